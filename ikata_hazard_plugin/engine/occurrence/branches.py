"""Sources that exist only on some branches, and the exact mean over those.

A node has weighted branches of which one holds. It may be doubt about the model, or a set of
mutually exclusive events: the mean probability is the same. Nodes are independent.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from ..progress import Progress
from .elimination import Plan, When, plan_of

Nodes = Mapping[str, Mapping[str, float]]
Part = TypeVar("Part", bound=tuple[Any, ...])
Rates = Sequence[tuple[When, np.ndarray]]  # equivalent annual rates, the levels on the last axis
# Separate sources need fewer new terms than they have versions; a mesh of shared nodes needs more.
_MOST_TERMS_EACH, _MOST_FURTHER_TERMS = 5, 20_000
_VALUES_AT_ONCE = 32_000_000


def weight_of(nodes: Nodes, when: When) -> float:
    return math.prod(nodes[node][branch] for node, branch in when)


def paths(nodes: Nodes, names: Iterable[str]) -> Iterator[When]:
    choices = ([(name, branch) for branch in nodes[name]] for name in sorted(names))
    return map(frozenset, itertools.product(*choices))


def given(parts: Rates, path: When) -> Rates:
    """Those that can exist on a path, with what is left of their conditions."""
    settled = {node for node, _ in path}
    left = ((when - path, rates) for when, rates in parts)
    return [(when, rates) for when, rates in left if all(n not in settled for n, _ in when)]


def mixed(weighted: Iterable[tuple[float, np.ndarray | float]], years: float) -> np.ndarray:
    """The rate of the mean probability: −ln(Σ w exp(−years rate)) / years, where Σ w = 1.

    Taking out the least rate keeps precision both near probability 0 and near 1.
    """
    pairs = [(weight, np.asarray(rates, float)) for weight, rates in weighted if weight]
    least = reduce(np.minimum, (rates for _, rates in pairs))
    excess = sum(weight * np.expm1(years * (least - rates)) for weight, rates in pairs)
    return least - np.log1p(excess) / years


def _plan(
    nodes: Nodes,
    whens: Sequence[When],
    keep: Collection[str],
    may_grow: bool,
    most_made: float = math.inf,
) -> Plan:
    names = {node for node, _ in When().union(*whens)}
    outline = tuple((name, tuple(nodes[name])) for name in sorted(names))
    return plan_of(outline, tuple(whens), frozenset(names.intersection(keep)), may_grow, most_made)


def conditions_left(
    nodes: Nodes, whens: Sequence[When], keep: Collection[str] = (), may_grow: bool = True
) -> list[When]:
    """Those of `summed_out`, without any rate. Raises Entangled if that would take too long."""
    most_made = _MOST_FURTHER_TERMS + _MOST_TERMS_EACH * len(whens)
    return [when for when, _ in _plan(nodes, whens, keep, may_grow, most_made).left]


def _carried_out(
    plan: Plan, nodes: Nodes, rates: Sequence[np.ndarray], years: float, progress: Progress
) -> list[np.ndarray]:
    terms, count = dict(enumerate(rates)), len(rates)
    for node, made, used in plan.steps:
        weights = nodes[node].items()
        for by_branch in made:
            progress.check()
            sums = {b: reduce(np.add, (terms[k] for k in own)) for b, own in by_branch.items()}
            mean = mixed(((weight, sums.get(b, 0.0)) for b, weight in weights), years)
            # It is a bare 0 if its terms are all on branches without weight.
            terms[count] = mean if mean.ndim else np.zeros(terms[used[0]].shape)
            count += 1
        for number in used:
            del terms[number]
    return [terms[number] for _, number in plan.left]


def summed_out(
    nodes: Nodes,
    parts: Rates,
    years: float,
    keep: Collection[str] = (),
    may_grow: bool = True,
    progress: Progress | None = None,
) -> Rates:
    """Parts with the same mean on every path through `keep`, whose conditions name only those.

    Without `may_grow`, a node also stays where summing it out would make more parts.
    """
    if not any(when for when, _ in parts):
        return parts
    whens, rates = zip(*parts)
    plan, progress = _plan(nodes, whens, keep, may_grow), progress or Progress()
    pieces = min(plan.most_terms * rates[0].size // _VALUES_AT_ONCE + 1, rates[0].shape[-1])
    if pieces == 1:
        found = _carried_out(plan, nodes, rates, years, progress)
    else:  # a few levels at a time, to bound the memory
        split = zip(*(np.array_split(each, pieces, axis=-1) for each in rates))
        done = zip(*(_carried_out(plan, nodes, some, years, progress) for some in split))
        found = [np.concatenate(each, axis=-1) for each in done]
    return [(when, each) for (when, _), each in zip(plan.left, found)]


def mean_rate(
    nodes: Nodes, parts: Rates, years: float, progress: Progress | None = None
) -> np.ndarray | float:
    return sum(rates for _, rates in summed_out(nodes, parts, years, progress=progress))


def independent(parts: Sequence[Part]) -> list[list[Part]]:
    """In groups that share no node. Each part begins with its branches."""
    users = defaultdict(list)
    for index, part in enumerate(parts):
        for node, _ in part[0]:
            users[node].append(index)
    groups, seen = [], set[int]()
    for first in (index for index in range(len(parts)) if index not in seen):
        members = [first]
        seen.add(first)
        for member in members:  # it grows meanwhile
            for node, _ in parts[member][0]:
                members += (new := [k for k in users.pop(node, ()) if k not in seen])
                seen.update(new)
        groups.append([parts[index] for index in sorted(members)])
    return groups
