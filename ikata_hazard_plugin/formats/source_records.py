"""Features of a study as the engine's faults and zones, with everything that is wrong with them."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Union

import numpy as np

from ..engine.geometry import polygon, sphere
from ..engine.geometry.fault_plane import FaultPlane, mean_strike
from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..engine.progress import Progress
from ..engine.sources.fault import Fault
from ..engine.sources.magnitudes import CHARACTERISTIC_HALF_WIDTH, mj_scale
from ..engine.sources.scaling import SCALING_LAWS
from ..engine.sources.zone import Zone
from . import shapes
from .angles import compass_point
from .fields import FIELDS
from .gis import Feature
from .parameters import as_text, keyword, parse_all, yes_or_no

Spec = Union[Fault, Zone]
NOUNS = {
    "faults": tr("Fault"),
    "zones": tr("Zone"),
    "sites": tr("Site"),
    "site_areas": tr("Site area"),
}
_GEOMETRY = ("dip", "dip_direction", "top_km", "bottom_km", "trace_is")
_RATES = ("annual_rate", "recurrence_years", "slip_rate_mm_yr")
_LARGEST_KM = 3000  # beyond this, one flat frame would distort a source


def names_of(layer: str, features: list[Feature], taken: Collection[str] = ()) -> list[str]:
    """Unique, so that two sources never share a curve or a message."""
    given = [as_text(feature.values.get("name")) for feature in features]
    counts = Counter([*given, *taken])
    ids = [max(feature.id or 0, 0) for feature in features]
    unsaved = itertools.count(max(ids, default=0) + 1)
    numbers = [number or next(unsaved) for number in ids]
    return [
        name if name and counts[name] == 1 else f"{name or NOUNS[layer]} #{number}"
        for name, number in zip(given, numbers)
    ]


def located(problems: list[Problem], layer: str, feature: Feature, name: str) -> list[Problem]:
    where = f"{NOUNS[layer]} '{name}'"
    return [replace(p, where=where, layer=layer, feature_id=feature.id) for p in problems]


def is_included(feature: Feature) -> bool:
    """Whether it is a source of earthquakes."""
    values = feature.values
    has_rate = any(as_text(values.get(key)) for key in _RATES)
    if keyword(as_text(values.get("rank"))) == "secondary" and not has_rate:
        return False
    try:
        return yes_or_no(as_text(feature.values.get("include")) or "yes")
    except ValueError:
        return True  # so that the bad value is reported with the others


class Entry(NamedTuple):
    layer: str
    feature: Feature
    name: str
    spec: Spec | None  # None for a source that is switched off or cannot be used


def read_sources(
    layers: Mapping[str, list[Feature]], progress: Progress
) -> tuple[list[Entry], list[Problem]]:
    entries: list[Entry] = []
    problems = []
    for layer in ("faults", "zones"):
        names = names_of(layer, layers[layer], [entry.name for entry in entries])
        for feature, name in zip(layers[layer], names):
            progress.check()
            spec, found = read_source(layer, feature, name) if is_included(feature) else (None, [])
            entries.append(Entry(layer, feature, name, spec))
            problems += located(found, layer, feature, name)
    return entries, problems


def read_source(layer: str, feature: Feature, name: str = "") -> tuple[Spec | None, list[Problem]]:
    values, problems = parse_all(FIELDS[layer], feature.values)
    blank = {key for key in values if not as_text(feature.values.get(key))}
    try:
        shape = (shapes.trace_of if layer == "faults" else shapes.rings_of)(feature.geometry)
    except ValueError as error:
        shape = None
        problems.insert(0, Problem(str(error)))
    problems += (_fault_entries if layer == "faults" else _zone_entries)(values, blank)
    if any(problem.fatal for problem in problems):
        return None, problems
    spec: Spec
    if isinstance(shape, np.ndarray):
        spec = _fault(name, shape, values)
        problems += _plane_problems(spec.plane)
        if not any(problem.fatal for problem in problems):
            problems += _magnitude_problems(spec)
    else:
        spec = _zone(name, shape or (), values)
        problems += _outline_problems(spec)
    return (None if any(problem.fatal for problem in problems) else spec), problems


def read_plane(feature: Feature) -> FaultPlane | None:
    """A fault's geometry alone, which can be sound while its rate or magnitude is not."""
    v, problems = parse_all((p for p in FIELDS["faults"] if p.name in _GEOMETRY), feature.values)
    if any(p.fatal for p in (*problems, *_depth_order(v))) or (
        v["dip"] < 90 and v["dip_direction"] is None
    ):
        return None
    try:
        plane = _plane(shapes.trace_of(feature.geometry), v)
    except ValueError:
        return None
    return None if any(_plane_problems(plane)) else plane


