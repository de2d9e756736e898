"""Earthquakes as columns. What a catalogue does not say is NaN, or blank."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry import sphere

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Events:
    days: np.ndarray  # since 1970, UTC
    lon: np.ndarray
    lat: np.ndarray
    depth_km: np.ndarray
    magnitude: np.ndarray
    magnitude_type: np.ndarray  # of str
    mechanism: np.ndarray  # rows of strike, dip and rake
    moment_nm: np.ndarray
    is_earthquake: np.ndarray  # and no blast or tremor
    line: np.ndarray  # in its file

    @classmethod
    def of(
        cls, days: Any, lon: Any, lat: Any, depth_km: Any, magnitude: Any, **more: Any
    ) -> Events:
        n = len(days)
        t, x, y, z, m = (np.asarray(each, float) for each in (days, lon, lat, depth_km, magnitude))
        return cls(
            *(t, x, y, z, m),
            np.broadcast_to(np.asarray(more.get("magnitude_type", ""), object), n),
            np.broadcast_to(np.asarray(more.get("mechanism", np.nan), float), (n, 3)),
            np.broadcast_to(np.asarray(more.get("moment_nm", np.nan), float), n),
            np.broadcast_to(np.asarray(more.get("is_earthquake", True), bool), n),
            np.asarray(more.get("line", np.arange(1, n + 1))),
        )

    @classmethod
    def joined(cls, parts: Sequence[Events]) -> Events:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.days)

    def take(self, index: np.ndarray) -> Events:
        return Events(*(getattr(self, each.name)[index] for each in fields(self)))

    @cached_property
    def vectors(self) -> np.ndarray:
        return sphere.unit_vectors(self.lon, self.lat)

    @property
    def epicentres_km(self) -> np.ndarray:
        return sphere.EARTH_RADIUS_KM * self.vectors

    @property
    def hypocentres_km(self) -> np.ndarray:
        """One without a depth is put at the median of the others."""
        known = ~np.isnan(self.depth_km)
        depth_km = np.where(
            known, self.depth_km, np.median(self.depth_km[known]) if known.any() else 0
        )
        return (sphere.EARTH_RADIUS_KM - depth_km)[:, None] * self.vectors
