"""A fault's line at the surface, and where places lie along and across it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry import ellipsoid
from ..geometry.fault_plane import FaultPlane, mean_strike


class Bearings(NamedTuple):
    """Of places, from the nearest point of a trace."""

    xy_km: np.ndarray  # (2, places)
    along_km: np.ndarray
    across_km: np.ndarray  # positive on the side that the fault dips to
    beyond_km: np.ndarray  # past an end, along strike

    @property
    def distance_km(self) -> np.ndarray:
        return np.hypot(self.across_km, self.beyond_km)

    def take(self, index: np.ndarray) -> Bearings:
        return Bearings(*(values[..., index] for values in self))


class Trace:
    def __init__(self, plane: FaultPlane) -> None:
        corners_km = ellipsoid.positions_km(*plane.trace.T)
        self.frame = ellipsoid.TangentPlane((corners_km[0] + corners_km[-1]) / 2)
        xy = self.frame.flatten(corners_km)
        xy = xy[:, np.append(True, np.hypot(*np.diff(xy)) > 1e-7)]
        azimuth = np.radians(plane.dip_azimuth)
        if plane.trace_is_top_edge:  # the plane meets the surface further up the dip
            shift_km = plane.top_km / np.tan(np.radians(plane.dip))
            xy -= shift_km * np.array([[np.sin(azimuth)], [np.cos(azimuth)]])
        self._xy = xy
        self._along = np.append(0, np.cumsum(np.hypot(*np.diff(xy))))
        self._directions = np.diff(xy) / np.diff(self._along)
        self._dip_side = np.sign(np.sin(azimuth - np.radians(mean_strike(plane.trace))))
        self.length_km = float(self._along[-1])
        self.radius_km = float(np.hypot(*xy).max())

    def at(self, along_km: np.ndarray) -> np.ndarray:
        return np.array([np.interp(along_km, self._along, axis) for axis in self._xy])

    def towards_dip(self, along_km: float) -> np.ndarray:
        piece = min(int(np.searchsorted(self._along[1:], along_km)), len(self._along) - 2)
        east, north = self._directions[:, piece]
        return self._dip_side * np.array([north, -east])

    def bearings(self, positions_km: np.ndarray) -> Bearings:
        xy = self.frame.flatten(positions_km)
        least, nearest = np.full(xy.shape[1], np.inf), np.zeros(xy.shape[1], int)
        lengths = np.diff(self._along)
        for piece, (east, north) in enumerate(self._directions.T):
            x, y = xy - self._xy[:, piece, None]
            along = x * east + y * north
            squared = (along - np.clip(along, 0, lengths[piece])) ** 2 + (x * north - y * east) ** 2
            nearest[squared < least] = piece
            least = np.minimum(least, squared)
        (x, y), (east, north) = xy - self._xy[:, nearest], self._directions[:, nearest]
        along, right = x * east + y * north, x * north - y * east
        on_line = self._along[nearest] + along
        beyond = np.where(nearest == 0, np.maximum(-on_line, 0), 0)
        beyond += np.where(nearest == len(lengths) - 1, np.maximum(on_line - self.length_km, 0), 0)
        # Round the outside of a bend, the whole distance counts as across.
        across = np.copysign(np.sqrt(np.maximum(least - beyond**2, 0)), right * self._dip_side)
        return Bearings(
            xy, self._along[nearest] + np.clip(along, 0, lengths[nearest]), across, beyond
        )
