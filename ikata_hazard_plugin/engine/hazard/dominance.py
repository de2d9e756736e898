"""The source that adds most to the hazard, at many places at once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import sphere
from ..ground_motion import measures
from ..progress import Progress
from ..sources.ruptures import Source, members_by_name
from . import curves
from .disaggregation import shares_of
from .places import Batch
from .request import Product, Request
from .routing import Means
from .whole import hazard_of


class Dominance:
    """Each source has a sum of its own, which is read at the level of the total."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._request, self._progress = request, progress
        groups = [[sources[k] for k in some] for some in members_by_name(sources).values()]
        self.names = [group[0].name for group in groups]
        self._sums = progress.counted(
            hazard_of(g, request, means, progress.quiet()) for g in groups
        )
        self._circles = list(map(self._circle, groups))
        self.total = hazard_of(sources, request, means, progress.quiet())

    def _circle(self, sources: Sequence[Source]) -> tuple[np.ndarray, float]:
        anchors = np.vstack([source.ruptures.anchor_frames[:, 2] for source in sources])
        centre, radius_km = sphere.enclosing_circle(sphere.lon_lat(anchors))
        reach_km = max(self._request.reach_km(s) + s.ruptures.extent_km for s in sources)
        return centre, radius_km + 1.1 * reach_km

    def _brackets(self, product: Product, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The two levels to read at each place, and how far between them."""
        measure = self._request.measures[product.measure]
        if product.level is not None:
            return np.full((len(level), 2), measure.levels.index(product.level)), np.zeros(1)
        axis = measures.axis(measure.imt, np.array(measure.curve_levels))
        wanted = np.where(np.isfinite(level), level, measure.curve_levels[0])
        at = np.interp(measures.axis(measure.imt, wanted), axis, np.arange(len(axis)))
        return np.minimum(at.astype(int)[:, None] + [0, 1], len(axis) - 1), at % 1

    def at(
        self, batch: Batch, products: Sequence[Product], by_probability: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The number of the source, from 1, its share, and the total: (products, places) each.

        Where no source reaches a level the first two are 0 and NaN; off the curve, infinite.
        """
        request, years = self._request, products[0].years
        levels = self.total.maps(batch, years, products).T
        brackets = list(map(self._brackets, products, levels))
        winner, most, total = np.zeros((3, *levels.shape))
        for number, (calculator, (centre, reach_km)) in enumerate(
            zip(self._sums, self._circles), 1
        ):
            if sphere.distance_km(batch.points.T, centre).min() < reach_km:
                rates = calculator.rates(batch, years)
                for k, (product, (columns, part)) in enumerate(zip(products, brackets)):
                    pair = np.take_along_axis(rates, columns[:, None], axis=2)
                    mean = curves.mean_rates(request, pair, years)[:, product.measure]
                    high, low = np.maximum(mean, 0).T
                    rate = high ** (1 - part) * np.maximum(low, curves.STEEPEST_DROP * high) ** part
                    counts = shares_of(rate, years, by_probability)
                    winner[k, counts > most[k]] = number
                    most[k], total[k] = np.maximum(most[k], counts), total[k] + counts
            self._progress.advance(len(batch))
        share = most / np.where(total > 0, total, np.nan)
        is_off = np.isinf(levels)
        return np.where(is_off, levels, winner), np.where(is_off, np.nan, share), levels
