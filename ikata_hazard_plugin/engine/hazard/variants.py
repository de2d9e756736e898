"""The hazard by the mean of the models and by each model alone, where some lack a measure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..progress import Progress
from ..sources.ruptures import Source
from . import curves
from .places import Batch
from .request import Branches, Request
from .total import HazardSum, Means

MEAN = "mean"


def variants_of(request: Request) -> dict[str, Request]:
    """A model alone takes the whole weight wherever it is listed. Other lists keep their mean."""

    def alone(branches: Branches, name: str) -> Branches:
        return tuple((model, 1.0) for model, _ in branches if model.name == name)[:1] or branches

    names = dict.fromkeys(c.model.name for c in request.channels if c.weight < 1)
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


class Variant:
    """Gives no curve for a measure that any of its models lacks: weights are never shifted."""

    def __init__(
        self, request: Request, sources: Sequence[Source], means: Means, progress: Progress
    ) -> None:
        self._shape, self._progress = (len(request.measures), request.most_levels), progress
        self._kept = [k for k, names in enumerate(lacking(request)) if not names]
        self._request = replace(request, measures=tuple(request.measures[k] for k in self._kept))
        self.calculator = HazardSum(sources, self._request, means, progress) if self._kept else None

    def mean_rates(self, batch: Batch, years: float) -> np.ndarray:
        """(places, measures, levels), with NaN for what is lacking."""
        rates = np.full((len(batch), *self._shape), np.nan)
        if self.calculator:
            found = curves.mean_rates(self._request, self.calculator.rates(batch, years), years)
            rates[:, self._kept, : found.shape[2]] = found
        else:
            self._progress.advance(len(batch))
        return rates
