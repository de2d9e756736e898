"""Buffers and their unions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from osgeo import osr

from .geometries import ogr_geometry


def _transformation(pipeline: str) -> Any:
    options = osr.CoordinateTransformationOptions()
    options.SetOperation(pipeline)
    return osr.CoordinateTransformation(None, None, options)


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
        shape = ogr_geometry({"type": "MultiLineString", "coordinates": lines})
        flatten, lift = map(_transformation, pipelines)
        shape.Transform(flatten)
        buffers = [shape.Buffer(metres, arc_steps) for metres in distances_m]
        for buffer in buffers:
            buffer.Segmentize(edge_m)
            buffer.Transform(lift)
        return list(map(cls, buffers))

    @property
    def west(self) -> float:
        return self._shape.GetEnvelope()[0]

    def union(self, other: Area) -> Area:
        return Area(self._shape.Union(other._shape))

    def polygons(self) -> list[list[Any]]:
        """The rings of each."""
        parts = (
            list(self._shape) if self._shape.GetGeometryName() == "MULTIPOLYGON" else [self._shape]
        )
        return [[ring.GetPoints(2) for ring in part] for part in parts]
