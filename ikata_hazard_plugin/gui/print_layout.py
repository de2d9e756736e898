"""The map on the screen as an A4 print layout, which QGIS's designer then owns."""

from __future__ import annotations

import itertools
import math
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QFont

from ..engine.messages import tr
from ..formats.results import read_manifest
from . import ROLE
from .features import WGS84
from .map_tools import to_lon_lat
from .result_layers import folder_of


def _placed(item: Any, x_mm: float, y_mm: float, *size_mm: float) -> Any:
    item.layout().addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x_mm, y_mm))
    if size_mm:
        item.attemptResize(QgsLayoutSize(*size_mm))
    return item


def _label(layout: Any, text: str, points: int, *box_mm: float) -> None:
    label, font = QgsLayoutItemLabel(layout), QFont()
    label.setText(text.replace("[%", "[ %"))  # which would begin an expression
    font.setPointSize(points)
    label.setFont(font)
    _placed(label, *box_mm)


def _add_grid(map_: Any, width_degrees: float) -> None:
    decade = 10.0 ** math.floor(math.log10(width_degrees / 4))
    step = max(decade * k for k in (1, 2, 5) if decade * k <= width_degrees / 4)
    grid, kind = map_.grid(), QgsLayoutItemMapGrid
    grid.setEnabled(True)
    grid.setCrs(WGS84)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setStyle(kind.GridStyle.FrameAnnotationsOnly)
    grid.setFrameStyle(kind.FrameStyle.ExteriorTicks)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationFormat(kind.AnnotationFormat.DecimalWithSuffix)
    grid.setAnnotationPrecision(max(-round(math.log10(decade)), 0))
    for side in (kind.BorderSide.Right, kind.BorderSide.Top):
        grid.setAnnotationDisplay(kind.DisplayMode.HideAll, side)


def make_layout(canvas: Any, group: Any) -> Any:
    project, manifest = QgsProject.instance(), read_manifest(folder_of(group))
    shown = [node.layer() for node in group.findLayers() if node.isVisible()]
    title, manager = shown[0].name() if shown else group.name(), project.layoutManager()
    names = (title + f" ({number})" * (number > 1) for number in itertools.count(1))
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    _label(layout, title, 16, 20, 7, 265, 10)

    map_ = QgsLayoutItemMap(layout)
    map_.setRect(0, 0, 195, 168)
    map_.setCrs(canvas.mapSettings().destinationCrs())
    map_.setExtent(canvas.extent())
    _placed(map_, 20, 20, 195, 168)
    map_.zoomToExtent(canvas.extent())
    map_.setFrameEnabled(True)
    # Fixed, so that showing another map later leaves the title and the legend true.
    map_.setLayers(canvas.layers())
    map_.setKeepLayerSet(True)
    _add_grid(map_, to_lon_lat(canvas).transformBoundingBox(map_.extent()).width())

    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_)
    legend.setAutoUpdateModel(False)
    (root := legend.model().rootGroup()).removeAllChildren()
    own = [x for x in canvas.layers() if x.customProperty(ROLE) and x.featureCount()]
    for layer in (*shown, *own):
        node = root.addLayer(layer)
        if isinstance(layer, QgsRasterLayer):  # its name and first entry repeat the title
            node.setCustomProperty("legend/title-style", "hidden")
            count = len(legend.model().layerLegendNodes(node))
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(1, count)))
            legend.model().refreshLayerLegend(node)
    _placed(legend, 220, 20)

    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(map_)
    bar.applyDefaultSettings()
    bar.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setBackgroundEnabled(True)
    _placed(bar, 23, 172)

    credit = tr(
        "Ikata Hazard {version}. Run: {name}.", version=manifest["version"], name=group.name()
    )
    _label(layout, " ".join([credit, *manifest.get("credits", ())]), 8, 20, 198, 265, 9)
    manager.addLayout(layout)
    return layout
