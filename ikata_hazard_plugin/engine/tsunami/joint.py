"""The chance that one earthquake exceeds both a ground motion and a wave height.

This is Eq. 1 of Nakajima & Ohtori. The two chances meet rupture by rupture, before any averaging.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..ground_motion.model import Ground
from ..hazard import curves
from ..hazard.exact import chances_by_shape
from ..hazard.request import Request
from ..hazard.sequences import Sequences
from ..hazard.terms import Term, channel_rates, mean_curves
from ..progress import Progress
from .hazard import Tsunamigenic, TsunamiHazard
from .slip import Slips

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


def both(first: np.ndarray, second: np.ndarray, correlation: float) -> np.ndarray:
    """Of two exceedances whose residuals are correlated normals, by Sheppard's integral."""
    found = first * second
    if correlation:
        a, b = (ndtri(np.clip(chance, 1e-300, 1 - 1e-16)) for chance in (first, second))
        top = np.arcsin(correlation)
        for angle, weight in zip(top * (_NODES + 1) / 2, _WEIGHTS):
            spread = (a**2 + b**2 - 2 * a * b * np.sin(angle)) / (2 * np.cos(angle) ** 2)
            found = found + weight * top / (4 * np.pi) * np.exp(-spread)
        found = np.clip(found, 0, np.minimum(first, second))
    return found


class Surface(NamedTuple):
    """Equivalent annual rates."""

    shaking: np.ndarray  # (measures, levels)
    tsunami: np.ndarray  # (heights,)
    joint: np.ndarray  # (heights, measures, levels)


def _terms(
    each: Tsunamigenic, shaking: np.ndarray, waves: np.ndarray, correlation: float, years: float
) -> tuple[np.ndarray, np.ndarray]:
    """The rates of shaking alone, and of both: (branches, heights, channels, levels)."""
    source, slips, weights = each.source, each.slips, each.group_weights
    by_group = np.zeros((len(weights), *shaking.shape[1:]))
    np.add.at(by_group, slips.group_of_shape, shaking * source.ruptures.weight[:, None, None])
    by_scenario = (by_group / np.maximum(weights, 1e-300)[:, None, None])[slips.group]
    by_branch = (
        both(by_scenario[:, None], w[..., None, None], correlation) for w in waves.swapaxes(0, 1)
    )
    return each.rate(by_scenario, years), np.array(
        [each.rate(chance, years) for chance in by_branch]
    )


def surface_at(
    hazard: TsunamiHazard,
    heights_m: dict[Slips, np.ndarray],
    request: Request,
    others: Sequence[Term],
    site: tuple[np.ndarray, Ground],
    correlation: float,
    progress: Progress,
) -> Surface:
    """`others` is the shaking of the sources that make no waves."""
    years, alone, together, known = hazard.years, list(others), [], dict[object, np.ndarray]()
    for each in (each for each in hazard.sources if each.source.setting.shakes):
        source = each.source
        if (key := (source.kin, source.ruptures.key)) not in known:
            sequences = Sequences(source) if source.setting.aftershocks else None
            known[key] = chances_by_shape(source, sequences, request, *site, progress)[:, 0]
        progress.check()
        one, two = _terms(
            each, known[key], hazard.chances(heights_m[each.slips]), correlation, years
        )
        alone.append(Term(source.setting.when, one[None], source.model_set))
        together.append(Term(source.setting.when, two.reshape(-1, *one.shape), source.model_set))
    shape = len(hazard.scatters), len(hazard.levels_m)
    joint = curves.mean_rates(
        request, channel_rates(request, together, shape[0] * shape[1], years, progress), years
    )
    return Surface(
        mean_curves(request, alone, years, progress),
        hazard.mean(hazard.parts(heights_m)),
        hazard.over_scatter(joint.reshape(*shape, *joint.shape[1:])),
    )
