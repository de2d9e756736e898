"""The exact path: every rupture at every site. Slow and plain; the oracle for the fast path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..ground_motion.model import Ground, exceedance
from ..progress import Progress, checkpoint
from ..sources.ruptures import Ruptures, Source
from . import curves
from .places import Batch
from .request import Product, Request
from .sequences import Sequences
from .sight import chunks, encounters

_FEW_RUPTURES = 100  # a source with no more is evaluated together with its other versions
_SHAPES_AT_ONCE = 30_000  # times sites, for sources with aftershocks


def _chances(
    source: Source, request: Request, points: np.ndarray, ground: Ground, progress: Progress
) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]]:
    """The source's channel; and for pairs, by site: the site, shape, weight, and their chances."""
    channels = request.channels_of(source)
    for site, sight, weight, position, shapes in encounters(source, request, points):
        (point, shape), here = np.nonzero(weight), ground[site]
        pairs = site[point], shapes[shape], weight[point, shape, None]
        for own, (_, channel) in enumerate(channels):
            progress.check()
            motion = sight.motion(channel.model, channel.imt, here, position)
            mean, sigma = motion[:, point, shape, None]
            yield own, *pairs, exceedance((channel.thresholds - mean) / sigma, request.truncation)


def _given_event(
    source: Source, request: Request, points: np.ndarray, ground: Ground, progress: Progress
) -> np.ndarray:
    """The chance that one event exceeds each level: (sites, the source's channels, levels)."""
    result = np.zeros((len(points), len(request.indices[source.model_set]), request.most_levels))
    for own, site, _, weight, chance in _chances(source, request, points, ground, progress):
        starts = np.flatnonzero(np.diff(site, prepend=-1))
        summed = np.add.reduceat(chance * weight, starts)
        np.add.at(result[:, own, : chance.shape[1]], site[starts], summed)
    return result


def _given_shape(
    source: Source, request: Request, points: np.ndarray, ground: Ground, progress: Progress
) -> np.ndarray:
    """The same for each shape of a fault, along a first axis."""
    channels, levels = len(request.indices[source.model_set]), request.most_levels
    result = np.zeros((len(source.ruptures.mw), len(points), channels, levels), np.float32)
    for own, site, shape, _, chance in _chances(source, request, points, ground, progress):
        result[shape, site, own, : chance.shape[1]] = chance
    return result


def chances_by_shape(
    source: Source,
    sequences: Sequences | None,
    request: Request,
    points: np.ndarray,
    ground: Ground,
    progress: Progress,
) -> np.ndarray:
    """(shapes, sites, the source's channels, levels), with its aftershocks if it has any."""
    alone, rest = _given_shape(source, request, points, ground, progress), (request, points, ground)
    if sequences is None:
        return alone
    return sequences.chances(alone, _given_shape(sequences.aftershocks, *rest, progress))


def is_small(source: Source) -> bool:
    return source.is_linked or (
        len(source.ruptures) <= _FEW_RUPTURES and not source.ruptures.epicentral
    )


def _mean(source: Source, by_shape: np.ndarray) -> np.ndarray:
    """Over its shapes. A fault zone's rule needs them apart."""
    if source.is_linked:
        return by_shape
    return np.einsum("s,s...->...", source.ruptures.weight, by_shape)


def rates_given(
    chances: Iterable[tuple[int, Source, np.ndarray]], years: float
) -> Iterator[tuple[int, np.ndarray]]:
    """Each source's rates from its chances given an event, with its index, in any order."""
    # At one place, versions of a fault zone with one rule take it together, along that axis.
    linked: dict[Any, dict[int, np.ndarray]] = defaultdict(dict)
    for index, source, given in chances:
        if source.is_linked and given.shape[1] == 1:
            linked[source.occurrence, given.shape][index] = given
        else:
            checkpoint()
            yield index, source.occurrence.exceedance_rate(given, years)
    for (rule, _), each in linked.items():
        rates = rule.exceedance_rate(np.concatenate(list(each.values()), axis=1), years)
        yield from zip(each, rates[:, None])


class ExactHazard:
    """Takes every source as certain: `HazardSum` minds the branches."""

    def __init__(self, sources: Sequence[Source], request: Request, progress: Progress) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        anchors = max((len(source.ruptures.anchor_weight) for source in sources), default=1)
        ruptures = max(sum(len(source.ruptures) for source in sources), 1)
        self._sites_at_once = min(256, 10**6 // anchors, 10**6 // ruptures)
        # The indices of the sources that have the same ruptures, among those of one kin.
        self._kins: dict[object, dict[object, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._stacked: dict[object, Source] = {}
        self._sequenced: dict[object, tuple[Sequences, list[int]]] = {}
        for index, source in enumerate(sources):
            if source.setting.aftershocks:
                if (key := (source.kin, source.ruptures.key)) not in self._sequenced:
                    progress.check()
                    self._sequenced[key] = Sequences(source), []
                self._sequenced[key][1].append(index)
                continue
            self._kins[source.kin, is_small(source)][source.ruptures.key].append(index)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        """Equivalent annual rates: (places, channels, levels)."""
        rates = self._request.zero_rates(len(batch))
        for places in chunks(len(batch), self._sites_at_once):
            rates[places] = self._rates(batch, places, years)
        return rates

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        values = np.empty((len(batch), len(products)))
        for places in chunks(len(batch), self._sites_at_once):
            rates = self._rates(batch, places, years)
            values[places] = curves.map_values(self._request, rates, products)
        return values

    def by_source(self, points: np.ndarray, ground: Ground, years: float) -> list[np.ndarray]:
        """For each: (places, its own channels, levels)."""
        found = dict(self._each(points, ground, years))
        return [found[index] for index in range(len(self._sources))]

    def _each(
        self, points: np.ndarray, ground: Ground, years: float
    ) -> Iterator[tuple[int, np.ndarray]]:
        rest = self._request, points, ground, self._progress
        for sequences, twins in self._sequenced.values():
            first = self._sources[twins[0]]
            shapes = len(first.ruptures) + len(sequences.aftershocks.ruptures)
            pieces = []
            for some in chunks(len(points), _SHAPES_AT_ONCE // shapes):
                found = chances_by_shape(
                    first, sequences, rest[0], points[some], ground[some], rest[3]
                )
                pieces.append(_mean(first, found))
            given = np.concatenate(pieces, axis=-3)
            for index in twins:
                yield index, self._sources[index].occurrence.exceedance_rate(given, years)
        for key, kin in self._kins.items():
            versions = [self._sources[twins[0]] for twins in kin.values()]
            chances: Iterable[np.ndarray] = (_given_event(each, *rest) for each in versions)
            if by_shape := is_small(versions[0]):
                if key not in self._stacked:
                    together = Ruptures.stacked([each.ruptures for each in versions])
                    self._stacked[key] = replace(versions[0], ruptures=together)
                stacked = _given_shape(self._stacked[key], *rest)
                chances = np.split(stacked, np.cumsum([len(each.ruptures) for each in versions]))
            each = (
                (k, source, _mean(source, chance) if by_shape else chance)
                for twins, chance in zip(kin.values(), chances)
                for k in twins
                for source in [self._sources[k]]
            )
            yield from rates_given(each, years)

    def _rates(self, batch: Batch, places: np.ndarray, years: float) -> np.ndarray:
        request = self._request
        rates = request.zero_rates(len(places))
        for index, found in self._each(batch.points.T[places], batch.ground[places], years):
            rates[:, request.indices[self._sources[index].model_set]] += found
        self._progress.advance(len(places))
        return rates
