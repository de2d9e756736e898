"""The accuracy contract of the fast paths, and how far their values are from the exact ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .curves import STEEPEST_DROP, invert

CONTRACT_RATE = 1e-5  # the contract holds down to this annual rate


class Errors(NamedTuple):
    """Relative errors, at each place or at worst."""

    level: np.ndarray | float
    probability: np.ndarray | float


CONTRACT = Errors(level=0.01, probability=0.02)


def errors_of_probabilities(found: np.ndarray, exact: np.ndarray, floor: float) -> Errors:
    """Below the floor, the only error is to be above it."""
    error = np.where(exact >= floor, np.abs(found - exact), np.maximum(found - floor, 0))
    return Errors(np.zeros(len(found)), error / np.maximum(exact, floor))


def errors_of_levels(
    found: np.ndarray,
    axis: np.ndarray,
    logarithmic: bool,
    exact_curves: np.ndarray,
    probability: float,
    floor: float,
) -> Errors:
    """The error in probability is that of the exact curve at the level found.

    A level off the curve counts as its end. `axis` is as for `invert`.
    """
    ends = np.exp(axis[[0, -1]]) if logarithmic else axis[[0, -1]]
    exact = invert(axis, logarithmic, exact_curves, probability)
    is_on_curve = np.isfinite(found)
    found, exact = np.clip(found, *ends), np.clip(exact, *ends)
    # An intensity may be near 0, where a relative error means nothing.
    of_level = np.abs(found - exact) / (exact if logarithmic else np.maximum(exact, 1))

    position = np.interp(np.log(found) if logarithmic else found, axis, np.arange(len(axis)))
    below = np.minimum(np.nan_to_num(position).astype(int), len(axis) - 2)
    high, low = np.take_along_axis(exact_curves, below[:, None] + [0, 1], axis=1).T
    share = position - below
    of_probability = np.abs(probability / np.maximum(high ** (1 - share) * low**share, floor) - 1)
    is_covered = is_on_curve & (low >= max(floor, STEEPEST_DROP * probability))
    return Errors(of_level, np.where(is_covered, of_probability, 0))
