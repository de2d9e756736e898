"""Polygons as lists of closed rings. Holes and separate parts follow the even-odd rule."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from . import sphere

_SAMPLES_PER_CELL = 8
_FEWEST_CELLS = 25


def grid_inside(rings: Sequence[np.ndarray], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which nodes of a flat grid are inside: shape (y, x)."""
    x0, y0 = np.vstack([ring[:-1] for ring in rings]).T
    x1, y1 = np.vstack([ring[1:] for ring in rings]).T
    near = (np.maximum(y0, y1) >= y.min()) & (np.minimum(y0, y1) <= y.max())
    x0, y0, x1, y1 = x0[near], y0[near], x1[near], y1[near]
    inside = np.zeros((len(y), len(x)), bool)
    for row, level in enumerate(y):
        cut = (y0 <= level) != (y1 <= level)
        crossings = x0[cut] + (level - y0[cut]) * (x1[cut] - x0[cut]) / (y1[cut] - y0[cut])
        inside[row] = np.searchsorted(np.sort(crossings), x, side="right") % 2
    return inside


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
