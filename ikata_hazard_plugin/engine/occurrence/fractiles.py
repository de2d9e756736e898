"""Fractiles over the weighted paths of a logic tree."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np


def fractiles_of(rates: np.ndarray, weights: np.ndarray, fractions: Iterable[float]) -> np.ndarray:
    """From (paths, levels): the least rate that paths of each fraction's weight do not exceed."""
    order = np.argsort(rates, axis=0)
    reached = weights[order].cumsum(axis=0)
    ranks = np.array([(reached < fraction - 1e-9).sum(axis=0) for fraction in fractions])
    ranked = np.take_along_axis(rates, order, 0)
    return np.take_along_axis(ranked, np.minimum(ranks, len(rates) - 1), 0)
