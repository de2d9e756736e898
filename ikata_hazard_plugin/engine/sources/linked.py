"""A fault zone whose segments break alone or together."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry import sphere
from ..geometry.curved import local_km
from ..geometry.surfaces import Surfaces
from ..occurrence.linkage import Linkage, Run
from .fault import Fault
from .magnitudes import MW
from .ruptures import Discretisation, Ruptures, Setting, Source
from .scaling import ScalingLaw


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the runs lie. Versions of a zone that have the same planes share one."""

    segments: tuple[Fault, ...]
    runs: tuple[Run, ...]

    @cached_property
    def outline(self) -> np.ndarray:
        return np.vstack([segment.outline for segment in self.segments])

    @cached_property
    def frame(self) -> np.ndarray:
        return sphere.frames_at(sphere.enclosing_circle(self.outline)[0])

    @cached_property
    def shapes(self) -> tuple[Surfaces, np.ndarray, bool]:
        """The surface and hypocentre of each run, and whether all have a shape."""
        own, centres, has_shapes = zip(*(segment.as_segment for segment in self.segments))
        parts = [
            each.moved(segment.plane.frame, self.frame) for each, segment in zip(own, self.segments)
        ]
        members, firsts = np.concatenate(self.runs), np.cumsum([0, *map(len, self.runs)])
        pieces = Surfaces.stacked(parts).take(members)
        areas_km2 = np.array([segment.plane.area_km2 for segment in self.segments])[members, None]
        centres_km = local_km(self.frame, np.array(centres))[members]
        moments, totals = (np.add.reduceat(x * areas_km2, firsts[:-1]) for x in (centres_km, 1))
        surfaces = replace(pieces, first_patch=pieces.first_patch[firsts])
        return surfaces, moments / totals, all(has_shapes)


@dataclass(frozen=True, eq=False)
class Chain:
    """The rupture of each run. Versions of a zone that differ only in occurrence share one.

    So the rates of its segments may be another version's: the linkage has the right ones.
    """

    segments: tuple[Fault, ...]
    layout: Layout
    sums_moments: bool = False
    linked_law: ScalingLaw | None = None  # None: that of the run's largest segment

    def _largest(self, run: Run) -> Fault:
        return max((self.segments[k] for k in run), key=lambda segment: segment.plane.area_km2)

    def mw(self, run: Run) -> float:
        members, largest = [self.segments[k] for k in run], self._largest(run)
        if self.sums_moments or len(run) == 1:
            moment_nm = sum(each.scale.moment_nm(each.main_magnitude) for each in members)
            return float(MW.of_moment(moment_nm))
        length_km = sum(each.plane.length_km for each in members)
        area_km2 = sum(each.plane.length_km * each.scaling_width_km for each in members)
        law = self.linked_law or largest.scaling_law
        return law.mw(length_km, area_km2 / length_km, largest.rake, largest.mj_scale)

    @cached_property
    def ruptures(self) -> Ruptures:
        runs, (surfaces, hypocentres_km, has_shape) = self.layout.runs, self.layout.shapes
        return Ruptures(
            mw=np.array(list(map(self.mw, runs))),
            rake=np.array([self._largest(run).rake for run in runs], float),
            depth_km=hypocentres_km[:, 2].round(9),
            weight=np.full(len(runs), 1 / len(runs)),
            surfaces=surfaces,
            hypocentre_km=hypocentres_km,
            anchor_frames=self.layout.frame[None],
            anchor_weight=np.ones(1),
            mj_scale=self.segments[0].mj_scale,
            has_shape=has_shape,
        )


@dataclass(frozen=True)
class Linked:
    name: str
    chain: Chain
    linkage: Linkage
    setting: Setting = field(default_factory=Setting)

    def __getattr__(self, name: str) -> Any:
        """Tectonic type, scaling law and magnitude scale are those of its first segment."""
        if name not in ("tectonic_type", "scaling_law", "magnitude_type"):
            raise AttributeError(name)
        return getattr(self.chain.segments[0], name)

    @property
    def outline(self) -> np.ndarray:
        return self.chain.layout.outline

    def sources(self, steps: Discretisation) -> list[Source]:
        ruptures = self.chain.ruptures
        source = Source(self.name, self.tectonic_type, ruptures, self.linkage, self.setting)
        return list(source.by_slab_zone())
