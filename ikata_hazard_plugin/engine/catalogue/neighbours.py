"""An index in space and time, so that the cost of a search follows what it finds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
# A key is a cube's number on each axis, then the event's. Far cubes may share a number.
_AXIS_BITS, _EVENT_BITS = 12, 27
_SMALLEST_LEVEL = -2
MOST_PAIRS, _MOST_QUERIES = 500_000, 20_000


def _keys(cubes: np.ndarray) -> np.ndarray:
    x, y, z = np.moveaxis(cubes.astype(np.int64) % (1 << _AXIS_BITS), -1, 0)
    return ((x << 2 * _AXIS_BITS) + (y << _AXIS_BITS) + z) << _EVENT_BITS


def spans(first: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ranges of these lengths from these starts, end to end."""
    return np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)


class Neighbours:
    """Of points in km, in order of time. Cubes come in sizes that double, to suit any radius."""

    def __init__(self, points_km: np.ndarray, days: np.ndarray) -> None:
        self.points_km, self.days = points_km, days
        self._levels: dict[int, np.ndarray] = {}

    def _sorted_keys(self, level: int) -> np.ndarray:
        if level not in self._levels:
            keys = _keys(np.floor(self.points_km / 2.0**level)) + np.arange(len(self.days))
            self._levels[level] = np.sort(keys)
        return self._levels[level]

    def pairs(
        self, centres_km: np.ndarray, radius_km: Any, first_day: np.ndarray, last_day: np.ndarray
    ) -> Iterator[tuple[range, np.ndarray, np.ndarray]]:
        """A few queries at a time: which they are, and the query and event of each pair, sorted."""
        radius_km = np.broadcast_to(radius_km, len(centres_km))
        for start in range(0, len(centres_km), _MOST_QUERIES):
            some = slice(start, start + _MOST_QUERIES)
            asked = centres_km[some], radius_km[some], first_day[some], last_day[some]
            for part, query, event in self._pairs(*asked):
                yield range(start + part.start, start + part.stop), start + query, event

    def candidates(
        self, centres_km: np.ndarray, radius_km: np.ndarray, first: np.ndarray, last: np.ndarray
    ) -> np.ndarray:
        """How many events each query would have to look at."""
        return self._runs(centres_km, radius_km, first, last)[2].sum(axis=1)

    def _runs(
        self, centres_km: np.ndarray, radius_km: np.ndarray, first: np.ndarray, last: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each query's level; and for its eight cubes, where their keys start and how many."""
        levels = np.ceil(np.log2(np.maximum(2.001 * radius_km, 2.0**_SMALLEST_LEVEL))).astype(int)
        corner = np.floor((centres_km - radius_km[:, None]) / 2.0 ** levels[:, None])
        keys = _keys(corner[:, None] + _CORNERS)
        low = keys + np.searchsorted(self.days, first)[:, None]
        high = keys + np.searchsorted(self.days, last, "right")[:, None]
        for level, ends in itertools.product(np.unique(levels).tolist(), (low, high)):
            ends[levels == level] = np.searchsorted(self._sorted_keys(level), ends[levels == level])
        return levels, low, np.maximum(high - low, 0)

    def _pairs(
        self, centres_km: np.ndarray, radius_km: np.ndarray, first: np.ndarray, last: np.ndarray
    ) -> Iterator[tuple[range, np.ndarray, np.ndarray]]:
        levels, low, counts = self._runs(centres_km, radius_km, first, last)
        used = np.unique(levels).tolist()
        batch = np.cumsum(counts.sum(axis=1)) // MOST_PAIRS
        edges = [0, *(np.flatnonzero(np.diff(batch)) + 1).tolist(), len(batch)]
        for a, b in zip(edges, edges[1:]):
            found = []
            for level in used:
                rows = a + np.flatnonzero(levels[a:b] == level)
                at = spans(low[rows].ravel(), counts[rows].ravel())
                event = self._sorted_keys(level)[at] % (1 << _EVENT_BITS)
                query = np.repeat(rows, counts[rows].sum(axis=1))
                apart = self.points_km[event] - centres_km[query]
                is_near = np.einsum("ij,ij->i", apart, apart) <= radius_km[query] ** 2
                found.append((query[is_near] << _EVENT_BITS) + event[is_near])
            both = np.sort(np.concatenate(found))
            yield range(a, b), both >> _EVENT_BITS, both % (1 << _EVENT_BITS)
