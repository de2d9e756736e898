"""The hazard of the national model's sources at many places."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...ground_motion.model import Ground
from ...progress import Progress
from ...sources.ruptures import Source
from ...sources.scattered import Discs
from .. import backend, curves
from ..columns import SIMD_WIDTH, readout_of
from ..places import Batch
from ..request import Measure, Product, Request
from ..soil import is_linear
from . import kernels_numpy
from .boxes import LADDER_STEP, NODES, Bodies, Ladder, Leaves, Slot, Spots, nodes_of, walk
from .faults import LEAST_LADDER_RATE, OF_SHAPES, Faults
from .grids import Grids
from .layers import Layer, kink

_MOST_RUPTURES = 5000  # of a fault that is worth taking from the tables
_LEAST_TRUNCATION = 2.0
_BLOCK_CELLS = 64  # along the side of what is read out at once


def can_take(source: Source, request: Request, is_uniform: bool) -> bool:
    ruptures, models = source.ruptures, request.models_of(source)
    needs = {name for model in models for name in model.needs(source.setting.plate)} - {"rhypo"}
    if source.setting.when or any(model.distance != "rrup" for model in models):
        return False
    if request.truncation < _LEAST_TRUNCATION or source.setting.aftershocks:
        return False
    if not is_uniform and (not is_linear(models) or any(m.reads_any_ground for m in models)):
        return False
    if isinstance(ruptures, Discs):
        return not (needs or request.zones_cut_at_rupture)
    is_plain = not ruptures.epicentral and len(ruptures) <= _MOST_RUPTURES
    return is_plain and needs <= set(OF_SHAPES) and (source.is_national or not source.is_linked)


class _Stratum(NamedTuple):
    """A layer with its sources, and where those stand in the calculator's list."""

    layer: Layer
    faults: Faults | None
    grids: Grids | None
    of_faults: list[int]
    of_grids: list[int]

    @property
    def kinds(self) -> list[Bodies]:
        return [kind for kind in (self.faults, self.grids) if kind]


class _Walked(NamedTuple):
    batch: Batch
    terms: np.ndarray  # of the site: (places, channels)
    slots: list[Slot]
    # By layer:
    strata: list[_Stratum]
    ladders: list[Ladder]
    leaves: list[list[Leaves]]


