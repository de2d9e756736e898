"""The rates of single sources at a few places, and their exact mean over all branches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..occurrence import branches
from ..occurrence.branches import When
from ..sources.ruptures import Source
from . import curves
from .request import Request


class Term(NamedTuple):
    """What a source adds on the branches where it exists."""

    when: When
    rates: np.ndarray  # (places, the channels of its model set, levels)
    model_set: str


def _shared(uses: Iterable[tuple[When, str]]) -> set[str]:
    users = defaultdict(set)
    for when, model_set in uses:
        for node, _ in when:
            users[node].add(model_set)
    return {node for node, model_sets in users.items() if len(model_sets) > 1}


def shared_nodes(sources: Iterable[Source]) -> set[str]:
    """Those that tie sources of different model sets together."""
    return _shared((source.setting.when, source.model_set) for source in sources)


def merged(terms: Iterable[Term]) -> list[Term]:
    """Those on the same branches as one."""
    sums: dict[tuple[When, str], np.ndarray] = {}
    for when, rates, model_set in terms:
        key = when, model_set
        sums[key] = sums[key] + rates if key in sums else rates
    return [Term(when, rates, model_set) for (when, model_set), rates in sums.items()]


def channel_rates(request: Request, terms: Sequence[Term], places: int, years: float) -> np.ndarray:
    """Those from which `curves.mean_rates` gives the exact mean over all branches."""
    nodes, parts = request.nodes, defaultdict(list)
    for when, rates, model_set in merged(terms):
        parts[model_set].append((when, rates))

    def on(path: When) -> np.ndarray:
        rates = request.zero_rates(places)
        for model_set, own in parts.items():
            mean = branches.mean_rate(nodes, branches.given(own, path), years)
            rates[:, request.indices[model_set]] = mean
        return rates

    rates, shared = on(When()), _shared((term.when, term.model_set) for term in terms)
    if not shared:
        return rates
    each = (
        (branches.weight_of(nodes, path), curves.mean_rates(request, on(path), years))
        for path in branches.paths(nodes, shared)
    )
    # Channels are taken as independent. What a shared node adds to that goes to the first set's.
    covariance = branches.mixed(each, years) - curves.mean_rates(request, rates, years)
    for index in next(iter(request.indices.values())):
        rates[:, index] += covariance[:, request.channels[index].measure]
    return rates


def mean_curves(request: Request, terms: Sequence[Term], years: float) -> np.ndarray:
    """At one place, as annual rates: (measures, levels)."""
    return curves.mean_rates(request, channel_rates(request, terms, 1, years), years)[0]
