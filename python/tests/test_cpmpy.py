"""`certify` on CPMpy models, held against a full search."""

import itertools
import os
import runpy
import sys
from pathlib import Path

import cpmpy as cp
import pytest
from cpmpy.expressions.utils import argval, flatlist
from cpmpy.transformations.get_variables import get_variables_model

import pb2lrat
from pb2lrat import _model


def values_of_all_solutions(model):
    variables = get_variables_model(model)
    for point in itertools.product(*(range(variable.lb, variable.ub + 1) for variable in variables)):
        for variable, value in zip(variables, point, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        if all(map(argval, flatlist(model.constraints))):
            yield int(argval(model.objective_))


def test_the_example_prints_the_optima_of_its_models(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["certify_cpmpy.py", "out"])
    runpy.run_path(__import__("certify_cpmpy").__file__, run_name="__main__")
    out = capsys.readouterr().out
    assert "colouring: the optimum is 4," in out and "CERTIFIED BOUNDS 4 4," in out
    assert "knapsack: the optimum is 411," in out and "CERTIFIED BOUNDS 411 411," in out
    assert "still trusted: that the formula has every solution of the model" in out
    assert pb2lrat.check_lrat("out/knapsack.cnf", "out/knapsack.lrat").verdict == "VERIFIED UNSAT"
    assert Path("out/knapsack.opb").read_text().splitlines()[1].startswith("max: +98 take_0 ")


CONSTRAINTS = [
    lambda x, y, z, b: [x + 2 * y <= 7, [x != y, True]],
    lambda x, y, z, b: [cp.AllDifferent(x, y, z), b.implies(x > y), b | (z == 2)],
    lambda x, y, z, b: [x * y == z + 2, b == (abs(x) >= 2)],
    lambda x, y, z, b: [cp.cpm_array([4, -1, 3, 0])[z] == x, ~b | (y % 3 == 1)],
    lambda x, y, z, b: [cp.Table([x, y], [[-3, 4], [2, 2], [5, 0]]), b ^ (z < 2)],
    lambda x, y, z, b: [],
]
OBJECTIVES = [
    lambda x, y, z, b: 3 * x + 4 * y + 100,
    lambda x, y, z, b: -2 * x + 5 * ~b - 7 - z,
    lambda x, y, z, b: cp.max(x, y) - cp.min(y, z) + (x == z),
    lambda x, y, z, b: y,
    lambda x, y, z, b: 0 * x + 9,
    lambda x, y, z, b: ~b,
]


@pytest.mark.parametrize("solver", [None, "exact"])
@pytest.mark.parametrize(("constraints", "objective"), list(itertools.product(CONSTRAINTS, OBJECTIVES)))
def test_the_verdict_has_the_optimum_of_a_full_search(constraints, objective, solver):
    for sense, best in ("minimize", min), ("maximize", max):
        variables = cp.intvar(-3, 5, name="x"), cp.intvar(0, 6, name="y y"), cp.intvar(0, 3), cp.boolvar(name="min")
        model = cp.Model(constraints(*variables), **{sense: objective(*variables)})
        optimum = best(values_of_all_solutions(model))
        certificate = pb2lrat.certify(model, solver=solver)
        assert (certificate.verdict, certificate.is_optimal) == (f"CERTIFIED BOUNDS {optimum} {optimum}", True)
        assert certificate.value == optimum == model.objective_.value()
        assert certificate.solution == {variable.name: variable.value() for variable in get_variables_model(model)}


def test_a_wide_integer_stays_within_its_bounds():
    x = cp.intvar(-7, 1000, name="x")
    assert pb2lrat.certify(cp.Model(maximize=x)).solution == {"x": 1000}


@pytest.mark.parametrize("solver", [None, "exact"])
@pytest.mark.parametrize(("holes", "has_objective"), [(3, False), (3, True), (4, False)])
def test_a_model_may_have_no_solution_or_no_objective(holes, has_objective, solver):
    before = os.listdir()
    pigeons = cp.intvar(1, holes, shape=4)
    model = cp.Model(cp.AllDifferent(pigeons), minimize=pigeons[0] if has_objective else None)
    certificate = pb2lrat.certify(model, solver=solver)
    assert (certificate.verdict, certificate.value) == ("CERTIFIED SAT" if holes == 4 else "CERTIFIED UNSAT", None)
    assert set(pigeons.value()) == ({1, 2, 3, 4} if holes == 4 else {None})
    assert (certificate.report.files, os.listdir()) == ([], before)


def test_a_constraint_may_be_false_by_itself():
    assert pb2lrat.certify(cp.Model(cp.intvar(0, 3) > 5)).verdict == "CERTIFIED UNSAT"


@pytest.mark.parametrize(
    "build",
    [
        lambda b: cp.Model(cp.sum(b) < 2.5, maximize=cp.sum(b)),
        lambda b: cp.Model([b[0].implies(b[1] + b[2] > 0.5)]),
        lambda b: cp.Model(maximize=b[0] + b[1] + 0.5),
    ],
)
def test_a_fraction_is_refused_and_not_rounded(build):
    with pytest.raises(pb2lrat.Unsupported, match=r"\.5 is no whole number"):
        pb2lrat.certify(build(cp.boolvar(shape=3)))


def test_a_solution_that_the_rewriting_has_made_up_is_refused(monkeypatch):
    monkeypatch.setattr(_model.Encoding, "transformed", lambda *_: [])
    b = cp.boolvar(name="bb")
    with pytest.raises(pb2lrat.Unsupported, match="violates bb"):
        pb2lrat.certify(cp.Model(b, minimize=b))
    assert b.value() is None


def test_the_log_of_solve_is_unfinished_and_still_has_its_bounds():
    model = __import__("certify_cpmpy").colouring()
    cp.SolverLookup.get("exact", model, **{"proof-log": "log", "proof-assumptions": 0}).solve()
    with pytest.raises(pb2lrat.InvalidProof, match=r"(?s)ends unfinished.*runFull\(True\).*--allow-unfinished"):
        pb2lrat.translate("log.formula", "log.proof")
    assert pb2lrat.translate("log.formula", "log.proof", allow_unfinished=True).value == "3"
