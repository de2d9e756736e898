"""Ground-motion models evaluated once, onto tables of exceedance against distance.

Rows are even in the square root of distance, and linear interpolation reads between them.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from typing import Callable, NamedTuple

import numpy as np

from ..geometry import sphere
from ..ground_motion.interpolation import weighted_rows
from ..ground_motion.model import Ground, GroundMotionModel, Scenario, exceedance
from ..progress import Progress, checked, for_each
from ..sources.ruptures import DISTANCES, Ruptures, Source
from .columns import Columns
from .contract import CONTRACT_RATE
from .fringe import fringe_km, ring_width_km
from .request import Request
from .sight import EPICENTRE, Sight
from .slabs import Slabs

ROOT_KM_STEP = 0.04
LADDER_STEP = 0.05
FINEST = 8  # the most that either step is divided by

_KINK_SIGMAS = 0.025  # a step is up to 0.14 sigma, and interpolation misses a kink by 3/16 of one
# For which the steps suffice as they are. The ladder is read by cubics, and the rows linearly.
_LEAST_SIGMA_FACTOR, _LEAST_FOR_LADDER = 0.7, 0.45
_LADDER_SPAN = 13  # in ln(level), roughly: that of the curves and of all grounds
_AZIMUTH_TOLERANCE = 0.04  # of a ring against every other one of its nodes: about 1 % as kept
_FEWEST_AZIMUTHS, _MOST_AZIMUTHS = 32, 256
_MOST_KINDS = 3000  # of one source, each with a table
_POLAR_NODES = 30_000  # roughly
_LARGE_TABLE = 10_000_000  # values
_RAYS = (0.0, 0.2, 0.4, 0.6, 0.8)  # in turns
_ALIKE = 0.003  # in the mean and in sigma: predictions this close may share a table


def fineness(source: Source, request: Request, least_factor: float = _LEAST_SIGMA_FACTOR) -> int:
    """By how much to divide the steps, for the kink of truncation to cost 1 % of CONTRACT_RATE.

    A narrowed scatter needs them finer in proportion, with or without a kink.
    """
    ruptures, truncation = source.ruptures, request.truncation
    _, magnitude = np.unique(ruptures.mw, return_inverse=True)
    share = np.bincount(magnitude, ruptures.weight).max() * ruptures.anchor_weight.max()
    slight = np.full(1, 1e-6)
    windows = {1, 30, 100, max(request.longest_years, 100)}
    rates = [source.occurrence.exceedance_rate(slight, years) / slight for years in windows]
    rate = share * float(np.max(rates))
    density = (
        math.exp(-0.5 * truncation**2) / math.sqrt(2 * math.pi) / math.erf(truncation / 2**0.5)
    )
    for_kink = _KINK_SIGMAS * rate * density / (0.01 * CONTRACT_RATE)
    return math.ceil(max(for_kink, least_factor) / request.least_sigma_factor(source))


def ladder_fineness(sources: Iterable[Source], request: Request) -> int:
    """All the sources of a calculator share one ladder."""
    return min(
        max((fineness(s, request, _LEAST_FOR_LADDER) for s in checked(sources)), default=1), FINEST
    )


def table_size(source: Source, request: Request, ladder_finer: int) -> float:
    """Roughly, in values, where its columns are ladders."""
    if source.ruptures.epicentral:
        rows = _POLAR_NODES / (_FEWEST_AZIMUTHS if source.ruptures.any_strike else 1)
    else:
        kinds = len(_kinds(source.ruptures, _needs(source, request.models_of(source)))[0])
        rows = kinds * math.sqrt(request.reach_km(source)) / ROOT_KM_STEP
    rows *= min(fineness(source, request), FINEST)
    ladders = {(c.model.name, c.model.sigma_factor, c.imt) for _, c in request.channels_of(source)}
    return rows * len(ladders) * ladder_finer * _LADDER_SPAN / LADDER_STEP


def is_quicker_untabulated(source: Source, request: Request, places: float) -> bool:
    """Whether a zone has fewer distances to the places than its table would have rows."""
    rows = math.sqrt(request.reach_km(source)) / ROOT_KM_STEP
    rows *= min(fineness(source, request), FINEST)
    return source.ruptures.epicentral and places * len(source.ruptures.anchor_weight) < rows


def _needs(source: Source, models: Iterable[GroundMotionModel]) -> list[str]:
    return sorted({name for model in models for name in model.needs(source.setting.plate)})


def _kinds(ruptures: Ruptures, needs: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The distinct earthquakes, and which of them each shape is."""
    columns = [getattr(ruptures, name) for name in ("mw", "depth_km", "rake", *needs)]
    kinds, kind = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
    return kinds, kind.ravel()


