"""Magnitude scales and magnitude-frequency distributions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Union

import numpy as np
from scipy.special import ndtr

_LN10 = np.log(10)
CHARACTERISTIC_HALF_WIDTH = 0.25


@dataclass(frozen=True)
class Scale:
    """A magnitude scale, as log10 M0 [N·m] = slope * magnitude + intercept."""

    slope: float
    intercept: float

    def moment_nm(self, magnitude: Any) -> Any:
        return 10 ** (self.slope * magnitude + self.intercept)

    def of_moment(self, moment_nm: Any) -> Any:
        return (np.log10(moment_nm) - self.intercept) / self.slope

    def to_mw(self, magnitude: Any) -> Any:
        return (self.slope * magnitude + self.intercept - 9.1) / 1.5

    def from_mw(self, mw: Any) -> Any:
        return (1.5 * mw + 9.1 - self.intercept) / self.slope


MW = Scale(1.5, 9.1)
MJ_SCALES = {
    "takemura1990": Scale(1.17, 10.72),  # inland events: Mw = 0.78 Mj + 1.08
    "takemura1990_subduction": Scale(1.5, 9.2),
    "takemura1998": Scale(1.2, 10.7),
    "equal": MW,
}


def mj_scale(name: str, tectonic_type: str) -> Scale:
    if name == "national":
        return MJ_SCALES["takemura1990" if tectonic_type == "crustal" else "equal"]
    return MJ_SCALES[name]


def _edges(low: float, high: float, width: float) -> np.ndarray:
    count = max(int(np.ceil((high - low) / width - 1e-6)), 1)
    return np.append(low + width * np.arange(count), high)


@dataclass(frozen=True)
class Exponential:
    """A stretch of magnitude density, `height * 10 ** (-b * (magnitude - high))`."""

    low: float
    high: float
    b_value: float
    height: float = 1.0

    def _integral(self, low: Any, high: Any, slope: float) -> Any:
        """Of the density times 10 ** (slope * (magnitude - self.high))."""
        k = (slope - self.b_value) * _LN10
        if abs(k) < 1e-9:
            return self.height * (high - low)
        return self.height * np.exp(k * (low - self.high)) * np.expm1(k * (high - low)) / k

    def count(self) -> float:
        return float(self._integral(self.low, self.high, 0))

    def moment_nm(self, scale: Scale) -> float:
        """From magnitude 0 for a sloping stretch: events too small to model also release slip."""
        low = 0.0 if self.b_value else self.low
        return float(self._integral(low, self.high, scale.slope) * scale.moment_nm(self.high))

    def bins(self, width: float, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
        """Mw and share of each bin. Mw is that of the mean moment, so any width conserves it."""
        edges = _edges(self.low, self.high, width)
        events = self._integral(edges[:-1], edges[1:], 0)
        mean_moment = self._integral(edges[:-1], edges[1:], scale.slope) / events
        mw = scale.to_mw(self.high + np.log10(mean_moment) / scale.slope)
        return np.round(mw, 6), events / events.sum()


@dataclass(frozen=True)
class Normal:
    """A bell of magnitudes, cut at both ends. It has the methods of `Exponential`."""

    low: float
    high: float
    mean: float
    sigma: float

    def _integral(self, low: Any, high: Any, slope: float) -> Any:
        """Of the density times 10 ** (slope * (magnitude - self.mean))."""
        k = slope * _LN10 * self.sigma
        a, b = ((end - self.mean) / self.sigma - k for end in (low, high))
        return np.exp(k * k / 2) * np.where(a > 0, ndtr(-a) - ndtr(-b), ndtr(b) - ndtr(a))

    def count(self) -> float:
        return float(self._integral(self.low, self.high, 0))

    def moment_nm(self, scale: Scale) -> float:
        return float(self._integral(0.0, self.high, scale.slope) * scale.moment_nm(self.mean))

    def bins(self, width: float, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
        edges = _edges(self.low, self.high, width)
        events, moment = (self._integral(edges[:-1], edges[1:], s) for s in (0, scale.slope))
        kept = events > 1e-12
        mw = scale.to_mw(self.mean + np.log10(moment[kept] / events[kept]) / scale.slope)
        return np.round(mw, 6), events[kept] / events[kept].sum()


@dataclass(frozen=True)
class Listed:
    """Magnitudes with their annual rates. It has the methods of `Exponential`."""

    rates: tuple[tuple[float, float], ...]

    def count(self) -> float:
        return sum(rate for _, rate in self.rates)

    def moment_nm(self, scale: Scale) -> float:
        return sum(rate * scale.moment_nm(magnitude) for magnitude, rate in self.rates)

    def bins(self, width: float, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
        magnitudes, rates = np.array([pair for pair in self.rates if pair[1]]).T
        return np.round(scale.to_mw(magnitudes), 6), rates / rates.sum()


Distribution = Union[Exponential, Normal, Listed]


def youngs_coppersmith(
    low: float, characteristic: float, b_value: float
) -> tuple[Exponential, Exponential]:
    """The box about the characteristic magnitude, and the exponential part below it (1985)."""
    edge = characteristic - CHARACTERISTIC_HALF_WIDTH
    # The box is as high as the exponential part one magnitude unit below the box.
    box = Exponential(edge, characteristic + CHARACTERISTIC_HALF_WIDTH, 0.0, 10**b_value)
    return box, Exponential(low, edge, b_value)
