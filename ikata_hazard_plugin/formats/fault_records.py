"""The fields and geometry of a fault or surface as the engine's fault, and what is wrong there."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ..engine.geometry import sphere
from ..engine.geometry.curved import Sheet, Solid, dips_right, local_km
from ..engine.geometry.fault_plane import FaultPlane
from ..engine.geometry.plate import Draped, draped
from ..engine.messages import tr
from ..engine.occurrence import bpt
from ..engine.occurrence.rules import Counted, Occurrence, Renewal
from ..engine.problems import Problem, warning
from ..engine.sources.fault import Fault
from ..engine.sources.magnitudes import CHARACTERISTIC_HALF_WIDTH, mj_scale
from . import shapes
from .angles import compass_point
from .fault_fields import FAULT_FIELDS, GEOMETRY
from .gis import Feature
from .parameters import idle_fields, parse_all
from .record_parts import LARGEST_KM, depth_order, scaling_law, setting_of

RATES = ("annual_rate", "recurrence_years", "slip_rate_mm_yr", "event_years")
_USUAL_YEARS = 100  # the longest window that is tried, whatever the study's own
_CONDITIONAL = [field for field in FAULT_FIELDS if field.applies_if]


def read_plane(feature: Feature) -> FaultPlane | None:
    """A fault's geometry alone, which can be sound while its rate or magnitude is not."""
    v, problems = parse_all((p for p in FAULT_FIELDS if p.name in GEOMETRY), feature.values)
    if any(p.fatal for p in (*problems, *depth_order(v))) or (
        v["dip"] < 90 and v["dip_direction"] is None
    ):
        return None
    try:
        plane = _plane(shapes.trace_of(feature.geometry), v)
    except ValueError:
        return None
    return None if any(_plane_problems(plane)) else plane


@lru_cache(maxsize=512)
def _shared_plane(vertices: bytes, *numbers: Any) -> FaultPlane:
    """The versions of a fault mostly lie on a few planes, whose geometry is worked out once."""
    return FaultPlane(np.frombuffer(vertices).reshape(-1, 2).copy(), *numbers)


def _plane(trace: np.ndarray, v: dict[str, Any]) -> FaultPlane:
    numbers = v["dip"], v["dip_direction"] or 0, v["top_km"], v["bottom_km"]
    return _shared_plane(trace.astype(float).tobytes(), *numbers, v["trace_is"] == "top_edge")


