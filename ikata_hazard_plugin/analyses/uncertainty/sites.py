"""What the logic tree does to the hazard at one site."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...engine.ground_motion import measures
from ...engine.ground_motion.model import Ground
from ...engine.hazard import curves
from ...engine.hazard.spread import Effect, Fractiles, SiteTree, without_chance
from ...engine.hazard.terms import Term, mean_curves
from ...engine.hazard.whole import Hazard
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ..hazard.model import Model

ALL = ""  # the scope of every earthquake type together
GROUND_MOTION = "ground motion"
_LEAST_SHARE = 1e-12  # of the mean, under which a deviation is rounding


class Bar(NamedTuple):
    node: str
    group: str
    effect: Effect


class Variance(NamedTuple):
    """Of one measure and earthquake type. Arrays are by annual rate, NaN where off the curve."""

    levels: np.ndarray  # in the user's unit
    mean_rates: np.ndarray
    total: np.ndarray
    bars: list[Bar]

    def shares(self, normalised: bool) -> np.ndarray:
        """(bars, annual rates), of the total variance or of the bars' sum."""
        own = np.reshape([bar.effect.variance for bar in self.bars], (-1, len(self.levels)))
        whole = own.sum(axis=0) if normalised else self.total
        return own / np.where(self.total > 0, whole + 1e-300, np.nan)


@dataclass
class SiteSpread:
    name: str
    lon: float
    lat: float
    means: dict[str, np.ndarray] = field(default_factory=dict)  # by scope: (measures, levels)
    fractiles: list[Fractiles] = field(default_factory=list)  # by measure
    variances: dict[tuple[str, str], Variance] = field(default_factory=dict)  # by measure and scope


def statistics(model: Model, site: SiteSpread, measure: int) -> dict[str, np.ndarray]:
    """The annual rates of the mean and of each fractile."""
    found = dict(
        zip((f"{f:g}" for f in model.settings["fractiles"]), site.fractiles[measure].rates)
    )
    return {"mean": site.means[ALL][measure, : len(model.scales[measure].levels)], **found}


def levels_at(model: Model, measure: int, annual_rates: np.ndarray) -> np.ndarray:
    """At the run's rates, in the user's unit. Infinite where off the curve."""
    scale, (years,) = model.scales[measure], model.settings["years"]
    axis, curve = (
        measures.axis(scale.imt, np.array(scale.levels)),
        curves.probabilities(annual_rates, years),
    )
    wanted = curves.probabilities(np.array(model.settings["annual_rates"]), years)
    return np.hstack([curves.invert(axis, scale.imt != "JMA", curve[None], p) for p in wanted])


def _bars(model: Model, effects: Iterator[Effect]) -> Iterator[Bar]:
    for effect in effects:
        if effect.model_set:
            yield Bar(f"{effect.model_set} {effect.node}", GROUND_MOTION, effect)
        else:
            yield Bar(effect.node, model.tree.nodes[effect.node].group, effect)


def _variance(
    model: Model, tree: SiteTree, measure: int, mean: np.ndarray, progress: Progress
) -> Variance:
    mean, wanted = (
        mean[: len(model.scales[measure].levels)],
        np.array(model.settings["annual_rates"]),
    )
    levels = levels_at(model, measure, mean)
    is_on_curve = np.where(np.isfinite(levels), 1, np.nan)
    moments = tree.at_levels(
        np.interp(-wanted, -np.minimum.accumulate(mean), np.arange(len(mean))), progress
    )
    total, rates = moments.variance(), moments.mean()
    total = np.where(total > _LEAST_SHARE * curves.probabilities(rates, tree.years) ** 2, total, 0)
    bars = list(_bars(model, moments.effects()))
    return Variance(levels * is_on_curve, rates * is_on_curve, total * is_on_curve, bars)


def spread_at(
    model: Model,
    sources: Sequence[Source],
    calculator: Hazard,
    place: tuple[str, float, float],
    ground: Ground,
    progress: Progress,
) -> SiteSpread:
    request, settings, (years,) = model.request, model.settings, model.settings["years"]
    terms, scopes = (
        calculator.terms_at(*place[1:], ground, years),
        defaultdict[str, list[Term]](list),
    )
    for source, term in zip(sources, terms):
        if term.rates.any():
            scopes[ALL].append(term)
            scopes[source.category].append(term)
    if not scopes:
        raise InputError(tr("No source in range reaches even the lowest level here."), place[0])
    site = SiteSpread(*place)
    for scope, own in list(scopes.items())[: None if len(scopes) > 2 else 1]:
        site.means[scope] = mean_curves(request, own, years, progress)
        try:
            own = without_chance(request, own, settings["exclusive"] or (), years, progress)
        except ValueError as error:
            message = tr(
                "An exclusive group with several tectonic types has no fractiles. Split it."
            )
            raise InputError(message, str(error)) from None
        for k, scale in enumerate(model.scales):
            progress.check()
            if scope == ALL:
                draw = settings["fractiles"], settings["samples"], settings["seed"]
                site.fractiles.append(SiteTree(request, own, k, years).fractiles(*draw, progress))
            if scale.imt in settings["main_imts"]:
                tree = SiteTree(request, own, k, years)
                site.variances[scale.imt, scope] = _variance(
                    model, tree, k, site.means[scope][k], progress
                )
    return site
