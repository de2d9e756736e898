"""The tiles that an unfinished run has computed, kept so that it can resume."""

from __future__ import annotations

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
    """`basis` names all that the values rest on, each with a text or a hash."""

    def __init__(self, folder: Path, basis: Mapping[str, str], resume: bool) -> None:
        self._home, self._basis = folder / FOLDER, dict(basis)
        self.reused: list[Grid] = []
        if resume and has_tiles(folder):
            self._check()
            for draft in folder.glob(".partial-*"):  # of a run that was killed
                shutil.rmtree(draft, ignore_errors=True)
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
        """None if it is absent, or fails its checksum as after a power cut."""
        try:
            with open(self._path(part), "rb") as file:
                values = np.load(file)["values"]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        self.reused += [part] * (values.shape == shape)
        return values if values.shape == shape else None

    def write(self, part: Grid, values: np.ndarray) -> None:
        self._home.mkdir(exist_ok=True)
        draft = self._path(part).with_suffix(".draft")
        try:
            if not (self._home / _BASIS).exists():
                draft.write_text(json.dumps(self._basis, indent=1), encoding="utf-8")
                os.replace(draft, self._home / _BASIS)
            with open(draft, "wb") as file:
                np.savez(file, values=values)
            os.replace(draft, self._path(part))
        finally:
            draft.unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self._home, ignore_errors=True)
