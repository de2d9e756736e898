"""A study's sources as NRML 0.5. Every function raises ValueError for what has no form there."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element  # nosec B405 # it only writes

import numpy as np
from scipy.special import gammainc

from ...engine.geometry import polygon, sphere
from ...engine.geometry.curved import Sheet, Solid, dips_right, local_km
from ...engine.geometry.fault_plane import FaultPlane, mean_strike
from ...engine.geometry.plate import Draped
from ...engine.messages import tr
from ...engine.occurrence.bpt import MOST_RENEWALS
from ...engine.occurrence.rules import Occurrence, Poisson
from ...engine.sources.fault import Fault, Population
from ...engine.sources.linked import Linked
from ...engine.sources.national import National
from ...engine.sources.ruptures import Discretisation
from ...engine.sources.scaling import SCALING_LAWS as OUR_LAWS
from ...engine.sources.scaling import ScalingLaw
from ...engine.sources.zone import Epicentres, Zone
from ..source_records import Spec
from .geometries import CORNERS, DEPTHS
from .sources import BOTTOMLESS_KM, SCALING_LAWS

_THEIR_LAWS = {OUR_LAWS[ours]: theirs for theirs, ours in SCALING_LAWS.items()}
_STRIKES = 16  # stand for any strike


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{number:.10g}" for number in np.ravel(value))


def node(tag: str, *content: Any, **attributes: Any) -> Element:
    """The content is elements, or one text, number or array."""
    element = Element(tag, {key: _text(value) for key, value in attributes.items()})
    if content and not isinstance(content[0], Element):
        element.text = _text(content[0])
    else:
        element.extend(content)
    return element


def wrapped(positions: Any) -> np.ndarray:
    result = np.array(positions, float)
    result[..., 0] -= 360 * np.round(result[..., 0] / 360)
    return result


def _line(positions: np.ndarray) -> Element:
    return node("gml:LineString", node("gml:posList", wrapped(positions)))


def _point(tag: str, position: Iterable[float]) -> Element:
    return node(tag, **dict(zip(("lon", "lat", "depth"), wrapped(position))))


def _distribution(mw: np.ndarray, rates: np.ndarray) -> Element:
    return node("arbitraryMFD", node("occurRates", rates), node("magnitudes", mw))


def _shape(law: str, aspect_ratio: float) -> list[Element]:
    return [node("magScaleRel", law), node("ruptAspectRatio", aspect_ratio)]


def _sized(mw: float, length_km: float, width_km: float) -> list[Element]:
    """A law made for one magnitude, which stands for any that OpenQuake lacks."""
    constant = mw - math.log10(length_km * width_km)
    return _shape(f"CScalingMSR.C={constant:.6f}", length_km / width_km)


def _their_law(law: ScalingLaw | None) -> str | None:
    return _THEIR_LAWS.get(law) if law else "PointMSR"


def _simple_geometry(plane: FaultPlane) -> Element:
    """NRML's trace is where the plane meets the ground, and has the dip on its right."""
    trace, azimuth = plane.trace, math.radians(plane.dip_azimuth)
    if plane.trace_is_top_edge:
        x_km, y_km = sphere.to_local_km(plane.frame, sphere.unit_vectors(*trace.T))
        back_km = plane.top_km / math.tan(math.radians(plane.dip))
        moved = x_km - back_km * math.sin(azimuth), y_km - back_km * math.cos(azimuth)
        trace = sphere.lon_lat(sphere.from_local_km(plane.frame, *moved))
    dips_right = math.sin(azimuth - math.radians(mean_strike(plane.trace))) > 0
    depths = map(node, DEPTHS, (plane.top_km, plane.bottom_km))
    line = _line(trace if dips_right else trace[::-1])
    return node("simpleFaultGeometry", line, node("dip", plane.dip), *depths)


