"""Response spectra, exact for acceleration that is linear between its samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

DAMPING = 0.05


@lru_cache(maxsize=1024)
def _filter(period_s: float, step_s: float, is_absolute: bool) -> tuple[np.ndarray, np.ndarray]:
    """Nigam & Jennings's (1969) step as a recursive filter."""
    w, z = 2 * math.pi / period_s, DAMPING
    wd = w * math.sqrt(1 - z**2)
    u, v, a, a_next = np.eye(4)  # the step is linear in these
    slope = (a_next - a) / step_s
    c0, c1 = -a / w**2 + 2 * z * slope / w**3, -slope / w**2
    c = u - c0
    e = (v - c1 + z * w * c) / wd
    cos, sin = (math.exp(-z * w * step_s) * f(wd * step_s) for f in (math.cos, math.sin))
    u_next = c * cos + e * sin + c0 + c1 * step_s
    v_next = (wd * e - z * w * c) * cos - (wd * c + z * w * e) * sin + c1
    matrix, now, after = np.hsplit(np.array([u_next, v_next]), [2, 3])
    back = matrix - np.trace(matrix) * np.eye(2)
    output = np.array([w**2, 2 * z * w * is_absolute])
    numerator = output @ np.hstack([after, now + back @ after, back @ now])
    return numerator, np.array([1, -np.trace(matrix), np.linalg.det(matrix)])


def spectra(
    records: np.ndarray, step_s: float, periods_s: Sequence[float], is_absolute: bool = False
) -> np.ndarray:
    """Pseudo-acceleration, or absolute. Time is the last axis, and periods replace it; 0 is PGA."""
    from scipy.signal import lfilter  # it takes long to import

    quiet = np.zeros((*records.shape[:-1], math.ceil(max(periods_s) / step_s / 2)))
    padded = np.concatenate([records, quiet], axis=-1)  # an oscillator may peak after the end
    each = (lfilter(*_filter(p, step_s, is_absolute), padded) if p else padded for p in periods_s)
    return np.stack([np.abs(response).max(axis=-1) for response in each], axis=-1)


def velocity(records: np.ndarray, step_s: float) -> np.ndarray:
    return (np.cumsum(records, axis=-1) - records / 2) * step_s
