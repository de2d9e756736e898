"""Simulated motions of one earthquake at some sites, standing in for a ground-motion model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .model import Ground, GroundMotionModel, Scenario, mean_and_sigma

_SAME_DEGREES = 1e-5


@dataclass(frozen=True)
class Simulated(GroundMotionModel):
    reads_any_ground: bool = True
    places: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)), compare=False)
    # By measure: mean and sigma at each place, stacked.
    tables: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)

    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(self.tables)

    @property
    def site_needs(self) -> tuple[str, ...]:
        return "lon", "lat"

    def place_of(self, ground: Ground) -> np.ndarray:
        """-1 where there is no simulation."""
        lon, lat = (ground.extra[key][..., None] for key in self.site_needs)
        apart = np.hypot((lon - self.places[:, 0] + 180) % 360 - 180, lat - self.places[:, 1])
        return np.where(apart.min(axis=-1) < _SAME_DEGREES, apart.argmin(axis=-1), -1)

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        place = self.place_of(scenario.ground)
        mean, sigma = np.where(place < 0, np.nan, self.tables[imt][:, place])
        return mean_and_sigma(mean + 0 * scenario.distance_km, sigma)
