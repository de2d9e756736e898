"""Long waves on the sphere, by staggered leapfrog. The Coriolis force is left out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Callable

import numpy as np

from ..geometry.mesh import Grid, Mesh
from ..hazard import backend
from ..progress import Progress
from . import kernels_numpy
from .sea import G_M_S2, Sea

SHALLOWEST_LINEAR_M = 10.0  # linear waves grow without bound in less
WET_M = 0.01
_CELLS_PER_THREAD = 150_000  # below which handing over costs more than it gains


def _single(values: Any) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)


class Waves(ABC):
    """The sea at rest, until it is lifted."""

    eta: np.ndarray

    def __init__(self, sea: Sea, step_s: float, kernels: Any) -> None:
        self.sea, self.step_s, self._kernels = sea, step_s, kernels
        self._edges = [0, sea.grid.rows]
        self._pool: ThreadPoolExecutor | None = None

    @contextmanager
    def on_threads(self, threads: int) -> Iterator[None]:
        """Bands of rows, which change no value."""
        count = max(min(threads, self.eta.size // _CELLS_PER_THREAD, len(self.eta) // 4), 1)
        self._edges = np.linspace(0, len(self.eta), count + 1).astype(int).tolist()
        with ThreadPoolExecutor(count, thread_name_prefix="ikata-hazard") as self._pool:
            yield
        self._edges, self._pool = [0, len(self.eta)], None

    def _in_bands(self, work: Callable[[int, int], None]) -> None:
        own, *others = zip(self._edges, self._edges[1:])
        running = [self._pool.submit(work, *band) for band in others] if self._pool else []
        work(*own)
        for each in running:
            each.result()

    @abstractmethod
    def lift(self, surface_m: np.ndarray, bed_m: np.ndarray) -> None:
        """The flow is set back by half a step, as the first must be half as long."""

    @abstractmethod
    def step(self) -> None: ...

    @abstractmethod
    def levels_m(self, cells: Any) -> np.ndarray:
        """Above still water, at flat indices; NaN where it is dry."""


class Linear(Waves):
    """The coast is a wall. A wave from A is at B what the same from B is at A."""

    def __init__(self, sea: Sea, step_s: float, kernels: Any) -> None:
        super().__init__(sea, step_s, kernels)
        (centre, face), wet = sea.cosines, sea.is_sea
        gh = G_M_S2 * np.maximum(sea.depth_m, SHALLOWEST_LINEAR_M) * wet
        x, y, out = step_s / sea.dx_m, step_s / sea.dy_m, np.sqrt(gh) * sea.is_open
        inner = (gh[:, 1:] + gh[:, :-1]) / 2 * wet[:, 1:] * wet[:, :-1] * x**2 / centre[:, None]
        self._cp = _single(np.hstack([-x * out[:, :1], inner, x * out[:, -1:]]))
        inner = (gh[1:] + gh[:-1]) / 2 * wet[1:] * wet[:-1] * y**2
        self._cq = _single(np.vstack([-y * out[:1], inner, y * out[-1:]]) * face[:, None])
        self.eta, self._p, self._q = (
            np.zeros(a.shape, np.float32) for a in (gh, self._cp, self._cq)
        )
        self._rows = partial(
            kernels.linear_rows, self.eta, self._p, self._q, self._cp, self._cq, _single(1 / centre)
        )

    def lift(self, surface_m: np.ndarray, bed_m: np.ndarray) -> None:
        self.eta += surface_m * self.sea.is_sea
        self._p[:, 1:-1] += self._cp[:, 1:-1] * np.diff(surface_m, axis=1) / 2
        self._q[1:-1] += self._cq[1:-1] * np.diff(surface_m, axis=0) / 2

    def step(self) -> None:
        for row in self._edges:
            self._kernels.linear_seam(self.eta, self._q, self._cq, row)
        self._in_bands(self._rows)

    def levels_m(self, cells: Any) -> np.ndarray:
        return np.where(self.sea.is_sea.ravel()[cells], self.eta.ravel()[cells], np.nan)


class Nonlinear(Waves):
    """With friction, wetting and drying. Water deeper than `deep_m` stays linear."""

    def __init__(
        self, sea: Sea, step_s: float, kernels: Any, manning: float = 0.025, deep_m: float = 200.0
    ) -> None:
        super().__init__(sea, step_s, kernels)
        (centre, face), (rows, columns) = sea.cosines, sea.bed_m.shape
        self.bed = np.array(np.where(sea.is_sea, sea.bed_m, np.maximum(sea.bed_m, 0)), np.float32)
        self.eta = np.maximum(self.bed, 0)
        # Old and new; velocity and flux.
        self.x = np.zeros((2, 2, rows, columns + 1), np.float32)
        self.y = np.zeros((2, 2, rows + 1, columns), np.float32)
        self._per_dx, self._per_dy = _single(step_s / (sea.dx_m * centre)), step_s / sea.dy_m
        self._sides = [_single(self._per_dy * each / centre) for each in (face[:-1], face[1:])]
        self._physics = G_M_S2 * manning**2 * step_s, float(deep_m)
        self._out = np.sqrt(G_M_S2 * sea.depth_m) * sea.is_open

    def lift(self, surface_m: np.ndarray, bed_m: np.ndarray) -> None:
        is_wet = self.eta - self.bed > kernels_numpy.DRY_M
        self.bed += bed_m
        self.eta[:] = np.where(is_wet, np.maximum(self.eta + surface_m, self.bed), self.bed)
        east = np.diff(surface_m, axis=1) * is_wet[:, 1:] * is_wet[:, :-1] * self._per_dx[:, None]
        self.x[0, 0, :, 1:-1] += G_M_S2 * east / 2
        self.y[0, 0, 1:-1] += (
            G_M_S2 * np.diff(surface_m, axis=0) * is_wet[1:] * is_wet[:-1] * self._per_dy / 2
        )

    def step(self) -> None:
        (old_x, x), (old_y, y), state = self.x, self.y, (self.eta, self.bed, self._per_dx)
        self._in_bands(
            partial(
                self._kernels.nonlinear_flow,
                old_x,
                old_y,
                x,
                y,
                *state,
                self._per_dy,
                *self._physics,
            )
        )
        for edge, sign in ((0, -1), (-1, 1)):
            x[1, :, edge] = sign * self._out[:, edge] * self.eta[:, edge]
            y[1, edge] = sign * self._out[edge] * self.eta[edge]
        self._in_bands(partial(self._kernels.nonlinear_levels, x[1], y[1], *state, *self._sides))
        self.x, self.y = self.x[::-1], self.y[::-1]

    def levels_m(self, cells: Any) -> np.ndarray:
        eta = self.eta.ravel()[cells]
        return np.where(eta - self.bed.ravel()[cells] > WET_M, eta, np.nan)


def _exercise(kernels: Any) -> None:
    sea = Sea(Grid(Mesh(1, 1), 0, 0, 3, 3), np.full((3, 3), -1.0))
    for kind in (Linear, Nonlinear):
        kind(sea, 1.0, kernels).step()


def load_kernels(wanted: str, progress: Progress) -> backend.Backend:
    return backend.load_module(kernels_numpy, wanted, _exercise, progress)
