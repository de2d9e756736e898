"""A fault zone with its segments, as the engine's linked source."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from ..engine.messages import tr
from ..engine.occurrence.branches import When
from ..engine.occurrence.linkage import Linkage, Pattern, Run, adjacent_runs, allocated
from ..engine.occurrence.rules import probability_of_event
from ..engine.problems import Problem, warning
from ..engine.sources.fault import Fault
from ..engine.sources.linked import Chain, Layout, Linked
from ..engine.sources.scaling import SCALING_LAWS
from .fault_records import RATES
from .fields import FIELDS
from .gis import Feature
from .logic_tree import Slot, slots_of
from .memo import content_of
from .parameters import Number, as_text, idle_fields, keyword, parse_all
from .segment_fields import LINKAGE_FIELDS, OF_WHOLE_ZONE
from .versions import (
    Versions,
    idle_small_events,
    is_included,
    key_of,
    on_branches,
    without_small_events,
)

_ZONE = "zone"  # the prefix of the zone's own slots
_MOST_SEGMENTS = 30
# A segment that gives one of a set takes none of it from the zone.
_ALTERNATIVES = (RATES, ("elapsed_years", "quiet_years"))
_OF_OCCURRENCE = {*RATES, "occurrence", "elapsed_years", "quiet_years", "aperiodicity"}
_OF_OCCURRENCE |= {"count_probabilities", "count_years", "slip_method", "rigidity_gpa"}


class Member(NamedTuple):
    """A feature with its unique name."""

    layer: str
    feature: Feature
    name: str

    @property
    def zone(self) -> str:
        return as_text(self.feature.values.get("fault_zone"))

    @property
    def is_segment(self) -> bool:
        return self.layer == "segments" or (self.layer == "surfaces" and bool(self.zone))

    @property
    def order(self) -> float:
        """Infinite if it has none."""
        try:
            return Number()(as_text(self.feature.values.get("order")))
        except ValueError:
            return float("inf")

    @property
    def read_as(self) -> str:
        return "surfaces" if self.layer == "surfaces" else "faults"


def _run(text: str, count: int) -> Run:
    """`1+2+4` or `1-3`, counted from 1."""
    members: list[int] = []
    for part in text.replace(" ", "").split("+"):
        ends = re.fullmatch(r"(\d+)(?:-(\d+))?", part)
        first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (0, 0)
        members += range(first - 1, last) if first <= last <= count else [-1]
    if min(members) < 0 or len(set(members)) < len(members):
        raise ValueError(
            tr("'{text}' is no rupture. Write 1+2 or 1-3, up to {count}.", text=text, count=count)
        )
    return tuple(sorted(members))


def _pattern(text: str, count: int) -> Pattern:
    runs = tuple(_run(part, count) for part in text.split("|"))
    if len({k for run in runs for k in run}) < sum(map(len, runs)):
        raise ValueError(tr("In '{text}' a segment breaks twice. Keep it once.", text=text))
    return runs


def _size_cautions(chain: Chain) -> Iterator[Problem]:
    """The total size knows nothing of magnitudes that were given."""
    if not chain.sums_moments and any(each.magnitude for each in chain.segments):
        alone = [chain.mw((k,)) for k in range(len(chain.segments))]
        for run in (r for r in chain.layout.runs if chain.mw(r) < max(alone[k] for k in r) - 0.005):
            message = tr(
                "The linked rupture {run} is Mw {mw:.2f} by its size, less than one of its "
                "segments. Set linked_magnitude to summed_moments."
            )
            yield warning(message.format(run="+".join(str(k + 1) for k in run), mw=chain.mw(run)))
            return


class FaultZone:
    def __init__(self, zone: Member, segments: Sequence[Member], versions: Versions) -> None:
        self.zone, self._versions = zone, versions
        self.segments = sorted(segments, key=lambda segment: segment.order)
        self._faults: dict[Any, tuple[list[Any], list[Problem]]] = {}
        self._parsed: dict[Any, tuple[dict[str, Any], list[Problem]]] = {}
        self._shapings: dict[int, str] = {}
        self._chains: dict[Any, tuple[Chain, list[Problem]]] = {}
        self._layouts: dict[Any, Layout] = {}

    def slots(self, segment: Member, prefix: Any = None) -> list[Slot]:
        """Its own fields, and the zone's where those are blank."""
        fields = FIELDS[segment.read_as]
        own = slots_of(fields, *segment, prefix)
        given = {slot.parameter.name for slot in own if slot.text} - {*OF_WHOLE_ZONE}
        given |= {name for names in _ALTERNATIVES if not given.isdisjoint(names) for name in names}
        given |= {"name", "fault_zone", "order", "note"}
        of_zone = slots_of(fields, *self.zone, prefix)
        return [
            mine if mine.parameter.name in given else theirs for mine, theirs in zip(own, of_zone)
        ]

    def _layout_problems(self) -> Iterator[tuple[Member, Problem]]:
        if not 0 < len(self.segments) <= _MOST_SEGMENTS:
            message = tr("It has {count} segments. Give it 1 to {most}.")
            yield self.zone, Problem(message.format(count=len(self.segments), most=_MOST_SEGMENTS))
        orders = [segment.order for segment in self.segments]
        for segment in self.segments:
            if orders.count(segment.order) > 1 or segment.order == float("inf"):
                yield (
                    segment,
                    Problem(tr("Give it an order that no other segment of its zone has.")),
                )
            for name in OF_WHOLE_ZONE:
                if as_text(segment.feature.values.get(name)) not in (
                    "",
                    as_text(self.zone.feature.values.get(name)),
                ):
                    yield (
                        segment,
                        Problem(tr("{name} is the whole zone's. Clear it here.", name=name)),
                    )

    @cached_property
    def _shapes(self) -> list[str]:
        return [content_of(Feature(each.feature.geometry)) for each in self.segments]

    def _fault(self, index: int, texts: dict[str, str]) -> tuple[list[Any], list[Problem]]:
        key, segment = (index, *texts.values()), self.segments[index]

        def read() -> tuple[list[Any], list[Problem]]:
            feature = replace(segment.feature, values=texts)
            faults, problems = self._versions.plain(segment.read_as, feature, segment.name, When())
            if faults and faults[0].model != "characteristic":
                return [], [Problem(tr("A segment breaks whole. Use characteristic."))]
            return faults, problems

        if key not in self._faults:
            self._faults[key] = self._versions.remembered(
                lambda: (segment.layer, segment.name, self._shapes[index], *texts.values()), read
            )
        return self._faults[key]

    def _linkage(
        self,
        faults: Sequence[Fault],
        v: dict[str, Any],
        first: dict[str, str],
        of_zone: dict[str, str],
    ) -> Linkage:
        """Raises ValueError."""
        count, rules = len(faults), tuple(fault.main_occurrence for fault in faults)
        if v["linkage"] == "historical":
            if not v["patterns"]:
                raise ValueError(tr("The historical model needs patterns. Fill them in."))
            patterns = tuple((_pattern(text, count), weight) for text, weight in v["patterns"])
            own = first | {k: x for k, x in of_zone.items() if k in _OF_OCCURRENCE}
            whole, problems = self._fault(0, own)
            if not whole or own["slip_rate_mm_yr"]:
                reason = next((p.message for p in problems if p.fatal), tr("Not by a slip rate."))
                raise ValueError(
                    tr(
                        "The historical model needs the zone's own recurrence. {reason}",
                        reason=reason,
                    )
                )
            others = sorted({run for runs, _ in patterns for run in runs} - {*adjacent_runs(count)})
            runs = (*adjacent_runs(count), *others)
            return Linkage(
                "historical", rules, runs, patterns=patterns, whole=whole[0].main_occurrence
            )
        runs = adjacent_runs(count)
        if v["linkage"] == "allocation" and v["links"]:
            runs = tuple(
                dict.fromkeys([*runs[:count], *(_run(text, count) for text in v["links"])])
            )
            for years in (1, 30, 50, 100):
                try:
                    allocated([probability_of_event(rule, years) for rule in rules], runs)
                except ValueError as error:
                    message = tr(
                        "Its links take more than half the probability of {name}. Clear links, "
                        "so that every run of neighbours gets its share."
                    )
                    raise ValueError(message.format(name=faults[error.args[0]].name)) from None
        return Linkage(v["linkage"], rules, runs, v["link_probability"])

    def _shaping(self, fault: Fault, texts: dict[str, str]) -> str:
        """What its rupture rests on. `_faults` keeps the fault, and so its id."""
        if id(fault) not in self._shapings:
            self._shapings[id(fault)] = repr(
                [x for k, x in texts.items() if k not in _OF_OCCURRENCE]
            )
        return self._shapings[id(fault)]

    def _layout(self, faults: tuple[Fault, ...], runs: tuple[Run, ...]) -> Layout:
        """Equal planes are one object, and the layout keeps them, and so their ids."""
        key = runs, *((id(fault.plane), fault.hypocentre) for fault in faults)
        if key not in self._layouts:
            self._layouts[key] = self._versions.remembered(
                lambda: key, lambda: Layout(faults, runs)
            )
        return self._layouts[key]

    def _linked(
        self,
        when: When,
        faults: Sequence[Fault],
        each: Sequence[dict[str, str]],
        own: dict[str, str],
    ) -> tuple[Linked | None, list[Problem]]:
        """`each` has the texts of the segments, and `own` those of the zone."""
        if (key := tuple(own.values())) not in self._parsed:
            self._parsed[key] = parse_all(LINKAGE_FIELDS, own)
        v, problems = self._parsed[key]
        try:
            if problems:
                return None, problems
            linkage = self._linkage(faults, v, each[0], own)
        except ValueError as error:
            return None, [Problem(str(error))]
        law, sums = SCALING_LAWS.get(v["linked_scaling_law"]), v["linked_magnitude"] != "total_size"
        shaping = [self._shaping(fault, texts) for fault, texts in zip(faults, each)]
        if (kind := (linkage.runs, sums, law, *shaping)) not in self._chains:
            chain = Chain(tuple(faults), self._layout(tuple(faults), linkage.runs), sums, law)
            self._chains[kind] = chain, list(_size_cautions(chain))
        chain, cautions = self._chains[kind]
        setting = replace(faults[0].setting, when=when)
        return Linked(self.zone.name, chain, linkage, setting), cautions

    def _own_slots(self) -> list[Slot]:
        """Its recurrence counts by itself only for the historical model."""
        own = slots_of(LINKAGE_FIELDS, *self.zone, _ZONE)
        timing = [p for p in FIELDS["faults"] if p.name in _OF_OCCURRENCE]
        if re.search("historical|@", keyword(own[0].text)):
            gate = "linkage", ("historical",)
            gated = [replace(p, applies_if=p.applies_if or gate) for p in timing]
            own += slots_of(gated, *self.zone, _ZONE)
        return own

    def _idle(self) -> Iterator[tuple[Member, Problem]]:
        texts = {name: as_text(value) for name, value in self.zone.feature.values.items()}
        blank = {
            field.name
            for field in LINKAGE_FIELDS
            if texts.get(field.name, "") in ("", field.default)
        }
        v = parse_all(LINKAGE_FIELDS, texts)[0]
        yield from ((self.zone, problem) for problem in idle_fields(LINKAGE_FIELDS, v, blank))
        message = tr("Its own recurrence is not used: the historical model takes the zone's.")
        for s in self.segments if v["linkage"] == "historical" else ():
            has_rate = any(as_text(s.feature.values.get(name)) for name in RATES)
            if has_rate and not as_text(s.feature.values.get("small_max_magnitude")):
                yield s, warning(message)

    def read(self) -> tuple[list[Any], list[tuple[Member, Problem]]]:
        if problems := list(self._layout_problems()):
            return [], problems
        slots = [slot for k, segment in enumerate(self.segments) for slot in self.slots(segment, k)]
        of_small_events = idle_small_events(slots)
        slots, count = [*without_small_events(slots), *self._own_slots()], len(self.segments)
        try:
            versions = self._versions.remembered(
                lambda: ("by owner", key_of(slots)),
                lambda: _by_owner(slots, self._versions.tree.choices(slots)),
            )
        except ValueError as error:
            return [], [(self.zone, Problem(str(error)))]
        specs: list[Any] = []
        found: list[list[tuple[When, list[Problem]]]] = [[] for _ in range(count + 1)]
        includes = cache(lambda text: is_included(Feature(None, {"include": text})))
        versions = [(when, texts) for when, texts in versions if includes(texts[0]["include"])]
        distinct = {id(x): (k, x) for _, texts in versions for k, x in enumerate(texts[:-1])}
        by_texts = {key: self._fault(*pair) for key, pair in distinct.items()}
        for when, (*each, of_zone) in versions:
            read = [by_texts[id(own)] for own in each]
            for notes, (_, own) in zip(found, read):
                notes.append((when, own))
            if all(faults for faults, _ in read):
                linked, own = self._linked(when, [faults[0] for faults, _ in read], each, of_zone)
                found[-1].append((when, own))
                specs.append(linked)
        members = [*self.segments, self.zone]
        problems = [(m, p) for m, notes in zip(members, found) for p in on_branches(notes)]
        problems += [*self._idle(), *((self.zone, problem) for problem in of_small_events)]
        if any(problem.fatal for _, problem in problems):
            return [], problems
        for s in self.segments:
            small, more = self._versions.small_events(s.read_as, s.feature, s.name, self.slots(s))
            specs, problems = specs + small, problems + [(s, problem) for problem in more]
        return specs, problems


def _by_owner(
    slots: Sequence[Slot], choices: Sequence[tuple[When, dict[Any, str]]]
) -> list[tuple[When, list[dict[str, str]]]]:
    """For each version, the texts of each segment and then the zone's. Equal ones are one dict."""
    each: list[list[dict[str, str]]] = []
    for owner in dict.fromkeys(slot.key[0] for slot in slots):
        fixed = {slot.key[1]: slot.text for slot in slots if slot.key[0] == owner}
        names = [name for name in fixed if choices and (owner, name) in choices[0][1]]
        keys = [(owner, name) for name in names]
        picks = [tuple(map(texts.__getitem__, keys)) for _, texts in choices]
        distinct = {pick: fixed | dict(zip(names, pick)) for pick in set(picks)}
        each.append([distinct[pick] for pick in picks])
    return [(when, texts) for (when, _), *texts in zip(choices, *each)]
