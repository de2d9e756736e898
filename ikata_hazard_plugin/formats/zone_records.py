"""The fields and geometry of a zone or point source as the engine's, and what is wrong there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.geometry import polygon, sphere
from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..engine.sources.magnitudes import mj_scale
from ..engine.sources.zone import Mechanism, Zone
from .record_parts import LARGEST_KM, depth_order, scaling_law, setting_of

_INTERFACE_DIP = 15


def entry_problems(v: dict[str, Any], blank: set[str]) -> Iterator[Problem]:
    yield from depth_order(v)
    if "magnitude_rates" not in blank:
        for name in sorted({"annual_rate", "a_value", "max_magnitude"} - blank):
            yield Problem(tr("magnitude_rates replaces {name}. Clear one of them.", name=name))
    elif "max_magnitude" in blank:
        yield Problem(tr("max_magnitude is missing. Give the upper edge of the last bin."))
    elif ("annual_rate" in blank) == ("a_value" in blank):
        yield Problem(tr("Give either annual_rate or a_value, and leave the other blank."))
    if None not in (v["min_magnitude"], v["max_magnitude"]) and (
        v["max_magnitude"] <= v["min_magnitude"]
    ):
        yield Problem(tr("max_magnitude is not above min_magnitude. Raise it."))
    if v["interplate_ratio"] and (
        "plate_surface" in blank or v["tectonic_type"] != "slab" or v["model_set"]
    ):
        yield Problem(tr("interplate_ratio needs a plate_surface, the type slab and no model_set."))
    if v["interplate_ratio"] and "magnitude_rates" not in blank:
        yield Problem(
            tr("interplate_ratio needs a Gutenberg-Richter law. Give one, or a zone for each kind.")
        )
    if v["interplate_max_magnitude"] and "interplate_ratio" in blank:
        yield warning(tr("interplate_max_magnitude is not used. Give interplate_ratio too."))
    if v["interplate_max_magnitude"] and v["interplate_max_magnitude"] <= (v["min_magnitude"] or 0):
        yield Problem(tr("interplate_max_magnitude is not above min_magnitude. Raise it."))
    top_km, bottom_km = v["top_km"] or 0, v["bottom_km"] or np.inf
    if top_km < bottom_km and any(not top_km <= d <= bottom_km for d, _ in v["depths_km"] or ()):
        yield Problem(tr("depths_km lies outside top_km to bottom_km. Widen that range."))
    if v["tectonic_type"] == "crustal" and any(depth > 60 for depth, _ in v["depths_km"] or ()):
        yield warning(tr("It is deeper than any crust. Check depths_km and tectonic_type."))


def _zone(name: str, rings: tuple[np.ndarray, ...], v: dict[str, Any]) -> Zone:
    a, b, low, high = v["a_value"], v["b_value"], v["min_magnitude"], v["max_magnitude"]
    listed = v["magnitude_rates"] or ()
    if listed:
        magnitudes = [magnitude for magnitude, rate in listed if rate]
        low, high = magnitudes[0], magnitudes[-1]
    rate = sum(rate for _, rate in listed) or v["annual_rate"]
    return Zone(
        name,
        rings,
        rate or 10 ** (a - b * low) - 10 ** (a - b * high),
        b,
        low,
        high,
        v["depths_km"],
        v["mechanisms"],
        v["tectonic_type"],
        v["magnitude_type"],
        mj_scale(v["mj_conversion"], v["tectonic_type"]),
        None if v["scaling_law"] == "point" else scaling_law(v["scaling_law"]),
        v["aspect_ratio"],
        v["top_km"],
        v["bottom_km"] or np.inf,
        listed,
        v["plate_surface"],
        v.get("shares") or (),
        setting_of(v),
    )


def _outline_problems(zone: Zone) -> Iterator[Problem]:
    starts = np.vstack([ring[:-1] for ring in zone.rings])
    ends = np.vstack([ring[1:] for ring in zone.rings])
    vectors = sphere.unit_vectors(*starts.T)
    if sphere.distance_km(vectors, polygon.centre(zone.rings)).max() > LARGEST_KM:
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


def _off_plate(zone: Zone) -> Iterator[Problem]:
    if zone.plate and np.isnan(zone.plate.depth_km(sphere.unit_vectors(*zone.outline.T))).any():
        yield Problem(
            tr(
                "It reaches beyond the plate '{name}'. Extend the plate, or make "
                "the rest a zone of its own.",
                name=zone.plate.name,
            )
        )


def with_interplate(zone: Zone, v: dict[str, Any]) -> list[Zone]:
    """The parts of one Gutenberg-Richter line, each cut at its own largest magnitude."""
    share, low, b = v["interplate_ratio"], zone.min_magnitude, zone.b_value
    if not share:
        return [zone]
    high = v["interplate_max_magnitude"] or zone.max_magnitude
    kept = (1 - 10 ** (b * (low - high))) / (1 - 10 ** (b * (low - zone.max_magnitude)))
    on_top = replace(
        zone,
        annual_rate=share * kept * zone.annual_rate,
        max_magnitude=high,
        tectonic_type="interface",
        depths_km=((0.0, 1.0),),
        mechanisms=((Mechanism(None, _INTERFACE_DIP, 90), 1.0),),
    )
    return [on_top, *[replace(zone, annual_rate=(1 - share) * zone.annual_rate)] * (share < 1)]


def zone_of(name: str, rings: Any, v: dict[str, Any]) -> tuple[Zone, list[Problem]]:
    zone = _zone(name, rings, v)
    return zone, [*_outline_problems(zone), *_off_plate(zone)]


def points_of(name: str, points: Any, v: dict[str, Any]) -> tuple[Zone, list[Problem]]:
    zone = _zone(name, (points,), v)
    if zone.shares and (len(zone.shares) != len(points) or not any(zone.shares)):
        return zone, [
            Problem(tr("shares needs one number for each of its {n} points.", n=len(points)))
        ]
    return zone, list(_off_plate(zone))
