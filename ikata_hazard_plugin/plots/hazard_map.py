"""A map as a picture, for use without QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..engine.messages import tr
from .figures import new_figure
from .hazard_curves import literal
from .legends import ColourClass


class Layer(NamedTuple):
    values: np.ndarray  # north up; NaN is transparent
    classes: Sequence[ColourClass]


def _meets(line: np.ndarray, bounds: Sequence[float]) -> bool:
    return bool((line.min(axis=0) <= bounds[2:]).all() and (line.max(axis=0) >= bounds[:2]).all())


def hazard_map(
    title: str,
    bounds: tuple[float, float, float, float],
    layers: Sequence[Layer],
    traces: Sequence[np.ndarray],
    sites: np.ndarray,
    outlines: Sequence[np.ndarray] = (),
    outline_label: str = "",
    coasts: Sequence[np.ndarray] = (),
) -> Figure:
    west, south, east, north = bounds
    figure = new_figure(9, 6)
    axes = figure.subplots()
    handles = []
    for values, classes in layers:
        index = np.searchsorted([entry.upper for entry in classes], values)
        colours = to_rgba_array([*(entry.colour for entry in classes), "none"])
        axes.imshow(colours[index], extent=(west, east, south, north), interpolation="nearest")
        handles += [
            Patch(color=entry.colour, label=literal(entry.label)) for entry in classes[::-1]
        ]
    in_view = (line for line in coasts if _meets(line, bounds))
    axes.add_collection(LineCollection(list(in_view), colors="0.45", linewidths=0.5))
    width = 1.2 if east - west < 8 else 0.3
    lines = [axes.plot(*trace.T, color="black", lw=width, label=tr("Fault"))[0] for trace in traces]
    handles += lines[:1]
    style = {"color": "#007a6e", "lw": 0.9, "ls": "--", "label": outline_label}
    handles += [axes.plot(*ring.T, **style)[0] for ring in outlines][:1]
    if len(sites):
        handles += axes.plot(*sites.T, "^", color="white", mec="black", label=tr("Site"))
    axes.set(xlim=(west, east), ylim=(south, north), title=literal(title))
    axes.set(xlabel=tr("Longitude (°E)"), ylabel=tr("Latitude (°N)"))
    axes.locator_params(nbins=5)
    axes.set_aspect(1 / np.cos(np.radians((south + north) / 2)))
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure
