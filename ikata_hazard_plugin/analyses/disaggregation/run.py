"""The `disaggregate` analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.geometry.mesh import Grid, Mesh
from ...engine.hazard.dominance import Dominance
from ...engine.hazard.places import Batch, cell_batch, site_batches
from ...engine.hazard.whole import Hazard
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress, for_each
from ...formats import results
from ...formats.study import Study
from ...formats.vectors import write_table
from ...plots import legends
from ..analysis import Computation, Outcome, Prepared
from ..audit import Audit
from ..hazard.estimate import describe, exact_site_seconds, size_bytes
from ..hazard.exact_check import ExactCheck, layers_of
from ..hazard.maps import draw_picture, raster_of
from ..hazard.plan import PICTURE, Plan, make_plan
from ..hazard.run import account
from ..outputs import RASTER_ENDINGS, Job, Raster, save_figure
from ..wording import listed
from . import probe
from . import sites as parts
from .parameters import RECIPE, SECTION
from .sites import SiteParts

_KEY, _PLOT = "source_numbers.csv", "disaggregation.png"
_MOST_SHOWN = 5  # sites that get findings and rasters; the tables hold every site


def _raster_names(plan: Plan) -> tuple[list[str], list[str]]:
    """Of the dominant source, and of each site's locations."""
    targets = list(map(parts.name_of, plan.model.maps))
    numbers = range(1, min(len(plan.sites), _MOST_SHOWN) + 1)
    dominant = [f"{t}_dominant_{what}" for what in ("source", "share") for t in targets]
    return dominant, [f"{t}_locations_site{number}" for number in numbers for t in targets]


def _check_outputs(folder: Path | None, plan: Plan) -> None:
    if not plan.model.maps:
        raise InputError(tr("There is nothing to take apart. Give probabilities or levels."))
    names = [results.MANIFEST, results.SNAPSHOT, _KEY, _PLOT, PICTURE, *parts.TABLES.values()]
    names += [name + end for some in _raster_names(plan) for name in some for end in RASTER_ENDINGS]
    if folder:
        results.check_folder(folder, names, 2 * size_bytes(plan))


def _write_dominance(plan: Plan, job: Job, grid: Grid, draft: Path, progress: Progress) -> Hazard:
    model, targets = plan.model, plan.model.maps
    progress.begin(tr("Tabulating ground motion"), len({source.name for source in plan.sources}))
    dominance = Dominance(plan.sources, model.request, plan.map_means, progress)
    labels, winners = [tr("No source reaches the level"), *dominance.names], set[int]()
    audit = Audit(layers_of(targets), len(plan.tiles))

    def compute(part: Grid) -> np.ndarray:
        batch = cell_batch(part, plan.ground_of(part))
        values = np.full((2 * len(targets), part.size), np.nan, np.float32)
        if len(batch):
            products, by_probability = (
                [t.product for t in targets],
                model.settings["shares"] != "rate",
            )
            numbers, shares, totals = dominance.at(batch, products, by_probability)
            hazard = np.full((len(targets), part.size), np.nan)
            hazard[:, batch.index] = totals * [[target.per_engine_unit] for target in targets]
            audit.offer_tile(part, hazard)
            values[:, batch.index] = np.vstack([numbers, shares])
            winners.update(np.unique(numbers[np.isfinite(numbers)]).astype(int).tolist())
        return values

    def named(*_: float) -> list[legends.ColourClass]:
        return legends.named_classes({number: labels[number] for number in winners or {0}})

    def graded(*_: float) -> list[legends.ColourClass]:
        return legends.share_classes([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])

    kinds = (
        (tr("Dominant source: {target}"), "source", named),
        (tr("Share of the dominant source: {target}"), "share", graded),
    )
    names = iter(_raster_names(plan)[0])
    rasters = [
        Raster(
            next(names), title.format(target=parts.title_of(t)), unit, classes, raster_of(t).ends
        )
        for title, unit, classes in kinds
        for t in targets
    ]
    progress.begin(tr("Computing the map"), plan.cells * len(dominance.names))
    first = job.write_rasters(grid, rasters, compute, draft, progress)
    write_table(draft / _KEY, "number,source", enumerate(dominance.names, 1), progress)
    if model.settings["picture"]:
        draw_picture(plan, rasters[0].title, grid, first, draft)
    if not model.is_exact:
        audit.run(job, partial(ExactCheck, plan, (), progress), progress)
    return dominance.total


