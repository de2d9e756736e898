"""The nearest point on a set of lines, by a KD-tree over their vertices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import ellipsoid, polygon

_STEP_KM = 0.4  # a chord this long sags 3 mm


class Nearest(NamedTuple):
    distance_km: np.ndarray  # geodesic; infinite beyond the search
    foot_km: np.ndarray  # (points, 3)
    line: np.ndarray


class Lines:
    """Each is an array of Earth-centred vertices, from `Lines.dense`."""

    def __init__(self, lines: Sequence[np.ndarray]) -> None:
        from scipy.spatial import cKDTree  # slow to import, and shaking does without

        self.vertices_km = np.vstack(lines)
        self._line = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
        # From each vertex to the next. A line's last vertex leads nowhere.
        self.steps_km = np.vstack([np.diff(line, axis=0, append=line[-1:]) for line in lines])
        self._tree = cKDTree(self.vertices_km)

    @staticmethod
    def dense(lon_lat: np.ndarray) -> np.ndarray:
        return ellipsoid.densified_km(lon_lat, _STEP_KM)

    def to_vertices_km(self, points_km: np.ndarray) -> np.ndarray:
        return self._tree.query(points_km)[0]

    def nearest(self, points_km: np.ndarray, within_km: float = np.inf) -> Nearest:
        count, vertices = len(points_km), len(self.vertices_km)
        found = Nearest(np.full(count, np.inf), np.zeros((count, 3)), np.zeros(count, int))
        left, k = np.arange(count), 4
        while len(left):
            k = min(k, vertices)
            gaps, near = self._tree.query(
                points_km[left], range(1, k + 1), distance_upper_bound=within_km + _STEP_KM
            )
            # A piece that holds the nearest point has an end within this bound.
            bound = np.hypot(gaps[:, 0], 0.51 * _STEP_KM)
            any_near = np.isfinite(gaps[:, 0])
            complete = any_near & ((gaps[:, -1] > bound) | (k == vertices))
            self._search(points_km, left[complete], np.minimum(near[complete], vertices - 1), found)
            left, k = left[any_near & ~complete], 4 * k
        found.distance_km[found.distance_km > within_km] = np.inf
        return found

    def _search(
        self, points_km: np.ndarray, which: np.ndarray, near: np.ndarray, found: Nearest
    ) -> None:
        pieces = np.hstack([near, np.maximum(near - 1, 0)])
        steps, offsets = self.steps_km[pieces], points_km[which, None] - self.vertices_km[pieces]
        lengths = np.maximum(np.einsum("pkc,pkc->pk", steps, steps), 1e-20)
        offsets -= (
            np.clip(np.einsum("pkc,pkc->pk", offsets, steps) / lengths, 0, 1)[..., None] * steps
        )
        best = np.arange(len(which)), np.einsum("pkc,pkc->pk", offsets, offsets).argmin(axis=1)
        found.distance_km[which] = ellipsoid.arc_km(np.linalg.norm(offsets[best], axis=1))
        found.foot_km[which] = points_km[which] - offsets[best]
        found.line[which] = self._line[pieces[best]]


def gap_to_area(
    rings: Sequence[np.ndarray], outline: Lines, lines: Lines
) -> tuple[float, np.ndarray]:
    """The least distance from a polygon, 0 if a line enters it, and the two ends of that gap."""
    plane = ellipsoid.TangentPlane(outline.vertices_km.mean(axis=0))
    outward = lines.nearest(outline.vertices_km)
    k = outward.distance_km.argmin()
    gap_km, ends = outward.distance_km[k], (outline.vertices_km[k], outward.foot_km[k])
    size_km = np.linalg.norm(outline.vertices_km - plane.origin_km, axis=1).max()
    near = (
        np.linalg.norm(lines.vertices_km - plane.origin_km, axis=1) <= size_km + gap_km + _STEP_KM
    )
    vertices, steps = lines.vertices_km[near], lines.steps_km[near]
    if not len(vertices):
        return float(gap_km), np.array(ends)
    inward = outline.nearest(vertices)
    k = inward.distance_km.argmin()
    if inward.distance_km[k] < gap_km:
        gap_km, ends = inward.distance_km[k], (inward.foot_km[k], vertices[k])

    inside = polygon.points_inside(
        [plane.flatten(ring).T for ring in rings], *plane.flatten(vertices)
    )
    if inside.any():
        return 0.0, np.array([vertices[inside.argmax()]] * 2)
    if gap_km < _STEP_KM:  # a piece can cut a corner with both its ends outside
        a, b = (plane.flatten(p)[:, :, None] for p in (vertices, vertices + steps))
        c, d = (
            plane.flatten(p)[:, None]
            for p in (outline.vertices_km, outline.vertices_km + outline.steps_km)
        )
        if ((_side(a, b, c) * _side(a, b, d) < 0) & (_side(c, d, a) * _side(c, d, b) < 0)).any():
            return 0.0, np.array([ends[1]] * 2)
    return float(gap_km), np.array(ends)


def _side(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
    along, towards = end - start, point - start
    return along[0] * towards[1] - along[1] * towards[0]