def can_tabulate(source: Source, request: Request, places: float) -> bool:
    """Whether tables can express its ground motion, and pay for themselves at so many places."""
    ruptures, needs = source.ruptures, _needs(source, request.models_of(source))
    if source.is_linked or type(ruptures) is not Ruptures or not set(EPICENTRE).isdisjoint(needs):
        return False
    columns = len(request.channels_of(source)) * request.most_levels
    reads_distances = not set(DISTANCES).isdisjoint(needs)
    if ruptures.epicentral:
        rows = _POLAR_NODES / (_FEWEST_AZIMUTHS if ruptures.any_strike else 1)
        if reads_distances or rows * columns > _LARGE_TABLE:
            return places * len(ruptures.anchor_weight) > rows
    if reads_distances:
        return False
    kinds = len(_kinds(ruptures, needs)[0])
    if not ruptures.epicentral:
        rows = kinds * math.sqrt(request.reach_km(source)) / ROOT_KM_STEP
        rows *= min(fineness(source, request), FINEST)
        is_wasted = rows * columns > _LARGE_TABLE and places * len(ruptures) < rows
        if is_wasted or np.ptp(request.limits_km(source, ruptures.mw)):
            return False
    return kinds <= _MOST_KINDS


def _row_distances_km(step: float, reach_km: float, lowest_row: int = 0) -> np.ndarray:
    return (step * np.arange(lowest_row, math.sqrt(reach_km) / step + 2)) ** 2


class ShapeTables(NamedTuple):
    """Exceedance against the distance to each rupture shape of a source."""

    tables: list[np.ndarray]  # the distinct ones
    which: np.ndarray  # of them each shape reads
    lowest_row: int  # those for shorter distances are left out


