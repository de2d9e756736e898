"""Adds up the calculators that `routing` chooses, with every branch at every place."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Callable, NamedTuple, Union

import numpy as np

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .columns import Anomaly
from .exact import ExactHazard
from .fast import FastHazard
from .linearised import is_branched
from .places import Batch
from .request import Product, Request
from .routing import Means, routes
from .sight import chunks
from .soil import SoilHazard, is_linear
from .terms import Term, channel_rates

Calculator = Union[ExactHazard, FastHazard, SoilHazard]
_VALUES_AT_ONCE = 8_000_000


class _Part(NamedTuple):
    owners: list[int]  # the source that each of the calculator's is a piece of
    calculator: Calculator


def _anomaly(way: tuple[Any, ...], sources: Sequence[Source], request: Request) -> Anomaly:
    centres = sphere.lon_lat(np.vstack([s.ruptures.anchor_frames[:, 2] for s in sources]))
    centre, radius_km = sphere.enclosing_circle(centres)
    radius_km += 1.1 * max(request.reach_km(s) + s.ruptures.extent_km for s in sources)
    x_km, y_km = np.reshape(np.meshgrid(*[np.linspace(-radius_km, radius_km, 81)] * 2), (2, -1))
    around = Position(sphere.from_local_km(sphere.frames_at(centre), x_km, y_km))
    plate, below_km, limits = way[0], np.array(way[1:]), np.zeros((len(request.channels), 2))
    for index in np.flatnonzero(below_km):
        channel = request.channels[index]
        added = channel.model.anomaly_slope(channel.imt, plate, around) * below_km[index]
        margin = 0.03 * np.ptp(added) + 0.01  # for a peak between the samples
        limits[index] = added.min() - margin, added.max() + margin
    return Anomaly(plate, below_km, limits)


class Sum:
    """Evaluates branches at every place."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        self._is_branched = any(map(is_branched, sources))
        # Source by source there is no walk, and so nothing to compile.
        means = replace(means, kernels="numpy") if self._is_branched else means
        groups = routes(sources, request, means) or {None if means.exact else (): []}
        self.exact_names = [source.name for _, source in groups.get(None, ())]
        self._parts: list[_Part] = []
        self.fast: list[FastHazard] = []
        way, *others = groups
        # A lone calculator reads the maps out itself, which saves writing every rate.
        needs_soil = way is not None and self._needs_soil(means)
        self._is_plain = not (others or self._is_branched or needs_soil)
        for way, pieces in groups.items():
            owners, some = [index for index, _ in pieces], [source for _, source in pieces]
            watch = progress if self._is_plain else progress.quiet()
            calculator = (
                ExactHazard(some, request, watch)
                if way is None
                else self._tabulated(some, way, means, len(groups), watch)
            )
            self._parts.append(_Part(owners, calculator))

    def _needs_soil(self, means: Means) -> bool:
        return not means.uniform and not is_linear(c.model for c in self._request.channels)

    def _tabulated(
        self, sources: list[Source], way: Any, means: Means, parts: int, progress: Progress
    ) -> Calculator:
        anomaly = _anomaly(way, sources, self._request) if way else None

        def build(node: Ground | None, skipped: Collection[int] = ()) -> FastHazard:
            return FastHazard(
                sources,
                self._request,
                means.uniform,
                progress,
                threads=means.threads,
                kernels=means.kernels,
                floor_rate=means.floor_rate / parts,  # their errors add up
                node=node,
                anomaly=anomaly,
                is_rough=means.is_rough,
                skipped=skipped,
            )

        if self._needs_soil(means):
            soil = SoilHazard(sources, self._request, build)
            self.fast.append(soil.first)
            return soil
        self.fast.append(build(None))
        return self.fast[-1]

    def terms(self, points: np.ndarray, ground: Ground, years: float) -> list[Term]:
        request, sums = self._request, dict[int, np.ndarray]()
        for owners, calculator in self._parts:
            for owner, rates in zip(owners, calculator.by_source(points, ground, years)):
                sums[owner] = sums[owner] + rates if owner in sums else rates
        nothing = request.zero_rates(len(points))
        return [
            Term(
                s.setting.when,
                sums[k] if k in sums else nothing[:, request.indices[s.model_set]],
                s.model_set,
            )
            for k, s in enumerate(self._sources)
        ]

    def in_pieces(
        self, points: np.ndarray, ground: Ground, years: float
    ) -> Iterator[tuple[list[Term], int]]:
        """The terms of a few places at a time, and how many those are."""
        request = self._request
        each = [request.most_levels * len(request.indices[s.model_set]) for s in self._sources]
        by_shape = sum(values * len(s.ruptures) for values, s in zip(each, self._sources))
        at_once = np.clip(_VALUES_AT_ONCE // max(by_shape, 1), 64, 1024)
        for some in chunks(len(points), min(_VALUES_AT_ONCE // max(sum(each), 1), at_once)):
            yield self.terms(points[some], ground[some], years), len(some)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        if self._is_plain:
            return self._parts[0].calculator.rates(batch, years)
        if self._is_branched:
            pieces = self.in_pieces(batch.points.T, batch.ground, years)
            rates = np.vstack([channel_rates(self._request, *piece, years) for piece in pieces])
        else:
            rates = reduce(np.add, (part.calculator.rates(batch, years) for part in self._parts))
        self._progress.advance(0 if batch.pointwise else len(batch))  # those are counted already
        return rates

    @property
    def interpolates(self) -> bool:
        """Between places."""
        return bool(self.fast) and not self._is_branched

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        calculator = self._parts[0].calculator
        if self._is_plain and not isinstance(calculator, SoilHazard):
            return calculator.maps(batch, years, products)
        marks_flat = self.interpolates and not batch.pointwise
        return maps_by_rates(self._request, self.rates, batch, years, products, marks_flat)


def pieces_of(request: Request, batch: Batch) -> Iterator[Batch]:
    """Whole quadrants, few enough to hold their rates."""
    places = _VALUES_AT_ONCE / request.zero_rates(1).size
    quadrant = batch.z_rank // 4 ** int(np.log2(max(places, 64)) / 2)
    if len(batch) <= places:
        return iter([batch])
    return (
        batch[some]
        for some in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(quadrant)) + 1)
    )


def maps_by_rates(
    request: Request,
    rates: Callable[[Batch, float], np.ndarray],
    batch: Batch,
    years: float,
    products: Sequence[Product],
    marks_flat: bool = False,
) -> np.ndarray:
    each = (rates(piece, years) for piece in pieces_of(request, batch))
    return np.vstack([curves.map_values(request, found, products, marks_flat) for found in each])
