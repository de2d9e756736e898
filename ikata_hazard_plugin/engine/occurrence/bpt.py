"""The Brownian passage time distribution (Matthews, Ellsworth & Reasenberg 2002)."""

from __future__ import annotations

import numpy as np
from scipy.special import erfcx, ndtr


def ln_survival(years: np.ndarray, mean_years: float, aperiodicity: float) -> np.ndarray:
    """ln P(interval > years), in a form that neither overflows nor cancels when overdue."""
    root = np.sqrt(np.maximum(years, 1e-12 * mean_years) / mean_years)
    u1, u2 = (root - 1 / root) / aperiodicity, (root + 1 / root) / aperiodicity
    mirrored = erfcx(u2 / np.sqrt(2))
    with np.errstate(divide="ignore", invalid="ignore"):  # only in the branch not taken
        early = np.log1p(-(ndtr(u1) + 0.5 * np.exp(-0.5 * u1**2) * mirrored))
        late = -0.5 * u1**2 + np.log(0.5 * (erfcx(np.abs(u1) / np.sqrt(2)) - mirrored))
    return np.where(u1 <= 0, early, late)


def at_least(
    years: float, mean_years: float, aperiodicity: float, elapsed_years: float
) -> np.ndarray:
    """Probabilities of at least 1, 2, 3 ... events in the window, until they stop mattering."""
    steps = int(np.clip(50 * years / (mean_years * aperiodicity), 500, 20000))
    edges = np.linspace(0, years, steps + 1)
    survival = ln_survival(elapsed_years + edges, mean_years, aperiodicity)
    first_by = -np.expm1(survival - survival[0])
    remaining = years - (edges[1:] + edges[:-1]) / 2
    probabilities = [first_by[-1]]
    while True:
        # The sum of n intervals is a Brownian passage time as well.
        n = len(probabilities)
        more = -np.expm1(ln_survival(remaining, n * mean_years, aperiodicity / np.sqrt(n)))
        probability = np.sum(np.diff(first_by) * more)
        if probability <= 1e-9 * probabilities[0]:
            return np.array(probabilities)
        probabilities.append(probability)
