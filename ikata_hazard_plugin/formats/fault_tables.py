"""Faults as the rows of a table, and attributes from a table for the faults of a layer."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from . import gis
from .gis import Feature
from .parameters import as_text, keyword, plain
from .positions import LAT, LON, read_positions
from .tables import MOST_PROBLEMS, Table, column_key, read_table

_WKT = ("wkt", "geometry", "geom", "wkt_geom", "the_geom")
_ENDS = [
    [
        {f"{name}{joint}{end}" for name in names for joint in ("", "_") for end in ends}
        for names in (LON, LAT)
    ]
    for ends in (("1", "start"), ("2", "end"))
]
_KEYS = ("name", "id", "segment_id", "fault_id", "code", "名称", "断層名")


def _values(table: Table, without: Collection[int | None]) -> list[dict[str, str]]:
    rows: list[dict[str, str]] = [{} for _ in table.rows]
    for column, key in enumerate(table.header):
        if key and column not in without:
            table.column([key])  # it must be there once
            for row, text in enumerate(table.texts(column)):
                try:
                    rows[row][table.headings[column]] = (
                        text if key in _KEYS else table.with_point(text, column)
                    )
                except ValueError as error:
                    raise InputError(f"{key}: {error}", table.where(row)) from None
    return rows


def read_fault_table(path: Path, headings: Collection[str]) -> tuple[list[Feature], list[Problem]]:
    """A trace is WKT, or its two ends."""
    table = read_table(path, {*headings, *_WKT}.union(*_ENDS[0], *_ENDS[1]))
    wkt, ends = table.column(_WKT), [table.column(names) for end in _ENDS for names in end]
    if wkt is not None:
        lines = list(map(gis.geometry_from_wkt, table.texts(wkt)))
        table.refuse(
            np.array([line is None for line in lines]), tr("The trace is no WKT. Correct it.")
        )
    elif None not in ends:
        a, b, c, d = (column or 0 for column in ends)
        corners = np.column_stack([*read_positions(table, (a, b)), *read_positions(table, (c, d))])
        lines = [
            {"type": "LineString", "coordinates": x} for x in corners.reshape(-1, 2, 2).tolist()
        ]
    else:
        message = tr(
            "A table of faults needs a column WKT, or lon1, lat1, lon2 and lat2. Or give a line "
            "layer, and this table as its attributes."
        )
        raise InputError(message, str(table.path))
    values = _values(table, [wkt] if wkt is not None else ends)
    return list(map(Feature, lines, values, table.lines)), table.notes


def join_attributes(features: Sequence[Feature], path: Path) -> tuple[list[str], list[Problem]]:
    """By the table's first column that the layer has too. A filled cell overrules the layer.

    Returns the table's headings, as the layer's own names may lack their units.
    """
    own = {column_key(name): name for feature in features for name in feature.values}
    table = read_table(path, {*own, *_KEYS})
    key = next((key for key in table.header if key in own), None)
    if key is None:
        message = tr("It needs a column that names each fault as the layer does: one of {names}.")
        raise InputError(message.format(names=", ".join(own.values())), str(table.path))
    column, rows = table.header.index(key), dict[str, int]()
    for row, text in enumerate(table.texts(column)):
        if not text or rows.setdefault(keyword(text), row) != row:
            message = tr(
                "{key} is blank, or as in an earlier row. Give each fault one row.", key=key
            )
            raise InputError(message, table.where(row))
    values, unused, bare = _values(table, [column]), set(rows.values()), 0
    for feature in features:
        found = rows.get(keyword(plain(as_text(feature.values.get(own[key])))))
        if found is None:
            bare += 1
        else:
            unused.discard(found)
            feature.values |= {own.get(column_key(k), k): x for k, x in values[found].items() if x}
    message = tr("No fault has this {key}, so the row is not used.", key=key)
    notes = [warning(message, table.where(row)) for row in sorted(unused)[:MOST_PROBLEMS]]
    if bare or unused:
        message = tr(
            "Faults without a row: {bare}. Rows without a fault: {rows}.",
            bare=bare,
            rows=len(unused),
        )
        notes.append(warning(message, str(table.path)))
    return table.headings, table.notes + notes
