"""Geometries as plain data, and buffers."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from ..common import Geometry

_MULTI = (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)


def as_multi(shape: Any) -> Any:
    """A mixed collection stays as it is."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    dimensions = set(shapely.get_dimensions(parts).tolist())
    return _MULTI[dimensions.pop()](list(parts)) if len(dimensions) == 1 else shape


def geojson(shape: Any, with_z: bool = False) -> Geometry | None:
    if shape is None or shape.is_empty:
        return None
    shape = as_multi(shape) if shape.geom_type == "GeometryCollection" else shape  # as from KML
    return json.loads(json.dumps((shape if with_z else shapely.force_2d(shape)).__geo_interface__))


def geometry_from_wkt(wkt: str) -> Geometry | None:
    """None if the text is not WKT."""
    return geojson(shapely.from_wkt(wkt, on_invalid="ignore"))


def is_valid_polygon(polygons: Sequence[Sequence[Any]]) -> bool:
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    try:
        return bool(shapely.geometry.shape(geometry).is_valid)
    except (ValueError, shapely.errors.ShapelyError):
        return False


def moved(shape: Any, transformer: Any) -> Any:
    """Z is a depth, and no height for a datum to shift."""

    def move(points: np.ndarray) -> np.ndarray:
        return np.column_stack([*transformer.transform(*points.T[:2].tolist()), *points.T[2:]])

    return shapely.transform(shape, move, include_z=shape.has_z)


class Area:
    def __init__(self, shape: Any) -> None:
        self._shape = shape

    @classmethod
    def around(
        cls,
        lines: Any,
        pipelines: Sequence[str],
        distances_m: Sequence[float],
        arc_steps: int,
        edge_m: float,
    ) -> list[Area]:
        """`pipelines` lead to metres and back."""
        flatten, lift = map(pyproj.Transformer.from_pipeline, pipelines)
        shape = moved(shapely.MultiLineString(lines), flatten)
        buffers = (shape.buffer(metres, quad_segs=arc_steps) for metres in distances_m)
        return [cls(moved(buffer.segmentize(edge_m), lift)) for buffer in buffers]

    @property
    def west(self) -> float:
        return self._shape.bounds[0]

    def union(self, other: Area) -> Area:
        return Area(self._shape.union(other._shape))

    def polygons(self) -> list[list[Any]]:
        """The rings of each."""
        parts = shapely.get_parts(self._shape)
        return [list(map(shapely.get_coordinates, shapely.get_rings(part))) for part in parts]
