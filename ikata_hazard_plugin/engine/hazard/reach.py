"""Whether any source comes within the distance cut-off of a place."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry import sphere
from ..progress import Progress
from ..sources.ruptures import Source

_SAMPLES = 64  # of a source's epicentres or ruptures


def within_reach(
    sources: Sequence[Source], points: np.ndarray, cutoff_km: float, progress: Progress
) -> np.ndarray:
    """A quick look at a sample of each source, then a full one for the points still left."""
    reached = np.zeros(len(points), bool)
    for samples in (1, _SAMPLES, None):
        for source in sources:
            ruptures = source.ruptures
            count = len(ruptures.anchor_weight if ruptures.epicentral else ruptures.mw)
            chosen = np.arange(count)[:: max(count // (samples or count), 1)]
            left = np.flatnonzero(~reached)
            at_once = max(500_000 // len(chosen), 1)
            for start in range(0, len(left), at_once):
                progress.check()
                some = left[start : start + at_once]
                if ruptures.epicentral:
                    cosine = np.einsum("pk,ak->pa", points[some], ruptures.anchor_frames[chosen, 2])
                    reached[some] = cosine.max(axis=1) >= np.cos(cutoff_km / sphere.EARTH_RADIUS_KM)
                else:
                    x_km, y_km = sphere.to_local_km(ruptures.anchor_frames[0], points[some])
                    distances = ruptures.surfaces.take(chosen).distances_km("rrup", x_km, y_km)
                    reached[some] = distances.min(axis=1) <= cutoff_km
    return reached
