"""The probability that an earthquake breaks the surface: logistic in magnitude."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from scipy.special import expit

from ..messages import tr
from .model import ALL_STYLES

Line = tuple[float, float]


class SurfaceRupture(NamedTuple):
    name: str
    title: str
    lines: Mapping[str, Line]  # by style, or under "" for any
    styles: tuple[str, ...]  # of its data
    mw_range: tuple[float, float]

    def can_compute(self, style: str) -> bool:
        return "" in self.lines or style in self.lines

    def probability(self, mw: float, style: str) -> float:
        a, b = self.lines.get(style) or self.lines[""]
        return float(expit(a + b * mw))


_NORMAL, _REVERSE, _SHORTENING = ("normal",), ("reverse",), ("reverse", "strike_slip")
_STIFF = {"reverse": (-13.9745, 2.1395), "strike_slip": (-11.4071, 1.8465)}
_SOFT = {"reverse": (-6.2548, 0.8308), "strike_slip": (-12.2908, 1.9520)}
_PIZZA = {"normal": (-13.50, 2.159), "reverse": (-10.75, 1.427), "strike_slip": (-28.56, 4.436)}
_ROWS = (
    (
        "wells1993",
        tr("Wells & Coppersmith 1993, world"),
        {"": (-12.51, 2.053)},
        ALL_STYLES,
        (5, 8.2),
    ),
    ("youngs2003", tr("Youngs 2003, Great Basin"), {"": (-16.02, 2.685)}, _NORMAL, (4.9, 7.2)),
    (
        "youngs2003_northern",
        tr("Youngs 2003, northern Basin and Range"),
        {"": (-18.71, 3.041)},
        _NORMAL,
        (4.9, 7.4),
    ),
    (
        "youngs2003_cordillera",
        tr("Youngs 2003, extensional Cordillera"),
        {"": (-12.53, 1.921)},
        _NORMAL,
        (4.5, 7.6),
    ),
    ("moss2011", tr("Moss & Ross 2011"), {"": (-7.30, 1.03)}, _REVERSE, (5.5, 8)),
    ("moss2013_stiff", tr("Moss 2013, Vs30 above 600 m/s"), _STIFF, _SHORTENING, (4.2, 8.7)),
    ("moss2013_soft", tr("Moss 2013, Vs30 up to 600 m/s"), _SOFT, _SHORTENING, (4.2, 8.7)),
    ("takao2013", tr("Takao 2013, Japan"), {"": (-32.03, 4.90)}, _SHORTENING, (5.5, 7.4)),
    ("pizza2023", tr("Pizza 2023, by style"), _PIZZA, ALL_STYLES, (5.5, 7.9)),
    ("pizza2023_all", tr("Pizza 2023, all styles"), {"": (-14.47, 2.177)}, ALL_STYLES, (5.5, 7.9)),
    ("yang2021", tr("Yang 2021, Australia"), {"": (-24.59, 4.00)}, _REVERSE, (4.7, 6.6)),
)
SURFACE_RUPTURE = {row[0]: SurfaceRupture(*row) for row in _ROWS}
