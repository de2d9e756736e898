"""The parts of a logic tree that the lattice of `corrected` takes one by one."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..ground_motion import measures
from ..ground_motion.model import Ground
from ..occurrence.branches import weight_of
from ..occurrence.rules import Poisson
from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .corrected import TOLERANCE, USUAL_VS30_M_S, Tree
from .linearised import first_order, is_branched
from .ratios import OnLadder, RatioScale, first_steps, with_ladder
from .request import Product, Request
from .routing import FEW_PLACES, Means
from .soil import is_linear
from .sums import Sum
from .terms import channel_rates, shared_nodes

# In ln(level) or intensity: how far the way to the next node moves a curve along the levels, how
# far the ground does, and by how much the ground moves one model's more than another's.
_NODE_MARGIN, _GROUND_MARGIN, _MODELS_MARGIN = 0.3, 1.5, 0.7


class TreePart:
    """Evaluates the sources of some model sets, and their first order, on ladders of levels."""

    def __init__(
        self,
        model_sets: Sequence[str],
        sources: Sequence[Source],
        request: Request,
        means: Means,
        years: float,
        progress: Progress,
    ) -> None:
        self.model_sets = tuple(model_sets)
        self.channels = [k for k, c in enumerate(request.channels) if c.model_set in model_sets]
        self.sources = sources = [source for source in sources if source.model_set in model_sets]
        self.request = replace(request, models={name: request.models[name] for name in model_sets})
        self._means, self._years, self._progress = means, years, progress
        self._margin = _NODE_MARGIN if means.uniform else _GROUND_MARGIN
        self._lock, self._sums = threading.Lock(), dict[tuple[float, float], tuple[Request, Sum]]()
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

    def tree(self, products: Sequence[Product]) -> Tree:
        """For these maps alone; without any, for whole curves."""
        request, means, sources = self.request, self._means, self.sources
        most_ratio = 100 if any(source.setting.aftershocks for source in sources) else 2
        likeliest = max((p.probability or 0 for p in means.products), default=0)
        minds_ground = shared_nodes(sources) or not is_linear(c.model for c in request.channels)
        return Tree(
            rates=partial(self._rates, products),
            scale=RatioScale(self._years, means.floor_rate / 10, most_ratio),
            ladder_steps=first_steps(request),
            tolerance=TOLERANCE * curves.sensitivity(max(likeliest, 0.01)),
            cutoff_radius_km=min(map(self._cutoff_radius_km, sources)),
            minds_ground=bool(minds_ground) and not means.uniform,
        )

    def _cutoff_radius_km(self, source: Source) -> float:
        """On the ground, a deep rupture's is tighter than the cut-off itself."""
        limits_km = self.request.limits_km(source, source.ruptures.mw)
        limit_km = limits_km[limits_km > 0].min(initial=self.request.max_distance_km)
        return max(limit_km**2 - source.ruptures.depth_km.max() ** 2, limit_km**2 / 16) ** 0.5

    def _rates(
        self,
        products: Sequence[Product],
        points: np.ndarray,
        step: float,
        vs30_m_s: float = USUAL_VS30_M_S,
    ) -> OnLadder:
        years, ground = self._years, self._means.uniform or Ground(np.array([vs30_m_s]))
        with self._lock:
            if (step, vs30_m_s) not in self._sums:
                ladder = with_ladder(self.request, step, self._margin)
                few = replace(self._means, uniform=ground, places=FEW_PLACES / 2, is_rough=True)
                both = Sum([*self.sources, *self._twins], ladder, few, self._progress)
                self._sums[step, vs30_m_s] = ladder, both
            ladder, both = self._sums[step, vs30_m_s]
        each_true, linear = [], []
        for terms, places in both.in_pieces(points, ground[np.zeros(len(points), int)], years):
            own = terms[: len(self.sources)]
            each_true.append(channel_rates(ladder, own, places, years, self._progress))
            linear.append(ladder.zero_rates(places))
            for term, weight in zip(terms, self._weights):
                if weight:
                    linear[-1][:, ladder.indices[term.model_set]] += weight * term.rates
        true = np.vstack(each_true)
        return OnLadder(true, np.vstack(linear), self._is_read(products, ladder, true, step))

    def _is_read(
        self, products: Sequence[Product], ladder: Request, true: np.ndarray, step: float
    ) -> np.ndarray:
        """The rungs at or above the lowest that any map reads. Other parts only raise that."""
        if not products:
            return np.ones(true.shape, bool)
        mean = curves.probabilities(curves.mean_rates(ladder, true, self._years), self._years)
        first = np.full(mean.shape[:2], float(mean.shape[2]))
        for product in products:
            measure = self.request.measures[product.measure]
            if product.probability:
                spacing = np.diff(measures.axis(measure.imt, np.array(measure.curve_levels))).max()
                margin = spacing + (0 if self._means.uniform else _MODELS_MARGIN)
                rung = (mean[:, product.measure] > curves.NEAR * product.probability).sum(axis=1)
            else:
                margin = 0 if self._means.uniform else _GROUND_MARGIN
                rung = (np.array(ladder.measures[product.measure].levels) < product.level).sum()
            first[:, product.measure] = np.minimum(
                first[:, product.measure], rung - 1 - math.ceil(margin / step)
            )
        of_channels = first[:, [channel.measure for channel in ladder.channels]]
        return np.arange(true.shape[2]) >= of_channels[..., None]


def tree_parts(
    sources: Sequence[Source], request: Request, means: Means, years: float, progress: Progress
) -> list[TreePart]:
    """One for each model set with branches, so that a rough ratio costs only its own sources."""
    branched = {source.model_set for source in sources if is_branched(source)}
    groups = [[name] for name in request.models if name in branched]
    groups = [list(request.models)] if shared_nodes(sources) else groups
    return [TreePart(group, sources, request, means, years, progress) for group in groups]
