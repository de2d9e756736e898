"""A catalogue made ready for fits: which events each of its branches keeps, and their kinds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.catalogue import declustering
from ...engine.catalogue.events import Events
from ...engine.catalogue.exposure import Period, within
from ...engine.catalogue.kinds import Sorted, Sorting
from ...engine.catalogue.recurrence import bins_of
from ...engine.geometry.plate import Plate
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress
from ...formats.dates import iso_texts
from ...formats.gis import Feature
from ...formats.openquake.xml_tree import plain_name
from ...formats.parameters import WEIGHT_TOLERANCE, as_text
from ...formats.plates import import_plate, read_plate
from ...formats.regions import Region, read_region
from .merging import Merged, Reason, entries_of, merge

_MOMENT_DAYS = 1e-7
_SILENT_DAYS, _SILENT_INTERVALS = 180, 50  # a gap is longer than both


@dataclass(frozen=True)
class Branch:
    name: str
    weight: float
    reason: np.ndarray
    span: Period
    removal: tuple[Period, ...]  # none, or one


@dataclass(frozen=True)
class Catalogue:
    merged: Merged
    branches: list[Branch]
    gaps: tuple[Period, ...]
    region: Region | None
    in_removal_region: np.ndarray
    plate_names: list[str]
    kinds: Sorted
    notes: list[Problem]

    @property
    def events(self) -> Events:
        return self.merged.events


def _region(given: Region | str | None) -> Region | None:
    if isinstance(given, str):
        return None if given in ("none", "auto") else read_region(given)
    return given


def _plates(
    features: Sequence[Feature], settings: dict[str, Any], notes: list[Problem]
) -> list[tuple[Plate, Any]]:
    if source := settings["plate"]:
        own, found = import_plate(source, Path(source).stem, "", "km")
        features, notes[len(notes) :] = [*features, *own], found
    names, motions = (
        dict.fromkeys(as_text(f.values.get("name")) for f in features),
        settings["plate_motion"] or {},
    )
    try:
        for name in motions.keys() - {""} if names else motions:
            read_plate(features, name)
        return [(read_plate(features, name), motions.get(name, motions.get(""))) for name in names]
    except ValueError as error:
        raise InputError(str(error), tr("Plates")) from None


def _mainshocks(
    method: str, events: Events, settings: dict[str, Any], progress: Progress
) -> np.ndarray:
    progress.begin(tr("Declustering"), len(events))
    if method == "gardner_knopoff":
        return declustering.gardner_knopoff(events, settings["foreshock_share"], progress)
    if method == "national":
        return declustering.national(events, progress)
    if method == "reasenberg":
        numbers, counts = np.unique(bins_of(events.magnitude, 0.1), return_counts=True)
        given = settings["effective_magnitude"]
        magnitude = numbers[counts.argmax()] / 10 if given is None else given
        return declustering.Reasenberg(magnitude).mainshocks(events, progress)
    return np.ones(len(events), bool)


def _time_cautions(days: np.ndarray, span: Period, gaps: tuple[Period, ...]) -> Iterator[Problem]:
    """Time without events that counts would lower every rate."""
    marks = np.concatenate([span[:1], days[(days >= span[0]) & (days < span[1])], span[1:]])
    silences = np.diff(marks)
    for k in np.flatnonzero(silences > _SILENT_DAYS).tolist():
        usual = np.median(silences[max(k - 50, 0) : k + 51]) / np.log(2)
        if silences[k] > _SILENT_INTERVALS * usual and not within(marks[k : k + 2].mean(), gaps):
            first, last = iso_texts(marks[k : k + 2], "D")
            message = tr(
                "It has no event from {first} to {last}. If some are missing, set gaps or period."
            )
            yield warning(message.format(first=first, last=last), tr("Catalogue"))


def _weighted_files(settings: dict[str, Any]) -> list[tuple[int | None, str, float]]:
    weights = settings["file_weights"]
    if not weights:
        return [(None, "", 1.0)]
    if abs(sum(weights) - 1) > WEIGHT_TOLERANCE:
        raise InputError(
            tr("The weights add up to {total:g}. Make that 1.", total=sum(weights)), "file_weights"
        )
    names = [plain_name(Path(entry).stem) for entry in entries_of(settings["files"])]
    names = [f"{name} {k}" if names.count(name) > 1 else name for k, name in enumerate(names, 1)]
    return [
        (k, name, weight / sum(weights)) for k, (name, weight) in enumerate(zip(names, weights))
    ]


def _check_removal(settings: dict[str, Any], region: Region | None) -> None:
    methods = [method for method, _ in settings["decluster"]]
    if bool(region) != bool(settings["remove_period"]):
        raise InputError(
            tr("Give both remove_region and remove_period, or neither."), tr("Settings")
        )
    if {*(settings["remove_on"] or ())} - {*methods} or len({*methods}) < len(methods):
        raise InputError(
            tr("Name each method once in decluster, and only those in remove_on."), tr("Settings")
        )


def prepare(settings: dict[str, Any], plates: Sequence[Feature], progress: Progress) -> Catalogue:
    notes: list[Problem] = []
    region, removed = _region(settings["region"]), _region(settings["remove_region"])
    _check_removal(settings, removed)
    surfaces, files = _plates(plates, settings, notes), _weighted_files(settings)
    merged, gaps = merge(settings, notes, progress), settings["gaps"] or ()
    events, branches = merged.events, []
    in_removal = removed.holds(events.lon, events.lat) if removed else np.zeros(len(events), bool)
    in_region = region.holds(events.lon, events.lat) if region else np.ones(len(events), bool)
    for (number, file, share), (method, weight) in itertools.product(files, settings["decluster"]):
        reason = merged.reason.copy()
        if number is not None:
            reason[(reason == 0) & (merged.catalogue != number)] = Reason.other_catalogue
        if not len(own := np.flatnonzero(reason == 0)):
            raise InputError(
                tr("No row is an earthquake with a time, a position and a magnitude."), file
            )
        days = events.days[own]
        span = settings["period"] or (days[0], days[-1] + _MOMENT_DAYS)
        notes += _time_cautions(days, span, gaps)
        reason[own[~_mainshocks(method, events.take(own), settings, progress)]] = Reason.dependent
        is_removing = removed and method in (settings["remove_on"] or [method])
        removal = (settings["remove_period"],) if is_removing else ()
        reason[(reason == 0) & in_removal & within(events.days, removal)] = Reason.removed
        is_inside = in_region & within(events.days, (span,)) & ~within(events.days, gaps)
        reason[(reason == 0) & ~is_inside] = Reason.outside
        if reason.all():
            raise InputError(
                tr("No event is left in the region and the period. Check both."), tr("Settings")
            )
        name = " ".join(filter(None, (file, method * (not file or len(settings["decluster"]) > 1))))
        branches.append(Branch(name, share * weight, reason, span, removal))
    if count := np.count_nonzero(np.isnan(events.depth_km) & (merged.reason == 0)):
        message = tr("Events without a depth: {count:,}. They count as crustal.", count=count)
        notes.append(warning(message, tr("Catalogue")))
    progress.begin(tr("Sorting by depth and mechanism"), len(events))
    sorting = Sorting(
        surfaces, settings["crust_km"], settings["interface_km"], settings["kagan_angle"]
    )
    names, kinds = [plate.name for plate, _ in surfaces], sorting.of(events, progress)
    return Catalogue(
        merged, branches, gaps, region, in_removal, names, kinds, list(dict.fromkeys(notes))
    )
