"""A quadtree whose boxes carry curves as quartic polynomials on 5 x 5 Chebyshev nodes.

A *body* is what settles as one: a cell of a grid, a Poisson rupture, or a whole source with any
other rule. It settles in the first box over which it is smooth, or else at each place itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ...geometry import sphere
from ...geometry.mesh import TILE_CELLS
from ...ground_motion.japan import Position
from ...progress import Progress
from ..places import Batch

SIDE = 5
NODES = SIDE * SIDE
LADDER_STEP = 1 / 12
_SHARES = (1 - np.cos(np.pi * np.arange(SIDE) / (SIDE - 1))) / 2
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _SHARES - 1, SIDE - 1))
_DEGREE = np.maximum.outer(range(SIDE), range(SIDE)).ravel()
# The last coefficients stand for those that are cut off. An odd kink shows in the third alone.
_HIGHEST = (np.kron(_TO_CHEBYSHEV, _TO_CHEBYSHEV) * np.where(_DEGREE == 4, 1, 0.15)[:, None])[
    _DEGREE >= 3
].T.astype(np.float32)
_LEAST_CELLS, _LEAST_KM = 8, 3.0  # along the side of a box


def weights_at(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Of the nodes, for places given as shares of a box: (places, NODES)."""
    x, y = (
        (np.polynomial.chebyshev.chebvander(2 * share - 1, SIDE - 1) @ _TO_CHEBYSHEV).astype("f4")
        for share in (east, north)
    )
    return (y[:, :, None] * x[:, None]).reshape(-1, NODES)


_EAST, _NORTH = (axis.ravel() for axis in np.meshgrid(_SHARES, _SHARES))
_TO_CHILD = np.array([weights_at((k % 2 + _EAST) / 2, (k // 2 + _NORTH) / 2) for k in range(4)])


def roughness(values: np.ndarray) -> np.ndarray:
    """About the most by which the polynomial through each row of nodes can err."""
    return np.abs(values @ _HIGHEST).sum(axis=1)


class Ladder(NamedTuple):
    """Even levels on the scale of a model's mean, fixed to multiples of the step."""

    first: int
    levels: int

    @property
    def lowest(self) -> float:
        return self.first * LADDER_STEP


class Slot(NamedTuple):
    """One set of curves that the boxes carry."""

    years: float
    with_frequent: bool


@dataclass
class Spots:
    """The nodes of some boxes; or places, each as a box of no size."""

    points: np.ndarray  # (boxes, nodes, 3)
    side_km: float = 0.0

    @cached_property
    def radius_km(self) -> float:
        """From the middle node of a box to its farthest."""
        return (
            float(
                sphere.distance_km(self.points[0], self.points[0, self.points.shape[1] // 2]).max()
            )
            * 1.02
        )

    @cached_property
    def position(self) -> Position:
        return Position(self.points.reshape(-1, 3))


class Bodies(Protocol):
    def __len__(self) -> int: ...

    def settle(
        self,
        spots: Spots,
        box: np.ndarray,
        body: np.ndarray,
        ladder: Ladder,
        slots: Sequence[Slot],
        field: np.ndarray,
    ) -> np.ndarray:
        """Adds to `field`, (boxes, nodes, slots, levels). Returns which pairs are too rough."""


class Leaves(NamedTuple):
    """Some places, rising, and the curves from which they interpolate."""

    places: np.ndarray
    box: np.ndarray
    weights: np.ndarray  # (places, nodes)
    field: np.ndarray


def spread(first: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The members of ranges, and the range of each."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (first - np.cumsum(counts) + counts)[which]


def nodes_of(batch: Batch, places: np.ndarray, size: int) -> Spots:
    """Of the boxes that hold these places."""
    tile = batch.tile
    column, row = (axis[places, None] // size * size - 0.5 for axis in (batch.column, batch.row))
    lon, lat = tile.mesh.centre(tile.column + column + size * _EAST, tile.row + row + size * _NORTH)
    widest = np.cos(np.radians(np.abs(tile.bounds[1::2]).min()))
    cell = max(widest / tile.mesh.columns_per_degree, 1 / tile.mesh.rows_per_degree)
    return Spots(sphere.unit_vectors(lon, lat), size * cell * sphere.KM_PER_DEGREE)


def walk(
    batch: Batch, kinds: Sequence[Bodies], ladder: Ladder, slots: Sequence[Slot], progress: Progress
) -> Iterator[Leaves]:
    """Every place has one leaf in a box, and may have another of its own, to add to that."""

    def settle(spots: Spots, field: np.ndarray) -> None:
        for k, (box, body) in enumerate(pairs):
            progress.check()
            if len(box):
                is_rough = kinds[k].settle(spots, box, body, ladder, slots, field)
                pairs[k] = box[is_rough], body[is_rough]

    def hand_down(parents: np.ndarray) -> None:
        for k, (box, body) in enumerate(pairs):
            order = np.argsort(box, kind="stable")
            first = np.searchsorted(box[order], parents)
            child, pair = spread(first, np.searchsorted(box[order], parents, "right") - first)
            pairs[k] = child, body[order[pair]]

    pairs = [(np.zeros(len(kind), int), np.arange(len(kind))) for kind in kinds]
    places, box, size = np.arange(len(batch)), np.zeros(len(batch), int), TILE_CELLS
    shape = len(slots), ladder.levels
    spots, field = nodes_of(batch, places[:1], size), np.zeros((1, NODES, *shape), np.float32)
    while batch.is_grid or len(batch) > NODES:
        settle(spots, field)
        is_open = np.zeros(len(field), bool)
        for boxes, _ in pairs:
            is_open[boxes] = True
        is_last = size <= 4 or (size <= _LEAST_CELLS and spots.side_km <= _LEAST_KM)
        if (ends := ~is_open[box] | is_last).any():
            shares = (axis[places[ends]] % size / size for axis in (batch.column, batch.row))
            yield Leaves(places[ends], box[ends], weights_at(*shares), field)
        places, box = places[is_open[box]], box[is_open[box]]
        if is_last or not len(places):
            break
        size //= 2
        keys, first, child = np.unique(
            batch.z_rank[places] // size**2, return_index=True, return_inverse=True
        )
        hand_down(parents := box[first])
        flat, box = field.reshape(len(field), NODES, -1), child
        field = np.empty((len(keys), NODES, *shape), np.float32)
        for start in range(0, len(keys), 32):
            some = slice(start, start + 32)
            target = field[some].reshape(-1, *flat.shape[1:])
            np.matmul(_TO_CHILD[keys[some] % 4], flat[parents[some]], out=target)
        spots = nodes_of(batch, places[first], size)
    if len(places):
        hand_down(box)
        field = np.zeros((len(places), 1, *shape), np.float32)
        settle(Spots(batch.points.T[places, None]), field)
        yield Leaves(places, np.arange(len(places)), np.ones((len(places), 1), np.float32), field)
