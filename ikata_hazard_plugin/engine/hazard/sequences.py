"""Aftershocks belong to their mainshock: a level is exceeded if any event of a sequence does.

They lie evenly on the mainshock's rupture, each a square of 10^(Mw - 4) km² cut to the source.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..geometry.surfaces import Surfaces
from ..geometry.tiles import gathered, tiled
from ..sources.ruptures import Source

_PLACES, _MAGNITUDE_STEP = 60, 0.25


def _outline(surfaces: Surfaces) -> Surfaces:
    """One patch for each plane, over all that lie on it."""
    bounds = np.tile([np.inf, -np.inf], (len(surfaces.planes), 2))
    for k, extreme in enumerate((np.minimum.at, np.maximum.at) * 2):
        extreme(bounds[:, k], surfaces.patch_plane, surfaces.patch_bounds_km[:, k])
    used = np.flatnonzero(np.isfinite(bounds[:, 0]))
    return Surfaces(surfaces.planes, used, bounds[used], np.array([0, len(used)]))


def _squares(whole: Surfaces, centres_km: np.ndarray, half_km: np.ndarray) -> Surfaces:
    origin, along, down = np.moveaxis(whole.planes[whole.patch_plane], 1, 0)
    (low, high), planes, bounds = whole.patch_bounds_km.reshape(-1, 2, 2).transpose(2, 0, 1), [], []
    for centre, half in zip(centres_km, half_km):
        u, v = ((centre - origin)[:, None] * np.stack([along, down], axis=1)).sum(axis=2).T
        nearest = np.clip(np.column_stack([u, v]), low, high)
        km = np.linalg.norm(
            origin + nearest[:, :1] * along + nearest[:, 1:] * down - centre, axis=1
        )
        kept = np.flatnonzero(km <= max(1.13 * half, km.min()))  # a circle of the same area
        ends = (np.clip(np.column_stack([u, v]) + side * half, low, high)[kept] for side in (-1, 1))
        planes.append(whole.patch_plane[kept])
        bounds.append(np.stack(list(ends), axis=2).reshape(-1, 4))
    first = np.cumsum([0, *map(len, planes)])
    return Surfaces(whole.planes, np.concatenate(planes), np.vstack(bounds), first)


class Sequences:
    def __init__(self, source: Source) -> None:
        law, r = source.setting.aftershocks, source.ruptures
        if law is None:
            raise ValueError(f"{source.name} has no aftershocks")
        whole = _outline(r.surfaces)
        size_km = math.sqrt(tiled(whole, np.inf).area_km2.sum() / _PLACES)
        tiles = tiled(r.surfaces, size_km)
        tiles = gathered(tiles, size_km) if len(tiles.centre_km) > 2 * _PLACES else tiles
        steps = max(math.ceil((r.mw.max() - law.least_mw) / _MAGNITUDE_STEP - 1e-6), 1)
        edges = np.linspace(law.least_mw, r.mw.max(), steps + 1)
        covered = tiles.covered_km2.toarray().astype(np.float32)
        self._shares = covered / covered.sum(axis=1, keepdims=True)
        self._counts = law.counts_between(r.mw, edges)
        mw = np.repeat((edges[1:] + edges[:-1]) / 2, len(tiles.centre_km))
        centres_km = np.tile(tiles.centre_km, (steps, 1))
        ruptures = replace(
            r,
            mw=mw,
            rake=np.full(len(mw), r.rake[r.mw.argmax()]),
            depth_km=centres_km[:, 2],
            weight=np.full(len(mw), 1 / len(mw)),
            surfaces=_squares(whole, centres_km, 10 ** (mw / 2 - 2) / 2),
            hypocentre_km=centres_km,
        )
        self.aftershocks = replace(source, ruptures=ruptures)

    def chances(self, mainshocks: np.ndarray, aftershocks: np.ndarray) -> np.ndarray:
        """From those of single events, each with its shapes along the first axis."""
        by_bin = aftershocks.reshape(self._counts.shape[1], self._shares.shape[1], -1)
        expected = sum(
            count[:, None] * (self._shares @ each) for count, each in zip(self._counts.T, by_bin)
        )
        return mainshocks - (1 - mainshocks) * np.expm1(-np.reshape(expected, mainshocks.shape))
