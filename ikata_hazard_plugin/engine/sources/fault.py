"""A fault: its plane, the sizes of its earthquakes and how often they come."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..geometry import sphere
from ..geometry.curved import Solid, local_km
from ..geometry.fault_plane import FaultPlane
from ..geometry.surfaces import Surfaces
from ..occurrence.rules import Counted, Occurrence, Poisson, Renewal
from .magnitudes import (
    MJ_SCALES,
    MW,
    Distribution,
    Exponential,
    Listed,
    Normal,
    Scale,
    youngs_coppersmith,
)
from .ruptures import Discretisation, Ruptures, Setting, Source
from .scaling import SCALING_LAWS, SLIP_PER_LENGTH, ScalingLaw

# Floating ruptures report their depth to this step, so that they can share ground-motion tables.
_DEPTH_STEP_KM = 0.5
_AREA_STEPS = 16  # over two deviations either way


class Population(NamedTuple):
    """Earthquakes of a fault that follow one occurrence rule."""

    mw: np.ndarray
    share: np.ndarray
    occurrence: Occurrence


@dataclass(frozen=True)
class Fault:
    name: str
    plane: Any  # a FaultPlane; or a Sheet or Solid, for shaking alone
    rake: float
    tectonic_type: str = "crustal"
    model: str = "characteristic"  # see `distribution`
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
    magnitude_sigma: float = 0.25  # of the normal model
    max_magnitude: float | None = None  # where that is cut; None is two deviations up
    magnitude_rates: tuple[tuple[float, float], ...] = ()  # of the tabulated model
    breaks_whole: bool = False  # whatever the magnitude
    area_sigma: float = 0.0  # of log10 of a floating rupture's area
    centre_depths_km: tuple[float, ...] = ()  # a triangle that weights floating ruptures
    counted: Counted | None = None  # replaces the rate
    hypocentre: tuple[float, ...] = ()  # lon, lat and depth, for a rupture of the whole fault
    is_elapsed_open: bool = False  # the last event is only known to be older than elapsed_years
    area_top_km: float | None = None  # from where its area counts for magnitude, if not its top
    setting: Setting = field(default_factory=Setting)

    @property
    def floats(self) -> bool:
        return self.model != "characteristic" and not self.breaks_whole

    @property
    def scale(self) -> Scale:
        return self.mj_scale if self.magnitude_type == "Mj" else MW

    @property
    def outline(self) -> np.ndarray:
        return self.plane.outline()

    @cached_property
    def scaling_width_km(self) -> float:
        plane = self.plane
        if self.area_top_km is None:
            return float(plane.width_km)
        return float(replace(plane, top_km=self.area_top_km).width_km)

    @property
    def whole_fault_mw(self) -> float:
        sides_km = self.plane.length_km, self.scaling_width_km
        return self.scaling_law.mw(*sides_km, self.rake, self.mj_scale)

    @cached_property
    def main_magnitude(self) -> float:
        """On the fault's own scale."""
        if self.model == "tabulated":
            return max(magnitude for magnitude, rate in self.magnitude_rates if rate)
        return self.scale.from_mw(self.whole_fault_mw) if self.magnitude is None else self.magnitude

    @property
    def moment_rate_nm_yr(self) -> float:
        return self.rigidity_gpa * 1e9 * self.plane.area_km2 * 1e6 * self.slip_rate_mm_yr * 1e-3

    @property
    def main_annual_rate(self) -> float:
        """Of the characteristic events; for gutenberg_richter, of all above min_magnitude."""
        if self.counted:
            return float(self.counted.at_least(self.counted.years).sum()) / self.counted.years
        if self.model == "tabulated":
            return Listed(self.magnitude_rates).count()
        if self.annual_rate is not None:
            return self.annual_rate
        if self.slip_method != "moment":
            slip_m = SLIP_PER_LENGTH[self.slip_method] * self.plane.length_km
            return self.slip_rate_mm_yr * 1e-3 / slip_m
        parts = self.distribution()
        if not parts:
            return self.moment_rate_nm_yr / self.scale.moment_nm(self.main_magnitude)
        released_nm = sum(part.moment_nm(self.scale) for part in parts)
        return self.moment_rate_nm_yr * parts[0].count() / released_nm

    @cached_property
    def main_occurrence(self) -> Occurrence:
        if self.counted:
            return self.counted
        if self.aperiodicity is None:
            return Poisson(self.main_annual_rate)
        return Renewal(
            1 / self.main_annual_rate, self.aperiodicity, self.elapsed_years, self.is_elapsed_open
        )

    def distribution(self) -> tuple[Distribution, ...]:
        """Empty for the characteristic and floating models, which have one magnitude."""
        if self.model == "tabulated":
            return (Listed(self.magnitude_rates),)
        if self.model == "normal":
            mean, sigma = self.main_magnitude, self.magnitude_sigma
            return (
                Normal(self.min_magnitude, self.max_magnitude or mean + 2 * sigma, mean, sigma),
            )
        if self.model == "gutenberg_richter":
            return (Exponential(self.min_magnitude, self.main_magnitude, self.b_value),)
        if self.model == "youngs_coppersmith":
            return youngs_coppersmith(self.min_magnitude, self.main_magnitude, self.b_value)
        return ()

    def populations(self, magnitude_bin: float) -> list[Population]:
        """The main events, then any smaller ones, which are always Poisson."""
        parts = self.distribution()
        if not parts:
            mw = np.array([self.scale.to_mw(self.main_magnitude)])
            return [Population(mw, np.ones(1), self.main_occurrence)]
        rate_per_count = self.main_annual_rate / parts[0].count()
        rules = [self.main_occurrence, *(Poisson(rate_per_count * p.count()) for p in parts[1:])]
        return [
            Population(*part.bins(magnitude_bin, self.scale), rule)
            for part, rule in zip(parts, rules)
        ]

    def small_events(self, name: str, largest: float, least: float, b_value: float) -> list[Fault]:
        """Gutenberg-Richter events up to `largest`, which comes as often as the main event does.

        The cumulative line passes through that rate, and what it puts beyond falls on `largest`.
        """
        rate, setting = self.main_annual_rate, replace(self.setting, category=name)
        top = replace(self, name=name, model="floating", magnitude=largest, annual_rate=rate)
        top = replace(top, aperiodicity=None, counted=None, hypocentre=(), setting=setting)
        line = replace(top, model="gutenberg_richter", min_magnitude=least, b_value=b_value)
        return [top, replace(line, annual_rate=rate * (10 ** (b_value * (largest - least)) - 1))]

    def rupture_count(self, steps: Discretisation) -> float:
        """An upper bound that costs nothing, to refuse a study that would not fit in memory."""
        if not self.floats:
            return 1
        magnitudes = sum(len(population.mw) for population in self.populations(steps.magnitude_bin))
        sizes = magnitudes * len(self._area_factors())
        return sizes * (1 + self.plane.area_km2 / steps.rupture_spacing_km**2)

    def sources(self, steps: Discretisation) -> list[Source]:
        return [
            part
            for population in self.populations(steps.magnitude_bin)
            for part in Source(
                self.name,
                self.tectonic_type,
                self.ruptures(population.mw, population.share, steps.rupture_spacing_km),
                population.occurrence,
                self.setting,
            ).by_slab_zone()
        ]

    def rupture_size_km(self, mw: float, area_factor: float = 1.0) -> tuple[float, float]:
        """Length and width. A given length keeps the scaling law's area as far as it fits."""
        room = (self.plane.length_km, self.plane.width_km)
        if not self.floats:
            return room
        # A sheet fits a rupture to its own width at each place.
        limits = room if isinstance(self.plane, FaultPlane) else (np.inf, np.inf)
        length, width = self.scaling_law.dimensions_km(
            mw, self.rake, self.mj_scale, self.aspect_ratio, limits, area_factor
        )
        given = min(self.rupture_length_km or length, limits[0])
        return given, min(width * (length / given), limits[1])

    def _area_factors(self) -> list[tuple[float, float]]:
        if not self.area_sigma:
            return [(1.0, 1.0)]
        edges = np.linspace(-2, 2, _AREA_STEPS + 1)
        shares = np.diff(ndtr(edges))
        factors = 10 ** (self.area_sigma * (edges[1:] + edges[:-1]) / 2)
        return list(zip(factors, shares / shares.sum()))

    def _floating(self, mw: float, spacing_km: float) -> np.ndarray:
        """Rows as those of `FaultPlane.positions`."""
        blocks = []
        for factor, share in self._area_factors():
            rows = self.plane.positions(*self.rupture_size_km(mw, factor), spacing_km)
            if self.centre_depths_km:
                depth_km = self._centres_km(rows)[:, 2]
                # Where the triangle misses every position, they stay equally likely.
                rows[:, 4] *= np.interp(depth_km, self.centre_depths_km, (0, 1, 0)) + 1e-12
            rows[:, 4] *= share / rows[:, 4].sum()
            blocks.append(rows)
        return np.vstack(blocks)

    def _centres_km(self, rows: np.ndarray) -> np.ndarray:
        return self.plane.points_km(rows[:, :2].mean(axis=1), rows[:, 2:4].mean(axis=1))

    def ruptures(self, mw: np.ndarray, share: np.ndarray, spacing_km: float) -> Ruptures:
        plane, step_km = self.plane, min(_DEPTH_STEP_KM, spacing_km / 4)
        if self.floats:
            blocks = [self._floating(each, spacing_km) for each in mw]
            rows, counts = np.vstack(blocks), list(map(len, blocks))
            mw, share = np.repeat(mw, counts), np.repeat(share, counts) * rows[:, 4]
            surfaces, centres_km = plane.surfaces(rows[:, :2], rows[:, 2:4]), self._centres_km(rows)
        else:
            surfaces = plane.whole().take(np.zeros(len(mw), int))
            centres_km = np.tile(self._hypocentre_km(), (len(mw), 1))
        depth_km = np.round(centres_km[:, 2], 9)
        is_rounded = self.floats and len(mw) > 1
        return Ruptures(
            mw=mw,
            rake=np.full(len(mw), self.rake),
            depth_km=np.round(depth_km / step_km + 1e-6) * step_km if is_rounded else depth_km,
            weight=share,
            surfaces=surfaces,
            hypocentre_km=centres_km,
            anchor_frames=plane.frame[None],
            anchor_weight=np.ones(1),
            mj_scale=self.mj_scale,
            top_step_km=step_km if is_rounded and not isinstance(plane, FaultPlane) else 0,
            has_shape=not (isinstance(plane, Solid) and plane.is_cloud),
        )

    @cached_property
    def as_segment(self) -> tuple[Surfaces, tuple[float, float, float], bool]:
        """Its whole surface, its hypocentre as lon, lat and km, and whether it has a shape."""
        whole = self.ruptures(np.ones(1), np.ones(1), 1.0)
        lon, lat = sphere.lon_lat(whole.epicentres(np.zeros(1, int)))[0, 0]
        return whole.surfaces, (lon, lat, whole.depth_km[0]), whole.has_shape

    def _hypocentre_km(self) -> np.ndarray:
        plane = self.plane
        if self.hypocentre:
            return local_km(plane.frame, np.array([self.hypocentre]))[0]
        if isinstance(plane, Solid):
            return plane.centre_km()
        return self._centres_km(np.array([[0, plane.length_km, 0, plane.width_km]]))[0]
