"""Hazard curves: the totals of several sites, and what the sources add at one of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..engine.messages import tr

SITE_COLOURS = ("#111111", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_SOURCE_COLOURS = ("C3", "C0", "C2", "C1", "C4", "C5", "C9")
_LOWEST_ANNUAL_RATE = 1e-7


class Line(NamedTuple):
    label: str
    probabilities: np.ndarray
    colour: str = ""


def level_label(imt: str, unit: str) -> str:
    named = {"JMA": tr("JMA seismic intensity"), "tsunami": tr("Tsunami height (m)")}
    return named.get(imt, f"{imt} ({unit})")


def literal(label: str) -> str:
    """Matplotlib reads $ as mathematics, and hides labels that begin with _."""
    label = label.replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def side_legend(axes: Any) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small")


def line_style(index: int) -> dict[str, Any]:
    """For models: distinct in colour, and beyond the colours in dashes."""
    colours = SITE_COLOURS[1:]
    dashes = ("-", "--", ":", "-.")[index // len(colours) % 4]
    return {"c": colours[index % len(colours)], "ls": dashes, "lw": 1.5}


def fractile_style(index: int, count: int) -> dict[str, Any]:
    """The middle one is solid. Those below it are blue, and those above it red."""
    offset = index - (count - 1) / 2
    colour = "#009e73" if not offset else "#d55e00" if offset > 0 else "#0072b2"
    return {"c": colour, "ls": ("-", "--", ":", "-.")[min(int(abs(offset) + 0.5), 3)], "lw": 1.3}


def plain_log_axis(axes: Any, which: str) -> None:
    """Labelled 0.1, 1, 10; and 0.2, 0.5 too where the range is short."""
    axes.set(**{f"{which}scale": "log"})
    axis = getattr(axes, f"{which}axis")

    def minor(value: float, _: Any) -> str:
        low, high = axis.get_view_interval()
        return f"{value:g}" if high < 150 * low and f"{value:e}"[0] in "25" else ""

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(FuncFormatter(minor))


def _leading(sources: Sequence[Line], floor: float) -> list[Line]:
    """Those with the largest share somewhere on the plot; the rest become one line."""
    curves = np.array([line.probabilities for line in sources])
    total = curves.sum(axis=0)
    share = (curves / np.maximum(total, floor))[:, total > floor].max(axis=1, initial=0)
    order = [index for index in np.argsort(-share, kind="stable") if curves[index].any()]
    count = len(_SOURCE_COLOURS)
    lines = [sources[k]._replace(colour=c) for k, c in zip(order, _SOURCE_COLOURS)]
    if len(order) > count:
        rest = 1 - np.prod(1 - curves[order[count:]], axis=0)
        lines.append(Line(tr("Other sources ({count})", count=len(order) - count), rest, "0.6"))
    return lines


def draw_curves(
    figure: Figure,
    imt: str,
    unit: str,
    years: float,
    levels: Sequence[float],
    totals: Sequence[Line],
    sources: Sequence[Line] = (),
    marks: Sequence[float] = (),
    sources_at: str = "",
    fractiles: Sequence[Line] = (),
) -> None:
    figure.clear()
    axes = figure.subplots()
    highest = max((line.probabilities.max() for line in (*totals, *fractiles)), default=0.0) or 1.0
    floor = min(_LOWEST_ANNUAL_RATE * years, highest / 1000)
    leading = _leading(sources, floor) if sources else []
    for lines, style in ((totals, {"lw": 2.2}), (leading, {"lw": 1.2, "ls": "--"})):
        for label, probabilities, colour in lines:
            shown = np.maximum(probabilities, floor / 100)
            axes.plot(levels, shown, c=colour, label=literal(label), **style)
        if leading and lines is totals:
            axes.plot([], [], " ", label=literal(tr("Sources at {site}:", site=sources_at)))
    for index, (label, probabilities, _) in enumerate(fractiles):
        shown = np.maximum(probabilities, floor / 100)
        axes.plot(levels, shown, label=literal(label), **fractile_style(index, len(fractiles)))
    axes.set(yscale="log", ylim=(floor, min(3 * highest, 1.3)), xlabel=level_label(imt, unit))
    axes.set_ylabel(tr("Probability of exceedance\nin {years:g} years", years=years))
    if imt != "JMA":
        plain_log_axis(axes, "x")
    if len(levels) > 1:
        axes.set_xlim(levels[0], levels[-1])
    for probability in marks:
        axes.axhline(probability, color="0.4", lw=0.7, ls=":")
    axes.grid(which="both", color="0.92", lw=0.6)
    if totals:
        side_legend(axes)
