"""Any catalogue file, known by its content."""

from __future__ import annotations

import codecs
from pathlib import Path

from ...engine.catalogue.events import Events
from ...engine.messages import tr
from ...engine.problems import InputError, Problem
from ...engine.progress import Progress
from .. import gis, shapes
from ..parameters import as_text
from ..positions import LAT, LON
from ..tables import Table, column_key, read_table
from ..text_files import read_bytes
from . import jma, ndk, quakeml
from .columns import HEADINGS, Conventions, events_of

_OPENING_BYTES = 4096


def _narrow(data: bytes) -> bytes:
    """Without what an editor may have done to a file of fixed-width records."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode("cp932", "replace")
    return data.removeprefix(codecs.BOM_UTF8)


def _layer_table(path: Path, layer: str, progress: Progress) -> Table:
    """The geometry gives the position, and Z the depth if no field does."""
    features = gis.read_layer(path, layer, "Point", with_z=True, check=progress.check)
    names = [
        name
        for name in dict.fromkeys(key for feature in features for key in feature.values)
        if column_key(name) in HEADINGS - {*LON, *LAT, "z"}
        and any(as_text(feature.values.get(name)) for feature in features)
    ]
    headings = ["lon", "lat", "z", *names]
    table = Table(
        path, headings, list(map(column_key, headings)), place=tr("{file}, feature {line}")
    )
    for feature in features:
        table.lines.append(feature.id or 0)
        point = []
        if geometry := feature.geometry:
            try:
                shapes.point_of(geometry)
            except ValueError as error:
                raise InputError(str(error), table.where(-1)) from None
            point = (
                geometry["coordinates"]
                if geometry["type"] == "Point"
                else geometry["coordinates"][0]
            )
        cells = (*(*point, None, None, None)[:3], *map(feature.values.get, names))
        table.rows.append(list(map(as_text, cells)))
    if not any(row[2] not in ("", "0") for row in table.rows):
        table.header[2] = ""
    return table


def read_catalogue(
    text: str, given: Conventions, progress: Progress
) -> tuple[Events, list[Problem]]:
    path, layer = gis.split_layer(text)
    opening = _narrow(read_bytes(path, _OPENING_BYTES))
    if jma.OPENING.match(opening.lstrip(b"\r\n")):
        return jma.read_jma(path, _narrow(read_bytes(path)))
    if ndk.OPENING.search(opening):
        return ndk.read_ndk(path), []
    if quakeml.OPENING.search(opening):
        table = quakeml.quakeml_table(path, progress)
    elif path.suffix.lower() in gis.LAYER_SUFFIXES:
        table = _layer_table(path, layer, progress)
    else:
        table = read_table(Path(text), HEADINGS, only=True, progress=progress)
    if not table.rows:
        raise InputError(tr("The file has no events. Check that it is a catalogue."), str(path))
    return events_of(table, given, progress), table.notes
