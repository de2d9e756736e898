"""How the fast path lays channels and levels out in the columns of its tables."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..ground_motion import measures
from ..ground_motion.japan import Position
from ..ground_motion.model import AMPLIFICATION_LIMITS, BASIN_LIMITS_M, VS30_LIMITS_M_S, Ground
from .curves import least_slope
from .request import Channel, Product, Request

SIMD_WIDTH = 32  # what one turn of a vectorised loop takes; a remainder costs as much again
_CACHE_LINE = 16  # in float32


def aligned_zeros(*shape: int) -> np.ndarray:
    """Of float32, starting on a cache line so that no vector straddles two."""
    spare = np.zeros(math.prod(shape) + _CACHE_LINE, np.float32)
    start = -spare.ctypes.data // spare.itemsize % _CACHE_LINE
    return spare[start : start + math.prod(shape)].reshape(shape)


class Readout(NamedTuple):
    """What the kernels need to turn a site's columns into channel rates or map values."""

    # By channel:
    layer: np.ndarray
    position: np.ndarray  # (channels, levels): the column of each level, with a fraction
    weight: np.ndarray
    ends_type: np.ndarray  # the last channel of its model set
    # By measure:
    first_channel: np.ndarray
    curve_length: np.ndarray
    axis: np.ndarray
    logarithmic: np.ndarray
    # By product; with none, the kernels give channel rates:
    product_measure: np.ndarray
    product_years: np.ndarray
    product_probability: np.ndarray  # 0 for the probability of a level
    product_level: np.ndarray
    product_least_slope: np.ndarray  # see `curves.is_flat`; where it is, the value is NaN


class Anomaly(NamedTuple):
    """The anomalous intensity that all sources of one calculator share."""

    plate: str
    below_km: np.ndarray  # by channel
    limits: np.ndarray  # (channels, 2): the least and most that it adds within their reach


