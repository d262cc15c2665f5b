"""Bundles the certified cases of a corpus, and holds check.py and pbcheck to the expected verdict.

check.py must also print the SHA-256 of the user's own file.

usage: referees.py CORPUS PATTERN...    where a pattern is a stage, or a glob on the names of cases
"""

import csv
import hashlib
import lzma
import shutil
import subprocess
import sys
import tempfile
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PB2LRAT = ROOT / "target/release/pb2lrat"
PBCHECK = ROOT / "lean/.lake/build/bin/pbcheck"


def answer(*command: str | Path, must_say: str = "") -> str:
    """The claim of a command's verdict, or else its complaint."""
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    if ran.returncode == 0 and must_say not in ran.stdout:
        return f"does not say {must_say}"
    verdicts = [line.split(" ", 2)[2] for line in ran.stdout.splitlines() if line.startswith("s ")]
    return verdicts[0] if ran.returncode == 0 and verdicts else f"refused: {ran.stderr.strip()[-200:]}"


def unpacked(file: Path, folder: Path) -> Path:
    target = folder / file.name.removesuffix(".xz")
    with (lzma.open if file.suffix == ".xz" else open)(file, "rb") as source, open(target, "wb") as sink:
        shutil.copyfileobj(source, sink)
    return target


def answers(corpus: Path, command: str, folder: Path) -> list[str]:
    verb, *words = command.split()
    arguments = [word if word.startswith("-") else unpacked(corpus / word, folder) for word in words]
    own = Path(arguments[arguments.index("--about") + 1 if "--about" in arguments else 0])
    digest = hashlib.sha256(own.read_bytes()).hexdigest()
    bundle = folder / "bundle"
    return [
        answer(PB2LRAT, verb, *arguments, "--bundle", bundle),
        answer(sys.executable, bundle / "check.py", PB2LRAT, "check-lrat", must_say=digest),
        answer(PBCHECK, bundle),
    ]


def main(corpus: Path, patterns: list[str]) -> int:
    with open(corpus / "manifest.tsv") as manifest:
        cases = [case for case in csv.DictReader(manifest, delimiter="\t") if case["expect"].startswith("CERTIFIED")]
    cases = [case for case in cases if any(case["stage"] == each or fnmatch(case["case"], each) for each in patterns)]
    agreed = 0
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            said = answers(corpus, case["command"], Path(folder))
        if len(set(said)) == 1 and f"CERTIFIED {said[0]}" in case["expect"].split(" | "):
            agreed += 1
        else:
            print("FAIL", case["case"], said, flush=True)
    print(f"{agreed} of {len(cases)} bundles are accepted by both")
    return int(not cases or agreed < len(cases))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
