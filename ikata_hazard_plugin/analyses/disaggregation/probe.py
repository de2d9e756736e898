"""Disaggregation at any point of a finished run, and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.sites import Place
from ..hazard.model import Model
from ..hazard.probe import FinishedRun
from . import sites as parts
from .parameters import DISTANCES, RECIPE
from .sites import SiteParts

REASONS = {
    "below_curve": tr("Even the lowest level is less likely than that. Add lower curve_levels."),
    "above_curve": tr("The level lies above the curve. Add higher curve_levels."),
    "never_exceeded": tr("No earthquake reaches that level."),
    "no_site_conditions": tr("There are no site conditions here."),
}


def summary(model: Model, site: SiteParts, target: int) -> str:
    found, map_ = site.parts[target], model.maps[target]
    text = f"{site.name}: {parts.title_of(map_)}"
    if not found:
        return f"{text}. {REASONS[site.status(target)]}"
    if map_.is_level:
        text += f" ({map_.scale.text(float(f'{site.levels[target]:.3g}'))})"
    total, distance = found.contributions[0], DISTANCES[model.settings["distance"]]
    means = f"Mw {total.mw:.2f}, {distance} {total.distance_km:.1f} km, ε {total.epsilon:.2f}"
    return tr("{target}. Means: {means}.", target=text, means=means)


def draw(figure: Any, model: Model, plot: Any, site: SiteParts) -> None:
    from ...plots import disaggregation as plots  # matplotlib takes long to import

    (kind, target), bins = plot, parts.bins_of(model)
    found, distance = site.parts[target], DISTANCES[bins.distance]
    figure.clear()
    figure.suptitle(plots.literal(summary(model, site, target)), fontsize="medium")
    if found and kind == "sources":
        plots.draw_sources(figure, found, distance)
    elif found and kind == "bins":
        plots.draw_bins(figure, found, bins, distance)
    elif found:
        plots.draw_locations(figure, found, bins, (site.lon, site.lat), model.traces)


class Probe(FinishedRun):
    recipe = RECIPE

    def at(self, place: Place, progress: Progress) -> SiteParts:
        model, spot = self.model, self.spot(place)
        sources, calculator = self.kept(spot, model.calculator, progress)
        products = [target.product for target in model.maps]
        (values,) = calculator.maps(spot.batch, products[0].years, products)
        return parts.disaggregate(model, sources, spot.place, spot.ground, values, progress)

    def plots(self) -> dict[Any, str]:
        kinds = {"bins": "M-R-ε", "sources": tr("Sources"), "locations": tr("Map")}
        return {
            (kind, k): f"{title}: {parts.title_of(target)}"
            for k, target in enumerate(self.model.maps)
            for kind, title in kinds.items()
        }

    def draw(
        self, figure: Any, plot: Any, sites: Sequence[tuple[SiteParts, str]], chosen: int
    ) -> None:
        draw(figure, self.model, plot, sites[chosen][0])

    def export(self, path: Path, plot: Any, sites: Sequence[SiteParts]) -> None:
        parts.write(path, plot[0], self.model, sites, Progress())
