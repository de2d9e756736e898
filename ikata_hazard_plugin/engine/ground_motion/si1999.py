"""Si & Midorikawa (1999): PGV on Vs 600 m/s ground and PGA on soil."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .japan import PACIFIC, Position
from .measures import G_CM_S2
from .model import LN10, Ground, GroundMotionModel, Scenario, coefficients, mean_and_sigma

_NATIONAL_MW_CAP = 8.3
_ROCK_VS30_M_S = 600.0
# The national map's anomalous intensity (NIED 2009): by distance from the trench, by hypocentral
# distance, and by distance from the volcanic front with its value from 75 km on.
_NORTH_EAST = {"PGV": (-4.021e-5, 9.905e-3), "PGA": (-8.1e-5, 2.0e-2)}
_NORTH_EAST_FAR = {"PGV": (2.064, -0.012), "PGA": (3.2, 0.13)}
_SOUTH_WEST = {"PGV": (4.28e-5, 3.21e-3), "PGA": (7.06e-5, 5.30e-3)}


def _lg_median(imt: str, distance: str, scenario: Scenario, mw_cap: float) -> np.ndarray:
    c = coefficients("si1999.csv", distance)[imt]
    mw, x = np.minimum(scenario.mw, mw_cap), scenario.distance_km
    source = c["a"] * mw + c["h"] * scenario.depth_km + c[f"d_{scenario.three_way_type}"] + c["e"]
    return source - np.log10(np.maximum(x + c["c0"] * 10 ** (0.5 * mw), 1e-3)) - c["k"] * x


def national_sigma_lg(scenario: Scenario) -> np.ndarray:
    """The national map's scatter: by distance for crustal events, otherwise by amplitude."""
    if scenario.scatters_as_crustal:
        return 0.23 - 0.03 * np.log(np.clip(scenario.distance_km, 20, 30) / 20) / np.log(1.5)
    pgv_cm_s = 10 ** _lg_median("PGV", "rrup", scenario, _NATIONAL_MW_CAP)
    return 0.20 - 0.05 * (np.clip(pgv_cm_s, 25, 50) - 25) / 25


@dataclass(frozen=True)
class Si1999(GroundMotionModel):
    national: bool = False

    @property
    def tabulated(self) -> tuple[str, ...]:
        return ("PGV", "PGA")

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        cap = _NATIONAL_MW_CAP if self.national else np.inf
        mean = LN10 * _lg_median(imt, self.distance, scenario, cap)
        if self.needs(scenario.plate):
            slope, offset = _NORTH_EAST_FAR[imt]
            far = slope * np.log10(np.maximum(scenario.more["rhypo"], 1) / 300) + offset
            mean = mean + LN10 * np.maximum(far, 0) * (scenario.depth_km > 30)
        sigma_lg: np.ndarray | float
        if not self.national:
            sigma_lg = coefficients("si1999.csv", self.distance)[imt]["sigma_paper"]
        elif imt == "PGA" and not scenario.scatters_as_crustal:
            sigma_lg = 0.20
        else:
            sigma_lg = national_sigma_lg(scenario)
        return mean_and_sigma(mean - (np.log(G_CM_S2) if imt == "PGA" else 0), LN10 * sigma_lg)

    def needs(self, plate: str) -> tuple[str, ...]:
        return ("rhypo",) if self.has_anomaly and plate == PACIFIC else ()

    def _anomaly_slope(self, imt: str, plate: str, position: Position) -> np.ndarray:
        if plate == PACIFIC:
            slope, offset = _NORTH_EAST[imt]
            return LN10 * (slope * position.distance_km("trench") + offset)
        slope, plateau = _SOUTH_WEST[imt]
        front_km = position.distance_km("front_sw_sm1999")
        return LN10 * np.where(front_km <= 75, slope * front_km, plateau)

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        if imt == "PGA":  # the authors multiplied rock records by 1.4 before fitting
            return np.where(ground.vs30_m_s > _ROCK_VS30_M_S, -np.log(1.4), 0.0)
        # Fujimoto & Midorikawa (2006), by way of the Vs 400 m/s engineering bedrock.
        factor = (400 / np.clip(ground.vs30_m_s, *self.vs30_range_m_s)) ** 0.852
        if ground.amplification is not None:
            factor = np.where(np.isnan(ground.amplification), factor, ground.amplification)
        return np.log(factor * (1.41 if self.national else 1.5**0.852))


_SITE_NOTE = tr(
    "PGV is amplified by Fujimoto & Midorikawa (2006). PGA is for soil, divided by 1.4 above "
    "Vs30 600 m/s; that limit is this project's choice."
)
_PAPER = Si1999(
    name="si1999",
    title=tr("Si & Midorikawa 1999"),
    citation="Si & Midorikawa (1999), J. Struct. Constr. Eng. AIJ 523, 63-70",
    component=tr("larger horizontal"),
    standing=tr("Median checked against OpenQuake; sigma against secondary sources.")
    + f" {_SITE_NOTE}",
    mw_range=(5.8, 8.3),
    max_distance_km=300,
    vs30_range_m_s=(100, 1500),
)
MODELS = (
    _PAPER,
    replace(
        _PAPER,
        name="si1999_nied",
        title=tr("Si & Midorikawa 1999, national-map form"),
        citation=_PAPER.citation
        + "; NIED (2009), Technical Reports on National Seismic Hazard Maps for Japan",
        standing=tr(
            "Checked against OpenQuake. Magnitude capped at 8.3, with the national map's sigma "
            "of 0.15-0.23 (log10)."
        )
        + f" {_SITE_NOTE}",
        national=True,
        has_anomaly=True,
    ),
    replace(
        _PAPER,
        name="si1999_xeq",
        title=tr("Si & Midorikawa 1999, equivalent hypocentral distance"),
        standing=tr(
            "Coefficients from one independent implementation. The PGV sigma of 0.23 (log10) is "
            "recalled, not checked. Slip is taken as uniform."
        )
        + f" {_SITE_NOTE}",
        distance="xeq",
    ),
)
