"""J-SHIS's result files: maps by 250 m cell, and curves by 1 km cell."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.geometry.mesh import cells_of_codes
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import checked
from ..parameters import Number
from ..text_files import line_of

TOTAL = "TTL_MTTL"
LEVELS_CM_S = (
    *range(0, 20, 2),
    *range(20, 50, 3),
    *range(50, 100, 5),
    *range(100, 200, 10),
    *range(200, 301, 20),
)
_CLASSES = {"I45": "5-lower", "I50": "5-upper", "I55": "6-lower", "I60": "6-upper"}
_CHANCES = ((30, 3), (30, 6), (50, 2), (50, 5), (50, 10), (50, 39))
_STEMS = {"SI": "JMA_level", "BV": "PGV_bedrock_level", "SV": "PGV_level"}
# Each column of a map, and the raster of a run that holds it.
MAP_COLUMNS = {f"T30_{k}_PS": f"JMA_probability_{name}_30y" for k, name in _CLASSES.items()} | {
    f"T{years}_P{percent:02}_{kind}": f"{stem}_{percent}pct_{years}y"
    for years, percent in _CHANCES
    for kind, stem in _STEMS.items()
}
MAP_NAME = re.compile(r"P-Y\d+-MAP-(?:AVR|MAX)-(?P<code>[A-Z]{3}_\w+)(-\d{4})?", re.IGNORECASE)
CURVE_NAME = re.compile(r"P-Y\d+-HZD-(?:AVR|MAX)-T(?P<years>\d+)-(?P<cell>\d{8}N?)", re.IGNORECASE)
_ROWS_AT_ONCE = 50_000


def _heading(epoch: date | None, columns: Sequence[str]) -> str:
    lines = ["", "VER. = 1.0", "", f"DATE = {date.today()}", "", "UPDATED", ""]
    lines += ["Computed by Ikata Hazard from NIED J-SHIS parameters. Not NIED's results."]
    lines += [f"EPOCH = {epoch}"] * bool(epoch) + [", ".join(columns)]
    return "".join(f"# {line}".rstrip() + "\n" for line in lines)


def write_map(path: Path, epoch: date | None, codes: np.ndarray, values: np.ndarray) -> None:
    """`values` is (cells, MAP_COLUMNS). One that is off the curve is written as undefined."""
    # Instrumental intensity is cut to one decimal, so that it never rises into the next class.
    is_intensity = [name.endswith("SI") for name in MAP_COLUMNS]
    values = np.where(is_intensity, np.floor(10 * values + 1e-4) / 10, values)
    line = "%d" + "".join(", %.1f" if each else ", %.6e" for each in is_intensity) + "\n"
    rows = np.column_stack([codes, values])[np.argsort(codes)]
    blocks = checked(np.array_split(rows, len(rows) // 10_000 + 1))
    text = "".join(line * len(b) % tuple(b.ravel().tolist()) for b in blocks).replace("nan", "-")
    path.write_bytes((_heading(epoch, ["CODE", *MAP_COLUMNS]) + text).encode("ascii"))


def write_curves(path: Path, epoch: date | None, curves: Mapping[str, np.ndarray]) -> None:
    rows = zip(LEVELS_CM_S, *curves.values())
    lines = (f"{level:.4f}" + "".join(f", {p + 0:.6e}" for p in each) for level, *each in rows)
    path.write_bytes((_heading(epoch, ["BV", *curves]) + "\n".join(lines) + "\n").encode("ascii"))


class Rows(NamedTuple):
    columns: list[str]
    values: np.ndarray  # NaN for undefined
    lines: Sequence[int]


def _numbers(path: Path, line: int, text: str, count: int) -> list[float]:
    cells = [cell.strip().strip('"') for cell in text.split(",")]
    try:
        if re.fullmatch(r"\d+N", cells[0]):
            raise ValueError(tr("Its mesh is on the Tokyo datum. Use an edition on JGD2000."))
        if len(cells) != count:
            message = tr("{count} values are expected here. Use the file as downloaded.")
            raise ValueError(message.format(count=count))
        return [np.nan if cell == "-" else Number(0)(cell) for cell in cells]
    except ValueError as error:
        raise InputError(str(error), line_of(path, line)) from None


def _rows(path: Path, first: str) -> Iterator[Rows]:
    """A few at a time, as a map of all Japan is a gigabyte."""
    columns: list[str] = []

    def data() -> Iterator[tuple[int, str]]:
        for number, line in enumerate(file, 1):
            line = line.strip().rstrip(", ")
            names = (
                [name.strip('"# ').upper() for name in line.split(",")]
                if not line[:1].isdigit()
                else [""]
            )
            if names[0] == first:
                columns[:] = names
            elif line and not line.lstrip('"').startswith("#"):
                yield number, line

    with open(path, encoding="utf-8-sig", errors="replace") as file:
        each, is_empty = data(), True
        while (some := list(itertools.islice(each, _ROWS_AT_ONCE))) and len({*columns}) == len(
            columns
        ) > 1:
            lines, texts = zip(*some)
            try:
                values = np.loadtxt(texts, delimiter=",", ndmin=2)
            except ValueError:
                values = np.zeros((0, 0))
            if values.shape[1] != len(columns) or not (np.isfinite(values) & (values >= 0)).all():
                values = np.array([_numbers(path, *pair, len(columns)) for pair in some])
            is_empty = False
            yield Rows(columns, values, lines)
    if is_empty:
        message = tr("It needs a heading # {name}, ... with distinct columns, and rows below that.")
        raise InputError(message.format(name=first), str(path))


def _refuse(path: Path, rows: Rows, is_bad: np.ndarray, message: str) -> None:
    if is_bad.any():
        raise InputError(message, line_of(path, rows.lines[int(is_bad.argmax())]))


def read_map(path: Path) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Columns and rows of the 250 m mesh, and (cells, MAP_COLUMNS)."""
    for rows in _rows(path, "CODE"):
        if odd := sorted({*rows.columns[1:]} ^ {*MAP_COLUMNS}):
            message = tr(
                "These columns are missing or unknown: {names}. Use the 23 of a J-SHIS map."
            )
            raise InputError(message.format(names=", ".join(odd)), str(path))
        column, row, is_sound = cells_of_codes(np.nan_to_num(rows.values[:, 0]).clip(0, 1e11))
        values = rows.values[:, [rows.columns.index(name) for name in MAP_COLUMNS]]
        _refuse(
            path,
            rows,
            ~is_sound,
            tr("CODE is no ten-digit 250 m mesh code. Use the file as downloaded."),
        )
        _refuse(path, rows, (values[:, :4] > 1).any(axis=1), tr("A probability is above 1."))
        yield column, row, values.astype(np.float32)


def read_curves(path: Path) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The levels, and probabilities by earthquake code."""
    rows, *_ = _rows(path, "BV")
    levels, values = rows.values[:, 0], rows.values[:, 1:]
    _refuse(path, rows, ~(np.diff(levels, prepend=-1) > 0), tr("BV must rise from row to row."))
    _refuse(path, rows, (values > 1).any(axis=1), tr("A probability is above 1."))
    rises = (np.diff(values, axis=0, prepend=1) > 1e-3 * values).any(axis=1)
    _refuse(
        path, rows, rises, tr("A probability rises with the level. Use the file as downloaded.")
    )
    if TOTAL not in rows.columns:
        raise InputError(tr("It has no column {name}.", name=TOTAL), str(path))
    return levels, dict(zip(rows.columns[1:], values.T))
