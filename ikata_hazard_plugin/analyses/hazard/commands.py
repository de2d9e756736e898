"""The `check` and `run` analyses."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...formats import results, site_tables
from ...formats.inputs import open_input
from ...formats.study import Study
from ..analysis import INPUT, Analysis, Computation, Outcome, Prepared
from ..outputs import RASTER_ENDINGS
from ..wording import listed
from .estimate import describe, size_bytes
from .parameters import SECTION
from .plan import PICTURE, Plan, Recipe, make_plan
from .run import run
from .wishes import category_stem


def _check_categories(categories: list[str]) -> None:
    stems = [category_stem(name).casefold() for name in categories]  # as some disks do
    if twins := [name for name, stem in zip(categories, stems) if stems.count(stem) > 1]:
        message = tr("The maps of {names} would have the same files. Rename a category.")
        raise InputError(message.format(names=listed(twins)))


def _check_outputs(folder: Path | None, plan: Plan) -> None:
    model, settings = plan.model, plan.model.settings
    if not model.maps and (plan.grid or not (settings["curves"] or settings["by_source"])):
        raise InputError(
            tr("There is nothing to map. Give probabilities or map_levels, or set region to none.")
        )
    names = [results.MANIFEST, results.SNAPSHOT]
    if plan.grid:
        _check_categories(plan.categories)
        names += [map_.name + ending for map_ in plan.all_maps for ending in RASTER_ENDINGS]
        names += [PICTURE] * settings["picture"]
    if plan.sites:
        names += [site_tables.CURVES, site_tables.CURVES_BY_SOURCE, site_tables.SITE_VALUES]
        names += [site_tables.CURVES_BY_TYPE] * settings["by_category"]
    if folder:
        results.check_folder(folder, names, size_bytes(plan))


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(Recipe(SECTION), study, overrides, partial(_check_outputs, folder), progress)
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
