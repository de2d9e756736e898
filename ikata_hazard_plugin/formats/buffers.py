"""Buffers at true distances, each drawn in an equidistant projection about its own fault."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.geometry import ellipsoid, sphere
from ..engine.progress import Progress
from . import gis

_ARC_STEPS = 45  # to a quarter turn: the chords lie 0.015 % inside the circle
_LONGEST_EDGE_M = 1000.0  # so that straight in degrees is straight on the ground


def around(strands: Sequence[np.ndarray], distances_km: Sequence[float]) -> list[Any]:
    """Areas in longitude and latitude."""
    lon, lat = sphere.lon_lat(sphere.enclosing_circle(np.vstack(strands))[0]).tolist()
    lon += 360 * round((strands[0][0, 0] - lon) / 360)
    lines = [ellipsoid.lon_lat(ellipsoid.densified_km(strand, 10)).tolist() for strand in strands]
    pipelines, distances_m = gis.equidistant_pipelines(lon, lat), [1000 * km for km in distances_km]
    return gis.Area.around(lines, pipelines, distances_m, _ARC_STEPS, _LONGEST_EDGE_M)


def dissolved(shapes: Sequence[Any], progress: Progress) -> Any:
    """By halves, west and east, so that each union is small and a cancel is heard."""
    if len(shapes) == 1:
        return shapes[0]
    progress.check()
    ordered, half = sorted(shapes, key=lambda shape: shape.west), len(shapes) // 2
    return dissolved(ordered[:half], progress).union(dissolved(ordered[half:], progress))


def as_geojson(shape: Any) -> gis.Geometry:
    polygons = [[np.round(ring, 7).tolist() for ring in part] for part in shape.polygons()]
    return {"type": "MultiPolygon", "coordinates": polygons}
