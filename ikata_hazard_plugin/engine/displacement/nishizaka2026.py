"""Nishizaka et al. (2026): the far field of the 2016 Kumamoto earthquake."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..messages import tr
from .distributions import Ratio, Scattered
from .model import NET, DistributedModel, Earthquake, Situation, Term

# Shape, scale and decay per km of the ratio to the mean slip on the source fault.
_ALL = (1.00, 0.808 / 2.30, -0.252)
_NEAR_MAPPED, _FAR_FROM_MAPPED = (1.06, 0.804 / 2.27, -0.232), (1.07, 0.115 / 2.27, -0.0903)


@dataclass(frozen=True)
class Distributed(DistributedModel):
    side: tuple[float, float, float] = (5.05, -3.32, -0.569)
    split: bool = False

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        (c1, c2, c4), plane_km, near = (
            self.side,
            np.asarray(at.plane_km),
            np.less_equal(at.mapped_km, 1),
        )
        occurrence = expit(c1 + c2 * np.log(plane_km + 7.66) + c4 * np.log(at.mapped_km + 0.0022))
        classes = [(occurrence, _ALL)]
        if self.split:
            classes = [(occurrence * near, _NEAR_MAPPED), (occurrence * ~near, _FAR_FROM_MAPPED)]
        ln_slip = math.log(quake.mean_slip_m)
        return [
            Term(chance, ln_slip + decay * plane_km, Scattered(Ratio("gamma", shape, scale)))
            for chance, (shape, scale, decay) in classes
        ]


_PLAIN = Distributed(
    "nishizaka2026",
    tr("Nishizaka 2026, plain side"),
    "Nishizaka et al. (2026), doi:10.1785/0220250293",
    tr(
        "Coefficients from one other implementation; the component is not confirmed. Fitted to one "
        "earthquake, and it needs every active fault nearby in the study."
    ),
    ("strike_slip",),
    NET,
    (6.9, 7.1),
    "takao2013",
    cells_m=(250,),
    range_km=(3, math.inf),
    needs=("plane_km", "mapped_km"),
)
_MOUNTAIN = replace(
    _PLAIN,
    name="nishizaka2026_mountain",
    title=tr("Nishizaka 2026, mountain side"),
    side=(13.4, -7.51, -0.823),
)
DISTRIBUTED = (
    _PLAIN,
    replace(
        _PLAIN,
        name="nishizaka2026_split",
        title=tr("Nishizaka 2026, plain side, near and far from faults"),
        split=True,
    ),
    _MOUNTAIN,
    replace(
        _MOUNTAIN,
        name="nishizaka2026_mountain_split",
        title=tr("Nishizaka 2026, mountain side, near and far from faults"),
        split=True,
    ),
)
