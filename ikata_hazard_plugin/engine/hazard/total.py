"""The whole hazard sum: each source by the quickest path that can express it, over all branches."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any, Callable, NamedTuple, Union

import numpy as np

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground
from ..occurrence.branches import weight_of
from ..occurrence.rules import Poisson
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .backend import NUMPY, Backend
from .columns import Anomaly
from .contract import CONTRACT_RATE
from .corrected import TOLERANCE, USUAL_VS30_M_S, Lattice, Tree
from .exact import ExactHazard, is_small
from .fast import FastHazard
from .linearised import first_order, is_branched, linearised
from .places import Batch
from .ratios import RatioScale, first_steps, with_ladder
from .request import Product, Request
from .sight import chunks
from .soil import SoilHazard, is_linear
from .tables import can_tabulate, is_quicker_untabulated
from .terms import Term, channel_rates, shared_nodes

Calculator = Union[ExactHazard, FastHazard, SoilHazard]
_VALUES_AT_ONCE = 8_000_000
_FEW_PLACES, _FEW_SITES = 200, 20


@dataclass(frozen=True)
class Means:
    """How to compute."""

    exact: bool = False
    uniform: Ground | None = None  # the ground, if all places share it
    places: float = np.inf
    threads: int = 1
    kernels: str = "auto"
    products: tuple[Product, ...] = ()  # that will be read from the rates
    is_rough: bool = False  # coarse tables, for a ratio in which their errors cancel

    @property
    def floor_rate(self) -> float:
        """The least annual rate at which the curves must be accurate."""
        wanted = (-math.log1p(-p.probability) / p.years for p in self.products if p.probability)
        return min([CONTRACT_RATE, *wanted])


class _Part(NamedTuple):
    owners: list[int]  # the source that each of the calculator's is a piece of
    calculator: Calculator


def _below_km(source: Source, request: Request) -> np.ndarray:
    """What multiplies the anomaly's slope: (shapes, channels)."""
    below_km = np.zeros((len(source.ruptures.mw), len(request.channels)))
    for index, channel in request.channels_of(source) if source.setting.plate else ():
        arguments = source.tectonic_type, source.setting.plate, source.ruptures.depth_km
        below_km[:, index] = channel.model.anomaly_km(*arguments)
    return below_km


def is_corrected(sources: Sequence[Source], means: Means) -> bool:
    """Whether a logic tree is worth a lattice, rather than being evaluated at every place."""
    return not means.exact and means.places > _FEW_PLACES and any(map(is_branched, sources))


def routes(
    sources: Sequence[Source], request: Request, means: Means
) -> dict[Any, list[tuple[int, Source]]]:
    """Pieces of sources that one calculator can take, by way.

    The way is None for the exact path, () for plain tables, or a plate and its `_below_km`.
    """
    groups: dict[Any, list[tuple[int, Source]]] = defaultdict(list)
    for index, whole in enumerate(sources):
        ruptures = whole.ruptures
        any_ground = any(model.reads_any_ground for model in request.models_of(whole))
        is_quicker = (is_branched(whole) or means.is_rough) and (
            is_small(whole) or is_quicker_untabulated(whole, request, means.places)
        )
        is_beyond = whole.setting.aftershocks or (any_ground and not means.uniform)
        if means.exact or is_quicker or is_beyond:
            groups[None].append((index, whole))
            continue
        limits_km = request.limits_km(whole, ruptures.mw) * (not ruptures.epicentral)
        is_plain = not whole.setting.plate and not np.ptp(limits_km)
        keys = limits_km if is_plain else np.column_stack([limits_km, _below_km(whole, request)])
        for source in [whole] if is_plain else whole.split(keys):
            if request.limits_km(source, source.ruptures.mw).max() < 0:
                continue
            below_km = (
                np.zeros((1, 1)) if is_plain else np.unique(_below_km(source, request), axis=0)
            )
            way: Any = (source.setting.plate, *below_km[0]) if below_km.any() else ()
            is_fast = len(below_km) == 1 and can_tabulate(source, request, means.places)
            groups[way if is_fast else None].append((index, source))
    return groups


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


