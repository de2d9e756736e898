"""NRML's geometries as those of a study's features."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.geometry.curved import resampled
from ...engine.geometry.fault_plane import mean_strike
from ...engine.messages import tr
from ...engine.problems import InputError
from .. import shapes
from ..gis import Feature
from .xml_tree import Node

DEPTHS = ("upperSeismoDepth", "lowerSeismoDepth")
SURFACES = ("simpleFaultGeometry", "complexFaultGeometry", "planarSurface", "kiteSurface")
CORNERS = ("topLeft", "topRight", "bottomRight", "bottomLeft")
_EDGES = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")


def positions(node: Node, width: int = 2, least: int = 2, tag: str = "posList") -> np.ndarray:
    holder = node.one(tag)
    numbers = holder.numbers()
    try:
        if len(numbers) % width or len(numbers) < width * least:
            message = tr("<{tag}> needs at least {least} positions of {width} numbers each.")
            raise ValueError(message.format(tag=tag, least=least, width=width))
        points = np.reshape(numbers, (-1, width))
        shapes.check_degrees(points[:, :2])
    except ValueError as error:
        raise InputError(str(error), holder.where) from None
    return points


def depths(geometry: Node) -> dict[str, Any]:
    return dict(zip(("top_km", "bottom_km"), (geometry.one(tag).number() for tag in DEPTHS)))


def position(node: Node) -> list[float]:
    return [node.number(key) for key in ("lon", "lat", "depth")]


def lines(parts: Any, shape: str) -> tuple[str, Feature]:
    coordinates = [np.asarray(part).tolist() for part in parts]
    # A line needs two vertices, even where it only lists points.
    coordinates = [part * (1 + (len(part) == 1)) for part in coordinates]
    geometry = {"type": "MultiLineString", "coordinates": coordinates}
    return "surfaces", Feature(geometry, {"shape": shape})


def _quadrilaterals(kite: Node) -> list[np.ndarray]:
    profiles = [positions(profile, 3) for profile in kite.only("profile").children]
    if len(profiles) < 2:
        raise InputError(tr("<kiteSurface> needs two profiles or more."), kite.where)
    count, km = max(map(len, profiles)), np.array([100, 100, 1])
    grid = [p if len(p) == count else resampled(p * km, count) / km for p in profiles]
    return [
        np.array([left[k], right[k], right[k + 1], left[k + 1]])
        for left, right in zip(grid, grid[1:])
        for k in range(count - 1)
    ]


def surface(holder: Node) -> tuple[str, Feature]:
    """The layer and the feature, from the one surface or the several planes that a node holds."""
    planes = [
        [position(node.child(tag)) for tag in CORNERS] for node in holder.find("planarSurface")
    ]
    planes += [
        part.tolist() for kite in holder.find("kiteSurface") for part in _quadrilaterals(kite)
    ]
    others = ("simpleFaultGeometry", "complexFaultGeometry", "griddedSurface")
    if planes and not any(map(holder.find, others)):
        return lines([[*corners, corners[0]] for corners in planes], "planes")
    if planes:
        raise holder.refuse(tr("A mixture of kinds of surface"))
    node = holder.child(*others).with_only()
    if node.tag == "griddedSurface":
        return lines([positions(node, 3, 1)], "points")
    if node.tag == "complexFaultGeometry":
        for tag in _EDGES[::2]:
            node.only(*_EDGES).child(tag)
        edges = sorted(node.children, key=lambda edge: _EDGES.index(edge.tag))
        return lines([positions(edge, 3) for edge in edges], "edges")
    trace = positions(node.only("LineString", "dip", *DEPTHS))
    if len(np.unique(trace, axis=0)) < 2:
        raise InputError(tr("The line has no length. Draw it again."), node.where)
    towards = round(mean_strike(trace) + 90) % 360  # NRML dips to the right
    values = depths(node) | {"dip": node.one("dip").number(), "dip_direction": towards}
    return "faults", Feature({"type": "LineString", "coordinates": trace.tolist()}, values)
