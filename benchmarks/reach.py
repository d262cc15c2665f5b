#!/usr/bin/env python3
"""Takes families of 0-1 problems up in size, and prints how far pb2lrat gets beside a SAT solver alone.

Exact solves each problem and logs its proof (`pip install exact`). The SAT solver is given pb2lrat's CNF of the claim.
A column ends at its first failure, and a family when pb2lrat's two have.
"""

import importlib
import multiprocessing
import random
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import harness

UNSATISFIABLE = 20
Terms = list[tuple[int, str]]
Row = tuple[int, Terms, int | None]


@dataclass(frozen=True)
class Problem:
    """Rows of a least value, terms and a greatest value; and what to minimise, if anything."""

    rows: list[Row]
    objective: Terms


def knapsack(n: int, rng: random.Random) -> Problem:
    weights = [rng.randint(1, 100) for _ in range(n)]
    row = [(-weight, f"x{i}") for i, weight in enumerate(weights)]
    return Problem([(-sum(weights) // 2, row, None)], [(-rng.randint(1, 100), f"x{i}") for i in range(n)])


def regular_edges(n: int, rng: random.Random) -> list[tuple[int, int]]:
    """Three random Hamilton cycles. An edge may be there twice."""
    cycles = [rng.sample(range(n), n) for _ in range(3)]
    return [(cycle[i - 1], cycle[i]) for cycle in cycles for i in range(n)]


def matching(n: int, rng: random.Random) -> Problem:
    edges = regular_edges(n, rng)
    return Problem([(1, [(1, f"x{i}") for i, edge in enumerate(edges) if v in edge], 1) for v in range(n)], [])


def pigeons(n: int, rng: random.Random) -> Problem:
    """Each of n + 1 pigeons may sit in 6 of n holes."""
    holes = [rng.sample(range(n), 6) for _ in range(n + 1)]
    rows: list[Row] = [(1, [(1, f"x{p}_{h}") for h in own], None) for p, own in enumerate(holes)]
    columns = [[(-1, f"x{p}_{h}") for p, own in enumerate(holes) if h in own] for h in range(n)]
    return Problem(rows + [(-1, column, None) for column in columns if column], [])


FAMILIES: dict[str, tuple[Callable[[int, random.Random], Problem], list[int]]] = {
    "knapsack": (knapsack, [25, 50, 100, 200, 400]),
    "matching": (matching, [21, 41, 101, 201, 401]),
    "pigeons": (pigeons, [15, 30, 60, 120, 240, 480, 960]),
}


def solve(problem: Problem, prefix: Path) -> None:
    options = [("proof-log", str(prefix)), ("proof-assumptions", "0"), ("verbosity", "0")]
    solver = importlib.import_module("exact").Exact(options)
    for name in dict.fromkeys(name for _, terms, _ in problem.rows for _, name in terms):
        solver.addVariable(name)
    for least, terms, most in problem.rows:
        solver.addConstraint(terms, True, least, most is not None, most or 0)
    if problem.objective:
        solver.setObjective(problem.objective)
    solver.runFull(bool(problem.objective))


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--solver", default="cadical", help="the SAT solver (default: cadical)")
    parser.add_argument("--family", action="append", choices=FAMILIES, help="repeatable (default: all)")
    options = parser.parse_args()
    binary, rows = harness.program(options.bin), []
    for family in options.family or FAMILIES:
        make, sizes = FAMILIES[family]
        going = {"no search": ["--no-search"], "default": [], "solver": []}
        for n in sizes:
            with tempfile.TemporaryDirectory() as scratch:
                prefix = Path(scratch) / "case"
                exact = multiprocessing.Process(target=solve, args=(make(n, random.Random(n)), prefix))
                exact.start()
                exact.join(options.timeout)
                exact.kill()
                row: dict[str, object] = {"family": family, "n": n}
                rows.append(row)
                if exact.exitcode != 0:
                    row["proof"] = "Exact fails"
                    break
                files = [prefix.with_suffix(".formula"), prefix.with_suffix(".proof")]
                row["proof"] = files[1].stat().st_size
                for column, flags in list(going.items()):
                    if column == "solver":
                        run = harness.run([options.solver, "-q", prefix.with_suffix(".cnf")], options.timeout)
                        result = "solves" if run.code == UNSATISFIABLE else None
                    else:
                        output = [
                            "-o",
                            str(prefix),
                            "--lrat",
                            "/dev/null",
                            "--max-output",
                            "1G",
                            "--json",
                            "--no-verify",
                        ]
                        run = harness.run([binary, "translate", *files, *output, *flags], options.timeout)
                        result = None if run.code else run.json()["lrat_bytes"]
                    row[column] = result or ("time" if run.code < 0 else "limit")
                    if not result:
                        del going[column]
            if going.keys() <= {"solver"}:
                break
    harness.print_table(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
