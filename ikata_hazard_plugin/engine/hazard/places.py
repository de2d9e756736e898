"""Where hazard is wanted: batches of sites or cells, one lattice tile at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..geometry import sphere
from ..geometry.mesh import MESH_250M, TILE_CELLS, Grid
from ..ground_motion.model import Ground


def _z_order() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cells of a tile in Z order, which keeps every quadrant in one run: columns, rows, ranks."""
    rank = np.arange(TILE_CELLS**2)
    column, row = (sum((rank >> (2 * bit + k) & 1) << bit for bit in range(8)) for k in (0, 1))
    ranks = np.empty((TILE_CELLS, TILE_CELLS), np.int64)
    ranks[row, column] = rank
    return np.asarray(column), np.asarray(row), ranks


_Z_COLUMN, _Z_ROW, _Z_RANK = _z_order()


@dataclass(frozen=True)
class Batch:
    """Places within one tile, in Z order. None of them is no-data."""

    tile: Grid
    is_grid: bool
    index: np.ndarray  # of each place in the caller's list or flattened grid
    z_rank: np.ndarray
    column: np.ndarray  # from the tile's south-west corner, in cells and their fractions
    row: np.ndarray
    points: np.ndarray  # (3, places): unit vectors
    ground: Ground
    pointwise: bool = False  # nothing is interpolated between places

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, some: np.ndarray) -> Batch:
        """`some` must rise, to keep the order."""
        lists = {name: getattr(self, name)[some] for name in ("index", "z_rank", "column", "row")}
        points = np.ascontiguousarray(self.points[:, some])
        return replace(self, points=points, ground=self.ground[some], **lists)


def cell_batch(part: Grid, ground: Ground) -> Batch:
    """The cells of one of `Grid.tiles()`; `ground` lists them row by row."""
    tile = part.whole_tile()
    cells = np.full((TILE_CELLS, TILE_CELLS), -1, np.int32)
    numbered = np.where(np.isnan(ground.vs30_m_s), -1, np.arange(part.size, dtype=np.int32))
    cells[tile.window(part)] = numbered.reshape(part.rows, part.columns)
    index = cells[_Z_ROW, _Z_COLUMN]
    z_rank = np.flatnonzero(index >= 0)
    index, column, row = index[z_rank], _Z_COLUMN[z_rank], _Z_ROW[z_rank]
    lon, lat = np.radians(tile.axes())
    cos_lat = np.cos(lat)[row]
    points = np.stack(
        [cos_lat * np.cos(lon)[column], cos_lat * np.sin(lon)[column], np.sin(lat)[row]]
    )
    return Batch(tile, True, index, z_rank, column + 0.5, row + 0.5, points, ground[index])


def site_batches(lon: np.ndarray, lat: np.ndarray, ground: Ground) -> Iterator[Batch]:
    x, y = lon * MESH_250M.columns_per_degree, lat * MESH_250M.rows_per_degree
    column, row = np.floor(x).astype(np.int64), np.floor(y).astype(np.int64)
    z_rank = _Z_RANK[row % TILE_CELLS, column % TILE_CELLS]
    tile_key = (row // TILE_CELLS << 20) + column // TILE_CELLS
    known = np.flatnonzero(~np.isnan(ground.vs30_m_s))
    order = known[np.argsort((tile_key * TILE_CELLS**2 + z_rank)[known], kind="stable")]
    for index in np.split(order, np.flatnonzero(np.diff(tile_key[order])) + 1):
        if len(index):
            tile = Grid(MESH_250M, int(column[index[0]]), int(row[index[0]]), 1, 1).whole_tile()
            points = np.ascontiguousarray(sphere.unit_vectors(lon[index], lat[index]).T)
            place = (x[index] - tile.column, y[index] - tile.row, points)
            yield Batch(tile, False, index, z_rank[index], *place, ground[index])


def scattered_batch(lon: np.ndarray, lat: np.ndarray, ground: Ground) -> Batch:
    """Places anywhere, in their own order. Only for the exact path, which needs no tile."""
    tile, index = Grid(MESH_250M, 0, 0, 1, 1).whole_tile(), np.arange(len(lon))
    points, nowhere = np.ascontiguousarray(sphere.unit_vectors(lon, lat).T), np.zeros(len(lon))
    return Batch(tile, False, index, index, nowhere, nowhere, points, ground, pointwise=True)
