"""The top of a plate, from depths at scattered points, and parts of it as fault surfaces."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from . import polygon, sphere
from .curved import Solid, frame_of, local_km, resampled
from .surfaces import Surfaces

_CELL_KM, _LARGEST_BLOCK = 2.5, 16  # a patch is a square of 1, 2, 4 ... cells
_TOLERANCE_KM = 0.3  # of a flat patch against the plate
_CONTOUR_STEP_KM = 5.0
_SAMPLES = 6  # along a side of a cell


@dataclass(frozen=True, eq=False)
class Plate:
    """Linear within the triangles between its points, and without depth outside them."""

    name: str
    lines: tuple[np.ndarray, ...]  # rows of longitude, latitude and depth in km
    is_contours: bool  # the depth also holds between the vertices of a line

    @cached_property
    def _frame(self) -> np.ndarray:
        return frame_of(np.vstack(self.lines))

    @cached_property
    def _interpolator(self) -> Any:
        from scipy.interpolate import LinearNDInterpolator  # it takes long to import

        lines = [local_km(self._frame, line) for line in self.lines]
        for line in lines[:] if self.is_contours else ():
            length_km = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
            lines.append(resampled(line, int(length_km / _CONTOUR_STEP_KM) + 2))
        points = np.vstack(lines)
        return LinearNDInterpolator(points[:, :2], points[:, 2])

    def depth_km(self, points: np.ndarray) -> np.ndarray:
        """Under unit vectors. Raises RuntimeError if its own points lie on one line."""
        return self._interpolator(*sphere.to_local_km(self._frame, points))

    def depth_within_km(self, points: np.ndarray) -> np.ndarray:
        """For points of a zone on it, which the curve of an edge can put a hair outside."""
        depths_km, known = self.depth_km(points), np.vstack(self.lines)
        for k in np.flatnonzero(np.isnan(depths_km)):
            depths_km[k] = known[(sphere.unit_vectors(*known[:, :2].T) @ points[k]).argmax(), 2]
        return depths_km


@dataclass(frozen=True, eq=False)
class Draped(Solid):
    """The part of a plate that lies under an outline and between two depths."""

    plate: Plate | None = None
    depths_km: tuple[float, float] = (0, np.inf)

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray]:
        """Centres on a grid, and which of them lie under the outline."""
        if self.plate is None:
            raise ValueError("it has no plate")
        rings = [local_km(self.frame, ring)[:, :2] for ring in self.parts]
        low, high = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
        blocks = np.ceil((high - low) / (_CELL_KM * _LARGEST_BLOCK) + 1e-9).astype(int)
        x, y = (a + (np.arange(n * _LARGEST_BLOCK) + 0.5) * _CELL_KM for a, n in zip(low, blocks))
        inside, (x, y) = polygon.grid_inside(rings, x, y), np.meshgrid(x, y)
        depth_km = self.plate.depth_km(sphere.from_local_km(self.frame, x.ravel(), y.ravel()))
        return np.stack([x, y, depth_km.reshape(x.shape)], axis=-1), inside

    @property
    def share_off_plate(self) -> float:
        centres, inside = self._cells
        return float(np.isnan(centres[inside, 2]).sum() / max(inside.sum(), 1))

    @cached_property
    def _kept(self) -> np.ndarray:
        (centres, inside), (top_km, bottom_km) = self._cells, self.depths_km
        return inside & (centres[..., 2] >= top_km) & (centres[..., 2] < bottom_km)

    @property
    def is_empty(self) -> bool:
        return not self._kept.any()

    @cached_property
    def _surface(self) -> Surfaces:
        centres, left = self._cells[0], self._kept.copy()
        slopes = np.nan_to_num(np.stack(np.gradient(centres[..., 2], _CELL_KM)[::-1], axis=-1))
        cells, rows, size = np.concatenate([centres, slopes], axis=-1), [], _LARGEST_BLOCK
        while size:
            shape = (len(left) // size, size, left.shape[1] // size, size)
            blocks = cells.reshape(*shape, 5).swapaxes(1, 2).reshape(*shape[::2], -1, 5)
            mean = blocks.mean(axis=2)
            offset = blocks[..., :3] - mean[:, :, None, :3]
            misfit = np.abs(offset[..., 2] - np.sum(offset[..., :2] * mean[:, :, None, 3:], axis=3))
            taken = left.reshape(shape).all(axis=(1, 3)) & (misfit.max(axis=2) < _TOLERANCE_KM)
            rows.append(np.column_stack([mean[taken], np.full(taken.sum(), size * _CELL_KM / 2)]))
            left &= ~np.kron(taken, np.ones((size, size), bool))
            size //= 2
        x, y, depth_km, east, north, half_km = np.vstack(rows).T
        one, zero = np.ones_like(x), np.zeros_like(x)
        planes = np.array([[x, y, depth_km], [one, zero, east], [zero, one, north]]).transpose(
            2, 0, 1
        )
        stretch = np.linalg.norm(planes[:, 1:], axis=2)
        planes[:, 1:] /= stretch[..., None]
        bounds = np.repeat(stretch * half_km[:, None], 2, axis=1) * [-1, 1, -1, 1]
        return Surfaces(planes, np.arange(len(x)), bounds, np.array([0, len(x)]))

    def _area_km2(self) -> float:
        """A cell that the outline or a depth limit cuts counts in part."""
        centres, rings = self._cells[0], [local_km(self.frame, ring)[:, :2] for ring in self.parts]
        within = ((np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5) * _CELL_KM
        x, y = ((axis[:, None] + within).ravel() for axis in (centres[0, :, 0], centres[:, 0, 1]))
        inside = polygon.grid_inside(rings, x, y).reshape(len(centres), _SAMPLES, -1, _SAMPLES)
        slope = np.nan_to_num(np.hypot(*np.gradient(centres[..., 2], _CELL_KM)))
        top, bottom = (
            np.clip((km - centres[..., 2]) / (slope * _CELL_KM + 1e-9) + 0.5, 0, 1)
            for km in (self.depths_km[0] or -np.inf, self.depths_km[1])
        )
        shares = inside.mean(axis=(1, 3)) * (bottom - top) * np.hypot(1, slope)
        return float(np.nansum(shares)) * _CELL_KM**2

    @cached_property
    def _spans_km(self) -> np.ndarray:
        area_km2, flat = self._area_km2(), self._cells[0][self._kept, :2]
        narrow, long = np.linalg.eigvalsh(np.cov(flat.T, bias=True)) + _CELL_KM**2 / 12
        return np.sqrt(area_km2 * (long / narrow) ** np.array([0.5, -0.5]))

    @property
    def bottom_km(self) -> float:
        return float(self._cells[0][self._kept, 2].max())

    def whole(self) -> Surfaces:
        return self._surface

    def centre_km(self) -> np.ndarray:
        return self._cells[0][self._kept].mean(axis=0)


@lru_cache(maxsize=64)
def _draped(plate: Plate, rings: tuple[bytes, ...], depths_km: tuple[float, float]) -> Draped:
    parts = tuple(np.frombuffer(ring).reshape(-1, 3) for ring in rings)
    return Draped(parts, True, plate, depths_km)


def draped(plate: Plate, rings: tuple[np.ndarray, ...], depths_km: tuple[float, float]) -> Draped:
    """The same object for all the versions of a source that share it."""
    return _draped(plate, tuple(ring.tobytes() for ring in rings), depths_km)
