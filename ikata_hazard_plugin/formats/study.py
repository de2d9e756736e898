"""A study, in memory and in its two stored forms: a GeoPackage, and text for version control."""

from __future__ import annotations

import json
import os
import shutil
import sqlite3
import tempfile
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from . import gis
from .disk import writing_in
from .fields import FIELDS, SOURCE_LAYERS
from .gis import Feature
from .memo import Memo
from .national.fields import NATIONAL_FIELDS
from .parameters import as_text, keyword
from .text_files import read_text

FORMAT_VERSION = 1
TEXT_FORMAT = "ikata-hazard-study"
INFO_TABLE, SETTINGS_TABLE = "ikata_hazard", "settings"
_DRAFT = ".study-draft-"
GEOMETRY_TYPES = {
    "faults": "MultiLineString",
    "fault_zones": "",
    "segments": "MultiLineString",
    "surfaces": "MultiLineString25D",
    "plates": "MultiLineString25D",
    "tree": "",
    "zones": "MultiPolygon",
    "points": "MultiPoint",
    "sites": "Point",
    "site_areas": "MultiPolygon",
    "national_sources": "MultiLineString",
    "national_clouds": "MultiPoint25D",
    "national_grids": "MultiPoint25D",
    "national_zones": "MultiPolygon",
}


