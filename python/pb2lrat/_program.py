"""Runs the program.

It is a child process and no extension module. So one wheel serves every Python, Ctrl-C ends it at once, its memory is
given back, and a proof that exhausts the machine does not take the interpreter with it.
"""

import functools
import json
import os
import subprocess
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ._errors import Error, InputError, InvalidProof, Unsupported
from ._flags import StrPath
from ._reports import Case, Failure, decode

ERRORS = {kind.exit_status: kind for kind in (InvalidProof, InputError, Unsupported)}
EXIT_INTERRUPTED = 130


@functools.cache
def find() -> Path:
    """The program from this package's own wheel, and never another one on the path."""
    name = "pb2lrat.exe" if os.name == "nt" else "pb2lrat"
    site = Path(__file__).parent.parent
    # `pip install --target` puts it inside the folder, and records another place.
    places = [site / "bin" / name]
    for installed in metadata.distributions(name="pb2lrat", path=[str(site)]):
        places += [Path(str(file.locate())) for file in installed.files or () if file.name == name]
    for place in places:
        if place.is_file():
            return place
    raise FileNotFoundError(f"no pb2lrat program is installed with {site / 'pb2lrat'}; install the package with pip")


def arguments(flags: Mapping[str, object]) -> Iterable[str]:
    for keyword, value in flags.items():
        flag = "--" + keyword.replace("_", "-")
        if value is True:
            yield flag
        elif isinstance(value, list | tuple):
            yield from (f"{flag}={item}" for item in value)
        elif value is not False and value is not None:
            yield f"{flag}={os.fsdecode(value) if isinstance(value, os.PathLike | bytes) else value}"


def run(command: str, files: Iterable[StrPath | None], flags: Mapping[str, object]) -> dict[str, Any]:
    """The JSON object that the command prints, if it succeeds."""
    paths = [os.fsdecode(file) for file in files if file is not None]
    words = [str(find()), command, "--json", *arguments(flags), "--", *paths]
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        try:
            out, err = child.communicate()
        except BaseException:
            # A notebook interrupts the interpreter alone. On this signal the program removes its unfinished files.
            child.terminate()
            child.communicate()
            raise
    if child.returncode == EXIT_INTERRUPTED:
        raise KeyboardInterrupt
    if child.returncode not in (0, *ERRORS) or not out.startswith(b"{"):
        cause = f"pb2lrat has ended with status {child.returncode}\n{err.decode(errors='replace')}"
        raise Error(Failure("crash", None, None, cause.strip()))
    printed: dict[str, Any] = json.loads(out)
    if child.returncode != 0:
        raise ERRORS[child.returncode](decode(Failure, printed["error"]), decode(list[Case], printed.get("cases", [])))
    return printed
