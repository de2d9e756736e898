"""Which events are mainshocks. Each method takes events in order of time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..progress import Progress
from .events import Events
from .neighbours import Neighbours

NATIONAL_MAGNITUDE, NATIONAL_DAYS = 6.0, 90.0
_CROWD = 1000  # events near one, beyond which it pays to pass over those of its own cluster
_MOST_REMEMBERED, _AT_ONCE = 50_000_000, 10_000


def gardner_knopoff_windows(magnitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Km and days."""
    log_days = np.where(magnitude < 6.5, 0.5409 * magnitude - 0.547, 0.032 * magnitude + 2.7389)
    return 10 ** (0.1238 * magnitude + 0.983), 10**log_days


def gardner_knopoff(events: Events, foreshocks: float, progress: Progress) -> np.ndarray:
    """Gardner & Knopoff (1974). `foreshocks` is the share of the window that looks back."""
    index, order = (
        Neighbours(events.epicentres_km, events.days),
        np.argsort(-events.magnitude, kind="stable"),
    )
    is_taken, is_main = np.zeros((2, len(events)), bool)
    done, size = 0, 16
    while done < len(order):
        block = order[done : done + size]
        asked = block[~is_taken[block]]
        km, days = gardner_knopoff_windows(events.magnitude[asked])
        when, count = events.days[asked], len(block)
        found = index.pairs(index.points_km[asked], km, when - foreshocks * days, when + days)
        # One batch only: it may take most of the other events, which then need no search.
        for part, query, event in [next(found)] if len(asked) else []:
            ends = np.searchsorted(query, np.arange(part.stop + 1)).tolist()
            for k, i in enumerate(asked[: part.stop].tolist()):
                if not is_taken[i]:
                    is_main[i] = True
                    is_taken[event[ends[k] : ends[k + 1]]] = True
            if part.stop < len(asked):
                count = int(np.argmax(block == asked[part.stop]))
        done, size = done + count, min(2 * count + 16, 20_000)
        progress.advance(count)
    return is_main


def national_radius_km(magnitude: np.ndarray) -> np.ndarray:
    return np.sqrt(10 ** (magnitude - 3.2) / np.pi)


def national(events: Events, progress: Progress) -> np.ndarray:
    """The national map's 90 days after each event of M 6 or more. A larger follower stays."""
    index, is_main = Neighbours(events.epicentres_km, events.days), np.ones(len(events), bool)
    large = np.flatnonzero(events.magnitude >= NATIONAL_MAGNITUDE - 1e-9)
    km, when = national_radius_km(events.magnitude[large]), events.days[large]
    for _, query, event in index.pairs(index.points_km[large], km, when, when + NATIONAL_DAYS):
        first = large[query]
        is_main[event[(event > first) & (events.magnitude[event] <= events.magnitude[first])]] = 0
        progress.check()
    progress.advance(len(events))
    return is_main


class _Clusters:
    """Each is known by the number of one member."""

    def __init__(self, magnitude: list[float]) -> None:
        self.label = np.arange(len(magnitude))
        self.largest: dict[int, int] = {}  # of the members that have happened
        self._members: dict[int, list[int]] = {}
        self._magnitude = magnitude

    def offer(self, cluster: int, event: int) -> int:
        rival, m = self.largest.get(cluster, event), self._magnitude
        best = self.largest[cluster] = event if (m[event], rival) > (m[rival], event) else rival
        return best

    def link(self, event: int, others: np.ndarray) -> None:
        labels = self.label[others]
        own = int(self.label[event])
        for other in set(labels[labels != own].tolist()):
            kept, moved = (self._members.pop(k, [k]) for k in (own, other))
            if len(kept) < len(moved):
                own, other, kept, moved = other, own, moved, kept
            kept += moved
            self._members[own] = kept
            self.label[moved] = own
            if other in self.largest:
                self.offer(own, self.largest.pop(other))


