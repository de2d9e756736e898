"""The functions of `kernels_numpy` as loops.

Only `backend` imports this module, and never while the plugin loads.
"""

from __future__ import annotations

import math

import numba
import numpy as np

from .kernels_numpy import DRY_M, MOST_OUTFLOW
from .sea import G_M_S2

_kernel = numba.njit(nogil=True, error_model="numpy")
# The scheme's precursors fade through subnormal numbers, which are slow. Adding and taking away
# this rounds them to 0.
_FLUSH = np.float32(1e-18)


@_kernel
def linear_seam(eta: np.ndarray, q: np.ndarray, cq: np.ndarray, row: int) -> None:
    flux, gain = q[row], cq[row]
    south, north = eta[max(row - 1, 0)], eta[min(row, len(eta) - 1)]
    if row == 0 or row == len(eta):
        for i in range(len(flux)):
            flux[i] = gain[i] * north[i]
    else:
        for i in range(len(flux)):
            flux[i] -= gain[i] * (north[i] - south[i])


@_kernel
def linear_rows(
    eta: np.ndarray,
    p: np.ndarray,
    q: np.ndarray,
    cp: np.ndarray,
    cq: np.ndarray,
    secant: np.ndarray,
    first: int,
    end: int,
) -> None:
    """Row by row, so that each array passes through memory once."""
    n = eta.shape[1]
    for j in range(first, end):
        level, east, gain, south, north = eta[j], p[j], cp[j], q[j], q[j + 1]
        for i in range(n - 1):
            east[i + 1] -= gain[i + 1] * (level[i + 1] - level[i])
        east[0], east[n] = gain[0] * level[0], gain[n] * level[n - 1]
        if j + 1 < end:
            above, gain = eta[j + 1], cq[j + 1]
            for i in range(n):
                north[i] -= gain[i] * (above[i] - level[i])
        factor = secant[j]
        for i in range(n):
            level[i] = (
                level[i] - factor * (east[i + 1] - east[i] + north[i] - south[i]) + _FLUSH - _FLUSH
            )


@numba.njit(nogil=True, error_model="numpy", inline="always")
def _face(
    own: float,
    around: tuple[float, float, float, float],
    inflows: tuple[float, float, float, float],
    across: float,
    cells: tuple[float, float, float, float],
    per_m: float,
    friction: float,
) -> tuple[float, float]:
    e0, e1, z0, z1 = cells
    top, mean = max(z0, z1), max((e0 - z0 + e1 - z1) / 2, DRY_M)
    if own == 0 and min(e0 - z0, e1 - z1) <= DRY_M:
        own = max(around[0], 0) if e0 - z0 > DRY_M else min(around[1], 0)
    total = brought = 0.0
    for k in range(4):
        share = max(inflows[k], 0) / mean
        total, brought = total + share, brought + share * (around[k] - own)
    push = G_M_S2 * per_m * (max(e1, top) - max(e0, top))
    drag = friction * math.sqrt(own * own + across * across) / (mean * np.cbrt(mean))
    speed = (own + brought / max(total, 1) - push) / (1 + drag)
    level, water = (e0, e0 - z0) if speed > 0 else (e1, e1 - z1)
    if level - top <= DRY_M:
        return 0.0, 0.0
    most = MOST_OUTFLOW * water / per_m
    return speed, min(max(speed * min(level - (z0 + z1) / 2, 2 * water), -most), most)


@_kernel
def nonlinear_flow(
    old_x: np.ndarray,
    old_y: np.ndarray,
    new_x: np.ndarray,
    new_y: np.ndarray,
    eta: np.ndarray,
    bed: np.ndarray,
    per_dx: np.ndarray,
    per_dy: float,
    friction: float,
    deep_m: float,
    first: int,
    end: int,
) -> None:
    u, m, v, n, (rows, columns) = old_x[0], old_x[1], old_y[0], old_y[1], eta.shape
    for j in range(first, end):
        south, north, ax = max(j - 1, 0), min(j + 1, rows - 1), per_dx[j]
        for i in range(1, columns):
            e0, e1, z0, z1 = cells = eta[j, i - 1], eta[j, i], bed[j, i - 1], bed[j, i]
            speed = flux = 0.0
            if max(z0, z1) < -deep_m:
                speed = u[j, i] - G_M_S2 * ax * (e1 - e0)
                flux = -speed * (z0 + z1) / 2
            elif max(e0, e1) - max(z0, z1) > DRY_M:
                inflows = (
                    (m[j, i - 1] + m[j, i]) / 2 * ax,
                    -(m[j, i] + m[j, i + 1]) / 2 * ax,
                    (n[j, i - 1] + n[j, i]) / 2 * per_dy,
                    -(n[j + 1, i - 1] + n[j + 1, i]) / 2 * per_dy,
                )
                around = u[j, i - 1], u[j, i + 1], u[south, i], u[north, i]
                across = (v[j, i - 1] + v[j, i] + v[j + 1, i - 1] + v[j + 1, i]) / 4
                speed, flux = _face(u[j, i], around, inflows, across, cells, ax, friction)
            new_x[0, j, i], new_x[1, j, i] = speed, flux
        for i in range(columns if j else 0):
            e0, e1, z0, z1 = cells = eta[j - 1, i], eta[j, i], bed[j - 1, i], bed[j, i]
            speed = flux = 0.0
            if max(z0, z1) < -deep_m:
                speed = v[j, i] - G_M_S2 * per_dy * (e1 - e0)
                flux = -speed * (z0 + z1) / 2
            elif max(e0, e1) - max(z0, z1) > DRY_M:
                inflows = (
                    (n[j - 1, i] + n[j, i]) / 2 * per_dy,
                    -(n[j, i] + n[j + 1, i]) / 2 * per_dy,
                    (m[j - 1, i] + m[j, i]) / 2 * ax,
                    -(m[j - 1, i + 1] + m[j, i + 1]) / 2 * ax,
                )
                around = (
                    v[j - 1, i],
                    v[j + 1, i],
                    v[j, max(i - 1, 0)],
                    v[j, min(i + 1, columns - 1)],
                )
                across = (u[j - 1, i] + u[j, i] + u[j - 1, i + 1] + u[j, i + 1]) / 4
                speed, flux = _face(v[j, i], around, inflows, across, cells, per_dy, friction)
            new_y[0, j, i], new_y[1, j, i] = speed, flux


@_kernel
def nonlinear_levels(
    flux_x: np.ndarray,
    flux_y: np.ndarray,
    eta: np.ndarray,
    bed: np.ndarray,
    per_dx: np.ndarray,
    south: np.ndarray,
    north: np.ndarray,
    first: int,
    end: int,
) -> None:
    for j in range(first, end):
        level, floor, east, below, above = eta[j], bed[j], flux_x[j], flux_y[j], flux_y[j + 1]
        a, b, c = south[j], north[j], per_dx[j]
        for i in range(len(level)):
            gained = a * below[i] - b * above[i] - c * (east[i + 1] - east[i])
            level[i] = max(level[i] + gained + _FLUSH - _FLUSH, floor[i])


CACHED = (linear_seam, linear_rows, nonlinear_flow, nonlinear_levels)
