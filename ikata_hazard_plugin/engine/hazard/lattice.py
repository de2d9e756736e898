"""The walk down a tile's quadtree, which evaluates each source no more finely than it must.

A box carries the hazard settled so far on 9 x 9 nodes. A source far enough away is evaluated on
those nodes, and settles there if its curvature shows that interpolating it stays within the error
budget. Otherwise it goes on to the four children, and in the end to each place itself.

This is the only copy of the logic. It runs as plain Python over `kernels_numpy`, and `backend`
compiles the same functions over `kernels_numba`; so it keeps to what numba accepts.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..geometry.mesh import TILE_CELLS
from ..geometry.sphere import EARTH_RADIUS_KM, KM_PER_DEGREE
from .columns import Readout, aligned_zeros
from .direct import Direct
from .kernels_numpy import (
    NODES,
    SIDE,
    WIDTH,
    Scratch,
    add_part,
    interpolate,
    least_in_box,
    read_out,
    refine,
    settle,
)
from .packing import Packed, Rules

whole: Any = np.int64  # numba would compile a function again for each literal passed to it
_AT_PLACES, _ON_NODES = np.True_, np.False_  # whether a zone's fringe is summed shape by shape

DEPTHS = 5  # node spacings of 32, 16, 8, 4 and 2 cells
# Limits on the second difference relative to the total hazard. The error is a quarter of that
# where the hazard is smooth, and about equal to it at a kink.
TOLERANCE_EACH = 0.008
TOLERANCE_ALL = 0.016
# Nodes resolve a source that is this many spacings away. Points come in bands of distance.
FAULT_SPACINGS = 6.0
POINT_SPACINGS = (16.0, 8.0, 4.0, 2.0)
# On coarser nodes the total could hide a quiet spot between them, and so cannot scale errors.
TOTAL_SPACING_KM = 10.0


class Tile(NamedTuple):
    west: float
    south: float
    cell_lon: float
    cell_lat: float
    is_grid: bool
    pointwise: bool
    floor_rate: float  # errors are relative to the total hazard, or to this where that is less
    first_place: np.ndarray  # of each leaf box, in Z order
    column: np.ndarray
    row: np.ndarray
    points: np.ndarray
    shifts: np.ndarray


class Stack(NamedTuple):
    """Working memory for the boxes now open, by depth. It serves one tile, piece by piece."""

    open_box: np.ndarray  # its number in Z order, or -1
    inherited: np.ndarray  # how many elements are active
    field: np.ndarray  # (depths, layers, nodes, columns)
    spent: np.ndarray  # (depths, layers, quadrants, columns) of the error budget
    active: np.ndarray  # (depths + 1, elements): those that a box inherits
    nearest_km: np.ndarray  # by position among the active
    crosses_cutoff: np.ndarray
    is_chosen: np.ndarray
    chosen: np.ndarray
    points: np.ndarray  # (3, WIDTH)
    total: np.ndarray  # (layers, nodes, columns): all sources, on the box that measured it
    least: np.ndarray  # (layers, columns): its least value in the present box
    trial: np.ndarray  # (WIDTH, columns)
    places: np.ndarray  # (layers, WIDTH, columns)


def new_stack(packed: Packed, layers: int) -> Stack:
    elements, columns = len(packed.element_part), packed.table.shape[1]
    return Stack(
        np.full(DEPTHS, -1),
        np.full(DEPTHS + 1, elements),
        aligned_zeros(DEPTHS, layers, NODES, columns),
        aligned_zeros(DEPTHS, layers, 4, columns),
        np.tile(np.arange(elements, dtype=np.int32), (DEPTHS + 1, 1)),
        np.zeros(elements),
        np.zeros(elements, bool),
        np.zeros(elements, bool),
        np.zeros(elements, np.int32),
        np.zeros((3, WIDTH)),
        aligned_zeros(layers, NODES, columns),
        aligned_zeros(layers, columns),
        aligned_zeros(WIDTH, columns),
        aligned_zeros(layers, WIDTH, columns),
    )


def walk(
    packed: Packed,
    rules: Rules,
    readout: Readout,
    direct: Direct,
    tile: Tile,
    stack: Stack,
    scratch: Scratch,
    out: np.ndarray,
    stop: np.ndarray,
) -> None:
    depth, leaf = whole(0), whole(0)
    while leaf < 4 ** (DEPTHS - 1) and not stop[0]:
        leaves = 4 ** (DEPTHS - 1 - depth)
        first, last = tile.first_place[leaf], tile.first_place[leaf + leaves]
        if last > first:
            size = TILE_CELLS >> depth
            # A grid never asks how many places there are, so no cell depends on its neighbours.
            crowded = not tile.pointwise and (tile.is_grid or last - first > WIDTH)
            if stack.open_box[depth] != leaf // leaves:
                for deeper in range(depth, DEPTHS):
                    stack.open_box[deeper] = -1
                _open(packed, rules, tile, stack, scratch, depth, whole(first), crowded, stop)
                stack.open_box[depth] = leaf // leaves
            count = stack.inherited[depth + 1]
            if crowded and count > 0 and depth < DEPTHS - 1:
                depth += 1
                continue
            for start in range(first, last, WIDTH):
                if stop[0]:
                    return
                n = min(WIDTH, last - start)
                for k in range(n):
                    for axis in range(3):
                        stack.points[axis, k] = tile.points[axis, start + k]
                interpolate(
                    stack.field[depth],
                    tile.column[start : start + n],
                    tile.row[start : start + n],
                    size,
                    stack.places,
                )
                active = stack.active[depth + 1, :count]
                _add(
                    packed, rules, active, stack.points, n, _AT_PLACES, stack.places, scratch, stop
                )
                read_out(readout, direct, stack.places, tile.shifts, start, n, out)
        leaf += leaves
        while depth > 0 and leaf % 4 ** (DEPTHS - depth) == 0:
            depth -= 1


def _open(
    packed: Packed,
    rules: Rules,
    tile: Tile,
    stack: Stack,
    scratch: Scratch,
    depth: int,
    place: int,
    crowded: bool,
    stop: np.ndarray,
) -> None:
    """Settles what it can in the box about a place, and leaves the rest to depth + 1."""
    top_spacing_km = TILE_CELLS // (SIDE - 1) * _cell_km(tile)
    total_depth = max(math.ceil(math.log2(top_spacing_km / TOTAL_SPACING_KM)), 0)
    size = TILE_CELLS >> depth
    column, row = int(tile.column[place]) // size, int(tile.row[place]) // size
    if depth > 0:
        refine(stack.field[depth - 1], column % 2, row % 2, stack.field[depth])
        _inherit(stack.spent[depth - 1], row % 2 * 2 + column % 2, stack.spent[depth])
    _place_nodes(tile, column * size, row * size, size, stack.points)
    spacing_km = size // (SIDE - 1) * _cell_km(tile)
    count = _keep_in_range(packed, stack, depth, stack.inherited[depth], spacing_km)
    if crowded and count > 0:
        if depth == total_depth:
            for layer in range(len(stack.total)):
                _copy(stack.field[depth, layer], stack.total[layer])
            active = stack.active[depth + 1, :count]
            _add(packed, rules, active, stack.points, NODES, _ON_NODES, stack.total, scratch, stop)
        if depth >= total_depth:
            boxes = 1 << (depth - total_depth)
            least_in_box(stack.total, column % boxes, row % boxes, boxes, stack.least)
        else:
            stack.least.fill(0)
        count = _settle_far(packed, rules, tile, stack, scratch, depth, count, spacing_km, stop)
    stack.inherited[depth + 1] = count


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


def _inherit(parent: np.ndarray, quadrant: int, child: np.ndarray) -> None:
    for layer in range(len(parent)):
        for k in range(4):
            for c in range(parent.shape[2]):
                child[layer, k, c] = parent[layer, quadrant, c]


def _cell_km(tile: Tile) -> float:
    """The longer side of the tile's largest cell."""
    north = tile.south + TILE_CELLS * tile.cell_lat
    lowest = min(max(tile.south, -north, 0.0), 90.0)
    return KM_PER_DEGREE * max(tile.cell_lat, tile.cell_lon * math.cos(math.radians(lowest)))


