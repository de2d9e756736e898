"""Green's functions of a layered medium, by Bouchon's (1981) discrete wavenumber method.

By reciprocity, the field of a load on the surface gives the surface motion of a source at any
depth. So each frequency and wavenumber is solved once, however many depths there are.
Time goes as exp(iωt). Axes are north, east and down; lengths are km, and moments 1e15 N m.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import j0, j1

from ..progress import Progress
from .medium import Medium

HORIZONTAL_TERMS = 5
_SOLVED_AT_ONCE = 80_000  # frequencies times wavenumbers times layers


def tensor(strike: np.ndarray, down: np.ndarray, rake: float) -> np.ndarray:
    """Of unit moment, from rows of unit vectors (east, north, down): nn, ee, ne, nd, ed, dd."""
    s, d = strike[:, [1, 0, 2]], down[:, [1, 0, 2]]
    normal, slip = np.cross(d, s), np.cos(np.radians(rake)) * s - np.sin(np.radians(rake)) * d
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    i, j = [0, 1, 0, 0, 1, 2], [0, 1, 1, 2, 2, 2]
    return normal[:, i] * slip[:, j] + normal[:, j] * slip[:, i]


def term_weights(moment: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Of the terms: three radial, two transverse and three vertical, along the last axis."""
    nn, ee, ne, nd, ed, dd = moment.T
    (c1, c2), (s1, s2) = (f([azimuth, 2 * azimuth]) for f in (np.cos, np.sin))
    a1, a2 = nd * c1 + ed * s1, (nn - ee) / 2 * c2 + ne * s2
    b1, b2 = ed * c1 - nd * s1, ne * c2 - (nn - ee) / 2 * s2
    return np.stack([dd, a1, a2, b1, b2, dd, a1, a2], axis=-1)


def _product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of small matrices along the first two axes."""
    return sum((a[:, j, None] * b[j] for j in range(1, len(b))), a[:, 0, None] * b[0])


def _inverse(a: np.ndarray) -> np.ndarray:
    if len(a) == 1:
        return 1 / a
    return np.array([[a[1, 1], -a[0, 1]], [-a[1, 0], a[0, 0]]]) / (
        a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]
    )


class _Loaded:
    """The medium under unit loads on its surface, for frequencies (rows) and wavenumbers."""

    def __init__(self, medium: Medium, omega: np.ndarray, k: np.ndarray) -> None:
        self._tops, self._k = medium.top_km, k + 0 * omega[:, None]
        vp, vs = (
            v * (1 + 0.5j / q)
            for v, q in ((medium.vp_km_s, medium.qp), (medium.vs_km_s, medium.qs))
        )
        self.mu, self.modulus = medium.density * vs**2, medium.density * vp**2
        self._nu = [
            [np.sqrt(k**2 - (omega[:, None] / v) ** 2) for v in pair] for pair in zip(vp, vs)
        ]
        self._amplitudes = [self._solve(size) for size in (2, 1)]

    def _waves(
        self, size: int, layer: int, depth_km: float, count: int | None = None
    ) -> np.ndarray:
        """Displacements and tractions (rows) of the waves going down, then up. P-SV has size 2."""
        k, (p, s) = self._k[:, :count], (nu[:, :count] for nu in self._nu[layer])
        mu, columns = self.mu[layer], []
        g = mu * (k**2 + s**2)
        # Each wave counts from the side where it enters, so that no exponential grows.
        for sign, edge_km in zip((-1, 1), self._tops[layer : layer + 2]):
            a, b = sign * p, sign * s
            shapes: list[tuple[np.ndarray, tuple[np.ndarray, ...]]]
            shapes = [(a, (a, k, g, 2 * mu * k * a)), (b, (k, b, 2 * mu * k * b, g))]
            for nu, shape in shapes if size == 2 else [(b, (1 + 0 * k, mu * b))]:
                columns.append(np.array(shape) * np.exp(nu * (depth_km - edge_km)))
        return np.stack(columns, 1)

    def _solve(self, size: int) -> list[np.ndarray]:
        """Each layer's waves: their ratios from the half-space up, then their sizes downward."""
        unit = np.eye(size)[..., None, None] * np.ones(self._k.shape)
        ratios, tops, bottoms = [unit], list[np.ndarray](), list[np.ndarray]()
        for layer in reversed(range(len(self._tops))):
            if tops:
                waves = self._waves(size, layer, self._tops[layer + 1])
                impedance = _product(tops[0][size:], _inverse(tops[0][:size]))
                misfit = waves[size:] - _product(impedance, waves[:size])
                reflected = -_product(_inverse(misfit[:, size:]), misfit[:, :size])
                ratios.insert(0, np.concatenate([unit, reflected]))
                bottoms.insert(0, _product(waves[:size], ratios[0]))
            tops.insert(0, _product(self._waves(size, layer, self._tops[layer]), ratios[0]))
        down = [_inverse(tops[0][size:])]
        for bottom, top in zip(bottoms, tops[1:]):
            down.append(_product(_inverse(top[:size]), _product(bottom, down[-1])))
        return list(map(_product, ratios, down))

    def field(self, size: int, layer: int, depth_km: float, count: int) -> np.ndarray:
        """(displacements and tractions, loads, frequencies, wavenumbers)"""
        own = self._amplitudes[2 - size][layer][..., :count]
        return _product(self._waves(size, layer, depth_km, count), own)


