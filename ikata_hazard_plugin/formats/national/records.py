"""The national layers of a study as the engine's sources, with everything that is wrong there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.messages import tr
from ...engine.occurrence.linkage import Linkage, adjacent_runs
from ...engine.occurrence.rules import Poisson
from ...engine.problems import Problem, warning
from ...engine.progress import Progress
from ...engine.sources import national
from ...engine.sources.magnitudes import MW, Scale, mj_scale
from ...engine.sources.national import National, Rectangles
from ...engine.sources.ruptures import Ruptures, Setting, Source
from ...engine.sources.scattered import Clouds
from .. import shapes
from ..gis import Feature
from ..parameters import as_text, parse_all
from ..source_records import Entry, located, names_of
from . import gaps
from .fields import CATEGORIES, NATIONAL_FIELDS
from .timing import Timetable, Values

MAJOR_FAULTS = "LND_A98F"
_LEAST_SIDE = 0.1  # the cosine between a dip direction and the square to its line


class Switches(NamedTuple):
    """Under the names of their settings."""

    date: date | None = None
    faint_min_mj: float | None = None
    fault_tops: str = "published"
    linked_segments: bool = True
    alternative_weights: str = "published"
    leave_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Switches:
        return cls(**{k: settings[k] for k in cls._fields if settings.get(k) is not None})


def _one_each(values: Values, name: str, count: int) -> np.ndarray:
    if len(values[name] or ()) not in (1, count):
        raise ValueError(
            tr("{name} needs one value, or {count}: one each.", name=name, count=count)
        )
    return np.broadcast_to(values[name], count)


def rectangles_of(feature: Feature, values: Values) -> Rectangles:
    lines = shapes.strands_of(feature.geometry)
    ends = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    top_km, width_km, dip, towards = (
        np.repeat(_one_each(values, name, len(lines)), [len(line) - 1 for line in lines])
        for name in ("top_km", "width_km", "dip", "dip_direction")
    )
    east, north = ((ends[:, 1] - ends[:, 0]) * np.cos(np.radians(ends[:, 0, 1:] * [1, 0]))).T
    if not len(ends) or not np.hypot(east, north).all():
        raise ValueError(tr("A piece of its line has no length. Delete the repeated vertex."))
    side = np.sin(np.radians(towards) - np.arctan2(east, north))
    if (np.abs(side[(dip < 90)]) < _LEAST_SIDE).any():
        raise ValueError(tr("dip_direction runs along its line. Point it to the side that dips."))
    return Rectangles(np.where(side[:, None, None] < 0, ends[:, ::-1], ends), top_km, width_km, dip)


def _mj_scale(values: Values) -> Scale:
    return mj_scale(values["mj_conversion"], values["tectonic_type"])


def _mw(magnitudes: Any, values: Values) -> np.ndarray:
    scale = _mj_scale(values) if values["magnitude_type"] == "Mj" else MW
    return scale.to_mw(np.array(magnitudes, float)).round(6)


def _source(values: Values, ruptures: Ruptures, rule: Any, name: str = "") -> Source:
    """Shallow earthquakes take the crustal models, scatter and intensity; others never do."""
    code, kind = values["earthquake_code"], values["tectonic_type"]
    model_set = "crustal" if code[:3] == "LND" else "slab" if kind == "slab" else "interface"
    setting = Setting(model_set, values["anomaly"] or "", frozenset(), CATEGORIES[code[:3]], code)
    ruptures = replace(ruptures, mj_scale=_mj_scale(values))
    return Source(name or values["reported_as"] or values["name"], kind, ruptures, rule, setting)


def _rim(points: np.ndarray) -> np.ndarray:
    """A few of many points, which reach as far."""
    turns = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    return points[np.unique((points[:, :2] @ [np.cos(turns), np.sin(turns)]).argmax(axis=0)), :2]


def _grid(feature: Feature, values: Values) -> National:
    points = shapes.points_with_depth(feature.geometry)
    lists = [_one_each(values, name, len(points)) for name in ("annual_rates", "strike", "dip")]
    if values["max_magnitude"] < values["min_magnitude"]:
        raise ValueError(tr("max_magnitude is below min_magnitude. Raise it."))
    if not lists[0].any():
        raise ValueError(tr("Every rate is 0. Give the rates of its earthquakes."))
    law = values["min_magnitude"], values["max_magnitude"], values["b_value"]
    magnitudes, shares = national.stepped(*law)
    shape = _mw(magnitudes, values), shares, values["rake"], values["rupture"] == "point"
    ruptures = national.grid_ruptures(np.column_stack([points, *lists]), *shape)
    source = _source(values, ruptures, Poisson(float(values["rate_factor"] * lists[0].sum())))
    return National(values["name"], _rim(points), (source,))


class NationalReader:
    def __init__(self, layers: Mapping[str, list[Feature]], switches: Switches) -> None:
        self._switches, self._problems, self._layers = switches, list[Problem](), layers
        self._rows = {name: list(self._parsed(name, layers[name])) for name in NATIONAL_FIELDS}
        self._clouds = defaultdict(list)
        for feature, values in self._rows["national_clouds"]:
            self._clouds[values["source"]].append((feature, values))
        sources: dict[str, Values] = {}
        for feature, values in self._rows["national_sources"]:
            if sources.setdefault(values["code"], values) is not values:
                message = tr("Another source has its code. Give it one of its own.")
                self._say("national_sources", feature, values, message)
        for code in self._clouds.keys() - sources.keys():
            message = tr(
                "No source has the code '{code}'. Correct source, or add that source.", code=code
            )
            self._say("national_clouds", *self._clouds[code][0], message)
        self._timetable = Timetable(sources, switches.date, switches.linked_segments)
        self._sources = sources

    def _say(
        self, layer: str, feature: Feature, values: Values, message: str, fatal: bool = True
    ) -> None:
        self._problems += located([Problem(message, fatal=fatal)], layer, feature, values["name"])

    def _parsed(self, layer: str, features: list[Feature]) -> Iterator[tuple[Feature, Values]]:
        for feature, name in zip(features, names_of(layer, features)):
            if gaps.is_gap(feature):
                continue
            values, problems = parse_all(NATIONAL_FIELDS[layer], feature.values)
            if values.get("include") is not False:
                self._problems += located(problems, layer, feature, name)
            if "code" in values:
                values["code"] = values["code"] or name
            is_sound = not problems or values.get("include") is False
            yield feature, values | {"name": name, "is_sound": is_sound}

    def _of_clouds(
        self, clouds: Sequence[tuple[Feature, Values]], values: Values, weights: Any
    ) -> Clouds:
        if not all(each["is_sound"] for _, each in clouds):
            raise ValueError(tr("One of its clouds is unfinished."))
        points = [shapes.points_with_depth(feature.geometry) for feature, _ in clouds]
        mw, depth_km = np.array([(each["magnitude"], each["depth_km"]) for _, each in clouds]).T
        return Clouds.of(points, _mw(mw, values), depth_km, np.array(weights) / np.sum(weights))

    def _joined(self, values: Values) -> Source:
        segments = self._timetable.segments_of(values)
        clouds = [self._clouds.get(each["code"], []) for each in (*segments, values)]
        if list(map(len, clouds)) != [1, 1, 1] or values["link_probability"] is None:
            message = tr(
                "It needs link_probability, two segments, and one cloud for each of all three."
            )
            raise ValueError(message)
        rules = tuple(map(self._timetable.evaluated, segments))
        rule = Linkage("joining", rules, adjacent_runs(2), values["link_probability"])
        return _source(values, self._of_clouds([each[0] for each in clouds], values, [1] * 3), rule)

    def _in_patterns(self, values: Values) -> Source:
        clouds, rule = self._clouds[values["code"]], self._timetable.rule(values)
        codes = [each["code"] for _, each in clouds]
        if not values["patterns"] or self._switches.alternative_weights != "published":
            magnitudes = [each["magnitude"] or 0 for _, each in clouds]
            weights = national.alternative_weights(magnitudes, values["largest_past_magnitude"])
            return _source(values, self._of_clouds(clouds, values, weights), rule)
        names = [[code.strip() for code in text.split("+")] for text, _ in values["patterns"]]
        if {code for each in names for code in each} != {*codes} or len({*codes}) < len(codes):
            message = tr("patterns must name each of its clouds, and no other: {names}.")
            raise ValueError(message.format(names=", ".join(codes)))
        patterns = tuple(
            (tuple((codes.index(code),) for code in each), weight)
            for each, (_, weight) in zip(names, values["patterns"])
        )
        shares = [sum(w for runs, w in patterns if (k,) in runs) for k in range(len(codes))]
        ruptures = self._of_clouds(clouds, values, shares)
        if max(map(len, names)) == 1:
            return _source(values, ruptures, rule)
        runs = tuple((k,) for k in range(len(codes)))
        return _source(values, ruptures, Linkage("historical", (), runs, 0, patterns, rule))

    def _on_planes(self, planes: Rectangles, values: Values) -> Source:
        count, has_rates = len(planes.dip), values["process"] == "rates"
        rule: Any = None if has_rates else self._timetable.rule(values)
        if values["planes"] == "models" and not has_rates:
            magnitudes, which = _one_each(values, "line_magnitudes", count), np.arange(count)
            weights = national.alternative_weights(
                magnitudes.tolist(), values["largest_past_magnitude"]
            )
        else:
            name = "magnitude_rates" if has_rates else "magnitudes"
            if not values[name]:
                raise ValueError(tr("Its process needs {names}. Fill that in.", names=name))
            (magnitudes, weights), which = np.array(values[name]).T, None
            rule = rule or Poisson(float(weights.sum()))
            if values["planes"] != "together":
                which = np.tile(np.arange(count), len(weights))
                magnitudes, weights = magnitudes.repeat(count), weights.repeat(count)
        ruptures = planes.ruptures(_mw(magnitudes, values), weights, values["rake"], which)
        return _source(values, ruptures, rule)

    def _faint(self, planes: Rectangles, values: Values) -> Source:
        (low, high), interval = values["faint_magnitudes"] or (1, 0), values["interval_years"]
        if high < low or not interval or values["planes"] != "together":
            message = tr(
                "Faint traces need two rising magnitudes, interval_years and planes that break "
                "together."
            )
            raise ValueError(message)
        down_to = self._switches.faint_min_mj or low
        mj, shares = national.extended(low, high, values["faint_b_value"], down_to)
        ruptures = planes.ruptures(_mj_scale(values).to_mw(mj).round(6), shares, values["rake"])
        name = tr("{name}, faint traces", name=values["reported_as"] or values["name"])
        rule = Poisson(float(values["faint_share"] * shares.sum() / interval))
        return _source(values, ruptures, rule, name)

    def _named(self, feature: Feature, values: Values) -> National | None:
        joins = (v for v in self._sources.values() if v["process"] == "joined")
        if self._timetable.is_off(values) or any(
            values["code"] in (v["segments"] or ()) and not self._timetable.is_off(v) for v in joins
        ):
            return None
        if values["code"] in self._clouds:
            if feature.geometry or values["magnitudes"] or values["faint_magnitudes"]:
                raise ValueError(tr("It has clouds, so it takes no line or magnitudes of its own."))
            source = (self._joined if values["process"] == "joined" else self._in_patterns)(values)
            x_km, y_km = _rim(source.ruptures.surfaces.planes[:, 0]).T
            rim = sphere.from_local_km(source.ruptures.anchor_frames[0], x_km, y_km)
            return National(values["name"], sphere.lon_lat(rim), (source,))
        if values["process"] == "joined":
            raise ValueError(tr("The process joined is for clouds. Use linked."))
        planes, is_major = rectangles_of(feature, values), values["earthquake_code"] == MAJOR_FAULTS
        if is_major and self._switches.fault_tops == "surface":
            if not planes.dip.all():
                raise ValueError(tr("A level plane cannot reach the surface. Give it a dip."))
            planes = planes.from_the_surface()
        own = [self._on_planes(planes, values)] if values["process"] != "none" else []
        own += [self._faint(planes, values)] if values["faint_magnitudes"] or not own else []
        traces = tuple(planes.ends) if is_major else ()
        return National(values["name"], planes.corners().reshape(-1, 2), tuple(own), traces)

    def read(self, layer: str, feature_id: int | None = None) -> Iterator[Entry]:
        """One feature, or all of a layer. `problems` grows meanwhile."""
        for feature, values in self._rows[layer]:
            if feature_id not in (None, feature.id):
                continue
            spec = None
            try:
                if values["is_sound"] and values.get("include"):
                    spec = (_grid if layer == "national_grids" else self._named)(feature, values)
            except ValueError as error:
                self._say(layer, feature, values, str(error))
            if spec and layer == "national_sources" and self._timetable.is_edited(values):
                message = tr("Its timing is edited, so its probability is computed, not NIED's.")
                self._say(layer, feature, values, message, fatal=False)
            yield Entry(layer, feature, values["name"], spec)

    @property
    def problems(self) -> list[Problem]:
        return self._problems

    def departures(self, but: Collection[str] = ()) -> list[str]:
        """None while a source is unsound, which reading it reports."""
        if not any(problem.fatal for problem in self._problems):
            with suppress(ValueError):
                return list(self._timetable.departures(but))
        return []

    def read_all(self, progress: Progress) -> tuple[list[Entry], list[Problem]]:
        leave_out = self._switches.leave_out
        self._problems += gaps.problems_of(self._layers, leave_out)
        entries = [
            Entry(gaps.LAYER, gap, as_text(gap.values.get("name")), None)
            for gap in gaps.gaps_of(self._layers, leave_out)
        ]
        for layer in ("national_sources", "national_grids"):
            for entry in self.read(layer):
                progress.check()
                entries.append(entry)
        recomputes = self._switches.date or not self._switches.linked_segments
        if recomputes and (names := self.departures()):
            message = tr(
                "Probabilities are computed anew. Even at NIED's epoch, that changes those printed "
                "for 30 years of: {names}."
            )
            self._problems.append(warning(message.format(names="; ".join(names))))
        return entries, self._problems


def fallbacks_in(layers: Mapping[str, list[Feature]]) -> list[str]:
    """The notes of what runs, each with how many features bear it."""
    features = (f for name in ("national_sources", "national_grids") for f in layers[name])
    features = (feature for feature in features if not gaps.is_gap(feature))
    notes = defaultdict(list)
    for values in (f.values for f in features if as_text(f.values.get("include")) != "no"):
        notes[as_text(values.get("note"))].append(
            as_text(values.get("reported_as") or values.get("name"))
        )
    return [f"{'; '.join(dict.fromkeys(names))}: {note}" for note, names in notes.items() if note]
