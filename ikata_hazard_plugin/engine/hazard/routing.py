"""Which path each source takes: the quickest that can express it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..ground_motion.model import Ground
from ..progress import checked
from ..sources.ruptures import Source
from .contract import CONTRACT_RATE
from .direct import choose_direct
from .exact import is_small
from .linearised import is_branched
from .request import Product, Request
from .soil import node_count
from .tables import (
    FINEST,
    can_tabulate,
    fineness,
    is_quicker_untabulated,
    ladder_fineness,
    table_size,
)

FEW_PLACES = 200
# A table for each of so many sources would take longer than so few places do, and far more memory.
_MANY_SOURCES, _VERY_FEW_PLACES = 200, 10
_AFFORDABLE_VALUES = 1e9  # on the exact path, some 20 s
_HUGE_TABLE = 1e8  # values


@dataclass(frozen=True)
class Means:
    """How to compute."""

    exact: bool = False
    uniform: Ground | None = None  # the ground, if all places share it
    places: float = np.inf
    threads: int = 1
    kernels: str = "auto"
    products: tuple[Product, ...] = ()  # that will be read from the rates
    is_rough: bool = False  # coarse tables, for a ratio in which their errors cancel

    @property
    def floor_rate(self) -> float:
        """The least annual rate at which the curves must be accurate."""
        wanted = (-math.log1p(-p.probability) / p.years for p in self.products if p.probability)
        return min([CONTRACT_RATE, *wanted])


def _below_km(source: Source, request: Request) -> np.ndarray:
    """What multiplies the anomaly's slope: (shapes, channels)."""
    below_km = np.zeros((len(source.ruptures.mw), len(request.channels)))
    for index, channel in request.channels_of(source) if source.setting.plate else ():
        arguments = source.tectonic_type, source.setting.plate, source.ruptures.depth_km
        below_km[:, index] = channel.model.anomaly_km(*arguments)
    return below_km


def is_corrected(sources: Sequence[Source], means: Means) -> bool:
    """Whether a logic tree is worth a lattice, rather than being evaluated at every place."""
    return not means.exact and means.places > FEW_PLACES and any(map(is_branched, sources))


def routes(
    sources: Sequence[Source], request: Request, means: Means
) -> dict[Any, list[tuple[int, Source]]]:
    """Pieces of sources that one calculator can take, by way.

    The way is None for the exact path, () for plain tables, or a plate and its `_below_km`.
    """
    groups: dict[Any, list[tuple[int, Source]]] = defaultdict(list)
    is_crowd = len(sources) > _MANY_SOURCES and means.places <= _VERY_FEW_PLACES
    for index, whole in enumerate(checked(sources)):
        ruptures = whole.ruptures
        any_ground = any(model.reads_any_ground for model in request.models_of(whole))
        is_quicker = (is_branched(whole) or means.is_rough or is_crowd) and (
            is_small(whole) or is_quicker_untabulated(whole, request, means.places)
        )
        is_beyond = whole.setting.aftershocks or (any_ground and not means.uniform)
        if means.exact or is_quicker or is_beyond:
            groups[None].append((index, whole))
            continue
        limits_km = request.limits_km(whole, ruptures.mw) * (not ruptures.epicentral)
        is_plain = not whole.setting.plate and not np.ptp(limits_km)
        keys = limits_km if is_plain else np.column_stack([limits_km, _below_km(whole, request)])
        for source in [whole] if is_plain else whole.split(keys):
            if request.limits_km(source, source.ruptures.mw).max() < 0:
                continue
            below_km = (
                np.zeros((1, 1)) if is_plain else np.unique(_below_km(source, request), axis=0)
            )
            way: Any = (source.setting.plate, *below_km[0]) if below_km.any() else ()
            is_fast = len(below_km) == 1 and can_tabulate(source, request, means.places)
            groups[way if is_fast else None].append((index, source))
    for way, pieces in [(way, pieces) for way, pieces in groups.items() if way is not None]:
        has_ladder = bool(way) or not means.uniform
        untabulated = _better_untabulated([s for _, s in pieces], request, means, has_ladder)
        groups[None] += (pieces[k] for k in sorted(untabulated))
        groups[way] = [piece for k, piece in enumerate(pieces) if k not in untabulated]
    return {way: pieces for way, pieces in groups.items() if pieces}


def _better_untabulated(
    sources: Sequence[Source], request: Request, means: Means, has_ladder: bool
) -> set[int]:
    """Those too frequent for the finest tables, and those whose tables would outweigh their use."""
    if means.is_rough:
        return set()

    def values(source: Source) -> float:
        """On the exact path, for one shape."""
        columns = len(request.channels_of(source)) * request.most_levels
        return means.places * len(source.ruptures.anchor_weight) * columns

    direct = choose_direct(sources, request)
    needed = {k: fineness(s, request) for k, s in enumerate(checked(sources)) if k not in direct}
    found, spare = set(), _AFFORDABLE_VALUES
    for k in sorted(needed, key=lambda k: -needed[k]):
        if (
            needed[k] > FINEST
            and (work := values(sources[k]) * len(sources[k].ruptures.mw)) < spare
        ):
            found.add(k)
            spare -= work
    if not has_ladder:  # `can_tabulate` has seen to the size
        return found
    left = {k: sources[k] for k in needed if k not in found}
    finer = ladder_fineness(left.values(), request)
    for k, source in left.items():
        size = table_size(source, request, finer)
        size *= 1 if means.uniform else node_count(request.models_of(source))
        # A zone's table sums its shapes, and a fault's holds them apart.
        shapes = 1 if source.ruptures.epicentral else len(source.ruptures.mw)
        if size > max(_HUGE_TABLE, shapes * values(source)):
            found.add(k)
    return found
