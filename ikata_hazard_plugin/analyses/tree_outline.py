"""Every node of a study's logic tree as it is typed, wherever that is, for an editor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..engine.messages import tr
from ..engine.problems import Problem
from ..formats.fields import FIELDS
from ..formats.gis import Feature
from ..formats.logic_tree import Home, Tree, is_uncertain, own_name
from ..formats.parameters import Named, as_text, plain, shares_of, split_weights
from ..formats.source_records import SourceReader
from ..formats.study import SETTINGS_TABLE, Study
from .hazard.model_parameters import MODEL_LISTS, exclusive_of


@dataclass
class Branch:
    name: str
    weight: str
    rationale: str = ""
    added: dict[str, Any] = field(default_factory=dict)  # the user's own fields of its row


@dataclass
class Fork:
    name: str
    branches: list[Branch] = field(default_factory=list)
    only_if: str = ""
    home: Home | None = None  # None for a shared node
    users: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return ", ".join(f"{branch.name} ({branch.weight})" for branch in self.branches)

    @property
    def parent(self) -> tuple[str, str] | None:
        """The node and the branch of its last condition."""
        with suppress(ValueError):
            return [None, *Named(str, "")(self.only_if).items()][-1]
        return None


def _typed(study: Study) -> Iterator[tuple[str, Home, str]]:
    """Each uncertain text, with the name that a node of its own would have."""
    for layer, feature, name in SourceReader(study.layers).members:
        for p in FIELDS[layer]:
            text = as_text(feature.values.get(p.name))
            if is_uncertain(p, text) or (text and p.name == "branch"):
                yield own_name(name, p.name), Home(layer, feature.id, p.name), plain(text)
    for key in (*MODEL_LISTS, "median_factors", "sigma_factors"):
        text = study.settings.get(key, "")
        if len(split_weights(text)) > 1 and ":" not in re.sub(r"\w:\w", "", text):
            name = key.replace("_models", " models")
            yield name, Home(SETTINGS_TABLE, None, key), text


def forks_of(study: Study) -> list[Fork]:
    forks, ours = dict[str, Fork](), {p.name for p in FIELDS["tree"]}
    for row in study.layers["tree"]:
        name, branch, weight, only_if, why = (
            as_text(row.values.get(p.name)) for p in FIELDS["tree"]
        )
        fork = forks.setdefault(plain(name), Fork(plain(name)))
        added = {k: x for k, x in row.values.items() if k not in ours and as_text(x)}
        fork.branches.append(Branch(plain(branch), weight, why, added))
        conditions = map(str.strip, plain(f"{fork.only_if};{only_if}").split(";"))
        fork.only_if = "; ".join(dict.fromkeys(filter(None, conditions)))
    found = list(forks.values())
    for name, home, text in _typed(study):
        if home.field == "branch" or text.startswith("@"):
            pattern = r"([^:;]+):" if home.field == "branch" else r"@([^:;]+)"
            for used in {each.strip() for each in re.findall(pattern, text)}:
                if used not in forks and used not in exclusive_of(study.settings):
                    found.append(forks.setdefault(used, Fork(used)))
                forks.get(used, Fork("")).users.append(name)
            continue
        noted = forks.get(name, Fork(name))
        rows = {branch.name: branch for branch in noted.branches}
        branches = [replace(rows.get(x, Branch(x, "")), weight=w) for x, w in split_weights(text)]
        # Those of branches that the field has lost stay, as a node without weights.
        noted.branches = [
            b for b in noted.branches if b.weight or b.name not in dict(split_weights(text))
        ]
        found.append(Fork(name, branches, home=home))
    return [fork for fork in found if fork.branches or fork.users]


def rows_of(forks: Sequence[Fork]) -> list[Feature]:
    """The table `tree`."""
    return [
        Feature(
            None,
            {
                "node": fork.name,
                "branch": branch.name,
                "weight": "" if fork.home else branch.weight,
                "only_if": fork.only_if,
                "rationale": branch.rationale,
                **branch.added,
            },
        )
        for fork in forks
        for branch in fork.branches
        if branch.rationale or branch.added or not fork.home
    ]


def problems_of(forks: Sequence[Fork]) -> list[Problem]:
    tree = Tree(rows_of(forks))
    problems = list(tree.problems)
    for fork in forks:
        if fork.home:
            try:
                shares_of(split_weights(fork.text))
            except ValueError as error:
                problems.append(tree.problem(fork.name, str(error)))
        elif fork.name not in tree.nodes:
            message = tr("It has no branch with a weight. Give it some, or remove it.")
            problems.append(tree.problem(fork.name, message, fatal=bool(fork.users)))
    return problems
