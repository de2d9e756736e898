"""A user's model, given as median and sigma on a grid of magnitudes and distances."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..messages import tr
from .interpolation import multilinear
from .model import GroundMotionModel, Scenario, mean_and_sigma


@dataclass(frozen=True)
class Tabulated(GroundMotionModel):
    # The nodes of each axis: mw or mj, then `distance`, then perhaps depth_km or ztor_km.
    axes: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)
    # By measure: mean and sigma, stacked.
    tables: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False)

    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(self.tables)

    def needs(self, plate: str) -> tuple[str, ...]:
        return tuple(name for name in ("mj", "ztor_km") if name in self.axes)

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        given = {"mw": scenario.mw, "depth_km": scenario.depth_km, **scenario.more}
        axes, values = [], []
        for name, nodes in self.axes.items():
            if name == self.distance:
                axes.append(np.log1p(nodes))
                values.append(np.log1p(np.maximum(scenario.distance_km, nodes[0])))
            else:
                axes.append(nodes)
                values.append(given[name])
        # Xeq and Rhypo can pass the cut-off, and so the table: the mean goes on falling there.
        held = [np.clip(value, nodes[0], nodes[-1]) for value, nodes in zip(values, axes)]
        mean, sigma = self.tables[imt]
        return mean_and_sigma(multilinear(mean, axes, values), multilinear(sigma, axes, held))

    def refusal(self, tectonic_type: str, extremes: Mapping[str, tuple[float, float]]) -> str:
        for name, nodes in self.axes.items():
            low, high = extremes["distance_km" if name == self.distance else name]
            too_low = name != self.distance and low < nodes[0] - 0.011
            if too_low or high > nodes[-1] + 0.011:
                return tr(
                    "Its table covers {name} {first:g} to {last:g}, and {value:.4g} is needed. "
                    "Extend the table, or choose a model that reaches so far.",
                    name=name,
                    first=nodes[0],
                    last=nodes[-1],
                    value=low if too_low else high,
                )
        return ""
