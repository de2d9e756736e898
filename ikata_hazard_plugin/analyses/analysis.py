"""What the command line, Processing and the dock need to know of an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ..engine.messages import tr
from ..engine.problems import Problem, raise_if_fatal
from ..engine.progress import Progress
from ..formats.parameters import File, Parameter, as_text, parse_all


class MapLayer(NamedTuple):
    path: Path
    title: str


@dataclass(frozen=True)
class Outcome:
    summary: str
    warnings: list[Problem] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    layers: list[MapLayer] = field(default_factory=list)


@dataclass(frozen=True)
class Analysis:
    name: str  # the command, and the Processing algorithm's id
    title: str
    help: str
    positional: tuple[Parameter, ...]
    options: tuple[Parameter, ...]
    # Options that override a study's settings. They reach `work` as text, and only if given.
    overrides: tuple[Parameter, ...]
    work: Callable[[dict[str, Any], dict[str, str], Progress], Outcome]

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*self.positional, *self.options, *self.overrides)

    def execute(self, texts: Mapping[str, Any], progress: Progress) -> Outcome:
        values, problems = parse_all((*self.positional, *self.options), texts)
        raise_if_fatal(problems)
        given = {parameter.name: as_text(texts.get(parameter.name)) for parameter in self.overrides}
        return self.work(values, {name: text for name, text in given.items() if text}, progress)


INPUT = Parameter(
    "input",
    tr("Input"),
    File(),
    tr("A study, an OpenQuake job.ini, or a line layer with the fault fields."),
    required=True,
)