def _place_nodes(tile: Tile, column: int, row: int, size: int, points: np.ndarray) -> None:
    for i in range(SIDE):
        lon = math.radians(tile.west + (column + i * size / (SIDE - 1)) * tile.cell_lon)
        for j in range(SIDE):
            points[0, j * SIDE + i], points[1, j * SIDE + i] = math.cos(lon), math.sin(lon)
    for j in range(SIDE):
        lat = math.radians(tile.south + (row + j * size / (SIDE - 1)) * tile.cell_lat)
        for node in range(j * SIDE, (j + 1) * SIDE):
            points[0, node] *= math.cos(lat)
            points[1, node] *= math.cos(lat)
            points[2, node] = math.sin(lat)


def _keep_in_range(
    packed: Packed, stack: Stack, depth: int, inherited: int, spacing_km: float
) -> int:
    """Hands the inherited elements within the cut-off on to depth + 1, noting how near each is."""
    cx, cy, cz = (
        stack.points[0, NODES // 2],
        stack.points[1, NODES // 2],
        stack.points[2, NODES // 2],
    )
    box_km = 0.715 * (SIDE - 1) * spacing_km  # half the diagonal, and a margin for the projection
    frame, count = packed.element_frame, 0
    for element in stack.active[depth, :inherited]:
        part = packed.parts[packed.element_part[element]]
        x = frame[element, 0, 0] * cx + frame[element, 0, 1] * cy + frame[element, 0, 2] * cz
        y = frame[element, 1, 0] * cx + frame[element, 1, 1] * cy + frame[element, 1, 2] * cz
        up = frame[element, 2, 0] * cx + frame[element, 2, 1] * cy + frame[element, 2, 2] * cz
        sine = math.sqrt(x * x + y * y)
        centre_km = EARTH_RADIUS_KM * math.atan2(sine, up)
        if part["is_zone"]:
            least_km, most_km = centre_km - box_km, centre_km + box_km
            gap_km = least_km - part["radius_km"]
        else:
            x, y = x * centre_km / max(sine, 1e-30), y * centre_km / max(sine, 1e-30)
            hx, hy = part["half_x_km"], part["half_y_km"]
            along = min(max((x * hx + y * hy) / max(hx * hx + hy * hy, 1e-12), -1.0), 1.0)
            line_km = math.sqrt((x - along * hx) ** 2 + (y - along * hy) ** 2)
            gap_km = line_km - part["radius_km"] - box_km
            least_km = gap_km * part["nearer"]
            most_km = line_km + part["radius_km"] + part["spread_km"] + box_km
        if least_km <= part["cutoff_km"]:
            stack.active[depth + 1, count] = element
            stack.nearest_km[count] = math.sqrt(max(gap_km, 0.0) ** 2 + part["top_km"] ** 2)
            stack.crosses_cutoff[count] = most_km > part["fringe_km"]
            count += 1
    return count


def _end_of_part(packed: Packed, elements: np.ndarray, start: int) -> int:
    end = start + 1
    while (
        end < len(elements)
        and packed.element_part[elements[end]] == packed.element_part[elements[start]]
    ):
        end += 1
    return end


def _add(
    packed: Packed,
    rules: Rules,
    elements: np.ndarray,
    points: np.ndarray,
    n: int,
    sums_fringe: np.bool_,
    rates: np.ndarray,
    scratch: Scratch,
    stop: np.ndarray,
) -> None:
    start = whole(0)
    while start < len(elements) and not stop[0]:
        end = _end_of_part(packed, elements, start)
        layer = packed.parts[packed.element_part[elements[start]]]["layer"]
        own = elements[start:end]
        add_part(packed, rules, own, points, whole(n), sums_fringe, rates[layer], scratch)
        start = end


def _band(is_zone: bool, spacings: float, crosses_cutoff: bool) -> int:
    """Which elements of a part are tried together; -1 for those that the nodes cannot resolve."""
    if not is_zone:
        return 0 if spacings >= FAULT_SPACINGS else -1
    for band in range(len(POINT_SPACINGS)):
        if spacings >= POINT_SPACINGS[band]:
            return len(POINT_SPACINGS) if crosses_cutoff else band
    return -1


def _settle_far(
    packed: Packed,
    rules: Rules,
    tile: Tile,
    stack: Stack,
    scratch: Scratch,
    depth: int,
    count: int,
    spacing_km: float,
    stop: np.ndarray,
) -> int:
    """Moves what can be interpolated into the box's field. Returns how many elements remain."""
    active = stack.active[depth + 1, :count]
    # The coarse levels leave some of the budget to the finer ones.
    budget = TOLERANCE_ALL * (depth + 3) / (DEPTHS + 2)
    start, kept = whole(0), 0
    while start < count and not stop[0]:
        end = _end_of_part(packed, active, start)
        index = packed.element_part[active[start]]
        part = packed.parts[index]
        layer = part["layer"]
        # A zone's points try in bands of distance, so that the near ones hold no others back.
        for band in range(len(POINT_SPACINGS) + 1 if part["is_zone"] else 1):
            chosen, jump = 0, 0.0
            for k in range(start, end):
                stack.is_chosen[k] = band == _band(
                    part["is_zone"], stack.nearest_km[k] / spacing_km, stack.crosses_cutoff[k]
                )
                if stack.is_chosen[k]:
                    stack.chosen[chosen] = active[k]
                    chosen += 1
                    if stack.crosses_cutoff[k]:
                        jump = rules.annual_rate[index]
            if chosen == 0:
                continue
            stack.trial.fill(0)
            elements = stack.chosen[:chosen]
            add_part(
                packed, rules, elements, stack.points, whole(NODES), _ON_NODES, stack.trial, scratch
            )
            if settle(
                stack.trial,
                packed.jump[index],
                jump,
                stack.least[layer],
                tile.floor_rate,
                TOLERANCE_EACH,
                budget,
                stack.field[depth, layer],
                stack.spent[depth, layer],
                scratch,
            ):
                for k in range(start, end):
                    if stack.is_chosen[k]:
                        stack.nearest_km[k] = -1.0
        for k in range(start, end):
            if stack.nearest_km[k] >= 0:
                active[kept] = active[k]
                kept += 1
        start = end
    return kept


COMPILED = (
    walk,
    _open,
    _copy,
    _inherit,
    _cell_km,
    _place_nodes,
    _keep_in_range,
    _end_of_part,
    _add,
    _band,
    _settle_far,
)
