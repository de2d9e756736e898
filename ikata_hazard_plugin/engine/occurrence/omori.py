"""How many aftershocks follow: the modified Omori law with Gutenberg-Richter's."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

# a, b, p and c in days: Page et al. (2016), and an older Japanese set that is recalled.
SUBDUCTION, ACTIVE_CRUST, JAPAN = (
    (-2.47, 1, 0.88, 0.018),
    (-2.42, 1, 0.98, 0.018),
    (-1.83, 0.85, 1.3, 0.3),
)


class Aftershocks(NamedTuple):
    """A day has 10^(a + b (mainshock - M)) / (t + c)^p of M or more (Reasenberg & Jones 1989)."""

    a: float
    b: float
    p: float
    c_days: float
    days: tuple[float, float] = (0, 30)
    least_mainshock: float = 8.0
    least_mw: float = 6.0

    def at_least(self, mainshock: Any, mw: Any) -> Any:
        """Of this magnitude or more, with no upper limit."""
        first, last = (day + self.c_days for day in self.days)
        power = 1 - self.p
        span = (last**power - first**power) / power if abs(power) > 1e-9 else math.log(last / first)
        return span * 10 ** (self.a + self.b * (mainshock - mw))

    def counts_between(self, mainshock: np.ndarray, edges: np.ndarray) -> np.ndarray:
        """(mainshocks, bins). None is larger than its mainshock."""
        above = self.at_least(mainshock[:, None], np.minimum(edges, mainshock[:, None]))
        return -np.diff(above, axis=1) * (mainshock >= self.least_mainshock - 1e-6)[:, None]
