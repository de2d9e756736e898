"""Branches and linked segments as plain Poisson sources with the same mean number of events.

Their hazard is the true one to first order in the probabilities.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..occurrence.branches import Nodes, When, weight_of
from ..occurrence.linkage import RunRates
from ..occurrence.rules import Poisson, mean_annual_count
from ..progress import checked
from ..sources.ruptures import Ruptures, Source
from .request import Request
from .tables import fineness

_MAGNITUDE_STEP = 0.025  # sharing adds to the scatter, and so to the tail: about 0.3 % here
_DEPTH_STEP_KM = 2.0
_MANY_KINDS, _MANY_DEPTHS = 100, 12


def is_branched(source: Source) -> bool:
    """Or otherwise beyond tables, as with aftershocks."""
    return bool(source.setting.when or source.setting.aftershocks) or source.is_linked


def _annual_rates(source: Source, years: float) -> np.ndarray:
    """Of each shape."""
    if source.is_linked:
        return source.occurrence.run_probabilities(years) / years
    return source.ruptures.weight * mean_annual_count(source.occurrence, years)


def _on_grid(ruptures: Ruptures, finer: int) -> Ruptures:
    """Each shape shared between two round magnitudes, so that versions can share tables."""
    position = ruptures.mw / (_MAGNITUDE_STEP / finer)
    below = np.floor(position)
    twice = ruptures.take(np.tile(np.arange(len(below)), 2))
    weight = twice.weight * np.concatenate([1 + below - position, position - below])
    mw = (np.concatenate([below, below + 1]) * (_MAGNITUDE_STEP / finer)).round(6)
    twice = replace(twice, mw=mw, weight=weight)
    if len(np.unique(ruptures.depth_km)) < _MANY_DEPTHS:
        return twice
    # Like depths take their mean: a round one would shift a frequent source's tail by per cents.
    is_crustal = ruptures.depth_km.max() < 24  # deeper, some models step
    step_km = _DEPTH_STEP_KM / finer / (1 if is_crustal else 4)

    def means_km(depth_km: np.ndarray) -> np.ndarray:
        _, which = np.unique(np.round(depth_km / step_km), return_inverse=True)
        means = np.bincount(which, (weight + 1e-30) * depth_km) / np.bincount(which, weight + 1e-30)
        return means[which].round(2)

    tops_km = tuple(np.unique(means_km(twice.ztor_km)).tolist())
    return replace(twice, depth_km=means_km(twice.depth_km), top_nodes_km=tops_km)


def _kind_count(ruptures: Ruptures) -> int:
    return len(np.unique(np.column_stack([ruptures.mw, ruptures.depth_km]), axis=0))


def _rounded(source: Source, request: Request) -> Source:
    """With fewer magnitudes and depths, if its versions would need very many tables."""
    kinds = _kind_count(source.ruptures)
    if source.ruptures.epicentral or kinds < _MANY_KINDS:
        return source
    merged = replace(source, ruptures=_on_grid(source.ruptures, 1))
    if (finer := fineness(merged, request)) > 1:
        merged = replace(source, ruptures=_on_grid(source.ruptures, finer))
    # A cut-off that depends on magnitude would move with it.
    is_cut_alike = not np.ptp(request.limits_km(source, merged.ruptures.mw))
    if not is_cut_alike or 2 * _kind_count(merged.ruptures) > kinds:
        return source
    return replace(source, ruptures=_distinct(merged.ruptures))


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


def first_order(sources: Sequence[Source], nodes: Nodes, years: float) -> list[Source]:
    """One source without branches for all the versions that have the same ruptures."""
    twins = defaultdict(list)
    for source in sources:
        twins[source.name, source.kin, source.ruptures.key].append(source)
    found = []
    for versions in twins.values():
        first = versions[0]
        weights = (weight_of(nodes, source.setting.when) for source in versions)
        rates = np.sum(
            [w * _annual_rates(s, years) for w, s in checked(zip(weights, versions))], axis=0
        )
        rule = RunRates(rates) if first.is_linked else Poisson(float(rates.sum()))
        setting = replace(first.setting, when=When(), aftershocks=None)
        found.append(replace(first, occurrence=rule, setting=setting))
    return found


def linearised(
    sources: Sequence[Source], request: Request, years: float, for_tables: bool
) -> list[Source]:
    """One for all the versions of a source. Sources without branches stay as they are."""
    kins = defaultdict(list)
    for source in first_order(list(filter(is_branched, sources)), request.nodes, years):
        kins[source.name, source.kin].append(source)
    found = [source for source in sources if not is_branched(source)]
    for versions in kins.values():
        rates = [
            s.occurrence.annual_rates if s.is_linked else _annual_rates(s, years) for s in versions
        ]
        if total := sum(each.sum() for each in rates):
            weighted = [
                replace(s.ruptures, weight=each / total) for s, each in zip(versions, rates)
            ]
            ruptures, rule = _distinct(Ruptures.stacked(weighted)), Poisson(float(total))
            whole = replace(versions[0], ruptures=ruptures, occurrence=rule)
            found.append(_rounded(whole, request) if for_tables else whole)
    return found
