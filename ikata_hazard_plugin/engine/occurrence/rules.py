"""Occurrence rules: from the chance that one event exceeds a level to the hazard in a window.

A rule returns the equivalent annual rate, -ln(1 - P) / years. Independent sources add in it,
whatever their rules and whatever the effect being exceeded.
"""

from __future__ import annotations

from dataclasses import astuple, dataclass
from functools import lru_cache
from typing import Protocol, Union

import numpy as np

from . import bpt

_at_least = lru_cache(maxsize=4096)(bpt.at_least)
ALMOST_CERTAIN = 1 - 1e-15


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
        return counted_rate(self.at_least(years), given_event, years)


@dataclass(frozen=True)
class Counted:
    """The probabilities of 0, 1, 2 ... events, which hold for one length of window only."""

    probabilities: tuple[float, ...]
    years: float

    def at_least(self, years: float) -> np.ndarray:
        return np.cumsum(self.probabilities[:0:-1])[::-1]

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray:
        return counted_rate(self.at_least(years), given_event, self.years)


class ByCounts(Protocol):
    """Any rule that gives the probabilities of at least 1, 2, 3 ... events in a window."""

    def __hash__(self) -> int: ...

    def at_least(self, years: float) -> np.ndarray: ...

    def exceedance_rate(self, given_event: np.ndarray, years: float) -> np.ndarray: ...


Occurrence = Union[Poisson, ByCounts]


def counted_rate(at_least: np.ndarray, given_event: np.ndarray, years: float) -> np.ndarray:
    """Event n is the first to exceed if it happens, it exceeds, and those before it did not."""
    probability = given_event * np.polyval(at_least[::-1], 1 - given_event.astype(float))
    return -np.log1p(-np.minimum(probability, ALMOST_CERTAIN)) / years


def mean_annual_count(occurrence: Occurrence, years: float) -> float:
    if isinstance(occurrence, Poisson):
        return occurrence.annual_rate
    window = occurrence.years if isinstance(occurrence, Counted) else years
    return float(occurrence.at_least(years).sum()) / window


def probability_of_event(occurrence: Occurrence, years: float) -> float:
    if isinstance(occurrence, Renewal):  # later events need no counting
        return min(float(bpt.first_event(years, *astuple(occurrence))[1][-1]), ALMOST_CERTAIN)
    return float(-np.expm1(-years * occurrence.exceedance_rate(np.ones(1), years)[0]))
