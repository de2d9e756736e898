"""What to compute: measures, levels and weighted ground-motion models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..ground_motion import intensity, measures
from ..ground_motion.model import GroundMotionModel
from ..occurrence.branches import Nodes
from ..sources.ruptures import Source


class Measure(NamedTuple):
    """Levels are in g, cm/s or intensity."""

    imt: str
    curve_levels: tuple[float, ...]  # rising
    extra_levels: tuple[float, ...] = ()  # for maps of probability; no part of the curve

    @property
    def levels(self) -> tuple[float, ...]:
        return self.curve_levels + self.extra_levels


class Product(NamedTuple):
    """One map: the level at `probability`, or else the probability of `level`."""

    measure: int
    years: float
    probability: float | None = None
    level: float | None = None


Branches = tuple[tuple[GroundMotionModel, float], ...]


@dataclass(frozen=True)
class Channel:
    """One measure by one model, from all sources of one model set.

    Rates add within a channel. Channels stay apart until the end, because the mean over models
    is one of probabilities, and because each model has its own site term.
    """

    measure: int
    model_set: str
    model: GroundMotionModel
    weight: float
    imt: str  # what the model is asked for: PGV where that stands in for intensity
    thresholds: np.ndarray  # the levels on the scale of the model's mean


@dataclass(frozen=True)
class Request:
    measures: tuple[Measure, ...]
    models: Mapping[str, Branches]  # by model set, which is usually a tectonic type
    truncation: float = 3.0
    max_distance_km: float = 300.0
    intensity_relation: str = "national"
    # Other models for some measures, by model set and measure.
    exceptions: Mapping[tuple[str, str], Branches] = field(default_factory=dict)
    tectonic_types: Mapping[str, str] = field(default_factory=dict)  # of the named model sets
    zones_cut_at_rupture: bool = False
    # Shorter cut-offs by model set, as rows of Mw and km. They are level beyond their ends.
    distance_limits: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    min_mw: float = 0.0
    nodes: Nodes = field(default_factory=dict)
    longest_years: float = 50.0  # of the time windows

    def branches(self, model_set: str, imt: str) -> Branches:
        keys = [(model_set, name) for name in (imt, imt.partition("(")[0])]
        return next(
            (self.exceptions[k] for k in keys if k in self.exceptions), self.models[model_set]
        )

    def relation(self, model_set: str) -> str:
        tectonic_type = self.tectonic_types.get(model_set, model_set)
        return intensity.relation_for(self.intensity_relation, tectonic_type)

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """Ordered by measure, then by model set."""
        channels = []
        for index, measure in enumerate(self.measures):
            for model_set in self.models:
                for model, weight in self.branches(model_set, measure.imt):
                    imt, levels = model_imt(model, measure.imt), np.array(measure.levels)
                    if imt != measure.imt:
                        levels = intensity.pgv_cm_s(levels, self.relation(model_set))
                    thresholds = measures.axis(imt, levels)
                    channels.append(Channel(index, model_set, model, weight, imt, thresholds))
        return tuple(channels)

    @property
    def all_models(self) -> list[GroundMotionModel]:
        return list({channel.model.name: channel.model for channel in self.channels}.values())

    @cached_property
    def indices(self) -> Mapping[str, list[int]]:
        """Of the channels of each model set."""
        pairs = list(enumerate(self.channels))
        return {name: [k for k, c in pairs if c.model_set == name] for name in self.models}

    def channels_of(self, source: Source) -> list[tuple[int, Channel]]:
        return [(index, self.channels[index]) for index in self.indices[source.model_set]]

    def models_of(self, source: Source) -> list[GroundMotionModel]:
        return list({c.model.name: c.model for _, c in self.channels_of(source)}.values())

    def least_sigma_factor(self, source: Source) -> float:
        """At most 1."""
        return min([1.0, *(c.model.sigma_factor for _, c in self.channels_of(source))])

    def limits_km(self, source: Source, mw: np.ndarray) -> np.ndarray:
        """The cut-off for each magnitude; negative for one that is left out."""
        rows = self.distance_limits.get(source.model_set, ((0, np.inf),))
        limits = np.minimum(np.interp(mw, *np.array(rows).T), self.max_distance_km)
        # A bin's magnitude lies just under its middle.
        return np.where((mw >= self.min_mw - 0.005) & (limits > 0), limits, -1.0)

    def reach_km(self, source: Source) -> float:
        """The longest cut-off: to the epicentre for a zone, to the rupture for a fault."""
        ruptures = source.ruptures
        overhangs = ruptures.epicentral and self.zones_cut_at_rupture
        # The rupture is nearer than it seems by up to 5 %, at 600 km of depth.
        stretch = 1 + overhangs * ruptures.depth_km.max() / 10_000
        limit_km = max(self.limits_km(source, ruptures.mw).max(), 1.0)
        return float(stretch * limit_km + (ruptures.extent_km + 1 if overhangs else 0))

    @property
    def most_levels(self) -> int:
        return max(len(measure.levels) for measure in self.measures)

    def zero_rates(self, sites: int) -> np.ndarray:
        return np.zeros((sites, len(self.channels), self.most_levels))


def model_imt(model: GroundMotionModel, imt: str) -> str:
    return "PGV" if imt == "JMA" and not model.predicts("JMA") else imt
