"""The `trellis` and `models` analyses: what the ground-motion models are, and what they predict."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..engine.ground_motion import measures, openquake
from ..engine.ground_motion.model import VS30_LIMITS_M_S, Ground, GroundMotionModel
from ..engine.hazard.comparison import Profile
from ..engine.installation import version
from ..engine.messages import tr
from ..engine.problems import Problem, raise_if_fatal, warning
from ..engine.progress import Progress
from ..engine.sources.magnitudes import mj_scale
from ..engine.sources.scaling import SCALING_LAWS
from ..engine.sources.zone import Mechanism, Zone
from ..formats import results
from ..formats.common_fields import TECTONIC_TYPE
from ..formats.parameters import Number, Parameter, Several, as_text, parse_all, split_weights
from ..formats.site_parameters import with_parameters
from ..formats.vectors import write_table
from .analysis import OUT, Analysis, Outcome
from .hazard import consistency
from .hazard.library import Library
from .hazard.model_parameters import MODEL, MODEL_FILES, MODEL_SETTINGS
from .hazard.parameters import RUN_SETTINGS
from .wording import listed

_USUAL = ("morikawa2013", "zhao2016", "kanno2006")
_OF_STUDY = ("model_files", "d1400_m", "site_parameters", "volcanic_path_km", "openquake_models")
_LAWS = {"interface": "strasser2010_interface", "slab": "strasser2010_slab"}
_DISTANCES_KM, _MAGNITUDES = np.geomspace(1, 300, 60), np.arange(50, 91) / 10
_PERIODS_S = np.outer([0.01, 0.1, 1], [1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8]).ravel().round(3)
_TABLE, _PICTURES = "trellis.csv", ("trellis.png", "trellis.svg")
PARAMETERS = (
    Parameter("models", tr("Models"), Several(MODEL), tr("With commas."), ", ".join(_USUAL)),
    Parameter(
        "imt",
        tr("Measure"),
        measures.canonical,
        tr("Plotted against distance and magnitude."),
        "PGA",
        offers=("PGA", "PGV", "JMA", "SA(0.2)", "SA(1.0)"),
    ),
    TECTONIC_TYPE,
    Parameter("magnitude", tr("Mw"), Number(4, 9.5), tr("Where it does not vary."), "7"),
    Parameter(
        "distance_km", tr("Rrup"), Number(0, 1000), tr("Where it does not vary."), "20", "km"
    ),
    Parameter(
        "depth_km",
        tr("Depth"),
        Number(0, 700, above_low=True),
        tr("Of the hypocentre, about which the rupture lies."),
        "10",
        "km",
    ),
    Parameter("dip", tr("Dip"), Number(1, 90), tr("Sites lie on the footwall."), "90", "°"),
    Parameter("rake", tr("Rake"), Number(-180, 180), tr("90 is reverse, -90 normal."), "0", "°"),
    Parameter("vs30", tr("Vs30"), Number(*VS30_LIMITS_M_S), tr("Of every site."), "400", "m/s"),
    RUN_SETTINGS["acceleration_unit"],
    *(replace(p, advanced=True) for p in MODEL_SETTINGS if p.name in _OF_STUDY),
)


def texts_for(settings: Mapping[str, str]) -> dict[str, str]:
    """To begin with: a study's crustal models, or the usual ones beside a lone one."""
    names = [name for name, _ in split_weights(settings.get("crustal_models", ""))]
    models = dict.fromkeys(names if len(names) > 1 else [*names, *_USUAL])
    return {"models": ", ".join(models)} | {key: settings.get(key, "") for key in _OF_STUDY}


@dataclass(frozen=True)
class Series:
    """Median and sigma along one axis."""

    against: str
    rows: list[tuple[str, float, float]]  # measure, Mw and Rrup
    x: np.ndarray
    unit: str
    lines: dict[str, np.ndarray]


