"""The variance contribution plot, and the tornado plot of a logic tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..engine.messages import tr
from .hazard_curves import SITE_COLOURS, literal, side_legend

_MOST_BARS, _MOST_SWINGS = 11, 7


class Swing(NamedTuple):
    node: str
    branches: Sequence[str]
    weights: np.ndarray
    annual_rates: np.ndarray


def _short(name: str) -> str:
    return literal(name if len(name) <= 30 else f"{name[:13]}…{name[-16:]}")


def draw_variance(
    figure: Figure, nodes: Sequence[str], shares: Mapping[str, np.ndarray], y_label: str
) -> None:
    """`shares` holds, under the label of each hazard level, one for each node."""
    axes, table = figure.subplots(), np.nan_to_num(np.array(list(shares.values())))
    order = np.argsort(-table.max(axis=0), kind="stable")
    shown, names = table[:, order[:_MOST_BARS]], [_short(nodes[k]) for k in order[:_MOST_BARS]]
    if len(rest := order[_MOST_BARS:]):
        shown = np.column_stack([shown, table[:, rest].sum(axis=1)])
        names.append(tr("{count} others", count=len(rest)))
    width = 0.8 / len(shares)
    for k, (label, row) in enumerate(zip(shares, shown)):
        colour = SITE_COLOURS[1 + k % (len(SITE_COLOURS) - 1)]
        axes.bar(
            np.arange(len(row)) + (k + 0.5) * width - 0.4,
            100 * row,
            width,
            label=label,
            color=colour,
        )
    axes.set_xticks(range(len(names)))
    axes.set_xticklabels(names, rotation=28, ha="right", rotation_mode="anchor", fontsize="x-small")
    axes.set_ylabel(y_label)
    side_legend(axes)


def draw_swings(figure: Figure, swings: Sequence[Swing], mean_rate: float, x_label: str) -> None:
    """The widest first. A dot's size is its branch's weight."""
    axes, floor = figure.subplots(), mean_rate / 100
    widest = sorted(swings, key=lambda swing: -np.ptp(swing.annual_rates))[:_MOST_SWINGS]
    for row, (_, branches, weights, rates) in enumerate(widest):
        rates = np.maximum(rates, floor)
        axes.plot([rates.min(), rates.max()], [row, row], c="#9ecae1", lw=8, solid_capstyle="butt")
        axes.scatter(rates, [row] * len(rates), 12 + 90 * weights, "#08519c", zorder=3)
        for end, side in ((int(rates.argmin()), -1), (int(rates.argmax()), 1)):
            place = {"xytext": (8 * side, 0), "textcoords": "offset points", "va": "center"}
            align = "left" if side > 0 else "right"
            axes.annotate(
                _short(branches[end]), (rates[end], row), ha=align, fontsize="x-small", **place
            )
    axes.axvline(mean_rate, color="black", lw=1, label=tr("Mean"))
    axes.set_yticks(range(len(widest)))
    axes.set_yticklabels([_short(swing.node) for swing in widest], fontsize="small")
    axes.set(xscale="log", xlabel=x_label, ylim=(len(widest) - 0.4, -0.6))
    axes.margins(x=0.45)
    low, high = axes.get_xlim()
    subs = (1, 2, 5) if high < 300 * low else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=subs, numticks=12))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0e}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", labelsize="small")
    side_legend(axes)
