"""Frequent earthquakes, which the fast path evaluates at every place rather than by table.

Exceedance has a kink where the scatter is truncated. Interpolating across it errs by a share of
the rupture's own rate. For a trough that breaks every century, that can exceed all the rare
hazard that is left at such a level.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..geometry import sphere
from ..ground_motion.japan import Position
from ..progress import Progress, checked
from ..sources.ruptures import Source
from .packing import Rules, pack_rules
from .places import Batch
from .request import Request
from .sight import Sight
from .tables import fineness

# These bound the time and memory of a tile.
_MOST_PREDICTIONS = 48  # ruptures times channels
_MOST_PATCHES = 32


class Direct(NamedTuple):
    """A *term* is one source in one channel."""

    truncation: float
    tail: float  # the probability beyond it
    thresholds: np.ndarray  # (channels, levels)
    first_term: np.ndarray  # of each channel
    first_rupture: np.ndarray  # of each term
    rules: Rules  # of the terms
    predictions: np.ndarray  # (ruptures, 3, places): mean, 1 / sigma, weight within the cut-off


_NONE = np.zeros(1, int)
NO_DIRECT = Direct(
    3.0, 0.0, np.zeros((0, 0)), _NONE, _NONE, pack_rules([], 1), np.zeros((0, 3, 0), np.float32)
)


def choose_direct(sources: Sequence[Source], request: Request) -> list[int]:
    """The most frequent of those that would need finer tables, as many as there is room for."""
    needed = [fineness(source, request) for source in checked(sources)]
    chosen, room = [], np.array([_MOST_PREDICTIONS, _MOST_PATCHES])
    for index in sorted(range(len(sources)), key=lambda k: -needed[k]):
        source = sources[index]
        channels = len(request.channels_of(source))
        size = np.array(
            [channels * len(source.ruptures), len(source.ruptures.surfaces.patch_plane)]
        )
        if needed[index] > 1 and (size <= room).all() and not source.ruptures.epicentral:
            chosen.append(index)
            room -= size
    return sorted(chosen)


def predict_direct(
    sources: Sequence[Source], request: Request, batch: Batch, years: float, progress: Progress
) -> Direct:
    thresholds = np.full((len(request.channels), request.most_levels), 1e9)
    first_term, terms = [0], []
    for row, channel in zip(thresholds, request.channels):
        row[: len(channel.thresholds)] = channel.thresholds
        terms += [(k, channel) for k, s in enumerate(sources) if s.model_set == channel.model_set]
        first_term.append(len(terms))
    first_rupture = np.cumsum([0, *(len(sources[k].ruptures) for k, _ in terms)])
    position = Position(batch.points.T)
    predictions = np.empty((first_rupture[-1], 3, len(batch)), np.float32)
    for index, source in enumerate(sources):
        ruptures, points = source.ruptures, batch.points.T
        sight = Sight(source, ruptures, *sphere.to_local_km(ruptures.anchor_frames[0], points))
        weight = ruptures.weight * sight.is_within_cutoff(request)
        for term, (k, channel) in enumerate(terms):
            if k == index:
                progress.check()
                mean, sigma = sight.motion(channel.model, channel.imt, batch.ground, position)
                target = predictions[first_rupture[term] : first_rupture[term + 1]]
                target[:, 0], target[:, 1], target[:, 2] = mean.T, 1 / sigma.T, weight.T
    rules = pack_rules([sources[k].occurrence for k, _ in terms], years)
    cut = float(request.truncation), float(ndtr(-request.truncation))
    return Direct(*cut, thresholds, np.array(first_term), first_rupture, rules, predictions)
