"""The mean over a logic tree at many places.

The linearised sources go on the fast path. What they miss is a ratio that varies slowly (see
`ratios`), so the whole tree is evaluated only on a lattice, refined until that ratio interpolates
well. Where it never does, as along a cut-off, the tree is evaluated at each place.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Callable, NamedTuple

import numpy as np

from ..geometry import sphere
from .places import Batch
from .ratios import OnLadder, Ratios, RatioScale, ratios_at

Node = tuple[int, int]  # a column and a row of the tile

# The most that a ratio may err, from each cause: between nodes, between rates and with the ground.
TOLERANCE = 0.004
_WIDEST_KM, _LEAST_CELLS = 25.0, 2
_PLACES_AT_ONCE = 128  # fits the cache
# A nonlinear site term changes the ratio. It is tried on one Vs30 within each of these ranges.
_VS30_EDGES_M_S, _VS30_TRIED_M_S = (200.0, 330.0, 520.0), (150.0, 250.0, 400.0, 1000.0)
USUAL_VS30_M_S = _VS30_TRIED_M_S[2]


class Tree(NamedTuple):
    """What the lattice needs of a logic tree, for one time window."""

    # The true and the linearised rates at unit vectors, on a ladder of some step, and on a Vs30
    # if not the usual one.
    rates: Callable[..., OnLadder]
    scale: RatioScale
    ladder_steps: tuple[float, ...]
    tolerance: float
    cutoff_radius_km: float  # the tightest curve along which a cut-off can run
    minds_ground: bool  # the ratio may differ from one Vs30 to another


class _Leaf(NamedTuple):
    corner: Node
    size: int
    places: np.ndarray
    tables: np.ndarray  # of its nine nodes


class Lattice:
    """Over a batch, or over the part of it that `apply` is given."""

    def __init__(self, batch: Batch, tree: Tree) -> None:
        self._tree, self._tile = tree, batch.tile
        self._known: dict[Node, Ratios] = {}
        self._holds_on: dict[tuple[Node, int], bool] = {}
        mesh = batch.tile.mesh
        cell_km = sphere.KM_PER_DEGREE / min(mesh.rows_per_degree, mesh.columns_per_degree)
        # Between two nodes, a cut-off then bulges unseen by less than half a cell.
        widest_km = min(_WIDEST_KM, 3.5 * math.sqrt(tree.cutoff_radius_km * cell_km))
        self._widest = int(
            np.clip(2 ** math.floor(math.log2(widest_km / cell_km)), _LEAST_CELLS, 256)
        )
        # Many nodes to a call are far cheaper than few.
        for _ in self._leaves(batch):
            pass

    def apply(self, batch: Batch, rates: np.ndarray) -> np.ndarray:
        """Turns linearised rates into true ones, in place. Gives the places where it cannot."""
        is_left = np.ones(len(batch), bool)
        for (column, row), size, inside, tables in self._leaves(batch):
            stride = _stride(tables, self._tree.tolerance / 4)
            nine = np.ascontiguousarray(tables[..., ::stride]).reshape(9, -1)
            for some in np.array_split(inside, len(inside) // _PLACES_AT_ONCE + 1):
                shares = (batch.column[some] - column) / size, (batch.row[some] - row) / size
                local = (_weights(*shares) @ nine).reshape(len(some), rates.shape[1], -1)
                rates[some] = self._tree.scale.corrected(rates[some], local, stride)
            is_left[inside] = False
        return np.flatnonzero(is_left)

    def _points(self, nodes: list[Node]) -> np.ndarray:
        tile, (column, row) = self._tile, np.array(nodes).T - 0.5
        return sphere.unit_vectors(*tile.mesh.centre(tile.column + column, tile.row + row))

    def _learn(self, nodes: Iterable[Node]) -> None:
        if new := sorted(set(nodes) - self._known.keys()):
            tree = self._tree
            found = ratios_at(
                self._points(new), tree.rates, tree.scale, tree.ladder_steps, tree.tolerance
            )
            self._known |= zip(new, found)

    def _on_fitting_ground(self, batch: Batch, places: np.ndarray) -> np.ndarray:
        """Those on whose kind of ground the ratio holds, as tried in the middle of their box."""
        tree, half = self._tree, self._widest // 2
        kinds = np.searchsorted(_VS30_EDGES_M_S, batch.ground.vs30_m_s)
        boxes = [((x + half, y + half), own) for (x, y), own in _boxes(batch, places, 2 * half)]
        self._learn(middle for middle, _ in boxes)
        fits = np.ones(len(batch), bool)
        for kind, vs30_m_s in enumerate(_VS30_TRIED_M_S):
            own = {middle: inside[kinds[inside] == kind] for middle, inside in boxes}
            own = {node: some for node, some in own.items() if len(some)}
            if vs30_m_s == USUAL_VS30_M_S:
                continue
            if new := [node for node in own if (node, kind) not in self._holds_on]:
                tables = np.array([self._known[node].table for node in new])
                rates = tree.rates(self._points(new), tree.ladder_steps[0], vs30_m_s)
                holds = tree.scale.misfit(tables, rates) <= 2 * tree.tolerance
                self._holds_on |= {(node, kind): fit for node, fit in zip(new, holds.tolist())}
            for node, some in own.items():
                fits[some] = self._holds_on[node, kind]
        return places[fits[places]]

    def _worth_nodes(
        self, batch: Batch, places: np.ndarray, size: int
    ) -> list[tuple[Node, np.ndarray]]:
        """Scattered sites are quicker one by one. A grid never asks how many places there are."""
        return [box for box in _boxes(batch, places, size) if batch.is_grid or len(box[1]) > 9]

    def _leaves(self, batch: Batch) -> Iterator[_Leaf]:
        """The boxes in which the ratio interpolates. Other places are in none."""
        size, tolerance = self._widest, self._tree.tolerance
        boxes = self._worth_nodes(batch, np.arange(len(batch)), size)
        if self._tree.minds_ground and boxes:
            places = self._on_fitting_ground(batch, np.concatenate([own for _, own in boxes]))
            boxes = self._worth_nodes(batch, places, size)
        # The misfit is against a box's corners. Its quarters, which are used, err by twice that at
        # a step, and by a fourth if the ratio is smooth: if the parent's was that much larger.
        allowed = [tolerance] * len(boxes)
        while boxes and size >= _LEAST_CELLS:
            self._learn(node for corner, _ in boxes for node in _nine(corner, size))
            quarters, their_allowed = [], []
            for (corner, inside), limit in zip(boxes, allowed):
                tables, reached, is_sure = map(
                    np.array, zip(*(self._known[node] for node in _nine(corner, size)))
                )
                if not is_sure.any():
                    continue
                misfit = _misfit(tables, reached)
                if is_sure.all() and misfit <= limit:
                    yield _Leaf(corner, size, inside, tables)
                else:
                    own = self._worth_nodes(batch, inside, max(size // 2, 1))
                    quarters += own
                    their_allowed += [np.clip(misfit / 3, tolerance, 3 * tolerance)] * len(own)
            boxes, allowed, size = quarters, their_allowed, size // 2


def _boxes(batch: Batch, places: np.ndarray, size: int) -> Iterable[tuple[Node, np.ndarray]]:
    """Places are in Z order, so those of a box lie together."""
    starts = np.flatnonzero(np.diff(batch.z_rank[places] // size**2)) + 1
    for inside in np.split(places, starts) if len(places) else ():
        column, row = (int(axis[inside[0]]) // size * size for axis in (batch.column, batch.row))
        yield (column, row), inside


def _nine(corner: Node, size: int) -> list[Node]:
    steps = (0, size // 2, size)
    return [(corner[0] + i, corner[1] + j) for i, j in itertools.product(steps, steps)]


def _weights(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Bilinear within the quarters of a box: (places, 9)."""
    x, y = (np.maximum(1 - np.abs(2 * share[:, None] - np.arange(3)), 0) for share in (east, north))
    return (x[:, :, None] * y[:, None]).reshape(-1, 9).astype(np.float32)


def _misfit(tables: np.ndarray, reached: np.ndarray) -> float:
    ratios = tables[:, reached.any(axis=0)].reshape(3, 3, -1)
    halves = np.array([[1, 0], [0.5, 0.5], [0, 1]])
    guess = np.einsum("ia,jb,abk->ijk", halves, halves, ratios[::2, ::2])
    return float(np.abs(guess / ratios - 1).max())


def _stride(tables: np.ndarray, tolerance: float) -> int:
    """Every how many rates suffice to follow the tables."""
    for stride in (1, 2):
        kept = tables[..., ::stride]
        between = (kept[..., :-1:2] + kept[..., 2::2]) / 2
        if np.abs(between / kept[..., 1::2] - 1).max() > tolerance:
            return stride
    return 4
