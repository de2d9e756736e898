"""Result layers as GeoJSON with a style beside it, and plain tables."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from ..engine.progress import Progress
from .gis import Geometry

_FORMULA, _NUMBER = tuple("=+-@\t\r"), re.compile(r"[-+](\d*\.?\d*(e[-+]?\d+)?|inf)")
_SYMBOLS = {
    "marker": (
        "SimpleMarker",
        {"name": "circle", "size": "4.6", "color": "{rgb},255", "outline_color": "255,255,255,255"},
    ),
    "dot": (
        "SimpleMarker",
        {"name": "circle", "color": "{rgb},90", "outline_color": "{rgb},200", "outline_width": "0"},
    ),
    "line": ("SimpleLine", {"line_width": "0.5", "line_color": "{rgb},255"}),
    "fill": (
        "SimpleFill",
        {"color": "{rgb},45", "outline_color": "{rgb},255", "outline_width": "0.3"},
    ),
}
_SIZING = (
    '<data_defined_properties><Option type="Map"><Option type="Map" name="properties">'
    '<Option type="Map" name="size"><Option type="bool" name="active" value="true"/>'
    '<Option type="QString" name="expression" value="{}"/>'
    '<Option type="int" name="type" value="3"/>'
    "</Option></Option></Option></data_defined_properties>"
)


def as_cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula.

    Text that looks as if it had one already gets another, so that `from_cell` can tell them apart.
    """
    bare = value.lstrip("'") if isinstance(value, str) else ""
    return f"'{value}" if bare.startswith(_FORMULA) and not _NUMBER.fullmatch(bare) else value


def from_cell(text: str) -> str:
    """As it was before `as_cell`."""
    return text[1:] if text.startswith("'") and as_cell(text[1:]) == text else text


def write_table(path: Path, header: str, rows: Iterable[Sequence[Any]], progress: Progress) -> None:
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header.split(","))
        for row in rows:
            progress.check()
            writer.writerow(map(as_cell, row))


def write_geojson(
    path: Path, features: Iterable[tuple[Geometry, Mapping[str, Any]]], progress: Progress
) -> None:
    """As text, which for many small features is ten times quicker than through GDAL."""
    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    with open(path, "w", encoding="utf-8", newline="") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for index, (geometry, values) in enumerate(features):
            progress.check()
            feature = {"type": "Feature", "properties": values, "geometry": geometry}
            file.write((",\n" if index else "\n") + encode(feature))
        file.write("\n]}\n")


def write_style(
    path: Path, kind: str, field: str, classes: Sequence[tuple[str, str, str]], size_mm: str = ""
) -> None:
    """Classes are (value, colour, label), drawn from the last to the first.

    `field` and `size_mm` are QGIS expressions, and never a user's text.
    """
    layer, properties = _SYMBOLS[kind]
    kind, sizing = kind.replace("dot", "marker"), _SIZING.format(escape(size_mm)) * bool(size_mm)
    categories, symbols = "", ""
    for index, (value, colour, label) in enumerate(classes):
        rgb = ",".join(map(str, bytes.fromhex(colour[1:])))
        options = "".join(
            f'<Option type="QString" name="{key}" value="{text.format(rgb=rgb)}"/>'
            for key, text in properties.items()
        )
        categories += f'\n      <category symbol="{index}" value="{escape(value)}"'
        categories += f' label="{escape(label)}" render="true"/>'
        symbols += f'\n      <symbol type="{kind}" name="{index}" alpha="1">'
        symbols += f'<layer class="{layer}" pass="{len(classes) - index}" enabled="1">'
        symbols += f'<Option type="Map">{options}</Option>{sizing}</layer></symbol>'
    path.with_suffix(".qml").write_text(
        f"""<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="{escape(field)}" symbollevels="1">
    <categories>{categories}
    </categories>
    <symbols>{symbols}
    </symbols>
  </renderer-v2>
</qgis>
""",
        encoding="utf-8",
    )
