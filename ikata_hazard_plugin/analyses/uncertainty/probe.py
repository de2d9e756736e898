"""The spread of the hazard at any point of a finished run, and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.hazard.curves import probabilities
from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.sites import Place
from ..hazard.model import Model
from ..hazard.probe import FinishedRun
from . import tables
from .parameters import RECIPE
from .sites import ALL, SiteSpread, Variance, levels_at, spread_at, statistics


def _label(statistic: str) -> str:
    return tr("Mean") if statistic == "mean" else f"{100 * float(statistic):g} %"


def _draw_curves(figure: Any, model: Model, site: SiteSpread, imt: str, by_type: bool) -> None:
    from ...plots.hazard_curves import Line, draw_curves  # matplotlib takes long to import

    k, (years,) = model.settings["imt"].index(imt), model.settings["years"]
    scale, each = model.scales[k], statistics(model, site, k).items()
    mean, *fractiles = (
        Line(_label(name), probabilities(rates, years), "black") for name, rates in each
    )
    types = [
        Line(scope, probabilities(rates[k, : len(scale.levels)], years))
        for scope, rates in site.means.items()
        if scope != ALL and by_type
    ]
    marks = probabilities(np.array(model.settings["annual_rates"]), years).tolist()
    rest = marks, site.name, fractiles * (not by_type)
    draw_curves(figure, imt, scale.unit, years, scale.levels, [mean], types, *rest)


def _draw_spectra(figure: Any, model: Model, site: SiteSpread, row: int) -> None:
    from ...plots.hazard_curves import fractile_style
    from ...plots.spectra import Spectrum, draw_spectra

    periods, count = model.settings["periods"], len(model.settings["fractiles"])
    indices = [model.settings["imt"].index(imt) for imt in periods]
    styles = [{"c": "black", "lw": 2.2}, *(fractile_style(k, count) for k in range(count))]
    spectra = [
        Spectrum(
            _label(name),
            list(periods.values()),
            [levels_at(model, k, statistics(model, site, k)[name])[row] for k in indices],
            style,
        )
        for name, style in zip(statistics(model, site, 0), styles)
    ]
    title = tr("{site}, {rate:g} a year", site=site.name, rate=model.settings["annual_rates"][row])
    draw_spectra(figure, spectra, title, f"SA ({model.scales[indices[0]].unit})")


def _draw_nodes(figure: Any, model: Model, found: Variance, kind: str, imt: str, row: int) -> None:
    from ...plots import uncertainty as plots

    scale, rates = model.scales[model.settings["imt"].index(imt)], model.settings["annual_rates"]
    levels = [scale.text(float(f"{level:.3g}")) for level in found.levels]
    if kind == "tornado":
        swings = [plots.Swing(n, e.branches, e.weights, e.rates[:, row]) for n, _, e in found.bars]
        label = tr(
            "Mean annual rate of {imt} ≥ {level} if a branch were certain",
            imt=imt,
            level=levels[row],
        )
        plots.draw_swings(figure, swings, found.mean_rates[row], label)
        return
    nodes, shares = [bar.node for bar in found.bars], found.shares(normalised=kind == "normalised")
    if kind == "variance":
        nodes, shares = [*nodes, tr("interaction")], np.vstack([shares, 1 - shares.sum(axis=0)])
    by_rate = {
        f"{rates[k]:.0e} ({levels[k]})": shares[:, k] for k in np.flatnonzero(found.total > 0)
    }
    plots.draw_variance(figure, nodes, by_rate, tr("Share of the variance (%)"))


def draw(figure: Any, model: Model, plot: Any, site: SiteSpread) -> None:
    kind, imt, scope, row = plot
    figure.clear()
    if kind in ("fractiles", "types"):
        _draw_curves(figure, model, site, imt, kind == "types")
    elif kind == "spectra":
        _draw_spectra(figure, model, site, row)
    else:
        found, title = site.variances.get((imt, scope)), f"{site.name}: {scope or tr('all types')}"
        if found and (found.total[row if kind == "tornado" else slice(None)] > 0).any():
            _draw_nodes(figure, model, found, kind, imt, row)
        else:
            title += ". " + tr("It has no branches, or does not reach that rate.")
        figure.suptitle(title.replace("$", r"\$"), fontsize="medium")


class Probe(FinishedRun):
    recipe = RECIPE

    def at(self, place: Place, progress: Progress) -> SiteSpread:
        spot = self.spot(place)
        sources, calculator = self.kept(spot, self.model.calculator, progress)
        return spread_at(self.model, sources, calculator, spot.place, spot.ground, progress)

    def plots(self) -> dict[Any, str]:
        settings, plots = self.model.settings, dict[Any, str]()
        rates = list(enumerate(settings["annual_rates"]))
        types = dict.fromkeys(s.setting.category or s.tectonic_type for s in self.model.specs)
        for imt in settings["main_imts"]:
            plots["fractiles", imt, ALL, 0] = tr("{imt}: mean and fractiles", imt=imt)
            plots["types", imt, ALL, 0] = tr("{imt}: by earthquake type", imt=imt)
        for row, rate in rates * bool(settings["periods"]):
            plots["spectra", "", ALL, row] = tr("Spectra, {rate:.0e} a year", rate=rate)
        for imt in settings["main_imts"]:
            for scope in (ALL, *(types if len(types) > 1 else ())):
                about = f"{imt}, {scope or tr('all types')}"
                plots["variance", imt, scope, 0] = tr("Variance: {about}", about=about)
                plots["normalised", imt, scope, 0] = tr("Variance, to 100 %: {about}", about=about)
                for row, rate in rates:
                    plots["tornado", imt, scope, row] = tr(
                        "Tornado, {rate:.0e}: {about}", rate=rate, about=about
                    )
        return plots

    def draw(
        self, figure: Any, plot: Any, sites: Sequence[tuple[SiteSpread, str]], chosen: int
    ) -> None:
        draw(figure, self.model, plot, sites[chosen][0])

    def export(self, path: Path, plot: Any, sites: Sequence[SiteSpread]) -> None:
        tables.write(path, plot[0].replace("normalised", "variance"), self.model, sites, Progress())
