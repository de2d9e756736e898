"""A scratch layer that shows where each fault dips, redrawn as the faults change."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer

from ..engine.geometry.fault_plane import FaultPlane
from ..engine.messages import tr
from . import ROLE, styles
from .open_study import OpenStudy

_URI = "Polygon?crs=EPSG:4326&field=lon:double&field=lat:double&field=dip_azimuth:double"


def outline_of(plane: FaultPlane) -> Any:
    return QgsGeometry.fromPolygonXY([[QgsPointXY(*point) for point in plane.outline().tolist()]])


def _layer_of(study: OpenStudy) -> Any:
    group = study.group
    for node in group.findLayers():
        if node.layer() is not None and node.layer().customProperty(ROLE) == "planes":
            return node.layer()
    layer = QgsVectorLayer(_URI, tr("Fault planes"), "memory")
    layer.setCustomProperty(ROLE, "planes")
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost with it
    layer.setReadOnly(True)
    styles.style_planes(layer)
    QgsProject.instance().addMapLayer(layer, False)
    below_faults = group.children().index(group.findLayer(study.layers["faults"])) + 1
    group.insertLayer(below_faults, layer)
    return layer


def show_planes(study: OpenStudy, planes: Iterable[FaultPlane], national: Iterable[Any]) -> None:
    layer, rows = _layer_of(study), []
    for corners in national:
        rows.append(QgsFeature(layer.fields()))  # without an arrow: there are hundreds
        rows[-1].setGeometry(QgsGeometry.fromPolygonXY([[QgsPointXY(*p) for p in corners]]))
    for plane in planes:
        if plane.dip < 90:
            along = np.cumsum([0, *np.linalg.norm(np.diff(plane.trace, axis=0), axis=1)])
            middle = [float(np.interp(along[-1] / 2, along, axis)) for axis in plane.trace.T]
            rows.append(QgsFeature(layer.fields()))
            rows[-1].setGeometry(outline_of(plane))
            rows[-1].setAttributes([*middle, plane.dip_azimuth])
    layer.dataProvider().truncate()
    layer.dataProvider().addFeatures(rows)
    layer.updateExtents()
    layer.triggerRepaint()
