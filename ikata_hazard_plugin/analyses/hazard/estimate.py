"""How large a run is and roughly how long it will take."""

from __future__ import annotations

from ...engine.hazard.backend import numba_is_installed
from ...engine.messages import tr
from ..wording import duration
from .plan import Plan

# Seconds on one core of the machine in docs/performance.md; elsewhere, good to a factor of a few.
_EXACT_PER_VALUE = 2e-8
_FAST_PER_COLUMN = 4e-9
_FAST_PER_PATCH = 2e-9
_TABLES_PER_SOURCE = 0.01
_NUMPY_SLOWDOWN = 16
_NEAR_PLACES = 30_000  # at which a source is evaluated, however large the map


def seconds(plan: Plan) -> float:
    model, places = plan.model, plan.cells + plan.known_sites
    request, work = model.request, 0.0
    columns = len(request.channels) * request.most_levels / len(request.models)
    if model.is_exact:
        ruptures = sum(len(source.ruptures) for source in plan.sources)
        work = _EXACT_PER_VALUE * places * ruptures * columns
    else:
        columns *= 1 if model.uniform_ground else 4
        work = _FAST_PER_COLUMN * places * columns * len(request.models)
        for source in plan.sources:
            patches = len(source.ruptures.surfaces.patch_plane)
            if source.ruptures.epicentral:
                work += _FAST_PER_COLUMN * columns * min(10 * places, 100 * _NEAR_PLACES)
            else:
                each = _FAST_PER_PATCH * patches + _FAST_PER_COLUMN * columns * patches**0.5 / 10
                work += each * min(places, _NEAR_PLACES)
        if model.settings["kernels"] == "numpy" or not numba_is_installed():
            work *= _NUMPY_SLOWDOWN
    passes = len(model.passes(plan.sources))
    writing = 1e-8 * plan.size_bytes
    return 1 + (work * passes + _TABLES_PER_SOURCE * len(plan.sources)) / model.threads + writing


def describe(plan: Plan) -> str:
    return tr(
        "Ruptures in range: {ruptures:,}. Cells: {cells:,}. Sites: {sites:,}. "
        "Estimate: about {time}, and up to {size:,.0f} MB on disk.",
        ruptures=sum(len(source.ruptures) for source in plan.sources),
        cells=plan.cells,
        sites=len(plan.sites),
        time=duration(seconds(plan)),
        size=max(plan.size_bytes / 1e6, 1),
    )
