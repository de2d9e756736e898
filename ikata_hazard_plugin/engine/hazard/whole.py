"""Picks the calculator for a list of sources."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Union

import numpy as np

from ..geometry import sphere
from ..ground_motion.model import Ground
from ..progress import Progress
from ..sources.ruptures import Source
from .backend import Backend
from .national.calculator import NationalHazard, can_take
from .places import Batch
from .request import Product, Request
from .routing import Means
from .sums import maps_by_rates
from .terms import Term
from .total import HazardSum


def on_national_path(sources: Sequence[Source], request: Request, means: Means) -> list[bool]:
    """Beside the national model, plain faults that were drawn take its path too."""
    if means.exact or not any(source.is_national for source in sources):
        return [False] * len(sources)
    return [can_take(source, request, means.uniform is not None) for source in sources]


def split_national(
    sources: Sequence[Source], request: Request, means: Means
) -> tuple[list[Source], list[Source]]:
    """Those on the national path, and the others."""
    is_own = on_national_path(sources, request, means)
    return list(compress(sources, is_own)), list(compress(sources, np.logical_not(is_own)))


class WithNational:
    """Has the methods of `HazardSum`, to which it leaves what the national path cannot take."""

    def __init__(
        self, sources: Sequence[Source], request: Request, means: Means, progress: Progress
    ) -> None:
        self._sources, self._request, self._progress = sources, request, progress
        self._is_own = on_national_path(sources, request, means)
        (own, others), quiet = split_national(sources, request, means), progress.quiet()
        # For a few places, loading the compiled kernels would cost more than they save.
        kernels = means.kernels if means.places > 20 else "numpy"
        self._own = NationalHazard(own, request, means.uniform, kernels, quiet)
        self._others = HazardSum(others, request, means, quiet) if others else None
        self.backend: Backend | None = self._own.backend

    @property
    def exact_names(self) -> list[str]:
        return self._others.exact_names if self._others else []

    @property
    def beyond_contract(self) -> list[str]:
        return self._others.beyond_contract if self._others else []

    def prepare(self, windows: Sequence[float]) -> None:
        self._own.strata(windows)

    def _rates(self, batch: Batch, years: float) -> np.ndarray:
        rates = self._own.rates(batch, years)
        return rates + self._others.rates(batch, years) if self._others else rates

    def rates(self, batch: Batch, years: float) -> np.ndarray:
        rates = self._rates(batch, years)
        self._progress.advance(len(batch))
        return rates

    def maps(self, batch: Batch, years: float, products: Sequence[Product]) -> np.ndarray:
        """The products may be of several windows."""
        windows = list(dict.fromkeys(product.years for product in products))
        if not self._others:
            values = self._own.maps(batch, years, products)
        else:
            values = np.empty((len(batch), len(products)))
            for window in windows:
                columns = [k for k, product in enumerate(products) if product.years == window]
                own = [products[k] for k in columns]
                values[:, columns] = maps_by_rates(self._request, self._rates, batch, window, own)
        self._progress.advance(len(batch))
        return values

    def terms_at(self, lon: float, lat: float, ground: Ground, years: float) -> list[Term]:
        own = iter(self._own.by_source(sphere.unit_vectors(lon, lat)[None], ground, years))
        others = iter(self._others.terms_at(lon, lat, ground, years) if self._others else ())
        return [
            Term(source.setting.when, next(own), source.model_set) if is_own else next(others)
            for source, is_own in zip(self._sources, self._is_own)
        ]


Hazard = Union[HazardSum, WithNational]


def hazard_of(
    sources: Sequence[Source], request: Request, means: Means, progress: Progress
) -> Hazard:
    is_national = any(on_national_path(sources, request, means))
    return (WithNational if is_national else HazardSum)(sources, request, means, progress)
