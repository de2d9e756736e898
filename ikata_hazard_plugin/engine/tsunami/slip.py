"""The slip of a source's earthquakes, on subfaults that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..geometry.tiles import Tiles, gathered, tiled
from ..sources.magnitudes import MW
from ..sources.ruptures import Ruptures

_TILES, _MOST_TILES = 150, 400
_POSITIONS = (0.25, 0.5, 0.75)  # of the large slip along the strike, equally likely
_LARGE, _VERY_LARGE = (0.3, 2.0), (0.1, 4.0)  # area, and slip over the mean
_VERY_LARGE_FROM_MW = 8.8
_MW_SLACK = 0.006  # a bin's magnitude lies just under its middle
_CRUST_KM = 20


class Subfaults(NamedTuple):
    """Rectangles, by their centres."""

    lon: np.ndarray
    lat: np.ndarray
    depth_km: np.ndarray
    strike: np.ndarray
    dip: np.ndarray
    rake: np.ndarray
    length_km: np.ndarray
    width_km: np.ndarray
    delay_s: np.ndarray

    @property
    def area_km2(self) -> np.ndarray:
        return self.length_km * self.width_km

    @property
    def half_height_km(self) -> np.ndarray:
        return self.width_km / 2 * np.sin(np.radians(self.dip))


@dataclass(frozen=True, eq=False)
class Slips:
    """Like ruptures form a group, and a group has one or more equally likely scenarios."""

    subfaults: Subfaults
    slip_m: np.ndarray  # (scenarios, subfaults); all 0 for earthquakes too small to count
    group: np.ndarray  # of each scenario, rising
    mw: np.ndarray  # of each scenario
    group_of_shape: np.ndarray

    @property
    def share(self) -> np.ndarray:
        """Of each scenario within its group."""
        return 1 / np.bincount(self.group)[self.group]

    @property
    def moving(self) -> np.ndarray:
        return np.flatnonzero(self.slip_m.any(axis=1))

    def centres(self) -> np.ndarray:
        """Unit vectors, weighted by slip."""
        weights = (self.slip_m + 1e-30) * self.subfaults.area_km2
        return sphere.normalised(weights @ sphere.unit_vectors(*self.subfaults[:2]))

    @property
    def narrowest_km(self) -> float:
        """Roughly the width of the smallest rupture."""
        s, slip = self.subfaults, self.slip_m[self.moving]
        areas_km2 = (slip @ s.area_km2) ** 2 / (slip**2 @ s.area_km2)
        depth_km = np.ptp([s.depth_km - s.half_height_km, s.depth_km + s.half_height_km])
        whole_km = depth_km / max(np.sin(np.radians(s.dip)).mean(), 1e-3)
        return float(min(math.sqrt(areas_km2.min() / 2), max(whole_km, s.width_km.max())))


def rigidity_pa(top_km: float, bottom_km: float) -> float:
    """JSCE's, as recalled."""
    return 3.5e10 if bottom_km <= _CRUST_KM + 1e-6 else 7e10 if top_km >= _CRUST_KM - 1e-6 else 5e10


def _subfaults(tiles: Tiles, frame: np.ndarray, rake: np.ndarray) -> Subfaults:
    (x, y, depth_km), (east, north, down) = tiles.centre_km.T, tiles.normal.T
    towards = np.arctan2(east, north) - np.pi / 2
    centres = sphere.from_local_km(frame, x, y)
    ahead = sphere.from_local_km(frame, x + np.sin(towards), y + np.cos(towards))
    strike = np.degrees(
        np.arctan2(*np.einsum("pik,pk->ip", sphere.frames_at(centres)[:, :2], ahead))
    )
    (lon, lat), dip = sphere.lon_lat(centres).T, np.degrees(np.arccos(np.minimum(-down, 1)))
    length_km, width_km = tiles.sides_km.T
    return Subfaults(lon, lat, depth_km, strike % 360, dip, rake, length_km, width_km, 0 * x)


