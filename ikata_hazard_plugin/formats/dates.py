"""Dates and times in their usual spellings, as days since 1970."""

from __future__ import annotations

import calendar
import re
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from .parameters import plain

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ZONES = {"z": 0.0, "ut": 0.0, "utc": 0.0, "gmt": 0.0, "jst": 9.0}
_CLOCK = (
    r"(?:[t_,\s]+|(?<=日))(\d{1,2})[:時](\d{1,2})分?(?::?(\d{1,2}(?:[.,]\d*)?)秒?)?"
    r"\s*([ap]m)?\s*\(?([a-z]{1,3}|(?:utc|gmt)?[-+]\d{1,2}(?::?\d\d)?)?\)?"
)
_SPELT = re.compile(
    rf"(\d{{1,4}})\s*[-/.年 ]\s*(\d{{1,2}})\s*[-/.月 ]\s*(\d{{1,4}})日?(?:{_CLOCK})?"
)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)[T ](\d\d):(\d\d):(\d\d(?:\.\d+)?)(Z?)")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?)?(?=$|[ z+-])")
_NAME = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED = (
    (re.compile(rf"(\d{{1,2}})[-/. ]*{_NAME}[-/, ]*(\d{{4}})"), (3, 2, 1)),
    (re.compile(rf"{_NAME}[-/ ]*(\d{{1,2}})[-/, ]+(\d{{4}})"), (3, 1, 2)),
    (re.compile(rf"(\d{{4}})[-/ ]*{_NAME}[-/ ]*(\d{{1,2}})"), (1, 2, 3)),
)
_MOST_PROBLEMS = 50


