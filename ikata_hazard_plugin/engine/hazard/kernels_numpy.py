"""The kernels in numpy: the fallback without numba, and the oracle for `kernels_numba`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geometry import sphere, surfaces
from ..ground_motion.interpolation import weighted_rows
from ..ground_motion.model import exceedance
from ..occurrence.rules import counted_rate
from .columns import Readout, aligned_zeros
from .curves import invert, is_flat
from .direct import Direct
from .packing import Packed, Rules
from .tables import turns_of

SIDE = 9
NODES = SIDE * SIDE
WIDTH = 128  # points in one call

_PATCHES_AT_ONCE = 1000
_HALVES = (range(SIDE // 2 + 1), range(SIDE // 2, SIDE))
_QUADRANTS = np.array(
    [[j * SIDE + i for j in rows for i in columns] for rows in _HALVES for columns in _HALVES]
)


class Scratch(NamedTuple):
    """Working memory of the compiled kernels."""

    real: np.ndarray
    whole: np.ndarray
    coordinates: np.ndarray  # (planes, 3, WIDTH)
    histogram: np.ndarray  # (WIDTH, rows of a table); all zero between calls
    chance: np.ndarray  # (WIDTH, columns)
    vectors: np.ndarray  # (7, columns)
    remembered: np.ndarray  # (surfaces, WIDTH): squared distances, negative until known


def new_scratch(packed: Packed) -> Scratch:
    columns = packed.table.shape[1]
    first_rows = np.unique(np.concatenate([packed.groups[:, 0], packed.rings[:, 0]]))
    rows = np.diff(first_rows, append=len(packed.table)).max(initial=1)
    return Scratch(
        aligned_zeros(6, WIDTH),
        np.zeros((3, WIDTH), np.int32),
        aligned_zeros(packed.parts["planes"].max(initial=0), 3, WIDTH),
        aligned_zeros(WIDTH, rows | 1),  # odd, so that rows do not share cache sets
        aligned_zeros(WIDTH, columns),
        aligned_zeros(7, columns),
        aligned_zeros(packed.parts["shared_surfaces"].max(initial=0), WIDTH),
    )


def add_part(
    packed: Packed,
    rules: Rules,
    elements: np.ndarray,
    points: np.ndarray,
    n: int,
    sums_fringe: np.bool_,
    rates: np.ndarray,
    scratch: Scratch,
) -> None:
    """Adds the rates from some elements of one part at the first n points."""
    rates[:n] += part_rates(packed, rules, elements, points[:, :n].T, bool(sums_fringe))


def part_rates(
    packed: Packed, rules: Rules, elements: np.ndarray, points: np.ndarray, sums_fringe: bool
) -> np.ndarray:
    index = packed.element_part[elements[0]]
    part = packed.parts[index]
    if not part["is_zone"]:
        x, y = np.array(sphere.to_local_km(packed.element_frame[elements[0]], points), np.float32)
        chance = _shapes_chance(packed, part, x, y)
    elif sums_fringe and part["groups"]:
        chance = _zone_chance(packed, part, elements, points, part["fringe_km"])
        chance += _fringe_chance(packed, part, elements, points)
    else:
        chance = _zone_chance(packed, part, elements, points, part["cutoff_km"])
    return _rate(rules, index, chance)


def _rate(rules: Rules, index: int, chance: np.ndarray) -> np.ndarray:
    own = slice(rules.first_count[index], rules.first_count[index + 1])
    if len(at_least := rules.at_least[own]):
        return counted_rate(at_least, lambda: rules.ln_at_most[own], chance, rules.years)
    return np.float32(rules.annual_rate[index]) * chance


def _geometry(
    packed: Packed, part: np.void, ranges: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    patches = slice(ranges[0, 0], ranges[-1, 1])
    planes = packed.planes[part["first_plane"] + packed.patch_plane[patches]]
    first_patch = np.append(ranges[:, 0], ranges[-1, 1]) - ranges[0, 0]
    return planes, packed.patch_bounds[patches], first_patch


def _shapes_chance(packed: Packed, part: np.void, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """At points in the frame of an element, in km."""
    groups = packed.groups[part["first_group"] : part["first_group"] + part["groups"]]
    first, last = groups[0, 1], groups[-1, 2]
    first_row = np.repeat(groups[:, 0], groups[:, 2] - groups[:, 1])
    chance = np.zeros((len(x), packed.table.shape[1]), np.float32)
    at_once = max(_PATCHES_AT_ONCE * (last - first) // part["patches"], 1)
    for start in range(first, last, at_once):
        end = min(start + at_once, last)
        ranges = packed.rupture_patches[start:end]
        distance_km = surfaces.rrup_km(*_geometry(packed, part, ranges[:, :2]), x, y)
        within = distance_km <= packed.rupture_cutoff_km[start:end]
        if part["uses_xeq"]:
            distance_km = surfaces.xeq_km(*_geometry(packed, part, ranges[:, 2:]), x, y)
        elif part["uses_stand_in"]:
            distance_km = surfaces.rrup_km(*_geometry(packed, part, ranges[:, 2:]), x, y)
        row = np.sqrt(distance_km * within) * part["rows_per_root_km"]
        row = np.maximum(row - part["lowest_row"], 0) + first_row[start - first : end - first]
        chance += weighted_rows(packed.table, row, packed.rupture_weight[start:end] * within)
    return chance


def _radius_km(packed: Packed, elements: np.ndarray, points: np.ndarray) -> np.ndarray:
    cosine = np.clip(points @ packed.element_frame[elements, 2].T, -1, 1)
    return sphere.EARTH_RADIUS_KM * np.arccos(cosine)


def _fringe_chance(
    packed: Packed, part: np.void, elements: np.ndarray, points: np.ndarray
) -> np.ndarray:
    radius_km = _radius_km(packed, elements, points)
    point, which = np.nonzero((radius_km > part["fringe_km"]) & (radius_km <= part["cutoff_km"]))
    x, y = np.zeros(len(point)), radius_km[point, which]
    if not part["any_strike"]:
        east, north = np.einsum(
            "pij,pj->ip", packed.element_frame[elements[which], :2], points[point]
        )
        azimuth = np.arctan2(east, north)
        x, y = y * np.sin(azimuth), y * np.cos(azimuth)
    chance = np.zeros((len(points), packed.table.shape[1]), np.float32)
    for start in range(0, len(point), 2 * WIDTH):
        pairs = slice(start, start + 2 * WIDTH)
        each = _shapes_chance(packed, part, *np.array([x[pairs], y[pairs]], np.float32))
        each *= packed.element_weight[elements[which[pairs]], None]
        some, first = np.unique(point[pairs], return_index=True)
        chance[some] += np.add.reduceat(each, first)
    return chance


def _by_ring(
    packed: Packed, part: np.void, elements: np.ndarray, points: np.ndarray, table_km: float
) -> np.ndarray:
    """The weight of a zone's epicentres at each distance, where their direction does not matter."""
    radius_km, rings = _radius_km(packed, elements, points), part["rings"]
    within = radius_km <= table_km
    position = np.sqrt(radius_km * within) * part["rows_per_root_km"]
    inner, weight = position.astype(int), within * packed.element_weight[elements]
    outer = ((position - inner) * weight).ravel()
    index, size = (inner + rings * np.arange(len(points))[:, None]).ravel(), rings * len(points)
    found = np.bincount(index, weight.ravel() - outer, size) + np.bincount(index + 1, outer, size)
    return found.reshape(len(points), rings).astype(np.float32)


