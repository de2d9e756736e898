"""Layers and workbooks."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from ..common import (
    WORKBOOK_OPTIONS,
    Feature,
    check_count,
    missing_crs,
    name_for_gdal,
    not_finite,
    not_utf8,
    outside_crs,
    pick_layer,
    unreadable,
)
from . import crs
from .geometries import geojson, moved


@contextmanager
def _opening(path: Path) -> Iterator[str]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield name_for_gdal(path, is_vector=True)
    except (RuntimeError, shapely.errors.ShapelyError) as error:
        raise unreadable(error, path) from None


def _types(name: str) -> dict[str, str]:
    return {layer: kind or "None" for layer, kind in pyogrio.list_layers(name).tolist()}


def layer_names(path: Path) -> list[str]:
    with _opening(path) as name:
        return list(_types(name))


def _values(column: np.ndarray, dtype: str) -> list[Any]:
    """A column of whole numbers with a blank comes as floats."""
    if column.dtype.kind != "f":
        return [x.tolist() if isinstance(x, np.ndarray) else x for x in column.tolist()]
    kind = float if dtype.startswith("float") else int
    return [None if np.isnan(x) else kind(x) for x in column.tolist()]


def _decoded(encoding: str, about: Any, ids: Any, shapes: Any, columns: Any) -> Any:
    def again(texts: np.ndarray) -> np.ndarray:
        each = [x.encode("latin-1").decode(encoding) if isinstance(x, str) else x for x in texts]
        return np.array(each, object)

    columns = [again(column) if column.dtype == object else column for column in columns]
    return about | {"fields": again(about["fields"])}, ids, shapes, columns


def _read(file: str, layer: str, path: Path) -> Any:
    """Japanese shapefiles seldom name their encoding, and pyogrio would then take Latin-1."""
    encodings: tuple[str | None, ...] = (None,)
    with suppress(UnicodeError):
        info = pyogrio.read_info(file, layer)
        check_count(info["features"], path)
        encodings = ("utf-8", "cp932") if info["encoding"] == "ISO-8859-1" else encodings
    for encoding in encodings:
        with suppress(UnicodeError):
            found = pyogrio.raw.read(file, layer, return_fids=True, datetime_as_string=True)
            return _decoded(encoding, *found) if encoding else found
    raise not_utf8(path)


def read_layer(
    path: Path,
    name: str = "",
    kind: str = "",
    with_z: bool = False,
    check: Callable[[], None] = lambda: None,
) -> list[Feature]:
    """The named layer, or else the only one that can hold `kind`: Point, LineString or Polygon."""
    with _opening(path) as file:
        layer = pick_layer(_types(file), path, name, kind)
        about, ids, shapes, columns = _read(file, layer, path)
        if (known := crs.known(about["crs"])) is None and about["geometry_type"]:
            raise missing_crs(str(path))
        shift, features = crs.to_wgs84(known), []
        values = [_values(*pair) for pair in zip(columns, about["dtypes"])]
        for index, feature_id in enumerate(ids.tolist()):
            check()
            shape = None if shapes is None else shapely.from_wkb(shapes[index], on_invalid="ignore")
            has_z = with_z and bool(shapely.has_z(shape))
            if not np.isfinite(shapely.get_coordinates(shape, include_z=has_z)).all():
                raise not_finite(feature_id, path)
            if shape is not None and shift:
                shape = moved(shape, shift)
                if not np.isfinite(shapely.get_coordinates(shape)).all():
                    raise outside_crs(feature_id, path)
            own = {key: column[index] for key, column in zip(about["fields"].tolist(), values)}
            features.append(Feature(geojson(shape, with_z), own, feature_id))
        return features


def read_sheets(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each sheet of a workbook, with their numbers."""
    pyogrio.set_gdal_config_options(WORKBOOK_OPTIONS)
    with _opening(path) as file:
        sheets = {}
        for layer in _types(file):
            if pyogrio.read_info(file, layer)["driver"] not in ("XLSX", "XLS", "ODS"):
                raise RuntimeError("no workbook")
            _, ids, _, columns = pyogrio.raw.read(file, layer, return_fids=True)
            rows = ([cell or "" for cell in row] for row in zip(*columns))
            sheets[layer] = list(zip(ids.tolist(), rows))
        return sheets
