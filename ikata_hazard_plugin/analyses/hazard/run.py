"""Runs a plan into a results folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...engine.ground_motion import intensity
from ...engine.hazard.fast import FastHazard
from ...engine.messages import tr
from ...engine.problems import warning
from ...engine.progress import Progress
from ...formats import results
from ...formats.parameters import as_text
from ...formats.site_conditions import AmplificationTiles
from ..analysis import Outcome
from ..outputs import Job
from ..wording import listed
from .cautions import recalled
from .maps import write_rasters
from .model import Calculator
from .parameters import SECTION
from .plan import Plan
from .site_curves import write_sites

_JSHIS_CREDIT = (
    "Amplification: NIED J-SHIS; Wakamatsu & Matsuoka (2013); Matsuoka & Wakamatsu (2008); "
    "Fujimoto & Midorikawa (2006)"
)


def run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    model = plan.model
    job = Job("run", SECTION, plan.study, plan.texts, plan.warnings, model.threads)
    job.begin(model.conditions.files)
    with results.drafting(folder) as draft:
        progress.begin(tr("Tabulating ground motion"))
        if plan.grid:
            calculator = model.calculator(plan.sources, model.uniform_ground, progress)
            write_rasters(plan, job, plan.grid, calculator, draft, progress)
        if plan.sites:
            uniform = model.uniform_ground
            if uniform and (plan.site_ground.vs30_m_s != uniform.vs30_m_s).any():
                calculator = model.calculator(plan.sources, None, progress)
            elif not plan.grid:
                calculator = model.calculator(plan.sources, uniform, progress)
            write_sites(plan, calculator, draft, progress)
        _warn_about(calculator, plan)
        return job.publish(draft, folder, _details(plan, calculator), progress)


def _warn_about(calculator: Calculator, plan: Plan) -> None:
    if not isinstance(calculator, FastHazard):
        return
    if calculator.backend.failure:
        message = tr(
            "numba could not be used, so the run was slower; the results are as good. ({reason})",
            reason=calculator.backend.failure.splitlines()[0],
        )
        plan.warnings.append(warning(message))
    if calculator.beyond_contract:
        message = tr(
            "For so high a rate and this truncation, the fast path may err by over 2 % at the very "
            "end of the curves of {names}. Use the exact path there.",
            names=listed(calculator.beyond_contract),
        )
        plan.warnings.append(warning(message))


def _details(plan: Plan, calculator: Calculator) -> dict[str, Any]:
    model, request = plan.model, plan.model.request
    converted = {c.tectonic_type for c in request.channels if c.imt != model.scales[c.measure].imt}
    relations = {
        kind: intensity.relation_for(request.intensity_relation, kind) for kind in converted
    }
    return {
        "path": "fast" if isinstance(calculator, FastHazard) else "exact",
        "kernels": calculator.backend.name if isinstance(calculator, FastHazard) else "numpy",
        "models": [
            {"role": kind, "name": gmm.name, "weight": weight}
            | {key: getattr(gmm, key) for key in ("citation", "component", "standing")}
            for kind, branches in request.models.items()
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
            "ruptures": sum(len(source.ruptures) for source in plan.sources),
            "cells": plan.cells,
            "sites": len(plan.sites),
        },
        "bounds": plan.grid.bounds if plan.grid else None,
    }
