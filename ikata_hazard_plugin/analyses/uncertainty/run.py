"""The `uncertainty` analysis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.messages import tr
from ...engine.occurrence.branches import conditions_left
from ...engine.occurrence.elimination import Entangled
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress, for_each
from ...formats import results
from ...formats.study import Study
from ..analysis import Computation, Outcome, Prepared
from ..hazard.consistency import entangled
from ..hazard.estimate import describe, size_bytes
from ..hazard.plan import Plan, make_plan
from ..hazard.run import account
from ..outputs import save_figure
from ..wording import listed
from . import probe, tables
from .parameters import RECIPE, SECTION
from .sites import ALL, GROUND_MOTION, SiteSpread, levels_at, spread_at, statistics

_PICTURES = ("fractiles", "types", "variance", "tornado")
_MOST_FINDINGS = 5
_SECONDS_PER_SOURCE = 0.002  # at each site


def _check_outputs(folder: Path | None, plan: Plan) -> None:
    if not plan.sites:
        raise InputError(tr("Fractiles are computed at sites. Add one."))
    names = [results.MANIFEST, results.SNAPSHOT, *tables.FILES.values()]
    if folder:
        results.check_folder(folder, names + [f"{k}.png" for k in _PICTURES], 30 * size_bytes(plan))


_GROUPS = {
    "existence": tr("existence"),
    "geometry": tr("geometry"),
    "magnitude": tr("magnitude"),
    "occurrence": tr("occurrence"),
    GROUND_MOTION: tr("ground motion"),
}


def _findings(plan: Plan, sites: Sequence[SiteSpread]) -> Iterator[str]:
    settings = plan.model.settings
    paths = max(
        (each for site in sites for each in site.fractiles),
        key=lambda each: (not each.is_exact, each.paths),
    )
    if paths.is_exact:
        yield tr("The fractiles are exact, over {count:,} paths.", count=paths.paths)
    else:
        yield tr(
            "The fractiles are from {count:,} drawn paths, and good to ±{points:.1f} percentage "
            "points 19 times in 20. The mean and the variance are exact.",
            count=paths.paths,
            points=98 / paths.paths**0.5,
        )
    row = len(settings["annual_rates"]) // 2
    for site in sites[:_MOST_FINDINGS]:
        found, groups = site.variances[settings["imt"][0], ALL], defaultdict[str, float](float)
        for bar, share in zip(found.bars, found.shares(True)[:, row]):
            groups[bar.group] += share
        if found.total[row] > 0:
            ranked = sorted(groups.items(), key=lambda pair: -pair[1])
            yield tr(
                "{site}: at {rate:g} a year, {imt} is {level}. Its variance comes from: {groups}.",
                site=site.name,
                rate=settings["annual_rates"][row],
                imt=settings["imt"][0],
                level=plan.model.scales[0].text(float(f"{found.levels[row]:.3g}")),
                groups=", ".join(
                    f"{_GROUPS[group]} {100 * share:.0f} %" for group, share in ranked
                ),
            )


def _off_curve(plan: Plan, sites: Sequence[SiteSpread]) -> Iterator[Problem]:
    model, missed = plan.model, defaultdict(list)
    for site in sites:
        for k, scale in enumerate(model.scales):
            curves = list(statistics(model, site, k).values())
            for rates in curves if scale.imt in model.settings["periods"] else curves[:1]:
                for row in np.flatnonzero(np.isinf(levels_at(model, k, rates))):
                    missed[model.settings["annual_rates"][row]].append(f"{site.name} {scale.imt}")
    for rate, names in missed.items():
        message = tr("{rate:g} a year lies beyond a curve, and has no value there: {names}.")
        yield warning(message.format(rate=rate, names=listed(names)))


def _run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    def compute(k: int) -> None:
        place, ground = places[k][:3], plan.site_ground[k : k + 1]
        found[k] = spread_at(model, plan.sources, calculator, place, ground, progress)
        progress.advance()

    model, job, places = plan.model, plan.job(UNCERTAINTY.name, SECTION), plan.sites.places()
    known, found = (
        np.flatnonzero(~np.isnan(plan.site_ground.vs30_m_s)).tolist(),
        dict[int, SiteSpread](),
    )
    with results.drafting(folder) as draft:
        progress.begin(tr("Tabulating ground motion"))
        calculator = model.calculator(
            plan.sources, model.means(plan.shared_ground, min(len(known), 100)), progress
        )
        progress.begin(tr("Computing the sites"), len(known))
        for_each(compute, known, model.threads, progress)
        sites = [found[k] for k in known]
        for kind, name in tables.FILES.items():
            if kind != "spectra" or model.settings["periods"]:
                tables.write(draft / name, kind, model, sites, progress)
        for kind in _PICTURES * model.settings["picture"]:
            plot = kind, model.settings["imt"][0], ALL, len(model.settings["annual_rates"]) // 2
            save_figure(
                draft / f"{kind}.png", partial(probe.draw, model=model, plot=plot, site=sites[0])
            )
        job.findings += _findings(plan, sites)
        plan.warnings += _off_curve(plan, sites)
        details = account(plan, [calculator]) | {"seed": model.settings["seed"]}
        return job.publish(draft, folder, details, progress)


def _check_tree(plan: Plan) -> None:
    """Exclusive events are summed out first here, which can take more than the mean does."""
    nodes, exclusive = plan.model.request.nodes, plan.model.settings["exclusive"] or ()
    whens = list(dict.fromkeys(source.setting.when for source in plan.sources))
    try:
        conditions_left(nodes, conditions_left(nodes, whens, nodes.keys() - {*exclusive}))
    except Entangled as error:
        raise InputError([*plan.warnings, entangled(error)]) from None


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(RECIPE, study, overrides, partial(_check_outputs, folder), progress)
    _check_tree(plan)
    seconds = plan.known_sites * (1 + _SECONDS_PER_SOURCE * len(plan.sources))
    return Prepared(describe(plan, 0.3, seconds), plan.warnings, partial(_run, plan))


UNCERTAINTY = Computation(
    "uncertainty",
    tr("Fractiles and variance"),
    tr("Computes fractile curves and spectra at sites, and which nodes of the logic tree matter."),
    SECTION,
    _prepare,
    shows_sites=True,
)
