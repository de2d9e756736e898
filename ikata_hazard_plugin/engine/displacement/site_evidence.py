"""The displacement approach (Youngs et al. 2003): from offsets at the site, with no magnitudes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from . import takao2013, youngs2003
from .distributions import Lognormal, Ratio
from .model import folded

_PROFILES = {"youngs2003": youngs2003.ratio_to_average, "takao2013": takao2013.ratio_to_average}


class Offsets(NamedTuple):
    """The size of one event's offset at the site."""

    distribution: str  # gamma, lognormal, youngs2003 or takao2013
    typical_m: float  # the mean here; for the last two, the average along the rupture
    variation: float = math.nan  # coefficient of variation, for the first two
    position: float = math.nan  # along the rupture, for the last two

    def _ratio(self) -> Ratio:
        if self.distribution in _PROFILES:
            return _PROFILES[self.distribution](folded(np.array(self.position)))
        return Ratio("gamma", self.variation**-2, self.variation**2)

    @property
    def mean_m(self) -> float:
        return float(self.typical_m * self._ratio().a * self._ratio().b)

    def exceedance(self, levels_m: np.ndarray) -> np.ndarray:
        if self.distribution == "lognormal":
            variance = math.log1p(self.variation**2)
            return Lognormal(variance**0.5).survival(
                np.log(levels_m / self.typical_m) + variance / 2
            )
        return self._ratio().survival(levels_m / self.typical_m)