def entry_problems(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    if "dip" in v:
        yield from _trace_entries(v, blank)
    elif v["shape"] != "edges" and v["model"] != "characteristic" and not v["breaks_whole"]:
        yield Problem(tr("Ruptures float between edges only. Set breaks_whole to yes."))
    yield from _occurrence_entries(v, blank)
    yield from _size_entries(v, blank)
    yield from idle_fields(_CONDITIONAL, v, blank)
    if v["model"] != "tabulated" and v["occurrence"] != "counts":
        yield from _rate_entries(v, blank)
    elif given := [key for key in RATES if key not in blank]:
        yield Problem(tr("Its table or counts give the rate. Clear {name}.", name=given[0]))


def _trace_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    yield from depth_order(v)
    if v["dip"] not in (None, 90) and "dip_direction" in blank:
        yield Problem(
            tr(
                "It dips {dip:g}° but has no dip_direction. Say which way it dips: N, NE, E ... "
                "or an azimuth.",
                dip=v["dip"],
            )
        )


def _rate_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    rate, interval, slip, events = (v[key] for key in RATES)
    unread = any(v[key] is None and key not in blank for key in RATES)
    if events:
        least = 3 if v["occurrence"] == "bpt" and "aperiodicity" in blank else 2
        if rate or interval or slip:
            yield Problem(tr("event_years gives the recurrence. Clear it, or the other rate."))
        elif len(set(events)) < max(len(events), least):
            yield Problem(tr("event_years needs {count} or more different years.", count=least))
        elif least == 3 and bpt.fitted(events)[1] < 0.01:
            yield Problem(tr("The events are too regular to fit. Give an aperiodicity."))
    elif not (rate or interval or slip or unread):
        yield Problem(
            tr("It has no rate. Give a recurrence_years, slip_rate_mm_yr or annual_rate above 0.")
        )
    elif rate is not None and interval and abs(rate * interval - 1) > 0.01:
        yield Problem(tr("annual_rate and recurrence_years disagree. Clear one of them."))
    elif rate == 0:
        yield Problem(tr("annual_rate is 0. Give its rate, or clear it to use the slip rate."))
    elif slip and (rate or interval):
        yield warning(tr("The slip rate is not used, as a recurrence or annual rate is given."))
    elif slip and v["slip_method"] not in (None, "moment"):
        if v["model"] != "characteristic":
            yield Problem(
                tr("Matsuda's slip suits a characteristic fault. Set slip_method to moment.")
            )
        elif v["slip_method"] == "matsuda1980":
            yield warning(tr("The relation D = 0.1 L is recalled, not checked against its paper."))


def _occurrence_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    chances = v["count_probabilities"]
    if v["occurrence"] == "counts":
        if {"count_probabilities", "count_years"} & blank:
            yield Problem(tr("Counts need count_probabilities and count_years. Fill them in."))
        elif chances and (abs(sum(chances) - 1) > 1e-4 or not any(chances[1:])):
            yield Problem(tr("count_probabilities must add up to 1, and allow for an event."))
        if v["model"] in ("youngs_coppersmith", "tabulated"):
            yield Problem(tr("Counts do not suit this model. Choose another, or poisson."))
    elif chances:
        yield Problem(tr("count_probabilities needs occurrence counts. Choose that, or clear it."))
    if v["occurrence"] == "bpt":
        if ("elapsed_years" in blank) == ("quiet_years" in blank):
            yield Problem(
                tr("BPT needs either elapsed_years or, for an unknown last event, quiet_years.")
            )
        if v["model"] in ("gutenberg_richter", "tabulated"):
            yield warning(tr("BPT here governs the intervals between events of every size."))


def _size_entries(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    floats = v["model"] != "characteristic" and not v["breaks_whole"]
    if (v["model"] == "tabulated") == ("magnitude_rates" in blank):
        yield Problem(tr("The tabulated model and magnitude_rates go together. Give both or none."))
    suits = {
        "magnitude": v["model"] != "tabulated",
        "max_magnitude": v["model"] == "normal",
        "area_sigma": floats,
        "centre_depths_km": floats,
        "hypocentre": not floats,
        "small_max_magnitude": v["model"] == "characteristic",
    }
    for name in (name for name, fits in suits.items() if v[name] and not fits):
        yield Problem(tr("{name} does not suit this model of earthquakes. Clear it.", name=name))
    if v["small_max_magnitude"] and v["small_max_magnitude"] <= (v["small_min_magnitude"] or 0):
        yield Problem(tr("small_max_magnitude is not above small_min_magnitude. Raise it."))
    if (v["tsunami"] == "imported") == ("slip_file" in blank):
        yield Problem(tr("Imported slip and slip_file go together. Give both or none."))
    if v["tsunami"] == "imported" and floats:
        yield Problem(tr("Imported slip is one earthquake. Make the model characteristic."))
    if v["shakes"] is False and v["tsunami"] == "none":
        yield Problem(tr("It makes neither shaking nor waves. Set tsunami, or shakes to yes."))
    if v["small_max_magnitude"] and v.get("shape", "edges") != "edges":
        yield Problem(
            tr("Smaller events float between edges only. Give it as edges, or move them to a zone.")
        )
    if None not in (v.get("area_top_km"), v["top_km"]) and v["area_top_km"] > v["top_km"]:
        yield Problem(tr("area_top_km is below top_km. Make it the smaller, or clear it."))
    if v["centre_depths_km"] and (np.diff(v["centre_depths_km"]) <= 0).any():
        yield Problem(tr("centre_depths_km must rise. Give the top, the peak and the bottom."))
    if v["rupture_length_km"] and v["model"] != "floating":
        yield Problem(
            tr("rupture_length_km suits the floating model only. Choose that, or clear it.")
        )
    if v["model"] == "floating" and "magnitude" in blank:
        yield Problem(tr("A floating rupture needs a magnitude. Give one, or use characteristic."))


def fault_of(name: str, shape: Any, v: dict[str, Any]) -> tuple[Fault | None, list[Problem]]:
    """`shape` is a trace, or the lines of a surface."""
    try:
        plane = _plane(shape, v) if "dip" in v else _surface(shape, v)
    except ValueError as error:
        return None, [Problem(str(error))]
    same_name = ["rake", "tectonic_type", "model", "magnitude", "magnitude_type", "aspect_ratio"]
    same_name += ["min_magnitude", "b_value", "slip_method", "rigidity_gpa", "rupture_length_km"]
    same_name += ["magnitude_sigma", "max_magnitude", "breaks_whole", "area_sigma"]
    is_counted = v["occurrence"] == "counts"
    interval, aperiodicity = v["recurrence_years"], v["aperiodicity"]
    if v["event_years"]:
        interval, fitted = bpt.fitted(v["event_years"])
        aperiodicity = fitted if "aperiodicity" in v["blank"] else aperiodicity
    fault = Fault(
        name,
        plane,
        mj_scale=mj_scale(v["mj_conversion"], v["tectonic_type"]),
        scaling_law=scaling_law(v["scaling_law"]),
        annual_rate=1 / interval if interval else v["annual_rate"],
        slip_rate_mm_yr=v["slip_rate_mm_yr"] or 0.0,
        aperiodicity=aperiodicity if v["occurrence"] == "bpt" else None,
        elapsed_years=v["elapsed_years"] or v["quiet_years"] or 0.0,
        is_elapsed_open=v["quiet_years"] is not None,
        area_top_km=v.get("area_top_km"),
        counted=Counted(v["count_probabilities"], v["count_years"]) if is_counted else None,
        setting=setting_of(v),
        magnitude_rates=v["magnitude_rates"] or (),
        centre_depths_km=v["centre_depths_km"] or (),
        hypocentre=v["hypocentre"] or (),
        **{key: v[key] for key in same_name},
    )
    if isinstance(plane, FaultPlane) and (problems := list(_plane_problems(plane))):
        return None, problems
    problems = [*_magnitude_problems(fault), *_hypocentre_problems(fault)]
    if fault.aperiodicity and not any(problem.fatal for problem in problems):
        problems += renewal_problems(fault.main_occurrence, _USUAL_YEARS)
    if isinstance(plane, Draped) and plane.share_off_plate > 0.02:
        message = tr("{share:.0%} of its outline has no plate under it, and is left out.")
        problems.append(warning(message.format(share=plane.share_off_plate)))
    return fault, problems


def renewal_problems(rule: Occurrence | None, years: float) -> Iterator[Problem]:
    if isinstance(rule, Renewal) and bpt.is_too_many(years, rule.mean_years):
        yield Problem(
            tr(
                "It breaks every {interval:.3g} years, or {count:,.0f} times in {years:g} years, "
                "and BPT counts up to {most:,}. Check the units of its recurrence or rate, and of "
                "the time window. If they are right, set occurrence to poisson.",
                interval=rule.mean_years,
                count=years / rule.mean_years,
                years=years,
                most=bpt.MOST_RENEWALS,
            )
        )


def _surface(lines: tuple[np.ndarray, ...], v: dict[str, Any]) -> Sheet | Solid:
    if v["shape"] == "on_plate":
        return _on_plate(lines, v)
    if v["plate_surface"] or v["top_km"] is not None or v["bottom_km"] is not None:
        raise ValueError(tr("plate_surface, top_km and bottom_km need shape on_plate. Choose it."))
    depths_km = v["depths_km"]
    if depths_km:
        if len(depths_km) != len(lines):
            raise ValueError(
                tr("depths_km needs one depth for each of its {n} lines.", n=len(lines))
            )
        lines = tuple(np.insert(line[:, :2], 2, km, axis=1) for line, km in zip(lines, depths_km))
    vertices = np.vstack(lines)
    if not (vertices[:, 2].min() >= 0 and 0 < vertices[:, 2].max() <= 700):
        raise ValueError(tr("Z must be the depth in km, 0 to 700. Set it, or give depths_km."))
    if sphere.enclosing_circle(vertices[:, :2])[1] > LARGEST_KM / 2:
        raise ValueError(tr("It is thousands of kilometres across. Check the CRS, or split it."))
    if v["shape"] == "points":
        return Solid(lines, is_cloud=True)
    if v["shape"] == "planes":
        corners = tuple(line[:-1] if (line[0] == line[-1]).all() else line for line in lines)
        if any(len(each) != 4 for each in corners):
            raise ValueError(tr("Each plane needs four corners. Draw them, or change shape."))
        for each in corners:
            _sheet((each[:2], each[[3, 2]]))
        return Solid(corners)
    if len(lines) < 2:
        raise ValueError(tr("It needs a top and a bottom edge. Draw the other with Add Part."))
    return _sheet(lines)


def _on_plate(lines: tuple[np.ndarray, ...], v: dict[str, Any]) -> Solid:
    if not v["plate_surface"] or any(len(line) < 3 for line in lines):
        raise ValueError(tr("It needs a plate_surface, and an outline of three vertices or more."))
    if sphere.enclosing_circle(np.vstack(lines)[:, :2])[1] > LARGEST_KM / 2:
        raise ValueError(tr("It is thousands of kilometres across. Check the CRS, or split it."))
    rings = tuple(np.vstack([line, line[:1]]) * [1, 1, 0] for line in lines)
    surface = draped(v["plate_surface"], rings, (v["top_km"] or 0, v["bottom_km"] or np.inf))
    if surface.is_empty:
        raise ValueError(tr("No part of the plate lies under it at these depths. Widen them."))
    return surface


def _sheet(edges: tuple[np.ndarray, ...]) -> Sheet:
    sheet = Sheet(edges)
    runs = np.array([np.diff(local_km(sheet.frame, edge[[0, -1]]), axis=0)[0] for edge in edges])
    if (runs @ runs[0] <= 0).any():
        raise ValueError(tr("Its edges do not run the same way. Reverse those that differ."))
    if edges[0][:, 2].mean() > edges[-1][:, 2].mean():
        raise ValueError(tr("Its first edge is deeper than its last. Give the top one first."))
    if sheet.area_km2 < 1e-6:
        raise ValueError(tr("It has no area. Move its edges apart."))
    # Floating ruptures are counted from one end, which must not depend on how it was drawn.
    is_usual = dips_right(sheet.frame, edges[0], edges[-1])
    return sheet if is_usual else Sheet(tuple(edge[::-1] for edge in edges))


def _hypocentre_problems(fault: Fault) -> Iterator[Problem]:
    if fault.hypocentre:
        centre, radius_km = sphere.enclosing_circle(fault.outline)
        lon, lat, depth_km = fault.hypocentre
        is_near = sphere.distance_km(sphere.unit_vectors(lon, lat), centre) < radius_km + 20
        if not (is_near and 0 <= depth_km < fault.plane.bottom_km + 20):
            yield Problem(tr("The hypocentre is far off the fault. Give longitude, latitude, km."))


def _plane_problems(plane: FaultPlane) -> Iterator[Problem]:
    if not 0.01 <= plane.length_km <= LARGEST_KM or plane.width_km > LARGEST_KM / 3:
        yield Problem(
            tr(
                "It is {length:.3g} km long and {width:.3g} km wide, which is no fault's size. "
                "Check the layer's CRS, the dip and the depths, or split it.",
                length=plane.length_km,
                width=plane.width_km,
            )
        )
    elif plane.span_km < 0.25 * plane.length_km:
        yield Problem(tr("The line doubles back on itself. Redraw it from one end to the other."))
    elif plane.dip < 90:
        strike = plane.strike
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
    highest = fault.max_magnitude or np.inf
    if fault.model == "normal" and not fault.min_magnitude < magnitude <= highest:
        yield Problem(tr("The mean magnitude must lie within min_magnitude and max_magnitude."))
        return
    if fault.model in margin and fault.min_magnitude >= magnitude - margin[fault.model]:
        yield Problem(
            tr(
                "min_magnitude must be below {scale} {limit:.2f}. Lower it.",
                scale=scale,
                limit=magnitude - margin[fault.model],
            )
        )
        return
    mw = fault.scale.to_mw(magnitude)
    if not 3 <= mw <= 10 and fault.model != "tabulated":
        yield Problem(
            tr("The scaling law gives Mw {mw:.1f}. Check the size, or give a magnitude.", mw=mw)
        )
        return
    if fault.tectonic_type != "crustal":
        is_crustal_law = not fault.scaling_law.is_subduction
        if fault.magnitude is None and fault.model != "tabulated" and is_crustal_law:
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
    if fault.model not in ("gutenberg_richter", "tabulated") and fault.main_annual_rate > 0.1:
        yield warning(
            tr(
                "It breaks every {years:.2g} years. Are its rate and recurrence swapped?",
                years=1 / fault.main_annual_rate,
            )
        )
