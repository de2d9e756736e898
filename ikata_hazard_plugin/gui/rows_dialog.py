"""A setting that is a small table of numbers."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout

from ..engine.messages import tr
from ..formats.number_rows import Rows, typed
from ..formats.parameters import Parameter, as_text, with_decimal_point
from .widgets import ERROR_COLOUR, button, note, ok_and_cancel, row


class RowsDialog(QDialog):
    def __init__(self, parent: Any, parameter: Parameter, text: str) -> None:
        super().__init__(parent)
        if not isinstance(parameter.parse, Rows):
            raise TypeError(parameter.name)
        self.setWindowTitle(parameter.label)
        self._kind, self.error, self.buttons = parameter.parse, note(), ok_and_cancel(self)
        self.error.setStyleSheet(f"color: {ERROR_COLOUR}")
        try:
            rows = self._kind(text) if (text := text or parameter.default) else ()
        except ValueError as error:
            rows = ()
            self.error.setText(str(error))
        self.table = QTableWidget(len(rows) + 1, len(self._kind.columns))
        self.table.setHorizontalHeaderLabels([column.label for column in self._kind.columns])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for k, values in enumerate(rows):
            for column, value in enumerate(values):
                self.table.setItem(k, column, QTableWidgetItem(as_text(value)))
        add = button(tr("Add a row"), lambda: self.table.insertRow(self.table.currentRow() + 1))
        remove = button(tr("Remove"), lambda: self.table.removeRow(self.table.currentRow()))
        layout = QVBoxLayout(self)
        for widget in (self.table, self.error, row(add, remove, None, self.buttons)):
            layout.addWidget(widget)
        self.resize(120 * len(self._kind.columns) + 100, 300)

    def _rows(self) -> list[list[str]]:
        columns = range(self.table.columnCount())
        items = ([self.table.item(k, c) for c in columns] for k in range(self.table.rowCount()))
        rows = (
            [with_decimal_point(item.text().strip()) if item else "" for item in r] for r in items
        )
        return [cells for cells in rows if any(cells)]

    @property
    def text(self) -> str:
        return typed(self._rows())

    def accept(self) -> None:
        try:
            self._kind.check_cells(self._rows())
            if self.text:
                self._kind(self.text)
            super().accept()
        except ValueError as error:
            self.error.setText(str(error))
