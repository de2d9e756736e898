"""For how long earthquakes of each size were being listed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .events import DAYS_PER_YEAR

Period = tuple[float, float]  # in days since 1970, without its end


def within(days: np.ndarray, periods: tuple[Period, ...]) -> np.ndarray:
    inside = np.zeros(np.shape(days), bool)
    for start, end in periods:
        inside |= (days >= start) & (days < end)
    return inside


@dataclass(frozen=True)
class Exposure:
    span: Period
    completeness: tuple[tuple[float, float], ...] = ()  # from this day on, from this magnitude up
    gaps: tuple[Period, ...] = ()

    def first_day(self, magnitude: np.ndarray) -> np.ndarray:
        first = np.full(np.shape(magnitude), np.inf if self.completeness else -np.inf)
        for day, lowest in self.completeness:
            first = np.where(magnitude >= lowest - 1e-6, np.minimum(first, day), first)
        return np.clip(first, *self.span)

    def covers(self, days: np.ndarray, magnitude: np.ndarray) -> np.ndarray:
        return (
            (days >= self.first_day(magnitude)) & (days < self.span[1]) & ~within(days, self.gaps)
        )

    def years(self, magnitude: np.ndarray, also_without: tuple[Period, ...] = ()) -> np.ndarray:
        gaps = (*self.gaps, *also_without)
        cuts = np.unique(np.clip([self.span, *gaps], *self.span))
        lengths = np.diff(cuts) * ~within((cuts[1:] + cuts[:-1]) / 2, gaps)
        elapsed = np.append(0, np.cumsum(lengths))
        return (elapsed[-1] - np.interp(self.first_day(magnitude), cuts, elapsed)) / DAYS_PER_YEAR
