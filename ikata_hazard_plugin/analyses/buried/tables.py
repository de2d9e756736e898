"""The results of `buried`: curves, what is read off them, and their files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.hazard.curves import invert
from ...engine.progress import Progress
from ...engine.simulation.buried import (
    DEPTH_WEIGHTS,
    MAGNITUDES,
    SITE_X_KM,
    SITE_Y_KM,
    BuriedRuptures,
)
from ...formats.parameters import as_text
from ...formats.sites import Place
from ...formats.vectors import write_table
from .routes import Route

CURVES, SPECTRA, DESIGN = "buried_curves.csv", "buried_spectra.csv", "buried_design.csv"
RATES, SCENARIOS, MOTIONS = "buried_rates.csv", "scenarios.csv", "scenario_motions.csv"
TOTAL, OTHERS = "total", "other_sources"
_HEAD = "site,lon,lat,curve,period_s,unit"


class Hazard(NamedTuple):
    name: str  # a route, or a part of a site's total
    rates: np.ndarray  # (periods, levels)
    design_rates: np.ndarray  # NaN at a period without a design level
    place: Place | None = None


def _text(value: float) -> str:
    return f"{value:.6g}" if np.isfinite(value) else ""


@dataclass(frozen=True)
class Tables:
    settings: Mapping[str, Any]
    levels: np.ndarray
    design: np.ndarray  # by period

    def spectra(self, hazard: Hazard) -> np.ndarray:
        """(annual rates, periods); infinite off the curve."""
        each = [
            invert(np.log(self.levels), True, hazard.rates, r)
            for r in self.settings["annual_rates"]
        ]
        return np.where(np.isnan(hazard.rates[:, 0]), np.nan, each)

    def _periods(self, hazards: Sequence[Hazard]) -> Iterator[tuple[Hazard, int, tuple[Any, ...]]]:
        for hazard in hazards:
            place = hazard.place[:3] if hazard.place else ("",) * 3
            for k, period in enumerate(self.settings["periods"]):
                yield (
                    hazard,
                    k,
                    (*place, hazard.name, as_text(period), self.settings["acceleration_unit"]),
                )

    def write(self, draft: Path, hazards: Sequence[Hazard], progress: Progress) -> None:
        def status(level: float) -> str:
            return (
                "no_curve"
                if np.isnan(level)
                else {np.inf: "above_curve", -np.inf: "below_curve"}.get(level, "ok")
            )

        curves = (
            (*head, *map(_text, pair))
            for hazard, k, head in self._periods(hazards)
            for pair in zip(self.levels, hazard.rates[k])
        )
        write_table(draft / CURVES, f"{_HEAD},level,annual_rate", curves, progress)
        spectra = (
            (*head, _text(level), _text(rate), status(level))
            for hazard, k, head in self._periods(hazards)
            for rate, level in zip(self.settings["annual_rates"], self.spectra(hazard)[:, k])
        )
        write_table(draft / SPECTRA, f"{_HEAD},level,annual_rate,status", spectra, progress)
        design = (
            (*head, _text(self.design[k]), _text(hazard.design_rates[k]))
            for hazard, k, head in self._periods(hazards)
            if np.isfinite(self.design[k])
        )
        write_table(draft / DESIGN, f"{_HEAD},level,annual_rate", design, progress)

    def write_motions(self, path: Path, routes: Mapping[str, Route], progress: Progress) -> None:
        rows = (
            (
                name,
                scenario + 1,
                *route.branches[branch],
                SITE_X_KM[site],
                SITE_Y_KM[site],
                *(f"{x:.4g}" for x in sa),
            )
            for name, route in routes.items()
            for scenario, branch in np.ndindex(route.ln_cm_s2.shape[:2])
            for site, sa in enumerate(np.exp(route.ln_cm_s2[scenario, branch]).tolist())
        )
        columns = ",".join(f"sa_{period:g}_cm_s2" for period in self.settings["periods"])
        write_table(path, f"route,scenario,component,fmax_hz,x_km,y_km,{columns}", rows, progress)


def write_study(draft: Path, study: BuriedRuptures, progress: Progress) -> None:
    buried = study.buried_shares.sum(axis=0)
    columns = MAGNITUDES, study.all_rates, np.round(1 - buried, 9) + 0.0, study.all_rates * buried
    header = "mj,rate_per_314_km2,surface_breaking,buried_rate_per_314_km2"
    write_table(draft / RATES, header, (list(map(_text, row)) for row in zip(*columns)), progress)
    groups = [group for of_class in study.groups for group in of_class]
    weights = np.concatenate(
        [DEPTH_WEIGHTS if len(g) == 3 else np.full(len(g), 1 / len(g)) for g in groups]
    )
    rows = (
        (k, *s[:4], *map(_text, (weight, s.outer.length_km, s.outer.width_km, s.outer.moment_nm)))
        for k, (s, weight) in enumerate(zip(study.scenarios, weights), 1)
    )
    header = "scenario,mj,stress_class,asperity_top_km,fault_top_km,depth_weight,length_km,width_km"
    write_table(draft / SCENARIOS, f"{header},moment_nm", rows, progress)
