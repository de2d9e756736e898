"""Which earthquakes make up the hazard at a site, rupture by rupture."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..ground_motion.model import Ground, exceedance
from ..occurrence.rules import Poisson, mean_annual_count
from ..progress import Progress
from ..sources.ruptures import Source, members_by_name
from . import curves
from .exact import ExactHazard
from .linearised import linearised
from .request import Request
from .routing import Means
from .sight import Sight, encounters
from .terms import mean_curves
from .total import HazardSum

_STEP_KM = 0.01
_LEAST_RESULTANT = 0.1  # below it the earthquakes lie all around, and have no mean azimuth
_KEY_RANGE = 2**20
EPSILON_LIMIT = 4  # the outermost bins are open


class Bins(NamedTuple):
    magnitude: float
    distance_km: float
    epsilon: float
    degrees: float
    distance: str = "rrup"


class Histogram:
    """Sparse: only a few of the bins of a map, or of three axes, are ever filled."""

    def __init__(self, *widths: float) -> None:
        self._widths, self._sums = widths, defaultdict[int, float](float)

    def add(self, weights: np.ndarray, *values: np.ndarray) -> None:
        # A value typed on an edge belongs to the upper bin, whatever the rounding.
        index = [np.floor(v / width + 1e-6).astype(int) for v, width in zip(values, self._widths)]
        keys = np.ravel_multi_index([k + _KEY_RANGE // 2 for k in index], self._shape)
        found, which = np.unique(keys, return_inverse=True)
        for key, total in zip(found.tolist(), np.bincount(which, weights).tolist()):
            self._sums[key] += total

    @property
    def _shape(self) -> tuple[int, ...]:
        return (_KEY_RANGE,) * len(self._widths)

    def rows(self) -> np.ndarray:
        """The lower edge on each axis, then the sum."""
        keys = np.array(sorted(self._sums), int)
        index = np.array(np.unravel_index(keys, self._shape)).T - _KEY_RANGE // 2
        return np.column_stack([index * self._widths, [self._sums[key] for key in keys]])


class Contribution(NamedTuple):
    """Of one source, or of all; with the hazard-consistent means of Kameda and Ishikawa."""

    source: str  # blank for all
    annual_rate: float
    share: float
    mw: float
    distance_km: float
    epsilon: float
    azimuth: float  # from the site; NaN where there is no prevailing one


@dataclass(frozen=True)
class Disaggregation:
    """Of one level of one measure. The histograms hold shares."""

    contributions: list[Contribution]  # the total, then by falling share
    by_bin: np.ndarray  # rows of Mw, distance, epsilon, share
    by_location: np.ndarray  # rows of longitude, latitude, share


def shares_of(annual_rates: np.ndarray, years: float, by_probability: bool) -> np.ndarray:
    """What a source counts for, before that is divided by the sum over sources."""
    return curves.probabilities(annual_rates, years) if by_probability else annual_rates


def _locations(sight: Sight) -> np.ndarray:
    """Epicentres of a zone; the points of a fault's ruptures that are nearest to the site."""
    ruptures, x, y = sight.ruptures, sight.x_km, sight.y_km
    if ruptures.epicentral:
        return ruptures.epicentres(sight.anchors)

    def half_slope(dx: float, dy: float) -> np.ndarray:
        ahead, behind = (ruptures.distances_km("rrup", x + s * dx, y + s * dy) for s in (1, -1))
        return (ahead**2 - behind**2) / (4 * _STEP_KM)

    # The squared distance grows away from the nearest point, at twice the offset from it.
    near = x[:, None] - half_slope(_STEP_KM, 0), y[:, None] - half_slope(0, _STEP_KM)
    return sphere.from_local_km(ruptures.anchor_frames[0], *near)


