"""The hazard by the mean of the models and by each model alone, where some lack a measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .places import Batch
from .request import Branches, Channel, Request
from .routing import Means
from .terms import shared_nodes
from .whole import Hazard, hazard_of

MEAN = "mean"


def variants_of(request: Request) -> dict[str, Request]:
    """A model alone takes the whole weight wherever it is listed. Other lists keep their mean."""

    def alone(branches: Branches, name: str) -> Branches:
        own = [(model, weight) for model, weight in branches if model.name == name]
        return tuple((model, weight / sum(w for _, w in own)) for model, weight in own) or branches

    lists = (request.branches(key, m.imt) for key in request.models for m in request.measures)
    rivals = (dict.fromkeys(model.name for model, _ in branches) for branches in lists)
    names = dict.fromkeys(name for each in rivals if len(each) > 1 for name in each)
    return {MEAN: request} | {
        name: replace(
            request,
            models={key: alone(each, name) for key, each in request.models.items()},
            exceptions={key: alone(each, name) for key, each in request.exceptions.items()},
        )
        for name in names
    }


def lacking(request: Request) -> list[list[str]]:
    """For each measure, the models that do not predict it."""
    names: list[dict[str, None]] = [{} for _ in request.measures]
    for channel in request.channels:
        if not channel.model.predicts(channel.imt):
            names[channel.measure][channel.model.name] = None
    return list(map(list, names))


def _predictable(request: Request) -> tuple[Request, list[int]]:
    """Without the measures that any of its models lacks, and which those left are."""
    kept = [k for k, names in enumerate(lacking(request)) if not names]
    return replace(request, measures=tuple(request.measures[k] for k in kept)), kept


def _key(request: Request, channel: Channel) -> tuple[object, ...]:
    return request.measures[channel.measure].imt, channel.model_set, channel.model.branch


class Variants:
    """Gives no curve for a measure that a model of the variant lacks: weights never shift."""

    def __init__(
        self, request: Request, sources: Sequence[Source], means: Means, progress: Progress
    ) -> None:
        self._shape = len(request.measures), request.most_levels
        self._variants = list(map(_predictable, variants_of(request).values()))
        # A sum that has a variant's channels serves it, unless branches tie its weights in.
        can_share = not shared_nodes(sources)
        self._sums: list[tuple[Hazard, list[tuple[object, ...]]]] = []
        self._reads: list[tuple[int, list[int]]] = []
        for variant, kept in self._variants:
            keys = [_key(variant, channel) for channel in variant.channels]
            if kept and not (can_share and self._sums and {*keys} <= {*self._sums[0][1]}):
                own = (p for p in means.products if p.measure in kept)
                products = tuple(p._replace(measure=kept.index(p.measure)) for p in own)
                hazard = hazard_of(
                    sources, variant, replace(means, products=products), progress.quiet()
                )
                self._sums.append((hazard, keys))
                self._reads.append((len(self._sums) - 1, list(range(len(keys)))))
            else:
                self._reads.append((0, [self._sums[0][1].index(key) for key in keys]))

    @property
    def calculators(self) -> list[Hazard]:
        return [calculator for calculator, _ in self._sums]

    def mean_rates(self, batch: Batch, years: float) -> np.ndarray:
        """(places, variants, measures, levels), with NaN for what is lacking."""
        rates = np.full((len(batch), len(self._variants), *self._shape), np.nan)
        sums = [calculator.rates(batch, years) for calculator in self.calculators]
        for v, ((variant, kept), (which, channels)) in enumerate(zip(self._variants, self._reads)):
            if kept:
                found = curves.mean_rates(variant, sums[which][:, channels], years)
                rates[:, v, kept, : found.shape[2]] = found
        return rates
