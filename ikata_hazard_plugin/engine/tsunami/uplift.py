"""From slip to the first shape of the sea: Okada, the slope's share, and Kajiura's filter."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry import sphere
from ..progress import Progress, for_each
from ..simulation import okada
from .sea import Sea
from .slip import Slips, Subfaults

_NODE_KM, _MOST_NODES, _LEAST_MARGIN_KM = 3.7, 45_000, 60
_FILTER_DEPTHS_KM = np.array([0, 0.5, 1, 2, 3, 4.5, 6, 8, 11])


@dataclass(frozen=True)
class Corrections:
    horizontal: bool = True  # Tanioka & Satake (1996)
    kajiura: bool = True
    from_sea_level: bool = False  # depths include the water above


def displacement_m(s: Subfaults, k: int, points: np.ndarray) -> np.ndarray:
    """East, north and up at unit vectors, for a metre of slip on one subfault."""
    east, north = sphere.to_local_km(
        sphere.frames_at(sphere.unit_vectors(s.lon[k], s.lat[k])), points
    )
    sin, cos = math.sin(math.radians(s.strike[k])), math.cos(math.radians(s.strike[k]))
    x = east * sin + north * cos + s.length_km[k] / 2
    y = north * sin - east * cos + s.width_km[k] / 2 * math.cos(math.radians(s.dip[k]))
    half_km = s.half_height_km[k]
    bottom_km = max(s.depth_km[k], half_km + 1e-3) + half_km  # never above the sea floor
    ux, uy, uz = okada.displacement(
        x, y, bottom_km, s.dip[k], s.length_km[k], s.width_km[k], s.rake[k]
    )
    return np.array([ux * sin - uy * cos, ux * cos + uy * sin, uz])


class Kajiura:
    """1 / cosh(kh) at a few depths, between which each place takes its own."""

    def __init__(self, depth_km: np.ndarray, dy_km: float, dx_km: float) -> None:
        from scipy.fft import next_fast_len  # it takes long to import

        reach = math.ceil(6 * depth_km.max() / min(dy_km, dx_km))
        self._shape = [next_fast_len(n + reach, real=True) for n in depth_km.shape]
        ky, kx = np.fft.fftfreq(self._shape[0], dy_km), np.fft.rfftfreq(self._shape[1], dx_km)
        k, nodes = 2 * np.pi * np.hypot(ky[:, None], kx), _FILTER_DEPTHS_KM
        shares = (np.interp(depth_km**2, nodes**2, row) for row in np.eye(len(nodes)))
        self._parts = [
            (share.astype(np.float32), (1 / np.cosh(np.minimum(k * km, 40))).astype(np.float32))
            for share, km in zip(shares, nodes)
            if share.any()
        ]

    def __call__(self, uplift: np.ndarray) -> np.ndarray:
        from scipy.fft import irfft2, rfft2

        spectrum, (rows, columns) = rfft2(uplift.astype(np.float32), self._shape), uplift.shape
        each = (
            share * irfft2(spectrum * gain, self._shape)[:rows, :columns]
            for share, gain in self._parts
        )
        return sum(each, np.zeros(uplift.shape, np.float32))


class Axis(NamedTuple):
    """Of the lattice on which uplift is computed."""

    cells: slice
    nodes: np.ndarray  # the cell of each
    spread: Any  # sparse: (cells, nodes)
    taper: np.ndarray

    @classmethod
    def of(cls, low: float, high: float, margin: float, stride: int, count: int) -> Axis:
        """Arguments are in cells."""
        from scipy.sparse import csr_matrix  # it takes long to import

        first = int(np.clip(low - margin, 0, count - 2))
        end = int(np.clip(high + margin + 2, first + 2, count))
        nodes = first + stride * np.arange(math.ceil((end - 1 - first) / stride) + 1)
        node, rest = np.divmod(np.arange(end - first), stride)
        columns = np.append(node, np.minimum(node + 1, len(nodes) - 1))
        weights = np.append(1 - rest / stride, rest / stride).astype(np.float32)
        spread = csr_matrix((weights, (np.tile(np.arange(end - first), 2), columns)))
        beyond = np.maximum(low - nodes, nodes - high) / margin
        return cls(
            slice(first, end), nodes, spread, np.cos(np.pi / 2 * np.clip(3 * beyond - 2, 0, 1)) ** 2
        )


def under_sea(sea: Sea, s: Subfaults, corrections: Corrections) -> Subfaults:
    if not corrections.from_sea_level:
        return s
    cells = sea.cell_of(s.lon, s.lat)
    return s._replace(depth_km=s.depth_km - (cells >= 0) * sea.depth_m.ravel()[cells] / 1000)


def lattice_of(sea: Sea, slips: Slips) -> tuple[Axis, Axis]:
    """Rows and columns."""
    s, grid = slips.subfaults, sea.grid
    middle = grid.bounds[0] / 2 + grid.bounds[2] / 2
    lon = middle + (s.lon - middle + 180) % 360 - 180
    at = (
        s.lat * grid.mesh.rows_per_degree - grid.row,
        lon * grid.mesh.columns_per_degree - grid.column,
    )
    cell_km = sea.dy_m / 1000, sea.dx_m / 1000 * math.cos(math.radians(s.lat.mean()))
    sin, cos = (np.abs(f(np.radians(s.strike))) for f in (np.sin, np.cos))
    reaches = (s.length_km * cos + s.width_km * sin) / 2, (s.length_km * sin + s.width_km * cos) / 2
    margin_km = max(_LEAST_MARGIN_KM, 0.6 * math.sqrt(s.area_km2.sum()), 4 * s.depth_km.max())
    node_km = min(_NODE_KM, slips.narrowest_km / 10)
    while True:
        rows, columns = (
            Axis.of(
                (x - far / km).min(),
                (x + far / km).max(),
                margin_km / km,
                max(round(node_km / km), 1),
                n,
            )
            for x, far, km, n in zip(at, reaches, cell_km, sea.bed_m.shape)
        )
        if len(rows.nodes) * len(columns.nodes) <= _MOST_NODES:
            return rows, columns
        node_km *= 1.2


class Uplift:
    """Of the sea surface and of the bed, for a metre of slip on each subfault."""

    def __init__(
        self, sea: Sea, slips: Slips, corrections: Corrections, threads: int, progress: Progress
    ) -> None:
        from scipy.ndimage import uniform_filter  # it takes long to import

        self.slips, self._sea = slips, sea
        self._rows, self._columns = rows, columns = lattice_of(sea, slips)
        strides = [int(axis.nodes[1] - axis.nodes[0]) for axis in (rows, columns)]
        on_grid = np.ix_(
            *(np.minimum(a.nodes, n - 1) for a, n in zip((rows, columns), sea.bed_m.shape))
        )
        depth_m = uniform_filter(sea.depth_m.astype(float), [n | 1 for n in strides])[on_grid]
        lon, lat = sea.grid.mesh.centre(sea.grid.column + columns.nodes, sea.grid.row + rows.nodes)
        steps_m = strides[0] * sea.dy_m, strides[1] * sea.dx_m * math.cos(math.radians(lat.mean()))
        north, east = (slope * corrections.horizontal for slope in np.gradient(depth_m, *steps_m))
        smooth = Kajiura(depth_m / 1000 * corrections.kajiura, steps_m[0] / 1000, steps_m[1] / 1000)
        points = sphere.unit_vectors(*np.meshgrid(lon, lat)).reshape(-1, 3)
        s, taper = under_sea(sea, slips.subfaults, corrections), np.outer(rows.taper, columns.taper)
        self.surface, self.bed = np.zeros((2, len(s.lon), len(points)), np.float32)

        def compute(k: int) -> None:
            moved = displacement_m(s, k, points).reshape(3, *taper.shape) * taper
            self.bed[k] = moved[2].ravel()
            self.surface[k] = smooth(moved[2] + moved[0] * east + moved[1] * north).ravel()
            progress.advance()

        for_each(compute, np.flatnonzero(slips.slip_m.any(axis=0)).tolist(), threads, progress)

    def _on_cells(self, values: np.ndarray) -> np.ndarray:
        rows, columns, whole = (
            self._rows,
            self._columns,
            np.zeros(self._sea.bed_m.shape, np.float32),
        )
        lattice = values.reshape(len(rows.nodes), -1)
        whole[rows.cells, columns.cells] = rows.spread @ (columns.spread @ lattice.T).T
        return whole

    def gathered(self, values: np.ndarray) -> np.ndarray:
        """From cells onto the nodes: the transpose of spreading."""
        rows, columns = self._rows, self._columns
        return (columns.spread.T @ (rows.spread.T @ values[rows.cells, columns.cells]).T).T.ravel()

    def stages(self, interval_s: float) -> Iterator[tuple[int, np.ndarray]]:
        """The sample at which some subfaults slip, and which those are."""
        samples = np.round(self.slips.subfaults.delay_s / interval_s).astype(int)
        return ((sample, samples == sample) for sample in np.unique(samples).tolist())

    def of(self, slip_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slip_m = slip_m.astype(np.float32)
        return self._on_cells(slip_m @ self.surface), self._on_cells(slip_m @ self.bed)
