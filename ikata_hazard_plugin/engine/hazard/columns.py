"""How the fast path lays channels and levels out in the columns of its tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..ground_motion import measures
from ..ground_motion.japan import Position
from ..ground_motion.model import AMPLIFICATION_LIMITS, BASIN_LIMITS_M, VS30_LIMITS_M_S, Ground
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


class Anomaly(NamedTuple):
    """The anomalous intensity that all sources of one calculator share."""

    plate: str
    below_km: np.ndarray  # by channel
    limits: np.ndarray  # (channels, 2): the least and most that it adds within their reach


class Columns:
    """A layer is the channels that share a model set and a kind of distance.

    On uniform ground the columns are the levels themselves, with the site term folded in.
    Otherwise they are a fine even ladder, which each site reads at its own offset.
    """

    def __init__(
        self, request: Request, uniform: Ground | None, step: float, anomaly: Anomaly | None = None
    ) -> None:
        self.request, self._anomaly = request, anomaly
        uniform = None if anomaly else uniform
        self.step = None if uniform else step
        keys = [(channel.model_set, channel.model.distance) for channel in request.channels]
        self.layers = list(dict.fromkeys(keys))
        self.channel_layer = np.array([self.layers.index(key) for key in keys])
        self.position = np.zeros((len(keys), request.most_levels))
        self.parts: list[list[tuple[Channel, slice, np.ndarray]]] = [[] for _ in self.layers]
        used = [0] * len(self.layers)
        for index, (channel, layer) in enumerate(zip(request.channels, self.channel_layer)):
            if uniform:
                thresholds = channel.thresholds - channel.model.site_term(channel.imt, uniform)
                offsets = np.arange(len(thresholds), dtype=float)
            else:
                thresholds = _ladder(
                    channel, step, anomaly.limits[index] if anomaly else np.zeros(2)
                )
                offsets = (channel.thresholds - thresholds[0]) / step
            self.position[index] = used[layer] + offsets[-1]
            self.position[index, : len(offsets)] = used[layer] + offsets
            span = slice(used[layer], used[layer] + len(thresholds))
            self.parts[layer].append((channel, span, thresholds))
            used[layer] = span.stop
        self.width = -(-max(used) // SIMD_WIDTH) * SIMD_WIDTH

    def shifts(self, ground: Ground, points: np.ndarray) -> np.ndarray:
        """In columns: (sites, channels). Without rows on uniform ground."""
        channels = self.request.channels
        if self.step is None:
            return np.zeros((0, len(channels)))
        terms = [channel.model.site_term(channel.imt, ground) for channel in channels]
        if self._anomaly:
            (plate, below_km, limits), position = self._anomaly, Position(points)
            for index in np.flatnonzero(below_km):
                slope = channels[index].model.anomaly_slope(channels[index].imt, plate, position)
                terms[index] = terms[index] + np.clip(slope * below_km[index], *limits[index])
        return np.column_stack(terms) / self.step

    def readout(self, products: Sequence[Product]) -> Readout:
        return readout_of(self.request, self.channel_layer, self.position, products)


def readout_of(
    request: Request, channel_layer: np.ndarray, position: np.ndarray, products: Sequence[Product]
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
    )


def _ladder(channel: Channel, step: float, anomaly: np.ndarray) -> np.ndarray:
    """Reaches every level on any admissible ground, so it does not depend on the region."""
    vs30_m_s = np.geomspace(*VS30_LIMITS_M_S, 200)
    grounds = [Ground(vs30_m_s), Ground(vs30_m_s[:2], np.array(AMPLIFICATION_LIMITS))]
    for depth_m in BASIN_LIMITS_M:
        grounds.append(Ground(vs30_m_s, None, depth_m, {"z1pt0": np.full(200, depth_m)}))
    terms = np.concatenate([channel.model.site_term(channel.imt, ground) for ground in grounds])
    first = np.floor((channel.thresholds.min() - terms.max() - anomaly[1]) / step) - 2
    last = np.ceil((channel.thresholds.max() - terms.min() - anomaly[0]) / step) + 2
    return np.arange(first, last + 1) * step
