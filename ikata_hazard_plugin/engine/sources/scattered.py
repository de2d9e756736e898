"""Ruptures given point by point: discs in the cells of a grid, and clouds on a plate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..geometry import sphere
from ..geometry.surfaces import Surfaces
from ..messages import tr
from ..problems import InputError
from .ruptures import Ruptures, digest

_PAIRS_AT_ONCE = 40_000


@dataclass(frozen=True)
class Discs(Ruptures):
    """Each anchor has its own depth and plane. The shapes are magnitudes, at the deepest one."""

    cell_depth_km: np.ndarray = field(default_factory=lambda: np.zeros(1))
    cell_normal: np.ndarray = field(default_factory=lambda: np.zeros((1, 3)))  # east, north, down
    are_points: bool = False

    @cached_property
    def radius_km(self) -> np.ndarray:
        return np.sqrt(10 ** (self.mw - 4) / np.pi) * (not self.are_points)

    @cached_property
    def extent_km(self) -> float:
        return float(self.radius_km.max())

    @cached_property
    def kin(self) -> tuple[object, ...]:
        arrays = self.anchor_frames, self.anchor_weight, self.cell_depth_km, self.cell_normal
        return digest(*arrays), self.are_points, self.mj_scale

    def seen(
        self, name: str, x_km: np.ndarray, y_km: np.ndarray, anchors: np.ndarray
    ) -> np.ndarray:
        depth_km, (east, north, down) = self.cell_depth_km[anchors], self.cell_normal[anchors].T
        if name == "depth_km":
            return depth_km[:, None]
        if name == "ztor_km":
            return np.maximum(
                depth_km[:, None] - np.hypot(east, north)[:, None] * self.radius_km, 0
            )
        if name in ("mw", "mj", "rake"):
            return getattr(self, name)
        squared = (x_km**2 + y_km**2 + depth_km**2 * (name != "repi"))[:, None]
        if name in ("repi", "rhypo"):
            return np.sqrt(squared) + 0 * self.mw
        if name != "rrup":
            message = tr("The cells of a national grid have no {name}. Use rrup, rhypo or repi.")
            raise InputError(message.format(name=name))
        height = (x_km * east + y_km * north - depth_km * down)[:, None]
        foot = np.sqrt(np.maximum(squared - height**2, 0))
        return np.hypot(height, np.maximum(foot - self.radius_km, 0))


@dataclass(frozen=True)
class Clouds(Ruptures):
    """Each shape is a set of points, and Rrup is to the nearest of them."""

    @classmethod
    def of(
        cls, clouds: Sequence[np.ndarray], mw: np.ndarray, depth_km: np.ndarray, weight: np.ndarray
    ) -> Clouds:
        """From rows of longitude, latitude and depth."""
        lon_lat, first = np.vstack(clouds)[:, :2], np.cumsum([0, *map(len, clouds)])
        frame = sphere.frames_at(sphere.enclosing_circle(lon_lat)[0])
        x_km, y_km = sphere.to_local_km(frame, sphere.unit_vectors(*lon_lat.T))
        points_km = np.column_stack([x_km, y_km, np.vstack(clouds)[:, 2]])
        each = Surfaces.of_points(points_km)
        surfaces = Surfaces(each.planes, each.patch_plane, each.patch_bounds_km, first)
        centres_km = np.add.reduceat(points_km, first[:-1]) / np.diff(first)[:, None]
        centres_km[:, 2] = depth_km
        arrays = mw, np.full(len(mw), 90.0), depth_km, weight, surfaces, centres_km
        return cls(*arrays, frame[None], np.ones(1), has_shape=False)

    @cached_property
    def points_km(self) -> list[np.ndarray]:
        """For each shape: (3, points)."""
        s = self.surfaces
        return [each.T.copy() for each in np.split(s.planes[s.patch_plane, 0], s.first_patch[1:-1])]

    def distances_km(self, metric: str, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        if metric != "rrup":
            return super().distances_km(metric, x_km, y_km)
        return np.column_stack([_to_all(points, x_km, y_km) for points in self.points_km])


def _to_all(points_km: np.ndarray, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
    x, y, z = points_km[..., None]
    return np.sqrt(((x - x_km) ** 2 + (y - y_km) ** 2 + z * z).min(axis=0))


def nearest_km(points_km: np.ndarray, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
    """From places on the ground. Quickest where neighbours in the list are neighbours there."""
    (west, east), (south, north) = ((axis.min(), axis.max()) for axis in (x_km, y_km))
    x, y, z = points_km
    squared = (x - (west + east) / 2) ** 2 + (y - (south + north) / 2) ** 2 + z * z
    k = squared.argmin()
    # The difference of two squared distances is linear in the place, so the box bounds it.
    gain = (east - west) * np.abs(x - x[k]) + (north - south) * np.abs(y - y[k])
    rivals = points_km[:, squared - squared[k] <= gain]
    if rivals.shape[1] * len(x_km) <= _PAIRS_AT_ONCE or len(x_km) < 8 or rivals.shape[1] < 4:
        return _to_all(rivals, x_km, y_km)
    quarters = zip(np.array_split(x_km, 4), np.array_split(y_km, 4))
    return np.concatenate([nearest_km(rivals, *each) for each in quarters])
