"""Smoothed seismicity (Frankel 1995)."""

from __future__ import annotations

import math

import numpy as np

from ..geometry import sphere
from ..progress import Progress

REACH = 3  # correlation distances


def frankel(
    counts: np.ndarray, lat: np.ndarray, step: float, correlation_km: float, progress: Progress
) -> np.ndarray:
    """Rows of cells `step` degrees wide and high, at these latitudes. Beyond them it is empty.

    Rows that span 360° are joined at their ends.
    """
    from scipy.ndimage import correlate1d  # it takes long to import

    reach_km, around = REACH * correlation_km, round(360 / step)
    rows = math.ceil(reach_km / sphere.KM_PER_DEGREE / step)
    mode, is_filled = "wrap" if counts.shape[1] == around else "constant", counts.any(axis=1)
    smoothed = np.zeros(counts.shape)
    for row, own in enumerate(lat.tolist()):
        progress.advance()
        if not is_filled[max(row - rows, 0) : row + rows + 1].any():
            continue
        narrowest = math.cos(math.radians(min(abs(own) + rows * step, 90)))
        half = int(min(rows / narrowest + 1, (around - 1) // 2))
        others = own + step * np.arange(-rows, rows + 1)
        cells = sphere.unit_vectors(step * np.arange(-half, half + 1), others[:, None])
        km = sphere.distance_km(cells, sphere.unit_vectors(0, own))
        kernel = np.exp(-((km / correlation_km) ** 2)) * (km <= reach_km)
        kernel[np.abs(others) > 90] = 0
        for other, weights in enumerate(kernel / kernel.sum(), row - rows):
            if 0 <= other < len(lat) and is_filled[other]:
                smoothed[row] += correlate1d(counts[other], weights, output=float, mode=mode)
    return smoothed
