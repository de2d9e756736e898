"""JMA's hypocentre records: 96 bytes, with implied decimal points, in Japan's time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...engine.catalogue.events import Events
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ..dates import days_of
from ..tables import MOST_PROBLEMS
from ..text_files import line_of

OPENING = re.compile(rb"[A-Z]\d{6}[\d /]{10}[\d -]{27}")
_READ_BYTES, _RECORD_BYTES, _SHORTEST = 61, 96, 55
_JST_DAYS = 9 / 24
_SCALES = {"W": "Mw", "B": "mb", "S": "Ms"} | dict.fromkeys("JDdVv ", "Mj")
_BELOW_ZERO = {"-": 0, "A": 10, "B": 20, "C": 30}
_NOT_EARTHQUAKES = list(b"345")  # artificial, eruptions, low-frequency


class _Records:
    def __init__(self, path: Path, lines: Sequence[bytes], numbers: np.ndarray) -> None:
        self._path, self._numbers = path, numbers
        text = b"".join(line[:_READ_BYTES].ljust(_READ_BYTES) for line in lines)
        self.bytes = np.frombuffer(text, np.uint8).reshape(-1, _READ_BYTES).copy()

    def where(self, row: int) -> str:
        return line_of(self._path, self._numbers[row])

    def refuse(self, is_bad: np.ndarray, what: str) -> None:
        message = tr("This is no sound JMA record: see {what}. Restore it.", what=what)
        if len(rows := np.flatnonzero(is_bad)[:MOST_PROBLEMS]):
            raise InputError([Problem(message, self.where(row)) for row in rows])

    def number(self, first: int, last: int, decimals: int = 0) -> np.ndarray:
        """Of these bytes, counted from 1, without its sign. Blanks are zeros, unless all are."""
        cells = self.bytes[:, first - 1 : last]
        is_digit = (cells >= ord("0")) & (cells <= ord("9"))
        is_foreign = ~is_digit & ~np.isin(cells, list(b" -/"))
        self.refuse(is_foreign.any(axis=1), tr("bytes {first}-{last}", first=first, last=last))
        value = ((cells - ord("0")) * is_digit) @ 10 ** np.arange(last - first, -1, -1)
        return np.where(is_digit.any(axis=1), value / 10**decimals, np.nan)

    def sign(self, first: int, last: int) -> np.ndarray:
        return np.where((self.bytes[:, first - 1 : last] == ord("-")).any(axis=1), -1, 1)

    def angle(self, first: int, last: int, most: float) -> np.ndarray:
        minutes = np.nan_to_num(self.number(last + 1, last + 4, 2))
        degrees = self.number(first, last) + minutes / 60
        self.refuse((minutes > 60) | (degrees > most), tr("its position"))
        return self.sign(first, last) * degrees

    def magnitude(self) -> np.ndarray:
        offset = np.full(len(self.bytes), np.nan)
        for letter, below in _BELOW_ZERO.items():
            offset[self.bytes[:, 52] == ord(letter)] = below
        self.bytes[~np.isnan(offset), 52] = ord("0")
        tenths = self.number(53, 54)
        return np.where(np.isnan(offset), tenths, -offset - tenths) / 10


def read_jma(path: Path, data: bytes) -> tuple[Events, list[Problem]]:
    # Bytes, as a name in Shift JIS can hold what text takes for the end of a line.
    every = data.rstrip(b"\x1a").splitlines()
    is_station = np.array([line[:7].isdigit() and line[7:8] == b" " for line in every])
    numbers = np.flatnonzero(~is_station & [bool(line.strip()) for line in every])
    lines, notes = [every[k] for k in numbers.tolist()], list[Problem]()
    records = _Records(path, lines, numbers + 1)
    lengths = np.array(list(map(len, lines)))
    is_letter = (records.bytes[:, 0] >= ord("A")) & (records.bytes[:, 0] <= ord("Z"))
    records.refuse(
        (lengths < _SHORTEST) | (lengths > 1.5 * _RECORD_BYTES) | ~is_letter,
        tr("its length and first letter"),
    )
    date = [records.number(2, 5), records.number(6, 7), records.number(8, 9)]
    clock = [records.number(10, 11), records.number(12, 13), records.number(14, 17, 2)]
    date[1:] = (np.fmax(part, 1) for part in date[1:])  # some are known to the month only
    records.refuse(days_of(np.column_stack([*date, np.zeros((len(lines), 3))]))[1], tr("its date"))
    days, is_odd = days_of(np.column_stack([*date, *np.nan_to_num(clock)]))
    message = tr("Its time has over 24 hours, 60 minutes or 60 seconds. The excess is carried.")
    notes += [
        warning(message, records.where(row)) for row in np.flatnonzero(is_odd)[:MOST_PROBLEMS]
    ]
    if is_station.any():
        message = tr("{count:,} lines of intensities at stations are not used.")
        notes.append(warning(message.format(count=is_station.sum()), str(path)))
    is_placeholder = (lengths >= _RECORD_BYTES) & [line.endswith(b"N") for line in lines]
    lat, lon, depth_km = (
        np.where(is_placeholder, np.nan, values)
        for values in (
            records.angle(22, 24, 90),
            records.angle(33, 36, 360),
            records.sign(45, 49) * records.number(45, 49, 2),
        )
    )
    scales = np.array([_SCALES.get(chr(code), chr(code)) for code in range(256)], object)
    return Events.of(
        days - _JST_DAYS,
        lon,
        lat,
        depth_km,
        records.magnitude(),
        magnitude_type=scales[records.bytes[:, 54]],
        is_earthquake=~np.isin(records.bytes[:, 60], _NOT_EARTHQUAKES),
        line=numbers + 1,
    ), notes
