"""The colour classes of maps, for the QGIS styles and the PNG map alike."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..engine.messages import tr


class ColourClass(NamedTuple):
    upper: float
    colour: str
    label: str


# ColorBrewer's YlOrRd (Cynthia Brewer), ending in purple.
_RAMP = ("ffffcc", "ffeda0", "fed976", "feb24c", "fd8d3c", "fc4e2a", "e31a1c", "b10026", "5c0a47")
_ROUND_STEPS = (
    (
        1,
        1.1,
        1.2,
        1.3,
        1.4,
        1.5,
        1.6,
        1.8,
        2,
        2.2,
        2.4,
        2.6,
        2.8,
        3,
        3.5,
        4,
        4.5,
        5,
        5.5,
        6,
        7,
        8,
        9,
    ),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1,),
)


def _ramp(count: int) -> list[str]:
    rgb = np.array([list(bytes.fromhex(colour)) for colour in _RAMP])
    stops = np.linspace(0, len(rgb) - 1, count) if count > 1 else np.array([3.0])
    mixed = np.array([np.interp(stops, range(len(rgb)), part) for part in rgb.T]).T
    return ["#" + bytes(colour).hex() for colour in mixed.round().astype(int).tolist()]


def _classes(breaks: list[float], unit: str, factor: float = 1) -> list[ColourClass]:
    texts = [f"{value * factor:g}" for value in breaks]
    labels = [f"≤ {texts[0]}", *(f"{a} – {b}" for a, b in zip(texts, texts[1:])), f"> {texts[-1]}"]
    return [
        ColourClass(upper, colour, f"{label} {unit}")
        for upper, colour, label in zip([*breaks, math.inf], _ramp(len(labels)), labels)
    ]


def level_classes(least: float, most: float, unit: str) -> list[ColourClass]:
    """Round limits, as many as suit the range."""
    if not 0 < least <= most:
        least = most = 1.0
    powers = range(math.floor(math.log10(least)), math.ceil(math.log10(most)) + 1)
    for steps in _ROUND_STEPS:
        rounded = [round(step * 10.0**power, 12) for power in powers for step in steps]
        breaks = [value for value in rounded if least < value < most]
        if len(breaks) <= 9:
            break
    return _classes(breaks or [float(f"{most:.2g}")], unit)


def probability_classes() -> list[ColourClass]:
    """Fixed, so that maps can be compared. They include the national map's 0.1, 3, 6 and 26 %."""
    return _classes([0.001, 0.01, 0.03, 0.06, 0.13, 0.26, 0.5, 0.75], "%", 100)


def displacement_classes() -> list[ColourClass]:
    return _classes([0.01, 0.03, 0.1, 0.3, 1, 2, 3, 5], "m")


def rate_classes(most: float) -> list[ColourClass]:
    """The top seven decades."""
    top = math.floor(math.log10(most)) if most > 0 else -8
    return _classes([float(f"1e{power}") for power in range(top - 6, top + 1)], tr("per year"))


def seismicity_classes(most: float) -> list[ColourClass]:
    """The top three decades, pale enough for the events to show on them."""
    top = math.floor(2 * math.log10(most)) if most > 0 else -8
    breaks = [float(f"{1 + 2 * (k % 2)}e{k // 2}") for k in range(top - 5, top + 1)]
    colours = "ffffff f7f3df f1e7bd e9d699 dfc27d cfa75c bf8f42"
    each = zip(_classes(breaks, tr("per year")), colours.split())
    return [entry._replace(colour=f"#{colour}") for entry, colour in each]


def height_classes() -> list[ColourClass]:
    """Of tsunamis. They include the limits of JMA's warnings: 0.2, 1, 3, 5 and 10 m."""
    return _classes([0.2, 0.5, 1, 2, 3, 5, 10, 20], "m")


def arrival_classes(most: float) -> list[ColourClass]:
    """The soonest is the darkest."""
    minutes = (5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 720, 1080, 1440)
    classes = _classes([float(each) for each in minutes if each < max(most, 6)][-9:], tr("min"))
    return [entry._replace(colour=other.colour) for entry, other in zip(classes, classes[::-1])]


def distance_classes() -> list[ColourClass]:
    """The nearest is the darkest."""
    classes = _classes([0.5, 1, 2, 5, 10, 20, 50], "km")
    return [entry._replace(colour=other.colour) for entry, other in zip(classes, classes[::-1])]


def intensity_classes() -> list[ColourClass]:
    """JMA's classes, in JMA's colours. A class begins at its limit."""
    names = (
        tr("2 or less"),
        "3",
        "4",
        tr("5-lower"),
        tr("5-upper"),
        tr("6-lower"),
        tr("6-upper"),
        "7",
    )
    limits = (2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5, math.inf)
    colours = ("00aaff", "0041ff", "fae696", "ffe600", "ff9900", "ff2800", "a50021", "b40068")
    return [
        ColourClass(limit - 1e-7, f"#{colour}", tr("Intensity {name}", name=name))
        for limit, colour, name in zip(limits, colours, names)
    ]


def off_curve_classes(lowest: str, highest: str) -> list[ColourClass]:
    return [
        ColourClass(1, "#d9d9d9", tr("Below {level}, the lowest level computed", level=lowest)),
        ColourClass(2, "#00e5ff", tr("Above {level}, the highest level computed", level=highest)),
    ]


def share_classes(breaks: list[float]) -> list[ColourClass]:
    return _classes(breaks, "%", 100)


def named_classes(names: Mapping[int, str]) -> list[ColourClass]:
    """By rising number, with 0 for none. Paul Tol's qualitative colours, repeated if need be."""
    colours = "4477aa ee6677 228833 ccbb44 66ccee aa3377 ee7733 332288 44aa99 999933 882255 ffaabb"
    cycle = itertools.cycle(colours.split())
    return [
        ColourClass(number + 0.5, f"#{next(cycle)}" if number else "#f2f2f2", name)
        for number, name in sorted(names.items())
    ]


def _diverging(breaks: list[float]) -> list[ColourClass]:
    """ColorBrewer's RdBu, with red for more."""
    colours = "2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b"
    each = zip(_classes(breaks, ""), colours.split())
    return [ColourClass(entry.upper, f"#{colour}", entry.label.strip()) for entry, colour in each]


def ratio_classes() -> list[ColourClass]:
    return _diverging([0.5, 0.8, 0.9, 0.98, 1.02, 1.1, 1.25, 2])


def difference_classes() -> list[ColourClass]:
    return _diverging([-0.5, -0.25, -0.1, -0.02, 0.02, 0.1, 0.25, 0.5])
