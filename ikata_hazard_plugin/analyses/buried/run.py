"""The `buried` analysis."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.ground_motion import measures
from ...engine.ground_motion.noda2002 import BedrockSpectrum
from ...engine.hazard.backend import uses_numba
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress, checked
from ...engine.simulation.buried import AREA_KM2, SITE_X_KM, UNIT_AREA_KM2, BuriedRuptures
from ...engine.simulation.cells import Cells
from ...engine.simulation.medium import Medium
from ...formats import design_spectra, results, site_tables
from ...formats.number_rows import with_rows_typed
from ...formats.study import Study
from ..analysis import Computation, Outcome, Prepared
from ..hazard.library import Library
from ..hazard.plan import Plan
from ..hazard.run import account
from ..outputs import Job, save_figure
from ..settings import thread_count
from ..simulate import method
from ..spectra.parameters import SECTION as SPECTRA
from ..wording import duration, listed
from . import tables, total
from .parameters import EMPIRICAL, HYBRID, ROUTES, SECTION
from .probe import Probe
from .routes import Empirical, Hybrid, Route
from .tables import Hazard, Tables

_KATO_CM_S2, _PICTURE = 450.0, "spectra.png"
_SECONDS_PER_SIMULATION, _NUMPY_SLOWDOWN = 0.01, 8


@dataclass
class _Plan:
    job: Job
    study: BuriedRuptures
    cells: list[Cells]
    tables: Tables
    model: BedrockSpectrum | None
    others: Plan | None  # of the study's own sources, for a total
    files: list[Path]


def _cm_s2_per_unit(settings: Mapping[str, Any]) -> float:
    return measures.G_CM_S2 / measures.per_engine_unit(settings["acceleration_unit"])


def _hazard(plan: _Plan, name: str, route: Route, factors: Sequence[float]) -> Hazard:
    levels, design = plan.tables.levels, plan.tables.design
    per_unit = _cm_s2_per_unit(plan.tables.settings)
    rates = np.array(
        [
            route.rates(k, np.append(levels, np.nan_to_num(design[k], nan=1)) * per_unit / factor)
            for k, factor in checked(enumerate(factors))
        ]
    )
    return Hazard(name, rates[:, :-1], rates[:, -1] + 0 * design)


def _totals(plan: _Plan, others: Plan, route: Route, progress: Progress) -> Iterator[Hazard]:
    settings, levels = plan.tables.settings, np.array(others.model.scales[0].levels)
    factors = [
        settings["site_factors"].at(p) if settings["site_factors"] else 1
        for p in settings["periods"]
    ]
    near, design = _hazard(plan, "", route, factors), plan.tables.design
    added = plan.study.all_rates @ plan.study.buried_shares.sum(axis=0) * AREA_KM2 / UNIT_AREA_KM2
    for place, rates, removed in total.others(others, plan.study, progress):
        curve = rates[:, np.searchsorted(levels, plan.tables.levels)]
        at_design = (
            rates[range(len(design)), np.searchsorted(levels, np.nan_to_num(design))] + 0 * design
        )
        yield Hazard(tables.OTHERS, curve, at_design, place)
        yield Hazard(tables.TOTAL, curve + near.rates, at_design + near.design_rates, place)
        message = tr(
            "{site}: {added:.3g} buried earthquakes a year replace {removed:.3g} of the zones."
        )
        plan.job.findings.append(message.format(site=place.name, added=added, removed=removed))
        if removed > 2 * added:
            message = tr(
                "Its zones are far more active than a_value says, so the total is lowered."
            )
            plan.job.warnings.append(warning(message, place.name))


def _tell(plan: _Plan, hazards: Sequence[Hazard]) -> None:
    settings, job = plan.tables.settings, plan.job
    for hazard in (each for each in hazards if each.name != tables.OTHERS):
        name, spectra = ROUTES.get(hazard.name) or hazard.place.name, plan.tables.spectra(hazard)  # type: ignore[union-attr]
        pairs = (
            f"{x:.3g} ({r:g})"
            for x, r in zip(spectra[:, 0], settings["annual_rates"])
            if np.isfinite(x)
        )
        message = tr("{name}, at {period:g} s: {levels} {unit}.")
        text = message.format(
            name=name,
            period=settings["periods"][0],
            levels=", ".join(pairs),
            unit=settings["acceleration_unit"],
        )
        if np.isfinite(hazard.design_rates).any():
            k = int(np.nanargmax(hazard.design_rates))
            message = tr(
                "The design level is exceeded most at {period:g} s, {rate:.2g} times a year."
            )
            text += " " + message.format(period=settings["periods"][k], rate=hazard.design_rates[k])
        job.findings.append(text)
        if off := [
            f"{r:g}" for r, row in zip(settings["annual_rates"], spectra) if np.isinf(row).any()
        ]:
            message = tr(
                "The annual rates {rates} lie off some of its curves, and have no value there."
            )
            job.warnings.append(warning(message.format(rates=listed(off)), name))


def _details(plan: _Plan, routes: Mapping[str, Route]) -> dict[str, Any]:
    settings, details = plan.tables.settings, dict[str, Any](models=[], recalled=[])
    parts = [account(plan.others, [])] if plan.others else []
    if isinstance(hybrid := routes.get(HYBRID), Hybrid):
        parts.append(method.account(settings, hybrid.simulation.backend, plan.job.warnings))
    if model := plan.model:
        about = {key: getattr(model, key) for key in ("name", "citation", "standing")}
        parts.append({"models": [{"role": EMPIRICAL} | about], "recalled": []})
    for part in parts:
        details |= part | {key: details[key] + part[key] for key in ("models", "recalled")}
    details["recalled"].append(
        tr("The scenarios' weights and the asperities' places along the strike are ours.")
    )
    if not settings["surface_breaking"]:
        details["recalled"].append(
            tr("The rule of surface breaking is reconstructed, to fit the paper.")
        )
    counts = {"ruptures": len(plan.cells), "sites": len(plan.others.sites) if plan.others else 0}
    return {key: x for key, x in details.items() if key not in ("path", "on_exact_path")} | {
        "counts": counts
    }


def _write_totals(
    plan: _Plan, others: Plan, hazards: Sequence[Hazard], draft: Path, progress: Progress
) -> None:
    (years,), levels = others.model.settings["years"], tuple(plan.tables.levels.tolist())
    curves = (
        site_tables.Curve(*hazard.place[:3], scale.imt, scale.unit, years, levels, rates)
        for hazard in hazards
        if hazard.name == tables.TOTAL and hazard.place
        for scale, rates in zip(others.model.scales, hazard.rates)
    )
    site_tables.write_curves(draft / site_tables.CURVES, curves, progress.quiet())


def _run(plan: _Plan, folder: Path, progress: Progress) -> Outcome:
    settings, job, routes = plan.tables.settings, plan.job, dict[str, Route]()
    job.begin(plan.files)
    with results.drafting(folder) as draft:
        if HYBRID in settings["routes"]:
            routes[HYBRID] = Hybrid(plan.study, plan.cells, settings, progress)
        if plan.model:
            routes[EMPIRICAL] = Empirical.of(plan.study, plan.cells, plan.model, settings)
        progress.begin(tr("Summing the hazard"), len(routes))
        hazards = progress.counted(
            _hazard(plan, *pair, [1] * len(settings["periods"])) for pair in routes.items()
        )
        if plan.others:
            hazards += _totals(plan, plan.others, routes[settings["total"]], progress)
            _write_totals(plan, plan.others, hazards, draft, progress)
        progress.begin(tr("Writing the tables"))
        plan.tables.write(draft, hazards, progress)
        plan.tables.write_motions(draft / tables.MOTIONS, routes, progress)
        tables.write_study(draft, plan.study, progress)
        _tell(plan, hazards)
        if settings["picture"]:
            probe = Probe(draft, progress)
            save_figure(
                draft / _PICTURE,
                lambda f: probe.draw(f, (tables.SPECTRA, ""), [(probe.sites()[0], "")], 0),
            )
        return job.publish(draft, folder, _details(plan, routes), progress)


def _design(settings: Mapping[str, Any], problems: list[Problem], files: list[Path]) -> np.ndarray:
    per_g = measures.per_engine_unit(settings["acceleration_unit"])
    design, read, notes = design_spectra.spectrum_of(settings["design_spectrum"], per_g)
    files += read
    problems += notes
    design = design or design_spectra.DesignSpectrum(
        (0.02,), (_KATO_CM_S2 / _cm_s2_per_unit(settings),)
    )
    found = np.array(
        [design.at(p) or (p == 0.02 and design.at(0)) or np.nan for p in settings["periods"]]
    )
    if np.isnan(found).all():
        raise InputError(tr("The design spectrum covers none of the periods. Change either."))
    if not 5 < np.nanmax(found) * _cm_s2_per_unit(settings) < 50_000:
        message = tr("The design spectrum is in {unit}. Check acceleration_unit.")
        problems.append(warning(message.format(unit=settings["acceleration_unit"])))
    return found


def _empirical_model(
    settings: Mapping[str, Any], problems: list[Problem], files: list[Path]
) -> BedrockSpectrum:
    library = Library(settings)
    model = library[settings["empirical_model"]]
    files += library.files
    if not isinstance(model, BedrockSpectrum) or model.distance != "xeq":
        message = tr("empirical_model must be a spectrum in Mj and Xeq, as noda2002_inland is.")
        raise InputError(message, tr("Settings"))
    if not all(model.predicts(f"SA({float(period)})") for period in settings["periods"]):
        message = tr(
            "It has {has} only. Change the periods, or the model of its route.",
            has=model.measures_text,
        )
        raise InputError(message, model.name)
    problems += library.notes + [warning(model.caution.strip(), model.name)] * bool(model.caution)
    return model


def _scenarios(settings: Mapping[str, Any]) -> tuple[BuriedRuptures, list[Cells]]:
    if len(classes := dict(settings["stress_classes"])) < len(settings["stress_classes"]):
        raise InputError(tr("A stress class is there twice. Keep one."), tr("Settings"))
    rates_and_layer = (settings[key] for key in ("a_value", "b_value", "top_km", "bottom_km"))
    study = BuriedRuptures(Medium.of(settings["velocity_model"]), classes, *rates_and_layer)
    study = replace(
        study,
        criterion_m=settings["criterion_cm"] / 100,
        breaking_table=settings["surface_breaking"] or (),
    )
    if settings["bottom_km"] - settings["top_km"] < 8 or min(map(len, study.groups)) < 3:
        message = tr(
            "Too few magnitudes stay buried. Widen top_km to bottom_km, or raise criterion_cm."
        )
        raise InputError(message, tr("Settings"))
    rng = np.random.default_rng(settings["seed"])
    return study, [scenario.cells(rng) for scenario in study.scenarios]


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    progress.begin(tr("Checking"))
    texts, files, others = SECTION.effective(study, overrides), list[Path](), None
    settings, problems = SECTION.read(texts)
    raise_if_fatal(problems := study.notes + problems)
    settings["periods"], factors = sorted(settings["periods"]), settings["site_factors"]
    if settings["total"] not in ("none", *settings["routes"]):
        raise InputError(tr("The total needs its route. Add that to routes."), tr("Settings"))
    if factors and not all(map(factors.at, settings["periods"])):
        raise InputError(tr("site_factors must cover every period. Extend them."), tr("Settings"))
    levels = measures.round_levels("PGA", settings["acceleration_unit"], wide=True)
    design = _design(settings, problems, files)
    model = _empirical_model(settings, problems, files) if EMPIRICAL in settings["routes"] else None
    buried, cells = _scenarios(settings)
    if HYBRID in settings["routes"]:
        problems += method.cautions(method.method_of(settings, cells[-1]), cells[-1])
    job = Job(
        BURIED.name,
        SECTION,
        study,
        with_rows_typed(SECTION.parameters, texts, settings),
        problems,
        thread_count(settings["threads"]),
    )
    if settings["total"] != "none":
        others = total.plan_of(
            study, settings, sorted({*levels, *design[np.isfinite(design)]}), progress
        )
        problems += [*others.warnings, *total.cautions(others, settings)]
        files += others.model.files
        job.further_settings = SPECTRA.stored(others.texts)
    if folder:
        names = [results.MANIFEST, results.SNAPSHOT, site_tables.CURVES, _PICTURE, tables.MOTIONS]
        names += [tables.CURVES, tables.SPECTRA, tables.DESIGN, tables.RATES, tables.SCENARIOS]
        results.check_folder(folder, names, 2e7)
    slowdown = 1 if uses_numba(settings["kernels"]) else _NUMPY_SLOWDOWN
    seconds = len(cells) * len(SITE_X_KM) * _SECONDS_PER_SIMULATION * slowdown / job.threads
    estimate = tr(
        "Scenarios: {count}, each at {sites} places. Estimate: about {time}.",
        count=len(cells),
        sites=len(SITE_X_KM),
        time=duration(
            3 + seconds * (HYBRID in settings["routes"]) + 3 * len(others.sites if others else ())
        ),
    )
    plan = _Plan(job, buried, cells, Tables(settings, levels, design), model, others, files)
    return Prepared(estimate, problems, partial(_run, plan))


BURIED = Computation(
    "buried",
    tr("Buried ruptures"),
    tr("Computes the hazard of earthquakes on unmapped faults near a site, by two routes."),
    SECTION,
    _prepare,
    shows_sites=True,
)
