"""Map rasters, written tile by tile."""

from __future__ import annotations

import re
import threading
from collections.abc import Sequence
from html import escape, unescape
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.geometry.mesh import Grid
from .gis import BLOCK_CELLS, RasterWriter

BELOW_FLAG, ABOVE_FLAG = 1, 2
OVERVIEW_FACTOR, _MOST_UNTHINNED = 4, 1024


class _Level:
    """The raster or one of its overviews. Holds only the blocks that are unfinished."""

    def __init__(
        self, writer: RasterWriter, index: int, shape: tuple[int, int], blank: Any
    ) -> None:
        self._writer, self._index, self._shape, self._blank = writer, index, shape, blank
        self._open: dict[tuple[int, int], tuple[np.ndarray | None, int]] = {}
        self.coarser: _Level | None = None

    def write(
        self, row: int, column: int, rows: int, columns: int, values: np.ndarray | None
    ) -> None:
        """North up. None stands for no data, which takes no room."""
        n = BLOCK_CELLS
        for top in range(row // n * n, row + rows, n):
            for left in range(column // n * n, column + columns, n):
                shape = min(n, self._shape[0] - top), min(n, self._shape[1] - left)
                r0, r1 = max(row, top), min(row + rows, top + n)
                c0, c1 = max(column, left), min(column + columns, left + n)
                cells, missing = self._open.pop((top, left), (None, shape[0] * shape[1]))
                if values is not None:
                    cells = np.full(shape, self._blank) if cells is None else cells
                    own = values[r0 - row : r1 - row, c0 - column : c1 - column]
                    cells[r0 - top : r1 - top, c0 - left : c1 - left] = own
                if missing := missing - (r1 - r0) * (c1 - c0):
                    self._open[top, left] = cells, missing
                else:
                    self._finish(top, left, shape, cells)

    def _finish(
        self, top: int, left: int, shape: tuple[int, int], cells: np.ndarray | None
    ) -> None:
        if cells is not None:
            self._writer.write_block(left, top, cells, self._index)
        if self.coarser:
            k = OVERVIEW_FACTOR
            thinned = None if cells is None else cells[::k, ::k]
            self.coarser.write(top // k, left // k, -(-shape[0] // k), -(-shape[1] // k), thinned)


class TiledRaster:
    """Takes parts of a grid from any thread, and thins them into overviews as they come."""

    def __init__(
        self, path: Path, grid: Grid, description: str, unit: str, as_bytes: bool = False
    ) -> None:
        self.path, self._grid, self._lock = path, grid, threading.Lock()
        shapes = [(grid.rows, grid.columns)]
        while max(shapes[-1]) > _MOST_UNTHINNED:
            shapes.append(
                (-(-shapes[-1][0] // OVERVIEW_FACTOR), -(-shapes[-1][1] // OVERVIEW_FACTOR))
            )
        self._writer = RasterWriter(path, grid.bounds, shapes[0], description, unit, as_bytes)
        self._writer.add_overviews([OVERVIEW_FACTOR**k for k in range(1, len(shapes))])
        blank = np.uint8(0) if as_bytes else np.float32(np.nan)
        self._levels = [_Level(self._writer, k, shape, blank) for k, shape in enumerate(shapes)]
        for level, coarser in zip(self._levels, self._levels[1:]):
            level.coarser = coarser

    def write(self, part: Grid, values: np.ndarray | None) -> None:
        row = self._grid.row + self._grid.rows - part.row - part.rows
        where = row, part.column - self._grid.column, part.rows, part.columns
        with self._lock:
            self._levels[0].write(*where, None if values is None else values[::-1])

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

    def write(self, part: Grid, values: np.ndarray | None) -> None:
        if values is None:
            self.values.write(part, None)
            self.flags.write(part, None)
            return
        below, above = values == -np.inf, values == np.inf
        finite = np.where(below | above, np.nan, values)
        self.values.write(part, finite)
        flags = below * np.uint8(BELOW_FLAG) + above * np.uint8(ABOVE_FLAG)
        self.flags.write(part, flags if flags.any() else None)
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


def read_style(raster: Path) -> list[tuple[float, str, str]]:
    """The classes that `write_style` wrote. None are found once QGIS has saved another."""
    path = raster.with_suffix(".qml")
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    items = re.findall(r'<item value="([^"]+)" color="([^"]+)" alpha="255" label="([^"]*)"', text)
    return [(float(limit), colour, unescape(label)) for limit, colour, label in items]