def _geometry(plane: Any) -> list[Element]:
    if isinstance(plane, FaultPlane):
        return [_simple_geometry(plane)]
    if isinstance(plane, Sheet):
        tags = ["faultTopEdge", *["intermediateEdge"] * (len(plane.edges) - 2), "faultBottomEdge"]
        edges = (node(tag, _line(edge)) for tag, edge in zip(tags, plane.edges))
        return [node("complexFaultGeometry", *edges)]
    if plane.is_cloud:
        return [node("griddedSurface", node("gml:posList", wrapped(np.vstack(plane.parts))))]
    planes = []
    for corners in plane.parts:
        a, b, c, d = local_km(plane.frame, corners)
        skew_km = max(np.linalg.norm(a + c - b - d), abs((b - a) @ (d - a)) / np.linalg.norm(b - a))
        if skew_km > 0.5 or max(abs(a[2] - b[2]), abs(c[2] - d[2])) > 1e-6:
            raise ValueError(tr("OpenQuake's planes are level rectangles. Give it as edges."))
        order = (
            [0, 1, 2, 3] if dips_right(plane.frame, corners[:2], corners[[3, 2]]) else [1, 0, 3, 2]
        )
        points = list(map(_point, CORNERS, corners[order]))
        planes.append(node("planarSurface", *(points[k] for k in (0, 1, 3, 2))))
    return planes


def _count_probabilities(occurrence: Occurrence, years: float) -> str:
    """Of 0, 1, 2 ... events."""
    if isinstance(occurrence, Poisson):
        if (mean := occurrence.annual_rate * years) > MOST_RENEWALS:
            message = tr(
                "It breaks {count:,.0f} times in the time window, and a job would list the chance "
                "of each count. Check the units of its rate and of the window."
            )
            raise ValueError(message.format(count=mean))
        at_least = gammainc(np.arange(1, 4 * mean + 20), mean)
    else:
        at_least = occurrence.at_least(years)
    # Binary fractions, as OpenQuake wants their sum to be exactly 1.
    at_least = np.round(at_least * 2.0**50) / 2.0**50
    chances = -np.diff([1, at_least[0], *np.trim_zeros(at_least[1:], "b"), 0]) + 0.0
    return " ".join(map(repr, chances.tolist()))


def _counted_source(fault: Fault, population: Population, years: float) -> Element:
    """One rupture, with its own hypocentre and counts."""
    rupture = fault.ruptures(population.mw, population.share, 1.0)
    x_km, y_km, depth_km = rupture.hypocentre_km[0]
    hypocentre = [*sphere.lon_lat(sphere.from_local_km(fault.plane.frame, x_km, y_km)), depth_km]
    surfaces = _geometry(fault.plane)
    tag = surfaces[0].tag.replace("Geometry", "").replace("Surface", "")
    tag = {"planar": "multiPlanes" if len(surfaces) > 1 else "singlePlane"}.get(tag, tag)
    parts = (
        node("magnitude", population.mw),
        node("rake", fault.rake),
        _point("hypocenter", hypocentre),
    )
    chances = _count_probabilities(population.occurrence, years)
    return node(
        "nonParametricSeismicSource", node(f"{tag}Rupture", *parts, *surfaces, probs_occur=chances)
    )


def _of_fault(fault: Fault, steps: Discretisation, years: float) -> Iterator[Element]:
    if fault.area_sigma or fault.centre_depths_km:
        raise ValueError(tr("OpenQuake has no area_sigma or centre_depths_km. Clear them."))
    is_cloud = isinstance(fault.plane, Solid) and fault.plane.is_cloud
    for population in fault.populations(steps.magnitude_bin):
        mw, share, occurrence = population
        if not isinstance(occurrence, Poisson):
            if fault.floats or len(mw) > 1:
                message = tr(
                    "OpenQuake renews only one fixed rupture. Use poisson or characteristic."
                )
                raise ValueError(message)
            yield _counted_source(fault, population, years)
            continue
        rates, rake = occurrence.annual_rate * share, node("rake", fault.rake)
        if is_cloud or fault.hypocentre:
            for k, rate in enumerate(rates):
                yield _counted_source(fault, Population(mw[[k]], np.ones(1), Poisson(rate)), years)
        elif not fault.floats:
            surface = node("surface", *_geometry(fault.plane))
            yield node("characteristicFaultSource", _distribution(mw, rates), rake, surface)
        else:
            (geometry,), law = _geometry(fault.plane), _their_law(fault.scaling_law)
            tag = geometry.tag.replace("Geometry", "Source")
            if law and not fault.rupture_length_km:
                yield node(
                    tag, geometry, *_shape(law, fault.aspect_ratio), _distribution(mw, rates), rake
                )
                continue
            for each, rate in zip(mw, rates):
                shape = _sized(each, *fault.rupture_size_km(each))
                yield node(tag, geometry, *shape, _distribution(each, rate), rake)


