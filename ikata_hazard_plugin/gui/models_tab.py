"""How an analysis computes: its models with their weights and standing, and their settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QGroupBox,
    QInputDialog,
    QLineEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..analyses import trellis
from ..analyses.analysis import Computation
from ..analyses.hazard.library import further_options
from ..analyses.hazard.model_parameters import MODEL_FILES
from ..engine.ground_motion import openquake
from ..engine.messages import tr
from ..engine.sources.fault import Fault
from ..formats.parameters import Option, Parameter, split_weights
from .forms import ParameterForm
from .trellis_dialog import TrellisDialog
from .widgets import ERROR_COLOUR, Combo, button, column, note, problems_html, row, scrolling


def _small_button(text: str, tip: str, action: Any) -> Any:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda *_: action())
    return widget


class ModelWeights(QGroupBox):
    """Alternative models for one purpose."""

    entered = pyqtSignal(str, str)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter.label)
        self.parameter, self._text, self._options = parameter, "", parameter.options
        self.rows: list[tuple[Any, Any]] = []  # model, weight
        self._body: Any = None
        self.error = note()
        self.error.setStyleSheet(f"color: {ERROR_COLOUR}")
        QVBoxLayout(self).addWidget(self.error)
        self.set_text("")

    def set_text(self, text: str, more: tuple[Option, ...] | None = None) -> None:
        """`more` are offered after the declared models."""
        text = text or self.parameter.default
        options = self._options if more is None else self.parameter.options + more
        if (text, options) == (self._text, self._options):
            return
        self._options = options
        self._text, self.rows, parts = text, [], []
        pairs = split_weights(text)
        for index, (name, weight) in enumerate(pairs):
            parts += self._row(index, name, weight or "1", len(pairs))
        if self._body is not None:
            self._body.hide()
            self._body.deleteLater()
        self._body = column(*parts)
        self.layout().insertWidget(0, self._body)
        self._check()

    def _row(self, index: int, name: str, weight: str, count: int) -> list[Any]:
        def describe() -> None:
            standing.setText(next((o.about for o in options if o.name == combo.currentData()), ""))
            standing.setVisible(bool(standing.text()))

        def chosen(_: int) -> None:
            if combo.currentData() in ("", openquake.PREFIX):
                text = self._ask(combo.currentData(), combo.currentText()) or name
                if combo.findData(text) < 0:
                    combo.addItem(text, text)
                combo.setCurrentIndex(combo.findData(text))
            describe()
            self.finish_typing()

        combo, line, standing, options = Combo(), QLineEdit(weight), note(), self._options
        for option in options:
            combo.addItem(option.title, option.name)
        if combo.findData(name) < 0:
            combo.addItem(name, name)
        combo.setCurrentIndex(combo.findData(name))
        combo.activated.connect(chosen)
        line.setFixedWidth(56)
        line.setToolTip(tr("Weight"))
        line.editingFinished.connect(self.finish_typing)
        standing.setStyleSheet("font-size: 8pt")
        self.rows.append((combo, line))
        remove = _small_button("−", tr("Remove this model"), lambda: self._remove(index))
        remove.setEnabled(count > 1)
        self.add_button = _small_button("+", tr("Add a model"), self._add)
        part = column(row(combo, line, remove, self.add_button), standing)
        describe()
        return [part]

    def _ask(self, prefix: str, title: str) -> str:
        if prefix:
            name, given = QInputDialog.getText(self, self.title(), title)
            return prefix + name.strip().removeprefix(prefix) if given and name.strip() else ""
        value, given = QInputDialog.getDouble(self, self.title(), title, 1, 0, 1, 3)
        return f"{value:g}" if given else ""

    def _check(self) -> None:
        try:
            self.parameter.parse(self._text)
            self.error.clear()
        except ValueError as error:
            self.error.setText(str(error))
        self.error.setVisible(bool(self.error.text()))

    def _pairs(self) -> list[tuple[str, str]]:
        return [(combo.currentData(), line.text().strip()) for combo, line in self.rows]

    def finish_typing(self) -> None:
        pairs = self._pairs()
        if pairs != [(name, weight or "1") for name, weight in split_weights(self._text)]:
            self._text = ", ".join(f"{name} ({weight or 0})" for name, weight in pairs)
            self._check()
            self.entered.emit(self.parameter.name, self._text)

    def _share_equally(self, names: list[str]) -> None:
        self.set_text(", ".join(f"{name} ({1 / len(names):.4g})" for name in names))
        self.entered.emit(self.parameter.name, self._text)

    def _add(self) -> None:
        names = [name for name, _ in self._pairs()]
        unused = [
            o.name for o in self.parameter.options if o.name and o.about and o.name not in names
        ]
        self._share_equally(names + unused[:1])

    def _remove(self, index: int) -> None:
        self._share_equally([name for k, (name, _) in enumerate(self._pairs()) if k != index])


class ModelsTab(QWidget):
    entered = pyqtSignal(str, str)

    def __init__(self, computation: Computation) -> None:
        super().__init__()
        self._computation, parameters = computation, computation.section.models
        self.weights = {p.name: ModelWeights(p) for p in parameters if p.options}
        self.form = ParameterForm([p for p in parameters if not p.options])
        self.advice = note(rich=True)
        self._parts: tuple[Any, ...] = (*self.weights.values(), self.form)
        for part in self._parts:
            part.entered.connect(self.entered)
        usual = [editor for editor in self.weights.values() if not editor.parameter.advanced]
        for editor in self.weights.values():
            if editor not in usual:
                self.form.advanced.layout().insertRow(0, editor)
        self._is_shaking, self._texts = MODEL_FILES in parameters, dict[str, str]()
        self.trellis: TrellisDialog | None = None
        self.compare_button = button(tr("Compare models…"), self._compare)
        parts = (*usual, *[self.compare_button] * self._is_shaking, self.advice, self.form)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(column(*parts, None)))

    def _compare(self) -> None:
        if self.trellis is not None:
            self.trellis.deleteLater()
        self.trellis = TrellisDialog(self, trellis.texts_for(self._texts))
        self.trellis.show()

    def set_texts(self, texts: Mapping[str, str], folder: Path, faults: Sequence[Fault]) -> None:
        self.form.set_texts(texts)
        self._texts = self._computation.section.with_absolute_paths(texts, folder)
        lines, problems = self._computation.advise(texts, faults)
        more, found = further_options(self._texts) if self._is_shaking else ((), [])
        problems = problems + found
        for name, editor in self.weights.items():
            editor.set_text(texts.get(name, ""), more)
            if editor.parameter.applies_if:
                editor.setVisible(self.form.applies(editor.parameter))
        self.advice.setText(
            "".join(f"<p>{escape(line)}</p>" for line in lines) + problems_html(problems)
        )
        self.advice.setVisible(bool(lines or problems))

    def finish_typing(self) -> None:
        for part in self._parts:
            part.finish_typing()
