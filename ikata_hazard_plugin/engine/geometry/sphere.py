"""Unit vectors and flat local frames. Nothing here minds the 180th meridian or the poles."""

from __future__ import annotations

from typing import Any

import numpy as np

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180


def unit_vectors(lon: Any, lat: Any) -> np.ndarray:
    lon, lat = np.radians(lon), np.radians(lat)
    cos_lat = np.cos(lat)
    x = cos_lat * np.cos(lon)
    vectors = np.empty((*x.shape, 3), x.dtype)
    vectors[..., 0], vectors[..., 1], vectors[..., 2] = x, cos_lat * np.sin(lon), np.sin(lat)
    return vectors


def lon_lat(vectors: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """As `np.cross`, whose overhead is most of the time for the few vectors of a fault."""
    x = a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1]
    product = np.empty((*x.shape, 3), x.dtype)
    product[..., 0] = x
    product[..., 1] = a[..., 2] * b[..., 0] - a[..., 0] * b[..., 2]
    product[..., 2] = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return product


def normalised(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def distance_km(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Great-circle distance between unit vectors."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.linalg.norm(a - b, axis=-1) / 2, 1))


def enclosing_circle(lon_lat_points: np.ndarray) -> tuple[np.ndarray, float]:
    """A centre, and the radius in km that reaches every point."""
    points = unit_vectors(*lon_lat_points.T)
    centre = normalised(points.min(axis=0) + points.max(axis=0) + 1e-12)
    return centre, float(distance_km(points, centre).max())


def frames_at(origins: np.ndarray) -> np.ndarray:
    """Rows east, north and up at each unit vector: shape (..., 3, 3)."""
    lon = np.arctan2(origins[..., 1], origins[..., 0])
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    return np.stack([east, cross(origins, east), origins], axis=-2)


def to_local_km(frames: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Azimuthal equidistant x (east) and y (north), of shape (frames, points)."""
    east, north, up = (np.einsum("...k,pk->...p", frames[..., row, :], points) for row in range(3))
    sine = np.hypot(east, north)
    # At the origin and at its antipode any direction will do, but the distance must be right.
    east = np.where(sine > 0, east, 1e-30)
    sine = np.maximum(sine, 1e-30)
    scale = EARTH_RADIUS_KM * np.arctan2(sine, up) / sine
    return east * scale, north * scale


def from_local_km(frame: np.ndarray, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
    angle = np.hypot(x_km, y_km) / EARTH_RADIUS_KM
    scale = np.sinc(angle / np.pi) / EARTH_RADIUS_KM
    return np.stack([x_km * scale, y_km * scale, np.cos(angle)], axis=-1) @ frame
