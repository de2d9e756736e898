"""Features and their geometries, as plain data."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from osgeo import ogr

from ....engine.problems import InputError
from ..common import Geometry
from .access import errors, opened


def geojson(geometry: Any, with_z: bool = False) -> Geometry | None:
    """Raises ValueError if a coordinate is infinite or NaN."""
    if geometry is None or geometry.IsEmpty():
        return None
    flat = geometry.GetLinearGeometry()
    if ogr.GT_Flatten(flat.GetGeometryType()) == ogr.wkbGeometryCollection:  # as from KML
        kinds = ogr.ForceToMultiPoint, ogr.ForceToMultiLineString, ogr.ForceToMultiPolygon
        flat = kinds[flat.GetDimension()](flat)
    if not with_z:
        flat.FlattenTo2D()
    try:
        return json.loads(flat.ExportToJson(["SIGNIFICANT_FIGURES=17"]))
    except (TypeError, RuntimeError) as error:  # GDAL gives None, or raises
        raise ValueError(error) from None


def geometry_from_wkt(wkt: str) -> Geometry | None:
    """None if the text is not WKT."""
    try:
        with errors(Path()):
            return geojson(ogr.CreateGeometryFromWkt(wkt))
    except (InputError, ValueError):
        return None


def ogr_geometry(geometry: Geometry) -> Any:
    return opened(ogr.CreateGeometryFromJson(json.dumps(geometry)))


def geometry_to_wkt(geometry: Geometry) -> str:
    return ogr_geometry(geometry).ExportToWkt()


def is_valid_polygon(polygons: Sequence[Sequence[Any]]) -> bool:
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    try:
        with errors(Path()), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return bool(ogr_geometry(geometry).IsValid())
    except InputError:
        return False
