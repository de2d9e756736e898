"""A zone of uniform Gutenberg-Richter seismicity."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry import polygon, sphere
from ..geometry.surfaces import Surfaces
from ..occurrence.rules import Poisson
from .magnitudes import MJ_SCALES, MW, Exponential, Scale
from .ruptures import Discretisation, Ruptures, Source
from .scaling import ScalingLaw

_STRIKE_STEP = 22.5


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

    @property
    def scale(self) -> Scale:
        return self.mj_scale if self.magnitude_type == "Mj" else MW

    @property
    def outline(self) -> np.ndarray:
        return np.vstack(self.rings)

    @property
    def area_km2(self) -> float:
        radius_km = sphere.enclosing_circle(self.outline)[1]
        return float(polygon.spread_points(self.rings, radius_km / 20)[1].sum())

    def sources(self, steps: Discretisation) -> list[Source]:
        points, areas_km2 = polygon.spread_points(self.rings, steps.zone_spacing_km)
        frames = sphere.frames_at(points)
        sources = []
        for any_strike in (False, True):
            mechanisms = [
                pair for pair in self.mechanisms if (pair[0].strike is None) == any_strike
            ]
            if not mechanisms:
                continue
            mw, rake, depth_km, weight, surfaces = self._shapes(mechanisms, steps.magnitude_bin)
            ruptures = Ruptures(
                mw,
                rake,
                depth_km,
                weight / weight.sum(),
                surfaces,
                frames,
                areas_km2 / areas_km2.sum(),
                epicentral=True,
                any_strike=any_strike or self.scaling_law is None,
            )
            rate = Poisson(self.annual_rate * sum(share for _, share in mechanisms))
            sources.append(Source(self.name, self.tectonic_type, ruptures, rate))
        return sources

    def _strikes(self, mechanism: Mechanism) -> np.ndarray:
        if mechanism.strike is not None or self.scaling_law is None:
            return np.array([mechanism.strike or 0.0])
        # Mirror images lie at the same distance from a site due north, so part of a turn suffices.
        return np.arange(_STRIKE_STEP / 2, 90 if mechanism.dip == 90 else 180, _STRIKE_STEP) + 90

    def _shapes(
        self, mechanisms: list[tuple[Mechanism, float]], magnitude_bin: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Surfaces]:
        distribution = Exponential(self.min_magnitude, self.max_magnitude, self.b_value)
        bins = zip(*distribution.bins(magnitude_bin, self.scale))
        rows, planes, bounds = [], [], []
        for (mw, share), (depth_km, depth_share), (mechanism, mechanism_share) in itertools.product(
            bins, self.depths_km, mechanisms
        ):
            bound = self._bounds_km(mw, depth_km, mechanism)
            strikes, dip = np.radians(self._strikes(mechanism)), math.radians(mechanism.dip)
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

    def _bounds_km(self, mw: float, depth_km: float, mechanism: Mechanism) -> tuple[float, ...]:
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
