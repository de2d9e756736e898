"""Where a site lies relative to Japan's trench and volcanic fronts, for anomalous intensity.

The lines and zones are NIED's, as OpenQuake's hazardlib lists them.
"""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np

from ..geometry import polygon, sphere
from .data_files import rows_of

PACIFIC, PHILIPPINE = "pacific", "philippine"
KYUSHU = "philippine_kyushu"  # the Philippine Sea slab under Kyushu and the Nansei islands
SHIKOKU = "philippine_elsewhere"  # the rest of it, where the national map adds no anomaly


@cache
def _outlines(file_name: str, key: str) -> dict[str, np.ndarray]:
    rows = rows_of(file_name)
    return {
        name: np.array([(row["lon"], row["lat"]) for row in rows if row[key] == name], float)
        for name in {row[key] for row in rows}
    }


def is_under_kyushu(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Within the national map's slab zones 4 and 5."""
    rings = _outlines("philippine_slab_zones.csv", "zone").values()
    inside = [polygon.points_inside([np.vstack([r, r[:1]])], lon, lat) for r in rings]
    return np.any(inside, axis=0)


class Position:
    """Of sites, from their unit vectors."""

    def __init__(self, points: np.ndarray) -> None:
        self._points = points
        self._known: dict[str, np.ndarray] = {}

    @cached_property
    def lon(self) -> np.ndarray:
        return sphere.lon_lat(self._points)[:, 0]

    @cached_property
    def lat(self) -> np.ndarray:
        return sphere.lon_lat(self._points)[:, 1]

    def distance_km(self, line: str) -> np.ndarray:
        """To `trench`; or to a front, positive on the side of the Pacific."""
        if line not in self._known:
            vertices = sphere.unit_vectors(*_outlines("japan_lines.csv", "line")[line].T)
            signed = _right_of_km(vertices, self._points)
            self._known[line] = np.abs(signed) if line == "trench" else signed
        return self._known[line]


def _right_of_km(vertices: np.ndarray, points: np.ndarray) -> np.ndarray:
    start, end = vertices[:-1], vertices[1:]
    right = sphere.normalised(np.cross(end, start))
    beside = (points @ np.cross(start, right).T >= 0) & (points @ np.cross(right, end).T >= 0)
    across = np.arcsin(np.clip(points @ right.T, -1, 1)) * sphere.EARTH_RADIUS_KM
    to_vertex = np.arccos(np.clip(points @ vertices.T, -1, 1)) * sphere.EARTH_RADIUS_KM
    # Nearest to a bend, the side is that of the two pieces together.
    at_vertex = np.pad(across, ((0, 0), (1, 0))) + np.pad(across, ((0, 0), (0, 1)))
    candidates = np.hstack([np.where(beside, across, np.inf), np.copysign(to_vertex, at_vertex)])
    return np.take_along_axis(candidates, np.abs(candidates).argmin(axis=1)[:, None], 1)[:, 0]
