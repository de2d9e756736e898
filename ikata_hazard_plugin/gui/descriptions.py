"""What a feature of a study amounts to, for the list of sources and for its form."""

from __future__ import annotations

from typing import NamedTuple

from ..analyses.implications import summary
from ..engine.geometry.fault_plane import FaultPlane
from ..engine.messages import tr
from ..engine.occurrence.branches import When
from ..engine.problems import Problem
from ..formats.fault_records import read_plane
from ..formats.fault_zone_records import Member
from ..formats.gis import Feature
from ..formats.parameters import as_text
from ..formats.plates import read_plate
from ..formats.site_areas import read_site
from ..formats.source_records import SourceReader, Spec
from ..formats.versions import is_included


class Description(NamedTuple):
    text: str
    problems: list[Problem]
    plane: FaultPlane | None = None
    spec: Spec | None = None  # the likeliest version
    versions: int = 1


def _of_plate(plates: list[Feature], feature: Feature) -> Description:
    try:
        read_plate(plates, as_text(feature.values.get("name")))
    except ValueError as error:
        return Description(tr("unfinished"), [Problem(str(error))])
    return Description("", [])


def describe(reader: SourceReader, member: Member, plates: list[Feature]) -> Description:
    role, feature, name = member
    if role.startswith("site"):
        sites, problems = read_site(role, feature)
        return Description(f"{sites.lon[0]:.4f}, {sites.lat[0]:.4f}" if sites else "", problems)
    if role == "plates":
        return _of_plate(plates, feature)
    if not is_included(feature):
        return Description(tr("no earthquakes"), [])
    specs, found = reader.read(member)
    problems = [
        p if owner == member else Problem(f"{owner.name}: {p.message}", fatal=p.fatal)
        for owner, p in found
    ]
    plane = None
    try:
        if role in ("faults", "segments") or member.is_segment:
            likeliest = reader.likeliest(member)[1]
            plane = read_plane(likeliest) if role != "surfaces" else None
            if member.is_segment and not problems:
                specs, problems = reader.versions.plain(member.read_as, likeliest, name, When())
    except ValueError as error:
        problems = problems or [Problem(str(error))]
    if not (specs := [spec for spec in specs if spec.name == specs[0].name]):
        return Description(tr("unfinished"), problems, plane)
    spec = max(specs, key=lambda spec: reader.tree.weight_of(spec.setting.when))
    count = len({spec.setting.when for spec in specs})
    text = summary(spec) + tr("; {count:,} versions", count=count) * (count > 1)
    return Description(text, problems, plane, spec, count)
