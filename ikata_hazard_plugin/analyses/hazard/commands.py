"""The `check` and `run` analyses."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.inputs import open_input
from ...formats.parameters import File, Parameter
from ...formats.study import Study
from ..analysis import INPUT, Analysis, Outcome
from .estimate import describe
from .parameters import PARAMETERS
from .plan import make_plan
from .run import run


def check_study(study: Study, overrides: dict[str, str], progress: Progress) -> Outcome:
    plan = make_plan(study, overrides, None, progress)
    return Outcome(tr("Ready to run. {estimate}", estimate=describe(plan)), plan.warnings)


def run_study(study: Study, overrides: dict[str, str], folder: Path, progress: Progress) -> Outcome:
    plan = make_plan(study, overrides, folder, progress)
    progress.announce(describe(plan), list(plan.warnings))
    return run(plan, folder, progress)


def _check(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
    return check_study(open_input(values["input"]), overrides, progress)


def _run(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
    return run_study(open_input(values["input"]), overrides, Path(values["out"]), progress)


_OUT = Parameter(
    "out",
    tr("Results folder"),
    File("output_folder"),
    tr("Where the results go. An earlier run there is replaced once this one has finished."),
    required=True,
)
CHECK = Analysis(
    "check",
    tr("Check a study"),
    tr("Lists every problem, and estimates the run. Options override the input's settings."),
    (INPUT,),
    (),
    PARAMETERS,
    _check,
)
RUN = Analysis(
    "run",
    tr("Hazard maps and curves"),
    tr("Computes hazard rasters and site curves. Options override the input's settings."),
    (INPUT,),
    (_OUT,),
    PARAMETERS,
    _run,
)
