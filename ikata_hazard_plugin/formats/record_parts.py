"""What faults and zones read alike from their fields."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from ..engine.ground_motion import openquake
from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..engine.sources.ruptures import Setting
from ..engine.sources.scaling import SCALING_LAWS, ScalingLaw, of_area

LARGEST_KM = 3000  # beyond this, one flat frame would distort a source


@cache
def scaling_law(name: str) -> ScalingLaw:
    """Raises ValueError."""
    if name in SCALING_LAWS:
        return SCALING_LAWS[name]
    theirs = name.removeprefix(openquake.PREFIX)
    if constant := re.fullmatch(r"CScalingMSR\.C *= *(\d\.?\d*)", theirs):  # our exports use it
        return of_area(f"lg A = Mw - {constant[1]}", lambda mw, _: 10 ** (mw - float(constant[1])))
    return of_area(f"OpenQuake hazardlib, {theirs}", openquake.median_area_km2(theirs))


def setting_of(v: dict[str, Any]) -> Setting:
    usual = Setting(v["model_set"] or "", v["plate"] or "", v["when"], v["category"] or "")
    slip, file = (v.get(name) or "" for name in ("tsunami", "slip_file"))
    return replace(
        usual, shakes=v.get("shakes") is not False, tsunami=slip * (slip != "none"), slip_file=file
    )


def common_problems(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    smallest = 0 if "min_magnitude" in blank else v["min_magnitude"] or 0
    if any(rate and magnitude < smallest for magnitude, rate in v["magnitude_rates"] or ()):
        yield warning(
            tr("min_magnitude does not cut magnitude_rates. Drop the smaller ones there.")
        )
    if v["plate"] and v["tectonic_type"] not in ("interface", "slab", None):
        yield Problem(tr("plate suits interface and slab sources. Clear it, or set tectonic_type."))
    try:
        if v["scaling_law"] not in (None, "point"):
            scaling_law(v["scaling_law"])
    except ValueError as error:
        yield Problem(f"scaling_law: {v['scaling_law']}: {error}")


def depth_order(v: dict[str, Any]) -> Iterator[Problem]:
    if None not in (v["top_km"], v["bottom_km"]) and v["bottom_km"] <= v["top_km"]:
        yield Problem(
            tr(
                "bottom_km ({bottom:g}) is not below top_km ({top:g}). Depths count downward: make "
                "bottom_km the larger.",
                bottom=v["bottom_km"],
                top=v["top_km"],
            )
        )
