"""Ground-motion models against distance, magnitude and period."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..engine.messages import tr
from .hazard_curves import line_style, literal, plain_log_axis


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    x: np.ndarray
    lines: Mapping[str, np.ndarray]  # by model: median and sigma, stacked
    log_x: bool = True
    is_intensity: bool = False


def draw_trellis(figure: Figure, panels: Sequence[Panel], heading: str) -> None:
    figure.clear()
    grid = figure.add_gridspec(3, len(panels), height_ratios=(3, 1.3, 0.5))
    for column, panel in enumerate(panels):
        top = figure.add_subplot(grid[0, column])
        bottom = figure.add_subplot(grid[1, column])
        for index, (name, (median, sigma)) in enumerate(panel.lines.items()):
            top.plot(panel.x, median, label=literal(name), **line_style(index))
            bottom.plot(panel.x, sigma, **line_style(index))
        top.set_title(panel.title, fontsize="medium")
        top.set_ylabel(panel.y_label)
        top.tick_params(which="both", labelbottom=False)
        bottom.set(xlabel=panel.x_label, ylabel="σ" if panel.is_intensity else "σ (ln)")
        bottom.set_ylim(0, 1.15 * max(bottom.dataLim.y1, 0.1))
        if not any(np.isfinite(line).any() for line in panel.lines.values()):
            top.text(0.5, 0.5, tr("No model has values here"), ha="center", transform=top.transAxes)
            continue
        if not panel.is_intensity:
            plain_log_axis(top, "y")
        for axes in (top, bottom):
            if panel.log_x:
                plain_log_axis(axes, "x")
            axes.grid(which="both", color="0.92", lw=0.6)
    legend = figure.add_subplot(grid[2, :])
    legend.axis("off")
    legend.legend(*top.get_legend_handles_labels(), loc="center", ncol=3, frameon=False)
    figure.suptitle(heading, fontsize="medium")
