"""What some models need to know of a site beyond Vs30, under OpenQuake's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Union

import numpy as np

from ..engine.ground_motion.model import BASIN_LIMITS_M, Ground
from ..engine.messages import tr
from .parameters import Number, pairs, plain

Value = Union[float, str]
USUAL = ("z1pt0", "z1pt4", "z2pt5", "vs30measured", "backarc", "xvf")
UNKNOWN_DEPTH = -999.0  # OpenQuake's mark
_NUMBERS = {
    "z1pt0": Number(*BASIN_LIMITS_M),
    "z1pt4": Number(*BASIN_LIMITS_M),
    "z2pt5": Number(0, 30),
    "vs30measured": Number(0, 1, whole=True),
    "backarc": Number(0, 2, whole=True),
    "xvf": Number(-5000, 5000),
}


def _value(name: str, text: str) -> Value:
    text = {"true": "1", "false": "0"}.get(plain(text).lower(), text)
    if name not in _NUMBERS:
        try:
            return Number()(text)
        except ValueError:
            return text
    try:
        is_unknown = name.startswith("z") and Number()(text) == UNKNOWN_DEPTH
        return UNKNOWN_DEPTH if is_unknown else float(_NUMBERS[name](text))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def site_parameters(text: str) -> dict[str, Value]:
    given = pairs(text) if text else {}
    if {"vs30", "lon", "lat"} & {name.lower() for name in given}:
        raise ValueError(tr("Vs30 and the position have fields of their own. Give them there."))
    named = {name.lower() if name.lower() in USUAL else name: v for name, v in given.items()}
    return {name: _value(name, value) for name, value in named.items()}


def with_parameters(
    ground: Ground, general: Mapping[str, Value], own: Sequence[str] = ()
) -> Ground:
    """`own` holds the text of each site, which overrides the general values."""
    parsed = {text: site_parameters(text) for text in set(own)}
    extra = {}
    for name in dict.fromkeys([*general, *(key for each in parsed.values() for key in each)]):
        values = [parsed[text].get(name, general.get(name)) for text in own] or [general[name]]
        if any(isinstance(value, str) for value in values):
            column = np.array(["" if value is None else str(value) for value in values])
        else:
            column = np.array(values, float)
        extra[name] = np.broadcast_to(column, ground.vs30_m_s.shape)
    return replace(ground, extra=extra)
