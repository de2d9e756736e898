"""The exact path: every rupture at every site. Slow and plain; the oracle for the fast path."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import sphere
from ..ground_motion.model import Ground, Scenario, exceedance
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .places import Batch
from .request import Product, Request

_VALUES_AT_ONCE = 20_000  # site-rupture pairs: fits the cache, and keeps cancelling prompt


def exceedance_given_event(
    source: Source, request: Request, points: np.ndarray, ground: Ground, progress: Progress
) -> np.ndarray:
    """The chance that one event exceeds each level: (sites, channels, levels)."""
    ruptures = source.ruptures
    x_km, y_km = sphere.to_local_km(ruptures.anchor_frames, points)
    epicentral_km = np.hypot(x_km, y_km)
    if ruptures.any_strike:
        x_km, y_km = np.zeros_like(x_km), epicentral_km
    limit_km = request.max_distance_km if ruptures.epicentral else np.inf
    anchors, sites = np.nonzero(epicentral_km <= limit_km)

    channels = [
        (index, channel, channel.model.site_term(channel.imt, ground))
        for index, channel in enumerate(request.channels)
        if channel.tectonic_type == source.tectonic_type
    ]
    metrics = {"rrup"} | {channel.model.distance for _, channel, _ in channels}
    result = request.zero_rates(len(points))
    for shapes in _chunks(len(ruptures.mw), _VALUES_AT_ONCE):
        surfaces = ruptures.surfaces.take(shapes)
        earthquakes = ruptures.mw[shapes], ruptures.depth_km[shapes], ruptures.rake[shapes]
        for pairs in _chunks(len(sites), _VALUES_AT_ONCE // len(surfaces.patch_plane)):
            anchor, site = anchors[pairs], sites[pairs]
            distances = {
                metric: surfaces.distances_km(metric, x_km[anchor, site], y_km[anchor, site])
                for metric in metrics
            }
            weight = ruptures.anchor_weight[anchor, None] * ruptures.weight[shapes]
            if not ruptures.epicentral:
                weight *= distances["rrup"] <= request.max_distance_km
            if not weight.any():
                continue
            for index, channel, site_term in channels:
                progress.check()
                distance_km = distances[channel.model.distance]
                scenario = Scenario(source.tectonic_type, *earthquakes, distance_km)
                mean, sigma = channel.model.predict(channel.imt, scenario)[..., None]
                epsilon = (channel.thresholds - mean - site_term[site, None, None]) / sigma
                chance = np.einsum("pr,prl->pl", weight, exceedance(epsilon, request.truncation))
                np.add.at(result[:, index, : chance.shape[1]], site, chance)
    return result


def _chunks(count: int, size: int) -> list[np.ndarray]:
    size = max(size, 1)
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


class ExactHazard:
    def __init__(self, sources: Sequence[Source], request: Request, progress: Progress) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        anchors = max((len(source.ruptures.anchor_weight) for source in sources), default=1)
        ruptures = max(sum(len(source.ruptures) for source in sources), 1)
        self._sites_at_once = min(256, 10**6 // anchors, 10**6 // ruptures)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        """Equivalent annual rates: (places, channels, levels)."""
        rates = self._request.zero_rates(len(batch))
        for places in _chunks(len(batch), self._sites_at_once):
            rates[places] = self._rates(batch, places, years)
        return rates

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        values = np.empty((len(batch), len(products)))
        for places in _chunks(len(batch), self._sites_at_once):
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
