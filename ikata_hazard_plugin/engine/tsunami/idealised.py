"""An invented sea floor off Tohoku, for the example: a smooth coast, shelf, slope and trench."""

from __future__ import annotations

import numpy as np

BOUNDS, CELL_ARCMIN = (140.0, 34.5, 147.0, 42.0), 1.5
_LATITUDES = (34.5, 35.7, 36.5, 37.1, 38.0, 38.5, 39.0, 39.6, 40.3, 41.0, 42.0)
_COAST = (140.3, 140.8, 140.65, 141.0, 141.0, 141.5, 141.8, 142.05, 141.8, 141.4, 141.4)
_TRENCH = (142.0, 142.3, 143.0, 143.5, 143.95, 144.1, 144.2, 144.3, 144.4, 144.7, 145.6)
# Elevation in m, against the way from the coast to the trench.
_PROFILE = {-0.3: 500, -0.03: 20, 0: 0, 0.02: -40, 0.15: -200, 0.35: -1300, 0.65: -2600}
_PROFILE |= {0.85: -5000, 1: -7400, 1.15: -6000, 1.5: -5400}


def bed_m(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    coast, trench = (np.interp(lat, _LATITUDES, line) for line in (_COAST, _TRENCH))
    return np.interp((lon - coast) / (trench - coast), list(_PROFILE), list(_PROFILE.values()))
