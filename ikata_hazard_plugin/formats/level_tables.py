"""The levels of a curve, from a table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engine.ground_motion import measures
from ..engine.messages import tr
from ..engine.problems import InputError
from .parameters import File, plain
from .tables import Table, is_table, read_table

_LEVEL = ("level", "levels", "iml", "imls", "level_m", "displacement", "displacement_m", "レベル")
_MEASURE = ("imt", "measure")
_MEASURES = ("pgv", "pga", "jma", "sa")


def _levels(table: Table, column: int) -> list[str]:
    values = table.numbers(column, "level", blank_ok=True)
    table.refuse(values <= 0, tr("A level must be above 0. Correct it."))
    return [repr(value) if value > 0 else "" for value in values.tolist()]


def _as_typed(table: Table, unit: str) -> str:
    level, measure = table.column(_LEVEL) if table.header else 0, table.column(_MEASURE)
    if level is None:
        columns = [(name, k) for k, name in enumerate(table.headings) if name]
        pairs = [(name, text) for name, k in columns for text in _levels(table, k)]
    elif table.unit(level) not in ("", unit) or any(
        cell.strip()
        for row in table.rows
        for k, cell in enumerate(row)
        if k not in (level, measure)
    ):
        message = tr("Give the columns level and imt, or one for each measure, in the run's units.")
        raise InputError(message, str(table.path))
    else:
        names = [""] * len(table.rows) if measure is None else table.texts(measure)
        pairs = list(zip(names, _levels(table, level)))
    by_measure: dict[str, list[str]] = {}
    for name, text in (pair for pair in pairs if pair[1]):
        by_measure.setdefault(
            name and measures.canonical(plain(name).replace(",", ".")), []
        ).append(text)
    if not by_measure:
        raise InputError(tr("The file has no levels. Add rows under level."), str(table.path))
    return "; ".join(f"{imt}:" * bool(imt) + ", ".join(x) for imt, x in by_measure.items())


@dataclass(frozen=True)
class LevelsOrTable(File):
    """As `typed` reads them, or a table that says the same."""

    typed: Any = None
    unit: str = ""

    @classmethod
    def of(cls, typed: Any, unit: str = "") -> LevelsOrTable:
        def inline(text: str) -> Any:
            path = Path(text.partition("|")[0])
            return (
                None
                if re.fullmatch(r"\.[a-zA-Z]+", path.suffix) and is_table(path)
                else typed(text)
            )

        return cls(inline=inline, typed=typed, unit=unit)

    def __call__(self, text: str) -> Any:
        if self.inline and (value := self.inline(text)) is not None:
            return value
        try:
            table = read_table(Path(text), (*_LEVEL, *_MEASURE, *_MEASURES))
            return self.typed(_as_typed(table, self.unit))
        except InputError as error:
            raise ValueError(str(error)) from None
        except ValueError as error:
            raise ValueError(f"{text}: {error}") from None