def _zone_chance(
    packed: Packed, part: np.void, elements: np.ndarray, points: np.ndarray, table_km: float
) -> np.ndarray:
    """From the polar table, for the epicentres within `table_km`."""
    rings = packed.rings[part["first_ring"] : part["first_ring"] + part["rings"]]
    if rings[0, 1] == 1 and len(elements) > len(rings) / 4:
        return _by_ring(packed, part, elements, points, table_km) @ packed.table[rings[:, 0]]
    chance = np.zeros((len(points), packed.table.shape[1]), np.float32)
    for start in range(0, len(elements), _PATCHES_AT_ONCE):
        some = elements[start : start + _PATCHES_AT_ONCE]
        x, y = (axis.T for axis in sphere.to_local_km(packed.element_frame[some], points))
        radius_km, turns = np.hypot(x, y), np.minimum(turns_of(x, y), 0.999999)
        within = radius_km <= table_km
        position = np.sqrt(radius_km * within) * part["rows_per_root_km"]
        inner = position.astype(int)
        for ring, share in ((inner, 1 + inner - position), (inner + 1, position - inner)):
            first_row, directions = np.moveaxis(rings[ring], -1, 0)
            weight = share * within * packed.element_weight[some]
            chance += weighted_rows(packed.table, first_row + turns * directions, weight)
    return chance


def settle(
    trial: np.ndarray,
    jump: np.ndarray,
    jump_rate: float,
    least: np.ndarray,
    floor_rate: float,
    tolerance: float,
    budget: float,
    field: np.ndarray,
    spent: np.ndarray,
    scratch: Scratch,
) -> bool:
    """Adds `trial` to `field` if its relative second differences fit each quadrant's budget."""
    nodes = trial[:NODES].reshape(SIDE, SIDE, -1)
    total = np.maximum(field + trial[:NODES], np.maximum(least, floor_rate)).reshape(nodes.shape)
    terms = np.zeros((3, *nodes.shape), np.float32)
    terms[0, :, 1:-1] = 0.5 * np.abs(nodes[:, 2:] + nodes[:, :-2] - 2 * nodes[:, 1:-1])
    terms[1, 1:-1] = 0.5 * np.abs(nodes[2:] + nodes[:-2] - 2 * nodes[1:-1])
    terms[2] = jump * jump_rate  # the cut-off can clip a sliver between two nodes, unseen
    terms /= total
    error = terms.reshape(3, NODES, -1)[:, _QUADRANTS].max(axis=2).sum(axis=0)
    if (error > np.minimum(tolerance, budget - spent)).any():
        return False
    field += trial[:NODES]
    spent += error
    return True


