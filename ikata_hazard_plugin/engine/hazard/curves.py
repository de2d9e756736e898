"""From the rates of each channel to mean curves, and from curves to map values."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ..ground_motion import measures
from .request import Product, Request

# Where the wanted probability is off the curve, the level is one of these, never a clipped value.
BELOW_CURVE, ABOVE_CURVE = -np.inf, np.inf
# A truncated curve falls to zero, where its logarithm is no guide; it is read as falling this far.
STEEPEST_DROP = 0.05


def mean_rates(request: Request, rates: np.ndarray, years: float) -> np.ndarray:
    """Equivalent annual rates of the mean curves: (sites, measures, levels).

    All sources of a model set share a branch, and the sets choose independently.
    """
    mean = np.zeros((len(rates), len(request.measures), rates.shape[2]))
    channels = request.channels
    for (measure, _), group in itertools.groupby(
        range(len(channels)), lambda k: (channels[k].measure, channels[k].model_set)
    ):
        members = list(group)
        weights = np.array([channels[k].weight for k in members])[:, None]
        branches = rates[:, members].astype(float)
        # Taking out the least rate keeps precision both near probability 0 and near 1.
        least = branches.min(axis=1)
        excess = (weights * np.expm1(-years * (branches - least[:, None]))).sum(axis=1)
        mean[:, measure] += least - np.log1p(excess) / years
    return mean


def probabilities(annual_rates: np.ndarray, years: float) -> np.ndarray:
    return -np.expm1(-years * annual_rates)


def invert(
    axis: np.ndarray, logarithmic: bool, curves: np.ndarray, probability: float
) -> np.ndarray:
    """The level at a probability, with ln(probability) linear in ln(level) or in intensity."""
    reached = (curves[:, : len(axis)] >= probability).sum(axis=1)
    levels = np.where(reached == 0, BELOW_CURVE, ABOVE_CURVE)
    sites = np.flatnonzero((reached > 0) & (reached < len(axis)))
    k = reached[sites]
    high = np.maximum(curves[sites, k - 1], probability)
    low = np.clip(curves[sites, k], STEEPEST_DROP * probability, probability * (1 - 1e-12))
    found = axis[k - 1] + (axis[k] - axis[k - 1]) * np.log(high / probability) / np.log(high / low)
    levels[sites] = np.exp(found) if logarithmic else found
    return levels


def map_value(request: Request, annual_rates: np.ndarray, product: Product) -> np.ndarray:
    """At each site, from the `mean_rates` of the product's time window."""
    measure = request.measures[product.measure]
    curve = probabilities(annual_rates[:, product.measure], product.years)
    if product.probability is None:
        return curve[:, measure.levels.index(product.level)]
    axis = measures.axis(measure.imt, np.array(measure.curve_levels))
    return invert(axis, measure.imt != "JMA", curve, product.probability)


def map_values(request: Request, rates: np.ndarray, products: Sequence[Product]) -> np.ndarray:
    """From the rates of the channels: (sites, products)."""
    mean = {years: mean_rates(request, rates, years) for years in {p.years for p in products}}
    return np.column_stack([map_value(request, mean[p.years], p) for p in products])
