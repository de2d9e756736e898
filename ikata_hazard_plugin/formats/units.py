"""Whether the unit that a file states is the one that its field is read in."""

from __future__ import annotations

import re

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from .parameters import keyword, plain

_METRES = ("m", "metre", "metres", "meter", "meters")
_DEGREES = ("deg", "deg.", "°", "degree", "degrees", "度")
# By the end of the field's name. The first that fits counts.
_SPELLINGS = {
    ("_km", "z2pt5", "xvf"): ("km",),
    ("_m", "z1pt0", "z1pt4"): _METRES,
    ("_years",): ("yr", "y", "years", "年"),
    ("_mm_yr",): ("mm/yr", "mm/y", "mm/a"),
    ("annual_rate",): (
        "1/yr",
        "/yr",
        "1/y",
        "1/year",
        "1/a",
        "yr_1",
        "/year",
        "per_year",
        "/年",
        "回/年",
    ),
    ("vs30",): ("m/s", "m/sec", "m_s_1", "ms_1", "30"),
    ("_g",): ("g",),
    ("_cm_s2",): ("cm/s2", "cm/s^2", "cm/s/s", "gal"),
    ("_cm_s",): ("cm/s", "cm/sec", "kine"),
    ("_s",): ("s", "sec", "秒"),
    ("dip", "rake", "strike"): _DEGREES,
}
_SURELY_ANOTHER = re.compile(
    r"([kcm]?m|ft|foot|feet)(/s(ec)?\^?2?)?|g|gal|min|h|rad(ians?)?|%.*|.*(1e|10\^).*|(.*[/_])?k(a|yr?)"
)


def unit_in(heading: str) -> str:
    """What it has in brackets."""
    found = re.search(r"[(\[](.*?)[)\]]", plain(heading))
    return keyword(found[1]) if found else ""


def other_unit(heading: str, unit: str, name: str) -> str:
    """The message that refuses it."""
    message = tr("The column {column} is not in {unit}. Convert it, and rename it {name}.")
    return message.format(column=heading, unit=unit, name=name)


def check_band(unit: str, name: str, where: str) -> list[Problem]:
    """Of a raster. GDAL gives metres to any band whose CRS has a height."""
    if keyword(unit) in _METRES:
        return []
    try:
        return check_unit(f"{name} ({unit})", name, where)
    except InputError:
        message = tr("Its values are in {unit}. Convert them to {usual}.")
        raise InputError(message.format(unit=unit, usual=_usual(name)[0]), where) from None


def _usual(name: str) -> tuple[str, ...]:
    return next((each for ends, each in _SPELLINGS.items() if name.endswith(ends)), ())


def check_unit(heading: str, name: str, where: str, strict: bool = False) -> list[Problem]:
    """Raises for another unit. Brackets may hold a remark too, which only `strict` refuses."""
    usual = _usual(name)
    if not usual or (unit := unit_in(heading)) in ("", *usual):
        return []
    if strict or _SURELY_ANOTHER.fullmatch(unit):
        raise InputError(other_unit(heading, usual[0], name), where)
    message = tr("{column} is taken to be in {unit}.", column=heading, unit=usual[0])
    return [warning(message, where)]