@dataclass(frozen=True)
class Disaggregator:
    """Every measure of the request has one level, and gives one disaggregation.

    A source's share is that of its own mean curve. Within the source, models, branches and
    ruptures count by their rates of exceedance.
    """

    sources: Sequence[Source]
    request: Request
    years: float
    bins: Bins
    by_probability: bool = False

    def _exceedances(
        self, source: Source, scales: np.ndarray, point: np.ndarray, ground: Ground
    ) -> Iterator[tuple[int, np.ndarray]]:
        """The measure, and rows of share, Mw, distance, epsilon, lon, lat, east and north."""
        request, frame = self.request, sphere.frames_at(point[0])
        for site, sight, weight, position, _ in encounters(source, request, point):
            where = _locations(sight)
            towards = where @ frame[:2].T
            towards /= np.maximum(np.linalg.norm(towards, axis=-1, keepdims=True), 1e-7)
            fixed = [sight.ruptures.mw, sight.value(self.bins.distance)]
            place = [*np.moveaxis(sphere.lon_lat(where), -1, 0), *np.moveaxis(towards, -1, 0)]
            for _, channel in request.channels_of(source):
                mean, sigma = sight.motion(channel.model, channel.imt, ground[site], position)
                epsilon = (channel.thresholds[0] - mean) / sigma
                scale = scales[channel.measure] * channel.weight
                share = scale * weight * exceedance(epsilon, request.truncation)
                columns = np.broadcast_arrays(share, *fixed, epsilon, *place)
                yield channel.measure, np.array([column[share > 0] for column in columns])

    def at(
        self, lon: float, lat: float, ground: Ground, progress: Progress
    ) -> list[Disaggregation]:
        request, bins, years = self.request, self.bins, self.years
        point, count = sphere.unit_vectors(lon, lat)[None], len(request.measures)
        terms = HazardSum(self.sources, request, Means(exact=True), progress).terms_at(
            lon, lat, ground, years
        )
        own = {
            name: mean_curves(request, [terms[k] for k in some], years)[:, 0]
            for name, some in members_by_name(self.sources).items()
        }
        counts = {name: shares_of(rate, years, self.by_probability) for name, rate in own.items()}
        total = np.maximum(sum(counts.values()), 1e-300)
        # With every rule as a Poisson rate, ruptures count by their own rates.
        sources = [
            replace(source, occurrence=Poisson(mean_annual_count(source.occurrence, years)))
            for source in linearised(self.sources, request, years, for_tables=False)
        ]
        linear = {name: np.full(count, 1e-300) for name in own}
        found = ExactHazard(sources, request, progress).by_source(point, ground, years)
        for source, rates in zip(sources, found):
            for (_, channel), rate in zip(request.channels_of(source), rates[0, :, 0]):
                linear[source.name][channel.measure] += channel.weight * rate
        scales = [
            counts[s.name] / total / linear[s.name] * s.occurrence.annual_rate for s in sources
        ]

        sums = {name: np.zeros((count, 6)) for name in own}
        by_bin = [Histogram(*bins[:3]) for _ in range(count)]
        by_location = [Histogram(bins.degrees, bins.degrees) for _ in range(count)]
        for source, of_source in zip(sources, scales):
            blocks = self._exceedances(source, of_source, point, ground) if of_source.any() else ()
            for k, (share, mw, km, epsilon, x, y, *towards) in blocks:
                progress.check()
                sums[source.name][k] += np.array([share**0, mw, km, epsilon, *towards]) @ share
                held = np.clip(epsilon, -EPSILON_LIMIT - bins.epsilon / 2, EPSILON_LIMIT)
                by_bin[k].add(share, mw, km, held)
                by_location[k].add(share, lon + (x - lon + 180) % 360 - 180, y)
        own[""], sums[""] = (
            mean_curves(request, terms, years)[:, 0],
            np.sum([*sums.values()], 0),
        )
        return [
            Disaggregation(_contributions(own, sums, k), by_bin[k].rows(), by_location[k].rows())
            for k in range(count)
        ]


def _contributions(
    rates: Mapping[str, np.ndarray], sums: Mapping[str, np.ndarray], measure: int
) -> list[Contribution]:
    found = []
    for name, (share, *moments) in ((name, each[measure]) for name, each in sums.items()):
        if share > 0:
            mw, km, epsilon, east, north = np.array(moments) / share
            is_clear = np.hypot(east, north) >= _LEAST_RESULTANT
            azimuth = np.degrees(np.arctan2(east, north)).round(6) % 360 if is_clear else np.nan
            found.append(Contribution(name, rates[name][measure], share, mw, km, epsilon, azimuth))
    return sorted(found, key=lambda each: (each.source != "", -each.share))
