"""How the hazard at a site varies over a logic tree: fractiles, and what each node adds.

The ground-motion models of each model set are three nodes more: the model and its two factors.
"""

from __future__ import annotations

import math
from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..occurrence import branches
from ..occurrence.branches import Nodes, When
from ..occurrence.fractiles import fractiles_of
from ..progress import Progress
from .request import Request
from .terms import Term, merged

MODEL_NODES = ("models", "median_factors", "sigma_factors")
_CONFIDENCE_Z = 1.96


def without_chance(
    request: Request,
    terms: Sequence[Term],
    exclusive: Collection[str],
    years: float,
    progress: Progress,
) -> list[Term]:
    """Averaged over the nodes that stand for exclusive events: those are chance, not doubt.

    Raises ValueError with a node that spans model sets.
    """
    drawn = [(When(p for p in term.when if p[0] in exclusive), term) for term in terms]
    found = [term for when, term in drawn if not when]
    for group in branches.independent([pair for pair in drawn if pair[0]]):
        model_set, *others = {term.model_set for _, term in group}
        if others:
            raise ValueError(min(group[0][0])[0])
        parts = [(term.when, term.rates) for _, term in group]
        doubts = {node for when, _ in parts for node, _ in when if node not in exclusive}
        left = branches.summed_out(request.nodes, parts, years, doubts, progress=progress)
        found += [Term(when, rates + 0 * parts[0][1], model_set) for when, rates in left]
    return merged(found)


class Fractiles(NamedTuple):
    """Annual rates: (fractions, levels). The bounds hold the true fractile 19 times in 20."""

    rates: np.ndarray
    low: np.ndarray
    high: np.ndarray
    paths: int
    is_exact: bool


class Effect(NamedTuple):
    """What one node does to the probability of exceeding some levels."""

    node: str
    model_set: str  # blank unless it is one of MODEL_NODES
    under: When  # the branches on which alone it has any effect
    branches: list[str]
    weights: np.ndarray
    rates: np.ndarray  # (branches, levels): the mean, if that branch and `under` were certain
    variance: np.ndarray


class SiteTree:
    """Of one measure at one site. The terms must be free of exclusive nodes."""

    def __init__(self, request: Request, terms: Sequence[Term], measure: int, years: float) -> None:
        self.nodes, self.years = request.nodes, years
        channels = {
            name: [
                (own, c)
                for own, k in enumerate(some)
                if (c := request.channels[k]).measure == measure
            ]
            for name, some in request.indices.items()
            if any(term.model_set == name for term in terms)
        }
        self.models = {name: [c.model.branch for _, c in each] for name, each in channels.items()}
        self.weights = {
            name: np.array([c.weight for _, c in each]) for name, each in channels.items()
        }
        self._length = length = len(request.measures[measure].curve_levels)
        # Their rates are now (models, levels).
        self.terms = [
            term._replace(
                rates=term.rates[0, [own for own, _ in channels[term.model_set]], :length]
            )
            for term in merged(terms)
        ]
        self.names = sorted({node for term in self.terms for node, _ in term.when})

    def _paths(self, samples: int, seed: int) -> tuple[np.ndarray, np.ndarray, bool]:
        """The branch at each node and then each model set, (nodes, paths); and their weights."""
        choices = [np.array([*self.nodes[name].values()]) for name in self.names]
        choices += self.weights.values()
        if math.prod(map(len, choices)) <= samples:
            weights, taken = np.ones(1), np.zeros((0, 1), np.int16)
            for each in choices:
                added = np.tile(np.arange(len(each), dtype=np.int16), len(weights))
                taken = np.vstack([np.repeat(taken, len(each), axis=1), added])
                weights = np.outer(weights, each).ravel()
            return taken, weights, True
        draw = np.random.default_rng(seed).random
        drawn = [
            np.searchsorted(each.cumsum()[:-1], draw(samples)).astype(np.int16) for each in choices
        ]
        return np.array(drawn), np.full(samples, 1 / samples), False

    def fractiles(
        self, fractions: Sequence[float], samples: int, seed: int, progress: Progress
    ) -> Fractiles:
        taken, weights, is_exact = self._paths(samples, seed)
        is_on = {
            (name, branch): row == k
            for name, row in zip(self.names, taken)
            for k, branch in enumerate(self.nodes[name])
        }
        models = dict(zip(self.weights, taken[len(self.names) :]))
        rates = np.zeros((len(weights), self._length))
        for start in range(0, len(self.terms), 200):  # a few at a time, to bound the memory
            some, rows, columns, first = self.terms[start : start + 200], [], [], 0
            for when, own, model_set in some:
                progress.check()
                on = np.logical_and.reduce([weights > 0, *(is_on[pair] for pair in when)])
                rows.append(np.flatnonzero(on))
                columns.append(first + models[model_set][rows[-1]].astype(int))
                first += len(own)
            where = np.concatenate(rows), np.concatenate(columns)
            picks = sparse.csr_matrix((np.ones(len(where[0])), where), (len(weights), first))
            rates += picks @ np.vstack([term.rates for term in some])
        wanted = np.array(fractions)
        margin = 0 if is_exact else _CONFIDENCE_Z * np.sqrt(wanted * (1 - wanted) / samples)
        shares = np.concatenate([wanted, wanted - margin, wanted + margin])
        middle, low, high = np.split(fractiles_of(rates, weights, shares), 3)
        return Fractiles(middle, low, high, len(weights), is_exact)

    def at_levels(self, positions: np.ndarray, progress: Progress) -> Moments:
        """Between the levels of the curve, each given as an index with a fraction."""
        mix = np.maximum(1 - np.abs(np.arange(self._length)[:, None] - positions), 0)
        terms = [term._replace(rates=term.rates @ mix) for term in self.terms]
        return Moments(self.nodes, terms, self.weights, self.models, self.years, progress)


