"""JMA seismic intensity from surface PGV. The relations are taken as having no scatter."""

from __future__ import annotations

import numpy as np

# Where each class begins. A bare 7 is the instrumental value 7.0, hence the prefix.
JMA_CLASSES = {
    "class-3": 2.5,
    "class-4": 3.5,
    "5-lower": 4.5,
    "5-upper": 5.0,
    "6-lower": 5.5,
    "6-upper": 6.0,
    "class-7": 6.5,
}
HIGHEST_INTENSITY = 9.0  # the 2005 parabola turns back just short of 10

CITATIONS = {
    "fujimoto2005": "Fujimoto & Midorikawa (2005), J. Soc. Safety Sci. 7, 241-246",
    "midorikawa1999": "Midorikawa, Fujimoto & Muramatsu (1999), J. Soc. Safety Sci. 1, 51-56",
}


def relation_for(choice: str, tectonic_type: str) -> str:
    if choice != "national":
        return choice
    return "fujimoto2005" if tectonic_type in ("crustal", "mantle") else "midorikawa1999"


def pgv_cm_s(intensity: np.ndarray, relation: str) -> np.ndarray:
    """The PGV at which each intensity is reached."""
    if relation == "midorikawa1999":
        return 10 ** ((intensity - 2.68) / 1.72)
    strong = (2.603 - np.sqrt(2.603**2 - 4 * 0.213 * (intensity - 2.002))) / (2 * 0.213)
    return 10 ** np.where(intensity > 4, strong, (intensity - 2.165) / 2.262)


def from_pgv(pgv_cm_s: np.ndarray, relation: str) -> np.ndarray:
    lg = np.log10(pgv_cm_s)
    if relation == "midorikawa1999":
        return 2.68 + 1.72 * lg
    strong = 2.002 + 2.603 * lg - 0.213 * lg**2
    return np.where(strong >= 4, strong, np.minimum(2.165 + 2.262 * lg, 4))
