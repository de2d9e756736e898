"""Surface displacement of a rectangular dislocation in a half-space (Okada 1985)."""

from __future__ import annotations

import math

import numpy as np

_LAME_RATIO = 0.5  # 1 - 2 ν, for a Poisson solid
_TINY = 1e-12


def _over(numerator: np.ndarray | float, denominator: np.ndarray) -> np.ndarray:
    """Okada drops the terms that are singular."""
    is_sound = np.abs(denominator) > _TINY
    return numerator * is_sound / np.where(is_sound, denominator, 1)


def _corner(
    xi: np.ndarray, eta: np.ndarray, q: np.ndarray, s: float, c: float, u1: float, u2: float
) -> np.ndarray:
    m, y, d = _LAME_RATIO, eta * c + q * s, eta * s - q * c
    r, x = np.sqrt(xi**2 + eta**2 + q**2), np.sqrt(xi**2 + q**2)
    per_eta, per_xi, per_d = (_over(1.0, r + each) for each in (eta, xi, d))
    ln_eta = np.where(per_eta != 0, 1, -1) * np.log(
        np.where(per_eta != 0, r + eta, r - eta + _TINY)
    )
    theta, q_r = np.arctan(_over(xi * eta, q * r)), _over(q, r)
    if c:
        i5 = 2 * m / c * np.arctan(_over(eta * (x + q * c) + x * (r + x) * s, xi * (r + x) * c))
        i4 = m / c * (np.log(np.maximum(r + d, _TINY)) - s * ln_eta)
        i3 = m * (y * per_d / c - ln_eta) + s / c * i4
        i1 = -m * xi * per_d / c - s / c * i5
    else:
        i1, i3 = -m / 2 * xi * q * per_d**2, m / 2 * (eta * per_d + y * q * per_d**2 - ln_eta)
        i4, i5 = -m * q * per_d, -m * xi * s * per_d
    i2 = -m * ln_eta - i3
    along = (
        xi * q_r * per_eta + theta + i1 * s,
        (y * q_r + q * c) * per_eta + i2 * s,
        (d * q_r + q * s) * per_eta + i4 * s,
    )
    up_dip = (
        q_r - i3 * s * c,
        y * q_r * per_xi + c * theta - i1 * s * c,
        d * q_r * per_xi + s * theta - i5 * s * c,
    )
    return np.array([u1 * a + u2 * b for a, b in zip(along, up_dip)])


def displacement(
    x_km: np.ndarray,
    y_km: np.ndarray,
    bottom_km: float,
    dip: float,
    length_km: float,
    width_km: float,
    rake: float,
) -> np.ndarray:
    """Per unit of slip: along x, along y and up, stacked.

    The bottom edge lies under y = 0 from x = 0 on, and the fault dips towards -y.
    """
    s, c = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    s, c = (1.0, 0.0) if abs(c) < 1e-4 else (s, c)  # the general form loses its digits there
    p, q = y_km * c + bottom_km * s, y_km * s - bottom_km * c
    rest = q, s, c, math.cos(math.radians(rake)), math.sin(math.radians(rake))
    near, far = (
        _corner(xi, p, *rest) - _corner(xi, p - width_km, *rest) for xi in (x_km, x_km - length_km)
    )
    return (far - near) / (2 * math.pi)
