"""Kuehn et al. (2024): the Box-Cox transform of aggregate displacement is normal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import expit, ndtr

from ..messages import tr
from .model import AGGREGATE, ALL_STYLES, NET, Earthquake, PrincipalModel, rows_of


@cache
def _coefficients(estimate: str, style: str) -> dict[str, np.ndarray]:
    """Each a column, with a row for every set of coefficients."""
    if estimate == "posterior":
        rows = rows_of("kuehn2024_posterior.csv")
    else:
        rows = [row for row in rows_of("kuehn2024.csv") if row["estimate"] == estimate]
    rows = [row for row in rows if row["style"] == style]
    return {
        key: np.array([[row[key] or "nan"] for row in rows], float) for key in list(rows[0])[2:]
    }


def _softplus(value: np.ndarray | float) -> np.ndarray:
    return 0.1 * np.logaddexp(0, value / 0.1)


@dataclass(frozen=True)
class Principal(PrincipalModel):
    estimate: str = "posterior"

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        c, mw = _coefficients(self.estimate, quake.style), quake.mw
        alpha, beta, between = c["alpha"], c["beta"], c["sm1"]
        if quake.style == "strike_slip":
            between = between + c["sm2"] * (mw - c["sm3"] - _softplus(mw - c["sm3"]))
        elif quake.style == "normal":
            between = between - c["sm2"] * expit(c["sm3"] * (mw - 7))
        peak = alpha / (alpha + beta)
        at_peak = c["c1"] + c["c2"] * (mw - 7) + (c["c3"] - c["c2"]) * _softplus(mw - 7)
        at_ends = at_peak - c["gamma"] * peak**alpha * (1 - peak) ** beta
        transformed = (levels_m ** c["lambda"] - 1) / c["lambda"]

        def one_way(t: float) -> np.ndarray:
            mean = at_ends + c["gamma"] * t**alpha * (1 - t) ** beta
            sigma = np.hypot(between, c["su1"] + c["su2"] * (t - peak) ** 2)
            return ndtr((mean - transformed) / sigma).mean(axis=0)

        # The profile is lopsided, and either end may be the high one.
        return np.reshape([(one_way(t) + one_way(1 - t)) / 2 for t in x], (len(x), len(levels_m)))


_POSTERIOR = Principal(
    "kuehn2024",
    tr("Kuehn 2024, mean over the posterior"),
    "Kuehn et al. (2024), doi:10.1177/87552930241291077",
    tr("Reproduces the authors' curves in the IAEA benchmark."),
    ALL_STYLES,
    NET,
    (6, 8),
    "wells1993",
    AGGREGATE,
)
_POINT = replace(
    _POSTERIOR,
    standing=tr("Checked against fdhpy. At 10 m it is 5 to 10 times below the posterior mean."),
)
PRINCIPAL = (
    _POSTERIOR,
    replace(
        _POINT, name="kuehn2024_mean", title=tr("Kuehn 2024, mean coefficients"), estimate="mean"
    ),
    replace(
        _POINT,
        name="kuehn2024_median",
        title=tr("Kuehn 2024, median coefficients"),
        estimate="median",
    ),
)
