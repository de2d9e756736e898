"""Gauges, heights along a coast, and the joint surface of shaking and tsunami."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..engine.messages import tr
from .hazard_curves import line_style, literal, plain_log_axis, side_legend

_DECADES = 5


def draw_lines(
    figure: Figure,
    lines: Mapping[str, tuple[np.ndarray, np.ndarray]],
    title: str,
    labels: tuple[str, str],
    as_dots: bool = False,
) -> None:
    figure.clear()
    axes = figure.subplots()
    for index, (label, (x, y)) in enumerate(lines.items()):
        axes.plot(
            x,
            y,
            label=literal(label),
            **line_style(index) | ({"ls": "", "marker": ".", "ms": 4} if as_dots else {"lw": 1.1}),
        )
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.set_title(literal(title), fontsize="medium")
    axes.grid(color="0.92", lw=0.6)
    if lines:
        side_legend(axes)


def draw_surfaces(
    figure: Figure,
    levels: np.ndarray,
    heights_m: np.ndarray,
    surfaces: Mapping[str, np.ndarray],
    title: str,
    label: str,
) -> None:
    """Probabilities as (heights, levels), side by side on one scale."""
    figure.clear()
    panels, highest = figure.subplots(1, len(surfaces)), max(s.max() for s in surfaces.values())
    top = min(np.ceil(np.log10(max(highest, 1e-12))), 0)
    steps = np.arange(top - _DECADES, top + 0.1, 0.5)
    shown = np.max(list(surfaces.values()), axis=0) >= 10 ** steps[0]
    right = levels[shown.any(axis=0)].max(initial=levels[1])
    upper = heights_m[shown.any(axis=1)].max(initial=heights_m[1])
    for axes, (name, surface) in zip(panels, surfaces.items()):
        values = np.log10(np.maximum(surface, 1e-30))
        filled = axes.contourf(levels, heights_m, values, steps, cmap="YlOrRd")
        axes.set(xlim=(max(levels[0], right / 200), 1.3 * right), ylim=(heights_m[0], 1.3 * upper))
        plain_log_axis(axes, "x")
        plain_log_axis(axes, "y")
        axes.set_xlabel(label)
        axes.tick_params(which="both", labelleft=axes is panels[0])
        axes.set_title(name, fontsize="small")
        if values.max() > steps[0]:
            lines = axes.contour(
                levels, heights_m, values, steps[::2], colors="0.2", linewidths=0.6, linestyles="-"
            )
            axes.clabel(lines, fmt=lambda power: f"1e{power:.0f}", fontsize="x-small")
    panels[0].set_ylabel(tr("Tsunami height (m)"))
    bar = figure.colorbar(filled, ax=panels, ticks=steps[::2])
    bar.set_ticklabels([f"1e{power:.0f}" for power in steps[::2]])
    figure.suptitle(literal(title), fontsize="medium")
