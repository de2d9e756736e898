"""Visini et al. (2025): distributed throw near dip-slip faults.

The paper's three combinations are A, a simple distributed rupture; B, one near a secondary fault;
and C, slip on a secondary fault under the site.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from ..messages import tr
from .distributions import WELLS_AD, WELLS_MD, Lognormal
from .model import VERTICAL, DistributedModel, Earthquake, Situation, Term, rows_of

_THROW = Lognormal(1.0271, 3.0)
_THROW_BY_COMBINATION = {"A": 0.0, "B": 0.0589, "C": 1.1193}
_SECONDARY_REACH_KM = 1.0
# The middle of the range of lengths of distributed ruptures: hanging wall, footwall.
_LENGTH_M = {"normal": (72.5, 68.5), "reverse": (128.0, 129.5)}
_THINGBAIJAM_LG_AD = {"normal": (-4.967, 0.693), "reverse": (-3.156, 0.451)}


def principal_throw_m(quake: Earthquake, u: np.ndarray) -> np.ndarray:
    """The mean of a triangular and a tapered profile by each of three scaling laws."""
    p, q = _THINGBAIJAM_LG_AD[quake.style]
    others = 10 ** (p + q * quake.mw) + 10 ** (0.5 * quake.mw - 3.42)  # with Leonard (2010)
    averages = math.exp(WELLS_AD["all"].ln_median_m(quake.mw)) + others
    maxima = math.exp(WELLS_MD["all"].ln_median_m(quake.mw)) + 2 * others
    slip_m = (2 * u * maxima + 1.311 * averages * np.sqrt(np.sin(np.pi * u))) / 6
    return math.sin(math.radians(quake.dip)) * slip_m


@dataclass(frozen=True)
class Distributed(DistributedModel):
    always_under_site: bool = False

    def can_compute(self, style: str) -> bool:
        return style in self.styles

    def _occurrence(
        self,
        quake: Earthquake,
        combination: str,
        r_m: np.ndarray,
        hanging: np.ndarray,
        footprint_m: float,
    ) -> np.ndarray:
        width, style = str(self.cell_m(footprint_m)), quake.style
        a, b, c, d = next(
            [float(row[key]) for key in "abcd"]
            for row in rows_of("visini2025_slice.csv")
            if (row["style"], row["combination"], row["width_m"]) == (style, combination, width)
        )
        in_slice = expit(-(a + b * quake.mw + c * r_m + d * ~hanging))
        if combination == "C":
            return in_slice
        # The authors scatter ruptures along the slice at random; this is that in closed form.
        rows = [row for row in rows_of("visini2025_along.csv") if row["style"] == style]
        broken = np.array([row[f"w{width}"] for row in rows], float).reshape(2, 2)  # wall, zone
        touched = -np.expm1(-broken * (1 + footprint_m / np.array(_LENGTH_M[style])[:, None]))
        return in_slice * touched[(~hanging).astype(int), (r_m > 200).astype(int)]

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        # The paper averages the throw over r along strike, which keeps it above zero at the tips.
        u = np.maximum(at.u, np.clip(at.r_km / (4 * quake.length_km), 1e-4, 0.25))
        source = -8.0651 + 0.1518 * np.log(principal_throw_m(quake, u)) + 1.1426 * quake.mw
        source -= 0.5259 * (quake.style == "normal") + 0.0131 * ~at.hanging
        secondary_km = np.broadcast_to(at.secondary_km, at.r_km.shape)
        terms = []
        for combination, applies, r_km in (
            ("A", True, at.r_km),
            (
                "B",
                secondary_km <= _SECONDARY_REACH_KM,
                np.minimum(secondary_km, _SECONDARY_REACH_KM),
            ),
            ("C", (secondary_km <= footprint_m / 2000) | self.always_under_site, at.r_km),
        ):
            if np.any(applies):
                r_m = np.maximum(1000 * r_km, 5)
                occurrence = applies * self._occurrence(
                    quake, combination, r_m, at.hanging, footprint_m
                )
                ln_median = source - 0.2126 * np.log(r_m) + _THROW_BY_COMBINATION[combination]
                terms.append(Term(occurrence, ln_median, _THROW))
        return terms


_MAPPED = Distributed(
    "visini2025",
    tr("Visini 2025"),
    "Visini et al. (2025), doi:10.1177/87552930241308860",
    tr(
        "Within 25 % of the paper's example. Its along-strike simulation is replaced by a closed "
        "form, tested there alone. It takes in the study's secondary faults."
    ),
    ("normal", "reverse"),
    VERTICAL,
    (5.5, 7.9),
    "pizza2023",
    cells_m=(10, 20, 50, 100, 200, 500),
    range_km=(0, 8),
    needs=("secondary_km",),
)
DISTRIBUTED = (
    _MAPPED,
    replace(
        _MAPPED,
        name="visini2025_c",
        title=tr("Visini 2025, with a secondary fault under the site"),
        always_under_site=True,
    ),
)
