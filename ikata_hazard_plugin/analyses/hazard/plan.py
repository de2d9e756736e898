"""Everything that is known before a run: the places, the sources in range, and the problems."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.ground_motion.model import Ground
from ...engine.hazard.places import site_batches
from ...engine.hazard.reach import within_reach
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats import results, site_tables
from ...formats.regions import Region
from ...formats.sites import Sites
from ...formats.study import Study
from .. import places
from ..outputs import RASTER_ENDINGS
from ..wording import listed
from . import cautions
from .model import Model, read_model
from .parameters import SECTION

PICTURE = "map.png"
_AUTO_MARGIN_KM = 40


@dataclass
class Plan:
    study: Study
    texts: dict[str, str]  # every setting, as in effect
    model: Model
    sites: Sites
    site_ground: Ground
    region: Region | None
    grid: Grid | None
    warnings: list[Problem]
    cells: int = 0  # in the region and with site conditions
    sources: list[Source] = field(default_factory=list)

    @property
    def known_sites(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.site_ground.vs30_m_s)))

    def ground_of(self, part: Grid) -> Ground:
        """Row by row, with no-data outside the region."""
        lon, lat = (axis.ravel() for axis in np.meshgrid(*part.axes()))
        ground = self.model.conditions.at(lon, lat)
        if self.region and self.region.polygons:
            ground.vs30_m_s[~self.region.cells_inside(part)] = np.nan
        return ground

    @property
    def file_names(self) -> list[str]:
        """All that the run may write."""
        names = [results.MANIFEST, results.SNAPSHOT]
        if self.grid:
            names += [m.name + ending for m in self.model.maps for ending in RASTER_ENDINGS]
            names += [PICTURE] * self.model.settings["picture"]
        if self.sites:
            names += [site_tables.CURVES, site_tables.CURVES_BY_SOURCE, site_tables.SITE_VALUES]
        return names

    @property
    def size_bytes(self) -> float:
        """Without the gain from compression."""
        model, settings = self.model, self.model.settings
        curves = settings["curves"] + settings["by_source"] * len(self.sources)
        rows = curves * len(settings["years"]) * sum(len(scale.levels) for scale in model.scales)
        cells = self.grid.size if self.grid else 0
        return 4.0 * len(model.maps) * cells + len(self.sites) * (
            80.0 * rows + 12 * len(model.maps)
        )


def make_plan(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Plan:
    """Raises with every problem that can be seen at once. `folder` is where results will go."""
    progress.begin(tr("Checking"))
    texts = SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    problems = study.notes + problems
    sites, wanted = places.sites_of(study, settings, problems), places.region_of(settings, problems)
    model = read_model(study, settings, problems, progress)

    outlines = (spec.outline for spec in model.specs)
    region = places.resolved(wanted, bool(sites), outlines, _AUTO_MARGIN_KM)
    grid = settings["mesh"].covering(*region.bounds) if region else None
    try:
        plan = Plan(study, texts, model, sites, _site_ground(model, sites), region, grid, problems)
        _check_outputs(plan, folder)
        vs30_m_s = np.concatenate([_survey_cells(plan, progress), plan.site_ground.vs30_m_s])
        _check_site_conditions(plan)
        plan.sources = model.sources_of(model.specs_near(*_tile_circles(plan)), progress)
        _check_reach(plan, progress)
    except InputError as error:
        raise InputError(problems + error.problems) from None
    vs30_range = np.nanmin(vs30_m_s), np.nanmax(vs30_m_s)
    problems += cautions.model_cautions(model.request, plan.sources, vs30_range)
    problems += cautions.source_cautions(plan.sources, model.steps)
    if model.is_exact and not settings["exact"]:
        problems.append(warning(tr("So small a truncation needs the exact path, which is slow.")))
    return plan


def _site_ground(model: Model, sites: Sites) -> Ground:
    ground, own = model.conditions.at(sites.lon, sites.lat), ~np.isnan(sites.vs30_m_s)
    ground.vs30_m_s[own] = sites.vs30_m_s[own]
    if ground.amplification is not None:
        ground.amplification[own] = np.nan
    return ground


def _check_outputs(plan: Plan, folder: Path | None) -> None:
    grid, model = plan.grid, plan.model
    if not grid and not plan.sites:
        raise InputError(tr("There is nowhere to compute. Give a region, or add a site."))
    if not model.maps and (grid or not (model.settings["curves"] or model.settings["by_source"])):
        raise InputError(
            tr("There is nothing to map. Give probabilities or map_levels, or set region to none.")
        )
    if folder:
        results.check_folder(folder, plan.file_names, plan.size_bytes)
    if grid:
        found = places.grid_problems(grid, len(model.maps))
        raise_if_fatal(found)
        plan.warnings += found


def _survey_cells(plan: Plan, progress: Progress) -> list[float]:
    """Counts the cells, and meets any bad site condition now. Returns extremes of Vs30."""
    uniform = plan.model.uniform_ground
    if not plan.grid or not plan.region:
        return []
    if uniform and not plan.region.polygons:
        plan.cells = plan.grid.size
        return list(uniform.vs30_m_s)
    extremes = []
    progress.begin(tr("Reading the site conditions"), plan.grid.size)
    for part in plan.grid.tiles():
        vs30_m_s = plan.ground_of(part).vs30_m_s
        known = vs30_m_s[~np.isnan(vs30_m_s)]
        plan.cells += len(known)
        extremes += [known.min(), known.max()] if len(known) else []
        progress.advance(part.size)
    return extremes


def _check_site_conditions(plan: Plan) -> None:
    if plan.grid and not plan.cells:
        if plan.model.uniform_ground:
            message = tr("It holds no cell centre. Enlarge it, or choose a finer mesh.")
        else:
            message = tr("The site conditions have no value in it. Move it, or change vs30.")
        raise InputError(message, tr("Region"))
    unknown = [plan.sites.names[k] for k in np.flatnonzero(np.isnan(plan.site_ground.vs30_m_s))]
    if unknown:
        message = tr(
            "No site conditions, and so no results, at {names}. Give each its own vs30.",
            names=listed(unknown),
        )
        if not plan.cells + plan.known_sites:
            raise InputError(message, tr("Sites"))
        plan.warnings.append(warning(message, tr("Sites")))


def _tile_circles(plan: Plan) -> tuple[np.ndarray, float]:
    """Whole tiles, so that which sources a cell meets does not depend on the region."""
    tiles = {part.whole_tile() for part in plan.grid.tiles()} if plan.grid else set()
    tiles |= {
        batch.tile for batch in site_batches(plan.sites.lon, plan.sites.lat, plan.site_ground)
    }
    west, south, east, north = np.array([tile.bounds for tile in tiles]).T
    radius_km = 0.51 * sphere.KM_PER_DEGREE * np.hypot(east - west, north - south).max()
    return sphere.unit_vectors((west + east) / 2, (south + north) / 2), radius_km


def _check_reach(plan: Plan, progress: Progress) -> None:
    cutoff_km = plan.model.request.max_distance_km
    cure = tr("Check that longitude comes first, move it, or raise max_distance_km.")
    if plan.grid:
        west, south, east, north = plan.grid.bounds
        lon, lat = np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30))
        gap_km = sphere.KM_PER_DEGREE * np.hypot(east - west, north - south) / 58
        points = sphere.unit_vectors(lon.ravel(), lat.ravel())
        if not within_reach(plan.sources, points, cutoff_km + gap_km, progress).any():
            message = tr("No source is within {km:g} km of it. {cure}", km=cutoff_km, cure=cure)
            raise InputError(message, tr("Region"))
    points = sphere.unit_vectors(plan.sites.lon, plan.sites.lat)
    known = ~np.isnan(plan.site_ground.vs30_m_s)
    far = np.flatnonzero(known & ~within_reach(plan.sources, points, cutoff_km, progress))
    if len(far):
        names = listed([plan.sites.names[index] for index in far])
        message = tr(
            "No source is within {km:g} km of {names}, so the hazard there is zero. {cure}",
            km=cutoff_km,
            names=names,
            cure=cure,
        )
        if len(far) == plan.known_sites and not plan.grid:
            raise InputError(message, tr("Sites"))
        plan.warnings.append(warning(message, tr("Sites")))
