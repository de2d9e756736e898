"""Reading a raster at places, whichever library gives its pixels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ..units import check_band


class Raster(ABC):
    """The first band, with NaN for no-data. Not for two threads at once."""

    path: Path
    shape: tuple[int, int]
    transform: tuple[float, ...]  # in GDAL's order
    bands: int
    unit: str  # as the file states it, or blank
    has_crs: bool
    _is_degrees: bool  # of WGS 84

    @abstractmethod
    def window(self, *window: int, **buffer: int) -> np.ndarray:
        """Column, row, width and height, or all; thinned to `buf_xsize` and `buf_ysize`."""

    @abstractmethod
    def _moved(self, points: np.ndarray, to_wgs84: bool) -> np.ndarray:
        """From its CRS or into it. Points outside that come back as infinite."""

    def cautions(self, name: str) -> list[Problem]:
        """For a user's raster, which is read as the field of that name. Raises for another unit."""
        messages = {
            tr("It has no CRS, and is taken to be in WGS 84."): not self.has_crs,
            tr("Only the first of its {count} bands is used.", count=self.bands): self.bands > 1,
        }
        notes = [warning(message, str(self.path)) for message, holds in messages.items() if holds]
        return notes + check_band(self.unit, name, str(self.path))

    def overview(self, most_cells: int) -> np.ndarray:
        """North up, thinned to at most this many cells a side."""
        rows, columns = (min(cells, most_cells) for cells in self.shape)
        return self.window(buf_xsize=columns, buf_ysize=rows)

    def centres(self, most_cells: int) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of its pixels, thinned to at most this many a side."""
        axes = (np.unique(np.linspace(0, n - 1, most_cells).round()) + 0.5 for n in self.shape)
        row, column = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
        t = self.transform
        x, y = t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row
        if not self._is_degrees:
            x, y = self._moved(np.column_stack([x, y]), to_wgs84=True).T
        return x, y

    def sample(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The pixel under each point."""
        x, y, t = lon, lat, self.transform
        if self._is_degrees:
            west = min(t[0], t[0] + t[1] * self.shape[1])
            x = lon - 360 * np.floor((lon - west + 1e-9) / 360)
        elif len(lon):
            points = self._moved(np.column_stack([lon, lat]), to_wgs84=False)
            x, y = np.nan_to_num(points, posinf=1e12, neginf=1e12).T
        x, y, area = x - t[0], y - t[3], t[1] * t[5] - t[2] * t[4]
        column = np.floor((t[5] * x - t[2] * y) / area + 1e-7).astype(np.int64)
        row = np.floor((t[1] * y - t[4] * x) / area - 1e-7).astype(np.int64)
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        block = np.where(inside, (row >> 11 << 32) + (column >> 11), -1)
        values = np.full(len(lon), np.nan)
        for key in np.unique(block[inside]):
            some = np.flatnonzero(block == key)
            c, r = column[some], row[some]
            window = c.min(), r.min(), np.ptp(c) + 1, np.ptp(r) + 1
            values[some] = self.window(*map(int, window))[r - r.min(), c - c.min()]
        return values
