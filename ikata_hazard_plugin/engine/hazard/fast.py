"""The fast path: tables, and a lattice that is refined only where a source needs it."""

from __future__ import annotations

import threading
from collections.abc import Collection, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..geometry.mesh import TILE_CELLS
from ..ground_motion.model import Ground
from ..progress import Progress, checked
from ..sources.ruptures import Source
from . import backend, kernels_numpy, lattice
from .columns import Anomaly, Columns
from .contract import CONTRACT_RATE
from .direct import choose_direct, predict_direct
from .exact import ExactHazard
from .packing import Rules, pack, pack_rules
from .places import Batch, site_batches
from .request import Product, Request
from .tables import FINEST, LADDER_STEP, fineness, ladder_fineness

LEAST_TRUNCATION = 1.0  # below this, exceedance is nearly a step, which tables cannot follow


class FastHazard:
    """Has the methods of `ExactHazard`, for sources that `tables.can_tabulate`.

    `uniform` is the ground if all places share it. Otherwise `node` stands for it in the nonlinear
    site terms. The rates of `skipped` channels mean nothing.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        request: Request,
        uniform: Ground | None,
        progress: Progress,
        *,
        threads: int = 1,
        kernels: str = "auto",
        floor_rate: float = CONTRACT_RATE,
        node: Ground | None = None,
        anomaly: Anomaly | None = None,
        is_rough: bool = False,
        skipped: Collection[int] = (),
    ) -> None:
        self._request, self._progress = request, progress
        self._last = threading.local()
        self._is_direct = np.zeros(len(sources), bool)
        self._is_direct[choose_direct(sources, request)] = True
        self._direct = list(compress(sources, self._is_direct))
        self._sources = sources = list(compress(sources, ~self._is_direct))
        self._floor_rate = float(min(floor_rate, CONTRACT_RATE))
        needed = [fineness(source, request) for source in checked(sources)]
        self.beyond_contract = [s.name for s, need in zip(sources, needed) if need > FINEST]
        step = LADDER_STEP / ladder_fineness(sources, request)
        self._columns = Columns(request, uniform, step, anomaly, skipped)
        ground = uniform or node or Ground(np.full(1, np.nan))
        self._packed = pack((), self._columns, ground, 1, progress)
        self._rules: dict[float, Rules] = {}
        (anywhere,) = site_batches(np.zeros(1), np.zeros(1), Ground(np.full(1, 400.0)))
        typical = self._arguments(anywhere, 1.0, (), ())
        if kernels != "numpy" and threads > 1:
            backend.start_loading(typical)
        self._packed = pack(sources, self._columns, ground, threads, progress, is_rough)
        self._rules = {}
        self.backend = backend.NUMPY if kernels == "numpy" else backend.load(typical, progress)

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        return self.maps(batch, years, ()).reshape(len(batch), *self._columns.position.shape)

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        arguments = self._arguments(batch, years, products, self._direct)
        self.backend.code(*arguments)
        self._progress.advance(0 if batch.pointwise else len(batch))  # those are counted already
        return arguments[-2]

    def by_source(self, points: np.ndarray, ground: Ground, years: float) -> list[np.ndarray]:
        """At a few places, without the lattice. For each: (places, its own channels, levels)."""
        packed, columns, rules = self._packed, self._columns, self._rules_for(years)
        shifts, readout, tabulated = columns.shifts(ground, points), columns.readout(()), []
        for index, source in enumerate(checked(self._sources)):
            rates = np.zeros((len(columns.layers), len(points), columns.width), np.float32)
            for part in packed.parts[packed.parts["source"] == index]:
                elements = part["first_element"] + np.arange(part["elements"])
                rates[part["layer"]] += kernels_numpy.part_rates(
                    packed, rules, elements, points, sums_fringe=True
                )
            own = self._request.indices[source.model_set]
            tabulated.append(kernels_numpy.channel_rates(readout, rates, shifts)[:, own])
        direct = ExactHazard(self._direct, self._request, self._progress).by_source(
            points, ground, years
        )
        each = iter(tabulated), iter(direct)
        return [next(each[is_direct]) for is_direct in self._is_direct.tolist()]

    def _rules_for(self, years: float) -> Rules:
        if years not in self._rules:
            rules = [self._sources[index].occurrence for index in self._packed.parts["source"]]
            self._rules[years] = pack_rules(rules, years)
        return self._rules[years]

    def _stack(self, batch: Batch, years: float) -> lattice.Stack:
        """The pieces of a tile come one after another, and share the boxes above them."""
        key, last = (batch.tile, years), self._last
        if batch.pointwise:
            return lattice.new_stack(self._packed, len(self._columns.layers))
        if not batch.is_grid or getattr(last, "key", None) != key:
            last.key = key if batch.is_grid else None
            last.stack = lattice.new_stack(self._packed, len(self._columns.layers))
        return last.stack

    def _arguments(
        self, batch: Batch, years: float, products: Sequence[Product], direct: Sequence[Source]
    ) -> tuple[Any, ...]:
        west, south, _, _ = batch.tile.bounds
        leaves = 4 ** (lattice.DEPTHS - 1)
        tile = lattice.Tile(
            float(west),
            float(south),
            1 / batch.tile.mesh.columns_per_degree,
            1 / batch.tile.mesh.rows_per_degree,
            batch.is_grid,
            batch.pointwise,
            self._floor_rate,
            np.searchsorted(batch.z_rank, np.arange(leaves + 1) * (TILE_CELLS**2 // leaves)),
            batch.column,
            batch.row,
            batch.points,
            self._columns.shifts(batch.ground, batch.points.T),
        )
        return (
            self._packed,
            self._rules_for(years),
            self._columns.readout(products, marks_flat=not batch.pointwise),
            predict_direct(direct, self._request, batch, years, self._progress),
            tile,
            self._stack(batch, years),
            kernels_numpy.new_scratch(self._packed),
            np.empty((len(batch), len(products) or self._columns.position.size), np.float32),
            self._progress.stop,
        )
