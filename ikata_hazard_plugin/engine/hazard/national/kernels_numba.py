"""The kernels as loops, for numba. Each mirrors the function of its name in `kernels_numpy`.

Only `backend` imports this module, and never while the plugin loads.
"""

from __future__ import annotations

import math

import numba
import numpy as np
from scipy.special import ndtr

from ...geometry.sphere import EARTH_RADIUS_KM
from .. import readout_numba
from ..columns import Readout
from ..direct import NO_DIRECT, Direct
from .grids import PHASES, ROOT_KM_STEP, Cells
from .layers import FARTHEST_SIGMAS

f32, u32 = np.float32, np.uint32
ZERO, ONE = f32(0), f32(1)
kernel = numba.njit(fastmath=True, nogil=True, error_model="numpy")
_PER_SIGMA = 256
_ABOVE = ndtr(np.arange(FARTHEST_SIGMAS, -FARTHEST_SIGMAS - 0.01, -1 / _PER_SIGMA)).astype(f32)


@numba.njit(fastmath=True, nogil=True, error_model="numpy", inline="always")
def _exceedance(epsilon: float, tail: np.float32, scale: np.float32) -> float:
    position = min(max(epsilon + f32(FARTHEST_SIGMAS), ZERO), f32(2 * FARTHEST_SIGMAS))
    position *= f32(_PER_SIGMA)
    k = u32(position)
    above = _ABOVE[k] + (position - f32(k)) * (_ABOVE[k + u32(1)] - _ABOVE[k])
    return min(max((above - tail) * scale, ZERO), ONE)


@kernel
def _tail(truncation: float) -> tuple[np.float32, np.float32]:
    tail = math.erfc(min(truncation, FARTHEST_SIGMAS - 0.01) / math.sqrt(2)) / 2
    return f32(tail), f32(1 / (1 - 2 * tail))


@kernel
def chances(
    mean: np.ndarray, sigma: np.ndarray, thresholds: np.ndarray, truncation: float
) -> np.ndarray:
    found = np.empty((len(mean), len(thresholds), mean.shape[1]), np.float32)
    tail, scale = _tail(truncation)
    for r in range(len(mean)):
        for level in range(len(thresholds)):
            for k in range(mean.shape[1]):
                epsilon = (thresholds[level, k] - mean[r, k]) / sigma[r, k]
                found[r, level, k] = _exceedance(epsilon, tail, scale)
    return found


@kernel
def add_curves(
    mean: np.ndarray,
    sigma: np.ndarray,
    weight: np.ndarray,
    row: np.ndarray,
    truncation: float,
    out: np.ndarray,
) -> None:
    (tail, scale), sigmas = _tail(truncation), min(truncation, FARTHEST_SIGMAS)
    for r in range(len(mean)):
        for node in range(mean.shape[1]):
            curve, middle, per_sigma = out[row[r], node], mean[r, node], ONE / sigma[r, node]
            for level in range(min(int(middle + sigmas * sigma[r, node] + 1), len(curve))):
                curve[level] += weight[r] * _exceedance(
                    (f32(level) - middle) * per_sigma, tail, scale
                )


@kernel
def add_rows(rates: np.ndarray, boxes: np.ndarray, slot: int, field: np.ndarray) -> None:
    for k in range(len(boxes)):
        for node in range(rates.shape[1]):
            source, target = rates[k, node], field[boxes[k], node, slot]
            for level in range(len(source)):
                target[level] += source[level]


@kernel
def _see(cells: Cells, c: int, points: np.ndarray, slopes: np.ndarray, seen: np.ndarray) -> None:
    """Squared epicentral distance, squared height above the disc, its foot, and the shift."""
    f, far = cells.frames[c], cells.far[cells.group[c]]
    east, north, down, depth = cells.geometry[c]
    for k in range(points.shape[1]):
        px, py, pz = points[0, k], points[1, k], points[2, k]
        t = 1 - (f[2, 0] * px + f[2, 1] * py + f[2, 2] * pz)
        scale = EARTH_RADIUS_KM * (1 + t * (1 / 3 + t * (2 / 15 + t * (2 / 35 + t * 8 / 315))))
        x = f32((f[0, 0] * px + f[0, 1] * py) * scale)
        y = f32((f[1, 0] * px + f[1, 1] * py + f[1, 2] * pz) * scale)
        flat, height = x * x + y * y, x * east + y * north - depth * down
        seen[0, k], seen[1, k] = flat, height * height
        seen[2, k] = math.sqrt(max(flat + depth * depth - height * height, ZERO))
        root = math.sqrt(math.sqrt(flat + depth * depth))
        seen[3, k] = min(root * f32(1 / ROOT_KM_STEP), f32(len(far) - 1.001))
    for k in range(points.shape[1]):
        i = u32(seen[3, k])
        shift = far[i] + (seen[3, k] - f32(i)) * (far[i + u32(1)] - far[i])
        seen[3, k] = shift + cells.offset[c] + cells.below_km[c] * slopes[k]


