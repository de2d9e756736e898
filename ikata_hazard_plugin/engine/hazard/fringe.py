"""The fringe of a zone's epicentre: where some of its ruptures are within the cut-off, not all.

Each rupture drops out at a distance of its own if the cut-off is measured to it, or depends on its
magnitude. A polar table can only smooth those steps. That serves on the lattice's nodes, where the
steps are small against the total hazard. At a place itself, the fringe is summed shape by shape.
"""

from __future__ import annotations

import math

import numpy as np

from ..sources.ruptures import Source
from .request import Request


def ring_width_km(radius_km: np.ndarray, step: float) -> np.ndarray:
    """Between rows that are `step` apart in the square root of distance."""
    return 2 * step * np.sqrt(radius_km) + step**2


def fringe_km(source: Source, request: Request, step: float) -> float:
    """The epicentral distance up to which the polar table is untouched by any step."""
    if not source.ruptures.epicentral:
        return math.inf
    surfaces, limits_km = source.ruptures.surfaces, request.limits_km(source, source.ruptures.mw)
    counts = limits_km > (surfaces.top_km() - 1 if request.zones_cut_at_rupture else 0)
    if not counts.any() or not (request.zones_cut_at_rupture or np.ptp(limits_km[counts])):
        return math.inf
    ring_km = ring_width_km(np.abs(limits_km), step)
    whole_km = limits_km - ring_km
    if request.zones_cut_at_rupture:
        # A rupture is no farther away than its centre.
        east_km, north_km, depth_km = surfaces.corners_km().mean(axis=1).T
        level_km = np.sqrt(np.maximum(np.maximum(whole_km, 0) ** 2 - depth_km**2, 0))
        whole_km = level_km - np.hypot(east_km, north_km)
    return float((whole_km - ring_km)[counts].min())
