"""Rupture surfaces made of flat patches, and the distances to them in closed form."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# A point rupture is a patch this long, which keeps every formula finite.
SHORTEST_PATCH_KM = 1e-3
XEQ_ROW_KM = 1.0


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

    def __len__(self) -> int:
        return len(self.first_patch) - 1

    def take(self, indices: np.ndarray) -> Surfaces:
        counts = np.diff(self.first_patch)[indices]
        first = np.concatenate([[0], np.cumsum(counts)])
        patches = np.repeat(self.first_patch[indices] - first[:-1], counts) + np.arange(first[-1])
        used, plane = np.unique(self.patch_plane[patches], return_inverse=True)
        return Surfaces(self.planes[used], plane, self.patch_bounds_km[patches], first)

    def corners_km(self) -> np.ndarray:
        """Shape (patches, 4, 3): the top edge, then the bottom edge backwards."""
        origin, along, down = np.moveaxis(self.planes[self.patch_plane, None], 2, 0)
        u, v = self.patch_bounds_km[:, [0, 1, 1, 0]], self.patch_bounds_km[:, [2, 2, 3, 3]]
        return origin + u[..., None] * along + v[..., None] * down

    def plane_coefficients(self) -> np.ndarray:
        """Ten to a plane: u, v and height above it, each as a*x + b*y + c; then the skew."""
        origin, along, down = np.moveaxis(self.planes, 1, 0)
        normal = np.cross(along, down)
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        inverse = np.linalg.inv(np.stack([along, down, normal], axis=2))
        inverse[:, :, 2] = -np.einsum("pij,pj->pi", inverse, origin)
        return np.column_stack([inverse.reshape(-1, 9), np.sum(along * down, axis=1)])

    def distances_km(self, metric: str, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        """From points on the ground to every surface: shape (points, surfaces)."""
        coefficients = self.plane_coefficients()[self.patch_plane]
        return METRICS[metric](coefficients, self.patch_bounds_km, self.first_patch, x_km, y_km)


def _plane_coordinates(planes: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    x, y = x[:, None], y[:, None]
    return [planes[:, k] * x + planes[:, k + 1] * y + planes[:, k + 2] for k in (0, 3, 6)]


def rrup_km(
    planes: np.ndarray, bounds: np.ndarray, first_patch: np.ndarray, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Shortest distance. `planes` holds the plane coefficients of each patch."""
    u, v, height = _plane_coordinates(planes, x, y)
    skew = planes[:, 9]
    u0, u1, v0, v1 = bounds.T
    # On a parallelogram, three alternating clamps reach the nearest point exactly.
    du = np.clip(u, u0, u1) - u
    dv = np.clip(v - skew * du, v0, v1) - v
    du = np.clip(u - skew * dv, u0, u1) - u
    squared = du * du + dv * dv + 2 * skew * du * dv + height * height
    return np.sqrt(np.minimum.reduceat(squared, first_patch[:-1], axis=1))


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
    sine = np.sqrt(1 - skew * skew)
    area = np.add.reduceat(length * sine, first_patch[:-1])
    return np.sqrt(area / np.add.reduceat(integral * sine, first_patch[:-1], axis=1))


METRICS = {"rrup": rrup_km, "xeq": xeq_km}
