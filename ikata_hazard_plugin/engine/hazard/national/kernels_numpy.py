"""The kernels in numpy: the fallback, and the oracle for their twins in `kernels_numba`."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...ground_motion.model import exceedance
from .. import kernels_numpy
from ..columns import Readout
from ..direct import NO_DIRECT
from ..sight import chunks
from .boxes import spread
from .faults import local_km
from .grids import PHASES, ROOT_KM_STEP, Cells

_VALUES_AT_ONCE = 200_000


def chances(
    mean: np.ndarray, sigma: np.ndarray, thresholds: np.ndarray, truncation: float
) -> np.ndarray:
    """From (ruptures, places) and (levels, places): (ruptures, levels, places)."""
    epsilon = (thresholds - mean[:, None]) / sigma[:, None]
    return exceedance(epsilon, truncation).astype(np.float32)


def add_curves(
    mean: np.ndarray,
    sigma: np.ndarray,
    weight: np.ndarray,
    row: np.ndarray,
    truncation: float,
    out: np.ndarray,
) -> None:
    """From (ruptures, nodes), in steps of the ladder, to (rows, nodes, levels)."""
    levels = np.arange(out.shape[2], dtype=np.float32)
    for some in chunks(len(row), _VALUES_AT_ONCE // out[0].size):
        found = exceedance((levels - mean[some, :, None]) / sigma[some, :, None], truncation)
        rows, which = np.unique(row[some], return_inverse=True)
        summing = sparse.csr_matrix((weight[some], (which, range(len(some)))))
        out[rows] += (summing @ found.reshape(len(some), -1)).reshape(-1, *out.shape[1:])


def add_rows(rates: np.ndarray, boxes: np.ndarray, slot: int, field: np.ndarray) -> None:
    field[boxes, :, slot] += rates


def _read(table: np.ndarray, which: np.ndarray, km: np.ndarray) -> np.ndarray:
    position = np.minimum(np.sqrt(km) / np.float32(ROOT_KM_STEP), table.shape[1] - 1.001)
    row = position.astype(np.int32)
    position -= row
    row = row + which * table.shape[1]
    flat = table.reshape(-1, *table.shape[2:]).T
    low = flat.take(row, axis=-1)
    return low + position * (flat.take(row + 1, axis=-1) - low)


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
    """Every magnitude of each pair's cell at its box's nodes, to (rows, nodes, levels)."""
    (sigmas, _, width), nodes, levels = cells.bands.shape, points.shape[2], out.shape[2]
    # A band whose first column is level `start - width`, for every start that matters.
    starts = levels + width + 1
    padded = np.pad(cells.bands, ((0, 0), (0, 0), (1, 1)), constant_values=((0, 0), (0, 0), (1, 0)))
    columns = np.clip(np.arange(levels) - np.arange(starts)[:, None] + width + 1, 0, width + 1)
    for some in chunks(len(cell), _VALUES_AT_ONCE // (nodes * int(np.diff(cells.first).max()))):
        own, group = cell[some], cells.group[cell[some]]
        x, y = local_km(cells.frames[own], points[box[some]].swapaxes(1, 2))
        east, north, down, depth = cells.geometry[own].T[..., None]
        flat_km2, height = x * x + y * y, x * east + y * north - depth * down
        foot = np.sqrt(np.maximum(flat_km2 + depth**2 - height**2, 0))
        shift = _read(cells.far, group[:, None], np.sqrt(flat_km2 + depth**2)) - first_level
        shift += (
            cells.offset[own, None] + cells.below_km[own, None] * slopes[cells.kind[own], box[some]]
        )
        pair, k = spread(cells.first[group], np.diff(cells.first)[group])
        gap = np.maximum(foot[pair] - cells.radius_km[k, None], 0)
        km = np.sqrt(height[pair] ** 2 + gap**2)
        mean, sigma = _read(cells.tables, cells.table_of[k, None], km)
        fine = np.floor((mean + shift[pair] + width // 2) * PHASES).astype(np.int32)
        limit_km = cells.limit_km[k, None]
        i, node = np.nonzero((fine >= 0) & (flat_km2[pair] <= limit_km * np.abs(limit_km)))
        key = np.minimum(fine[i, node], starts * PHASES - 1) * sigmas
        key += (sigma[i, node] + 0.5).astype(np.int32)
        is_used = np.bincount(key, minlength=1) > 0
        (start, phase), index = (
            np.divmod(np.flatnonzero(is_used) // sigmas, PHASES),
            is_used.cumsum(),
        )
        curves = padded[np.flatnonzero(is_used)[:, None] % sigmas, phase[:, None], columns[start]]
        low, high = row[some[0]], row[some[-1]] + 1
        target = (row[some[pair[i]]] - low) * nodes + node
        order, count = np.argsort(target, kind="stable"), (high - low) * nodes
        first = np.searchsorted(target[order], np.arange(count + 1))
        entries = (cells.rate[own[pair]] * cells.share[k])[i[order]], index[key[order]] - 1, first
        summing = sparse.csr_matrix(entries, (count, len(curves)))  # this form is never sorted
        out[low:high] += (summing @ curves).reshape(-1, nodes, levels)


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
    """Adds the levels from `low` up to `high`, interpolated, to (places, levels)."""
    nodes, first = weights.shape[1], box.min()
    columns = ((box[:, None] - first) * nodes + np.arange(nodes)).ravel()
    summing = sparse.csr_matrix((weights.ravel(), columns, np.arange(len(box) + 1) * nodes))
    curves = field[first : box.max() + 1, :, slot, low:high].reshape(-1, high - low)
    out[places, low:high] += np.maximum(summing @ curves, 0)


def read_out(readout: Readout, places: np.ndarray, shifts: np.ndarray, out: np.ndarray) -> None:
    kernels_numpy.read_out(readout, NO_DIRECT, places, shifts, 0, len(out), out)
