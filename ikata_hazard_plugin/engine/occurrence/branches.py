"""Sources that exist only on some branches, and the exact mean over those.

A node has weighted branches of which one holds. It may be doubt about the model, or a set of
mutually exclusive events: the mean probability is the same. Nodes are independent.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from .rules import ALMOST_CERTAIN

When = frozenset[tuple[str, str]]  # the branch that each of some nodes must take
Nodes = Mapping[str, Mapping[str, float]]
Rates = Sequence[tuple[When, np.ndarray]]  # equivalent annual rates, all of one shape


def weight_of(nodes: Nodes, when: When) -> float:
    return math.prod(nodes[node][branch] for node, branch in when)


def paths(nodes: Nodes, names: Iterable[str]) -> Iterator[When]:
    choices = ([(name, branch) for branch in nodes[name]] for name in sorted(names))
    return map(frozenset, itertools.product(*choices))


def given(parts: Rates, path: When) -> Rates:
    """Those that can exist on a path, with what is left of their conditions."""
    settled = {node for node, _ in path}
    left = ((when - path, rates) for when, rates in parts)
    return [(when, rates) for when, rates in left if settled.isdisjoint(dict(when))]


def mixed(weighted: Iterable[tuple[float, np.ndarray | float]], years: float) -> np.ndarray:
    """The rate of the mean probability."""
    lost = sum(weight * np.expm1(-years * np.asarray(rates, float)) for weight, rates in weighted)
    return -np.log1p(np.maximum(lost, -ALMOST_CERTAIN)) / years


def mean_rate(nodes: Nodes, parts: Rates, years: float) -> np.ndarray | float:
    """Node by node, so that nodes which share no source are never listed together."""
    total: np.ndarray | float = sum(rates for when, rates in parts if not when)
    for group in _independent([part for part in parts if part[0]]):
        uses = Counter(node for when, _ in group for node, _ in sorted(when))
        branches = paths(nodes, [uses.most_common(1)[0][0]])
        each = ((weight_of(nodes, b), mean_rate(nodes, given(group, b), years)) for b in branches)
        total = total + mixed(each, years)
    return total


def _independent(parts: Rates) -> Iterator[Rates]:
    left = list(parts)
    while left:
        names: set[str] = set()
        group = left[:1]
        while len(names) < len(names := {node for when, _ in group for node, _ in when}):
            group = [part for part in left if not names.isdisjoint(dict(part[0]))]
        left = [part for part in left if names.isdisjoint(dict(part[0]))]
        yield group
