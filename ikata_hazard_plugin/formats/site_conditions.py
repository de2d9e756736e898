"""The ground under each place: one Vs30, a raster of it, or J-SHIS amplification tiles."""

from __future__ import annotations

import io
import re
import threading
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from pathlib import Path
from typing import NamedTuple, Union

import numpy as np

from ..engine.geometry.mesh import MESH_250M, Grid, cells_of_codes
from ..engine.ground_motion.model import AMPLIFICATION_LIMITS, VS30_LIMITS_M_S, Ground
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from . import gis, mesh_codes
from .companions import AMPLIFICATION_TILES
from .tables import read_table
from .text_files import read_bytes

_SQUARES_KEPT = 24  # two rows of them across Japan


class _Anywhere:
    notes: Sequence[Problem] = ()

    def may_cover(self, part: Grid) -> bool:
        return True


class UniformGround(_Anywhere):
    files: tuple[Path, ...] = ()

    def __init__(self, vs30_m_s: float, d1400_m: float | None) -> None:
        self._vs30_m_s, self._d1400_m = vs30_m_s, d1400_m

    def at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return Ground(np.full(len(lon), self._vs30_m_s), None, self._d1400_m)


class Vs30Raster(_Anywhere):
    def __init__(self, path: Path, d1400_m: float | None) -> None:
        self.files = (path,)
        self._reader, self._d1400_m = gis.RasterReader(path), d1400_m
        self.notes = self._reader.cautions("vs30")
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


class _Cells(NamedTuple):
    keys: np.ndarray  # rising; the last catches every cell that the tiles lack
    values: np.ndarray  # Vs30 and the factor

    @classmethod
    def of(cls, paths: Sequence[Path]) -> _Cells:
        keys, vs30_m_s, factors = map(np.concatenate, zip(*map(_read_tile, paths)))
        order = np.argsort(keys)
        values = np.append([vs30_m_s[order], factors[order]], [[np.nan]] * 2, axis=1)
        keys = np.append(keys[order], np.iinfo(np.int64).max)
        repeated = np.flatnonzero(np.diff(keys) == 0)
        if (values[:, repeated] != values[:, repeated + 1]).any():
            message = tr("The tiles give one cell two values. Use tiles of one edition only.")
            raise InputError(message, str(paths[0].parent))
        return cls(keys, values)


class AmplificationTiles:
    """`CODE, JCODE, AVS, ARV` by 250 m cell, where ARV amplifies PGV from Vs 400 m/s.

    Files that are all named for their 80 km squares are read as they are needed.
    """

    notes: Sequence[Problem] = ()

    def __init__(self, paths: list[Path], d1400_m: float | None) -> None:
        self.files, self._d1400_m = tuple(paths), d1400_m
        squares = list(map(_square_of, paths))
        self._paths: dict[Grid, list[Path]] = defaultdict(list)
        self._cells = lru_cache(_SQUARES_KEPT)(lambda square: _Cells.of(self._paths[square]))
        if not all(squares):
            row, column = np.divmod(_Cells.of(paths).keys[:-1], 1 << 20)
            if not len(row):
                raise InputError(tr("No cell of the tiles has a value."), str(paths[0]))
            corner = int(column.min()), int(row.min())
            whole = Grid(MESH_250M, *corner, int(np.ptp(column)) + 1, int(np.ptp(row)) + 1)
            squares = [whole] * len(paths)
        for square, path in zip(filter(None, squares), paths):
            self._paths[square].append(path)
        self._squares, self._lock = list(self._paths), threading.Lock()
        self._boxes = np.array([square.bounds for square in self._squares])

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        (west, south), (east, north) = self._boxes[:, :2].min(0), self._boxes[:, 2:].max(0)
        return float(west), float(south), float(east), float(north)

    def _meeting(self, *box: float) -> list[Grid]:
        meets = (self._boxes[:, :2] <= np.add(box[2:], 1e-9)) & (self._boxes[:, 2:] > box[:2])
        return list(compress(self._squares, meets.all(axis=1)))

    def may_cover(self, part: Grid) -> bool:
        return bool(self._meeting(*part.bounds))

    def at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        keys, values = _key(*MESH_250M.cell(lon, lat)), np.full((2, len(lon)), np.nan)
        for square in self._meeting(lon.min(), lat.min(), lon.max(), lat.max()) if len(lon) else ():
            with self._lock:
                cells = self._cells(square)
            index = np.searchsorted(cells.keys, keys)
            found = np.flatnonzero(cells.keys[index] == keys)
            values[:, found] = cells.values[:, index[found]]
        return Ground(values[0], values[1], self._d1400_m)


def _square_of(path: Path) -> Grid | None:
    named = re.fullmatch(r"Z-.*AMP.*-([1-9]\d{3})", path.stem)
    return mesh_codes.cell_of(named[1]) if named else None


def _as_downloaded(path: Path) -> np.ndarray | None:
    """CODE, AVS and ARV, many times quicker than a general table. None for any other layout."""
    data = read_bytes(path)
    heading = re.search(rb"(?m)^# *CODE, *JCODE, *AVS, *ARV\r?\n *\d", data)
    try:
        rows = (
            np.loadtxt(io.BytesIO(data[heading.end() - 1 :]), delimiter=",", ndmin=2)
            if heading
            else None
        )
    except ValueError:
        return None
    is_sound = rows is not None and rows.shape[1] == 4 and np.isfinite(rows).all()
    return rows.T[[0, 2, 3]] if rows is not None and is_sound else None


def _columns(path: Path) -> np.ndarray:
    table = read_table(path, ("avs", "arv"))
    code, avs, arv = (table.column(k) for k in (("code", "mesh_250m"), ("avs",), ("arv",)))
    if code is None or avs is None or arv is None:
        message = tr("This is no J-SHIS amplification tile. It needs columns CODE, AVS and ARV.")
        raise InputError(message, str(path))
    if not table.rows:
        raise InputError(tr("The tile has no rows. Download it again."), str(path))
    return np.array([table.numbers(*each) for each in ((code, "CODE"), (avs, "AVS"), (arv, "ARV"))])


def _key(column: np.ndarray, row: np.ndarray) -> np.ndarray:
    return (row << 20) + column


def _read_tile(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    quick, square = _as_downloaded(path), _square_of(path)
    codes, vs30_m_s, factors = _columns(path) if quick is None else quick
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
        (
            codes // 10**6 != (int(path.stem[-4:]) if square else codes // 10**6),
            tr("The cell is not in the square that the file is named for. Rename the file."),
        ),
    ):
        if bad.any():
            raise InputError(message, read_table(path, ("avs", "arv")).where(int(bad.argmax())))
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
        found = sorted(path.glob(AMPLIFICATION_TILES)) if path.is_dir() else [path]
        if not found:
            message = tr("The folder has no J-SHIS tiles named Z-...-AMP-....csv. Unzip them here.")
            raise InputError(message, str(path))
        paths += found
    if all(path.suffix.lower() == ".csv" for path in paths):
        return AmplificationTiles(paths, d1400_m)
    if len(paths) > 1:
        raise InputError(tr("Give one raster. Join several with Build Virtual Raster."), setting)
    return Vs30Raster(paths[0], d1400_m)
