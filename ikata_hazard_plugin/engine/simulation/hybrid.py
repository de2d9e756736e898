"""Broadband motion: long periods by wavenumbers, short ones by stochastic Green's functions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Callable, NamedTuple

import numpy as np

from ..hazard import backend
from ..messages import tr
from ..problems import InputError
from ..progress import Progress, for_each
from . import kernels_numpy, sag
from .cells import Cells
from .long_periods import Layout, LongPeriods
from .medium import Medium
from .stochastic import ShortPeriods, envelope_s, noise_spectra

STEP_S = 0.01
COMPONENTS = ("fault_normal", "fault_parallel")
USUAL_CROSSOVER_HZ = (0.7, 1.3)
_TABLE_BYTES, _MOST_TABLE_BYTES, _PLACES_AT_ONCE = 4e8, 1.2e9, 8


def long_share(hz: np.ndarray, crossover_hz: tuple[float, float]) -> np.ndarray:
    """The matching filter. The short periods get the rest."""
    low, high = crossover_hz
    return np.cos(np.pi / 2 * np.clip((hz - low) / (high - low), 0, 1)) ** 2


def highest_resolved_hz(cells: Cells) -> float:
    """Beyond it the point sources, half a cell apart, no longer act as one fault."""
    return cells.source.rupture_km_s / (2 * cells.size_km)


def usual_crossover_hz(cells: Cells) -> tuple[float, float]:
    factor = min(1.1 * highest_resolved_hz(cells) / USUAL_CROSSOVER_HZ[1], 1)
    return factor * USUAL_CROSSOVER_HZ[0], factor * USUAL_CROSSOVER_HZ[1]


@dataclass(frozen=True)
class Method:
    medium: Medium
    short: ShortPeriods = field(default_factory=ShortPeriods)
    crossover_hz: tuple[float, float] | None = USUAL_CROSSOVER_HZ  # None: stochastic throughout
    fills_sag: bool = False

    @property
    def lead_s(self) -> float:
        """Of a record before the origin time, for the zero-phase filters to ring in."""
        return math.ceil(4 / float(np.ptp(self.crossover_hz or (0, 1))))


class Survey(NamedTuple):
    """One source and the places to simulate, in the source's frame."""

    cells: Cells
    x_km: np.ndarray
    y_km: np.ndarray
    seed: tuple[int, ...]
    own_noise: bool = False  # each place draws its own; else a map would be speckled


class _Task(NamedTuple):
    samples: int
    near_km: float
    far_km: float
    survey: int
    place: int


def _exercise(kernels: Any) -> None:
    kernels.sum_short(np.ones(2), np.ones(2), np.ones(2), 1.0)
    table, row = np.zeros((1, 2, 5, 4), np.float32), np.zeros(1, np.intp)
    kernels.sum_long(table, row, np.zeros(1), np.zeros((1, 2, 5)), np.ones(1), np.ones(2, complex))


