"""Morikawa & Fujiwara (2013), quadratic in magnitude, with the site terms revised in 2014."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .japan import KYUSHU, PACIFIC, PHILIPPINE, SHIKOKU, Position
from .measures import G_CM_S2
from .model import LN10, Ground, GroundMotionModel, Scenario, coefficients, mean_and_sigma
from .si1999 import national_sigma_lg

_TYPE_INDEX = {"crustal": 1, "interface": 2, "slab": 3}


def _per_lg(imt: str) -> float:
    """The equation gives lg of an amplitude, or half the intensity."""
    return 2.0 if imt == "JMA" else LN10


@dataclass(frozen=True)
class Morikawa2013(GroundMotionModel):
    national: bool = False

    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("morikawa2013.csv"))

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        c = coefficients("morikawa2013.csv")[imt]
        k = _TYPE_INDEX[scenario.three_way_type]
        mw, x = np.minimum(scenario.mw, 8.2), scenario.distance_km
        y = c["a"] * (mw - 16) ** 2 + c[f"b{k}"] * x + c[f"c{k}"]
        y = y - np.log10(x + c["d"] * 10 ** (0.5 * mw))
        if imt not in ("JMA", "PGV"):
            y = y - np.log10(G_CM_S2)
        corrected = (PHILIPPINE, SHIKOKU) if self.national else (PHILIPPINE, SHIKOKU, KYUSHU)
        if scenario.tectonic_type == "slab" and scenario.plate in corrected:
            y = y + c["PH"] * (scenario.depth_km < 80)
        sigma = national_sigma_lg(scenario) if self.national else c["sigma"]
        return _per_lg(imt) * mean_and_sigma(y, sigma)

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        c = coefficients("morikawa2013.csv")[imt]
        term = c["ps"] * np.log10(np.minimum(c["Vsmax"], ground.vs30_m_s) / 350)
        own_m, usual_m = ground.number("z1pt4"), ground.d1400_m
        depth_m = np.where(np.isnan(own_m), np.nan if usual_m is None else usual_m, own_m)
        deep = c["pd"] * np.log10(np.maximum(c["Dlmin"], depth_m) / 300)
        return _per_lg(imt) * (term + np.nan_to_num(deep))

    def _anomaly_slope(self, imt: str, plate: str, position: Position) -> np.ndarray:
        c = coefficients("morikawa2013.csv")[imt]
        if plate == PACIFIC:
            slope = c["gNE"] * position.distance_km("front_ne")
            taper = np.clip(position.lat - 35.5, 0, 1)
        else:
            slope = c["gSW"] * np.minimum(position.distance_km("front_sw"), 75)
            taper = position.lon < 136.9
        return _per_lg(imt) * slope * (taper if self.national else 1)

    def anomaly_km(self, tectonic_type: str, plate: str, depth_km: np.ndarray) -> np.ndarray:
        below_km = super().anomaly_km(tectonic_type, plate, depth_km)
        if self.national and (tectonic_type, plate) == ("slab", PHILIPPINE):
            return 0 * below_km
        return below_km if plate == PACIFIC else below_km * (depth_km >= 60)


_PAPER = Morikawa2013(
    name="morikawa2013",
    title=tr("Morikawa & Fujiwara 2013"),
    citation="Morikawa & Fujiwara (2013), J. Disaster Res. 8(5), 878-888; (2023), J-SHIS Labs",
    component=tr("vector peak"),
    standing=tr(
        "Checked against OpenQuake alone. The authors' sigma, 0.30-0.43 (log10), is nearly twice "
        "the national map's. The component is recalled."
    ),
    mw_range=(5.5, 9.0),
    max_distance_km=200,
    vs30_range_m_s=(100, 2000),
    has_anomaly=True,
)
MODELS = (
    _PAPER,
    replace(
        _PAPER,
        name="morikawa2013_nied",
        title=tr("Morikawa & Fujiwara 2013, national-map sigma"),
        standing=tr(
            "Checked against OpenQuake alone. The national map's sigma, 0.15-0.23 (log10), is "
            "about half the authors'. The component is recalled."
        ),
        national=True,
    ),
)
