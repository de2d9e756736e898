"""A fault: its plane, the sizes of its earthquakes and how often they come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.fault_plane import FaultPlane
from ..occurrence.rules import Occurrence, Poisson, Renewal
from .magnitudes import MJ_SCALES, MW, Exponential, Scale, youngs_coppersmith
from .ruptures import Discretisation, Ruptures, Source
from .scaling import SCALING_LAWS, SLIP_PER_LENGTH, ScalingLaw

# Floating ruptures report their depth to this step, so that they can share ground-motion tables.
_DEPTH_STEP_KM = 0.5


class Population(NamedTuple):
    """Earthquakes of a fault that follow one occurrence rule."""

    mw: np.ndarray
    share: np.ndarray
    occurrence: Occurrence


@dataclass(frozen=True)
class Fault:
    name: str
    plane: FaultPlane
    rake: float
    tectonic_type: str = "crustal"
    model: str = "characteristic"  # or floating, gutenberg_richter, youngs_coppersmith
    magnitude: float | None = None  # the largest for gutenberg_richter; None asks the scaling law
    magnitude_type: str = "Mw"  # of magnitude, min_magnitude and b_value
    mj_scale: Scale = MJ_SCALES["takemura1990"]
    scaling_law: ScalingLaw = SCALING_LAWS["three_stage"]
    aspect_ratio: float = 1.5
    min_magnitude: float = 5.0
    b_value: float = 0.9
    annual_rate: float | None = None  # None asks the slip rate
    slip_rate_mm_yr: float = 0.0
    slip_method: str = "moment"
    rigidity_gpa: float = 30.0
    aperiodicity: float | None = None  # None is Poisson
    elapsed_years: float = 0.0
    rupture_length_km: float | None = None  # of a floating rupture; None asks the scaling law

    @property
    def scale(self) -> Scale:
        return self.mj_scale if self.magnitude_type == "Mj" else MW

    @property
    def outline(self) -> np.ndarray:
        return self.plane.outline()

    @property
    def whole_fault_mw(self) -> float:
        plane = self.plane
        return self.scaling_law.mw(plane.length_km, plane.width_km, self.rake, self.mj_scale)

    @property
    def main_magnitude(self) -> float:
        """On the fault's own scale."""
        return self.scale.from_mw(self.whole_fault_mw) if self.magnitude is None else self.magnitude

    @property
    def moment_rate_nm_yr(self) -> float:
        return self.rigidity_gpa * 1e9 * self.plane.area_km2 * 1e6 * self.slip_rate_mm_yr * 1e-3

    @property
    def main_annual_rate(self) -> float:
        """Of the characteristic events; for gutenberg_richter, of all above min_magnitude."""
        if self.annual_rate is not None:
            return self.annual_rate
        if self.slip_method != "moment":
            slip_m = SLIP_PER_LENGTH[self.slip_method] * self.plane.length_km
            return self.slip_rate_mm_yr * 1e-3 / slip_m
        parts = self._distribution()
        if not parts:
            return self.moment_rate_nm_yr / self.scale.moment_nm(self.main_magnitude)
        released_nm = sum(part.moment_nm(self.scale) for part in parts)
        return self.moment_rate_nm_yr * parts[0].count() / released_nm

    @property
    def main_occurrence(self) -> Occurrence:
        if self.aperiodicity is None:
            return Poisson(self.main_annual_rate)
        return Renewal(1 / self.main_annual_rate, self.aperiodicity, self.elapsed_years)

    def _distribution(self) -> tuple[Exponential, ...]:
        if self.model == "gutenberg_richter":
            return (Exponential(self.min_magnitude, self.main_magnitude, self.b_value),)
        if self.model == "youngs_coppersmith":
            return youngs_coppersmith(self.min_magnitude, self.main_magnitude, self.b_value)
        return ()

    def populations(self, magnitude_bin: float) -> list[Population]:
        """The main events, then any smaller ones, which are always Poisson."""
        parts = self._distribution()
        if not parts:
            mw = np.array([self.scale.to_mw(self.main_magnitude)])
            return [Population(mw, np.ones(1), self.main_occurrence)]
        rate_per_count = self.main_annual_rate / parts[0].count()
        rules = [self.main_occurrence, *(Poisson(rate_per_count * p.count()) for p in parts[1:])]
        return [
            Population(*part.bins(magnitude_bin, self.scale), rule)
            for part, rule in zip(parts, rules)
        ]

    def rupture_count(self, steps: Discretisation) -> float:
        """An upper bound that costs nothing, to refuse a study that would not fit in memory."""
        if self.model == "characteristic":
            return 1
        magnitudes = sum(len(population.mw) for population in self.populations(steps.magnitude_bin))
        return magnitudes * (1 + self.plane.area_km2 / steps.rupture_spacing_km**2)

    def sources(self, steps: Discretisation) -> list[Source]:
        return [
            Source(
                self.name,
                self.tectonic_type,
                self._ruptures(population, steps.rupture_spacing_km),
                population.occurrence,
            )
            for population in self.populations(steps.magnitude_bin)
        ]

    def rupture_size_km(self, mw: float) -> tuple[float, float]:
        """Length and width. A given length keeps the scaling law's area as far as it fits."""
        room = (self.plane.length_km, self.plane.width_km)
        if self.model == "characteristic":
            return room
        law = self.scaling_law
        length, width = law.dimensions_km(mw, self.rake, self.mj_scale, self.aspect_ratio, room)
        given = min(self.rupture_length_km or length, room[0])
        return given, min(width * (length / given), room[1])

    def _ruptures(self, population: Population, spacing_km: float) -> Ruptures:
        plane = self.plane
        room = (plane.length_km, plane.width_km)
        blocks = []
        for mw, share in zip(population.mw, population.share):
            length, width = self.rupture_size_km(mw)
            u, v = np.meshgrid(
                _starts_km(room[0] - length, spacing_km), _starts_km(room[1] - width, spacing_km)
            )
            columns = np.broadcast_arrays(mw, share / u.size, u, u + length, v, v + width)
            blocks.append(np.reshape(columns, (6, -1)).T)
        table = np.vstack(blocks)
        depth_km = plane.top_km + table[:, 4:].mean(axis=1) * np.sin(np.radians(plane.dip))
        if len(table) > 1:
            depth_km = np.round(depth_km / _DEPTH_STEP_KM + 1e-6) * _DEPTH_STEP_KM
        return Ruptures(
            mw=table[:, 0],
            rake=np.full(len(table), self.rake),
            depth_km=depth_km,
            weight=table[:, 1],
            surfaces=plane.surfaces(table[:, 2:4], table[:, 4:]),
            anchor_frames=plane.frame[None],
            anchor_weight=np.ones(1),
        )


def _starts_km(slack_km: float, spacing_km: float) -> np.ndarray:
    """Midpoints of equal steps, which sample a uniform position without favouring the ends."""
    count = max(int(np.ceil(slack_km / spacing_km - 1e-6)), 1)
    return (np.arange(count) + 0.5) * slack_km / count
