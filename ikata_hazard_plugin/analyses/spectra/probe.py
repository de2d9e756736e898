"""Spectra at any point of a finished run, and their plots."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.hazard.variants import Variants, variants_of
from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.sites import Place
from ..hazard.probe import FinishedRun
from .parameters import RECIPE
from .site_spectra import Reader, SiteSpectra

MEANS = ("means", 0)


def draw(
    figure: Any, reader: Reader, plot: Any, sites: Sequence[tuple[SiteSpectra, str]], chosen: int
) -> None:
    from ...plots.hazard_curves import line_style  # matplotlib takes long to import
    from ...plots.spectra import Spectrum, draw_spectra

    (kind, row), settings, site = plot, reader.model.settings, sites[chosen][0]
    years = [tr("{years:,.10g} years", years=each) for each in settings["return_periods"]]
    names = [tr("Mean"), *list(reader.gaps)[1:]]
    styles = [{"c": "black", "lw": 2.2}, *map(line_style, range(len(names) + len(years)))]
    title, y_label = site.name, f"SA ({reader.model.scales[0].unit})"
    if kind == "means":
        lines = list(zip(years, site.levels[0], styles[1:]))
    elif kind == "models":
        title, lines = f"{title}, {years[row]}", list(zip(names, site.levels[:, row], styles))
    elif kind == "sites":
        title, lines = years[row], [(s.name, s.levels[0, row], {"c": c}) for s, c in sites]
    else:
        (window,) = settings["years"]
        lines = list(zip(names, -np.expm1(-window * site.design_rates), styles))
        y_label = tr(
            "Probability of exceeding the design\nspectrum in {years:g} years", years=window
        )
    spectra = [Spectrum(label, settings["periods"], y, style) for label, y, style in lines]
    if (design := settings["design_spectrum"]) and kind != "design":
        style = {"c": "#c1121f", "ls": "--", "lw": 2, "marker": ""}
        spectra.append(Spectrum(tr("Design spectrum"), design.periods_s, design.levels, style))
    draw_spectra(figure, spectra, title, y_label)


class Probe(FinishedRun):
    recipe = RECIPE

    def at(self, place: Place, progress: Progress) -> SiteSpectra:
        spot, model = self.spot(place), self.model
        variants = self.kept(spot, partial(Variants, model.request), progress)[1]
        (rates,) = variants.mean_rates(spot.batch, model.settings["years"][0])
        return SiteSpectra(*spot.place, *Reader(model).read(rates))

    def plots(self) -> dict[Any, str]:
        settings, plots = self.model.settings, {MEANS: tr("Mean spectra")}
        kinds = {"sites": tr("{years:,.10g} years, all sites")}
        if len(variants_of(self.model.request)) > 1:
            kinds = {"models": tr("{years:,.10g} years, by model"), **kinds}
        for kind, title in kinds.items():
            for row, years in enumerate(settings["return_periods"]):
                plots[kind, row] = title.format(years=years)
        if settings["design_spectrum"]:
            plots["design", 0] = tr("Exceeding the design spectrum")
        return plots

    def draw(
        self, figure: Any, plot: Any, sites: Sequence[tuple[SiteSpectra, str]], chosen: int
    ) -> None:
        draw(figure, Reader(self.model), plot, sites, chosen)

    def export(self, path: Path, plot: Any, sites: Sequence[SiteSpectra]) -> None:
        reader = Reader(self.model)
        (reader.write_design if plot[0] == "design" else reader.write_spectra)(
            path, sites, Progress()
        )
