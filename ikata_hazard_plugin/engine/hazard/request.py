"""What to compute: measures, levels and weighted ground-motion models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..ground_motion import intensity, measures
from ..ground_motion.model import GroundMotionModel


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


@dataclass(frozen=True)
class Channel:
    """One measure by one model, from all sources of one tectonic type.

    Rates add within a channel. Channels stay apart until the end, because the mean over models
    is one of probabilities, and because each model has its own site term.
    """

    measure: int
    tectonic_type: str
    model: GroundMotionModel
    weight: float
    imt: str  # what the model is asked for: PGV where that stands in for intensity
    thresholds: np.ndarray  # the levels on the scale of the model's mean


@dataclass(frozen=True)
class Request:
    measures: tuple[Measure, ...]
    models: Mapping[str, tuple[tuple[GroundMotionModel, float], ...]]  # by tectonic type
    truncation: float = 3.0
    max_distance_km: float = 300.0
    intensity_relation: str = "national"

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """Ordered by measure, then by tectonic type."""
        channels = []
        for index, measure in enumerate(self.measures):
            for tectonic_type, branches in self.models.items():
                for model, weight in branches:
                    imt, levels = model_imt(model, measure.imt), np.array(measure.levels)
                    if imt != measure.imt:
                        relation = intensity.relation_for(self.intensity_relation, tectonic_type)
                        levels = intensity.pgv_cm_s(levels, relation)
                    thresholds = measures.axis(imt, levels)
                    channels.append(Channel(index, tectonic_type, model, weight, imt, thresholds))
        return tuple(channels)

    @property
    def most_levels(self) -> int:
        return max(len(measure.levels) for measure in self.measures)

    def zero_rates(self, sites: int) -> np.ndarray:
        return np.zeros((sites, len(self.channels), self.most_levels))


def model_imt(model: GroundMotionModel, imt: str) -> str:
    return "PGV" if imt == "JMA" and not model.predicts("JMA") else imt
