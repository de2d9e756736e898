"""Map rasters, written tile by tile."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from html import escape
from pathlib import Path

import numpy as np

from ..engine.geometry.mesh import Grid
from .gis import BLOCK_CELLS, RasterWriter

BELOW_FLAG, ABOVE_FLAG = 1, 2


class TiledRaster:
    """Takes parts of a grid from any thread, and holds only the file's unfinished blocks."""

    def __init__(
        self, path: Path, grid: Grid, description: str, unit: str, as_bytes: bool = False
    ) -> None:
        self.path, self._grid = path, grid
        self._dtype = np.uint8 if as_bytes else np.float32
        shape = (grid.rows, grid.columns)
        self._writer = RasterWriter(path, grid.bounds, shape, description, unit, as_bytes)
        self._open_blocks: dict[Grid, tuple[np.ndarray, int]] = {}
        self._lock = threading.Lock()

    def write(self, part: Grid, values: np.ndarray) -> None:
        grid, n = self._grid, BLOCK_CELLS
        north = grid.row + grid.rows
        first_row = (north - part.row - part.rows) // n * n
        first_column = (part.column - grid.column) // n * n
        for row in range(first_row, north - part.row, n):
            for column in range(first_column, part.column + part.columns - grid.column, n):
                block = grid.overlap(Grid(grid.mesh, grid.column + column, north - row - n, n, n))
                shared = block.overlap(part)
                with self._lock:
                    new = np.empty((block.rows, block.columns), self._dtype), block.size
                    cells, missing = self._open_blocks.pop(block, new)
                    cells[block.window(shared)] = values[part.window(shared)]
                    if missing > shared.size:
                        self._open_blocks[block] = cells, missing - shared.size
                    elif self._dtype is np.float32 or cells.any():
                        self._writer.write_block(column, row, cells[::-1])

    def close(self) -> None:
        self._writer.close()


class MapRaster:
    """Values off the computed curve become no-data, and a second raster says which way."""

    def __init__(self, path: Path, grid: Grid, description: str, unit: str) -> None:
        self.values = TiledRaster(path, grid, description, unit)
        flags = path.with_name(f"{path.stem}_off_curve.tif")
        self.flags = TiledRaster(flags, grid, "1: below the curve, 2: above it", "", as_bytes=True)
        self.below = self.above = 0
        self.least, self.most = np.inf, -np.inf
        self._lock = threading.Lock()

    def write(self, part: Grid, values: np.ndarray) -> None:
        below, above = values == -np.inf, values == np.inf
        finite = np.where(below | above, np.nan, values)
        self.values.write(part, finite)
        self.flags.write(part, below * np.uint8(BELOW_FLAG) + above * np.uint8(ABOVE_FLAG))
        with self._lock:
            self.below += np.count_nonzero(below)
            self.above += np.count_nonzero(above)
            self.least = float(np.fmin.reduce(finite, axis=None, initial=self.least))
            self.most = float(np.fmax.reduce(finite, axis=None, initial=self.most))

    def close(self) -> None:
        try:
            self.values.close()
        finally:
            self.flags.close()
        if not self.below + self.above:
            self.flags.path.unlink()


def write_style(
    raster: Path, classes: Sequence[tuple[float, str, str]], exact: bool = False
) -> Path:
    """A QML file, which QGIS loads with the raster. Classes are (upper limit, colour, label)."""
    items = "".join(
        f'\n          <item value="{limit:.9g}" color="{colour}" alpha="255"'
        f' label="{escape(label)}"/>'
        for limit, colour, label in classes
    )
    path = raster.with_suffix(".qml")
    path.write_text(
        f"""<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1">
      <rastershader>
        <colorrampshader colorRampType="{"EXACT" if exact else "DISCRETE"}" clip="0">{items}
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
""",
        encoding="utf-8",
    )
    return path
