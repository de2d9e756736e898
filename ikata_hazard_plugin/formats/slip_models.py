"""Slip on subfaults: a table, or a finite-fault model in UCSB's own form."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.tsunami.slip import Subfaults
from .parameters import Number
from .positions import LAT, LON, coordinate_columns, read_positions
from .tables import Table, read_table
from .text_files import read_bytes, read_text

_LIMITS = {
    "depth_km": Number(0, 700),
    "strike": Number(-360, 360),
    "dip": Number(0, 90),
    "rake": Number(-360, 360),
    "length_km": Number(0.01, 2000),
    "width_km": Number(0.01, 1000),
    "slip_m": Number(0, 200),
}
_TIMES = {"start_s": Number(0, 3600), "rise_s": Number(0, 3600)}
_SEGMENT = re.compile(r"#\s*Fault_segment.*=\s*(\d+)\s*Dx=\s*([\d.]+).*=\s*(\d+)\s*Dy=\s*([\d.]+)")
_UCSB = "lat lon depth_km slip_m rake strike dip start_s rise_s length_km width_km".split()  # noqa: SIM905


def _ucsb_table(path: Path) -> Table:
    """Its slip is in cm, and its rise time in two parts."""
    table, sides, promised = Table(path, _UCSB, _UCSB), list[str](), 0
    for line, text in enumerate(read_text(path)[0].splitlines(), 1):
        cells = text.split()
        if found := _SEGMENT.match(text):
            sides, promised = [found[2], found[4]], promised + int(found[1]) * int(found[3])
        elif len(cells) > 3 and not text.lstrip().startswith("#"):  # the outline has three
            table.lines.append(line)
            try:
                v = list(map(Number(), cells))
                table.rows.append([*map(repr, (*v[:3], v[3] / 100, *v[4:8], v[8] + v[9])), *sides])
            except (ValueError, IndexError):
                raise InputError(
                    tr("A subfault has ten numbers or more. Restore it."), table.where(-1)
                ) from None
    if len(table.rows) != promised:
        message = tr("It promises {promised} subfaults, and has {count}. Restore it.")
        raise InputError(message.format(promised=promised, count=len(table.rows)), str(path))
    return table


def read_slip(path: Path) -> tuple[Subfaults, np.ndarray, list[Problem]]:
    """And the slip of each in metres. Positions and depths are those of the centres."""
    is_ucsb = b"Fault_segment" in read_bytes(path, 4096)
    table = _ucsb_table(path) if is_ucsb else read_table(path, (*LON, *LAT, *_LIMITS, *_TIMES))
    columns = {name: table.column([name]) for name in (*_LIMITS, *_TIMES)}
    if not table.rows or any(columns[name] is None for name in _LIMITS):
        message = tr("A slip model needs rows under lon, lat, {names}.", names=", ".join(_LIMITS))
        raise InputError(message, str(path))
    values = {}
    for name, limits in (_LIMITS | _TIMES).items():
        column = columns[name]
        found = values[name] = (
            np.zeros(len(table.rows)) if column is None else table.numbers(column, name)
        )
        message = tr("{name} is out of range. Give {range}.", name=name, range=limits)
        table.refuse((found < limits.low) | (found > limits.high), message)
    lon, lat = read_positions(table, places := coordinate_columns(table))
    table.note_unused([*columns.values(), *places])
    *shape, slip_m, start_s, rise_s = values.values()
    subfaults = Subfaults._make([lon, lat, *shape, start_s + rise_s / 2])
    message = tr("The subfault reaches above the surface. Give the depth of its centre.")
    table.refuse(subfaults.depth_km < 0.95 * subfaults.half_height_km - 0.05, message)
    if not slip_m.any():
        raise InputError(tr("Nothing slips. Fill in slip_m."), str(path))
    return subfaults, slip_m, table.notes
