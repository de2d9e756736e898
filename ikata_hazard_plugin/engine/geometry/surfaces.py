"""Rupture surfaces made of flat patches, and the distances to them in closed form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .sphere import EARTH_RADIUS_KM, cross, from_local_km, normalised, to_local_km

# A point rupture is a patch this long, which keeps every formula finite.
SHORTEST_PATCH_KM = 1e-3
XEQ_ROW_KM = 1.0
_LEAST_SINE = 0.02  # between the sides of a patch seen from above


@dataclass(frozen=True)
class Surfaces:
    """Surfaces in a flat frame: x east, y north, z down, in km.

    A patch is the part `origin + u * along + v * down` of a plane. The two unit vectors need not
    be at right angles, so the planes of a bent fault meet without gaps.
    """

    planes: np.ndarray  # (planes, 3, 3): origin, along strike, down dip
    patch_plane: np.ndarray  # (patches,)
    patch_bounds_km: np.ndarray  # (patches, 4): u from, u to, v from, v to
    first_patch: np.ndarray  # (surfaces + 1,)
    is_top: np.ndarray | None = None  # the patches along the top edge, if not all

    @classmethod
    def of_points(cls, points_km: np.ndarray) -> Surfaces:
        """One surface for each."""
        planes = np.zeros((len(points_km), 3, 3))
        planes[:, 0], planes[:, 1, 0], planes[:, 2, 1] = points_km, 1, 1
        indices = np.arange(len(planes) + 1)
        return cls(planes, indices[:-1], np.zeros((len(planes), 4)), indices)

    @classmethod
    def joined(cls, parts: Sequence[Surfaces]) -> Surfaces:
        """All their patches as one surface."""
        together = cls.stacked(parts)
        return replace(together, first_patch=together.first_patch[[0, -1]])

    @classmethod
    def stacked(cls, parts: Sequence[Surfaces]) -> Surfaces:
        """Their surfaces, one after another."""
        starts = np.cumsum([0, *(len(part.planes) for part in parts)])
        plane = np.concatenate([part.patch_plane + start for part, start in zip(parts, starts)])
        # Linked ruptures and versions of a source lie on the same planes.
        planes, which = np.unique(np.vstack([p.planes for p in parts]), axis=0, return_inverse=True)
        return cls(
            planes,
            which.ravel()[plane],
            np.vstack([part.patch_bounds_km for part in parts]),
            np.cumsum(np.concatenate([[0], *(np.diff(part.first_patch) for part in parts)])),
            np.concatenate([part._tops for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.first_patch) - 1

    @property
    def _tops(self) -> np.ndarray:
        return np.ones(len(self.patch_plane), bool) if self.is_top is None else self.is_top

    def take(self, indices: np.ndarray) -> Surfaces:
        counts = np.diff(self.first_patch)[indices]
        first = np.concatenate([[0], np.cumsum(counts)])
        patches = np.repeat(self.first_patch[indices] - first[:-1], counts) + np.arange(first[-1])
        used, plane = np.unique(self.patch_plane[patches], return_inverse=True)
        is_top = None if self.is_top is None else self.is_top[patches]
        return Surfaces(self.planes[used], plane, self.patch_bounds_km[patches], first, is_top)

    def moved(self, old: np.ndarray, new: np.ndarray) -> Surfaces:
        """From one frame into another, each plane kept rigid."""
        x_km, y_km = self.planes[:, 0, :2].T
        origin, northward = (
            np.array(to_local_km(new, from_local_km(old, x_km, y_km + step))) for step in (0, 1)
        )
        east, north = normalised((northward - origin).T).T[..., None]
        planes, (x, y) = self.planes.copy(), np.moveaxis(self.planes[:, 1:, :2], -1, 0)
        planes[:, 0, :2] = origin.T
        planes[:, 1:, 0], planes[:, 1:, 1] = x * north + y * east, y * north - x * east
        return replace(self, planes=planes)

    def from_above(self) -> Surfaces:
        """Their projections on the ground, to which the shortest distance is Rjb."""
        origin, along, down = np.moveaxis(self.planes * [1, 1, 0], 1, 0)
        scales = np.linalg.norm([along, along, down, down], axis=2).T
        along = normalised(np.where(scales[:, :1] > 1e-6, along, [1.0, 0, 0]))
        right = np.cross(along, [0, 0, 1.0])
        down = normalised(np.where(scales[:, 2:3] > 1e-6, down, right))
        is_sliver = np.abs(np.sum(down * right, axis=1, keepdims=True)) < _LEAST_SINE
        down = normalised(down + 2 * _LEAST_SINE * right * is_sliver)
        bounds = self.patch_bounds_km * scales[self.patch_plane]
        return replace(self, planes=np.stack([origin, along, down], axis=1), patch_bounds_km=bounds)

    def _summed(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.first_patch[:-1])

    def _sides_km(self) -> np.ndarray:
        return np.maximum(np.diff(self.patch_bounds_km)[:, ::2], SHORTEST_PATCH_KM).T

    def top_km(self) -> np.ndarray:
        depths_km = self.corners_km()[..., 2].min(axis=1)
        return np.maximum(np.minimum.reduceat(depths_km, self.first_patch[:-1]), 0)

    def width_km(self) -> np.ndarray:
        length, width = self._sides_km()
        return self._summed(length * width) / self._summed(length * self._tops)

    def dip(self) -> np.ndarray:
        normal = normalised(np.cross(self.planes[:, 1], self.planes[:, 2]))[self.patch_plane]
        area = self._sides_km().prod(axis=0)
        dips = np.degrees(np.arccos(np.minimum(np.abs(normal[:, 2]), 1)))
        return self._summed(area * dips) / self._summed(area)

    def top_edges(self) -> TopEdges:
        tops = self._tops
        along, down = np.moveaxis(self.planes[self.patch_plane[tops], 1:, :2], 1, 0)
        ends = self.corners_km()[tops, :2, :2]
        first = np.concatenate([[0], np.cumsum(self._summed(tops.astype(int)))])
        length = self._sides_km()[0][tops, None]
        # The strike has the dip on its right.
        lean = np.add.reduceat(length[:, 0] * _right_of(along, down), first[:-1])
        sense = np.repeat(np.where(lean < -1e-9, -1, 1), np.diff(first))[:, None]
        along = sense * normalised(along)
        start = np.where(sense > 0, ends[:, 0], ends[:, 1])
        strike = normalised(np.add.reduceat(along * length, first[:-1]))
        return TopEdges(
            start, along, np.linalg.norm(np.diff(ends, axis=1)[:, 0], axis=1), strike, first
        )

    def corners_km(self) -> np.ndarray:
        """Shape (patches, 4, 3): the top edge, then the bottom edge backwards."""
        origin, along, down = self.planes[self.patch_plane, None].transpose(2, 0, 1, 3)
        u, v = self.patch_bounds_km[:, [0, 1, 1, 0]], self.patch_bounds_km[:, [2, 2, 3, 3]]
        return origin + u[..., None] * along + v[..., None] * down

    def plane_coefficients(self) -> np.ndarray:
        """Ten to a plane: u, v and height above it, each as a*x + b*y + c; then the skew."""
        origin, along, down = self.planes.swapaxes(0, 1)
        normal = cross(along, down)
        sine = np.linalg.norm(normal, axis=1, keepdims=True)
        normal /= sine
        rows = cross(down, normal) / sine, cross(normal, along) / sine, normal
        inverse = np.stack(rows, axis=1)
        # The Earth is round: what lies deep is nearer than its epicentre makes it seem.
        nearer = np.sqrt(1 - origin[:, 2] / EARTH_RADIUS_KM)
        inverse[:, :, :2] *= nearer[:, None, None]
        inverse[:, :, 2] = -np.einsum("pij,pj->pi", inverse, origin)
        return np.column_stack([inverse.reshape(-1, 9), np.sum(along * down, axis=1)])

    def distances_km(self, metric: str, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        """From points on the ground to every surface: shape (points, surfaces)."""
        coefficients = self.plane_coefficients()[self.patch_plane]
        return METRICS[metric](coefficients, self.patch_bounds_km, self.first_patch, x_km, y_km)


def _right_of(along: np.ndarray, offset: np.ndarray) -> np.ndarray:
    return offset[..., 0] * along[..., 1] - offset[..., 1] * along[..., 0]


class TopEdges(NamedTuple):
    """Seen from above, in pieces. The methods give (points, surfaces)."""

    start_km: np.ndarray
    along: np.ndarray
    length_km: np.ndarray
    strike: np.ndarray  # a unit vector for each surface
    first_piece: np.ndarray

    def rx_km(self, points_km: np.ndarray) -> np.ndarray:
        """From the line of the nearest piece, positive over the hanging wall."""
        offset, first = points_km[:, None] - self.start_km, self.first_piece[:-1]
        u, across = np.sum(offset * self.along, axis=2), _right_of(self.along, offset)
        squared = (u - np.clip(u, 0, self.length_km)) ** 2 + across**2
        least = np.repeat(np.minimum.reduceat(squared, first, 1), np.diff(self.first_piece), 1)
        nearest = (squared <= least * (1 + 1e-9)).astype(float)  # two, outside a bend
        return np.add.reduceat(across * nearest, first, 1) / np.add.reduceat(nearest, first, 1)

    def ry0_km(self, points_km: np.ndarray) -> np.ndarray:
        """Beyond the nearer end, along the mean strike."""
        strike, first = np.repeat(self.strike, np.diff(self.first_piece), 0), self.first_piece[:-1]
        ends = [self.start_km, self.start_km + self.along * self.length_km[:, None]]
        u, here = np.sum(np.array(ends) * strike, axis=2), points_km @ self.strike.T
        low, high = np.minimum.reduceat(u.min(0), first), np.maximum.reduceat(u.max(0), first)
        return np.abs(here - np.clip(here, low, high))


def _plane_coordinates(planes: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    x, y = x[:, None], y[:, None]
    return [planes[:, k] * x + planes[:, k + 1] * y + planes[:, k + 2] for k in (0, 3, 6)]


def squared_km2(planes: np.ndarray, bounds: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """To patches, whose coefficients and bounds lie along the first axis."""
    u, v, height = (planes[k] * x + planes[k + 1] * y + planes[k + 2] for k in (0, 3, 6))
    skew, (u0, u1, v0, v1) = planes[9], bounds
    # On a parallelogram, three alternating clamps reach the nearest point exactly.
    du = np.minimum(np.maximum(u, u0), u1) - u
    dv = np.minimum(np.maximum(v - skew * du, v0), v1) - v
    du = np.minimum(np.maximum(u - skew * dv, u0), u1) - u
    return du * (du + 2 * skew * dv) + dv * dv + height * height


def rrup_km(
    planes: np.ndarray, bounds: np.ndarray, first_patch: np.ndarray, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Shortest distance. `planes` holds the plane coefficients of each patch."""
    squared = squared_km2(planes.T, bounds.T, x[:, None], y[:, None])
    return np.sqrt(np.maximum(np.minimum.reduceat(squared, first_patch[:-1], axis=1), 0))


