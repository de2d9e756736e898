"""Plots of a finished joint run, from its tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...formats.sites import Place
from ..stored_tables import Rows, grouped, numbers
from ..tsunami import probe as tsunami
from .tables import DOMINANT, SURFACE, WAVEFORMS

_GIVEN_RATES = (1e-2, 1e-3, 1e-4, 1e-5)


def _draw_surface(figure: Any, rows: Rows, kind: str) -> None:
    from ...plots.hazard_curves import level_label  # matplotlib takes long to import
    from ...plots.tsunami import draw_lines, draw_surfaces

    levels, heights_m = (np.unique(numbers(rows, name)) for name in ("level", "height_m"))
    first, label = rows[0], level_label(rows[0]["imt"], rows[0]["unit"])

    def grid(name: str) -> np.ndarray:
        return np.append(np.nan, numbers(rows, name)).reshape(len(heights_m), -1)

    if kind == "surface" and min(len(levels), len(heights_m)) > 2:
        surfaces = {
            tr("By one earthquake"): grid("probability"),
            tr("If they were independent"): grid("if_independent"),
        }
        title = tr(
            "{site}: probability of both in {years} years", site=first["site"], years=first["years"]
        )
        draw_surfaces(
            figure,
            levels[1:],
            heights_m[1:],
            {k: s[1:, 1:] for k, s in surfaces.items()},
            title,
            label,
        )
        return
    rates, chances, axes = (
        grid("annual_rate"),
        grid(kind.replace("surface", "height_given_level")),
        [(levels, label), (heights_m, tr("Tsunami height (m)"))],
    )
    if kind == "level_given_height":
        rates, chances, axes = rates.T, chances.T, axes[::-1]
    (given, name), (shown, x_label) = axes
    picks = {
        1 + int(np.abs(np.log((rates[0, 1:] + 1e-30) / rate)).argmin()) for rate in _GIVEN_RATES
    }
    kept = np.flatnonzero(np.fmax.reduce(chances[:, sorted(picks)], axis=1) > 0.003)
    kept = kept[kept > 0]
    lines = {f"≥ {given[k]:g}": (shown[kept], chances[kept, k]) for k in sorted(picks)}
    title = tr("{site}, for an event with this {measure}", site=first["site"], measure=name)
    draw_lines(figure, lines, title, (x_label, tr("Chance of exceeding")))


class Probe(tsunami.Probe):
    further = (SURFACE, DOMINANT, WAVEFORMS)

    def plots(self) -> dict[Any, str]:
        titles = {
            "surface": tr("Joint surface, {imt}"),
            "height_given_level": tr("Height, given {imt}"),
            "level_given_height": tr("{imt}, given the height"),
        }
        imts = [imt for (imt,) in grouped(self.rows[SURFACE], "imt")]
        plots = {
            (SURFACE, imt, kind): title.format(imt=imt)
            for kind, title in titles.items()
            for imt in imts
        }
        for imt, source in grouped(self.rows[WAVEFORMS], "imt", "source"):
            plots[WAVEFORMS, imt, source] = tr(
                "Waves of {source}, for {imt}", source=source, imt=imt
            )
        return plots | super().plots()

    def draw(self, figure: Any, plot: Any, sites: Sequence[tuple[Place, str]], chosen: int) -> None:
        from ...plots.waveforms import Record, draw_records  # matplotlib takes long to import

        site, colour = sites[chosen]
        if plot[0] == SURFACE:
            _draw_surface(
                figure, grouped(self.rows[SURFACE], site=site.name, imt=plot[1])[()], plot[2]
            )
        elif plot[0] != WAVEFORMS:
            super().draw(figure, plot, sites, chosen)
        elif rows := grouped(self.rows[WAVEFORMS], site=site.name, imt=plot[1], source=plot[2])[()]:
            seconds, *pair = (numbers(rows, name) for name in list(rows[0])[3:])
            draw_records(
                figure,
                [Record(site.name, seconds, np.array(pair), colour)],
                f"{plot[2]}, {plot[1]}",
                "cm/s²",
            )
        else:
            figure.text(0.5, 0.5, tr("It is not dominant at this site."), ha="center")
