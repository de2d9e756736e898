"""Warnings about using the models outside what they were made for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.hazard.request import Request
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.sources.ruptures import Discretisation, Source
from ...formats.source_records import Spec
from ..wording import listed


def model_cautions(
    request: Request, sources: Sequence[Source], vs30_range_m_s: tuple[float, float]
) -> Iterator[Problem]:
    users = {model: [] for branches in request.models.values() for model, _ in branches}  # type: ignore[var-annotated]
    for source in sources:
        for model, _ in request.models[source.tectonic_type]:
            users[model].append(source)
    for model, its_sources in users.items():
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
        if vs30_range_m_s[0] < low or vs30_range_m_s[1] > high:
            stretches.append(tr("Vs30 {low:g} to {high:g} m/s", low=low, high=high))
        if stretches:
            message = tr("Used beyond its data: {ranges}.", ranges="; ".join(stretches))
            yield warning(message, model.name)
    components = {model.component for model in users}
    if len(components) > 1:
        yield warning(
            tr(
                "The models predict different components ({names}), and none is converted.",
                names=", ".join(sorted(components)),
            )
        )


def source_cautions(sources: Sequence[Source], steps: Discretisation) -> Iterator[Problem]:
    deep = [
        s.name for s in sources if s.tectonic_type != "crustal" and s.ruptures.depth_km.max() > 30
    ]
    if deep:
        yield warning(
            tr(
                "No anomalous-intensity or Philippine Sea term is applied to sources deeper than "
                "30 km: {names}.",
                names=listed(deep),
            )
        )
    bumpy = [
        source.name
        for source in sources
        if source.ruptures.epicentral
        and np.min(source.ruptures.depth_km) < 0.75 * steps.zone_spacing_km
    ]
    if bumpy:
        yield warning(
            tr(
                "zone_spacing_km is large for the depth of {names}, so single epicentres may show "
                "on the map. Lower it to the depth.",
                names=listed(bumpy),
            )
        )


def recalled(request: Request, specs: Sequence[Spec]) -> Iterator[str]:
    """What a run rests on that has not been checked against a publication."""
    yield tr("The models' ranges of validity are recalled.")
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
