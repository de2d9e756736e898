"""What a ground-motion model is given, and what it must provide."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Callable

import numpy as np
from scipy.special import ndtr

from .data_files import rows_of
from .japan import SHIKOKU, Position
from .measures import period_s

LN10 = math.log(10)
VS30_LIMITS_M_S = (50.0, 5000.0)
AMPLIFICATION_LIMITS = (0.25, 5.0)
BASIN_LIMITS_M = (0.0, 10_000.0)


@dataclass(frozen=True)
class Ground:
    """Site conditions, one entry per site. NaN in vs30_m_s is no-data."""

    vs30_m_s: np.ndarray
    amplification: np.ndarray | None = None  # of PGV from Vs 400 m/s; NaN where not mapped
    d1400_m: float | None = None
    # Further parameters under OpenQuake's names, such as z1pt0. NaN or "" where unknown.
    extra: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, index: Any) -> Ground:
        amplification = None if self.amplification is None else self.amplification[index]
        extra = {name: values[index] for name, values in self.extra.items()}
        return Ground(self.vs30_m_s[index], amplification, self.d1400_m, extra)

    def number(self, name: str) -> np.ndarray:
        """A depth, with NaN where it is not given or is marked unknown by a negative value."""
        values = self.extra.get(name, np.full(self.vs30_m_s.shape, np.nan))
        return np.where(values >= 0, values, np.nan)


@dataclass(frozen=True)
class Scenario:
    """Earthquakes seen from sites. The arrays broadcast against each other."""

    tectonic_type: str
    mw: np.ndarray
    depth_km: np.ndarray
    rake: np.ndarray
    distance_km: np.ndarray  # of the kind that the model declares
    more: Mapping[str, np.ndarray] = field(default_factory=dict)  # what the model `needs`
    plate: str = ""  # see `japan`
    ground: Ground = field(default_factory=lambda: Ground(np.full(1, np.nan)))
    scatter_type: str = ""  # for the national map's sigma; blank: the tectonic type

    @property
    def three_way_type(self) -> str:
        """For models that have no equation for the mantle of the overriding plate."""
        return "crustal" if self.tectonic_type == "mantle" else self.tectonic_type

    @property
    def scatters_as_crustal(self) -> bool:
        return (self.scatter_type or self.tectonic_type) in ("crustal", "mantle")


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
    caution: str = ""  # what every run that uses it must say
    is_verified: bool = True
    # Where `predict` reads the ground, Vs30 at which it steps, and between which it is nearly flat.
    vs30_steps_m_s: tuple[float, ...] = ()
    vs30_nodes_m_s: tuple[float, ...] = ()
    reads_any_ground: bool = False  # in ways that no Vs30 nodes can follow
    has_anomaly: bool = False
    # Branches of a logic tree.
    median_factor: float = 1.0
    sigma_factor: float = 1.0

    @property
    @abstractmethod
    def tabulated(self) -> tuple[str, ...]:
        """The measures that have coefficients."""

    @abstractmethod
    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray: ...

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        return np.zeros(ground.vs30_m_s.shape)

    def _anomaly_slope(self, imt: str, plate: str, position: Position) -> np.ndarray:
        return np.zeros(position.lon.shape)

    def needs(self, plate: str) -> tuple[str, ...]:
        """Further distances, and further fields of `Ruptures`."""
        return ()

    @property
    def site_needs(self) -> tuple[str, ...]:
        """The keys of `Ground.extra` without which it cannot predict."""
        return ()

    def predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        """Mean and standard deviation, stacked, before the site term and the anomaly."""
        return self._interpolated(imt, lambda row: self._predict(row, scenario))

    def scaled(self, imt: str, prediction: np.ndarray) -> np.ndarray:
        """With the factors. Intensity goes as twice the logarithm of amplitude."""
        shift = math.log(self.median_factor) * (2 / LN10 if imt == "JMA" else 1)
        return np.stack([prediction[0] + shift, prediction[1] * self.sigma_factor])

    @property
    def branch(self) -> tuple[str, float, float]:
        return self.name, self.median_factor, self.sigma_factor

    def site_term(self, imt: str, ground: Ground) -> np.ndarray:
        """What the ground adds to the mean, whatever the earthquake."""
        return self._interpolated(imt, lambda row: self._site_term(row, ground))

    def anomaly_slope(self, imt: str, plate: str, position: Position) -> np.ndarray:
        """Anomalous intensity adds this, which depends on the site, times `anomaly_km`."""
        return self._interpolated(imt, lambda row: self._anomaly_slope(row, plate, position))

    def anomaly_km(self, tectonic_type: str, plate: str, depth_km: np.ndarray) -> np.ndarray:
        return np.maximum(depth_km - 30, 0) * (self.has_anomaly and plate not in ("", SHIKOKU))

    def refusal(self, tectonic_type: str, extremes: Mapping[str, tuple[float, float]]) -> str:
        """Why it cannot serve such earthquakes at all. Most models can, with a warning."""
        return ""

    @property
    def periods_s(self) -> list[float]:
        return sorted(filter(None, map(period_s, self.tabulated)))

    def predicts(self, imt: str) -> bool:
        period, periods = period_s(imt), self.periods_s
        if period is None or not periods:
            return imt in self.tabulated
        return periods[0] <= period <= periods[-1]

    @property
    def measures_text(self) -> str:
        names = [imt for imt in self.tabulated if period_s(imt) is None]
        spectral = [f"SA {p[0]:g}-{p[-1]:g} s" for p in [self.periods_s] if p]
        return ", ".join(names + spectral)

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
    rows = [row for row in rows_of(file_name) if row.pop("distance", "") == distance]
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
