"""The example that takes a CPMpy model to a certificate, and the way that fails without it."""

import runpy
import sys
from pathlib import Path

import cpmpy as cp
import pytest

import pb2lrat


@pytest.fixture
def example():
    return __import__("certify_cpmpy")


def test_the_optima_are_printed_in_the_terms_of_the_models(example, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["certify_cpmpy.py", "out"])
    runpy.run_path(example.__file__, run_name="__main__")
    out = capsys.readouterr().out
    assert "colouring: the optimum is 4\n  CERTIFIED BOUNDS 3 3 " in out
    assert "knapsack: the optimum is 411\n  CERTIFIED BOUNDS " in out
    assert "trusted" in out
    assert pb2lrat.check_lrat("out/knapsack.cnf", "out/knapsack.lrat").verdict == "VERIFIED UNSAT"


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize("weights", [(3, 4, 100), (-2, 5, -7), (0, 1, 0), (0, 0, 9)])
def test_the_optimum_is_that_of_a_full_search(example, sense, weights):
    x, y = cp.intvar(-3, 20, shape=2)
    model = cp.Model(x + 2 * y <= 17, [x != y, True])
    getattr(model, sense)(weights[0] * x + weights[1] * y + weights[2])
    points = [(a, b) for a in range(-3, 21) for b in range(-3, 21) if a + 2 * b <= 17 and a != b]
    best = {"minimize": min, "maximize": max}[sense](weights[0] * a + weights[1] * b + weights[2] for a, b in points)
    assert example.certify(model, Path("model")).optimum == best
    assert (x.value(), y.value()) in points


@pytest.mark.parametrize(("holes", "has_objective"), [(3, False), (3, True), (4, False)])
def test_a_model_may_have_no_solution_or_no_objective(example, holes, has_objective):
    pigeons = cp.intvar(1, holes, shape=4)
    model = cp.Model(cp.AllDifferent(pigeons), minimize=pigeons[0] if has_objective else None)
    outcome = example.certify(model, Path("model"))
    verdict = outcome.report and outcome.report.verdict
    assert (outcome.is_feasible, verdict) == ((True, None) if holes == 4 else (False, "CERTIFIED UNSAT"))


def test_the_log_of_solve_is_called_unfinished(example):
    cp.SolverLookup.get("exact", example.colouring(), **{"proof-log": "log", "proof-assumptions": 0}).solve()
    with pytest.raises(pb2lrat.InvalidProof, match=r"(?s)ends unfinished.*runFull\(True\)"):
        pb2lrat.translate("log.formula", "log.proof")
