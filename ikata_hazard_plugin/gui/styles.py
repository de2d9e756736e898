"""How a study's layers look, and QGIS's own attribute form for them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..engine.messages import tr
from ..formats.fields import FIELDS
from ..formats.parameters import Choice

# Dark and cool, to stand out on the yellows and reds of a hazard map.
FAULT_COLOUR, ZONE_COLOUR, REGION_COLOUR = "#14213d", "#1b7f79", "#3a86ff"
PLATE_COLOUR = "#8d99ae"
_FAULTS = ("faults", "segments", "surfaces", "national_sources")
_DOTTED = ("points", "national_clouds", "national_grids")
_NATIONAL_SCALE = 600_000  # beyond which the names of its faults would cover the map
_LEFT_OUT = """lower(trim("include")) IN ('no', 'false', '0')"""


def _symbol(role: str, colour: str) -> Any:
    if role == "national_sources":
        return QgsLineSymbol.createSimple({"color": colour, "width": "0.3"})
    if role in _FAULTS:
        width = "0.35" if role == "surfaces" else "0.7"
        line = QgsLineSymbol.createSimple({"color": colour, "width": width, "capstyle": "round"})
        for end in ("firstvertex", "lastvertex") if role == "segments" else ():
            dots = QgsMarkerLineSymbolLayer.create({"placement": end})
            dot = {"color": "white", "outline_color": colour, "size": "1.8"}
            dots.setSubSymbol(QgsMarkerSymbol.createSimple(dot))
            line.appendSymbolLayer(dots)
        return line
    if role in _DOTTED:
        return QgsMarkerSymbol.createSimple({"color": colour, "outline_style": "no", "size": "0.7"})
    # A line, as even an empty fill turns opaque when its zone is selected.
    outline = {"line_color": colour, "line_width": "0.5", "line_style": "dash"}
    (symbol := QgsFillSymbol()).changeSymbolLayer(0, QgsSimpleLineSymbolLayer.create(outline))
    return symbol


def style_study_layer(layer: Any, role: str) -> None:
    if role == "sites":
        marker = {"name": "triangle", "color": "white", "outline_color": "black", "size": "3.4"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(marker)))
    elif role == "site_areas":
        fill = {"color": "255,255,255,120", "outline_color": "black", "outline_width": "0.4"}
        layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(fill)))
    elif role == "plates":
        contour = QgsLineSymbol.createSimple({"color": PLATE_COLOUR, "width": "0.15"})
        layer.setRenderer(QgsSingleSymbolRenderer(contour))
    elif role in ("national_clouds", "national_zones"):
        layer.setRenderer(QgsSingleSymbolRenderer(_symbol(role, PLATE_COLOUR)))
    elif layer.isSpatial():
        rule, colour = QgsRuleBasedRenderer.Rule, FAULT_COLOUR if role in _FAULTS else ZONE_COLOUR
        root = rule(None)
        root.appendChild(rule(_symbol(role, colour), 0, 0, "ELSE", tr("Included")))
        root.appendChild(rule(_symbol(role, "#a0a0a0"), 0, 0, _LEFT_OUT, tr("Left out")))
        if role == "national_sources":
            places = rule(
                _symbol(role, ZONE_COLOUR), 0, 0, """"planes" = 'any'""", tr("Alternative places")
            )
            places.setActive(False)
            root.appendChild(places)
            root.children()[0].setIsElse(False)
            root.children()[0].setFilterExpression(
                f"""coalesce("planes", '') <> 'any' AND NOT coalesce({_LEFT_OUT}, false)"""
            )
        layer.setRenderer(QgsRuleBasedRenderer(root))
    if layer.isSpatial() and role not in (*_DOTTED, "plates"):  # they come in thousands
        _label(layer, role)
    layer.setDisplayExpression('"node"' if role == "tree" else '"name"')
    for parameter in FIELDS[role]:
        index = layer.fields().lookupField(parameter.name)
        layer.setFieldAlias(index, parameter.caption)
        if isinstance(parameter.parse, Choice):
            entries = [{label: name} for name, label in parameter.parse.labels.items()]
            blank = {"": "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"}  # QGIS's mark for NULL
            setup = QgsEditorWidgetSetup("ValueMap", {"map": [blank, *entries]})
            layer.setEditorWidgetSetup(index, setup)


def _label(layer: Any, role: str) -> None:
    labels, placement = QgsPalLayerSettings(), QgsPalLayerSettings.Placement
    labels.fieldName = "name"
    labels.placement = placement.AroundPoint if role.startswith("site") else placement.Line
    labels.dist = 1.0
    if role == "national_sources":
        labels.scaleVisibility, labels.minimumScale = True, _NATIONAL_SCALE
    text = labels.format()
    text.setSize(8)
    text.setColor(QColor(ZONE_COLOUR if role == "zones" else FAULT_COLOUR))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.6)
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_planes(layer: Any) -> None:
    """The plane's outline, and an arrow down the dip. A fill would falsify the map's colours."""
    fill = {"style": "no", "outline_color": FAULT_COLOUR, "outline_style": "dot"}
    symbol = QgsFillSymbol.createSimple(fill)
    arrow = QgsMarkerSymbol.createSimple(
        {"name": "triangle", "color": FAULT_COLOUR, "size": "3.2", "offset": "0,-1.6"}
    )
    arrow.setDataDefinedAngle(QgsProperty.fromField("dip_azimuth"))
    on_trace = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": 'make_point("lon", "lat")', "SymbolType": "Marker"}
    )
    on_trace.setSubSymbol(arrow)
    symbol.appendSymbolLayer(on_trace)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def world_map() -> str:
    """The one that QGIS ships, so it needs no network. Blank if that is absent."""
    path = Path(QgsApplication.pkgDataPath()) / "resources/data/world_map.gpkg"
    return f"{path}|layername=countries" if path.exists() else ""


def coastline() -> Any:
    """None without the world map."""
    if not world_map():
        return None
    layer = QgsVectorLayer(world_map(), tr("Coastline"), "ogr")
    outline = {"style": "no", "outline_color": "#606060", "outline_width": "0.2"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
    layer.setReadOnly(True)
    return layer
