"""Text and tables as editors and spreadsheets really save them."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from .parameters import Number, keyword, plain

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        message = tr("The file cannot be read: {reason}. Check the path.", reason=error.strerror)
        raise InputError(message, str(path)) from None


def read_text(path: Path) -> tuple[str, list[Problem]]:
    """With a warning where the encoding is a guess."""
    data = read_bytes(path)
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked[:1] or ("utf-8", "cp932", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:
            break
        if not encoding.startswith("cp"):
            return text, []
        message = tr(
            "The file was read as {encoding}. If names look wrong, save it as UTF-8.",
            encoding=encoding,
        )
        return text, [warning(message, str(path))]
    raise InputError(tr("The file is not text in a known encoding. Save it as UTF-8."), str(path))


def column_key(heading: str) -> str:
    """`# Longitude (°E)` gives `longitude`."""
    return keyword(re.sub(r"[(\[].*", "", plain(heading).lstrip("#")))


@dataclass
class Table:
    path: Path
    header: list[str]  # as column keys; empty if the file has none
    rows: list[list[str]]
    lines: list[int]
    decimal_comma: bool
    notes: list[Problem]

    def column(self, names: Collection[str]) -> int | None:
        found = [index for index, key in enumerate(self.header) if key in names]
        if len(found) > 1:
            twins = ", ".join(self.header[index] for index in found)
            message = tr("These columns mean the same: {names}. Keep one.", names=twins)
            raise InputError(message, str(self.path))
        return found[0] if found else None

    def where(self, row: int) -> str:
        return tr("{file}, line {line}", file=self.path, line=self.lines[row])

    def texts(self, column: int) -> list[str]:
        return [row[column].strip() if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int, name: str, blank_ok: bool = False) -> np.ndarray:
        texts = self.texts(column)
        if self.decimal_comma:
            texts = [text.replace(",", ".") for text in texts]
        try:
            values = np.array(list(map(float, texts)))
            if np.isfinite(values).all():
                return values
        except ValueError:
            values = np.empty(len(texts))
        problems = []
        for row, text in enumerate(texts):
            try:
                values[row] = np.nan if blank_ok and not text else Number()(text)
            except ValueError as error:
                problems.append(Problem(f"{name}: {error}", self.where(row)))
        if problems:
            raise InputError(problems)
        return values


def read_table(path: Path, key_headings: Collection[str]) -> Table:
    """The header is the first line that has one of `key_headings`; what is above it is a title."""
    text, notes = read_text(path)
    stream = io.StringIO(text, newline=None)
    opening = [stream.readline() for _ in range(50)]
    header_line, delimiter = _find_header(opening, key_headings)
    stream.seek(0)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    table = Table(path, [], [], [], delimiter != ",", notes)
    try:
        for _ in range(header_line):
            stream.readline()
        for row in reader:
            if header_line >= 0 and not table.header:
                table.header = [column_key(heading) for heading in row]
            elif "".join(row).strip() and not _is_comment(row):
                table.rows.append(row)
                table.lines.append(reader.line_num + max(header_line, 0))
    except csv.Error as error:
        raise InputError(tr("This is not a CSV table: {error}.", error=error), str(path)) from None
    width = len(table.header)
    for index, row in enumerate(table.rows):
        if 0 < width < len(row) and "".join(row[width:]).strip():
            raise InputError(
                tr("The row has more cells than the header. Use decimal points, and quote commas."),
                table.where(index),
            )
    return table


def _is_comment(row: list[str]) -> bool:
    # A site may well be called #1, but then numbers follow.
    return row[0].startswith("#") and not any(re.fullmatch(r"[-+\d.,]+", c) for c in row[1:])


def _find_header(lines: list[str], key_headings: Collection[str]) -> tuple[int, str]:
    """The header's line, or -1, and the delimiter."""
    for delimiter in "\t;,| ":
        for number, line in enumerate(lines):
            cells = [column_key(cell.strip().strip('"')) for cell in line.split(delimiter)]
            if len(cells) > 1 and any(cell in key_headings for cell in cells):
                return number, delimiter
    data = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    return -1, next((delimiter for delimiter in "\t;, " if delimiter in data.strip()), ",")
