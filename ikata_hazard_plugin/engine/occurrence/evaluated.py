"""Occurrence as Japan's long-term evaluations state it: the chance of one event in a window."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.special import logsumexp

from .linkage import Run, allocated
from .rules import (
    LN_NEVER,
    NEARLY_CERTAIN,
    Occurrence,
    counted_rate,
    ln_no_event,
    probability_of_event,
)

Timing = tuple[Occurrence, ...]  # whose probabilities are averaged


@lru_cache(maxsize=4096)
def chance_of(timing: Timing, years: float) -> float:
    return float(np.mean([probability_of_event(rule, years) for rule in timing]))


@dataclass(frozen=True)
class Evaluated:
    """One of the `runs` among which the probabilities of some segments are allocated.

    A fault by itself is one segment with one run. Printed probabilities hold in their windows.
    """

    segments: tuple[Timing, ...]
    runs: tuple[Run, ...] = ((0,),)
    run: int = 0
    printed: tuple[tuple[float, float], ...] = ()

    def computed(self, years: float) -> float:
        chances = [chance_of(timing, years) for timing in self.segments]
        return float(allocated(chances, self.runs)[self.run]) if len(self.runs) > 1 else chances[0]

    def probability(self, years: float) -> float:
        printed = dict(self.printed)
        return printed[years] if years in printed else self.computed(years)

    def at_least(self, years: float) -> np.ndarray:
        return np.array([self.probability(years)])

    def ln_at_most(self, years: float) -> np.ndarray:
        if len(self.runs) > 1 or years in dict(self.printed):
            return np.log([max(1 - self.probability(years), math.exp(LN_NEVER))])
        each = [ln_no_event(rule, years) for rule in self.segments[0]]
        return np.array([logsumexp(each) - math.log(len(each))])

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray:
        if (chance := self.probability(years)) > NEARLY_CERTAIN:
            counts = self.at_least(years), partial(self.ln_at_most, years)
            return counted_rate(*counts, given_event, years).astype(given_event.dtype)
        if chance < 0.03:  # most faults: a series is several times quicker, and good to 1e-5
            p = chance * given_event
            return p * (1 / years + p * (1 / (2 * years) + p * (1 / (3 * years))))
        return np.log1p(-chance * np.minimum(given_event, 1)) / -years
