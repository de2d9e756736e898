"""Raster files."""

from __future__ import annotations

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from ..common import BLOCK_CELLS, name_for_gdal, not_placed, unreadable
from ..sampling import Raster
from . import crs


@contextmanager
def _errors(path: Path, writing: bool = False) -> Iterator[None]:
    try:
        yield
    except RasterioError as error:
        raise (
            OSError(errno.EIO, str(error), str(path)) if writing else unreadable(error, path)
        ) from None


class RasterReader(Raster):
    def __init__(self, path: Path) -> None:
        self.path = path
        with _errors(path), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            self._dataset = dataset = rasterio.open(name_for_gdal(path, is_vector=False))
        if dataset.transform.is_identity or not dataset.count:
            raise not_placed(path)
        self.shape, self.transform = dataset.shape, dataset.transform.to_gdal()
        own = crs.known(dataset.crs and dataset.crs.to_wkt())
        self.bands, self.unit, self.has_crs = dataset.count, dataset.units[0] or "", own is not None
        self._shift = crs.to_wgs84(own)
        self._is_degrees = self._shift is None

    def window(self, *window: int, **buffer: int) -> np.ndarray:
        shape = (buffer["buf_ysize"], buffer["buf_xsize"]) if buffer else None
        with _errors(self.path):
            part = Window(*window) if window else None
            values = self._dataset.read(1, window=part, out_shape=shape, masked=True)
        scale, offset = self._dataset.scales[0] or 1, self._dataset.offsets[0]
        return values.astype(float).filled(np.nan) * scale + offset

    def _moved(self, points: np.ndarray, to_wgs84: bool) -> np.ndarray:
        direction = "FORWARD" if to_wgs84 else "INVERSE"
        return np.column_stack(self._shift.transform(*points.T.tolist(), direction=direction))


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
        self._path, self._factors = path, list[int]()
        west, south, east, north = bounds
        steps = (east - west) / shape[1], (south - north) / shape[0]
        with _errors(path, writing=True):
            self._dataset = rasterio.open(
                path,
                "w",
                "GTiff",
                *shape[::-1],
                count=1,
                crs="EPSG:4326",
                transform=rasterio.Affine(steps[0], 0, west, 0, steps[1], north),
                dtype="uint8" if as_bytes else "float32",
                nodata=0 if as_bytes else np.nan,
                tiled=True,
                blockxsize=BLOCK_CELLS,
                blockysize=BLOCK_CELLS,
                compress="deflate",
                zlevel=1,
                predictor=1 if as_bytes else 3,
                bigtiff="if_safer",
                sparse_ok=True,
            )
            self._dataset.set_band_description(1, description)
            self._dataset.set_band_unit(1, unit)

    def add_overviews(self, factors: list[int]) -> None:
        """They are built on closing, as rasterio cannot write to one."""
        self._factors = factors

    def write_block(self, column: int, row: int, values: np.ndarray, level: int = 0) -> None:
        if not level:
            with _errors(self._path, writing=True):
                self._dataset.write(values, 1, window=Window(column, row, *values.shape[::-1]))

    def close(self) -> None:
        with _errors(self._path, writing=True):
            factors, self._factors = self._factors, []
            if factors:
                self._dataset.build_overviews(factors)
            self._dataset.close()
