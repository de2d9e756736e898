"""Settings as the engine's request, and as the list of maps with their names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.ground_motion import MODELS, measures
from ...engine.ground_motion.intensity import HIGHEST_INTENSITY, JMA_CLASSES
from ...engine.hazard.request import Measure, Product, Request, model_imt
from ...engine.hazard.soil import is_linear
from ...engine.messages import tr
from ...engine.occurrence.branches import Nodes
from ...engine.problems import Problem, warning
from ...engine.sources.ruptures import TECTONIC_TYPES
from ...formats.parameters import as_text
from .library import Library

BEDROCK_VS30_M_S = 400.0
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

    @property
    def stem(self) -> str:
        return self.imt.replace("(", "").replace(")", "")

    @property
    def title(self) -> str:
        return tr("JMA intensity") if self.imt == "JMA" else f"{self.imt} ({self.unit})"

    def events(self) -> Iterator[tuple[float, str, str]]:
        """Each map level in the engine's unit, the name of its map, and its exceedance in words."""
        is_intensity = self.imt == "JMA"
        classes = {level: name for name, level in JMA_CLASSES.items() if is_intensity}
        for level in self.map_levels:
            name = f"{self.stem}_probability_{classes.get(level, format(level, '.10g'))}"
            what = tr("intensity") if is_intensity else self.imt
            yield (
                level / self.per_engine_unit,
                name,
                f"{what} ≥ {classes.get(level, self.text(level))}",
            )


def category_stem(category: str) -> str:
    return re.sub(r"\W+", "_", category).strip("_")


@dataclass(frozen=True)
class Map:
    product: Product
    scale: Scale
    name: str  # of the file, and of the column in site_values.csv
    title: str
    on_bedrock: bool = False

    def of_category(self, category: str) -> Map:
        stem = category_stem(category)
        return replace(self, name=f"{self.name}_{stem}", title=f"{self.title}: {category}")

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
        factor = measures.per_engine_unit(unit)
        dense = measures.round_levels(imt, unit, settings["is_wide"])
        levels, map_levels = (
            given.get(imt) or given.get("") or ()
            for given in (settings["levels"] or {}, settings["map_levels"])
        )
        scales.append(Scale(imt, unit, factor, levels or tuple(dense.tolist()), map_levels))
    return scales


def request_of(
    settings: dict[str, Any],
    scales: list[Scale],
    library: Library,
    types: Mapping[str, str],
    nodes: Nodes,
) -> Request:
    """`types` holds the model sets in use, each with its tectonic type."""

    def measure(scale: Scale) -> Measure:
        curve, extra = (
            tuple(level / scale.per_engine_unit for level in levels)
            for levels in (scale.levels, scale.map_levels)
        )
        return Measure(scale.imt, curve, tuple(level for level in extra if level not in curve))

    lists = {(kind, ""): settings[f"{kind}_models"] for kind in TECTONIC_TYPES}
    lists |= settings["model_sets"] or {}
    used = {key: library.branches(names, key[0]) for key, names in lists.items() if key[0] in types}
    exclusive = {node: dict(branches) for node, branches in (settings["exclusive"] or {}).items()}
    return Request(
        tuple(map(measure, scales)),
        {model_set: branches for (model_set, imt), branches in used.items() if not imt},
        settings["truncation"],
        settings["max_distance_km"],
        settings["intensity_relation"],
        {key: branches for key, branches in used.items() if key[1]},
        types,
        settings["zone_cutoff"] == "rupture",
        settings["distance_limits"] or {},
        settings["min_mw"] or 0.0,
        {**nodes, **exclusive},
        max(settings["years"]),
    )


def probabilities_in(settings: Mapping[str, Any], years: float) -> list[float]:
    """One that names a window is for that alone."""
    each = ((p, years) if isinstance(p, float) else p for p in settings["probabilities"])
    return list(dict.fromkeys(probability for probability, window in each if window == years))


