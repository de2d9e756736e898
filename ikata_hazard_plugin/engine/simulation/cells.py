"""A characterised source in space, as cells. For long periods each is four point sources."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..geometry.attitude import Attitude
from ..geometry.surfaces import xeq_of_cells_km
from ..messages import tr
from .recipe import Characterised, Outer
from .stochastic import Element
from .wavenumber import tensor

Locate = Callable[[np.ndarray, np.ndarray], Attitude]  # from km along and down the rupture
_MOST_CELLS, _FEWEST_CELLS = 1600, 100
_QUARTERS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]) / 4


def usual_cell_km(outer: Outer) -> float:
    return math.sqrt(min(max(1, outer.area_km2 / _MOST_CELLS), outer.area_km2 / _FEWEST_CELLS))


@dataclass(frozen=True)
class Cells:
    """Ordered by region."""

    source: Characterised
    size_km: float
    first: np.ndarray  # cell of each region, and the end
    elements: tuple[Element, ...]  # of each region
    position_km: np.ndarray  # rows of east, north and down
    start_s: np.ndarray  # with jitter, lest the grid ring
    halves: tuple[tuple[np.ndarray, np.ndarray], ...]  # each region's cells, split at random
    points_km: np.ndarray
    point_start_s: np.ndarray
    point_tensor: np.ndarray
    strike: float  # the mean one, in radians

    @property
    def slip_m(self) -> np.ndarray:
        return np.repeat([region.slip_m for region in self.source.regions], np.diff(self.first))

    @property
    def depth_km(self) -> float:
        return float(self.position_km[:, 2].mean())

    def distances_km(self, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        """(places, cells)"""
        east, north, down = self.position_km.T
        return np.sqrt((x_km[:, None] - east) ** 2 + (y_km[:, None] - north) ** 2 + down**2)

    def xeq_km(self, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        return xeq_of_cells_km(self.position_km, self.slip_m, x_km, y_km)


def cells_of(
    source: Characterised, locate: Locate, rake: float, cell_km: float, rng: np.random.Generator
) -> Cells:
    """Raises ValueError."""
    outer = source.outer
    sides_km = np.array([outer.length_km, outer.width_km])
    counts = np.maximum(np.round(sides_km / cell_km), 1).astype(int)
    steps_km = (sides_km / counts)[:, None]
    centres = (np.indices(counts).reshape(2, -1) + 0.5) * steps_km
    inside = np.array([patch.holds(*centres) for patch in source.patches])
    if inside.sum(axis=0).max() > 1:
        raise ValueError(tr("Two asperities overlap. Move one."))
    if not inside.any(axis=1).all() or inside.any(axis=0).all():
        message = tr("An asperity holds no cell of {km:.2g} km. Enlarge it, or lower cell_km.")
        raise ValueError(message.format(km=cell_km))
    region = np.where(inside.any(axis=0), inside.argmax(axis=0), len(inside))
    centres, each = centres[:, np.argsort(region, kind="stable")], np.bincount(region)
    quarters = (centres[:, :, None] + (_QUARTERS * steps_km)[:, None]).reshape(2, -1)
    start_s, point_start_s = (
        np.hypot(*(where - np.array(source.hypocentre_km)[:, None])) / source.rupture_km_s
        for where in (centres, quarters)
    )
    points, size_km = locate(*quarters), float(steps_km.max())
    # A region keeps its own area, moment and short-period level, however the cells fall.
    elements = (
        Element.of(r.area_km2 / n, r.stress_mpa, r.moment_nm / n, r.rise_s, outer.vs_km_s)
        for r, n in zip(source.regions, each)
    )
    jitter = rng.uniform(-0.5, 0.5, len(start_s))
    shuffled = np.split(np.lexsort((1e6 * jitter % 1, np.sort(region))), np.cumsum(each)[:-1])
    return Cells(
        source,
        size_km,
        np.append(0, np.cumsum(each)),
        tuple(elements),
        locate(*centres).position_km,
        start_s + jitter * size_km / source.rupture_km_s,
        tuple((some[::2], some[1::2]) for some in shuffled),
        points.position_km,
        point_start_s,
        tensor(points.strike, points.down, rake),
        math.atan2(*points.strike[:, :2].mean(axis=0)),
    )
