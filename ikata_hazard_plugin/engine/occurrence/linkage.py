"""Segments that break alone or together: the three models of Kumamoto et al. (2022), Table 4.

A *run* is segments that break in one earthquake. A *pattern* is the runs of one time window.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .rules import (
    ALMOST_CERTAIN,
    LN_NEVER,
    NEARLY_CERTAIN,
    Occurrence,
    ln_no_event,
    probability_of_event,
)

Run = tuple[int, ...]
Pattern = tuple[Run, ...]
_probability = lru_cache(maxsize=4096)(probability_of_event)


@lru_cache
def adjacent_runs(count: int) -> tuple[Run, ...]:
    """The single segments first."""
    sizes = range(1, count + 1)
    return tuple(tuple(range(k, k + size)) for size in sizes for k in range(count - size + 1))


def pattern_count(segments: int) -> int:
    """With each run told apart by where it starts, and the empty pattern, as the paper counts."""
    counts = [1]
    for n in range(1, segments + 1):
        counts.append(counts[-1] + sum(size * counts[n - size] for size in range(1, n + 1)))
    return counts[-1]


def allocated(chances: Sequence[float], runs: Sequence[Run]) -> np.ndarray:
    """The national map's rule, by which every segment keeps its probability.

    Half stays with the segment alone. From the least likely segment up, ties in their order, what
    is left of the other half is shared equally by it and its runs that are still open.
    """
    found: dict[Run, float] = {(k,): chance / 2 for k, chance in enumerate(chances)}
    for k in sorted(range(len(chances)), key=lambda k: chances[k]):
        linked = [run for run in runs if k in run and len(run) > 1]
        still_open = [run for run in linked if run not in found]
        left = chances[k] / 2 - sum(found.get(run, 0) for run in linked)
        if left < -1e-12 * chances[k]:
            raise ValueError(k)
        share = max(left, 0) / (len(still_open) + 1)
        found |= dict.fromkeys(still_open, share) | {(k,): found[k,] + share}
    return np.array([found[run] for run in runs])


@dataclass(frozen=True)
class Linkage:
    """A segment breaks at most once in the window.

    allocation: runs are independent, with the probabilities of `allocated`.
    nucleation: each segment starts a rupture with its probability, at a random time. That crosses
        each boundary with `link_probability`, until it meets a segment that has broken.
    joining: segments break independently, and two broken neighbours join with `link_probability`.
    historical: the zone has one probability, that of `whole`, and weighted patterns.
    """

    model: str
    segments: tuple[Occurrence, ...]
    runs: tuple[Run, ...]  # for nucleation and joining, all of `adjacent_runs`
    link_probability: float = 0.5
    patterns: tuple[tuple[Pattern, float], ...] = ()
    whole: Occurrence | None = None

    def segment_probabilities(self, years: float) -> list[float]:
        return [_probability(each, years) for each in self.segments]

    def run_probabilities(self, years: float) -> np.ndarray:
        return self.probability(np.eye(len(self.runs)), years)

    def exceedance_rate(self, given_run: np.ndarray, years: float) -> np.ndarray:
        probability = self.probability(given_run, years).astype(float)
        ln_spared = np.log1p(-np.minimum(probability, NEARLY_CERTAIN))
        if (is_sure := probability > NEARLY_CERTAIN).any():
            given = given_run[:, is_sure].astype(float)
            spared = self._spared(np.where(given > NEARLY_CERTAIN, 0, 1 - given), years)
            ln_spared[is_sure] = np.log(np.maximum(spared, math.exp(LN_NEVER)))
        return -ln_spared / years

    def _spared(self, spared_by_run: np.ndarray, years: float) -> np.ndarray:
        """One less `probability`, as a sum of products that no difference spoils."""
        each = dict(zip(self.runs, spared_by_run))
        if self.model == "historical" and self.whole:
            quiet = math.exp(ln_no_event(self.whole, years))
            broken = sum(w * np.prod([each[r] for r in runs], axis=0) for runs, w in self.patterns)
            return np.asarray(quiet + (1 - quiet) * broken)
        chances = self.segment_probabilities(years)
        if self.model == "allocation":
            return np.prod(1 - allocated(chances, self.runs)[:, None] * (1 - spared_by_run), axis=0)
        between_runs, beside_gap = self._unlinked
        gap, run, starts = np.ones(spared_by_run.shape[1]), np.zeros(spared_by_run.shape[1]), []
        for last, segment in enumerate(self.segments):
            starts.append((beside_gap if last else 1.0) * gap + between_runs * run)
            gap = math.exp(ln_no_event(segment, years)) * (gap + beside_gap * run)
            runs = (tuple(range(first, last + 1)) for first in range(last + 1))
            run = sum(self._weight(r, chances) * start * each[r] for r, start in zip(runs, starts))
        return gap + run

    @property
    def _unlinked(self) -> tuple[float, float]:
        """The factor for a boundary between two runs, and between a run and an unbroken segment."""
        link = self.link_probability
        return 1 - link, 1 - link if self.model == "nucleation" else 1.0

    def _weight(self, run: Run, chances: list[float]) -> float:
        own = [chances[k] for k in run]
        started = -math.expm1(sum(math.log1p(-min(p, ALMOST_CERTAIN)) for p in own))
        breaks = started if self.model == "nucleation" else math.prod(own)
        return self.link_probability ** (len(run) - 1) * breaks

    def probability(self, given_run: np.ndarray, years: float) -> np.ndarray:
        """That any run exceeds a level, from the chance of each along the first axis."""
        if self.model == "historical":
            if self.whole is None:
                raise ValueError("the historical model needs `whole`")
            each = dict(zip(self.runs, given_run))
            chance = sum(w * _any([each[run] for run in runs]) for runs, w in self.patterns)
            return np.asarray(chance) * _probability(self.whole, years)
        chances = self.segment_probabilities(years)
        if self.model == "allocation":
            shares = allocated(chances, self.runs).tolist()
            return _any([share * chance for share, chance in zip(shares, given_run)])
        return self._along_chain(chances, dict(zip(self.runs, given_run)))

    def _along_chain(self, chances: list[float], given: dict[Run, np.ndarray]) -> np.ndarray:
        """A pattern's probability is a product over its runs, gaps and boundaries.

        So the sum over patterns grows one segment at a time, and none is ever listed. It carries
        the weight of the patterns so far, and the part of that in which a level is exceeded.
        """
        between_runs, beside_gap = self._unlinked
        nothing = np.zeros_like(given[0,])
        gap, run = (1.0, nothing), (0.0, nothing)  # ending in an unbroken segment, or in a run
        starts = []
        for last, chance in enumerate(chances):
            after_gap = beside_gap if last else 1.0
            whole = after_gap * gap[0] + between_runs * run[0]
            part = after_gap * gap[1] + between_runs * run[1]
            starts.append((whole, part, whole - part))
            gap = (
                (1 - chance) * (gap[0] + beside_gap * run[0]),
                (1 - chance) * (gap[1] + beside_gap * run[1]),
            )
            total, exceeded = 0.0, nothing.copy()
            for first, (whole, part, rest) in enumerate(starts):
                weight = self._weight(segments := tuple(range(first, last + 1)), chances)
                total += weight * whole
                exceeded += weight * (part + rest * given[segments])
            run = total, exceeded
        return gap[1] + run[1]


def _any(chances: Sequence[np.ndarray]) -> np.ndarray:
    """Of independent events. Unlike one less a product, it keeps small chances whole."""
    total = chances[0].copy()
    for chance in chances[1:]:
        total += chance * (1 - total)
    return total


@dataclass(frozen=True, eq=False)
class RunRates:
    """Each run as a Poisson process of its own."""

    annual_rates: np.ndarray

    def exceedance_rate(self, given_run: np.ndarray, years: float) -> np.ndarray:
        return np.einsum("r,r...->...", self.annual_rates, given_run)
