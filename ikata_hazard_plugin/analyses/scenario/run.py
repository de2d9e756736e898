"""The `scenario` analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.hazard.scenario import Shaking
from ...engine.hazard.sight import chunks
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.progress import Progress
from ...engine.sources.earthquake import Earthquake
from ...formats import results
from ...formats.study import Study
from ...formats.vectors import write_geojson, write_table
from ..analysis import Computation, Outcome, Prepared
from ..hazard.maps import draw_picture, raster_of
from ..hazard.model import Model
from ..hazard.plan import PICTURE, Plan, Recipe, make_plan
from ..hazard.run import account
from ..hazard.wishes import Map, scenario_maps
from ..outputs import RASTER_ENDINGS, Job
from . import choice
from .parameters import SECTION

_TABLE, _RUPTURE = "scenario.csv", "rupture.geojson"
_DISTANCES = ("rrup", "rjb", "xeq")
_PAIRS_AT_ONCE = 300_000  # of place and patch


class Scenario(NamedTuple):
    plan: Plan
    earthquake: Earthquake
    maps: list[Map]

    def shaking(
        self, lon: np.ndarray, lat: np.ndarray, ground: Any
    ) -> Iterator[tuple[Any, Shaking]]:
        """In pieces, each with its indices. Places without site conditions are in none."""
        known, request = np.flatnonzero(~np.isnan(ground.vs30_m_s)), self.plan.model.request
        patches = len(self.earthquake.rupture.surfaces.patch_plane)
        for piece in chunks(len(known), min(_PAIRS_AT_ONCE // patches, 16_384)):
            some = known[piece]
            points = sphere.unit_vectors(lon[some], lat[some])
            yield some, Shaking(self.earthquake, request, points, ground[some])


def _values(shaking: Shaking, map_: Map, model: str = "") -> np.ndarray:
    measure, _, exceeded, level = map_.product
    if level is not None:
        return shaking.probability(measure, level, model)
    return shaking.percentile(measure, 100 * (1 - (exceeded or 0)), model) * map_.per_engine_unit


def _write_rasters(
    scenario: Scenario, job: Job, grid: Grid, draft: Path, progress: Progress
) -> None:
    def compute(part: Grid) -> np.ndarray:
        lon, lat = (axis.ravel() for axis in np.meshgrid(*part.axes()))
        values = np.full((len(maps), part.size), np.nan, np.float32)
        for some, shaking in scenario.shaking(lon, lat, plan.ground_of(part)):
            values[:, some] = [_values(shaking, map_) for map_ in maps]
            far.append(np.count_nonzero(np.isnan(values[0, some])))
            progress.advance(len(some))
        return values

    plan, maps, far = scenario.plan, scenario.maps, list[int]()
    progress.begin(tr("Computing the map"), plan.cells)
    first = job.write_rasters(grid, list(map(raster_of, maps)), compute, draft, progress)
    if sum(far):
        message = tr(
            "{count:,} cells lie beyond max_distance_km, and have no value.", count=sum(far)
        )
        job.warnings.append(warning(message, tr("Region")))
    if plan.model.settings["picture"]:
        draw_picture(plan, maps[0].title, grid, first, draft)


def _site_rows(scenario: Scenario, progress: Progress) -> Iterator[Sequence[Any]]:
    sites, request = scenario.plan.sites, scenario.plan.model.request
    columns = []
    for map_ in scenario.maps:
        names = [c.model.name for c in request.channels if c.measure == map_.product.measure]
        columns += [(map_, name) for name in dict.fromkeys(["", *names * (len(names) > 1)])]
    values = np.full((len(sites), len(_DISTANCES) + len(columns)), np.nan)
    progress.begin(tr("Computing the sites"), len(sites))
    for some, shaking in scenario.shaking(sites.lon, sites.lat, scenario.plan.site_ground):
        distances_km = [shaking.sight.value(name)[:, 0] for name in _DISTANCES]
        values[some] = np.transpose([*distances_km, *(_values(shaking, *c) for c in columns)])
        progress.advance(len(some))
    for place, row in zip(sites.places(), values):
        texts = ["" if np.isnan(value) else f"{value:.7g}" for value in row]
        for (map_, model), text in zip(columns, texts[len(_DISTANCES) :]):
            what = map_.scale.imt, map_.name.partition("_")[2], model or "all", map_.unit
            yield *place[:3], *texts[: len(_DISTANCES)], *what, text


def _write_rupture(earthquake: Earthquake, path: Path, progress: Progress) -> None:
    rupture = earthquake.rupture
    x, y, depth_km = np.moveaxis(rupture.surfaces.corners_km()[:, [0, 1, 2, 3, 0]], -1, 0)
    degrees = sphere.lon_lat(sphere.from_local_km(rupture.anchor_frames[0], x, y))
    degrees[..., 0] += 360 * np.round((earthquake.outline[0, 0] - degrees[..., 0]) / 360)
    geometry = {"type": "MultiLineString", "coordinates": degrees.round(6).tolist()}
    values = {"name": earthquake.name, "mw": earthquake.mw}
    values |= {"top_km": depth_km.min(), "bottom_km": depth_km.max()}
    write_geojson(path, [(geometry, values)], progress)


def _run(scenario: Scenario, folder: Path, progress: Progress) -> Outcome:
    plan, earthquake, _ = scenario
    job, rupture = plan.job(SCENARIO.name, SECTION), earthquake.rupture
    job.findings.append(
        tr(
            "{name}: Mw {mw:.2f}, {part}, {width:.1f} km wide, centred {depth:.1f} km deep.",
            name=earthquake.name,
            mw=earthquake.mw,
            part=tr("a part of the fault") if earthquake.floats else tr("the whole fault"),
            width=rupture.width_km[0],
            depth=rupture.depth_km[0],
        )
    )
    with results.drafting(folder) as draft:
        if plan.grid:
            _write_rasters(scenario, job, plan.grid, draft, progress)
        if plan.sites:
            distances = ",".join(f"{name}_km" for name in _DISTANCES)
            header = f"site,lon,lat,{distances},imt,statistic,model,unit,value"
            write_table(draft / _TABLE, header, _site_rows(scenario, progress), progress)
        _write_rupture(earthquake, draft / _RUPTURE, progress)
        return job.publish(draft, folder, account(plan, []), progress)


def _cautions(model: Model, earthquake: Earthquake) -> Iterator[Problem]:
    if earthquake.asperities and all(m.distance != "xeq" for m in model.request.all_models):
        yield warning(tr("No model here reads Xeq, so the asperities change no motion."))
    if model.settings["magnitude"]:
        yield from choice.size_cautions(earthquake)


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    study = choice.only_fault(study, SECTION.effective(study, overrides)["fault"])
    recipe = Recipe(SECTION, choice.complete, narrow=choice.as_earthquake)
    plan = make_plan(recipe, study, overrides, lambda _: None, progress)
    (earthquake,) = plan.model.specs
    if not isinstance(earthquake, Earthquake):
        raise TypeError(earthquake.name)
    maps = scenario_maps(plan.model.settings["percentiles"], plan.model.scales, earthquake.name)
    plan.warnings += _cautions(plan.model, earthquake)
    size_bytes = len(maps) * (4 * (plan.grid.size if plan.grid else 0) + 200 * len(plan.sites))
    if folder:
        names = [results.MANIFEST, results.SNAPSHOT, PICTURE, _TABLE, _RUPTURE]
        names += [map_.name + ending for map_ in maps for ending in RASTER_ENDINGS]
        results.check_folder(folder, names, size_bytes)
    estimate = tr(
        "One earthquake of Mw {mw:.2f}. Cells: {cells:,}. Sites: {sites:,}. Up to {size:,.0f} MB.",
        mw=earthquake.mw,
        cells=plan.cells,
        sites=len(plan.sites),
        size=max(size_bytes / 1e6, 1),
    )
    return Prepared(estimate, plan.warnings, partial(_run, Scenario(plan, earthquake, maps)))


SCENARIO = Computation(
    "scenario",
    tr("Scenario shaking"),
    tr("Maps the shaking of one earthquake on a chosen fault."),
    SECTION,
    _prepare,
)
