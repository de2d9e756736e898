"""Says when runs will be slower for want of numba, and offers the cure."""

from __future__ import annotations

import importlib
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QHBoxLayout, QMessageBox, QWidget

from ..engine.crash_guard import GUARD
from ..engine.hazard import backend
from ..engine.messages import tr
from . import numba_setup, profile
from .status import Status
from .widgets import button, note


class SpeedNotice(QWidget):
    def __init__(self, status: Status) -> None:
        super().__init__()
        self._status, self.text = status, note()
        self.question: Any = None
        self.install_button = button(tr("Install…"), self._ask)
        self.retry_button = button(tr("Try again"), self._retry)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.text, self.install_button, self.retry_button):
            layout.addWidget(widget, int(widget is self.text))

    def refresh(self) -> None:
        is_installed = backend.numba_is_installed()
        self.setVisible(not backend.numba_is_usable())
        self.install_button.setVisible(not is_installed)
        self.retry_button.setVisible(is_installed)
        self.text.setText(
            tr("QGIS stopped while it last loaded numba. It is off, and maps are slower.")
            if is_installed
            else tr("Without numba, maps take 10 to 20 times as long.")
        )

    def _ask(self) -> None:
        text = tr(
            "pip will download numba and llvmlite, about 200 MB on disk, into {folder}. Nothing "
            "of QGIS is changed, and deleting that folder undoes it.",
            folder=profile.numba_folder(),
        )
        standard = QMessageBox.StandardButton
        self.question = QMessageBox(
            QMessageBox.Icon.Question,
            tr("Install numba"),
            text,
            standard.Ok | standard.Cancel,
            self,
        )
        self.question.button(standard.Ok).clicked.connect(lambda: self._install())
        self.question.open()

    def _install(self) -> None:
        def done(_: None) -> None:
            profile.find_numba()
            importlib.invalidate_caches()
            self._retry()

        work = partial(numba_setup.install, profile.numba_folder())
        self._status.start(tr("Install numba"), work, done)

    def _retry(self) -> None:
        GUARD.forgive()
        backend.forget_failures()
        self.refresh()
        self._status.say(tr("The next run will use numba."))
