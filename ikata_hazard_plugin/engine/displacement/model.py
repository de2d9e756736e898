"""What a displacement model is given, and what it must provide."""

from __future__ import annotations

import csv
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..messages import tr
from .distributions import Shape

ALL_STYLES = ("strike_slip", "reverse", "normal")
STYLES = {"strike_slip": tr("strike-slip"), "reverse": tr("reverse"), "normal": tr("normal")}
VERTICAL, LATERAL, NET = tr("vertical"), tr("lateral"), tr("net")
ONE_TRACE, SUM_OF_PRINCIPAL = tr("on one principal trace"), tr("summed over principal traces")
AGGREGATE = tr("aggregate of principal and distributed")


class Earthquake(NamedTuple):
    mw: float
    style: str
    length_km: float
    dip: float = 90.0
    mean_slip_m: float = math.nan


class Situation(NamedTuple):
    """Sites seen from one rupture. The last three are filled only for models that need them."""

    r_km: np.ndarray  # to the trace
    hanging: np.ndarray
    u: np.ndarray
    plane_km: np.ndarray | float = np.inf
    mapped_km: np.ndarray | float = np.inf  # to the nearest capable fault
    secondary_km: np.ndarray | float = np.inf


class Term(NamedTuple):
    """One way to be offset: its chance, and the displacement as `shape` times a scale."""

    occurrence: np.ndarray
    ln_scale_m: np.ndarray
    shape: Shape


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    citation: str
    standing: str
    styles: tuple[str, ...]  # of its data
    component: str
    mw_range: tuple[float, float]
    surface_rupture: str  # the model of that which goes with it

    def can_compute(self, style: str) -> bool:
        return True

    def rupture_length_km(self, mw: float) -> float | None:
        """Of a floating rupture, if the model has a law of its own."""
        return None


@dataclass(frozen=True)
class PrincipalModel(Model, ABC):
    counts: str = ONE_TRACE
    whole_km: bool = False  # positions are cells of 1 km, each owning its start

    @property
    def quantity(self) -> str:
        return f"{self.component}, {self.counts}"

    @abstractmethod
    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        """Given that it breaks the surface: (positions, levels)."""


@dataclass(frozen=True)
class DistributedModel(Model, ABC):
    cells_m: tuple[int, ...] = (500,)  # the footprints that it has coefficients for
    range_km: tuple[float, float] = (0, math.inf)
    needs: tuple[str, ...] = ()  # of the optional fields of a Situation

    @property
    def quantity(self) -> str:
        return self.component

    def cell_m(self, footprint_m: float) -> int:
        """The next size up, which errs on the safe side, or else the largest."""
        return min(
            (size for size in self.cells_m if size >= footprint_m), default=max(self.cells_m)
        )

    @abstractmethod
    def terms(self, quake: Earthquake, at: Situation, footprint_m: float) -> list[Term]:
        """Independent of each other, given that it breaks the surface."""


def folded(x: np.ndarray) -> np.ndarray:
    return np.minimum(x, 1 - x)


def ellipse(x: np.ndarray) -> np.ndarray:
    return 2 * np.sqrt(x * (1 - x))


@cache
def rows_of(file_name: str) -> list[dict[str, str]]:
    with open(Path(__file__).with_name(file_name), encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [
        {k.replace("-", "_"): v.replace("strike-", "strike_") for k, v in row.items()}
        for row in rows
    ]
