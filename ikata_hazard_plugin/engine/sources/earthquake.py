"""One earthquake on a fault, for a scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.attitude import Attitude, attitude_of
from ..geometry.curved import Solid
from ..occurrence.rules import Poisson
from .fault import Fault
from .ruptures import Discretisation, Ruptures, Source

_STEPS = 300  # along the longer side, among which a floating rupture is placed
_MOST_CELLS = 2000


class Asperity(NamedTuple):
    """Along the fault from its western end, and down the dip from its top."""

    start_km: float
    end_km: float
    top_km: float
    bottom_km: float
    slip_ratio: float  # to the rest of the rupture


@dataclass(frozen=True)
class Earthquake(Fault):
    """Of the fault's main magnitude. Its occurrence plays no part."""

    # Where a floating rupture is centred, as far as it fits: shares of the length and the width.
    position: tuple[float, float] = (0.5, 0.5)
    asperities: tuple[Asperity, ...] = ()

    @property
    def mw(self) -> float:
        return float(self.scale.to_mw(self.main_magnitude))

    def _as_drawn_km(self, from_west_km: np.ndarray) -> np.ndarray:
        """A fault that runs due north begins in the south. It is its own inverse."""
        length_km = self.plane.length_km
        east, north, _ = np.diff(self.plane.points_km(np.array([0, length_km]), np.zeros(2)).T)[
            :, 0
        ]
        runs_back = (east if abs(east) > 1e-4 * abs(north) else north) < 0
        return length_km - from_west_km if runs_back else from_west_km

    @cached_property
    def _bounds_km(self) -> np.ndarray:
        """From and to along strike, as drawn, and the same down dip."""
        plane = self.plane
        if not self.floats:
            return np.array([0, plane.length_km, 0, plane.width_km])
        size_km = np.array(self.rupture_size_km(self.mw))
        sides_km = np.array([plane.length_km, plane.width_km])
        centre_km = sides_km * self.position
        centre_km[0] = self._as_drawn_km(centre_km[:1])[0]
        rows = plane.positions(*size_km, sides_km.max() / _STEPS)[:, :4]
        return rows[np.linalg.norm(rows.reshape(-1, 2, 2).mean(2) - centre_km, axis=1).argmin()]

    @cached_property
    def rupture(self) -> Ruptures:
        whole = replace(self, breaks_whole=True).ruptures(np.array([self.mw]), np.ones(1), 1.0)
        if not self.floats or isinstance(self.plane, Solid):
            return whole
        along_km, down_km = self._bounds_km.reshape(2, 1, 2)
        centre_km = self.plane.points_km(along_km.mean(1), down_km.mean(1))
        surfaces = self.plane.surfaces(along_km, down_km)
        return replace(whole, surfaces=surfaces, hypocentre_km=centre_km, depth_km=centre_km[:, 2])

    @property
    def sides_km(self) -> np.ndarray:
        return np.diff(self._bounds_km)[::2]

    def locate(self, along_km: np.ndarray, down_km: np.ndarray) -> Attitude:
        """From the western end and the top of the rupture."""
        west_km = self._as_drawn_km(self._bounds_km[:2]).min()
        drawn_km = self._as_drawn_km(west_km + along_km)
        return attitude_of(self.plane, drawn_km, self._bounds_km[2] + down_km)

    def sources(self, steps: Discretisation) -> list[Source]:
        setting = replace(self.setting, when=frozenset())
        source = Source(self.name, self.tectonic_type, self.rupture, Poisson(1.0), setting)
        return list(source.by_slab_zone())

    def cells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of 1 km, unless too many: their centres, their slip, and which each asperity holds."""
        sides_km = self.sides_km
        counts = np.maximum(np.round(sides_km / max(1, (sides_km.prod() / _MOST_CELLS) ** 0.5)), 1)
        axes = (
            start + (np.arange(count) + 0.5) * side / count
            for start, side, count in zip(self._bounds_km[::2], sides_km, counts)
        )
        along_km, down_km = (axis.ravel() for axis in np.meshgrid(*axes))
        west_km = self._as_drawn_km(along_km)
        inside = np.array(
            [
                (start <= west_km) & (west_km < end) & (top <= down_km) & (down_km < bottom)
                for start, end, top, bottom, _ in self.asperities
            ]
        )
        slip = 1 + (np.array([each.slip_ratio for each in self.asperities]) - 1) @ inside
        return self.plane.points_km(along_km, down_km), slip, inside
