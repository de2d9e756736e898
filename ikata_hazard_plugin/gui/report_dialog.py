"""Chooses the runs and sites of a report."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QVBoxLayout

from ..analyses.analysis import Outcome
from ..analyses.report.run import HTML, REPORT, REPORT_OPTIONS
from ..engine.messages import tr
from ..formats.results import read_manifest, unused
from .forms import ParameterForm
from .status import Status
from .styles import world_map
from .widgets import note, ok_and_cancel


class ReportDialog(QDialog):
    def __init__(self, parent: Any, folders: Mapping[str, Path], status: Status) -> None:
        """`folders` are by title, the newest first."""
        super().__init__(parent)
        self.setWindowTitle(REPORT.title)
        self._folders, self._status, self.out = folders, status, Path()
        self.runs, self.form, seen = QListWidget(), ParameterForm(REPORT_OPTIONS), set()
        self.form.set_texts({"coastline": world_map()})
        for title, folder in folders.items():
            analysis = read_manifest(folder)["analysis"]
            state = Qt.CheckState.Unchecked if analysis in seen else Qt.CheckState.Checked
            QListWidgetItem(title, self.runs).setCheckState(state)
            seen.add(analysis)
        self.shows = QCheckBox(tr("Open it when it is written"))
        self.shows.setChecked(True)
        self.buttons, layout = ok_and_cancel(self), QVBoxLayout(self)
        for widget in (
            note(tr("Runs to include:")),
            self.runs,
            self.form,
            self.shows,
            self.buttons,
        ):
            layout.addWidget(widget)
        self.resize(480, 400)
        self.accepted.connect(self._start)

    def _start(self) -> None:
        def done(outcome: Outcome) -> None:
            self._status.say(outcome.summary, outcome.warnings)
            if self.shows.isChecked():
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.out / HTML)))

        self.form.finish_typing()
        items = map(self.runs.item, range(self.runs.count()))
        chosen = [self._folders[x.text()] for x in items if x.checkState() == Qt.CheckState.Checked]
        home = next(iter(self._folders.values())).parent
        self.out = unused(home / datetime.now().strftime("report_%Y-%m-%d_%H%M%S"))
        texts = {**self.form.texts, "results": chosen[::-1], "out": self.out}
        self._status.start(REPORT.title, partial(REPORT.execute, texts), done)
