"""The sites and the grid of a run, from its settings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..engine.geometry import sphere
from ..engine.geometry.mesh import JIS_MESHES, Grid
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..formats.disk import size_text
from ..formats.regions import Region, read_region
from ..formats.sites import Sites, read_sites, sites_from_features
from ..formats.study import Study

_MOST_CELLS = 2e9
_JIS_BOUNDS = (100, 0, 180, 200 / 3)


def idle_sites_file(study: Study, file: str | None) -> list[Problem]:
    """For an analysis that keeps a sites file of its own."""
    message = tr("The shaking hazard's sites file is not used here. Give it here too, to use it.")
    return [warning(message, tr("Settings"))] * bool(study.settings.get("sites") and not file)


def sites_of(study: Study, settings: dict[str, Any], problems: list[Problem]) -> Sites:
    try:
        file = settings["sites"]
        sites, found = read_sites(file) if file else sites_from_features(study.layers["sites"])
    except InputError as error:
        sites, found = sites_from_features([])[0], error.problems
    problems += found
    if study.layers["site_areas"] and not settings["sites"]:
        message = tr("Site areas serve siting only. Add a site where a structure stands.")
        problems.append(warning(message))
    return sites


def region_of(settings: dict[str, Any], problems: list[Problem]) -> Region | str | None:
    """Or auto, none or blank, for `resolved` to settle once the sources are known."""
    region = settings["region"]
    try:
        return (
            read_region(region)
            if isinstance(region, str) and region not in ("auto", "none")
            else region
        )
    except InputError as error:
        problems += error.problems
        return "none"


def resolved(
    region: Region | str | None, has_sites: bool, outlines: Iterable[np.ndarray], margin_km: float
) -> Region | None:
    if isinstance(region, Region):
        return region
    if region == "none" or (region is None and has_sites):
        return None
    lon, lat = np.vstack(list(outlines)).T
    lon = lon - 360 * np.round((lon - lon[0]) / 360)
    margin = margin_km / sphere.KM_PER_DEGREE
    wide = margin / max(np.cos(np.radians(np.abs(lat).max())), 0.1)
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    return Region((lon.min() - wide, south, lon.max() + wide, north))


def grid_problems(grid: Grid, maps: int) -> list[Problem]:
    if grid.size > _MOST_CELLS:
        message = tr(
            "The grid has {cells:,} cells, {size} on disk, which is too many. Choose a "
            "smaller region or a coarser mesh.",
            cells=grid.size,
            size=size_text(4 * maps * grid.size),
        )
        return [Problem(message, tr("Region"))]
    west, south, east, north = np.subtract(grid.bounds, _JIS_BOUNDS)
    if grid.mesh in JIS_MESHES.values() and (min(west, south) < 0 or max(east, north) > 0):
        message = tr(
            "JIS X 0410 does not reach here. The cells keep its size in degrees, and have no codes."
        )
        return [warning(message, tr("Region"))]
    return []


def cells_in(region: Region, part: Grid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their indices, row by row, and their centres."""
    index = np.flatnonzero(region.cells_inside(part))
    lon, lat = part.axes()
    return index, lon[index % part.columns], lat[index // part.columns]


def cell_centre(grid: Grid | None, lon: float, lat: float) -> tuple[float, float]:
    """Of the map cell there, so that a curve is the cell's; off the map, the point itself."""
    if grid:
        west, south, east, north = grid.bounds
        shifted = west + (lon - west) % 360
        if shifted < east and south <= lat < north:
            lon, lat = map(
                float, grid.mesh.centre(*grid.mesh.cell(np.array(shifted), np.array(lat)))
            )
    return lon, lat