def _plane(trace: np.ndarray, v: dict[str, Any]) -> FaultPlane:
    top_edge = v["trace_is"] == "top_edge"
    return FaultPlane(
        trace, v["dip"], v["dip_direction"] or 0, v["top_km"], v["bottom_km"], top_edge
    )


def _depth_order(v: dict[str, Any]) -> Iterator[Problem]:
    if None not in (v["top_km"], v["bottom_km"]) and v["bottom_km"] <= v["top_km"]:
        yield Problem(
            tr(
                "bottom_km ({bottom:g}) is not below top_km ({top:g}). Depths count downward: make "
                "bottom_km the larger.",
                bottom=v["bottom_km"],
                top=v["top_km"],
            )
        )


def _fault_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    yield from _depth_order(v)
    if v["dip"] not in (None, 90) and "dip_direction" in blank:
        yield Problem(
            tr(
                "It dips {dip:g}° but has no dip_direction. Say which way it dips: N, NE, E ... "
                "or an azimuth.",
                dip=v["dip"],
            )
        )
    rate, interval, slip = v["annual_rate"], v["recurrence_years"], v["slip_rate_mm_yr"]
    unread = any(v[key] is None and key not in blank for key in _RATES)
    if not (rate or interval or slip or unread):
        yield Problem(
            tr("It has no rate. Give a recurrence_years, slip_rate_mm_yr or annual_rate above 0.")
        )
    elif rate is not None and interval and abs(rate * interval - 1) > 0.01:
        yield Problem(tr("annual_rate and recurrence_years disagree. Clear one of them."))
    elif rate == 0:
        yield Problem(tr("annual_rate is 0. Clear it to use the slip rate, or set include to no."))
    elif slip and (rate or interval):
        yield warning(tr("The slip rate is not used, as a recurrence or annual rate is given."))
    elif slip and v["slip_method"] not in (None, "moment"):
        if v["model"] != "characteristic":
            yield Problem(
                tr("Matsuda's slip suits a characteristic fault. Set slip_method to moment.")
            )
        elif v["slip_method"] == "matsuda1980":
            yield warning(tr("The relation D = 0.1 L is recalled, not checked against its paper."))
    if v["occurrence"] == "bpt":
        if "elapsed_years" in blank:
            yield Problem(
                tr("BPT needs elapsed_years. If the last event is unknown, use poisson instead.")
            )
        if v["model"] == "gutenberg_richter":
            yield warning(tr("BPT here governs the intervals between events of every size."))
    elif "occurrence" in blank and "elapsed_years" not in blank:
        yield warning(tr("elapsed_years is not used. Set occurrence to bpt to use it."))
    if v["rupture_length_km"] and v["model"] != "floating":
        yield Problem(
            tr("rupture_length_km suits the floating model only. Choose that, or clear it.")
        )
    if v["model"] == "floating" and "magnitude" in blank:
        yield Problem(tr("A floating rupture needs a magnitude. Give one, or use characteristic."))


def _fault(name: str, trace: np.ndarray, v: dict[str, Any]) -> Fault:
    same_name = ["rake", "tectonic_type", "model", "magnitude", "magnitude_type", "aspect_ratio"]
    same_name += ["min_magnitude", "b_value", "slip_method", "rigidity_gpa", "rupture_length_km"]
    return Fault(
        name,
        _plane(trace, v),
        mj_scale=mj_scale(v["mj_conversion"], v["tectonic_type"]),
        scaling_law=SCALING_LAWS[v["scaling_law"]],
        annual_rate=1 / v["recurrence_years"] if v["recurrence_years"] else v["annual_rate"],
        slip_rate_mm_yr=v["slip_rate_mm_yr"] or 0.0,
        aperiodicity=v["aperiodicity"] if v["occurrence"] == "bpt" else None,
        elapsed_years=v["elapsed_years"] or 0.0,
        **{key: v[key] for key in same_name},
    )


def _plane_problems(plane: FaultPlane) -> Iterator[Problem]:
    span_km = float(sphere.distance_km(*sphere.unit_vectors(*plane.trace[[0, -1]].T)))
    if not 0.01 <= plane.length_km <= _LARGEST_KM or plane.width_km > _LARGEST_KM / 3:
        yield Problem(
            tr(
                "It is {length:.3g} km long and {width:.3g} km wide, which is no fault's size. "
                "Check the layer's CRS, the dip and the depths, or split it.",
                length=plane.length_km,
                width=plane.width_km,
            )
        )
    elif span_km < 0.25 * plane.length_km:
        yield Problem(tr("The line doubles back on itself. Redraw it from one end to the other."))
    elif plane.dip < 90:
        strike = mean_strike(plane.trace)
        if abs(np.sin(np.radians(plane.dip_direction - strike))) < np.sin(np.radians(15)):
            one, other = (compass_point(strike + turn) for turn in (90, 270))
            yield Problem(
                tr(
                    "dip_direction runs along the trace and picks no side. Give {one} or {other}.",
                    one=one,
                    other=other,
                )
            )


