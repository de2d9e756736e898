"""Sadigh et al. (1997) for rock, the model of the PEER verification cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..messages import tr
from .model import GroundMotionModel, Scenario, coefficients, mean_and_sigma


@dataclass(frozen=True)
class Sadigh1997(GroundMotionModel):
    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("sadigh1997.csv"))

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        c = coefficients("sadigh1997.csv")[imt]
        mw, r = np.minimum(scenario.mw, 8.5), scenario.distance_km
        source = np.where(mw <= 6.5, c["c1_lo"] + mw, c["c1_hi"] + 1.1 * mw)
        saturation = np.exp(np.where(mw <= 6.5, 1.29649 + 0.25 * mw, -0.48451 + 0.524 * mw))
        path = c["c4"] * np.log(r + saturation) + c["c7"] * np.log(r + 2)
        reverse = np.log(1.2) * ((scenario.rake >= 45) & (scenario.rake <= 135))
        sigma = np.where(mw < 7.21, c["sigma0"] - 0.14 * mw, c["sigma_min"])
        return mean_and_sigma(source + c["c3"] * (8.5 - mw) ** 2.5 + path + reverse, sigma)


MODELS = (
    Sadigh1997(
        name="sadigh1997",
        title=tr("Sadigh et al. 1997, rock"),
        citation="Sadigh et al. (1997), Seismol. Res. Lett. 68(1), 180-189",
        component=tr("geometric mean"),
        standing=tr("Checked against OpenQuake. For shallow crust and rock: Vs30 is not used."),
        mw_range=(4.0, 8.0),
        max_distance_km=100,
        vs30_range_m_s=(750, 5000),
    ),
)
