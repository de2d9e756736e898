"""The compiled twin of `kernels_numpy.read_out`. It evaluates only the levels that a map needs."""

from __future__ import annotations

import math

import numba
import numpy as np

from ..occurrence.rules import NEARLY_CERTAIN
from .columns import Readout
from .curves import ABOVE_CURVE, BELOW_CURVE, NEAR, STEEPEST_DROP
from .direct import Direct

_ROOT_HALF = math.sqrt(0.5)
# These write infinities and NaN, which full fastmath would be free to drop.
kernel = numba.njit(
    fastmath={"contract", "arcp"}, nogil=True, error_model="numpy", no_cpython_wrapper=True
)


@kernel
def _rate(places: np.ndarray, layer: int, k: int, position: float) -> float:
    column = int(position)
    f, b = position - column, places[layer, k, column]
    if f == 0:
        return b
    a, c, d = (
        places[layer, k, column - 1],
        places[layer, k, column + 1],
        places[layer, k, column + 2],
    )
    cubic = f * (f - 1) * ((2 - f) * (a - 2 * b + c) + (1 + f) * (b - 2 * c + d)) / 6
    return min(max(b + f * (c - b) + cubic, min(b, c)), max(b, c))


@kernel
def counted_events(
    at_least: np.ndarray, ln_at_most: np.ndarray, first: int, last: int, chance: float
) -> float:
    """`rules.counted_rate` times the years, for the counts from `first` to `last`."""
    total = 0.0
    for count in range(last - 1, first - 1, -1):
        total = at_least[count] + total * (1 - chance)
    if total * min(chance, 1.0) <= NEARLY_CERTAIN or at_least[first] <= NEARLY_CERTAIN:
        return -math.log1p(-min(total * chance, NEARLY_CERTAIN))
    if chance > NEARLY_CERTAIN:
        return -ln_at_most[first]
    ln_chance, ln_miss = math.log(chance), math.log1p(-chance)
    ln_spared = (last - first) * ln_miss
    for count in range(first, last):
        term = ln_chance + ln_at_most[count] + (count - first) * ln_miss
        ln_spared = max(ln_spared, term) + math.log1p(math.exp(-abs(ln_spared - term)))
    return -ln_spared


@kernel
def _direct_rate(direct: Direct, place: int, channel: int, level: int) -> float:
    rules, predictions, limit = direct.rules, direct.predictions, direct.truncation
    at_least, ln_at_most, rate = rules.at_least, rules.ln_at_most, 0.0
    for term in range(direct.first_term[channel], direct.first_term[channel + 1]):
        chance = 0.0
        for r in range(direct.first_rupture[term], direct.first_rupture[term + 1]):
            epsilon = direct.thresholds[channel, level] - predictions[r, 0, place]
            epsilon *= predictions[r, 1, place]
            if epsilon < limit:
                above = math.erfc(epsilon * _ROOT_HALF) / 2 - direct.tail
                chance += predictions[r, 2, place] * min(above / (1 - 2 * direct.tail), 1.0)
        first, last = rules.first_count[term], rules.first_count[term + 1]
        if first == last:
            rate += rules.annual_rate[term] * chance
        elif chance > 0:
            rate += counted_events(at_least, ln_at_most, first, last, chance) / rules.years
    return rate


@kernel
def read_out(
    readout: Readout,
    direct: Direct,
    places: np.ndarray,
    shifts: np.ndarray,
    start: int,
    n: int,
    out: np.ndarray,
) -> None:
    layers, positions, weights = readout.layer, readout.position, readout.weight
    ends_type, axis, shifted = readout.ends_type, readout.axis, len(shifts) > 0
    has_direct = len(direct.predictions) > 0
    if len(readout.product_measure) == 0:
        levels = positions.shape[1]
        for k in range(n):
            for channel in range(len(layers)):
                shift = shifts[start + k, channel] if shifted else 0.0
                for level in range(levels):
                    rate = _rate(places, layers[channel], k, positions[channel, level] - shift)
                    if has_direct:
                        rate += _direct_rate(direct, start + k, channel, level)
                    out[start + k, channel * levels + level] = rate

    for product in range(len(readout.product_measure)):
        measure, years = readout.product_measure[product], readout.product_years[product]
        first, last = readout.first_channel[measure], readout.first_channel[measure + 1]
        target, length = readout.product_probability[product], readout.curve_length[measure]
        level = length // 2 if target else readout.product_level[product]
        slope = readout.product_least_slope[product]
        for k in range(n):
            # Step along the curve from the neighbour's answer, which is seldom far off.
            reached, missed, high, low = -1, length, 0.0, 0.0
            is_flat, beside = False, 0  # it looks at the next level too, if one is near the target
            while True:
                p, of_type = 0.0, 0.0
                for channel in range(first, last):
                    shift = shifts[start + k, channel] if shifted else 0.0
                    x = years * _rate(places, layers[channel], k, positions[channel, level] - shift)
                    if has_direct:
                        x += years * _direct_rate(direct, start + k, channel, level)
                    if x < 0.2:
                        chance = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))))
                    else:
                        chance = 1 - math.exp(-x)
                    of_type += weights[channel] * chance
                    if ends_type[channel]:
                        p, of_type = p + of_type * (1 - p), 0.0
                if beside < 0:
                    is_flat = p < high * math.exp(
                        slope * (axis[measure, reached] - axis[measure, level])
                    )
                elif beside > 0:
                    is_flat = low < p * math.exp(
                        slope * (axis[measure, level] - axis[measure, missed])
                    )
                elif p >= target:
                    reached, high = level, p
                else:
                    missed, low = level, p
                if target == 0 or beside:
                    break
                if missed - reached > 1:
                    level += 1 if p >= target else -1
                elif slope and reached > 0 and high <= target * NEAR:
                    level, beside = reached - 1, -1
                elif slope and missed < length - 1 and low * NEAR >= target:
                    level, beside = missed + 1, 1
                else:
                    break
            if target == 0:
                value = p
            elif is_flat:
                value = math.nan
            elif reached < 0:
                value = BELOW_CURVE
            elif missed == length:
                value = ABOVE_CURVE
            else:
                low = max(low, STEEPEST_DROP * target)
                drop = math.log(high / low)
                share = math.log(high / target) / drop
                value = axis[measure, reached] * (1 - share) + axis[measure, missed] * share
                value = math.exp(value) if readout.logarithmic[measure] else value
                if drop < slope * (axis[measure, missed] - axis[measure, reached]):
                    value = math.nan
            out[start + k, product] = value