@dataclass(frozen=True)
class Sampling:
    """Frequencies are damped, so that a late arrival that wraps round is that much weaker."""

    duration_s: float
    highest_hz: float
    wrapped_share: float = 1 / 30

    @property
    def damping(self) -> float:
        return -np.log(self.wrapped_share) / self.duration_s

    @property
    def omega(self) -> np.ndarray:
        steps = np.arange(int(self.highest_hz * self.duration_s) + 1)
        return 2 * np.pi * steps / self.duration_s - 1j * self.damping


def _bessels(x: np.ndarray) -> dict[str, np.ndarray]:
    zero, one, x = j0(x), j1(x), np.maximum(x, 1e-30)
    one_x = np.where(x < 1e-6, 0.5, one / x)
    two = np.where(x < 1e-2, x**2 / 8, 2 * one_x - zero)
    found = {"0": zero, "1": one, "2": two, "1/x": one_x, "1'": zero - one_x}
    return found | {"2/x": 2 * two / x, "2'": one - 2 * two / x}


def greens(
    medium: Medium,
    sampling: Sampling,
    depths_km: np.ndarray,
    distances_km: np.ndarray,
    progress: Progress,
    terms: int = HORIZONTAL_TERMS,
) -> np.ndarray:
    """Metres of surface displacement for an impulse: (depths, distances, terms, frequencies).

    The vertical is down. No distance may be more than an S wave covers in the duration.
    """
    omega = sampling.omega
    step = 2 * np.pi / (sampling.duration_s * (medium.vp_km_s.max() + medium.vs_km_s.max()))
    largest = np.hypot(1.2 * omega[-1].real / medium.vs_km_s.min(), 15 / depths_km)
    counts = np.ceil(largest / step).astype(int)
    k = step * np.arange(1, counts.max() + 1)
    weight = (k * step / (2 * np.pi))[:, None]
    bessel = {
        n: (j * weight).astype(np.float32) for n, j in _bessels(np.outer(k, distances_km)).items()
    }
    table = np.zeros((len(depths_km), len(distances_km), terms, len(omega)), np.complex64)
    at_once = max(_SOLVED_AT_ONCE // (len(k) * len(medium.top_km)), 1)
    for some in (slice(start, start + at_once) for start in range(0, len(omega), at_once)):
        loaded = _Loaded(medium, omega[some], k)
        for row, (depth_km, n) in enumerate(zip(depths_km, counts)):
            progress.check()
            layer = medium.layer_at(depth_km)
            mu, modulus = loaded.mu[layer], loaded.modulus[layer]
            (_, v, p, s), ((w,), (t,)) = (loaded.field(size, layer, depth_km, n) for size in (2, 1))
            # The vertical load gives the vertical motion, and the horizontal one the horizontal.
            zero = -p / modulus - k[:n] * v * (1.5 - 2 * mu / modulus)
            one, two, sh_one, sh_two = -s / mu, -k[:n] * v, -t / mu, -k[:n] * w
            parts = (
                [(-zero[1], "1")],
                [(one[1], "1'"), (sh_one, "1/x")],
                [(two[1], "2'"), (sh_two, "2/x")],
                [(one[1], "1/x"), (sh_one, "1'")],
                [(two[1], "2/x"), (sh_two, "2'")],
                *([(each[0], order)] for each, order in zip((zero, one, two), "012")),
            )
            for term, part in enumerate(parts[:terms]):
                for kernel, name in part:
                    pairs = np.ascontiguousarray(kernel.T, np.complex64).view(np.float32)
                    table[row, :, term, some] += (bessel[name][:n].T @ pairs).view(np.complex64)
    return table
