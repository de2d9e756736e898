"""Characterised sources: asperities of high slip and stress, in a background."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..messages import tr

STRESS_CLASSES = {"high": 0.16, "middle": 0.22, "low": 0.28}  # the asperities' share of the area
IRIKURA, MOTOHASHI = "irikura2001", "motohashi"
_SPLITS = {1: (1.0,), 2: (16 / 22, 6 / 22), 3: (0.5, 0.25, 0.25)}
_LONG_FAULT_NM, _LONG_FAULT_MPA, _LARGEST_SHARE = 1.8e20, 3.1, 0.4


class Patch(NamedTuple):
    """Along the rupture from its western end, and down the dip from its top."""

    start_km: float
    end_km: float
    top_km: float
    bottom_km: float

    @property
    def area_km2(self) -> float:
        return (self.end_km - self.start_km) * (self.bottom_km - self.top_km)

    def holds(self, along_km: np.ndarray, down_km: np.ndarray) -> np.ndarray:
        is_along = (self.start_km <= along_km) & (along_km < self.end_km)
        return is_along & (self.top_km <= down_km) & (down_km < self.bottom_km)


class Region(NamedTuple):
    area_km2: float
    moment_nm: float
    slip_m: float
    stress_mpa: float
    rise_s: float


@dataclass(frozen=True)
class Outer:
    """The rupture as a whole, and the rock around it."""

    length_km: float
    width_km: float
    area_km2: float
    moment_nm: float
    vs_km_s: float = 3.5
    density: float = 2.7
    is_crustal: bool = True

    @property
    def rigidity_pa(self) -> float:
        return self.density * self.vs_km_s**2 * 1e9

    @property
    def slip_m(self) -> float:
        return self.moment_nm / (self.rigidity_pa * self.area_km2 * 1e6)

    @property
    def crack_mpa(self) -> float:
        """The stress drop of a circular crack."""
        return 7 / 16 * self.moment_nm * (math.pi / self.area_km2) ** 1.5 / 1e15

    @property
    def dan_share(self) -> float:
        """Of the area, in asperities that radiate the short-period level of Dan et al. (2001)."""
        level = 2.46e10 * (self.moment_nm * 1e7) ** (1 / 3)
        radius_km = math.sqrt(self.area_km2 / math.pi)
        return (7 * math.pi / 4 * self.moment_nm * self.vs_km_s**2 / (level * radius_km**2)) ** 2

    @property
    def is_long(self) -> bool:
        """Where that share would leave the background without slip, the recipe fixes it."""
        is_great = self.is_crustal and self.moment_nm > _LONG_FAULT_NM
        return is_great or self.dan_share > _LARGEST_SHARE


@dataclass(frozen=True)
class Characterised:
    outer: Outer
    regions: tuple[Region, ...]  # the asperities, then the background
    patches: tuple[Patch, ...]
    hypocentre_km: tuple[float, float]
    rupture_km_s: float

    @property
    def short_period_level(self) -> float:
        """In N m/s², background included."""
        power = sum(region.area_km2 * region.stress_mpa**2 for region in self.regions)
        return 4 * math.pi * self.outer.vs_km_s**2 * math.sqrt(power / math.pi) * 1e15


def outer_of_mj(mj: float, widest_km: float) -> Outer:
    """The chain that reproduces Tables 2 to 4 of Motohashi et al."""
    moment_nm = 10 ** (1.2 * mj + 10.7)
    area_km2 = 1.85e-15 * (moment_nm * 1e7) ** (2 / 3)
    width_km = min(math.floor(math.sqrt(area_km2)), widest_km)
    return Outer(round(area_km2 / width_km), width_km, area_km2, moment_nm)


def asperity_areas_km2(recipe: str, outer: Outer, stress_class: str, count: int) -> list[float]:
    if recipe == MOTOHASHI:
        share, split = STRESS_CLASSES[stress_class], (0.7, 0.3) if count == 2 else _SPLITS[count]
    else:
        share, split = (
            STRESS_CLASSES["middle"] if outer.is_long else outer.dan_share,
            _SPLITS[count],
        )
    return [outer.area_km2 * share * part for part in split]


def laid_out(
    outer: Outer, areas_km2: Sequence[float], rng: np.random.Generator | None = None
) -> tuple[Patch, ...]:
    """Squares where they fit: evenly spaced at mid-depth, or else anywhere."""
    sides = np.sqrt(areas_km2)
    widths = np.minimum(sides * max(1, sides.sum() / (0.9 * outer.length_km)), 0.8 * outer.width_km)
    lengths, count = np.array(areas_km2) / widths, len(sides)
    order = rng.permutation(count) if rng else np.arange(count)
    gaps = rng.dirichlet(np.ones(count + 1))[:-1] if rng else np.full(count, 1 / (count + 1))
    ends = np.cumsum(gaps * (outer.length_km - lengths.sum()) + lengths[order])[np.argsort(order)]
    tops = (rng.random(count) if rng else 0.5) * (outer.width_km - widths)
    rows = np.column_stack([ends - lengths, ends, tops, tops + widths])
    return tuple(Patch(*row) for row in rows.tolist())


def characterise(
    recipe: str,
    outer: Outer,
    areas_km2: Sequence[float],
    patches: Sequence[Patch],
    hypocentre_km: tuple[float, float],
    rupture_km_s: float | None = None,
    stress_factor: float = 1.0,
) -> Characterised:
    """Raises ValueError."""
    areas, is_paper = np.array(areas_km2), recipe == MOTOHASHI
    rest_km2, gammas = outer.area_km2 - areas.sum(), np.sqrt(areas / areas.sum())
    mean_slip_m = (1.96 if is_paper else 2) * outer.slip_m
    slips_m = mean_slip_m * gammas / np.sum(gammas**3)
    rest_m = (outer.slip_m * outer.area_km2 - slips_m @ areas) / max(rest_km2, 1e-9)
    if rest_m < 0.02 * outer.slip_m:
        raise ValueError(tr("The asperities leave the background no slip. Keep them under half."))
    is_fixed = not is_paper and outer.is_long and outer.is_crustal
    stress = (_LONG_FAULT_MPA if is_fixed else outer.crack_mpa) * outer.area_km2 / areas.sum()
    if is_paper:
        speed = rupture_km_s or 2.7 / 3.5 * outer.vs_km_s
        ratio = rest_m / slips_m.max() * math.sqrt(areas.max() / outer.area_km2)
        rises_s = [2.03e-9 * (outer.moment_nm * 1e7) ** (1 / 3)] * (len(areas) + 1)
    else:
        speed = rupture_km_s or 0.72 * outer.vs_km_s
        ratio = rest_m / outer.width_km * math.sqrt(areas.sum()) * np.sum(gammas**3) / mean_slip_m
        widths_km = [*(patch.bottom_km - patch.top_km for patch in patches), outer.width_km]
        rises_s = [0.5 * km / speed for km in widths_km]
    stresses = stress_factor * stress * np.append(np.ones(len(areas)), ratio)
    regions = (
        Region(area, outer.rigidity_pa * slip * area * 1e6, slip, mpa, rise)
        for area, slip, mpa, rise in zip([*areas, rest_km2], [*slips_m, rest_m], stresses, rises_s)
    )
    return Characterised(outer, tuple(regions), tuple(patches), hypocentre_km, speed)
