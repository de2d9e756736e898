"""Displacement hazard at a site: curves, a tornado plot, and a profile across the fault."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..engine.displacement.summary import SiteHazard
from ..engine.messages import tr
from .hazard_curves import literal, side_legend

_NAMES = {
    "principal": tr("Principal"),
    "distributed": tr("Distributed"),
    "magnitude": tr("Magnitude"),
    "rate": tr("Rate"),
    "surface_rupture": tr("Surface rupture"),
}
_DASHES = {"principal": "--", "distributed": ":"}
_DECADES_SHOWN = 4  # below the lowest plateau


class Scale(NamedTuple):
    levels_m: Sequence[float]
    component: str
    return_periods: Sequence[float]
    permissible_m: float | None


def _fresh_axes(figure: Figure, empty_note: str = "") -> Any:
    figure.clear()
    axes = figure.subplots()
    axes.grid(color="0.92", lw=0.6)
    if empty_note:
        axes.set_axis_off()
        axes.text(0.5, 0.5, empty_note, ha="center", transform=axes.transAxes)
    return axes


def _plot(axes: Any, scale: Scale, rates: np.ndarray, label: str, **style: Any) -> None:
    if rates.any():
        axes.plot(
            scale.levels_m,
            np.maximum(rates[: len(scale.levels_m)], 1e-30),
            label=literal(label),
            **style,
        )


def _finish(axes: Any, scale: Scale, curves: Sequence[np.ndarray]) -> None:
    plateaus = [curve.max() for curve in curves if curve.any()] or [1e-8]
    axes.set(
        xscale="log", yscale="log", ylim=(min(plateaus) / 10**_DECADES_SHOWN, 5 * max(plateaus))
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.margins(x=0)
    component = f", {scale.component}" if scale.component else ""
    axes.set(xlabel=tr("Displacement (m)") + component, ylabel=tr("Annual rate of exceedance"))
    for years in scale.return_periods:
        axes.axhline(1 / years, color="0.4", lw=0.7, ls=":")
    if scale.permissible_m:
        axes.axvline(scale.permissible_m, color="#c1121f", lw=1, label=tr("Permissible"))
    if axes.get_legend_handles_labels()[0]:
        side_legend(axes)


def draw_curves(
    figure: Figure, scale: Scale, sites: Sequence[tuple[SiteHazard, str]], chosen: int
) -> None:
    """The mean of every site; the spread and the two kinds at the chosen one."""
    axes, (site, colour) = _fresh_axes(figure), sites[chosen]
    for each, its_colour in sites:
        _plot(axes, scale, each.curves["total", "mean"], each.name, c=its_colour, lw=2.2)
    fractions = sorted(
        float(name) for kind, name in site.curves if kind == "total" and name != "mean"
    )
    if len(fractions) > 1:
        low, high = (
            site.curves["total", f"{f:g}"][: len(scale.levels_m)]
            for f in (fractions[0], fractions[-1])
        )
        label = f"{100 * fractions[0]:g}–{100 * fractions[-1]:g} %"
        axes.fill_between(
            scale.levels_m,
            np.maximum(low, 1e-30),
            high,
            color=colour,
            alpha=0.15,
            lw=0,
            label=label,
        )
    for kind, dashes in _DASHES.items():
        if (kind, "mean") in site.curves:
            _plot(axes, scale, site.curves[kind, "mean"], _NAMES[kind], c=colour, ls=dashes, lw=1.2)
    _finish(axes, scale, [each.curves["total", "mean"] for each, _ in sites])


def draw_models(figure: Figure, scale: Scale, site: SiteHazard) -> None:
    axes, names = _fresh_axes(figure), list(dict.fromkeys(name for _, name in site.by_model))
    for (kind, name), rates in site.by_model.items():
        style = {"c": f"C{names.index(name) % 10}", "ls": "-" if kind == "principal" else "--"}
        _plot(axes, scale, rates, f"{_NAMES[kind]} {name}", **style)
    axes.set_title(
        literal(tr("{site}, at the likeliest magnitude and rate", site=site.name)),
        fontsize="medium",
    )
    _finish(axes, scale, list(site.by_model.values()))


def _rate_label(level_m: float) -> str:
    return tr("Annual rate of exceeding {level:g} m", level=level_m)


def draw_tornado(figure: Figure, site: SiteHazard, level_m: float, index: int) -> None:
    mean = site.curves["total", "mean"][index]
    nodes = [
        sorted(group, key=lambda s: s.annual_rate)
        for _, group in groupby(site.tornado, lambda s: s.node)
    ]
    nodes = [swings for swings in nodes if swings[-1].annual_rate > 1.0001 * swings[0].annual_rate]
    if not nodes:
        _fresh_axes(figure, tr("No branch of magnitude, rate or model changes the rate here."))
        return
    axes = _fresh_axes(figure)
    floor = min(swing.annual_rate or mean / 1000 for swing in site.tornado)
    nodes.sort(key=lambda swings: swings[-1].annual_rate / max(swings[0].annual_rate, floor))
    for row, swings in enumerate(nodes):
        rates = np.maximum([swing.annual_rate for swing in swings], floor)
        axes.plot(rates[[0, -1]], [row, row], c="#9ecae1", lw=9, solid_capstyle="butt")
        axes.scatter(
            rates, [row] * len(rates), [20 + 150 * s.weight for s in swings], "#08519c", zorder=3
        )
        for k, (swing, rate) in enumerate(zip(swings, rates)):
            place = {"xytext": (0, (9, -15)[k % 2]), "textcoords": "offset points"}
            axes.annotate(swing.branch, (rate, row), ha="center", fontsize="small", **place)
    axes.axvline(mean, color="black", lw=1, label=tr("Mean"))
    axes.set_yticks(range(len(nodes)))
    axes.set_yticklabels([_NAMES[swings[0].node] for swings in nodes])
    axes.set(xscale="log", xlabel=_rate_label(level_m), ylim=(-0.6, len(nodes) - 0.4))
    axes.margins(x=0.12)
    axes.set_title(literal(site.name), fontsize="medium")
    side_legend(axes)


def draw_profile(figure: Figure, site: SiteHazard, level_m: float, index: int) -> None:
    profile = site.profile
    if profile is None or not profile.annual_rates[:, index].any():
        _fresh_axes(figure, tr("No fault is in range."))
        return
    axes, rates = _fresh_axes(figure), profile.annual_rates[:, index]
    axes.plot(profile.offset_km, np.maximum(rates, 1e-30), c="#08519c", label=tr("Mean"))
    axes.axvline(profile.site_km, color="black", lw=1, ls="--", label=literal(site.name))
    least = max(rates[rates > 0].min() / 3, rates.max() / 1e8)
    axes.set(yscale="log", ylim=(least, 3 * rates.max()), ylabel=_rate_label(level_m))
    axes.set_xlabel(literal(tr("From {fault}, towards its dip (km)", fault=profile.fault)))
    side_legend(axes)
