"""The rows and blocks of J-SHIS parameter files, after NIED's specification of April 2017.

The files of Nankai's patterns came with the 2020 edition, and follow the specification of 2023 as
another reader of them quotes it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import checkpoint
from ..parameters import Number
from ..text_files import line_of, read_text

_LON, _LAT = (120, 160), (15, 50)
_ANY = -np.inf, np.inf
_POSITION = (_ANY, _ANY, _ANY, _LON, _LAT)  # a serial number, and the Tokyo datum before JGD2000
_DEPTH, _SIZE, _STRIKE, _DIP = (0, 700), (0.01, 2000), (-720, 720), (0, 180)


class Rows:
    """Padded with spaces as NIED writes them, or with empty cells as a spreadsheet saves them."""

    def __init__(self, path: Path) -> None:
        self.path, self._next, text = path, 0, read_text(path)[0]
        lines = [line.strip().rstrip(", ") for line in text.splitlines()]
        self._rows = [
            (k, x) for k, x in enumerate(lines, 1) if x and not x.lstrip('"').startswith("#")
        ]
        self._epoch = re.search(r"#\s*EPOCH\s*=\s*(\d{4})[-/](\d\d?)[-/](\d\d?)", text)
        if not self._rows:
            raise InputError(tr("The file has no rows. Download it again."), str(path))

    def __bool__(self) -> bool:
        return self._next < len(self._rows)

    @property
    def epoch(self) -> str:
        try:
            return date(*map(int, self._epoch.groups() if self._epoch else (0, 0, 0))).isoformat()
        except ValueError:
            message = tr("It has no line like # EPOCH = 2017-01-01. Use the file as downloaded.")
            raise InputError(message, str(self.path)) from None

    def refuse(self, message: str) -> NoReturn:
        line = self._rows[max(self._next - 1, 0)][0]
        raise InputError(message, line_of(self.path, line))

    def cells(self, count: int, has_name: bool = False) -> list[str]:
        """A name comes last, and may hold commas."""
        if not self:
            self.refuse(tr("The file ends within a block. Download it again."))
        self._next += 1
        line = self._rows[self._next - 1][1]
        cells = [
            cell.strip().strip('"').strip() for cell in line.split(",", count if has_name else -1)
        ]
        cells += [""] * (has_name and len(cells) == count)
        if len(cells) != count + has_name:
            message = tr("{count} values are expected here. Use the file as downloaded.")
            self.refuse(message.format(count=count + has_name))
        return cells

    def number(self, text: str, low: float, high: float, whole: bool = False) -> float:
        try:
            return Number(low, high, whole=whole)(text)
        except ValueError as error:
            self.refuse(str(error))

    def count(self, text: str) -> int:
        return int(self.number(text, 1, 10**6, whole=True))

    def magnitude(self, text: str) -> float:
        """Negative for Mw, positive for Mj."""
        value = self.number(text, -10, 10)
        self.number(str(abs(value)), 3, 10)
        return value

    def table(self, count: int | None, *ranges: tuple[float, float]) -> np.ndarray:
        """So many rows of numbers, or all that are left."""
        checkpoint()
        count = len(self._rows) - self._next if count is None else count
        low, high = np.array(ranges).T
        try:
            rows = self._rows[self._next : self._next + count]
            values = np.array([line.split(",") for _, line in rows], float)
            if values.shape == (count, len(ranges)) and ((low <= values) & (values <= high)).all():
                self._next += count
                return values
        except ValueError:
            pass
        each = (self.cells(len(ranges)) for _ in range(count))
        return np.array([[self.number(x, *r) for x, r in zip(cells, ranges)] for cells in each])


class Activity(NamedTuple):
    code: str
    process: str
    interval_years: float | None
    elapsed_years: float | None
    aperiodicity: float | None
    printed: tuple[float | None, float | None]  # in 30 and in 50 years
    name: str
    epoch: str


class Shape(NamedTuple):
    code: str
    name: str
    magnitudes: tuple[tuple[float, float], ...]  # each with its share or annual rate
    rows: np.ndarray  # of lon, lat, top, length, width, strike, dip; or of lon, lat, depth
    depth_km: float = 0.0


class Faint(NamedTuple):
    interval_years: float
    low: float
    high: float
    b_value: float
    shape: Shape


def attenuation(rows: Rows) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The earthquake code; and its types of earthquake, shape, magnitude and correction."""
    while rows:
        code, *cells = rows.cells(5)
        ranges = (1, 3), (1, 9), (1, 2), (0, 2)  # a new kind of shape stops only its own file
        yield code, tuple(int(rows.number(x, *r, whole=True)) for x, r in zip(cells, ranges))


def activities(rows: Rows) -> Iterator[Activity]:
    while rows:
        code, process, *cells, name = rows.cells(7, has_name=True)
        if process not in ("POI", "BPT", "COM", "BSI", "PSI", "SIM", "XXX"):
            rows.refuse(
                tr("The process '{name}' is unknown. Use the file as downloaded.", name=process)
            )
        interval, elapsed, alpha, *printed = (
            None if text == "-" else rows.number(text, 0, high)
            for text, high in zip(cells, (1e7, 1e7, 5, 1, 1))
        )
        timing = interval, elapsed, alpha or None
        yield Activity(code, process, *timing, (printed[0], printed[1]), name, rows.epoch)


