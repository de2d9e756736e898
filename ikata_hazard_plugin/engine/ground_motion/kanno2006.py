"""Kanno et al. (2006). The equation is chosen by focal depth, not by tectonic type."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .japan import PACIFIC, Position
from .measures import G_CM_S2
from .model import LN10, Ground, GroundMotionModel, Scenario, coefficients, mean_and_sigma


@dataclass(frozen=True)
class Kanno2006(GroundMotionModel):
    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("kanno2006.csv"))

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        c = coefficients("kanno2006.csv")[imt]
        mw, x, is_shallow = scenario.mw, scenario.distance_km, scenario.depth_km <= 30
        shallow = c["a1"] * mw + c["b1"] * x - np.log10(x + c["d1"] * 10 ** (0.5 * mw)) + c["c1"]
        deep = c["a2"] * mw + c["b2"] * x - np.log10(np.maximum(x, 0.1)) + c["c2"]
        lg = np.where(is_shallow, shallow, deep) - (0 if imt == "PGV" else np.log10(G_CM_S2))
        return LN10 * mean_and_sigma(lg, np.where(is_shallow, c["sigma1"], c["sigma2"]))

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        c = coefficients("kanno2006.csv")[imt]
        return LN10 * (c["p"] * np.log10(ground.vs30_m_s) + c["q"])

    def _anomaly_slope(self, imt: str, plate: str, position: Position) -> np.ndarray:
        c = coefficients("kanno2006.csv")[imt]
        return LN10 * (c["alpha"] * position.distance_km("trench") + c["beta"])

    def anomaly_km(self, tectonic_type: str, plate: str, depth_km: np.ndarray) -> np.ndarray:
        return super().anomaly_km(tectonic_type, plate, depth_km) * (plate == PACIFIC)


_PAPER = Kanno2006(
    name="kanno2006",
    title=tr("Kanno et al. 2006"),
    citation="Kanno et al. (2006), Bull. Seismol. Soc. Am. 96(3), 879-897",
    component=tr("vector peak"),
    standing=tr("Checked against OpenQuake alone. It has no magnitude cap."),
    mw_range=(5.5, 8.2),
    max_distance_km=300,
    vs30_range_m_s=(150, 1500),
)
_UNCHECKED = tr("Its anomalous-intensity term for the Pacific plate has no check values.")
MODELS = (
    _PAPER,
    replace(
        _PAPER,
        name="kanno2006_northeast",
        title=tr("Kanno et al. 2006, with the term for north-east Japan"),
        standing=f"{_PAPER.standing} {_UNCHECKED}",
        caution=_UNCHECKED,
        is_verified=False,
        has_anomaly=True,
    ),
)
