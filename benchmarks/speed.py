#!/usr/bin/env python3
"""Measures one ratio of times on each case. pb2lrat always runs with --no-verify.

veripb    veripb's time over that of `check`. Needs veripb on PATH.
cores     `translate` on one core over two. Needs taskset.
writing   An LRAT checker's time over the time in which one thread writes the LRAT, with --faithful.
shards    The share of `split` and `join` in the processor time of a run with ten shards.

  benchmarks/speed.py CORPUS veripb --match 'clique-v3/*' --stage large
  benchmarks/speed.py CORPUS shards --match 'real/rslp-air01' --with=--faithful
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import harness
from harness import Run, Word

SHARDS = 10
Row = dict[str, object]


class Failed(Exception):
    """A command of the case has not succeeded, so its time says nothing."""


@dataclass(frozen=True)
class Bench:
    binary: Path
    files: list[Path]
    flags: list[str]
    folder: Path
    options: argparse.Namespace

    def ours(self, verb: str, *words: Word) -> list[Word]:
        return [self.binary, verb, *self.files, "--no-verify", *self.flags, *words]

    def once(self, command: list[Word]) -> Run:
        return succeeded(harness.run(command, self.options.timeout))

    def best(self, command: list[Word]) -> Run:
        return succeeded(harness.best(command, self.options.timeout, self.options.repeats))


def succeeded(run: Run) -> Run:
    if run.code:
        raise Failed(run.failure())
    return run


def veripb(bench: Bench) -> Row:
    official, ours = bench.best(["veripb", *bench.files]), bench.best(bench.ours("check"))
    return {"veripb_s": official.seconds, "check_s": ours.seconds, "ratio": official.seconds / ours.seconds}


def cores(bench: Bench) -> Row:
    allowed = [str(core) for core in sorted(os.sched_getaffinity(0))]
    if len(allowed) < 2:
        raise Failed("there is only one core")

    def on(count: int) -> Run:
        # Replacing a large file takes a time of its own, on one core. So each run writes to a new folder.
        with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
            command = bench.ours("translate", "-o", Path(folder) / "out")
            return bench.once(["taskset", "--cpu-list", ",".join(allowed[:count]), *command])

    pairs = [(on(1), on(2)) for _ in range(bench.options.repeats)]
    one, two = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
    return {
        "one_s": one.seconds,
        "two_s": two.seconds,
        "two_mb": round(two.peak_mb),
        "ratio": one.seconds / two.seconds,
    }


def writing(bench: Bench) -> Row:
    prefix = bench.folder / "out"
    command = bench.ours("translate", "--faithful", "--no-check", "--jobs", "1", "--json", "-o", prefix)
    reports = [bench.once(command).json() for _ in range(bench.options.repeats)]
    written = min(report["seconds"]["back"] for report in reports)
    checker: list[Word] = [bench.options.checker] if bench.options.checker else [bench.binary, "check-lrat"]
    cnf = prefix.with_suffix(".cnf")
    read = bench.best([*checker, cnf if cnf.exists() else bench.files[0], prefix.with_suffix(".lrat")]).seconds
    return {"lrat_bytes": reports[0]["lrat_bytes"], "writing_s": written, "checker_s": read, "ratio": read / written}


def shards(bench: Bench) -> Row:
    work = bench.folder / "work"
    split = bench.once(bench.ours("split", "-o", work, "--shards", str(SHARDS))).processor_seconds
    each = [bench.once([bench.binary, "shard", work, str(index)]).processor_seconds for index in range(SHARDS)]
    join = bench.once([bench.binary, "join", work, "-o", bench.folder / "out"]).processor_seconds
    row: Row = {"split_s": split, "shards_s": sum(each), "longest_shard_s": max(each), "join_s": join}
    return row | {"ratio": (split + join) / (split + sum(each) + join)}


MEASURES: dict[str, Callable[[Bench], Row]] = {each.__name__: each for each in (veripb, cores, writing, shards)}


def main() -> None:
    parser = harness.corpus_parser(__doc__)
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--repeats", type=int, default=3, help="runs of which the best counts (default: 3)")
    parser.add_argument("--checker", help="an LRAT checker, run as CHECKER CNF LRAT (default: pb2lrat check-lrat)")
    parser.add_argument("--with", dest="flags", action="append", default=[], help="a flag for pb2lrat; repeatable")
    options = parser.parse_args()
    binary = harness.program(options.bin)
    rows: list[Row] = []
    for case in harness.chosen_cases(options):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            bench = Bench(binary, case.unpacked(folder), [*case.flags, *options.flags], folder, options)
            try:
                rows.append({"case": case.name} | MEASURES[options.measure](bench))
            except (Failed, FileNotFoundError) as failure:
                rows.append({"case": case.name, "failure": str(failure)})
    harness.print_table(rows)
    sys.exit(not rows or any("failure" in row for row in rows))


if __name__ == "__main__":
    main()
