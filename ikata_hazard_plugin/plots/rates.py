"""Annual rates against a level or a magnitude."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .hazard_curves import literal, plain_log_axis, side_legend

_LOWEST_RATE = 1e-7


def draw_rates(
    figure: Figure,
    lines: Sequence[tuple[str, np.ndarray, np.ndarray, Any]],
    title: str,
    x_label: str,
    y_label: str,
    is_log_x: bool = True,
) -> None:
    """Each line is a label, x, rates and a style."""
    figure.clear()
    axes = figure.subplots()
    x, rates = (np.concatenate([line[k] for line in lines]) for k in (1, 2))
    highest = np.nanmax(rates, initial=_LOWEST_RATE)
    floor = min(_LOWEST_RATE, highest / 1000)
    for label, own_x, own_rates, style in lines:
        axes.plot(own_x, np.maximum(own_rates, floor / 100), label=literal(label), **style)
    axes.set(yscale="log", ylim=(floor, 2 * highest), xlabel=x_label, ylabel=y_label)
    if is_log_x:
        plain_log_axis(axes, "x")
        last = 1.5 * x[rates >= floor].max(initial=x.min())
        axes.set_xlim(max(x.min(), last / 1000), last)
    axes.set_title(literal(title), fontsize="medium")
    axes.grid(which="both", color="0.92", lw=0.6)
    side_legend(axes)