class Columns:
    """A layer is the channels that share a model set and a kind of distance.

    A channel whose mean is the same at every place has the levels themselves as columns, with any
    site term folded in. The others have a fine even ladder, which each site reads at its own
    offset. Channels that differ only in their levels and median factor share a ladder.
    """

    def __init__(
        self,
        request: Request,
        uniform: Ground | None,
        step: float,
        anomaly: Anomaly | None = None,
        skipped: Collection[int] = (),
    ) -> None:
        """The `skipped` channels get no columns, and what is read for them means nothing."""
        self.request, self._anomaly, self._step = request, anomaly, step
        channels = request.channels
        keys = [(channel.model_set, channel.model.distance) for channel in channels]
        self.layers = list(dict.fromkeys(keys))
        self.channel_layer = np.array([self.layers.index(key) for key in keys])
        self.position = np.zeros((len(keys), request.most_levels))
        self.parts: list[list[tuple[Channel, slice, np.ndarray]]] = [[] for _ in self.layers]
        grounds = [uniform] if uniform else _admissible_grounds()
        added = np.array([_site_terms(channel, grounds) for channel in channels])
        added += anomaly.limits if anomaly else 0
        self._varies = added[:, 0] < added[:, 1]
        self._varies[list(skipped)] = False
        sharing = defaultdict(list)
        for k, (c, varies) in enumerate(zip(channels, self._varies)):
            if k not in skipped:
                kind = keys[k], c.model.name, c.model.sigma_factor, c.imt
                sharing[kind if varies else k].append(k)
        used = [0] * len(self.layers)
        for members in sharing.values():
            first, layer = channels[members[0]], self.channel_layer[members[0]]
            least, most = added[members[0]]
            if least < most:
                levels = [_thresholds_as(first, channels[k]) for k in members]
                thresholds = _ladder(np.concatenate(levels), step, least, most)
                offsets = [(each - thresholds[0]) / step for each in levels]
            else:
                thresholds = first.thresholds - least
                offsets = [np.arange(len(thresholds), dtype=float)]
            for k, own in zip(members, offsets):
                self.position[k] = used[layer] + own[-1]
                self.position[k, : len(own)] = used[layer] + own
            span = slice(used[layer], used[layer] + len(thresholds))
            self.parts[layer].append((first, span, thresholds))
            used[layer] = span.stop
        spare = 2 * int(self._varies.any())  # which interpolation reads, and gives no weight
        self.width = -(-(max(used) + spare) // SIMD_WIDTH) * SIMD_WIDTH

    def shifts(self, ground: Ground, points: np.ndarray) -> np.ndarray:
        """In columns: (sites, channels). Without rows where no channel has a ladder."""
        channels, anomaly = self.request.channels, self._anomaly
        shifts = np.zeros((len(points) * int(self._varies.any()), len(channels)))
        position = Position(points)
        for index in np.flatnonzero(self._varies):
            model, imt = channels[index].model, channels[index].imt
            shifts[:, index] = model.site_term(imt, ground)
            if anomaly and anomaly.below_km[index]:
                slope = model.anomaly_slope(imt, anomaly.plate, position)
                shifts[:, index] += np.clip(slope * anomaly.below_km[index], *anomaly.limits[index])
        return shifts / self._step

    def readout(self, products: Sequence[Product], marks_flat: bool = False) -> Readout:
        return readout_of(self.request, self.channel_layer, self.position, products, marks_flat)


def readout_of(
    request: Request,
    channel_layer: np.ndarray,
    position: np.ndarray,
    products: Sequence[Product],
    marks_flat: bool = False,
) -> Readout:
    channels = request.channels
    groups = [(channel.measure, channel.model_set) for channel in channels]
    axis = np.zeros((len(request.measures), request.most_levels))
    for row, measure in zip(axis, request.measures):
        row[: len(measure.levels)] = measures.axis(measure.imt, np.array(measure.levels))
    levels = [
        0 if p.level is None else request.measures[p.measure].levels.index(p.level)
        for p in products
    ]
    return Readout(
        channel_layer,
        position,
        np.array([channel.weight for channel in channels], float),
        np.array([a != b for a, b in zip(groups, [*groups[1:], None])]),
        np.searchsorted([channel.measure for channel in channels], range(len(axis) + 1)),
        np.array([len(measure.curve_levels) for measure in request.measures]),
        axis,
        np.array([measure.imt != "JMA" for measure in request.measures]),
        np.array([product.measure for product in products], int),
        np.array([product.years for product in products], float),
        np.array([product.probability or 0 for product in products], float),
        np.array(levels, int),
        np.array(
            [least_slope(p.probability) if marks_flat and p.probability else 0.0 for p in products]
        ),
    )


def _admissible_grounds() -> list[Ground]:
    """A ladder spans them all, so that it is the same in any region."""
    vs30_m_s = np.geomspace(*VS30_LIMITS_M_S, 200)
    grounds = [Ground(vs30_m_s), Ground(vs30_m_s[:2], np.array(AMPLIFICATION_LIMITS))]
    for depth_m in BASIN_LIMITS_M:
        grounds.append(Ground(vs30_m_s, None, depth_m, {"z1pt0": np.full(200, depth_m)}))
    return grounds


def _site_terms(channel: Channel, grounds: Sequence[Ground]) -> tuple[float, float]:
    """The least and the most."""
    terms = np.concatenate([channel.model.site_term(channel.imt, ground) for ground in grounds])
    return terms.min(), terms.max()


def _thresholds_as(other: Channel, channel: Channel) -> np.ndarray:
    """Those at which the other channel has this one's chances."""
    own, theirs = (c.model.scaled(c.imt, np.zeros(2))[0] for c in (channel, other))
    return channel.thresholds + (theirs - own)


def _ladder(thresholds: np.ndarray, step: float, least: float, most: float) -> np.ndarray:
    """Reaches every threshold, whatever is added to the mean within these limits."""
    first = np.floor((thresholds.min() - most) / step) - 2
    last = np.ceil((thresholds.max() - least) / step) + 2
    return np.arange(first, last + 1) * step
