"""Takao et al. (2013, 2014): Japanese reverse and strike-slip faults, principal and distributed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..messages import tr
from .distributions import WELLS_AD, Ratio, Scaling, Scattered, scaled_exceedance
from .model import NET, DistributedModel, Earthquake, PrincipalModel, Situation, Term, folded

_AVERAGE, _MAXIMUM = WELLS_AD["all"], Scaling(-5.16, 0.82, 0.42)
# Four equally likely ratios of the surface break to the rupture: from q0 at M0, to 1 at M0 + 0.7.
_LENGTH_RATIOS = ((5.9, 0.50), (6.2, 0.35), (6.5, 0.20), (6.8, 0.05))
_SHORT_KM = 10.0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_OCCURRENCE_2014 = {
    50: (-6.988, -1.410),
    100: (-6.135, -1.427),
    250: (-4.903, -1.459),
    500: (-3.859, -1.499),
}


def takemura_length_km(mw: float) -> float:
    """Takemura (1998)."""
    return 10 ** (0.75 * mw - 3.77)


def ratio_to_average(u: np.ndarray) -> Ratio:
    return Ratio("gamma", np.exp(0.70 + 0.34 * u), np.exp(-1.40 + 1.82 * u))


@dataclass(frozen=True)
class Principal(PrincipalModel):
    """The surface break is shorter than the rupture, and lies anywhere on it."""

    by_maximum: bool = False

    def rupture_length_km(self, mw: float) -> float:
        length_km = takemura_length_km(mw)
        return max(math.floor(length_km), 1) if self.whole_km else length_km

    def on_break(
        self, mw: float, break_km: float, x: np.ndarray, levels_m: np.ndarray
    ) -> np.ndarray:
        """The paper's P3p, with x measured on the surface break."""
        u = folded(x)[:, None]
        if break_km < _SHORT_KM:
            ratio = Ratio("beta", 0.91, 1.90) if self.by_maximum else Ratio("gamma", 1.53, 0.58)
        elif self.by_maximum:
            ratio = Ratio("beta", np.exp(0.70 - 0.87 * u), np.exp(2.30 - 3.84 * u))
        else:
            ratio = ratio_to_average(u)
        chance = scaled_exceedance(ratio, _MAXIMUM if self.by_maximum else _AVERAGE, mw, levels_m)
        return np.broadcast_to(chance, (len(x), len(levels_m)))

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        length_km = max(math.floor(quake.length_km + 1e-6), 1) if self.whole_km else quake.length_km
        site_km, total = x[:, None] * length_km, np.zeros((len(x), len(levels_m)))
        for lowest, least in _LENGTH_RATIOS:
            break_km = length_km * (least + (1 - least) * min(max((quake.mw - lowest) / 0.7, 0), 1))
            if self.whole_km:
                break_km = max(round(break_km), 1)
                on = (site_km - np.arange(length_km - break_km + 1) + 1e-9) / break_km
                weights = ((on >= 0) & (on < 1)) / on.shape[1]
            elif break_km > length_km * (1 - 1e-9):
                on, weights = x[:, None], np.ones((len(x), 1))
            else:
                on, weights = _covering(site_km, break_km, length_km)
            used, chance = weights > 0, np.zeros((*on.shape, len(levels_m)))
            chance[used] = self.on_break(quake.mw, break_km, on[used], levels_m)
            total += np.einsum("pn,pnl->pl", weights, chance) / len(_LENGTH_RATIOS)
        return total


def _covering(
    site_km: np.ndarray, break_km: float, length_km: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where on the break the site can lie, by Gauss's rule on each side of the fold at 0.5."""
    slack_km = length_km - break_km
    low, high = np.maximum(site_km - slack_km, 0) / break_km, np.minimum(site_km / break_km, 1)
    fold = np.clip(0.5, low, high)
    halves = ((low, fold), (fold, high))
    on = np.hstack([a + (b - a) * (_NODES + 1) / 2 for a, b in halves])
    return on, np.hstack([(b - a) * _WEIGHTS / 2 for a, b in halves]) * break_km / slack_km


@dataclass(frozen=True)
class Distributed(DistributedModel):
    gamma: tuple[float, float, float] = (2.5, 1.9 / 4.618, -0.17)  # shape, scale, decay per km
    by_maximum: bool = False

    def rupture_length_km(self, mw: float) -> float:
        return takemura_length_km(mw)

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        intercept, slope = -3.839, -3.886 + 0.350 * quake.mw
        if len(self.cells_m) > 1:
            intercept, slope = _OCCURRENCE_2014[self.cell_m(footprint_m)]
        (shape, scale, decay), scaling = self.gamma, _MAXIMUM if self.by_maximum else _AVERAGE
        return [
            Term(
                expit(intercept + slope * np.log(at.r_km + 0.2)),
                decay * at.r_km + scaling.ln_median_m(quake.mw),
                Scattered(Ratio("gamma", shape, scale), scaling.sigma),
            )
        ]


_SECOND_HAND = tr("Coefficients from other implementations.")
_PRINCIPAL = Principal(
    "takao2013",
    tr("Takao 2013, D/AD"),
    "Takao et al. (2013), doi:10.5610/jaee.13.17",
    tr("Reproduces the authors' curves. Floating lengths are recalled, and fit them."),
    ("reverse", "strike_slip"),
    NET,
    (5.5, 7.4),
    "takao2013",
)
PRINCIPAL = (
    _PRINCIPAL,
    replace(
        _PRINCIPAL,
        name="takao2013_md",
        title=tr("Takao 2013, D/MD"),
        standing=_SECOND_HAND,
        by_maximum=True,
    ),
    replace(
        _PRINCIPAL,
        name="takao2013_grid",
        title=tr("Takao 2013, D/AD, in whole kilometres"),
        whole_km=True,
    ),
)
_2013 = Distributed(
    "takao2013",
    tr("Takao 2013, D/AD"),
    _PRINCIPAL.citation,
    tr("Reproduces the authors' curves."),
    _PRINCIPAL.styles,
    NET,
    (5.8, 7.4),
    "takao2013",
    range_km=(0, 25),
)
_2014 = replace(
    _2013, citation="Takao et al. (2014), doi:10.5610/jaee.14.2_16", cells_m=tuple(_OCCURRENCE_2014)
)
DISTRIBUTED = (
    _2013,
    replace(
        _2013,
        name="takao2013_md",
        title=tr("Takao 2013, D/MD"),
        standing=_SECOND_HAND,
        gamma=(2.5, 0.55 / 4.618, -0.17),
        by_maximum=True,
    ),
    replace(
        _2014,
        name="takao2014",
        title=tr("Takao 2014, calibrated to the IAEA benchmark"),
        standing=tr(
            "Its displacement distribution is inferred: fitted to the authors' three benchmark "
            "curves, and no printed coefficient. takao2014_2013 has the printed one."
        ),
        gamma=(1.32, 0.733, -0.20),
    ),
    replace(
        _2014,
        name="takao2014_2013",
        title=tr("Takao 2014, with the displacement of 2013"),
        standing=tr("Printed coefficients. It is up to 72 % off the authors' benchmark curves."),
    ),
    replace(
        _2014,
        name="takao2014_acm",
        title=tr("Takao 2014, as in ACM-PFDHA"),
        standing=tr("Of unstated origin. It is up to 38 % off the authors' benchmark curves."),
        gamma=(1.282, 0.644, -0.17),
    ),
)
