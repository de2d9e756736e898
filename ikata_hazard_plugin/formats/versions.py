"""One feature as the engine's source, once for each way through its branches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Callable

from ..engine.messages import tr
from ..engine.occurrence.branches import When
from ..engine.problems import Problem, warning
from ..engine.sources.fault import Fault
from ..engine.sources.zone import Zone
from . import fault_records, shapes, zone_records
from .fault_fields import SMALL_EVENT_FIELDS
from .fields import FIELDS
from .gis import Feature
from .logic_tree import Slot, Tree, slots_of
from .memo import Made, Memo, content_of
from .parameters import as_text, keyword, parse_all, yes_or_no
from .plates import read_plate
from .record_parts import common_problems

_READERS: dict[str, tuple[Any, Any, Any]] = {
    "faults": (shapes.trace_of, fault_records.entry_problems, fault_records.fault_of),
    "surfaces": (shapes.lines_with_depth, fault_records.entry_problems, fault_records.fault_of),
    "zones": (shapes.rings_of, zone_records.entry_problems, zone_records.zone_of),
    "points": (shapes.points_of, zone_records.entry_problems, zone_records.points_of),
}
_OTHER_RATES = ("magnitude_rates", "count_probabilities")
_OF_TIMING = ("occurrence", "elapsed_years", "quiet_years", "aperiodicity")
_OF_MAGNITUDE = ("scaling_law", "magnitude", "area_top_km")


def is_included(feature: Feature) -> bool:
    """Whether it is a source of earthquakes, on any branch."""
    values = feature.values
    has_rate = any(as_text(values.get(key)) for key in (*fault_records.RATES, *_OTHER_RATES))
    if keyword(as_text(values.get("rank"))) == "secondary" and not has_rate:
        return False
    try:
        return yes_or_no(as_text(values.get("include")) or "yes")
    except ValueError:
        return True  # it has branches, or a bad value that is reported with the others


def on_branches(found: Sequence[tuple[When, Iterable[Problem]]]) -> list[Problem]:
    """Each once. One that not every version has says on which branches it is."""
    whens: dict[Problem, list[When]] = {}
    for when, problems in found:
        for problem in dict.fromkeys(problems):
            whens.setdefault(problem, []).append(when)
    everywhere = When.intersection(*(when for when, _ in found)) if found else When()
    problems, kinds = [], Counter[str]()
    for problem, each in whens.items():
        on = "; ".join(f"{n}: {b}" for n, b in sorted(When.intersection(*each) - everywhere))
        kinds[kind := "".join(filter(str.isalpha, problem.message))] += 1
        if kinds[kind] == 1 or len(found) == 1:  # not again for every other number
            message = tr("On {branches}: {message}", branches=on, message=problem.message)
            problems.append(replace(problem, message=message) if on else problem)
    return problems


def _without(slots: Sequence[Slot], names: Collection[str]) -> list[Slot]:
    return [slot._replace(text="") if slot.parameter.name in names else slot for slot in slots]


def without_small_events(slots: Sequence[Slot]) -> list[Slot]:
    return _without(slots, [field.name for field in SMALL_EVENT_FIELDS])


def idle_small_events(slots: Sequence[Slot]) -> list[Problem]:
    given = {s.parameter.name for s in slots if s.text not in ("", s.parameter.default)}
    names = [field.name for field in SMALL_EVENT_FIELDS if field.name in given]
    message = tr("{name} is not used. Give small_max_magnitude too.")
    return [warning(message.format(name=n)) for n in names if "small_max_magnitude" not in given]


def key_of(slots: Sequence[Slot]) -> Hashable:
    return tuple((slot.key, slot.text, slot.owner, slot.home) for slot in slots)


class Versions:
    def __init__(self, tree: Tree, plates: Sequence[Feature], memo: Memo | None = None) -> None:
        self.tree, self._plates, self._memo = tree, plates, memo
        self._context = (tree.outline(), content_of(*plates)) if memo else ()

    def remembered(self, key: Callable[[], Hashable], read: Callable[[], Made]) -> Made:
        """The key need not hold the tree or the plates. The result must not be changed."""
        if self._memo is None:
            return read()
        return self.tree.remembered(self._memo, (self._context, key()), read)

    def of_slots(self, slots: Sequence[Slot]) -> list[tuple[When, dict[Any, str]]]:
        return self.remembered(lambda: key_of(slots), lambda: self.tree.versions(slots))

    def plain(
        self, layer: str, feature: Feature, name: str, when: When
    ) -> tuple[list[Any], list[Problem]]:
        """Of a feature without branches."""
        read_shape, entry_problems, build = _READERS[layer]
        values, problems = parse_all(FIELDS[layer], feature.values)
        blank = {key for key in values if not as_text(feature.values.get(key))}
        if "magnitude_rates" not in blank:
            problems = [p for p in problems if p.fatal or not p.message.startswith("b_value")]
        problems += [*entry_problems(values, blank), *common_problems(values, blank)]
        try:
            shape = read_shape(feature.geometry)
            if values.get("plate_surface"):
                values["plate_surface"] = read_plate(self._plates, values["plate_surface"])
        except ValueError as error:
            problems.insert(0, Problem(str(error)))
        if any(problem.fatal for problem in problems):
            return [], problems
        spec, found = build(name, shape, values | {"when": when, "blank": blank})
        if any(problem.fatal for problem in found):
            return [], problems + found
        return (
            zone_records.with_interplate(spec, values) if isinstance(spec, Zone) else [spec]
        ), problems + found

    def _each(self, feature: Feature, slots: Sequence[Slot]) -> list[tuple[When, Feature]]:
        each = (
            (when, replace(feature, values={name: text for (_, name), text in texts.items()}))
            for when, texts in self.of_slots(slots)
        )
        return [(when, version) for when, version in each if is_included(version)]

    def read(self, layer: str, feature: Feature, name: str) -> tuple[list[Any], list[Problem]]:
        slots = slots_of(FIELDS[layer], layer, feature, name)
        specs, problems = self._read(layer, feature, name, without_small_events(slots))
        if specs:
            small, more = self.small_events(layer, feature, name, slots)
            return ([] if more else specs + small), problems + more + idle_small_events(slots)
        return specs, problems

    def _read(
        self, layer: str, feature: Feature, name: str, slots: Sequence[Slot], small: bool = False
    ) -> tuple[list[Any], list[Problem]]:
        specs, found = [], []
        try:
            versions = self._each(feature, slots)
        except ValueError as error:
            return [], [Problem(str(error))]
        for when, version in versions:
            own, problems = self.plain(layer, version, name, when)
            found.append((when, problems))
            if small and own:
                sizes = list(parse_all(SMALL_EVENT_FIELDS, version.values)[0].values())
                title = tr("{name}, small events", name=name)
                own = own[0].small_events(title, *sizes) if sizes[0] else []
            specs += own
        problems = on_branches(found)
        return ([] if any(problem.fatal for problem in problems) else specs), problems

    def small_events(
        self, layer: str, feature: Feature, name: str, slots: Sequence[Slot]
    ) -> tuple[list[Fault], list[Problem]]:
        """Of a sound fault, with errors only. They branch where its plane or mean rate does."""
        texts = {slot.parameter.name: slot.text for slot in slots}
        if not texts.get("small_max_magnitude"):
            return [], []
        blank = (*_OF_TIMING, *(() if texts["slip_rate_mm_yr"] else _OF_MAGNITUDE))
        blank = blank[1:] if texts["count_probabilities"] else blank
        kept = _without(slots, blank)
        faults, problems = self.remembered(
            lambda: ("small", layer, name, content_of(feature), key_of(kept)),
            lambda: self._read(layer, feature, name, kept, small=True),
        )
        return faults, [problem for problem in problems if problem.fatal]

    def likeliest(
        self, feature: Feature, slots: Sequence[Slot], blank: Collection[str]
    ) -> tuple[When, Feature]:
        """For what takes one version only. Raises ValueError."""
        kept = _without(slots, ("include", "branch", *blank))
        when, texts = max(self.of_slots(kept), key=lambda pair: self.tree.weight_of(pair[0]))
        return when, replace(feature, values={name: text for (_, name), text in texts.items()})
