"""The sources of the national hazard map, whose ruptures are all given."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..geometry.surfaces import Surfaces
from .ruptures import Discretisation, Ruptures, Setting, Source
from .scattered import Discs

MAGNITUDE_STEP = 0.1
_ALTERNATIVES_B_VALUE = 0.9
_UNPRECEDENTED_WEIGHT = 1 / 50


@dataclass(frozen=True, eq=False)
class National:
    """The sources that one feature makes. No setting makes them finer or coarser."""

    name: str
    outline: np.ndarray
    own: tuple[Source, ...]
    traces: tuple[np.ndarray, ...] = ()
    scaling_law = None
    magnitude_type = "Mw"

    @property
    def tectonic_type(self) -> str:
        """That whose models and scatter it takes."""
        return self.setting.model_set

    @property
    def setting(self) -> Setting:
        return self.own[0].setting

    def sources(self, steps: Discretisation) -> list[Source]:
        return list(self.own)


class Rectangles(NamedTuple):
    """Each dips to the right of its top edge."""

    ends: np.ndarray  # (rectangles, 2, 2): longitude and latitude
    top_km: np.ndarray
    width_km: np.ndarray
    dip: np.ndarray

    def _local(self) -> tuple[np.ndarray, Surfaces]:
        ends = sphere.unit_vectors(*np.moveaxis(self.ends, -1, 0))
        frame = sphere.frames_at(sphere.enclosing_circle(self.ends.reshape(-1, 2))[0])
        start, end = (np.column_stack(sphere.to_local_km(frame, ends[:, k])) for k in (0, 1))
        (east, north), dip = sphere.normalised(end - start).T, np.radians(self.dip)
        planes = [
            [*start.T, self.top_km],
            [east, north, 0 * dip],
            [north * np.cos(dip), -east * np.cos(dip), np.sin(dip)],
        ]
        length_km, indices = sphere.distance_km(ends[:, 0], ends[:, 1]), np.arange(len(dip) + 1)
        bounds = np.column_stack([0 * dip, length_km, 0 * dip, self.width_km])
        return frame, Surfaces(np.array(planes).transpose(2, 0, 1), indices[:-1], bounds, indices)

    def corners(self) -> np.ndarray:
        """Seen from above: (rectangles, 4, 2)."""
        frame, surfaces = self._local()
        x_km, y_km, _ = np.moveaxis(surfaces.corners_km(), -1, 0)
        return sphere.lon_lat(sphere.from_local_km(frame, x_km, y_km))

    def from_the_surface(self) -> Rectangles:
        """Prolonged up the dip, with the same bottom edge."""
        added_km = self.top_km / np.sin(np.radians(self.dip))
        ends = self._replace(width_km=-added_km).corners()[:, [3, 2]]
        return Rectangles(ends, 0 * self.top_km, self.width_km + added_km, self.dip)

    def ruptures(
        self, mw: np.ndarray, weight: np.ndarray, rake: float, which: np.ndarray | None = None
    ) -> Ruptures:
        """Each magnitude on the rectangle that `which` names, or else on all of them together."""
        frame, surfaces = self._local()
        centres_km = surfaces.corners_km().mean(axis=1)
        if which is None:
            areas = surfaces.patch_bounds_km[:, 1] * self.width_km
            centres_km, which = (areas @ centres_km / areas.sum())[None], np.zeros(len(mw), int)
            arrays = surfaces.planes, surfaces.patch_plane, surfaces.patch_bounds_km
            surfaces = Surfaces(*arrays, surfaces.first_patch[[0, -1]])
        shapes = mw, np.full(len(mw), rake), centres_km[which, 2], weight / weight.sum()
        return Ruptures(*shapes, surfaces.take(which), centres_km[which], frame[None], np.ones(1))


def stepped(low: float, high: float, b_value: float) -> tuple[np.ndarray, np.ndarray]:
    """Magnitudes a tenth apart, both ends included, and their shares."""
    magnitudes = (low + MAGNITUDE_STEP * np.arange((high - low) / MAGNITUDE_STEP + 0.5)).round(6)
    shares = 10 ** (-b_value * (magnitudes - low))
    return magnitudes, shares / shares.sum()


def extended(low: float, high: float, b_value: float, down_to: float) -> tuple[np.ndarray, ...]:
    """The same line from a smaller magnitude. The shares then add up to more than 1."""
    steps = max(round((low - down_to) / MAGNITUDE_STEP), 0)
    magnitudes, shares = stepped(low - steps * MAGNITUDE_STEP, high, b_value)
    return magnitudes, shares / shares[steps:].sum()


def alternative_weights(magnitudes: Sequence[float], largest_past: float | None) -> np.ndarray:
    """Of the fault models of one great earthquake (Morikawa, Fujiwara & Miyakoshi)."""
    distinct, which, counts = np.unique(magnitudes, return_inverse=True, return_counts=True)
    weights = 10 ** (-_ALTERNATIVES_B_VALUE * (distinct - distinct[0])) / counts
    weights[distinct > (largest_past or np.inf) + 1e-6] *= _UNPRECEDENTED_WEIGHT
    return weights[which] / weights[which].sum()


def grid_ruptures(
    cells: np.ndarray, mw: np.ndarray, shares: np.ndarray, rake: float, are_points: bool
) -> Discs:
    """`cells` has rows of longitude, latitude, depth, annual rate, strike and dip."""
    lon, lat, depth_km, rates, strike, dip = cells[cells[:, 3] > 0].T
    strike, dip = np.radians(strike), np.radians(dip)
    normal = -np.cos(strike) * np.sin(dip), np.sin(strike) * np.sin(dip), np.cos(dip)
    deepest_km = np.tile([0, 0, depth_km.max()], (len(mw), 1))
    return Discs(
        mw,
        np.full(len(mw), rake),
        deepest_km[:, 2],
        shares,
        Surfaces.of_points(deepest_km),
        deepest_km,
        sphere.frames_at(sphere.unit_vectors(lon, lat)),
        rates / rates.sum(),
        epicentral=True,
        has_shape=False,
        cell_depth_km=depth_km,
        cell_normal=np.column_stack(normal),
        are_points=are_points,
    )
