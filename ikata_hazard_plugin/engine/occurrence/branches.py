"""Sources that exist only on some branches, and the exact mean over those.

A node has weighted branches of which one holds. It may be doubt about the model, or a set of
mutually exclusive events: the mean probability is the same. Nodes are independent.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from .rules import ALMOST_CERTAIN

When = frozenset[tuple[str, str]]  # the branch that each of some nodes must take
Nodes = Mapping[str, Mapping[str, float]]
Part = TypeVar("Part", bound=tuple[Any, ...])
Rates = Sequence[tuple[When, np.ndarray]]  # equivalent annual rates, all of one shape


def weight_of(nodes: Nodes, when: When) -> float:
    return math.prod(nodes[node][branch] for node, branch in when)


def paths(nodes: Nodes, names: Iterable[str]) -> Iterator[When]:
    choices = ([(name, branch) for branch in nodes[name]] for name in sorted(names))
    return map(frozenset, itertools.product(*choices))


def _left(whens: Iterable[When], path: When) -> list[tuple[When, int]]:
    settled = {node for node, _ in path}
    left = ((when - path, index) for index, when in enumerate(whens))
    return [(when, index) for when, index in left if all(n not in settled for n, _ in when)]


def given(parts: Rates, path: When) -> Rates:
    """Those that can exist on a path, with what is left of their conditions."""
    return [(when, parts[index][1]) for when, index in _left((w for w, _ in parts), path)]


def mixed(weighted: Iterable[tuple[float, np.ndarray | float]], years: float) -> np.ndarray:
    """The rate of the mean probability."""
    lost = sum(weight * np.expm1(-years * np.asarray(rates, float)) for weight, rates in weighted)
    return -np.log1p(np.maximum(lost, -ALMOST_CERTAIN)) / years


# Most branches of a tree leave the same conditions behind, so these are worked out once.
_left_once = lru_cache(maxsize=512)(_left)


@lru_cache(maxsize=512)
def _forks(whens: tuple[When, ...]) -> list[tuple[str, tuple[When, ...], tuple[int, ...]]]:
    """Each independent group: its most used node, its conditions, and their indices."""
    forks = []
    for group in independent([(when, index) for index, when in enumerate(whens) if when]):
        uses = Counter(node for when, _ in group for node, _ in when)
        own, indices = zip(*group)
        forks.append((min(uses, key=lambda node: (-uses[node], node)), own, indices))
    return forks


def _mean_under(
    nodes: Nodes, whens: tuple[When, ...], rates: Sequence[np.ndarray], path: When, years: float
) -> np.ndarray | float:
    return mean_rate(nodes, [(when, rates[k]) for when, k in _left_once(whens, path)], years)


def mean_rate(nodes: Nodes, parts: Rates, years: float) -> np.ndarray | float:
    """Node by node, so that nodes which share no source are never listed together."""
    total: np.ndarray | float = sum(rates for when, rates in parts if not when)
    for node, whens, indices in _forks(tuple(when for when, _ in parts)):
        own = [parts[index][1] for index in indices]
        each = (
            (weight, _mean_under(nodes, whens, own, When([(node, branch)]), years))
            for branch, weight in nodes[node].items()
        )
        total = total + mixed(each, years)
    return total


def independent(parts: Sequence[Part]) -> list[list[Part]]:
    """In groups that share no node. Each part begins with its branches."""
    groups: list[tuple[set[str], list[Part]]] = []
    for part in parts:
        names = {node for node, _ in part[0]}
        joined = [group for group in groups if not names.isdisjoint(group[0])]
        if not joined:
            groups.append((names, [part]))
            continue
        first, *others = joined
        first[0].update(names, *(nodes for nodes, _ in others))
        first[1].extend([part, *(each for _, members in others for each in members)])
        groups = [group for group in groups if not any(group is other for other in others)]
    return [members for _, members in groups]
