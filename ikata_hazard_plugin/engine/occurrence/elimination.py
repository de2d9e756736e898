"""The order and the steps in which nodes are summed out of terms (variable elimination).

A term holds under a condition: the branch that each of some nodes must take. Summing out a node
replaces the terms that name it by one for each case of the other nodes that they name. Nodes with
the fewest such cases go first, so that a chain of shared nodes takes a time linear in its length.
This module sees conditions only, so that one plan serves all places, levels and weights.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

When = frozenset[tuple[str, str]]  # the branch that each of some nodes must take
Outline = tuple[tuple[str, tuple[str, ...]], ...]  # nodes with their branches
_Pending = tuple[When, int]  # what is left of a term's condition, and the term's number


class Entangled(ValueError):
    """Summing out would need too many terms."""

    def __init__(self, nodes: Sequence[str]) -> None:
        super().__init__(", ".join(nodes))
        self.nodes = nodes


class Step(NamedTuple):
    """Terms are numbered as given, and then as they are made."""

    node: str
    made: list[dict[str, list[int]]]  # for each new term, those that it sums on each branch
    used: list[int]  # these are not needed again


class Plan(NamedTuple):
    steps: list[Step]
    left: list[tuple[When, int]]
    most_terms: int  # at any one time


def _cases(
    terms: list[_Pending], branches: Mapping[str, Sequence[str]]
) -> Iterator[tuple[When, list[int]]]:
    """Conditions that exclude each other, with the terms that hold under each.

    A node that only the terms of other cases name is not split, so nested nodes stay cheap.
    """
    stack = [(When(), terms)]
    while stack:
        taken, terms = stack.pop()
        uses = Counter(node for when, _ in terms for node, _ in when)
        if all(count == len(terms) for count in uses.values()):  # as with a source's versions
            alike = defaultdict(list)
            for when, number in terms:
                alike[when].append(number)
            yield from ((taken | when, numbers) for when, numbers in alike.items())
            continue
        node = min(uses, key=lambda name: (-uses[name], name))
        pairs = {(node, branch) for branch in branches[node]}
        others = [term for term in terms if pairs.isdisjoint(term[0])]
        for pair in sorted(pairs):
            own = [(when - {pair}, number) for when, number in terms if pair in when]
            if own or others:
                stack.append((taken | {pair}, own + others))


def _cheapest_first(
    whens: Sequence[When], branches: Mapping[str, Sequence[str]], keep: frozenset[str]
) -> Iterator[str]:
    """By the number of paths through the nodes that share a term with each, as that then is."""
    size = {node: math.log(len(each)) for node, each in branches.items()}
    near: dict[str, set[str]] = {node: set() for node in branches}
    for names in {frozenset(node for node, _ in when) for when in whens}:
        for node in names:
            near[node] |= names - {node}
    cost = {node: math.fsum(size[other] for other in near[node]) for node in near}
    queue = sorted((round(cost[node], 6), node) for node in near if node not in keep)
    while queue:
        queued_cost, node = heapq.heappop(queue)
        if node not in near or queued_cost != round(cost[node], 6):
            continue  # it has been queued again since
        yield node
        others = near.pop(node)
        for other in others:
            added = others - near[other] - {other}
            near[other] |= added
            near[other].remove(node)
            cost[other] += math.fsum(size[each] for each in added) - size[node]
            if other not in keep:
                heapq.heappush(queue, (round(cost[other], 6), other))


@lru_cache(maxsize=256)
def plan_of(
    outline: Outline,
    whens: tuple[When, ...],
    keep: frozenset[str],
    may_grow: bool,
    most_made: float = math.inf,
) -> Plan:
    """Sums out all nodes but `keep`; without `may_grow`, only where that leaves no more terms.

    Raises Entangled as soon as it would make more than `most_made` terms.
    """
    branches, live = dict(outline), dict(enumerate(whens))
    users: defaultdict[str, set[int]] = defaultdict(set)
    for number, when in live.items():
        for node, _ in when:
            users[node].add(number)
    steps, count, most_terms = [], len(whens), len(whens)
    for node in _cheapest_first(whens, branches, keep):
        used = sorted(users[node])
        branch_of = {number: dict(live[number])[node] for number in used}
        rest = [(live[number] - {(node, branch_of[number])}, number) for number in used]
        room = most_made - (count - len(whens)) if may_grow else len(used)
        cases = list(itertools.islice(_cases(rest, branches), int(min(room, 1e18)) + 1))
        if len(cases) > room:
            if may_grow:
                raise Entangled(sorted({name for number in used for name, _ in live[number]}))
            continue
        most_terms = max(most_terms, len(live) + len(cases))
        for number in used:
            for name, _ in live.pop(number):
                users[name].remove(number)
        steps.append(Step(node, [], used))
        for when, numbers in cases:
            by_branch: dict[str, list[int]] = {}
            steps[-1].made.append(by_branch)
            for number in numbers:
                by_branch.setdefault(branch_of[number], []).append(number)
            for name, _ in when:
                users[name].add(count)
            live[count], count = when, count + 1
    return Plan(steps, [(when, number) for number, when in live.items()], most_terms)
