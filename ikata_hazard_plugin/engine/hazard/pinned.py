"""The sum at one place, for computing it again and again while a study is edited.

Distances are kept from one time to the next. A model is asked once about the ruptures of all
sources of a kind. Those of large sources are then gathered on nodes of mean and sigma.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..ground_motion.japan import Position
from ..ground_motion.model import Ground, exceedance
from ..progress import Progress, for_each
from ..sources.ruptures import Source
from .exact import rates_given
from .request import Request
from .sight import Sight, encounters
from .terms import Term

# Between nodes: of the mean in sigmas, and of ln sigma. Each errs by about 0.2 % at three sigmas.
_MEAN_STEP, _SIGMA_STEP = 0.04, 0.015
_MOST_NODES, _RUPTURES_AT_ONCE = 200_000, 120_000
_FEW_RUPTURES = 300  # so few do not average out the nodes' error where the scatter is cut
_NOTHING = np.zeros(0, int)


class View:
    """The ruptures of a source that are within the cut-off of one place, in a row."""

    def __init__(self, source: Source, request: Request, point: np.ndarray) -> None:
        found = list(encounters(source, request, point[None]))
        self._sights = [(each.sight, each.weight > 0) for each in found]
        self._known: dict[str, np.ndarray] = {}
        self.weight = np.concatenate([_NOTHING, *(e.weight[e.weight > 0] for e in found)])
        # A row is what gets a chance of its own: the source, or each run of a fault zone.
        self.rows, self.row = 1, np.zeros(len(self.weight), int)
        if source.is_linked:
            runs = (each.shapes[np.nonzero(each.weight)[1]] for each in found)
            self.rows, self.row = len(source.ruptures.mw), np.concatenate([_NOTHING, *runs])
            self.weight = np.ones(len(self.row))
        self.is_large = len(self.row) > _FEW_RUPTURES * self.rows

    def value(self, name: str) -> np.ndarray:
        if name not in self._known:
            parts = [np.broadcast_to(s.value(name), mask.shape)[mask] for s, mask in self._sights]
            self._known[name] = np.concatenate(parts or [_NOTHING])
            for sight, _ in self._sights:
                sight.known.clear()  # or each would be held twice
        return self._known[name]


def view_key(source: Source) -> tuple[object, ...]:
    """Equal for sources that share a view."""
    return source.kin, source.ruptures.key, source.is_linked


class _Pool(Sight):
    """The ruptures of several views, as the shapes of one source."""

    def __init__(self, source: Source, views: Sequence[View]) -> None:
        super().__init__(source, source.ruptures, np.zeros(1), np.zeros(1))
        self.views, self.first_row = views, np.cumsum([0, *(view.rows for view in views)])
        self.weight = np.concatenate([view.weight for view in views])
        self.row = np.concatenate([view.row + k for view, k in zip(views, self.first_row)])

    def value(self, name: str) -> np.ndarray:
        if name not in self.known:
            self.known[name] = np.concatenate([view.value(name) for view in self.views])[None]
        return self.known[name]

    def one_by_one(self, motion: np.ndarray) -> tuple[Any, np.ndarray]:
        """The weights of each row on the ruptures, and their means and sigmas."""
        where, shape = (self.row, np.arange(len(self.row))), (self.first_row[-1], len(self.row))
        return csr_matrix((self.weight, where), shape), motion

    def on_nodes(self, motion: np.ndarray, sigma_factor: float) -> tuple[Any, np.ndarray]:
        """The same on nodes. A rupture's weight is shared among the four around it.

        `sigma_factor` is the least by which a branch scales the sigmas.
        """
        mean, sigma = motion
        low, least = mean.min(), sigma.min()
        step = _MEAN_STEP * least * min(sigma_factor, 1)
        x, y = (mean - low) / step, np.log(sigma / least) / _SIGMA_STEP
        if not (x.max() + 2) * (y.max() + 2) < min(_MOST_NODES, 50 * len(x)):
            return self.one_by_one(motion)
        i, j = x.astype(np.int32), y.astype(np.int32)
        across, node = i.max() + 2, j * (i.max() + 2) + i
        is_used = np.bincount(node, minlength=across * (j.max() + 2)) > 0
        for offset in (1, across):
            is_used[offset:] = is_used[offset:] | is_used[:-offset]
        used, column = np.flatnonzero(is_used), np.cumsum(is_used) - 1
        weights, start = np.zeros(self.first_row[-1] * len(used)), self.row * len(used)
        upper, right = self.weight * (y - j), x - i
        for offset, share in ((0, self.weight - upper), (across, upper)):
            cell, moved = start + column[node + offset], share * right
            weights += np.bincount(cell, share - moved, len(weights))
            weights += np.bincount(cell + 1, moved, len(weights))
        j, i = np.divmod(used, across)
        nodes = np.array([low + i * step, least * np.exp(j * _SIGMA_STEP)])
        return csr_matrix(weights.reshape(-1, len(used))), nodes


def _chances(
    pool: _Pool, request: Request, point: np.ndarray, ground: Ground, progress: Progress
) -> np.ndarray:
    """(rows, the one place, the channels of its model set, levels)."""
    channels = [channel for _, channel in request.channels_of(pool.source)]
    chances = np.zeros((pool.first_row[-1], 1, len(channels), request.most_levels))
    factor = min(channel.model.sigma_factor for channel in channels)
    gather = (
        partial(pool.on_nodes, sigma_factor=factor) if pool.views[0].is_large else pool.one_by_one
    )
    position, last = Position(point[None]), None
    for own, channel in enumerate(channels if len(pool.row) else ()):
        progress.check()
        model, imt = channel.model, channel.imt
        if last != (model.name, imt):  # a model's scaled branches follow each other
            last = model.name, imt
            unscaled = replace(model, median_factor=1.0, sigma_factor=1.0)
            weights, motion = gather(pool.motion(unscaled, imt, ground, position)[:, 0])
        mean, sigma = model.scaled(imt, motion)[..., None]
        each = exceedance((channel.thresholds - mean) / sigma, request.truncation)
        chances[:, 0, own, : each.shape[1]] = weights @ each
    return chances


def _pools(pairs: Sequence[tuple[Source, View]]) -> Iterator[_Pool]:
    kinds: dict[object, dict[View, Source]] = defaultdict(dict)
    for source, view in pairs:
        kinds[source.kin[1:], view.is_large][view] = source
    for members in kinds.values():
        views = list(members)
        parts = np.cumsum([len(view.row) for view in views]) // _RUPTURES_AT_ONCE
        for part in np.unique(parts):
            yield _Pool(members[views[0]], list(compress(views, parts == part)))


def terms_of(
    pairs: Sequence[tuple[Source, View]],
    request: Request,
    point: np.ndarray,
    ground: Ground,
    years: float,
    threads: int,
    progress: Progress,
) -> list[Term]:
    """One for each source, which may have no aftershocks."""

    def compute(pool: _Pool) -> None:
        chances = _chances(pool, request, point, ground, progress)
        by_view.update(zip(pool.views, np.split(chances, pool.first_row[1:-1])))

    by_view: dict[View, np.ndarray] = {}
    for_each(compute, _pools(pairs), threads, progress)
    given = (
        (k, source, by_view[view] if source.is_linked else by_view[view][0])
        for k, (source, view) in enumerate(pairs)
    )
    rates = dict(rates_given(given, years))
    return [Term(s.setting.when, rates[k], s.model_set) for k, (s, _) in enumerate(pairs)]
