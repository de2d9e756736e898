"""Raster files."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..common import BLOCK_CELLS, not_placed
from ..sampling import Raster
from .access import configured, errors, open_file, opened
from .crs import is_unknown, lon_first, needs_transform, transformation, wgs84


class RasterReader(Raster):
    def __init__(self, path: Path) -> None:
        self.path = path
        with errors(path):
            self._dataset = open_file(path, gdal.OF_RASTER)
            self.transform = self._dataset.GetGeoTransform(can_return_null=True)
            if self.transform is None or not self._dataset.RasterCount:
                raise not_placed(path)
            self.shape = (self._dataset.RasterYSize, self._dataset.RasterXSize)
            crs = self._dataset.GetSpatialRef()
            self.bands, self.has_crs = self._dataset.RasterCount, not is_unknown(crs)
            self.unit = self._dataset.GetRasterBand(1).GetUnitType()
            self._is_degrees = not needs_transform(crs)
            self._from_wgs84: Any = None if self._is_degrees else transformation(wgs84(), crs)

    def window(self, *window: int, **buffer: int) -> np.ndarray:
        with errors(self.path):
            band = self._dataset.GetRasterBand(1)
            values = opened(band.ReadAsArray(*window, **buffer)).astype(float)
            values[band.GetMaskBand().ReadAsArray(*window, **buffer) == 0] = np.nan
            return values * (band.GetScale() or 1) + (band.GetOffset() or 0)

    def _moved(self, points: np.ndarray, to_wgs84: bool) -> np.ndarray:
        shift = self._from_wgs84
        if to_wgs84:
            shift = transformation(lon_first(self._dataset.GetSpatialRef()), wgs84())
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            return np.array(shift.TransformPoints(points.tolist()))[:, :2]
        finally:
            gdal.PopErrorHandler()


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
