"""`python -m pb2lrat`, for an environment whose commands are not on the path."""

import os
import subprocess
import sys

from ._program import find

if __name__ == "__main__":
    if os.name == "posix":
        os.execv(find(), ["pb2lrat", *sys.argv[1:]])
    sys.exit(subprocess.call([find(), *sys.argv[1:]]))
