"""The whole hazard sum: each source by the quickest path that can express it, over all branches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Union

import numpy as np

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground
from ..occurrence import branches
from ..occurrence.branches import When
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .backend import Backend
from .columns import Anomaly
from .exact import ExactHazard
from .fast import FastHazard
from .places import Batch
from .request import Product, Request
from .sight import chunks
from .soil import SoilHazard, is_linear
from .tables import CONTRACT_RATE, can_tabulate

Calculator = Union[ExactHazard, FastHazard, SoilHazard]
_VALUES_AT_ONCE = 8_000_000


@dataclass(frozen=True)
class Means:
    """How to compute."""

    exact: bool = False
    uniform: Ground | None = None  # the ground, if all places share it
    places: float = np.inf
    threads: int = 1
    kernels: str = "auto"
    floor_rate: float = CONTRACT_RATE


class _Part(NamedTuple):
    when: When
    owners: list[int]  # the source that each of the calculator's is a piece of
    calculator: Calculator


def shared_nodes(sources: Iterable[Source]) -> set[str]:
    """Those that tie sources of different model sets together."""
    users = defaultdict(set)
    for source in sources:
        for node, _ in source.setting.when:
            users[node].add(source.model_set)
    return {node for node, model_sets in users.items() if len(model_sets) > 1}


def over_branches(
    request: Request, shared: set[str], parts: branches.Rates, years: float
) -> np.ndarray:
    """Channel rates from which `curves.mean_rates` gives the exact mean over all branches."""
    nodes, zeros = request.nodes, np.zeros(parts[0][1].shape, np.float32)
    rates = zeros + branches.mean_rate(nodes, parts, years)
    if not shared:
        return rates

    def mean_on(path: When) -> tuple[float, np.ndarray]:
        on_path = zeros + branches.mean_rate(nodes, branches.given(parts, path), years)
        return branches.weight_of(nodes, path), curves.mean_rates(request, on_path, years)

    # Channels are taken as independent. What a shared node adds to that goes to the first set's.
    true = branches.mixed(map(mean_on, branches.paths(nodes, shared)), years)
    covariance = true - curves.mean_rates(request, rates, years)
    for index, channel in enumerate(request.channels):
        if channel.model_set == request.channels[0].model_set:
            rates[:, index] += covariance[:, channel.measure]
    return rates


def _below_km(source: Source, request: Request) -> np.ndarray:
    """What multiplies the anomaly's slope: (shapes, channels)."""
    below_km = np.zeros((len(source.ruptures.mw), len(request.channels)))
    for index, channel in request.channels_of(source) if source.setting.plate else ():
        arguments = source.tectonic_type, source.setting.plate, source.ruptures.depth_km
        below_km[:, index] = channel.model.anomaly_km(*arguments)
    return below_km


def routes(
    sources: Sequence[Source], request: Request, means: Means
) -> dict[tuple[When, Any], list[tuple[int, Source]]]:
    """Pieces of sources that one calculator can take, by branch and by way.

    The way is None for the exact path, () for plain tables, or a plate and its `_below_km`.
    """
    groups = defaultdict(list)
    for index, whole in enumerate(sources):
        when, ruptures = whole.setting.when, whole.ruptures
        any_ground = any(model.reads_any_ground for model in request.models_of(whole))
        if means.exact or (any_ground and not means.uniform):
            groups[when, None].append((index, whole))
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
            groups[when, way if is_fast else None].append((index, source))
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


class HazardSum:
    """Has the methods of `ExactHazard`."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        self._shared = shared_nodes(sources)
        groups = routes(sources, request, means) or {(frozenset(), None if means.exact else ()): []}
        self.exact_names = [
            source.name
            for (_, way), pieces in groups.items()
            if way is None
            for _, source in pieces
        ]
        self._parts: list[_Part] = []
        self._fast: list[FastHazard] = []
        ((when, way), *others) = groups
        # A lone calculator reads the maps out itself, which saves writing every rate.
        self._is_plain = not (others or when or (way is not None and self._needs_soil(means)))
        for (when, way), pieces in groups.items():
            owners, some = [index for index, _ in pieces], [source for _, source in pieces]
            watch = progress if self._is_plain else progress.quiet()
            calculator = (
                ExactHazard(some, request, watch)
                if way is None
                else self._tabulated(some, way, means, len(groups), watch)
            )
            self._parts.append(_Part(when, owners, calculator))

    def _needs_soil(self, means: Means) -> bool:
        return not means.uniform and not is_linear(c.model for c in self._request.channels)

    def _tabulated(
        self, sources: list[Source], way: Any, means: Means, parts: int, progress: Progress
    ) -> Calculator:
        anomaly = _anomaly(way, sources, self._request) if way else None

        def build(node: Ground | None) -> FastHazard:
            return FastHazard(
                sources,
                self._request,
                means.uniform,
                progress,
                threads=means.threads,
                kernels=means.kernels,
                floor_rate=min(means.floor_rate, CONTRACT_RATE) / parts,  # their errors add up
                node=node,
                anomaly=anomaly,
            )

        if self._needs_soil(means):
            soil = SoilHazard((channel.model for channel in self._request.channels), build)
            self._fast.append(soil.first)
            return soil
        self._fast.append(build(None))
        return self._fast[-1]

    @property
    def backend(self) -> Backend | None:
        """None if every source takes the exact path."""
        return self._fast[0].backend if self._fast else None

    @property
    def beyond_contract(self) -> list[str]:
        return [name for fast in self._fast for name in fast.beyond_contract]

    def _pieces(self, batch: Batch) -> list[np.ndarray]:
        values = self._request.zero_rates(1).size * len({part.when for part in self._parts})
        return chunks(len(batch), 4 ** int(np.log2(max(_VALUES_AT_ONCE / values, 64)) / 2))

    def _rates(self, batch: Batch, years: float) -> np.ndarray:
        sums: dict[When, Any] = defaultdict(float)
        for when, _, calculator in self._parts:
            sums[when] = sums[when] + calculator.rates(batch, years)
        self._progress.advance(len(batch))
        return over_branches(self._request, self._shared, list(sums.items()), years)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        if self._is_plain:
            return self._parts[0].calculator.rates(batch, years)
        return np.vstack([self._rates(batch[some], years) for some in self._pieces(batch)])

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        calculator = self._parts[0].calculator
        if self._is_plain and not isinstance(calculator, SoilHazard):
            return calculator.maps(batch, years, products)
        return np.vstack(
            [
                curves.map_values(self._request, self._rates(batch[some], years), products)
                for some in self._pieces(batch)
            ]
        )

    def rates_by_source(self, lon: float, lat: float, ground: Ground, years: float) -> np.ndarray:
        """At one site, each as if its branch were certain: (sources, channels, levels)."""
        rates = self._request.zero_rates(len(self._sources))
        for _, owners, calculator in self._parts:
            if owners:
                np.add.at(rates, owners, calculator.rates_by_source(lon, lat, ground, years))
        return rates

    def of_some(self, rates: np.ndarray, chosen: Sequence[int], years: float) -> np.ndarray:
        """Those of some sources together, from `rates_by_source`: (1, channels, levels)."""
        parts = [(self._sources[k].setting.when, rates[k : k + 1]) for k in chosen]
        shared = shared_nodes(self._sources[k] for k in chosen)
        nothing = [(When(), self._request.zero_rates(1))]
        return over_branches(self._request, shared, parts or nothing, years)
