"""Events from the columns of a table, whoever published it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...engine.catalogue.events import Events
from ...engine.messages import tr
from ...engine.problems import InputError, warning
from ...engine.progress import Progress
from ..dates import days_of, days_of_years, read_dates, zone_hours
from ..parameters import Number, keyword, plain
from ..positions import BESIDE, LAT, LON, coordinate_columns, read_positions
from ..tables import Table
from .scales import scale_name


def _with_zones(*names: str) -> tuple[str, ...]:
    return tuple(name + end for name in names for end in ("", "_utc", "_ut", "_gmt", "_jst"))


_DATE = _with_zones("date", "origin_date", "event_date", "日付", "年月日", "発生日", "地震の発生日")
_TIME = _with_zones(
    *("time", "origin_time", "origintime", "event_time", "datetime", "date_time", "timestamp"),
    *("date/time", "時刻", "日時", "発生時刻", "発生日時", "発震時", "発震時刻", "地震の発生時刻"),
)
_PARTS = (
    ("year", "yr", "yyyy", "decimal_year", "decyear", "年"),
    ("month", "mon", "mo", "月"),
    ("day", "dy", "dd", "日"),
    ("hour", "hr", "hh", "時"),
    ("minute", "min", "mi", "mn", "分"),
    ("second", "sec", "ss", "秒"),
)
_MONTH_OR_MINUTE = "mm"
_DEPTH = (
    "depth",
    "depth_km",
    "depth/km",
    "depth_m",
    "dep",
    "evdp",
    "jma_depth",
    "深さ",
    "震源の深さ",
)
_HEIGHT = ("z", "elevation")
_ANY_MAGNITUDE = ("mag", "magnitude", "m", "マグニチュード", "規模")
_MAGNITUDES = {
    "Mw": ("mw", "mt_magnitude", "moment_magnitude"),
    "Mj": ("mj", "mjma", "m_jma", "jma_magnitude"),
    "Ms": ("ms",),
    "mb": ("mb",),
    "ML": ("ml",),
}
_SCALE = ("magtype", "mag_type", "magnitude_type", "magnitude_", "magnitudetype")
_PLANE = [
    (name, f"{name}1", f"{name}_1", word)
    for name, word in (("strike", "走向"), ("dip", "傾斜"), ("rake", "すべり角"))
]
_MOMENT = ("moment_nm", "mo")  # F-net's Mo(Nm); without that unit it is the month
_EVENT_TYPE = ("type", "event_type", "eventtype")
_NO_EARTHQUAKE = re.compile(
    "explosion|blast|eruption|slide|collapse|burst|boom|not.existing|nuclear"
)
_UNKNOWN = ("nan", "na", "n/a", "null", "none", "-", "--", "不明")
HEADINGS = frozenset(
    name
    for names in (
        *(LON, LAT, _DATE, _TIME, _DEPTH, _HEIGHT, _ANY_MAGNITUDE, _SCALE, _MOMENT, _EVENT_TYPE),
        *(*_PARTS, (_MONTH_OR_MINUTE,), *_MAGNITUDES.values(), *_PLANE, BESIDE),
    )
    for name in names
)
_HIGHEST_KM, _DEEPEST_KM = 10, 800


@dataclass(frozen=True)
class Conventions:
    """What a table may leave unsaid."""

    zone_hours: float | None = None
    date_order: str = "auto"
    depth_sign: str = "auto"
    scale: str = ""  # the one that is wanted, and that of magnitudes which name none


def _measured(text: str) -> float:
    """Also `24 km`, `M5.2`, and the first of F-net's pair `22;200`."""
    text = plain(text).lower()
    found = re.fullmatch(r"m?\s*([-+\d.,]+)\s*(km|;[-+\d.]+)?", text)
    return np.nan if text in _UNKNOWN else Number()(found[1].replace(",", ".") if found else text)


def _numbers(table: Table, column: int | None, name: str, low: float, high: float) -> np.ndarray:
    if column is None:
        return np.full(len(table.rows), np.nan)
    values = table.numbers(column, name, True, _measured)
    message = tr(
        "{name} is out of range. Give {range}, or a blank.", name=name, range=Number(low, high)
    )
    table.refuse((values < low) | (values > high), message)
    return values


