"""Branches and linked segments as plain Poisson sources with the same mean number of events.

Their hazard is the true one to first order in the probabilities.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..occurrence.branches import Nodes, When, weight_of
from ..occurrence.rules import Poisson, mean_annual_count
from ..sources.ruptures import Ruptures, Source

_MAGNITUDE_STEP = 0.05
_FEW_MAGNITUDES = 2


def is_branched(source: Source) -> bool:
    return bool(source.setting.when) or source.is_linked


def _annual_rates(source: Source, years: float) -> np.ndarray:
    """Of each shape."""
    if source.is_linked:
        return source.occurrence.run_probabilities(years) / years
    return source.ruptures.weight * mean_annual_count(source.occurrence, years)


def _on_grid(ruptures: Ruptures) -> Ruptures:
    """Each shape shared between two round magnitudes, so that versions can share tables."""
    position = ruptures.mw / _MAGNITUDE_STEP
    below = np.floor(position)
    twice = ruptures.take(np.tile(np.arange(len(below)), 2))
    weight = twice.weight * np.concatenate([1 + below - position, position - below])
    mw = (np.concatenate([below, below + 1]) * _MAGNITUDE_STEP).round(6)
    depth_km = twice.depth_km if ruptures.epicentral else np.round(2 * twice.depth_km) / 2
    return replace(twice, mw=mw, weight=weight, depth_km=depth_km)


def _distinct(ruptures: Ruptures) -> Ruptures:
    """Equal shapes as one. Their corners, summed over patches, tell surfaces apart."""
    surfaces = ruptures.surfaces
    corners = np.add.reduceat(surfaces.corners_km().reshape(-1, 12), surfaces.first_patch[:-1])
    fields = ruptures.mw, ruptures.rake, ruptures.depth_km, ruptures.hypocentre_km, corners
    _, first, which = np.unique(
        np.column_stack(fields).round(6), axis=0, return_index=True, return_inverse=True
    )
    weight = np.bincount(which.ravel(), ruptures.weight)
    kept = weight > 0
    return replace(ruptures.take(first[kept]), weight=weight[kept])


def linearised(
    sources: Sequence[Source], nodes: Nodes, years: float, rounded: bool
) -> list[Source]:
    """One for all the versions of a source. Sources without branches stay as they are."""
    kins = defaultdict(list)
    for source in filter(is_branched, sources):
        kins[source.name, source.kin].append(source)
    found = [source for source in sources if not is_branched(source)]
    for versions in kins.values():
        distinct = {source.ruptures.key: source.ruptures for source in versions}
        rates = {key: np.zeros(len(each.mw)) for key, each in distinct.items()}
        for source in versions:
            weight = weight_of(nodes, source.setting.when)
            rates[source.ruptures.key] += weight * _annual_rates(source, years)
        total = sum(each.sum() for each in rates.values())
        if total > 0:
            ruptures = Ruptures.stacked(
                [replace(r, weight=rates[k] / total) for k, r in distinct.items()]
            )
            if rounded and len(np.unique(ruptures.mw)) > _FEW_MAGNITUDES:
                ruptures = _on_grid(ruptures)
            first, rule = versions[0], Poisson(float(total))
            setting = replace(first.setting, when=When())
            found.append(
                replace(first, ruptures=_distinct(ruptures), occurrence=rule, setting=setting)
            )
    return found
