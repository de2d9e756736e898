"""The sums over a fault's cells. These are the oracle and the fallback for `kernels_numba`."""

from __future__ import annotations

import numpy as np

_AT_ONCE = 100_000


def sum_short(
    distance_km: np.ndarray, delay_s: np.ndarray, decay_per_km: np.ndarray, omega_step: float
) -> np.ndarray:
    """Of spreading, attenuation and delay, at each multiple of `omega_step`."""
    omega, total = omega_step * np.arange(len(decay_per_km)), np.zeros(len(decay_per_km), complex)
    size = _AT_ONCE // len(omega) + 1
    for start in range(0, len(delay_s), size):
        km, s = distance_km[start : start + size, None], delay_s[start : start + size, None]
        total += (np.exp(-decay_per_km * km - 1j * omega * s) / km).sum(axis=0)
    return total


def sum_long(
    table: np.ndarray,
    row: np.ndarray,
    node: np.ndarray,
    weights: np.ndarray,
    delay_s: np.ndarray,
    omega: np.ndarray,
) -> np.ndarray:
    """Of Green's functions, each between two nodes of distance: (components, frequencies).

    `table` holds real and imaginary parts in turn. `weights` is (points, components, terms).
    """
    values, total = table.view(np.complex64), np.zeros((2, len(omega)), complex)
    size = _AT_ONCE // len(omega) + 1
    for some in (slice(start, start + size) for start in range(0, len(row), size)):
        below = node[some].astype(int)
        share = (node[some] - below)[:, None, None]
        found = values[row[some], below] * (1 - share) + values[row[some], below + 1] * share
        phases = np.exp(-1j * omega * delay_s[some, None])
        total += np.einsum("pct,ptf->cf", weights[some], found * phases[:, None])
    return total
