"""Ferrario & Livio (2021): where normal faults break off the trace. How much is by Youngs 2003."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..messages import tr
from . import youngs2003
from .model import VERTICAL, DistributedModel, Earthquake, Situation, Term

Curve = tuple[float, float, float]


@dataclass(frozen=True)
class Distributed(DistributedModel):
    walls: tuple[Curve, Curve] = ((-2.254, -1.175, 1.000e-5), (-3.459, -1.903, 1.008e-5))

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        hanging, foot = (a + b * np.log(at.r_km + c) for a, b, c in self.walls)
        return [
            youngs2003.distributed_term(expit(np.where(at.hanging, hanging, foot)), quake.mw, at)
        ]


_REGULAR = Distributed(
    "ferrario2021",
    tr("Ferrario & Livio 2021"),
    f"Ferrario & Livio (2021), doi:10.5194/se-12-1197-2021; {youngs2003.CITATION}",
    tr("Coefficients from one other implementation. The displacement is that of Youngs 2003."),
    ("normal",),
    VERTICAL,
    (6, 7.5),
    "wells1993",
    range_km=(0, 12.5),
)
DISTRIBUTED = (
    _REGULAR,
    replace(
        _REGULAR,
        name="ferrario2021_conservative",
        title=tr("Ferrario & Livio 2021, conservative"),
        walls=((-1.888, -0.8802, 1.009e-5), (-2.505, -1.181, 1.006e-5)),
    ),
)
