#!/usr/bin/env python3
"""Takes one family of each kind of symmetry up in size, and prints the bytes of LRAT beside a SAT solver's own.

satsuma breaks the symmetry and CaDiCaL refutes the rest, as in docs/recipes.md. The last column is the text LRAT of
CaDiCaL alone on the formula, trimmed by lrat-trim. It ends at its first failure.
"""

import random
import sys
import tempfile
from collections.abc import Callable
from itertools import combinations, product
from pathlib import Path

import harness

UNSATISFIABLE = 20
FOOTER = "output NONE;\nconclusion NONE;\nend pseudo-Boolean proof;\n"
Cnf = list[list[int]]


def exactly_one(variables: list[int]) -> Cnf:
    return [variables, *([-a, -b] for a, b in combinations(variables, 2))]


def edge_numbers(n: int) -> dict[tuple[int, int], int]:
    return {edge: number for number, edge in enumerate(combinations(range(n), 2), 1)}


def rotated(n: int, rng: random.Random, first: int = 1, density: float = 4.6) -> Cnf:
    """Random 3-CNF that a rotation by a third of its variables keeps."""
    seeds = [[(var, rng.choice([-1, 1])) for var in rng.sample(range(n), 3)] for _ in range(round(density * n / 3))]
    return [[sign * (first + (var + turn * n // 3) % n) for var, sign in seed] for seed in seeds for turn in range(3)]


def blocks(n: int, rng: random.Random) -> Cnf:
    """One of n such formulas, on 60 variables each, is to be true."""
    chosen = [[-block, *clause] for block in range(1, n + 1) for clause in rotated(60, rng, n + 60 * block - 59, 9)]
    # satsuma would treat a single clause of the selectors as docs/recipes.md describes.
    return [[*range(1, n + 1), 61 * n + 1], [*range(1, n + 1), -61 * n - 1], *chosen]


def tseitin(n: int, rng: random.Random) -> Cnf:
    """An odd charge on two random Hamilton cycles."""
    cycles = [rng.sample(range(n), n) for _ in range(2)]
    edges = [(cycle[i - 1], cycle[i]) for cycle in cycles for i in range(n)]
    clauses = []
    for vertex in range(n):
        own = [number for number, edge in enumerate(edges, 1) if vertex in edge]
        odd = (signs for signs in product([1, -1], repeat=4) if signs.count(-1) % 2 != (vertex == 0))
        clauses += [[sign * number for sign, number in zip(signs, own, strict=True)] for signs in odd]
    return clauses


def colouring(n: int, rng: random.Random) -> Cnf:
    """n - 1 colours for a random graph on 2n vertices, with a clique of n among them."""
    clique = set(rng.sample(range(2 * n), n))
    edges = [edge for edge in combinations(range(2 * n), 2) if clique.issuperset(edge) or rng.random() < 0.4]
    colours = [[vertex * (n - 1) + colour for colour in range(1, n)] for vertex in range(2 * n)]
    apart = [[-a, -b] for u, v in edges for a, b in zip(colours[u], colours[v], strict=True)]
    return [clause for own in colours for clause in exactly_one(own)] + apart


def pigeons(n: int, _: random.Random) -> Cnf:
    rows = [[pigeon * n + hole for hole in range(1, n + 1)] for pigeon in range(n + 1)]
    holes = [clause for column in zip(*rows, strict=True) for clause in exactly_one(list(column))[1:]]
    return [clause for row in rows for clause in exactly_one(row)] + holes


def matching(n: int, _: random.Random) -> Cnf:
    """A perfect matching of the complete graph on an odd number of vertices."""
    stars = ([number for edge, number in edge_numbers(n).items() if vertex in edge] for vertex in range(n))
    return [clause for star in stars for clause in exactly_one(star)]


def ramsey(n: int, _: random.Random) -> Cnf:
    """No red clique and no blue clique, on as many vertices as the Ramsey number."""
    sizes, edges = {9: (3, 4), 14: (3, 5)}[n], edge_numbers(n)
    cliques = ((sign, own) for sign, size in zip([-1, 1], sizes, strict=True) for own in combinations(range(n), size))
    return [[sign * edges[edge] for edge in combinations(own, 2)] for sign, own in cliques]


FAMILIES: dict[str, tuple[Callable[[int, random.Random], Cnf], list[int]]] = {
    "rotated": (rotated, [120, 180, 240]),
    "blocks": (blocks, [4, 16, 64]),
    "tseitin": (tseitin, [20, 40, 80]),
    "colouring": (colouring, [8, 10, 12]),
    "pigeons": (pigeons, [8, 12, 30]),
    "matching": (matching, [11, 15, 31]),
    "ramsey": (ramsey, [9, 14]),
}


def write(clauses: Cnf, file: Path) -> None:
    header = f"p cnf {max(abs(lit) for clause in clauses for lit in clause)} {len(clauses)}\n"
    file.write_text(header + "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses))


def prove(formula: Path, timeout: float) -> list[Path] | None:
    """The chain of two formulas and two proofs, if there is one in time."""
    breaking, broken, solving = (formula.with_suffix(end) for end in (".break.pbp", ".break.cnf", ".solve.pbp"))
    lex: list[harness.Word] = ["satsuma", "lex", formula, "--veripb", "--proof-file", breaking, "--out-file", broken]
    if harness.run(lex, timeout).code != 0:
        return None
    with open(breaking, "a") as proof:
        proof.write(FOOTER)
    solved = harness.run(["cadical", "-q", "--veripb=1", "--no-binary", broken, solving], timeout)
    return [formula, breaking, broken, solving] if solved.code == UNSATISFIABLE else None


def alone(formula: Path, timeout: float) -> int | None:
    whole, trimmed = formula.with_suffix(".whole"), formula.with_suffix(".trimmed")
    if harness.run(["cadical", "-q", "--lrat", formula, whole], timeout).code != UNSATISFIABLE:
        return None
    harness.run(["lrat-trim", "-q", "--ascii", whole, trimmed], timeout)
    return trimmed.stat().st_size


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--family", action="append", choices=FAMILIES, help="repeatable (default: all)")
    options = parser.parse_args()
    binary, rows = harness.program(options.bin), []
    for family in options.family or FAMILIES:
        (make, sizes), is_solved = FAMILIES[family], True
        for n in sizes:
            with tempfile.TemporaryDirectory() as scratch:
                formula = Path(scratch) / "case.cnf"
                write(make(n, random.Random(n)), formula)
                row: dict[str, object] = {"family": family, "n": n}
                rows.append(row)
                if (chain := prove(formula, options.timeout)) is None:
                    row["no search"] = "no proof"
                    break
                for column, flags in {"no search": ["--no-search"], "default": []}.items():
                    output = ["--lrat", "/dev/null", "--json", "--no-verify"]
                    run = harness.run([binary, "translate", *chain, *output, *flags], options.timeout)
                    row[column] = (
                        "time" if run.code < 0 else f"exit {run.code}" if run.code else run.json()["lrat_bytes"]
                    )
                size = alone(formula, options.timeout) if is_solved else None
                row["CaDiCaL alone"], is_solved = size or "time", size is not None
    harness.print_table(rows)
    return 0


if __name__ == "__main__":
    sys.exit(main())