@kernel
def add_cells(
    cells: Cells,
    points: np.ndarray,
    slopes: np.ndarray,
    box: np.ndarray,
    cell: np.ndarray,
    row: np.ndarray,
    first_level: int,
    out: np.ndarray,
) -> None:
    tables, bands, nodes, levels = cells.tables, cells.bands, points.shape[2], out.shape[2]
    width, last_row = bands.shape[2], f32(tables.shape[1] - 1.001)
    starts, origin = levels + width + 1, f32(width // 2 - first_level)
    # Column `width` is the first level. All levels before a band take its whole rate.
    curves = np.zeros((nodes, starts + width), np.float32)
    before, seen = np.zeros((nodes, starts), np.float32), np.empty((5, nodes), np.float32)
    for pair in range(len(cell)):
        c = cell[pair]
        _see(cells, c, points[box[pair]], slopes[cells.kind[c], box[pair]], seen)
        for m in range(cells.first[cells.group[c]], cells.first[cells.group[c] + 1]):
            table, radius, rate = (
                cells.table_of[m],
                cells.radius_km[m],
                cells.rate[c] * cells.share[m],
            )
            limit, highest = cells.limit_km[m] * abs(cells.limit_km[m]), f32(-1e9)
            for k in range(nodes):
                gap = max(seen[2, k] - radius, ZERO)
                root = math.sqrt(math.sqrt(seen[1, k] + gap * gap))
                seen[4, k] = min(root * f32(1 / ROOT_KM_STEP), last_row)
            for k in range(nodes):
                i = u32(seen[4, k])
                j, share = i + u32(1), seen[4, k] - f32(i)
                mean = tables[table, i, 0] + share * (tables[table, j, 0] - tables[table, i, 0])
                mean += seen[3, k] + origin
                highest = max(highest, mean)
                if mean < 0 or seen[0, k] > limit:
                    continue
                sigma = tables[table, i, 1] + share * (tables[table, j, 1] - tables[table, i, 1])
                fine = u32(min(mean * f32(PHASES), f32(starts * PHASES - 1)))
                start, phase, s = fine // u32(PHASES), fine % u32(PHASES), u32(sigma + f32(0.5))
                before[k, start] += rate
                for column in range(np.uint64(width)):
                    curves[k, start + column] += rate * bands[s, phase, column]
            if highest < -4:  # smaller ones reach no level either
                break
        if pair + 1 == len(cell) or row[pair + 1] != row[pair]:
            for k in range(nodes):
                whole = ZERO
                for level in range(levels - 1, -1, -1):
                    whole += before[k, level + width + 1]
                    out[row[pair], k, level] += curves[k, level + width] + whole
            curves.fill(0)
            before.fill(0)


@kernel
def blend(
    places: np.ndarray,
    box: np.ndarray,
    weights: np.ndarray,
    field: np.ndarray,
    slot: int,
    low: int,
    high: int,
    out: np.ndarray,
) -> None:
    first, count, total = np.uint64(low), np.uint64(high - low), np.empty(high - low, np.float32)
    for k in range(len(places)):
        b, place = box[k], places[k]
        if weights.shape[1] == 1:
            for level in range(count):
                out[place, first + level] += field[b, 0, slot, first + level]
            continue
        total.fill(0)
        for j in range(0, weights.shape[1], 5):
            w0, w1, w2 = weights[k, j], weights[k, j + 1], weights[k, j + 2]
            w3, w4 = weights[k, j + 3], weights[k, j + 4]
            for level in range(count):
                total[level] += (
                    w0 * field[b, j, slot, first + level]
                    + w1 * field[b, j + 1, slot, first + level]
                    + w2 * field[b, j + 2, slot, first + level]
                    + w3 * field[b, j + 3, slot, first + level]
                    + w4 * field[b, j + 4, slot, first + level]
                )
        for level in range(count):
            out[place, first + level] += max(total[level], ZERO)


@numba.njit(nogil=True, error_model="numpy")
def _read_out(
    readout: Readout, direct: Direct, places: np.ndarray, shifts: np.ndarray, out: np.ndarray
) -> None:
    readout_numba.read_out(readout, direct, places, shifts, np.int64(0), len(out), out)


def read_out(readout: Readout, places: np.ndarray, shifts: np.ndarray, out: np.ndarray) -> None:
    _read_out(readout, NO_DIRECT, places, shifts, out)


CACHED = (chances, add_curves, add_rows, add_cells, blend, _read_out)
