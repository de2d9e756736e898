"""Linear interpolation that broadcasts, and prolongs the end segments."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse


def bracket(nodes: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segment of each value, and how far along it the value lies."""
    k = np.clip(np.searchsorted(nodes, values) - 1, 0, len(nodes) - 2)
    return k, (values - nodes[k]) / (nodes[k + 1] - nodes[k])


def multilinear(
    table: np.ndarray, axes: Sequence[np.ndarray], values: Sequence[np.ndarray]
) -> np.ndarray:
    """The table is constant along an axis that has a single node."""
    corners: list[list[tuple[np.ndarray, np.ndarray]]] = []
    for nodes, value in zip(axes, values):
        if len(nodes) == 1:
            corners.append([(np.zeros(np.shape(value), int), np.ones(1))])
        else:
            k, share = bracket(nodes, value)
            corners.append([(k, 1 - share), (k + 1, share)])
    result = np.zeros(1)
    for corner in itertools.product(*corners):
        term = table[tuple(index for index, _ in corner)]
        for _, share in corner:
            term = term * share
        result = result + term
    return result


def weighted_rows(table: np.ndarray, row: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """For each point, the weighted sum of the table read at fractional rows."""
    below = row.astype(np.int32)
    above_share = ((row - below) * weight).astype(table.dtype, copy=False)
    values = np.hstack([weight.astype(table.dtype, copy=False) - above_share, above_share])
    starts = np.arange(len(row) + 1, dtype=np.int32) * values.shape[1]
    indices = np.hstack([below, below + 1]).ravel()
    return sparse.csr_matrix((values.ravel(), indices, starts), (len(row), len(table))) @ table
