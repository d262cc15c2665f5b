#!/usr/bin/env python3
"""Prints how near the planner's estimates come to the real bytes, and what each treatment saves.

A treatment is a pass, a strategy or a choice of the planner. Its saving is the LRAT with it turned off over the LRAT
with it on: the geometric mean over all cases, and the greatest. A case that it alone keeps within the limits is lost.

    benchmarks/strategies.py CORPUS --match 'clique-v3/*' --match 'sip-*'
"""

import statistics
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import harness
from harness import Case

Reports = Mapping[str, Mapping[str, Any]]


def treatments(binary: Path, folder: Path) -> list[str]:
    """The program lists them when it is asked to turn off one that it does not have."""
    files = harness.generate(binary, "pigeons", 2, folder).files
    refusal = harness.run([binary, "translate", *files, "--without", "?"], 60)
    return refusal.err.strip().rpartition(": ")[2].split(", ")


def translate(binary: Path, cases: Sequence[Case], flags: Sequence[str], timeout: float) -> Reports:
    reports = {}
    with tempfile.TemporaryDirectory() as scratch:
        output = ["-o", f"{scratch}/out", "--lrat", "/dev/null", "--json", "--no-verify", "--no-check"]
        for case in cases:
            run = harness.run([binary, "translate", *case.files, *output, *case.flags, *flags], timeout)
            if not run.code and run.json()["lrat_bytes"]:
                reports[case.name] = run.json()
    return reports


def accuracy(reports: Reports) -> list[dict[str, object]]:
    """Estimated over real bytes, for each strategy and for whole proofs."""
    pairs: dict[str, list[tuple[int, int]]] = {"whole proofs": []}
    for report in reports.values():
        pairs["whole proofs"].append(
            (sum(row["estimated_bytes"] for row in report["strategies"]), report["lrat_bytes"])
        )
        for one in report["strategies"]:
            pairs.setdefault(one["name"], []).append((one["estimated_bytes"], one["bytes"]))
    rows = []
    for name, known in pairs.items():
        ratios = [max(estimate, 1) / max(real, 1) for estimate, real in known]
        row: dict[str, object] = {"estimates of": name, "cases": len(ratios)}
        row["within 2"] = sum(0.5 <= ratio <= 2 for ratio in ratios)
        row["total"] = sum(estimate for estimate, _ in known) / sum(real for _, real in known)
        rows.append(row | {"least": min(ratios), "greatest": max(ratios)})
    return rows


def saving(name: str, on: Reports, off: Reports) -> dict[str, object]:
    ratios = {case: off[case]["lrat_bytes"] / on[case]["lrat_bytes"] for case in on if case in off}
    best = max(ratios, key=lambda case: ratios[case])
    mean = statistics.geometric_mean(ratios.values())
    return {"without": name, "mean": mean, "greatest": ratios[best], "on": best, "lost": len(on) - len(ratios)}


def main() -> int:
    parser = harness.corpus_parser(__doc__)
    parser.add_argument("--without", action="append", help="a treatment to measure; repeatable (default: all)")
    parser.add_argument("--with", dest="flags", action="append", default=[], help="a flag for translate; repeatable")
    options = parser.parse_args()
    binary = harness.program(options.bin)
    cases = harness.chosen_cases(options)
    on = translate(binary, cases, options.flags, options.timeout)
    if not on:
        parser.error("no case matches")
    harness.print_table(accuracy(on))
    with tempfile.TemporaryDirectory() as scratch:
        names = options.without or treatments(binary, Path(scratch))
    print()
    rows = [
        saving(name, on, translate(binary, cases, [*options.flags, "--without", name], options.timeout))
        for name in names
    ]
    harness.print_table(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
