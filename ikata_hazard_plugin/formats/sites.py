"""Sites, from a study, a CSV table or any point layer."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.ground_motion.model import VS30_LIMITS_M_S
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, raise_if_fatal, warning
from . import gis, mesh_codes, shapes
from .fields import SITE_FIELDS, STATUS
from .gis import Feature
from .parameters import Number, as_text, parse_all
from .positions import LAT, LON, coordinate_columns, read_positions
from .site_parameters import USUAL, site_parameters
from .source_records import located
from .tables import Table, column_key, is_table, read_table
from .units import check_unit
from .vectors import from_cell

_NAME: tuple[str, ...] = (
    "name",
    "site",
    "site_name",
    "custom_site_id",
    "site_id",
    "station",
    "id",
    "名称",
    "地点",
)
_NAME += ("地点名", "名前", "観測点")
_CODE = ("mesh_code", "code", "mesh", "mesh_250m", "mesh_1km", "メッシュコード")
_VS30 = ("vs30", "vs30_m_s", "avs30", "avs")
_OTHERS = ("status", "only_faults", "parameters")
# A layer has these by its format, or beside its geometry.
_OF_FORMATS = {"fid", "id", "tessellate", "extrude", "visibility", "altitudemode", *LON, *LAT}


class Place(NamedTuple):
    name: str  # blank for a click, which stands for the map cell under it
    lon: float
    lat: float
    vs30_m_s: float = np.nan
    only_faults: frozenset[str] = frozenset()
    parameters: str = ""


@dataclass(frozen=True)
class Sites:
    names: list[str]
    lon: np.ndarray
    lat: np.ndarray
    vs30_m_s: np.ndarray  # NaN where the run's site conditions apply
    status: list[str]
    only_faults: list[str]
    parameters: list[str]  # as typed, and known to be sound

    def places(self) -> list[Place]:
        only = (
            frozenset(filter(None, map(str.strip, text.split(";")))) for text in self.only_faults
        )
        numbers = (column.tolist() for column in (self.lon, self.lat, self.vs30_m_s))
        return list(map(Place, self.names, *numbers, only, self.parameters))

    def __len__(self) -> int:
        return len(self.names)


def told_apart(names: Sequence[str]) -> tuple[list[str], list[Problem]]:
    """Results know a site by its name, so each that shares one gets its number in the list too."""
    # が as one character and as two, as macOS may write it, look the same.
    as_typed, names = list(names), [unicodedata.normalize("NFC", name) for name in names]
    counts, distinct = Counter(names), list(names)
    if len(counts) == len(names):
        return as_typed, []
    for index, name in enumerate(names):
        while counts[distinct[index]] > (distinct[index] == name):
            distinct[index] += f" #{index + 1}"
    shared = [name for name, count in counts.items() if count > 1]
    message = tr(
        "Several sites have the same name: {names}. The results add each one's number in the list, "
        "as in '{example}'. Give each a name of its own.",
        names=", ".join(shared[:5] if len(shared) <= 5 else [*shared[:5], "…"]),
        example=distinct[names.index(shared[0])],
    )
    distinct = [new if counts[x] > 1 else old for old, x, new in zip(as_typed, names, distinct)]
    return distinct, [warning(message, tr("Sites"))]


def sites_from_features(features: list[Feature]) -> tuple[Sites, list[Problem]]:
    names, rows, others, problems = [], [], [], []
    for number, feature in enumerate(features, 1):
        values, found = parse_all(SITE_FIELDS, feature.values)
        name = values["name"] or str(number)
        for key in (key for key in USUAL if as_text(feature.values.get(key))):
            message = tr("The field {name} is not used. Write it in parameters.", name=key)
            found.append(warning(message))
        try:
            rows.append((*shapes.point_of(feature.geometry), values["vs30"] or np.nan))
            names.append(name)
            typed = as_text(feature.values.get("parameters")) if values["parameters"] else ""
            others.append([values["status"] or "", values["only_faults"] or "", typed])
        except ValueError as error:
            found.append(Problem(str(error)))
        problems += located(found, "sites", feature, name)
    lon, lat, vs30_m_s = np.array(rows, float).reshape(-1, 3).T
    columns = ([row[k] for row in others] for k in range(len(_OTHERS)))
    names, notes = told_apart(names)
    return Sites(names, lon, lat, vs30_m_s, *columns), problems + notes


def with_site_fields(features: list[Feature], where: str) -> list[Problem]:
    """Renames the fields of another layer as a study has them. Returns notes."""
    names = {"name": _NAME, "vs30": _VS30} | {key: (key, key[:10]) for key in (*_OTHERS, *USUAL)}
    taken, unused = dict[str, str](), dict[str, None]()
    for feature in features:
        filled = {key: text for key, x in feature.values.items() if (text := as_text(x))}
        by_key, values = {column_key(heading): heading for heading in filled}, {}
        for name, keys in names.items():
            heading = next((by_key[key] for key in keys if key in by_key), "")
            taken[heading], values[name] = name, filled.pop(heading, "")
        unused |= {heading: None for heading in filled if column_key(heading) not in _OF_FORMATS}
        feature.values = {name: text for name, text in values.items() if name not in USUAL}
        feature.values["parameters"] = _joined(values["parameters"], values)
    notes = [note for heading, name in taken.items() for note in check_unit(heading, name, where)]
    message = tr("Columns not used: {names}.", names=", ".join(unused))
    return notes + [warning(message, where)] * bool(unused)


def _joined(typed: str, cells: Mapping[str, str]) -> str:
    """The usual site parameters may have columns of their own."""
    parts = [typed, *(f"{key}={cells[key]}" for key in USUAL if cells.get(key))]
    return ", ".join(filter(None, parts))


def read_sites(text: str) -> tuple[Sites, list[Problem]]:
    path, layer = gis.split_layer(text)
    if is_table(path):
        sites, notes = _from_table(read_table(Path(text), LON + LAT + _CODE))
    else:
        notes = with_site_fields(features := gis.read_layer(path, layer, "Point"), str(path))
        sites, problems = sites_from_features(features)
        notes += [Problem(p.message, f"{path}, {p.where}", p.fatal) for p in problems]
        raise_if_fatal(notes)
    if not sites:
        raise InputError(tr("The file has no sites. Add rows with lon and lat."), str(path))
    return sites, notes


def _place_by_codes(table: Table) -> None:
    """Without coordinates, mesh codes stand for the centres of their cells, and name them."""
    column = None if {*LON, *LAT} & {*table.header} else table.column(_CODE)
    if column is None:
        return
    for index, code in enumerate(table.texts(column)):
        try:
            table.rows[index][:0] = map(repr, mesh_codes.centre_of(code))
        except ValueError as error:
            raise InputError(str(error), table.where(index)) from None
    table.header[column] = "" if {*_NAME} & {*table.header} else "name"
    table.header[:0] = table.headings[:0] = "lon", "lat"


def _from_table(table: Table) -> tuple[Sites, list[Problem]]:
    _place_by_codes(table)
    if not table.header and all(len(row) == 2 for row in table.rows):
        table.header = ["lon", "lat"]  # as OpenQuake allows
    coordinates = coordinate_columns(table)
    lon, lat = read_positions(table, coordinates)
    vs30_column = table.column(_VS30)
    vs30_m_s = np.full(len(lon), np.nan)
    if vs30_column is not None:
        vs30_m_s = table.numbers(vs30_column, "vs30", blank_ok=True)
        low, high = VS30_LIMITS_M_S
        message = tr("vs30 is out of range. Give {range} m/s, or a blank.", range=Number(low, high))
        table.refuse((vs30_m_s < low) | (vs30_m_s > high), message)

    name_column = next((table.header.index(key) for key in _NAME if key in table.header), None)
    given = [""] * len(lon) if name_column is None else table.texts(name_column)
    names, notes = told_apart([from_cell(name) or str(k) for k, name in enumerate(given, 1)])
    other_columns = [table.column([key]) for key in _OTHERS]
    status, only, parameters = (
        [""] * len(lon) if k is None else table.texts(k) for k in other_columns
    )
    for row, text in enumerate(status):
        try:
            status[row] = text and STATUS(text)
        except ValueError as error:
            raise InputError(f"status: {error}", table.where(row)) from None
    usual = {key: table.column([key]) or 0 for key in USUAL if key in table.header}
    for key, column in usual.items():
        table.check_unit(column, key)
    for row in range(len(lon)) if usual or any(parameters) else ():
        cells = dict(zip(table.header, map(str.strip, table.rows[row])))
        try:
            cells = {key: table.with_point(cells.get(key, ""), k) for key, k in usual.items()}
            parameters[row] = _joined(parameters[row], cells)
            site_parameters(parameters[row])
        except ValueError as error:
            raise InputError(str(error), table.where(row)) from None
    table.note_unused((*coordinates, vs30_column, name_column, *other_columns, *usual.values()))
    return Sites(names, lon, lat, vs30_m_s, status, only, parameters), table.notes + notes
