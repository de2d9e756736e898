"""A results folder: its manifest, and how a run's files enter it all at once."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..engine.messages import tr
from ..engine.problems import InputError
from .disk import size_text, writing_in
from .finished_tiles import has_tiles
from .folder_lock import LOCK, holding

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SNAPSHOT = "study_snapshot.json"
_DRAFT, _EARLIER = ".partial-", "earlier"


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        version = manifest["format_version"] if manifest["program"] == "ikata-hazard" else None
    except (OSError, ValueError, KeyError, TypeError):
        version = None
    if version is None:
        message = tr("This is not a finished run. Choose a folder with a manifest.json.")
        if has_tiles(folder):
            message = tr("This run did not finish. Run it again with resume.")
        raise InputError(message, str(folder))
    if version != FORMAT_VERSION:
        raise InputError(tr("A newer Ikata Hazard wrote these results. Update it."), str(folder))
    return manifest


def _earlier_files(folder: Path) -> list[str]:
    try:
        return [MANIFEST, *(Path(name).name for name in read_manifest(folder)["files"])]
    except InputError:
        return []


def check_folder(
    folder: Path, names: Iterable[str], size_bytes: float, inputs: Iterable[Path] = ()
) -> None:
    """That a run can write these files here, at the expense of nothing but an earlier run."""
    existing = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(
            tr("This is not a folder that can be written. Choose another."), str(existing)
        )
    clear_dead_run(folder)
    ours = _earlier_files(folder)
    for path in {path.resolve() for path in inputs} & {(folder / n).resolve() for n in ours}:
        raise InputError(
            tr("The run would replace its own input. Choose another folder."), str(path)
        )
    foreign = [name for name in names if (folder / name).exists() and name not in ours]
    if foreign:
        message = tr(
            "The run would overwrite {names}, which no earlier run wrote. Choose another folder.",
            names=", ".join(foreign),
        )
        raise InputError(message, str(folder))
    free = shutil.disk_usage(existing).free
    if size_bytes > free:
        message = tr(
            "The results need about {needed}, and the disk has {free} free. Choose "
            "a smaller region, a coarser mesh, fewer maps or another disk.",
            needed=size_text(size_bytes),
            free=size_text(free),
        )
        raise InputError(message, str(folder))


def _undo_publishing(draft: Path, folder: Path) -> None:
    """Puts an earlier run back, if the draft's files had begun to take its place."""
    if (draft / _EARLIER).is_dir() and not (folder / MANIFEST).exists():
        for name in _earlier_files(draft):
            if (folder / name).exists() and not (draft / name).exists():
                os.replace(folder / name, draft / name)
        for path in sorted((draft / _EARLIER).iterdir(), key=lambda path: path.name == MANIFEST):
            os.replace(path, folder / path.name)


def _remove_drafts(folder: Path) -> None:
    """Only for the holder of the folder, who knows that no other run is at work on one."""
    for draft in folder.glob(f"{_DRAFT}*"):
        if os.access(draft, os.R_OK):  # another user's may not be
            _undo_publishing(draft, folder)
            shutil.rmtree(draft, ignore_errors=True)


def clear_dead_run(folder: Path) -> None:
    """Removes what a killed run left, but for its tiles. Raises InputError if it is alive."""
    if (folder / LOCK).exists() or any(folder.glob(f"{_DRAFT}*")):
        with holding(folder):
            _remove_drafts(folder)


def clear_dead_runs(home: Path) -> None:
    """Where each run has a folder of its own, no later one comes to clear it."""
    for folder in {path.parent for name in (LOCK, f"{_DRAFT}*") for path in home.glob(f"*/{name}")}:
        with suppress(InputError, OSError):
            clear_dead_run(folder)
            folder.rmdir()  # if nothing else is in it


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, which no other run can use meanwhile.

    What is not published from it leaves no trace.
    """
    is_new = not folder.exists()
    try:
        with writing_in(folder), holding(folder):
            _remove_drafts(folder)
            try:
                with writing_in(folder):  # while the draft still fills the disk
                    yield Path(tempfile.mkdtemp(dir=folder, prefix=_DRAFT))
            finally:
                _remove_drafts(folder)
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def publish(draft: Path, folder: Path, manifest: dict[str, Any]) -> list[Path]:
    """Swaps an earlier run's files for the draft's. If that stops halfway, `drafting` undoes it.

    The manifest leaves first and arrives last, so it only ever stands beside its own files.
    """
    names = sorted(path.name for path in draft.iterdir())
    header = {"program": "ikata-hazard", "format_version": FORMAT_VERSION}
    text = json.dumps(header | manifest | {"files": names}, indent=2, ensure_ascii=False)
    (draft / MANIFEST).write_text(text + "\n", encoding="utf-8")
    (draft / _EARLIER).mkdir()
    # QGIS caches statistics beside a raster, and would show them for the new one.
    for name in (name + end for name in _earlier_files(folder) for end in ("", ".aux.xml")):
        if (folder / name).exists():
            os.replace(folder / name, draft / _EARLIER / name)
    for name in (*names, MANIFEST):
        os.replace(draft / name, folder / name)
    return [folder / name for name in (*names, MANIFEST)]


def unused(path: Path) -> Path:
    numbered = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not name.exists())
