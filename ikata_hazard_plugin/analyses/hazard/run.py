"""Runs a plan into a results folder."""

from __future__ import annotations

import hashlib
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...engine.ground_motion import intensity
from ...engine.hazard.whole import Hazard
from ...engine.installation import source_hash
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.progress import Progress
from ...formats import results
from ...formats.finished_tiles import FinishedTiles
from ...formats.national.records import fallbacks_in
from ...formats.parameters import as_text
from ...formats.site_conditions import AmplificationTiles
from ...formats.study import Study, to_text
from ..analysis import Outcome
from ..audit import Audit
from ..outputs import Job
from ..wording import listed
from .cautions import recalled
from .cluster import connected
from .exact_check import ExactCheck, layers_of
from .mapper import Report
from .maps import write_rasters
from .parameters import SECTION
from .plan import Plan
from .site_curves import write_sites

_FREE_ON_RESUMING = ("resume", "scheduler", "threads", "picture")
_SITES_LIKE_A_MAP = 100  # for fewer, one site on the exact path would outlast the run
_JSHIS_CREDIT = (
    "Amplification: NIED J-SHIS; Wakamatsu & Matsuoka (2013); Matsuoka & Wakamatsu (2008); "
    "Fujimoto & Midorikawa (2006)"
)


def _basis(plan: Plan, job: Job) -> dict[str, str]:
    """What the tiles rest on. The study counts by its content, as saving it changes its file."""
    basis = dict(job.contents)
    for layer, features in plan.study.layers.items():
        text = to_text(Study({layer: [replace(f, id=None) for f in features]}))
        basis[layer] = hashlib.sha256(text.encode()).hexdigest()
    settings = {k: text for k, text in plan.texts.items() if k not in _FREE_ON_RESUMING}
    return basis | settings | {"Ikata Hazard": source_hash()}


def run(plan: Plan, folder: Path, progress: Progress) -> Outcome:
    settings, job, calculators = plan.model.settings, plan.job("run", SECTION), dict[str, Hazard]()
    order = plan.order(plan.map_means)
    remote, used = Report(), list[Hazard]()
    audit = Audit(layers_of(plan.all_maps), len(plan.tiles))
    with results.drafting(folder) as draft:
        tiles = FinishedTiles(folder, _basis(plan, job), settings["resume"])
        progress.begin(tr("Tabulating ground motion"))
        if plan.grid and settings["scheduler"]:
            with connected(settings["scheduler"], order, progress) as cluster:
                job.threads = max(2 * cluster.threads, 4)  # they wait, and keep the workers fed
                write_rasters(plan, job, cluster.values, tiles, audit, draft, progress)
                remote = cluster.report
        elif plan.grid:
            calculators = order.calculators(progress)
            values_of = partial(order.values, calculators)
            write_rasters(plan, job, values_of, tiles, audit, draft, progress)
            used += calculators.values()
        if plan.sites:
            used.append(plan.site_calculator(calculators.get(""), progress))
            values = write_sites(plan, used[-1], draft, progress)
            if not plan.grid and plan.known_sites >= _SITES_LIKE_A_MAP and plan.model.maps:
                audit.offer_sites(plan.sites.lon, plan.sites.lat, values.T)
        if not plan.model.is_exact:
            categories = plan.categories if plan.grid else []
            audit.run(job, partial(ExactCheck, plan, categories, progress), progress)
        if tiles.reused:
            job.findings.append(
                tr("Resumed with {count:,} finished tiles.", count=len(tiles.reused))
            )
        elif settings["resume"]:
            plan.warnings.append(
                warning(tr("There was nothing to resume, so it was all computed."))
            )
        outcome = job.publish(draft, folder, account(plan, used, remote), progress)
        tiles.discard()
    return outcome


def numba_failed(failure: str) -> Problem:
    message = tr(
        "numba could not be used, so the run was slower; the results are as good. ({reason})"
    )
    return warning(message.format(reason=failure.splitlines()[0]))


def _warnings_of(report: Report) -> Iterator[Problem]:
    yield from map(numba_failed, set(report.failures))
    if report.beyond_contract:
        message = tr(
            "For so high a rate and this truncation, the fast path may err by over 2 % at the very "
            "end of the curves of {names}. Use the exact path there.",
            names=listed(report.beyond_contract),
        )
        yield warning(message)


def account(
    plan: Plan, calculators: Sequence[Hazard], remote: Report | None = None
) -> dict[str, Any]:
    """What the manifest says of a run. Adds what the calculators have to say to its warnings."""
    report = Report(*map(operator.add, remote or Report(), Report.of(calculators)))
    plan.warnings += _warnings_of(report)
    model, request = plan.model, plan.model.request
    lists = {(name, ""): branches for name, branches in request.models.items()}
    converted = {c.model_set for c in request.channels if c.imt != model.scales[c.measure].imt}
    relations = {model_set: request.relation(model_set) for model_set in converted}
    return {
        "path": "fast" if report.kernels else "exact",
        "kernels": (*report.kernels, "numpy")[0],
        "on_exact_path": sorted(set(report.exact_names)) if report.kernels else [],
        "models": [
            {"role": " @ ".join(filter(None, key)), "name": gmm.name, "weight": weight}
            | {name: getattr(gmm, name) for name in ("citation", "component", "standing")}
            | {name: getattr(gmm, name) for name in ("median_factor", "sigma_factor")}
            for key, branches in {**lists, **request.exceptions}.items()
            for gmm, weight in branches
        ],
        "intensity_relations": {k: intensity.CITATIONS[v] for k, v in sorted(relations.items())},
        "scaling_laws": sorted({s.scaling_law.citation for s in model.specs if s.scaling_law}),
        "recalled": [*recalled(request, model.specs), *fallbacks_in(plan.study.layers)],
        "credits": [_JSHIS_CREDIT] * isinstance(model.conditions, AmplificationTiles)
        + ["Source model: NIED J-SHIS"] * plan.study.is_national,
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
