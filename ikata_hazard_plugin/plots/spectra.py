"""Spectra, and other things that vary with period."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..engine.messages import tr
from .hazard_curves import literal, plain_log_axis, side_legend


class Spectrum(NamedTuple):
    label: str
    periods_s: Sequence[float] | np.ndarray  # 0 is PGA
    values: Sequence[float] | np.ndarray  # not finite where there is none
    style: dict[str, Any]


def draw_spectra(figure: Figure, spectra: Sequence[Spectrum], title: str, y_label: str) -> None:
    """PGA stands apart, to the left of the periods."""
    figure.clear()
    axes = figure.subplots()
    periods = np.concatenate([spectrum.periods_s for spectrum in spectra])
    pga_at = periods[periods > 0].min(initial=1) / 1.8
    for label, periods_s, values, style in spectra:
        x, y = np.array(periods_s, float), np.array(values, float)
        is_shown = np.isfinite(y) & (y > 0)
        y = np.where(is_shown, y, np.nan)
        gaps = "" if is_shown.all() else " " + (tr("(in part)") if is_shown.any() else tr("(none)"))
        axes.plot(
            x[x > 0], y[x > 0], label=literal(label) + gaps * bool(label), **{"marker": "."} | style
        )
        axes.plot(x[x == 0] + pga_at, y[x == 0], **style | {"marker": "D", "ms": 4, "ls": ""})
    if np.isfinite(axes.dataLim.y1):
        plain_log_axis(axes, "x")
        plain_log_axis(axes, "y")
        axes.set_xticks(
            [
                x
                for x in (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
                if 1.5 * pga_at < x <= periods.max()
            ]
        )
        if periods.min() == 0:
            axes.text(pga_at, 0.02, "PGA", ha="center", transform=axes.get_xaxis_transform())
    axes.set(xlabel=tr("Period (s)"), ylabel=y_label)
    axes.set_title(literal(title), fontsize="medium")
    axes.grid(which="both", color="0.92", lw=0.6)
    side_legend(axes)
