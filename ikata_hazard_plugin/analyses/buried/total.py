"""The hazard of a study's own sources at its sites, less the buried earthquakes near each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.hazard.places import site_batches
from ...engine.hazard.variants import Variants, lacking
from ...engine.messages import tr
from ...engine.occurrence.branches import weight_of
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress
from ...engine.simulation.buried import BuriedRuptures
from ...formats.parameters import as_text
from ...formats.sites import Place
from ...formats.study import Study
from ..hazard.plan import Plan, make_plan
from ..spectra.parameters import RECIPE
from ..wording import listed

_BEDROCK_VS30_M_S = 1500


class Others(NamedTuple):
    place: Place
    rates: np.ndarray  # (periods, levels); NaN where there is no curve
    removed_rate: float


def plan_of(
    study: Study, settings: Mapping[str, Any], levels: Sequence[float], progress: Progress
) -> Plan:
    if study.is_national:
        raise InputError(tr("A total does not take the national model. Set total to none."))
    periods = ["PGA" if period == 0.02 else period for period in settings["periods"]]
    overrides = {
        "periods": periods,
        "levels": levels,
        "design_spectrum": "",
        "sites": settings["sites"],
    }
    overrides |= {
        "acceleration_unit": settings["acceleration_unit"],
        "threads": settings["threads"],
    }
    texts = {name: as_text(value) for name, value in overrides.items()}
    return make_plan(RECIPE, replace(study, notes=[]), texts, _needs_sites, progress)


def _needs_sites(plan: Plan) -> None:
    if not plan.sites:
        raise InputError(tr("A total is computed at sites. Add one, or set total to none."))


def cautions(plan: Plan, settings: Mapping[str, Any]) -> Iterator[Problem]:
    gaps = [
        as_text(p) for p, names in zip(settings["periods"], lacking(plan.model.request)) if names
    ]
    if gaps:
        yield warning(
            tr("A model lacks the periods {periods}, so the total has none.", periods=listed(gaps))
        )
    if (
        not settings["site_factors"]
        and (vs30 := np.nanmin(plan.site_ground.vs30_m_s)) < _BEDROCK_VS30_M_S
    ):
        message = tr(
            "The buried ruptures shake seismic bedrock, but the other sources Vs30 {vs30:.0f} m/s, "
            "so the total is too low. Give site_factors."
        )
        yield warning(message.format(vs30=vs30), tr("Settings"))


def others(plan: Plan, buried: BuriedRuptures, progress: Progress) -> Iterator[Others]:
    request, means = plan.model.request, replace(plan.site_means, places=1, kernels="numpy")
    progress.begin(tr("Computing the sites"), len(plan.sites))
    for k, place in enumerate(plan.sites.places()):
        point, sources, removed = sphere.unit_vectors(place.lon, place.lat), [], 0.0
        for source in plan.sources:
            parts, rate = [source], 0.0
            if source.ruptures.epicentral and source.tectonic_type == "crustal":
                km = sphere.distance_km(source.ruptures.anchor_frames[:, 2], point)
                parts, rate = buried.without_those_near(source, km)
            sources += parts
            removed += rate * weight_of(request.nodes, source.setting.when)
        rates = np.full((len(request.measures), request.most_levels), np.nan)
        for batch in site_batches(plan.sites.lon[[k]], plan.sites.lat[[k]], plan.site_ground[[k]]):
            variants = Variants(request, sources, means, progress)
            rates = variants.mean_rates(batch, plan.model.settings["years"][0])[0, 0]
        yield Others(place, rates, removed)
        progress.advance()