@dataclass(frozen=True)
class Trellis:
    values: dict[str, Any]
    models: list[GroundMotionModel]
    series: list[Series]
    warnings: list[Problem]

    def draw(self, figure: Any) -> None:
        from ..plots.hazard_curves import level_label  # matplotlib takes long to import
        from ..plots.trellis import Panel, draw_trellis

        v, panels = self.values, []
        mw, km = f"Mw {v['magnitude']:g}", f"Rrup {v['distance_km']:g} km"
        captions = ((mw, "Rrup (km)"), (km, "Mw"), (f"{mw}, {km}", tr("Period (s)")))
        titles = {m.name: m.name if m.is_verified else m.title for m in self.models}
        for series, (title, label), imt in zip(self.series, captions, (v["imt"], v["imt"], "SA")):
            lines = {titles[name]: line for name, line in series.lines.items()}
            is_log, y_label = series.against != "magnitude", level_label(imt, series.unit)
            panels.append(Panel(title, label, y_label, series.x, lines, is_log, imt == "JMA"))
        kind = TECTONIC_TYPE.parse.labels[v["tectonic_type"]]  # type: ignore[attr-defined]
        heading = tr("Medians. {kind}, {depth_km:g} km deep, Vs30 {vs30:g} m/s", kind=kind, **v)
        draw_trellis(figure, panels, heading)

    def write(self, path: Path) -> None:
        rows = (
            (series.against, name, imt, as_text(mw), f"{km:.5g}", series.unit, *texts)
            for series in self.series
            for name, line in series.lines.items()
            for (imt, mw, km), pair in zip(series.rows, line.T)
            for texts in [[f"{value:.6g}" if np.isfinite(value) else "" for value in pair]]
        )
        write_table(path, "against,model,imt,mw,rrup_km,unit,median,sigma", rows, Progress())


def _zone(v: Mapping[str, Any]) -> Zone:
    kind = v["tectonic_type"]
    return Zone(
        "",
        (),
        *(1.0, 1.0, 0.0, 0.0),  # no rate or range of magnitudes plays a part
        depths_km=((v["depth_km"], 1.0),),
        mechanisms=((Mechanism(0, v["dip"], v["rake"]), 1.0),),
        tectonic_type=kind,
        mj_scale=mj_scale("national", kind),
        scaling_law=SCALING_LAWS[_LAWS.get(kind, "three_stage")],
        aspect_ratio=1.5,
        bottom_km=max(20, 2 * v["depth_km"]) if kind == "crustal" else np.inf,
    )


def of_texts(texts: Mapping[str, str]) -> Trellis:
    values, problems = parse_all(PARAMETERS, texts)
    raise_if_fatal(problems)
    return _compare(values)


def _compare(v: dict[str, Any]) -> Trellis:
    library, zone, mw, km = Library(v), _zone(v), v["magnitude"], v["distance_km"]
    models = [library[name] for name in v["models"]]
    ground = with_parameters(
        Ground(np.array([v["vs30"]]), None, v["d1400_m"]), v["site_parameters"] or {}, ()
    )
    raise_if_fatal(notes := list(consistency.of_ground(models, ground, [tr("the sites")])))
    here = Profile(zone, mw, [km], ground)
    if km < here.nearest_km:
        message = tr("No site is that near: the rupture's top is {km:.3g} km deep. Raise Rrup.")
        raise_if_fatal([Problem(message.format(km=here.nearest_km))])
    own = (period for model in models for period in model.periods_s)
    periods = np.unique([*_PERIODS_S, 10, *own])
    distances_km = np.append(
        max(here.nearest_km, 1), _DISTANCES_KM[here.nearest_km + 1 < _DISTANCES_KM]
    )
    largest = max(mw, 9 if v["tectonic_type"] == "interface" else 8.2)
    magnitudes = _MAGNITUDES[largest >= _MAGNITUDES]
    steps: dict[str, tuple[np.ndarray, list[tuple[str, float, Any]]]] = {
        "distance": (distances_km, [(v["imt"], mw, distances_km)]),
        "magnitude": (magnitudes, [(v["imt"], each, [km]) for each in magnitudes]),
        "period": (periods, [(f"SA({period})", mw, [km]) for period in periods.tolist()]),
    }
    series = []
    for against, (x, parts) in steps.items():
        seen = [
            (imt, here if against == "period" else Profile(zone, each, kms, ground))
            for imt, each, kms in parts
        ]
        lines = {m.name: np.hstack([at.motion(m, imt) for imt, at in seen]) for m in models}
        unit = measures.unit(parts[0][0], v["acceleration_unit"])
        for line in lines.values() if unit != "intensity" else ():
            line[0] = np.exp(line[0]) * measures.per_engine_unit(unit)
        rows = [(imt, float(each), one) for imt, each, kms in parts for one in kms]
        series.append(Series(against, rows, x, unit, lines))
    return Trellis(v, models, series, [*library.notes, *notes, *_cautions(models, v)])


