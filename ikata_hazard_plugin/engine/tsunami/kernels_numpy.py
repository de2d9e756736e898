"""One step of the long-wave equations, over some rows. The oracle and fallback of `kernels_numba`.

Levels are at the cells' centres. Fluxes are on their faces, so each has one more along its axis.
"""

from __future__ import annotations

import numpy as np

from .sea import G_M_S2

DRY_M = 1e-3
MOST_OUTFLOW = 0.24  # of a cell's water through one face in a step, so that none overdraws


def linear_seam(eta: np.ndarray, q: np.ndarray, cq: np.ndarray, row: int) -> None:
    """The northward flux between two bands of rows, or on an edge."""
    if row in (0, len(eta)):
        q[row] = cq[row] * eta[min(row, len(eta) - 1)]
    else:
        q[row] -= cq[row] * (eta[row] - eta[row - 1])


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
    """Fluxes are scaled to metres of level on the equator. The seams must be done."""
    own, inner = slice(first, end), slice(first + 1, end)
    p[own, 1:-1] -= cp[own, 1:-1] * np.diff(eta[own], axis=1)
    p[own, 0], p[own, -1] = cp[own, 0] * eta[own, 0], cp[own, -1] * eta[own, -1]
    q[inner] -= cq[inner] * np.diff(eta[own], axis=0)
    eta[own] -= secant[own, None] * (np.diff(p[own], axis=1) + np.diff(q[first : end + 1], axis=0))


def _faces(
    flow: np.ndarray,
    across: np.ndarray,
    eta: np.ndarray,
    bed: np.ndarray,
    per_m: tuple[np.ndarray | float, np.ndarray | float],
    friction: float,
    deep_m: float,
) -> np.ndarray:
    """The inner faces along the last axis. `flow` and `across` are velocity and flux, stacked."""
    (u, flux), (v, side) = flow, (across[..., 1:] + across[..., :-1]) / 2
    e0, e1, z0, z1, own = eta[:, :-1], eta[:, 1:], bed[:, :-1], bed[:, 1:], u[:, 1:-1]
    top, mean = np.maximum(z0, z1), np.maximum((e0 - z0 + e1 - z1) / 2, DRY_M)
    beside, centre = np.pad(own, ((1, 1), (0, 0)), "edge"), (flux[:, 1:] + flux[:, :-1]) / 2
    inflows = (
        centre[:, :-1] * per_m[0],
        -centre[:, 1:] * per_m[0],
        side[:-1] * per_m[1],
        -side[1:] * per_m[1],
    )
    # A front enters dry land at the speed that it has.
    arriving = np.where(e0 - z0 > DRY_M, np.maximum(u[:, :-2], 0), np.minimum(u[:, 2:], 0))
    own = np.where((own == 0) & (np.minimum(e0 - z0, e1 - z1) <= DRY_M), arriving, own)
    shares = np.maximum(inflows, 0) / mean
    brought = (shares * (np.array([u[:, :-2], u[:, 2:], beside[:-2], beside[2:]]) - own)).sum(
        axis=0
    )
    push = G_M_S2 * per_m[0] * (np.maximum(e1, top) - np.maximum(e0, top))
    drag = friction * np.hypot(own, (v[1:] + v[:-1]) / 2) / mean ** (4 / 3)
    speed = (own + brought / np.maximum(shares.sum(axis=0), 1) - push) / (1 + drag)
    level, water = np.where(speed > 0, [e0, e0 - z0], [e1, e1 - z1])
    speed *= level - top > DRY_M
    most = MOST_OUTFLOW * water / per_m[0]
    carried = np.clip(speed * np.minimum(level - (z0 + z1) / 2, 2 * water), -most, most)
    linear = own - G_M_S2 * per_m[0] * (e1 - e0)
    return np.where(top < -deep_m, [linear, -linear * (z0 + z1) / 2], [speed, carried])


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
    """Stelling & Duinmeijer's (2003) upwind scheme, which conserves momentum across a bore."""
    rows = slice(max(first - 2, 0), min(end + 2, len(eta)))  # with what the band's faces read
    x, y, rest = old_x[:, rows], old_y[:, rows.start : rows.stop + 1], (friction, deep_m)
    a, b, south = first - rows.start, end - rows.start, int(first == 0)
    found = _faces(x, y, eta[rows], bed[rows], (per_dx[rows, None], per_dy), *rest)
    new_x[:, first:end, 1:-1] = found[:, a:b]
    x, y = x.swapaxes(1, 2), y.swapaxes(1, 2)
    found = _faces(y, x, eta[rows].T, bed[rows].T, (per_dy, per_dx[rows][1:]), *rest)
    new_y[:, first + south : end] = found.swapaxes(1, 2)[:, a + south - 1 : b - 1]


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
    own = slice(first, end)
    gained = south[own, None] * flux_y[own] - north[own, None] * flux_y[first + 1 : end + 1]
    gained -= per_dx[own, None] * np.diff(flux_x[own], axis=1)
    eta[own] = np.maximum(eta[own] + gained, bed[own])
