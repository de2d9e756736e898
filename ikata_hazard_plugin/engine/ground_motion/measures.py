"""Intensity measures: PGV, PGA, SA(period in s) and JMA seismic intensity."""

from __future__ import annotations

import re

import numpy as np

from ..messages import tr

G_CM_S2 = 980.665
DECADE = (1, 1.2, 1.4, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8.5)  # of the levels of a dense curve


def canonical(text: str) -> str:
    name = text.upper().replace(" ", "")
    if name in ("PGV", "PGA", "JMA"):
        return name
    if name == "INTENSITY":
        return "JMA"
    if name in ("IA", "AVGSA"):  # these and AvgSA(period) come from OpenQuake's models only
        return name.replace("AVG", "Avg")
    match = re.fullmatch(r"((?:AVG)?SA)\((\d+\.?\d*|\.\d+)S?\)", name)
    if not match or float(match[2]) == 0:
        raise ValueError(
            tr("'{text}' is no intensity measure. Use PGV, PGA, JMA or SA(1.0).", text=text)
        )
    return f"{match[1].replace('AVG', 'Avg')}({float(match[2])})"


def period_s(imt: str) -> float | None:
    return float(imt[3:-1]) if imt.startswith("SA(") else None


def unit(imt: str, acceleration_unit: str = "g") -> str:
    return {"PGV": "cm/s", "JMA": "intensity", "IA": "m/s"}.get(imt, acceleration_unit)


def per_engine_unit(unit: str) -> float:
    return G_CM_S2 if unit == "cm/s2" else 1.0


def axis(imt: str, levels: np.ndarray) -> np.ndarray:
    """The scale on which scatter is normal: the logarithm, except for intensity."""
    return np.asarray(levels, float) if imt == "JMA" else np.log(levels)


def round_levels(imt: str, unit: str, wide: bool = False) -> np.ndarray:
    """The default ones, as round numbers in either unit of acceleration."""
    return np.round(default_levels(imt, wide) * (1000 if unit == "cm/s2" else 1), 9)


def default_levels(imt: str, wide: bool = False) -> np.ndarray:
    """In g, cm/s or intensity; dense enough that interpolating a map value costs under 1 %."""
    if imt == "JMA":
        return np.concatenate([np.arange(2, 12) / 4, np.arange(30, 81) / 10])
    powers = range(-1, 3) if imt == "PGV" else range(-3, 1)
    # A spectrum spans more: long periods are weak, and rare short ones strong.
    powers = range(powers.start - wide, powers.stop)
    top = np.array(DECADE)[: 9 if wide else 1] * 10.0**powers.stop
    return np.round([*(step * 10.0**p for p in powers for step in DECADE), *top], 9)
