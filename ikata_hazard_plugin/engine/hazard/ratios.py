"""At one place, the mean over a logic tree as a ratio to its first order.

The ratio is that of the probabilities, and is tabulated against the linearised rate. A linear site
term only slides both curves along the levels, so one table holds on any ground.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..ground_motion import measures
from ..ground_motion.intensity import HIGHEST_INTENSITY
from .request import Measure, Request

LADDER_STEPS = (0.3, 0.1, 0.033, 0.011)  # in ln(level) or intensity; each is tried in turn
RATE_STEP = 0.05  # in ln(rate)
_MOST_EVENTS = 1e4  # in the window; a rare branch that has so many is surely exceeded
_SURE = 0.9999
_VALUES_AT_ONCE = 2_000_000


def with_ladder(request: Request, step: float, margin: float) -> Request:
    """Even levels that reach `margin` beyond those of the curves."""

    def ladder(measure: Measure) -> Measure:
        axis = measures.axis(measure.imt, np.array(measure.levels))
        steps = np.arange(axis.min() - margin, axis.max() + margin + step, step)
        levels = steps[steps <= HIGHEST_INTENSITY + 0.5] if measure.imt == "JMA" else np.exp(steps)
        return Measure(measure.imt, tuple(levels.tolist()))

    return replace(request, measures=tuple(map(ladder, request.measures)))


class OnLadder(NamedTuple):
    """Each is (places, channels, rungs)."""

    true: np.ndarray
    linear: np.ndarray
    is_read: np.ndarray  # by any of the maps; elsewhere an error does no harm

    def rungs(self, some: slice) -> OnLadder:
        return OnLadder(*(each[..., some] for each in self))


class Ratios(NamedTuple):
    table: np.ndarray  # (channels, rates)
    reached: np.ndarray  # the same: whether so high a rate is read at the place
    is_sure: bool  # the table gives back the place's own true rates


class RatioScale:
    """The rates at which ratios are tabulated, and how a table turns rates into true ones.

    `floor_rate` is added to both sides of the ratio, which then needs no care far below it.
    """

    def __init__(self, years: float, floor_rate: float, most_ratio: float) -> None:
        self.years, self._floor_rate, self._most_ratio = years, floor_rate, most_ratio
        count = math.log(1 + _MOST_EVENTS / years / floor_rate) / RATE_STEP
        self.count = 4 * math.ceil(count / 4) + 1  # so that every fourth ends on the last

    def _floored(self, rates: np.ndarray) -> np.ndarray:
        return self._floor_rate * self.years - np.expm1(-self.years * rates)

    def position(self, rates: np.ndarray) -> np.ndarray:
        """Along a table, with a fraction."""
        position = np.log1p(np.maximum(rates, 0) * (1 / self._floor_rate)) * (1 / RATE_STEP)
        return np.minimum(position, self.count - 1.01)

    def corrected(self, rates: np.ndarray, tables: np.ndarray, stride: int = 1) -> np.ndarray:
        """`tables` is (places, channels, every `stride`-th rate)."""
        position = self.position(rates) / stride
        below = position.astype(np.int32)
        position -= below
        first = tables.shape[2] * np.arange(below[..., 0].size, dtype=np.int32)
        below += first.reshape(*below.shape[:2], 1)
        flat = tables.ravel()
        ratio = flat[below] * (1 - position) + flat[below + 1] * position
        linear, floor = -np.expm1(-self.years * rates), self._floor_rate * self.years
        # Far below the floor the ratio says nothing, and must not add hazard where there is none.
        probability = np.clip(
            ratio * (linear + floor) - floor, linear / 1000, self._most_ratio * linear
        )
        found = -np.log1p(-np.minimum(probability, _SURE)) / self.years
        return np.where(probability < _SURE, found, np.maximum(found, rates))

    def misfit(self, tables: np.ndarray, rates: OnLadder) -> np.ndarray:
        """For each place, how far its table is from giving the true probabilities."""
        found = self._floored(self.corrected(rates.linear, tables))
        return (np.abs(found / self._floored(rates.true) - 1) * rates.is_read).max(axis=(1, 2))

    def tabulated(self, rates: OnLadder) -> tuple[np.ndarray, np.ndarray]:
        """Tables from rates on a ladder, and whether the place reaches each of their rates."""
        true, linear, is_read = rates
        # Rising along the last axis, as interpolation needs.
        xs = np.maximum.accumulate(_with_thirds(self.position(linear)[..., ::-1]), axis=2)
        ys = _with_thirds((self._floored(true) / self._floored(linear))[..., ::-1])
        wanted = np.arange(self.count)
        tables = [[np.interp(wanted, x, y) for x, y in zip(*place)] for place in zip(xs, ys)]
        highest = (self.position(linear) * is_read).max(axis=2, keepdims=True)
        return np.array(tables, np.float32), highest + 1 > wanted

    def misfit_between_rungs(self, rates: OnLadder) -> np.ndarray:
        """Of tables made from every other rung, at the rest."""
        tables, _ = self.tabulated(rates.rungs(slice(0, None, 2)))
        return self.misfit(tables, rates.rungs(slice(1, -1, 2)))


def _with_thirds(values: np.ndarray) -> np.ndarray:
    """Two more between each two along the last axis, on the cubic through the nearest four."""
    padded = np.concatenate([values[..., :1], values, values[..., -1:]], axis=-1)
    four = np.lib.stride_tricks.sliding_window_view(padded, 4, axis=-1)
    weights = np.array([[0, 81, 0, 0], [-5, 60, 30, -4], [-4, 30, 60, -5]]) / 81
    between = (four @ weights.T).reshape(*values.shape[:-1], -1)
    return np.concatenate([between, values[..., -1:]], axis=-1)


def first_steps(request: Request) -> tuple[float, ...]:
    """Those of LADDER_STEPS that cannot step over the whole scatter of one earthquake."""
    narrowest = min(channel.model.sigma_factor for channel in request.channels)
    widest = 1.5 * LADDER_STEPS[0] * narrowest * min(request.truncation / 3, 1)
    return tuple(step for step in LADDER_STEPS if step <= widest) or LADDER_STEPS[-1:]


def ratios_at(
    points: np.ndarray,
    rates: Callable[[np.ndarray, float], OnLadder],
    scale: RatioScale,
    steps: tuple[float, ...],
    tolerance: float,
) -> Iterator[Ratios]:
    """Each place takes the first ladder on which its ratio interpolates within the tolerance."""
    found: dict[int, Ratios] = {}
    left = np.arange(len(points))
    for step in steps:
        at_once = max(int(_VALUES_AT_ONCE * step / 1000), 40)
        is_rough = np.zeros(len(points), bool)
        for some in np.array_split(left, len(left) // at_once + 1):
            own = rates(points[some], step)
            tables, reached = scale.tabulated(own)
            is_close = scale.misfit(tables, own) <= 1.5 * tolerance
            # With every rung the error is at most half of this, at a kink, and mostly far less.
            is_rough[some] = is_close & (scale.misfit_between_rungs(own) > 3 * tolerance)
            is_sure = is_close & ~is_rough[some]
            found |= zip(some.tolist(), map(Ratios, tables, reached, is_sure.tolist()))
        if not len(left := np.flatnonzero(is_rough)):
            break
    return (found[index] for index in range(len(points)))
