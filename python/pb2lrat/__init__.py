"""Translates pseudo-Boolean proofs (VeriPB) into clausal proofs (LRAT).

    certificate = pb2lrat.certify("clique.opb", bundle="result")
    print(certificate.value, certificate.solution)

    report = pb2lrat.translate("clique.opb", "clique.pbp", output="out")
    print(report.verdict, report.lrat_bytes)

Each function runs one command of the `pb2lrat` program that came with this package, and returns only if its verdict
holds. A keyword is that command's flag: `no_search=True` is `--no-search`, and `max_output="2G"` is `--max-output 2G`.
"""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING

from ._certify import Certificate, of_file, of_model
from ._errors import Error, InputError, InvalidProof, Unsupported
from ._flags import CertifyFlags, CheckFlags, CompareFlags, StrPath, TranslateFlags
from ._program import run
from ._reports import BytesByKind, Case, Failure, FormulaSize, Report, Seconds, Size, StepCost, StrategyCost, decode

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

if TYPE_CHECKING:
    from cpmpy import Model

__all__ = [
    "BytesByKind",
    "Case",
    "Certificate",
    "Error",
    "Failure",
    "FormulaSize",
    "InputError",
    "InvalidProof",
    "Report",
    "Seconds",
    "Size",
    "StepCost",
    "StrPath",
    "StrategyCost",
    "Unsupported",
    "certify",
    "check",
    "check_lrat",
    "compare",
    "translate",
]


def certify(problem: StrPath | Model, **flags: Unpack[CertifyFlags]) -> Certificate:
    """Decides or optimises a formula or a CPMpy model, and writes and checks a certificate as `translate` does.

    `solver="exact"` needs the extra `pb2lrat[exact]`. A model's variables hold the solution afterwards. Its formula
    goes into the `bundle`, or else to `OUTPUT.opb`; with neither keyword no file is kept. The result's `trusted` says
    what is not proved.
    """
    _refuse_standard_output(flags.get("lrat"))
    return of_file(problem, flags) if isinstance(problem, str | os.PathLike) else of_model(problem, flags)


def translate(
    formula: StrPath, proof: StrPath | None = None, *chain: StrPath, **flags: Unpack[TranslateFlags]
) -> Report:
    """Translates a proof to `OUTPUT.cnf` and `OUTPUT.lrat`, and checks them. A failure leaves no file.

    `chain` has further pairs, in which each formula is the output of the proof before it. A PBIP file with its own
    inputs needs no second argument.
    """
    _refuse_standard_output(flags.get("lrat"))
    return decode(Report, run("translate", [formula, proof, *chain], flags))


def check(
    formula: StrPath, proof: StrPath | None = None, output_formula: StrPath | None = None, **flags: Unpack[CheckFlags]
) -> Report:
    """Checks every step of a proof, and writes nothing."""
    return decode(Report, run("check", [formula, proof, output_formula], flags))


def check_lrat(cnf: StrPath, lrat: StrPath, *, max_memory: int | str | None = None) -> Report:
    """Checks a text or binary LRAT refutation, whichever program wrote it."""
    return decode(Report, run("check-lrat", [cnf, lrat], {"max_memory": max_memory}))


def compare(*paths: StrPath, **flags: Unpack[CompareFlags]) -> list[Case]:
    """Measures proofs in each formalism. `paths` are pairs of a formula and its proof, and folders of such pairs.

    A case that fails does not stop the others. The error is raised at the end, and has them all as `cases`.
    """
    return decode(list[Case], run("compare", paths, flags)["cases"])


def _refuse_standard_output(lrat: StrPath | None) -> None:
    if str(lrat) == "-":
        raise InputError(Failure("usage", None, None, "the LRAT cannot go to standard output; give a file or a pipe"))
