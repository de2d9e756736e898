"""Chiou et al. (2025): ln D on strike-slip faults is a normal less an exponential variable."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from ..messages import tr
from .model import NET, SUM_OF_PRINCIPAL, Earthquake, PrincipalModel, ellipse, folded

# c0, m1, m2, m3, c1, v1, v2, v3, v4, nu
_VARIANTS = {
    "7": (1.33228, 3.48953, 0.80407, 7.10, 2.01791, 1.12222, -0.77666, 0.53074, -3.88902, 0.86952),
    "8.1": (1.82276, 3.23195, 0.02095, 7.32, 2.01712, 1.12867, -0.73794, 0.5306, -3.88918, 0.86967),
    "8.2": (0.45201, 4.02509, 1.55817, 6.75, 2.0173, 1.14635, -0.74292, 0.52837, -3.90045, 0.86969),
    "8.3": (
        -0.56569,
        5.18541,
        1.98653,
        6.4,
        2.01927,
        1.11697,
        -0.61806,
        0.53081,
        -3.89073,
        0.86951,
    ),
}


@dataclass(frozen=True)
class Principal(PrincipalModel):
    variant: str = "7"

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        c0, m1, m2, m3, c1, v1, v2, v3, v4, nu = _VARIANTS[self.variant]
        u, above = folded(x)[:, None], quake.mw - m3
        hinge = (m2 - m1) / 10 * math.log((1 + math.exp(-10 * above)) / 2)
        mean = c0 + m2 * above + hinge + c1 * (ellipse(u) - 1)
        between = max(0.4, v1 * math.exp(v2 * max(0, quake.mw - 6.1)))
        sigma = np.hypot(between, v3 * np.exp(v4 * np.maximum(u - 0.10877, 0)))
        w, k = (mean - np.log(levels_m)) / sigma, sigma / nu
        return np.maximum(ndtr(w) - np.exp(k * k / 2 - w * k + log_ndtr(w - k)), 0)


PRINCIPAL = tuple(
    Principal(
        "chiou2025" + f"_{variant}" * (variant != "7"),
        tr("Chiou 2025, model {variant}", variant=variant),
        "Chiou et al. (2025), doi:10.1177/87552930251337703",
        tr("Checked against fdhpy. It is within 4 % of the authors' benchmark curve up to 1 m."),
        ("strike_slip",),
        NET,
        (6, 8.3),
        "wells1993",
        SUM_OF_PRINCIPAL,
        variant=variant,
    )
    for variant in _VARIANTS
)
