"""The setting `simulated`: results of `simulate` in place of a fault's ground-motion models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.ground_motion import measures
from ...engine.ground_motion.simulated import Simulated
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.sources.fault import Fault
from ...formats import results
from ...formats.source_records import Entry, Spec
from ...formats.tables import read_table

SITE_MODEL = "site_model.csv"
FEWEST_REALISATIONS = 10
_LEAST_SIGMA, _SAME_MW, _SAME_KM, _SAME_RAKE = 0.45, 0.02, 0.05, 1.0


def _read(folder: Path, name: str) -> tuple[Simulated, dict[str, Any], np.ndarray]:
    """The model, what the manifest says of its earthquake, and each place's distance."""
    about = results.read_manifest(folder).get("earthquake")
    if not about or not (folder / SITE_MODEL).exists():
        message = tr(
            "This is no model. Run simulate at the sites, with {count} realisations or more."
        )
        raise InputError(message.format(count=FEWEST_REALISATIONS), str(folder))
    table = read_table(
        folder / SITE_MODEL, names := ("lon", "lat", "rrup_km", "median", "sigma_ln")
    )
    imt, unit, *columns = (table.column([key]) for key in ("imt", "unit", *names))
    if imt is None or unit is None or None in columns or not table.rows:
        raise InputError(tr("The file has been changed. Run simulate again."), str(table.path))
    lon, lat, km, median, sigma = (table.numbers(k or 0, key) for k, key in zip(columns, names))
    table.refuse((median <= 0) | (sigma <= 0), tr("The median and sigma must be above 0."))
    imts = np.array(table.texts(imt))
    mean = np.log(median / list(map(measures.per_engine_unit, table.texts(unit))))
    tables = {key: np.array([mean, sigma])[:, imts == key] for key in dict.fromkeys(imts.tolist())}
    places = np.column_stack([lon, lat])[imts == imts[0]]
    if any(not np.array_equal(np.column_stack([lon, lat])[imts == key], places) for key in tables):
        raise InputError(tr("The file has been changed. Run simulate again."), str(table.path))
    caution = tr(
        "It gives motion on Vs {vs:,.0f} m/s, whatever the site conditions.", vs=about["top_vs_m_s"]
    )
    if sigma.min() < _LEAST_SIGMA:
        message = tr("Its sigma, from {sigma:.2f}, is less than records show. See further_sigma.")
        caution += " " + message.format(sigma=sigma.min())
    model = Simulated(
        name=name,
        title=name,
        citation=str(folder),
        component=tr("geometric mean"),
        standing=tr("Simulated for {name}.", name=about["name"]),
        mw_range=(0, 10),
        max_distance_km=np.inf,
        vs30_range_m_s=(0, np.inf),
        caution=caution,
        places=places,
        tables=tables,
    )
    return model, about, km[imts == imts[0]]


def _is_same(spec: Spec | None, model: Simulated, about: Mapping[str, Any], km: np.ndarray) -> bool:
    if not isinstance(spec, Fault) or spec.floats or spec.distribution():
        return False
    mw = spec.scale.to_mw(spec.main_magnitude)
    if (
        abs(mw - about["mw"]) > _SAME_MW
        or abs((spec.rake - about["rake"] + 180) % 360 - 180) > _SAME_RAKE
    ):
        return False
    ruptures = spec.ruptures(np.array([mw]), np.ones(1), 1.0)
    is_as_wide = abs(ruptures.width_km[0] - about["width_km"]) < _SAME_KM
    return is_as_wide and np.abs(ruptures.rrup_km(*model.places.T)[:, 0] - km).max() < _SAME_KM


def with_simulations(
    entries: Sequence[Entry], settings: dict[str, Any], problems: list[Problem]
) -> tuple[list[Entry], dict[str, Any]]:
    """The versions of a fault that are a simulated earthquake get a model set of their own."""
    entries, models, files, names = list(entries), {}, list[Path](), set[str]()
    for number, folder in enumerate(
        map(Path, filter(None, (settings["simulated"] or "").split(";"))), 1
    ):
        try:
            model, about, km = _read(folder, name := f"simulated.{number}")
        except InputError as error:
            problems += error.problems
            continue
        own = [
            k
            for k, e in enumerate(entries)
            if e.name == about["name"] and e.spec and e.spec.setting.model_set not in models
        ]
        same = [k for k in own if _is_same(entries[k].spec, model, about, km)]
        if not same:
            message = tr(
                "No fault '{name}' breaks whole with Mw {mw:.2f} on the simulated plane. It must "
                "be characteristic, in no fault zone, and simulated once, as it is now."
            )
            problems.append(Problem(message.format(**about), str(folder)))
        for k in same:
            spec: Any = entries[k].spec
            setting = replace(spec.setting, model_set=name)
            entries[k] = entries[k]._replace(spec=replace(spec, setting=setting))
        models[name], files, names = model, [*files, folder / SITE_MODEL], names | {about["name"]}
    for name in sorted(names):
        sets = [e.spec.setting.model_set in models for e in entries if e.name == name and e.spec]
        if any(sets) and not all(sets):
            message = tr(
                "{count} of its {total} versions are simulated. The rest keep their models."
            )
            problems.append(warning(message.format(count=sum(sets), total=len(sets)), name))
    if not models:
        return entries, settings
    lists = (settings["model_sets"] or {}) | {(name, ""): ((name, 1.0),) for name in models}
    more = {"model_sets": lists, "simulated_models": models, "files": (*settings["files"], *files)}
    return entries, settings | more
