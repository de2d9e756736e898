"""The `check` and `run` analyses."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.inputs import open_input
from ...formats.study import Study
from ..analysis import INPUT, Analysis, Computation, Outcome, Prepared
from .estimate import describe
from .parameters import SECTION
from .plan import make_plan
from .run import run


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(study, overrides, folder, progress)
    return Prepared(describe(plan), plan.warnings, partial(run, plan))


def _check(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
    return SHAKING.check(open_input(values["input"]), overrides, progress)


SHAKING = Computation(
    "run",
    tr("Shaking hazard"),
    tr("Computes hazard rasters and site curves. Options override the input's settings."),
    SECTION,
    _prepare,
)
CHECK = Analysis(
    "check",
    tr("Check a study"),
    tr("Lists every problem of a shaking run, and estimates it. Options override the settings."),
    (INPUT,),
    (),
    tuple(SECTION.parameters),
    _check,
)
