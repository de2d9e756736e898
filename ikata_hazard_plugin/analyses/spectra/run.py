"""The `spectra` analysis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.hazard.places import Batch, site_batches
from ...engine.hazard.sight import chunks
from ...engine.hazard.variants import MEAN, Variants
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
_MOST_FINDINGS, _SITES_AT_ONCE = 10, 1024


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


def _sites(
    plan: Plan, variants: Variants, progress: Progress
) -> tuple[list[SiteSpectra], np.ndarray]:
    """And the rates of their mean curves."""

    def compute(batch: Batch) -> None:
        rates = variants.mean_rates(batch, plan.model.settings["years"][0])
        mean[batch.index] = rates[:, 0]
        for array, found in zip(arrays, reader.read(rates.reshape(-1, *mean.shape[1:]))):
            array[batch.index] = found.reshape(len(batch), *array.shape[1:])
        progress.advance(len(batch))

    sites, request, reader = plan.sites, plan.model.request, Reader(plan.model)
    mean = np.full((len(sites), len(request.measures), request.most_levels), np.nan)
    shapes = (each.shape[1:] for each in reader.read(mean[:1]))
    arrays = [np.full((len(sites), len(reader.gaps), *shape), np.nan) for shape in shapes]
    batches = site_batches(sites.lon, sites.lat, plan.site_ground)
    pieces = (batch[some] for batch in batches for some in chunks(len(batch), _SITES_AT_ONCE))
    progress.begin(tr("Computing the sites"), plan.known_sites)
    for_each(compute, pieces, plan.model.threads, progress)
    return [SiteSpectra(*p[:3], *values) for p, *values in zip(sites.places(), *arrays)], mean


def _run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    model, job, reader = plan.model, plan.job(SPECTRA.name, SECTION), Reader(plan.model)
    (years,) = model.settings["years"]
    with results.drafting(folder) as draft:
        progress.begin(tr("Tabulating ground motion"))
        variants = Variants(model.request, plan.sources, plan.site_means, progress)
        sites, mean = _sites(plan, variants, progress)
        totals = (
            site_tables.Curve(
                site.name, site.lon, site.lat, s.imt, s.unit, years, s.levels, row[: len(s.levels)]
            )
            for site, of_site in zip(sites, mean)
            for s, row in zip(model.scales, of_site)
        )
        progress.begin(tr("Writing the curves"), len(sites) * len(model.scales))
        site_tables.write_curves(draft / site_tables.CURVES, totals, progress)
        reader.write_spectra(draft / SPECTRA_FILE, sites, progress)
        if model.settings["design_spectrum"]:
            reader.write_design(draft / DESIGN_FILE, sites, progress)
        if model.settings["picture"]:
            first = [(sites[0], "")]
            save_figure(draft / _PICTURE, lambda f: probe.draw(f, reader, probe.MEANS, first, 0))
        plan.warnings += _off_curve(plan, sites)
        job.findings += _findings(plan, sites)
        return job.publish(draft, folder, account(plan, variants.calculators), progress)


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(RECIPE, study, overrides, partial(_check_outputs, folder), progress)
    return Prepared(describe(plan, 2), plan.warnings, partial(_run, plan))


SPECTRA = Computation(
    "spectra",
    tr("Uniform hazard spectra"),
    tr("Computes spectra at sites, and the chance of exceeding a design spectrum."),
    SECTION,
    _prepare,
    shows_sites=True,
)
