#!/usr/bin/env python3
"""Redraws figures 3 to 7 and 9 of "Translating Pseudo-Boolean Proofs into Boolean Clausal Proofs" from our runs.

Figures 3 and 4 use generated cases. The others need a corpus of clique and subgraph-isomorphism proofs. Figure 9
needs `veripb` on PATH, which stands where the paper has CakePB. Needs matplotlib.

    benchmarks/figures.py CORPUS -o target/figures
"""

import math
import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import harness
from harness import Case
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter
from run import measure

SIZES = (4, 6, 8, 10, 14, 20, 28, 40)
SOLVER_SECONDS = "10"
FAMILIES = {"pigeons": "Pigeonhole", "chessboard": "Mutilated chessboard"}
SERIES = {
    "veripb": ("VeriPB", "#777777", "o"),
    "pbip": ("PBIP", "#009e73", "s"),
    "cnf": ("CNF", "#000000", "+"),
    "lrat": ("LRAT, pb2lrat", "#d55e00", "o"),
    "reference": ("LRAT, the paper's tools", "#0072b2", "x"),
    "drat": ("DRAT, CaDiCaL", "#cc79a7", "D"),
}
Point = tuple[float | None, float | None]


@dataclass(frozen=True)
class Result:
    sizes: dict[str, dict[str, Any]]
    run: dict[str, Any]

    def get(self, formalism: str, unit: str = "bytes") -> float | None:
        value: float | None = self.sizes.get(formalism, {}).get(unit)
        return value


def collect(binary: Path, case: Case, flags: Sequence[str], timeout: float) -> Result:
    print(case.name, file=sys.stderr)
    compared = harness.run([binary, "compare", "--json", *case.files, *flags], timeout)
    if compared.code:
        sys.exit(f"{case.name}: {compared.failure()}")
    sizes = {size["formalism"]: size for size in compared.json()["cases"][0]["sizes"]}
    sizes["reference"] = {"bytes": case.reference_bytes}
    run = measure(binary, case, [binary, "check-lrat"], [], timeout)
    if "failure" in run:
        sys.exit(f"{case.name}: {run['failure']}")
    return Result(sizes, run)


def panels(titles: Sequence[str], across: str, up: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(5 * len(titles), 4), layout="constrained")
    row = [figure.add_subplot(1, len(titles), place) for place in range(1, len(titles) + 1)]
    for axes, title in zip(row, titles, strict=True):
        axes.set(title=title, xlabel=across, ylabel=up, yscale="log", axisbelow=True)
        axes.grid(color="#e8e8e8")
    return figure, row


def draw(axes: Axes, formalism: str, points: Sequence[Point], line: str, suffix: str = "") -> None:
    label, colour, marker = SERIES[formalism]
    if known := [(x, y) for x, y in points if x and y]:
        xs, ys = zip(*known, strict=True)
        axes.loglog(xs, ys, label=label + suffix, color=colour, marker=marker, markersize=4.5, linestyle=line)
        axes.legend(fontsize="small")


def exponent(results: Sequence[Result]) -> float:
    """The slope of the clauses on log axes, over the four largest sizes."""
    clauses = [math.log(result.run["lrat_clauses"]) for result in results[-4:]]
    return statistics.linear_regression([math.log(n) for n in SIZES[-4:]], clauses).slope


def against_n(families: dict[str, list[Result]], unit: str, formalisms: Sequence[str]) -> Figure:
    figure, row = panels(list(families), "n", "bytes" if unit == "bytes" else "clauses")
    for axes, results in zip(row, families.values(), strict=True):
        for formalism in formalisms:
            points = [(n, result.get(formalism, unit)) for n, result in zip(SIZES, results, strict=True)]
            fit = f" (slope {exponent(results):.2f})" if (formalism, unit) == ("lrat", "steps") else ""
            draw(axes, formalism, points, "-", fit)
        axes.set_xticks(SIZES)
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


def against_input(families: dict[str, list[Result]]) -> Figure:
    figure, row = panels(list(families), "bytes of the VeriPB proof", "bytes")
    for axes, results in zip(row, families.values(), strict=True):
        inputs = sorted(result.get("veripb") or 0 for result in results)
        axes.plot(inputs, inputs, color=SERIES["veripb"][1], linewidth=0.8, label="same size")
        for formalism in ("reference", "lrat", "pbip"):
            draw(axes, formalism, [(result.get("veripb"), result.get(formalism)) for result in results], "")
    return figure


