"""The fast path on varied ground for models whose site term depends on the earthquake."""

from __future__ import annotations

import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Callable

import numpy as np

from ..ground_motion.model import VS30_LIMITS_M_S, Ground, GroundMotionModel
from ..sources.ruptures import Source
from .fast import FastHazard
from .places import Batch
from .request import Request


def is_linear(models: Iterable[GroundMotionModel]) -> bool:
    return not any(model.vs30_steps_m_s or model.vs30_nodes_m_s for model in models)


def node_count(models: Sequence[GroundMotionModel]) -> int:
    """At most how many tables a source needs for all ground."""
    return 1 + len({vs30 for m in models for vs30 in (*m.vs30_steps_m_s, *m.vs30_nodes_m_s)})


class SoilHazard:
    """Tables at a few Vs30, each built when a place first needs it.

    Every place reads them at its own linear site term, so only the nonlinear rest is interpolated.
    The channels of linear models have one set of tables for all ground.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        request: Request,
        build: Callable[[Ground | None, Collection[int]], FastHazard],
    ) -> None:
        models = [channel.model for channel in request.channels]
        self._is_linear = np.array([is_linear([model]) for model in models])
        self._own = [request.indices[source.model_set] for source in sources]
        steps = [vs30 for model in models for vs30 in model.vs30_steps_m_s]
        smooth = [vs30 for model in models for vs30 in model.vs30_nodes_m_s]
        beyond_steps = np.nextafter(steps if smooth else [], np.inf)
        self._nodes = np.unique([*steps, *beyond_steps, *smooth, *VS30_LIMITS_M_S])
        self._is_smooth, self._build = bool(smooth), build
        self._built: dict[int, FastHazard] = {}
        self._lock = threading.Lock()
        others = np.flatnonzero(~self._is_linear).tolist()
        self._linear = build(None, others) if self._is_linear.any() else None
        self.first = self._linear or self._at_node(int(np.searchsorted(self._nodes, 400)))

    def _at_node(self, node: int) -> FastHazard:
        with self._lock:
            if node not in self._built:
                linear = np.flatnonzero(self._is_linear).tolist()
                self._built[node] = self._build(Ground(self._nodes[node, None]), linear)
            return self._built[node]

    def _shares(self, vs30_m_s: np.ndarray) -> Iterator[tuple[FastHazard, np.ndarray, np.ndarray]]:
        upper = np.clip(np.searchsorted(self._nodes, vs30_m_s), 1, len(self._nodes) - 1)
        low, high = self._nodes[upper - 1], self._nodes[upper]
        share = (vs30_m_s - low) / (high - low) if self._is_smooth else np.ones(len(upper))
        for node in np.unique([upper - 1, upper]):
            weight = share * (upper == node) + (1 - share) * (upper - 1 == node)
            if len(places := np.flatnonzero(weight)):
                yield self._at_node(node), places, weight[places]

    # A root is nearly as straight as a logarithm in the tail, and survives a rate of zero.
    def rates(self, batch: Batch, years: float) -> np.ndarray:
        roots = np.zeros(0)
        for hazard, places, weight in self._shares(batch.ground.vs30_m_s):
            rates = hazard.rates(batch[places], years)
            roots = roots if len(roots) else np.zeros((len(batch), *rates.shape[1:]), np.float32)
            roots[places] += np.cbrt(rates) * weight[:, None, None].astype(np.float32)
        rates = roots * roots * roots
        if self._linear:
            rates[:, self._is_linear] = self._linear.rates(batch, years)[:, self._is_linear]
        return rates

    def by_source(self, points: np.ndarray, ground: Ground, years: float) -> list[np.ndarray]:
        roots: list[np.ndarray] = []
        for hazard, places, weight in self._shares(ground.vs30_m_s):
            found = hazard.by_source(points[places], ground[places], years)
            roots = roots or [np.zeros((len(points), *rates.shape[1:])) for rates in found]
            for total, rates in zip(roots, found):
                total[places] += np.cbrt(rates) * weight[:, None, None]
        each = [total**3 for total in roots]
        linear = self._linear.by_source(points, ground, years) if self._linear else []
        for mixed, plain, own in zip(each, linear, self._own):
            mixed[:, self._is_linear[own]] = plain[:, self._is_linear[own]]
        return each
