"""Everything that is known before a run: the places, the sources in range, and the problems."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.ground_motion.model import Ground
from ...engine.hazard.places import site_batches
from ...engine.hazard.reach import within_reach
from ...engine.hazard.routing import Means
from ...engine.hazard.whole import Hazard
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats.regions import Region
from ...formats.site_conditions import AmplificationTiles
from ...formats.sites import Sites
from ...formats.study import Study
from .. import places
from ..outputs import Job
from ..settings import Section
from ..wording import listed
from . import aftershocks, cautions, consistency
from .mapper import Order
from .model import UNASKED, Model, read_model
from .wishes import Map

PICTURE = "map.png"
_AUTO_MARGIN_KM = 40


@dataclass
class Plan:
    study: Study
    texts: dict[str, str]  # every setting, as in effect
    model: Model
    sites: Sites
    site_ground: Ground
    shared_ground: Ground | None  # that of every site, if they have one
    region: Region | None
    grid: Grid | None
    warnings: list[Problem]
    cells: int = 0  # in the region and with site conditions
    sources: list[Source] = field(default_factory=list)
    tiles: list[Grid] = field(default_factory=list)  # the parts of the grid that have such cells

    @property
    def known_sites(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.site_ground.vs30_m_s)))

    @property
    def rupture_count(self) -> int:
        """Once, where versions of a source share them."""
        return sum({(s.name, s.ruptures.key): len(s.ruptures) for s in self.sources}.values())

    @cached_property
    def _tile_set(self) -> set[Grid]:
        return set(self.tiles)

    def has_cells(self, part: Grid) -> bool:
        return part in self._tile_set

    @property
    def categories(self) -> list[str]:
        """Those that get maps and curves of their own."""
        wanted = self.model.specs if self.model.settings.get("by_category") else ()
        return sorted({spec.setting.category or spec.tectonic_type for spec in wanted})

    @property
    def all_maps(self) -> list[Map]:
        maps = self.model.maps
        return [*maps, *(each.of_category(name) for name in self.categories for each in maps)]

    def order(self, means: Means) -> Order:
        parts = {name: [s for s in self.sources if s.category == name] for name in self.categories}
        model, passes = self.model, self.model.map_passes(self.sources, means)
        return Order({"": self.sources} | parts, model.request, means, model.maps, passes)

    def ground_of(self, part: Grid) -> Ground:
        """Row by row, with no-data outside the region."""
        lon, lat = (axis.ravel() for axis in np.meshgrid(*part.axes()))
        ground = self.model.ground_at(lon, lat)
        if self.region and self.region.polygons:
            ground.vs30_m_s[~self.region.cells_inside(part)] = np.nan
        return ground

    @cached_property
    def map_means(self) -> Means:
        return self.model.means(self.model.uniform_ground, self.cells)

    @cached_property
    def site_means(self) -> Means:
        return self.model.means(self.shared_ground, self.known_sites)

    def site_calculator(self, of_map: Hazard | None, progress: Progress) -> Hazard:
        """The map's own, unless the sites say more of their ground."""
        says_more = any(self.sites.parameters) or not np.isnan(self.sites.vs30_m_s).all()
        if of_map and not says_more:
            return of_map
        return self.model.calculator(self.sources, self.site_means, progress)

    def job(self, analysis: str, section: Section) -> Job:
        job = Job(analysis, section, self.study, self.texts, self.warnings, self.model.threads)
        job.begin(self.model.files)
        return job


class Recipe(NamedTuple):
    """What sets one analysis of shaking apart."""

    section: Section
    # Adds the settings of the shaking hazard that it works out from its own.
    complete: Callable[[dict[str, Any]], dict[str, Any]] = dict
    allows_gaps: bool = False  # in the measures of a model
    narrow: Callable[[Model], Model] | None = None  # changes the sources once they are read

    def read(
        self, study: Study, texts: Mapping[str, str], progress: Progress
    ) -> tuple[Model, Sites, Region | str | None, list[Problem]]:
        settings, problems = self.section.read(texts)
        settings, problems = UNASKED | settings, study.notes + problems
        try:
            settings = self.complete(settings) if not any(p.fatal for p in problems) else settings
        except InputError as error:
            raise InputError(problems + error.problems) from None
        sites, region = (
            places.sites_of(study, settings, problems),
            places.region_of(settings, problems),
        )
        model = read_model(study, settings, problems, progress, self.allows_gaps)
        return self.narrow(model) if self.narrow else model, sites, region, problems


