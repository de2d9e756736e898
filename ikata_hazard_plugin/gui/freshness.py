"""A line that appears when the run in hand no longer matches its study."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QLabel

from ..analyses.provenance import changes, staleness, study_file
from ..engine.problems import InputError
from ..formats.results import read_manifest
from .open_study import OpenStudy
from .task import Task
from .widgets import ERROR_COLOUR

_PAUSE_MS = 700  # after an edit, so that a live curve comes first


class Freshness(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setStyleSheet(f"color: {ERROR_COLOUR}")
        self._folder: Path | None = None
        self._study: OpenStudy | None = None
        self.task: Task | None = None
        self.timer = QTimer(self)
        self.timer.setSingleShot(True)
        self.timer.timeout.connect(self._check)
        self.hide()

    def set_study(self, study: OpenStudy | None) -> None:
        if self._study is not None:
            self._study.changed.disconnect(self._ask_again)
        self._study = study
        if study is not None:
            study.changed.connect(self._ask_again)
        self._ask_again()

    def set_run(self, folder: Path | None) -> None:
        if folder != self._folder:
            self._folder = folder
            self._ask_again()
            self._say("")

    def _ask_again(self) -> None:
        if self.task is not None:
            self.task.abandon()
        self.task = None
        self.timer.start(_PAUSE_MS) if self._folder else self.timer.stop()

    def _check(self) -> None:
        folder, study = self._folder, None
        if folder is None:
            return
        with suppress(InputError):  # the task meets it too
            if self._study and study_file(folder, read_manifest(folder)) == self._study.path:
                study = self._study.current()
        self.task = Task(folder.name, lambda progress: changes(folder, progress, study))
        self.task.succeeded.connect(
            lambda changed: self._say(staleness(changed) if changed else "")
        )
        self.task.failed.connect(lambda problems: self._say(str(problems[0])))
        self.task.start()

    def _say(self, text: str) -> None:
        self.task = None
        self.setText(text)
        self.setVisible(bool(text))
