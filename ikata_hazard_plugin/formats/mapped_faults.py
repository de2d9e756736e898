"""Faults as lines on the map, for what needs no magnitude or rate."""

from __future__ import annotations

from ..engine.problems import Problem
from ..engine.progress import Progress
from ..engine.siting.survey import MappedFault
from . import shapes
from .fault_records import read_plane
from .fields import FAULT_FIELDS
from .gis import Feature
from .parameters import parse_all
from .source_records import located, names_of

_FIELDS = [parameter for parameter in FAULT_FIELDS if parameter.name in ("rank", "capable")]


def read_mapped_faults(
    features: list[Feature], progress: Progress
) -> tuple[list[MappedFault], list[Problem]]:
    """`include` is not heeded: a fault that lacks a rate is no less there."""
    faults, problems = [], []
    for feature, name in zip(features, names_of("faults", features)):
        progress.check()
        values, found = parse_all(_FIELDS, feature.values)
        try:
            strands = shapes.strands_of(feature.geometry)
            faults.append(
                MappedFault(
                    name, strands, values["rank"] or "", values["capable"], read_plane(feature)
                )
            )
        except ValueError as error:
            found.append(Problem(str(error)))
        problems += located(found, "faults", feature, name)
    return faults, problems
