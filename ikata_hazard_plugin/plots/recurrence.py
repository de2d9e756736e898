"""A zone's magnitude-frequency distribution, beside its events in time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..engine.catalogue.events import DAYS_PER_YEAR
from ..engine.catalogue.exposure import Exposure
from ..engine.catalogue.recurrence import Counts, Line, bins_of
from ..engine.messages import tr
from .hazard_curves import literal, plain_log_axis

_MOST_DOTS = 20_000


class Shown(NamedTuple):
    label: str
    counts: Counts | None
    line: Line | None
    exposure: Exposure
    mc: float


def _years(days: Any) -> Any:
    return 1970 + np.asarray(days) / DAYS_PER_YEAR


def _draw_fit(axes: Any, fit: Shown, counts: Counts, colour: str) -> None:
    edges, is_filled = counts.centres - counts.width / 2, counts.events > 0
    rates, above = counts.rates_above[is_filled], np.cumsum(counts.events[::-1])[::-1][is_filled]
    spread = np.exp(1 / np.sqrt(above))
    errors = [rates - rates / spread, rates * spread - rates]
    label = literal(fit.label) or tr("Observed")
    axes.errorbar(
        edges[is_filled], rates, errors, fmt="o", ms=3.5, lw=0.6, color=colour, label=label
    )
    if line := fit.line:
        ends = np.array([edges[0], edges[is_filled][-1] + counts.width])
        label = f"a = {line.a_value:.2f}, b = {line.b_value:.2f} ± {line.b_error:.2f}"
        axes.plot(ends, line.rate_above(ends), color=colour, lw=1.3, label=label)


def _draw_incomplete(
    axes: Any, fit: Shown, counts: Counts, days: np.ndarray, magnitude: np.ndarray
) -> None:
    is_small = (magnitude < counts.edge - 1e-7) & fit.exposure.covers(
        days, np.full(len(days), fit.mc)
    )
    numbers, events = np.unique(bins_of(magnitude[is_small], counts.width), return_counts=True)
    if len(numbers) and counts.years[0] > 0:
        rates = counts.rates_above[0] + np.cumsum(events[::-1])[::-1] / counts.years[0]
        axes.plot(
            (numbers - 0.5) * counts.width,
            rates,
            "o",
            ms=3.5,
            mfc="none",
            color="0.55",
            label=tr("Below Mc"),
        )


def draw_recurrence(
    figure: Figure,
    title: str,
    scale: str,
    fits: Sequence[Shown],
    days: np.ndarray,
    magnitude: np.ndarray,
) -> None:
    """The events are those of the first fit."""
    figure.clear()
    left, right = figure.subplots(1, 2)
    figure.suptitle(literal(title), fontsize="medium")
    order = np.argsort(-magnitude, kind="stable")
    rest = order[_MOST_DOTS // 2 :]
    order = np.append(order[: _MOST_DOTS // 2], rest[:: 2 * len(rest) // _MOST_DOTS + 1])
    right.plot(_years(days[order]), magnitude[order], ".", ms=2.5, color="0.45", rasterized=True)
    for index, fit in enumerate(fits):
        if fit.counts:
            _draw_fit(left, fit, fit.counts, f"C{index}")
            starts, end = fit.exposure.first_day(fit.counts.centres), fit.exposure.span[1]
            edges = fit.counts.centres - fit.counts.width / 2
            is_shown = edges <= magnitude.max(initial=edges[0])
            x, y = _years([end, *starts[is_shown]]), [edges[0], *edges[is_shown]]
            right.plot(x, y, drawstyle="steps-pre", color=f"C{index}", lw=1.2)
    if fits and fits[0].counts:
        _draw_incomplete(left, fits[0], fits[0].counts, days, magnitude)
    if left.lines and np.isfinite(left.dataLim.y1):
        plain_log_axis(left, "y")
        left.legend(fontsize="small", loc="lower left")
    left.set(xlabel=scale, ylabel=tr("Events a year of this magnitude or more"))
    right.set(xlabel=tr("Year"), ylabel=scale)
    right.set_title(tr("Kept events, complete above the line"), fontsize="small")
    right.ticklabel_format(useOffset=False)
    for axes in (left, right):
        axes.grid(color="0.92", lw=0.6)
