"""QGIS features to and from the plain ones that tasks can take to another thread."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
    QgsWkbTypes,
)

from ..engine.messages import tr
from ..engine.problems import InputError
from ..formats.gis import Feature, Geometry, missing_crs
from ..formats.gis.bindings.geometries import geometry_to_wkt
from ..formats.gis.bindings.reading import in_wgs84

WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")


def transform(source: Any, target: Any) -> Any:
    return QgsCoordinateTransform(source, target, QgsProject.instance())


def _plain_value(value: Any) -> Any:
    if value is None or value == NULL:
        return None
    if isinstance(value, (str, int, float)):
        return value
    return value.toString("yyyy-MM-dd") if hasattr(value, "toString") else str(value)


def _geojson(geometry: Any) -> Geometry:
    if geometry.wkbType() not in (QgsWkbTypes.Type.MultiPointZ, QgsWkbTypes.Type.MultiPoint25D):
        return json.loads(geometry.asJson(14))
    # The national model has 100,000 such points, and text would hold QGIS up for a second.
    points = np.frombuffer(bytes(geometry.asWkb()), [("head", "V5"), ("xyz", "f8", 3)], offset=9)
    return {"type": "MultiPoint", "coordinates": points["xyz"].tolist()}


def _would_lose_its_datum(crs: Any) -> bool:
    """Unless the project names a shift for the Tokyo datum, QGIS applies none at sea."""
    is_chosen = crs == WGS84 or QgsProject.instance().transformContext().hasTransform(crs, WGS84)
    return not is_chosen and crs.geographicCrsAuthId() == "EPSG:4301"


def plain_feature(layer: Any, feature: Any) -> Feature:
    geometry, shape = QgsGeometry(feature.geometry()), None
    if not geometry.isEmpty():
        geometry.convertToStraightSegment()
        if not layer.crs().isValid():
            raise missing_crs(layer.name())
        if _would_lose_its_datum(layer.crs()):
            wkt, path = layer.crs().toWkt(), Path(layer.name())
            shape = in_wgs84(_geojson(geometry), wkt, feature.id(), path)
        elif layer.crs() != WGS84:
            try:
                geometry.transform(transform(layer.crs(), WGS84))
            except QgsCsException:
                message = tr(
                    "Feature {id} lies outside the layer's CRS. Assign the right CRS.",
                    id=feature.id(),
                )
                raise InputError(message, layer.name()) from None
        shape = shape or _geojson(geometry)
    pairs = zip(feature.fields().names(), feature.attributes())
    values = {name: _plain_value(value) for name, value in pairs if name != "fid"}
    return Feature(shape, values, feature.id())


def plain_features(layer: Any) -> list[Feature]:
    """With unsaved edits, the unsaved features last and in the order they were drawn."""
    features = [plain_feature(layer, feature) for feature in layer.getFeatures()]
    return sorted(features, key=lambda f: ((f.id or 0) < 0, abs(f.id or 0)))


def qgis_geometry(geometry: Geometry | None) -> Any:
    return QgsGeometry.fromWkt(geometry_to_wkt(geometry)) if geometry else QgsGeometry()
