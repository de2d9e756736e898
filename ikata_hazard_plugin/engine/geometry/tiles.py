"""Ruptures that overlap, as shares of tiles that do not."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .surfaces import Surfaces

_FEW_POINTS_KM2 = 25.0  # of a cloud too small to show its spacing


class Tiles(NamedTuple):
    centre_km: np.ndarray
    normal: np.ndarray  # upward
    sides_km: np.ndarray  # length and width
    covered_km2: Any  # sparse: (surfaces, tiles)

    @property
    def area_km2(self) -> np.ndarray:
        return self.sides_km.prod(axis=1)


def _overlaps_km(ranges: np.ndarray, size_km: float) -> tuple[np.ndarray, np.ndarray]:
    """The edges of equal steps over all the ranges, and how much of each step each covers."""
    count = max(math.ceil(np.ptp(ranges) / size_km - 1e-6), 1)
    edges = np.linspace(ranges.min(), ranges.max(), count + 1)
    return edges, np.diff(np.clip(edges, ranges[:, :1], ranges[:, 1:]), axis=1)


def _upward(normal: np.ndarray) -> np.ndarray:
    return normal * np.where(normal[:, 2:] > 0, -1, 1) / np.linalg.norm(normal, axis=1)[:, None]


def _of_cloud(surfaces: Surfaces, owner: np.ndarray) -> Tiles:
    from scipy.sparse import csr_matrix  # these take long to import
    from scipy.spatial import cKDTree

    points_km, tile = np.unique(surfaces.corners_km()[:, 0].round(3), axis=0, return_inverse=True)
    area_km2, normal = _FEW_POINTS_KM2, np.tile([0, 0, -1.0], (len(points_km), 1))
    if len(points_km) > 9:
        km, near = cKDTree(points_km).query(points_km, 9)
        area_km2 = np.median(km[:, 1:3]) * np.median(km[:, 3:5])  # as on a grid
        around = points_km[near] - points_km[near].mean(axis=1, keepdims=True)
        normal = _upward(np.linalg.svd(around)[2][:, 2])
    covered = csr_matrix((np.full(len(owner), area_km2), (owner, tile.ravel())))
    return Tiles(points_km, normal, np.full((len(points_km), 2), area_km2**0.5), covered)


def tiled(surfaces: Surfaces, size_km: float) -> Tiles:
    """No tile spans two planes, so those of a curved surface may be far smaller."""
    from scipy.sparse import csr_matrix, hstack  # it takes long to import

    owner = np.repeat(np.arange(len(surfaces)), np.diff(surfaces.first_patch))
    if not surfaces.patch_bounds_km.any():
        return _of_cloud(surfaces, owner)
    order, rows, covered = np.argsort(surfaces.patch_plane, kind="stable"), [], []
    for own in np.split(order, np.flatnonzero(np.diff(surfaces.patch_plane[order])) + 1):
        origin, along, down = surfaces.planes[surfaces.patch_plane[own[0]]]
        bounds, normal = surfaces.patch_bounds_km[own], np.cross(along, down)
        (u, in_u), (v, in_v) = (_overlaps_km(part, size_km) for part in np.hsplit(bounds, 2))
        sine, areas = (
            np.linalg.norm(normal),
            (in_u[:, :, None] * in_v[:, None]).reshape(len(own), -1),
        )
        centres = (
            origin
            + (u[1:] + u[:-1])[:, None, None] / 2 * along
            + (v[1:] + v[:-1])[:, None] / 2 * down
        )
        alike = np.tile([*normal, u[1] - u[0], sine * (v[1] - v[0])], (areas.shape[1], 1))
        rows.append(np.hstack([centres.reshape(-1, 3), alike]))
        patch, tile = np.nonzero(areas)
        shape = len(surfaces), areas.shape[1]
        covered.append(csr_matrix((sine * areas[patch, tile], (owner[own[patch]], tile)), shape))
    centre_km, normal, sides_km = np.hsplit(np.vstack(rows), [3, 6])
    return Tiles(centre_km, _upward(normal), sides_km, hstack(covered).tocsr())


def gathered(tiles: Tiles, size_km: float) -> Tiles:
    """Neighbours as one square."""
    from scipy.sparse import csr_matrix  # it takes long to import

    axes = 3 if np.abs(tiles.normal[:, 2]).mean() < 0.7 else 2
    boxes = np.floor((tiles.centre_km - tiles.centre_km.min(axis=0))[:, :axes] / size_km + 1e-6)
    label = np.unique(boxes, axis=0, return_inverse=True)[1].ravel()
    member, area = csr_matrix((np.ones(len(label)), (np.arange(len(label)), label))), tiles.area_km2
    total = (member.T @ (area + 1e-12))[:, None]
    centre_km, normal = (member.T @ (x * (area + 1e-12)[:, None]) / total for x in tiles[:2])
    return Tiles(centre_km, _upward(normal), np.tile(total**0.5, 2), tiles.covered_km2 @ member)
