"""Distances from sites to the faults around them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry import ellipsoid, sphere
from ..geometry.fault_plane import FaultPlane
from ..geometry.traces import Lines, gap_to_area
from ..progress import Progress, checked

_AT_ONCE = 10_000


@dataclass(frozen=True)
class MappedFault:
    """Geometry is all that it needs."""

    name: str
    strands: tuple[np.ndarray, ...]
    rank: str = ""  # primary, secondary, or blank for unclassified
    is_capable: bool = True
    plane: FaultPlane | None = None

    @cached_property
    def dense_km(self) -> list[np.ndarray]:
        return [Lines.dense(strand) for strand in self.strands]

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.dense_km)

    @cached_property
    def ball(self) -> tuple[np.ndarray, float]:
        return _ball(self.lines.vertices_km)


class Pairs(NamedTuple):
    """A site and a fault to each row, by site and then by distance."""

    site: np.ndarray
    fault: np.ndarray
    distance_km: np.ndarray
    ends: np.ndarray  # (pairs, 2, 2): longitude and latitude at the site, then on the trace
    plane_km: np.ndarray  # NaN where the fault's plane is unknown


def _ball(points_km: np.ndarray) -> tuple[np.ndarray, float]:
    centre = (points_km.min(axis=0) + points_km.max(axis=0)) / 2
    return centre, float(np.linalg.norm(points_km - centre, axis=1).max())


class FaultMap:
    """All the traces of some faults, for the distance to the nearest of them."""

    def __init__(self, faults: Sequence[MappedFault]) -> None:
        self._lines = Lines([line for fault in checked(faults) for line in fault.dense_km])
        self._fault = np.repeat(np.arange(len(faults)), [len(fault.strands) for fault in faults])

    def nearest(self, points_km: np.ndarray, within_km: float = np.inf) -> tuple[np.ndarray, ...]:
        """The distance, the fault's index and the point on it."""
        distance_km, foot_km, line = self._lines.nearest(points_km, within_km)
        return distance_km, self._fault[line], foot_km


def survey(
    faults: Sequence[MappedFault],
    lon: np.ndarray,
    lat: np.ndarray,
    areas: Sequence[Sequence[np.ndarray]],
    range_km: float,
    progress: Progress,
) -> Pairs:
    """Every fault in range, and the nearest capable one wherever it is.

    The sites are the points and then the areas, each a list of rings.
    """
    from scipy.spatial import cKDTree

    points_km = ellipsoid.positions_km(lon, lat)
    capable = np.flatnonzero([fault.is_capable for fault in faults])
    all_capable = FaultMap([faults[index] for index in capable])
    rows = []  # of sites, faults, distances and ends

    for start in range(0, len(lon), _AT_ONCE):
        sites = np.arange(start, min(start + _AT_ONCE, len(lon)))
        distance_km, fault, foot_km = all_capable.nearest(points_km[sites])
        rows.append((sites, capable[fault], distance_km, np.stack([points_km[sites], foot_km], 1)))
        progress.advance(len(sites))
    tree = cKDTree(points_km)
    for index, mapped in enumerate(faults):
        progress.check()
        centre, radius_km = mapped.ball
        sites = np.array(tree.query_ball_point(centre, radius_km + range_km + 0.01), int)
        distance_km, foot_km, _ = mapped.lines.nearest(points_km[sites], range_km)
        near = np.isfinite(distance_km)
        ends = np.stack([points_km[sites], foot_km], 1)[near]
        rows.append((sites[near], np.full(near.sum(), index), distance_km[near], ends))

    centres, radii_km = map(np.array, zip(*(fault.ball for fault in faults)))
    for site, rings in enumerate(areas, len(lon)):
        dense = [Lines.dense(ring) for ring in rings]
        outline, (centre, radius_km) = Lines(dense), _ball(np.vstack(dense))
        reach_km = max(range_km, all_capable.nearest(outline.vertices_km)[0].min()) + 0.01
        least_km = np.linalg.norm(centres - centre, axis=1) - radii_km - radius_km
        for index in np.flatnonzero(least_km <= reach_km):
            gap_km, ends = gap_to_area(dense, outline, faults[index].lines)
            rows.append((np.array([site]), np.array([index]), np.array([gap_km]), ends[None]))
        progress.advance()

    site_of, fault_of, distance_km, ends_km = map(np.concatenate, checked(zip(*rows)))
    rows, blocks = [], site_of // (_AT_ONCE // 10)
    for some in _grouped(blocks, blocks.max() + 1):
        progress.check()
        own = site_of[some], fault_of[some], distance_km[some]
        kept = _kept(*own, np.isin(own[1], capable), range_km)
        rows.append((*(each[kept] for each in own), ellipsoid.lon_lat(ends_km[some[kept]])))
    site_of, fault_of, distance_km, ends = map(np.concatenate, checked(zip(*rows)))
    plane_km = _to_planes(faults, site_of - len(lon), fault_of, ends[:, 0], areas, progress)
    return Pairs(site_of, fault_of, distance_km, ends, plane_km)


def _grouped(keys: np.ndarray, count: int) -> list[np.ndarray]:
    """The rows that have each key from 0, in their order."""
    order = np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")  # by radix
    return np.split(order, np.cumsum(np.bincount(keys, minlength=count))[:-1])


def _kept(
    site: np.ndarray,
    fault: np.ndarray,
    distance_km: np.ndarray,
    capable: np.ndarray,
    range_km: float,
) -> np.ndarray:
    _, rows = np.unique(site * (fault.max() + 1) + fault, return_index=True)
    rows = rows[np.lexsort((fault[rows], distance_km[rows].round(7), site[rows]))]
    keep = distance_km[rows] <= range_km
    of_capable = np.flatnonzero(capable[rows])
    keep[of_capable[np.unique(site[rows][of_capable], return_index=True)[1]]] = True
    return rows[keep]


def _to_planes(
    faults: Sequence[MappedFault],
    area: np.ndarray,
    fault: np.ndarray,
    places: np.ndarray,
    areas: Sequence[Sequence[np.ndarray]],
    progress: Progress,
) -> np.ndarray:
    def shortest_km(plane: FaultPlane, lon_lat: np.ndarray) -> np.ndarray:
        x_km, y_km = sphere.to_local_km(plane.frame, sphere.unit_vectors(*lon_lat.T))
        return plane.whole().distances_km("rrup", x_km, y_km)[:, 0]

    result = np.full(len(fault), np.nan)
    for mapped, rows in zip(faults, _grouped(fault, len(faults))):
        if mapped.plane is None:
            continue
        for start in range(0, len(rows), _AT_ONCE // 10):
            progress.check()
            some = rows[start : start + _AT_ONCE // 10]
            result[some] = shortest_km(mapped.plane, places[some])
        for row in rows[area[rows] >= 0]:
            outline = np.vstack([ellipsoid.densified_km(ring, 0.05) for ring in areas[area[row]]])
            result[row] = min(
                result[row], shortest_km(mapped.plane, ellipsoid.lon_lat(outline)).min()
            )
    return result
