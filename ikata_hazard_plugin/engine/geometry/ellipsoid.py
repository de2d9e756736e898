"""Positions on WGS 84, for distances that must be good to a metre. The sphere errs by 0.3 %."""

from __future__ import annotations

import numpy as np

from . import sphere

_EQUATOR_KM = 6378.137
_E2 = 6.69437999014e-3


def positions_km(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Earth-centred, of shape (points, 3)."""
    normal = sphere.unit_vectors(lon, lat)
    radius_km = _EQUATOR_KM / np.sqrt(1 - _E2 * normal[..., 2:] ** 2)
    return normal * radius_km * (1, 1, 1 - _E2)


def lon_lat(positions: np.ndarray) -> np.ndarray:
    """Of the foot of the normal, for points within some kilometres of the surface (Bowring)."""
    x, y, z = np.moveaxis(positions, -1, 0)
    across, polar_km = np.hypot(x, y), _EQUATOR_KM * np.sqrt(1 - _E2)
    reduced = np.arctan2(z * _EQUATOR_KM, across * polar_km)
    north = z + _E2 / (1 - _E2) * polar_km * np.sin(reduced) ** 3
    lat = np.arctan2(north, across - _E2 * _EQUATOR_KM * np.cos(reduced) ** 3)
    return np.degrees(np.stack([np.arctan2(y, x), lat], axis=-1))


def arc_km(chord_km: np.ndarray) -> np.ndarray:
    """The geodesic's length, to 1 cm at 100 km and 15 m at 1,000 km."""
    diameter_km = 2 * sphere.EARTH_RADIUS_KM
    return diameter_km * np.arcsin(np.minimum(chord_km / diameter_km, 1))


def densified_km(line: np.ndarray, step_km: float) -> np.ndarray:
    """Positions along the geodesics between the vertices, at most about a step apart."""
    corners = positions_km(*line.T)
    counts = np.maximum(np.ceil(np.linalg.norm(np.diff(corners, axis=0), axis=1) / step_km), 1)
    if counts.max(initial=1) == 1:
        return corners
    at = np.concatenate([[0], np.cumsum(counts)])
    chords = [np.interp(np.arange(at[-1] + 1), at, axis) for axis in corners.T]
    return positions_km(*lon_lat(np.column_stack(chords)).T)


class TangentPlane:
    """Seen from above a point. Lengths shrink by 1e-4 at 100 km from it."""

    def __init__(self, near_km: np.ndarray) -> None:
        lon, lat = lon_lat(near_km)
        self.origin_km = positions_km(lon, lat)
        self._axes = sphere.frames_at(sphere.unit_vectors(lon, lat))

    def flatten(self, positions: np.ndarray) -> np.ndarray:
        """East and north in km: (2, points)."""
        return np.einsum("ak,pk->ap", self._axes[:2], positions - self.origin_km)

    def lift(self, xy_km: np.ndarray) -> np.ndarray:
        drop_km = (xy_km**2).sum(axis=0) / (2 * sphere.EARTH_RADIUS_KM)
        return lon_lat(self.origin_km + np.vstack([xy_km, -drop_km]).T @ self._axes)