def _planes(rows: Rows, count: str) -> np.ndarray:
    return rows.table(rows.count(count), *_POSITION, _DEPTH, _SIZE, _SIZE, _STRIKE, _DIP)[:, 3:]


def _all_of(rows: Rows, shapes: list[Shape], promised: int) -> list[Shape]:
    if len(shapes) < promised:
        message = tr("It has {found} of the {count} sources that it announces. Download it again.")
        rows.refuse(message.format(found=len(shapes), count=promised))
    return shapes


def rectangles(rows: Rows) -> list[Shape]:
    promised, shapes = rows.count(rows.cells(2)[1]), []
    while rows:
        code, magnitude, count, name = rows.cells(3, has_name=True)
        shapes.append(Shape(code, name, ((rows.magnitude(magnitude), 1),), _planes(rows, count)))
    return _all_of(rows, shapes, promised)


def clouds(rows: Rows) -> list[Shape]:
    return _clouds(rows, rows.count(rows.cells(2)[1]))


def pattern(rows: Rows, code: str) -> list[Shape]:
    """The earthquakes that make up one pattern. Each has a serial number and that of its region."""
    _, own, count = rows.cells(3)
    if own.upper() != code:
        rows.refuse(tr("It holds the pattern {name}. Use the file as downloaded.", name=own))
    shapes = _clouds(rows, rows.count(count))
    if len(shapes) > rows.count(count):
        rows.refuse(tr("There are more rows than the file announces. Use it as downloaded."))
    return [
        shape._replace(code=f"{code}_{k}", name=tr("Source region {number}", number=shape.name))
        for k, shape in enumerate(shapes, 1)
    ]


def _clouds(rows: Rows, promised: int) -> list[Shape]:
    shapes = []
    while rows:
        code, magnitude, depth, count, name = rows.cells(4, has_name=True)
        magnitudes, depth_km = ((rows.magnitude(magnitude), 1),), rows.number(depth, *_DEPTH)
        points = rows.table(rows.count(count), *_POSITION, _DEPTH)[:, 3:]
        shapes.append(Shape(code, name, magnitudes, points, depth_km))
    return _all_of(rows, shapes, promised)


def faint_events(rows: Rows) -> Iterator[Faint]:
    """NIED's own header overcounts these."""
    rows.cells(2)
    while rows:
        code, interval, low, high, b_value, count, name = rows.cells(6, has_name=True)
        law = [rows.number(*each) for each in ((low, 3, 10), (high, 3, 10), (b_value, 0.1, 3))]
        years = rows.number(interval, 1, 1e8)
        yield Faint(years, law[0], law[1], law[2], Shape(code, name, (), _planes(rows, count)))


def domains(rows: Rows, has_rates: bool) -> Iterator[Shape]:
    """Rates are given for each magnitude or more, anew in each domain, and come out singly."""
    code, count, magnitudes, *successive = rows.cells(3 if has_rates else 4)
    if successive and rows.count(successive[0]) > 1:
        rows.refuse(tr("Successive events on one plane are not supported. Set their number to 1."))
    lines = rows.table(rows.count(magnitudes), _ANY, (-10, 10), (0, 1e3), (1, rows.count(count)))
    if not has_rates and abs(lines[:, 2].sum() - 1) > 0.005:
        rows.refuse(tr("The weights add up to {total:g}. Make that 1.", total=lines[:, 2].sum()))
    for _ in range(rows.count(count)):
        domain, length, width, planes = rows.cells(4)
        own, size = lines[lines[:, 3] == rows.count(domain)], (length, width)
        shares = -np.diff(own[:, 2], append=0).round(12) if has_rates else own[:, 2]
        if not shares.any() or shares.min() < 0:
            rows.refuse(tr("This domain has no magnitudes, or its rates rise with magnitude."))
        sizes_km = [rows.number(text, *_SIZE) for text in size]
        table = rows.table(rows.count(planes), *_POSITION, _DEPTH, _STRIKE, _DIP)[:, 3:]
        table = np.insert(table, [3, 3], sizes_km, axis=1)
        yield Shape(code, domain, tuple(zip(own[:, 1].tolist(), shares.tolist())), table)
    if rows:
        rows.cells(0, has_name=True)
        rows.refuse(tr("There are more rows than the file announces. Use it as downloaded."))


def grid(rows: Rows) -> np.ndarray:
    """Rows of lon, lat, annual rate, b-value, smallest magnitude, zone, depth, strike and dip."""
    law = (0, 1e3), (0.1, 3), (3, 10)
    return rows.table(None, *_POSITION, *law, (0, 999), _DEPTH, _STRIKE, _DIP)[:, 3:]


def outline(rows: Rows) -> np.ndarray:
    return rows.table(None, _ANY, _ANY, _LON, _LAT)[:, 2:]
