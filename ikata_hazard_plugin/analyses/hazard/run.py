"""Runs a plan into a results folder."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...engine.ground_motion import intensity
from ...engine.hazard.total import HazardSum
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.progress import Progress
from ...formats import results
from ...formats.parameters import as_text
from ...formats.site_conditions import AmplificationTiles
from ..analysis import Outcome
from ..wording import listed
from .cautions import recalled
from .maps import write_rasters
from .parameters import SECTION
from .plan import Plan
from .site_curves import write_sites

_JSHIS_CREDIT = (
    "Amplification: NIED J-SHIS; Wakamatsu & Matsuoka (2013); Matsuoka & Wakamatsu (2008); "
    "Fujimoto & Midorikawa (2006)"
)


def run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    model, job, calculators = plan.model, plan.job("run", SECTION), []
    with results.drafting(folder) as draft:
        progress.begin(tr("Tabulating ground motion"))
        if plan.grid:
            calculators.append(model.calculator(plan.sources, plan.map_means, progress))
            write_rasters(plan, job, plan.grid, calculators[-1], draft, progress)
        if plan.sites:
            calculators.append(plan.site_calculator(next(iter(calculators), None), progress))
            write_sites(plan, calculators[-1], draft, progress)
        return job.publish(draft, folder, account(plan, calculators), progress)


def _warnings_of(calculators: Sequence[HazardSum]) -> Iterator[Problem]:
    for failure in {c.backend.failure for c in calculators if c.backend and c.backend.failure}:
        message = tr(
            "numba could not be used, so the run was slower; the results are as good. ({reason})",
            reason=failure.splitlines()[0],
        )
        yield warning(message)
    if names := [name for calculator in calculators for name in calculator.beyond_contract]:
        message = tr(
            "For so high a rate and this truncation, the fast path may err by over 2 % at the very "
            "end of the curves of {names}. Use the exact path there.",
            names=listed(names),
        )
        yield warning(message)


def account(plan: Plan, calculators: Sequence[HazardSum]) -> dict[str, Any]:
    """What the manifest says of a run. Adds what the calculators have to say to its warnings."""
    plan.warnings += _warnings_of(calculators)
    model, request = plan.model, plan.model.request
    backend = next((each.backend for each in calculators if each.backend), None)
    lists = {(name, ""): branches for name, branches in request.models.items()}
    converted = {c.model_set for c in request.channels if c.imt != model.scales[c.measure].imt}
    relations = {model_set: request.relation(model_set) for model_set in converted}
    return {
        "path": "fast" if backend else "exact",
        "kernels": backend.name if backend else "numpy",
        "on_exact_path": sorted({name for c in calculators if backend for name in c.exact_names}),
        "models": [
            {"role": " @ ".join(filter(None, key)), "name": gmm.name, "weight": weight}
            | {name: getattr(gmm, name) for name in ("citation", "component", "standing")}
            | {name: getattr(gmm, name) for name in ("median_factor", "sigma_factor")}
            for key, branches in {**lists, **request.exceptions}.items()
            for gmm, weight in branches
        ],
        "intensity_relations": {k: intensity.CITATIONS[v] for k, v in sorted(relations.items())},
        "scaling_laws": sorted({s.scaling_law.citation for s in model.specs if s.scaling_law}),
        "recalled": list(recalled(request, model.specs)),
        "credits": [_JSHIS_CREDIT] if isinstance(model.conditions, AmplificationTiles) else [],
        "left_out": [
            {"name": entry.name, "note": as_text(entry.feature.values.get("note"))}
            for entry in model.left_out
        ],
        "counts": {
            "sources_in_range": len({source.name for source in plan.sources}),
            "ruptures": plan.rupture_count,
            "cells": plan.cells,
            "sites": len(plan.sites),
        },
        "bounds": plan.grid.bounds if plan.grid else None,
    }
