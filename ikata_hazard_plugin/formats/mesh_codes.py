"""The codes of JIS X 0410, to and from cells."""

from __future__ import annotations

import re

import numpy as np

from ..engine.geometry.mesh import JIS_MESHES, MESH_250M, Grid, Mesh, cells_of_codes
from ..engine.messages import tr
from .parameters import plain

_SIDES = {4: 320, 6: 40, 8: 4, 9: 2, 10: 1}  # in 250 m cells, by the number of digits
DIGITS = {JIS_MESHES["250m"]: 10, JIS_MESHES["500m"]: 9, JIS_MESHES["1km"]: 8}


def codes_of_cells(column: np.ndarray, row: np.ndarray, digits: int = 10) -> np.ndarray:
    """From columns and rows of the 250 m mesh."""
    i, j = np.asarray(row, np.int64), np.asarray(column, np.int64) - 100 * 320
    code = (i // 320 * 100 + j // 320) * 100 + i % 320 // 40 * 10 + j % 320 // 40
    code = (code * 10 + i % 40 // 4) * 10 + j % 40 // 4
    code = (code * 10 + 1 + i % 4 // 2 * 2 + j % 4 // 2) * 10 + 1 + i % 2 * 2 + j % 2
    return code // 10 ** (10 - digits)


def code_at(lon: float, lat: float, mesh: Mesh = MESH_250M) -> str:
    """Blank on another mesh, and where the standard has no codes."""
    if mesh not in DIGITS or not (100 <= lon < 180 and 20 / 3 <= lat < 200 / 3):
        return ""
    return str(codes_of_cells(*MESH_250M.cell(np.array(lon), np.array(lat)), DIGITS[mesh]))


def cell_of(text: str) -> Grid:
    """The square with a code of any length, as 250 m cells. Raises ValueError."""
    code = re.sub(r"[\s-]", "", plain(text)).removesuffix(".0")
    if code.upper().endswith("N"):
        raise ValueError(tr("'{text}' is on the Tokyo datum. Use JGD2000 codes.", text=text))
    if re.fullmatch(r"[0-9]+", code) and len(code) in _SIDES:
        column, row, is_sound = cells_of_codes(np.array(int(code + "000011"[len(code) - 4 :])))
        if is_sound:
            return Grid(MESH_250M, int(column), int(row), *[_SIDES[len(code)]] * 2)
    raise ValueError(tr("'{text}' is no mesh code. Give 4, 6, 8, 9 or 10 digits.", text=text))


def centre_of(text: str) -> tuple[float, float]:
    west, south, east, north = cell_of(text).bounds
    return round((west + east) / 2, 9), round((south + north) / 2, 9)
