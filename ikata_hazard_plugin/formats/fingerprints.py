"""Hashes of a run's inputs, which change with what is read, and not with being looked at."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from .companions import files_of
from .results import sha256

Parts = dict[str, str]  # a hash for each file that is read through an input
# What QGIS writes into a VRT, or beside a raster, merely for showing it.
_STATISTICS = re.compile(
    rb'<Histograms>.*?</Histograms>|<MDI key="STATISTICS_.*?</MDI>'
    rb'|<Metadata domain="IMAGE_STRUCTURE">.*?</Metadata>',
    re.DOTALL,
)
_EMPTY = re.compile(rb"<(Metadata|PAMRasterBand|PAMDataset)\b[^>]*(/>|></\1>)")


def _without_statistics(path: Path) -> bytes:
    text = re.sub(rb">\s+<", b"><", _STATISTICS.sub(b"", path.read_bytes())).strip()
    while _EMPTY.search(text):
        text = _EMPTY.sub(b"", text)
    return text


def _hash_of_rows(path: Path) -> str:
    """A database's bytes change when it is opened, and lack the edits that are in its log."""
    digest = hashlib.sha256()
    # Not read-only, which would leave a log behind where there was none.
    with closing(sqlite3.connect(path)) as database:
        database.text_factory = bytes
        database.execute("PRAGMA query_only = ON")
        database.execute("BEGIN")
        tables = "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY name"
        for name, definition in database.execute(tables).fetchall():
            if name.startswith((b"rtree_", b"sqlite_")):
                continue
            digest.update(definition)
            if definition.startswith(b"CREATE TABLE"):
                quoted = name.decode().replace('"', '""')
                for row in database.execute(f'SELECT * FROM "{quoted}"'):  # nosec B608
                    for value in row:
                        data = value if isinstance(value, bytes) else repr(value).encode()
                        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()


def _is_database(path: Path) -> bool:
    return path.suffix.lower() in (".gpkg", ".sqlite")


def _is_written_by_viewers(path: Path) -> bool:
    return _is_database(path) or path.suffix.lower() == ".vrt"


def _hash_of(file: Path) -> str:
    """Blank for a file that adds nothing to the others."""
    name = file.name.lower()
    if name.endswith("-wal"):
        return ""
    if name.endswith((".aux.xml", ".vrt")):
        text = _without_statistics(file)
        return hashlib.sha256(text).hexdigest() if text else ""
    if _is_database(file):
        with suppress(sqlite3.Error):
            return _hash_of_rows(file)
    return sha256(file)


def _whole(path: Path, parts: Parts) -> str:
    start = path if path.is_dir() else path.parent
    named = sorted((file.removeprefix(str(start)), digest) for file, digest in parts.items())
    return hashlib.sha256(json.dumps(named).encode()).hexdigest()


class Fingerprints:
    """Reads each file once, however many inputs lead to it."""

    def __init__(self) -> None:
        self._known: dict[Path, str] = {}

    def parts(self, path: Path) -> Parts:
        files = files_of(path)
        self._known |= {file: _hash_of(file) for file in files if file not in self._known}
        return {str(file): self._known[file] for file in files if self._known[file]}

    def was_only_viewed(self, file: Path) -> bool:
        """Whether a file that has been written to since its hash merely passed through QGIS."""
        return (
            _is_written_by_viewers(file) and file.exists() and _hash_of(file) == self._known[file]
        )

    def contents(self, path: Path) -> str:
        return _whole(path, self.parts(path))

    def record(self, paths: Iterable[Path]) -> dict[str, Any]:
        """For a manifest. A lone file has the hash that any other program would give it."""
        inputs, input_parts = {}, {}
        for path in filter(os.path.exists, paths):
            parts = self.parts(path)
            # Closing a file drops all the locks that this process has on it, SQLite's too.
            if list(parts) != [str(path)] or os.path.exists(f"{path}-wal"):
                digest = _whole(path, parts)
            elif _is_written_by_viewers(path):
                digest = sha256(path)
            else:
                digest = parts[str(path)]
            inputs[str(path)] = digest
            if parts != {str(path): digest}:
                input_parts[str(path)] = parts
        return {"inputs": inputs, "input_parts": input_parts}

    def changed(self, path: Path, manifest: Mapping[str, Any]) -> list[str]:
        """The files of an input that have changed, come or gone since that run."""
        name = str(path)
        if not os.path.exists(path):
            return [name]
        if "input_parts" not in manifest:
            return self._changed_since_first_release(path, manifest)
        then = manifest["input_parts"].get(name, {name: manifest["inputs"].get(name)})
        now = self.parts(path)
        return [file for file in then | now if then.get(file) != now.get(file)]

    def _changed_since_first_release(self, path: Path, manifest: Mapping[str, Any]) -> list[str]:
        """Version 0.1.0 hashed only the file that was named. The others go by their dates."""
        finished = datetime.fromisoformat(manifest["finished_utc"]).timestamp() + 1
        others = [file for file in self.parts(path) if file not in manifest["inputs"]]
        if is_open := os.path.isfile(log := f"{path}-wal"):  # reading it would drop SQLite's locks
            others += [str(path), log] if os.path.getsize(log) else [str(path)]
        changed = [file for file in others if os.path.getmtime(file) > finished]
        if path.is_file() and not is_open and sha256(path) != manifest["inputs"].get(str(path)):
            changed.insert(0, str(path))
        return changed
