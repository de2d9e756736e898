"""Ruptures as seen from places: their distances, and the motion that a model expects."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..ground_motion.model import Ground, GroundMotionModel, Scenario
from ..sources.ruptures import Ruptures, Source
from .request import Request

EPICENTRE = ("hypo_lon", "hypo_lat")
_VALUES_AT_ONCE = 20_000  # site-patch pairs: fits the cache, and keeps cancelling prompt


class Sight:
    """Some shapes of a source, from points in the frames of `anchors`. Gives (points, shapes)."""

    def __init__(
        self,
        source: Source,
        ruptures: Ruptures,
        x_km: np.ndarray,
        y_km: np.ndarray,
        anchors: np.ndarray | None = None,
    ) -> None:
        self.source, self.ruptures, self.x_km, self.y_km = source, ruptures, x_km, y_km
        self.anchors = np.zeros(1, int) if anchors is None else anchors
        self.known: dict[str, np.ndarray] = {}
        self._last = ("", ""), np.zeros(0)

    def value(self, name: str) -> np.ndarray:
        if name not in self.known:
            if name in EPICENTRE:
                degrees = sphere.lon_lat(self.ruptures.epicentres(self.anchors))
                self.known[name] = degrees[..., EPICENTRE.index(name)]
            else:
                self.known[name] = self.ruptures.seen(name, self.x_km, self.y_km, self.anchors)
        return self.known[name]

    def is_within_cutoff(self, request: Request) -> np.ndarray:
        limits_km = request.limits_km(self.source, self.ruptures.mw)
        if self.ruptures.epicentral and not request.zones_cut_at_rupture:
            return np.hypot(self.x_km, self.y_km)[:, None] <= limits_km
        return self.value("rrup") <= limits_km

    def unshifted(self, model: GroundMotionModel, imt: str, ground: Ground) -> np.ndarray:
        """Mean and sigma before the site term and the anomaly. `ground` is that of each point."""
        plate = self.source.setting.plate
        if self._last[0] != (model.name, imt):  # a model's scaled branches come one after another
            more = {name: self.value(name) for name in model.needs(plate)}
            mw, depth_km, rake = map(self.value, ("mw", "depth_km", "rake"))
            earthquakes = self.source.tectonic_type, mw, depth_km, rake
            rest = more, plate, ground[:, None], self.source.scatter_type
            scenario = Scenario(*earthquakes, self.value(model.distance), *rest)
            self._last = (model.name, imt), model.predict(imt, scenario)
        return model.scaled(imt, self._last[1])

    def motion(
        self, model: GroundMotionModel, imt: str, ground: Ground, position: Position
    ) -> np.ndarray:
        """Mean and sigma, stacked."""
        source, prediction = self.source, self.unshifted(model, imt, ground)
        prediction[0] += model.site_term(imt, ground)[:, None]
        plate = source.setting.plate
        below_km = model.anomaly_km(source.tectonic_type, plate, self.value("depth_km"))
        if below_km.any():
            prediction[0] += model.anomaly_slope(imt, plate, position)[:, None] * below_km
        return prediction


class Encounter(NamedTuple):
    """A block of site-rupture pairs."""

    site: np.ndarray  # of each point of the sight
    sight: Sight
    weight: np.ndarray  # among the source's events; 0 beyond the cut-off
    position: Position
    shapes: np.ndarray  # which of the source's the sight has


def chunks(count: int, size: int) -> list[np.ndarray]:
    size = max(size, 1)
    return [np.arange(start, min(start + size, count)) for start in range(0, count, size)]


def encounters(source: Source, request: Request, points: np.ndarray) -> Iterator[Encounter]:
    """Every rupture at every site within its cut-off."""
    ruptures = source.ruptures
    x_km, y_km = sphere.to_local_km(ruptures.anchor_frames, points)
    centre_km = np.hypot(x_km, y_km)
    if ruptures.any_strike:
        x_km, y_km = np.zeros_like(x_km), centre_km
    reach_km = request.reach_km(source)
    reach_km = reach_km if ruptures.epicentral else 1.06 * reach_km + ruptures.extent_km
    anchors, sites = np.nonzero(centre_km <= reach_km)
    patches_each = len(ruptures.surfaces.patch_plane) / len(ruptures.mw)
    for shapes in chunks(len(ruptures.mw) * bool(len(sites)), int(_VALUES_AT_ONCE / patches_each)):
        some = ruptures.take(shapes)
        # Many patches to a rupture leave few pairs, over which a model's call would be dear.
        at_once = int(_VALUES_AT_ONCE * min(patches_each, 10) / len(some.surfaces.patch_plane))
        for pairs in chunks(len(sites), at_once):
            anchor, site = anchors[pairs], sites[pairs]
            sight = Sight(source, some, x_km[anchor, site], y_km[anchor, site], anchor)
            weight = (
                some.anchor_weight[anchor, None] * some.weight * sight.is_within_cutoff(request)
            )
            if weight.any():
                yield Encounter(site, sight, weight, Position(points[site]), shapes)
