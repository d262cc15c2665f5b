#!/usr/bin/env python3
"""Translates a set of cases and prints a table of sizes, times and memory.

Without a corpus the cases are generated. Columns that end in _s are wall-clock seconds. The translation is
timed alone (--no-verify --no-check); then the official checker runs on the input, if `veripb` is on PATH and
accepts it, and an LRAT checker on the output.

    benchmarks/run.py
    benchmarks/run.py CORPUS --match 'clique-v3/*' --checker cake_lpr
"""

import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import harness
from harness import Case, Word

GENERATED = [(family, n) for family in ("pigeons", "chessboard") for n in (10, 20, 40)]


def measure(binary: Path, case: Case, checker: Sequence[Word], flags: Sequence[str], timeout: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        files, prefix = case.unpacked(Path(scratch)), Path(scratch) / "result"
        options = ["--json", "--no-verify", "--no-check", *case.flags, *flags]
        ours = harness.run([binary, "translate", *files, "-o", prefix, *options], timeout)
        if ours.code:
            return {"case": case.name, "failure": ours.failure()}
        report = ours.json()
        row = {"case": case.name, "proof_bytes": files[-1].stat().st_size}
        row |= {key: report[key] for key in ("steps_kept", "rup_total", "rup_kept", "lrat_clauses", "lrat_bytes")}
        row |= report["lrat_bytes_by_kind"]
        row["reference_bytes"] = case.reference_bytes
        row |= {f"{phase}_s": report["seconds"][phase] for phase in ("front", "plan", "back", "total")}
        row |= {"peak_mb": round(ours.peak_mb), "veripb_s": None, "checker_s": None}
        if shutil.which("veripb") and len(files) == 2:
            official = harness.run(["veripb", *files], timeout)
            row["veripb_s"] = None if official.code else official.seconds
        if report["lrat_bytes"]:
            cnf = prefix.with_suffix(".cnf")
            check = harness.run([*checker, cnf if cnf.exists() else files[0], prefix.with_suffix(".lrat")], timeout)
            row["checker_s"] = check.seconds
            # Not every checker's exit status tells a refusal.
            if check.code or "VERIFIED" not in check.out or "NOT VERIFIED" in check.out:
                row["failure"] = f"the LRAT checker refuses: {check.failure()}"
        return row


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("corpus", nargs="?", type=Path, help="a folder of formulas and proofs")
    parser.add_argument("--match", action="append", help="a glob on the names of the corpus's cases; repeatable")
    parser.add_argument("--checker", help="an LRAT checker, run as CHECKER CNF LRAT (default: pb2lrat check-lrat)")
    parser.add_argument("--jobs", help="threads that translate (default: all cores)")
    parser.add_argument("--tsv", action="store_true", help="print tab-separated values")
    options = parser.parse_args()
    binary = harness.program(options.bin)
    checker: list[Word] = [options.checker] if options.checker else [binary, "check-lrat"]
    flags = ["--jobs", options.jobs] if options.jobs else []
    with tempfile.TemporaryDirectory() as scratch:
        if options.corpus:
            cases = harness.corpus_cases(options.corpus, options.match or ["*"])
        else:
            cases = [harness.generate(binary, family, n, Path(scratch)) for family, n in GENERATED]
        if not cases:
            parser.error("no case matches")
        rows = []
        for case in cases:
            print(case.name, file=sys.stderr)
            rows.append(measure(binary, case, checker, flags, options.timeout))
    harness.print_table(rows, options.tsv)
    return int(any("failure" in row for row in rows))


if __name__ == "__main__":
    sys.exit(main())
