"""Longitude and latitude in a table."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import partial

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError
from . import shapes
from .parameters import Number, keyword, plain
from .tables import Table

LON = ("lon", "long", "lng", "longitude", "lon_deg", "longitude_deg", "evlo", "x", "経度", "東経")
LAT = ("lat", "latitude", "lat_deg", "latitude_deg", "evla", "y", "緯度", "北緯")
# Columns of the hemisphere, and of minutes.
_BESIDE = {
    name: (
        sides,
        tuple(
            f"{x}{end}" for x in names if len(x) > 1 for end in ("_min", "min", "_minutes", "分")
        ),
    )
    for name, names, sides in (
        ("lon", LON, ("ew", "e/w", "e_w")),
        ("lat", LAT, ("ns", "n/s", "n_s")),
    )
}
BESIDE = tuple(name for axis in _BESIDE.values() for names in axis for name in names)
_PART = r"(\d+(?:[.,]\d+)?)\s*"
_ANGLE = re.compile(
    rf"([-NSEW]?)\s*{_PART}(?:[°度]\s*(?:{_PART}['′’分]\s*(?:{_PART}(?:\"|′′|''|”|秒))?)?)?\s*([NSEW]?)"
)


def _degrees(letters: str, text: str) -> float:
    """`132.31E` or `132°18′36″E`."""
    found = _ANGLE.fullmatch(plain(text).upper())
    if not found or (found[1] and found[5]):
        return Number()(text)
    sign = found[1] or found[5]
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.groups()[1:4]
    )
    if sign not in letters + "-":
        raise ValueError(tr("'{text}' belongs to the other axis. Swap the columns.", text=text))
    if max(minutes, seconds) >= 60:
        raise ValueError(tr("'{text}' has 60 minutes or seconds, or more. Correct it.", text=text))
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", "S", "W") else 1)


def coordinate_columns(table: Table) -> tuple[int, int]:
    def find(names: Collection[str]) -> int:
        # X and Y count only where nothing more definite exists: beside lon and lat they are metres.
        column = table.column(set(names) - {"x", "y"})
        column = table.column(names) if column is None else column
        if column is None:
            message = tr("The file needs a header line with columns lon and lat, in degrees.")
            raise InputError(message, str(table.path))
        return column

    return find(LON), find(LAT)


def _signed(table: Table, column: int, degrees: np.ndarray, name: str) -> np.ndarray:
    """Minds what the heading, and the columns beside it, say of the position."""
    word = "west" if name == "lon" else "south"
    sides, minutes = (
        [table.texts(k) for k, key in enumerate(table.header) if key in names]
        for names in _BESIDE[name]
    )
    is_box = any(key.endswith("max") for key in table.header)
    is_split = bool(minutes) and not is_box and not (degrees % 1 > 0).any()
    for texts in sides:
        is_split |= any(degrees[[keyword(x) in (word, word[0]) for x in texts]] > 0)
    is_reversed = re.fullmatch(rf"(°|deg(rees?)?)?_?{word[0]}({word[1:]})?", table.unit(column))
    if is_split or (is_reversed and (degrees > 0).any() and (degrees < 0).any()):
        message = tr("Give {name} in one column, in degrees, with west and south negative.")
        raise InputError(message.format(name=name), str(table.path))
    return -np.abs(degrees) if is_reversed else degrees


def read_positions(
    table: Table, columns: tuple[int, int], blank_ok: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    is_degrees = table.header[columns[0]][:1] != "x"  # which may be metres, in thousands
    lon, lat = (
        _signed(
            table, k, table.numbers(k, name, blank_ok, partial(_degrees, letters), is_degrees), name
        )
        for k, name, letters in zip(columns, ("lon", "lat"), ("EW", "NS"))
    )
    for row in np.flatnonzero((np.abs(lon) > 360) | (np.abs(lat) > 90))[:1]:
        try:
            shapes.check_degrees(np.nan_to_num([[lon[row], lat[row]]]))
        except ValueError as error:
            raise InputError(str(error), table.where(row)) from None
    return lon, lat
