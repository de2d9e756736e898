"""Things wrong with the input, in words that name the place and the cure."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    message: str
    where: str = ""
    fatal: bool = True
    layer: str = ""  # with feature_id, lets the dock zoom to the feature
    feature_id: int | None = None

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


def warning(message: str, where: str = "") -> Problem:
    return Problem(message, where, fatal=False)


class InputError(Exception):
    """Bad input, as opposed to a bug. Holds every problem found, not just the first."""

    def __init__(self, problems: str | Iterable[Problem], where: str = "") -> None:
        self.problems = [Problem(problems, where)] if isinstance(problems, str) else list(problems)
        super().__init__("\n".join(str(problem) for problem in self.problems if problem.fatal))


def raise_if_fatal(problems: list[Problem]) -> None:
    if any(problem.fatal for problem in problems):
        raise InputError(problems)
