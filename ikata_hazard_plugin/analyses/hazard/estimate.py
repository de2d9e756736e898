"""How large a run is and roughly how long it will take."""

from __future__ import annotations

from ...engine.hazard.backend import numba_is_usable
from ...engine.hazard.linearised import linearised
from ...engine.hazard.routing import is_corrected, routes
from ...engine.hazard.whole import split_national
from ...engine.messages import tr
from ...engine.occurrence.rules import Renewal
from ..wording import duration
from .plan import Plan

# Seconds on one core of the machine in docs/performance.md; elsewhere, good to a factor of a few.
_EXACT_PER_VALUE = 2e-8
_PER_RENEWAL, _MANY_RENEWALS = 1e-8, 10  # so frequent a source is evaluated at every place
_TREE_PER_VALUE = 1e-7
_FAST_PER_COLUMN = 4e-9
_FAST_PER_PATCH = 2e-9
_TABLES_PER_SOURCE = 0.01
_NATIONAL_PER_TILE, _NATIONAL_PER_PLACE = 0.04, 3e-6  # for each channel
_NUMPY_SLOWDOWN = 16
_NEAR_PLACES = 30_000  # at which a source is evaluated, however large the map


def size_bytes(plan: Plan) -> float:
    """Without the gain from compression."""
    model, settings = plan.model, plan.model.settings
    curves = settings.get("curves", 1) + settings.get("by_source", 0) * len(plan.sources)
    rows = curves * len(settings["years"]) * sum(len(scale.levels) for scale in model.scales)
    # A map's tiles are also kept apart until the run ends.
    return 8.0 * len(plan.all_maps) * plan.cells + len(plan.sites) * (
        80.0 * rows + 12 * len(model.maps)
    )


def seconds(plan: Plan) -> float:
    model, places = plan.model, plan.cells + plan.known_sites
    request, means = model.request, plan.map_means if plan.grid else plan.site_means
    columns = len(request.channels) * request.most_levels / len(request.models)
    exact = fast = 0.0
    (national, sources), years = (
        split_national(plan.sources, request, means),
        model.settings["years"][0],
    )
    if national:
        tiles = len(plan.tiles) + min(plan.known_sites / 25, 300)
        fast = (_NATIONAL_PER_TILE * tiles + _NATIONAL_PER_PLACE * places) * len(request.channels)
        fast *= (1 + bool(plan.categories)) / len(model.passes(plan.sources))
    rules = (s.occurrence for s in sources if isinstance(s.occurrence, Renewal))
    counts = (max(model.settings["years"]) / rule.mean_years for rule in rules)
    exact += _PER_RENEWAL * places * columns * sum(n for n in counts if n > _MANY_RENEWALS)
    if is_corrected(sources, means):
        exact += _TREE_PER_VALUE * columns * (len(sources) * places**0.5 + places)
        sources = linearised(sources, request, years, for_tables=True)
    for way, pieces in routes(sources, request, means).items():
        if way is None:
            exact += _EXACT_PER_VALUE * places * columns * sum(len(s.ruptures) for _, s in pieces)
            continue
        wide = columns * (1 if means.uniform else 4)
        fast += _FAST_PER_COLUMN * places * wide * len(request.models)
        for _, source in pieces:
            patches = len(source.ruptures.surfaces.patch_plane)
            if source.ruptures.epicentral:
                fast += _FAST_PER_COLUMN * wide * min(10 * places, 100 * _NEAR_PLACES)
            else:
                each = _FAST_PER_PATCH * patches + _FAST_PER_COLUMN * wide * patches**0.5 / 10
                fast += each * min(places, _NEAR_PLACES)
    if model.settings["kernels"] == "numpy" or not numba_is_usable():
        fast *= _NUMPY_SLOWDOWN
    work = (exact + fast) * len(model.passes(plan.sources)) + _TABLES_PER_SOURCE * len(
        {s.ruptures.key for s in sources}
    )
    return 1 + work / model.threads + 1e-8 * size_bytes(plan)


def exact_site_seconds(plan: Plan) -> float:
    """For one level at every site, where distances cost more than levels do."""
    channels = len(plan.model.request.channels) / len(plan.model.request.models)
    return 20 * _EXACT_PER_VALUE * plan.known_sites * channels * plan.rupture_count


def describe(plan: Plan, times: float = 1, more_seconds: float = 0) -> str:
    """`times` is the work of an analysis against that of the plain hazard."""
    return tr(
        "Ruptures in range: {ruptures:,}. Cells: {cells:,}. Sites: {sites:,}. "
        "Estimate: about {time}, and up to {size:,.0f} MB on disk.",
        ruptures=plan.rupture_count,
        cells=plan.cells,
        sites=len(plan.sites),
        time=duration(times * seconds(plan) + more_seconds),
        size=max(size_bytes(plan) / 1e6, 1),
    )
