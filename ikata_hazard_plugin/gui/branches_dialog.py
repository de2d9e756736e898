"""Gives a field branches of its own, or ties it to a shared node, without typing the syntax."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QVBoxLayout,
)

from ..engine.messages import tr
from ..formats.logic_tree import Node, reference, takes_weights
from ..formats.parameters import Choice, Parameter, plain, shares_of, split_weights, yes_or_no
from .widgets import Combo, button, note, ok_and_cancel, row


def mistake_in(parameter: Parameter, text: str, nodes: Mapping[str, Node]) -> str:
    """In a text with branches. Blank if there is none."""
    try:
        if plain(text).startswith("@"):
            name, given = reference(text)
            if name not in nodes:
                return tr(
                    "The logic tree has no node '{name}'. Add it, or correct this.", name=name
                )
            values = list(given.values() or nodes[name].weights)
        else:
            shares_of(split_weights(text))
            values = [value for value, _ in split_weights(text)]
        for value in values:
            if value and not value.startswith("@"):
                parameter.parse(value)
    except ValueError as error:
        return str(error)
    return ""


class BranchesDialog(QDialog):
    def __init__(
        self, parent: Any, parameter: Parameter, text: str, nodes: Mapping[str, Node]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Branches: {name}", name=parameter.caption))
        text = plain(text)
        self._parameter, self._nodes, self._before = parameter, nodes, text
        self.kinds, self.table, self.error = Combo(), QTableWidget(0, 2), note()
        if takes_weights(parameter):
            self.kinds.addItem(tr("Branches of its own"), "")
        for name in nodes:
            self.kinds.addItem(tr("Shared: {name}", name=name), name)
        self._given: dict[str, str] = {}
        with suppress(ValueError):
            if text.startswith("@"):
                name, self._given = reference(text)
                self.kinds.setCurrentIndex(max(self.kinds.findData(name), 0))
        self.kinds.activated.connect(lambda _: self._fill())
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.rows: list[tuple[Any, Any]] = []  # the value, and the weight or the shared branch
        self.add_button = button(tr("Add branch"), lambda: self._add("", ""), "symbologyAdd")
        self.buttons = ok_and_cancel(self)
        layout = QVBoxLayout(self)
        for widget in (self.kinds, self.table, row(self.add_button, None), self.error):
            layout.addWidget(widget)
        layout.addWidget(self.buttons)
        self.resize(460, 340)
        self._fill()

    @property
    def text(self) -> str:
        pairs = [(value.text().strip(), other.text().strip()) for value, other in self.rows]
        if name := self.kinds.currentData():
            given = "; ".join(f"{branch} = {value}" for value, branch in pairs)
            return f"@{name}" + f": {given}" * any(value != branch for value, branch in pairs)
        pairs = [pair for pair in pairs if pair[0]]
        return pairs[0][0] if len(pairs) == 1 else ", ".join(f"{v} ({w})" for v, w in pairs)

    def _fill(self) -> None:
        name, pairs = self.kinds.currentData(), list[tuple[str, str]]()
        self.rows = []
        self.table.setRowCount(0)
        self.table.setHorizontalHeaderLabels(
            [tr("Value"), tr("On branch") if name else tr("Weight")]
        )
        self.add_button.setVisible(name == "")
        if name:
            pairs = [
                (self._given.get(branch, branch), branch) for branch in self._nodes[name].weights
            ]
        elif name == "":
            pairs = [] if self._before.startswith("@") else split_weights(self._before)
            if len(pairs) < 2:
                pairs = [(pairs[0][0] if pairs else self._parameter.default, "0.5"), ("", "0.5")]
        for pair in pairs:
            self._add(*pair)
        self._check()

    def _add(self, value: str, other: str) -> None:
        kind, first, second = self._parameter.parse, QLineEdit(), QLineEdit(other)
        offers: Sequence[str] = (
            list(kind.labels) if isinstance(kind, Choice) else self._parameter.offers
        )
        cell = first
        if offers := ("yes", "no") if kind is yes_or_no else offers:
            cell = Combo()
            cell.addItems(offers)
            cell.setLineEdit(first)
            cell.setCompleter(None)
        first.setText(value)
        if self.kinds.currentData():  # disabled, it would be too pale to read
            second.setReadOnly(True)
            second.setFrame(False)
            second.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.insertRow(len(self.rows))
        for column, (widget, line) in enumerate(((cell, first), (second, second))):
            self.table.setCellWidget(len(self.rows), column, widget)
            line.textChanged.connect(lambda _: self._check())
        self.rows.append((first, second))

    def _check(self) -> None:
        text, error = self.text, tr("A list takes a shared node. Add one to the logic tree first.")
        if self.rows:
            error = mistake_in(self._parameter, text, self._nodes) * any(s in text for s in "@(")
        hint = tr("A branch without a value is dropped.")
        if name := self.kinds.currentData():
            weights = ", ".join(f"{b} ({w})" for b, w in self._nodes[name].weights.items())
            hint = tr("Its weights are set in the logic tree: {weights}.", weights=weights)
        self.error.setText(error or hint)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not error)