class _Sum:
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


def _pieces(request: Request, batch: Batch) -> Iterator[Batch]:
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
    each = (rates(piece, years) for piece in _pieces(request, batch))
    return np.vstack([curves.map_values(request, found, products, marks_flat) for found in each])


class _TreeAtNodes:
    """Evaluates a whole tree and its first order at a few places, on ladders of levels."""

    def __init__(
        self,
        sources: Sequence[Source],
        request: Request,
        means: Means,
        years: float,
        progress: Progress,
    ) -> None:
        self._sources, self._request, self._means = sources, request, means
        self._years, self._progress = years, progress
        self._lock, self._sums = threading.Lock(), dict[tuple[float, float], tuple[Request, _Sum]]()
        # A Poisson source is its own first order. The others get twins, which cost little.
        is_own = [
            (isinstance(s.occurrence, Poisson) and not s.setting.aftershocks) or not is_branched(s)
            for s in sources
        ]
        others = [source for source, own in zip(sources, is_own) if not own]
        self._twins = first_order(others, request.nodes, years)
        self._weights = [
            weight_of(request.nodes, source.setting.when) if own else 0.0
            for source, own in zip(sources, is_own)
        ] + [1.0] * len(self._twins)

    def tree(self) -> Tree:
        request, means, sources = self._request, self._means, self._sources
        most_ratio = 100 if any(source.setting.aftershocks for source in sources) else 2
        likeliest = max((p.probability or 0 for p in means.products), default=0)
        minds_ground = shared_nodes(sources) or not is_linear(c.model for c in request.channels)
        return Tree(
            rates=self._rates,
            scale=RatioScale(self._years, means.floor_rate / 10, most_ratio),
            ladder_steps=first_steps(request),
            tolerance=TOLERANCE * curves.sensitivity(max(likeliest, 0.01)),
            cutoff_radius_km=min(map(self._cutoff_radius_km, sources)),
            minds_ground=bool(minds_ground) and not means.uniform,
        )

    def _cutoff_radius_km(self, source: Source) -> float:
        """On the ground, a deep rupture's is tighter than the cut-off itself."""
        limits_km = self._request.limits_km(source, source.ruptures.mw)
        limit_km = limits_km[limits_km > 0].min(initial=self._request.max_distance_km)
        return max(limit_km**2 - source.ruptures.depth_km.max() ** 2, limit_km**2 / 16) ** 0.5

    def _rates(
        self, points: np.ndarray, step: float, vs30_m_s: float = USUAL_VS30_M_S
    ) -> tuple[np.ndarray, np.ndarray]:
        uniform, years = self._means.uniform, self._years
        ground = uniform or Ground(np.array([vs30_m_s]))
        with self._lock:
            if (step, vs30_m_s) not in self._sums:
                # The ground moves a curve along the levels, and so does the way between two nodes.
                ladder = with_ladder(self._request, step, margin=0.3 if uniform else 1.5)
                few = replace(self._means, uniform=ground, places=_FEW_PLACES / 2, is_rough=True)
                both = _Sum([*self._sources, *self._twins], ladder, few, self._progress)
                self._sums[step, vs30_m_s] = ladder, both
            ladder, both = self._sums[step, vs30_m_s]
        true, linear = [], []
        for terms, places in both.in_pieces(points, ground[np.zeros(len(points), int)], years):
            true.append(channel_rates(ladder, terms[: len(self._sources)], places, years))
            linear.append(ladder.zero_rates(places))
            for term, weight in zip(terms, self._weights):
                if weight:
                    linear[-1][:, ladder.indices[term.model_set]] += weight * term.rates
        return np.vstack(true), np.vstack(linear)


