#!/usr/bin/env python3
"""Times LRAT checkers on bundles, and pbcheck on each whole bundle too.

Each checker is a command that takes a CNF and an LRAT. The ratios are of processor time, to that of the first.
"""

import argparse
import os
import shlex
import subprocess
from pathlib import Path

PBCHECK = Path(__file__).resolve().parent.parent / "lean/.lake/build/bin/pbcheck"


def measure(command: list[str | Path]) -> tuple[float, int]:
    """Seconds and megabytes."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        printed = child.stdout.read() if child.stdout else ""
        usage = os.wait4(child.pid, 0)[2]
    if "s VERIFIED" not in printed:
        raise SystemExit(f"no verdict from {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundles", type=Path, nargs="+")
    parser.add_argument("--checker", action="append", required=True, help="repeatable")
    parser.add_argument("--runs", type=int, default=3, help="the best of so many is taken")
    options = parser.parse_args()
    print("| bundle | LRAT |", " | ".join([*options.checker, "pbcheck CNF LRAT", "pbcheck DIR"]), "|")
    for bundle in options.bundles:
        files = [bundle / "refutation.cnf", bundle / "refutation.lrat"]
        commands: list[list[str | Path]] = [[*shlex.split(checker), *files] for checker in options.checker]
        commands += [[PBCHECK, *files], [PBCHECK, bundle]]
        runs = [[measure(command) for command in commands] for _ in range(options.runs)]
        best = [min(results) for results in zip(*runs, strict=True)]
        cells = [f"{seconds / best[0][0]:.1f}, {megabytes} MB" for seconds, megabytes in best]
        print(f"| {bundle.name} | {files[1].stat().st_size / 1e6:.0f} MB |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
