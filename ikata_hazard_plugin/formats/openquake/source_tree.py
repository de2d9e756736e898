"""A source logic tree as features, each with the branches on which it exists."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...engine.messages import tr
from ...engine.problems import InputError, raise_if_fatal, warning
from ..gis import Feature
from ..parameters import WEIGHT_TOLERANCE, as_text
from ..study import Study
from . import alterations
from .ground_motion import Region
from .sources import Context, features_of
from .xml_tree import Node, plain_name, read_xml

When = dict[str, str]
_FILES = ("sourceModel", "extendModel")
_MOST_VERSIONS = 1000  # of one source
_MOST_POINT_NAMES = 20


class Branch(NamedTuple):
    id: str
    weight: float
    value: Node


@dataclass
class BranchSet:
    name: str
    node: Node
    kind: str
    branches: list[Branch]

    def listed(self, attribute: str) -> set[str]:
        return set(self.node.attributes.get(attribute, "").split()) - {"*"}

    def alters(self, source: Node) -> bool:
        ids, given = self.listed("applyToSources"), self.node.attributes
        region = source.attributes.get("tectonicRegion")
        return (
            self.kind not in _FILES
            and (not ids or source.attributes.get("id") in ids)
            and given.get("applyToTectonicRegionType", region) == region
            and given.get("applyToSourceType", source.tag) in source.tag
        )


def branches_of(branch_set: Node) -> list[Branch]:
    return [
        Branch(
            plain_name(node.attributes.get("branchID", "")),
            node.child("uncertaintyWeight").with_only().number(),
            node.child("uncertaintyModel"),
        )
        for node in branch_set.only("logicTreeBranch").children
    ]


def _branch_sets(tree: Node) -> list[BranchSet]:
    sets: list[BranchSet] = []
    for node in tree.find("logicTreeBranchSet"):
        filters = ("Sources", "Branches", "TectonicRegionType", "SourceType")
        node.with_only("uncertaintyType", "branchSetID", *(f"applyTo{name}" for name in filters))
        kind = node.attributes.get("uncertaintyType", "")
        if kind not in ((*alterations.KINDS, "extendModel") if sets else ("sourceModel",)):
            raise node.refuse(f'uncertaintyType="{kind}"')
        name, branches = plain_name(node.attributes.get("branchSetID", "")), branches_of(node)
        if any(name == other.name for other in sets) or len(dict(b[:2] for b in branches)) < len(
            branches
        ):
            raise InputError(tr("An ID is there twice. Give each its own."), node.where)
        if abs(sum(branch.weight for branch in branches) - 1) > WEIGHT_TOLERANCE:
            raise InputError(tr("The weights do not add up to 1. Correct them."), node.where)
        sets.append(BranchSet(name, node, kind, branches))
    if not sets:
        raise InputError(tr("This is no source logic tree."), tree.where)
    return sets


def _paths(sets: list[BranchSet], wanted: list[BranchSet], given: When) -> list[dict[str, Branch]]:
    """Through the wanted sets and those that they hang on, where they agree with `given`."""
    names, parents = {each.name for each in wanted}, {}
    for index, each in reversed(list(enumerate(sets))):
        if each.name in names and (ids := set(map(plain_name, each.listed("applyToBranches")))):
            parents[each.name] = {
                (s.name, b.id) for s in sets[:index] for b in s.branches if b.id in ids
            }
            if ids - {branch for _, branch in parents[each.name]}:
                raise InputError(tr("applyToBranches names an unknown branch."), each.node.where)
            names |= {name for name, _ in parents[each.name]}
    paths: list[dict[str, Branch]] = [{}]
    for each in (each for each in sets if each.name in names):
        open_ = [b for b in each.branches if b.weight and given.get(each.name, b.id) == b.id]
        paths = [
            longer
            for path in paths
            for taken in [{(name, branch.id) for name, branch in path.items()}]
            for longer in (
                [path | {each.name: branch} for branch in open_]
                if each.name not in parents or taken & parents[each.name]
                else [path]
            )
        ]
        if len(paths) > _MOST_VERSIONS:
            what = tr("A source with over {count} versions", count=_MOST_VERSIONS)
            raise each.node.refuse(what)
    return paths


class SourceTree:
    """Fills a study. Raises with every source that cannot be carried over."""

    def __init__(
        self, study: Study, regions: Mapping[str, Region], bin_width: float, years: str
    ) -> None:
        self._study, self._regions = study, regions
        self._bin_width, self._years = bin_width, years
        self._sets: list[BranchSet] = []
        self._exclusive: dict[str, str] = {}
        self._seen: set[str] = set()

    def read(self, path: Path, is_tree: bool) -> None:
        study = self._study
        if is_tree:
            study.files.append(path)
            self._sets = _branch_sets(read_xml(path))
        else:
            self._read_file(path, {})
        for each in (each for each in self._sets if each.kind in _FILES):
            for way in _paths(self._sets, [each], {}):
                for name in way[each.name].value.text.split() if each.name in way else ():
                    self._read_file(path.parent / name, {k: b.id for k, b in way.items()})
        raise_if_fatal(study.notes)
        for each in self._sets:
            if unknown := each.listed("applyToSources") - self._seen:
                message = tr("applyToSources names {name}, which is no source.", name=min(unknown))
                raise InputError(message, each.node.where)
        study.layers["tree"] = [
            Feature(None, {"node": each.name, "branch": branch.id, "weight": branch.weight})
            for each in self._sets
            for branch in each.branches * (len(each.branches) > 1)
        ]
        if self._exclusive:
            groups = (f"{name}: {text}" for name, text in self._exclusive.items())
            study.settings["exclusive"] = "; ".join(groups)
        self._name_points()

    def _read_file(self, path: Path, when: When) -> None:
        self._study.files.append(path)
        model = read_xml(path).only("sourceModel").child("sourceModel")
        context = Context(
            path, self._bin_width, model.attributes.get("investigation_time", self._years)
        )
        for node in model.children:
            try:
                members = list(self._members(node)) if node.tag == "sourceGroup" else [(node, {})]
            except InputError as error:
                self._study.notes += error.problems
                continue
            has_mutex_ruptures = node.attributes.get("rup_interdep", "").lower() == "mutex"
            for source, own in members:
                self._seen.add(source.attributes.get("id", ""))
                try:
                    self._add(source, context, when | own, has_mutex_ruptures)
                except InputError as error:
                    self._study.notes += error.problems

    def _exclusive_node(self, owner: Node, weights: list[float], count: int) -> list[When]:
        if len(weights) != count or min(weights) < 0 or sum(weights) > 1.0015:
            raise InputError(tr("Give one weight for each member, adding up to 1."), owner.where)
        name = plain_name(owner.attributes.get("name") or owner.attributes.get("id") or "group")
        if name in self._exclusive or any(name == each.name for each in self._sets):
            name = f"{name} {len(self._exclusive) + 1}"
        listed = [f"{k} ({as_text(weight)})" for k, weight in enumerate(weights, 1)]
        rest = [f"none ({1 - sum(weights):.9g})"] * (sum(weights) < 1 - 1e-9)
        self._exclusive[name] = ", ".join(listed + rest)
        # A member of no weight never happens, which the empty branch marks.
        return [{name: str(k) if weight else ""} for k, weight in enumerate(weights, 1)]

    def _members(self, group: Node) -> Iterator[tuple[Node, When]]:
        given, count = group.attributes, len(group.children)
        for key, allowed in {
            "cluster": ("false",),
            "src_interdep": ("indep", "mutex"),
            "rup_interdep": ("indep", "mutex"),
        }.items():
            if given.get(key, allowed[0]).lower() not in allowed:
                raise group.refuse(f'{key}="{given[key]}"')
        plain = ("name", "id", "tectonicRegion", "cluster", "src_interdep", "rup_interdep")
        group.with_only(*plain, "srcs_weights", "grp_probability")
        chance = group.number("grp_probability") if "grp_probability" in given else 1.0
        conditions: list[When] = [{}] * count
        if given.get("src_interdep", "").lower() == "mutex":
            weights = [chance * weight for weight in group.numbers("srcs_weights")]
            conditions = self._exclusive_node(group, weights, count)
        elif chance != 1:
            raise group.refuse(tr("grp_probability on independent sources"))
        elif "srcs_weights" in given:
            message = tr("srcs_weights is not used, as src_interdep is not mutex.")
            self._study.notes.append(warning(message, group.where))
        for source, when in zip(group.children, conditions):
            source.attributes.setdefault("tectonicRegion", given.get("tectonicRegion", ""))
            yield source, when

    def _add(self, source: Node, context: Context, when: When, has_mutex_ruptures: bool) -> None:
        name = source.attributes.get("tectonicRegion", "")
        region = self._regions.get(name) or self._regions.get("*")
        if not region:
            message = tr("No ground-motion model applies to '{region}'.", region=name)
            raise InputError(message, source.where)
        if has_mutex_ruptures and source.tag != "nonParametricSeismicSource":
            raise source.refuse('rup_interdep="mutex"')
        altering = [each for each in self._sets if each.alters(source)]
        lone = {each.name for each in self._sets if len(each.branches) == 1}
        for path in _paths(self._sets, altering, when):
            version = source
            for each in (each for each in altering if each.name in path):
                version = alterations.altered(version, each.kind, path[each.name].value)
            placed = features_of(version, context)
            conditions: list[When] = [{}] * len(placed)
            if has_mutex_ruptures:
                conditions = self._exclusive_node(
                    source, source.numbers("rup_weights"), len(placed)
                )
            for (layer, feature), own in zip(placed, conditions):
                on = when | {key: branch.id for key, branch in path.items()} | own
                branch = "; ".join(f"{k}: {b}" for k, b in on.items() if b and k not in lone)
                feature.values |= region._asdict() | {"branch": branch}
                if not all(on.values()):
                    feature.values["include"] = "no"
                feature.id = len(self._study.layers[layer]) + 1
                self._study.layers[layer].append(feature)

    def _name_points(self) -> None:
        """Gridded seismicity is one source to a reader, and far quicker as one."""
        points = [feature.values for feature in self._study.layers["points"]]
        counts = Counter(values["name"] for values in points)
        if sum(count == 1 for count in counts.values()) > _MOST_POINT_NAMES:
            for values in (values for values in points if counts[values["name"]] == 1):
                kind = values["model_set"] or values["tectonic_type"]
                values["note"], values["name"] = values["name"], tr("Points, {kind}", kind=kind)
