"""The ground under each place: one Vs30, a raster of it, or J-SHIS amplification tiles."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Union

import numpy as np

from ..engine.geometry.mesh import MESH_250M, cells_of_codes
from ..engine.ground_motion.model import AMPLIFICATION_LIMITS, VS30_LIMITS_M_S, Ground
from ..engine.messages import tr
from ..engine.problems import InputError
from . import gis
from .text_files import read_table


class UniformGround:
    files: tuple[Path, ...] = ()

    def __init__(self, vs30_m_s: float, d1400_m: float | None) -> None:
        self._vs30_m_s, self._d1400_m = vs30_m_s, d1400_m

    def at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return Ground(np.full(len(lon), self._vs30_m_s), None, self._d1400_m)


class Vs30Raster:
    def __init__(self, path: Path, d1400_m: float | None) -> None:
        self.files = (path,)
        self._reader, self._d1400_m = gis.RasterReader(path), d1400_m
        self._lock = threading.Lock()

    def at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        with self._lock:
            vs30_m_s = self._reader.sample(lon, lat)
        vs30_m_s[vs30_m_s == 0] = np.nan  # the usual mark for the sea, declared or not
        low, high = VS30_LIMITS_M_S
        for k in np.flatnonzero((vs30_m_s < low) | (vs30_m_s > high))[:1]:
            raise InputError(
                tr(
                    "The raster holds {value:g} at {lon:.4f}, {lat:.4f}, which is no Vs30. Give "
                    "{low:g} to {high:g} m/s, or declare that value as no-data.",
                    value=vs30_m_s[k],
                    lon=lon[k],
                    lat=lat[k],
                    low=low,
                    high=high,
                ),
                str(self.files[0]),
            )
        return Ground(vs30_m_s, None, self._d1400_m)


class AmplificationTiles:
    """`CODE, JCODE, AVS, ARV` by 250 m cell, where ARV amplifies PGV from Vs 400 m/s."""

    def __init__(self, paths: list[Path], d1400_m: float | None) -> None:
        self.files, self._d1400_m = tuple(paths), d1400_m
        keys, vs30_m_s, factors = map(np.concatenate, zip(*map(_read_tile, paths)))
        order = np.argsort(keys)
        # A last entry catches every cell that the tiles lack.
        self._keys = np.append(keys[order], np.iinfo(np.int64).max)
        self._values = np.append([vs30_m_s[order], factors[order]], [[np.nan]] * 2, axis=1)
        repeated = np.flatnonzero(np.diff(self._keys) == 0)
        if (self._values[:, repeated] != self._values[:, repeated + 1]).any():
            message = tr("The tiles give one cell two values. Use tiles of one edition only.")
            raise InputError(message, str(paths[0].parent))

    def at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        keys = _key(*MESH_250M.cell(lon, lat))
        index = np.searchsorted(self._keys, keys)
        vs30_m_s, factors = self._values[:, np.where(self._keys[index] == keys, index, -1)]
        return Ground(vs30_m_s, factors, self._d1400_m)


def _key(column: np.ndarray, row: np.ndarray) -> np.ndarray:
    return (row << 20) + column


def _read_tile(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    table = read_table(path, ("avs", "arv"))
    code, avs, arv = (table.column(k) for k in (("code", "mesh_250m"), ("avs",), ("arv",)))
    if code is None or avs is None or arv is None:
        message = tr("This is no J-SHIS amplification tile. It needs columns CODE, AVS and ARV.")
        raise InputError(message, str(path))
    if not table.rows:
        raise InputError(tr("The tile has no rows. Download it again."), str(path))
    codes = table.numbers(code, "CODE")
    vs30_m_s, factors = table.numbers(avs, "AVS"), table.numbers(arv, "ARV")
    column, row, well_formed = cells_of_codes(np.clip(codes, 0, 1e11))
    land = (vs30_m_s != 0) | (factors != 0)
    in_range = (np.clip(vs30_m_s, *VS30_LIMITS_M_S) == vs30_m_s) & (
        np.clip(factors, *AMPLIFICATION_LIMITS) == factors
    )
    for bad, message in (
        (~well_formed, tr("CODE is no ten-digit 250 m mesh code. Use the file as downloaded.")),
        (
            land & ~in_range,
            tr("AVS or ARV is out of range. Set both to 0 where there is no value."),
        ),
    ):
        if bad.any():
            raise InputError(message, table.where(int(bad.argmax())))
    if land.any() and abs(np.median(factors[land] * (vs30_m_s[land] / 400) ** 0.852) - 1) > 0.2:
        message = tr("ARV is not relative to Vs 400 m/s. Use the tiles named VS400.")
        raise InputError(message, str(path))
    return _key(column, row)[land], vs30_m_s[land], factors[land]


SiteConditions = Union[UniformGround, Vs30Raster, AmplificationTiles]


def open_site_conditions(setting: float | str, d1400_m: float | None) -> SiteConditions:
    if not isinstance(setting, str):
        return UniformGround(setting, d1400_m)
    paths = []
    for path in map(Path, setting.split(";")):
        found = sorted(path.glob("Z-*AMP*.[cC][sS][vV]")) if path.is_dir() else [path]
        if not found:
            message = tr("The folder has no J-SHIS tiles named Z-...-AMP-....csv. Unzip them here.")
            raise InputError(message, str(path))
        paths += found
    if all(path.suffix.lower() == ".csv" for path in paths):
        return AmplificationTiles(paths, d1400_m)
    if len(paths) > 1:
        raise InputError(tr("Give one raster. Join several with Build Virtual Raster."), setting)
    return Vs30Raster(paths[0], d1400_m)
