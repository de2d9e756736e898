"""Zhao et al. (2016): crust, upper mantle, interface and slab, with nonlinear site classes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .model import GroundMotionModel, Scenario, coefficients, mean_and_sigma

_CLASS_LIMITS_M_S = (200.0, 300.0, 600.0)  # the highest Vs30 of classes 4, 3 and 2
_IMPEDANCE = (3.184 / 3.5, 3.07 / 3, 2.584 / 2.5, 2.212 / 3)
_FILES = {"crustal": "crust_mantle", "mantle": "crust_mantle", "interface": "interface"}

Row = dict[str, float]


def _overriding_plate(c: Row, s: Scenario, m: np.ndarray) -> np.ndarray:
    x, normal = s.distance_km, (s.rake >= -135) & (s.rake <= -45)
    ln_r = np.log(2 + x + np.exp(c["c1"] + c["c2"] * m))
    near = c["gN"] * np.log(2 + np.minimum(x, 30) + math.exp(c["c1"] + 6.5 * c["c2"]))
    y = c["c"] * m + near + c["gL"] * np.log(x + 200)
    if s.tectonic_type == "crustal":
        y = y + c["b"] * s.more["ztor_km"] + c["FN_cr"] * normal
        return y + c["g_cr"] * ln_r + c["e_cr"] * x
    style = c["FN_um"] * normal + c["FR_um"] * ((s.rake > 45) & (s.rake < 135))
    return y + style + c["g_um"] * ln_r + c["e_um"] * x


def _interface(c: Row, s: Scenario, m: np.ndarray) -> np.ndarray:
    x, h = s.distance_km, s.more["ztor_km"]
    shallow = c["cS"] * m + c["gLS"] * np.log(x + 200) + c["eS"] * x + c["gammaS"]
    deep = c["cD"] * m + c["gLD"] * np.log(x + 200)
    spreading = c["g"] * np.log(10 + x + np.exp(c["c1"] + c["c2"] * m))
    return c["b"] * h + spreading + np.where(h <= 25, shallow, deep)


def _slab(c: Row, s: Scenario, m: np.ndarray) -> np.ndarray:
    x, h = s.distance_km, s.more["ztor_km"]
    source = c["c"] * m + c["cQ"] * (m - 6.3) ** 2 + c["b"] * np.minimum(h, 100)
    spreading = c["g"] * np.log(x + np.exp(c["c1"] + c["c2"] * m)) + c["gL"] * np.log(x + 200)
    return source + spreading + (c["e"] + c["eH"] * np.maximum(0.02 * h - 1, 0)) * x


def _softening(site: Row, kind: str, k: int, ln_amplified: float, rock_g: np.ndarray) -> np.ndarray:
    """What nonlinearity takes from the mean on class k."""
    most, crossover, factor = site[f"lnAmax{k}"], site[f"Src{k}"], site[f"f_{kind}{k}"]
    if factor == 0:
        return 0 * rock_g
    squared = (crossover * _IMPEDANCE[k - 1]) ** 2
    q = math.log(1 + squared / 0.6)
    if ln_amplified >= math.log(1.25):
        pseudo = math.sqrt(0.6 * math.expm1(ln_amplified * q / most))
    else:
        ca = -most / q
        cb = -ca * math.log(squared + 0.6)
        above = ca * math.log(0.6) * math.log(6) - math.log(10) * (cb + ln_amplified - most)
        pseudo = math.exp(above / (ca * (2 * math.log(6) - math.log(0.6))))
    return most * np.log1p((rock_g * factor * pseudo / crossover) ** 2 / 0.6) / q


@dataclass(frozen=True)
class Zhao2016(GroundMotionModel):
    site_class: int = 0  # 0: from Vs30
    single_station: bool = False
    volcanic_path_km: float = 0.0

    @property
    def tabulated(self) -> tuple[str, ...]:
        return tuple(coefficients("zhao2016_site.csv"))

    def needs(self, plate: str) -> tuple[str, ...]:
        return ("ztor_km",)

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        kind = scenario.tectonic_type
        c = coefficients(f"zhao2016_{_FILES.get(kind, kind)}.csv")[imt]
        equation = {"interface": _interface, "slab": _slab}.get(kind, _overriding_plate)
        y = equation(c, scenario, np.minimum(scenario.mw, 7.1)) + c["gamma"]
        y = y + c["d"] * np.maximum(scenario.mw - 7.1, 0)
        if self.volcanic_path_km:
            y = y + c["eV"] * np.clip(self.volcanic_path_km, 12, 80)

        site, rock_g = coefficients("zhao2016_site.csv")[imt], np.exp(y - c["lnA1"])
        is_deep = (kind == "interface") & (scenario.more["ztor_km"] > 25)
        classes = self.site_class or 4 - np.searchsorted(
            _CLASS_LIMITS_M_S, scenario.ground.vs30_m_s
        )
        mean, phi = y, np.zeros(1)
        for k in np.unique(classes):
            phi = phi + (classes == k) * c[f"phi_ss{k}" if self.single_station else "phi"]
            for deep in np.unique(is_deep):
                elastic = c.get(f"S{k}D" if deep else f"S{k}", 0.0)
                term = elastic - _softening(site, kind, k, c["lnA1"] + elastic, rock_g)
                mean = mean + term * ((classes == k) & (is_deep == deep))
        return mean_and_sigma(mean, np.hypot(c["tau"], phi))


_PAPER = Zhao2016(
    name="zhao2016",
    title=tr("Zhao et al. 2016"),
    citation="Zhao et al. (2016), Bull. Seismol. Soc. Am. 106(4), 1518-1569 (three papers)",
    component=tr("geometric mean"),
    standing=tr("Checked against OpenQuake. It has no PGV. The site class follows Vs30."),
    mw_range=(5.0, 9.0),
    max_distance_km=300,
    vs30_range_m_s=(50, 5000),
    vs30_steps_m_s=_CLASS_LIMITS_M_S,
)
_CLASSES = (tr("rock"), tr("hard soil"), tr("medium soil"), tr("soft soil"))
_BY_CLASS = (
    _PAPER,
    *(
        replace(
            _PAPER,
            name=f"zhao2016_class{k}",
            title=tr("Zhao et al. 2016, class {k} ({ground})", k=k, ground=ground),
            standing=tr("Checked against OpenQuake. It has no PGV. Vs30 is not used."),
            vs30_steps_m_s=(),
            site_class=k,
        )
        for k, ground in enumerate(_CLASSES, 1)
    ),
)
MODELS = (
    *_BY_CLASS,
    *(
        replace(
            model,
            name=f"{model.name}_single_station",
            title=tr("{model}, single-station sigma", model=model.title),
            single_station=True,
        )
        for model in _BY_CLASS
    ),
)