class Simulation:
    """A place's motion does not depend on the other places, nor on the threads."""

    def __init__(self, method: Method, surveys: Sequence[Survey], kernels: str = "auto") -> None:
        self.method, self.surveys, self._wanted = method, surveys, kernels
        self.backend = backend.Backend("numpy", kernels_numpy)
        self._coherence: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._spectra: dict[tuple[int, int], tuple[np.ndarray, ...]] = {}

    def _tasks_of(self, number: int, survey: Survey) -> Iterator[_Task]:
        method, cells = self.method, survey.cells
        hz = np.array((method.crossover_hz or USUAL_CROSSOVER_HZ)[0])
        slowest = 0.85 * method.medium.quarter_wave(hz, cells.depth_km)[0]
        rise_s, corner_hz = max(e.rise_s for e in cells.elements), cells.elements[-1].corner_hz
        for place, (x, y) in enumerate(zip(survey.x_km.tolist(), survey.y_km.tolist())):
            east, north, down = cells.position_km.T
            km = np.hypot(x - east, y - north)
            last_s = (cells.start_s + np.hypot(km, down) / slowest).max()
            needed = (method.lead_s + last_s + rise_s + envelope_s(corner_hz, km.mean())) / 0.9
            power = 2 ** math.ceil(math.log2(needed / STEP_S))
            samples = power * 3 // 4 if needed / STEP_S <= 0.75 * power else power
            yield _Task(samples, km.min() - cells.size_km, km.max() + cells.size_km, number, place)

    @cached_property
    def _layout(self) -> Layout | None:
        sources, band = [survey.cells for survey in self.surveys], self.method.crossover_hz
        return Layout(self.method.medium, sources, band[1]) if band else None

    def _bands(self, progress: Progress) -> Iterator[tuple[list[_Task], tuple[float, float]]]:
        """Tasks that share a table, with its range of distance."""
        tasks = []
        for number, survey in enumerate(self.surveys):
            for task in self._tasks_of(number, survey):
                progress.check()
                tasks.append(task)
        for samples, group in itertools.groupby(sorted(tasks), lambda task: task.samples):
            band, far_km = list[_Task](), 0.0
            size = partial(self._layout.table_bytes, samples * STEP_S) if self._layout else float
            for task in group:
                if (own := size(task.far_km - task.near_km)) > _MOST_TABLE_BYTES:
                    message = tr(
                        "The Green's functions would take {gb:.1f} GB. Lower crossover_hz, or "
                        "raise cell_km."
                    )
                    raise InputError(message.format(gb=own / 1e9), tr("Settings"))
                if band and size(task.far_km - band[0].near_km) > max(_TABLE_BYTES, 1.3 * own):
                    yield band, (band[0].near_km, far_km)
                    band, far_km = [], 0.0
                band.append(task)
                far_km = max(far_km, task.far_km)
            yield band, (band[0].near_km, far_km)

    def _of_source(self, number: int, samples: int) -> tuple[np.ndarray, ...]:
        """What no place changes: each half region's spectrum, the decay, and the filters."""
        if (number, samples) not in self._spectra:
            method, cells, hz = (
                self.method,
                self.surveys[number].cells,
                np.fft.rfftfreq(samples, STEP_S),
            )
            outer, short = cells.source.outer, method.short
            gain = method.medium.amplification(hz, cells.depth_km)
            gain *= short.scale(outer.vs_km_s, outer.density) / STEP_S
            long = long_share(hz, method.crossover_hz) if method.crossover_hz else 0 * hz
            even = np.array([(1 - long) * element.acceleration(hz) for element in cells.elements])
            rough = 0 * even
            if method.fills_sag:
                if number not in self._coherence:
                    self._coherence[number] = sag.coherence(cells)
                rough = sag.fillings(cells, self._coherence[number], hz, long**2 + (1 - long) ** 2)
            self._spectra[number, samples] = (
                np.stack([even + rough, even - rough], axis=1),
                short.decay_per_km(hz, outer.vs_km_s),
                gain * short.high_cuts(hz),
            )
        return self._spectra[number, samples]

    def _short(self, task: _Task) -> np.ndarray:
        survey, medium = self.surveys[task.survey], self.method.medium
        cells, here = survey.cells, slice(task.place, task.place + 1)
        regions, decay, filters = self._of_source(task.survey, task.samples)
        km, vs = (
            cells.distances_km(survey.x_km[here], survey.y_km[here])[0],
            cells.source.outer.vs_km_s,
        )
        slower_s = medium.above_km(cells.depth_km) @ (1 / medium.vs_km_s - 1 / vs)
        delay_s = self.method.lead_s + slower_s + cells.start_s + km / vs
        km, step = np.maximum(km, cells.size_km), 2 * np.pi / (task.samples * STEP_S)
        total = sum(
            spectrum * self.backend.code.sum_short(km[some], delay_s[some], decay, step)
            for pair in zip(regions, cells.halves)
            for spectrum, some in zip(*pair)
            if len(some)
        )
        rng = np.random.default_rng([*survey.seed, survey.own_noise * (1 + task.place)])
        white = rng.standard_normal((task.samples, 2)).T  # so that a longer record begins alike
        length_s = envelope_s(cells.elements[0].corner_hz, np.mean(km**-2) ** -0.5)
        return np.fft.irfft(filters[:, None] * total * noise_spectra(white, STEP_S, length_s))

    def _motion(self, task: _Task, long: LongPeriods | None) -> np.ndarray:
        motion, survey, band = (
            self._short(task),
            self.surveys[task.survey],
            self.method.crossover_hz,
        )
        if long and band:
            where = survey.x_km[task.place], survey.y_km[task.place]
            spectra = long.acceleration(survey.cells, *where, self.method.lead_s, self.backend.code)
            motion += long.in_time(
                spectra * long_share(long.omega.real / (2 * np.pi), band), task.samples
            )
        return 100 * motion

    def run(
        self, take: Callable[[int, int, np.ndarray], None], threads: int, progress: Progress
    ) -> None:
        """On any thread, `take` gets the survey, the place and cm/s²: (fmax, components, times)."""

        def work(long: LongPeriods | None, tasks: Sequence[_Task]) -> None:
            for task in tasks:
                take(task.survey, task.place, self._motion(task, long))
                progress.advance()

        self.backend = backend.load_module(kernels_numpy, self._wanted, _exercise, progress)
        progress.begin(tr("Simulating"), sum(len(survey.x_km) for survey in self.surveys))
        for tasks, range_km in list(self._bands(progress)):
            long, size = None, min(_PLACES_AT_ONCE, len(tasks) // threads + 1)
            if self._layout:
                long = LongPeriods(self._layout, tasks[0].samples * STEP_S, range_km, progress)
            pieces = (tasks[start : start + size] for start in range(0, len(tasks), size))
            for_each(partial(work, long), pieces, threads, progress)
            self._spectra.clear()
