"""Crustal, interplate and intraplate events, by depth and by mechanism."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..geometry.plate import Plate
from ..progress import Progress
from .events import Events

KINDS = CRUSTAL, INTERPLATE, INTRAPLATE, DEEP = range(4)  # DEEP: under the crust, in no plate
_SLOPE_KM = 10.0  # half the span over which a plate's dip is taken
_AT_ONCE = 50_000


def _axes(mechanism: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    (cf, cd, cl), (sf, sd, sl) = (f(np.radians(mechanism.T)) for f in (np.cos, np.sin))
    normal = np.stack([-sd * sf, sd * cf, -cd], axis=-1)
    slip = np.stack([cl * cf + cd * sl * sf, cl * sf - cd * sl * cf, -sl * sd], axis=-1)
    tension, pressure = (normal + slip) / np.sqrt(2), (normal - slip) / np.sqrt(2)
    return tension, pressure, np.cross(tension, pressure)


def kagan_angle(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The least turn between double couples (Kagan 1991). Rows are strike, dip, rake."""
    t, p, b = (np.sum(x * y, axis=-1) for x, y in zip(_axes(first), _axes(second)))
    trace = np.max([t + p + b, t - p - b, p - t - b, b - t - p], axis=0)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))


def interface_mechanisms(plate: Plate, points: np.ndarray, motion: float | None) -> np.ndarray:
    """Thrusts on the plate's top, against the azimuth of its motion or else straight up the dip."""
    frames, depth_km, slopes = sphere.frames_at(points), plate.depth_km(points), []
    for axis in (0, 1):
        step = frames[:, axis] * _SLOPE_KM / sphere.EARTH_RADIUS_KM
        ahead, behind = (plate.depth_km(sphere.normalised(points + k * step)) for k in (1, -1))
        sides = np.array([ahead - depth_km, depth_km - behind]) / _SLOPE_KM
        slopes.append(np.nansum(sides, axis=0) / np.maximum(np.isfinite(sides).sum(axis=0), 1))
    strike, dip = np.arctan2(*slopes) - np.pi / 2, np.arctan(np.hypot(*slopes))
    slip = -np.pi / 2 + 0 * strike if motion is None else np.radians(motion + 180) - strike
    rake = np.arctan2(-np.sin(slip) / np.cos(dip), np.cos(slip))
    return np.degrees(np.column_stack([strike, dip, rake]))


class Sorted(NamedTuple):
    kind: np.ndarray
    by_depth: np.ndarray  # the kind, were there no mechanisms
    plate: np.ndarray  # the number of the one that it is held against, or -1
    kagan_deg: np.ndarray  # NaN without a mechanism or a plate


@dataclass(frozen=True)
class Sorting:
    plates: Sequence[tuple[Plate, float | None]]  # each with the azimuth of its motion
    crust_km: float
    band_km: float
    largest_angle: float

    def of(self, events: Events, progress: Progress) -> Sorted:
        """An event without a depth counts as crustal."""
        n, depth_km = len(events), events.depth_km
        plate, below_km, best = np.full(n, -1), np.full(n, np.nan), np.full(n, np.inf)
        angle = np.full(n, np.nan)
        # Neighbours follow each other, as the search for a triangle starts from the last.
        order = np.lexsort((events.lon, np.floor(events.lat * 4))) if self.plates else np.zeros(0)
        for number, (surface, motion) in enumerate(self.plates):
            for start in range(0, n, _AT_ONCE):
                some = order[start : start + _AT_ONCE]
                progress.advance(len(some) / len(self.plates))
                km = depth_km[some] - surface.depth_km(events.vectors[some])
                rank = np.abs(km) + 1e4 * (
                    km < -self.band_km
                )  # the plate that it is in comes first
                some, km, rank = (each[rank < best[some]] for each in (some, km, rank))
                plate[some], below_km[some], best[some] = number, km, rank
                if len(some := some[~np.isnan(events.mechanism[some, 0])]):
                    thrusts = interface_mechanisms(surface, events.vectors[some], motion)
                    angle[some] = kagan_angle(events.mechanism[some], thrusts)
        is_deep, is_near = depth_km > self.crust_km, np.abs(below_km) <= self.band_km
        by_depth = np.select(
            [is_near, below_km > 0, is_deep], [INTERPLATE, INTRAPLATE, DEEP], CRUSTAL
        )
        otherwise = np.where(is_deep | (below_km >= 0), INTRAPLATE, CRUSTAL)
        kind = np.where(is_near & (angle > self.largest_angle), otherwise, by_depth)
        return Sorted(kind, by_depth, plate, angle)
