"""Sizes of files, and why one could not be written, in plain words."""

from __future__ import annotations

import errno
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..engine.messages import tr

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))
_SAID_OF_NO_ROOM = re.compile("disk is full|no space left|quota exceeded|file too large", re.I)
_NEARLY_NONE_BYTES = 1e6


def size_text(size_bytes: float) -> str:
    """In the unit that gives it two or three figures."""
    size, unit = size_bytes / 1000, "kB"
    for larger in ("MB", "GB", "TB"):
        if size >= 999.5:
            size, unit = size / 1000, larger
    return f"{size:.1f} {unit}" if 0 < size < 9.95 else f"{size:,.0f} {unit}"


class WriteError(OSError):
    def __str__(self) -> str:
        return str(self.strerror)


def lacks_room(folder: Path, said: str) -> bool:
    """After a failure. GDAL and QGIS often name only what followed from it."""
    with suppress(OSError):
        if shutil.disk_usage(folder).free < _NEARLY_NONE_BYTES:
            return True
    return bool(_SAID_OF_NO_ROOM.search(said))


def no_room(folder: Path) -> str:
    return tr(
        "There is no room to write in {folder}: the disk is full, or a quota or a limit on the "
        "size of a file is reached. Free some space, or choose another disk.",
        folder=folder,
    )


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Says a failure to write without the SQL and the names of drafts that GDAL puts in it."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        is_gdal_s = error.errno == errno.EIO and folder in Path(error.filename or "").parents
        if error.errno in _NO_ROOM or (is_gdal_s and lacks_room(folder, str(error))):
            raise WriteError(error.errno, no_room(folder)) from error
        if is_gdal_s:
            message = tr(
                "{name} could not be written in {folder}. Check that the disk is connected and "
                "has room, or choose another.",
                name=Path(error.filename).name,
                folder=folder,
            )
            raise WriteError(error.errno, message) from error
        raise
