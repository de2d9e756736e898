"""A form built from declared parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..engine.messages import tr
from ..formats.logic_tree import Node, can_branch, is_uncertain
from ..formats.number_rows import Rows
from ..formats.parameters import Choice, File, Parameter, as_text, yes_or_no
from .branches_dialog import BranchesDialog, mistake_in
from .rows_dialog import RowsDialog
from .widgets import ERROR_COLOUR, Combo, column, hint, literal_tip, row


def _parsed(parameter: Parameter, text: str) -> tuple[Any, str]:
    """The value, or else what is wrong."""
    text = text or parameter.default
    try:
        return (parameter.parse(text) if text else None), ""
    except ValueError as error:
        return None, str(error)


class ParameterForm(QWidget):
    """Holds each value as text. One that the user has not touched stays exactly as it was."""

    typed = pyqtSignal()  # at every keystroke
    entered = pyqtSignal(str, str)  # name and text, once an entry is complete

    def __init__(
        self,
        parameters: Sequence[Parameter],
        nodes: Mapping[str, Node] | None = None,
        explains: bool = False,
    ) -> None:
        """With the shared nodes, its fields can branch. One that `explains` shows their help."""
        super().__init__()
        self._nodes = nodes
        self.branch_buttons: dict[str, Any] = {}
        self.branches_dialog: BranchesDialog | None = None
        self._parameters = {parameter.name: parameter for parameter in parameters}
        self.texts = dict.fromkeys(self._parameters, "")
        self.editors: dict[str, Any] = {}
        self._rows: dict[str, tuple[Any, Any]] = {}
        self._unfinished: set[str] = set()
        self.advanced = QgsCollapsibleGroupBoxBasic(tr("Advanced"))
        forms = (QFormLayout(), QFormLayout(self.advanced))
        for parameter in parameters:
            label, field = QLabel(parameter.caption), self._field(parameter)
            if nodes is not None and can_branch(parameter):
                field = row(field, self._branch_button(parameter, nodes))
                field.layout().setStretch(0, 1)
            if explains:
                field = column(field, hint(parameter.help))
                field.layout().setSpacing(1)
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                label.setContentsMargins(0, 4, 0, 0)
            label.setToolTip(f"<p><b>{parameter.name}</b>: {parameter.help}</p>")
            forms[parameter.advanced].addRow(label, field)
            self._rows[parameter.name] = label, field
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(forms[0])
        layout.addWidget(self.advanced)
        self.advanced.setCollapsed(True)
        self.advanced.setVisible(any(parameter.advanced for parameter in parameters))
        self.set_texts({})

    def _field(self, parameter: Parameter) -> Any:
        name, kind = parameter.name, parameter.parse
        if kind is yes_or_no:
            box = self.editors[name] = QCheckBox()
            box.clicked.connect(lambda checked: self.enter(name, as_text(checked)))
            return box
        if isinstance(kind, Choice):
            combo = self.editors[name] = Combo()
            if not parameter.default:
                combo.addItem("", "")
            for value, label in kind.labels.items():
                combo.addItem(label, value)
            combo.activated.connect(lambda _: self.enter(name, combo.currentData()))
            return combo
        field = line = QLineEdit()
        if parameter.offers:
            field = Combo()
            field.addItems(parameter.offers)
            field.setLineEdit(line)
            field.setCompleter(None)  # it would turn N into NE
            field.setInsertPolicy(Combo.InsertPolicy.NoInsert)
            field.activated.connect(lambda _: self.enter(name, line.text()))
        self.editors[name] = line
        line.setMaxLength(2**30)  # a grid lists every cell
        line.setPlaceholderText(parameter.default)
        line.textEdited.connect(lambda text: self._type(name, text))
        line.editingFinished.connect(self.finish_typing)
        return row(field, self._browser(name)) if isinstance(kind, File) else field

    def _branch_button(self, parameter: Parameter, nodes: Mapping[str, Node]) -> Any:
        def ask() -> None:
            dialog = BranchesDialog(self, parameter, self.texts[parameter.name], nodes)
            dialog.accepted.connect(lambda: self.enter(parameter.name, dialog.text))
            dialog.finished.connect(lambda _: dialog.deleteLater())
            self.branches_dialog = dialog
            dialog.open()

        widget = self.branch_buttons[parameter.name] = QToolButton()
        widget.setIcon(QgsApplication.getThemeIcon("/mIconTreeView.svg"))
        widget.setToolTip(tr("Branches…"))
        widget.setAutoRaise(True)
        widget.clicked.connect(lambda *_: ask())
        return widget

    def _branches(self, name: str) -> bool:
        return self._nodes is not None and is_uncertain(self._parameters[name], self.texts[name])

    def _browser(self, name: str) -> Any:
        def choose(paths: list[str]) -> None:
            if any(paths):
                self.enter(name, ";".join(paths))

        browse = QToolButton()
        browse.setText("…")
        menu = QMenu(browse)
        menu.addAction(tr("Files…"), lambda: choose(QFileDialog.getOpenFileNames(self)[0]))
        menu.addAction(tr("Folder…"), lambda: choose([QFileDialog.getExistingDirectory(self)]))
        if isinstance(self._parameters[name].parse, Rows):
            menu.addAction(tr("Edit as a table…"), lambda: self.edit_rows(name))
        browse.setMenu(menu)
        browse.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return browse

    def edit_rows(self, name: str) -> RowsDialog:
        dialog = RowsDialog(self, self._parameters[name], self.texts[name])
        dialog.accepted.connect(lambda: self.enter(name, dialog.text))
        dialog.finished.connect(lambda _: dialog.deleteLater())
        dialog.open()
        return dialog

    def _type(self, name: str, text: str) -> None:
        self.texts[name] = text.strip()
        self._unfinished.add(name)
        self._mark()
        self.typed.emit()

    def offer(self, name: str, values: Sequence[str]) -> None:
        """In place of what the parameter's declaration offers."""
        combo = self._rows[name][1]
        if list(values) != [combo.itemText(k) for k in range(combo.count())]:
            combo.clear()
            combo.addItems(values)
            self.editors[name].setText(self.texts[name])

    def finish_typing(self) -> None:
        while self._unfinished:
            name = self._unfinished.pop()
            self.entered.emit(name, self.texts[name])

    def enter(self, name: str, text: str) -> None:
        self._type(name, text)
        self._show(name)
        self.finish_typing()

    def set_texts(self, texts: Mapping[str, Any]) -> None:
        for name in self._parameters:
            if name not in self._unfinished:
                self.texts[name] = as_text(texts.get(name))
                self._show(name)
        self._mark()

    def _show(self, name: str) -> None:
        editor, text = self.editors[name], self.texts[name]
        value, error = _parsed(self._parameters[name], text)
        if isinstance(editor, QCheckBox):
            editor.setChecked(bool(value or self._branches(name)))
            editor.setText(text if error else "")
        elif isinstance(editor, Combo):
            shown = text if error else value or ""
            if editor.findData(shown) < 0:
                editor.addItem(shown, shown)
            editor.setCurrentIndex(editor.findData(shown))
        elif editor.text().strip() != (shown := text or self._parameters[name].default):
            editor.setText(shown)
            editor.setCursorPosition(0)

    def _mark(self) -> None:
        for name, parameter in self._parameters.items():
            error = _parsed(parameter, self.texts[name])[1]
            if self._branches(name):
                error = mistake_in(parameter, self.texts[name], self._nodes or {})
            label, field = self._rows[name]
            label.setStyleSheet(f"color: {ERROR_COLOUR}; font-weight: bold" if error else "")
            field.setToolTip(literal_tip(error or parameter.help))
            if parameter.applies_if:
                for widget in (label, field):
                    widget.setVisible(self.applies(parameter) or bool(error))

    def applies(self, parameter: Parameter) -> bool:
        if not parameter.applies_if:
            return True
        other, values = parameter.applies_if
        value = _parsed(self._parameters[other], self.texts[other])[0]
        return value in values or self._branches(other)
