"""Sources and their tables, packed into the flat arrays that the kernels read.

A *part* is one source in one layer. An *element* is what the lattice places on one level or
another: a whole fault, or one epicentre of a zone.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..geometry.sphere import EARTH_RADIUS_KM
from ..geometry.surfaces import Surfaces
from ..ground_motion.model import Ground
from ..occurrence.rules import ALMOST_CERTAIN, NEARLY_CERTAIN, Occurrence, Poisson
from ..progress import Progress, checked, checkpoint, for_each
from ..sources.ruptures import Ruptures, Source
from .columns import Columns, aligned_zeros
from .fringe import fringe_km
from .tables import FINEST, ROOT_KM_STEP, Rings, ShapeTables, Tables, fineness

_FEW_PLANES, _MANY_PATCHES, _MOST_SHARED = 100, 3, 1000
_ROUGH_STEP = 3 * ROOT_KM_STEP
PART = np.dtype(
    [
        ("source", np.int64),
        ("layer", np.int64),
        ("is_zone", np.bool_),
        ("any_strike", np.bool_),
        ("uses_xeq", np.bool_),
        ("uses_stand_in", np.bool_),  # the distance is to other surfaces than the cut-off is
        ("cutoff_km", np.float64),
        ("fringe_km", np.float64),  # of a zone: see `fringe`. Without one, the cut-off
        ("rows_per_root_km", np.float64),
        ("lowest_row", np.int64),  # that the tables of its groups have
        # Ranges in `rings`, `groups`, `planes` and `elements`. A zone's groups are its fringe.
        ("first_ring", np.int64),
        ("rings", np.int64),
        ("first_group", np.int64),
        ("groups", np.int64),
        ("first_plane", np.int64),
        ("planes", np.int64),
        ("first_element", np.int64),
        ("elements", np.int64),
        ("patches", np.int64),
        ("shared_surfaces", np.int64),
        # Seen from above, an element lies within radius_km of the line from -half to +half.
        ("half_x_km", np.float64),
        ("half_y_km", np.float64),
        ("radius_km", np.float64),
        ("top_km", np.float64),
        ("nearer", np.float64),  # the factor by which the Earth's curve can shorten a distance
        ("spread_km", np.float64),  # how much farther than that its farthest rupture can be
    ],
    align=True,
)


class Packed(NamedTuple):
    parts: np.ndarray
    table: np.ndarray  # (rows, columns): every table, one under another
    jump: np.ndarray  # (parts, columns): the most that the cut-off can take away at one spot
    rings: np.ndarray  # first row in `table`, directions
    groups: np.ndarray  # ruptures that read one table: its first row, their range
    rupture_weight: np.ndarray
    rupture_cutoff_km: np.ndarray  # negative for one that is left out
    rupture_patches: np.ndarray  # range of patches, then the range of its stand-in's
    rupture_surface: np.ndarray  # among its part's surfaces that several ruptures share; or -1
    patch_plane: np.ndarray  # counted from the part's first plane
    patch_bounds: np.ndarray
    planes: np.ndarray
    element_part: np.ndarray
    element_frame: np.ndarray
    element_weight: np.ndarray


class Rules(NamedTuple):
    """The occurrence rules of the parts, for one time window."""

    years: float
    annual_rate: np.ndarray  # of a Poisson part; of the others, a bound that only scales `jump`
    first_count: np.ndarray  # ranges in `at_least`, empty for Poisson
    at_least: np.ndarray
    ln_at_most: np.ndarray  # beside it; filled only where an event is NEARLY_CERTAIN


def _annual_rate(rule: Occurrence, years: float) -> float:
    rate = float(rule.exceedance_rate(np.ones(1), years)[0])
    return rate if isinstance(rule, Poisson) else min(rate, -math.log1p(-ALMOST_CERTAIN) / years)


def pack_rules(rules: Sequence[Occurrence], years: float) -> Rules:
    counts = [np.zeros(0) if isinstance(r, Poisson) else r.at_least(years) for r in checked(rules)]
    ln_at_most = [
        np.zeros(len(own))
        if isinstance(rule, Poisson) or own.max(initial=0) <= NEARLY_CERTAIN
        else rule.ln_at_most(years)
        for rule, own in checked(zip(rules, counts))
    ]
    return Rules(
        float(years),
        np.array([_annual_rate(rule, years) for rule in checked(rules)], float),
        np.cumsum([0, *map(len, counts)]),
        np.concatenate([np.zeros(0), *counts]),
        np.concatenate([np.zeros(0), *ln_at_most]),
    )


def pack(
    sources: Sequence[Source],
    columns: Columns,
    ground: Ground,
    threads: int,
    progress: Progress,
    is_rough: bool = False,
) -> Packed:
    request, tables = columns.request, Tables(columns, ground, threads, progress)
    jobs = [
        (index, layer)
        for index, source in enumerate(sources)
        for layer, (model_set, _) in enumerate(columns.layers)
        if model_set == source.model_set and columns.parts[layer]
    ]
    # The first to settle find the error budget unspent, so the dearest to evaluate go first.
    jobs.sort(key=lambda job: -len(sources[job[0]].ruptures))
    steps = [ROOT_KM_STEP / min(fineness(s, request), FINEST) for s in checked(sources)]
    steps = [_ROUGH_STEP] * len(sources) if is_rough else steps
    built: dict[tuple[int, int], tuple[Rings | None, ShapeTables | None]] = {}

    def build(job: tuple[int, int]) -> None:
        index, layer = job
        source, step = sources[index], steps[index]
        corners_km = source.ruptures.surfaces.corners_km()
        extent_km = float(np.linalg.norm(corners_km, axis=2).max())
        if source.ruptures.epicentral:
            rings = tables.of_epicentre(source, layer, step, extent_km)
            built[job] = rings, tables.of_fringe(source, layer, step, extent_km)
        else:
            # The cut-off is on Rrup, which other distances can exceed by the size of the rupture.
            beyond_km = 0 if columns.layers[layer][1] == "rrup" else 100 * math.ceil(extent_km / 40)
            reach_km = request.reach_km(source) + beyond_km
            built[job] = None, tables.of_shapes(source, layer, step, reach_km)

    for_each(build, jobs, threads, progress)
    packer = _Packer(columns)
    for index, layer in jobs:
        progress.check()
        packer.add(index, layer, sources[index], steps[index], *built.pop((index, layer)))
    tables.forget()
    return packer.finish()


class _Packer:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._pieces: dict[str, list[np.ndarray]] = defaultdict(list)
        self._lengths: dict[str, int] = defaultdict(int)
        self._table_row: dict[int, int] = {}

    def _append(self, name: str, rows: np.ndarray) -> int:
        start = self._lengths[name]
        self._pieces[name].append(rows)
        self._lengths[name] += len(rows)
        return start

    def add(
        self,
        index: int,
        layer: int,
        source: Source,
        step: float,
        rings: Rings | None,
        shapes: ShapeTables | None,
    ) -> None:
        part, ruptures, metric = np.zeros(1, PART), source.ruptures, self._columns.layers[layer][1]
        request = self._columns.request
        part["source"], part["layer"], part["rows_per_root_km"] = index, layer, 1 / step
        part["is_zone"], part["any_strike"] = ruptures.epicentral, ruptures.any_strike
        part["cutoff_km"] = cutoff_km = request.reach_km(source)
        part["fringe_km"] = inner_km = min(fringe_km(source, request, step), cutoff_km)
        part["patches"] = len(ruptures.surfaces.patch_plane)
        _enclose(part, ruptures)
        if metric in ("rjb", "repi"):
            part["top_km"] = 0  # depth does not smooth what varies with these
        if rings:
            self._add_rings(part, rings)
            inner_ring = int(math.sqrt(max(inner_km, 0)) / step)
            jump = rings.rows[rings.first_row[inner_ring] :].max(axis=0)
        if shapes:
            self._add_shapes(part, source, metric, shapes)
            jump = self._drop_at_cutoff(source, metric, step, shapes)
        self._append("jump", jump[None] * ruptures.anchor_weight.max())
        count = len(ruptures.anchor_weight)
        part["elements"] = count
        part["first_element"] = self._append("element_part", np.full(count, self._lengths["parts"]))
        self._append("element_frame", ruptures.anchor_frames)
        self._append("element_weight", ruptures.anchor_weight)
        self._append("parts", part)

    def _add_rings(self, part: np.ndarray, rings: Rings) -> None:
        first_row = rings.first_row + self._append("table", rings.rows)
        part["first_ring"] = self._append("rings", np.column_stack([first_row, rings.directions]))
        part["rings"] = len(first_row)

    def _cutoff_metric(self, source: Source) -> str:
        is_to_rupture = self._columns.request.zones_cut_at_rupture or not source.ruptures.epicentral
        return "rrup" if is_to_rupture else "repi"

    def _add_shapes(
        self, part: np.ndarray, source: Source, metric: str, shapes: ShapeTables
    ) -> None:
        ruptures, (tables, which, part["lowest_row"]) = source.ruptures, shapes
        order = np.argsort(which, kind="stable")
        kinds = dict.fromkeys([self._cutoff_metric(source), "rrup" if metric == "xeq" else metric])
        part["uses_xeq"], part["uses_stand_in"] = metric == "xeq", len(kinds) > 1
        part["first_plane"], ranges = self._lengths["planes"], list[np.ndarray]()
        for kind in kinds:
            surfaces = ruptures.nearest_of(kind).take(order)
            planes, same = surfaces.plane_coefficients(), np.arange(len(surfaces.planes))
            if len(planes) > _FEW_PLANES:  # the ruptures of a fault zone repeat their segments'
                planes, same = np.unique(planes, axis=0, return_inverse=True)
            self._append("planes", planes)
            self._append("patch_bounds", surfaces.patch_bounds_km)
            plane = same.ravel()[surfaces.patch_plane] + part["planes"]
            patches = surfaces.first_patch + self._append("patch_plane", plane)
            part["planes"] += len(planes)
            if not ranges:
                shared = _shared(surfaces, plane)
                part["shared_surfaces"] = shared.max() + 1
                self._append("rupture_surface", shared)
            ranges.append(np.column_stack([patches[:-1], patches[1:]]))
        self._append("rupture_patches", np.hstack([ranges[0], ranges[-1]]))
        limits_km = self._columns.request.limits_km(source, ruptures.mw)
        self._append("rupture_cutoff_km", limits_km[order])
        first = self._append("rupture_weight", ruptures.weight[order])
        edges = first + np.searchsorted(which[order], range(len(tables) + 1))
        for table in tables:
            if id(table) not in self._table_row:
                self._table_row[id(table)] = self._append("table", table)
        rows = [self._table_row[id(table)] for table in tables]
        groups = np.column_stack([rows, edges[:-1], edges[1:]])
        part["first_group"], part["groups"] = self._append("groups", groups), len(groups)

    def _drop_at_cutoff(
        self, source: Source, metric: str, step: float, shapes: ShapeTables
    ) -> np.ndarray:
        """All of an epicentre's shapes can drop out together; of a fault's, one to a table."""
        ruptures, (tables, which, lowest_row) = source.ruptures, shapes
        limits_km = self._columns.request.limits_km(source, ruptures.mw)
        weight, least_km = np.zeros(len(tables)), np.full(len(tables), limits_km.max())
        combined = np.add if ruptures.epicentral else np.maximum
        combined.at(weight, which, ruptures.weight * (limits_km > 0))
        np.minimum.at(least_km, which[limits_km > 0], limits_km[limits_km > 0])
        # The models' distance can fall short of that to which the cut-off is measured.
        if self._cutoff_metric(source) == "repi":
            least_km = 0.94 * least_km - ruptures.extent_km
        elif metric in ("rjb", "repi"):
            least_km = least_km - ruptures.surfaces.corners_km()[..., 2].max()
        rows = np.maximum(np.sqrt(np.maximum(least_km, 0)) / step - lowest_row, 0).astype(int)
        return weight @ np.array([table[row] for table, row in zip(tables, rows)])

    def finish(self) -> Packed:
        def joined(name: str, dtype: Any, *shape: int) -> np.ndarray:
            # The types never vary, even for no sources, so the kernels are compiled only once.
            shape = (self._lengths[name], *shape)
            result = aligned_zeros(*shape) if dtype is np.float32 else np.empty(shape, dtype)
            end, pieces = len(result), self._pieces[name]
            while pieces:  # each is freed once copied, which halves the peak
                checkpoint()
                start = end - len(pieces[-1])
                result[start:end], end = pieces.pop(), start
            return result

        return Packed(
            joined("parts", PART),
            joined("table", np.float32, self._columns.width),
            joined("jump", np.float32, self._columns.width),
            joined("rings", np.int32, 2),
            joined("groups", np.int64, 3),
            joined("rupture_weight", np.float32),
            joined("rupture_cutoff_km", np.float32),
            joined("rupture_patches", np.int32, 4),
            joined("rupture_surface", np.int32),
            joined("patch_plane", np.int32),
            joined("patch_bounds", np.float32, 4),
            joined("planes", np.float32, 10),
            joined("element_part", np.int32),
            joined("element_frame", np.float64, 3, 3),
            joined("element_weight", np.float32),
        )


def _shared(surfaces: Surfaces, plane: np.ndarray) -> np.ndarray:
    """The versions of a source put many magnitudes on one surface, whose distance is then kept."""
    first, numbers = surfaces.first_patch, np.full(len(surfaces), -1)
    users = defaultdict(list)
    for k in np.flatnonzero(np.diff(first) >= _MANY_PATCHES):
        own = slice(first[k], first[k + 1])
        users[plane[own].tobytes(), surfaces.patch_bounds_km[own].tobytes()].append(k)
    for number, some in enumerate(each for each in users.values() if len(each) > 1):
        numbers[some] = number if number < _MOST_SHARED else -1
    return numbers


def _enclose(part: np.ndarray, ruptures: Ruptures) -> None:
    corners = ruptures.surfaces.corners_km().reshape(-1, 3)
    xy = corners[:, :2]
    half = np.zeros(2)
    if not ruptures.epicentral:
        direction = np.linalg.eigh(np.cov(xy.T))[1][:, 1]
        half = direction * np.abs(xy @ direction).max()
    along = np.clip(xy @ half / max(float(half @ half), 1e-12), -1, 1)
    part["half_x_km"], part["half_y_km"] = half
    part["radius_km"] = np.linalg.norm(xy - along[:, None] * half, axis=1).max()
    part["top_km"] = max(corners[:, 2].min(), 0)
    part["nearer"] = 1 - corners[:, 2].max() / EARTH_RADIUS_KM
    part["spread_km"] = 2 * np.linalg.norm(half) * (len(ruptures.mw) > 1) + corners[:, 2].max()
    if len(ruptures.mw) == 1 and not ruptures.epicentral:
        # The line may overshoot a fault that is not centred on its frame.
        reach = xy @ half / max(float(np.linalg.norm(half)), 1e-12)
        part["spread_km"] += abs(reach.max() + reach.min())
