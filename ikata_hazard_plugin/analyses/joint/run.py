"""The `joint` analysis: the five steps of Nakajima & Ohtori."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.messages import tr
from ...engine.problems import InputError, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.tsunami.joint import Surface, surface_at
from ...formats import results, site_tables
from ...formats.number_rows import with_rows_typed
from ...formats.sites import Place
from ...formats.study import Study, with_absolute_slip_files
from ..analysis import Computation, Outcome, Prepared
from ..hazard.plan import Plan, make_plan
from ..hazard.run import account
from ..outputs import Job
from ..simulate.parameters import SECTION as SIMULATE
from ..tsunami.files import Writer
from ..tsunami.model import TsunamiModel
from ..tsunami.run import check_folder
from ..tsunami.sources import source_cautions
from ..wording import listed
from . import dominant, tables
from .parameters import RECIPE, SECTION
from .probe import Probe

_LARGEST_FACTOR = 3.0


def _surfaces(plan: Plan, writer: Writer, progress: Progress) -> Iterator[tuple[Place, Surface]]:
    model, (years,) = plan.model, plan.model.settings["years"]
    dry = [source for source in plan.sources if not source.setting.tsunami]
    progress.begin(tr("Computing the joint surfaces"), len(plan.sites))
    calculator = model.calculator(dry, replace(plan.site_means, kernels="numpy"), progress.quiet())
    for k, place in enumerate(plan.sites.places()):
        ground, point = plan.site_ground[[k]], sphere.unit_vectors(place.lon, place.lat)[None]
        others = calculator.terms_at(place.lon, place.lat, ground, years)
        given = writer.model.hazard, writer.heights_at(k), model.request, others, (point, ground)
        yield place, surface_at(*given, model.settings["correlation"], progress)
        progress.advance()


def _tell(job: Job, found: Sequence[dominant.Dominant]) -> None:
    for each in [each for each in found if each.is_dominant][:20]:
        message = tr(
            "{site}, {imt} {level:.3g} {unit}: {source} gives {share:.0%}, with Mw {mw:.1f} at "
            "{distance_km:.0f} km."
        )
        about = {
            "site": each.place.name,
            "imt": each.scale.imt,
            "level": each.level,
            "unit": each.scale.unit,
        }
        job.findings.append(message.format(**about, **each.contribution._asdict()))
    if far := [
        each.contribution.source
        for each in found
        if abs(np.log(each.factor)) > np.log(_LARGEST_FACTOR)
    ]:
        message = tr(
            "The waveforms of {names} are scaled by a factor of over 3 to reach the hazard. Check "
            "the velocity model of Fault-model simulation against the site."
        )
        job.warnings.append(warning(message.format(names=listed(far))))


def _run(
    plan: Plan,
    tsunami: TsunamiModel,
    method: tuple[dict[str, str], dict[str, Any]] | None,
    folder: Path,
    progress: Progress,
) -> Outcome:
    model, (years,) = plan.model, plan.model.settings["years"]
    job = Job(JOINT.name, SECTION, plan.study, plan.texts, plan.warnings, model.threads)
    job.begin([*model.files, *tsunami.files])
    with results.drafting(folder) as draft:
        writer = Writer(tsunami, tsunami.heights(progress), job, draft, progress)
        (totals, by_source), surfaces = writer.curves(), list(_surfaces(plan, writer, progress))
        totals += (
            site_tables.Curve(*place[:3], s.imt, s.unit, years, s.levels, rates[: len(s.levels)])
            for place, surface in surfaces
            for s, rates in zip(model.scales, surface.shaking)
        )
        totals.sort(key=lambda curve: [place[:3] for place, _ in surfaces].index(curve[:3]))
        site_tables.write_curves(draft / site_tables.CURVES, totals, progress.quiet())
        site_tables.write_curves(
            draft / site_tables.CURVES_BY_SOURCE, by_source, progress.quiet(), "source"
        )
        tables.write_surfaces(draft, model, tsunami.hazard.levels_m, surfaces, progress)
        progress.begin(tr("Disaggregating"), len(surfaces))
        each = progress.counted(
            list(dominant.contributions(plan, k, s.shaking, progress))
            for k, (_, s) in enumerate(surfaces)
        )
        found = [one for of_site in each for one in of_site]
        if method:
            found = list(dominant.with_waveforms(plan, found, method[1], progress))
            job.further_settings = SIMULATE.stored(method[0])
        tables.write_dominant(draft, found, progress)
        _tell(job, found)
        shaking, details = account(plan, []), writer.write()
        details = {key: shaking[key] for key in ("models", "scaling_laws", "left_out")} | details
        details |= {
            "recalled": shaking["recalled"] + details["recalled"],
            "seed": method and method[1]["seed"],
        }
        if model.settings["picture"]:
            Probe(draft, progress).save_pictures(draft, progress)
        return job.publish(draft, folder, details, progress)


def _needs_sites(plan: Plan) -> None:
    if not plan.sites or plan.known_sites < len(plan.sites):
        raise InputError(
            tr("The joint hazard is computed at sites with site conditions. Add one, or its vs30.")
        )


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan, method = (
        make_plan(RECIPE, with_absolute_slip_files(study), overrides, _needs_sites, progress),
        None,
    )
    model = plan.model
    plan.warnings += source_cautions(every := (*model.specs, *model.silent), model.settings)
    specs = (spec for spec in every if spec.setting.tsunami)
    pairs = [(spec, source) for spec in specs for source in model.sources_of([spec], progress)]
    tsunami = TsunamiModel.of(
        pairs, model.request.nodes, plan.sites, model.settings, plan.warnings, progress
    )
    if model.settings["waveforms"]:
        settings, problems = SIMULATE.read(texts := SIMULATE.effective(study, {}))
        raise_if_fatal(problems)
        method = with_rows_typed(SIMULATE.parameters, texts, settings), settings
    check_folder(tsunami, folder, *Probe.further)
    return Prepared(tsunami.describe(), plan.warnings, partial(_run, plan, tsunami, method))


JOINT = Computation(
    "joint",
    tr("Joint shaking and tsunami"),
    tr(
        "Computes the probability that one earthquake exceeds both a ground motion and a "
        "wave height."
    ),
    SECTION,
    _prepare,
    shows_sites=True,
)
