"""The smoothed rates of a fit, on a grid of degrees."""

from __future__ import annotations

import math

import numpy as np

from ...engine.catalogue.smoothing import REACH, frankel
from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid, Mesh
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from .fits import Fit, Fitter

_MOST_CELLS = 30_000_000


def bounds_of(lon: np.ndarray, lat: np.ndarray) -> tuple[float, float, float, float]:
    """The narrowest, which may reach past 180°E."""
    around = np.unique((lon + 180) % 360 - 180)
    gaps = np.diff(around, append=around[0] + 360)
    west = around[(gaps.argmax() + 1) % len(around)]
    return west, lat.min(), west + 360 - gaps.max(), lat.max()


def grid_around(fitter: Fitter, bounds: tuple[float, float, float, float]) -> Grid:
    """With room for all that the smoothing carries in or out."""
    step, (west, south, east, north) = fitter.settings["cell_degrees"], bounds
    margin = REACH * fitter.settings["correlation_km"] / sphere.KM_PER_DEGREE + 2 * step
    south, north = max(south - margin, -90), min(north + margin, 90)
    margin /= math.cos(math.radians(max(-south, north)))
    is_whole = east - west + 2 * (margin + step) >= 360
    west, east = (-180, 180) if is_whole else (west - margin, east + margin)
    grid = Mesh(1 / step, 1 / step).covering(west, south, east, north)
    if grid.size > _MOST_CELLS:
        message = tr("The grid would have {count:,} cells. Raise cell_degrees, or give a region.")
        raise InputError(message.format(count=grid.size), tr("Settings"))
    return grid


def _weights(fitter: Fitter, fit: Fit, rows: np.ndarray) -> np.ndarray:
    """An event of the removed region stands for its removed time too."""
    whole, left = (fit.exposure.years(np.array(fit.mc), gone) for gone in ((), fit.branch.removal))
    return np.where(fitter.catalogue.in_removal_region[rows], whole / (left or whole), 1.0)


def smoothed_shares(
    fitter: Fitter, fit: Fit, is_of_kind: np.ndarray, grid: Grid, progress: Progress
) -> np.ndarray:
    """Each cell's rate as a share of the fit's. Events beyond the fit's own area count too."""
    events, step = fitter.catalogue.events, fitter.settings["cell_degrees"]
    rows = fitter.counted(fit, np.flatnonzero(is_of_kind & (fit.branch.reason == 0)))
    column, row = grid.mesh.cell(events.lon[rows], np.minimum(events.lat[rows], 90 - step / 2))
    column, row = (column - grid.column) % round(360 / step), row - grid.row
    is_on = (column < grid.columns) & (row >= 0) & (row < grid.rows)
    weights = (
        _weights(fitter, fit, rows[is_on])
        / _weights(fitter, fit, fitter.counted(fit, fit.rows)).sum()
    )
    counts = np.bincount((row * grid.columns + column)[is_on], weights, grid.size).reshape(
        grid.rows, -1
    )
    return frankel(counts, grid.axes()[1], step, fitter.settings["correlation_km"], progress)
