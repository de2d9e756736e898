"""The tiles that an unfinished run has computed, kept so that it can resume."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..engine.geometry.mesh import Grid
from ..engine.messages import tr
from ..engine.problems import InputError

FOLDER = ".unfinished"
_BASIS = "basis.json"


def has_tiles(folder: Path) -> bool:
    return any((folder / FOLDER).glob("*.npz"))


class FinishedTiles:
    """`basis` names all that the values rest on, each with a text or a hash.

    Only for a run that holds the folder: see `results.drafting`.
    """

    def __init__(self, folder: Path, basis: Mapping[str, str], resume: bool) -> None:
        self._home, self._basis = folder / FOLDER, dict(basis)
        # Each tile bears it, so one that a run on other inputs has left is never taken.
        self._mark = hashlib.sha256(json.dumps(self._basis, sort_keys=True).encode()).hexdigest()
        self._resumes = resume and has_tiles(folder)
        self.reused: list[Grid] = []
        if self._resumes:
            self._check()
        else:
            self.discard()

    def _check(self) -> None:
        try:
            then = dict(json.loads((self._home / _BASIS).read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            then = {}
        changed = [key for key in then | self._basis if then.get(key) != self._basis.get(key)]
        if changed:
            message = tr(
                "The unfinished run here had other inputs: {names}. Restore them, or run without "
                "resume to start afresh.",
                names=", ".join(changed[:8]),
            )
            raise InputError(message, str(self._home.parent))

    def _path(self, part: Grid) -> Path:
        return self._home / f"{part.column}_{part.row}.npz"

    def read(self, part: Grid, shape: tuple[int, int]) -> np.ndarray | None:
        """None if it is absent, is of other inputs, or fails its checksum after a power cut."""
        if not self._resumes:
            return None
        try:
            with open(self._path(part), "rb") as file:
                stored = np.load(file)
                values, mark = stored["values"], str(stored["basis"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        if (values.shape, mark) != (shape, self._mark):
            return None
        self.reused.append(part)
        return values

    def write(self, part: Grid, values: np.ndarray) -> None:
        self._home.mkdir(exist_ok=True)
        draft = self._path(part).with_suffix(".draft")
        try:
            if not (self._home / _BASIS).exists():
                draft.write_text(json.dumps(self._basis, indent=1), encoding="utf-8")
                os.replace(draft, self._home / _BASIS)
            with open(draft, "wb") as file:
                np.savez(file, values=values, basis=self._mark)
            os.replace(draft, self._path(part))
        finally:
            draft.unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self._home, ignore_errors=True)
