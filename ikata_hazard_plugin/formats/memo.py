"""What was made of the unchanged parts of a study, so that an edit costs only what it touches."""

from __future__ import annotations

import json
import threading
from collections import OrderedDict
from collections.abc import Hashable
from pathlib import Path
from typing import Any, Callable, TypeVar

from .companions import files_of
from .gis import Feature

Made = TypeVar("Made")
Stamp = tuple[Path, int, int]
_MOST_ENTRIES = 6000


def content_of(*features: Feature) -> str:
    return json.dumps([(f.id, f.geometry, repr(f.values)) for f in features])


def stamp_of_file(file: Path) -> Stamp:
    try:
        status = file.stat()
    except OSError:  # it has gone
        return file, 0, 0
    return file, status.st_mtime_ns, status.st_size


def stamp_of(path: Path) -> tuple[Stamp, ...]:
    """It changes with any file that is read through this one."""
    return tuple(map(stamp_of_file, files_of(path)))


class Memo:
    """A key must hold all that its value rests on. The least recently used go first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Made]) -> Made:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        made = make()
        with self._lock:
            self._entries[key] = made
            if len(self._entries) > _MOST_ENTRIES:
                self._entries.popitem(last=False)
        return made

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._entries.pop(key, None)