def _refuse_gaps(table: Table, parts: Sequence[int | None], names: Sequence[str]) -> None:
    """A part of a time under a heading that is not known would be taken for 0 or 1."""
    for index, name in enumerate(names):
        if parts[index] is None and any(later is not None for later in parts[index:]):
            raise InputError(tr("A column is missing. Add {names}.", names=name), str(table.path))


def _days_of_parts(table: Table, parts: Sequence[int | None]) -> np.ndarray:
    """From 1970 on, if there is no year."""
    has_year = parts[0] is not None
    year = _numbers(table, parts[0], "year", 100, 2999) if has_year else [1970] * len(table.rows)
    rest = [_numbers(table, k, names[0], 0, 61) for k, names in zip(parts[1:], _PARTS[1:])]
    rest[:2] = (np.fmax(part, 1) for part in rest[:2])  # historical events may lack them
    days, is_bad = days_of(np.column_stack([year, *np.nan_to_num(rest)]))
    table.refuse(is_bad, tr("There is no such date or time. Correct it."))
    return days


def _clock_days(
    table: Table, order: str, progress: Progress
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Days as written, each one's zone, and the columns."""
    unsaid = np.full(len(table.rows), np.nan)
    columns = [k for k in (table.column(_DATE), table.column(_TIME)) if k is not None]
    parts = [table.column(names) for names in _PARTS]
    if columns and (
        parts[0] is None
        or any(
            len(re.findall(r"\d+", x)) > 2 and ":" not in x[:3]
            for x in table.texts(columns[0])[:20]
        )
    ):
        texts = table.texts(columns[0])
        if len(columns) == 2:
            texts = list(map(_joined, texts, table.texts(columns[1])))
        if any(re.fullmatch(r"-?\d{13}", text) for text in texts[:1000]):  # as in ComCat's GeoJSON
            return (
                _numbers(table, columns[0], "time", -1e14, 1e14) / 86_400_000,
                np.zeros(len(texts)),
                columns,
            )
        days, hours = read_dates(texts, order, table.where, progress.check)
        if parts[3] is not None and not (days % 1 > 0).any():  # the clock has columns of its own
            _refuse_gaps(table, parts[3:], ("hour", "minute"))
            days += _days_of_parts(table, [None, None, None, *parts[3:]])
            columns += [k for k in parts[3:] if k is not None]
        return days, hours, columns
    if parts[0] is None:
        message = tr("The file needs a column time, or date and time, or year, month and day.")
        raise InputError(message, str(table.path))
    used = [k for k in parts if k is not None]
    if len(used) == 1:
        return days_of_years(_numbers(table, parts[0], "year", 100, 2999)), unsaid, used
    has_clock_text = bool(columns) and parts[3] is None
    _refuse_gaps(table, parts, [names[0] for names in _PARTS[: 3 if has_clock_text else 5]])
    days = _days_of_parts(table, parts)
    if has_clock_text:
        clocks = [f"1970-01-01 {text}" for text in table.texts(columns[-1])]
        clock, hours = read_dates(
            [text.strip() for text in clocks], order, table.where, progress.check
        )
        return days + clock, hours, used + columns
    return days, unsaid, used


def _joined(date: str, time: str) -> str:
    """A spreadsheet gives a date its midnight, and a time a date of 1899."""
    if len(date) > 10:
        date = re.sub(r"[T ]00:00:00$", "", date) if time else date
    if len(time) > 12 and (found := re.match(r"(\d{4})[-/]\d\d[-/]\d\d[T ]", time)):
        return f"{date} {time[found.end() :]}" if found[1] in ("1899", "1900") else time
    return f"{date} {time}".strip() if date else ""


def _days(table: Table, given: Conventions, progress: Progress) -> np.ndarray:
    days, hours, columns = _clock_days(table, given.date_order, progress)
    zone = given.zone_hours
    for column in columns:
        for text in (table.unit(column), table.header[column].rpartition("_")[2]):
            with suppress(ValueError):
                zone = zone_hours(re.sub(r"(?<=utc|gmt)_", "-", text))
    if zone is None and (np.isnan(hours) & ~np.isnan(days)).any():
        message = tr("Its times name no zone, and are taken as UTC. Set time_zone: JMA's are JST.")
        table.notes.append(warning(message, str(table.path)))
    return days - np.where(np.isnan(hours), zone or 0, hours) / 24


def _depths_km(table: Table, sign: str) -> np.ndarray:
    column = table.column(_DEPTH)
    column = table.column(_HEIGHT) if column is None else column
    if column is None:
        return np.full(len(table.rows), np.nan)
    is_metres = table.header[column] == "depth_m" or table.unit(column) == "m"
    km = table.numbers(column, "depth", True, _measured) / (1000 if is_metres else 1)
    if sign == "auto" and np.sum(km < 0) > np.sum(km > 0):
        sign = "up"
        message = tr("Its negative depths are read as below the surface. If not, set depth_sign.")
        table.notes.append(warning(message, str(table.path)))
    km = 0 - km if sign == "up" else km
    message = tr("The depth is over 800 km. Give km, or name the column depth_m for metres.")
    table.refuse(np.abs(km) > _DEEPEST_KM, message)
    message = tr("The depth would be high in the air. Give depths one sign, or check depth_sign.")
    table.refuse(km < -_HIGHEST_KM, message)
    if len(above := np.flatnonzero(km < 0)):
        message = tr(
            "Depths above sea level, from here on: {count:,}. Check their sign.", count=len(above)
        )
        table.notes.append(warning(message, table.where(above[0])))
    return km


def _magnitudes(table: Table, wanted: str) -> tuple[np.ndarray, np.ndarray]:
    """From the column of the wanted scale, or else the first that has one for the event."""
    columns = {
        name: table.column(keys) for name, keys in {"": _ANY_MAGNITUDE, **_MAGNITUDES}.items()
    }
    order: Sequence[str] = [
        name for name in dict.fromkeys([wanted, *columns]) if columns[name] is not None
    ]
    if not order:
        raise InputError(tr("The file needs a column magnitude, Mj or Mw."), str(table.path))
    if len(order) > 1:
        names = ", ".join(table.headings[columns[name] or 0] for name in order)
        message = tr(
            "It has several magnitudes. Each event takes the first of: {names}.", names=names
        )
        table.notes.append(warning(message, str(table.path)))
    values, scales = np.full(len(table.rows), np.nan), np.full(len(table.rows), "", object)
    for name in reversed(order):
        column, named = columns[name] or 0, table.column(_SCALE)
        own = _numbers(table, column, "magnitude", -4, 10)
        texts = table.texts(named) if not name and named is not None else [name] * len(own)
        known = {text: scale_name(text or table.unit(column)) for text in set(texts)}
        has = ~np.isnan(own)
        values[has], scales[has] = own[has], np.array([known[x] for x in texts], object)[has]
    return values, scales


def events_of(table: Table, given: Conventions, progress: Progress) -> Events:
    for column, key in enumerate(table.header):
        if key == "mo" and table.unit(column) == "nm":
            table.header[column] = "moment_nm"
        for before, own in (_PARTS[0:2], _PARTS[3:5]) if key == _MONTH_OR_MINUTE and column else ():
            if table.header[column - 1] in before and table.column(own) is None:
                table.header[column] = own[0]
    lon, lat = read_positions(table, coordinate_columns(table), blank_ok=True)
    limits = (-360, 360), (0, 90), (-360, 360)
    plane = np.column_stack(
        [_numbers(table, table.column(k), k[0], *x) for k, x in zip(_PLANE, limits)]
    )
    plane[np.isnan(plane).any(axis=1)] = np.nan
    (magnitude, scales), typed = _magnitudes(table, given.scale), table.column(_EVENT_TYPE)
    kinds = [""] * len(lon) if typed is None else table.texts(typed)
    others = {kind for kind in set(kinds) if _NO_EARTHQUAKE.search(keyword(kind))}
    return Events.of(
        _days(table, given, progress),
        lon,
        lat,
        _depths_km(table, given.depth_sign),
        magnitude,
        magnitude_type=scales,
        mechanism=plane,
        moment_nm=_numbers(table, table.column(_MOMENT[:1]), "moment", 0, 1e25),
        is_earthquake=[kind not in others for kind in kinds],
        line=table.lines,
    )
