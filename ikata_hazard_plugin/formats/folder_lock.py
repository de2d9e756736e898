"""One run at a time in a results folder.

The system's lock on a file decides, since it ends with its process. On a network folder that lock
may be missing, or unseen from another computer. So a run also keeps rewriting the file, and one
that finds a stranger's file watches it for a sign of life. No two clocks are compared.
"""

from __future__ import annotations

import errno
import itertools
import os
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..engine.file_locks import lock
from ..engine.messages import tr
from ..engine.problems import InputError

LOCK = ".running"
_BEAT_S, _SILENCE_S = 1.0, 10.0
_HELD = (errno.EACCES, errno.EAGAIN, errno.EWOULDBLOCK, errno.EDEADLK)
_RECORD_AT = 1  # Windows lets no one else read the locked byte


def _holder(path: Path) -> list[str]:
    """Its computer, process and count of beats. Opened afresh, or NFS would show an old copy."""
    with suppress(OSError), open(path, "rb", 0) as file:
        file.seek(_RECORD_AT)
        return file.read(1000).decode("utf-8", "replace").splitlines()
    return []


def _busy(path: Path) -> InputError:
    message = tr(
        "Another run is writing to this folder. Wait for it to end, or choose another folder."
    )
    if len(holder := _holder(path)) > 1:
        message += " " + tr("It is process {id} on {name}.", id=holder[1], name=holder[0])
    return InputError(message, str(path.parent))


def _shows_life(path: Path) -> bool:
    first = _holder(path)
    for _ in range(round(4 * _SILENCE_S / _BEAT_S)):
        time.sleep(_BEAT_S / 4)
        if _holder(path) != first:
            return True
    return False


def _claim(file: BinaryIO, path: Path, is_new: bool) -> bool:
    """False if its holder has just removed the file, so that a lock on it means nothing."""
    has_locks = True
    try:
        lock(file)
    except OSError as error:
        if error.errno in _HELD:
            raise _busy(path) from None
        has_locks = False
    lock_is_proof = is_new or (has_locks and _holder(path)[:1] == [platform.node()])
    if not lock_is_proof and path.exists() and _shows_life(path):
        raise _busy(path)
    return _is_still_there(file, path)


def _is_still_there(file: BinaryIO, path: Path) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    return False


def _acquire(path: Path) -> BinaryIO:
    while True:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_new = not os.path.lexists(path)
        try:
            file = open(path, "x+b" if is_new else "r+b", 0)  # noqa: SIM115
        except (FileExistsError, FileNotFoundError):  # another run came or went just now
            if path.is_symlink():
                raise
            continue
        is_ours = False
        try:
            is_ours = _claim(file, path, is_new)
        finally:
            if not is_ours:
                file.close()
        if is_ours:
            with suppress(OSError):  # so that a colleague can take over from a dead run
                path.chmod(path.parent.stat().st_mode & 0o666)
            return file


def _sign(file: BinaryIO, beat: int) -> None:
    with suppress(OSError):  # a full disk is for the run's own files to report
        file.seek(_RECORD_AT)
        file.write(f"{platform.node()}\n{os.getpid()}\n{beat}\n".encode())
        file.truncate()
        if beat:
            os.fsync(file.fileno())


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Makes the folder if need be. Raises InputError if a living run has it."""
    path, ended = folder / LOCK, threading.Event()

    def beat() -> None:
        for count in itertools.count(1):
            if ended.wait(_BEAT_S):
                return
            _sign(file, count)

    with _acquire(path) as file:
        _sign(file, 0)
        (heart := threading.Thread(target=beat, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            heart.join()
            with suppress(OSError):
                if _is_still_there(file, path):
                    # Elsewhere it must go while it is locked. Windows removes no open file,
                    # and so none that the next run has opened meanwhile.
                    if sys.platform == "win32":
                        file.close()
                    path.unlink()
