"""Turns batches of places into the values of a run's maps, here or on a worker of a cluster."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...engine.ground_motion.model import Ground
from ...engine.hazard.places import Batch
from ...engine.hazard.request import Request
from ...engine.hazard.routing import Means
from ...engine.hazard.whole import Hazard, hazard_of
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from .wishes import BEDROCK_VS30_M_S, Map


class Report(NamedTuple):
    """What calculators have to say of their work."""

    kernels: tuple[str, ...] = ()  # none if every source took the exact path
    failures: tuple[str, ...] = ()
    exact_names: tuple[str, ...] = ()
    beyond_contract: tuple[str, ...] = ()

    @classmethod
    def of(cls, calculators: Iterable[Hazard]) -> Report:
        each = list(calculators)
        backends = [calculator.backend for calculator in each if calculator.backend]
        return cls(
            tuple(backend.name for backend in backends),
            tuple(backend.failure for backend in backends if backend.failure),
            tuple(name for calculator in each for name in calculator.exact_names),
            tuple(name for calculator in each for name in calculator.beyond_contract),
        )


class Order(NamedTuple):
    """All that the maps need besides the places. It holds no file, and so can travel."""

    sources: Mapping[str, Sequence[Source]]  # by category; blank for the total
    request: Request
    means: Means
    maps: Sequence[Map]
    passes: Sequence[tuple[float, ...]]

    def calculators(self, progress: Progress) -> dict[str, Hazard]:
        return {
            name: hazard_of(own, self.request, self.means, progress.quiet() if name else progress)
            for name, own in self.sources.items()
        }

    def values(self, calculators: Mapping[str, Hazard], batch: Batch) -> np.ndarray:
        """In the user's units: (categories x maps, places)."""
        values = np.empty((len(calculators), len(self.maps), len(batch)), np.float32)
        for own, calculator in zip(values, calculators.values()):
            for windows in self.passes:
                wanted = (map_.product for map_ in self.maps if map_.product.years in windows)
                if products := list(dict.fromkeys(wanted)):
                    found = dict(zip(products, calculator.maps(batch, windows[0], products).T))
                    for row, map_ in zip(own, self.maps):
                        if map_.product in found:
                            row[:] = found[map_.product] * factor(self.request, map_, batch.ground)
        return values.reshape(-1, len(batch))


def factor(request: Request, map_: Map, ground: Ground) -> np.ndarray | float:
    """From the engine's value to the map's. A linear site term scales every level alike."""
    if not map_.on_bedrock:
        return map_.per_engine_unit
    channel = next(c for c in request.channels if c.measure == map_.product.measure)
    bedrock = Ground(
        np.full(len(ground.vs30_m_s), BEDROCK_VS30_M_S), None, ground.d1400_m, ground.extra
    )
    below, above = (channel.model.site_term(channel.imt, each) for each in (bedrock, ground))
    return map_.per_engine_unit * np.exp(below - above)