class Moments:
    """Exact means without listing paths, and from them the variance and its parts."""

    def __init__(
        self,
        nodes: Nodes,
        terms: Sequence[Term],
        weights: Mapping[str, np.ndarray],
        models: Mapping[str, Sequence[tuple[str, float, float]]],
        years: float,
        progress: Progress | None = None,
    ) -> None:
        self._progress = progress or Progress()
        self._nodes, self._terms, self._weights, self._models = nodes, terms, weights, models
        self._years, self._axis = years, {name: k for k, name in enumerate(weights)}
        self._groups = branches.independent(terms)
        self._group_of = {
            node: k for k, group in enumerate(self._groups) for t in group for node, _ in t.when
        }
        # Model sets that a node ties together are averaged over together.
        sets = [({(t.model_set, "") for t in group}, k) for k, group in enumerate(self._groups)]
        self._clusters = [[k for _, k in cluster] for cluster in branches.independent(sets)]
        self._cluster_of = {k: c for c, cluster in enumerate(self._clusters) for k in cluster}
        self._sets = [
            sorted({term.model_set for k in cluster for term in self._groups[k]})
            for cluster in self._clusters
        ]
        self._known: dict[float, tuple[list[np.ndarray], list[np.ndarray]]] = {}

    def _along(self, model_set: str, values: np.ndarray) -> np.ndarray:
        """With an axis for each model set, and then the levels."""
        shape = [len(values) if name == model_set else 1 for name in self._axis]
        return values.reshape(*shape, -1)

    def _of_group(self, index: int, nodes: Nodes, years: float) -> np.ndarray:
        self._progress.check()
        parts = [(t.when, self._along(t.model_set, t.rates)) for t in self._groups[index]]
        return np.asarray(branches.mean_rate(nodes, parts, years, self._progress))

    def _free(self, years: float) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The rates of each group and of each cluster, with no branch certain."""
        if years not in self._known:
            groups = [self._of_group(k, self._nodes, years) for k in range(len(self._groups))]
            sums = [reduce(np.add, (groups[k] for k in cluster)) for cluster in self._clusters]
            self._known[years] = groups, sums
        return self._known[years]

    def mean(
        self,
        fixed: When = frozenset(),
        only: Mapping[str, np.ndarray] | None = None,
        times: int = 1,
    ) -> np.ndarray:
        """The rate of the mean probability, with some branches, or `only` some models, certain."""
        years, total = times * self._years, np.zeros(self._terms[0].rates.shape[1])
        certain = {n: {b: float(b == branch) for b in self._nodes[n]} for n, branch in fixed}
        nodes: Nodes = ChainMap(certain, self._nodes)  # type: ignore[arg-type]
        touched = {self._group_of[node] for node in certain if node in self._group_of}
        groups, sums = self._free(years)
        for cluster, members in enumerate(self._clusters):
            rates = sums[cluster]
            if any(self._cluster_of[k] == cluster for k in touched):
                each = (
                    self._of_group(k, nodes, years) if k in touched else groups[k] for k in members
                )
                rates = reduce(np.add, each)
            for name in self._sets[cluster]:
                weights = self._weights[name] * (only or {}).get(name, 1)
                rates = rates + self._along(name, np.zeros((len(weights), len(total))))
                by_model = np.split(rates, len(weights), self._axis[name])
                rates = branches.mixed(zip(weights / weights.sum(), by_model), years)
            total += rates.ravel()
        return total

    def variance(self) -> np.ndarray:
        """Of the probability. The mean square of survival is its mean over twice the window."""
        once, twice = self.mean(), self.mean(times=2)
        return -np.exp(-2 * self._years * twice) * np.expm1(2 * self._years * (twice - once))

    def _conditions(self) -> dict[str, When]:
        uses = defaultdict(list)
        for term in self._terms:
            for node, _ in term.when:
                uses[node].append(When(pair for pair in term.when if pair[0] != node))
        common = {node: When.intersection(*whens) for node, whens in uses.items()}
        # Of two that each need the other, the first counts as free, so that nothing counts twice.
        return {
            node: When(p for p in common[node] if p[0] < node or node not in dict(common[p[0]]))
            for node in self._nodes
            if node in common
        }

    def effects(self) -> Iterator[Effect]:
        """A conditional node counts with its variance under its parents, times their weight."""

        def effect(
            node: str, model_set: str, under: When, found: dict[str, tuple[float, np.ndarray]]
        ) -> Effect:
            weights, rates = map(np.array, zip(*found.values()))
            chances = -np.expm1(-self._years * rates)
            variance = weights @ (chances - weights @ chances) ** 2
            share = branches.weight_of(self._nodes, under)
            return Effect(node, model_set, under, list(found), weights, rates, share * variance)

        for node, under in self._conditions().items():
            each = self._nodes[node].items()
            yield effect(node, "", under, {b: (w, self.mean(under | {(node, b)})) for b, w in each})
        for model_set, models in self._models.items():
            for node, values in zip(MODEL_NODES, zip(*models)):
                masks = {value: np.array([v == value for v in values]) for value in values}
                found = {
                    value if isinstance(value, str) else f"{value:g}": (
                        float(self._weights[model_set] @ mask),
                        self.mean(only={model_set: mask}),
                    )
                    for value, mask in masks.items()
                }
                if len(found) > 1:
                    yield effect(node, model_set, When(), found)
