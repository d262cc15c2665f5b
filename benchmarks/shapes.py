#!/usr/bin/env python3
"""Times `check` and `translate` on proofs of one shape each, at some size and at ten times that.

Time is about linear if the ratio stays under 20. GENERATOR is a program that is run as `GENERATOR SHAPE N PREFIX`, and
writes a valid proof to PREFIX.opb and PREFIX.pbp.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import harness

SIZES = {
    "soli": 1500,
    "solx": 3000,
    "pbcflat": 15000,
    "defs": 1500,
    "obju": 1500,
    "objuswap": 1500,
    "wcnfcores": 1200,
    "cardhalf": 800,
    "swaps": 1500,
    "delc": 3000,
    "delrup": 3000,
    "labels": 15000,
    "wcnf": 3000,
    "card": 1500,
    "redlong": 15000,
    "delspec": 15000,
    "unitdel": 15000,
    "unhinted": 15000,
    "growing": 15000,
    "orders": 3000,
}
REPEATS = 3


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("generator", type=Path, metavar="GENERATOR")
    parser.add_argument("--shape", action="append", choices=SIZES, help="repeatable (default: all)")
    arguments = parser.parse_args()
    binary, rows = harness.program(arguments.bin), []
    for shape in arguments.shape or SIZES:
        row: dict[str, object] = {"shape": shape, "n": SIZES[shape]}
        with tempfile.TemporaryDirectory() as folder:
            prefixes = [Path(folder) / str(n) for n in (SIZES[shape], 10 * SIZES[shape])]
            for prefix in prefixes:
                subprocess.run([sys.executable, arguments.generator, shape, prefix.name, prefix], check=True)
            for name in "check", "translate":
                commands: list[list[harness.Word]] = [
                    [binary, name, f"{prefix}.opb", f"{prefix}.pbp", "--no-verify"] for prefix in prefixes
                ]
                small, large = (harness.best(command, arguments.timeout, REPEATS) for command in commands)
                failure = next((run.failure() for run in (small, large) if run.code != 0), None)
                row |= {f"{name}, 10n over n": failure or f"{large.seconds / small.seconds:.1f}"}
        rows.append(row | {"MB at 10n": round(large.peak_mb)})
    harness.print_table(rows)


if __name__ == "__main__":
    main()