def _sites(plan: Plan, calculator: Hazard, progress: Progress) -> list[SiteParts]:
    model, places = plan.model, plan.sites.places()
    products = [target.product for target in model.maps]
    values, found = np.full((len(places), len(products)), np.nan), {}

    def read(batch: Batch) -> None:
        values[batch.index] = calculator.maps(batch, products[0].years, products)

    def take_apart(k: int) -> None:
        place, ground = places[k][:3], plan.site_ground[k : k + 1]
        found[k] = parts.disaggregate(model, plan.sources, place, ground, values[k], progress)
        progress.advance()

    progress.begin(tr("Computing the sites"), plan.known_sites)
    batches = site_batches(plan.sites.lon, plan.sites.lat, plan.site_ground)
    for_each(read, batches, model.threads, progress)
    progress.begin(tr("Disaggregating"), len(places))
    for_each(take_apart, range(len(places)), model.threads, progress)
    return [found[k] for k in range(len(places))]


def _write_locations(
    job: Job, raster: Raster, rows: np.ndarray, degrees: float, draft: Path, progress: Progress
) -> None:
    column, row = np.round(rows[:, :2] / degrees).astype(int).T
    corner, size = (int(column.min()), int(row.min())), (np.ptp(column) + 1, np.ptp(row) + 1)
    grid = Grid(Mesh(1 / degrees, 1 / degrees), *corner, *map(int, size))
    shares = np.full((grid.rows, grid.columns), np.nan, np.float32)
    shares[row - grid.row, column - grid.column] = rows[:, 2]
    job.write_rasters(grid, [raster], lambda part: shares[grid.window(part)][None], draft, progress)


def _write_sites(
    plan: Plan, job: Job, sites: Sequence[SiteParts], draft: Path, progress: Progress
) -> None:
    model, names = plan.model, iter(_raster_names(plan)[1])
    classes = legends.share_classes([0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3])
    for kind, name in parts.TABLES.items():
        parts.write(draft / name, kind, model, sites, progress)
    for site in sites[:_MOST_SHOWN]:
        for k, (found, target, name) in enumerate(zip(site.parts, model.maps, names)):
            job.findings.append(probe.summary(model, site, k))
            if found:
                first = found.contributions[1]
                job.findings[-1] += " " + tr(
                    "Most from {name}: {share:.0f} %.", name=first.source, share=100 * first.share
                )
                title = tr(
                    "Shares at {site}: {target}", site=site.name, target=parts.title_of(target)
                )
                raster = Raster(name, title, "share", lambda *_: classes)
                degrees = model.settings["location_step"]
                _write_locations(job, raster, found.by_location, degrees, draft, progress)
    if model.settings["picture"]:
        save_figure(draft / _PLOT, lambda figure: probe.draw(figure, model, ("bins", 0), sites[0]))


def _gaps(plan: Plan, sites: Sequence[SiteParts]) -> Iterator[Problem]:
    for k, target in enumerate(plan.model.maps):
        for status, reason in probe.REASONS.items():
            if names := [site.name for site in sites if site.status(k) == status]:
                message = tr("No disaggregation at {names}. {reason}")
                yield warning(
                    message.format(names=listed(names), reason=reason), parts.title_of(target)
                )


def _run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    job, calculators = plan.job(DISAGGREGATION.name, SECTION), []
    with results.drafting(folder) as draft:
        if plan.grid:
            calculators.append(_write_dominance(plan, job, plan.grid, draft, progress))
        if plan.sites:
            calculators.append(plan.site_calculator(next(iter(calculators), None), progress))
            sites = _sites(plan, calculators[-1], progress)
            _write_sites(plan, job, sites, draft, progress)
            plan.warnings += _gaps(plan, sites)
        return job.publish(draft, folder, account(plan, calculators), progress)


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    plan = make_plan(RECIPE, study, overrides, partial(_check_outputs, folder), progress)
    names = len({source.name for source in plan.sources})
    seconds = 3 * len(plan.model.maps) * exact_site_seconds(plan) + 5e-7 * names * plan.cells
    return Prepared(describe(plan, 2, seconds), plan.warnings, partial(_run, plan))


DISAGGREGATION = Computation(
    "disaggregate",
    tr("Disaggregation"),
    tr(
        "Splits the hazard at sites by source, by magnitude, distance and epsilon, and by "
        "location. Maps the dominant source."
    ),
    SECTION,
    _prepare,
)
