"""Ground-motion models with their weights and standing, and the site conditions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGroupBox, QLineEdit, QToolButton, QVBoxLayout, QWidget

from ..analyses.hazard.parameters import MODEL_PARAMETERS
from ..engine.ground_motion import MODELS
from ..engine.messages import tr
from ..formats.parameters import Parameter, Weighted, split_weights
from .forms import ParameterForm
from .widgets import ERROR_COLOUR, Combo, column, note, row, scrolling


def _standing(name: str) -> str:
    if name not in MODELS:
        return ""
    model = MODELS[name]
    measures = [imt for imt in model.tabulated if imt.isalpha()]
    if model.periods_s:
        measures.append(f"SA {model.periods_s[0]:g}–{model.periods_s[-1]:g} s")
    return f"{model.title}: {', '.join(measures)}; {model.component}. {model.standing}"


def _small_button(text: str, tip: str, action: Any) -> Any:
    widget = QToolButton()
    widget.setText(text)
    widget.setToolTip(tip)
    widget.clicked.connect(lambda *_: action())
    return widget


class ModelWeights(QGroupBox):
    """The models of one tectonic type."""

    entered = pyqtSignal(str, str)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter.label)
        self._parameter, self._text = parameter, ""
        self.rows: list[tuple[Any, Any]] = []  # model, weight
        self._body: Any = None
        self.error = note()
        self.error.setStyleSheet(f"color: {ERROR_COLOUR}")
        QVBoxLayout(self).addWidget(self.error)
        self.set_text("")

    def set_text(self, text: str) -> None:
        text = text or self._parameter.default
        if text == self._text:
            return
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
        combo, line, standing = Combo(), QLineEdit(weight), note(_standing(name))
        for key, model in MODELS.items():
            combo.addItem(model.title, key)
        if name not in MODELS:
            combo.addItem(name, name)
        combo.setCurrentIndex(combo.findData(name))
        combo.activated.connect(lambda _: standing.setText(_standing(combo.currentData())))
        combo.activated.connect(lambda _: self.finish_typing())
        line.setFixedWidth(56)
        line.setToolTip(tr("Weight"))
        line.editingFinished.connect(self.finish_typing)
        standing.setStyleSheet("font-size: 8pt")
        self.rows.append((combo, line))
        remove = _small_button("−", tr("Remove this model"), lambda: self._remove(index))
        remove.setEnabled(count > 1)
        self.add_button = _small_button("+", tr("Add a model"), self._add)
        return [row(combo, line, remove, self.add_button), standing]

    def _check(self) -> None:
        try:
            self._parameter.parse(self._text)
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
            self.entered.emit(self._parameter.name, self._text)

    def _share_equally(self, names: list[str]) -> None:
        self.set_text(", ".join(f"{name} ({1 / len(names):.4g})" for name in names))
        self.entered.emit(self._parameter.name, self._text)

    def _add(self) -> None:
        names = [name for name, _ in self._pairs()]
        self._share_equally(names + [name for name in MODELS if name not in names][:1])

    def _remove(self, index: int) -> None:
        self._share_equally([name for k, (name, _) in enumerate(self._pairs()) if k != index])


class ModelsTab(QWidget):
    entered = pyqtSignal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.weights = {
            p.name: ModelWeights(p) for p in MODEL_PARAMETERS if isinstance(p.parse, Weighted)
        }
        self.form = ParameterForm([p for p in MODEL_PARAMETERS if p.name not in self.weights])
        self._parts: tuple[Any, ...] = (*self.weights.values(), self.form)
        for part in self._parts:
            part.entered.connect(self.entered)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(column(*self._parts, None)))

    def set_texts(self, texts: Mapping[str, str]) -> None:
        self.form.set_texts(texts)
        for name, editor in self.weights.items():
            editor.set_text(texts.get(name, ""))

    def finish_typing(self) -> None:
        for part in self._parts:
            part.finish_typing()
