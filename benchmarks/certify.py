#!/usr/bin/env python3
"""Certifies the formulas of a corpus without their proofs, and prints how far `certify` gets.

benchmarks/certify.py CORPUS --stage field
benchmarks/certify.py CORPUS --match 'field/exact-*' --with=--solver=cadical
"""

import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import harness
from harness import Case


def measure(binary: Path, case: Case, flags: Sequence[str], timeout: float) -> dict[str, Any]:
    print(case.name, file=sys.stderr)
    with tempfile.TemporaryDirectory() as scratch:
        run = harness.run([binary, "certify", case.files[0], "-o", f"{scratch}/out", "--json", *flags], timeout)
    row = {"case": case.name, "seconds": run.seconds, "peak_mb": round(run.peak_mb)}
    if run.code:
        return row | {"verdict": run.failure(), "decided": False}
    report = run.json()
    _, claim, *bounds = report["verdict"].split()
    is_decided = claim != "BOUNDS" or bounds[0] == bounds[1]
    return row | {"verdict": report["verdict"], "decided": is_decided, "lrat_bytes": report["lrat_bytes"]}


def main() -> int:
    parser = harness.corpus_parser(__doc__)
    parser.add_argument("--with", dest="flags", action="append", default=[], help="a flag for certify; repeatable")
    options = parser.parse_args()
    binary = harness.program(options.bin)
    cases = harness.chosen_cases(options)
    if not cases:
        parser.error("no case matches")
    rows = [measure(binary, case, options.flags, options.timeout) for case in cases]
    harness.print_table(rows)
    decided = [row for row in rows if row["decided"]]
    print(f"\n{len(decided)} of {len(rows)} decided")
    if sizes := [row["lrat_bytes"] for row in decided if row["lrat_bytes"]]:
        print(f"their LRATs have {statistics.geometric_mean(sizes):,.0f} bytes in the geometric mean")
    return 0


if __name__ == "__main__":
    sys.exit(main())
