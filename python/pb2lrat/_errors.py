"""One exception for each exit status of the program."""

from collections.abc import Sequence
from typing import ClassVar

from ._reports import Case, Failure


class Error(Exception):
    """A run has no verdict. This class itself is raised only if the program has crashed or was killed."""

    exit_status: ClassVar[int | None] = None

    def __init__(self, failure: Failure, cases: Sequence[Case] = ()) -> None:
        super().__init__(failure)
        self.class_ = failure.class_
        self.file = failure.file
        self.line = failure.line
        self.message = failure.message
        self.cases = list(cases)
        """After `compare`, every case."""


class InvalidProof(Error):
    """The proof is invalid."""

    exit_status = 1


class InputError(Error):
    """A keyword makes no sense, or a file is malformed or cannot be read or written."""

    exit_status = 2


class Unsupported(Error):
    """The proof may be valid, but needs a rule or a size that is not handled."""

    exit_status = 3
