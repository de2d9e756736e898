"""Zhao et al. (2006), with the optional magnitude-squared terms and their smaller tau."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..messages import tr
from .measures import G_CM_S2
from .model import Ground, GroundMotionModel, Scenario, coefficients, mean_and_sigma


@dataclass(frozen=True)
class Zhao2006(GroundMotionModel):
    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("zhao2006.csv"))

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        c = coefficients("zhao2006.csv")[imt]
        mw, x = scenario.mw, scenario.distance_km
        if scenario.three_way_type == "crustal":
            reverse = (scenario.rake > 45) & (scenario.rake < 135)
            term, tau = c["FR"] * reverse + c["QC"] * (mw - 6.3) ** 2 + c["WC"], c["tauC"]
        elif scenario.tectonic_type == "interface":
            term, tau = c["SI"] + c["QI"] * (mw - 6.3) ** 2 + c["WI"], c["tauI"]
        else:
            x = np.maximum(x, 0.1)
            size = c["PS"] * (mw - 6.5) + c["QS"] * (mw - 6.5) ** 2 + c["WS"]
            term, tau = c["SS"] + c["SSL"] * np.log(x) + size, c["tauS"]
        path = c["b"] * x - np.log(x + c["c"] * np.exp(c["d"] * mw))
        depth = c["e"] * (np.clip(scenario.depth_km, 15, 125) - 15)
        mean = c["a"] * mw + path + depth + term - np.log(G_CM_S2)
        return mean_and_sigma(mean, math.hypot(tau, c["phi"]))

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        c = coefficients("zhao2006.csv")[imt]
        by_class = np.array([c["C4"], c["C3"], c["C2"], c["C1"], c["CH"]])
        return by_class[np.searchsorted([200, 300, 600, 1100], ground.vs30_m_s)]


MODELS = (
    Zhao2006(
        name="zhao2006",
        title=tr("Zhao et al. 2006"),
        citation="Zhao et al. (2006), Bull. Seismol. Soc. Am. 96(3), 898-913",
        component=tr("geometric mean"),
        standing=tr("Checked against OpenQuake. It has no magnitude cap, and no PGV."),
        mw_range=(5.0, 8.3),
        max_distance_km=300,
        vs30_range_m_s=(50, 5000),
    ),
)
