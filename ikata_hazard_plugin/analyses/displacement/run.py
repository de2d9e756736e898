"""The `displacement` analysis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.displacement.hazard import DisplacementHazard
from ...engine.displacement.summary import SiteHazard, profile_through
from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.hazard import contract
from ...engine.hazard.contract import Errors
from ...engine.messages import tr
from ...engine.problems import Problem, raise_if_fatal, warning
from ...engine.progress import Progress, for_each
from ...formats import results, site_tables
from ...formats.regions import Region
from ...formats.sites import Sites
from ...formats.study import Study
from ...plots import legends
from .. import places
from ..analysis import Computation, Outcome, Prepared
from ..audit import Audit, Check, Layer
from ..outputs import RASTER_ENDINGS, Job, Raster, draw_map, off_curve_warnings
from ..settings import thread_count
from ..wording import duration, listed
from . import probe, tables
from .cautions import advise, distance_cautions, models_in_use, within_own_reach
from .model import Model, read_model
from .parameters import SECTION

_MOST_EXACT_SITES = 100
_MOST_PLOTTED_SITES = 20
_SITES_AT_ONCE, _CELLS_AT_ONCE = 256, 4096
_AUTO_MARGIN_KM = 3
_PICTURE = "map.png"
# Curves of displacement start out flat, so a level can be far off where its rate is not.
_CONTRACT, _LEAST_RATE = Errors(level=np.inf, probability=0.02), 1e-10


def _rasters(model: Model) -> list[Raster]:
    ends = f"{model.curve_m[0]:g} m", f"{model.curve_m[-1]:g} m"
    what = " / ".join(probe.quantities(model))
    rasters = [
        Raster(
            f"displacement_{years:.0f}y",
            tr("Displacement at {years:,.0f} years (m, {what})", what=what, years=years),
            "m",
            lambda *_: legends.displacement_classes(),
            ends,
        )
        for years in model.settings["return_periods"]
    ]
    return rasters + [
        Raster(
            f"rate_{level:g}m",
            tr("Annual rate of exceeding {level:g} m ({what})", level=level, what=what),
            "per year",
            lambda _, most: legends.rate_classes(most),
        )
        for level in model.settings["map_levels"]
    ]


@dataclass(frozen=True)
class _Plan:
    job: Job
    model: Model
    sites: Sites
    region: Region | None
    grid: Grid | None

    @property
    def sites_are_exact(self) -> bool:
        return self.model.settings["exact"] or len(self.sites) <= _MOST_EXACT_SITES

    def run(self, folder: Path, progress: Progress) -> Outcome:
        model, exact = self.model, self.model.settings["exact"]
        self.job.begin()
        for_maps = model.hazard(exact, progress)
        with results.drafting(folder) as draft:
            if self.region and self.grid:
                self._write_maps(for_maps, self.region, self.grid, draft, progress)
            if self.sites:
                hazard = model.hazard(True, progress) if self.sites_are_exact else for_maps
                self._write_sites(self._at_sites(hazard, for_maps, progress), draft, progress)
            return self.job.publish(draft, folder, self._details(), progress)

    def _write_maps(
        self,
        hazard: DisplacementHazard,
        region: Region,
        grid: Grid,
        folder: Path,
        progress: Progress,
    ) -> None:
        def compute(part: Grid) -> np.ndarray:
            index, lon, lat = places.cells_in(region, part)
            values = np.full((len(rasters), part.size), np.nan, np.float32)
            for start in range(0, len(index), _CELLS_AT_ONCE):
                some = slice(start, start + _CELLS_AT_ONCE)
                values[:, index[some]] = self.model.map_values(
                    hazard.mean_rates(lon[some], lat[some])
                )
                progress.advance(len(index[some]))
            audit.offer_tile(part, values)
            return values

        rasters = _rasters(self.model)
        layers = [
            Layer(raster.title, 0.0 if raster.unit == "m" else _LEAST_RATE) for raster in rasters
        ]
        audit = Audit(layers, len(list(grid.tiles())), _CONTRACT)
        progress.begin(tr("Computing the map"), grid.size)
        first = self.job.write_rasters(grid, rasters, compute, folder, progress)
        if self.model.settings["picture"]:
            traces = [source.fault.plane.trace for source in self.model.setup.faults]
            sites = np.column_stack([self.sites.lon, self.sites.lat])
            draw_map(rasters[0].title, grid, first, traces, sites, folder / _PICTURE)
        if not self.model.settings["exact"]:
            audit.run(self.job, partial(self._exact_check, progress.quiet()), progress)

    def _exact_check(self, progress: Progress) -> Check:
        model, exact = self.model, self.model.hazard(True, progress)
        periods, axis = model.settings["return_periods"], np.log(model.curve_m)

        def check(lon: np.ndarray, lat: np.ndarray, _: object, found: np.ndarray) -> list[Errors]:
            rates = exact.mean_rates(lon, lat)
            of_levels = [
                contract.errors_of_levels(row, axis, True, rates, 1 / years, _LEAST_RATE)
                for row, years in zip(found, periods)
            ]
            pairs = zip(found[len(periods) :], model.map_values(rates)[len(periods) :])
            return of_levels + [contract.errors_of_probabilities(*x, _LEAST_RATE) for x in pairs]

        return check

    def _at_sites(
        self, hazard: DisplacementHazard, for_profiles: DisplacementHazard, progress: Progress
    ) -> list[SiteHazard]:
        def compute(some: list[int]) -> None:
            for index, site in zip(some, self.model.at_sites(hazard, [wanted[k] for k in some])):
                if len(wanted) <= _MOST_PLOTTED_SITES:
                    reach = (self.model.settings["profile_km"], wanted[index].only_faults)
                    site.profile = profile_through(for_profiles, site.lon, site.lat, *reach)
                found[index] = site
                progress.advance()

        wanted, alike = self.sites.places(), defaultdict(list)
        found: dict[int, SiteHazard] = {}
        for index, place in enumerate(wanted):
            alike[place.only_faults].append(index)
        batches = (
            g[k : k + _SITES_AT_ONCE]
            for g in alike.values()
            for k in range(0, len(g), _SITES_AT_ONCE)
        )
        progress.begin(tr("Computing the sites"), len(wanted))
        for_each(compute, batches, self.job.threads, progress)
        return [found[index] for index in range(len(wanted))]

    def _write_sites(self, sites: list[SiteHazard], folder: Path, progress: Progress) -> None:
        model, rasters = self.model, _rasters(self.model)
        omitted = model.omitted_at(self.sites.places(), progress)
        tables.write_all(folder, model, sites, omitted, progress)
        if rasters:
            values = model.map_values(np.array([site.curves["total", "mean"] for site in sites]))
            columns = (
                [r.name for r in rasters],
                values.T,
                [(model.curve_m[0], model.curve_m[-1])] * len(rasters),
            )
            site_tables.write_site_values(folder / site_tables.SITE_VALUES, self.sites, *columns)
            for raster, row in zip(rasters, values):
                self.job.warnings += off_curve_warnings(
                    raster, 0, int((row == np.inf).sum()), tr("sites")
                )
        if len(sites) <= _MOST_PLOTTED_SITES:
            self.job.findings += [tables.finding(model, *each) for each in zip(sites, omitted)]
            for number, site in enumerate(sites if model.settings["picture"] else (), 1):
                progress.check()
                _draw_site(model, site, folder / f"site_{number}.png")
        else:
            self.job.findings += tables.omitted_anywhere(omitted)

    def _details(self) -> dict[str, Any]:
        model, faults = self.model, [source.fault for source in self.model.setup.faults]
        keys = ("citation", "quantity", "standing")
        return {
            "path": "exact" if model.settings["exact"] else "fast",
            "path_at_sites": "exact" if self.sites_are_exact else "fast",
            "models": [
                {"role": kind, "name": name, "title": each.title}
                | {k: getattr(each, k) for k in keys if hasattr(each, k)}
                for (kind, name), (each, _) in models_in_use(model.setup.tree, faults).items()
            ],
            "left_out": [{"name": name} for name in model.left_out],
            "counts": {
                "faults": len(faults),
                "sites": len(self.sites),
                "cells": self.grid.size if self.grid else 0,
            },
            "bounds": self.grid and self.grid.bounds,
        }


def _draw_site(model: Model, site: SiteHazard, path: Path) -> None:
    from ...plots.figures import new_figure

    for plot in probe.PLOTS:
        figure = new_figure(8, 4)
        probe.draw(figure, plot, model, [(site, "black")], 0)
        figure.savefig(path.with_name(f"{path.stem}_{plot}.png"))


def _place_problems(plan: _Plan) -> Iterator[Problem]:
    setup, sites, grid = plan.model.setup, plan.sites, plan.grid
    if not grid and not sites:
        yield Problem(tr("There is nowhere to compute. Give a region, or add a site."))
    if not plan.model.is_from_faults:
        if len(sites) > 1:
            yield warning(
                tr("Every site gets the same evidence, and so the same curve."), tr("Sites")
            )
        return
    cure = tr("Check that longitude comes first, move it, or raise max_distance_km.")
    if grid:
        yield from places.grid_problems(grid, len(_rasters(plan.model)))
        if not _rasters(plan.model):
            yield Problem(tr("There is nothing to map. Give return_periods or map_levels."))
        west, south, east, north = grid.bounds
        vertices = np.vstack(
            [
                source.trace.frame.lift(
                    source.trace.at(np.linspace(0, source.trace.length_km, 200))
                )
                for source in setup.faults
            ]
        )
        lon = vertices[:, 0] + 360 * np.round(((west + east) / 2 - vertices[:, 0]) / 360)
        nearest = sphere.unit_vectors(
            np.clip(lon, west, east), np.clip(vertices[:, 1], south, north)
        )
        if (
            sphere.distance_km(nearest, sphere.unit_vectors(*vertices.T)).min()
            > setup.max_distance_km
        ):
            yield Problem(
                tr(
                    "No source is within {km:g} km of it. {cure}",
                    km=setup.max_distance_km,
                    cure=cure,
                ),
                tr("Region"),
            )
        if 1000 * sphere.KM_PER_DEGREE / grid.mesh.rows_per_degree > setup.footprint_m:
            message = tr("Cells are larger than the footprint, so they can miss the trace's peak.")
            yield warning(message, tr("Region"))
    if not sites:
        return
    names = {source.fault.name for source in setup.faults}
    for place in sites.places():
        if unknown := sorted(place.only_faults - names):
            message = tr(
                "only_faults names no source: {names}. Separate names by semicolons.",
                names=listed(unknown),
            )
            yield Problem(message, tr("Site '{name}'", name=place.name))
    reaches, reached = within_own_reach(setup, sites), np.zeros(len(sites), bool)
    for reach in reaches:
        reached[reach.sites] = True
    if not reached.all():
        message = tr(
            "No source is within {km:g} km of {names}, so the hazard there is zero. {cure}",
            km=setup.max_distance_km,
            names=listed(sites.names[index] for index in np.flatnonzero(~reached)),
            cure=cure,
        )
        yield Problem(message, tr("Sites"), fatal=not grid and not reached.any())
    yield from distance_cautions(setup.tree, sites.names, reaches)


def _seconds(plan: _Plan) -> float:
    """As if every fault reached every place, up to a dozen of them."""
    setup, terms = plan.model.setup, []
    for source in setup.faults:
        for *_, model in setup.tree.models("distributed", source.style):
            whole = source.fault.model == "characteristic"
            terms.append(len(setup.events(source, model)) * (1 if whole else 20))
    each = 1 + float(np.mean(terms or 0)) * min(len(terms), 12 * len(setup.tree.distributed))
    cells = plan.grid.size if plan.grid else 0
    work = cells * (3e-4 if plan.model.settings["exact"] else 2e-7) * each
    work += len(plan.sites) * (1e-3 + each * (3e-4 if plan.sites_are_exact else 1e-6))
    return 2 + work / plan.job.threads


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    progress.begin(tr("Checking"))
    texts = SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    problems = study.notes + problems + places.idle_sites_file(study, settings["sites"])
    sites, wanted = places.sites_of(study, settings, problems), places.region_of(settings, problems)
    model = read_model(study, settings, problems, progress)
    if not model.is_from_faults:
        if wanted not in (None, "none"):
            problems.append(warning(tr("The displacement approach makes no map."), tr("Region")))
        wanted = "none"
    traces = (source.fault.plane.trace for source in model.setup.faults)
    region = places.resolved(wanted, bool(sites), traces, _AUTO_MARGIN_KM)
    grid = settings["mesh"].covering(*region.bounds) if region else None
    job = Job("displacement", SECTION, study, texts, problems, thread_count(settings["threads"]))
    plan, rasters = _Plan(job, model, sites, region, grid), _rasters(model)
    problems += _place_problems(plan)
    raise_if_fatal(problems)
    cells = grid.size if grid else 0
    if folder:
        names = [
            results.MANIFEST,
            results.SNAPSHOT,
            site_tables.SITE_VALUES,
            _PICTURE,
            *tables.NAMES,
        ]
        names += [raster.name + ending for raster in rasters for ending in RASTER_ENDINGS]
        names += [
            f"site_{k + 1}_{plot}.png" for k in range(_MOST_PLOTTED_SITES) for plot in probe.PLOTS
        ]
        results.check_folder(
            folder, names, 4 * len(rasters) * cells + 1300 * len(model.curve_m) * len(sites)
        )
    estimate = tr(
        "Faults: {faults:,}. Sites: {sites:,}. Cells: {cells:,}. Estimate: about {time}.",
        faults=len(model.setup.faults),
        sites=len(sites),
        cells=cells,
        time=duration(_seconds(plan)),
    )
    return Prepared(estimate, problems, plan.run)


DISPLACEMENT = Computation(
    "displacement",
    tr("Fault displacement hazard"),
    tr("Computes the rate at which the ground is offset (PFDHA): curves, maps and profiles."),
    SECTION,
    _prepare,
    advise=advise,
)
