"""The `export` analysis: a study as a job for OpenQuake."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.ground_motion.model import Ground
from ..engine.installation import version
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..engine.progress import Progress
from ..engine.sources.fault import Fault
from ..formats import results
from ..formats.inputs import open_input
from ..formats.openquake.export import JOB, Export
from ..formats.study import Study
from .analysis import INPUT, OUT, Analysis, Outcome
from .hazard.parameters import SECTION
from .hazard.plan import Plan, Recipe, make_plan
from .hazard.wishes import probabilities_in

_MOST_SITES = 2_000_000
_OF_OUR_RUNS = ("curves", "by_source", "picture", "exact", "threads", "kernels")


def _places(plan: Plan) -> tuple[np.ndarray, Ground]:
    """The sites, then the centres of the cells. Those without site conditions are left out."""
    sites, cells = plan.sites, [np.zeros((0, 2))]
    for part in plan.grid.tiles() if plan.grid else ():
        centres = np.reshape(np.meshgrid(*part.axes()), (2, -1)).T
        cells.append(centres[~np.isnan(plan.ground_of(part).vs30_m_s)])
    positions = np.vstack([np.column_stack([sites.lon, sites.lat]), *cells])
    vs30_m_s = np.append(sites.vs30_m_s, np.full(plan.cells, np.nan))
    parameters = [*sites.parameters, *[""] * plan.cells]
    ground, _ = plan.model.ground_of_sites(positions[:, 0], positions[:, 1], vs30_m_s, parameters)
    known = ~np.isnan(ground.vs30_m_s)
    return positions[known], ground[known]


def _differences(plan: Plan) -> Iterator[Problem]:
    model, settings = plan.model, plan.model.settings
    has_zones = not all(isinstance(spec, Fault) for spec in model.specs)
    notes = {
        tr(
            "OpenQuake cuts zones off at the rupture, not the epicentre. For the same here, set "
            "zone_cutoff to rupture."
        ): has_zones and settings["zone_cutoff"] != "rupture",
        tr("The job's levels and results are in g."): any(s.unit == "cm/s2" for s in model.scales),
        tr(
            "The map's {count:,} cells follow the sites in sites.csv.", count=plan.cells
        ): plan.cells,
        tr("map_levels are among the job's levels."): any(s.map_levels for s in model.scales),
        tr(
            "Exclusive groups become branches, which keeps the mean but not the fractiles."
        ): settings["exclusive"],
    }
    yield from (warning(message) for message, holds in notes.items() if holds)


def export(study: Study, overrides: Mapping[str, str], folder: Path, progress: Progress) -> Outcome:
    if study.is_national:
        message = tr("OpenQuake has no form for the national model's discs and scatter.")
        raise InputError(message + " " + tr("Export a study of your own sources."))
    plan = make_plan(Recipe(SECTION), study, overrides, lambda _: None, progress)
    model, settings = plan.model, plan.model.settings
    if any(source.setting.aftershocks for source in plan.sources):
        raise InputError(tr("A classical job has no aftershocks. Set aftershocks to none."))
    if len(settings["years"]) > 1:
        raise InputError(tr("A job has one time window. Set years to one of them."))
    if plan.cells + len(plan.sites) > _MOST_SITES:
        message = tr("A job lists every cell, and these are too many. Choose a coarser mesh.")
        raise InputError(message, tr("Region"))
    files = Export(
        model.specs,
        model.steps,
        model.request,
        settings["years"][0],
        probabilities_in(settings, settings["years"][0]),
        *_places(plan),
        settings["geometric_mean"],
        progress,
    ).files()
    warnings = [*plan.warnings, *_differences(plan)]
    results.check_folder(folder, [results.MANIFEST, *files], sum(map(len, files.values())))
    manifest = {"version": version(), "analysis": EXPORT.name, "settings": plan.texts}
    with results.drafting(folder) as draft:
        for name, text in files.items():
            (draft / name).write_bytes(text.encode("utf-8"))
        progress.check()
        paths = results.publish(draft, folder, manifest | {"warnings": list(map(str, warnings))})
    return Outcome(tr("Wrote a job. Run it with: oq run {job}", job=folder / JOB), warnings, paths)


def _work(values: dict[str, Any], overrides: dict[str, str], progress: Progress) -> Outcome:
    return export(open_input(values["input"]), overrides, Path(values["out"]), progress)


EXPORT = Analysis(
    "export",
    tr("Export to OpenQuake"),
    tr("Writes the shaking hazard of a study as a classical job. Options override the settings."),
    (INPUT,),
    (OUT,),
    tuple(parameter for parameter in SECTION.parameters if parameter.name not in _OF_OUR_RUNS),
    _work,
)