def maps_of(settings: dict[str, Any], scales: list[Scale]) -> list[Map]:
    maps = list[Map]()
    has_bedrock = settings.get("bedrock_maps") and settings["vs30"] != BEDROCK_VS30_M_S
    for years in settings["years"]:
        for index, scale in enumerate(scales):
            for probability in probabilities_in(settings, years):
                percent = f"{100 * probability:.10g}"
                title = tr(
                    "{what}, {p} % in {years:g} years", what=scale.title, p=percent, years=years
                )
                name = f"{scale.stem}_level_{percent}pct_{years:g}y"
                maps.append(Map(Product(index, years, probability), scale, name, title))
                if has_bedrock and scale.imt != "JMA":
                    name, title = name.replace("_", "_bedrock_", 1), tr("Bedrock {map}", map=title)
                    maps.append(replace(maps[-1], name=name, title=title, on_bedrock=True))
            for level, name, event in scale.events():
                title = tr("Probability of {event} in {years:g} years", event=event, years=years)
                maps.append(
                    Map(Product(index, years, level=level), scale, f"{name}_{years:g}y", title)
                )
    return maps


def scenario_maps(percentiles: Sequence[float], scales: list[Scale], fault: str) -> list[Map]:
    """Their probabilities are given the earthquake, and have no time window."""
    maps = []
    for index, scale in enumerate(scales):
        for percent in percentiles:
            which = tr("median") if percent == 50 else tr("percentile {p:g}", p=percent)
            name, title = f"{scale.stem}_percentile_{percent:g}", f"{fault}: {scale.title}, {which}"
            maps.append(Map(Product(index, 0, 1 - percent / 100), scale, name, title))
        for level, name, event in scale.events():
            title = tr("{fault}: probability of {event}", fault=fault, event=event)
            maps.append(Map(Product(index, 0, level=level), scale, name, title))
    return maps


def problems_of(settings: dict[str, Any], scales: list[Scale]) -> Iterator[Problem]:
    named = {p[1] for p in settings["probabilities"] if not isinstance(p, float)}
    if idle := sorted(named - {*settings["years"]}):
        message = tr("The probabilities in {years} years are not mapped. Add that to years.")
        yield warning(message.format(years=as_text(idle)))
    # JMA's classes are mapped by default, whatever the measures.
    given = {*(settings["levels"] or ()), *({*settings["map_levels"]} - {"JMA"})}
    if unused := sorted(given - {"", *(scale.imt for scale in scales)}):
        message = tr("The levels for {names} are not used, as that is not among the measures.")
        yield warning(message.format(names=", ".join(unused)))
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
        is_inverted = settings["probabilities"] or settings.get("annual_rates")
        if is_inverted and steps.max(initial=0) > _COARSE_STEP:
            yield warning(
                tr(
                    "The {imt} levels are far apart, so levels read at a probability are rough. "
                    "Leave levels blank for a dense set.",
                    imt=scale.imt,
                )
            )


def gaps(request: Request) -> Iterator[Problem]:
    """Measures that a model lacks."""
    for channel in request.channels:
        imt, kind = request.measures[channel.measure].imt, channel.model_set
        if not channel.model.predicts(channel.imt):
            able = [name for name, m in MODELS.items() if m.predicts(model_imt(m, imt))]
            able = [name for name in able if "_" not in name]  # variants would crowd them out
            yield Problem(
                tr(
                    "{model} does not predict {imt}: it has {has}. Change the measure, or set "
                    "{setting} to a model that does ({able}).",
                    model=channel.model.name,
                    imt=imt,
                    has=channel.model.measures_text,
                    setting=kind + "_models" if kind in TECTONIC_TYPES else "model_sets",
                    able=", ".join(able) or tr("there is none"),
                )
            )


def bedrock_problems(request: Request, maps: Sequence[Map]) -> Iterator[Problem]:
    for measure in {map_.product.measure for map_ in maps if map_.on_bedrock}:
        models = [channel.model for channel in request.channels if channel.measure == measure]
        is_one = len({model.name for model in models}) == 1
        if not (is_one and is_linear(models)) or models[0].reads_any_ground:
            message = tr(
                "bedrock_maps need one model with a linear site term for {imt}. Turn them off, "
                "and run again with vs30 400."
            )
            yield Problem(message.format(imt=request.measures[measure].imt), tr("Settings"))
