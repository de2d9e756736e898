"""What a ground-motion model is given, and what it must provide."""

from __future__ import annotations

import csv
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.special import ndtr

from .measures import period_s

LN10 = math.log(10)
VS30_LIMITS_M_S = (50.0, 5000.0)
AMPLIFICATION_LIMITS = (0.25, 5.0)


@dataclass(frozen=True)
class Scenario:
    """Earthquakes seen from sites. The arrays broadcast against each other."""

    tectonic_type: str
    mw: np.ndarray
    depth_km: np.ndarray
    rake: np.ndarray
    distance_km: np.ndarray  # of the kind that the model declares


@dataclass(frozen=True)
class Ground:
    """Site conditions, one entry per site. NaN in vs30_m_s is no-data."""

    vs30_m_s: np.ndarray
    amplification: np.ndarray | None = None  # of PGV from Vs 400 m/s; NaN where not mapped
    d1400_m: float | None = None

    def __getitem__(self, index: np.ndarray | slice) -> Ground:
        amplification = None if self.amplification is None else self.amplification[index]
        return Ground(self.vs30_m_s[index], amplification, self.d1400_m)


@dataclass(frozen=True)
class GroundMotionModel(ABC):
    """Means are ln of g or cm/s, or the intensity itself for JMA."""

    name: str
    title: str
    citation: str
    component: str
    standing: str  # how far the implementation is checked, and what rests on recall
    mw_range: tuple[float, float]
    max_distance_km: float
    vs30_range_m_s: tuple[float, float]
    distance: str = "rrup"

    @property
    @abstractmethod
    def tabulated(self) -> tuple[str, ...]:
        """The measures that have coefficients."""

    @abstractmethod
    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray: ...

    @abstractmethod
    def _site_term(self, imt: str, ground: Ground) -> np.ndarray: ...

    def predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        """Mean and standard deviation, stacked, on the model's reference ground."""
        return self._interpolated(imt, lambda row: self._predict(row, scenario))

    def site_term(self, imt: str, ground: Ground) -> np.ndarray:
        """What the ground adds to the mean."""
        return self._interpolated(imt, lambda row: self._site_term(row, ground))

    @property
    def periods_s(self) -> list[float]:
        return sorted(filter(None, map(period_s, self.tabulated)))

    def predicts(self, imt: str) -> bool:
        period, periods = period_s(imt), self.periods_s
        if period is None or not periods:
            return imt in self.tabulated
        return periods[0] <= period <= periods[-1]

    def _interpolated(self, imt: str, value: Callable[[str], np.ndarray]) -> np.ndarray:
        period = period_s(imt)
        if period is None or imt in self.tabulated:
            return value(imt)
        short = max(p for p in self.periods_s if p < period)
        long = min(p for p in self.periods_s if p > period)
        share = math.log(period / short) / math.log(long / short)
        return (1 - share) * value(f"SA({short})") + share * value(f"SA({long})")


def mean_and_sigma(mean: np.ndarray, sigma: np.ndarray | float) -> np.ndarray:
    return np.stack(np.broadcast_arrays(mean, sigma))


@cache
def coefficients(file_name: str, distance: str = "") -> dict[str, dict[str, float]]:
    """A table beside the models, by measure. A `distance` column picks among sets of rows."""
    with open(Path(__file__).with_name(file_name), encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row.pop("distance", "") == distance]
    names = [row.pop("imt") for row in rows]
    return {
        name if name.isalpha() else f"SA({float(name)})": {k: float(v) for k, v in row.items()}
        for name, row in zip(names, rows)
    }


def exceedance(epsilon: np.ndarray, truncation: float) -> np.ndarray:
    """P(normal deviate > epsilon), with both tails cut at `truncation` and renormalised."""
    probability = (epsilon <= -truncation).astype(float)
    within = np.abs(epsilon) < truncation
    tail = ndtr(-truncation)
    probability[within] = (ndtr(-epsilon[within]) - tail) / (1 - 2 * tail)
    return probability
