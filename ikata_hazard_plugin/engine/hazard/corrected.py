"""The mean over a logic tree at many places.

The linearised sources go on the fast path. What they miss is a ratio near 1 that varies slowly,
so the whole tree is evaluated only on a lattice, refined until that ratio interpolates well. The
ratio is kept against the linearised rate, not the level, so it holds on any ground.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Callable

import numpy as np

from ..geometry import sphere
from ..geometry.mesh import Grid
from ..ground_motion import measures
from .places import Batch
from .request import Measure, Request

RatesAt = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # from unit vectors
Node = tuple[int, int]  # a column and a row of the tile
_STEP = 0.2
_LN_RATES = np.arange(math.log(2e-7), 4, _STEP)  # at which a node keeps its ratios
_FLOOR_RATE = 1e-6  # added to both sides of the ratio, which then needs no refining far below it
_TOLERANCE = 0.012  # against a box's own corners; its quarters, which are used, err by a fourth
_WIDEST_KM, _LEAST_CELLS = 25.0, 2
_PLACES_AT_ONCE = 128  # fits the cache
_SURE = 0.9999


def with_ladder(request: Request) -> Request:
    """Even levels that span any curve."""

    def ladder(imt: str) -> tuple[float, ...]:
        low, *_, high = measures.axis(imt, measures.default_levels(imt))
        steps = np.arange(low - 0.6, high + 0.1, 0.3)
        return tuple((steps if imt == "JMA" else np.exp(steps)).tolist())

    return replace(request, measures=tuple(Measure(m.imt, ladder(m.imt)) for m in request.measures))


def _floored(rates: np.ndarray, years: float) -> np.ndarray:
    return _FLOOR_RATE * years - np.expm1(-years * rates)


class Lattice:
    """Over a batch. `rates_at` gives the true and the linearised rates of `with_ladder`."""

    def __init__(self, batch: Batch, rates_at: RatesAt, years: float, most_ratio: float) -> None:
        self._most_ratio = most_ratio
        self._rates_at, self.years, self._known = rates_at, years, dict[Node, np.ndarray]()
        mesh = batch.tile.mesh
        cell_km = sphere.KM_PER_DEGREE / min(mesh.rows_per_degree, mesh.columns_per_degree)
        self._widest = int(
            np.clip(2 ** math.floor(math.log2(_WIDEST_KM / cell_km)), _LEAST_CELLS, 256)
        )
        # Many nodes to a call are far cheaper than few.
        for _ in self._leaves(batch):
            pass

    def _ratios(self, tile: Grid, nodes: list[Node]) -> Iterable[np.ndarray]:
        """For each node: (2, channels, _LN_RATES), the ratio and whether the node has that rate."""
        column, row = np.array(nodes).T - 0.5
        points = sphere.unit_vectors(*tile.mesh.centre(tile.column + column, tile.row + row))
        true, linear = self._rates_at(points)
        ratios = _floored(true, self.years) / _floored(linear, self.years)
        # Rising along the last axis, as interpolation needs.
        ln_rates = np.maximum.accumulate(np.log(linear + 1e-30)[..., ::-1], axis=2)
        for xs, ys in zip(ln_rates, ratios[..., ::-1]):
            table = [np.interp(_LN_RATES, x, y) for x, y in zip(xs, ys)]
            yield np.array([table, xs[:, -1:] > _LN_RATES], np.float32)

    def _leaves(self, batch: Batch) -> Iterator[tuple[Node, int, np.ndarray, np.ndarray]]:
        """Boxes that need no refining: the corner, size, places within, and nine tables."""
        size, known, places = self._widest, self._known, np.arange(len(batch))
        while len(places):
            boxes, rough = list(_boxes(batch, places, size)), []
            wanted = {node for corner, _ in boxes for node in _nine(corner, size)}
            if new := sorted(wanted - known.keys()):
                known |= zip(new, self._ratios(batch.tile, new))
            for corner, inside in boxes:
                nodes = np.array([known[node] for node in _nine(corner, size)])
                if size > _LEAST_CELLS and _misfit(nodes) > _TOLERANCE:
                    rough.append(inside)
                else:
                    yield corner, size, inside, nodes[:, 0]
            places, size = np.concatenate([places[:0], *rough]), size // 2

    def apply(self, batch: Batch, rates: np.ndarray) -> np.ndarray:
        """Turns the linearised rates at some of its places into the true ones."""
        for (column, row), size, inside, tables in self._leaves(batch):
            for some in np.array_split(inside, len(inside) // _PLACES_AT_ONCE + 1):
                shares = (batch.column[some] - column) / size, (batch.row[some] - row) / size
                rates[some] = self._corrected(rates[some], tables, *shares)
        return rates

    def _corrected(
        self, rates: np.ndarray, tables: np.ndarray, east: np.ndarray, north: np.ndarray
    ) -> np.ndarray:
        local = (_weights(east, north).astype(np.float32) @ tables.reshape(9, -1)).ravel()
        ln_rates = np.log(np.maximum(rates, np.float32(1e-30)))
        position = np.clip((ln_rates - float(_LN_RATES[0])) / _STEP, 0, len(_LN_RATES) - 1.001)
        below = position.astype(np.int32)
        position -= below
        below += len(_LN_RATES) * np.arange(below[..., 0].size, dtype=np.int32).reshape(
            *below.shape[:2], 1
        )
        ratio = local[below] * (1 - position) + local[below + 1] * position
        linear, floor = -np.expm1(-self.years * rates), _FLOOR_RATE * self.years
        # Far below the floor the ratio says nothing, and must not add hazard where there is none.
        probability = np.clip(
            ratio * (linear + floor) - floor, linear / 1000, self._most_ratio * linear
        )
        found = -np.log1p(-np.minimum(probability, _SURE)) / self.years
        return np.where(probability < _SURE, found, np.maximum(found, rates))


def _boxes(batch: Batch, places: np.ndarray, size: int) -> Iterable[tuple[Node, np.ndarray]]:
    """Places are in Z order, so those of a box lie together."""
    starts = np.flatnonzero(np.diff(batch.z_rank[places] // size**2)) + 1
    for inside in np.split(places, starts):
        column, row = (int(axis[inside[0]]) // size * size for axis in (batch.column, batch.row))
        yield (column, row), inside


def _nine(corner: Node, size: int) -> list[Node]:
    steps = (0, size // 2, size)
    return [(corner[0] + i, corner[1] + j) for i, j in itertools.product(steps, steps)]


def _weights(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Bilinear within the quarters of a box: (places, 9)."""
    x, y = (np.maximum(1 - np.abs(2 * share[:, None] - np.arange(3)), 0) for share in (east, north))
    return (x[:, :, None] * y[:, None]).reshape(-1, 9)


def _misfit(nodes: np.ndarray) -> float:
    ratios, reached = nodes[:, 0].reshape(3, 3, -1), nodes[:, 1].reshape(3, 3, -1)
    halves = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    guess = np.einsum("ia,jb,abk->ijk", halves, halves, ratios[::2, ::2])
    return float((np.abs(guess / ratios - 1) * reached).max())