def make_plan(
    recipe: Recipe,
    study: Study,
    overrides: Mapping[str, str],
    check_outputs: Callable[[Plan], None],
    progress: Progress,
) -> Plan:
    """Raises with every problem that can be seen at once."""
    progress.begin(tr("Checking"))
    texts = recipe.section.effective(study, overrides)
    model, sites, wanted, problems = recipe.read(study, texts, progress)
    outlines = (spec.outline for spec in model.specs)
    region = places.resolved(wanted, bool(sites), outlines, _AUTO_MARGIN_KM)
    if region and study.is_national and not isinstance(wanted, Region):
        region = _national_region(model, region, problems)
    grid = model.settings["mesh"].covering(*region.bounds) if region else None
    try:
        grounds = model.ground_of_sites(sites.lon, sites.lat, sites.vs30_m_s, sites.parameters)
        plan = Plan(study, texts, model, sites, *grounds, region, grid, problems)
        check_outputs(plan)
        _check_places(plan)
        vs30_m_s = np.concatenate([_survey_cells(plan, progress), plan.site_ground.vs30_m_s])
        check_outputs(plan)  # again, now that the cells are counted
        problems[:] = dict.fromkeys(problems)
        _check_site_conditions(plan)
        plan.sources = model.sources_of(model.specs_near(*_tile_circles(plan)), progress)
        _check_reach(plan, progress)
        raise_if_fatal(list(consistency.of_sources(model.request, plan.sources)))
    except InputError as error:
        raise InputError(problems + error.problems) from None
    vs30_range = np.nanmin(vs30_m_s), np.nanmax(vs30_m_s)
    problems += cautions.model_cautions(model.request, plan.sources, vs30_range)
    problems += aftershocks.cautions(plan.sources, model.settings)
    raise_if_fatal(problems)
    problems += cautions.national_cautions(plan.sources, model.settings["years"])
    problems += cautions.linkage_cautions(plan.sources, model.settings["years"])
    problems += cautions.source_cautions(model.specs, plan.sources, model.steps)
    if model.is_exact and not model.settings["exact"]:
        problems.append(warning(tr("So small a truncation needs the exact path, which is slow.")))
    return plan


def _national_region(model: Model, around: Region, problems: list[Problem]) -> Region:
    if isinstance(model.conditions, AmplificationTiles):
        return Region(model.conditions.bounds)
    if model.uniform_ground:
        message = tr(
            "The map takes in the sea around all the sources. For land alone, give a polygon layer "
            "as region, or J-SHIS amplification tiles as vs30."
        )
        problems.append(warning(message, tr("Region")))
    return around


def _check_places(plan: Plan) -> None:
    grid, model = plan.grid, plan.model
    if not grid and not plan.sites:
        raise InputError(tr("There is nowhere to compute. Give a region, or add a site."))
    found = list(
        consistency.of_ground(model.request.all_models, plan.site_ground, plan.sites.names)
    )
    if grid:
        found += places.grid_problems(grid, len(model.maps))
        anywhere = model.ground_at(np.zeros(1), np.zeros(1))
        found += consistency.of_ground(model.request.all_models, anywhere, [tr("the map")])
    raise_if_fatal(found)
    plan.warnings += found


def _survey_cells(plan: Plan, progress: Progress) -> list[float]:
    """Counts the cells, and meets any bad site condition now. Returns extremes of Vs30."""
    uniform = plan.model.uniform_ground
    if not plan.grid or not plan.region:
        return []
    if uniform and not plan.region.polygons:
        plan.cells, plan.tiles = plan.grid.size, list(plan.grid.tiles())
        return list(uniform.vs30_m_s)
    extremes = []
    progress.begin(tr("Reading the site conditions"), plan.grid.size)
    for part in plan.grid.tiles():
        if plan.region.may_hold(part) and plan.model.conditions.may_cover(part):
            vs30_m_s = plan.ground_of(part).vs30_m_s
            if len(known := vs30_m_s[~np.isnan(vs30_m_s)]):
                plan.cells += len(known)
                plan.tiles.append(part)
                extremes += [known.min(), known.max()]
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
    tiles = {part.whole_tile() for part in plan.tiles}
    tiles |= {
        batch.tile for batch in site_batches(plan.sites.lon, plan.sites.lat, plan.site_ground)
    }
    west, south, east, north = np.array([tile.bounds for tile in tiles]).T
    radius_km = 0.51 * sphere.KM_PER_DEGREE * np.hypot(east - west, north - south).max()
    return sphere.unit_vectors((west + east) / 2, (south + north) / 2), radius_km


def _check_reach(plan: Plan, progress: Progress) -> None:
    request = plan.model.request
    cutoff_km = request.max_distance_km
    overhangs = [s for s in plan.sources if s.ruptures.epicentral and request.zones_cut_at_rupture]
    reach_km = max([cutoff_km, *map(request.reach_km, overhangs)])
    distinct = list({source.ruptures.key: source for source in plan.sources}.values())
    cure = tr("Check that longitude comes first, move it, or raise max_distance_km.")
    if plan.grid:
        west, south, east, north = plan.grid.bounds
        lon, lat = np.meshgrid(np.linspace(west, east, 30), np.linspace(south, north, 30))
        gap_km = sphere.KM_PER_DEGREE * np.hypot(east - west, north - south) / 58
        points = sphere.unit_vectors(lon.ravel(), lat.ravel())
        if not within_reach(distinct, points, reach_km + gap_km, progress).any():
            message = tr("No source is within {km:g} km of it. {cure}", km=cutoff_km, cure=cure)
            raise InputError(message, tr("Region"))
    points = sphere.unit_vectors(plan.sites.lon, plan.sites.lat)
    known = ~np.isnan(plan.site_ground.vs30_m_s)
    far = np.flatnonzero(known & ~within_reach(distinct, points, reach_km, progress))
    if len(far):
        names = listed([plan.sites.names[index] for index in far])
        message = tr(
            "No source is within {km:g} km of {names}, so none counts there. {cure}",
            km=cutoff_km,
            names=names,
            cure=cure,
        )
        if len(far) == plan.known_sites and not plan.grid:
            raise InputError(message, tr("Sites"))
        plan.warnings.append(warning(message, tr("Sites")))
