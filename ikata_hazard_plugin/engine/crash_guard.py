"""Notices that loading numba took the whole program down, which no exception would show.

A locked file stands in a folder while numba loads. One that nobody holds marks a crash.
"""

from __future__ import annotations

import atexit
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_PREFIX = "loading-numba-"


def _lock(file: Any) -> None:
    """Raises OSError if another process has it. The system lets go when that one ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class CrashGuard:
    """Does nothing until it is given a folder."""

    def __init__(self) -> None:
        self.folder: Path | None = None

    def _abandoned(self) -> Iterator[Path]:
        for path in self.folder.glob(f"{_PREFIX}*") if self.folder else ():
            is_abandoned = False
            with suppress(OSError), open(path, "r+b") as file:
                if path.stat().st_size:  # an empty one is about to be locked
                    _lock(file)
                    is_abandoned = True
            if is_abandoned:
                yield path

    @property
    def has_crashed(self) -> bool:
        return any(self._abandoned())

    def forgive(self) -> None:
        for path in list(self._abandoned()):
            path.unlink()

    @contextmanager
    def watching(self) -> Iterator[None]:
        if self.folder is None:
            yield
            return
        self.folder.mkdir(parents=True, exist_ok=True)
        descriptor, name = tempfile.mkstemp(dir=self.folder, prefix=_PREFIX)
        file = os.fdopen(descriptor, "wb", 0)

        def remove() -> None:
            with suppress(OSError, ValueError):
                file.truncate(0)
            file.close()
            Path(name).unlink(missing_ok=True)

        atexit.register(remove)  # quitting while it compiles is no crash
        try:
            _lock(file)
            file.write(b"1")
            yield
        finally:
            remove()
            atexit.unregister(remove)


GUARD = CrashGuard()
