"""Plots of a finished tsunami run, from its tables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.site_tables import CURVES, CURVES_BY_SOURCE
from ...formats.sites import Place
from ..outputs import save_figure
from ..stored_tables import StoredTables, grouped, numbers
from .files import COAST, GAUGES, IMT


class Probe(StoredTables):
    """Waves are known at the run's sites, so a click takes the nearest."""

    further: tuple[str, ...] = ()

    def __init__(self, folder: Path, progress: Progress) -> None:
        super().__init__(folder, (CURVES, CURVES_BY_SOURCE), (GAUGES, COAST, *self.further))

    def sites(self) -> list[Place]:
        return self.places_in(CURVES) or [Place(tr("The coast"), np.nan, np.nan)]

    def at(self, place: Place, progress: Progress) -> Place:
        point = sphere.unit_vectors(place.lon, place.lat)
        return min(
            self.sites(),
            key=lambda s: (
                s.name != place.name,
                sphere.distance_km(sphere.unit_vectors(s.lon, s.lat), point),
            ),
        )

    def plots(self) -> dict[Any, str]:
        titles = {
            CURVES: tr("Tsunami, with fractiles"),
            CURVES_BY_SOURCE: tr("Tsunami, by source"),
            GAUGES: tr("Gauges"),
            COAST: tr("Along the coast"),
        }
        return {(name, IMT): title for name, title in titles.items() if self.rows[name]}

    def _draw_curves(
        self, figure: Any, name: str, sites: Sequence[tuple[Place, str]], chosen: int
    ) -> None:
        from ...plots.hazard_curves import Line, draw_curves  # matplotlib takes long to import

        totals, parts, key = [], [], "statistic" if name == CURVES else "source"
        for index, (site, colour) in enumerate(sites):
            (_, rows), *others = grouped(self.rows[name], key, site=site.name, imt=IMT).items()
            totals.append(Line(site.name, numbers(rows, "probability"), colour))
            parts += [Line(label, numbers(own, "probability")) for (label,), own in others] * (
                index == chosen
            )
        sources, fractiles = ([], parts) if name == CURVES else (parts, [])
        levels, years = numbers(rows, "level").tolist(), float(rows[0]["years"])
        draw_curves(
            figure, IMT, "m", years, levels, totals, sources, (), sites[chosen][0].name, fractiles
        )

    def draw(self, figure: Any, plot: Any, sites: Sequence[tuple[Place, str]], chosen: int) -> None:
        from ...plots.tsunami import draw_lines  # matplotlib takes long to import

        name, site, rows = plot[0], sites[chosen][0].name, self.rows[plot[0]]
        if name == GAUGES:
            groups = grouped(rows, "source", site=site).items()
            lines = {
                source: (numbers(own, "time_s") / 60, numbers(own, "level_m"))
                for (source,), own in groups
            }
            draw_lines(
                figure, lines, site, (tr("Minutes after the earthquake"), tr("Water level (m)"))
            )
        elif name == COAST:
            lon, lat = numbers(rows, "lon"), numbers(rows, "lat")
            runs_north = np.ptp(lat) > np.ptp(lon) * np.cos(np.radians(lat.mean()))
            along, label = (lat, tr("Latitude")) if runs_north else (lon, tr("Longitude"))
            lines = {
                tr("{years:,.10g} years", years=float(key[7:-3])): (along, numbers(rows, key))
                for key in list(rows[0])[3:]
            }
            draw_lines(figure, lines, "", (label, tr("Tsunami height (m)")), as_dots=True)
        else:
            self._draw_curves(figure, name, sites, chosen)

    def export(self, path: Path, plot: Any, sites: Sequence[Place]) -> None:
        self.export_rows(path, plot[0], sites)

    def save_pictures(self, folder: Path, progress: Progress) -> None:
        """The first plot of each table, at the first site."""
        first = [(self.sites()[0], "black")]
        for plot in {plot[0]: plot for plot in reversed(self.plots())}.values():
            progress.check()
            save_figure(
                folder / picture_of(plot[0]), partial(self.draw, plot=plot, sites=first, chosen=0)
            )


def picture_of(table: str) -> str:
    return table.replace(".csv", ".png")
