"""Asks, name by name, whether to import a national model without what cannot be read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QVBoxLayout

from ..engine.messages import tr
from ..formats.national.gaps import described
from .widgets import note, ok_and_cancel


class GapsDialog(QDialog):
    def __init__(self, parent: Any, reasons: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("The national model is partial"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.leave_out, self.list, self.buttons = (
            ", ".join(reasons),
            QListWidget(),
            ok_and_cancel(self),
        )
        self.list.setWordWrap(True)
        self.list.setAlternatingRowColors(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name, reason in reasons.items():
            QListWidgetItem(f"{described(name)}\n{reason}", self.list).setCheckState(
                Qt.CheckState.Unchecked
            )
        self.ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        self.ok.setText(tr("Import without them"))
        self.ok.setEnabled(False)
        self.list.itemChanged.connect(self._enable)
        advice = tr(
            "Cancel, and mend the files. Only if you accept a hazard that is too low, tick each "
            "of these to go without it. Every result will then say so."
        )
        layout = QVBoxLayout(self)
        for widget in (note(advice), self.list, self.buttons):
            layout.addWidget(widget)
        self.resize(620, 360)

    def _enable(self) -> None:
        items = map(self.list.item, range(self.list.count()))
        self.ok.setEnabled(all(item.checkState() == Qt.CheckState.Checked for item in items))
