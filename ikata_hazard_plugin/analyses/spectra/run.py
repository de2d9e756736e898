"""The `spectra` analysis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.hazard.places import Batch, site_batches
from ...engine.hazard.total import HazardSum
from ...engine.hazard.variants import MEAN, Variant, variants_of
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress, for_each
from ...formats import results, site_tables
from ...formats.study import Study
from ..analysis import Computation, Outcome, Prepared
from ..hazard.estimate import describe, size_bytes
from ..hazard.plan import Plan, make_plan
from ..hazard.run import account
from ..outputs import save_figure
from ..wording import listed
from . import probe
from .parameters import RECIPE, SECTION
from .site_spectra import DESIGN_FILE, SPECTRA_FILE, Reader, SiteSpectra

_PICTURE = "spectra.png"
_MOST_FINDINGS = 10


def _gap_problems(reader: Reader) -> Iterator[Problem]:
    model, missed = reader.model, defaultdict(list)
    is_hopeless = all(names for gaps in reader.gaps.values() for names in gaps)
    for scale, names in zip(model.scales, reader.gaps[MEAN]):
        for name in names:
            missed[name].append(scale.imt)
    for gmm in (gmm for gmm in model.request.all_models if gmm.name in missed):
        message = tr(
            "It does not predict {imts}: it has {has}. Its spectrum and the mean have no value "
            "there. Change the periods or the models.",
            imts=listed(missed[gmm.name]),
            has=gmm.measures_text,
        )
        yield Problem(message, gmm.name, fatal=is_hopeless)
    bare = [scale.imt for scale in model.scales if not scale.map_levels]
    if bare and model.settings["design_spectrum"]:
        yield warning(tr("The design spectrum has no value for {imts}.", imts=listed(bare)))


def _check_outputs(folder: Path | None, plan: Plan) -> None:
    if not plan.sites:
        raise InputError(tr("Spectra are computed at sites. Add one."))
    problems = list(_gap_problems(Reader(plan.model)))
    if any(problem.fatal for problem in problems):
        raise InputError(problems)
    plan.warnings += problems
    names = [results.MANIFEST, results.SNAPSHOT, site_tables.CURVES]
    if folder:
        results.check_folder(
            folder, [*names, SPECTRA_FILE, DESIGN_FILE, _PICTURE], size_bytes(plan)
        )


def _off_curve(plan: Plan, sites: Sequence[SiteSpectra]) -> Iterator[Problem]:
    messages = {
        np.inf: tr(
            "At {sites}, {imts} lies above the highest level of the curve, and has no value. Add "
            "higher levels."
        ),
        -np.inf: tr(
            "At {sites}, even the lowest level of {imts} is rarer than that, so there is no "
            "value. Add lower levels, or choose a longer return period."
        ),
    }
    levels, scales = np.array([site.levels for site in sites]), plan.model.scales
    for row, years in enumerate(plan.model.settings["return_periods"]):
        for end, message in messages.items():
            site, period = np.nonzero((levels[:, :, row] == end).any(axis=1))
            if len(site):
                names, imts = (sites[k].name for k in site), (scales[k].imt for k in period)
                where = tr("Return period {years:,.10g} years", years=years)
                yield warning(message.format(sites=listed(names), imts=listed(imts)), where)


def _findings(plan: Plan, sites: Sequence[SiteSpectra]) -> Iterator[str]:
    (years,) = plan.model.settings["years"]
    for site in sites[:_MOST_FINDINGS]:
        if np.isfinite(rates := site.design_rates[0]).any():
            yield tr(
                "{site}: the design spectrum is most likely exceeded at {imt}, with probability "
                "{p:.3g} in {years:g} years ({rate:.3g} a year).",
                site=site.name,
                imt=plan.model.scales[np.nanargmax(rates)].imt,
                p=-np.expm1(-years * np.nanmax(rates)) + 0,
                years=years,
                rate=np.nanmax(rates),
            )


def _rates(plan: Plan, variant: Variant, progress: Progress) -> np.ndarray:
    def compute(batch: Batch) -> None:
        rates[batch.index] = variant.mean_rates(batch, plan.model.settings["years"][0])

    sites, request = plan.sites, plan.model.request
    rates = np.full((len(sites), len(request.measures), request.most_levels), np.nan)
    batches = site_batches(sites.lon, sites.lat, plan.site_ground)
    for_each(compute, batches, plan.model.threads, progress)
    return rates


def _run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    model, job, reader = plan.model, plan.job(SPECTRA.name, SECTION), Reader(plan.model)
    (years,), places = model.settings["years"], [place[:3] for place in plan.sites.places()]
    found, calculators = [], list[HazardSum]()
    with results.drafting(folder) as draft:
        for name, request in variants_of(model.request).items():
            progress.begin(tr("Computing spectra: {model}", model=name), plan.known_sites)
            variant = Variant(request, plan.sources, plan.site_means, progress)
            rates = _rates(plan, variant, progress)
            found.append(reader.read(rates))
            calculators += filter(None, [variant.calculator])
            if name == MEAN:
                totals = (
                    site_tables.Curve(*place, s.imt, s.unit, years, s.levels, row[: len(s.levels)])
                    for place, of_site in zip(places, rates)
                    for s, row in zip(model.scales, of_site)
                )
                site_tables.write_curves(draft / site_tables.CURVES, totals, progress.quiet())
        arrays = (np.stack(each, axis=1) for each in zip(*found))
        sites = [SiteSpectra(*place, *values) for place, *values in zip(places, *arrays)]
        reader.write_spectra(draft / SPECTRA_FILE, sites, progress)
        if model.settings["design_spectrum"]:
            reader.write_design(draft / DESIGN_FILE, sites, progress)
        if model.settings["picture"]:
            first = [(sites[0], "")]
            save_figure(draft / _PICTURE, lambda f: probe.draw(f, reader, probe.MEANS, first, 0))
        plan.warnings += _off_curve(plan, sites)
        job.findings += _findings(plan, sites)
        return job.publish(draft, folder, account(plan, calculators), progress)


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(RECIPE, study, overrides, partial(_check_outputs, folder), progress)
    times = len(variants_of(plan.model.request))
    return Prepared(describe(plan, times), plan.warnings, partial(_run, plan))


SPECTRA = Computation(
    "spectra",
    tr("Uniform hazard spectra"),
    tr("Computes spectra at sites, and the chance of exceeding a design spectrum."),
    SECTION,
    _prepare,
    shows_sites=True,
)
