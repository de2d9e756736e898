"""Layers and workbooks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr, osr

from ..common import (
    WORKBOOK_OPTIONS,
    Feature,
    Geometry,
    check_count,
    missing_crs,
    not_finite,
    not_utf8,
    outside_crs,
    pick_layer,
)
from .access import configured, errors, open_file
from .crs import is_unknown, lon_first, needs_transform, transformation, wgs84
from .geometries import geojson


def layer_names(path: Path) -> list[str]:
    with errors(path):
        dataset = open_file(path, gdal.OF_VECTOR)
        return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def feature_ids(path: Path, name: str) -> set[int]:
    with errors(path):
        dataset = open_file(path, gdal.OF_VECTOR)
        return {row.GetFID() for row in _pick_layer(dataset, path, name, "")}


def read_layer(
    path: Path,
    name: str = "",
    kind: str = "",
    with_z: bool = False,
    check: Callable[[], None] = lambda: None,
) -> list[Feature]:
    """The named layer, or else the only one that can hold `kind`: Point, LineString or Polygon."""
    for options in ((), ("ENCODING=CP932",)):  # Japanese shapefiles seldom name their encoding
        with errors(path), suppress(UnicodeError):
            dataset = open_file(path, gdal.OF_VECTOR, *options)
            return list(_features(_pick_layer(dataset, path, name, kind), path, with_z, check))
    raise not_utf8(path)


def _features(layer: Any, path: Path, with_z: bool, check: Callable[[], None]) -> Iterator[Feature]:
    crs = layer.GetSpatialRef()
    check_count(layer.GetFeatureCount(force=0), path)
    if is_unknown(crs) and layer.GetGeomType() != ogr.wkbNone:
        raise missing_crs(str(path))
    transform = transformation(crs, wgs84()) if needs_transform(crs) else None
    for row in layer:
        check()
        try:
            shape = geojson(row.GetGeometryRef(), with_z)
        except ValueError:
            raise not_finite(row.GetFID(), path) from None
        if shape and transform:
            _transform(shape.get("coordinates", []), transform, row.GetFID(), path)
        yield Feature(shape, _values(row), row.GetFID())


def _transform(coordinates: list[Any], transform: Any, feature_id: int, path: Path) -> None:
    """In place. Z is a depth, and no height for a datum to shift."""
    points = [coordinates] if coordinates and not isinstance(coordinates[0], list) else coordinates
    if points and (not points[0] or isinstance(points[0][0], list)):
        for part in points:
            _transform(part, transform, feature_id, path)
        return
    for point, moved in zip(points, transform.TransformPoints([p[:2] for p in points])):
        if not np.isfinite(moved[:2]).all():
            raise outside_crs(feature_id, path)
        point[:2] = moved[:2]


def _values(row: Any) -> dict[str, Any]:
    """Raises UnicodeError."""
    try:
        values = row.items()
    except TypeError:  # of a field's name
        raise UnicodeError from None
    for text in (*values, *values.values()):
        if isinstance(text, (str, bytes)):
            (text if isinstance(text, str) else text.decode()).encode()
    return values


def read_sheets(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of each sheet of a workbook, with their numbers."""
    with errors(path), configured(**WORKBOOK_OPTIONS):
        dataset = open_file(path, gdal.OF_VECTOR)
        if dataset.GetDriver().ShortName not in ("XLSX", "XLS", "ODS"):
            raise RuntimeError("no workbook")
        return {
            layer.GetName(): [
                (row.GetFID(), list(map(row.GetFieldAsString, range(row.GetFieldCount()))))
                for row in layer
            ]
            for layer in map(dataset.GetLayer, range(dataset.GetLayerCount()))
        }


def _pick_layer(dataset: Any, path: Path, name: str, kind: str) -> Any:
    layers = {x.GetName(): x for x in map(dataset.GetLayer, range(dataset.GetLayerCount()))}
    types = {key: ogr.GeometryTypeToName(layer.GetGeomType()) for key, layer in layers.items()}
    return layers[pick_layer(types, path, name, kind)]


def in_wgs84(geometry: Geometry, crs_wkt: str, feature_id: int, path: Path) -> Geometry:
    with errors(path):
        shift = transformation(lon_first(osr.SpatialReference(crs_wkt)), wgs84())
        _transform(geometry.get("coordinates", []), shift, feature_id, path)
    return geometry
