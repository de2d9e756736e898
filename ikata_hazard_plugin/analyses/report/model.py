"""The sources and the logic tree of a study, as they are typed."""

from __future__ import annotations

from collections.abc import Iterator

from ...engine.messages import tr
from ...formats.fields import FIELDS, SOURCE_LAYERS
from ...formats.national.fields import NATIONAL_FIELDS
from ...formats.parameters import as_text
from ...formats.source_records import NOUNS, names_of
from ...formats.study import Study
from ...plots.document import Block, Heading, Paragraph, Table
from ..tree_outline import forks_of

_MOST_FEATURES = 150  # of a layer


def sources(study: Study) -> Iterator[Block]:
    for layer in (*SOURCE_LAYERS, *NATIONAL_FIELDS):
        if not (features := study.layers[layer]):
            continue
        yield Heading(f"{NOUNS[layer]} ({len(features):,})", 3)
        if layer in NATIONAL_FIELDS:
            yield Paragraph(tr("NIED's parameters may not be passed on, so they are not listed."))
            continue
        if len(features) > _MOST_FEATURES:
            yield Paragraph(tr("They are too many to list. study_snapshot.json has them all."))
            continue
        fields = [p for p in FIELDS[layer] if p.name != "name"]
        typed = (
            "; ".join(f"{p.caption}: {x}" for p in fields if (x := as_text(f.values.get(p.name))))
            for f in features
        )
        yield Table([tr("Name"), tr("Entries")], list(zip(names_of(layer, features), typed)))


def logic_tree(study: Study) -> Iterator[Block]:
    """Branches typed in a source's own field stand with it, unless they have a rationale."""
    forks = [
        fork
        for fork in forks_of(study)
        if not (fork.home and fork.home.feature_id) or any(b.rationale for b in fork.branches)
    ]
    rows = [
        [*(("", "") if k else (fork.name, fork.only_if)), b.name, b.weight, b.rationale]
        for fork in forks
        for k, b in enumerate(fork.branches)
    ]
    if rows:
        yield Heading(tr("Logic tree"))
        yield Table([tr("Node"), tr("Only if"), tr("Branch"), tr("Weight"), tr("Rationale")], rows)
