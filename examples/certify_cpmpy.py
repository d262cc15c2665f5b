"""Takes a CPMpy model to a checked certificate in one call.

    pip install cpmpy exact pb2lrat-*.whl
    python certify_cpmpy.py FOLDER

What is certified is a claim about the 0-1 formula that Exact writes. THE STEP FROM THE MODEL TO THAT FORMULA IS STILL
TRUSTED: CPMpy decomposes the constraints and Exact encodes the integers, and neither logs a proof of that. If they lose
a solution, the certificate holds and the optimum is wrong. A solution that they make up is caught here, since the best
one is evaluated on the model itself.

Exact also renames the variables and drops the objective's constant, so the verdict's bounds are not the model's. They
say that no solution of the formula beats the best one, and the model's optimum is that solution's value in the model.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import cpmpy as cp
from cpmpy.expressions.utils import argval, flatlist

import pb2lrat


@dataclass(frozen=True)
class Outcome:
    is_feasible: bool
    """If so, the model's variables hold the solution."""
    optimum: int | None
    """In the model's own terms."""
    report: pb2lrat.Report | None
    """None if there is a solution and no objective, which leaves nothing to refute."""


def certify(model: cp.Model, prefix: Path) -> Outcome:
    """Solves the model, and writes `PREFIX.cnf` and `PREFIX.lrat` beside Exact's `.formula` and `.proof`."""
    prefix.parent.mkdir(parents=True, exist_ok=True)
    is_feasible = solve_and_log(model, prefix)
    if is_feasible and not all(map(argval, flatlist(model.constraints))):
        raise RuntimeError("Exact's solution violates the model")
    if is_feasible and not model.has_objective():
        return Outcome(True, None, None)

    report = pb2lrat.translate(f"{prefix}.formula", f"{prefix}.proof", output=prefix)
    match report.verdict.split():
        case ["CERTIFIED", "UNSAT"] if not is_feasible:
            return Outcome(False, None, report)
        case ["CERTIFIED", "BOUNDS", lower, upper] if is_feasible and lower == upper:
            return Outcome(True, int(argval(model.objective_)), report)
    raise RuntimeError(f"{report.verdict} does not bear out Exact's answer")


def solve_and_log(model: cp.Model, prefix: Path) -> bool:
    """Whether there is a solution. Exact closes its files when the solver is freed, which is on return."""
    solver = cp.SolverLookup.get("exact", model, **{"proof-log": prefix, "proof-assumptions": 0})
    # `solve()` alone would leave the log unfinished. After `runFull`, it only reads the solution back.
    solver.native_model.runFull(model.has_objective())
    return bool(solver.solve())


def colouring() -> cp.Model:
    """The fewest colours for a wheel with five spokes: 4."""
    colour = cp.intvar(1, 6, shape=6, name="colour")
    model = cp.Model([colour[i] != colour[j] for i in range(5) for j in (5, (i + 1) % 5)])
    model.minimize(cp.max(colour))
    return model


def knapsack() -> cp.Model:
    """The most value within a weight of 50: 411."""
    take = cp.boolvar(shape=8, name="take")
    model = cp.Model(cp.sum(take * [12, 7, 11, 8, 9, 14, 6, 21]) <= 50)
    model.maximize(cp.sum(take * [98, 54, 92, 65, 76, 118, 47, 160]))
    return model


if __name__ == "__main__":
    for build in colouring, knapsack:
        outcome = certify(build(), Path(sys.argv[1] if len(sys.argv) > 1 else ".") / build.__name__)
        assert outcome.report is not None
        print(f"{build.__name__}: the optimum is {outcome.optimum}")
        print(f"  {outcome.report.verdict} for Exact's formula, in {' and '.join(outcome.report.files)}")
    print("The step from each model to its formula is trusted, and not certified.")
