"""The exact path: every rupture at every site. Slow and plain; the oracle for the fast path."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import sphere
from ..ground_motion.model import Ground, exceedance
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .places import Batch
from .request import Product, Request
from .sight import chunks, encounters


def exceedance_given_event(
    source: Source, request: Request, points: np.ndarray, ground: Ground, progress: Progress
) -> np.ndarray:
    """The chance that one event exceeds each level: (sites, channels, levels)."""
    result, channels = request.zero_rates(len(points)), request.channels_of(source)
    for site, sight, weight, position in encounters(source, request, points):
        (point, shape), here = np.nonzero(weight), ground[site]
        starts = np.flatnonzero(np.diff(point, prepend=-1))
        for index, channel in channels:
            progress.check()
            motion = sight.motion(channel.model, channel.imt, here, position)
            mean, sigma = motion[:, point, shape, None]
            chance = exceedance((channel.thresholds - mean) / sigma, request.truncation)
            chance = np.add.reduceat(chance * weight[point, shape, None], starts)
            np.add.at(result[:, index, : chance.shape[1]], site[point[starts]], chance)
    return result


class ExactHazard:
    """Takes every source as certain: `HazardSum` minds the branches."""

    def __init__(self, sources: Sequence[Source], request: Request, progress: Progress) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        anchors = max((len(source.ruptures.anchor_weight) for source in sources), default=1)
        ruptures = max(sum(len(source.ruptures) for source in sources), 1)
        self._sites_at_once = min(256, 10**6 // anchors, 10**6 // ruptures)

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

    def rates_by_source(self, lon: float, lat: float, ground: Ground, years: float) -> np.ndarray:
        """At one site: (sources, channels, levels)."""
        rates = self._request.zero_rates(len(self._sources))
        point = sphere.unit_vectors(lon, lat)[None]
        for index, source in enumerate(self._sources):
            rates[index] = self._source_rates(source, point, ground, years)[0]
        return rates

    def _source_rates(
        self, source: Source, points: np.ndarray, ground: Ground, years: float
    ) -> np.ndarray:
        chance = exceedance_given_event(source, self._request, points, ground, self._progress)
        return source.occurrence.exceedance_rate(chance, years)

    def _rates(self, batch: Batch, places: np.ndarray, years: float) -> np.ndarray:
        rates = self._request.zero_rates(len(places))
        points, ground = batch.points.T[places], batch.ground[places]
        for source in self._sources:
            rates += self._source_rates(source, points, ground, years)
        self._progress.advance(len(places))
        return rates