class HazardSum:
    """Has the methods of `ExactHazard`, and gives the mean over all branches."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._sources, self._request = sources, request
        self._means, self._progress = means, progress
        self._lock, self._built = threading.RLock(), dict[Any, Any]()
        self._is_corrected = is_corrected(sources, means)
        self._main: list[_Sum] = [] if self._is_corrected else [self._own()]

    def _once(self, key: Any, build: Callable[[], Any]) -> Any:
        with self._lock:
            if key not in self._built:
                self._built[key] = build()
            return self._built[key]

    def _own(self) -> _Sum:
        means = replace(self._means, places=1) if self._is_corrected else self._means
        return self._once("own", lambda: _Sum(self._sources, self._request, means, self._progress))

    def _at_each_place(self, batch: Batch) -> _Sum:
        """What needs no lattice. For a few sites, a tree's tables cost more than they save."""
        if not self._is_corrected or not (batch.is_grid or len(batch) > _FEW_SITES):
            return self._own()
        return self._once(
            "each", partial(_Sum, self._sources, self._request, self._means, self._progress.quiet())
        )

    def _linearised(self, years: float) -> tuple[_Sum, Tree]:
        """The fast sum, and what corrects it."""
        request, means, quiet = self._request, self._means, self._progress.quiet()
        plain = _Sum(
            linearised(self._sources, request, years, for_tables=True), request, means, quiet
        )
        self._main.append(plain)
        return plain, _TreeAtNodes(self._sources, request, means, years, quiet).tree()

    def _rates_within(self, batch: Batch, years: float) -> Callable[[Batch, float], np.ndarray]:
        """What gives the rates of its pieces."""
        if not self._is_corrected:
            return self._own().rates
        plain, tree = self._once(years, partial(self._linearised, years))
        lattice = Lattice(batch, tree)

        def rates(piece: Batch, years: float) -> np.ndarray:
            found = plain.rates(piece, years).astype(np.float32, copy=False)
            if len(left := lattice.apply(piece, found)):
                found[left] = self._pointwise_rates(piece[left], years)
            self._progress.advance(len(piece))
            return found

        return rates

    def _pointwise_rates(self, batch: Batch, years: float) -> np.ndarray:
        return self._at_each_place(batch).rates(replace(batch, pointwise=True), years)

    @property
    def exact_names(self) -> list[str]:
        return [name for each in self._main for name in each.exact_names]

    @property
    def backend(self) -> Backend | None:
        """None if every source takes the exact path."""
        backends = (fast.backend for each in self._main for fast in each.fast)
        return next(backends, NUMPY if self._is_corrected else None)

    @property
    def beyond_contract(self) -> list[str]:
        return [name for each in self._main for fast in each.fast for name in fast.beyond_contract]

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        request, rates_of = self._request, self._rates_within(batch, years)
        rates = np.vstack([rates_of(piece, years) for piece in _pieces(request, batch)])
        products = [p for p in self._means.products if p.probability]
        if products and (self._is_corrected or self._own().interpolates):
            is_flat = curves.flat_places(
                request, curves.mean_rates(request, rates, years), products
            )
            if len(flat := np.flatnonzero(is_flat)):
                rates[flat] = self._pointwise_rates(batch[flat], years)
        return rates

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        if self._is_corrected:
            rates = self._rates_within(batch, years)
            values = maps_by_rates(self._request, rates, batch, years, products, marks_flat=True)
        else:
            values = self._own().maps(batch, years, products)
        self._progress.check()  # a cancelled kernel leaves anything in its values
        if len(flat := np.flatnonzero(np.isnan(values).any(axis=1))):
            again = replace(batch[flat], pointwise=True)
            values[flat] = self._at_each_place(again).maps(again, years, products)
        return values

    def terms_at(self, lon: float, lat: float, ground: Ground, years: float) -> list[Term]:
        """One for each source."""
        return self._own().terms(sphere.unit_vectors(lon, lat)[None], ground, years)
