"""Fault surfaces given in three dimensions. They answer as `FaultPlane` does.

Positions are rows of longitude, latitude and depth in km.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.ndimage import map_coordinates

from . import sphere
from .fault_plane import starts_km
from .surfaces import Surfaces

_TOLERANCE_KM = 0.2  # of the flat patches against the surface
_CELL_SIZES_KM = (math.inf, 40, 20, 10, 5, 2.5)
_MOST_CELLS = 3000
_FINE_NODES = 161


def frame_of(positions: np.ndarray) -> np.ndarray:
    return sphere.frames_at(sphere.normalised(sphere.unit_vectors(*positions[:, :2].T).sum(0)))


def local_km(frame: np.ndarray, positions: np.ndarray) -> np.ndarray:
    x, y = sphere.to_local_km(frame, sphere.unit_vectors(*positions[:, :2].T))
    return np.column_stack([x, y, positions[:, 2]])


def dips_right(frame: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> bool:
    """Of the way its edges run. A vertical surface counts as such if it runs east, or due north."""
    upper, lower = (local_km(frame, edge[[0, -1]]) for edge in (top, bottom))
    along, down = sphere.normalised(upper[1] - upper[0]), (lower - upper).mean(axis=0)
    clues = down[0] * along[1] - down[1] * along[0], along[0], along[1]
    return bool(next((clue for clue in clues if abs(clue) > 1e-3), 1) > 0)


def _steps_km(points: np.ndarray, axis: int = 0) -> np.ndarray:
    return np.linalg.norm(np.diff(points, axis=axis), axis=-1)


def resampled(line_km: np.ndarray, count: int) -> np.ndarray:
    """Points at equal steps along a line."""
    reached = np.concatenate([[0], np.cumsum(_steps_km(line_km))])
    wanted = np.linspace(0, reached[-1], count)
    return np.column_stack([np.interp(wanted, reached, axis) for axis in line_km.T])


def _at(nodes: np.ndarray, down: np.ndarray, along: np.ndarray) -> np.ndarray:
    """On a grid of nodes, at fractions of its two sides."""
    index = np.broadcast_arrays(down * (nodes.shape[0] - 1), along * (nodes.shape[1] - 1))
    parts = [map_coordinates(nodes[..., k], index, order=1, mode="nearest") for k in range(3)]
    return np.stack(parts, axis=-1)


def _regridded(nodes: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return _at(nodes, np.linspace(0, 1, rows)[:, None], np.linspace(0, 1, columns))


@dataclass(frozen=True)
class Solid:
    """What can only break whole: several sheets, or a cloud of points on a surface."""

    parts: tuple[np.ndarray, ...]
    is_cloud: bool = False

    @cached_property
    def frame(self) -> np.ndarray:
        return frame_of(np.vstack(self.parts))

    @cached_property
    def _sheets(self) -> list[Sheet]:
        """Each part is four corners: along the top, then back along the bottom."""
        return [Sheet((part[:2], part[[3, 2]]), self.frame) for part in self.parts]

    @cached_property
    def _spans_km(self) -> np.ndarray:
        if not self.is_cloud:
            length_km = sum(sheet.length_km for sheet in self._sheets)
            return np.array([length_km, sum(s.area_km2 for s in self._sheets) / length_km])
        points = local_km(self.frame, np.vstack(self.parts))
        variances = np.linalg.eigvalsh(np.cov(points.T, bias=True))[:0:-1]
        return np.sqrt(np.maximum(12 * variances, 1e-4))

    @property
    def length_km(self) -> float:
        return float(self._spans_km[0])

    @property
    def width_km(self) -> float:
        return float(self._spans_km[1])

    @property
    def area_km2(self) -> float:
        return self.length_km * self.width_km

    @property
    def bottom_km(self) -> float:
        return float(np.vstack(self.parts)[:, 2].max())

    def outline(self) -> np.ndarray:
        return np.vstack(self.parts)[:, :2]

    def whole(self) -> Surfaces:
        if self.is_cloud:
            return Surfaces.joined(
                [Surfaces.of_points(local_km(self.frame, np.vstack(self.parts)))]
            )
        return Surfaces.joined([sheet.whole() for sheet in self._sheets])

    def centre_km(self) -> np.ndarray:
        """The point, or the centre of the sheet, that is nearest to the middle of them all."""
        points = local_km(self.frame, np.vstack(self.parts))
        centres = points if self.is_cloud else points.reshape(-1, 4, 3).mean(axis=1)
        return centres[np.linalg.norm(centres - points.mean(axis=0), axis=1).argmin()]


@dataclass(frozen=True)
class Sheet:
    """Stretched between edges, from the top one down, that all run the same way.

    Coordinates on it are shares of its sides, times its mean length and mean width.
    """

    edges: Sequence[np.ndarray]
    given_frame: np.ndarray | None = None

    @cached_property
    def frame(self) -> np.ndarray:
        return frame_of(np.vstack(self.edges)) if self.given_frame is None else self.given_frame

    @cached_property
    def _fine(self) -> np.ndarray:
        edges = np.array([resampled(local_km(self.frame, e), _FINE_NODES) for e in self.edges])
        return np.stack([resampled(line, _FINE_NODES) for line in edges.swapaxes(0, 1)], axis=1)

    @cached_property
    def length_km(self) -> float:
        return float(_steps_km(self._fine, 1).sum(axis=1).mean())

    @cached_property
    def _area_km2(self) -> np.ndarray:
        """From the first corner to each node."""
        n = self._fine
        cells = np.cross(n[1:, 1:] - n[:-1, :-1], n[1:, :-1] - n[:-1, 1:])
        return np.pad((np.linalg.norm(cells, axis=2) / 2).cumsum(0).cumsum(1), ((1, 0), (1, 0)))

    @property
    def area_km2(self) -> float:
        return float(self._area_km2[-1, -1])

    @property
    def width_km(self) -> float:
        return self.area_km2 / max(self.length_km, 1e-9)

    @property
    def bottom_km(self) -> float:
        return float(self._fine[..., 2].max())

    def outline(self) -> np.ndarray:
        return np.vstack([self.edges[0], self.edges[-1][::-1], self.edges[0][:1]])[:, :2]

    @cached_property
    def _nodes(self) -> np.ndarray:
        """The coarsest grid whose cells, taken as parallelograms, keep close to the surface."""
        for size_km in _CELL_SIZES_KM:
            rows, columns = (
                max(math.ceil(km / size_km), 1) for km in (self.width_km, self.length_km)
            )
            n = _regridded(self._fine, rows + 1, columns + 1)
            twist = np.linalg.norm(n[1:, 1:] + n[:-1, :-1] - n[1:, :-1] - n[:-1, 1:], axis=2) / 4
            bend = np.linalg.norm(_regridded(n, _FINE_NODES, _FINE_NODES) - self._fine, axis=2)
            if max(twist.max(), bend.mean()) < _TOLERANCE_KM or 4 * twist.size > _MOST_CELLS:
                break
        return n

    def surfaces(self, along_km: np.ndarray, down_km: np.ndarray) -> Surfaces:
        n = self._nodes
        centres = (n[1:, 1:] + n[:-1, :-1] + n[1:, :-1] + n[:-1, 1:]) / 4
        along = (n[1:, 1:] - n[1:, :-1] + n[:-1, 1:] - n[:-1, :-1]) / 2
        down = (n[1:, 1:] - n[:-1, 1:] + n[1:, :-1] - n[:-1, :-1]) / 2
        rows, columns = centres.shape[:2]
        sides_km = np.linalg.norm([along, along, down, down], axis=3).reshape(4, -1).T
        planes = np.stack([centres, sphere.normalised(along), sphere.normalised(down)], axis=2)

        u, v = along_km * columns / self.length_km, down_km * rows / self.width_km
        first = [np.floor(x[:, 0] + 1e-9).astype(int) for x in (u, v)]
        wide, high = (np.ceil(x[:, 1] - 1e-9).astype(int) - k for x, k in zip((u, v), first))
        first_patch = np.concatenate([[0], np.cumsum(wide * high)])
        surface = np.repeat(np.arange(len(u)), wide * high)
        row, column = np.divmod(np.arange(len(surface)) - first_patch[surface], wide[surface])
        is_top, column, row = row == 0, column + first[0][surface], row + first[1][surface]
        shares = np.hstack([u[surface] - column[:, None], v[surface] - row[:, None]])
        plane = row * columns + column
        bounds = (np.clip(shares, 0, 1) - 0.5) * sides_km[plane]
        return Surfaces(planes.reshape(-1, 3, 3), plane, bounds, first_patch, is_top)

    def whole(self) -> Surfaces:
        return self.surfaces(np.array([[0, self.length_km]]), np.array([[0, self.width_km]]))

    def points_km(self, along_km: np.ndarray, down_km: np.ndarray) -> np.ndarray:
        return _at(self._fine, down_km / self.width_km, along_km / self.length_km)

    def _area_within_km2(self, *sides: np.ndarray) -> np.ndarray:
        left, right, top, bottom = (side * (_FINE_NODES - 1) for side in sides)
        corners = [bottom, top, bottom, top], [right, right, left, left]
        a, b, c, d = map_coordinates(self._area_km2, corners, order=1, mode="nearest")
        return a - b - c + d

    def positions(self, length_km: float, width_km: float, spacing_km: float) -> np.ndarray:
        """As `FaultPlane.positions`. A rupture keeps its area where the sheet narrows or widens.

        Every top corner from which a rupture fits is as likely as another, as in OpenQuake.
        """
        area_km2, sides_km = length_km * width_km, (self.length_km, self.width_km)
        if area_km2 >= 0.999 * self.area_km2:
            return np.array([[0, sides_km[0], 0, sides_km[1], 1]])
        axes = (starts_km(km, spacing_km) / km for km in sides_km)
        left, top = (axis.ravel() for axis in np.meshgrid(*axes))
        row_km = _steps_km(self._fine, 1).sum(axis=1)
        share = length_km / np.interp(top, np.linspace(0, 1, len(row_km)), row_km)
        # One too long for its row starts at the end, and is as long as the row.
        left = np.where((left == left.min()) & (left + share > 1), 0, left)
        right = left + np.minimum(share, 1)
        zero, one = np.zeros_like(top), np.ones_like(top)

        def reaching(low: np.ndarray, area: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
            high = one
            for _ in range(20):
                middle = (low + high) / 2
                is_short = area(middle) < area_km2
                low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
            return high

        # Where the sheet is too narrow, a rupture fills it from the top and grows longer instead.
        fills = (top == top.min()) & (self._area_within_km2(left, right, top, one) < area_km2)
        top = np.where(fills, 0, top)
        longer = reaching(left, lambda end: self._area_within_km2(left, end, zero, one))
        right = np.where(fills, longer, right)
        bottom = reaching(top, lambda end: self._area_within_km2(left, right, top, end))
        fits = (right <= 1) & (self._area_within_km2(left, right, top, bottom) > 0.999 * area_km2)
        if not fits.any():
            return np.array([[0, sides_km[0], 0, sides_km[1], 1]])
        ranges = np.column_stack([left, right, top, bottom])[fits] * np.repeat(sides_km, 2)
        return np.column_stack([ranges, np.full(len(ranges), 1 / len(ranges))])
