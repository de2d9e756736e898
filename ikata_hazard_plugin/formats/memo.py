"""What was made of the unchanged parts of a study, so that an edit costs only what it touches."""

from __future__ import annotations

import json
import threading
from collections import OrderedDict
from collections.abc import Hashable
from pathlib import Path
from typing import Any, Callable, TypeVar

from .gis import Feature

Made = TypeVar("Made")
_MOST_ENTRIES = 6000


def content_of(*features: Feature) -> str:
    return json.dumps([(f.id, f.geometry, repr(f.values)) for f in features])


def stamp_of(path: Path) -> tuple[Path, int, int]:
    """It changes with the file."""
    status = path.stat()
    return path, status.st_mtime_ns, status.st_size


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
