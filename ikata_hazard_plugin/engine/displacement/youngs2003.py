"""Youngs et al. (2003): normal faults, principal and distributed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..messages import tr
from .distributions import WELLS_AD, WELLS_MD, Ratio, Scattered, scaled_exceedance
from .model import VERTICAL, DistributedModel, Earthquake, PrincipalModel, Situation, Term, folded

CITATION = "Youngs et al. (2003), doi:10.1193/1.1542891"
_PERCENTILE_OF_GAMMA = {85: 4.058, 95: 5.535}


def ratio_to_average(u: np.ndarray) -> Ratio:
    return Ratio("gamma", np.exp(-0.193 + 1.628 * u), np.exp(0.009 - 0.476 * u))


def distributed_term(
    occurrence: np.ndarray, mw: float, at: Situation, percentile: int = 85
) -> Term:
    envelope = np.where(at.hanging, np.log(0.35) - 0.091 * at.r_km, np.log(0.16) - 0.137 * at.r_km)
    maximum = WELLS_MD["normal"]
    shape = Scattered(Ratio("gamma", 2.5, 1 / _PERCENTILE_OF_GAMMA[percentile]), maximum.sigma)
    return Term(occurrence, envelope + maximum.ln_median_m(mw), shape)


@dataclass(frozen=True)
class Principal(PrincipalModel):
    by_maximum: bool = False
    scaling: str = "normal"

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        u = folded(x)[:, None]
        ratio, scaling = ratio_to_average(u), WELLS_AD[self.scaling]
        if self.by_maximum:
            ratio = Ratio("beta", np.exp(-0.705 + 1.138 * u), np.exp(0.421 - 0.257 * u))
            scaling = WELLS_MD[self.scaling]
        return scaled_exceedance(ratio, scaling, quake.mw, levels_m)


@dataclass(frozen=True)
class Distributed(DistributedModel):
    first_form: float = 0.5  # its weight against the second
    percentile: int = 85  # which the envelope of the data stands for

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        mw, h = quake.mw, at.hanging
        first = expit(2.06 + (-4.62 + 0.118 * mw + 0.682 * h) * np.log(at.r_km + 3.32))
        second = expit(3.27 + (-8.28 + 0.577 * mw + 0.629 * h) * np.log(at.r_km + 4.14))
        occurrence = self.first_form * first + (1 - self.first_form) * second
        return [distributed_term(occurrence, mw, at, self.percentile)]


_PRINCIPAL = Principal(
    "youngs2003",
    tr("Youngs 2003, D/AD"),
    CITATION,
    tr("Checked against fdhpy."),
    ("normal",),
    VERTICAL,
    (5.5, 8),
    "wells1993",
)
PRINCIPAL = (
    _PRINCIPAL,
    replace(_PRINCIPAL, name="youngs2003_md", title=tr("Youngs 2003, D/MD"), by_maximum=True),
    replace(
        _PRINCIPAL,
        name="youngs2003_all",
        title=tr("Youngs 2003, D/AD, scaling of all styles"),
        scaling="all",
    ),
    replace(
        _PRINCIPAL,
        name="youngs2003_all_md",
        title=tr("Youngs 2003, D/MD, scaling of all styles"),
        scaling="all",
        by_maximum=True,
    ),
)
_DISTRIBUTED = Distributed(
    "youngs2003",
    tr("Youngs 2003"),
    CITATION,
    tr("Coefficients from other implementations. Its 500 m cell size is recalled."),
    ("normal",),
    VERTICAL,
    (5.5, 7.4),
    "wells1993",
    range_km=(0, 15),
)
DISTRIBUTED = (
    _DISTRIBUTED,
    replace(
        _DISTRIBUTED,
        name="youngs2003_95",
        title=tr("Youngs 2003, envelope as the 95th percentile"),
        percentile=95,
    ),
    replace(
        _DISTRIBUTED, name="youngs2003_form1", title=tr("Youngs 2003, first form"), first_form=1
    ),
    replace(
        _DISTRIBUTED, name="youngs2003_form2", title=tr("Youngs 2003, second form"), first_form=0
    ),
)
