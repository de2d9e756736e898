"""Opening files through GDAL, with its errors as ours."""

from __future__ import annotations

import errno
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...engine.messages import tr
from ...engine.problems import InputError
from ..text_files import check_size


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
        message = tr("The file cannot be read. Check it in QGIS. GDAL says: {error}", error=error)
        raise InputError(message, str(path)) from None
    finally:
        gdal.PopErrorHandler()


def opened(dataset: Any) -> Any:
    if dataset is None:
        raise RuntimeError(gdal.GetLastErrorMsg() or "format not recognised")
    gdal.ErrorReset()
    return dataset


def open_file(path: Path, kind: int, *options: str) -> Any:
    if not path.exists():
        raise InputError(tr("There is no such file. Check the path."), str(path))
    if kind == gdal.OF_VECTOR and path.is_file():
        check_size(path.stat().st_size, path)
        with (
            suppress(OSError, ValueError, zipfile.BadZipFile, NotImplementedError),
            zipfile.ZipFile(path) as archive,
        ):
            check_size(sum(entry.file_size for entry in archive.infolist()), path)
    name = "/vsizip/" * (path.suffix.lower() == ".zip") + str(path)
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