def _magnitude_problems(fault: Fault) -> Iterator[Problem]:
    magnitude, scale = fault.main_magnitude, fault.magnitude_type
    margin = {"gutenberg_richter": 0, "youngs_coppersmith": CHARACTERISTIC_HALF_WIDTH}
    if fault.model in margin and fault.min_magnitude >= magnitude - margin[fault.model]:
        yield Problem(
            tr(
                "min_magnitude must be below {scale} {limit:.2f}. Lower it, or use characteristic.",
                scale=scale,
                limit=magnitude - margin[fault.model],
            )
        )
        return
    mw = fault.scale.to_mw(magnitude)
    if not 3 <= mw <= 10:
        yield Problem(
            tr("The scaling law gives Mw {mw:.1f}. Check the size, or give a magnitude.", mw=mw)
        )
        return
    if fault.tectonic_type != "crustal":
        if fault.magnitude is None:
            yield warning(tr("Its magnitude comes from a crustal scaling law. Better give one."))
    elif fault.plane.bottom_km > 60:
        yield warning(tr("It is deeper than any crust. Check bottom_km and tectonic_type."))
    elif mw - fault.whole_fault_mw > 1 or (
        fault.model == "characteristic" and fault.whole_fault_mw - mw > 1
    ):
        yield warning(
            tr(
                "Mw {mw:.1f} is far from the {expected:.1f} that its size implies. Check both.",
                mw=mw,
                expected=fault.whole_fault_mw,
            )
        )
    if fault.model != "gutenberg_richter" and fault.main_annual_rate > 0.1:
        yield warning(
            tr(
                "It breaks every {years:.2g} years. Are its rate and recurrence swapped?",
                years=1 / fault.main_annual_rate,
            )
        )


def _zone_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    yield from _depth_order(v)
    if ("annual_rate" in blank) == ("a_value" in blank):
        yield Problem(tr("Give either annual_rate or a_value, and leave the other blank."))
    if None not in (v["min_magnitude"], v["max_magnitude"]) and (
        v["max_magnitude"] <= v["min_magnitude"]
    ):
        yield Problem(tr("max_magnitude is not above min_magnitude. Raise it."))
    top_km, bottom_km = v["top_km"] or 0, v["bottom_km"] or np.inf
    if top_km < bottom_km and any(not top_km <= d <= bottom_km for d, _ in v["depths_km"] or ()):
        yield Problem(tr("depths_km lies outside top_km to bottom_km. Widen that range."))
    if v["tectonic_type"] == "crustal" and any(depth > 60 for depth, _ in v["depths_km"] or ()):
        yield warning(tr("It is deeper than any crust. Check depths_km and tectonic_type."))


def _zone(name: str, rings: tuple[np.ndarray, ...], v: dict[str, Any]) -> Zone:
    a, b, low, high = v["a_value"], v["b_value"], v["min_magnitude"], v["max_magnitude"]
    return Zone(
        name,
        rings,
        v["annual_rate"] or 10 ** (a - b * low) - 10 ** (a - b * high),
        b,
        low,
        high,
        v["depths_km"],
        v["mechanisms"],
        v["tectonic_type"],
        v["magnitude_type"],
        mj_scale(v["mj_conversion"], v["tectonic_type"]),
        SCALING_LAWS.get(v["scaling_law"]),
        v["aspect_ratio"],
        v["top_km"],
        v["bottom_km"] or np.inf,
    )


def _outline_problems(zone: Zone) -> Iterator[Problem]:
    starts = np.vstack([ring[:-1] for ring in zone.rings])
    ends = np.vstack([ring[1:] for ring in zone.rings])
    vectors = sphere.unit_vectors(*starts.T)
    if sphere.distance_km(vectors, polygon.centre(zone.rings)).max() > _LARGEST_KM:
        yield Problem(tr("It is thousands of kilometres across. Check the CRS, or split it."))
        return
    middles = sphere.normalised(vectors + sphere.unit_vectors(*ends.T))
    bulge_km = sphere.distance_km(middles, sphere.unit_vectors(*((starts + ends) / 2).T)).max()
    if bulge_km > 15:
        yield warning(
            tr(
                "Edges are great circles, up to {km:.0f} km from the straight lines on the map. "
                "Add vertices to long edges.",
                km=bulge_km,
            )
        )
