"""A ground-motion logic tree as a study's settings."""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...engine.ground_motion import measures, openquake
from ...engine.messages import tr
from ...engine.problems import InputError, warning
from ...engine.sources.ruptures import TECTONIC_TYPES
from ..parameters import as_text
from ..study import Study
from .xml_tree import Node, plain_name

# Those that give what ours do, each for one tectonic type.
EQUALS = {
    "MorikawaFujiwara2013Crustal": ("morikawa2013", "crustal"),
    "MorikawaFujiwara2013SubInterface": ("morikawa2013", "interface"),
    "MorikawaFujiwara2013SubSlab": ("morikawa2013", "slab"),
    "MorikawaFujiwara2013CrustalNIED": ("morikawa2013_nied", "crustal"),
    "MorikawaFujiwara2013SubInterfaceNIED": ("morikawa2013_nied", "interface"),
    "MorikawaFujiwara2013SubSlabNIED": ("morikawa2013_nied", "slab"),
    "ZhaoEtAl2006Asc": ("zhao2006", "crustal"),
    "ZhaoEtAl2006SInter": ("zhao2006", "interface"),
    "ZhaoEtAl2006SSlab": ("zhao2006", "slab"),
    "ZhaoEtAl2016Asc": ("zhao2016", "crustal"),
    "ZhaoEtAl2016UpperMantle": ("zhao2016", "mantle"),
    "ZhaoEtAl2016SInter": ("zhao2016", "interface"),
    "ZhaoEtAl2016SSlab": ("zhao2016", "slab"),
    "BooreEtAl2014": ("boore2014_no_basin", "crustal"),
    "SadighEtAl1997": ("sadigh1997", "crustal"),
}
SADIGH_ROCK_M_S = 750  # up to here OpenQuake takes the soil equation, which we lack


class Region(NamedTuple):
    tectonic_type: str
    model_set: str  # blank for the first region of its type

    @property
    def key(self) -> str:
        return self.model_set or self.tectonic_type


def lone_model(definition: str, where: str) -> Node:
    """The tree that `gsim = ...` stands for."""
    parts = [
        Node("uncertaintyModel", where, text=definition),
        Node("uncertaintyWeight", where, text="1"),
    ]
    branch = Node("logicTreeBranch", where, children=parts)
    given = {"uncertaintyType": "gmpeModel", "applyToTectonicRegionType": "*"}
    return Node("", where, children=[Node("logicTreeBranchSet", where, given, [branch])])


def _definition(model: Node, folder: Path) -> str:
    """A bare name, or TOML in which files have their whole path."""
    lines = [line.strip() for line in model.only().text.strip().splitlines() if line.strip()]
    for key, text in model.attributes.items():
        try:
            lines.append(f"{key} = {json.dumps(ast.literal_eval(text))}")
        except (SyntaxError, ValueError, TypeError, RecursionError):
            lines.append(f"{key} = {json.dumps(text)}")
    if not lines:
        raise InputError(tr("<uncertaintyModel> is empty. Name a model."), model.where)
    if len(lines) == 1 and re.fullmatch(r"\[?\w+\]?", lines[0]):
        return lines[0].strip("[]")
    lines[0] = lines[0] if lines[0].startswith("[") else f"[{lines[0]}]"

    def whole(match: re.Match[str]) -> str:
        path = folder / match[2]
        return match[1] + json.dumps(str(path.resolve())) if path.exists() else match[0]

    return re.sub(r"""(\w+_(?:file|table)\s*=\s*)["'](.*?)["']""", whole, "\n".join(lines))


def files_named_in(setting: str) -> list[Path]:
    """The tables that OpenQuake's models read. `setting` is JSON, from names to definitions."""
    files = []
    with suppress(ValueError, AttributeError, TypeError):  # which reading the setting reports
        for definition in json.loads(setting).values():
            for quote, name in re.findall(r"""_(?:file|table)\s*=\s*(["'])(.*?)\1""", definition):
                files.append(Path(json.loads(f'"{name}"') if quote == '"' else name).absolute())
    return files


def _weights(branch: Node) -> dict[str, float]:
    """By measure, with "" for any."""
    weights = {}
    for node in branch.only("uncertaintyModel", "uncertaintyWeight").find("uncertaintyWeight"):
        imt = node.with_only("imt").attributes.get("imt", "")
        try:
            weights[imt and measures.canonical(imt)] = node.number()
        except ValueError:
            continue  # a measure that no imported job can ask for
    if "" not in weights:
        raise InputError(tr("The branch needs a weight for any measure."), branch.where)
    return weights


def read_tree(
    tree: Node, folder: Path, imts: Sequence[str], least_vs30_m_s: float, study: Study
) -> dict[str, Region]:
    """Fills in the models' settings, and returns what becomes of each tectonic region."""
    equals = {} if study.settings.get("geometric_mean") == "yes" else dict(EQUALS)
    if least_vs30_m_s <= SADIGH_ROCK_M_S:
        equals.pop("SadighEtAl1997", None)
    regions: dict[str, Region] = {}
    named: dict[str, str] = {}  # by definition
    model_sets, theirs = [], set()

    def our_name(definition: str, kind: str) -> str:
        if equals.get(definition, ("", ""))[1] == kind:
            return equals[definition][0]
        if not re.fullmatch(r"\w+", definition):
            stem = re.findall(r"\w+|$", definition)[0]
            definition = named.setdefault(definition, f"{stem}_{len(named) + 1}")
        theirs.add(definition)
        return openquake.PREFIX + definition

    for branch_set in tree.find("logicTreeBranchSet"):
        branch_set.with_only("uncertaintyType", "branchSetID", "applyToTectonicRegionType")
        name = branch_set.attributes.get("applyToTectonicRegionType", "")
        if branch_set.attributes.get("uncertaintyType") != "gmpeModel" or name in regions:
            raise branch_set.refuse(tr("A set other than one gmpeModel for each region"))
        branches = branch_set.only("logicTreeBranch").children
        definitions = [_definition(branch.child("uncertaintyModel"), folder) for branch in branches]
        kinds = [equals[each][1] for each in definitions if each in equals]
        kind = next((word for word in TECTONIC_TYPES[1:] if word in name.lower()), "crustal")
        kind = kinds[0] if len(set(kinds)) == 1 and len(kinds) == len(definitions) else kind
        is_first = all(kind != other.tectonic_type for other in regions.values())
        own = plain_name(name) + " region" * (plain_name(name) in TECTONIC_TYPES)
        region = regions[name] = Region(kind, "" if is_first else own)
        weights = list(map(_weights, branches))
        for imt in ["", *(imt for imt in imts if any(imt in each for each in weights))]:
            pairs = zip(definitions, (each.get(imt, each[""]) for each in weights))
            text = ", ".join(f"{our_name(d, kind)} ({as_text(w)})" for d, w in pairs if w)
            if is_first and not imt:
                study.settings[f"{kind}_models"] = text
            else:
                model_sets.append(f"{region.key}{' @ ' * bool(imt)}{imt}: {text}")
    if model_sets:
        study.settings["model_sets"] = "; ".join(model_sets)
    if named:
        study.settings["openquake_models"] = json.dumps({v: k for k, v in named.items()})
    if theirs and not openquake.is_installed():
        message = tr(
            "{names} will run only where the openquake package can be imported. Install it, or "
            "choose built-in models.",
            names=", ".join(sorted(theirs)[:5]),
        )
        study.notes.append(warning(message, tree.where))
    return regions
