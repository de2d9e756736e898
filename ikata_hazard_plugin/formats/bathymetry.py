"""The sea floor from rasters, on the grid that waves are computed on."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..engine.geometry.mesh import Grid, Mesh
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..engine.progress import Progress
from ..engine.tsunami import idealised
from ..engine.tsunami.sea import Sea
from .gis import RasterReader

IDEALISED = "idealised"
Bounds = tuple[float, float, float, float]
_MOST_CELLS, _SAMPLES, _NO_DATA_LAND_M = 40_000_000, 4, 500.0
_DEEPEST_M, _HIGHEST_M, _HIGH_LAND_M, _OCEAN_M = -11_100, 8900, 2000, -1000
_NO_DATA_MARKS = (999, 9999)


def _extent(raster: RasterReader) -> tuple[Bounds, float]:
    """And the size of its pixels in degrees."""
    lon, lat = raster.centres(50)
    rows, columns = (max(count - 1, 1) for count in raster.shape)
    x, y = np.ptp(lon) / columns / 2, np.ptp(lat) / rows / 2
    return (lon.min() - x, lat.min() - y, lon.max() + x, lat.max() + y), 2 * min(x, y)


def _grid(bounds: Bounds, degrees: float, where: str) -> Grid:
    """The cells that lie wholly within."""
    per_degree = round(1 / degrees, 4) if degrees else 0
    west, south, east, north = (per_degree * edge for edge in bounds)
    column, row = (int(np.ceil(edge - 1e-3)) for edge in (west, south))
    columns, rows = int(np.floor(east + 1e-3)) - column, int(np.floor(north + 1e-3)) - row
    if min(columns, rows) < 10 or max(-bounds[1], bounds[3]) > 85:
        message = tr("The waves need ten cells each way, within 85° of the equator. Check domain.")
        raise InputError(message, where)
    if columns * rows > _MOST_CELLS:
        message = tr("{count:,} cells are too many. Give a smaller domain, or raise cell_arcmin.")
        raise InputError(message.format(count=columns * rows), where)
    return Grid(Mesh(per_degree, per_degree), column, row, columns, rows)


def _averaged(
    raster: RasterReader, lon: np.ndarray, lat: np.ndarray, degrees: float, progress: Progress
) -> np.ndarray:
    """Over a square about each point. One as wide as a pixel interpolates."""
    total, count = np.zeros((2, len(lon)))
    for east, north in itertools.product(
        degrees * ((np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5), repeat=2
    ):
        progress.check()
        values = raster.sample(lon + east, lat + north)
        total, count = total + np.nan_to_num(values), count + ~np.isnan(values)
    return np.where(count >= _SAMPLES**2 / 2, total / np.maximum(count, 1), np.nan)


def _check_values(bed_m: np.ndarray, path: Path) -> None:
    if not len(bed_m := bed_m[~np.isnan(bed_m)]):
        return
    if bed_m.min() >= 0 or (
        np.mean(bed_m > _HIGH_LAND_M) > 0.2 and np.mean(bed_m < _OCEAN_M) < 0.05
    ):
        message = tr(
            "Read this way it is all land, or its ocean is a mountain. Reverse bathymetry_is."
        )
        raise InputError(message, str(path))
    if bed_m.min() < _DEEPEST_M or bed_m.max() > _HIGHEST_M:
        message = tr(
            "It has values from {low:g} to {high:g} m. Give it in metres, and set its "
            "no-data value."
        )
        raise InputError(message.format(low=bed_m.min(), high=bed_m.max()), str(path))
    for mark in _NO_DATA_MARKS:
        off_m = np.abs(bed_m + mark)
        if 2 * np.count_nonzero(off_m < 0.01) > np.count_nonzero(off_m < 100):  # no real floor's
            message = tr("Many cells are exactly {depth} m deep. Declare that value as no-data.")
            raise InputError(message.format(depth=mark), str(path))
    if bed_m.min() > -12:
        raise InputError(tr("It is nowhere 12 m deep. Give it in metres, not km."), str(path))


def read_sea(
    paths: Sequence[Path],
    domain: Bounds | None,
    cell_arcmin: float | None,
    is_depth: bool,
    gaps_are_land: bool,
    progress: Progress,
) -> tuple[Sea, list[Problem]]:
    """A cell takes the first raster that has it. The last gives the extent and the cell size."""
    rasters = list(map(RasterReader, paths))
    extents, where = list(map(_extent, rasters)), str(paths[-1])
    degrees = cell_arcmin / 60 if cell_arcmin else extents[-1][1]
    grid = _grid(domain or extents[-1][0], degrees, where)
    lon, lat = (axis.ravel() for axis in np.meshgrid(*grid.axes()))
    bed_m, notes = np.full(grid.size, np.nan), []
    for raster, (_, pixel) in zip(rasters, extents):
        notes += raster.cautions("bathymetry_m")
        gaps = np.flatnonzero(np.isnan(bed_m))
        found = _averaged(raster, lon[gaps], lat[gaps], max(degrees, pixel), progress)
        bed_m[gaps] = -found if is_depth else found
        _check_values(bed_m[gaps], raster.path)
    if len(gaps := np.flatnonzero(np.isnan(bed_m))):
        message = tr(
            "{count:,} cells have no data, as at {lon:.3f}, {lat:.3f}.",
            count=len(gaps),
            lon=lon[gaps[0]],
            lat=lat[gaps[0]],
        )
        if not gaps_are_land or len(gaps) == grid.size:
            cure = tr("Add a raster that covers them. Only if they are land, set no_data to land.")
            raise InputError(f"{message} {cure}", where)
        notes.append(warning(f"{message} " + tr("They count as high land."), where))
    return Sea(grid, np.nan_to_num(bed_m, nan=_NO_DATA_LAND_M).reshape(grid.rows, -1)), notes


def idealised_sea(domain: Bounds | None, cell_arcmin: float | None) -> tuple[Sea, list[Problem]]:
    grid = _grid(domain or idealised.BOUNDS, (cell_arcmin or idealised.CELL_ARCMIN) / 60, IDEALISED)
    message = tr(
        "The sea floor is idealised, so these heights are no site's. Give a real bathymetry."
    )
    return Sea(grid, idealised.bed_m(*np.meshgrid(*grid.axes()))), [warning(message)]
