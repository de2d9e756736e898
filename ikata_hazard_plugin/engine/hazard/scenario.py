"""The shaking of one earthquake: percentiles, and the chance of levels, over weighted models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from ..geometry import sphere
from ..geometry.surfaces import xeq_of_cells_km
from ..ground_motion import intensity, measures
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground, exceedance
from ..sources.earthquake import Earthquake
from ..sources.ruptures import Discretisation
from .request import Channel, Request
from .sight import Sight

_HALVINGS = 24


class Shaking:
    """At some places. Levels are in g, cm/s or intensity, and NaN beyond the cut-off."""

    def __init__(
        self, earthquake: Earthquake, request: Request, points: np.ndarray, ground: Ground
    ) -> None:
        (source,), self._request = earthquake.sources(Discretisation()), request
        x_km, y_km = sphere.to_local_km(source.ruptures.anchor_frames[0], points)
        self.sight = Sight(source, source.ruptures, x_km, y_km)
        if earthquake.asperities:
            self.sight.known["xeq"] = xeq_of_cells_km(*earthquake.cells()[:2], x_km, y_km)[:, None]
        self._blank = np.where(self.sight.is_within_cutoff(request)[:, 0], 0, np.nan)
        position = Position(points)
        self._motions = [
            (channel, self.sight.motion(channel.model, channel.imt, ground, position)[..., 0])
            for _, channel in request.channels_of(source)
        ]

    def _of(self, measure: int, model: str) -> Sequence[tuple[Channel, np.ndarray]]:
        return [
            (channel, motion)
            for channel, motion in self._motions
            if channel.measure == measure and model in ("", channel.model.name)
        ]

    def _relation(self, channel: Channel) -> str:
        """Blank unless PGV stands in for intensity."""
        is_own = channel.imt == self._request.measures[channel.measure].imt
        return "" if is_own else self._request.relation(channel.model_set)

    def _chance(self, motions: Sequence[tuple[Channel, np.ndarray]], x: np.ndarray) -> np.ndarray:
        """`x` is on the measure's axis."""
        total = np.zeros(len(self._blank))
        for channel, (mean, sigma) in motions:
            relation = self._relation(channel)
            held = np.minimum(x, intensity.HIGHEST_INTENSITY)
            own = np.log(intensity.pgv_cm_s(held, relation)) if relation else x
            total += channel.weight * exceedance((own - mean) / sigma, self._request.truncation)
        return total / sum(channel.weight for channel, _ in motions)

    def probability(self, measure: int, level: float, model: str = "") -> np.ndarray:
        x = measures.axis(self._request.measures[measure].imt, np.array([level]))
        return self._chance(self._of(measure, model), x) + self._blank

    def percentile(self, measure: int, percent: float, model: str = "") -> np.ndarray:
        """Of the mixture of the models' distributions, which lies among their own."""
        motions, tail, each = self._of(measure, model), ndtr(-self._request.truncation), []
        for channel, (mean, sigma) in motions:
            x = mean + sigma * ndtri(tail + percent / 100 * (1 - 2 * tail))
            relation = self._relation(channel)
            each.append(intensity.from_pgv(np.exp(x), relation) if relation else x)
        low, high = np.min(each, axis=0), np.max(each, axis=0)
        for _ in range(_HALVINGS * (len(each) > 1)):
            middle = (low + high) / 2
            is_low = self._chance(motions, middle) > 1 - percent / 100
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        x = (low + high) / 2 + self._blank
        return x if self._request.measures[measure].imt == "JMA" else np.exp(x)
