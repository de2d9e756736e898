"""The long periods of a finite fault, from a table of Green's functions that many sites share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..progress import Progress
from .cells import Cells
from .medium import Medium
from .wavenumber import HORIZONTAL_TERMS, Sampling, greens, term_weights

_SHALLOWEST = 0.75  # in cell sizes: a point source above this would need too many wavenumbers
_PHASE_STEP = 0.3  # radians between nodes of distance, at the highest frequency


class Layout:
    """The depths and the step in distance that serve these sources."""

    def __init__(self, medium: Medium, sources: Sequence[Cells], highest_hz: float) -> None:
        self.medium, self.highest_hz = medium, highest_hz
        self._size_km = min(cells.size_km for cells in sources)
        self.depths_km = np.unique(np.concatenate([self._depths(cells) for cells in sources]))
        self.vs_km_s = medium.vs_km_s[medium.layer_at(self.depths_km.mean())]
        slowest = medium.quarter_wave(np.array(highest_hz), self.depths_km.max())[0]
        spread = max(1.15 / slowest - 1 / self.vs_km_s, 1 / self.vs_km_s - 1 / medium.vp_km_s.max())
        self.step_km = min(_PHASE_STEP / (2 * np.pi * highest_hz * spread), self._size_km / 3)

    def _depths(self, cells: Cells) -> np.ndarray:
        step_km = self._size_km / 4
        rounded = np.round(cells.points_km[:, 2] / step_km) * step_km
        return np.maximum(rounded, _SHALLOWEST * self._size_km)

    def rows(self, cells: Cells) -> np.ndarray:
        return np.searchsorted(self.depths_km, self._depths(cells))

    def table_bytes(self, duration_s: float, span_km: float) -> float:
        values = len(self.depths_km) * HORIZONTAL_TERMS * self.highest_hz * duration_s
        return 8 * values * (span_km / self.step_km + 2)


class LongPeriods:
    """The direct S wave's delay and spreading are taken out of the table, which makes it smooth."""

    def __init__(
        self, layout: Layout, duration_s: float, range_km: tuple[float, float], progress: Progress
    ) -> None:
        self._layout, self._sampling = layout, Sampling(duration_s, layout.highest_hz)
        self._first = int(max(range_km[0], 0) / layout.step_km)
        km = layout.step_km * np.arange(self._first, int(range_km[1] / layout.step_km) + 2)
        table = greens(layout.medium, self._sampling, layout.depths_km, km, progress)
        self.omega = self._sampling.omega
        for of_depth, depth_km in zip(table, layout.depths_km):
            ray_km = np.hypot(km, depth_km)[:, None, None]
            of_depth *= ray_km * np.exp(1j * self.omega * ray_km / layout.vs_km_s)
        self._table = table.view(np.float32)

    def acceleration(
        self, cells: Cells, x_km: float, y_km: float, lead_s: float, kernels: Any
    ) -> np.ndarray:
        """Damped spectra in m/s: fault-normal and fault-parallel."""
        layout, (east, north, down) = self._layout, cells.points_km.T
        km, azimuth = np.hypot(x_km - east, y_km - north), np.arctan2(x_km - east, y_km - north)
        ray_km, turn = np.hypot(km, down), azimuth - cells.strike
        sin, cos = np.sin(turn) / ray_km, np.cos(turn) / ray_km
        axes = np.stack([[sin] * 3 + [cos] * 2, [cos] * 3 + [-sin] * 2]).transpose(2, 0, 1)
        weights = term_weights(cells.point_tensor, azimuth)[:, None, :HORIZONTAL_TERMS] * axes
        weights, row, node = np.ascontiguousarray(weights), layout.rows(cells), km / layout.step_km
        node -= self._first
        delay_s = lead_s + cells.point_start_s + ray_km / layout.vs_km_s
        total = np.zeros((2, len(self.omega)), complex)
        for element, start, end in zip(cells.elements, 4 * cells.first, 4 * cells.first[1:]):
            own = (each[start:end] for each in (row, node, weights, delay_s))
            total += kernels.sum_long(self._table, *own, self.omega) * element.moment_rate(
                self.omega
            )
        return total * 1j * self.omega / 4e15

    def in_time(self, spectra: np.ndarray, samples: int) -> np.ndarray:
        duration_s = self._sampling.duration_s
        seconds = np.arange(samples) * duration_s / samples
        # Undamping swells what the filter spreads before the start, which wraps round to the end.
        taper = np.sin(np.pi / 2 * np.minimum(10 * (1 - seconds / duration_s), 1)) ** 2
        gain = np.exp(self._sampling.damping * seconds) * taper * samples / duration_s
        return np.fft.irfft(spectra, samples) * gain
