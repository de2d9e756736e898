"""Warnings about using the models outside what they were made for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.ground_motion.japan import PACIFIC
from ...engine.hazard.request import Request
from ...engine.messages import tr
from ...engine.occurrence.linkage import Linkage
from ...engine.occurrence.rules import Poisson, Renewal
from ...engine.problems import Problem, warning
from ...engine.sources.linked import Linked
from ...engine.sources.ruptures import Discretisation, Source
from ...engine.sources.zone import Zone
from ...formats.source_records import Spec
from ..wording import listed

_LONGEST_NATIONAL_YEARS = 50


def model_cautions(
    request: Request, sources: Sequence[Source], vs30_range_m_s: tuple[float, float]
) -> Iterator[Problem]:
    models = {model.name: model for model in request.all_models}
    users = defaultdict(list)
    for source in sources:
        for model in request.models_of(source):
            users[model.name].append(source)
    for name, its_sources in users.items():
        model = models[name]
        if model.caution:
            yield warning(model.caution.strip(), name)
        elif not model.is_verified:
            yield warning(tr("Its authors have not verified this implementation."), name)
        unplaced = [
            source.name
            for source in its_sources
            if source.tectonic_type in ("interface", "slab") and not source.setting.plate
            if not source.is_national
            if model.anomaly_km(source.tectonic_type, PACIFIC, source.ruptures.depth_km).any()
        ]
        if unplaced:
            message = tr(
                "No anomalous-intensity term is applied to {names}, deeper than 30 km. In Japan, "
                "give each its plate.",
                names=listed(unplaced),
            )
            yield warning(message, name)
        low, high = model.mw_range
        outside = [
            source.name
            for source in its_sources
            if source.ruptures.mw.min() < low or source.ruptures.mw.max() > high
        ]
        stretches = []
        if outside:
            stretches.append(
                tr("Mw {low:g} to {high:g} (by {names})", low=low, high=high, names=listed(outside))
            )
        if request.max_distance_km > model.max_distance_km:
            stretches.append(tr("{km:g} km (by the cut-off)", km=model.max_distance_km))
        low, high = model.vs30_range_m_s
        if low < high and (vs30_range_m_s[0] < low or vs30_range_m_s[1] > high):
            stretches.append(tr("Vs30 {low:g} to {high:g} m/s", low=low, high=high))
        if stretches:
            message = tr("Used beyond its data, which cover {ranges}.", ranges="; ".join(stretches))
            yield warning(message, model.name)
    components = {models[name].component for name in users}
    if len(components) > 1 and not all(getattr(m, "geometric_mean", 0) for m in models.values()):
        yield warning(
            tr(
                "The models predict different components ({names}), and none is converted.",
                names=", ".join(sorted(components)),
            )
        )


def source_cautions(
    specs: Sequence[Spec], sources: Sequence[Source], steps: Discretisation
) -> Iterator[Problem]:
    zones = {spec.name for spec in specs if isinstance(spec, Zone)}
    bumpy = [
        source.name
        for source in sources
        if source.name in zones and np.min(source.ruptures.depth_km) < 0.75 * steps.zone_spacing_km
    ]
    if bumpy:
        yield warning(
            tr(
                "zone_spacing_km is large for the depth of {names}, so single epicentres may show "
                "on the map. Lower it to the depth.",
                names=listed(bumpy),
            )
        )


def national_cautions(sources: Sequence[Source], windows: Sequence[float]) -> Iterator[Problem]:
    if max(windows) > _LONGEST_NATIONAL_YEARS and any(source.is_national for source in sources):
        yield warning(
            tr(
                "The national model allows a renewing source one event in the window, so over 50 "
                "years it understates the troughs. Use 30 or 50 years."
            )
        )


def linkage_cautions(sources: Sequence[Source], windows: Sequence[float]) -> Iterator[Problem]:
    def repeats(rule: object) -> bool:
        """Whether second events would add about a quarter or more."""
        if isinstance(rule, Poisson):
            return rule.annual_rate * max(windows) > 0.5
        return isinstance(rule, Renewal) and max(windows) > rule.mean_years

    zones = ((s.name, s.occurrence) for s in sources if isinstance(s.occurrence, Linkage))
    if names := [name for name, x in zones if any(map(repeats, (*x.segments, x.whole)))]:
        message = tr(
            "A segment breaks at most once in the time window, so {years:g} years understates "
            "{names}. Use a window well under their recurrence."
        )
        yield warning(message.format(years=max(windows), names=listed(names)))


def recalled(request: Request, specs: Sequence[Spec]) -> Iterator[str]:
    """What a run rests on that has not been checked against a publication."""
    yield tr("The models' ranges of validity are recalled.")
    if any(isinstance(s, Linked) and s.linkage.model in ("nucleation", "joining") for s in specs):
        yield tr("The likelihood model of linkage is a reconstruction: the paper gives no formula.")
    if any(spec.setting.earthquake_code for spec in specs):
        yield tr(
            "The national model's discs, its distance to point clouds, the extent of events with "
            "faint traces and all rakes are reconstructions: NIED's files do not state them."
        )
    for citation in sorted({s.scaling_law.citation for s in specs if s.scaling_law}):
        if "recalled" in citation:
            yield tr("Scaling law: {citation}.", citation=citation)
    converts = any(c.imt != request.measures[c.measure].imt for c in request.channels)
    if converts and request.intensity_relation == "national":
        yield tr("Which intensity relation the national map uses for which type is recalled.")
    if any(
        s.magnitude_type == "Mj" or getattr(s.scaling_law, "magnitude_type", "") == "Mj"
        for s in specs
    ):
        yield tr(
            "Where mj_conversion is national, the national map's choice of relation is recalled."
        )
