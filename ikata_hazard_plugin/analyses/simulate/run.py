"""The `simulate` analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry.mesh import Grid
from ...engine.hazard.backend import uses_numba
from ...engine.hazard.sight import chunks
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.simulation.cells import Cells
from ...engine.simulation.hybrid import Simulation
from ...engine.simulation.recipe import IRIKURA, Patch
from ...formats import results
from ...formats.number_rows import with_rows_typed
from ...formats.sites import Sites
from ...formats.study import Study
from ...formats.vectors import write_geojson, write_style, write_table
from ...plots import legends
from .. import places
from ..analysis import Computation, MapLayer, Outcome, Prepared
from ..hazard.simulated import FEWEST_REALISATIONS, SITE_MODEL
from ..outputs import RASTER_ENDINGS, Job, Raster, draw_map, save_figure
from ..settings import thread_count
from ..wording import duration, listed
from . import method
from .motions import PEAKS, WAVEFORMS, Gauge, SiteMotion
from .parameters import SECTION
from .probe import FARTHEST_KM, draw_motions, draw_source, simulate_sites
from .source import FaultModel, fault_model

_SOURCE, _OUTLINES = "source.csv", "source.geojson"
_PICTURES = "map.png", "source.png", "waveforms.png"
_AUTO_MARGIN_KM, _MOST_CELLS, _MOST_WAVEFORMS, _BODY_WAVES_KM = 25, 1_000_000, 2000, 150
_SECONDS_PER_CELL, _SECONDS_PER_PLACE, _NUMPY_SLOWDOWN = 5e-6, 4e-3, 20


@dataclass
class _Plan:
    study: Study
    texts: dict[str, str]
    model: FaultModel
    cells: Cells
    sites: Sites
    grid: Grid | None
    mapped: np.ndarray  # the cells to simulate, as rows of index, longitude and latitude
    warnings: list[Problem]

    def rrup_km(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        rupture = self.model.earthquake.rupture
        size = 300_000 // len(rupture.surfaces.patch_plane)
        each = (rupture.rrup_km(lon[some], lat[some])[:, 0] for some in chunks(len(lon), size))
        return np.concatenate([np.zeros(0), *each])


def _stem(imt: str) -> str:
    return imt.replace("(", "").replace(")", "")


def _write_rasters(
    plan: _Plan, job: Job, grid: Grid, draft: Path, progress: Progress
) -> Simulation:
    def take(_: int, place: int, motion: np.ndarray) -> None:
        values[:, int(plan.mapped[place, 0])] = gauge.median_and_sigma(gauge.read(motion)[None])[0]

    settings, name = plan.model.settings, plan.model.earthquake.name
    gauge, survey = Gauge(settings, settings["imt"]), plan.model.survey(*plan.mapped.T[1:])
    values = np.full((len(gauge.imts), grid.size), np.nan, np.float32)
    simulation = Simulation(method.method_of(settings, plan.cells), [survey], settings["kernels"])
    simulation.run(take, job.threads, progress)
    rasters = [
        Raster(
            _stem(imt), f"{name}: {imt} ({unit})", unit, partial(legends.level_classes, unit=unit)
        )
        for imt, unit in zip(gauge.imts, gauge.units)
    ]
    maps = values.reshape(len(rasters), grid.rows, grid.columns)
    first = job.write_rasters(
        grid, rasters, lambda p: maps[(..., *grid.window(p))], draft, progress
    )
    if settings["picture"]:
        sites = np.column_stack([plan.sites.lon, plan.sites.lat])
        draw_map(
            rasters[0].title,
            grid,
            first,
            [plan.model.earthquake.outline],
            sites,
            draft / _PICTURES[0],
        )
    return simulation


def _model_rows(plan: _Plan, gauge: Gauge, sites: Sequence[SiteMotion]) -> Iterator[Sequence[Any]]:
    for site, km in zip(sites, plan.rrup_km(plan.sites.lon, plan.sites.lat)):
        for imt, unit, *values in zip(gauge.imts, gauge.units, *gauge.median_and_sigma(site.peaks)):
            yield *site[:3], f"{km:.4f}", imt, unit, *(f"{value:.6g}" for value in values)


def _write_sites(plan: _Plan, job: Job, draft: Path, progress: Progress) -> Simulation:
    s, gauge = plan.model.settings, Gauge.for_sites(plan.model.settings)
    sites, simulation = simulate_sites(
        plan.model, plan.sites.places(), s["realisations"], s["waveforms"], progress
    )
    progress.begin(tr("Writing the tables"))
    gauge.write_peaks(draft / PEAKS, sites, progress)
    if s["waveforms"]:
        gauge.write_waveforms(draft / WAVEFORMS, sites, progress)
    if s["realisations"] >= FEWEST_REALISATIONS:
        header = "site,lon,lat,rrup_km,imt,unit,median,sigma_ln"
        write_table(draft / SITE_MODEL, header, _model_rows(plan, gauge, sites), progress)
    if s["picture"]:
        plot = "acceleration", method.fmax_weights(s).argmax()
        save_figure(
            draft / _PICTURES[2], lambda f: draw_motions(f, gauge, plot, [(sites[0], "k")], 0)
        )
    for site in sites[:10]:
        pga, pgv = gauge.median_and_sigma(site.peaks)[0][:2]
        job.findings.append(f"{site.name}: PGA {pga:.3g} {gauge.units[0]}, PGV {pgv:.3g} cm/s.")
    return simulation


def _write_source(plan: _Plan, job: Job, draft: Path, progress: Progress) -> None:
    model, source = plan.model, plan.cells.source
    patches = *source.patches, Patch(0, source.outer.length_km, 0, source.outer.width_km)
    names = [*(f"asperity {k}" for k in range(1, len(patches))), "background"]
    rows = (
        (name, *(f"{x:.6g}" for x in (*p, *r)))
        for name, p, r in zip(names, patches, source.regions)
    )
    header = ",".join(["region", *Patch._fields, *source.regions[0]._fields])
    write_table(draft / _SOURCE, header, rows, progress)
    features = (
        (
            {"type": "LineString", "coordinates": model.outline(p).round(6).tolist()},
            {"name": name, "kind": name.split()[0]},
        )
        for name, p in zip(names, patches)
    )
    write_geojson(draft / _OUTLINES, features, progress)
    classes = [("asperity", "#00b4d8", tr("Asperities")), ("background", "#14213d", tr("Rupture"))]
    write_style(draft / _OUTLINES, "line", "kind", classes)
    job.layers.append(MapLayer(draft / _OUTLINES, tr("Characterised source")))
    if model.settings["picture"]:
        save_figure(draft / _PICTURES[1], lambda figure: draw_source(figure, model, source))


def _run(plan: _Plan, folder: Path, progress: Progress) -> Outcome:
    settings, quake = plan.model.settings, plan.model.earthquake
    threads = thread_count(settings["threads"])
    job = Job(SIMULATE.name, SECTION, plan.study, plan.texts, plan.warnings, threads)
    job.begin()
    job.findings.append(plan.model.describe(plan.cells))
    with results.drafting(folder) as draft:
        _write_source(plan, job, draft, progress)
        if plan.grid:
            simulation = _write_rasters(plan, job, plan.grid, draft, progress)
        if plan.sites:
            simulation = _write_sites(plan, job, draft, progress)
        details = method.account(settings, simulation.backend, job.warnings)
        details["recalled"] += [tr("The recipe's rupture speed and rise times.")] * (
            settings["recipe"] == IRIKURA
        )
        details["earthquake"] = {
            "name": quake.name,
            "mw": quake.mw,
            "rake": quake.rake,
            "width_km": float(quake.rupture.width_km[0]),
            "strike": float(np.degrees(plan.cells.strike) % 360),
            "hypocentre": plan.model.degrees(*np.transpose([plan.cells.source.hypocentre_km]))[
                0
            ].tolist(),
            "crossover_hz": simulation.method.crossover_hz,
            "top_vs_m_s": 1000 * settings["velocity_model"][0][2],
        }
        details["counts"] = {"cells": len(plan.mapped), "sites": len(plan.sites)}
        details["bounds"] = plan.grid.bounds if plan.grid else None
        return job.publish(draft, folder, details, progress)


def _keep_within_reach(plan: _Plan) -> None:
    sites_km, cells_km = (
        plan.rrup_km(plan.sites.lon, plan.sites.lat),
        plan.rrup_km(*plan.mapped.T[1:]),
    )
    if len(far := np.flatnonzero(sites_km > FARTHEST_KM)):
        message = tr("Over {km} km from the fault: {names}. Check that longitude comes first.")
        raise InputError(
            message.format(km=FARTHEST_KM, names=listed(plan.sites.names[k] for k in far)),
            tr("Sites"),
        )
    plan.mapped = plan.mapped[cells_km <= FARTHEST_KM]
    if plan.grid and not len(plan.mapped):
        raise InputError(
            tr("It holds no cell within {km} km of the fault.", km=FARTHEST_KM), tr("Region")
        )
    if count := len(cells_km) - len(plan.mapped):
        message = tr(
            "{count:,} cells lie beyond {km} km, and have no value.", count=count, km=FARTHEST_KM
        )
        plan.warnings.append(warning(message, tr("Region")))
    if max(sites_km.max(initial=0), cells_km.max(initial=0)) > _BODY_WAVES_KM:
        message = tr("Short periods are direct S waves alone, which are too weak beyond {km} km.")
        plan.warnings.append(warning(message.format(km=_BODY_WAVES_KM)))


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    progress.begin(tr("Checking"))
    texts = SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    study, model = fault_model(study, settings, problems)
    cells, sites = model.cells(), places.sites_of(study, settings, problems)
    region = places.resolved(
        places.region_of(settings, problems),
        bool(sites),
        [model.earthquake.outline],
        _AUTO_MARGIN_KM,
    )
    grid = settings["mesh"].covering(*region.bounds) if region else None
    if not grid and not sites:
        problems.append(Problem(tr("There is nowhere to compute. Give a region, or add a site.")))
    if grid and grid.size > _MOST_CELLS:
        message = tr(
            "Each of its {count:,} cells is a simulation. Shrink it, or choose a coarser mesh."
        )
        problems.append(Problem(message.format(count=grid.size), tr("Region")))
    if settings["waveforms"] and len(sites) > _MOST_WAVEFORMS:
        problems.append(
            Problem(
                tr("So many waveforms would fill the memory. Set waveforms to no."), tr("Sites")
            )
        )
    raise_if_fatal(problems)
    mapped = np.column_stack(places.cells_in(region, grid)) if region and grid else np.zeros((0, 3))
    texts = with_rows_typed(SECTION.parameters, texts, settings)
    plan = _Plan(study, texts, model, cells, sites, grid, mapped, problems)
    _keep_within_reach(plan)
    problems += [*model.cautions(cells), *method.cautions(method.method_of(settings, cells), cells)]
    vs_m_s = 1000 * settings["velocity_model"][0][2]
    if np.isfinite(sites.vs30_m_s).any():
        message = tr(
            "The sites' vs30 is not used: motions are on the top layer, of Vs {vs:,.0f} m/s."
        )
        problems.append(warning(message.format(vs=vs_m_s), tr("Sites")))
    if folder:
        names = [
            results.MANIFEST,
            results.SNAPSHOT,
            PEAKS,
            WAVEFORMS,
            SITE_MODEL,
            _SOURCE,
            _OUTLINES,
        ]
        names += [_stem(imt) + ending for imt in settings["imt"] for ending in RASTER_ENDINGS]
        results.check_folder(
            folder, [*names, "source.qml", *_PICTURES], 1e6 * len(sites) * settings["waveforms"]
        )
    count = len(plan.mapped) + len(sites) * settings["realisations"]
    slowdown = 1 if uses_numba(settings["kernels"]) else _NUMPY_SLOWDOWN
    each_s = _SECONDS_PER_PLACE + _SECONDS_PER_CELL * len(cells.start_s) * slowdown
    estimate = tr(
        "Simulations: {count:,}, on rock of Vs {vs:,.0f} m/s. Estimate: about {time}.",
        count=count,
        vs=vs_m_s,
        time=duration(5 + count * each_s / thread_count(settings["threads"])),
    )
    return Prepared(estimate, problems, partial(_run, plan))


SIMULATE = Computation(
    "simulate",
    tr("Fault-model simulation"),
    tr("Simulates waveforms and peak motions of one earthquake on a chosen fault."),
    SECTION,
    _prepare,
    shows_sites=True,
)
