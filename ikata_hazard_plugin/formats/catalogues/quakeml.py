"""QuakeML as a table, an event at a time. Entities are refused, so none can expand."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ..tables import Table

OPENING = re.compile(rb"<(\w+:)?quakeml")
_PLANE = "nodalPlanes/nodalPlane1/{}/value"
_COLUMNS = {
    "origin": {
        "time_utc": "time/value",
        "lon": "longitude/value",
        "lat": "latitude/value",
        "depth_m": "depth/value",
    },
    "magnitude": {"magnitude": "mag/value", "magnitude_type": "type"},
    "focalMechanism": {name: _PLANE.format(name) for name in ("strike", "dip", "rake")}
    | {"moment_nm": "momentTensor/scalarMoment/value"},
}
_BLOCK_BYTES, _DEEPEST = 1 << 20, 50


class _Reader:
    def __init__(self, path: Path) -> None:
        header = [name for columns in _COLUMNS.values() for name in columns] + ["event_type"]
        self.table, self.parser = Table(path, header, header), expat.ParserCreate()
        self._open: list[str] = []  # within an event
        self._parts: dict[str, list[dict[str, str]]] = {}
        self._text = ""
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.StartDoctypeDeclHandler = self._doctype

    def _doctype(self, *_: Any) -> None:
        raise InputError(tr("QuakeML has no <!DOCTYPE>. Remove it."), str(self.table.path))

    def _characters(self, text: str) -> None:
        self._text += text

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self._text = tag.rpartition(":")[2], ""
        if not self._open and tag == "event":
            self._parts = {}
            self.table.lines.append(self.parser.CurrentLineNumber)
        elif not self._open:
            return
        self._open.append(tag)
        if len(self._open) == 2:
            self._parts.setdefault(tag, []).append({"id": attributes.get("publicID", "")})
        if len(self._open) > _DEEPEST:
            raise InputError(tr("The elements nest too deeply."), self.table.where(-1))

    def _end(self, _: str) -> None:
        if len(self._open) > 1:
            self._parts[self._open[1]][-1]["/".join(self._open[2:])] = self._text.strip()
        elif self._open:
            cells = [
                self._preferred(tag).get(key, "")
                for tag, keys in _COLUMNS.items()
                for key in keys.values()
            ]
            self.table.rows.append([*cells, self._own("type")])
        del self._open[-1:]

    def _own(self, tag: str) -> str:
        return self._parts.get(tag, [{}])[0].get("", "")

    def _preferred(self, tag: str) -> dict[str, str]:
        """Or else the first."""
        parts, wanted = (
            self._parts.get(tag, [{}]),
            self._own(f"preferred{tag[0].upper()}{tag[1:]}ID"),
        )
        return next((part for part in parts if part.get("id") == wanted), parts[0])


def quakeml_table(path: Path, progress: Progress) -> Table:
    reader = _Reader(path)
    try:
        with open(path, "rb") as file:
            while block := file.read(_BLOCK_BYTES):
                progress.check()
                reader.parser.Parse(block, False)
        reader.parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        message = tr("The XML cannot be read: {error}. Mend it, saved as UTF-8.", error=error)
        raise InputError(message, str(path)) from None
    return reader.table