def bars(families: dict[str, dict[str, list[float]]], up: str) -> Figure:
    """One bar for the geometric mean of each list of ratios."""
    figure, row = panels(list(families), "", up)
    for axes, ratios in zip(row, families.values(), strict=True):
        means = {f"{name}\n{len(each)} cases": statistics.geometric_mean(each) for name, each in ratios.items() if each}
        axes.bar_label(axes.bar(list(means), list(means.values()), color=SERIES["lrat"][1]), fmt="{:,.2f}")
        axes.axhline(1, color="black", linewidth=0.8)
        axes.margins(y=0.15)
    return figure


def growth(results: Sequence[Result]) -> dict[str, list[float]]:
    names = {"elaborated": "elaborated", "pbip": "PBIP", "lrat": "LRAT", "reference": "paper's LRAT"}
    return {
        name: [size / base for result in results if (size := result.get(key)) and (base := result.get("veripb"))]
        for key, name in names.items()
    }


def overhead(runs: Sequence[dict[str, Any]]) -> dict[str, list[float]]:
    names = {"front_s": "trim", "plan_s": "plan", "back_s": "write LRAT", "checker_s": "check LRAT"}
    return {
        name: [run[key] / run["veripb_s"] for run in runs if run.get("veripb_s") and run.get(key)]
        for key, name in names.items()
    }


def trimming(families: dict[str, list[Result]]) -> Figure:
    figure, row = panels(list(families), "RUP steps in the proof", "RUP steps kept")
    for axes, results in zip(row, families.values(), strict=True):
        total, kept = ([result.run[key] for result in results] for key in ("rup_total", "rup_kept"))
        diagonal = [0, 1, 2, max(total)]
        axes.plot(diagonal, diagonal, color=SERIES["veripb"][1], linewidth=0.8, label="all kept")
        axes.plot(total, kept, "o", color=SERIES["lrat"][1], label=f"{sum(kept):,} of {sum(total):,} in all")
        axes.set(xscale="symlog", yscale="symlog")
        axes.set(xlim=(-0.3, 2 * max(total)), ylim=(-0.3, 2 * max(total)))
        axes.legend(fontsize="small")
    return figure


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("corpus", nargs="?", type=Path, help="a folder of formulas and proofs")
    parser.add_argument("-o", "--output", type=Path, default=harness.ROOT / "target" / "figures", help="a folder")
    parser.add_argument("--cliques", default="clique-v1/*", help="a glob on the corpus (default: %(default)s)")
    parser.add_argument("--subgraphs", default="sip-v1/*", help="the same (default: %(default)s)")
    parser.add_argument("--timed", default="clique-v3/*", help="the cases of figure 9 (default: %(default)s)")
    options = parser.parse_args()
    binary, timeout = harness.program(options.bin), options.timeout
    options.output.mkdir(parents=True, exist_ok=True)
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pb2lrat"})

    def save(name: str, figure: Figure) -> None:
        figure.savefig(options.output / f"{name}.svg", metadata={"Date": None})
        print(options.output / f"{name}.svg")

    sums: dict[str, list[Result]] = {title: [] for title in FAMILIES.values()}
    with tempfile.TemporaryDirectory() as scratch:
        for family, title in FAMILIES.items():
            solver = ["--solver", "cadical", "--solver-timeout", SOLVER_SECONDS] if shutil.which("cadical") else []
            for n in SIZES:
                sums[title].append(collect(binary, harness.generate(binary, family, n, Path(scratch)), solver, timeout))
                solver = solver if sums[title][-1].get("drat") else []
    save("3-sums-bytes", against_n(sums, "bytes", ("lrat", "cnf", "pbip", "veripb")))
    save("4-sums-clauses", against_n(sums, "steps", ("lrat", "drat")))
    if not options.corpus:
        return 0

    chosen = {"Maximum clique": options.cliques, "Subgraph isomorphism": options.subgraphs}
    graphs = {
        title: [collect(binary, case, [], timeout) for case in cases]
        for title, pattern in chosen.items()
        if (cases := harness.corpus_cases(options.corpus, [pattern]))
    }
    if not graphs:
        parser.error("no case of the corpus matches --cliques or --subgraphs")
    save("5-graphs-bytes", against_input(graphs))
    save("6-graphs-growth", bars({title: growth(each) for title, each in graphs.items()}, "bytes over VeriPB's"))
    save("7-graphs-trimming", trimming(graphs))
    if shutil.which("veripb") and (timed := harness.corpus_cases(options.corpus, [options.timed])):
        runs = [measure(binary, case, [binary, "check-lrat"], [], timeout) for case in timed]
        save("9-time", bars({options.timed: overhead(runs)}, "time over the official checker's"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
