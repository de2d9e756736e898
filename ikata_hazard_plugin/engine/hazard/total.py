"""The whole hazard sum: the mean over all branches, at sites or on a map."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..geometry import sphere
from ..ground_motion.model import Ground
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .backend import NUMPY, Backend
from .corrected import Lattice
from .linearised import linearised
from .places import Batch
from .request import Product, Request
from .routing import Means, is_corrected
from .sums import Sum, maps_by_rates, pieces_of
from .terms import Term
from .tree_parts import TreePart, tree_parts

_FEW_SITES = 20


class HazardSum:
    """Has the methods of `ExactHazard`, and gives the mean over all branches."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._sources, self._request = sources, request
        self._means, self._progress = means, progress
        self._lock, self._built = threading.RLock(), dict[Any, Any]()
        self._is_corrected = is_corrected(sources, means)
        self._main: list[Sum] = [] if self._is_corrected else [self._own()]

    def _once(self, key: Any, build: Callable[[], Any]) -> Any:
        with self._lock:
            if key not in self._built:
                self._built[key] = build()
            return self._built[key]

    def _own(self) -> Sum:
        means = replace(self._means, places=1) if self._is_corrected else self._means
        return self._once("own", lambda: Sum(self._sources, self._request, means, self._progress))

    def _at_each_place(self, batch: Batch, part: TreePart | None = None) -> Sum:
        """What needs no lattice. For a few sites, a tree's tables cost more than they save."""
        is_many = batch.is_grid or len(batch) > _FEW_SITES
        if not (part or (self._is_corrected and is_many)):
            return self._own()
        sources, request = (part.sources, part.request) if part else (self._sources, self._request)
        means = self._means if is_many else replace(self._means, places=1)
        key = "each", is_many, part and part.model_sets
        return self._once(key, partial(Sum, sources, request, means, self._progress.quiet()))

    def _linearised(self, years: float) -> tuple[Sum, list[TreePart]]:
        """The fast sum, and what corrects it."""
        request, means, quiet = self._request, self._means, self._progress.quiet()
        sources = linearised(self._sources, request, years, for_tables=True)
        self._main.append(plain := Sum(sources, request, means, quiet))
        return plain, tree_parts(self._sources, request, means, years, quiet)

    def _rates_within(
        self, batch: Batch, years: float, products: Sequence[Product] = ()
    ) -> Callable[[Batch, float], np.ndarray]:
        """What gives the rates of its pieces. With products, they are good only for those."""
        if not self._is_corrected:
            return self._own().rates
        plain, parts = self._once(years, partial(self._linearised, years))
        lattices = [Lattice(batch, part.tree(products)) for part in parts]

        def rates(piece: Batch, years: float) -> np.ndarray:
            found = plain.rates(piece, years).astype(np.float32, copy=False)
            for part, lattice in zip(parts, lattices):
                own = found[:, part.channels]
                if len(left := lattice.apply(piece, own)):
                    own[left] = self._pointwise_rates(piece[left], years, part)
                found[:, part.channels] = own
            self._progress.advance(len(piece))
            return found

        return rates

    def _pointwise_rates(
        self, batch: Batch, years: float, part: TreePart | None = None
    ) -> np.ndarray:
        return self._at_each_place(batch, part).rates(replace(batch, pointwise=True), years)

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
        rates = np.vstack([rates_of(piece, years) for piece in pieces_of(request, batch)])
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
            rates = self._rates_within(batch, years, products)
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
