"""The rates of single sources at a few places, and their exact mean over all branches."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..occurrence import branches
from ..occurrence.branches import Nodes, When
from ..progress import Progress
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


def _model_node(model_set: str) -> str:
    """The choice among a set's models, under a name that no node of a study can have."""
    return f"@{model_set}"


def _with_models(request: Request, measure: int) -> tuple[Nodes, dict[str, list[tuple[When, int]]]]:
    """All nodes, and by model set the branch that each of its channels of that measure is."""
    nodes, choices = dict[str, dict[str, float]](), defaultdict(list)
    for model_set, indices in request.indices.items():
        for own, channel in enumerate(request.channels[index] for index in indices):
            if channel.measure == measure:
                weights = nodes.setdefault(_model_node(model_set), {})
                choices[model_set].append(
                    (When([(_model_node(model_set), str(len(weights)))]), own)
                )
                weights[str(len(weights))] = channel.weight
    return ChainMap(nodes, request.nodes), choices  # type: ignore[arg-type]


def check_entanglement(request: Request, uses: Iterable[tuple[When, str]]) -> None:
    """Raises Entangled if `channel_rates` would take too long for terms on these branches."""
    uses, whens = list(dict.fromkeys(uses)), defaultdict(list)
    for when, model_set in uses:
        whens[model_set].append(when)
    if shared := _shared(uses):
        whens.update(
            (name, branches.conditions_left(request.nodes, own, shared, may_grow=False))
            for name, own in list(whens.items())
        )
        nodes, choices = _with_models(request, 0)
        each = [w | choice for name in whens for w in whens[name] for choice, _ in choices[name]]
        branches.conditions_left(nodes, each)
    for own in whens.values():
        branches.conditions_left(request.nodes, own)


def channel_rates(
    request: Request,
    terms: Sequence[Term],
    places: int,
    years: float,
    progress: Progress | None = None,
) -> np.ndarray:
    """Those from which `curves.mean_rates` gives the exact mean over all branches."""
    by_set = defaultdict(list)
    for when, own, model_set in merged(terms):
        by_set[model_set].append((when, own))
    parts: dict[str, branches.Rates] = dict(by_set)
    if shared := _shared((term.when, term.model_set) for term in terms):
        parts = {  # what needs no other set is done once, for all its channels together
            name: branches.summed_out(request.nodes, own, years, shared, False, progress)
            for name, own in parts.items()
        }
    rates = request.zero_rates(places)
    for name, left in parts.items():
        rates[:, request.indices[name]] = branches.mean_rate(request.nodes, left, years, progress)
    if not shared:
        return rates
    # Channels are taken as independent. What a shared node adds to that goes to the first set's.
    covariance = -curves.mean_rates(request, rates, years)
    for measure in range(len(request.measures)):
        nodes, choices = _with_models(request, measure)
        each = [
            (when | choice, own[:, channel])
            for name, left in parts.items()
            for when, own in left
            for choice, channel in choices[name]
        ]
        covariance[:, measure] += branches.mean_rate(nodes, each, years, progress)
    for index in next(iter(request.indices.values())):
        rates[:, index] += covariance[:, request.channels[index].measure]
    return rates


def mean_curves(
    request: Request, terms: Sequence[Term], years: float, progress: Progress | None = None
) -> np.ndarray:
    """At one place, as annual rates: (measures, levels)."""
    return curves.mean_rates(request, channel_rates(request, terms, 1, years, progress), years)[0]