class Tables:
    """Shares one table among all ruptures for which the models predict the same."""

    def __init__(self, columns: Columns, ground: Ground, threads: int, progress: Progress) -> None:
        self._ground = ground
        self._columns, self._threads, self._progress = columns, threads, progress
        self._by_content: dict[bytes, np.ndarray] = {}
        self._slabs = Slabs()

    def forget(self) -> None:
        self._by_content.clear()

    def of_shapes(
        self, source: Source, layer: int, step: float, reach_km: float, lowest_row: int = 0
    ) -> ShapeTables:
        ruptures, parts = source.ruptures, self._columns.parts[layer]
        needs = _needs(source, (channel.model for channel, _, _ in parts))
        kinds, kind = _kinds(ruptures, needs)
        distance_km = _row_distances_km(step, reach_km, lowest_row)
        mw, depth_km, rake, *more = kinds.T[..., None]
        rest = dict(zip(needs, more)), source.setting.plate, self._ground, source.scatter_type
        scenario = Scenario(source.tectonic_type, mw, depth_km, rake, distance_km, *rest)
        predictions = np.stack(
            [c.model.scaled(c.imt, c.model.predict(c.imt, scenario)) for c, _, _ in parts]
        )
        tables, which = self._tabulated(layer, predictions)
        return ShapeTables(tables, which[kind], lowest_row)

    def _tabulated(
        self, layer: int, predictions: np.ndarray
    ) -> tuple[list[np.ndarray], np.ndarray]:
        """The distinct tables of (parts, 2, earthquakes, rows), and which each earthquake reads."""
        keys, parts = [], self._columns.parts[layer]
        for prediction in np.moveaxis(predictions, 2, 0):
            keys.append(hashlib.sha256(bytes([layer]) + prediction.tobytes()).digest())
            if keys[-1] not in self._by_content:
                self._progress.check()
                table = self._slabs.zeros(predictions.shape[3], self._columns.width)
                for (_, span, thresholds), (mean, sigma) in zip(parts, prediction[..., None]):
                    epsilon = (thresholds - mean) / sigma
                    table[:, span] = exceedance(epsilon, self._columns.request.truncation)
                table[table < 1e-20] = 0  # subnormal numbers would slow the kernels tenfold
                self._by_content.setdefault(keys[-1], table)
        distinct = {key: index for index, key in enumerate(dict.fromkeys(keys))}
        which = np.array([distinct[key] for key in keys])
        return [self._by_content[key] for key in distinct], which

    def of_fringe(
        self, source: Source, layer: int, step: float, extent_km: float
    ) -> ShapeTables | None:
        """None if a zone has no fringe, or if one distance cannot express its motion there."""
        request, parts = self._columns.request, self._columns.parts[layer]
        inner_km = fringe_km(source, request, step)
        if inner_km == math.inf:
            return None
        # Round limits let zones share their tables.
        nearest_km = 10 * math.floor(max(0.94 * inner_km - source.ruptures.extent_km, 0) / 10)
        farthest_km = 20 * math.ceil((request.reach_km(source) + extent_km + 1) / 20)
        rows = step, farthest_km, int(math.sqrt(nearest_km) / step)
        if set(DISTANCES).isdisjoint(_needs(source, (channel.model for channel, _, _ in parts))):
            return self.of_shapes(source, layer, *rows)
        # Far from a rupture, even models that read several distances mind only one.
        distance_km = _row_distances_km(*rows)
        rays = np.array([self._along_ray(source, layer, turn, distance_km) for turn in _RAYS])
        if np.ptp(rays, axis=0).max() > _ALIKE:
            return None
        return ShapeTables(*self._tabulated(layer, rays.mean(axis=0)), rows[2])

    def _along_ray(
        self, source: Source, layer: int, turn: float, distance_km: np.ndarray
    ) -> np.ndarray:
        """Predictions in one direction from the epicentre: (parts, 2, shapes, distances)."""
        self._progress.check()
        ruptures, metric = source.ruptures, self._columns.layers[layer][1]
        radius_km = np.linspace(0, math.sqrt(1.06 * distance_km[-1] + ruptures.extent_km), 400) ** 2
        sight = Sight(source, ruptures, *(radius_km * d for d in _direction(np.array(turn))))
        seen_km = np.maximum.accumulate(sight.value(metric), axis=0).T
        return np.array(
            [
                [
                    [np.interp(distance_km, *shape) for shape in zip(seen_km, values.T)]
                    for values in sight.unshifted(channel.model, channel.imt, self._ground)
                ]
                for channel, _, _ in self._columns.parts[layer]
            ]
        )

    def _summing(
        self, source: Source, layer: int, step: float, reach_km: float
    ) -> Callable[[Sight, np.ndarray], np.ndarray]:
        """What gives the columns at the points of a sight, from the weight of each shape there."""
        parts, metric = self._columns.parts[layer], self._columns.layers[layer][1]

        def by_models(sight: Sight, weight: np.ndarray) -> np.ndarray:
            columns = np.zeros((len(weight), self._columns.width))
            for channel, span, thresholds in parts:
                self._progress.check()
                mean, sigma = sight.unshifted(channel.model, channel.imt, self._ground)[..., None]
                chance = exceedance((thresholds - mean) / sigma, self._columns.request.truncation)
                columns[:, span] = (weight[:, None] @ chance)[:, 0]
            return np.where(columns < 1e-20, 0, columns)

        needs, ruptures = _needs(source, (c.model for c, _, _ in parts)), source.ruptures
        if not set(DISTANCES).isdisjoint(needs):
            return by_models
        if ruptures.any_strike and len(_kinds(ruptures, needs)[0]) == len(ruptures.mw):
            return by_models  # each table would be read once
        tables, which, _ = self.of_shapes(source, layer, step, reach_km)
        stacked, first_row = np.vstack(tables), which * len(tables[0])

        def by_tables(sight: Sight, weight: np.ndarray) -> np.ndarray:
            row = np.sqrt(sight.value(metric)) / step
            return weighted_rows(stacked, first_row + row, weight)

        return by_tables

    def of_epicentre(self, source: Source, layer: int, step: float, extent_km: float) -> Rings:
        """All of a zone's shapes summed, against distance and direction from one epicentre."""
        ruptures, request = source.ruptures, self._columns.request
        radius_km = _row_distances_km(step, request.reach_km(source))
        summed = self._summing(source, layer, step, radius_km[-1] + extent_km + 1)
        # The kernels apply one cut-off sharply. Those of the fringe are smoothed here over a ring.
        limits_km = request.limits_km(source, ruptures.mw)
        is_cut = request.zones_cut_at_rupture or fringe_km(source, request, step) < math.inf

        def evaluate(rings: np.ndarray, turns: np.ndarray) -> np.ndarray:
            result = np.empty((len(rings), len(turns), self._columns.width), np.float32)
            at_once = max(50_000 // (len(turns) * len(limits_km)), 1)
            for start in range(0, len(rings), at_once):
                self._progress.check()
                radii = radius_km[rings[start : start + at_once], None]
                sight = Sight(source, ruptures, *((radii * d).ravel() for d in _direction(turns)))
                weight = np.tile(ruptures.weight * (limits_km > 0), (len(sight.x_km), 1))
                if is_cut:
                    radius = np.hypot(sight.x_km, sight.y_km)[:, None]
                    distance_km = sight.value("rrup") if request.zones_cut_at_rupture else radius
                    ring_km = ring_width_km(radius, step)
                    weight *= np.clip((limits_km - distance_km) / ring_km + 0.5, 0, 1)
                columns = summed(sight, weight)
                result[start : start + at_once] = columns.reshape(len(radii), len(turns), -1)
            return result

        rings = np.arange(len(radius_km))
        if ruptures.any_strike:
            return Rings.of(list(evaluate(rings, np.zeros(1))))
        # A ring's error counts only for the epicentres about that far from a site.
        rate = source.occurrence.exceedance_rate(np.ones(1), 1.0)[0]
        floor = CONTRACT_RATE / (rate * _share_within(ruptures, 2 * radius_km + extent_km))
        done: dict[int, np.ndarray] = {}

        def refine(rings: np.ndarray) -> None:
            count = _FEWEST_AZIMUTHS // 2
            coarse = evaluate(rings, np.arange(count) / count)
            while len(rings):
                between = evaluate(rings, (np.arange(count) + 0.5) / count)
                error = np.abs(between - (coarse + np.roll(coarse, -1, axis=1)) / 2)
                scale = np.maximum(between, floor[rings, None, None].astype(np.float32))
                count *= 2
                rough = (error > _AZIMUTH_TOLERANCE * scale).any(axis=(1, 2))
                rough &= count < _MOST_AZIMUTHS
                fine = np.stack([coarse, between], axis=2).reshape(len(rings), count, -1)
                done.update(zip(rings[~rough], fine[~rough]))
                rings, coarse = rings[rough], fine[rough]

        for_each(refine, np.array_split(rings, len(rings) // 24 + 1), self._threads, self._progress)
        return Rings.of([done[ring] for ring in sorted(done)])


def _share_within(ruptures: Ruptures, radius_km: np.ndarray) -> np.ndarray:
    """The most of a zone's rate that lies this near to one of a sample of its epicentres."""
    epicentres, weight = ruptures.anchor_frames[:, 2], ruptures.anchor_weight
    share = np.full(len(radius_km), weight.max())
    for centre in epicentres[:: len(epicentres) // 16 + 1]:
        ring = np.searchsorted(radius_km, sphere.distance_km(epicentres, centre))
        share = np.maximum(share, np.bincount(ring, weight, len(share) + 1)[:-1].cumsum())
    return share


class Rings(NamedTuple):
    """A polar table. Each ring has as many directions as it needs, then its first one again."""

    rows: np.ndarray
    first_row: np.ndarray
    directions: np.ndarray

    @classmethod
    def of(cls, rings: list[np.ndarray]) -> Rings:
        directions = np.array([len(ring) for ring in rings])
        rows = np.vstack([part for ring in rings for part in (ring, ring[:1])])
        return cls(rows, np.cumsum(directions + 1) - directions - 1, directions)


def turns_of(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A stand-in for azimuth that needs no arctangent: 0 north, 1/4 east, 1/2 south."""
    half = 0.25 * (1 - y / np.maximum(np.abs(x) + np.abs(y), 1e-20))
    return np.where(x < 0, 1 - half, half)


def _direction(turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    y = 1 - 4 * np.minimum(turns, 1 - turns)
    x = np.where(turns > 0.5, -1, 1) * (1 - np.abs(y))
    return x / np.hypot(x, y), y / np.hypot(x, y)
