"""Polygons as lists of closed rings. Holes and separate parts follow the even-odd rule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from . import sphere

_SAMPLES_PER_CELL = 8
_FEWEST_CELLS = 25


def grid_inside(rings: Sequence[np.ndarray], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which nodes of a flat grid are inside: shape (y, x)."""
    x0, y0 = np.vstack([ring[:-1] for ring in rings]).T
    x1, y1 = np.vstack([ring[1:] for ring in rings]).T
    # Each edge crosses the rows from its lower end up to its upper one. Both axes must rise.
    first, last = (np.searchsorted(y, end(y0, y1)) for end in (np.minimum, np.maximum))
    edge = np.repeat(np.arange(len(x0)), last - first)
    row = np.arange(len(edge)) + (last - np.cumsum(last - first))[edge]
    crossings = x0[edge] + (y[row] - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    flips = np.zeros((len(y), len(x) + 1), bool)
    np.logical_xor.at(flips, (row, np.searchsorted(x, crossings)), True)
    return np.logical_xor.accumulate(flips[:, :-1], axis=1)


def points_inside(rings: Sequence[np.ndarray], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x0, y0 = np.vstack([ring[:-1] for ring in rings]).T[:, :, None]
    x1, y1 = np.vstack([ring[1:] for ring in rings]).T[:, :, None]
    on_the_left = ((x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)) == (y1 > y0)
    return (((y0 <= y) != (y1 <= y)) & on_the_left).sum(axis=0) % 2 == 1


def centre(rings: Sequence[np.ndarray]) -> np.ndarray:
    return sphere.normalised(
        sphere.unit_vectors(*np.vstack([ring[:-1] for ring in rings]).T).sum(axis=0)
    )


def spread_points(rings: Sequence[np.ndarray], spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    """Unit vectors about `spacing_km` apart, and the area in km² that each stands for.

    Edges are great circles, which the gnomonic projection draws straight. A cell cut by an edge
    keeps its share of the area at its own centroid, so the boundary has no staircase.
    """
    found = _spread(tuple(np.asarray(ring, float).tobytes() for ring in rings), spacing_km)
    return found[0].copy(), found[1].copy()


@lru_cache(maxsize=2)  # the versions of a zone come one after another
def _spread(vertices: tuple[bytes, ...], spacing_km: float) -> tuple[np.ndarray, np.ndarray]:
    rings = [np.frombuffer(ring).reshape(-1, 2) for ring in vertices]
    frame = sphere.frames_at(centre(rings))
    local = [sphere.unit_vectors(*ring.T) @ frame.T for ring in rings]
    flat = [sphere.EARTH_RADIUS_KM * ring[:, :2] / ring[:, 2:] for ring in local]
    low, high = np.vstack(flat).min(axis=0), np.vstack(flat).max(axis=0)
    for _ in range(8):
        x, y, area = _cells(flat, low, high, spacing_km)
        if len(area) >= _FEWEST_CELLS:
            break
        spacing_km /= 2
    rays = np.column_stack([x, y, np.full_like(x, sphere.EARTH_RADIUS_KM)])
    directions = sphere.normalised(rays)
    return directions @ frame, area * directions[:, 2] ** 3


def _cells(
    rings: list[np.ndarray], low: np.ndarray, high: np.ndarray, spacing: float
) -> np.ndarray:
    n = _SAMPLES_PER_CELL
    counts = np.maximum(np.ceil((high - low) / spacing - 1e-6), 1).astype(int)
    step = (high - low) / (counts * n)
    x, y = (low[k] + (np.arange(counts[k] * n) + 0.5) * step[k] for k in (0, 1))
    cells = []
    for band in y.reshape(-1, n):
        inside = grid_inside(rings, x, band).reshape(n, -1, n)
        count = inside.sum(axis=(0, 2))
        sum_x = (inside * x.reshape(-1, n)).sum(axis=(0, 2))
        sum_y = (inside * band[:, None, None]).sum(axis=(0, 2))
        cells.append(np.stack([sum_x, sum_y, count])[:, count > 0])
    sum_x, sum_y, count = np.hstack(cells)
    return np.stack([sum_x / count, sum_y / count, count * step.prod()])


def many_inside(rings: Sequence[np.ndarray], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For many points or many edges: each edge meets only the points level with it."""
    (west, south), (east, north) = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
    near = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
    near = near[np.argsort(y[near])]
    xs, ys, flips = x[near], y[near], np.zeros(len(near), bool)
    edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    ends = np.searchsorted(ys, np.sort(edges[:, 1::2], axis=1))
    is_met = ends[:, 0] < ends[:, 1]
    for (x0, y0, x1, y1), (a, b) in zip(edges[is_met].tolist(), ends[is_met].tolist()):
        flips[a:b] ^= xs[a:b] < x0 + (ys[a:b] - y0) * (x1 - x0) / (y1 - y0)
    inside = np.zeros(len(x), bool)
    inside[near] = flips
    return inside


def holds(rings: Sequence[np.ndarray], points: np.ndarray) -> np.ndarray:
    """Which unit vectors lie within edges that are great circles."""
    frame = sphere.frames_at(centre(rings))
    local = [sphere.unit_vectors(*ring.T) @ frame.T for ring in rings]
    x, y, up = frame @ points.T
    up = np.where(up > 1e-6, up, np.nan)
    return many_inside([ring[:, :2] / ring[:, 2:] for ring in local], x / up, y / up)
