"""A disaggregation by source, by magnitude, distance and epsilon, and by location."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import cm
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from ..engine.hazard.disaggregation import Bins, Disaggregation
from ..engine.messages import tr
from .hazard_curves import literal

_MOST_SOURCES = 8
_LEAST_SHARE = 1e-4
_EPSILON_EDGES = np.arange(-2, 3)


def draw_sources(figure: Figure, found: Disaggregation, distance: str) -> None:
    axes, (_, *sources) = figure.subplots(), found.contributions
    shown, rest = sources[:_MOST_SOURCES], sources[_MOST_SOURCES:]
    bars = [
        (each.source[:32], each.share, f"Mw {each.mw:.1f}, {distance} {each.distance_km:.0f} km")
        for each in shown
    ]
    if rest:
        bars.append(
            (tr("Other sources ({count})", count=len(rest)), sum(s.share for s in rest), "")
        )
    for row, (_, share, means) in enumerate(bars):
        axes.barh(row, 100 * share, color="#0072b2" if means else "0.6")
        text = f" {100 * share:.1f} %" + f"   {means}" * bool(means)
        axes.text(100 * share, row, text, va="center", fontsize="small")
    axes.set_yticks(range(len(bars)))
    axes.set_yticklabels([literal(bar[0]) for bar in bars], fontsize="small")
    axes.set(xlabel=tr("Contribution factor (%)"), ylim=(max(len(bars), 4) - 0.4, -0.6))
    axes.set_xlim(0, 155 * max(bar[1] for bar in bars))
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(100, axes.get_xlim()[1])])


def _cells(figure: Figure, axes: Any, rows: np.ndarray, size: tuple[float, float]) -> None:
    """Rows are the lower left corner and the share. Equal corners add."""
    corners, which = np.unique(rows[:, :2], axis=0, return_inverse=True)
    shares = np.bincount(which.ravel(), rows[:, 2])
    shown = shares >= min(_LEAST_SHARE, shares.max())
    outlines = corners[shown, None] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size
    norm = LogNorm(min(100 * _LEAST_SHARE, 10 * shares.max()), 100 * shares.max())
    cells = PolyCollection(outlines, array=100 * shares[shown], cmap="YlOrRd", norm=norm, lw=0)
    axes.add_collection(cells)
    axes.autoscale_view()
    plain = FuncFormatter(lambda value, _: f"{value:g}")
    figure.colorbar(cells, ax=axes, label=tr("Share (%)"), format=plain, pad=0.02)


def _stacked(axes: Any, rows: np.ndarray, column: int, width: float) -> list[Any]:
    """Shares along one axis, split by epsilon. Returns the legend."""
    edges, which = np.unique(rows[:, column], return_inverse=True)
    # The classes of the plot can be no finer than the bins.
    limits = [
        e for e in _EPSILON_EDGES if not ((rows[:, 2] < e - 1e-6) & (rows[:, 4] > e + 1e-6)).any()
    ]
    kind, base, handles = np.searchsorted(limits, rows[:, 2] + 1e-6), np.zeros(len(edges)), []
    for k, (low, high) in enumerate(zip([None, *limits], [*limits, None])):
        heights = 100 * np.bincount(which, rows[:, 3] * (kind == k))
        colour = cm.viridis(k / max(len(limits), 1))
        axes.bar(edges, heights, width, base, align="edge", color=colour, lw=0)
        label = f"{low} ≤ " * (low is not None) + "ε" + f" < {high}" * (high is not None)
        handles.append(Patch(color=colour, label=label))
        base += heights
    return handles[::-1]


def draw_bins(figure: Figure, found: Disaggregation, bins: Bins, distance: str) -> None:
    both, by_magnitude, by_distance = figure.subplots(1, 3, gridspec_kw={"width_ratios": (3, 2, 2)})
    rows, total = found.by_bin, found.contributions[0]
    _cells(figure, both, rows[:, [1, 0, 3]], (bins.distance_km, bins.magnitude))
    both.plot(total.distance_km, total.mw, "k+", ms=11)
    both.set(xlabel=f"{distance} (km)", ylabel="Mw")
    rows = np.column_stack([rows, rows[:, 2] + bins.epsilon])
    _stacked(by_magnitude, rows, 0, bins.magnitude)
    handles = _stacked(by_distance, rows, 1, bins.distance_km)
    by_magnitude.set_xlabel("Mw")  # the colour bar's label serves its other axis
    by_distance.set(xlabel=f"{distance} (km)", xlim=(0, both.get_xlim()[1]))
    by_distance.legend(handles=handles, frameon=False, fontsize="x-small", handlelength=1)


def draw_locations(
    figure: Figure,
    found: Disaggregation,
    bins: Bins,
    site: tuple[float, float],
    traces: Sequence[np.ndarray],
) -> None:
    axes = figure.subplots()
    axes.plot(*site, "^", color="white", mec="black", zorder=3)
    _cells(figure, axes, found.by_location, (bins.degrees, bins.degrees))
    for lon, lat in (trace.T for trace in traces):
        axes.plot(
            lon + 360 * np.round((site[0] - lon[0]) / 360),
            lat,
            "k",
            lw=0.8,
            scalex=False,
            scaley=False,
        )
    axes.set(xlabel=tr("Longitude (°E)"), ylabel=tr("Latitude (°N)"))
    axes.set_aspect(1 / np.cos(np.radians(site[1])), "datalim")
