"""Ground-motion models side by side, redrawn as the earthquake is typed."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QListWidget, QListWidgetItem

from ..analyses import trellis
from ..analyses.hazard.library import further_options
from ..engine.ground_motion import MODELS
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..formats.disk import writing_in
from .forms import ParameterForm
from .widgets import ask_export_path, button, column, figure_canvas, note, problems_html, scrolling

_NAME, _STATES = Qt.ItemDataRole.UserRole, (Qt.CheckState.Unchecked, Qt.CheckState.Checked)


class TrellisDialog(QDialog):
    def __init__(self, parent: Any, texts: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(trellis.TRELLIS.title)
        self.form = ParameterForm([p for p in trellis.PARAMETERS if p.name != "models"])
        self.form.set_texts(texts)
        self.models, self.problems = QListWidget(), note(rich=True)
        self.models.setMinimumHeight(190)
        self.models.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.models.setWordWrap(True)
        self.plot = figure_canvas(9, 5.5)
        self.shown: trellis.Trellis | None = None
        chosen = texts["models"].split(", ")
        titles = dict(zip(chosen, chosen)) | {name: model.title for name, model in MODELS.items()}
        titles |= {
            option.name: option.title for option in further_options(texts)[0] if option.about
        }
        for name, title in titles.items():
            item = QListWidgetItem(title, self.models)
            item.setData(_NAME, name)
            item.setCheckState(_STATES[name in chosen])

        export = button(tr("Export…"), self._ask_to_export)
        side = scrolling(column(self.models, self.form, export, self.problems))
        side.widget().layout().setStretch(0, 1)
        side.setFixedWidth(370)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.plot, 1)
        self.resize(1280, 660)

        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)
        for signal in (self.form.typed, self.models.itemChanged):
            signal.connect(lambda *_: self._timer.start(200))
        self._refresh()

    def _refresh(self) -> None:
        items = map(self.models.item, range(self.models.count()))
        names = [item.data(_NAME) for item in items if item.checkState() == _STATES[True]]
        self.plot.figure.clear()
        try:
            if not names:
                raise InputError(tr("Tick the models to compare."))
            self.shown = trellis.of_texts(self.form.texts | {"models": ", ".join(names)})
            self.shown.draw(self.plot.figure)
            self.problems.setText(problems_html(self.shown.warnings))
        except InputError as error:
            self.shown = None
            self.problems.setText(problems_html(error.problems))
        self.plot.draw()

    def _ask_to_export(self) -> None:
        if self.shown and (path := ask_export_path(self)):
            self.export(path)

    def export(self, path: Path) -> None:
        try:
            with writing_in(path.parent):
                if self.shown and path.suffix.lower() == ".csv":
                    self.shown.write(path)
                else:
                    self.plot.figure.savefig(path, dpi=200)
        except OSError as error:
            self.problems.setText(problems_html([Problem(str(error))]))
