"""What sets two studies apart, by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np

from ..engine.messages import tr
from ..formats.gis import Feature, lines_of
from ..formats.parameters import as_text
from ..formats.source_records import NOUNS
from ..formats.study import Study, with_absolute_slip_files

_OF_NO_EFFECT = ("resume", "scheduler", "threads")


def _content(feature: Feature) -> Hashable:
    """The same before and after saving, which may renumber it and make it a multi-geometry."""
    values = sorted((key, text) for key, x in feature.values.items() if (text := as_text(x)))
    lines = (np.pad(x, ((0, 0), (0, 3 - x.shape[1]))) for x in lines_of(feature.geometry))
    return tuple(values), tuple((line.round(9) + 0.0).tobytes() for line in lines)


def unlike_features(one: Study, other: Study) -> list[str]:
    """The features that only one of them has as they are."""
    one, other, found = with_absolute_slip_files(one), with_absolute_slip_files(other), []
    for layer in one.layers:
        keyed = [[(_content(f), f) for f in study.layers[layer]] for study in (one, other)]
        first, second = (Counter(key for key, _ in pairs) for pairs in keyed)
        for key, feature in (*keyed[0], *keyed[1]):
            if first[key] != second[key]:
                name = as_text(feature.values.get("name") or feature.values.get("node"))
                noun = NOUNS.get(layer, tr("Logic tree"))
                found.append(f"{noun} '{name}'" if name else noun)
    return list(dict.fromkeys(found))


def unlike_settings(
    one: Mapping[str, str], other: Mapping[str, str], defaults: Mapping[str, str]
) -> list[str]:
    """Among those that have a default here."""
    return [
        tr("Setting '{name}'", name=name)
        for name, usual in defaults.items()
        if name not in _OF_NO_EFFECT and (one.get(name) or usual) != (other.get(name) or usual)
    ]
