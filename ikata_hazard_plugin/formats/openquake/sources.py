"""NRML sources as the features of a study."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.ground_motion import openquake
from ...engine.messages import tr
from ...engine.problems import InputError
from ..gis import Feature
from ..parameters import as_text, split_weights
from . import distributions, geometries
from .xml_tree import Node

BOTTOMLESS_KM = 1000  # NRML needs a depth for a layer without a bottom; no rupture gets so far
SCALING_LAWS = {
    "WC1994": "wells1994",
    "Leonard2014_Interplate": "leonard2014",
    "Leonard2014_SCR": "leonard2014_stable",
    "StrasserInterface": "strasser2010_interface",
    "StrasserIntraslab": "strasser2010_slab",
    "PeerMSR": "peer2018",
}
_SHAPE = ("magScaleRel", "ruptAspectRatio")
_RUPTURES = tuple(
    f"{kind}Rupture"
    for kind in ("singlePlane", "multiPlanes", "simpleFault", "complexFault", "gridded")
)
Placed = tuple[str, Feature]  # with its layer


class Context(NamedTuple):
    file: Path
    bin_width: float
    years: str  # of the probabilities of non-parametric sources


def features_of(node: Node, context: Context) -> list[Placed]:
    node.with_only("id", "name", "tectonicRegion", "rup_weights")
    if node.tag in ("areaSource", "pointSource", "multiPointSource"):
        placed = list(_zones(node, context.bin_width))
    elif node.tag in ("simpleFaultSource", "complexFaultSource", "characteristicFaultSource"):
        placed = [_fault(node, context.bin_width)]
    elif node.tag == "nonParametricSeismicSource":
        placed = list(_ruptures(node, context) if node.children else _stored(node, context))
    else:
        raise node.refuse(f"<{node.tag}>")
    name = node.attributes.get("name") or node.attributes.get("id")
    for _, feature in placed:
        feature.values = {"name": name} | feature.values
    return placed


def _rupture_shape(node: Node, laws: dict[str, str]) -> dict[str, Any]:
    law = node.child("magScaleRel").text.strip()
    aspect_ratio = node.child("ruptAspectRatio").only().number()
    return {"scaling_law": laws.get(law, openquake.PREFIX + law), "aspect_ratio": aspect_ratio}


def _fault(node: Node, bin_width: float) -> Placed:
    floats = node.tag != "characteristicFaultSource"
    if floats:
        node.only(node.tag.replace("Source", "Geometry"), "rake", *_SHAPE, *distributions.TAGS)
    else:
        node.only("surface", "rake", *distributions.TAGS).child("surface").only(
            *geometries.SURFACES
        )
    layer, feature = geometries.surface(node if floats else node.child("surface"))
    values = distributions.fields_of(node.child(*distributions.TAGS), bin_width)
    listed = split_weights(values.get("magnitude_rates", ""))
    if len(listed) == 1 and float(listed[0][0]) >= 3 and "include" not in values:
        values = dict(zip(("magnitude", "annual_rate"), listed[0]))
        values["model"] = "floating" if floats else "characteristic"
    else:
        values["model"] = "tabulated" if listed else "gutenberg_richter"
        values["magnitude"] = values.pop("max_magnitude", None)
        values["breaks_whole"] = "" if floats else "yes"
    feature.values |= values | (_rupture_shape(node, SCALING_LAWS) if floats else {})
    feature.values["rake"] = node.child("rake").number()
    return layer, feature


def _weighted(node: Node, tag: str, *attributes: str) -> str:
    return ", ".join(
        "/".join(as_text(item.number(key)) for key in attributes)
        + f" ({as_text(item.with_only('probability', *attributes).number('probability'))})"
        for item in node.only(tag).children
    )


def _zones(node: Node, bin_width: float) -> Iterator[Placed]:
    tag = node.tag.replace("Source", "Geometry")
    kinds = ("multiMFD",) if node.tag == "multiPointSource" else distributions.TAGS
    node.only(tag, "nodalPlaneDist", "hypoDepthDist", *_SHAPE, *kinds)
    # An area's own spacing is a numerical step, as the job's is.
    geometry = node.child(tag).with_only("discretization")
    geometry.only("Polygon", "Point", "posList", *geometries.DEPTHS)
    values = geometries.depths(geometry) | _rupture_shape(
        node, SCALING_LAWS | {"PointMSR": "point"}
    )
    if values["bottom_km"] >= BOTTOMLESS_KM:
        values["bottom_km"] = None
    values["depths_km"] = _weighted(node.child("hypoDepthDist"), "hypoDepth", "depth")
    planes = node.child("nodalPlaneDist")
    values["mechanisms"] = _weighted(planes, "nodalPlane", "strike", "dip", "rake")
    each = [node.child(*kinds)]
    if node.tag == "areaSource":
        ring = geometries.positions(geometry, least=3).tolist()
        closed = ring if ring[0] == ring[-1] else [*ring, ring[0]]
        layer, shapes = "zones", [{"type": "Polygon", "coordinates": [closed]}]
    else:
        holder = "pos" if node.tag == "pointSource" else "posList"
        points = geometries.positions(geometry, least=1, tag=holder).tolist()
        layer, shapes = "points", [{"type": "Point", "coordinates": point} for point in points]
        if node.tag == "multiPointSource":
            each = list(distributions.of_each_point(each[0], len(points)))
        elif len(points) > 1:
            raise InputError(tr("<pos> takes one position."), geometry.where)
    for shape, distribution in zip(shapes, each):
        yield layer, Feature(shape, values | distributions.fields_of(distribution, bin_width))


def _counted(
    magnitude: float, rake: float, hypocentre: Any, chances: Any, years: str
) -> dict[str, Any]:
    return {
        "magnitude": magnitude,
        "rake": rake,
        "hypocentre": as_text(list(hypocentre)),
        "occurrence": "counts",
        "count_probabilities": as_text(list(chances)),
        "count_years": years,
        "include": "" if any(chances[1:]) else "no",
    }


def _ruptures(node: Node, context: Context) -> Iterator[Placed]:
    for rupture in node.only(*_RUPTURES).children:
        rupture.with_only("probs_occur")
        # A rupture of given shape makes no use of a scaling law, here or in OpenQuake.
        rupture.only(
            "magnitude", "rake", "hypocenter", "griddedSurface", *geometries.SURFACES, *_SHAPE
        )
        layer, feature = geometries.surface(rupture)
        magnitude, rake = (rupture.child(tag).number() for tag in ("magnitude", "rake"))
        hypocentre = geometries.position(rupture.child("hypocenter"))
        chances = rupture.numbers("probs_occur")
        feature.values |= _counted(magnitude, rake, hypocentre, chances, context.years)
        yield layer, feature


def _stored(node: Node, context: Context) -> Iterator[Placed]:
    """Gridded ruptures that OpenQuake keeps in an HDF5 file beside the XML."""
    path = context.file.with_suffix(".hdf5")
    try:
        import h5py

        with h5py.File(path, "r") as file:
            group = file[node.attributes["id"]]
            stored = {key: np.array(group[key]) for key in group}
        keys = ("magnitude", "rake", "hypocenter", "probs_occur", "slice")
        rows, mesh = list(zip(*(stored[key].tolist() for key in keys))), stored["mesh3d"]
    except (ImportError, OSError, KeyError) as error:
        message = tr(
            "Its ruptures should be in {file}, which cannot be read ({error}). It takes the h5py "
            "package.",
            file=path.name,
            error=error,
        )
        raise InputError(message, node.where) from None
    for magnitude, rake, hypocentre, chances, (start, stop) in rows:
        layer, feature = geometries.lines([mesh[start:stop].astype(float).round(6)], "points")
        feature.values |= _counted(round(magnitude, 5), rake, hypocentre, chances, context.years)
        yield layer, feature
