"""Flat layers over a half-space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_SOFT_KM_S = 2.0


@dataclass(frozen=True)
class Medium:
    top_km: np.ndarray  # from 0
    vp_km_s: np.ndarray
    vs_km_s: np.ndarray
    density: np.ndarray  # g/cm³
    qp: np.ndarray
    qs: np.ndarray

    @classmethod
    def of(cls, rows: Sequence[Sequence[float]]) -> Medium:
        return cls(*np.array(rows, float).T)

    def layer_at(self, depth_km: float) -> int:
        return int(np.searchsorted(self.top_km, depth_km, "right")) - 1

    def above_km(self, depth_km: float) -> np.ndarray:
        """How much of each layer lies above."""
        return np.diff(np.minimum(np.append(self.top_km, np.inf), depth_km))

    def quarter_wave(self, hz: np.ndarray, source_km: float) -> tuple[np.ndarray, np.ndarray]:
        """Mean Vs and density down to a quarter wavelength, or to the source."""
        km = self.above_km(source_km)
        seconds, depth_km, mass = (
            np.append(0, np.cumsum(each)) for each in (km / self.vs_km_s, km, km * self.density)
        )
        reach_s = np.minimum(0.25 / np.maximum(hz, 1e-6), seconds[-1])
        reach_km = np.interp(reach_s, seconds, depth_km)
        return reach_km / reach_s, np.interp(reach_s, seconds, mass) / reach_km

    def amplification(self, hz: np.ndarray, source_km: float) -> np.ndarray:
        """Of S waves from the source's layer. Soft layers damp too, as the path's Q knows none."""
        (vs, density), own = self.quarter_wave(hz, source_km), self.layer_at(source_km)
        seconds = self.above_km(source_km) / self.vs_km_s * (self.vs_km_s < _SOFT_KM_S)
        gain = np.sqrt(self.density[own] * self.vs_km_s[own] / (density * vs))
        return gain * np.exp(-np.pi * hz * np.sum(seconds / self.qs))
