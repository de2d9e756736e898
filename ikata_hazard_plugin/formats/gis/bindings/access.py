"""Opening files through GDAL, with its errors as ours."""

from __future__ import annotations

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..common import name_for_gdal, unreadable


@contextmanager
def errors(path: Path, writing: bool = False) -> Iterator[None]:
    """Works whether or not GDAL raises: that switch is global, and in QGIS not ours to set."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        yield
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        if writing:
            raise OSError(errno.EIO, str(error), str(path)) from None
        raise unreadable(error, path) from None
    finally:
        gdal.PopErrorHandler()


def opened(dataset: Any) -> Any:
    if dataset is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "format not recognised")
    gdal.ErrorReset()
    return dataset


def open_file(path: Path, kind: int, *options: str) -> Any:
    name = name_for_gdal(path, kind == gdal.OF_VECTOR)
    return opened(gdal.OpenEx(name, kind | gdal.OF_READONLY, open_options=list(options)))


@contextmanager
def configured(**options: str) -> Iterator[None]:
    try:
        for key, value in options.items():
            gdal.SetThreadLocalConfigOption(key, value)
        yield
    finally:
        for key in options:
            gdal.SetThreadLocalConfigOption(key, None)
