"""Features of a study as the engine's faults and zones, with everything that is wrong with them."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Union

from ..engine.messages import tr
from ..engine.problems import Problem
from ..engine.progress import Progress
from ..engine.sources.fault import Fault
from ..engine.sources.zone import Epicentres, Zone
from . import fault_records, shapes, zone_records
from .fields import FIELDS
from .gis import Feature
from .parameters import as_text, keyword, parse_all, yes_or_no
from .record_parts import common_problems

Spec = Union[Fault, Zone, Epicentres]
NOUNS = {
    "faults": tr("Fault"),
    "surfaces": tr("Surface"),
    "zones": tr("Zone"),
    "points": tr("Point source"),
    "sites": tr("Site"),
    "site_areas": tr("Site area"),
}
_READERS: dict[str, tuple[Any, Any, Any]] = {
    "faults": (shapes.trace_of, fault_records.entry_problems, fault_records.fault_of),
    "surfaces": (shapes.lines_with_depth, fault_records.entry_problems, fault_records.fault_of),
    "zones": (shapes.rings_of, zone_records.entry_problems, zone_records.zone_of),
    "points": (shapes.points_of, zone_records.entry_problems, zone_records.points_of),
}
_OTHER_RATES = ("magnitude_rates", "count_probabilities")
_OF_ONE_POINT: dict[str, Any] = dict.fromkeys(
    ("rings", "annual_rate", "b_value", "min_magnitude", "max_magnitude", "magnitude_rates")
)


def names_of(layer: str, features: list[Feature], taken: Collection[str] = ()) -> list[str]:
    """Unique, except that points, and the versions of a source on branches, may share a name."""
    given = [as_text(feature.values.get("name")) for feature in features]
    shares = [layer == "points" or bool(as_text(f.values.get("branch"))) for f in features]
    counts = Counter([*given, *taken])
    ids = [max(feature.id or 0, 0) for feature in features]
    unsaved = itertools.count(max(ids, default=0) + 1)
    numbers = [number or next(unsaved) for number in ids]
    return [
        name if name and (counts[name] == 1 or may_share) else f"{name or NOUNS[layer]} #{number}"
        for name, number, may_share in zip(given, numbers, shares)
    ]


def located(problems: list[Problem], layer: str, feature: Feature, name: str) -> list[Problem]:
    where = f"{NOUNS[layer]} '{name}'"
    return [replace(p, where=where, layer=layer, feature_id=feature.id) for p in problems]


def is_included(feature: Feature) -> bool:
    """Whether it is a source of earthquakes."""
    values = feature.values
    has_rate = any(as_text(values.get(key)) for key in (*fault_records.RATES, *_OTHER_RATES))
    if keyword(as_text(values.get("rank"))) == "secondary" and not has_rate:
        return False
    try:
        return yes_or_no(as_text(feature.values.get("include")) or "yes")
    except ValueError:
        return True  # so that the bad value is reported with the others


class Entry(NamedTuple):
    layer: str
    feature: Feature
    name: str
    spec: Spec | None  # None if switched off, unusable, or a point that another stands for


def read_sources(
    layers: Mapping[str, list[Feature]], progress: Progress
) -> tuple[list[Entry], list[Problem]]:
    entries: list[Entry] = []
    problems = []
    for layer in _READERS:
        features = layers.get(layer, [])
        names = names_of(layer, features, [entry.name for entry in entries])
        for feature, name in zip(features, names):
            progress.check()
            spec, found = read_source(layer, feature, name) if is_included(feature) else (None, [])
            entries.append(Entry(layer, feature, name, spec))
            problems += located(found, layer, feature, name)
    return _with_points_joined(entries), problems


def _with_points_joined(entries: list[Entry]) -> list[Entry]:
    """Of the points that differ only in place and rates, the first stands for all."""
    groups = defaultdict(list)
    for index, entry in enumerate(entries):
        if isinstance(entry.spec, Epicentres):
            (zone,) = entry.spec.members
            groups[replace(zone, **_OF_ONE_POINT)].append((index, zone))
            entries[index] = entry._replace(spec=None)
    for members in groups.values():
        first, joined = members[0][0], Epicentres(tuple(zone for _, zone in members))
        entries[first] = entries[first]._replace(spec=joined)
    return entries


def read_source(layer: str, feature: Feature, name: str = "") -> tuple[Spec | None, list[Problem]]:
    read_shape, entry_problems, build = _READERS[layer]
    values, problems = parse_all(FIELDS[layer], feature.values)
    blank = {key for key in values if not as_text(feature.values.get(key))}
    if "magnitude_rates" not in blank:
        problems = [p for p in problems if p.fatal or not p.message.startswith("b_value")]
    try:
        shape = read_shape(feature.geometry)
    except ValueError as error:
        problems.insert(0, Problem(str(error)))
    problems += [*entry_problems(values, blank), *common_problems(values)]
    if any(problem.fatal for problem in problems):
        return None, problems
    spec, found = build(name, shape, values)
    return (None if any(problem.fatal for problem in found) else spec), problems + found
