"""The surface under a drawn trace."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import sphere
from .surfaces import Surfaces


def trace_frame(trace: np.ndarray) -> np.ndarray:
    """The frame midway between the ends, which reversing the trace does not move."""
    ends = sphere.unit_vectors(*trace[[0, -1]].T)
    return sphere.frames_at(sphere.normalised(ends.sum(axis=0)))


def _trace_km(trace: np.ndarray, frame: np.ndarray) -> np.ndarray:
    """The vertices in that frame, without repeats."""
    xy = np.column_stack(sphere.to_local_km(frame, sphere.unit_vectors(*trace.T)))
    return xy[np.concatenate([[True], np.linalg.norm(np.diff(xy, axis=0), axis=1) > 1e-7])]


def _azimuth(xy: np.ndarray) -> float:
    return float(np.degrees(np.arctan2(*(xy[-1] - xy[0]))) % 360)


def mean_strike(trace: np.ndarray) -> float:
    """Azimuth from the first vertex to the last, in degrees."""
    return _azimuth(_trace_km(trace, trace_frame(trace)))


def starts_km(slack_km: float, spacing_km: float) -> np.ndarray:
    """Midpoints of equal steps, which sample a uniform position without favouring the ends."""
    count = max(int(np.ceil(slack_km / spacing_km - 1e-6)), 1)
    return (np.arange(count) + 0.5) * slack_km / count


@dataclass(frozen=True)
class FaultPlane:
    """Every piece of the trace is swept down the same direction, across the mean strike."""

    trace: np.ndarray  # (vertices, 2): longitude, latitude
    dip: float
    dip_direction: float  # azimuth; it only has to pick the side
    top_km: float
    bottom_km: float
    trace_is_top_edge: bool = False

    @cached_property
    def frame(self) -> np.ndarray:
        return trace_frame(self.trace)

    @cached_property
    def _vertices_km(self) -> np.ndarray:
        return _trace_km(self.trace, self.frame)

    @cached_property
    def _along_km(self) -> np.ndarray:
        steps = np.linalg.norm(np.diff(self._vertices_km, axis=0), axis=1)
        return np.concatenate([[0], np.cumsum(steps)])

    @cached_property
    def length_km(self) -> float:
        return float(self._along_km[-1])

    @cached_property
    def span_km(self) -> float:
        """Straight from end to end."""
        return float(np.linalg.norm(self._vertices_km[-1] - self._vertices_km[0]))

    @cached_property
    def width_km(self) -> float:
        return float((self.bottom_km - self.top_km) / np.sin(np.radians(self.dip)))

    @cached_property
    def area_km2(self) -> float:
        return self.length_km * self.width_km

    @cached_property
    def strike(self) -> float:
        """The way it was drawn."""
        return _azimuth(self._vertices_km)

    @property
    def dip_azimuth(self) -> float:
        right = self.strike + 90
        return (right if np.cos(np.radians(self.dip_direction - right)) >= 0 else right + 180) % 360

    @cached_property
    def _planes(self) -> np.ndarray:
        """Of each piece of the trace: the middle of its top edge, and the ways along and down."""
        dip, azimuth = np.radians(self.dip), np.radians(self.dip_azimuth)
        down = np.array([np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)])
        vertices = np.column_stack([self._vertices_km, np.zeros(len(self._vertices_km))])
        drop = np.array([0.0, 0.0, 1.0]) if self.trace_is_top_edge else down / down[2]
        along = sphere.normalised(np.diff(vertices, axis=0))
        origins = (vertices[:-1] + vertices[1:]) / 2 + self.top_km * drop
        return np.stack([origins, along, np.broadcast_to(down, along.shape)], axis=1)

    def surfaces(self, along_km: np.ndarray, down_km: np.ndarray) -> Surfaces:
        """Parts of the fault. Each row of the arguments is a (from, to) range."""
        bends = self._along_km[1:-1]
        first = np.searchsorted(bends, along_km[:, 0], side="right")
        counts = np.maximum(np.searchsorted(bends, along_km[:, 1], side="left") - first, 0) + 1
        first_patch = np.concatenate([[0], np.cumsum(counts)])
        surface = np.repeat(np.arange(len(counts)), counts)
        plane = (first - first_patch[:-1])[surface] + np.arange(len(surface))
        start, end = self._along_km[plane, None], self._along_km[plane + 1, None]
        u = np.clip(along_km[surface], start, end) - (start + end) / 2
        return Surfaces(self._planes, plane, np.hstack([u, down_km[surface]]), first_patch)

    def positions(self, length_km: float, width_km: float, spacing_km: float) -> np.ndarray:
        """Of a floating rupture, as rows: from and to along strike, the same down dip, weight."""
        u, v = np.meshgrid(
            starts_km(self.length_km - length_km, spacing_km),
            starts_km(self.width_km - width_km, spacing_km),
        )
        columns = np.broadcast_arrays(u, u + length_km, v, v + width_km, 1 / u.size)
        return np.reshape(columns, (5, -1)).T

    def points_km(self, along_km: np.ndarray, down_km: np.ndarray) -> np.ndarray:
        spots = self.surfaces(*(np.column_stack([km, km]) for km in (along_km, down_km)))
        return spots.corners_km()[:, 0]

    def whole(self) -> Surfaces:
        return self._whole

    @cached_property
    def _whole(self) -> Surfaces:
        return self.surfaces(np.array([[0, self.length_km]]), np.array([[0, self.width_km]]))

    def outline(self) -> np.ndarray:
        """Longitude and latitude of the surface projection, as a closed ring."""
        return self._outline.copy()

    @cached_property
    def _outline(self) -> np.ndarray:
        corners = self.whole().corners_km()
        ring = np.vstack(
            [corners[:, 0], corners[-1:, 1], corners[::-1, 2], corners[:1, 3], corners[:1, 0]]
        )
        outline = sphere.lon_lat(sphere.from_local_km(self.frame, ring[:, 0], ring[:, 1]))
        outline[:, 0] += 360 * np.round((self.trace[0, 0] - outline[:, 0]) / 360)
        return outline