def xeq_km(
    planes: np.ndarray, bounds: np.ndarray, first_patch: np.ndarray, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Equivalent hypocentral distance for uniform slip: rows of 1 km, each integrated exactly."""
    u, v, height = _plane_coordinates(planes, x, y)
    skew = planes[:, 9]
    u0, u1, v0, v1 = bounds.T
    length = np.maximum(u1 - u0, SHORTEST_PATCH_KM)
    rows = np.maximum(np.ceil((v1 - v0) / XEQ_ROW_KM - 1e-3), 1)
    integral = np.zeros_like(u)
    for row in range(int(rows.max())):
        dv = v0 + (row + 0.5) * (v1 - v0) / rows - v
        start = u0 - u + skew * dv
        gap = np.sqrt(dv * dv * (1 - skew * skew) + height * height + 1e-6)
        angle = np.arctan2(length * gap, gap * gap + start * (start + length))
        integral += np.where(row < rows, angle / gap / rows, 0)
    height = np.sqrt(1 - skew * skew) * np.maximum(v1 - v0, SHORTEST_PATCH_KM)
    area = np.add.reduceat(length * height, first_patch[:-1])
    return np.sqrt(area / np.add.reduceat(integral * height, first_patch[:-1], axis=1))


def xeq_of_cells_km(
    centres_km: np.ndarray, slip: np.ndarray, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Equivalent hypocentral distance from cells of equal area, weighted by slip squared."""
    total = np.zeros(len(x))
    for (east, north, depth), weight in zip(centres_km, slip**2 / np.sum(slip**2)):
        total += weight / ((x - east) ** 2 + (y - north) ** 2 + depth**2)
    return total**-0.5


METRICS = {"rrup": rrup_km, "xeq": xeq_km}