class NationalHazard:
    """Has the methods of `ExactHazard`, for sources that it `can_take`.

    Ruptures are summed on a ladder of levels, which each place reads at its own site term. For
    curves, and where a map's rate is low, the frequent ones are evaluated at each place instead.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        request: Request,
        uniform: Ground | None,
        kernels: str,
        progress: Progress,
    ) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        self._ground = uniform or Ground(np.full(1, np.nan))
        self.backend = backend.load_module(kernels_numpy, kernels, _exercise, progress)
        keys = [(c.model_set, c.model.branch, c.imt) for c in request.channels]
        self._channel_layer = np.array([list(dict.fromkeys(keys)).index(key) for key in keys])
        self._lock, self._built = threading.Lock(), dict[tuple[float, ...], list[_Stratum]]()
        self._narrowed: dict[tuple[Product, ...], Request] = {}

    def strata(self, windows: Sequence[float]) -> list[_Stratum]:
        """Which ruptures are frequent depends on the windows."""
        with self._lock:
            key = tuple(sorted({30.0, 50.0, *windows}))
            if key not in self._built:
                firsts = np.unique(self._channel_layer, return_index=True)[1]
                self._built[key] = [self._stratum(first, key) for first in firsts]
            return self._built[key]

    def _stratum(self, channel: int, windows: Sequence[float]) -> _Stratum:
        self._progress.check()
        request, c = self._request, self._request.channels[channel]
        rest = self._ground, float(request.truncation), self.backend.code
        layer = Layer(c.model_set, c.model, c.imt, *rest)
        own = [k for k, source in enumerate(self._sources) if source.model_set == c.model_set]
        of_grids = [k for k in own if isinstance(self._sources[k].ruptures, Discs)]
        of_faults = [k for k in own if k not in of_grids]
        faults, grids = ([self._sources[k] for k in some] for some in (of_faults, of_grids))
        return _Stratum(
            layer,
            Faults(faults, layer, request, windows) if faults else None,
            Grids(grids, layer, request) if grids else None,
            of_faults,
            of_grids,
        )

    def _site_terms(self, ground: Ground) -> np.ndarray:
        channels = self._request.channels
        firsts = np.unique(self._channel_layer, return_index=True)[1]
        terms = [channels[k].model.site_term(channels[k].imt, ground) for k in firsts]
        return np.column_stack(terms)[:, self._channel_layer]

    def _spans(self, request: Request, terms: np.ndarray) -> np.ndarray:
        """The first level that each layer needs and the one after its last: (layers, 2)."""
        spans = np.tile([10**9, -(10**9)], (self._channel_layer.max() + 1, 1))
        ranges = zip(terms.max(axis=0), terms.min(axis=0))
        for channel, layer, (most, least) in zip(request.channels, self._channel_layer, ranges):
            low = math.floor((channel.thresholds.min() - most) / LADDER_STEP) - 2
            high = math.ceil((channel.thresholds.max() - least) / LADDER_STEP) + 4
            spans[layer] = min(spans[layer, 0], low), max(spans[layer, 1], high)
        return spans

    def _ladders(self, terms: np.ndarray) -> list[Ladder]:
        spans = self._spans(self._request, terms)
        return [Ladder(int(low), int(np.ptp(spans, axis=1).max())) for low in spans[:, 0]]

    def _read(
        self,
        request: Request,
        products: Sequence[Product],
        ladders: Sequence[Ladder],
        places: np.ndarray,
        terms: np.ndarray,
    ) -> np.ndarray:
        """From (layers, places, ladder): map values, or without products the channels' rates."""
        position = _thresholds(request) / LADDER_STEP
        position -= np.array([ladder.first for ladder in ladders])[self._channel_layer, None]
        out = np.empty((len(terms), len(products) or position.size), np.float32)
        readout = readout_of(request, self._channel_layer, position, products)
        self.backend.code.read_out(readout, places, np.ascontiguousarray(terms / LADDER_STEP), out)
        return out if products else out.reshape(-1, *position.shape)

    def _walked(self, batch: Batch, slots: Sequence[Slot]) -> _Walked:
        terms = self._site_terms(batch.ground)
        ladders, strata = self._ladders(terms), self.strata([slot.years for slot in slots])
        leaves = [
            list(walk(batch, stratum.kinds, ladder, slots, self._progress))
            for stratum, ladder in zip(strata, ladders)
        ]
        return _Walked(batch, terms, list(slots), strata, ladders, leaves)

    def _on_ladder(
        self,
        walked: _Walked,
        block: slice,
        slot: Slot,
        request: Request,
        products: Sequence[Product] = (),
    ) -> np.ndarray:
        ladders, terms, index = walked.ladders, walked.terms[block], walked.slots.index(slot)
        spans, count = self._spans(request, terms), ladders[0].levels
        places = np.zeros((len(ladders), len(terms), count), np.float32)
        for leaves, ladder, (low, high), out in zip(walked.leaves, ladders, spans, places):
            width = min(-((low - high) // SIMD_WIDTH) * SIMD_WIDTH, count)
            low = min(low - ladder.first, count - width)
            for each in leaves:
                some = slice(*np.searchsorted(each.places, [block.start, block.stop]))
                if some.stop > some.start:
                    where = each.places[some] - block.start, each.box[some], each.weights[some]
                    self.backend.code.blend(*where, each.field, index, low, low + width, out)
        return self._read(request, products, ladders, places, terms)

    def _frequent(
        self, walked: _Walked, places: np.ndarray, request: Request, windows: Sequence[float]
    ) -> np.ndarray:
        """At places within one block: (windows, places, channels, levels)."""
        batch, terms = walked.batch, walked.terms[places]
        thresholds = (_thresholds(request)[..., None] - terms.T[:, None]).astype(np.float32)
        rates = np.zeros((len(windows), *thresholds.shape), np.float32)
        around, spots = (
            nodes_of(batch, places[:1], _BLOCK_CELLS),
            Spots(batch.points.T[None, places]),
        )
        for index, stratum in enumerate(walked.strata):
            channels = np.flatnonzero(self._channel_layer == index)
            own = thresholds[channels].reshape(-1, len(places))
            if stratum.faults:
                bodies = stratum.faults.frequent_near(around, own.min())
                total = np.zeros((len(windows), *own.shape), np.float32)
                for _, found in stratum.faults.rates_at(spots, bodies, own, windows):
                    for target, of_window in zip(total, found):
                        target += of_window
                rates[:, channels] = total.reshape(len(windows), len(channels), -1, len(places))
        return np.moveaxis(rates, 3, 1)

    def _blocks(self, batch: Batch) -> Iterator[slice]:
        edges = [0, *np.flatnonzero(np.diff(batch.z_rank // _BLOCK_CELLS**2)) + 1, len(batch)]
        for start, stop in zip(edges, edges[1:]):
            yield slice(start, stop)
            self._progress.advance(stop - start)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        request, walked = self._request, self._walked(batch, [slot := Slot(years, False)])
        return np.vstack(
            [
                self._on_ladder(walked, block, slot, request)
                + self._frequent(walked, np.r_[block], request, [years])[0]
                for block in self._blocks(batch)
            ]
        )

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        """The products may be of several windows."""
        windows = np.array([product.years for product in products])
        least = -np.expm1(-LEAST_LADDER_RATE * kink(self._request.truncation) * windows)
        wanted = np.array([product.probability or 0 for product in products])
        slots = [Slot(window, True) for window in np.unique(windows)]
        slots += [Slot(window, False) for window in np.unique(windows[wanted < least])]
        walked, found = (
            self._walked(batch, slots),
            np.empty((len(batch), len(products)), np.float32),
        )
        for block in self._blocks(batch):
            for window in np.unique(windows):
                own = list(compress(products, windows == window))
                values = self._on_ladder(walked, block, Slot(window, True), self._request, own)
                found[block, windows == window] = values
            self._mend(
                walked,
                block,
                products,
                np.where(wanted, wanted, found[block]) < least,
                found[block],
            )
        return found

    def _mend(
        self,
        walked: _Walked,
        block: slice,
        products: Sequence[Product],
        is_rare: np.ndarray,
        found: np.ndarray,
    ) -> None:
        """Values too rare for the ladder, read again with the frequent ruptures at each place."""
        rows, rare = (
            np.flatnonzero(is_rare.any(axis=1)),
            list(compress(products, is_rare.any(axis=0))),
        )
        if not rare:
            return
        if (key := tuple(rare)) not in self._narrowed:
            self._narrowed[key] = _only_for(self._request, rare)
        request, windows = self._narrowed[key], list({product.years for product in rare})
        frequent = self._frequent(walked, block.start + rows, request, windows)
        for years, rates in zip(windows, frequent) if frequent.any() else ():
            rates += self._on_ladder(walked, block, Slot(years, False), request)[rows]
            own = [product for product in rare if product.years == years]
            for product, values in zip(own, curves.map_values(request, rates, own).T):
                column = products.index(product)
                found[rows, column] = np.where(is_rare[rows, column], values, found[rows, column])

    def by_source(self, points: np.ndarray, ground: Ground, years: float) -> list[np.ndarray]:
        """At a few places, without boxes. For each: (places, its own channels, levels)."""
        request, terms, spots = self._request, self._site_terms(ground), Spots(points[None])
        thresholds = (_thresholds(request)[..., None] - terms.T[:, None]).astype(np.float32)
        rates = np.zeros((len(self._sources), len(points), *thresholds.shape[:2]), np.float32)
        ladders = self._ladders(terms)
        for index, stratum in enumerate(self.strata([years])):
            self._progress.check()
            channels = np.flatnonzero(self._channel_layer == index)
            if stratum.faults:
                own = thresholds[channels].reshape(-1, len(points))
                bodies = np.arange(len(stratum.faults))
                for k, (found,) in stratum.faults.rates_at(spots, bodies, own, [years]):
                    shaped = found.T.reshape(len(points), len(channels), -1)
                    rates[stratum.of_faults[k]][:, channels] = shaped
            if stratum.grids:
                each = stratum.grids.by_source(spots, ladders[index])
                places = np.zeros(
                    (len(ladders), len(each) * len(points), each.shape[2]), np.float32
                )
                places[index] = each.reshape(places.shape[1:])
                read = self._read(request, (), ladders, places, np.tile(terms, (len(each), 1)))
                rates[stratum.of_grids] += read.reshape(len(each), *rates.shape[1:])
        return [own[:, request.indices[s.model_set]] for own, s in zip(rates, self._sources)]


def _thresholds(request: Request) -> np.ndarray:
    """(channels, levels), filled up with each channel's last."""
    gaps = (request.most_levels - len(c.thresholds) for c in request.channels)
    return np.array(
        [np.append(c.thresholds, c.thresholds[[-1] * n]) for c, n in zip(request.channels, gaps)]
    )


def _only_for(request: Request, products: Sequence[Product]) -> Request:
    """With the levels that these maps read. A measure that has none keeps its highest."""

    def measure(index: int, whole: Measure) -> Measure:
        own = [product for product in products if product.measure == index]
        if any(product.probability for product in own):
            return whole
        levels = sorted({product.level for product in own if product.level})
        return Measure(whole.imt, tuple(levels) or whole.curve_levels[-1:])

    return replace(request, measures=tuple(measure(*each) for each in enumerate(request.measures)))


def _exercise(kernels: Any) -> None:
    """Calls every kernel with the types of a run, which compiles it."""
    from ...ground_motion import MODELS
    from ...occurrence.rules import Poisson
    from ...sources.national import Rectangles, grid_ruptures
    from ..places import site_batches

    one = np.ones(1)
    plane = Rectangles(np.array([[[0, 0], [0, 0.1]]]), one, one, one).ruptures(6 * one, one, 0)
    grid = grid_ruptures(np.array([[0, 0, 9, 1, 0, 0.0]]), 6 * one, one, 0, True)
    sources = [Source("", "crustal", each, Poisson(1.0)) for each in (plane, grid)]
    request = Request((Measure("PGV", (1.0, 2.0)),), {"crustal": ((MODELS["si1999"], 1.0),)})
    calculator = NationalHazard(sources, request, None, "numpy", Progress())
    calculator.backend = backend.Backend("numba", kernels)
    (batch,) = site_batches(crowd := np.zeros(2 * NODES), crowd, Ground(crowd + 400))
    calculator.maps(batch, 1.0, [Product(0, 1.0, 1e-9)])
