"""From the rates of each channel to mean curves, and from curves to map values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..ground_motion import measures
from .request import Product, Request

# Where the wanted probability is off the curve, the level is one of these, never a clipped value.
BELOW_CURVE, ABOVE_CURVE = -np.inf, np.inf
# A truncated curve falls to zero, where its logarithm is no guide; it is read as falling this far.
STEEPEST_DROP = 0.05
# A level errs by the rate's error over the curve's slope, -d ln(rate) / d ln(level). Where that
# is less than this within a factor NEAR of the wanted probability, no lattice is accurate enough.
LEAST_SLOPE, NEAR = 0.75, 1.01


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


def sensitivity(probability: float) -> float:
    """d ln(probability) / d ln(rate)."""
    return -(1 - probability) * math.log1p(-probability) / probability


def least_slope(probability: float) -> float:
    """LEAST_SLOPE for a curve of probabilities."""
    return LEAST_SLOPE * sensitivity(probability)


def is_flat(axis: np.ndarray, curves: np.ndarray, probability: float, slope: float) -> np.ndarray:
    """Whether each curve falls by less than `slope` anywhere near the probability."""
    high, low = curves[:, : len(axis) - 1], curves[:, 1 : len(axis)]
    is_near = (high * NEAR >= probability) & (low <= probability * NEAR)
    return (is_near & (high < low * np.exp(slope * np.diff(axis)))).any(axis=1)


def flat_places(
    request: Request, annual_rates: np.ndarray, products: Sequence[Product]
) -> np.ndarray:
    """Whether `is_flat` for any map of levels, from the `mean_rates` of the maps' time window."""
    flat = np.zeros(len(annual_rates), bool)
    for product in products:
        if product.probability:
            measure = request.measures[product.measure]
            axis = measures.axis(measure.imt, np.array(measure.curve_levels))
            # In rates, which saves turning every curve into probabilities.
            rate = -math.log1p(-product.probability) / product.years
            flat |= is_flat(axis, annual_rates[:, product.measure], rate, LEAST_SLOPE)
    return flat


def map_value(request: Request, annual_rates: np.ndarray, product: Product) -> np.ndarray:
    """At each site, from the `mean_rates` of the product's time window."""
    measure = request.measures[product.measure]
    curve = probabilities(annual_rates[:, product.measure], product.years)
    if product.probability is None:
        return curve[:, measure.levels.index(product.level)]
    axis = measures.axis(measure.imt, np.array(measure.curve_levels))
    return invert(axis, measure.imt != "JMA", curve, product.probability)


def map_values(
    request: Request, rates: np.ndarray, products: Sequence[Product], marks_flat: bool = False
) -> np.ndarray:
    """From the rates of the channels: (sites, products). The mark of a flat curve is NaN."""
    mean = {years: mean_rates(request, rates, years) for years in {p.years for p in products}}
    values = np.column_stack([map_value(request, mean[p.years], p) for p in products])
    for column, product in enumerate(products if marks_flat else ()):
        values[flat_places(request, mean[product.years], [product]), column] = np.nan
    return values
