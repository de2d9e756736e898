"""Petersen et al. (2011): strike-slip faults, principal and distributed, and trace location."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..ground_motion.model import LN10
from ..messages import tr
from .distributions import WELLS_AD, Lognormal
from .model import (
    LATERAL,
    DistributedModel,
    Earthquake,
    PrincipalModel,
    Situation,
    Term,
    ellipse,
    folded,
)

# Two-sided deviation of the next rupture from the mapped trace.
MAPPING_SIGMA_M = {
    "accurate": 26.89,
    "approximate": 43.82,
    "concealed": 65.52,
    "concealed_simple": 61.92,
    "concealed_complex": 116.2,
    "inferred": 72.69,
    "inferred_simple": 49.57,
    "inferred_complex": 116.35,
    "unknown": 52.92,
}
# By cell: a and b of the power law, the probabilities at 0, r and 2r metres, and r.
_OCCURRENCE = {
    25: (-1.1470, 2.1046, (0.74541, 0.078690, 0.020108), 100),
    50: (-0.9000, 0.9866, (0.87162, 0.048206, 0.026177), 100),
    100: (-1.0114, 2.5572, (0.90173, 0.18523, 0.066354), 100),
    150: (-1.0934, 3.5526, (0.87394, 0.19592, 0.070477), 150),
    200: (-1.1538, 4.2342, (0.92483, 0.18975, 0.074709), 200),
}
_AVERAGE = WELLS_AD["strike_slip"]
_LN_CM = math.log(0.01)


@dataclass(frozen=True)
class Principal(PrincipalModel):
    profile: str = "bilinear"
    normalised: bool = False

    def _by_magnitude(self, mw: float, u: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        if self.profile == "quadratic":
            return 1.7895 * mw + 14.4696 * u - 20.1723 * u**2 - 10.54512, 1.1346
        if self.profile == "elliptical":
            return 1.7927 * mw + 3.3041 * ellipse(u) - 11.2192, 1.1348
        rising, level = 1.7969 * mw + 8.5206 * u - 10.2855, 1.7658 * mw - 7.8962
        return np.minimum(rising, level), np.where(rising < level, 1.2906, 0.9624)

    def _to_average(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        if self.profile == "quadratic":
            return 14.2824 * u - 19.8833 * u**2 - 2.6279, 1.1419
        if self.profile == "elliptical":
            return 3.2699 * ellipse(u) - 3.2749, 1.1419
        rising = u < 0.3008
        return np.where(rising, 8.2525 * u - 2.3010, 0.1816), np.where(rising, 1.2962, 1.0013)

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        u = folded(x)[:, None]
        if self.normalised:
            mean, sigma = self._to_average(u)
            mean, sigma = (
                mean + _AVERAGE.ln_median_m(quake.mw),
                np.hypot(sigma, LN10 * _AVERAGE.sigma),
            )
        else:
            mean, sigma = self._by_magnitude(quake.mw, u)
            mean = mean + _LN_CM
        return ndtr((mean - np.log(levels_m)) / sigma)


@dataclass(frozen=True)
class Distributed(DistributedModel):
    normalised: bool = False

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        cell_m, r_m = self.cell_m(footprint_m), 1000 * at.r_km
        a, b, near, step_m = _OCCURRENCE[cell_m]
        ln_r = np.log(np.maximum(r_m, cell_m / 2))  # the regressions diverge on the trace
        occurrence = np.where(
            r_m > 2 * step_m, np.exp(a * ln_r + b), np.interp(r_m / step_m, (0, 1, 2), near)
        )
        if self.normalised:
            ln_median = _AVERAGE.ln_median_m(quake.mw) - 0.1826 * ln_r - 1.5471
            return [
                Term(occurrence, ln_median, Lognormal(math.hypot(1.1388, LN10 * _AVERAGE.sigma)))
            ]
        ln_median = 1.4016 * quake.mw - 6.7991 + _LN_CM - 0.1671 * ln_r
        return [Term(occurrence, ln_median, Lognormal(1.1193))]


_PRINCIPAL = Principal(
    "petersen2011",
    tr("Petersen 2011, bilinear"),
    "Petersen et al. (2011), doi:10.1785/0120100035",
    tr("Reproduces the authors' curves in the IAEA benchmark."),
    ("strike_slip",),
    LATERAL,
    (6, 8),
    "wells1993",
)
_PEER = replace(_PRINCIPAL, standing=tr("Checked against fdhpy."))
_NORMALISED = replace(
    _PRINCIPAL,
    standing=tr(
        "Coefficients from other implementations. That the scatter of AD is added is unconfirmed."
    ),
    normalised=True,
)
PRINCIPAL = (
    _PRINCIPAL,
    replace(
        _PEER,
        name="petersen2011_quadratic",
        title=tr("Petersen 2011, quadratic"),
        profile="quadratic",
    ),
    replace(
        _PEER,
        name="petersen2011_elliptical",
        title=tr("Petersen 2011, elliptical"),
        profile="elliptical",
    ),
    replace(_NORMALISED, name="petersen2011_ad", title=tr("Petersen 2011, bilinear D/AD")),
    replace(
        _NORMALISED,
        name="petersen2011_quadratic_ad",
        title=tr("Petersen 2011, quadratic D/AD"),
        profile="quadratic",
    ),
    replace(
        _NORMALISED,
        name="petersen2011_elliptical_ad",
        title=tr("Petersen 2011, elliptical D/AD"),
        profile="elliptical",
    ),
)
_DISTRIBUTED = Distributed(
    "petersen2011",
    tr("Petersen 2011"),
    _PRINCIPAL.citation,
    _PRINCIPAL.standing,
    ("strike_slip",),
    LATERAL,
    (6.5, 7.5),
    "wells1993",
    cells_m=tuple(_OCCURRENCE),
    range_km=(0, 2.5),
)
DISTRIBUTED = (
    _DISTRIBUTED,
    replace(
        _DISTRIBUTED,
        name="petersen2011_ad",
        title=tr("Petersen 2011, D/AD (recalled)"),
        standing=tr("Its sigma of 1.1388 is recalled, not checked; one implementation has 1.0013."),
        normalised=True,
    ),
)
