"""Moss et al. (2022, 2024): reverse faults, principal and distributed."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..ground_motion.interpolation import bracket
from ..messages import tr
from .distributions import Ratio, Scaling, Scattered, scaled_exceedance
from .model import (
    VERTICAL,
    DistributedModel,
    Earthquake,
    PrincipalModel,
    Situation,
    Term,
    folded,
    rows_of,
)

_SCALINGS = {
    ("ad", "complete"): Scaling(-2.87, 0.416, 0.20),
    ("md", "complete"): Scaling(-2.50, 0.415, 0.20),
    ("ad", "all"): Scaling(-2.98, 0.427, 0.25),
    ("md", "all"): Scaling(-2.73, 0.422, 0.35),
}
_FAMILIES = {"ad": "gamma", "md": "gamma_to_one"}


def _regressed(to: str, u: Any) -> Ratio:
    if to == "ad":
        return Ratio(_FAMILIES[to], 1.6216 + 4.2797 * u, 0.5133 - 0.5003 * u)
    return Ratio(_FAMILIES[to], 1.856 + 1.4244 * u, 0.1994 - 0.0832 * u)


def _tabulated(to: str, u: np.ndarray) -> Ratio:
    """Linear between the rows, and beyond the first and last."""
    rows = rows_of("moss2024.csv")
    nodes, shape, scale = (
        np.array([row[k] for row in rows], float) for k in ("u", f"shape_{to}", f"scale_{to}")
    )
    k, share = bracket(nodes, u)
    return Ratio(_FAMILIES[to], *(v[k] + share * (v[k + 1] - v[k]) for v in (shape, scale)))


@dataclass(frozen=True)
class Principal(PrincipalModel):
    to: str = "ad"
    events: str = "complete"
    regressed: bool = False

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        ratio = (_regressed if self.regressed else _tabulated)(self.to, folded(x)[:, None])
        return scaled_exceedance(ratio, _SCALINGS[self.to, self.events], quake.mw, levels_m)


@dataclass(frozen=True)
class Distributed(DistributedModel):
    """As the authors' script: the principal curve at mid-rupture, scaled by an envelope."""

    # D/MD = c exp(k r): c and k on the hanging wall, then on the footwall.
    envelopes: tuple[float, ...] = (0.43, -0.40, 0.68, -0.13)

    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        (c, k, foot_c, foot_k), r, maximum = self.envelopes, at.r_km, _SCALINGS["md", "complete"]
        occurrence = np.exp(np.minimum(np.where(at.hanging, 0.5 - 2.2 * r, 0.4 - 2.4 * r), 0))
        envelope = np.where(at.hanging, np.log(c) + k * r, np.log(foot_c) + foot_k * r)
        shape = Scattered(_regressed("md", 0.5), maximum.sigma)
        return [Term(occurrence, envelope + maximum.ln_median_m(quake.mw), shape)]


_REPORT = "Moss et al. (2022), doi:10.34948/N3F595"
_TABLE = Principal(
    "moss2024",
    tr("Moss 2024, D/AD"),
    "Moss et al. (2024), doi:10.1177/87552930241288560",
    tr("Checked against fdhpy."),
    ("reverse",),
    VERTICAL,
    (4.7, 8),
    "moss2011",
)
_REGRESSION = replace(_TABLE, citation=_REPORT, regressed=True)
PRINCIPAL = (
    _TABLE,
    replace(_TABLE, name="moss2024_md", title=tr("Moss 2024, D/MD"), to="md"),
    replace(_TABLE, name="moss2024_all", title=tr("Moss 2024, D/AD, all events"), events="all"),
    replace(
        _TABLE,
        name="moss2024_all_md",
        title=tr("Moss 2024, D/MD, all events"),
        events="all",
        to="md",
    ),
    replace(_REGRESSION, name="moss2022", title=tr("Moss 2022, D/AD")),
    replace(_REGRESSION, name="moss2022_md", title=tr("Moss 2022, D/MD"), to="md"),
    replace(
        _REGRESSION, name="moss2022_all", title=tr("Moss 2022, D/AD, all events"), events="all"
    ),
    replace(
        _REGRESSION,
        name="moss2022_all_md",
        title=tr("Moss 2022, D/MD, all events"),
        events="all",
        to="md",
    ),
)
_SIMPLE = Distributed(
    "moss2022",
    tr("Moss 2022, simple faulting, 85th percentile"),
    _REPORT,
    tr("Follows the authors' script. No published curve was checked."),
    ("reverse",),
    VERTICAL,
    (4.7, 8),
    "moss2011",
)
DISTRIBUTED = (
    _SIMPLE,
    replace(
        _SIMPLE,
        name="moss2022_complex",
        title=tr("Moss 2022, complex faulting, 85th percentile"),
        envelopes=(0.43, -0.012, 0.68, -0.13),
    ),
    replace(
        _SIMPLE,
        name="moss2022_median",
        title=tr("Moss 2022, simple faulting, median"),
        envelopes=(0.245, -0.34, 0.245, -0.18),
    ),
    replace(
        _SIMPLE,
        name="moss2022_complex_median",
        title=tr("Moss 2022, complex faulting, median"),
        envelopes=(0.245, -0.015, 0.245, -0.09),
    ),
)
