"""The cells of the background grids, evaluated from tables of mean and sigma against distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...geometry.sphere import EARTH_RADIUS_KM
from ...ground_motion.model import exceedance
from ...sources.ruptures import Source
from ...sources.scattered import Discs
from ..columns import SIMD_WIDTH
from ..request import Request
from .boxes import LADDER_STEP, Ladder, Slot, Spots, roughness
from .layers import FARTHEST_SIGMAS, Kind, Layer

ROOT_KM_STEP = 0.1
PHASES = 16  # of a mean between two levels of the ladder
_SIGMAS = 32
_DEPTH_STEP_KM = 5.0  # some models step at its multiples
_USUAL_MW = 6.5
_NEAREST_SIDES = 0.6
_ROUGHEST_ANOMALY, _FAR_KM = 0.003, 150.0


class Cells(NamedTuple):
    """What the kernels read. Motion is in steps of the ladder."""

    frames: np.ndarray
    geometry: np.ndarray  # (cells, 4): the normal, then the depth
    rate: np.ndarray
    offset: np.ndarray  # of the mean, for the depth within its step
    below_km: np.ndarray
    kind: np.ndarray
    group: np.ndarray  # of the cells of one source at about one depth
    # By group:
    first: np.ndarray  # its range of magnitudes, the largest first
    far: np.ndarray  # (groups, rows): what the hypocentral distance adds
    # By magnitude of a group:
    share: np.ndarray
    radius_km: np.ndarray
    limit_km: np.ndarray  # to the epicentre
    table_of: np.ndarray
    tables: np.ndarray  # (tables, rows, 2): the mean, and the position among the sigmas
    bands: np.ndarray  # (sigmas, PHASES, columns): exceedance on the levels about a mean


class Grids:
    def __init__(self, sources: Sequence[Source], layer: Layer, request: Request) -> None:
        self._layer, self._kinds = layer, list(dict.fromkeys(map(Kind.of, sources)))
        reach_km = max(request.reach_km(s) + s.ruptures.depth_km.max() for s in sources)
        self._km = (ROOT_KM_STEP * np.arange(math.sqrt(reach_km) / ROOT_KM_STEP + 3)) ** 2
        self._known: dict[tuple[Kind, float, float, float], int] = {}
        self._tables: list[np.ndarray] = []
        self._far: list[np.ndarray] = []
        self._last: tuple[object, np.ndarray] = None, np.zeros(0)
        of_cells, of_magnitudes = [], list[np.ndarray]()
        for source in sources:
            discs, kind = source.ruptures, Kind.of(source)
            if not isinstance(discs, Discs):
                raise TypeError(source.name)
            steps, group = np.unique(np.ceil(discs.cell_depth_km / _DEPTH_STEP_KM), False, True)
            depths_km = np.maximum(steps - 0.5, 0) * _DEPTH_STEP_KM
            limits_km = request.limits_km(source, discs.mw)
            usual = {"mw": np.float64(_USUAL_MW), "rake": discs.rake[0], "rhypo": np.ones(1)}
            own, tabulated = (
                layer.predict(kind, discs.cell_depth_km + 20, depth_km=each, **usual)[0]
                for each in (discs.cell_depth_km, depths_km[group])
            )
            of_cells.append(
                [
                    discs.anchor_frames,
                    np.column_stack([discs.cell_normal, discs.cell_depth_km]),
                    source.occurrence.annual_rate * discs.anchor_weight,
                    (own - tabulated) / LADDER_STEP,
                    layer.below_km(kind, discs.cell_depth_km) / LADDER_STEP,
                    np.full(len(group), self._kinds.index(kind)),
                    group + len(of_magnitudes),
                ]
            )
            for depth_km in depths_km:
                own = self._tabulate(kind, depth_km, discs)
                of_magnitudes.append(np.array([discs.weight, discs.radius_km, limits_km, own]))
        self._owner = np.repeat(range(len(sources)), [len(each[0]) for each in of_cells])
        frames, *reals, kinds, groups = map(np.concatenate, zip(*of_cells))
        first = np.cumsum([0, *(each.shape[1] for each in of_magnitudes)])
        by_magnitude = np.hstack([each[:, ::-1] for each in of_magnitudes])
        self._radius_km, self._limit_km = np.maximum.reduceat(by_magnitude[1:3], first[:-1], 1)
        tables = np.array(self._tables) / LADDER_STEP
        sigmas = np.linspace(tables[..., 1].min(), tables[..., 1].max(), _SIGMAS)
        tables[..., 1] = np.interp(
            tables[..., 1], sigmas + 1e-9 * np.arange(_SIGMAS), range(_SIGMAS)
        )
        geometry, rate, offset, below_km = (each.astype(np.float32) for each in reals)
        share, radius_km, limit_km = by_magnitude[:3].astype(np.float32)
        self._cells = Cells(
            *(frames, geometry, rate, offset, below_km, kinds, groups),
            *(first, np.array(self._far, np.float32)),
            *(share, radius_km, limit_km, by_magnitude[3].astype(np.int64)),
            tables.astype(np.float32),
            _bands(sigmas, layer.truncation),
        )

    def _tabulate(self, kind: Kind, depth_km: float, discs: Discs) -> list[int]:
        """Starts a group, and returns the table of each of its magnitudes."""
        keys = [(kind, depth_km, discs.rake[0], mw) for mw in discs.mw.round(4).tolist()]
        values = {"depth_km": np.float64(depth_km), "rake": discs.rake[0], "rhypo": np.ones(1)}
        if new := [key for key in keys if key not in self._known]:
            self._known |= zip(new, range(len(self._known), 10**9))
            mw = np.array([key[3] for key in new])[:, None]
            self._tables += list(
                np.moveaxis(self._layer.predict(kind, self._km, mw=mw, **values), 0, 2)
            )
        values |= {"mw": np.float64(_USUAL_MW), "rhypo": self._km}
        far = self._layer.predict(kind, np.full(len(self._km), 100.0), **values)[0]
        self._far.append((far - far[0]) / LADDER_STEP)
        return [self._known[key] for key in keys]

    def __len__(self) -> int:
        return len(self._owner)

    def _slopes(self, spots: Spots, cell: np.ndarray) -> np.ndarray:
        """(kinds, boxes, nodes)"""
        slopes = np.zeros((len(self._kinds), *spots.points.shape[:2]), np.float32)
        for k in np.unique(self._cells.kind[cell[self._cells.below_km[cell] > 0]]):
            slopes[k] = self._layer.slopes(self._kinds[k], spots)
        return slopes

    def _curves(
        self,
        spots: Spots,
        slopes: np.ndarray,
        pairs: tuple[np.ndarray, np.ndarray],
        row: np.ndarray,
        ladder: Ladder,
    ) -> np.ndarray:
        """Pairs of one row must lie together."""
        found = np.zeros((row.max(initial=0) + 1, spots.points.shape[1], ladder.levels), np.float32)
        points = np.ascontiguousarray(spots.points.swapaxes(1, 2))
        self._layer.kernels.add_cells(self._cells, points, slopes, *pairs, row, ladder.first, found)
        return found

    def settle(
        self,
        spots: Spots,
        box: np.ndarray,
        body: np.ndarray,
        ladder: Ladder,
        slots: Sequence[Slot],
        field: np.ndarray,
    ) -> np.ndarray:
        cells, side_km, group = self._cells, spots.side_km, self._cells.group[body]
        middle = spots.points[box, spots.points.shape[1] // 2]
        cosine = np.einsum("pk,pk->p", cells.frames[body, 2], middle)
        centre_km = EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1))
        gap_km, limit_km = np.maximum(centre_km - 0.6 * side_km, 0), self._limit_km[group]
        is_within = centre_km - 0.72 * side_km <= limit_km
        slopes, is_rough = self._slopes(spots, body[is_within]), np.zeros(len(box), bool)
        if side_km:
            # Only the large discs come much nearer than their centres, and they are rare.
            flat_km = np.maximum(gap_km - 0.3 * self._radius_km[group], 0)
            is_rough = np.hypot(flat_km, cells.geometry[body, 3]) < _NEAREST_SIDES * side_km
            # So many cells lie along a distant cut-off that their steps cancel.
            is_rough |= (centre_km + 0.72 * side_km > limit_km) & (
                limit_km < max(10 * side_km, _FAR_KM)
            )
            bends = roughness(slopes.reshape(-1, slopes.shape[2])).reshape(slopes.shape[:2])
            bend = bends[cells.kind[body], box] * cells.below_km[body] * LADDER_STEP
            is_rough |= bend > _ROUGHEST_ANOMALY * (1 + (gap_km / _FAR_KM) ** 2)
        if len(some := np.flatnonzero(is_within & ~is_rough)):
            boxes, row = np.unique(box[some], return_inverse=True)
            found = self._curves(spots, slopes, (box[some], body[some]), row, ladder)
            for k in range(len(slots)):
                self._layer.kernels.add_rows(found, boxes, k, field)
        return is_rough & is_within

    def by_source(self, spots: Spots, ladder: Ladder) -> np.ndarray:
        """At the places of one box: (sources, places, levels). Each time window asks the same."""
        key, (last_key, found) = (spots.points.tobytes(), ladder), self._last
        if key == last_key:
            return found
        cosine = (self._cells.frames[:, 2] @ spots.points[0].T).max(axis=1)
        reach = np.cos(self._limit_km[self._cells.group] / EARTH_RADIUS_KM)
        cell = np.flatnonzero(cosine >= reach)
        found = np.zeros((self._owner[-1] + 1, spots.points.shape[1], ladder.levels), np.float32)
        slopes = self._slopes(spots, cell)
        own = self._curves(spots, slopes, (0 * cell, cell), self._owner[cell], ladder)
        found[: len(own)] = own
        self._last = key, found
        return found


def _bands(sigmas: np.ndarray, truncation: float) -> np.ndarray:
    """The middle column is the level just below the mean."""
    half = min(truncation, FARTHEST_SIGMAS) * sigmas[-1] + 2
    width = math.ceil(2 * half / SIMD_WIDTH) * SIMD_WIDTH
    above = np.arange(width) - width // 2 - (np.arange(PHASES)[:, None] + 0.5) / PHASES
    bands = exceedance(above / sigmas[:, None, None], truncation)
    return np.where(bands < 1e-12, 0, bands).astype(np.float32)  # subnormal numbers are slow
