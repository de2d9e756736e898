"""The sea floor on a grid of degrees."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry import sphere
from ..geometry.mesh import Grid

G_M_S2 = 9.81
_M_PER_DEGREE = 1000 * sphere.KM_PER_DEGREE
_LAKE_SHARE = 0.05  # of the largest water, below which one is no sea


@dataclass(frozen=True)
class Sea:
    grid: Grid
    bed_m: np.ndarray  # elevation: (rows from the south, columns)
    is_open: bool = True  # waves leave through the edges

    @cached_property
    def is_sea(self) -> np.ndarray:
        from scipy.ndimage import label  # it takes long to import

        waters, _ = label(self.bed_m < 0)
        sizes = np.bincount(waters.ravel()) * (np.arange(waters.max() + 1) > 0)
        return (sizes > _LAKE_SHARE * sizes.max())[waters]

    @property
    def depth_m(self) -> np.ndarray:
        return np.where(self.is_sea, -self.bed_m, 0)

    @property
    def dx_m(self) -> float:
        """On the equator."""
        return _M_PER_DEGREE / self.grid.mesh.columns_per_degree

    @property
    def dy_m(self) -> float:
        return _M_PER_DEGREE / self.grid.mesh.rows_per_degree

    @property
    def cell_km(self) -> float:
        return max(self.dy_m, self.dx_m * self.cosines[0].mean()) / 1000

    @cached_property
    def cosines(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the latitudes of the rows, and of the faces between and around them."""
        faces = (self.grid.row + np.arange(self.grid.rows + 1)) / self.grid.mesh.rows_per_degree
        return np.cos(np.radians(self.grid.axes()[1])), np.cos(np.radians(faces))

    def longest_step_s(self, flow_m_s: float = 0.0) -> float:
        """At which the scheme is still stable."""
        speed = np.sqrt(G_M_S2 * np.maximum(self.depth_m.max(axis=1), 1)) + flow_m_s
        return float(1 / (speed * np.hypot(1 / (self.dx_m * self.cosines[0]), 1 / self.dy_m)).max())

    def cell_of(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Flat indices, or -1 off the grid."""
        grid, west = self.grid, self.grid.bounds[0]
        column, row = grid.mesh.cell(west + (lon - west) % 360, lat)
        column, row = column - grid.column, row - grid.row
        is_on = (column < grid.columns) & (row >= 0) & (row < grid.rows)
        return np.where(is_on, row * grid.columns + column, -1)

    def centres(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lon, lat = self.grid.axes()
        return lon[cells % self.grid.columns], lat[cells // self.grid.columns]

    def coast(self) -> np.ndarray:
        """The cells of sea that touch land."""
        from scipy.ndimage import binary_dilation  # it takes long to import

        return np.flatnonzero(self.is_sea & binary_dilation(~self.is_sea))

    def nearest_coast(self, lon: float, lat: float) -> tuple[int, float]:
        """Its cell, and the km to that."""
        cells = self.coast()
        km = sphere.distance_km(
            sphere.unit_vectors(*self.centres(cells)), sphere.unit_vectors(lon, lat)
        )
        return int(cells[km.argmin()]), float(km.min())