def _planes(zone: Zone) -> Element:
    rows = []
    for (strike, dip, rake), share in zone.mechanisms:
        strikes = (
            np.arange(_STRIKES) * 360 / _STRIKES if strike is None else np.array([strike % 360])
        )
        rake = 180 if rake == -180 else rake
        rows += [(share / len(strikes), each, dip, rake) for each in strikes]
    names = ("probability", "strike", "dip", "rake")
    return node("nodalPlaneDist", *(node("nodalPlane", **dict(zip(names, row))) for row in rows))


def _of_zone(
    zone: Zone, steps: Discretisation, kind: str, place: Element, share: float
) -> Iterator[Element]:
    """`kind` is area or point, and `share` the part of the zone's rate that lies there."""
    mw, shares = zone.distribution.bins(steps.magnitude_bin, zone.scale)
    rates, law = zone.annual_rate * share * shares, _their_law(zone.scaling_law)
    if law:
        parts = [(zone, _shape(law, zone.aspect_ratio), _distribution(mw, rates))]
    else:
        parts = []
        for mechanism, weight in zone.mechanisms:
            one = replace(zone, mechanisms=((mechanism, 1.0),))
            for each, rate in zip(mw, rates):
                left, right, top, bottom = zone.bounds_km(each, zone.depths_km[0][0], mechanism)
                shape = _sized(each, right - left, bottom - top)
                parts.append((one, shape, _distribution(each, rate * weight)))
    layer = list(map(node, DEPTHS, (zone.top_km, min(zone.bottom_km, BOTTOMLESS_KM))))
    depths = [node("hypoDepth", probability=weight, depth=km) for km, weight in zone.depths_km]
    for one, shape, distribution in parts:
        geometry = node(f"{kind}Geometry", place, *layer)
        rest = distribution, _planes(one), node("hypoDepthDist", *depths)
        yield node(f"{kind}Source", geometry, *shape, *rest)


def _at_points(
    zone: Zone, points: np.ndarray, shares: np.ndarray, steps: Discretisation
) -> Iterator[Element]:
    for point, share in zip(points, shares / shares.sum()):
        yield from _of_zone(
            zone, steps, "point", node("gml:Point", node("gml:pos", wrapped(point))), share
        )


def nodes_of(spec: Spec, steps: Discretisation, years: float) -> Iterator[Element]:
    """Without their id and name."""
    if isinstance(spec, National):
        raise TypeError(spec.name)
    if isinstance(spec, Linked):
        raise ValueError(
            tr(
                "OpenQuake has no linked segments. In a copy of the study, draw their "
                "ruptures as faults."
            )
        )
    if getattr(spec, "plate", None) or isinstance(getattr(spec, "plane", None), Draped):
        raise ValueError(tr("OpenQuake has no plate surfaces. Give it depths of its own."))
    if isinstance(spec, Fault):
        yield from _of_fault(spec, steps, years)
    elif isinstance(spec, Epicentres):
        for member in spec.members:
            yield from _at_points(member, member.outline, member.point_shares, steps)
    elif len(spec.rings) > 1:  # NRML's areas have neither holes nor parts
        points, areas_km2 = polygon.spread_points(spec.rings, steps.zone_spacing_km)
        yield from _at_points(spec, sphere.lon_lat(points), areas_km2, steps)
    else:
        ring = (
            spec.rings[0][:-1] if (spec.rings[0][0] == spec.rings[0][-1]).all() else spec.rings[0]
        )
        outline = node("gml:LinearRing", node("gml:posList", wrapped(ring)))
        yield from _of_zone(
            spec, steps, "area", node("gml:Polygon", node("gml:exterior", outline)), 1
        )
