"""Where to compute, and what."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapToolExtent
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QGroupBox, QVBoxLayout, QWidget

from ..engine.messages import tr
from ..engine.problems import Problem
from ..formats.parameters import Parameter
from ..formats.regions import Region, typed_region
from .forms import ParameterForm
from .map_tools import Highlight, PolygonTool, to_lon_lat
from .status import Status
from .styles import REGION_COLOUR
from .widgets import button, column, scrolling


def region_geometry(text: str) -> Any:
    """None unless the text itself describes an area."""
    try:
        region = typed_region(text) if text else None
    except ValueError:
        return None
    if not isinstance(region, Region):
        return None
    if not region.polygons:
        return QgsGeometry.fromRect(QgsRectangle(*region.bounds)).densifyByCount(16)
    rings = [ring.tolist() for polygon in region.polygons for ring in polygon]
    return QgsGeometry.fromMultiPolygonXY([[[QgsPointXY(*p) for p in ring]] for ring in rings])


class RunTab(QWidget):
    entered = pyqtSignal(str, str)

    def __init__(self, iface: Any, status: Status, parameters: Sequence[Parameter]) -> None:
        super().__init__()
        self._iface, self._canvas, self._status = iface, iface.mapCanvas(), status
        self.form = ParameterForm(parameters)
        self.form.entered.connect(self.entered)
        self._outline = Highlight(self._canvas, REGION_COLOUR, 1)
        self._box_tool, self._polygon_tool = (
            QgsMapToolExtent(self._canvas),
            PolygonTool(self._canvas),
        )
        self._box_tool.extentChanged.connect(self._take_box)
        self._polygon_tool.drawn.connect(self._take_polygon)

        self.buttons = {
            "box": button(tr("Draw a box"), self._draw_box, "mActionSelectRectangle"),
            "polygon": button(tr("Draw a polygon"), self._draw_polygon, "mActionSelectPolygon"),
            "view": button(tr("The map view"), lambda: self._take_box(self._canvas.extent())),
            "auto": button(tr("Around the sources"), lambda: self.form.enter("region", "auto")),
        }
        choices = QGroupBox(tr("Region to map"))
        grid = QGridLayout(choices)
        for index, widget in enumerate(self.buttons.values()):
            grid.addWidget(widget, *divmod(index, 2))
        self.buttons["none"] = button(tr("No map"), lambda: self.form.enter("region", "none"))
        grid.addWidget(self.buttons["none"], 2, 0, 1, 2)
        if "region" not in self.form.texts:
            choices.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(column(choices, self.form, None)))

    def set_texts(self, texts: Mapping[str, str]) -> None:
        self.form.set_texts(texts)
        self._outline.show(region_geometry(texts.get("region", "")))

    def offer(self, name: str, values: Sequence[str]) -> None:
        if name in self.form.texts:
            self.form.offer(name, values)

    def finish_typing(self) -> None:
        self.form.finish_typing()

    def shut_down(self) -> None:
        self._outline.remove()
        for tool in (self._box_tool, self._polygon_tool):
            self._canvas.unsetMapTool(tool)
            tool.deleteLater()

    def _draw_box(self) -> None:
        self._canvas.setMapTool(self._box_tool)
        self._status.say(tr("Drag a box on the map."))

    def _draw_polygon(self) -> None:
        self._canvas.setMapTool(self._polygon_tool)
        self._status.say(tr("Click on the map to add vertices, and right-click to finish."))

    def _take_box(self, box: Any) -> None:
        self._box_tool.clearRubberBand()
        if not box.isEmpty():
            self._take(QgsGeometry.fromRect(box), as_box=True)

    def _take_polygon(self, polygon: Any) -> None:
        self._take(polygon, as_box=False)

    def _take(self, geometry: Any, as_box: bool) -> None:
        if not self._canvas.mapSettings().destinationCrs().isGeographic():
            geometry = geometry.densifyByCount(3)  # straight there is curved in degrees
        try:
            geometry.transform(to_lon_lat(self._canvas))
        except QgsCsException:
            self._status.refuse([Problem(tr("It lies off the globe. Zoom in."), tr("Region"))])
            return
        box = geometry.boundingBox()
        edges = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
        self.form.enter(
            "region", ", ".join(f"{e:.4f}" for e in edges) if as_box else geometry.asWkt(5)
        )
        self._status.say("")
        self._iface.actionPan().trigger()
