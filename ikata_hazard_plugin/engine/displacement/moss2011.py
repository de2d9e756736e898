"""Moss & Ross (2011): principal displacement on reverse faults."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..messages import tr
from .distributions import Ratio, Scaling, scaled_exceedance
from .model import VERTICAL, Earthquake, PrincipalModel, folded

_AVERAGE, _MAXIMUM = Scaling(-2.2192, 0.3244, 0.17), Scaling(-3.1971, 0.5102, 0.31)
# Cubics in u, for the logarithms of shape and scale.
_CUBICS = {
    "gamma": ((-30.4, 19.9, -2.29, 0.574), (50.3, -34.6, 6.6, -1.05)),
    "weibull": ((-31.8, 21.5, -3.32, 0.431), (17.2, -12.8, 3.99, -0.38)),
}


@dataclass(frozen=True)
class Principal(PrincipalModel):
    family: str = "gamma"

    def exceedance(self, quake: Earthquake, x: np.ndarray, levels_m: np.ndarray) -> np.ndarray:
        u = folded(x)[:, None]
        if self.family == "beta":
            ratio = Ratio("beta", 0.713 + 0.901 * u, 1.74 - 1.86 * u)
            return scaled_exceedance(ratio, _MAXIMUM, quake.mw, levels_m)
        shape, scale = (np.exp(np.polyval(cubic, u)) for cubic in _CUBICS[self.family])
        return scaled_exceedance(Ratio(self.family, shape, scale), _AVERAGE, quake.mw, levels_m)


_GAMMA = Principal(
    "moss2011",
    tr("Moss & Ross 2011, D/AD"),
    "Moss & Ross (2011), Bull. Seismol. Soc. Am. 101(4), 1542-1553",
    tr("Checked against fdhpy."),
    ("reverse",),
    VERTICAL,
    (5.5, 8),
    "moss2011",
)
PRINCIPAL = (
    _GAMMA,
    replace(
        _GAMMA,
        name="moss2011_weibull",
        title=tr("Moss & Ross 2011, Weibull D/AD"),
        standing=tr("Coefficients from one other implementation."),
        family="weibull",
    ),
    replace(
        _GAMMA,
        name="moss2011_md",
        title=tr("Moss & Ross 2011, D/MD"),
        standing=tr("As in fdhpy. Two other implementations take exp() of both beta parameters."),
        family="beta",
    ),
)
