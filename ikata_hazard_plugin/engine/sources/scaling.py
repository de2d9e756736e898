"""Scaling laws between the size of a rupture and its magnitude."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from .magnitudes import MW, Scale

Relation = Callable[[float, float], float]  # the second argument is the rake


@dataclass(frozen=True)
class ScalingLaw:
    citation: str
    size: str  # "area" in km², or "length" in km
    magnitude_type: str
    magnitude: Relation
    size_of: Relation
    is_subduction: bool = False

    def mw(self, length_km: float, width_km: float, rake: float, mj: Scale) -> float:
        magnitude = self.magnitude(length_km * (width_km if self.size == "area" else 1), rake)
        return mj.to_mw(magnitude) if self.magnitude_type == "Mj" else magnitude

    def dimensions_km(
        self,
        mw: float,
        rake: float,
        mj: Scale,
        aspect_ratio: float,
        room_km: tuple[float, float],
        area_factor: float = 1.0,
    ) -> tuple[float, float]:
        """Length and width within the room. An area keeps its size for as long as it fits."""
        size = self.size_of(mj.from_mw(mw) if self.magnitude_type == "Mj" else mw, rake)
        size *= area_factor if self.size == "area" else math.sqrt(area_factor)
        longest, widest = room_km
        if self.size == "length":
            return min(size, longest), min(size / aspect_ratio, widest)
        length = min(size / min(math.sqrt(size / aspect_ratio), widest), longest)
        return length, min(size / length, widest)


def of_area(citation: str, area_km2: Relation) -> ScalingLaw:
    """From a rising function of Mw and rake."""

    def magnitude(wanted_km2: float, rake: float) -> float:
        magnitudes = np.linspace(3, 10, 141)
        areas = [math.log(area_km2(mw, rake)) for mw in magnitudes]
        return float(np.interp(math.log(wanted_km2), areas, magnitudes))

    return ScalingLaw(citation, "area", "Mw", magnitude, area_km2)


def faulting_style(rake: float) -> str:
    if 45 < abs(rake) < 135:
        return "reverse" if rake > 0 else "normal"
    return "strike_slip"


# Intercept and slope for strike-slip, reverse and normal faults.
Lines = tuple[tuple[float, float], ...]


def _line(lines: Lines, rake: float) -> tuple[float, float]:
    return lines[("strike_slip", "reverse", "normal").index(faulting_style(rake)) % len(lines)]


def _log_linear(
    citation: str, size: str, lines: Lines, size_lines: Lines = (), magnitude_type: str = "Mw"
) -> ScalingLaw:
    def magnitude(value: float, rake: float) -> float:
        intercept, slope = _line(lines, rake)
        return intercept + slope * math.log10(value)

    def size_of(magnitude: float, rake: float) -> float:
        if size_lines:  # a regression of its own, not the inverse
            intercept, slope = _line(size_lines, rake)
            return 10 ** (intercept + slope * magnitude)
        intercept, slope = _line(lines, rake)
        return 10 ** ((magnitude - intercept) / slope)

    return ScalingLaw(citation, size, magnitude_type, magnitude, size_of)


def _moment_power(citation: str, factor: float, power: float) -> ScalingLaw:
    """Area = factor * M0[dyne·cm] ** power."""
    intercept = (-math.log10(factor) / power - 7 - MW.intercept) / MW.slope
    return _log_linear(citation, "area", ((intercept, 1 / (power * MW.slope)),))


_SOMERVILLE = _moment_power("Somerville et al. (1999)", 2.23e-15, 2 / 3)
_IRIKURA = _moment_power("Irikura & Miyake (2001)", 4.24e-11, 1 / 2)
_MUROTANI = _moment_power("Murotani et al. (2015)", 1e-24, 1)


def _three_stage_mw(area_km2: float, rake: float) -> float:
    stage = _SOMERVILLE if area_km2 < 400 else _IRIKURA if area_km2 <= 1800 else _MUROTANI
    return stage.magnitude(area_km2, rake)


def _three_stage_area_km2(mw: float, rake: float) -> float:
    moment_nm = MW.moment_nm(mw)
    stage = _SOMERVILLE if moment_nm < 7.5e18 else _IRIKURA if moment_nm <= 1.8e20 else _MUROTANI
    return stage.size_of(mw, rake)


def _larger_moment(citation: str, small: ScalingLaw, large: ScalingLaw) -> ScalingLaw:
    """Two lines, of which the second takes over where they cross."""
    return ScalingLaw(
        citation,
        "area",
        "Mw",
        lambda km2, rake: max(small.magnitude(km2, rake), large.magnitude(km2, rake)),
        lambda mw, rake: min(small.size_of(mw, rake), large.size_of(mw, rake)),
        is_subduction=True,
    )


def _subduction(citation: str, intercept: float, slope: float) -> ScalingLaw:
    """log area = intercept + slope * Mw."""
    law = _log_linear(citation, "area", ((-intercept / slope, 1 / slope),))
    return replace(law, is_subduction=True)


def _subduction_power(citation: str, factor: float, power: float) -> ScalingLaw:
    """Area = factor * M0[N·m] ** power."""
    return _subduction(citation, math.log10(factor) + power * MW.intercept, power * MW.slope)


_ALLEN = "Allen & Hayes (2017)"
_MUROTANI_2008 = _subduction_power("Murotani et al. (2008), recalled", 1.48e-10, 2 / 3)
_TAJIMA = _subduction_power("Tajima et al. (2013), recalled", 5.82e-7, 1 / 2)
_STRASSER = "Strasser, Arango & Bommer (2010)"
_WELLS = "Wells & Coppersmith (1994)"
SCALING_LAWS = {
    "three_stage": ScalingLaw(
        "Somerville et al. (1999), Irikura & Miyake (2001), Murotani et al. (2015)",
        "area",
        "Mw",
        _three_stage_mw,
        _three_stage_area_km2,
    ),
    "somerville1999": _SOMERVILLE,
    "irikura2001": _IRIKURA,
    "murotani2015": _MUROTANI,
    "matsuda1975": _log_linear("Matsuda (1975)", "length", ((2.9 / 0.6, 1 / 0.6),), (), "Mj"),
    "wells1994": _log_linear(
        _WELLS,
        "area",
        ((3.98, 1.02), (4.33, 0.90), (3.93, 1.02)),
        ((-3.42, 0.90), (-3.99, 0.98), (-2.87, 0.82)),
    ),
    "wells1994_all": _log_linear(_WELLS, "area", ((4.07, 0.98),), ((-3.49, 0.91),)),
    "wells1994_surface_length": _log_linear(
        _WELLS, "length", ((5.16, 1.12), (5.00, 1.22), (4.86, 1.32))
    ),
    "wells1994_surface_length_all": _log_linear(_WELLS, "length", ((5.08, 1.16),)),
    "wells1994_subsurface_length": _log_linear(
        _WELLS, "length", ((4.33, 1.49), (4.49, 1.49), (4.34, 1.54))
    ),
    "wells1994_subsurface_length_all": _log_linear(_WELLS, "length", ((4.38, 1.49),)),
    "leonard2014": _log_linear("Leonard (2014)", "area", ((3.99, 1), (4.00, 1), (4.00, 1))),
    "leonard2014_stable": _log_linear("Leonard (2014)", "area", ((4.18, 1), (4.19, 1), (4.19, 1))),
    "strasser2010_interface": replace(
        _log_linear(_STRASSER, "area", ((4.441, 0.846),), ((-3.476, 0.952),)), is_subduction=True
    ),
    "strasser2010_slab": replace(
        _log_linear(_STRASSER, "area", ((4.054, 0.981),), ((-3.225, 0.890),)), is_subduction=True
    ),
    "murotani2008": _MUROTANI_2008,
    "murotani2008_tajima2013": _larger_moment(
        "Murotani et al. (2008) and Tajima et al. (2013), both recalled", _MUROTANI_2008, _TAJIMA
    ),
    "murotani2013": _subduction_power("Murotani et al. (2013)", 1.34e-10, 2 / 3),
    "skarlatoudis2016": _subduction_power("Skarlatoudis et al. (2016)", 1.77e-10, 2 / 3),
    "allen2017": _subduction(_ALLEN, -3.63, 0.96),
    "allen2017_bilinear": _larger_moment(
        _ALLEN, _subduction(_ALLEN, -5.62, 1.22), _subduction(_ALLEN, 2.23, 0.31)
    ),
    "allen2017_slab": _subduction(_ALLEN, -3.89, 0.96),
    "peer2018": _log_linear("Hale, Abrahamson & Bozorgnia (2018)", "area", ((4.0, 1),)),
}

# Slip in one event, in metres per km of rupture length.
SLIP_PER_LENGTH = {"matsuda1975": 10**-1.1, "matsuda1980": 0.1}
