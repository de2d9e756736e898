"""GeoPackages."""

from __future__ import annotations

import csv
import errno
import itertools
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pyogrio.raw
import shapely

from ..common import Feature, field_type
from .geometries import as_multi

_ROWS_AT_ONCE = 50_000


def _write(
    path: Path,
    layer: str,
    kind: str,
    shapes: Any,
    columns: Mapping[str, tuple[type, Sequence[Any]]],
    **options: Any,
) -> None:
    masks = [
        np.array([x is None or x == "" for x in values], bool) for _, values in columns.values()
    ]
    data: list[np.ndarray] = [
        np.array(
            [of() if blank else of(x) for x, blank in zip(values, mask)],
            object if of is str else of,
        )
        for (of, values), mask in zip(columns.values(), masks)
    ]
    if kind:
        options |= {"geometry_type": kind.replace("25D", " Z"), "crs": "EPSG:4326"}
    geometry = shapely.to_wkb(np.array(shapes, object)) if kind else None
    try:
        pyogrio.raw.write(path, geometry, data, list(columns), masks, layer, "GPKG", **options)
    except RuntimeError as error:
        raise OSError(errno.EIO, str(error), str(path)) from None


def table_as_points(table: Path, types: str, path: Path, report: Callable[[float], bool]) -> None:
    """One of our own CSV files as a GeoPackage. `report` returns whether to go on."""
    kinds = [{"Real": float, "Integer": int}.get(name, str) for name in types.split(",")]
    with open(table, encoding="utf-8", newline="") as file:
        names, size = next(reader := csv.reader(file)), table.stat().st_size
        while rows := list(itertools.islice(reader, _ROWS_AT_ONCE)):
            columns = dict(zip(names, zip(kinds, zip(*rows))))
            points = shapely.points(*(np.array(columns.pop(k)[1], float) for k in ("lon", "lat")))
            _write(
                path, table.stem, "Point", points, columns, append=path.exists(), SPATIAL_INDEX="NO"
            )
            if not report(os.lseek(file.fileno(), 0, os.SEEK_CUR) / size):
                return


def _shape(feature: Feature, kind: str) -> Any:
    shape = shapely.geometry.shape(feature.geometry) if feature.geometry else None
    shape = as_multi(shape) if shape and kind.startswith("Multi") else shape
    return shapely.force_3d(shape) if kind.endswith("25D") else shape


def write_geopackage(
    path: Path, layers: Mapping[str, tuple[str, Sequence[str], Sequence[Feature]]]
) -> None:
    """Each layer is (geometry type or "", text fields, features). Other values get fields too."""
    for name, (kind, text_fields, features) in layers.items():
        free = itertools.count(max([0, *(f.id or 0 for f in features)]) + 1)
        columns: dict[str, Any] = {
            "fid": (int, [max(f.id or 0, 0) or next(free) for f in features])
        }
        for key in dict.fromkeys([*text_fields, *(key for f in features for key in f.values)]):
            values = [feature.values.get(key) for feature in features]
            columns[key] = str if key in text_fields else field_type(values), values
        _write(path, name, kind, [_shape(feature, kind) for feature in features], columns)
