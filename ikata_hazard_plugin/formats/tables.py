"""The one way in for tables, as editors and spreadsheets really save them."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Callable

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..engine.progress import Progress, checked, checkpoint
from . import gis
from .parameters import Number, keyword, plain
from .text_files import read_lines
from .units import check_unit, unit_in

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
MOST_PROBLEMS = 50  # of one kind, in one file
_TITLE_LINES, _SAMPLED_ROWS = 200, 2000
_DELIMITERS = "\t;,|，；"
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal, or thousands
_ANGLE = re.compile(r"[NSEW]? ?\d+[.,°度][\d.,°度分秒'′’\"” ]*[NSEW]?")
Rows = Iterable[tuple[int, list[str]]]  # each with its line


def is_table(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".tab", ".txt", ".dat", "", *WORKBOOKS)


def column_key(heading: str) -> str:
    """`# Longitude (°E)` gives `longitude`."""
    return keyword(re.sub(r"[(\[].*", "", plain(heading).lstrip("#\ufeff"), flags=re.DOTALL))


@dataclass
class Table:
    path: Path
    headings: list[str]  # as written; empty if the file has none
    header: list[str]  # as column keys
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    delimiter: str = ""
    notes: list[Problem] = field(default_factory=list)
    place: str = tr("{file}, line {line}")

    def column(self, names: Collection[str]) -> int | None:
        found = [index for index, key in enumerate(self.header) if key in names]
        if len(found) > 1:
            twins = ", ".join(self.header[index] for index in found)
            message = tr("These columns mean the same: {names}. Keep one.", names=twins)
            raise InputError(message, str(self.path))
        return found[0] if found else None

    def unit(self, column: int) -> str:
        return unit_in(self.headings[column]) if column < len(self.headings) else ""

    def check_unit(self, column: int, name: str) -> None:
        if column < len(self.headings):
            self.notes += check_unit(self.headings[column], name, str(self.path))

    def where(self, row: int) -> str:
        return self.place.format(file=self.path, line=self.lines[row])

    def texts(self, column: int) -> list[str]:
        checkpoint()
        return [row[column].strip() if column < len(row) else "" for row in self.rows]

    @cached_property
    def _marks(self) -> tuple[set[str], dict[str, set[int]]]:
        """The marks in numbers, and for those that are surely decimal the columns that show it."""
        used, sure = set[str](), dict[str, set[int]]()
        for row in self.rows[:: len(self.rows) // _SAMPLED_ROWS + 1]:
            for column, cell in enumerate(row):
                if found := _DECIMAL.fullmatch(plain(cell)):
                    used.add(found[1])
                    if not _GROUPED.fullmatch(found[0]):
                        sure.setdefault(found[1], set()).add(column)
        return used, sure

    def _is_decimal(self, mark: str, column: int) -> bool:
        used, sure = self._marks
        if mark == ".":  # semicolons come from where a point separates thousands
            return mark in sure or ("," not in used and self.delimiter != ";")
        # Among decimal points, `1,2` in another column may well be a list.
        return column in sure.get(mark, ()) or (mark in sure and "." not in used)

    def with_point(self, text: str, column: int, below_1000: bool = False) -> str:
        """A number with a decimal point, and other text as it is. Raises ValueError."""
        if not (found := _DECIMAL.fullmatch(number := plain(text))):
            return number if re.fullmatch(r"[-+]?\d+", number) else text
        if _GROUPED.fullmatch(number) and not (below_1000 or self._is_decimal(found[1], column)):
            whole, decimal = number.replace(found[1], ""), number.replace(",", ".") + "0"
            message = tr(
                "'{text}' may be a decimal or thousands. Write {whole} for thousands, or {decimal}."
            )
            raise ValueError(message.format(text=text, whole=whole, decimal=decimal))
        return number.replace(",", ".")

    def numbers(
        self,
        column: int,
        name: str,
        blank_ok: bool = False,
        parse: Callable[[str], float] = Number(),
        below_1000: bool = False,
    ) -> np.ndarray:
        """`parse` reads what is no plain number. `below_1000` makes `132,312` a decimal."""
        self.check_unit(column, name)
        texts = self.texts(column)
        checkpoint()
        used, values = self._marks[0], np.full(len(texts), np.nan)
        is_clear = len(used) < 2 and all(self._is_decimal(mark, column) for mark in used)
        if is_clear and "_" not in "".join(texts):
            try:
                commas = "," in self._marks[1]
                values[:] = [float((x.replace(",", ".") if commas else x) or "nan") for x in texts]
            except ValueError:
                pass
        problems: list[Problem] = []
        for row in checked(np.flatnonzero(~np.isfinite(values)).tolist()):
            try:
                text = self.with_point(texts[row], column, below_1000)
                values[row] = np.nan if blank_ok and not text else parse(text)
            except ValueError as error:
                problems.append(Problem(f"{name}: {error}", self.where(row)))
                if len(problems) == MOST_PROBLEMS:
                    break
        if problems:
            raise InputError(problems)
        return values

    def refuse(self, is_bad: np.ndarray, message: str) -> None:
        if len(rows := np.flatnonzero(is_bad)[:MOST_PROBLEMS]):
            raise InputError([Problem(message, self.where(row)) for row in rows])

    def note_unused(self, used: Collection[int | None]) -> None:
        if unused := [key for index, key in enumerate(self.header) if key and index not in used]:
            message = tr("Columns not used: {names}.", names=", ".join(unused))
            self.notes.append(warning(message, str(self.path)))


def read_table(
    path: Path, key_headings: Collection[str], only: bool = False, progress: Progress | None = None
) -> Table:
    """The header is the line with most of `key_headings`; what is above it is a title.

    With `only`, other columns are not kept, which saves memory.
    """
    file, sheet = gis.split_layer(str(path))
    if file.suffix.lower() in WORKBOOKS:
        table, rows = (
            Table(file, [], [], place=tr("{file}, row {line}")),
            _sheet(file, sheet, key_headings),
        )
        header = _best_row([row for _, row in rows[:_TITLE_LINES]], key_headings)[1]
        title, body = [row for _, row in rows[: max(header, 0)]], iter(rows[max(header, 0) :])
    else:
        lines, notes = read_lines(path)
        opening = list(itertools.islice(lines, _TITLE_LINES))
        header, delimiter = _find_header(opening, key_headings)
        table, skipped = Table(path, [], [], delimiter=delimiter, notes=notes), max(header, 0)
        title = [line.split(delimiter) for line in opening[:skipped]]
        body = _parsed(itertools.chain(opening[skipped:], lines), table, skipped)
    if header >= 0:
        table.headings = [cell.strip() for cell in next(body)[1]]
        table.header = list(map(column_key, table.headings))
    rows_of_numbers = (
        sum(bool(_DECIMAL.fullmatch(plain(cell))) for cell in row) > 1
        for row in title
        if not "".join(row).startswith("#")
    )
    if any(rows_of_numbers):
        message = tr("Numbers above the header are taken for a title, and not used.")
        table.notes.append(warning(message, str(table.path)))
    kept = [k for k, key in enumerate(table.header) if key in key_headings] if only else []
    _fill(table, body, kept, progress)
    return table


def _fill(table: Table, rows: Rows, kept: list[int], progress: Progress | None) -> None:
    width, first = len(table.header), "".join(table.headings[:1])
    marked: list[int] = []
    while width and not table.headings[width - 1] and table.delimiter == " ":
        width -= 1
    for line, row in rows:
        if not line % 4096:
            (progress.check if progress else checkpoint)()
        if not "".join(row).strip():
            continue
        if row[0].startswith("#") and _is_comment(row):
            if sum(bool(_ANGLE.fullmatch(plain(cell))) for cell in row[1:]) > 1:
                message = tr("This row begins with #, and is skipped. If it is data, rename it.")
                where = table.place.format(file=table.path, line=line)
                table.notes += [warning(message, where)] * (len(table.notes) < MOST_PROBLEMS)
            continue
        if first and row[0].endswith(first) and list(map(column_key, row)) == table.header:
            continue  # files were joined end to end
        table.lines.append(line)
        if row[0].startswith("#"):
            marked.append(line)
        if 0 < width < len(row) and "".join(row[width:]).strip():
            message = tr(
                "The row has more cells than the header. Use decimal points, and quote commas."
            )
            raise InputError(message, table.where(-1))
        if table.delimiter == " " and sum(map(bool, row)) < width:
            message = tr("A cell is missing, and spaces do not show which. Separate with commas.")
            raise InputError(message, table.where(-1))
        table.rows.append([row[k] if k < len(row) else "" for k in kept] if kept else row)
    if marked:
        message = tr("Rows that begin with # but hold numbers are used, from here on: {count:,}.")
        where = table.place.format(file=table.path, line=marked[0])
        table.notes.append(warning(message.format(count=len(marked)), where))
    if kept:
        table.headings, table.header = (
            [each[k] for k in kept] for each in (table.headings, table.header)
        )


def _parsed(lines: Iterable[str], table: Table, skipped: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
    line = skipped + 1
    unclosed = tr("A quotation mark is not closed, and swallows the next rows. Close or remove it.")
    try:
        for row in reader:
            if reader.line_num + skipped > line and _has_swallowed(row, table):
                raise InputError(unclosed, table.place.format(file=table.path, line=line))
            yield line, row
            line = reader.line_num + skipped + 1
    except csv.Error as error:
        message = tr("This is not a CSV table: {error}. Check its quotation marks.", error=error)
        raise InputError(message, table.place.format(file=table.path, line=line)) from None


def _has_swallowed(row: list[str], table: Table) -> bool:
    """Whether a cell of several lines holds what looks like a row."""
    cells = (cell for cell in row if "\n" in cell.strip())
    width = max(len(table.header), 2)
    return any(c.count(table.delimiter) >= width - 1 and re.search(r"\d[.,]\d", c) for c in cells)


def _sheet(path: Path, name: str, keys: Collection[str]) -> list[tuple[int, list[str]]]:
    sheets = {key: rows for key, rows in gis.read_sheets(path).items() if rows}
    fitting = [key for key in sheets if key == name or not name]
    if len(fitting) > 1:
        openings = {key: [row for _, row in sheets[key][:_TITLE_LINES]] for key in fitting}
        fitting = [key for key in fitting if _best_row(openings[key], keys)[0]]
    if len(fitting) != 1:
        message = tr("Name the sheet to use, as FILE|layername=NAME. With cells are: {names}.")
        raise InputError(message.format(names=", ".join(sheets) or tr("none")), str(path))
    return sheets[fitting[0]]


def _is_comment(row: list[str]) -> bool:
    # A site may well be called #1, but then numbers follow.
    return not any(re.fullmatch(r"[-+\d.,]+", plain(cell)) for cell in row[1:])


def _best_row(rows: Sequence[Sequence[str]], keys: Collection[str]) -> tuple[int, int]:
    """How many of the keys it has, and its index or -1."""
    counts = [
        len({column_key(cell.strip().strip('"')) for cell in row[:500]} & {*keys}) for row in rows
    ]
    return (max(counts), counts.index(max(counts))) if any(counts) else (0, -1)


def _find_header(lines: list[str], keys: Collection[str]) -> tuple[int, str]:
    """The header's line, or -1, and the delimiter."""
    for delimiters in (_DELIMITERS, " "):
        found = {
            mark: _best_row(
                [line.split(mark) * (mark in line.strip(" \n")) for line in lines], keys
            )
            for mark in delimiters
        }
        delimiter = max(found, key=lambda mark: found[mark][0])
        if found[delimiter][0]:
            return found[delimiter][1], delimiter
        words = [[line] * (len(line.partition("(")[0].split()) == 1) for line in lines]
        if (alone := _best_row(words, keys))[0]:
            return alone[1], "\t"  # one column
    data = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    return -1, next((mark for mark in _DELIMITERS + " " if mark in data.strip()), ",")
