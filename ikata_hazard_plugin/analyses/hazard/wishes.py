"""Settings as the engine's request, and as the list of maps with their names."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.ground_motion import MODELS, measures
from ...engine.ground_motion.intensity import HIGHEST_INTENSITY, JMA_CLASSES
from ...engine.hazard.request import Measure, Product, Request, model_imt
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.sources.ruptures import TECTONIC_TYPES

_COARSE_STEP = 0.5  # in ln(level) or intensity; map values then err by several per cent


@dataclass(frozen=True)
class Scale:
    """One measure in the user's unit."""

    imt: str
    unit: str
    per_engine_unit: float
    levels: tuple[float, ...]
    map_levels: tuple[float, ...]

    def text(self, level: float) -> str:
        return repr(float(level)) if self.imt == "JMA" else f"{level:g} {self.unit}"


@dataclass(frozen=True)
class Map:
    product: Product
    scale: Scale
    name: str  # of the file, and of the column in site_values.csv
    title: str

    @property
    def is_level(self) -> bool:
        return self.product.probability is not None

    @property
    def unit(self) -> str:
        return self.scale.unit if self.is_level else "probability"

    @property
    def per_engine_unit(self) -> float:
        return self.scale.per_engine_unit if self.is_level else 1.0


def scales_of(settings: dict[str, Any]) -> list[Scale]:
    scales = []
    for imt in settings["imt"]:
        unit = measures.unit(imt, settings["acceleration_unit"])
        factor = measures.G_CM_S2 if unit == "cm/s2" else 1.0
        # Round numbers in either unit of acceleration.
        dense = np.round(measures.default_levels(imt) * (1000 if unit == "cm/s2" else 1), 9)
        levels, map_levels = (
            given.get(imt) or given.get("") or ()
            for given in (settings["levels"] or {}, settings["map_levels"])
        )
        scales.append(Scale(imt, unit, factor, levels or tuple(dense.tolist()), map_levels))
    return scales


def request_of(settings: dict[str, Any], scales: list[Scale], types: Collection[str]) -> Request:
    def measure(scale: Scale) -> Measure:
        curve, extra = (
            tuple(level / scale.per_engine_unit for level in levels)
            for levels in (scale.levels, scale.map_levels)
        )
        return Measure(scale.imt, curve, tuple(level for level in extra if level not in curve))

    models = {
        kind: tuple((MODELS[name], weight) for name, weight in settings[f"{kind}_models"])
        for kind in TECTONIC_TYPES
        if kind in types
    }
    return Request(
        tuple(map(measure, scales)),
        models,
        settings["truncation"],
        settings["max_distance_km"],
        settings["intensity_relation"],
    )


def maps_of(settings: dict[str, Any], scales: list[Scale]) -> list[Map]:
    maps = []
    classes = {level: name for name, level in JMA_CLASSES.items()}
    for years in settings["years"]:
        for index, scale in enumerate(scales):
            stem = scale.imt.replace("(", "").replace(")", "")
            what = tr("JMA intensity") if scale.imt == "JMA" else f"{scale.imt} ({scale.unit})"
            for probability in settings["probabilities"]:
                percent = f"{100 * probability:.10g}"
                title = tr("{what}, {p} % in {years:g} years", what=what, p=percent, years=years)
                name = f"{stem}_level_{percent}pct_{years:g}y"
                maps.append(Map(Product(index, years, probability), scale, name, title))
            for level in scale.map_levels:
                label = classes.get(level, "") if scale.imt == "JMA" else ""
                title = tr(
                    "Probability of {what} ≥ {level} in {years:g} years",
                    what=tr("intensity") if scale.imt == "JMA" else scale.imt,
                    level=label or scale.text(level),
                    years=years,
                )
                name = f"{stem}_probability_{label or format(level, '.10g')}_{years:g}y"
                product = Product(index, years, level=level / scale.per_engine_unit)
                maps.append(Map(product, scale, name, title))
    return maps


def problems_of(
    settings: dict[str, Any], scales: list[Scale], request: Request
) -> Iterator[Problem]:
    for scale in scales:
        highest = max(scale.levels + scale.map_levels)
        if scale.imt == "JMA" and highest > HIGHEST_INTENSITY:
            yield Problem(
                tr(
                    "{level:g} is no JMA intensity. Name the measure that the levels are for, as "
                    "in PGV: 10, 20.",
                    level=highest,
                )
            )
        elif scale.unit == "g" and highest > 50:
            yield warning(
                tr(
                    "{imt} levels are in g, and reach {level:g}. For cm/s², set acceleration_unit.",
                    imt=scale.imt,
                    level=highest,
                )
            )
        for level in sorted({3, 4, 7} & {*scale.map_levels}) if scale.imt == "JMA" else ():
            yield warning(
                tr(
                    "JMA: {n:g} is the instrumental value {n:.1f}. For the class, which begins at "
                    "{start:g}, write class-{n:g}.",
                    n=level,
                    start=level - 0.5,
                )
            )
        steps = np.diff(measures.axis(scale.imt, np.array(scale.levels)))
        if settings["probabilities"] and steps.max(initial=0) > _COARSE_STEP:
            yield warning(
                tr(
                    "The {imt} levels are far apart, so levels read at a probability are rough. "
                    "Leave levels blank for a dense set.",
                    imt=scale.imt,
                )
            )
    for kind, branches in request.models.items():
        for model, _ in branches:
            for imt in settings["imt"]:
                if not model.predicts(model_imt(model, imt)):
                    able = [name for name, m in MODELS.items() if m.predicts(model_imt(m, imt))]
                    setting = f"{kind}_models"
                    yield Problem(
                        tr(
                            "{model} does not predict {imt}. Change the measure, or set "
                            "{setting} to a model that does ({able}).",
                            model=model.name,
                            imt=imt,
                            setting=setting,
                            able=", ".join(able) or tr("there is none"),
                        )
                    )
