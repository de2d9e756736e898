"""A fault seen along its strike."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..engine.geometry.fault_plane import FaultPlane
from ..engine.messages import tr


def draw_cross_section(figure: Figure, plane: FaultPlane, towards: str) -> None:
    """`towards` names the direction on the right, which is that of the dip."""
    figure.clear()
    axes = figure.subplots()
    depth_km = np.array([0, plane.top_km, plane.bottom_km])
    offset_km = (depth_km - plane.top_km * plane.trace_is_top_edge) / np.tan(np.radians(plane.dip))
    axes.axhline(0, color="#7a5c3e", lw=2)
    axes.plot([0, offset_km[1]], depth_km[:2], color="0.5", ls=":")
    axes.plot(offset_km[1:], depth_km[1:], color="#c1121f", lw=3)
    axes.plot(0, 0, "v", color="black", clip_on=False)
    axes.update_datalim([(0, -0.05 * plane.bottom_km), (0, 1.05 * plane.bottom_km)])
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_yaxis()
    axes.set_xlabel(tr("From the line, towards {direction} (km)", direction=towards))
    axes.set_ylabel(tr("Depth (km)"))
    axes.grid(color="0.92")
