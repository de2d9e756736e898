"""The spectra of one site, read off its curves, and their tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.hazard import curves
from ...engine.hazard.request import Product
from ...engine.hazard.variants import lacking, variants_of
from ...engine.progress import Progress
from ...formats.parameters import as_text
from ...formats.site_tables import status_of
from ...formats.vectors import write_table
from ..hazard.model import Model

SPECTRA_FILE, DESIGN_FILE = "spectra.csv", "design_exceedance.csv"
_PLACE = "site,lon,lat,model,imt,period_s,unit"


@dataclass(frozen=True)
class SiteSpectra:
    """Arrays begin with the variant: the mean, then each model. NaN where there is no curve."""

    name: str
    lon: float
    lat: float
    levels: np.ndarray  # (variants, return periods, periods); infinite where off the curve
    design_rates: np.ndarray  # (variants, periods)


@dataclass(frozen=True)
class Reader:
    model: Model

    @cached_property
    def gaps(self) -> dict[str, list[list[str]]]:
        """By variant and period, the models that lack it."""
        return {name: lacking(each) for name, each in variants_of(self.model.request).items()}

    def read(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The arrays of `SiteSpectra`, from the rates of each variant."""
        model, (years,) = self.model, self.model.settings["years"]
        chances = model.settings["probabilities"]
        levels = np.empty((len(rates), len(chances), len(model.scales)))
        design_rates = np.full((len(rates), len(model.scales)), np.nan)
        for k, (scale, measure) in enumerate(zip(model.scales, model.request.measures)):
            for row, chance in enumerate(chances):
                found = curves.map_value(model.request, rates, Product(k, years, chance))
                levels[:, row, k] = np.where(np.isnan(rates[:, k, 0]), np.nan, found)
            levels[..., k] *= scale.per_engine_unit
            for level in scale.map_levels:
                design_rates[:, k] = rates[
                    :, k, measure.levels.index(level / scale.per_engine_unit)
                ]
        return levels, design_rates

    def _rows(self, sites: Iterable[SiteSpectra]) -> Iterator[tuple[Any, ...]]:
        """The site, variant, period, first columns, and why there may be no value."""
        periods = self.model.settings["periods"]
        for site in sites:
            for v, (name, gaps) in enumerate(self.gaps.items()):
                for k, (scale, lack) in enumerate(zip(self.model.scales, gaps)):
                    head = site.name, site.lon, site.lat, name, scale.imt, as_text(periods[k])
                    why = f"not_in_{'+'.join(lack)}" if lack else "no_site_conditions"
                    yield site, v, k, (*head, scale.unit), why

    def write_spectra(self, path: Path, sites: Sequence[SiteSpectra], progress: Progress) -> None:
        def cells(level: float, why: str) -> tuple[str, str]:
            text = f"{level:.6g}" if np.isfinite(level) else ""
            return text, why if np.isnan(level) else status_of(level)

        rows = (
            (*head, as_text(years), *cells(level, why))
            for site, v, k, head, why in self._rows(sites)
            for years, level in zip(self.model.settings["return_periods"], site.levels[v, :, k])
        )
        write_table(path, f"{_PLACE},return_period_years,level,status", rows, progress)

    def write_design(self, path: Path, sites: Sequence[SiteSpectra], progress: Progress) -> None:
        def cells(rate: float, levels: tuple[float, ...], why: str) -> tuple[str, ...]:
            if not levels:
                return "", "", "", "not_in_design_spectrum"
            if np.isnan(rate):
                return f"{levels[0]:.6g}", "", "", why
            return f"{levels[0]:.6g}", f"{-np.expm1(-years * rate) + 0:.6e}", f"{rate:.6e}", "ok"

        (years,), scales = self.model.settings["years"], self.model.scales
        rows = (
            (*head, as_text(years), *cells(site.design_rates[v, k], scales[k].map_levels, why))
            for site, v, k, head, why in self._rows(sites)
        )
        write_table(path, f"{_PLACE},years,level,probability,annual_rate,status", rows, progress)
