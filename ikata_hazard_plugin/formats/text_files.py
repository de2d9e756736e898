"""Text as editors really save it, and limits on size."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Iterator
from pathlib import Path

from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning

MOST_BYTES = 2 * 10**9
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def line_of(path: Path, line: int) -> str:
    return tr("{file}, line {line}", file=path, line=line)


def check_size(size_bytes: int, path: Path) -> None:
    if size_bytes > MOST_BYTES:
        message = tr(
            "It holds {size:,.1f} GB, and the limit is {most:g} GB. Split it, or select less."
        )
        raise InputError(message.format(size=size_bytes / 1e9, most=MOST_BYTES / 1e9), str(path))


def read_bytes(path: Path, count: int = -1) -> bytes:
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size, path)
            return file.read(count)
    except OSError as error:
        message = tr("The file cannot be read: {reason}. Check the path.", reason=error.strerror)
        raise InputError(message, str(path)) from None


def _encoding(data: bytes, path: Path) -> tuple[str, list[Problem]]:
    """With a warning where it is a guess."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > 3 * min(even, odd) + 2:
        marked.append("utf-16-le" if odd > even else "utf-16-be")
    for encoding in marked[:1] or ("utf-8", "cp932", "cp1252"):
        try:
            if "\0" in data.decode(encoding):
                break
        except UnicodeDecodeError:
            continue
        message = tr(
            "The file was read as {encoding}. If names look wrong, save it as UTF-8.",
            encoding=encoding,
        )
        return encoding, [warning(message, str(path))] * encoding.startswith("cp")
    raise InputError(tr("The file is not text in a known encoding. Save it as UTF-8."), str(path))


def read_text(path: Path) -> tuple[str, list[Problem]]:
    encoding, notes = _encoding(data := read_bytes(path), path)
    return data.decode(encoding), notes


def read_lines(path: Path) -> tuple[Iterator[str], list[Problem]]:
    """Whatever ends a line becomes a line feed."""
    encoding, notes = _encoding(data := read_bytes(path), path)
    return io.TextIOWrapper(io.BytesIO(data), encoding), notes
