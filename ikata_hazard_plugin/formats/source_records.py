"""Features of a study as the engine's sources, with everything that is wrong with them."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Union

from ..engine.messages import tr
from ..engine.occurrence.branches import When
from ..engine.problems import Problem
from ..engine.progress import Progress
from ..engine.sources.fault import Fault
from ..engine.sources.linked import Linked
from ..engine.sources.national import National
from ..engine.sources.zone import Epicentres, Zone
from .common_fields import INCLUDE
from .fault_zone_records import FaultZone, Member
from .fields import FIELDS, SOURCE_LAYERS
from .gis import Feature
from .logic_tree import Tree, is_uncertain, slots_of
from .memo import Memo, content_of
from .parameters import as_text
from .plates import plate_cautions
from .versions import Versions, is_included

Spec = Union[Fault, Zone, Epicentres, Linked, National]
NOUNS = {
    "faults": tr("Fault"),
    "fault_zones": tr("Fault zone"),
    "segments": tr("Segment"),
    "surfaces": tr("Surface"),
    "zones": tr("Zone"),
    "points": tr("Point source"),
    "plates": tr("Plate"),
    "sites": tr("Site"),
    "site_areas": tr("Site area"),
    "national_sources": tr("National source"),
    "national_clouds": tr("Point cloud"),
    "national_grids": tr("Background grid"),
    "national_zones": tr("Background zone"),
}
_OF_ONE_POINT: dict[str, Any] = dict.fromkeys(
    (
        "rings",
        "annual_rate",
        "b_value",
        "min_magnitude",
        "max_magnitude",
        "magnitude_rates",
        "shares",
    )
)


def names_of(layer: str, features: list[Feature], taken: Collection[str] = ()) -> list[str]:
    """Unique, except that points, and the versions of a source on branches, may share a name."""
    given = [as_text(feature.values.get("name")) for feature in features]
    shares = [
        layer in ("points", "plates")
        or bool(as_text(f.values.get("branch")) and layer != "fault_zones")
        for f in features
    ]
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


class Entry(NamedTuple):
    """One version of a source."""

    layer: str
    feature: Feature
    name: str
    spec: Spec | None  # None if switched off, unusable, or a point that another stands for


def _key_of(*members: Member) -> Hashable:
    return tuple((layer, name, content_of(feature)) for layer, feature, name in members)


class SourceReader:
    def __init__(
        self,
        layers: Mapping[str, list[Feature]],
        exclusive: Mapping[str, Any] | None = None,
        memo: Memo | None = None,
    ) -> None:
        self.tree = Tree(layers.get("tree", []), exclusive)
        self._plates = layers.get("plates", [])
        self.versions = Versions(self.tree, self._plates, memo)
        self.members: list[Member] = []
        for layer in SOURCE_LAYERS:
            features = layers.get(layer, [])
            names = names_of(layer, features, [member.name for member in self.members])
            self.members += map(Member, [layer] * len(features), features, names)

    def fault_zone(self, zone: Member) -> FaultZone:
        own = as_text(zone.feature.values.get("name"))
        segments = [member for member in self.members if member.is_segment and member.zone == own]
        return FaultZone(zone, segments, self.versions)

    def zone_of(self, segment: Member) -> Member | None:
        zones = (member for member in self.members if member.layer == "fault_zones")
        return next(
            (z for z in zones if as_text(z.feature.values.get("name")) == segment.zone), None
        )

    def _doubles_another(self, zone: Member) -> bool:
        """Zones of one name are sound only as alternatives, each on branches of its own."""
        name = as_text(zone.feature.values.get("name"))
        zones = (member.feature for member in self.members if member.layer == "fault_zones")
        conditions = [
            (as_text(each.values.get("branch")), include * is_uncertain(INCLUDE, include))
            for each in zones
            if as_text(each.values.get("name")) == name and is_included(each)
            for include in [as_text(each.values.get("include"))]
        ]
        is_always = ("", "") in conditions
        return len(conditions) > 1 and (is_always or len(set(conditions)) < len(conditions))

    def read(self, member: Member) -> tuple[list[Spec], list[tuple[Member, Problem]]]:
        """Its versions. A segment has none of its own: they are its zone's."""
        if member.is_segment:
            message = tr(
                "There is no fault zone '{name}'. Add it, or set fault_zone.", name=member.zone
            )
            return [], [] if self.zone_of(member) else [(member, Problem(message))]
        if not is_included(member.feature):
            return [], []
        if member.layer == "fault_zones":
            if self._doubles_another(member):
                message = tr("Another fault zone has this name, and so its segments. Rename one.")
                return [], [(member, Problem(message))]
            zone = self.fault_zone(member)
            return self.versions.remembered(lambda: _key_of(member, *zone.segments), zone.read)
        read = partial(self.versions.read, *member)
        specs, problems = self.versions.remembered(lambda: _key_of(member), read)
        return specs, [(member, problem) for problem in problems]

    def likeliest(self, member: Member, blank: Collection[str] = ()) -> tuple[When, Feature]:
        """Its likeliest version, with what its fault zone fills in. Raises ValueError."""
        zone = self.zone_of(member) if member.is_segment else None
        layer = member.read_as if member.is_segment else member.layer
        slots = self.fault_zone(zone).slots(member) if zone else slots_of(FIELDS[layer], *member)
        return self.versions.likeliest(member.feature, slots, blank)

    def read_all(self, progress: Progress) -> tuple[list[Entry], list[Problem]]:
        entries, problems = list[Entry](), [*self.tree.problems, *plate_cautions(self._plates)]
        for member in self.members:
            progress.check()
            specs, found = self.read(member)
            if not member.is_segment:
                entries += [Entry(*member, spec) for spec in specs] or [Entry(*member, None)]
            problems += (p for owner, problem in found for p in located([problem], *owner))
        return _with_points_joined(entries), problems


def _with_points_joined(entries: list[Entry]) -> list[Entry]:
    """Of the points that differ only in place and rates, the first stands for all."""
    groups = defaultdict(list)
    for index, entry in enumerate(entries):
        if entry.layer == "points" and isinstance(entry.spec, Zone):
            groups[replace(entry.spec, **_OF_ONE_POINT)].append((index, entry.spec))
            entries[index] = entry._replace(spec=None)
    for members in groups.values():
        first, joined = members[0][0], Epicentres(tuple(zone for _, zone in members))
        entries[first] = entries[first]._replace(spec=joined)
    return entries
