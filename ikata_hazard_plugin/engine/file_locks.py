"""Locks that the system releases when their process ends, however it ends."""

from __future__ import annotations

import sys
from typing import Any


def lock(file: Any) -> None:
    """Until the file is closed. Raises OSError if it is held already, or the disk has no locks.

    On Windows the lock is on the byte at the file's position, which no one else can then read.
    """
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
