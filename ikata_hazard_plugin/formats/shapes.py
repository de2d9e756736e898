"""GeoJSON geometries as arrays, refusing what cannot be a trace, an outline or a site."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..engine.messages import tr
from . import gis
from .gis import Geometry


def check_degrees(points: np.ndarray) -> None:
    bad = ~((np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90))
    if not bad.any():
        return
    x, y = points[bad][0]
    if abs(x) <= 90 and abs(y) <= 360:
        message = tr("Latitude {y:g} is impossible. Longitude must come first: swap the two.")
    else:
        message = tr(
            "({x:.10g}, {y:.10g}) is not in degrees; it looks like metres. Give the layer its "
            "projected CRS, or convert it to longitude and latitude."
        )
    raise ValueError(message.format(x=x, y=y))


def _points(coordinates: Any) -> np.ndarray:
    try:
        points = np.array([(point[0], point[1]) for point in coordinates], float).reshape(-1, 2)
    except (TypeError, ValueError, LookupError):
        raise ValueError(tr("The coordinates are not pairs of numbers. Draw it again.")) from None
    check_degrees(points)
    return points


def _parts(geometry: Geometry | None, kind: str, noun: str) -> list[Any]:
    given = isinstance(geometry, dict) and geometry.get("coordinates", geometry.get("geometries"))
    if not (geometry and given and isinstance(given, (list, tuple))):
        raise ValueError(tr("It has no geometry. Draw it."))
    if geometry.get("type") not in (kind, f"Multi{kind}"):
        raise ValueError(
            tr("It is a {found}. Draw it as {noun}.", found=geometry.get("type"), noun=noun)
        )
    return geometry["coordinates"] if geometry["type"] != kind else [geometry["coordinates"]]


def point_of(geometry: Geometry | None) -> np.ndarray:
    parts = _parts(geometry, "Point", tr("a point"))
    if len(parts) > 1:
        raise ValueError(tr("It has several points. Use Multipart to Singleparts."))
    return _points(parts)[0]


def points_of(geometry: Geometry | None) -> np.ndarray:
    return _points(_parts(geometry, "Point", tr("a point")))


def points_with_depth(geometry: Geometry | None) -> np.ndarray:
    """Rows of longitude, latitude and Z."""
    try:
        points = np.array(_parts(geometry, "Point", tr("a point")), float)
    except TypeError:
        points = np.zeros(0)
    if points.shape[1:] != (3,) or not 0 <= points[:, 2].min() <= points[:, 2].max() <= 700:
        raise ValueError(tr("Each point needs its depth as Z, 0 to 700 km. Set it."))
    check_degrees(points)
    return points


def lines_with_depth(geometry: Geometry | None) -> tuple[np.ndarray, ...]:
    """Rows of longitude, latitude and Z, which is 0 where there is none."""
    parts = [part for part in _parts(geometry, "LineString", tr("a line")) if part]
    lines = strands_of(geometry)
    try:
        depths = [np.array([(*point, 0)[2] for point in part], float) for part in parts]
    except (TypeError, ValueError):
        raise ValueError(tr("Z is not a number. Set it to the depth in km.")) from None
    return tuple(map(np.column_stack, zip(lines, depths)))


def strands_of(geometry: Geometry | None) -> tuple[np.ndarray, ...]:
    strands = tuple(_points(part) for part in _parts(geometry, "LineString", tr("a line")) if part)
    if not strands:
        raise ValueError(tr("The line has no length. Draw it again."))
    return strands


def trace_of(geometry: Geometry | None) -> np.ndarray:
    """Parts that meet end to end are joined, in whatever order and direction they were drawn."""
    parts = list(strands_of(geometry))
    count, trace = len(parts), parts.pop()
    while parts:
        joins = [
            (index, head, tail)
            for index, part in enumerate(parts)
            for head in (trace, trace[::-1])
            for tail in (part, part[::-1])
            if np.abs(head[-1] - tail[0]).max() < 1e-5
        ]
        if not joins:
            raise ValueError(
                tr(
                    "It has {count} strands that do not join end to end. If they break together, "
                    "draw one line through them. If not, use Multipart to Singleparts, and give "
                    "each its own magnitude and rate. The choice changes the hazard.",
                    count=count,
                )
            )
        index, head, tail = joins[0]
        trace = np.vstack([head, tail[1:]])
        del parts[index]
    if (trace == trace[0]).all():
        raise ValueError(tr("The line has no length. Draw it again."))
    return trace


def rings_of(geometry: Geometry | None, short_way_round: bool = True) -> tuple[np.ndarray, ...]:
    """`short_way_round` lets an edge from 179 to -179 cross the 180th meridian."""
    parts = _parts(geometry, "Polygon", tr("a polygon"))
    polygons = [[_points(ring) for ring in part] for part in parts]
    if not all(len(ring) for polygon in polygons for ring in polygon):
        raise ValueError(tr("The coordinates are not pairs of numbers. Draw it again."))
    if short_way_round:
        for polygon in polygons:
            for ring in polygon:
                ring[:, 0] = np.degrees(np.unwrap(np.radians(ring[:, 0])))
                ring[:, 0] += 360 * np.round((polygon[0][0, 0] - ring[0, 0]) / 360)
                ring[-1] = ring[0] if np.allclose(ring[-1], ring[0], rtol=0) else ring[-1]
    if not gis.is_valid_polygon([[ring.tolist() for ring in p] for p in polygons]):
        raise ValueError(
            tr(
                "The outline crosses itself (a bow tie) or encloses nothing. Move its vertices, "
                "or use Fix Geometries."
            )
        )
    return tuple(ring for polygon in polygons for ring in polygon)
