"""Distributions of displacement, alone or as a ratio to an uncertain average or maximum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Union

import numpy as np
from scipy.special import betainc, gammaincc, ndtr

from ..ground_motion.model import LN10, exceedance

_WIDEST_SIGMAS = 7.0


class Scaling(NamedTuple):
    """log10 of an event's average or maximum displacement in m is p + q Mw, give or take sigma."""

    p: float
    q: float
    sigma: float

    def ln_median_m(self, mw: float) -> float:
        return LN10 * (self.p + self.q * mw)


# Wells & Coppersmith (1994). Their regressions for reverse faults alone are not significant.
WELLS_AD = {
    "all": Scaling(-4.80, 0.69, 0.36),
    "normal": Scaling(-4.45, 0.63, 0.33),
    "strike_slip": Scaling(-6.32, 0.90, 0.28),
}
WELLS_MD = {"all": Scaling(-5.46, 0.82, 0.42), "normal": Scaling(-5.90, 0.89, 0.38)}


class Ratio(NamedTuple):
    """Of displacement to the average or maximum. The parameters may be columns, one row a site."""

    family: str  # gamma or weibull, with shape and scale; beta; or gamma_to_one
    a: Any
    b: Any

    @property
    def step_sigmas(self) -> float:
        """For integrating over the scaling: a ratio that ends at 1 has a kink there."""
        return 0.1 if self.family in ("gamma", "weibull") else 0.02

    def survival(self, y: np.ndarray) -> np.ndarray:
        if self.family == "weibull":
            return np.exp(-((y / self.b) ** self.a))
        if self.family == "beta":
            return betainc(self.b, self.a, np.maximum(1 - y, 0))
        if self.family == "gamma":
            return gammaincc(self.a, y / self.b)
        beyond = gammaincc(self.a, 1 / self.b)
        return (gammaincc(self.a, np.minimum(y, 1) / self.b) - beyond) / (1 - beyond)


def scaled_exceedance(
    ratio: Ratio, scaling: Scaling, mw: float, levels_m: np.ndarray
) -> np.ndarray:
    """For each row of the ratio: (rows, levels). All levels share one ladder of ratios."""
    sigma, centres = LN10 * scaling.sigma, np.log(levels_m) - scaling.ln_median_m(mw)
    step = ratio.step_sigmas * sigma
    low, high = centres.min() - _WIDEST_SIGMAS * sigma, centres.max() + _WIDEST_SIGMAS * sigma
    ladder = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    weights = np.exp(-0.5 * ((ladder[:, None] - centres) / sigma) ** 2)
    return ratio.survival(np.exp(ladder)) @ (weights / weights.sum(axis=0))


@dataclass(frozen=True)
class Lognormal:
    sigma: float
    truncation: float = math.inf

    def survival(self, ln_y: np.ndarray) -> np.ndarray:
        if math.isinf(self.truncation):
            return ndtr(-ln_y / self.sigma)
        return exceedance(ln_y / self.sigma, self.truncation)


@dataclass(frozen=True)
class Scattered:
    """A ratio times a lognormal of median 1."""

    ratio: Ratio
    sigma_lg: float = 0.0

    def survival(self, ln_y: np.ndarray) -> np.ndarray:
        if not self.sigma_lg:
            return self.ratio.survival(np.exp(ln_y))
        count = round(_WIDEST_SIGMAS / self.ratio.step_sigmas)
        epsilons = np.linspace(-_WIDEST_SIGMAS, _WIDEST_SIGMAS, 2 * count + 1)
        weights = np.exp(-0.5 * epsilons**2)
        ratios = np.exp(ln_y[..., None] - LN10 * self.sigma_lg * epsilons)
        return self.ratio.survival(ratios) @ (weights / weights.sum())


Shape = Union[Lognormal, Scattered]
