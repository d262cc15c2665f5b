#!/usr/bin/env python3
"""Prints the bytes of LRAT against the width of the coefficients, for each form of constraint.

A case has three random rows, and a fourth that contradicts their sum; the proof adds the four.
"""

import random
import sys
import tempfile
from pathlib import Path

import harness

WIDTHS = (4, 8, 16, 32, 64, 128, 256)
FORMS = ("bdd", "adder", "auto")
ROWS = 3
EXIT_LIMIT = 3


def write_case(terms: int, bits: int, folder: Path) -> list[Path]:
    rng = random.Random(bits)
    rows = [[rng.randrange(2 ** (bits - 1), 2**bits) for _ in range(terms)] for _ in range(ROWS)]
    constraints = [(row, sum(row) // 2) for row in rows]
    constraints.append(([-sum(column) for column in zip(*rows, strict=True)], 1 - sum(d for _, d in constraints)))
    formula, proof = folder / "rows.opb", folder / "rows.pbp"
    formula.write_text(
        "".join(
            "".join(f"{coefficient} x{i} " for i, coefficient in enumerate(row, 1)) + f">= {degree} ;\n"
            for row, degree in constraints
        )
    )
    additions = "".join(f" {number} +" for number in range(2, ROWS + 2))
    proof.write_text(
        f"pseudo-Boolean proof version 3.0\npol 1{additions};\n"
        "output NONE;\nconclusion UNSAT : -1;\nend pseudo-Boolean proof;\n"
    )
    return [formula, proof]


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--terms", type=int, default=16, help="terms in each row (default: 16)")
    options = parser.parse_args()
    binary = harness.program(options.bin)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for bits in WIDTHS:
            files = write_case(options.terms, bits, Path(scratch))
            row: dict[str, object] = {"bits": bits}
            for form in FORMS:
                flags = ["--form", form, "--max-output", "2G", "--no-verify", "--no-search", "--json"]
                run = harness.run([binary, "translate", *files, "-o", Path(scratch) / "out", *flags], options.timeout)
                if run.code not in (0, EXIT_LIMIT):
                    sys.exit(f"{bits} bits, {form}: {run.failure()}")
                row[form] = "past a limit" if run.code else run.json()["lrat_bytes"]
            rows.append(row)
    harness.print_table(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
