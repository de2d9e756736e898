"""Gutenberg-Richter lines through counts of events in magnitude bins."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_LN10 = math.log(10)
CURVATURE_CORRECTION = 0.2  # Woessner & Wiemer (2005)


def bins_of(magnitude: np.ndarray, width: float) -> np.ndarray:
    """The number of each one's bin, whose centre is that many widths."""
    return np.floor(np.asarray(magnitude) / width + 0.5 + 1e-6).astype(int)


def completeness_magnitude(magnitude: np.ndarray, width: float) -> float:
    """By maximum curvature: the fullest bin, and a margin."""
    numbers, counts = np.unique(bins_of(magnitude, width), return_counts=True)
    return round(
        (numbers[counts.argmax()] + math.ceil(CURVATURE_CORRECTION / width - 1e-6)) * width, 6
    )


@dataclass(frozen=True)
class Counts:
    """Bins of equal width from Mc up, the empty ones included."""

    centres: np.ndarray
    events: np.ndarray
    years: np.ndarray  # for which each is complete
    width: float

    @property
    def total(self) -> int:
        return int(self.events.sum())

    @property
    def mean(self) -> float:
        return float(self.events @ self.centres / self.total)

    @property
    def rates_above(self) -> np.ndarray:
        """A year, from each bin's lower edge up."""
        return np.cumsum((self.events / np.where(self.years > 0, self.years, np.nan))[::-1])[::-1]

    @property
    def edge(self) -> float:
        return float(self.centres[0] - self.width / 2)


@dataclass(frozen=True)
class Line:
    """log10 N(M or more, a year) = a - b M, for magnitudes that are not rounded."""

    a_value: float
    b_value: float
    a_error: float
    b_error: float
    annual_rate: float  # from the lowest bin up
    rate_error: float

    def rate_above(self, magnitude: np.ndarray) -> np.ndarray:
        return 10 ** (self.a_value - self.b_value * magnitude)


def _line(counts: Counts, b: float, b_error: float, rate: float, top: float) -> Line:
    a = math.log10(rate / (1 - 10 ** (b * (counts.edge - top)))) + b * counts.edge
    relative = 1 / math.sqrt(counts.total)
    a_error = math.hypot(relative / _LN10, b_error * counts.edge)
    return Line(a, b, a_error, b_error, rate, rate * relative)


def utsu(counts: Counts, for_bins: bool = False) -> Line:
    """Aki (1965) and Utsu (1965), with the error of Shi & Bolt (1982). One period for all bins.

    `for_bins` is the form that is exact for binned magnitudes (Tinti & Mulargia 1987).
    """
    n, mean = counts.total, counts.mean
    if for_bins:
        b = math.log1p(counts.width / (mean - counts.centres[0])) / (counts.width * _LN10)
    else:
        b = 1 / (_LN10 * (mean - counts.edge))
    b_error = _LN10 * b**2 * math.sqrt(counts.events @ (counts.centres - mean) ** 2 / (n * (n - 1)))
    return _line(counts, b, b_error, n / counts.years[0], math.inf)


def weichert(counts: Counts) -> Line:
    """Weichert (1980). It needs events in two bins or more."""
    from scipy.optimize import brentq  # it takes long to import

    m = counts.centres - counts.mean

    def weights(beta: float) -> np.ndarray:
        return counts.years * np.exp(-beta * m)

    beta = brentq(lambda beta: weights(beta) @ m, -50, 50, xtol=1e-12)
    if beta <= 0:
        return Line(*[math.nan] * 6)
    g = weights(beta)
    b_error = 1 / math.sqrt(counts.total * (g @ m**2) / g.sum()) / _LN10
    return with_slope(counts, beta / _LN10, b_error)


def with_slope(counts: Counts, b_value: float, b_error: float = 0.0) -> Line:
    """Weichert's rate for a given b."""
    shares = 10 ** (b_value * (counts.edge - counts.centres))
    rate = counts.total * shares.sum() / (shares @ counts.years)
    return _line(counts, b_value, b_error, rate, counts.centres[-1] + counts.width / 2)
