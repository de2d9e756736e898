"""What the command line, Processing and the dock need to know of an analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ..engine.messages import tr
from ..engine.problems import Problem, raise_if_fatal
from ..engine.progress import Progress
from ..engine.sources.fault import Fault
from ..formats.inputs import open_input
from ..formats.parameters import File, Parameter, as_text, parse_all
from ..formats.study import Study
from .settings import Section


class MapLayer(NamedTuple):
    path: Path
    title: str
    unit: str = ""


@dataclass(frozen=True)
class Outcome:
    summary: str
    warnings: list[Problem] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    layers: list[MapLayer] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    audit: list[str] = field(default_factory=list)  # see `wording.audit_of`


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
        texts = dict(texts)
        for name in (
            p.name for p in self.parameters if isinstance(p.parse, File) and p.parse.several
        ):
            if isinstance(texts.get(name), (list, tuple)):
                texts[name] = ";".join(map(str, texts[name]))
        values, problems = parse_all((*self.positional, *self.options), texts)
        raise_if_fatal(problems)
        given = {parameter.name: as_text(texts.get(parameter.name)) for parameter in self.overrides}
        with progress.watching():
            return self.work(values, {name: text for name, text in given.items() if text}, progress)


INPUT = Parameter(
    "input",
    tr("Input"),
    File(),
    tr("A study, an OpenQuake job.ini, a folder of J-SHIS parameters, or a layer of faults."),
    required=True,
)
OUT = Parameter(
    "out",
    tr("Results folder"),
    File("output_folder"),
    tr("Where the results go. An earlier run there is replaced once this one has finished."),
    required=True,
)


class Prepared(NamedTuple):
    """A run that has passed its checks."""

    estimate: str
    warnings: list[Problem]
    run: Callable[[Path, Progress], Outcome]


@dataclass(frozen=True)
class Computation:
    """An analysis of a study that fills a results folder. The dock offers these."""

    name: str
    title: str
    help: str
    section: Section
    # From the study, the overrides and the results folder. Raises with every problem at once.
    prepare: Callable[[Study, Mapping[str, str], Path | None, Progress], Prepared]
    geometry_only: bool = False
    shows_sites: bool = False  # its plots at the sites are its main result
    # Proposals and problems to show while models are being chosen for some faults.
    advise: Callable[[Mapping[str, str], Sequence[Fault]], tuple[list[str], list[Problem]]] = (
        lambda *_: ([], [])
    )

    def check(self, study: Study, overrides: Mapping[str, str], progress: Progress) -> Outcome:
        prepared = self.prepare(study, overrides, None, progress)
        return Outcome(
            tr("Ready to run. {estimate}", estimate=prepared.estimate), prepared.warnings
        )

    def run(
        self, study: Study, overrides: Mapping[str, str], folder: Path, progress: Progress
    ) -> Outcome:
        prepared = self.prepare(study, overrides, folder, progress)
        progress.announce(prepared.estimate, list(prepared.warnings))
        return prepared.run(folder, progress)

    @cached_property
    def command(self) -> Analysis:
        def work(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
            study = open_input(values["input"], geometry_only=self.geometry_only)
            return self.run(study, overrides, Path(values["out"]), progress)

        overrides = tuple(self.section.parameters)
        return Analysis(self.name, self.title, self.help, (INPUT,), (OUT,), overrides, work)
