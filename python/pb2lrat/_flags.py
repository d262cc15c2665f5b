"""The keywords of each function. The program alone knows their defaults and judges their values."""

import os
from typing import Literal, TypedDict

StrPath = str | os.PathLike[str]


class CheckFlags(TypedDict, total=False):
    allow_assumptions: bool
    no_verify: bool
    verify_timeout: float | None
    max_memory: int | str | None
    wcnf: Literal["veripb", "maxpre", "cakepb", "qmaxsat", "roundingsat"] | None
    max_nodes: int | None
    max_output: int | str | None
    max_digits: int | None
    max_depth: int | None
    max_variable: int | None
    form: Literal["auto", "bdd", "adder"] | None


class _BackFlags(CheckFlags, total=False):
    no_search: bool
    jobs: int | None


class _CertificateFlags(_BackFlags, total=False):
    faithful: bool
    effort: float | None
    timeout: float | None
    output: StrPath | None
    bundle: StrPath | None
    lrat: StrPath | None
    binary: bool
    rup_only: bool
    pbip: bool
    certify_encoding: bool
    explain: bool
    no_check: bool


class TranslateFlags(_CertificateFlags, total=False):
    about: StrPath | None
    allow_unfinished: bool


class CertifyFlags(_CertificateFlags, total=False):
    solver: StrPath | None
    solver_timeout: float | None
    solution: StrPath | None


class CompareFlags(_BackFlags, total=False):
    plot: StrPath | None
    x_axis: Literal["name", "formula", "proof"] | None
    y_axis: Literal["bytes", "steps"] | None
    rows: list[str] | None
    solver: StrPath | None
    solver_timeout: int | None
