"""From a file or a CPMpy model to a certificate, with the answer in its own terms."""

import dataclasses
import os
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import InputError, Unsupported
from ._flags import StrPath
from ._program import run
from ._reports import Failure, Report, decode

TRUSTED_WITHOUT_BUNDLE = "pb2lrat's reading of the formula, its encoding as CNF and its evaluation of the solution"
TRUSTED_UNTIL_CHECKED = "pb2lrat, until `pbcheck` or `check.py` has accepted the bundle"
TRUSTED_OF_MODEL = "that the formula has every solution of the model: CPMpy's rewriting is not proved"


@dataclasses.dataclass(frozen=True)
class Certificate:
    verdict: str
    """`CERTIFIED UNSAT`, `CERTIFIED SAT` or `CERTIFIED BOUNDS lb ub`, in the objective's own sign and constant."""
    value: int | None
    """Of the solution, if there is one and an objective."""
    is_optimal: bool
    """Whether the bounds meet at that value."""
    solution: dict[str, int] | None
    """By the name of each variable of the file or the model."""
    trusted: list[str]
    """What the verdict still rests on, in words."""
    report: Report


def of_file(formula: StrPath, flags: Mapping[str, Any]) -> Certificate:
    solver = flags.get("solver")
    if isinstance(solver, str) and solver.lower() == "exact" and not shutil.which(solver):
        # The program runs Exact's module in the Python that it is given.
        flags = {**flags, "solver": sys.executable}
    report = decode(Report, run("certify", [formula], flags))
    value = None if report.value is None else int(report.value)
    literals = report.solution
    solution = None if literals is None else {lit.removeprefix("~"): int(lit[0] != "~") for lit in literals}
    is_optimal = value is not None and report.verdict.split()[2:4] == [report.value] * 2
    trusted = TRUSTED_WITHOUT_BUNDLE if flags.get("bundle") is None else TRUSTED_UNTIL_CHECKED
    return Certificate(report.verdict, value, is_optimal, solution, [trusted], report)


def of_model(model: Any, flags: Mapping[str, Any]) -> Certificate:
    if not any(kind.__module__.partition(".")[0] == "cpmpy" and kind.__name__ == "Model" for kind in type(model).mro()):
        raise InputError(Failure("usage", None, None, f"expected a path or a CPMpy model, not {type(model).__name__}"))
    from ._model import Encoding

    try:
        encoding = Encoding(model)
        text = encoding.opb()
    except NotImplementedError as error:
        raise Unsupported(Failure("unsupported", None, None, f"the model has no 0-1 formula: {error}")) from error
    encoding.clear()
    output = flags.get("output")
    with tempfile.TemporaryDirectory(prefix="pb2lrat") as folder:
        formula = Path(folder, "model.opb")
        formula.write_text(text)
        certificate = of_file(formula, flags)
        report = certificate.report
        files = [file for file in report.files if Path(file).parent != formula.parent]
        if output is not None and flags.get("bundle") is None:
            files.append(f"{os.fsdecode(output)}.opb")
            Path(files[-1]).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(formula, files[-1])
    solution = None
    if report.solution is not None:
        solution = encoding.assign(report.solution)
        if fault := encoding.disagreement(certificate.value):
            encoding.clear()
            raise Unsupported(Failure("unsupported", None, None, f"the model was rewritten wrongly: {fault}"))
    trusted = [*certificate.trusted, *([] if report.verdict.endswith(" SAT") else [TRUSTED_OF_MODEL])]
    report = dataclasses.replace(report, files=files)
    return dataclasses.replace(certificate, solution=solution, trusted=trusted, report=report)