def zone_hours(text: str) -> float:
    """`JST`, `UTC` or `+9`. Raises ValueError."""
    text = plain(text).lower()
    found = re.fullmatch(r"(?:utc|gmt)?([-+]?)(\d{1,2})(?::?([0-5]\d))?", text)
    if found and int(found[2]) <= 14:
        return (int(found[2]) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
    if text not in _ZONES:
        raise ValueError(tr("'{text}' is no time zone. Give UTC, JST or hours, as +9.", text=text))
    return _ZONES[text]


def days_of(parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From rows of year, month, day, hour, minute and second; and which of them cannot be.

    What overflows is carried, as in 20:16:60.0, which is possible.
    """
    known = ~np.isnan(parts).any(axis=1)
    year, month, day, hour, minute, second = np.where(
        known[:, None], np.clip(parts, -1e4, 1e4), 1
    ).T
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    first, after = (each.astype("datetime64[D]").astype(float) for each in (months, months + 1))
    clock = hour / 24 + minute / 1440 + second / 86_400
    is_bad = (year < 1) | (year > 2999) | (month < 1) | (month > 12) | (day < 1)
    is_bad |= (day > after - first) | (clock > 1 + 1.1 / 86_400) | (minute >= 60) | (second >= 61)
    is_bad |= (parts[:, 3:] < 0).any(axis=1) | (parts[:, :3] % 1 > 0).any(axis=1)
    return np.where(known, first + day - 1 + clock, np.nan), is_bad & known


def days_of_years(years: np.ndarray) -> np.ndarray:
    """Of years with a fraction."""
    whole = np.floor(np.nan_to_num(years)).astype(np.int64) - 1970
    first, after = (
        each.astype("datetime64[Y]").astype("datetime64[D]").astype(float)
        for each in (whole, whole + 1)
    )
    return first + years % 1 * (after - first)


def iso_texts(days: np.ndarray, unit: str = "ms") -> list[str]:
    moments = np.round(np.nan_to_num(days) * 86_400_000).astype(np.int64).astype("datetime64[ms]")
    texts = np.datetime_as_string(moments.astype(f"datetime64[{unit}]"), timezone="UTC")
    return np.where(np.isnan(days), "", texts).tolist()


def _respelt(text: str) -> str:
    """With the month's name, an era or a run of digits as year-month-day."""
    if found := re.match(rf"({'|'.join(_ERAS)})(\d+|元)", text):
        return f"{_ERAS[found[1]] + int(found[2].replace('元', '1'))}{text[found.end() :]}"
    if found := _COMPACT.match(text):
        clock = f" {found[4]}:{found[5]}:{found[6] or 0}" if found[4] else ""
        return f"{found[1]}-{found[2]}-{found[3]}{clock}{text[found.end() :]}"
    for pattern, order in _NAMED:
        if found := pattern.match(text):
            year, month, day = found.group(*order)
            return f"{year}-{_MONTHS.index(month) + 1}-{day}{text[found.end() :]}"
    return text


def _parts(text: str) -> tuple[float, ...]:
    """Six numbers as they stand, the zone's hours or NaN, and whether the year comes last."""
    if found := _ISO.fullmatch(text):
        return (*map(float, found.groups()[:6]), 0 if found[7] else np.nan, 0)
    if not text:
        return (np.nan,) * 7 + (0,)
    if not (found := _SPELT.fullmatch(_respelt(plain(text).lower()))):
        raise ValueError(tr("'{text}' is no date. Write like 2011-03-11 14:46:18.", text=text))
    if len(found[1]) < 3 and len(found[3]) < 4:
        raise ValueError(tr("'{text}' has no century. Write the year in full.", text=text))
    numbers = [float((part or "0").replace(",", ".")) for part in found.groups()[:6]]
    if found[7]:
        numbers[3] = numbers[3] % 12 + 12 * (found[7] == "pm") if numbers[3] <= 12 else 99
    return (*numbers, zone_hours(found[8]) if found[8] else np.nan, len(found[1]) < 3)


def read_dates(
    texts: Sequence[str], order: str, where: Callable[[int], str], check: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Days on the clock as written, and the hours of each one's time zone where it says so.

    `order` is day_first, month_first or auto, for dates that end in the year.
    """
    parts, problems = np.empty((len(texts), 8)), list[Problem]()
    for row, text in enumerate(texts):
        try:
            parts[row] = _parts(text)
        except ValueError as error:
            problems.append(Problem(str(error), where(row)))
            if len(problems) == _MOST_PROBLEMS:
                break
        if not row % 4096:
            check()
    if problems:
        raise InputError(problems)
    last = np.flatnonzero(parts[:, 7])
    first, second, year = parts[last, :3].T
    if order == "auto" and len(doubtful := last[first != second]):
        if not (first > 12).any() and not (second > 12).any():
            message = tr("'{text}' may have the day or the month first. Set date_order.")
            raise InputError(message.format(text=texts[doubtful[0]]), where(doubtful[0]))
        order = "day_first" if np.sum(first > 12) > np.sum(second > 12) else "month_first"
    parts[last, :3] = np.transpose(
        [year, second, first] if order == "day_first" else [year, first, second]
    )
    days, is_bad = days_of(parts[:, :6])
    message = tr("There is no such date or time as '{text}'. Correct it, or check date_order.")
    if len(rows := np.flatnonzero(is_bad)[:_MOST_PROBLEMS]):
        raise InputError([Problem(message.format(text=texts[row]), where(row)) for row in rows])
    return days, parts[:, 6]


def typed_period(text: str) -> tuple[float, float]:
    """The start and the end of a year, a month or a day, in UTC; or a moment twice."""
    if found := re.fullmatch(r"(\d{3,4})(?:[-/](\d{1,2}))?", plain(text)):
        year, month = int(found[1]), int(found[2] or 1)
        start, is_bad = days_of(np.array([[year, month, 1.0, 0, 0, 0]]))
        if not is_bad[0]:
            count = calendar.monthrange(year, month)[1] if found[2] else 365 + calendar.isleap(year)
            return float(start[0]), float(start[0] + count)
    try:
        days, hours = read_dates([text.strip() or "?"], "auto", str, lambda: None)
    except InputError:
        message = tr("'{text}' is unclear. Write like 1926, or 2011-03-11.", text=text)
        raise ValueError(message) from None
    moment = float(days[0] - np.nan_to_num(hours[0]) / 24)
    has_clock = bool(re.search(r"[:時]|\d{8}[Tt ]?\d{4}", plain(text)))
    return moment, moment + (not has_clock)
