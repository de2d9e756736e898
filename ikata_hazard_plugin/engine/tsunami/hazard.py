"""From computed heights to hazard, as in Japanese practice (Annaka et al. 2007)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..ground_motion.model import exceedance
from ..occurrence import branches
from ..occurrence.branches import Nodes, When
from ..occurrence.fractiles import fractiles_of
from ..sources.ruptures import Source
from .slip import Slips

_MOST_PATHS = 1000


def abe_height_m(mw: np.ndarray, distance_km: np.ndarray, constant: float) -> np.ndarray:
    """Abe (1989): the mean over a stretch of coast. The local maximum is about twice that."""
    return 10 ** (mw - 5.55 + constant) / np.maximum(distance_km, 10 ** (mw / 2 - 2.25))


class Scatter(NamedTuple):
    """One branch."""

    kappa: float
    truncation: float
    tides: tuple[tuple[float, float], ...]  # in metres, each with its chance
    weight: float

    def chances(self, height_m: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        """(heights, levels). The scatter is of the wave, and the tide comes on top."""
        ln_height = np.log(np.maximum(height_m, 1e-30))[:, None]
        each = (
            share
            * exceedance(
                (np.log(np.maximum(levels_m - tide, 1e-60)) - ln_height) / math.log(self.kappa),
                self.truncation,
            )
            for tide, share in self.tides
        )
        return sum(each) * (height_m > 0)[:, None]


class Tsunamigenic(NamedTuple):
    source: Source
    slips: Slips

    @property
    def group_weights(self) -> np.ndarray:
        return np.bincount(self.slips.group_of_shape, self.source.ruptures.weight)

    def rate(self, by_scenario: np.ndarray, years: float) -> np.ndarray:
        """From the chance that each scenario exceeds something, along the first axis."""
        slips, source = self.slips, self.source
        weights = (
            np.eye(slips.group[-1] + 1)[:, slips.group]
            if source.is_linked
            else self.group_weights[slips.group]
        )
        return source.occurrence.exceedance_rate(
            np.tensordot(weights * slips.share, by_scenario, 1), years
        )


class Other(NamedTuple):
    """A Poisson source that is no earthquake here."""

    name: str
    height_m: float
    annual_rate: float


class Part(NamedTuple):
    when: When
    rates: np.ndarray  # (branches of the scatter, levels)
    name: str


@dataclass(frozen=True)
class TsunamiHazard:
    sources: Sequence[Tsunamigenic]
    others: Sequence[Other]
    scatters: Sequence[Scatter]
    levels_m: np.ndarray
    nodes: Nodes
    years: float

    def chances(self, height_m: np.ndarray) -> np.ndarray:
        """(scenarios, branches, levels)"""
        return np.stack([each.chances(height_m, self.levels_m) for each in self.scatters], axis=1)

    def parts(self, heights_m: dict[Slips, np.ndarray]) -> list[Part]:
        """At one place, from the height of each scenario there."""
        chances = {slips: self.chances(height_m) for slips, height_m in heights_m.items()}
        found = [
            Part(s.source.setting.when, s.rate(chances[s.slips], self.years), s.source.name)
            for s in self.sources
        ]
        return found + [
            Part(When(), o.annual_rate * self.chances(np.array([o.height_m]))[0], o.name)
            for o in self.others
        ]

    def over_scatter(self, rates: np.ndarray) -> np.ndarray:
        return branches.mixed(zip((each.weight for each in self.scatters), rates), self.years)

    def mean(self, parts: Sequence[Part]) -> np.ndarray:
        rates = branches.mean_rate(self.nodes, [part[:2] for part in parts], self.years)
        return self.over_scatter(np.asarray(rates))

    def _paths(self, names: Sequence[str]) -> Iterator[tuple[When, float]]:
        if math.prod(len(self.nodes[name]) for name in names) <= _MOST_PATHS:
            return (
                (path, branches.weight_of(self.nodes, path))
                for path in branches.paths(self.nodes, names)
            )
        rng = np.random.default_rng(0)
        drawn = (
            rng.choice(list(node), _MOST_PATHS, p=list(node.values())).tolist()
            for node in map(self.nodes.__getitem__, names)
        )
        return ((When(zip(names, row)), 1 / _MOST_PATHS) for row in zip(*drawn))

    def fractiles(
        self, parts: Sequence[Part], doubted: Sequence[str], fractions: Sequence[float]
    ) -> np.ndarray:
        """(fractions, levels), over the scatter's branches and those of the `doubted` nodes."""
        names = sorted({node for part in parts for node, _ in part.when} & {*doubted})
        pairs = branches.summed_out(self.nodes, [p[:2] for p in parts], self.years, names, False)
        zero = 0 * parts[0].rates
        paths, shares = zip(*self._paths(names))
        rates = np.vstack(
            [
                zero + branches.mean_rate(self.nodes, branches.given(pairs, p), self.years)
                for p in paths
            ]
        )
        weights = np.outer(shares, [each.weight for each in self.scatters]).ravel()
        return fractiles_of(rates, weights, fractions)
