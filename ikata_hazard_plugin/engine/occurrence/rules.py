"""Occurrence rules: from the chance that one event exceeds a level to the hazard in a window.

A rule returns the equivalent annual rate, -ln(1 - P) / years. Independent sources add in it,
whatever their rules and whatever the effect being exceeded.
"""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from functools import lru_cache, partial
from typing import Callable, Protocol, Union

import numpy as np
from scipy.special import logsumexp

from ..progress import checkpoint
from . import bpt

_at_least = lru_cache(maxsize=4096)(bpt.at_least)
_ln_at_most = lru_cache(maxsize=4096)(bpt.ln_at_most)
ALMOST_CERTAIN = 1 - 1e-15
# Above this, one less a probability is worked out by itself, as the difference would be rounding.
# A chance of exceeding above it is 1 but for rounding.
NEARLY_CERTAIN = 1 - 1e-6
# A certain event has no finite rate. It is taken to fail once in 1e300.
LN_NEVER = math.log(1e-300)


@dataclass(frozen=True)
class Poisson:
    annual_rate: float

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray:
        return self.annual_rate * given_event


@dataclass(frozen=True)
class Renewal:
    """Brownian passage time, counting second and later events in the window."""

    mean_years: float
    aperiodicity: float
    elapsed_years: float
    is_open: bool = False  # the last event is only known to be older than that

    def at_least(self, years: float) -> np.ndarray:
        return _at_least(
            years, self.mean_years, self.aperiodicity, self.elapsed_years, self.is_open
        )

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray:
        return counted_rate(
            self.at_least(years), partial(self.ln_at_most, years), given_event, years
        )

    def ln_at_most(self, years: float) -> np.ndarray:
        return _ln_at_most(len(self.at_least(years)), years, *astuple(self))


@dataclass(frozen=True)
class Counted:
    """The probabilities of 0, 1, 2 ... events, which hold for one length of window only."""

    probabilities: tuple[float, ...]
    years: float

    def at_least(self, years: float) -> np.ndarray:
        return np.cumsum(self.probabilities[:0:-1])[::-1]

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray:
        ln_at_most = partial(self.ln_at_most, years)
        return counted_rate(self.at_least(years), ln_at_most, given_event, self.years)

    def ln_at_most(self, years: float) -> np.ndarray:
        return np.log(np.maximum(np.cumsum(self.probabilities[:-1]), math.exp(LN_NEVER)))


class ByCounts(Protocol):
    """Any rule that gives the probabilities of at least 1, 2, 3 ... events in a window."""

    def __hash__(self) -> int: ...

    def at_least(self, years: float) -> np.ndarray: ...

    def ln_at_most(self, years: float) -> np.ndarray:
        """Of 0, 1, 2 ... events: ln of one less each of `at_least`."""

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray: ...


Occurrence = Union[Poisson, ByCounts]


def counted_rate(
    at_least: np.ndarray,
    ln_at_most: Callable[[], np.ndarray],
    given_event: np.ndarray,
    years: float,
) -> np.ndarray:
    """Event n is the first to exceed if it happens, it exceeds, and those before it did not."""
    probability = given_event * np.polyval(at_least[::-1], 1 - given_event.astype(float))
    ln_spared = np.log1p(-np.minimum(probability, NEARLY_CERTAIN))
    if (is_sure := probability > NEARLY_CERTAIN).any():
        ln_spared[is_sure] = _ln_spared(ln_at_most(), given_event[is_sure].astype(float))
    return -ln_spared / years


def _ln_spared(ln_at_most: np.ndarray, given_event: np.ndarray) -> np.ndarray:
    """Had events gone on, the first to exceed would be one that the window is too short for."""
    found = np.full(len(given_event), ln_at_most[0])
    for some in np.array_split(
        np.flatnonzero(given_event <= NEARLY_CERTAIN), len(found) // 1000 + 1
    ):
        checkpoint()
        chance = given_event[some, None]
        terms = np.log1p(-chance) * np.arange(len(ln_at_most) + 1)
        terms[:, :-1] += np.log(chance) + ln_at_most
        found[some] = logsumexp(terms, axis=1) if len(some) else 0
    return found


def ln_no_event(occurrence: Occurrence, years: float) -> float:
    if isinstance(occurrence, Renewal):  # later events need no counting
        return float(_ln_at_most(1, years, *astuple(occurrence))[0])
    return -years * float(occurrence.exceedance_rate(np.ones(1), years)[0])


def mean_annual_count(occurrence: Occurrence, years: float) -> float:
    if isinstance(occurrence, Poisson):
        return occurrence.annual_rate
    window = occurrence.years if isinstance(occurrence, Counted) else years
    return float(occurrence.at_least(years).sum()) / window


def probability_of_event(occurrence: Occurrence, years: float) -> float:
    if isinstance(occurrence, Renewal):  # later events need no counting
        return min(float(bpt.first_event(years, *astuple(occurrence))[1][-1]), ALMOST_CERTAIN)
    return float(-np.expm1(-years * occurrence.exceedance_rate(np.ones(1), years)[0]))
