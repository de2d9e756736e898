"""Every row of several catalogues, on one clock and one magnitude scale."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.catalogue import duplicates
from ...engine.catalogue.events import Events
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress
from ...formats import gis
from ...formats.catalogues.columns import Conventions
from ...formats.catalogues.reading import read_catalogue
from ...formats.catalogues.scales import PUBLISHED
from ...formats.memo import Stamp, stamp_of
from ...formats.text_files import line_of
from ..wording import listed

MOST_EVENTS = 20_000_000
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".qml", ".qix", ".qmd", ".csvt")


class Reason(IntEnum):
    """Why a row is not kept. The names are those of events.csv."""

    kept, no_time, no_position, no_magnitude, no_earthquake, repeated, duplicate = range(7)
    other_catalogue, dependent, removed, outside = range(7, 11)


_UNUSABLE = {
    Reason.no_time: tr("Rows without a time"),
    Reason.no_position: tr("Rows without a position"),
    Reason.no_magnitude: tr("Rows without a magnitude"),
    Reason.no_earthquake: tr("Blasts, tremors and the like"),
    Reason.repeated: tr("Rows that repeat another"),
}
FATES = {  # of a row, for a sentence
    Reason.kept: tr("kept"),
    Reason.no_time: tr("without a time"),
    Reason.no_position: tr("without a position"),
    Reason.no_magnitude: tr("without a magnitude"),
    Reason.no_earthquake: tr("no earthquake"),
    Reason.repeated: tr("repeated"),
    Reason.duplicate: tr("duplicate"),
    Reason.other_catalogue: tr("of another catalogue"),
    Reason.dependent: tr("dependent"),
    Reason.removed: tr("removed"),
    Reason.outside: tr("outside"),
}


@dataclass(frozen=True)
class Merged:
    """In order of time."""

    reported: Events  # with the magnitudes of the files
    events: Events
    scale: str  # Mj, Mw, or blank where no one says
    files: list[str]
    file: np.ndarray  # the number of each row's
    catalogue: np.ndarray  # a folder is one
    reason: np.ndarray


def _files_of(entry: str) -> list[str]:
    if not Path(entry).is_dir():
        return [entry]
    paths = (p for p in sorted(Path(entry).iterdir()) if p.is_file() and p.name[0] != ".")
    if not (files := [str(path) for path in paths if path.suffix.lower() not in _SIDECARS]):
        raise InputError(tr("The folder has no files. Choose another."), entry)
    return files


def entries_of(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(";") if entry.strip()]


def stamps_of(text: str) -> list[Stamp]:
    """They change with the files."""
    return [stamp for entry in entries_of(text) for stamp in stamp_of(gis.split_layer(entry)[0])]


def _unusable(events: Events) -> np.ndarray:
    lacks = events.days, events.lon + events.lat, events.magnitude
    return np.select([*map(np.isnan, lacks), ~events.is_earthquake], list(_UNUSABLE)[:4], 0).astype(
        np.int8
    )


def _on_one_scale(
    events: Events, is_used: np.ndarray, settings: dict[str, Any], notes: list[Problem]
) -> tuple[Events, str]:
    rules, counts = settings["convert"] or {}, Counter(events.magnitude_type[is_used].tolist())
    commoner = max(("Mw", "Mj"), key=counts.__getitem__)
    scale = settings["magnitude_scale"] or ("Mw" if rules else commoner if counts[commoner] else "")
    magnitude, types = events.magnitude.copy(), events.magnitude_type.copy()
    types[(types == "") & ~np.isnan(magnitude)] = settings["magnitude_scale"] or ""
    for name, rule in rules.items():
        if name == scale or ((rule.name, name) in PUBLISHED and scale != "Mw"):
            message = tr("convert: {name}: {rule} does not give {scale}. Check magnitude_scale.")
            raise InputError(message.format(name=name, rule=rule.name, scale=scale), tr("Settings"))
        if not (some := (types == name) & ~np.isnan(magnitude)).any():
            notes.append(
                warning(tr("convert: no event has the scale {name}.", name=name), tr("Settings"))
            )
        magnitude[some], types[some] = rule(magnitude[some]).round(3), scale
    others = Counter(types[is_used & (types != scale)].tolist())
    if others:
        names = listed((f"{name or '?'} ({n:,})" for name, n in others.most_common()), 8)
        message = tr("Magnitudes taken as {scale} unconverted: {names}. Say how in convert.")
        message = (
            message if scale else tr("Its magnitudes are {names}. Set magnitude_scale and convert.")
        )
        notes.append(warning(message.format(scale=scale, names=names), tr("Magnitudes")))
    return replace(events, magnitude=magnitude, magnitude_type=types), scale


def _drop_duplicates(merged: Merged, entries: list[str], within: Any, progress: Progress) -> None:
    """The event that stays takes the other's mechanism, if it has none."""
    events, reason = merged.events, merged.reason
    for number, entry in list(enumerate(entries))[1:]:
        known, new = (
            np.flatnonzero((reason == 0) & some)
            for some in (merged.catalogue < number, merged.catalogue == number)
        )
        if not (len(known) and len(new)):
            continue
        twin, hours = duplicates.twins(
            events.take(known), events.take(new), duplicates.Tolerance(*within), progress
        )
        if hours:
            message = tr(
                "Its events match the earlier catalogues' with the clock {hours:+d} hours off, and "
                "would count twice. Set time_zone for each catalogue."
            )
            raise InputError(message.format(hours=hours), entry)
        known, new = known[twin[twin >= 0]], new[twin >= 0]
        reason[new] = Reason.duplicate
        lacks = np.isnan(events.mechanism[known, 0])
        events.mechanism[known[lacks]] = events.mechanism[new[lacks]]


