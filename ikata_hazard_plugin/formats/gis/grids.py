"""Raster files."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.messages import tr
from ...engine.problems import InputError
from .access import configured, errors, open_file, opened
from .crs import (
    lon_first,
    needs_transform,
    transformation,
    wgs84,
)

BLOCK_CELLS = 256


class RasterReader:
    """The first band, with NaN for no-data. Not for two threads at once."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with errors(path):
            self._dataset = open_file(path, gdal.OF_RASTER)
            self.transform = self._dataset.GetGeoTransform(can_return_null=True)
            if self.transform is None or not self._dataset.RasterCount:
                message = tr("The raster has no position on the map. Georeference it in QGIS.")
                raise InputError(message, str(path))
            self.shape = (self._dataset.RasterYSize, self._dataset.RasterXSize)
            crs = self._dataset.GetSpatialRef()
            self._from_wgs84 = None
            if needs_transform(crs):
                self._from_wgs84 = transformation(wgs84(), crs)

    def window(self, *window: int, **buffer: int) -> np.ndarray:
        with errors(self.path):
            band = self._dataset.GetRasterBand(1)
            values = opened(band.ReadAsArray(*window, **buffer)).astype(float)
            values[band.GetMaskBand().ReadAsArray(*window, **buffer) == 0] = np.nan
            return values * (band.GetScale() or 1) + (band.GetOffset() or 0)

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
        if self._from_wgs84 is not None:
            back = transformation(lon_first(self._dataset.GetSpatialRef()), wgs84())
            x, y, _ = np.array(back.TransformPoints(np.column_stack([x, y]).tolist())).T
        return x, y

    def sample(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The pixel under each point."""
        x, y = lon, lat
        if self._from_wgs84 is None:
            west = min(self.transform[0], self.transform[0] + self.transform[1] * self.shape[1])
            x = lon - 360 * np.floor((lon - west + 1e-9) / 360)
        elif len(lon):
            gdal.PushErrorHandler("CPLQuietErrorHandler")  # points outside the CRS come back as inf
            try:
                points = self._from_wgs84.TransformPoints(np.column_stack([lon, lat]).tolist())
            finally:
                gdal.PopErrorHandler()
            x, y, _ = np.nan_to_num(points, posinf=1e12, neginf=1e12).T
        t = gdal.InvGeoTransform(self.transform)
        column = np.floor(t[0] + t[1] * x + t[2] * y + 1e-7).astype(np.int64)
        row = np.floor(t[3] + t[4] * x + t[5] * y - 1e-7).astype(np.int64)
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        block = np.where(inside, (row >> 11 << 32) + (column >> 11), -1)
        values = np.full(len(lon), np.nan)
        for key in np.unique(block[inside]):
            some = np.flatnonzero(block == key)
            c, r = column[some], row[some]
            window = c.min(), r.min(), np.ptp(c) + 1, np.ptp(r) + 1
            values[some] = self.window(*map(int, window))[r - r.min(), c - c.min()]
        return values


class RasterWriter:
    """One band of a tiled, compressed GeoTIFF: float32 with NaN for no-data, or bytes with 0."""

    def __init__(
        self,
        path: Path,
        bounds: tuple[float, float, float, float],
        shape: tuple[int, int],
        description: str,
        unit: str,
        as_bytes: bool = False,
    ) -> None:
        self._path = path
        west, south, east, north = bounds
        options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER", "SPARSE_OK=YES"]
        options += [f"BLOCKXSIZE={BLOCK_CELLS}", f"BLOCKYSIZE={BLOCK_CELLS}"]
        options += [] if as_bytes else ["PREDICTOR=3"]
        kind = gdal.GDT_Byte if as_bytes else gdal.GDT_Float32
        with errors(path, writing=True):
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = opened(driver.Create(str(path), shape[1], shape[0], 1, kind, options))
            steps = (east - west) / shape[1], (south - north) / shape[0]
            self._dataset.SetGeoTransform((west, steps[0], 0, north, 0, steps[1]))
            self._dataset.SetSpatialRef(wgs84())
            band = self._dataset.GetRasterBand(1)
            band.SetNoDataValue(0 if as_bytes else np.nan)
            band.SetDescription(description)
            band.SetUnitType(unit)

    def add_overviews(self, factors: list[int]) -> None:
        """Empty ones, for `write_block` to fill."""
        options = {"SPARSE_OK_OVERVIEW": "YES", "GDAL_TIFF_OVR_BLOCKSIZE": str(BLOCK_CELLS)}
        with errors(self._path, writing=True), configured(**options):
            if factors:
                self._dataset.BuildOverviews("NONE", factors)

    def write_block(self, column: int, row: int, values: np.ndarray, level: int = 0) -> None:
        """Whole blocks only: a compressed one that is written twice takes up room twice."""
        with errors(self._path, writing=True):
            band = self._dataset.GetRasterBand(1)
            band = band.GetOverview(level - 1) if level else band
            band.WriteRaster(column, row, values.shape[1], values.shape[0], values.tobytes())
            band.FlushCache()

    def close(self) -> None:
        with errors(self._path, writing=True):
            self._dataset = None
