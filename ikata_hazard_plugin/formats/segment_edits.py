"""Splitting, merging and reordering the segments of a fault zone."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..engine.geometry import sphere
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from . import shapes
from .fault_zone_records import Member
from .gis import Feature
from .parameters import as_text

_SHORTEST_KM = 0.1
_OF_PLACE = ("name", "order", "fault_zone")
Edit = tuple[list[Member], list[Problem]]  # the segments in their new order; a new one has no id


def _trace(segment: Member) -> np.ndarray:
    try:
        if segment.layer != "segments":
            raise ValueError(tr("It is a surface. Redraw its outline instead."))
        return shapes.trace_of(segment.feature.geometry)
    except ValueError as error:
        raise InputError(str(error), segment.name) from None


def _along(feature: Feature, trace: np.ndarray) -> Feature:
    return replace(feature, geometry={"type": "MultiLineString", "coordinates": [trace.tolist()]})


def _gap_km(point: np.ndarray, others: np.ndarray) -> float:
    places = sphere.unit_vectors(*point), sphere.unit_vectors(*np.atleast_2d(others).T)
    return float(sphere.distance_km(*places).min())


def nearest_point(segment: Member, lon: float, lat: float) -> tuple[float, int, np.ndarray]:
    """Its distance in km, the vertex before it, and where it is."""
    frame = sphere.frames_at(sphere.unit_vectors(lon, lat))
    xy = np.column_stack(sphere.to_local_km(frame, sphere.unit_vectors(*_trace(segment).T)))
    steps = np.diff(xy, axis=0)
    squares = np.maximum((steps**2).sum(axis=1), 1e-18)  # a vertex may be repeated
    parts = np.clip(-(xy[:-1] * steps).sum(axis=1) / squares, 0, 1)
    feet = xy[:-1] + parts[:, None] * steps
    k = int(np.hypot(*feet.T).argmin())
    foot = sphere.lon_lat(sphere.from_local_km(frame, feet[k, :1], feet[k, 1:]))[0]
    foot[0] += 360 * round((_trace(segment)[k, 0] - foot[0]) / 360)
    return float(np.hypot(*feet[k])), k, foot


def _numbered(zone: Member, segments: Sequence[Member], notes: Sequence[Problem] = ()) -> Edit:
    by_number = [key for key in ("links", "patterns") if as_text(zone.feature.values.get(key))]
    message = tr("Its {field} go by the segments' order, which has changed. Check them.")
    return [
        s._replace(feature=replace(s.feature, values=s.feature.values | {"order": str(number)}))
        for number, s in enumerate(segments, 1)
    ], [*notes, *(warning(message.format(field=key), zone.name) for key in by_number)]


def split(
    zone: Member,
    segments: Sequence[Member],
    index: int,
    at: tuple[float, float],
    taken: Collection[str],
) -> Edit:
    """Both parts keep its values. The later one gets a name that is not taken."""
    segment, trace = segments[index], _trace(segments[index])
    _, k, foot = nearest_point(segment, *at)
    if _gap_km(foot, trace[[0, -1]]) < _SHORTEST_KM:
        raise InputError(tr("That is its end. Click between its ends."), segment.name)
    parts = [
        np.vstack([*(p for p in trace[: k + 1] if _gap_km(foot, p) > 1e-3), foot]),
        np.vstack([foot, *(p for p in trace[k + 1 :] if _gap_km(foot, p) > 1e-3)]),
    ]
    for other, sign in ((index - 1, 1), (index + 1, -1)):  # the zone may run against the trace
        if 0 <= other < len(segments) and segments[other].layer == "segments":
            first, last = (_gap_km(end, _trace(segments[other])) for end in trace[[0, -1]])
            parts = parts[:: 1 if sign * first <= sign * last else -1]
            break
    name = next(n for k in itertools.count(1) if (n := f"{zone.name} {k}") not in taken)
    new = Feature(None, segment.feature.values | {"name": name})
    both = [
        segment._replace(feature=_along(segment.feature, parts[0])),
        Member("segments", _along(new, parts[1]), name),
    ]
    own = [key for key, value in new.values.items() if as_text(value) and key not in _OF_PLACE]
    message = tr("Both parts now have its {fields}. Check them.", fields=", ".join(own))
    notes = [warning(message, segment.name)] * bool(own)
    return _numbered(zone, [*segments[:index], *both, *segments[index + 1 :]], notes)


def merge(zone: Member, segments: Sequence[Member], indices: Sequence[int]) -> Edit:
    """Into the first of them, joined at their nearest ends."""
    first, last = min(indices), max(indices)
    if first == last or last - first + 1 != len(set(indices)):
        raise InputError(tr("Select two or more segments that follow one another."), zone.name)
    kept, trace, notes = segments[first], _trace(segments[first]), []
    for segment in segments[first + 1 : last + 1]:
        more, ours, theirs = _trace(segment), kept.feature.values, segment.feature.values
        ways = itertools.product((trace, trace[::-1]), (more, more[::-1]))
        head, tail = min(ways, key=lambda way: _gap_km(way[0][-1], way[1][0]))
        trace = np.vstack([head, tail[int(_gap_km(head[-1], tail[0]) < 1e-3) :]])
        keys = (key for key in {**ours, **theirs} if key not in _OF_PLACE)
        if lost := [key for key in keys if as_text(ours.get(key)) != as_text(theirs.get(key))]:
            message = tr("{name} differed in {fields}. These values are kept; Undo restores it.")
            notes += [warning(message.format(name=segment.name, fields=", ".join(lost)), kept.name)]
    whole = kept._replace(feature=_along(kept.feature, trace))
    return _numbered(zone, [*segments[:first], whole, *segments[last + 1 :]], notes)


def move(zone: Member, segments: Sequence[Member], index: int, by: int) -> Edit:
    ordered = list(segments)
    ordered.insert(max(index + by, 0), ordered.pop(index))
    return _numbered(zone, ordered)
