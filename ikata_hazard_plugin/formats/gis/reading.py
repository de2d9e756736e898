"""Layers and workbooks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal, ogr, osr

from ...engine.messages import tr
from ...engine.problems import InputError
from .access import configured, errors, open_file
from .crs import (
    is_unknown,
    lon_first,
    missing_crs,
    needs_transform,
    transformation,
    wgs84,
)
from .geometries import (
    Feature,
    Geometry,
    geojson,
)

LAYER_SUFFIXES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".sqlite",
    ".zip",
)


MOST_FEATURES = 10**7


def split_layer(text: str) -> tuple[Path, str]:
    """QGIS's way to name one layer of a file: `faults.gpkg|layername=active`."""
    path, _, layer = text.partition("|layername=")
    return Path(path), layer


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
    message = tr(
        "It has text that is not UTF-8. Save the layer as UTF-8, or give a shapefile a .cpg file "
        "that names its encoding."
    )
    raise InputError(message, str(path))


def _features(layer: Any, path: Path, with_z: bool, check: Callable[[], None]) -> Iterator[Feature]:
    crs = layer.GetSpatialRef()
    if layer.GetFeatureCount(force=0) > MOST_FEATURES:
        message = tr("It has over {most:,} features. Select fewer.", most=MOST_FEATURES)
        raise InputError(message, str(path))
    if is_unknown(crs) and layer.GetGeomType() != ogr.wkbNone:
        raise missing_crs(str(path))
    transform = transformation(crs, wgs84()) if needs_transform(crs) else None
    for row in layer:
        check()
        geometry = row.GetGeometryRef()
        shape = geojson(geometry, with_z)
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
            message = tr(
                "Feature {id} lies outside the layer's CRS. Assign the right CRS.", id=feature_id
            )
            raise InputError(message, str(path))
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
    options = {
        f"OGR_{kind}_{key}": value
        for kind in ("XLSX", "XLS", "ODS")
        for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
    }
    with errors(path), configured(**options):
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
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    if name:
        fitting = [layer for layer in layers if layer.GetName() == name]
    elif len(layers) > 1:
        words = {"LineString": ("Line", "Curve"), "Polygon": ("Polygon", "Surface")}
        fitting = [
            layer
            for layer in layers
            for type_name in [ogr.GeometryTypeToName(layer.GetGeomType())]
            if any(word in type_name for word in (*words.get(kind, (kind,)), "Unknown"))
        ]
    else:
        fitting = layers
    if len(fitting) != 1:
        raise InputError(
            tr(
                "Name the layer to use, as FILE|layername=NAME. The file has: {names}.",
                names=", ".join(layer.GetName() for layer in layers),
            ),
            str(path),
        )
    return fitting[0]


def in_wgs84(geometry: Geometry, crs_wkt: str, feature_id: int, path: Path) -> Geometry:
    with errors(path):
        shift = transformation(lon_first(osr.SpatialReference(crs_wkt)), wgs84())
        _transform(geometry.get("coordinates", []), shift, feature_id, path)
    return geometry