def _cautions(models: list[GroundMotionModel], v: Mapping[str, Any]) -> Iterator[Problem]:
    for model in models:
        lacks = [v["imt"]] * (not model.predicts(v["imt"])) + ["SA"] * (not model.periods_s)
        if lacks:
            message = tr(
                "No line for {imt}: it has {has}.", imt=listed(lacks), has=model.measures_text
            )
            yield warning(message, model.name)
        if model.caution:
            yield warning(model.caution.strip(), model.name)
        low, high = model.mw_range
        if not low <= v["magnitude"] <= high or v["distance_km"] > model.max_distance_km:
            message = tr("Used beyond its data, which cover Mw {:g} to {:g}, {:g} km.")
            yield warning(message.format(low, high, model.max_distance_km), model.name)
    if len(components := {model.component for model in models}) > 1:
        message = tr("The models predict different components ({names}), and none is converted.")
        yield warning(message.format(names=", ".join(sorted(components))))


def _trellis(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    from ..plots.figures import new_figure

    progress.begin(tr("Comparing"))
    folder, trellis = Path(values["out"]), _compare(values)
    results.check_folder(folder, [results.MANIFEST, _TABLE, *_PICTURES], 1e6)
    figure = new_figure(12, 6.5)
    trellis.draw(figure)
    manifest = {
        "version": version(),
        "analysis": TRELLIS.name,
        "settings": {p.name: as_text(values[p.name]) for p in PARAMETERS},
        "models": [
            {key: getattr(model, key) for key in ("name", "citation", "component", "standing")}
            for model in trellis.models
        ],
        "warnings": list(map(str, trellis.warnings)),
    }
    with results.drafting(folder) as draft:
        trellis.write(draft / _TABLE)
        for name in _PICTURES:
            figure.savefig(draft / name)
        progress.check()
        files = results.publish(draft, folder, manifest)
    return Outcome(tr("The results are in {folder}", folder=folder), trellis.warnings, files)


def _models(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    library = Library(values)
    lines = [
        f"{name}: {model.citation}. {model.measures_text}; {model.component}. {model.standing}"
        for name, model in library.models.items()
    ]
    if openquake.is_installed():
        summary = tr("OpenQuake's models can be used too, as oq.NAME.")
    else:
        summary = tr("Where the openquake package can be imported, its models are oq.NAME.")
    return Outcome(summary, library.notes, findings=lines)


TRELLIS = Analysis(
    "trellis",
    tr("Compare ground-motion models"),
    tr("Plots the median and sigma of models against distance, magnitude and period."),
    (),
    (OUT, *PARAMETERS),
    (),
    _trellis,
)
MODEL_LIST = Analysis(
    "models",
    tr("List ground-motion models"),
    tr("Lists every model with its source, measures, component and standing."),
    (),
    (MODEL_FILES,),
    (),
    _models,
)