def _span(values: np.ndarray, half: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    low, high = (values - half)[is_used].min(), (values + half)[is_used].max()
    return (values - low) / max(high - low, 1e-9)


def _characterised(
    s: Subfaults, along_km: np.ndarray, area_km2: np.ndarray, mw: float
) -> np.ndarray:
    """Slip over the mean, for each position. HERP's recipe, as recalled."""
    along = _span(along_km, s.length_km / 2, area_km2 > 0)
    down, patterns = _span(s.depth_km, s.half_height_km, area_km2 > 0), []
    zones = [_LARGE, *[_VERY_LARGE] * (mw >= _VERY_LARGE_FROM_MW)]
    for middle in _POSITIONS:
        # Subfaults fill a zone in turn, from a rectangle half as long as the rupture.
        distance = np.maximum(np.abs(along - middle) / 0.25, down / 0.6).round(6)
        _, ring = np.unique(distance, return_inverse=True)
        own = np.bincount(ring, area_km2) / area_km2.sum()
        inside = [
            np.clip((share - own.cumsum() + own) / (own + 1e-30), 0, 1)[ring] for share, _ in zones
        ]
        steps = np.diff([0, *(slip for _, slip in zones)])
        rest = (1 - sum(step * share for step, (share, _) in zip(steps, zones))) / (1 - _LARGE[0])
        patterns.append(steps @ inside + rest * (1 - inside[0]))
    return np.array(patterns)


def _groups(
    ruptures: Ruptures, least_mw: float, step_km: float, floats: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each shape's group, and the shape in the middle of each."""
    centre_km = ruptures.hypocentre_km
    boxes = np.floor((centre_km - centre_km.min(axis=0)) / step_km)
    keys = np.column_stack([ruptures.mw, boxes]) * (ruptures.mw >= least_mw - _MW_SLACK)[:, None]
    group = (
        np.unique(keys, axis=0, return_inverse=True)[1].ravel() if floats else np.arange(len(keys))
    )
    means = (
        np.column_stack([np.bincount(group, axis) for axis in centre_km.T])
        / np.bincount(group)[:, None]
    )
    order = np.lexsort((np.linalg.norm(centre_km - means[group], axis=1), group))
    return group, order[np.flatnonzero(np.diff(group[order], prepend=-1))]


def slips_of(
    ruptures: Ruptures,
    is_characterised: bool,
    floats: bool,
    step_km: float,
    least_mw: float,
    rigidity: float | None,
) -> Slips:
    group, middle = _groups(ruptures, least_mw, step_km, floats)
    some = ruptures.take(middle)
    tiles = tiled(some.surfaces, np.inf)
    size_km = math.sqrt(tiles.area_km2.sum() / _TILES)
    if is_characterised or floats:
        tiles = tiled(some.surfaces, size_km)
    if len(tiles.centre_km) > _MOST_TILES:
        tiles = gathered(tiles, size_km)
    covered_km2 = tiles.covered_km2.toarray()
    # Of linked segments, each has the rake of its own rupture.
    smallest = np.where(covered_km2 > 0, covered_km2.sum(axis=1)[:, None], np.inf).argmin(axis=0)
    s = _subfaults(tiles, ruptures.anchor_frames[0], some.rake[smallest])
    towards = np.angle(np.exp(2j * np.radians(s.strike)) @ s.area_km2) / 2
    along_km, slips = tiles.centre_km[:, :2] @ [math.sin(towards), math.cos(towards)], []
    corners_km, first = some.surfaces.corners_km()[..., 2], some.surfaces.first_patch
    for mw, area_km2, a, b in zip(some.mw.tolist(), covered_km2, first, first[1:]):
        mu = rigidity or rigidity_pa(corners_km[a:b].min(), corners_km[a:b].max())
        mean_m = MW.moment_nm(mw) / (mu * area_km2.sum() * 1e6) * (mw >= least_mw - _MW_SLACK)
        ratios = _characterised(s, along_km, area_km2, mw) if is_characterised and mean_m else [1]
        slips.append(
            [mean_m * ratio * area_km2 / np.maximum(s.area_km2, 1e-12) for ratio in ratios]
        )
    owner = np.repeat(np.arange(len(slips)), list(map(len, slips)))
    return Slips(s, np.vstack(slips), owner, some.mw[owner], group)
