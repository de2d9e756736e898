"""NRML sources as the features of a study."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...engine.geometry.fault_plane import mean_strike
from ...engine.messages import tr
from ...engine.problems import InputError
from .. import shapes
from ..gis import Feature
from ..parameters import as_text
from .xml_tree import Node

_SCALING_LAWS = {"WC1994": "wells1994", "Leonard2014_Interplate": "leonard2014"}
_SCALING_LAWS |= {"Leonard2014_SCR": "leonard2014_stable"}
_DISTRIBUTIONS = ("truncGutenbergRichterMFD", "incrementalMFD")
_DEPTHS = ("upperSeismoDepth", "lowerSeismoDepth")


def source_nodes(model: Node) -> Iterator[tuple[Node, str]]:
    """Each source with its tectonic region, out of NRML 0.4 or the groups of 0.5."""
    for node in model.children:
        if node.tag != "sourceGroup":
            yield node, node.attributes.get("tectonicRegion", "")
            continue
        for key, value in node.attributes.items():
            if key not in ("name", "id", "tectonicRegion") and value.lower() not in (
                "indep",
                "false",
            ):
                raise node.refuse(f'{key}="{value}"')
        for child in node.children:
            yield child, (node.attributes | child.attributes).get("tectonicRegion", "")


def read_source(node: Node, bin_width: float) -> tuple[str, Feature]:
    """The layer that it belongs in, and the feature."""
    values: dict[str, Any] = {"name": node.attributes.get("name") or node.attributes.get("id")}
    if node.tag == "areaSource":
        return "zones", _zone(node, values, bin_width)
    if node.tag == "simpleFaultSource":
        node.only("simpleFaultGeometry", "magScaleRel", "ruptAspectRatio", "rake", *_DISTRIBUTIONS)
        values |= _rupture_shape(node) | {"model": "floating"}
    elif node.tag == "characteristicFaultSource":
        node.only("surface", "rake", "incrementalMFD").one("surface").only("simpleFaultGeometry")
    else:
        raise node.refuse(f"<{node.tag}>")
    return "faults", _fault(node, values, bin_width)


def _positions(node: Node) -> np.ndarray:
    positions = node.one("posList")
    numbers = positions.numbers()
    try:
        if len(numbers) % 2 or len(numbers) < 4:
            raise ValueError(tr("<posList> needs pairs of longitude and latitude."))
        points = np.reshape(numbers, (-1, 2))
        shapes.check_degrees(points)
    except ValueError as error:
        raise InputError(str(error), positions.where) from None
    return points


def _depths(geometry: Node) -> dict[str, float]:
    return dict(zip(("top_km", "bottom_km"), (geometry.one(tag).number() for tag in _DEPTHS)))


def _rupture_shape(node: Node, laws: dict[str, str] = _SCALING_LAWS) -> dict[str, Any]:
    law = node.one("magScaleRel")
    if law.text.strip() not in laws:
        raise law.refuse(law.text.strip())
    aspect_ratio = node.one("ruptAspectRatio").number()
    return {"scaling_law": laws[law.text.strip()], "aspect_ratio": aspect_ratio}


def _gutenberg_richter(node: Node, bin_width: float) -> tuple[float, float, float, float]:
    """Rate, b-value and limits. OpenQuake rounds the limits to whole bins."""
    distribution = node.one("truncGutenbergRichterMFD")
    a, b, *limits = map(distribution.number, ("aValue", "bValue", "minMag", "maxMag"))
    low, high = (round(round(limit / bin_width) * bin_width, 9) for limit in limits)
    return 10 ** min(a - b * low, 99) - 10 ** min(a - b * high, 99), b, low, high


def _fault(node: Node, values: dict[str, Any], bin_width: float) -> Feature:
    geometry = node.one("simpleFaultGeometry").only("LineString", "dip", *_DEPTHS)
    trace = _positions(geometry)
    values |= _depths(geometry) | {
        "dip": geometry.one("dip").number(),
        "dip_direction": round(mean_strike(trace) + 90) % 360,  # NRML dips to the right
        "rake": node.one("rake").number(),
    }
    if node.find("incrementalMFD"):
        distribution = node.one("incrementalMFD")
        rate, *more = distribution.one("occurRates").numbers()
        if more:
            raise distribution.refuse(tr("<incrementalMFD> with several magnitudes"))
        values |= {"magnitude": distribution.number("minMag"), "annual_rate": rate}
    else:
        keys = ("annual_rate", "b_value", "min_magnitude", "magnitude")
        values |= dict(zip(keys, _gutenberg_richter(node, bin_width)), model="gutenberg_richter")
    return Feature({"type": "LineString", "coordinates": trace.tolist()}, values)


def _weighted(node: Node, tag: str, *attributes: str) -> str:
    return ", ".join(
        "/".join(as_text(item.number(key)) for key in attributes)
        + f" ({as_text(item.number('probability'))})"
        for item in node.only(tag).children
    )


def _zone(node: Node, values: dict[str, Any], bin_width: float) -> Feature:
    node.only(
        "areaGeometry",
        "magScaleRel",
        "ruptAspectRatio",
        "truncGutenbergRichterMFD",
        "nodalPlaneDist",
        "hypoDepthDist",
    )
    geometry = node.one("areaGeometry").only("Polygon", *_DEPTHS)
    if geometry.attributes:
        raise geometry.refuse(", ".join(geometry.attributes))
    ring = _positions(geometry).tolist()
    keys = ("annual_rate", "b_value", "min_magnitude", "max_magnitude")
    values |= dict(zip(keys, _gutenberg_richter(node, bin_width))) | _depths(geometry)
    values |= _rupture_shape(node, _SCALING_LAWS | {"PointMSR": "point"})
    values["depths_km"] = _weighted(node.one("hypoDepthDist"), "hypoDepth", "depth")
    values["mechanisms"] = _weighted(
        node.one("nodalPlaneDist"), "nodalPlane", "strike", "dip", "rake"
    )
    closed = ring if ring[0] == ring[-1] else [*ring, ring[0]]
    return Feature({"type": "Polygon", "coordinates": [closed]}, values)
