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

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SNAPSHOT = "study_snapshot.json"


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
            "The results need about {needed:,.1f} GB, and the disk has {free:,.1f} GB free. Choose "
            "a smaller region, a coarser mesh, fewer maps or another disk.",
            needed=size_bytes / 1e9,
            free=free / 1e9,
        )
        raise InputError(message, str(folder))


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`. What is not published from it leaves no trace."""
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=folder, prefix=".partial-"))
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def publish(draft: Path, folder: Path, manifest: dict[str, Any]) -> list[Path]:
    """Swaps an earlier run's files for the draft's, or leaves them if that fails halfway.

    The manifest leaves first and arrives last, so it only ever stands beside its own files.
    """
    names = sorted(path.name for path in draft.iterdir())
    header = {"program": "ikata-hazard", "format_version": FORMAT_VERSION}
    text = json.dumps(header | manifest | {"files": names}, indent=2, ensure_ascii=False)
    (draft / MANIFEST).write_text(text + "\n", encoding="utf-8")
    (draft / "earlier").mkdir()
    # QGIS caches statistics beside a raster, and would show them for the new one.
    earlier = [name + suffix for name in _earlier_files(folder) for suffix in ("", ".aux.xml")]
    moves = [(folder / n, draft / "earlier" / n) for n in earlier if (folder / n).exists()]
    moves += [(draft / name, folder / name) for name in (*names, MANIFEST)]
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
    return [folder / name for name in (*names, MANIFEST)]


def unused(path: Path) -> Path:
    numbered = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not name.exists())
