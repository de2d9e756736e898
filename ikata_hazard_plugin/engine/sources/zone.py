"""Seismicity spread evenly over a zone, or placed at given epicentres."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..geometry import polygon, sphere
from ..geometry.plate import Plate
from ..geometry.surfaces import Surfaces
from ..occurrence.rules import Poisson
from .magnitudes import MJ_SCALES, MW, Distribution, Exponential, Listed, Scale
from .ruptures import Discretisation, Ruptures, Setting, Source
from .scaling import ScalingLaw

_STRIKE_STEP = 22.5
_DEPTH_RATIO = 1.15


def _depth_nodes(depths_km: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """A few depths stand for all. Each point shares its rate between the two around its own."""
    position = np.log(np.maximum(depths_km, 1)) / math.log(_DEPTH_RATIO)
    for node in range(math.floor(position.min()), math.ceil(position.max()) + 1):
        share = np.maximum(1 - np.abs(position - node), 0)
        if share.any():
            yield round(_DEPTH_RATIO**node, 3), share


class Mechanism(NamedTuple):
    strike: float | None  # None: any strike, all equally likely
    dip: float
    rake: float


@dataclass(frozen=True)
class Zone:
    name: str
    rings: tuple[np.ndarray, ...]
    annual_rate: float  # of events between the two magnitudes, in the whole zone
    b_value: float
    min_magnitude: float
    max_magnitude: float
    depths_km: tuple[tuple[float, float], ...]  # each with its weight
    mechanisms: tuple[tuple[Mechanism, float], ...] = ((Mechanism(None, 90, 0), 1.0),)
    tectonic_type: str = "crustal"
    magnitude_type: str = "Mw"
    mj_scale: Scale = MJ_SCALES["takemura1990"]
    scaling_law: ScalingLaw | None = None  # None: ruptures are points
    aspect_ratio: float = 1.0
    top_km: float = 0.0
    bottom_km: float = math.inf
    magnitude_rates: tuple[tuple[float, float], ...] = ()  # in place of Gutenberg-Richter
    plate: Plate | None = None  # depths_km, top_km and bottom_km then count from its top
    shares: tuple[float, ...] = ()  # of the rate, for each point of a point source
    setting: Setting = field(default_factory=Setting)

    @property
    def distribution(self) -> Distribution:
        if self.magnitude_rates:
            return Listed(self.magnitude_rates)
        return Exponential(self.min_magnitude, self.max_magnitude, self.b_value)

    @property
    def overhang_km(self) -> float:
        """How far a rupture can reach from its epicentre."""
        mw, depth_km = self.scale.to_mw(self.max_magnitude), self.depths_km[0][0]
        bounds = np.array([self.bounds_km(mw, depth_km, each) for each, _ in self.mechanisms])
        return float(np.hypot(bounds[:, 1], bounds[:, 3] - bounds[:, 2]).max())

    @property
    def scale(self) -> Scale:
        return self.mj_scale if self.magnitude_type == "Mj" else MW

    @property
    def outline(self) -> np.ndarray:
        return np.vstack(self.rings)

    @property
    def point_shares(self) -> np.ndarray:
        shares = np.array(self.shares or [1.0] * len(self.outline))
        return shares / shares.sum()

    @cached_property
    def area_km2(self) -> float:
        radius_km = sphere.enclosing_circle(self.outline)[1]
        return float(polygon.spread_points(self.rings, radius_km / 20)[1].sum())

    def sources(self, steps: Discretisation) -> list[Source]:
        points, areas_km2 = polygon.spread_points(self.rings, steps.zone_spacing_km)
        bins = np.array(self.distribution.bins(steps.magnitude_bin, self.scale))
        return list(self.at(points, self.annual_rate * areas_km2 / areas_km2.sum(), bins, steps))

    def at(
        self, points: np.ndarray, rates: np.ndarray, bins: np.ndarray, steps: Discretisation
    ) -> Iterator[Source]:
        """Its kind of rupture at unit vectors. `bins` is Mw and the share of each, stacked."""
        if self.plate:
            for top_km, share in _depth_nodes(self.plate.depth_within_km(points)):
                lowered = replace(
                    self,
                    plate=None,
                    depths_km=tuple((top_km + km, weight) for km, weight in self.depths_km),
                    top_km=top_km + self.top_km if self.tectonic_type == "slab" else 0,
                    bottom_km=top_km + self.bottom_km,
                )
                yield from lowered.at(points[share > 0], (rates * share)[share > 0], bins, steps)
            return
        frames, is_round = sphere.frames_at(points), not (self.scaling_law or steps.directional)
        for any_strike in (False, True):
            mechanisms = [
                pair for pair in self.mechanisms if (pair[0].strike is None) == any_strike
            ]
            if not mechanisms:
                continue
            mw, rake, depth_km, weight, surfaces = self._shapes(mechanisms, bins, is_round)
            ruptures = Ruptures(
                mw,
                rake,
                depth_km,
                weight / weight.sum(),
                surfaces,
                depth_km[:, None] * [0, 0, 1],
                frames,
                rates / rates.sum(),
                epicentral=True,
                any_strike=any_strike or is_round,
                mj_scale=self.mj_scale,
            )
            rate = Poisson(float(rates.sum()) * sum(share for _, share in mechanisms))
            source = Source(self.name, self.tectonic_type, ruptures, rate, self.setting)
            yield from source.by_slab_zone()

    def _strikes(self, mechanism: Mechanism, is_round: bool) -> np.ndarray:
        if mechanism.strike is not None or is_round:
            return np.array([mechanism.strike or 0.0])
        # Mirror images lie at the same distance from a site due north, so part of a turn suffices.
        return np.arange(_STRIKE_STEP / 2, 90 if mechanism.dip == 90 else 180, _STRIKE_STEP) + 90

    def _shapes(
        self, mechanisms: list[tuple[Mechanism, float]], bins: np.ndarray, is_round: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Surfaces]:
        rows, planes, bounds = [], [], []
        for (mw, share), (depth_km, depth_share), (mechanism, mechanism_share) in itertools.product(
            bins.T, self.depths_km, mechanisms
        ):
            bound = self.bounds_km(mw, depth_km, mechanism)
            strikes, dip = (
                np.radians(self._strikes(mechanism, is_round)),
                math.radians(mechanism.dip),
            )
            weight = share * depth_share * mechanism_share / len(strikes)
            for strike in strikes:
                east, north = math.sin(strike), math.cos(strike)
                down = (math.cos(dip) * north, -math.cos(dip) * east, math.sin(dip))
                planes.append(((0, 0, depth_km), (east, north, 0), down))
                bounds.append(bound)
                rows.append((mw, mechanism.rake, depth_km, weight))
        indices = np.arange(len(rows) + 1)
        surfaces = Surfaces(np.array(planes), indices[:-1], np.array(bounds), indices)
        mw, rake, depths_km, weights = np.array(rows).T
        return mw, rake, depths_km, weights, surfaces

    def bounds_km(self, mw: float, depth_km: float, mechanism: Mechanism) -> tuple[float, ...]:
        """Centred on the hypocentre, then slid along the dip until it lies within the layer."""
        if self.scaling_law is None:
            return (0.0, 0.0, 0.0, 0.0)
        sine = math.sin(math.radians(mechanism.dip))
        highest, lowest = (self.top_km - depth_km) / sine, (self.bottom_km - depth_km) / sine
        length, width = self.scaling_law.dimensions_km(
            mw, mechanism.rake, self.mj_scale, self.aspect_ratio, (math.inf, lowest - highest)
        )
        top = min(max(-width / 2, highest), lowest - width)
        return (-length / 2, length / 2, top, top + width)


@dataclass(frozen=True)
class Epicentres:
    """Point sources that differ only in place, rate and magnitudes.

    Each member is a zone whose `rings` hold its points, which share its rate.
    """

    members: tuple[Zone, ...]

    def __getattr__(self, name: str) -> Any:
        """Name, tectonic type and the shape of ruptures are those of any member."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.members[0], name)

    @property
    def annual_rate(self) -> float:
        return sum(member.annual_rate for member in self.members)

    @property
    def max_magnitude(self) -> float:
        return max(member.max_magnitude for member in self.members)

    @property
    def overhang_km(self) -> float:
        return max(self.members, key=lambda member: member.max_magnitude).overhang_km

    @property
    def outline(self) -> np.ndarray:
        return np.vstack([member.outline for member in self.members])

    def sources(self, steps: Discretisation) -> list[Source]:
        """One for each distribution, or for each magnitude if those are fewer."""
        by_distribution: dict[tuple[float, ...], list[np.ndarray]] = defaultdict(list)
        for member in self.members:
            mw, share = member.distribution.bins(steps.magnitude_bin, member.scale)
            rates = member.annual_rate * member.point_shares
            key = (*mw, *(float(f"{value:.7g}") for value in share))
            by_distribution[key].append(np.column_stack([member.outline, rates]))
        by_magnitude: dict[tuple[float, ...], list[np.ndarray]] = defaultdict(list)
        for key, blocks in by_distribution.items():
            for mw, share in np.reshape(key, (2, -1)).T:
                by_magnitude[round(mw, 3), 1.0].append(np.vstack(blocks) * [1, 1, share])
        sources: list[Source] = []
        for key, blocks in min(by_distribution, by_magnitude, key=len).items():
            rows = np.vstack(blocks)
            lon, lat, rates = rows[rows[:, 2] > 0].T
            bins = np.reshape(key, (2, -1))
            sources += self.members[0].at(sphere.unit_vectors(lon, lat), rates, bins, steps)
        return sources
