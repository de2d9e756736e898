"""The tables of a finished run, for plots that compute nothing anew."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..engine.messages import tr
from ..engine.problems import InputError
from ..engine.progress import Progress
from ..formats.sites import Place
from ..formats.vectors import from_cell, write_table

Rows = list[dict[str, str]]


def read_rows(path: Path) -> Iterator[dict[str, str]]:
    try:
        with open(path, encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                yield {k: from_cell(x) if isinstance(x, str) else x for k, x in row.items()}
    except (OSError, ValueError, csv.Error):
        raise InputError(tr("The file is missing or damaged. Run again."), str(path)) from None


def places_of(rows: Iterable[dict[str, str]]) -> list[Place]:
    """Each once. A row without a site holds anywhere."""
    found = dict.fromkeys((r["site"], r["lon"], r["lat"]) for r in rows if r.get("site"))
    return [Place(site, float(lon), float(lat)) for site, lon, lat in found]


def numbers(rows: Rows, name: str) -> np.ndarray:
    """NaN for a blank, or a value off its curve."""
    return np.array([row[name] if row[name][:1] not in "<>" else "nan" for row in rows], float)


def grouped(rows: Rows, *keys: str, **wanted: str) -> dict[tuple[str, ...], Rows]:
    groups = defaultdict(list)
    for row in rows:
        if all(row[key] == text for key, text in wanted.items()):
            groups[tuple(row[key] for key in keys)].append(row)
    return groups


class StoredTables:
    def __init__(self, folder: Path, names: Sequence[str], optional: Sequence[str] = ()) -> None:
        self.rows: dict[str, Rows] = {name: [] for name in optional}
        for name in (*names, *(each for each in optional if (folder / each).exists())):
            self.rows[name] = list(read_rows(folder / name))

    def places_in(self, name: str) -> list[Place]:
        return places_of(self.rows[name])

    def export_rows(self, path: Path, name: str, sites: Sequence[Place]) -> None:
        names, rows = {"", *(site.name for site in sites)}, self.rows[name]
        kept = (list(row.values()) for row in rows if row.get("site", "") in names)
        write_table(path, ",".join(rows[0] if rows else ()), kept, Progress())
