"""JIS X 0410 meshes and plain degree grids, with cells counted from 0°E, 0°N."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

# A cell owns its south and west edges, also when rounding puts a point a hair short of them.
_EDGE = 1e-9
TILE_CELLS = 256


@dataclass(frozen=True)
class Mesh:
    columns_per_degree: float
    rows_per_degree: float

    def cell(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Column and row of the cell that holds each point."""
        column = np.floor(np.asarray(lon) * self.columns_per_degree + _EDGE)
        row = np.floor(np.asarray(lat) * self.rows_per_degree + _EDGE)
        return column.astype(np.int64), row.astype(np.int64)

    def centre(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (column + 0.5) / self.columns_per_degree, (row + 0.5) / self.rows_per_degree

    def divided(self, parts: int) -> Mesh:
        return Mesh(self.columns_per_degree * parts, self.rows_per_degree * parts)

    def covering(self, west: float, south: float, east: float, north: float) -> Grid:
        column = math.floor(west * self.columns_per_degree + 1e-6)
        row = math.floor(south * self.rows_per_degree + 1e-6)
        columns = math.ceil(east * self.columns_per_degree - 1e-6) - column
        rows = math.ceil(north * self.rows_per_degree - 1e-6) - row
        return Grid(self, column, row, max(columns, 1), max(rows, 1))


JIS_MESHES = {"250m": Mesh(320, 480), "500m": Mesh(160, 240), "1km": Mesh(80, 120)}
MESH_250M = JIS_MESHES["250m"]


@dataclass(frozen=True)
class Grid:
    """A rectangle of cells. Arrays on it run west to east and south to north."""

    mesh: Mesh
    column: int
    row: int
    columns: int
    rows: int

    @property
    def size(self) -> int:
        return self.columns * self.rows

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        x, y = self.mesh.columns_per_degree, self.mesh.rows_per_degree
        return (
            self.column / x,
            self.row / y,
            (self.column + self.columns) / x,
            (self.row + self.rows) / y,
        )

    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of the cell centres."""
        return self.mesh.centre(
            self.column + np.arange(self.columns), self.row + np.arange(self.rows)
        )

    def overlap(self, other: Grid) -> Grid:
        column, row = max(self.column, other.column), max(self.row, other.row)
        columns = min(self.column + self.columns, other.column + other.columns) - column
        rows = min(self.row + self.rows, other.row + other.rows) - row
        return Grid(self.mesh, column, row, max(columns, 0), max(rows, 0))

    def window(self, part: Grid) -> tuple[slice, slice]:
        """Where `part` lies in an array on this grid."""
        row, column = part.row - self.row, part.column - self.column
        return slice(row, row + part.rows), slice(column, column + part.columns)

    def whole_tile(self) -> Grid:
        """The tile that holds the south-west cell."""
        n = TILE_CELLS
        return Grid(self.mesh, self.column // n * n, self.row // n * n, n, n)

    def tiles(self) -> Iterator[Grid]:
        """This grid cut at fixed places on the globe, so that no value depends on the region."""
        n = TILE_CELLS
        for row in range((self.row + self.rows - 1) // n, self.row // n - 1, -1):
            for column in range(self.column // n, (self.column + self.columns - 1) // n + 1):
                yield self.overlap(Grid(self.mesh, column * n, row * n, n, n))


def cells_of_codes(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Column and row on the 250 m mesh of ten-digit codes, and whether each code is well formed."""
    d = [np.asarray(codes, np.int64) // 10**power % 10 for power in range(9, -1, -1)]
    half, quarter = d[8] - 1, d[9] - 1
    row = (10 * d[0] + d[1]) * 320 + d[4] * 40 + d[6] * 4 + half // 2 * 2 + quarter // 2
    column = (100 + 10 * d[2] + d[3]) * 320 + d[5] * 40 + d[7] * 4 + half % 2 * 2 + quarter % 2
    valid = (d[4] < 8) & (d[5] < 8) & (half >= 0) & (half < 4) & (quarter >= 0) & (quarter < 4)
    return column, row, valid & (codes >= 10**9) & (codes < 10**10)
