"""The exact path's side of the audit of shaking hazard."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...engine.ground_motion import measures
from ...engine.ground_motion.model import Ground
from ...engine.hazard import contract, curves
from ...engine.hazard.contract import CONTRACT_RATE, Errors
from ...engine.hazard.places import scattered_batch
from ...engine.hazard.routing import Means
from ...engine.progress import Progress
from ..audit import Layer
from .mapper import factor
from .plan import Plan
from .wishes import Map


def _floor(map_: Map) -> float:
    return -math.expm1(-CONTRACT_RATE * map_.product.years)


def layers_of(maps: Sequence[Map]) -> list[Layer]:
    return [Layer(map_.title, 0.0 if map_.is_level else _floor(map_)) for map_ in maps]


class ExactCheck:
    """An `audit.Check` of the plan's maps: the totals, and then those of the categories given."""

    def __init__(self, plan: Plan, categories: Sequence[str], progress: Progress) -> None:
        self._plan, model = plan, plan.model
        sources = plan.order(Means(exact=True)).sources
        self._passes = model.passes(plan.sources)
        self._calculators = [
            model.calculator(sources[name], Means(exact=True), progress.quiet())
            for name in ("", *categories)
        ]

    def __call__(
        self, lon: np.ndarray, lat: np.ndarray, numbers: np.ndarray, values: np.ndarray
    ) -> list[Errors]:
        plan, request, maps = self._plan, self._plan.model.request, self._plan.model.maps
        ground = plan.model.ground_at(lon, lat) if numbers[0] < 0 else plan.site_ground[numbers]
        batch, errors = scattered_batch(lon, lat, ground), list[Errors]()
        for calculator, own in zip(self._calculators, values.reshape(-1, len(maps), len(lon))):
            mean: dict[float, np.ndarray] = {}
            for windows in self._passes:
                rates = calculator.rates(batch, windows[0])
                mean |= {years: curves.mean_rates(request, rates, years) for years in windows}
            errors += (self._errors(m, x, mean[m.product.years], ground) for m, x in zip(maps, own))
        return errors

    def _errors(self, map_: Map, found: np.ndarray, mean: np.ndarray, ground: Ground) -> Errors:
        request, product = self._plan.model.request, map_.product
        if product.probability is None:
            exact = curves.map_value(request, mean, product)
            return contract.errors_of_probabilities(found, exact, _floor(map_))
        measure = request.measures[product.measure]
        return contract.errors_of_levels(
            found / factor(request, map_, ground),
            measures.axis(measure.imt, np.array(measure.curve_levels)),
            measure.imt != "JMA",
            curves.probabilities(mean[:, product.measure], product.years),
            product.probability,
            _floor(map_),
        )
