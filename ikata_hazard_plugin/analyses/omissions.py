"""The faults near a site that its verdict does not count, which the verdict must name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..engine.messages import tr
from ..engine.progress import Progress
from ..engine.siting.survey import MappedFault, survey
from ..formats import shapes
from ..formats.parameters import as_text
from ..formats.source_records import names_of
from ..formats.study import Study

NOT_CAPABLE = tr("marked as not capable")
_WITHOUT_TRACE = {
    "surfaces": tr("a surface, with no trace"),
    "national_sources": tr("a plane of the national model"),
}


class Omission(NamedTuple):
    name: str
    strands: tuple[np.ndarray, ...]
    reason: str


class Omitted(NamedTuple):
    """An omission as seen from one site."""

    name: str
    reason: str
    distance_km: float


def without_trace(study: Study) -> Iterator[Omission]:
    """Faults that are given by their edges at depth. They are as near as those are on the map."""
    for layer, reason in _WITHOUT_TRACE.items():
        features = study.layers.get(layer, [])
        for name, feature in zip(names_of(layer, features), features):
            if as_text(feature.values.get("planes")) != "any":  # those are places, not faults
                with suppress(ValueError):  # it has no lines, and so is near no site
                    yield Omission(name, shapes.strands_of(feature.geometry), reason)


def in_range(
    omissions: Sequence[Omission],
    lon: np.ndarray,
    lat: np.ndarray,
    areas: Sequence[Sequence[np.ndarray]],
    range_km: float,
    progress: Progress,
) -> defaultdict[int, list[Omitted]]:
    """By site, the nearest first. The sites are the points and then the areas."""
    found = defaultdict[int, list[Omitted]](list)
    if omissions:
        lines = [MappedFault(each.name, each.strands) for each in omissions]
        pairs = survey(lines, lon, lat, areas, range_km, progress.quiet())
        for site, index, km in zip(*(column.tolist() for column in pairs[:3])):
            progress.check()
            if km <= range_km:
                found[site].append(Omitted(omissions[index].name, omissions[index].reason, km))
    return found


def described(omitted: Sequence[Omitted]) -> str:
    """Every one of them: a list that is cut short could hide the one that matters."""
    each = (
        tr("{name} ({reason}, at {km:.3f} km)", name=name, reason=reason, km=km)
        for name, reason, km in omitted
    )
    return "; ".join(dict.fromkeys(each))


def as_column(omitted: Sequence[Omitted]) -> str:
    return "; ".join(dict.fromkeys(each.name for each in omitted))


def sentence(verdict: str, left_out: str) -> str:
    """A verdict without its full stop, ended so that it cannot be quoted without the omissions."""
    if left_out:
        message = tr("{verdict}, with these faults in range left out: {names}.")
        return message.format(verdict=verdict, names=left_out)
    return tr("{verdict}.", verdict=verdict)
