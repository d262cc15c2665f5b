"""Drives a bundle's script within one process: `SCRIPT folders CHECKER FOLDER...` or `SCRIPT keys SEEDS`."""

import itertools
import os
import random
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

script = SimpleNamespace(**runpy.run_path(sys.argv[1]))


def folders(checker, *paths):
    """Prints a line for each. If PBCHECK names the Lean checker, that must give the same answer."""
    pbcheck = os.environ.get("PBCHECK")
    for path in paths:
        try:
            answer = script.check(Path(path), [pbcheck] if pbcheck else [checker, "check-lrat"])[-1][2:]
        except (script.Refusal, OSError) as refusal:
            answer = f"refused: {refusal}"
        if pbcheck:
            ran = subprocess.run([pbcheck, path], capture_output=True, text=True, check=False)
            refused = ran.returncode == 1 and answer.startswith("refused") and ran.stderr.startswith("error: ")
            assert refused or (ran.returncode == 0 and ran.stdout.endswith(f"s {answer}\n")), (path, answer, ran)
        print(answer)


def random_key(rng):
    """Tries random lines on one row. Returns its solutions, and the clauses that were accepted."""
    terms = [(rng.randint(1, 3), var * rng.choice([1, -1])) for var in rng.sample([1, 2, 3], 3)]
    degree = rng.randint(1, 4)
    text = "".join(f"{weight} {'~' * (lit < 0)}x{abs(lit)} " for weight, lit in terms) + f">= {degree} ;"
    formula, clauses = script.Formula("opb", text.encode()), []
    key = script.Key(formula, formula.constraints, iter([]))
    for var in [1, 2, 3]:
        key.read("var", [str(var), f"x{var}"])
    key.row(terms, degree)
    try:
        if rng.random() < 0.5:
            key.adders(iter(range(4, 11)))
            numbers = {meaning: var for var, meaning in key.meaning.items()}
            known = rng.choice(sorted(key.known, key=lambda row: (sorted(row.terms), row.degree)))
            key.row([(w, numbers[abs(lit)] * (lit // abs(lit))) for w, lit in sorted(known.terms)], known.degree)
        for var in range(len(key.meaning) + 1, len(key.meaning) + 4):
            key.read("node", [str(var), str(rng.randint(-1, 4)), str(rng.randint(-1, 5))])
    except script.Refusal:
        return [], []
    for _ in range(300):
        clause = {var * rng.choice([1, -1]) for var in rng.sample(sorted(key.meaning), rng.randint(1, 3))}
        clauses += [clause] * key.follows(clause)
    points = map(set, itertools.product([1, -1], [2, -2], [3, -3]))
    return [point for point in points if script.value(terms, point) >= degree], clauses


def random_tree(rng):
    """The same for a tree, whose gates are the variables from 5 on."""
    terms = [(rng.randint(1, 7), var * rng.choice([1, -1])) for var in rng.sample([1, 2, 3, 4], rng.randint(1, 4))]
    degree = rng.randint(1, sum(weight for weight, _ in terms))
    tree, clauses = script.Tree(terms, degree, 5), []
    for _ in range(60):
        first = rng.randint(1, 4 + len(tree.gates))
        near = sorted(tree.gates[first][0]) if first in tree.gates else []
        rest = rng.sample(near, rng.randint(0, len(near))) + [rng.randint(1, first)] * rng.randint(0, 1)
        clause = [var * rng.choice([1, -1]) for var in [first, *rest]]
        clauses += [set(clause)] * tree.follows(clause)
    points = map(set, itertools.product([1, -1], [2, -2], [3, -3], [4, -4]))
    return [point for point in points if script.value(terms, point) >= degree], clauses


def extends(true, clauses):
    left = [clause - {-lit for lit in true} for clause in clauses if true.isdisjoint(clause)]
    return not left or any(extends({lit}, left) for lit in min(left, key=len))


def keys(seeds):
    """Whatever clauses a key gets past the script, each solution of the formula must extend to them."""
    accepted = 0
    for seed in range(int(seeds)):
        solutions, clauses = (random_tree if seed % 4 == 0 else random_key)(random.Random(seed))
        assert all(extends(solution, clauses) for solution in solutions), seed
        accepted += len(clauses) * bool(solutions)
    print(accepted)


{"folders": folders, "keys": keys}[sys.argv[2]](*sys.argv[3:])
