"""Boore, Stewart, Seyhan & Atkinson (2014), with the coefficients of 2014-07-15."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .measures import period_s
from .model import Ground, GroundMotionModel, Scenario, coefficients, mean_and_sigma

# Corner velocity and powers of the mean depth to Vs 1000 m/s.
_BASINS = {"california": (570.94, 4, 7.15), "japan": (412.39, 2, 5.23)}
# Even in the strength of the nonlinear term, which ends at 760 m/s; closer where sigma changes.
_NODES_M_S = np.unique(
    np.round([*(360 - np.log(np.arange(0.2, 9, 0.15)) / 0.007), *range(225, 301, 15), 680, 760])
)


@dataclass(frozen=True)
class Boore2014(GroundMotionModel):
    path_region: str = ""
    basin: str = "california"
    knows_style: bool = True

    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("boore2014.csv"))

    def _on_rock(self, imt: str, scenario: Scenario) -> np.ndarray:
        c = coefficients("boore2014.csv")[imt]
        mw, rake = scenario.mw, scenario.rake
        dips = (np.abs(rake) > 30) & (np.abs(rake) < 150)
        style = np.where(dips, np.where(rake > 0, c["e3"], c["e2"]), c["e1"])
        above = mw - c["Mh"]
        size = np.where(above <= 0, c["e4"] * above + c["e5"] * above**2, c["e6"] * above)
        r = np.hypot(scenario.distance_km, c["h"])
        anelastic = c["c3"] + (c[f"dc3_{self.path_region}"] if self.path_region else 0)
        path = (c["c1"] + c["c2"] * (mw - 4.5)) * np.log(r) + anelastic * (r - 1)
        return (style if self.knows_style else c["e0"]) + size + path

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        c, vs30 = coefficients("boore2014.csv")[imt], scenario.ground.vs30_m_s
        strength = np.exp(c["f5"] * (np.minimum(vs30, 760) - 360)) - np.exp(400 * c["f5"])
        nonlinear = c["f4"] * strength * np.log1p(np.exp(self._on_rock("PGA", scenario)) / 0.1)
        large = np.clip(scenario.mw - 4.5, 0, 1)
        far = np.log(np.clip(scenario.distance_km, c["R1"], c["R2"]) / c["R1"])
        soft = np.log(300 / np.clip(vs30, 225, 300)) / np.log(300 / 225)
        phi = c["phi1"] + (c["phi2"] - c["phi1"]) * large - c["dphiV"] * soft
        phi = phi + c["dphiR"] * far / np.log(c["R2"] / c["R1"])
        sigma = np.hypot(c["tau1"] + (c["tau2"] - c["tau1"]) * large, phi)
        return mean_and_sigma(self._on_rock(imt, scenario) + nonlinear, sigma)

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        c, vs30 = coefficients("boore2014.csv")[imt], ground.vs30_m_s
        linear = c["c"] * np.log(np.minimum(vs30, c["Vc"]) / 760)
        if not self.basin or (period_s(imt) or 0) < 0.65:
            return linear
        corner, n, power = _BASINS[self.basin]
        usual_m = ((vs30**n + corner**n) / (1360**n + corner**n)) ** (-power / n)
        basin = np.minimum(c["f6"] * (ground.number("z1pt0") - usual_m) / 1000, c["f7"])
        return linear + np.nan_to_num(basin)


_PAPER = Boore2014(
    name="boore2014",
    title=tr("Boore et al. 2014"),
    citation="Boore, Stewart, Seyhan & Atkinson (2014), Earthq. Spectra 30(3), 1057-1085",
    component="RotD50",
    standing=tr(
        "Checked against OpenQuake. For active crust. The basin term applies where z1pt0 is given."
    ),
    mw_range=(3.0, 8.5),
    max_distance_km=400,
    vs30_range_m_s=(150, 1500),
    distance="rjb",
    vs30_nodes_m_s=tuple(_NODES_M_S.tolist()),
)
MODELS = (
    _PAPER,
    replace(
        _PAPER,
        name="boore2014_japan",
        title=tr("Boore et al. 2014, attenuation and basins of Japan"),
        path_region="italy_japan",
        basin="japan",
    ),
    replace(
        _PAPER,
        name="boore2014_china_turkey",
        title=tr("Boore et al. 2014, attenuation of China and Turkey"),
        path_region="china_turkey",
    ),
    replace(
        _PAPER, name="boore2014_no_basin", title=tr("Boore et al. 2014, no basin term"), basin=""
    ),
    replace(
        _PAPER,
        name="boore2014_any_style",
        title=tr("Boore et al. 2014, faulting style unspecified"),
        knows_style=False,
    ),
)
