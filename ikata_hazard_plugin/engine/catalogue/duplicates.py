"""The same earthquake, listed twice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..progress import Progress
from .events import Events
from .neighbours import Neighbours

_TRIED_FOR_CLOCKS = 300


class Tolerance(NamedTuple):
    seconds: float
    km: float
    magnitude: float


def repeats(events: Events) -> np.ndarray:
    """Those that equal an earlier one in time, place and size."""
    columns = events.magnitude, np.nan_to_num(events.depth_km), events.lat, events.lon, events.days
    _, moment, counts = np.unique(events.days, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(counts[moment] > 1)  # sorting all by five keys would take seconds
    order = tied[np.lexsort([column[tied] for column in columns])]
    is_repeat = np.zeros(len(events), bool)
    is_repeat[order[1:]] = np.all([np.diff(column[order]) == 0 for column in columns], axis=0)
    return is_repeat


def _twins(
    index: Neighbours,
    known: Events,
    new: Events,
    days: np.ndarray,
    within: Tolerance,
    progress: Progress,
) -> np.ndarray:
    window, twin = within.seconds / 86_400, np.full(len(new), -1)
    pairs = [np.zeros((3, 0))]
    for _, query, event in index.pairs(new.epicentres_km, within.km, days - window, days + window):
        progress.check()
        size = np.abs(new.magnitude[query] - known.magnitude[event]) / within.magnitude
        place = sphere.distance_km(new.vectors[query], known.vectors[event]) / within.km
        misfit = ((days[query] - known.days[event]) / window) ** 2 + place**2 + size**2
        pairs.append(np.array([misfit, query, event])[:, size <= 1 + 1e-9])
    misfit, query, event = np.hstack(pairs)
    taken = np.zeros(len(known), bool)
    for i, j in np.array([query, event], int).T[np.argsort(misfit, kind="stable")].tolist():
        if twin[i] < 0 and not taken[j]:
            twin[i], taken[j] = j, True
    return twin


def twins(
    known: Events, new: Events, within: Tolerance, progress: Progress
) -> tuple[np.ndarray, int]:
    """For each new event, its twin or -1: one to one, the closest pairs first.

    Also the whole hours by which the new clock seems to be ahead. `known` is in order of time.
    """
    index = Neighbours(known.epicentres_km, known.days)
    shared = np.flatnonzero((new.days >= known.days[0] - 1) & (new.days <= known.days[-1] + 1))
    large = new.take(shared[np.argsort(-new.magnitude[shared])[:_TRIED_FOR_CLOCKS]])
    counts = {
        hours: np.sum(_twins(index, known, large, large.days - hours / 24, within, progress) >= 0)
        for hours in range(-14, 15)
    }
    best = max(counts, key=counts.__getitem__)
    is_shifted = counts[best] >= 3 * np.maximum(counts[0], np.median(list(counts.values()))) + 5
    return _twins(index, known, new, new.days, within, progress), best if is_shifted else 0