def _read(settings: dict[str, Any], notes: list[Problem], progress: Progress) -> Merged:
    entries = entries_of(settings["files"])
    zones = settings["time_zone"] or [None]
    for name, given in (
        ("time_zone", zones * (len(zones) > 1)),
        ("file_weights", settings["file_weights"]),
    ):
        if given and len(given) != len(entries):
            message = tr("{name} needs one value for each of {count} catalogues.")
            raise InputError(message.format(name=name, count=len(entries)), tr("Settings"))
    files = [(number, file) for number, entry in enumerate(entries) for file in _files_of(entry)]
    if not files:
        raise InputError(tr("Give at least one value."), "files")
    progress.begin(tr("Reading"), len(files))
    parts: list[Events] = []
    for number, file in files:
        given = Conventions(
            zones[number % len(zones)],
            settings["date_order"],
            settings["depth_sign"],
            settings["magnitude_scale"] or "",
        )
        events, found = read_catalogue(file, given, progress)
        parts.append(events)
        notes += found
        if sum(map(len, parts)) > MOST_EVENTS:
            raise InputError(
                tr("That makes over {most:,} events. Select fewer.", most=MOST_EVENTS), file
            )
        progress.advance()
    events = Events.joined(parts)
    order = np.argsort(events.days, kind="stable")
    events, file_of = (
        events.take(order),
        np.repeat(np.arange(len(files)), list(map(len, parts)))[order],
    )
    catalogue = np.array([number for number, _ in files])[file_of]
    return Merged(
        events, events, "", [file for _, file in files], file_of, catalogue, _unusable(events)
    )


def merge(settings: dict[str, Any], notes: list[Problem], progress: Progress) -> Merged:
    merged = _read(settings, notes, progress)
    progress.begin(tr("Merging"))
    reason = merged.reason
    for number in np.unique(merged.catalogue):
        own = np.flatnonzero((merged.catalogue == number) & (reason == 0))
        reason[own[duplicates.repeats(merged.events.take(own))]] = Reason.repeated
    for why, title in _UNUSABLE.items():
        if len(rows := np.flatnonzero(reason == why)):
            first = rows[np.lexsort((merged.events.line[rows], merged.file[rows]))[0]]
            file = gis.split_layer(merged.files[merged.file[first]])[0]
            message = tr("{title}, from here on: {count:,}. They are listed, and not used.")
            where = line_of(file, merged.events.line[first])
            notes.append(warning(message.format(title=title, count=len(rows)), where))
    if reason.all():
        message = tr("No row is an earthquake with a time, a position and a magnitude.")
        raise InputError([*notes, Problem(message, listed(merged.files))])
    events, scale = _on_one_scale(merged.events, reason == 0, settings, notes)
    merged = replace(merged, events=events, scale=scale)
    if not settings["file_weights"]:
        _drop_duplicates(merged, entries_of(settings["files"]), settings["duplicates"], progress)
    return merged
