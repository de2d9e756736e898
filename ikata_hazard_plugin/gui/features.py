"""QGIS features to and from the plain ones that tasks can take to another thread."""

from __future__ import annotations

import json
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
from ..formats.gis import Feature, Geometry, geometry_to_wkt, missing_crs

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


def plain_feature(layer: Any, feature: Any) -> Feature:
    geometry, shape = QgsGeometry(feature.geometry()), None
    if not geometry.isEmpty():
        geometry.convertToStraightSegment()
        if not layer.crs().isValid():
            raise missing_crs(layer.name())
        if layer.crs() != WGS84:
            try:
                geometry.transform(transform(layer.crs(), WGS84))
            except QgsCsException:
                message = tr(
                    "Feature {id} lies outside the layer's CRS. Assign the right CRS.",
                    id=feature.id(),
                )
                raise InputError(message, layer.name()) from None
        shape = _geojson(geometry)
    pairs = zip(feature.fields().names(), feature.attributes())
    values = {name: _plain_value(value) for name, value in pairs if name != "fid"}
    return Feature(shape, values, feature.id())


def plain_features(layer: Any) -> list[Feature]:
    """With unsaved edits, the unsaved features last and in the order they were drawn."""
    features = [plain_feature(layer, feature) for feature in layer.getFeatures()]
    return sorted(features, key=lambda f: ((f.id or 0) < 0, abs(f.id or 0)))


def qgis_geometry(geometry: Geometry | None) -> Any:
    return QgsGeometry.fromWkt(geometry_to_wkt(geometry)) if geometry else QgsGeometry()