class _Outsiders:
    """The later events near one that are not yet of its cluster.

    In a swarm each event is near thousands, nearly all linked already. Events of one cluster and
    one cube therefore share a list of those around, from which each strikes the linked ones.
    """

    def __init__(self, index: Neighbours, label: np.ndarray, ahead_days: float) -> None:
        self._index, self._label, self._ahead_days = index, label, ahead_days
        self._lists: dict[tuple[float, ...], tuple[np.ndarray, float]] = {}  # with their last day
        self._size = 0

    def _around(
        self, centre_km: np.ndarray, radius_km: float, day: float
    ) -> tuple[np.ndarray, float]:
        if self._size > _MOST_REMEMBERED:
            self._lists, self._size = {}, 0
        first, last = np.array([[day], [day + 2 * self._ahead_days]])
        ((_, _, events),) = self._index.pairs(centre_km[None], radius_km, first, last)
        self._size += len(events) + 100
        return events.astype(np.int32), float(last[0])

    def near(self, event: int, radius_km: float, stop: int) -> np.ndarray:
        """Those before `stop`, which is at most `ahead_days` on. Ask in order of time."""
        points_km, day, own = self._index.points_km, self._index.days[event], self._label[event]
        side_km = 2.0 ** math.ceil(math.log2(2 * radius_km))
        cube = (points_km[event] // side_km).tolist()
        events, last_day = self._lists.get(key := (own, side_km, *cube), (np.zeros(0), -math.inf))
        if day + self._ahead_days > last_day:  # half a diagonal and the radius are under 1.4 sides
            events, last_day = self._around(side_km * np.add(cube, 0.5), 1.4 * side_km, day)
        start, end = events.searchsorted(np.array((event + 1, max(stop, event + 1)), np.int32))
        others = events[start:end][self._label[events[start:end]] != own]
        events[end - len(others) : end] = others
        self._lists[key] = events[end - len(others) :], last_day
        apart = points_km[others] - points_km[event]
        return others[np.einsum("ij,ij->i", apart, apart) <= radius_km**2]


@dataclass(frozen=True)
class Reasenberg:
    """Reasenberg (1985), without location errors or a cap on the radius."""

    effective_magnitude: float
    shortest_days: float = 1.0
    longest_days: float = 10.0
    confidence: float = 0.95
    x_k: float = 0.5
    crack_radii: float = 10.0

    def _searches(
        self, index: Neighbours, radius_km: np.ndarray, progress: Progress
    ) -> Iterator[tuple[int, np.ndarray | None]]:
        """Each event, with the later ones in its radius and longest time; None in a crowd."""
        for start in range(0, len(radius_km), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            asked = index.points_km[some], radius_km[some], index.days[some]
            last = index.days[some] + self.longest_days
            is_crowded = index.candidates(*asked, last) > _CROWD
            for part, query, event in index.pairs(*asked, np.where(is_crowded, -np.inf, last)):
                query, event = query[event > start + query], event[event > start + query]
                ends = np.searchsorted(query, np.arange(part.start, part.stop + 1)).tolist()
                for k, first, end in zip(part, ends, ends[1:]):
                    if is_crowded[k]:
                        progress.check()
                    yield start + k, None if is_crowded[k] else event[first:end]
                progress.advance(len(part))

    def mainshocks(self, events: Events, progress: Progress) -> np.ndarray:
        from scipy.spatial import cKDTree  # it takes long to import

        points_km, days = events.hypocentres_km, events.days
        crack_km = 0.011 * 10 ** (0.4 * events.magnitude)
        excess = np.maximum((1 - self.x_k) * events.magnitude - self.effective_magnitude, 0)
        stretch = -math.log(1 - self.confidence) / 10 ** (2 * (excess - 1) / 3)
        clusters, tree = (
            _Clusters(events.magnitude.tolist()),
            cKDTree(points_km, balanced_tree=False),
        )
        unlinked: dict[int, np.ndarray] = {}  # within the crack of a cluster's largest event
        index, radius_km = Neighbours(points_km, days), self.crack_radii * crack_km
        outsiders = _Outsiders(index, clusters.label, self.longest_days)
        for i, near in self._searches(index, radius_km, progress):
            b = clusters.offer(int(clusters.label[i]), i)
            if b == i and near is not None and not len(near):
                continue
            tau = min(stretch[b] * (days[i] - days[b]), self.longest_days)
            stop = days.searchsorted(days[i] + max(tau, self.shortest_days))
            if near is None:
                near = outsiders.near(i, radius_km[i], stop)
            if len(near) and near[0] < stop:
                clusters.link(i, near[: near.searchsorted(stop)])
            if tau > self.shortest_days:
                if b not in unlinked:
                    inside = tree.query_ball_point(points_km[b], crack_km[b], return_sorted=True)
                    unlinked[b] = np.array(inside)
                if len(near := unlinked[b]) and near[-1] > i:
                    start, end = near.searchsorted((i + 1, stop))
                    clusters.link(i, near[start:end])
                    unlinked[b] = near[end:]
        is_main = np.zeros(len(events), bool)
        is_main[list(clusters.largest.values())] = True
        return is_main
