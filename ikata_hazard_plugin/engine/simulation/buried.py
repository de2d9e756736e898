"""Earthquakes on faults that nobody has mapped, after Motohashi et al.

Faults all around one site are the same as sites all around one fault.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ..geometry.attitude import Attitude
from ..ground_motion.interpolation import bracket
from ..ground_motion.model import exceedance
from ..occurrence.rules import Poisson
from ..sources.ruptures import Source
from . import surface_breaking
from .cells import Cells, cells_of
from .medium import Medium
from .recipe import MOTOHASHI, Outer, Patch, asperity_areas_km2, characterise, outer_of_mj

MAGNITUDES = np.arange(50, 74) / 10
SITE_X_KM, SITE_Y_KM = np.reshape(np.mgrid[20:-21:-4, -40:41:4][::-1], (2, -1)).astype(float)
HALF_SIDES_KM, AREA_KM2, UNIT_AREA_KM2 = (42, 22), 3696, 314
# Shallow, intermediate and deep: the ends and the middle of a uniform distribution.
DEPTH_WEIGHTS = np.array([0.25, 0.5, 0.25])
_TRACE_Y_KM = 1.0
_SAMPLED = (5.5, 6.0, 6.5, 6.8, 7.3)
_PAPERS_LAYER = (3, 20, 0.05)
_PAPERS_TOPS_KM = {
    "high": {5.5: 3, 6.0: 3, 6.5: 3, 6.8: 4, 7.3: 8},
    "middle": {5.5: 3, 6.0: 3, 6.5: 3, 6.8: 5, 7.3: 9},
    "low": {5.5: 3, 6.0: 3, 6.5: 4, 6.8: 5, 7.1: 8},
}


def whole_sides_km(area_km2: float) -> list[int]:
    """Length and width."""
    side = max(round(math.sqrt(area_km2)), 1)
    return sorted((side, max(round(area_km2 / side), 1)))


class Scenario(NamedTuple):
    mj: float
    stress_class: str
    asperity_top_km: int
    fault_top_km: int
    outer: Outer

    def cells(self, rng: np.random.Generator) -> Cells:
        outer, top = self.outer, self.asperity_top_km - self.fault_top_km
        areas_km2, patches = asperity_areas_km2(MOTOHASHI, outer, self.stress_class, 2), []
        # These places give Figure 8 of the paper.
        for share, (length, width) in zip((0.75, 0.25), map(whole_sides_km, areas_km2)):
            start = math.floor(share * outer.length_km - length / 2 + 0.5)
            start = min(start, int(outer.length_km) - length)
            patches.append(Patch(start, start + length, top, top + width))
        bottom_centre = outer.length_km / 2, outer.width_km
        source = characterise(MOTOHASHI, outer, areas_km2, patches, bottom_centre)
        return cells_of(source, partial(_upright, outer.length_km, self.fault_top_km), 0, 1, rng)


def _upright(length_km: float, top_km: float, along: np.ndarray, down: np.ndarray) -> Attitude:
    position_km = np.column_stack([along - length_km / 2, 0 * along + _TRACE_Y_KM, top_km + down])
    return Attitude(position_km, *(np.tile(np.eye(3)[k], (len(along), 1)) for k in (0, 2)))


@dataclass(frozen=True)
class BuriedRuptures:
    medium: Medium
    class_weights: Mapping[str, float]
    a_value: float = 2.248  # per 314 km²
    b_value: float = 0.9189
    top_km: int = 3
    bottom_km: int = 20
    criterion_m: float = 0.05
    breaking_table: Sequence[Sequence[float]] = ()  # rows of Mj and probability

    def _outer(self, mj: float) -> Outer:
        layer = self.medium.layer_at((self.top_km + self.bottom_km) / 2)
        rock = {"vs_km_s": self.medium.vs_km_s[layer], "density": self.medium.density[layer]}
        return replace(outer_of_mj(mj, self.bottom_km - self.top_km), **rock)

    @cached_property
    def breaking(self) -> np.ndarray:
        """The probability of surface breaking: (classes, magnitudes)."""
        if len(self.breaking_table):
            found = np.interp(MAGNITUDES, *np.transpose(self.breaking_table))
            return np.tile(found, (len(self.class_weights), 1))
        chance = partial(
            surface_breaking.probability, top_km=self.top_km, criterion_m=self.criterion_m
        )
        return np.array(
            [[chance(self._outer(mj), c) for mj in MAGNITUDES] for c in self.class_weights]
        )

    @property
    def buried_shares(self) -> np.ndarray:
        """Of all earthquakes: (classes, magnitudes)."""
        return np.array(list(self.class_weights.values()))[:, None] * (1 - self.breaking)

    @property
    def all_rates(self) -> np.ndarray:
        """A year and per 314 km², of each magnitude, buried or not."""
        return 10 ** (self.a_value - self.b_value * MAGNITUDES) * (1 - 10 ** (-0.1 * self.b_value))

    def _buried_tops_km(self, mj: float, stress_class: str) -> list[int]:
        """The whole kilometres at which the top of the larger asperity can lie."""
        asperity = surface_breaking.larger_asperity(outer := self._outer(mj), stress_class)
        length, width = whole_sides_km(asperity.area_km2)
        tops = (
            range(self.top_km, self.bottom_km - width + 1) if width <= outer.width_km else range(0)
        )
        if (self.top_km, self.bottom_km, self.criterion_m) == _PAPERS_LAYER:
            return [km for km in tops if km >= _PAPERS_TOPS_KM[stress_class].get(mj, math.inf)]
        shift = partial(surface_breaking.largest_shift, length, width)
        return [km for km in tops if asperity.slip_m * shift(km) <= self.criterion_m]

    def _of_class(self, stress_class: str) -> Iterator[list[Scenario]]:
        """Shallow, intermediate and deep, for each magnitude that can stay buried."""
        tops_km = partial(self._buried_tops_km, stress_class=stress_class)
        largest = next((mj for mj in MAGNITUDES[::-1].tolist() if tops_km(mj)), 0)
        for mj in [mj for mj in _SAMPLED if mj < largest - 0.15] + [largest] * bool(largest):
            tops, outer = tops_km(mj), self._outer(mj)
            middle = [tops[len(tops) // 2]] * (len(tops) > 4)
            slack_km = self.bottom_km - self.top_km - outer.width_km
            # The fault sinks with its asperity, until both reach the bottom of the layer.
            sunk = slack_km / max(tops[-1] - self.top_km, 1)
            yield [
                Scenario(
                    mj, stress_class, km, self.top_km + round(sunk * (km - self.top_km)), outer
                )
                for km in (tops[0], *middle, *tops[-1:] * (len(tops) > 2))
            ]

    @cached_property
    def groups(self) -> list[list[list[Scenario]]]:
        """By class, magnitude and depth."""
        return [list(self._of_class(name)) for name in self.class_weights]

    @property
    def scenarios(self) -> list[Scenario]:
        return [each for of_class in self.groups for group in of_class for each in group]

    def population(self, ln_motion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Every magnitude's motions with their annual rates, from (scenarios, branches, samples).

        Both are (classes, magnitudes, depths, branches, samples), the rates before the branches'
        weights. Motions are interpolated rank by rank: between single random records their scatter
        would shrink, and beyond them grow.
        """
        ranked, found = iter(np.sort(ln_motion, axis=-1)), []
        for of_class in self.groups:
            depths = [[next(ranked) for _ in group] for group in of_class]
            known = np.array(
                [[d[0], d[1] if len(d) == 3 else (d[0] + d[-1]) / 2, d[-1]] for d in depths]
            )
            k, share = bracket(np.array([group[0].mj for group in of_class]), MAGNITUDES)
            found.append(known[k] + share[:, None, None, None] * (known[k + 1] - known[k]))
        rates = self.all_rates * self.buried_shares * AREA_KM2 / UNIT_AREA_KM2 / ln_motion.shape[-1]
        rates = (rates[..., None] * DEPTH_WEIGHTS)[..., None, None]
        return np.array(found), np.broadcast_to(rates, np.shape(found))

    def simulated_curve(
        self, ln_motion: np.ndarray, weights: np.ndarray, ln_levels: np.ndarray
    ) -> np.ndarray:
        """Annual rates of exceedance. The simulations bring their own scatter."""
        values, rates = self.population(ln_motion)
        order = np.argsort(ln_levels)
        passed = np.searchsorted(ln_levels[order], values.ravel())
        counts = np.bincount(passed, (rates * weights[:, None]).ravel(), len(order) + 1)
        return np.cumsum(counts[:0:-1])[::-1][np.argsort(order)]

    def empirical_curve(
        self, ln_median: np.ndarray, sigma: float, truncation: float, ln_levels: np.ndarray
    ) -> np.ndarray:
        values, rates = (each.ravel() for each in self.population(ln_median[:, None]))
        # Medians are gathered on nodes far closer than their scatter.
        nodes = np.linspace(values.min(), values.max() + 1e-9, 2000)
        k, share = bracket(nodes, values)
        rates = np.bincount(
            np.append(k, k + 1), np.append(rates * (1 - share), rates * share), 2000
        )
        return exceedance((ln_levels[:, None] - nodes) / sigma, truncation) @ rates

    def without_those_near(self, source: Source, site_km: np.ndarray) -> tuple[list[Source], float]:
        """What is left of a zone once this stands for its buried events, and the rate taken out.

        `site_km` is the distance of each of its epicentres.
        """
        r, mj = source.ruptures, source.ruptures.mj
        buried = np.interp(mj, MAGNITUDES, self.buried_shares.sum(axis=0))
        buried *= (mj > MAGNITUDES[0] - 0.051) & (mj < MAGNITUDES[-1] + 0.051)
        near, parts = share_in_area(site_km), []
        if not (near.any() and buried.any()):
            return [source], 0.0
        for shapes, anchors in ((1 - buried, np.ones(len(near))), (buried, 1 - near)):
            weight, anchor_weight = r.weight * shapes, r.anchor_weight * anchors
            if share := weight.sum() * anchor_weight.sum():
                some = replace(
                    r,
                    weight=weight / weight.sum(),
                    anchor_weight=anchor_weight / anchor_weight.sum(),
                )
                rate = Poisson(source.occurrence.annual_rate * share)
                parts.append(
                    replace(source, ruptures=some.take(np.flatnonzero(weight)), occurrence=rate)
                )
        return parts, source.occurrence.annual_rate * (r.weight @ buried) * (r.anchor_weight @ near)


def share_in_area(distance_km: np.ndarray) -> np.ndarray:
    """The chance that a site this far from a fault of any strike lies in the area of the study."""
    long, short = (np.minimum(km / np.maximum(distance_km, 1e-9), 1) for km in HALF_SIDES_KM)
    return np.maximum(np.arcsin(short) - np.arccos(long), 0) / (np.pi / 2)
