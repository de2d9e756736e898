"""Waves from scenarios: each run forward, or all at once from one run out of a site."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..messages import tr
from ..problems import InputError
from ..progress import Progress
from .sea import Sea
from .uplift import Uplift
from .waves import Linear, Nonlinear, Waves

_INTERVAL_S, _MOST_STEPS_APART, _SAMPLES_AT_ONCE = 10.0, 8, 64
_ABSURD_M = 500.0


class Field(NamedTuple):
    """NaN where the water never comes."""

    highest_m: np.ndarray
    arrival_s: np.ndarray
    gauges_m: np.ndarray


@dataclass(frozen=True)
class Propagation:
    sea: Sea
    step_s: float
    duration_s: float
    kernels: Any
    shallows: tuple[float, float] | None = None  # Manning's n and the depth of nonlinear water

    @property
    def _steps_apart(self) -> int:
        return int(np.clip(round(_INTERVAL_S / self.step_s), 1, _MOST_STEPS_APART))

    @property
    def interval_s(self) -> float:
        return self._steps_apart * self.step_s

    @property
    def seconds(self) -> np.ndarray:
        return self.interval_s * np.arange(math.ceil(self.duration_s / self.interval_s) + 1)

    def _samples(self, waves: Waves, threads: int, progress: Progress) -> Iterator[int]:
        count = len(self.seconds)
        with waves.on_threads(threads):
            for sample in range(count):
                yield sample
                for _ in range(self._steps_apart):
                    progress.check()
                    waves.step()
                progress.advance(1 / count)
                is_checked = sample % 32 == 0 or sample == count - 1
                if is_checked and not (np.abs(waves.eta[self.sea.is_sea]) < _ABSURD_M).all():
                    message = tr(
                        "The waves became unstable after {s:.0f} s. Give a step_s below {step:.3g}."
                    )
                    raise InputError(
                        message.format(s=sample * self.interval_s, step=self.step_s), tr("Settings")
                    )

    def _forward(
        self, uplift: Uplift, scenario: int, threads: int, progress: Progress
    ) -> Iterator[Waves]:
        common = self.sea, self.step_s, self.kernels
        waves = Nonlinear(*common, *self.shallows) if self.shallows else Linear(*common)
        stages = dict(uplift.stages(self.interval_s))
        for sample in self._samples(waves, threads, progress):
            if sample in stages:
                waves.lift(*uplift.of(uplift.slips.slip_m[scenario] * stages[sample]))
            yield waves

    def gauges(
        self, uplift: Uplift, scenario: int, cells: np.ndarray, threads: int, progress: Progress
    ) -> np.ndarray:
        """(cells, samples)"""
        return np.transpose(
            [w.levels_m(cells) for w in self._forward(uplift, scenario, threads, progress)]
        )

    def field(
        self,
        uplift: Uplift,
        scenario: int,
        cells: np.ndarray,
        arrival_m: float,
        threads: int,
        progress: Progress,
    ) -> Field:
        highest, arrival = np.full((2, self.sea.bed_m.size), np.nan, np.float32)
        gauges, is_land = [], ~self.sea.is_sea.ravel()
        for waves, second in zip(self._forward(uplift, scenario, threads, progress), self.seconds):
            levels = waves.levels_m(slice(None))
            np.fmax(highest, levels, out=highest)
            has_come = (np.abs(levels) >= arrival_m) | (is_land & ~np.isnan(levels))
            arrival[has_come & np.isnan(arrival)] = second
            gauges.append(levels[cells])
        return Field(highest, arrival, np.transpose(gauges))

    def reciprocal(
        self, uplifts: Sequence[Uplift], cell: int, threads: int, progress: Progress
    ) -> list[np.ndarray]:
        """For each source, the linear waves in one cell: (scenarios, samples)."""
        waves, pulse = (
            Linear(self.sea, self.step_s, self.kernels),
            np.zeros(self.sea.bed_m.shape, np.float32),
        )
        pulse.flat[cell] = 1
        waves.lift(pulse, pulse)
        cosines, count = self.sea.cosines[0], len(self.seconds)
        areas = (cosines / cosines[cell // pulse.shape[1]]).astype(np.float32)[:, None]
        units, held = [list[np.ndarray]() for _ in uplifts], list[list[np.ndarray]]()
        for sample in self._samples(waves, threads, progress):
            weighted = waves.eta * areas
            held.append([uplift.gathered(weighted) for uplift in uplifts])
            if len(held) == _SAMPLES_AT_ONCE or sample == count - 1:
                for own, uplift, nodes in zip(units, uplifts, zip(*held)):
                    own.append(uplift.surface @ np.transpose(nodes))
                held = []
        found = []
        for uplift, blocks in zip(uplifts, units):
            of_units, series = np.hstack(blocks), np.zeros((len(uplift.slips.slip_m), count))
            for delay, some in uplift.stages(self.interval_s):
                series[:, delay:] += (
                    uplift.slips.slip_m[:, some] @ of_units[some, : max(count - delay, 0)]
                )
            found.append(series)
        return found
