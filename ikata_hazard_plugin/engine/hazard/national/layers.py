"""What the calculator keeps apart: one model's prediction of one measure for one model set."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...ground_motion.model import Ground, GroundMotionModel, Scenario
from ...sources.ruptures import Source
from .boxes import Spots

FARTHEST_SIGMAS = 6.0  # beyond which no truncation matters


class Kind(NamedTuple):
    """Earthquakes that a model can take in one call."""

    tectonic_type: str
    scatter_type: str
    plate: str

    @classmethod
    def of(cls, source: Source) -> Kind:
        return cls(source.tectonic_type, source.scatter_type, source.setting.plate)


class Layer(NamedTuple):
    model_set: str
    model: GroundMotionModel
    imt: str
    ground: Ground  # for the nonlinear site terms
    truncation: float
    kernels: Any

    def predict(self, kind: Kind, distance_km: np.ndarray, **values: np.ndarray) -> np.ndarray:
        """Mean and sigma, before the site term and the anomaly."""
        earthquakes = kind.tectonic_type, values["mw"], values["depth_km"], values["rake"]
        rest = values, kind.plate, self.ground, kind.scatter_type
        found = self.model.predict(self.imt, Scenario(*earthquakes, distance_km, *rest))
        return self.model.scaled(self.imt, found) if self.model.branch[1:] != (1, 1) else found

    def below_km(self, kind: Kind, depth_km: np.ndarray) -> np.ndarray:
        return self.model.anomaly_km(kind.tectonic_type, kind.plate, depth_km)

    def slopes(self, kind: Kind, spots: Spots) -> np.ndarray:
        """Of anomalous intensity: (boxes, nodes)."""
        slopes = self.model.anomaly_slope(self.imt, kind.plate, spots.position)
        return slopes.reshape(spots.points.shape[:2]).astype(np.float32)


def kink(truncation: float) -> float:
    """How many times sharper than at 3 sigma the curve bends where it is cut off."""
    return max(math.exp((9 - truncation**2) / 2), 1.0)
