"""Faults as lines on the map, for what needs no magnitude or rate."""

from __future__ import annotations

from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..engine.progress import Progress
from ..engine.siting.survey import MappedFault
from . import shapes
from .fault_fields import GEOMETRY
from .fault_records import read_plane
from .fields import FAULT_FIELDS
from .logic_tree import is_uncertain
from .parameters import as_text, parse_all
from .source_records import SourceReader, located
from .study import Study

_FIELDS = [parameter for parameter in FAULT_FIELDS if parameter.name in ("rank", "capable")]
_UNUSED = [p.name for p in FAULT_FIELDS if p not in _FIELDS and p.name not in GEOMETRY]


def read_mapped_faults(
    reader: SourceReader, progress: Progress
) -> tuple[list[MappedFault], list[Problem]]:
    """Faults and segments, each in its likeliest version.

    `include` is not heeded: a fault that lacks a rate is no less there.
    """
    faults, problems = [], []
    for member in (member for member in reader.members if member.layer in ("faults", "segments")):
        progress.check()
        found = [
            Problem(tr("{name} takes no branches. Give one value.", name=field.name))
            for field in _FIELDS
            for owner in filter(
                None, [member, reader.zone_of(member) if member.is_segment else None]
            )
            if is_uncertain(field, as_text(owner.feature.values.get(field.name)))
        ]
        try:
            feature = reader.likeliest(member, _UNUSED)[1]
            values, unread = parse_all(_FIELDS, feature.values)
            found += unread
            about = values["rank"] or "", values["capable"], read_plane(feature)
            faults.append(MappedFault(member.name, shapes.strands_of(feature.geometry), *about))
        except ValueError as error:
            found.append(Problem(str(error)))
        problems += located(found, *member)
    return faults, problems


def national_left_out(study: Study) -> list[Problem]:
    message = tr(
        "The national model's planes are no mapped traces, and are not used. Import those."
    )
    return [warning(message)] if study.is_national else []
