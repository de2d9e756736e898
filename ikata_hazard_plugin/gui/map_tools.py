"""Drawing a region, and marks on the map that stay put when its CRS changes."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..engine.messages import tr
from ..engine.problems import InputError
from .features import WGS84, transform
from .styles import REGION_COLOUR


class Highlight:
    """A point or an outline, given in longitude and latitude."""

    def __init__(self, canvas: Any, colour: str, width: int = 2) -> None:
        self._canvas, self.geometry = canvas, None
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._band.setStrokeColor(QColor(colour))
        self._band.setSecondaryStrokeColor(QColor("white"))
        self._band.setFillColor(QColor(0, 0, 0, 0))
        self._band.setWidth(width)
        self._band.setIconSize(11)
        canvas.destinationCrsChanged.connect(self._draw)

    def show(self, geometry: Any) -> None:
        self.geometry = geometry
        self._draw()

    def _draw(self) -> None:
        self._band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        if self.geometry is not None:
            with suppress(QgsCsException):  # it lies where this CRS cannot show it
                self._band.setToGeometry(self.geometry, WGS84)

    def remove(self) -> None:
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        self._canvas.scene().removeItem(self._band)


class PolygonTool(QgsMapTool):
    """Left clicks add corners, a right click finishes, Escape starts again."""

    drawn = pyqtSignal(QgsGeometry)  # in the map's CRS

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._corners: list[Any] = []
        self._band: Any = None

    def _sketch(self, corners: list[Any]) -> None:
        if self._band is None:
            self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.PolygonGeometry)
            self._band.setStrokeColor(QColor(REGION_COLOUR))
            self._band.setWidth(2)
        self._band.setToGeometry(QgsGeometry.fromPolygonXY([corners]), None)

    def _clear(self) -> None:
        self._corners = []
        if self._band is not None:
            self.canvas().scene().removeItem(self._band)
            self._band = None

    def canvasMoveEvent(self, event: Any) -> None:
        if self._corners:
            self._sketch([*self._corners, event.mapPoint()])

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.mapPoint())
            self._sketch(self._corners)
        elif len(self._corners) >= 3:
            polygon = QgsGeometry.fromPolygonXY([self._corners])
            self._clear()
            self.drawn.emit(polygon)

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._clear()

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()


def to_lon_lat(canvas: Any) -> Any:
    return transform(canvas.mapSettings().destinationCrs(), WGS84)


def lon_lat_of(canvas: Any, point: Any) -> tuple[float, float]:
    """Of a click."""
    with suppress(QgsCsException):
        point = to_lon_lat(canvas).transform(point)
        if abs(point.y()) <= 90:
            return point.x(), point.y()
    raise InputError(tr("It lies off the globe. Zoom in."))


def zoom_to(canvas: Any, box: Any) -> None:
    """`box` is in longitude and latitude, and may be a point."""
    box = box.buffered(max(0.08 * max(box.width(), box.height()), 0.02))
    with suppress(QgsCsException):
        canvas.setExtent(
            transform(WGS84, canvas.mapSettings().destinationCrs()).transformBoundingBox(box)
        )
        canvas.refresh()
