"""The sums of `kernels_numpy`, with recurrences in place of exponentials.

Only `backend` imports this module, and never while the plugin loads.
"""

from __future__ import annotations

import numba
import numpy as np

_kernel = numba.njit(nogil=True, fastmath=True, error_model="numpy")
_SMALL = 0.05  # an exponent for which four terms are exact to 3e-9


@_kernel
def sum_short(
    distance_km: np.ndarray, delay_s: np.ndarray, decay_per_km: np.ndarray, omega_step: float
) -> np.ndarray:
    total, farthest_km = np.empty(len(decay_per_km), np.complex128), distance_km.max()
    cos, sin = np.cos(omega_step * delay_s), np.sin(omega_step * delay_s)
    real, imag = np.exp(-decay_per_km[0] * distance_km) / distance_km, np.zeros(len(delay_s))
    for f in range(len(total)):
        gain = decay_per_km[f] - decay_per_km[min(f + 1, len(total) - 1)]
        series = gain if abs(gain) * farthest_km < _SMALL else 0.0
        a = b = 0.0
        for c in range(len(real)):
            x, re, im = series * distance_km[c], real[c], imag[c]
            factor = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24))))
            a, b = a + re, b + im
            real[c] = factor * (re * cos[c] + im * sin[c])
            imag[c] = factor * (im * cos[c] - re * sin[c])
        if series != gain:
            for c in range(len(real)):
                factor = np.exp(gain * distance_km[c])
                real[c], imag[c] = factor * real[c], factor * imag[c]
        total[f] = complex(a, b)
    return total


@_kernel
def sum_long(
    table: np.ndarray,
    row: np.ndarray,
    node: np.ndarray,
    weights: np.ndarray,
    delay_s: np.ndarray,
    omega: np.ndarray,
) -> np.ndarray:
    total = np.zeros((2, len(omega)), np.complex128)
    first, second = np.empty(2 * len(omega), np.float32), np.empty(2 * len(omega), np.float32)
    for p in range(len(row)):
        below = int(node[p])
        share, low, high = (
            np.float32(node[p] - below),
            table[row[p], below],
            table[row[p], below + 1],
        )
        first[:], second[:] = 0, 0
        for term in range(table.shape[2]):
            a, b = np.float32(weights[p, 0, term]), np.float32(weights[p, 1, term])
            for k in range(len(first)):
                value = low[term, k] + share * (high[term, k] - low[term, k])
                first[k] += a * value
                second[k] += b * value
        phase = np.exp(-1j * omega[0] * delay_s[p])
        turn = np.exp(-1j * (omega[1] - omega[0]) * delay_s[p])
        for f in range(len(omega)):
            total[0, f] += phase * complex(first[2 * f], first[2 * f + 1])
            total[1, f] += phase * complex(second[2 * f], second[2 * f + 1])
            phase *= turn
    return total


CACHED = (sum_short, sum_long)
