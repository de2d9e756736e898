"""A small table of numbers as one setting: typed, edited in a dialog, or in a file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, NamedTuple

from ..engine.messages import tr
from ..engine.problems import InputError
from .parameters import File, Number, Numbers, Parameter, as_text, plain
from .tables import read_table

Table = tuple[tuple[float, ...], ...]


class Column(NamedTuple):
    name: str
    label: str
    parse: Number


def typed(rows: Sequence[Sequence[Any]]) -> str:
    return "; ".join(as_text(list(row)) for row in rows)


def _cells(text: str) -> list[str] | None:
    is_typed = re.fullmatch(r"[-+\d\s.,;:eE]+", plain(text))
    return list(filter(str.strip, plain(text).replace(":", ",").split(";"))) if is_typed else None


@dataclass(frozen=True)
class Rows(File):
    inline: Callable[[str], Any] | None = _cells
    columns: tuple[Column, ...] = ()
    check: Callable[[Table], None] | None = None  # raises ValueError

    def _lines(self, text: str) -> list[tuple[str, Sequence[float]]]:
        if (parts := _cells(text)) is not None:
            row = Numbers(Number(), len(self.columns))
            return [(tr("Row {number}", number=k), row(part)) for k, part in enumerate(parts, 1)]
        table = read_table(Path(text), names := [column.name for column in self.columns])
        found = [table.column([name]) for name in names]
        if None in found:
            raise InputError(tr("It needs the columns {names}.", names=", ".join(names)), text)
        numbers = (table.numbers(k or 0, name).tolist() for k, name in zip(found, names))
        return [(table.where(k), row) for k, row in enumerate(zip(*numbers))]

    def _check_row(self, where: str, cells: Sequence[Any]) -> None:
        for column, cell in zip(self.columns, cells):
            try:
                column.parse(as_text(cell))
            except ValueError as error:
                raise ValueError(f"{where}: {column.name}: {error}") from None

    def check_cells(self, rows: Sequence[Sequence[str]]) -> None:
        """Before they are joined, when a comma in one would make two. Raises ValueError."""
        for number, cells in enumerate(rows, 1):
            self._check_row(tr("Row {number}", number=number), cells)

    def __call__(self, text: str) -> Table:
        try:
            lines = self._lines(text)
        except InputError as error:
            raise ValueError(str(error)) from None
        if not lines:
            raise ValueError(f"{text}: " + tr("It has no rows. Add them."))
        for where, row in lines:
            self._check_row(where, row)
        rows = tuple(tuple(row) for _, row in lines)
        try:
            if self.check:
                self.check(rows)
        except ValueError as error:
            raise ValueError(f"{text}: " * (_cells(text) is None) + str(error)) from None
        return rows


def with_rows_typed(
    parameters: Sequence[Parameter], texts: Mapping[str, str], values: Mapping[str, Any]
) -> dict[str, str]:
    """So that a result holds the numbers themselves, and not the name of a file."""
    names = (p.name for p in parameters if isinstance(p.parse, Rows) and values[p.name])
    return {**texts, **{name: typed(values[name]) for name in names}}
