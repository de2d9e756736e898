"""A typical earthquake seen from given rupture distances, for comparing models."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground, GroundMotionModel
from ..sources.ruptures import Discretisation
from ..sources.zone import Zone
from .sight import Sight

_OFFSETS_KM = np.concatenate([[0], np.geomspace(0.01, 2500, 1500)])


class Profile:
    """Sites abreast of the middle of a rupture, on its footwall, with Rrup as given.

    The zone gives the rupture's kind. It must have one depth, and one mechanism that strikes north.
    """

    def __init__(self, zone: Zone, mw: float, rrup_km: Sequence[float], ground: Ground) -> None:
        origin, bins = sphere.unit_vectors(0, 0)[None], np.array([[mw], [1]])
        (source,) = zone.at(origin, np.ones(1), bins, Discretisation(directional=True))
        ruptures = source.ruptures
        x_km = ruptures.surfaces.corners_km()[0, 0, 0] - _OFFSETS_KM
        reached_km = ruptures.distances_km("rrup", x_km, 0 * x_km)[:, 0]
        self.nearest_km = float(reached_km[0])
        self._is_possible = np.array(rrup_km) >= self.nearest_km - 1e-6
        x_km = np.interp(rrup_km, reached_km, x_km)
        self.sight = Sight(source, ruptures, x_km, 0 * x_km)
        self._ground = ground[np.zeros(len(x_km), int)]
        self._position = Position(sphere.from_local_km(ruptures.anchor_frames[0], x_km, 0 * x_km))

    def motion(self, model: GroundMotionModel, imt: str) -> np.ndarray:
        """Mean and sigma, stacked. NaN where no site is that near, or the model has no value."""
        values = np.full((2, len(self._is_possible)), np.nan)
        if model.predicts(imt):
            values[:] = self.sight.motion(model, imt, self._ground, self._position)[..., 0]
        r, kind = self.sight.ruptures, self.sight.source.tectonic_type
        fixed = {name: (*getattr(r, name),) * 2 for name in ("mw", "mj", "depth_km", "ztor_km")}
        distances_km = self.sight.value(model.distance)[:, 0]
        refused = [
            bool(model.refusal(kind, fixed | {"distance_km": (km, km)})) for km in distances_km
        ]
        return np.where(self._is_possible & ~np.array(refused), values, np.nan)