@dataclass
class Study:
    layers: dict[str, list[Feature]] = field(default_factory=lambda: {name: [] for name in FIELDS})
    settings: dict[str, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # what it was read from, the main one first
    notes: list[Problem] = field(default_factory=list)  # from converting another format
    memo: Memo | None = None  # kept by an editor, which reads the study again at every change
    read_from_folder: Path | None = None  # where a new file would have been read too

    @property
    def is_national(self) -> bool:
        return any(self.layers.get(name) for name in NATIONAL_FIELDS)

    @property
    def inputs(self) -> list[Path]:
        return [*self.files, self.read_from_folder] if self.read_from_folder else self.files

    @property
    def folder(self) -> Path:
        """What relative paths in the settings start from."""
        return self.files[0].parent if self.files else Path.cwd()


def with_absolute_slip_files(study: Study) -> Study:
    """So that a copy in another folder finds them too."""

    def moved(feature: Feature) -> Feature:
        name = as_text(feature.values.get("slip_file"))
        path = {"slip_file": str(study.folder / Path(name).expanduser())}
        return replace(feature, values=feature.values | path) if name else feature

    names = ("faults", "surfaces", "fault_zones")
    return replace(
        study, layers=study.layers | {n: list(map(moved, study.layers[n])) for n in names}
    )


def _check_version(version: Any, path: Path) -> None:
    if as_text(version) != str(FORMAT_VERSION):
        raise InputError(
            tr(
                "The study has format version {found}, and this Ikata Hazard reads version "
                "{known}. Update Ikata Hazard.",
                found=version,
                known=FORMAT_VERSION,
            ),
            str(path),
        )


def _table(path: Path, name: str) -> dict[str, str]:
    rows = [row.values for row in gis.read_layer(path, name)]
    return {as_text(row.get("key")): as_text(row.get("value")) for row in rows}


def is_geopackage_study(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg" and INFO_TABLE in gis.layer_names(path)


def check_geopackage(path: Path) -> set[str]:
    """Refuses what is no whole study, or a newer one. Returns the names of its layers."""
    if not is_geopackage_study(path):
        message = tr("This is not an Ikata Hazard study. Import it to make one.")
        raise InputError(message, str(path))
    _check_version(_table(path, INFO_TABLE).get("format_version"), path)
    present = set(gis.layer_names(path))
    missing = {*FIELDS, SETTINGS_TABLE} - present
    missing -= NATIONAL_FIELDS.keys() if present.isdisjoint(NATIONAL_FIELDS) else set()
    if missing:
        message = tr(
            "The study has lost its layer {names}. Restore it from a copy.",
            names=", ".join(sorted(missing)),
        )
        raise InputError(message, str(path))
    return present


def read_geopackage(path: Path) -> Study:
    present = check_geopackage(path)
    layers = {
        name: gis.read_layer(path, name, with_z="25D" in GEOMETRY_TYPES[name])
        if name in present
        else []
        for name in FIELDS
    }
    notes = stray_fields(layers, path) + repeated_settings(gis.read_layer(path, SETTINGS_TABLE))
    return Study(layers, _table(path, SETTINGS_TABLE), [path.resolve()], notes)


def is_text_study(path: Path) -> bool:
    return path.suffix.lower() == ".json" and f'"{TEXT_FORMAT}"' in read_text(path)[0]


def read_text_study(path: Path) -> Study:
    try:
        text, notes = read_text(path)
        document = json.loads(text)
        _check_version(document["format_version"], path)
        unknown = set(document) - {"format", "format_version", "settings", *FIELDS}
        if unknown:
            raise KeyError(", ".join(sorted(unknown)))
        layers = {
            name: [
                Feature(
                    row.get("geometry"), dict(row["properties"]), int(row.get("id") or 0) or None
                )
                for row in document.get(name, [])
            ]
            for name in FIELDS
        }
        settings = {key: as_text(value) for key, value in document.get("settings", {}).items()}
    except json.JSONDecodeError as error:
        message = tr("Line {line} is not valid JSON: {error}.", line=error.lineno, error=error.msg)
        raise InputError(message, str(path)) from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        message = tr("The study is not laid out as an exported one is; look at {key}.", key=error)
        raise InputError(message, str(path)) from None
    return Study(layers, settings, [path.resolve()], notes + stray_fields(layers, path))


def stray_fields(layers: Mapping[str, list[Feature]], path: Path) -> list[Problem]:
    """Fields of the user's own are allowed, so only those that resemble ours are named."""
    of_sources = {field.name for layer in SOURCE_LAYERS for field in FIELDS[layer]}
    messages = []
    for layer, features in layers.items():
        inherited = FIELDS["faults"] if layer in ("segments", "fault_zones") else ()
        ours = [field.name for field in (*FIELDS[layer], *inherited)]
        strays = {key for feature in features for key in feature.values}.difference(ours)
        for name in sorted(k for k in strays if any(as_text(f.values.get(k)) for f in features)):
            if layer in SOURCE_LAYERS and name in of_sources:
                message = tr("In {layer}, {name} is not used: that field is another layer's.")
                messages.append(message.format(layer=layer, name=name))
            elif known := get_close_matches(keyword(name), ours, 1, 0.8):
                message = tr("In {layer}, {name} is not used. Is {known} meant?")
                messages.append(message.format(layer=layer, name=name, known=known[0]))
    return [warning(message, str(path)) for message in messages]


def repeated_settings(rows: Sequence[Feature]) -> list[Problem]:
    values = defaultdict(set)
    for row in rows:
        values[as_text(row.values.get("key"))].add(as_text(row.values.get("value")))
    message = tr("'{name}' is there twice, and the last counts. Keep one.")
    return [
        warning(message.format(name=k), tr("Settings")) for k, x in values.items() if len(x) > 1
    ]


def _stored_values(layer: str, feature: Feature) -> dict[str, Any]:
    """Our own fields are text, so that they can hold words and weighted values."""
    ours = {parameter.name for parameter in FIELDS[layer]}
    values = {k: as_text(v) if k in ours else v for k, v in feature.values.items()}
    return {key: value for key, value in values.items() if value not in (None, "")}


def to_text(study: Study) -> str:
    """JSON with one setting or feature to a line, so that a diff shows what changed."""

    def block(name: str, lines: list[str], brackets: str) -> str:
        body = ",".join(f"\n    {line}" for line in lines)
        return f'  "{name}": {brackets[0]}{body}\n  {brackets[1]}'

    def dumps(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, default=str)

    settings = [f"{dumps(key)}: {dumps(value)}" for key, value in study.settings.items()]
    blocks = [f'  "format": "{TEXT_FORMAT}"', f'  "format_version": {FORMAT_VERSION}']
    blocks.append(block("settings", settings, "{}"))
    for name, features in study.layers.items():
        if not features:
            continue
        rows = [
            {"id": f.id, "properties": _stored_values(name, f), "geometry": f.geometry}
            for f in features
        ]
        blocks.append(block(name, [dumps(row) for row in rows], "[]"))
    return "{\n" + ",\n".join(blocks) + "\n}\n"


def _write_geopackage(study: Study, path: Path) -> None:
    def table(entries: dict[str, str]) -> tuple[str, list[str], list[Feature]]:
        rows = [Feature(None, {"key": key, "value": value}) for key, value in entries.items()]
        return "", ["key", "value"], rows

    layers = {
        name: (
            GEOMETRY_TYPES[name],
            [parameter.name for parameter in FIELDS[name]],
            [Feature(f.geometry, _stored_values(name, f), f.id) for f in features],
        )
        for name, features in study.layers.items()
        if study.is_national or name not in NATIONAL_FIELDS
    }
    layers[SETTINGS_TABLE] = table(study.settings)
    layers[INFO_TABLE] = table({"format_version": str(FORMAT_VERSION)})
    gis.write_geopackage(path, layers)


def checkpoint(path: Path, wait_s: float = 0) -> bool:
    """Moves saved edits from SQLite's log, `NAME-wal`, into the file. False if some remain."""
    if not (path.exists() and Path(f"{path}-wal").exists()):
        return True
    try:
        with closing(sqlite3.connect(path, timeout=wait_s)) as database:
            # Only the second waits for readers, and they matter only if the first falls short.
            for mode in ("PASSIVE", "FULL"):
                _, logged, moved = database.execute(f"PRAGMA wal_checkpoint({mode})").fetchone()
                if logged == moved >= 0:
                    return True
    except sqlite3.Error:
        return False
    return False


def _remove_old_drafts(folder: Path) -> None:
    """Those of a program that was killed, as no study takes a day to write."""
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > 24 * 3600:
                shutil.rmtree(draft)


def write_study(study: Study, path: Path, overwrite: bool = False) -> None:
    """In the form that the suffix names. The file appears whole or not at all."""
    if path.suffix.lower() not in (".gpkg", ".json"):
        raise InputError(tr("Give a name that ends in .gpkg, or .json for text."), str(path))
    if path.exists() and not overwrite:
        message = tr("The file exists already. Choose another name, or allow overwriting.")
        raise InputError(message, str(path))
    checkpoint(path)  # which also removes a log that nothing has open
    if path.exists() and Path(f"{path}-wal").exists():  # it would be applied to the new file
        message = tr(
            "The study is open in QGIS or another program. Close it, or choose another name."
        )
        raise InputError(message, str(path))
    with writing_in(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_old_drafts(path.parent)
        scratch = tempfile.TemporaryDirectory(dir=path.parent, prefix=_DRAFT)
    with scratch as folder, writing_in(path.parent):
        draft = Path(folder) / path.name
        if path.suffix.lower() == ".json":
            draft.write_bytes(to_text(study).encode("utf-8"))
        else:
            _write_geopackage(study, draft)
        os.replace(draft, path)
