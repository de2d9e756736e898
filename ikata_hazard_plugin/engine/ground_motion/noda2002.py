"""Noda et al. (2002) and Nishimura et al. (2001): spectra on seismic bedrock from Mj and Xeq."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..messages import tr
from .data_files import rows_of
from .interpolation import bracket
from .measures import G_CM_S2, period_s
from .model import Ground, GroundMotionModel, Scenario, mean_and_sigma

SIGMA_LN = 0.53  # Motohashi et al.
RANGES = ("very_near", "near", "intermediate", "far")
_DIRECTIVITY_FROM_S = 0.33


def disc_xeq_km(magnitude: np.ndarray, centre_km: np.ndarray) -> np.ndarray:
    """Of a uniform disc that faces the site (Ohno et al. 1993)."""
    radius_km = 10 ** (0.5 * magnitude - 2.28)
    return radius_km / np.sqrt(np.log1p((radius_km / np.maximum(centre_km, 1e-3)) ** 2))


@dataclass(frozen=True)
class BedrockSpectrum(GroundMotionModel):
    """What the two forms share. The shortest period stands for PGA."""

    distance: str = "xeq"  # or rhypo, from which the disc formula gives it
    periods: tuple[float, ...] = ()
    sigma_ln: tuple[float, ...] = ()
    site_ratios: tuple[float, ...] = ()  # by period; none is seismic bedrock
    inland: bool = False
    directivity: bool = False

    @abstractmethod
    def _ln_sa_cm_s2(self, column: int, mj: np.ndarray, xeq_km: np.ndarray) -> np.ndarray: ...

    @property
    def tabulated(self) -> tuple[str, ...]:
        return ("PGA",) * (self.periods[0] <= 0.02) + tuple(f"SA({p})" for p in self.periods)

    def needs(self, plate: str) -> tuple[str, ...]:
        return ("mj",)

    def _column(self, imt: str) -> int:
        return self.periods.index(period_s(imt) or self.periods[0])

    def _predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        mj, distance_km, column = scenario.more["mj"], scenario.distance_km, self._column(imt)
        xeq_km = distance_km if self.distance == "xeq" else disc_xeq_km(mj, distance_km)
        mean = self._ln_sa_cm_s2(column, mj, np.maximum(xeq_km, 1e-3)) - math.log(G_CM_S2)
        return mean_and_sigma(mean, self.sigma_ln[column])

    def predict(self, imt: str, scenario: Scenario) -> np.ndarray:
        """The factors bend between control points, so they follow the interpolation."""
        prediction, period = super().predict(imt, scenario), period_s(imt) or self.periods[0]
        if self.inland and scenario.tectonic_type == "crustal":
            prediction[0] += math.log(0.6) * np.clip(math.log(5 / period) / math.log(25), 0, 1)
        if self.directivity:
            reach = math.log(period / _DIRECTIVITY_FROM_S) / math.log(5 / _DIRECTIVITY_FROM_S)
            prediction[0] += math.log(2.5) * np.clip(reach, 0, 1)
        return prediction

    def _site_term(self, imt: str, ground: Ground) -> np.ndarray:
        ratio = self.site_ratios[self._column(imt)] if self.site_ratios else 1
        return np.full(ground.vs30_m_s.shape, math.log(ratio))

    def variants(self) -> Iterator[BedrockSpectrum]:
        """Itself, and every choice of distance and factors."""
        words = {
            "disc": tr("Xeq of a disc"),
            "inland": tr("inland factor"),
            "directivity": tr("directivity"),
        }
        notes = {
            "disc": tr("The disc formula overstates Xeq for a site off the axis of a large fault."),
            "inland": tr("The inland factor, for crustal sources, is recalled beyond 0.02 s."),
            "directivity": tr("The directivity factor is recalled, and applies to every rupture."),
        }
        for flags in itertools.product((False, True), repeat=3):
            chosen = list(itertools.compress(words, flags))
            added = "".join(f" {notes[word]}" for word in chosen)
            yield replace(
                self,
                name="_".join([self.name, *chosen]),
                title=", ".join([self.title, *(words[word] for word in chosen)]),
                standing=self.standing + added,
                caution=self.caution + added,
                is_verified=self.is_verified and not any(flags[1:]),
                distance="rhypo" if flags[0] else "xeq",
                inland=flags[1],
                directivity=flags[2],
            )


@dataclass(frozen=True)
class ControlPoints(BedrockSpectrum):
    """Pseudo-velocity tabulated for some magnitudes in each range of distance."""

    magnitudes: tuple[float, ...] = ()
    # (ranges, magnitudes, 1 + periods): Xeq in km, then pSv in cm/s
    table: np.ndarray = field(default_factory=lambda: np.zeros(0), compare=False)

    def _ln_sa_cm_s2(self, column: int, mj: np.ndarray, xeq_km: np.ndarray) -> np.ndarray:
        # Magnitude first: the other order misses the published values by 2 %.
        k, share = bracket(np.array(self.magnitudes), mj)
        ln_km, ln_psv = (
            part[:, k] * (1 - share) + part[:, k + 1] * share
            for part in (np.log(self.table[..., 0]), np.log(self.table[..., 1 + column]))
        )
        x, result = np.log(xeq_km), np.zeros(1)
        for n in range(len(ln_km) - 1):
            slope = (ln_psv[n + 1] - ln_psv[n]) / (ln_km[n + 1] - ln_km[n])
            result = np.where((x > ln_km[n]) | (n == 0), ln_psv[n] + slope * (x - ln_km[n]), result)
        return result + math.log(2 * math.pi / self.periods[column])


@dataclass(frozen=True)
class Regression(BedrockSpectrum):
    """log SA = a Mj - (b Xeq + log Xeq + c), as in Nakajima & Ohtori's Eq. 6."""

    abc: tuple[tuple[float, float, float], ...] = ()  # by period

    def _ln_sa_cm_s2(self, column: int, mj: np.ndarray, xeq_km: np.ndarray) -> np.ndarray:
        a, b, c = self.abc[column]
        return math.log(10) * (a * mj - b * xeq_km - c) - np.log(xeq_km)


def _recalled() -> ControlPoints:
    rows = rows_of("noda2002.csv")
    table = np.array([list(row.values())[1:] for row in rows], float).reshape(len(RANGES), 4, -1)
    periods = tuple(float(key[4:]) for key in rows[0] if key.startswith("psv_"))
    caution = tr(
        "Its table is recalled, and unverified beyond 0.02 s and above Mj 7: load your own copy "
        "through model_files. It gives motion on seismic bedrock, whatever the site conditions."
    )
    return ControlPoints(
        name="noda2002",
        title=tr("Noda et al. 2002 (unverified beyond 0.02 s)"),
        citation="Noda et al. (2002), OECD-NEA Workshop, 399-408; Nishimura et al. (2001), "
        "SMiRT 16, K1133",
        component=tr("mean of the horizontals"),
        standing=caution + " " + tr("At 0.02 s and Mj 6.5 it is checked against Motohashi et al."),
        mw_range=(5.4, 8.5),
        max_distance_km=200,
        vs30_range_m_s=(2200, 2200),
        caution=caution,
        is_verified=False,
        periods=periods,
        sigma_ln=(SIGMA_LN,) * len(periods),
        magnitudes=tuple(table[0, :, 0].tolist()),
        table=table[..., 1:],
    )


MODELS = tuple(_recalled().variants())
