"""Strike and dip at points of a fault."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import sphere

_STEP_KM = 0.005


class Attitude(NamedTuple):
    """Rows of east, north and down, in the fault's frame. It dips to the right of its strike."""

    position_km: np.ndarray
    strike: np.ndarray  # level
    down: np.ndarray


def attitude_of(plane: Any, along_km: np.ndarray, down_km: np.ndarray) -> Attitude:
    """Of a `FaultPlane` or a `Sheet`."""
    position_km = plane.points_km(along_km, down_km)
    along, down = (
        sphere.normalised(
            plane.points_km(along_km + u, down_km + v) - plane.points_km(along_km - u, down_km - v)
        )
        for u, v in _STEP_KM * np.eye(2)
    )
    normal = np.cross(along, down)
    strike = np.cross([0, 0, 1], normal)
    is_level = np.linalg.norm(strike, axis=1, keepdims=True) < 1e-9
    strike = sphere.normalised(np.where(is_level, along, strike))
    down = sphere.normalised(np.cross(normal, strike))
    down *= np.where(down[:, 2:] < 0, -1, 1)
    # A vertical fault has the side that it was given.
    side = np.radians(getattr(plane, "dip_azimuth", np.nan))
    usual = [np.sin(side), np.cos(side)] if np.isfinite(side) else along[:, [1, 0]] * [1, -1]
    towards = np.where(down[:, 2:] > 1 - 1e-9, usual, down[:, :2])
    is_right = strike[:, 1] * towards[:, 0] - strike[:, 0] * towards[:, 1] >= 0
    return Attitude(position_km, strike * np.where(is_right, 1, -1)[:, None], down)
