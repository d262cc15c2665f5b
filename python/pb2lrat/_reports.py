"""What `--json` prints, as typed values. docs/usage.md gives the meaning of each field."""

from dataclasses import dataclass, fields, is_dataclass
from types import UnionType
from typing import Any, Literal, TypeVar, cast, get_args, get_origin

T = TypeVar("T")


@dataclass(frozen=True)
class BytesByKind:
    definitions: int
    lemmas: int
    links: int
    rup: int
    deletions: int


@dataclass(frozen=True)
class Seconds:
    front: float
    plan: float
    back: float
    verify: float
    total: float


@dataclass(frozen=True)
class StrategyCost:
    name: str
    steps: int
    estimated_bytes: int
    bytes: int


@dataclass(frozen=True)
class StepCost:
    file: str
    line: int
    strategy: str
    estimated_bytes: int
    bytes: int


@dataclass(frozen=True)
class Report:
    """What a run has established, and what that cost. A count that does not apply is 0."""

    verdict: str
    """The verdict line without its `s `, such as `CERTIFIED BOUNDS 3 3`."""
    checks: list[str]
    warnings: list[str]
    assumptions: list[str]
    dominance: list[str]
    route: str | None
    """`steps` if the proof's own were followed, and otherwise what took their place."""
    solution: list[str] | None
    files: list[str]
    rup_total: int
    rup_kept: int
    steps_kept: int
    segments: int
    cnf_clauses: int
    cnf_bytes: int
    lrat_clauses: int
    lrat_bytes: int
    lrat_bytes_by_kind: BytesByKind
    search_bytes: int
    peak_live_clauses: int
    seconds: Seconds
    strategies: list[StrategyCost]
    dearest_steps: list[StepCost]
    value: str | None = None
    """Of the solution, in decimal."""


@dataclass(frozen=True)
class Failure:
    """Why a run or a case has failed."""

    class_: Literal["invalid", "syntax", "io", "usage", "unsupported", "limit", "crash"]
    file: str | None
    line: int | None
    message: str

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        return f"{place}: {self.message}" if place else self.message


@dataclass(frozen=True)
class FormulaSize:
    variables: int
    constraints: int
    bytes: int


@dataclass(frozen=True)
class Size:
    """A proof's size in one formalism. Where there is none, `note` says why."""

    formalism: str
    steps: int | None
    bytes: int | None
    ratio: float | None
    seconds: float | None
    note: str | None


@dataclass(frozen=True)
class Case:
    """One proof of a comparison, with the sizes that were measured before any failure."""

    case: str
    formula: FormulaSize | None
    sizes: list[Size]
    error: str | None
    failure: Failure | None


def decode(kind: type[T], value: object) -> T:
    """Builds a value of this type from its JSON."""
    known: Any = kind
    if isinstance(known, UnionType) and value is not None:
        value = decode(get_args(known)[0], value)
    elif get_origin(known) is list and isinstance(value, list):
        value = [decode(get_args(known)[0], item) for item in value]
    elif is_dataclass(known) and isinstance(value, dict):
        members = (decode(cast(Any, field.type), value[field.name.rstrip("_")]) for field in fields(known))
        value = cast(Any, known)(*members)
    return cast(T, value)
