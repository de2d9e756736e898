"""What every source reduces to."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry import sphere
from ..geometry.surfaces import Surfaces, TopEdges
from ..ground_motion import japan
from ..occurrence.branches import When
from ..occurrence.linkage import Linkage, RunRates
from ..occurrence.omori import Aftershocks
from ..occurrence.rules import Poisson
from .magnitudes import MW, Scale

TECTONIC_TYPES = ("crustal", "interface", "slab", "mantle")
DIRECTIONAL = ("rx", "ry0", "azimuth")
DISTANCES = ("rrup", "xeq", "rjb", "rhypo", "repi", *DIRECTIONAL)
_OF_SHAPES = ("mw", "rake", "depth_km", "weight", "hypocentre_km")


def digest(*arrays: np.ndarray) -> bytes:
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()


@dataclass(frozen=True)
class Ruptures:
    """Alternatives, of which each event is exactly one: a shape, placed at one of the anchors.

    A fault has one anchor, the origin of its frame. A zone repeats its shapes at many.
    """

    mw: np.ndarray
    rake: np.ndarray
    depth_km: np.ndarray  # of the hypocentre, as the ground-motion models are told
    weight: np.ndarray  # sums to 1
    surfaces: Surfaces
    hypocentre_km: np.ndarray  # (shapes, 3)
    anchor_frames: np.ndarray  # (anchors, 3, 3)
    anchor_weight: np.ndarray  # sums to 1
    # Anchors are epicentres.
    epicentral: bool = False
    # Any strike is as likely as another. The shapes then sample the angle between strike and
    # site, with the site due north.
    any_strike: bool = False
    mj_scale: Scale = MW
    top_step_km: float = 0.0  # the models are told the top depth to this step
    top_nodes_km: tuple[float, ...] = ()  # or the nearest of these
    has_shape: bool = True  # a cloud of points has no dip, width or top edge

    def __len__(self) -> int:
        return len(self.mw) * len(self.anchor_weight)

    @classmethod
    def stacked(cls, parts: Sequence[Ruptures]) -> Ruptures:
        """Their shapes, one after another. They must have the same `kin`."""
        arrays = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _OF_SHAPES}
        return replace(parts[0], surfaces=Surfaces.stacked([p.surfaces for p in parts]), **arrays)

    @cached_property
    def kin(self) -> tuple[object, ...]:
        """Equal for ruptures that differ in their shapes alone."""
        anchors = digest(self.anchor_frames, self.anchor_weight.astype(np.float32))
        return (
            anchors,
            self.epicentral,
            self.any_strike,
            self.mj_scale,
            self.top_step_km,
            self.top_nodes_km,
            self.has_shape,
            type(self),
        )

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal ruptures, as the versions of a source often have."""
        s, arrays = self.surfaces, (getattr(self, name) for name in _OF_SHAPES)
        return self.kin, digest(*arrays, s.planes, s.patch_plane, s.patch_bounds_km, s.first_patch)

    def take(self, shapes: np.ndarray) -> Ruptures:
        """Their weights no longer sum to 1."""
        arrays = {name: getattr(self, name)[shapes] for name in _OF_SHAPES}
        return replace(self, surfaces=self.surfaces.take(shapes), **arrays)

    @cached_property
    def mj(self) -> np.ndarray:
        return self.mj_scale.from_mw(self.mw)

    @cached_property
    def ztor_km(self) -> np.ndarray:
        top_km, step = self.surfaces.top_km(), self.top_step_km
        if len(nodes := np.array(self.top_nodes_km)):
            return nodes[np.abs(top_km[:, None] - nodes).argmin(axis=1)]
        return np.round(top_km / step) * step if step else np.round(top_km, 9)

    @cached_property
    def dip(self) -> np.ndarray:
        return np.round(self.surfaces.dip(), 6)

    @cached_property
    def width_km(self) -> np.ndarray:
        return np.round(self.surfaces.width_km(), 6)

    @cached_property
    def extent_km(self) -> float:
        """The farthest that a rupture reaches from its anchor, seen from above."""
        return float(np.linalg.norm(self.surfaces.corners_km()[..., :2], axis=2).max())

    @cached_property
    def _top_edges(self) -> TopEdges:
        return self.surfaces.top_edges()

    @cached_property
    def _stand_ins(self) -> dict[str, Surfaces]:
        return {"rrup": self.surfaces}

    def nearest_of(self, metric: str) -> Surfaces:
        """The surfaces to which `metric` is the shortest distance."""
        if metric not in self._stand_ins:
            centres_km = self.hypocentre_km * [1, 1, metric == "rhypo"]
            is_rjb = metric == "rjb"
            found = self.surfaces.from_above() if is_rjb else Surfaces.of_points(centres_km)
            self._stand_ins[metric] = found
        return self._stand_ins[metric]

    def distances_km(self, metric: str, x_km: np.ndarray, y_km: np.ndarray) -> np.ndarray:
        """From points in an anchor's frame: (points, shapes). Azimuth is in degrees from strike."""
        if metric == "xeq":
            return self.surfaces.distances_km(metric, x_km, y_km)
        if metric not in DIRECTIONAL:
            return self.nearest_of(metric).distances_km("rrup", x_km, y_km)
        edges, points_km = self._top_edges, np.column_stack([x_km, y_km])
        if metric != "azimuth":
            return edges.rx_km(points_km) if metric == "rx" else edges.ry0_km(points_km)
        offset = points_km[:, None] - self.hypocentre_km[:, :2]
        turn = np.arctan2(offset[..., 0], offset[..., 1]) - np.arctan2(*edges.strike.T)
        return np.degrees(turn) % 360

    def seen(
        self, name: str, x_km: np.ndarray, y_km: np.ndarray, anchors: np.ndarray
    ) -> np.ndarray:
        """A distance or a field, from points in the frames of `anchors`."""
        return self.distances_km(name, x_km, y_km) if name in DISTANCES else getattr(self, name)

    def rrup_km(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Of a fault's: (places, shapes)."""
        x_km, y_km = sphere.to_local_km(self.anchor_frames[0], sphere.unit_vectors(lon, lat))
        return self.distances_km("rrup", x_km, y_km)

    def epicentres(self, anchors: np.ndarray) -> np.ndarray:
        """Unit vectors that broadcast to (anchors, shapes, 3)."""
        if self.epicentral:
            return self.anchor_frames[anchors, None, 2]
        return sphere.from_local_km(self.anchor_frames[0], *self.hypocentre_km[:, :2].T)[None]


@dataclass(frozen=True)
class Setting:
    """Where a source belongs, beyond its tectonic type."""

    model_set: str = ""  # blank: the models of its tectonic type
    plate: str = ""
    when: When = field(default_factory=frozenset)
    category: str = ""  # the type of earthquake that it is reported under; blank: its tectonic type
    earthquake_code: str = ""  # NIED's, for a source of the national model
    shakes: bool = True
    tsunami: str = ""  # how it slips, if it makes waves
    slip_file: str = ""
    aftershocks: Aftershocks | None = None


@dataclass(frozen=True)
class Source:
    name: str
    tectonic_type: str
    ruptures: Ruptures
    occurrence: Any  # an `Occurrence`; or a `Linkage`, whose runs are the shapes
    setting: Setting = field(default_factory=Setting)

    @property
    def model_set(self) -> str:
        return self.setting.model_set or self.tectonic_type

    @property
    def category(self) -> str:
        return self.setting.category or self.tectonic_type

    @property
    def is_national(self) -> bool:
        return bool(self.setting.earthquake_code)

    @property
    def scatter_type(self) -> str:
        """The national map picks its scatter by category, whatever the tectonic type."""
        return self.model_set if self.is_national else self.tectonic_type

    @property
    def is_linked(self) -> bool:
        return isinstance(self.occurrence, (Linkage, RunRates))

    @property
    def kin(self) -> tuple[object, ...]:
        """Equal for sources whose ruptures can be evaluated as one set."""
        kind = self.tectonic_type, self.scatter_type, self.model_set, self.setting.plate
        return self.ruptures.kin, *kind

    def split(self, keys: np.ndarray) -> list[Source]:
        """By a key for each shape. Only Poisson events can be told apart without loss."""
        kinds, which = np.unique(keys, axis=0, return_inverse=True)
        if len(kinds) == 1 or not isinstance(self.occurrence, Poisson):
            return [self]
        sources = []
        for kind in range(len(kinds)):
            some = self.ruptures.take(np.flatnonzero(which.ravel() == kind))
            share = some.weight.sum()
            rate = Poisson(self.occurrence.annual_rate * share)
            some = replace(some, weight=some.weight / share)
            sources.append(replace(self, ruptures=some, occurrence=rate))
        return sources

    def by_slab_zone(self) -> Iterator[Source]:
        """The national map treats the Philippine Sea slab under Kyushu apart."""
        if self.setting.plate != japan.PHILIPPINE:
            yield self
            return
        ruptures = self.ruptures
        inside = japan.is_under_kyushu(*sphere.lon_lat(ruptures.anchor_frames[:, 2]).T)
        for plate, chosen in ((japan.PHILIPPINE, ~inside), (japan.KYUSHU, inside)):
            source, share = self, ruptures.anchor_weight[chosen].sum()
            if chosen.any() and not chosen.all() and isinstance(self.occurrence, Poisson):
                frames, weight = ruptures.anchor_frames[chosen], ruptures.anchor_weight[chosen]
                some = replace(ruptures, anchor_frames=frames, anchor_weight=weight / share)
                rate = Poisson(self.occurrence.annual_rate * share)
                source = replace(self, ruptures=some, occurrence=rate)
            if chosen.any():
                yield replace(source, setting=replace(self.setting, plate=plate))


def members_by_name(sources: Sequence[Source]) -> dict[str, list[int]]:
    """A fault or zone may have become several sources."""
    members: dict[str, list[int]] = {}
    for index, source in enumerate(sources):
        members.setdefault(source.name, []).append(index)
    return members


@dataclass(frozen=True)
class Discretisation:
    magnitude_bin: float = 0.1
    rupture_spacing_km: float = 2.0
    zone_spacing_km: float = 5.0
    directional: bool = False  # a model minds on which side of even a point rupture a site lies