def least_in_box(total: np.ndarray, column: int, row: int, boxes: int, least: np.ndarray) -> None:
    """The least of `total` on the nodes that enclose one of its boxes x boxes descendants."""
    i, j = (
        slice(k * (SIDE - 1) // boxes, -(-(k + 1) * (SIDE - 1) // boxes) + 1) for k in (column, row)
    )
    least[:] = total.reshape(len(total), SIDE, SIDE, -1)[:, j, i].min(axis=(1, 2))


def _bilinear(field: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    i, j = np.minimum(x.astype(int), SIDE - 2), np.minimum(y.astype(int), SIDE - 2)
    (fx, fy), node = np.array([x - i, y - j], np.float32)[..., None], j * SIDE + i
    south = field[:, node] * (1 - fx) + field[:, node + 1] * fx
    north = field[:, node + SIDE] * (1 - fx) + field[:, node + SIDE + 1] * fx
    return south * (1 - fy) + north * fy


def refine(parent: np.ndarray, east: int, north: int, child: np.ndarray) -> None:
    j, i = np.divmod(np.arange(NODES), SIDE)
    child[:] = _bilinear(parent, (i + east * (SIDE - 1)) / 2, (j + north * (SIDE - 1)) / 2)


def interpolate(
    field: np.ndarray, column: np.ndarray, row: np.ndarray, size: int, places: np.ndarray
) -> None:
    scale = (SIDE - 1) / size
    places[:, : len(column)] = _bilinear(field, column % size * scale, row % size * scale)


def channel_rates(readout: Readout, places: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """From the columns of the layers: (places, channels, levels)."""
    place, layer = np.arange(places.shape[1])[:, None, None], readout.layer[:, None]
    if not len(shifts):
        return places[layer, place, readout.position.astype(int)]
    position = readout.position - shifts[:, :, None]
    k = position.astype(int)
    f = position - k
    a, b, c, d = (places[layer, place, k + offset] for offset in (-1, 0, 1, 2))
    cubic = f * (f - 1) * ((2 - f) * (a - 2 * b + c) + (1 + f) * (b - 2 * c + d)) / 6
    return np.clip(b + f * (c - b) + cubic, np.minimum(b, c), np.maximum(b, c))


def _add_direct(direct: Direct, places: slice, rates: np.ndarray) -> None:
    for channel, thresholds in enumerate(direct.thresholds):
        for term in range(direct.first_term[channel], direct.first_term[channel + 1]):
            ruptures = slice(direct.first_rupture[term], direct.first_rupture[term + 1])
            mean, per_sigma, weight = direct.predictions[ruptures, :, places, None].swapaxes(0, 1)
            chance = weight * exceedance((thresholds - mean) * per_sigma, direct.truncation)
            rates[:, channel] += _rate(direct.rules, term, chance.sum(axis=0))


def read_out(
    readout: Readout,
    direct: Direct,
    places: np.ndarray,
    shifts: np.ndarray,
    start: int,
    n: int,
    out: np.ndarray,
) -> None:
    """Writes map values for n places, or their channel rates when there are no products."""
    rates = channel_rates(readout, places[:, :n], shifts[start : start + n])
    _add_direct(direct, slice(start, start + n), rates)
    if not len(readout.product_measure):
        out[start : start + n] = rates.reshape(n, -1)
    for product, measure in enumerate(readout.product_measure):
        curves, of_type = np.zeros((2, n, rates.shape[2]))
        for channel in range(readout.first_channel[measure], readout.first_channel[measure + 1]):
            events = rates[:, channel].astype(float) * readout.product_years[product]
            of_type -= readout.weight[channel] * np.expm1(-events)
            if readout.ends_type[channel]:
                curves += of_type * (1 - curves)
                of_type[:] = 0
        if readout.product_probability[product]:
            axis = readout.axis[measure, : readout.curve_length[measure]]
            wanted, slope = (
                readout.product_probability[product],
                readout.product_least_slope[product],
            )
            levels = invert(axis, readout.logarithmic[measure], curves, wanted)
            if slope:
                levels[is_flat(axis, curves, wanted, slope)] = np.nan
            out[start : start + n, product] = levels
        else:
            out[start : start + n, product] = curves[:, readout.product_level[product]]
