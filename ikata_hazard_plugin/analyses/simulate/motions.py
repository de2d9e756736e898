"""Simulated records, their peaks and their tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.ground_motion import measures
from ...engine.progress import Progress
from ...engine.simulation import response
from ...engine.simulation.hybrid import COMPONENTS, STEP_S
from ...formats.parameters import as_text
from ...formats.site_tables import quoted
from ...formats.vectors import write_table
from .method import fmax_weights

WAVEFORMS, PEAKS = "waveforms.csv", "peaks.csv"


class SiteMotion(NamedTuple):
    name: str
    lon: float
    lat: float
    peaks: np.ndarray  # (realisations, fmax, components, measures)
    acceleration_cm_s2: np.ndarray  # of the first realisation: (fmax, components, times)
    start_s: float  # after the origin time

    @property
    def seconds(self) -> np.ndarray:
        return self.start_s + STEP_S * np.arange(self.acceleration_cm_s2.shape[-1])


@dataclass(frozen=True)
class Gauge:
    """Reads measures off records, in the units of the run."""

    settings: Mapping[str, Any]
    imts: Sequence[str]

    @classmethod
    def for_sites(cls, settings: Mapping[str, Any]) -> Gauge:
        periods = {*settings["periods"], *filter(None, map(measures.period_s, settings["imt"]))}
        return cls(settings, ("PGA", "PGV", *(f"SA({float(p)})" for p in sorted(periods))))

    @property
    def units(self) -> list[str]:
        return [measures.unit(imt, self.settings["acceleration_unit"]) for imt in self.imts]

    def read(self, acceleration_cm_s2: np.ndarray) -> np.ndarray:
        periods = [measures.period_s(imt) or 0 for imt in self.imts]
        is_absolute = self.settings["response"] == "absolute"
        found = response.spectra(acceleration_cm_s2, STEP_S, periods, is_absolute)
        found *= measures.per_engine_unit(self.settings["acceleration_unit"]) / measures.G_CM_S2
        if "PGV" in self.imts:
            velocity = response.velocity(acceleration_cm_s2, STEP_S)
            found[..., self.imts.index("PGV")] = np.abs(velocity).max(axis=-1)
        return found

    def median_and_sigma(self, peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the components' geometric mean, over the realisations and fmax."""
        ln, weights = np.log(peaks).mean(axis=2), fmax_weights(self.settings)
        mean = weights @ ln.mean(axis=0)
        between = weights @ (ln.mean(axis=0) - mean) ** 2
        within = weights @ ln.var(axis=0, ddof=int(len(ln) > 1))
        return np.exp(mean), np.sqrt(between + within + self.settings.get("further_sigma", 0) ** 2)

    def write_peaks(self, path: Path, sites: Iterable[SiteMotion], progress: Progress) -> None:
        fmax, units = [as_text(hz) for hz, _ in self.settings["fmax_hz"]], self.units
        rows = (
            (*site[:3], run + 1, fmax[f], COMPONENTS[c], self.imts[k], units[k], f"{value:.6g}")
            for site in sites
            for (run, f, c, k), value in np.ndenumerate(site.peaks)
        )
        write_table(
            path, "site,lon,lat,realisation,fmax_hz,component,imt,unit,value", rows, progress
        )

    def write_waveforms(self, path: Path, sites: Iterable[SiteMotion], progress: Progress) -> None:
        with open(path, "w", encoding="utf-8", newline="") as file:
            file.write("site,fmax_hz,time_s,fault_normal_cm_s2,fault_parallel_cm_s2\n")
            for site in sites:
                for (hz, _), pair in zip(self.settings["fmax_hz"], site.acceleration_cm_s2):
                    progress.check()
                    row = f"{quoted(site.name)},{hz:g}".replace("%", "%%") + ",%.2f,%.6g,%.6g\n"
                    values = np.column_stack([site.seconds, pair.T]).ravel()
                    file.write(row * pair.shape[1] % tuple(values.tolist()))
