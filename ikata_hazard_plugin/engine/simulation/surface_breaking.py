"""How often a strike-slip earthquake breaks the surface, by its static displacement.

The paper says only "5 cm at the fault trace". This rule is a reconstruction: the larger asperity
alone, as a square, breaks the surface if it moves any point of it that far along the strike.
"""

from __future__ import annotations

import math

import numpy as np

from . import okada
from .recipe import MOTOHASHI, Outer, Patch, Region, asperity_areas_km2, characterise


def largest_shift(length_km: float, width_km: float, top_km: float) -> float:
    """Per unit of slip. It lies off the trace, and often beyond the end."""
    reach_km = length_km + 3 * top_km
    centre, half = np.array([length_km / 2 + reach_km / 2, reach_km / 2]), reach_km / 2
    for _ in range(3):
        x, y = centre[:, None] + half * (np.indices((16, 16)).reshape(2, -1) / 7.5 - 1)
        shift = np.abs(okada.displacement(x, y, top_km + width_km, 90, length_km, width_km, 0)[0])
        centre, half = np.array([x[shift.argmax()], y[shift.argmax()]]), half / 5
    return float(shift.max())


def larger_asperity(outer: Outer, stress_class: str) -> Region:
    areas_km2, anywhere = asperity_areas_km2(MOTOHASHI, outer, stress_class, 2), Patch(0, 1, 0, 1)
    return characterise(MOTOHASHI, outer, areas_km2, [anywhere] * 2, (0, 0)).regions[0]


def probability(outer: Outer, stress_class: str, top_km: float, criterion_m: float) -> float:
    """The share of the asperity's possible depths at which it breaks the surface."""
    from scipy.optimize import brentq  # it takes long to import

    def excess(km: float) -> float:
        return asperity.slip_m * largest_shift(side_km, side_km, km) - criterion_m

    asperity = larger_asperity(outer, stress_class)
    side_km = math.sqrt(asperity.area_km2)
    deepest_km = top_km + max(outer.width_km - side_km, 0)
    if excess(top_km) <= 0 or excess(deepest_km) >= 0:
        return float(excess(top_km) > 0)
    return float((brentq(excess, top_km, deepest_km, xtol=1e-4) - top_km) / (deepest_km - top_km))
