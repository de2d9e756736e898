"""Simulated records, and the fault plane that they come from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..engine.messages import tr
from ..engine.simulation.recipe import Characterised, Patch
from .hazard_curves import literal, side_legend

COMPONENT_TITLES = tr("Fault-normal"), tr("Fault-parallel")


class Record(NamedTuple):
    label: str
    seconds: np.ndarray
    components: np.ndarray
    colour: str


def draw_records(figure: Figure, records: Sequence[Record], title: str, unit: str) -> None:
    """The last is on top, and has its peaks given."""
    figure.clear()
    both = figure.subplots(2, sharex=True, sharey=True)
    for k, (axes, name) in enumerate(zip(both, COMPONENT_TITLES)):
        for record in records:
            style = {"c": record.colour, "lw": 0.7, "alpha": 1 if record is records[-1] else 0.45}
            axes.plot(record.seconds, record.components[k], label=literal(record.label), **style)
        peak = tr(
            "{name}, peak {value:.3g}", name=name, value=np.abs(records[-1].components[k]).max()
        )
        axes.text(0.99, 0.95, peak, ha="right", va="top", size="small", transform=axes.transAxes)
        axes.set_ylabel(unit)
        axes.grid(color="0.92", lw=0.6)
    ends = (
        r.seconds[(x := np.abs(r.components).max(axis=0)) >= 0.01 * x.max()][-1] for r in records
    )
    both[1].set(xlabel=tr("Time after the origin (s)"), xlim=(0, max(ends) + 2))
    both[0].set_title(literal(title), fontsize="medium")
    side_legend(both[0])


def draw_plane(
    figure: Figure,
    sides_km: Sequence[float],
    depths_km: Sequence[float],
    patches: Sequence[Patch],
    hypocentre_km: Sequence[float],
    source: Characterised | None,
) -> Any:
    """Returns the axes. `depths_km` are those of its top and bottom."""
    figure.clear()
    axes, (length_km, width_km) = figure.subplots(), sides_km
    axes.add_patch(Rectangle((0, 0), length_km, width_km, fc="#fdf3dc", ec="0.2"))
    for k, (start, end, top, bottom) in enumerate(patches):
        axes.add_patch(
            Rectangle((start, top), end - start, bottom - top, fc="#f4a261", ec="#9d2b00")
        )
        axes.plot(end, bottom, "s", c="#9d2b00", ms=4)
        text = f"{k + 1}" + (f"\n{source.regions[k].slip_m:.2f} m" if source else "")
        axes.text(
            (start + end) / 2, (top + bottom) / 2, text, ha="center", va="center", size="small"
        )
    if source:
        along, down = np.meshgrid(np.linspace(0, length_km, 80), np.linspace(0, width_km, 40))
        seconds = np.hypot(along - hypocentre_km[0], down - hypocentre_km[1]) / source.rupture_km_s
        lines = axes.contour(along, down, seconds, 6, colors="0.55", linewidths=0.5)
        axes.clabel(lines, fmt="%g s", fontsize="x-small")
    axes.plot(*hypocentre_km, "*", c="#c1121f", mec="white", ms=16, clip_on=False)
    axes.set(xlim=(0, length_km), ylim=(width_km, 0), aspect=max(1, length_km / width_km / 6))
    axes.set(xlabel=tr("From the western end (km)"), ylabel=tr("Down the dip (km)"))
    top_km, slope = depths_km[0], max((depths_km[1] - depths_km[0]) / width_km, 1e-6)
    to_and_from = (lambda km: top_km + slope * km), (lambda km: (km - top_km) / slope)
    axes.secondary_yaxis("right", functions=to_and_from).set_ylabel(tr("Depth (km)"))
    return axes
