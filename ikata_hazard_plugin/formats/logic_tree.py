"""A study's logic tree, and the versions of a source on its branches.

A field holds one of these:

    15                               a value
    15 (0.3), 18 (0.7)               branches of its own
    @bottom                          a shared node, whose branches are named by their values
    @method: direct = 3060; indirect = @slip     a value, or a further node, for each branch
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Callable, NamedTuple

from ..engine.messages import tr
from ..engine.occurrence.branches import When
from ..engine.problems import Problem
from .fields import TREE_FIELDS
from .gis import Feature
from .memo import Made, Memo
from .parameters import (
    Named,
    Numbers,
    Parameter,
    Several,
    Weighted,
    as_text,
    parse_all,
    plain,
    shares_of,
    split_weights,
)

_SETTLED_FIRST = {"branch": 0, "include": 1}
MOST_VERSIONS = 20_000  # of one source
_FREE_TEXT = ("slip_file", "name", "note", "branch", "fault_zone", "order", "category")
_ROWS = ("magnitude_rates",)  # whose brackets mean something else
GROUPS = {
    "existence": ("include", "branch"),
    "geometry": (
        "dip",
        "dip_direction",
        "rake",
        "top_km",
        "bottom_km",
        "depths_km",
        "plate_surface",
    ),
    "magnitude": ("magnitude", "max_magnitude", "scaling_law", "linked_magnitude", "area_top_km"),
}
_GROUP_OF = {name: group for group, names in GROUPS.items() for name in names}
Path = Mapping[str, str]


class Home(NamedTuple):
    """The field in which a node is typed."""

    layer: str
    feature_id: int | None
    field: str


@lru_cache(maxsize=1024)
def _shares(typed: tuple[tuple[str, str], ...]) -> dict[str, float]:
    return {branch: share for (branch, _), share in zip(typed, shares_of(typed)) if share}


@dataclass
class Node:
    name: str
    weights: dict[str, str] = field(default_factory=dict)  # by branch, as typed
    only_if: dict[str, str] = field(default_factory=dict)
    home: Home | None = None  # None for a shared node
    uses: dict[str, str] = field(default_factory=dict)  # the field that each source takes from it

    @property
    def group(self) -> str:
        """What it is about, by the first field that uses it."""
        return _GROUP_OF.get(next(iter(self.uses.values()), "branch"), "occurrence")

    def shares(self) -> dict[str, float]:
        """Without branches of no weight. Raises ValueError."""
        return dict(_shares(tuple(self.weights.items())))


class Slot(NamedTuple):
    """A field of a feature, as it is typed."""

    key: Any
    parameter: Parameter
    text: str
    owner: str  # the source, which names a node of its own
    home: Home
    parent: Any = None  # the key of the slot that `applies_if` names


def can_branch(parameter: Parameter) -> bool:
    return parameter.name not in _FREE_TEXT


def takes_weights(parameter: Parameter) -> bool:
    """Whether its brackets are weights of branches. A list takes a shared node instead."""
    is_list = isinstance(parameter.parse, (Weighted, Numbers, Several, Named))
    return can_branch(parameter) and not is_list and parameter.name not in _ROWS


def is_uncertain(parameter: Parameter, text: str) -> bool:
    if not text:  # most fields of most features
        return False
    if plain(text).startswith("@"):
        return can_branch(parameter)
    return takes_weights(parameter) and any(weight for _, weight in split_weights(text))


def reference(text: str) -> tuple[str, dict[str, str]]:
    """The node that `@...` names, and any values by branch. Raises ValueError."""
    name, _, rest = map(str.strip, plain(text).removeprefix("@").partition(":"))
    pairs = [re.fullmatch(r"\s*([^=]+?)\s*=\s*(.*?)\s*", p) for p in rest.split(";") if p.strip()]
    if not name or not all(pairs):
        raise ValueError(tr("Write like: @method: direct = 3060; indirect = 1000."))
    return name, {pair[1]: pair[2] for pair in pairs if pair}


def own_name(owner: str, field_name: str) -> str:
    return f"{owner} / {field_name}"


class Tree:
    """The shared nodes, and the sources' own as `versions` meets them."""

    def __init__(self, rows: Sequence[Feature], exclusive: Mapping[str, Any] | None = None) -> None:
        self.nodes: dict[str, Node] = {}
        self.rationales: dict[tuple[str, str], str] = {}
        self.problems: list[Problem] = []
        self._exclusive = exclusive or {}
        self._journal: dict[tuple[str, str], tuple[Node, str]] = {}  # each use, by node and source
        self._clashes = 0
        for row in rows:
            self._read(row)
        for node in self.nodes.values():
            self.problems += (self.problem(node.name, text) for text in self._mistakes(node))

    @staticmethod
    def problem(node: str, message: str, fatal: bool = True) -> Problem:
        return Problem(message, tr("Node '{name}'", name=node), fatal, layer="tree")

    def _read(self, row: Feature) -> None:
        v, problems = parse_all((p for p in TREE_FIELDS if p.name != "weight"), row.values)
        name, branch = (plain(v[key] or "") for key in ("node", "branch"))
        self.problems += (self.problem(name, problem.message) for problem in problems)
        if v["rationale"]:
            self.rationales[name, branch] = v["rationale"]
        if name and branch and (weight := as_text(row.values.get("weight"))):
            node = self.nodes.setdefault(name, Node(name))
            if branch in node.weights:
                self.problems.append(
                    self.problem(name, tr("'{name}' is there twice. Keep one.", name=branch))
                )
            node.weights[branch] = weight
            node.only_if |= v["only_if"] or {}

    def _mistakes(self, node: Node) -> Iterator[str]:
        try:
            node.shares()
        except ValueError as error:
            yield str(error)
        if re.search("[:;=@]", node.name) or re.search("[;=]", "".join(node.weights)):
            yield tr("A name holds one of the signs : ; = @. Rename it.")
        if node.name in self._exclusive:
            yield tr("It is also in the setting exclusive. Rename one.")
        for parent, branch in node.only_if.items():
            if parent not in self.nodes or branch not in self.nodes[parent].weights:
                yield tr(
                    "It is only under {node}: {branch}, which does not exist.",
                    node=parent,
                    branch=branch,
                )
        ancestors = list(node.only_if)
        for name in ancestors:
            ancestors += [p for p in self.nodes.get(name, Node("")).only_if if p not in ancestors]
        if node.name in ancestors:
            yield tr("It is only under itself, by way of its parents. Clear one only_if.")

    def weights(self) -> dict[str, dict[str, float]]:
        return {name: node.shares() for name, node in self.nodes.items()}

    def outline(self) -> str:
        """All that versions rest on, before any source is read. Weights count as zero or not."""
        nodes = [
            (node.name, node.only_if, list(node.weights if self.problems else node.shares()))
            for node in self.nodes.values()
        ]
        branches = [list(node.weights) for node in self.nodes.values()]
        return repr((nodes, branches, self.problems, self._exclusive))

    def _use(self, node: Node, owner: str, field_name: str) -> None:
        node.uses.setdefault(owner, field_name)
        self._journal.setdefault((node.name, owner), (node, field_name))

    def remembered(self, memo: Memo, key: Hashable, read: Callable[[], Made]) -> Made:
        """The result of `read`, with what that adds to this tree, even if another tree saw it."""

        def record() -> tuple[Made, dict[tuple[str, str], tuple[Node, str]]]:
            outer, self._journal = self._journal, {}
            try:
                return read(), self._journal
            finally:
                self._journal = outer

        clashes = self._clashes
        made, journal = memo.get(key, record)
        if self._clashes > clashes:  # it rests on another source, which the key does not hold
            memo.forget(key)
        own = {node.name: node for node, _ in journal.values() if node.home}
        if any(self.nodes.get(name, node).weights != node.weights for name, node in own.items()):
            return read()  # which names the clash
        for (name, owner), (node, field_name) in journal.items():
            self._use(self.nodes.setdefault(name, replace(node, uses={})), owner, field_name)
        return made

    def _shared(self, name: str) -> Node:
        if name not in self.nodes:
            raise ValueError(
                tr("The logic tree has no node '{name}'. Add it, or correct this.", name=name)
            )
        if any(problem.where == self.problem(name, "").where for problem in self.problems):
            raise ValueError(tr("Mend the node '{name}' first.", name=name))
        return self.nodes[name]

    def _taken(self, node: Node, path: Path) -> Iterator[tuple[Path, str | None]]:
        """Each way to settle a node and its parents. None where it does not exist."""
        if node.name in path:
            yield path, path[node.name]
            return
        ways = [path]
        for parent, needed in node.only_if.items():
            settled = [pair for way in ways for pair in self._taken(self._shared(parent), way)]
            yield from ((way, None) for way, branch in settled if branch != needed)
            ways = [way for way, branch in settled if branch == needed]
        for way in ways:
            yield from (({**way, node.name: branch}, branch) for branch in node.shares())

    def _own(self, slot: Slot) -> Node:
        name, pairs = own_name(slot.owner, slot.parameter.name), split_weights(slot.text)
        _shares(tuple(pairs))  # refuses bad weights
        node = self.nodes.setdefault(name, Node(name, dict(pairs), home=slot.home))
        if len(node.weights) != len(pairs) or node.weights != dict(pairs):
            self._clashes += 1
            raise ValueError(tr("A value is there twice, or another source of this name differs."))
        return node

    def _values(
        self, slot: Slot, text: str, path: Path, depth: int = 0
    ) -> Iterator[tuple[Path, str]]:
        if not (text.startswith("@") if depth else is_uncertain(slot.parameter, text)):
            yield path, text
            return
        if depth > len(self.nodes):
            raise ValueError(tr("Its nodes refer to each other in a circle."))
        name, given = reference(text) if plain(text).startswith("@") else ("", {})
        node = self._shared(name) if name else self._own(slot)
        self._use(node, slot.owner, slot.parameter.name)
        if given and given.keys() != node.weights.keys():
            raise ValueError(
                tr("Give a value for each of: {names}.", names=", ".join(node.weights))
            )
        for way, branch in self._taken(node, path):
            value = "" if branch is None else given.get(branch, branch)
            yield from self._values(slot, value, way, depth + 1)

    def _any_value(self, slot: Slot) -> str:
        if not is_uncertain(slot.parameter, slot.text):
            return slot.text
        if plain(slot.text).startswith("@"):
            name, given = reference(slot.text)
            values = list(given.values() or self.nodes.get(name, Node("")).weights)
        else:
            values = [value for value, _ in split_weights(slot.text)]
        return next((value for value in values if value and not value.startswith("@")), "")

    def start(self, owner: str, text: str) -> list[Path]:
        """The paths that a field `branch` allows. Raises ValueError."""
        paths: list[Path] = [{}]
        needed = list(Named(str, "geometry: steep; rate: high")(text).items())
        for name, branch in needed:
            known = (
                dict(self._exclusive[name])
                if name in self._exclusive
                else self._shared(name).weights
            )
            if branch not in known:
                raise ValueError(tr("'{node}' has no branch '{branch}'.", node=name, branch=branch))
            if name in self._exclusive:
                paths = [{**path, name: branch} for path in paths]
            else:
                self._use(self.nodes[name], owner, "branch")
                settled = (pair for path in paths for pair in self._taken(self.nodes[name], path))
                paths = [path for path, taken in settled if taken == branch]
        for name, _ in needed:
            needed += [x for x in self.nodes.get(name, Node("")).only_if.items() if x not in needed]
        if len(dict(needed)) < len(needed):
            raise ValueError(tr("These branches never occur together. Check them, and only_if."))
        return paths

    def choices(self, slots: Sequence[Slot]) -> list[tuple[When, dict[Any, str]]]:
        """The branches of each version, and the plain texts of the slots that vary, by key.

        A field that does not apply on a path, as aperiodicity under Poisson, does not branch there.
        Raises ValueError.
        """
        by_key = {slot.key: slot for slot in slots}
        uncertain = {slot.key for slot in slots if is_uncertain(slot.parameter, slot.text)}
        found: list[tuple[Path, dict[Any, str]]] = [({}, {})]
        settled: dict[Hashable, Any] = {}  # a zone's segments inherit the same slots from it
        for slot in sorted(slots, key=lambda slot: _SETTLED_FIRST.get(slot.parameter.name, 2)):
            try:
                if slot.parameter.name == "branch" and slot.text:
                    found = [(path, {}) for path in self.start(slot.owner, slot.text)]
                elif slot.key in uncertain or (slot.parent in uncertain and slot.text):
                    if (twin := settled.setdefault(_lineage(slot, by_key), slot.key)) != slot.key:
                        for _, texts in found:
                            texts[slot.key] = texts[twin]
                        continue
                    if not any(_applies(slot, by_key, texts) for _, texts in found):
                        value = self._any_value(slot)  # to be checked as it is without branches
                        for _, texts in found:
                            texts[slot.key] = value
                        continue
                    found = [
                        (way, texts | {slot.key: text})
                        for path, texts in found
                        for text in [slot.text * _applies(slot, by_key, texts)]
                        for way, text in self._values(slot, text, path)
                    ]
            except ValueError as error:
                raise ValueError(f"{slot.parameter.name}: {error}") from None
            if len(found) > MOST_VERSIONS:
                message = tr("It has over {count:,} versions. Let its fields share nodes.")
                raise ValueError(message.format(count=MOST_VERSIONS))
        return [(When(path.items()), texts) for path, texts in found]

    def versions(self, slots: Sequence[Slot]) -> list[tuple[When, dict[Any, str]]]:
        """As `choices`, with the texts of all slots."""
        fixed = {slot.key: slot.text for slot in slots}
        return [(when, fixed | texts) for when, texts in self.choices(slots)]

    def weight_of(self, when: When) -> float:
        weight = 1.0
        for name, branch in when:
            shares = (
                self.nodes[name].shares() if name in self.nodes else dict(self._exclusive[name])
            )
            weight *= shares[branch]
        return weight


def _lineage(slot: Slot, slots: Mapping[Any, Slot]) -> Hashable:
    """Equal for slots that take the same text on every path."""
    above = _lineage(slots[slot.parent], slots) if slot.parent in slots else None
    return id(slot.parameter), slot.text, slot.owner, above


def _applies(slot: Slot, slots: Mapping[Any, Slot], texts: Mapping[Any, str]) -> bool:
    if slot.parent not in slots or not slot.parameter.applies_if:
        return True
    _, parent, typed, *_ = slots[slot.parent]
    try:
        value = parent.parse(texts.get(slot.parent, typed) or parent.default)
        return value in slot.parameter.applies_if[1]
    except ValueError:
        return True  # the parent's own mistake is reported


def slots_of(
    fields: Sequence[Parameter], layer: str, feature: Feature, owner: str, prefix: Any = None
) -> list[Slot]:
    """Their keys are (prefix, name)."""
    return [
        Slot(
            (prefix, p.name),
            p,
            as_text(feature.values.get(p.name)),
            owner,
            Home(layer, feature.id, p.name),
            (prefix, p.applies_if[0]) if p.applies_if else None,
        )
        for p in fields
    ]
