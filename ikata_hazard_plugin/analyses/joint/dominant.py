"""The sources that dominate a site's shaking, and a hazard-consistent waveform for each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.curved import Solid
from ...engine.geometry.fault_plane import FaultPlane
from ...engine.hazard.curves import invert
from ...engine.hazard.disaggregation import Bins, Contribution, Disaggregator
from ...engine.hazard.request import Measure
from ...engine.messages import tr
from ...engine.occurrence.branches import weight_of
from ...engine.problems import InputError, warning
from ...engine.progress import Progress
from ...engine.simulation.hybrid import Simulation
from ...engine.sources.earthquake import Earthquake
from ...engine.sources.fault import Fault
from ...formats.sites import Place
from ..hazard.plan import Plan
from ..hazard.wishes import Scale
from ..scenario.choice import earthquake_of
from ..simulate.method import fmax_weights, method_of
from ..simulate.motions import Gauge, SiteMotion
from ..simulate.source import FaultModel

_BINS = Bins(0.5, 50, 1, 1)
_TOP_KM, _CRUSTAL_WIDTH_KM, _SAME_MW = 3.0, 17.0, 0.1
_OF_ONE_FAULT = dict.fromkeys(
    ("asperities", "hypocentre_km", "magnitude", "cell_km", "crossover_hz")
)


class Dominant(NamedTuple):
    place: Place
    scale: Scale
    level: float
    contribution: Contribution
    is_dominant: bool
    motion: SiteMotion | None = None  # of one fmax, scaled
    factor: float = math.nan
    plane: str = ""  # own, or equivalent


def contributions(
    plan: Plan, site: int, shaking_rates: np.ndarray, progress: Progress
) -> Iterator[Dominant]:
    model, place = plan.model, plan.sites.places()[site]
    settings, levels = model.settings, {}
    for scale, rates in zip(model.scales, shaking_rates):
        (level,) = invert(np.log(scale.levels), True, rates[None], 1 / settings["disaggregate_at"])
        if np.isfinite(level):
            levels[scale] = level
        else:
            message = tr("disaggregate_at lies off its curve of {imt}, which is not taken apart.")
            plan.warnings.append(warning(message.format(imt=scale.imt), place.name))
    measures = tuple(
        Measure(scale.imt, (level / scale.per_engine_unit,)) for scale, level in levels.items()
    )
    parts = Disaggregator(
        plan.sources, replace(model.request, measures=measures), settings["years"][0], _BINS
    )
    found = (
        parts.at(place.lon, place.lat, plan.site_ground[[site]], progress.quiet()) if levels else ()
    )
    for (scale, level), each in zip(levels.items(), found):
        for k, one in enumerate(each.contributions[1:]):
            yield Dominant(
                place, scale, level, one, not k or one.share >= settings["dominant_share"]
            )


def _equivalent(plan: Plan, each: Dominant) -> Fault:
    """A rectangle of the mean magnitude whose top edge is at the mean distance, and dips away."""
    one, source = (
        each.contribution,
        next(s for s in plan.sources if s.name == each.contribution.source),
    )
    r, area_km2 = source.ruptures, 10 ** (one.mw - 4)
    k, is_crustal = int(np.abs(r.mw - one.mw).argmin()), source.tectonic_type == "crustal"
    dip = float(r.dip[k]) if r.has_shape and r.dip[k] > 5 else 90.0 if is_crustal else 30.0
    sine, depth_km = math.sin(math.radians(dip)), float(r.depth_km @ r.weight / r.weight.sum())
    width_km = min(math.sqrt(area_km2 / 1.5), _CRUSTAL_WIDTH_KM / sine if is_crustal else 200)
    top_km = min(max(depth_km - sine * width_km / 2, _TOP_KM), max(one.distance_km, _TOP_KM))
    away_km, azimuth = math.sqrt(max(one.distance_km**2 - top_km**2, 0)), np.nan_to_num(one.azimuth)
    ahead = np.array([math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))])
    ends = away_km * ahead + np.outer([-0.5, 0.5], [ahead[1], -ahead[0]]) * area_km2 / width_km
    frame = sphere.frames_at(sphere.unit_vectors(each.place.lon, each.place.lat))
    trace = sphere.lon_lat(sphere.from_local_km(frame, *ends.T))
    plane = FaultPlane(trace, dip, azimuth, top_km, top_km + sine * width_km, True)
    return Fault(one.source, plane, float(r.rake[k]), source.tectonic_type, magnitude=one.mw)


def _earthquake(plan: Plan, each: Dominant) -> tuple[Earthquake, str]:
    """The source's own plane, if it breaks whole with that magnitude."""
    one, nodes = each.contribution, plan.model.request.nodes
    own = [
        spec
        for spec in plan.model.specs
        if isinstance(spec, Fault) and spec.name == one.source and not spec.floats
        if not isinstance(spec.plane, Solid)
        if abs(spec.scale.to_mw(spec.main_magnitude) - one.mw) < _SAME_MW
    ]
    fault = (
        max(own, key=lambda spec: weight_of(nodes, spec.setting.when))
        if own
        else _equivalent(plan, each)
    )
    return earthquake_of(fault, None, None), "own" if own else "equivalent"


def with_waveforms(
    plan: Plan, found: Sequence[Dominant], method: Mapping[str, Any], progress: Progress
) -> Iterator[Dominant]:
    """`method` holds the settings of `simulate`. Each record is scaled to its level."""
    settings = {
        **method,
        **_OF_ONE_FAULT,
        "acceleration_unit": plan.model.settings["acceleration_unit"],
    }
    settings["fmax_hz"] = ((method["fmax_hz"][fmax_weights(method).argmax()][0], 1.0),)
    progress.begin(tr("Simulating"), len(found))
    for each in found:
        progress.advance()
        if each.is_dominant:
            (earthquake, plane), records = _earthquake(plan, each), list[np.ndarray]()
            try:
                survey = FaultModel(earthquake, settings).survey(*np.array([each.place[1:3]]).T)
                simulation = Simulation(
                    method_of(settings, survey.cells), [survey], plan.model.settings["kernels"]
                )
                simulation.run(
                    lambda *given, keep=records.append: keep(given[2]), 1, progress.quiet()
                )
            except InputError as error:
                plan.warnings.append(
                    warning(tr("It gets no waveform. {reason}", reason=error), earthquake.name)
                )
            else:
                peaks = Gauge(settings, [each.scale.imt]).read(records[0])
                factor = each.level / math.sqrt(peaks.prod())
                motion = SiteMotion(
                    *each.place[:3], factor * peaks, factor * records[0], -simulation.method.lead_s
                )
                each = each._replace(motion=motion, factor=factor, plane=plane)
        yield each
