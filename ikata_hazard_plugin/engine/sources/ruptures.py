"""What every source reduces to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.surfaces import Surfaces
from ..occurrence.rules import Occurrence

TECTONIC_TYPES = ("crustal", "interface", "slab")


@dataclass(frozen=True)
class Ruptures:
    """Alternatives, of which each event is exactly one: a shape, placed at one of the anchors.

    A fault has one anchor, the origin of its frame. A zone repeats its shapes at many.
    """

    mw: np.ndarray
    rake: np.ndarray
    depth_km: np.ndarray  # of the centre, which stands for the hypocentre
    weight: np.ndarray  # sums to 1
    surfaces: Surfaces
    anchor_frames: np.ndarray  # (anchors, 3, 3)
    anchor_weight: np.ndarray  # sums to 1
    # Anchors are epicentres, and the distance cut-off is measured to them.
    epicentral: bool = False
    # Any strike is as likely as another. The shapes then sample the angle between strike and
    # site, with the site due north.
    any_strike: bool = False

    def __len__(self) -> int:
        return len(self.mw) * len(self.anchor_weight)


@dataclass(frozen=True)
class Source:
    name: str
    tectonic_type: str
    ruptures: Ruptures
    occurrence: Occurrence


@dataclass(frozen=True)
class Discretisation:
    magnitude_bin: float = 0.1
    rupture_spacing_km: float = 2.0
    zone_spacing_km: float = 5.0
