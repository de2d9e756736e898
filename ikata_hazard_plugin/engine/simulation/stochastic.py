"""Stochastic Green's functions (Boore 1983), and how Irikura (1986) sums them to a large event."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_FLAT_Q_BELOW_HZ = 0.8


@dataclass(frozen=True)
class ShortPeriods:
    fmax_hz: tuple[float, ...] = (4.7, 7.0, 11.9)
    fmax_order: float = 4.2
    radiation: float = 0.63
    q_at_1_hz: float = 110.0
    q_exponent: float = 0.69

    def high_cuts(self, hz: np.ndarray) -> np.ndarray:
        """(fmax, frequencies)"""
        return (1 + (hz / np.array(self.fmax_hz)[:, None]) ** self.fmax_order) ** -0.5

    def decay_per_km(self, hz: np.ndarray, vs_km_s: float) -> np.ndarray:
        q = self.q_at_1_hz * np.maximum(hz, _FLAT_Q_BELOW_HZ) ** self.q_exponent
        return np.pi * hz / (q * vs_km_s)

    def scale(self, vs_km_s: float, density: float) -> float:
        """From N m to metres of one horizontal component, on the surface and 1 km away."""
        return self.radiation * math.sqrt(2) / (4 * math.pi * density * vs_km_s**3 * 1e15)


class Element(NamedTuple):
    """The small earthquake of one cell, and how many of them make that cell's slip."""

    moment_nm: float
    corner_hz: float
    events: float
    rise_s: float

    @classmethod
    def of(
        cls, area_km2: float, stress_mpa: float, moment_nm: float, rise_s: float, vs_km_s: float
    ) -> Element:
        own_nm = 16 / 7 * stress_mpa * (area_km2 / math.pi) ** 1.5 * 1e15
        return cls(own_nm, 0.66 * vs_km_s / math.sqrt(area_km2), moment_nm / own_nm, rise_s)

    def _repeats(self, omega: np.ndarray) -> np.ndarray:
        """Irikura et al. (1997): `events` at zero frequency and 1 at high, with no hole between."""
        x = 1 + 1j * omega * self.rise_s
        return 1 + (self.events - 1) * (1 - np.exp(-x)) / ((1 - 1 / math.e) * x)

    def acceleration(self, hz: np.ndarray) -> np.ndarray:
        """Of the cell's moment rate, in N m/s², for noise to give its phase."""
        omega = 2 * np.pi * hz
        return self.moment_nm * omega**2 / (1 + (hz / self.corner_hz) ** 2) * self._repeats(omega)

    def moment_rate(self, omega: np.ndarray) -> np.ndarray:
        """The causal history with that same amplitude, so that both bands have one source."""
        pulse = (1 + 1j * omega / (2 * np.pi * self.corner_hz)) ** -2
        return self.moment_nm * pulse * self._repeats(omega)


def envelope_s(corner_hz: float, distance_km: float) -> float:
    return 2 * (1 / corner_hz + 0.05 * distance_km)


def noise_spectra(white: np.ndarray, step_s: float, length_s: float) -> np.ndarray:
    """Of rows of white noise under Saragoni & Hart's envelope, with an rms amplitude of 1."""
    x = step_s * np.arange(white.shape[1]) / length_s
    spectra = np.fft.rfft(white * x**1.2531 * np.exp(-6.2657 * x))
    return spectra / np.sqrt(np.mean(np.abs(spectra) ** 2, axis=1, keepdims=True))
