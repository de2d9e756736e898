"""Lavrentiadis & Abrahamson (2023), in its whole-rupture form: D ** 0.3 is normal."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, ndtr

from ..messages import tr
from .model import (
    AGGREGATE,
    ALL_STYLES,
    NET,
    SUM_OF_PRINCIPAL,
    Earthquake,
    PrincipalModel,
    folded,
    rows_of,
)


def _mean(c: dict[str, float], mw: float, u: np.ndarray) -> np.ndarray:
    m, v, taper = mw - 6.7, np.minimum(u - 0.3, 0), 0.15 - 0.1 * np.clip(mw - 7, 0, 1)
    ln_segment = c["c0"] + c["c1"] * (u - 0.3) + c["c2"] * (u - 0.3) ** 2 + c["c3"] * (mw - 7)
    ln_segment += c["c5"] * np.minimum(u - taper, 0) / taper
    segment = np.exp(0.3 * ln_segment) + c["c6"] * np.clip((7 - mw) / (7 - c["M1"]), 0, 1) + c["c7"]
    profile = np.polyval([c[f"c{k}"] for k in range(14, 9, -1)], v) + c["c14a"] * np.maximum(
        u - 0.4, 0
    )
    return segment + (c["c15"] + c["c16"] * mw + c["c17"] * m**2 + c["c17a"] * m**3) * profile


def _gap(c: dict[str, float], mw: float, u: np.ndarray) -> np.ndarray:
    """The chance of lying between two segments."""
    n = mw - 5
    first, last = (c[f"{k}a"] + c[f"{k}b"] * n + c[f"{k}c"] * n**3 for k in ("c24", "c26"))
    along = np.interp(u, (0.1, 0.15, 0.28, 0.3, 0.4, 0.5), (0, first, 1, 1, c["c25"], last))
    return np.clip((c["c21"] + c["c22"] * mw + c["c23"] * (mw - 6.5) ** 2) * along, 0, 1)


@dataclass(frozen=True)
class Principal(PrincipalModel):
    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        c = {row["name"]: float(row[quake.style]) for row in rows_of("lavrentiadis2023.csv")}
        mw, u = quake.mw, folded(x)[:, None]
        mean, present = _mean(c, mw, u), 1 - _gap(c, mw, u)
        phi = min(max(0.12 + 0.15 * (mw - 6), 0.12), 0.27)
        tau = min(max(0.115 + 0.06 * (mw - 6), 0.115), 0.205)
        variance = phi**2 + tau**2 + (c["c18"] + c["c19"] * mw + c["c20"] * (mw - 6.7) ** 2) ** 2
        if self.counts == SUM_OF_PRINCIPAL:
            present = present * expit(c["b0"] + c["b1"] * mean)
            mean = np.maximum(mean + c["b2"], 0)
            variance += c["phi_b2"] ** 2 + 2 * c["rho_b2"] * phi * c["phi_b2"]
        return present * ndtr((mean - levels_m**0.3) / math.sqrt(variance))


_AGGREGATE = Principal(
    "lavrentiadis2023",
    tr("Lavrentiadis & Abrahamson 2023, aggregate"),
    "Lavrentiadis & Abrahamson (2023), doi:10.1177/87552930231201531",
    tr("Checked against fdhpy."),
    ALL_STYLES,
    NET,
    (5, 8.5),
    "wells1993",
    AGGREGATE,
)
PRINCIPAL = (
    _AGGREGATE,
    replace(
        _AGGREGATE,
        name="lavrentiadis2023_principal",
        title=tr("Lavrentiadis & Abrahamson 2023, sum of principal"),
        standing=tr(
            "Checked against fdhpy. It is within 5 % of the authors' benchmark curve up to 1 m, "
            "and up to 74 % off beyond, for reasons unknown."
        ),
        counts=SUM_OF_PRINCIPAL,
    ),
)
