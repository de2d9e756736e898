"""Choosing a line layer, and which of its columns fill the fault fields."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QLabel,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from ..analyses.studies import ATTRIBUTES, UNUSABLE
from ..engine.messages import tr
from ..formats.fault_layers import ImportRules, guess_columns
from ..formats.fields import FAULT_FIELDS
from .forms import ParameterForm
from .widgets import Combo, button, note, ok_and_cancel, row, scrolling


class ImportDialog(QDialog):
    def __init__(self, parent: Any, own_faults: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Import faults"))
        self.layers = QgsMapLayerComboBox()
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.LineLayer)
        home = own_faults.source().partition("|")[0]
        layers = QgsProject.instance().mapLayers().values()
        self.layers.setExceptedLayerList(
            [x for x in layers if x.source().partition("|")[0] == home]
        )
        self.columns = {parameter.name: Combo() for parameter in FAULT_FIELDS}
        self.defaults = {parameter.name: QLineEdit() for parameter in FAULT_FIELDS}
        self.options, self._hint = ParameterForm([ATTRIBUTES, UNUSABLE]), note()

        table = QWidget()
        grid = QGridLayout(table)
        for index, title in enumerate((tr("Field"), tr("From column"), tr("Where missing"))):
            grid.addWidget(QLabel(f"<b>{title}</b>"), 0, index)
        for line, parameter in enumerate(FAULT_FIELDS, 1):
            default = self.defaults[parameter.name]
            default.setPlaceholderText(parameter.default)
            widgets = (QLabel(parameter.caption), self.columns[parameter.name], default)
            for index, widget in enumerate(widgets):
                widget.setToolTip(f"<p>{parameter.help}</p>")
                grid.addWidget(widget, line, index)
        grid.setColumnStretch(1, 3)
        grid.setColumnStretch(2, 2)
        self.defaults["dip_direction"].setPlaceholderText(tr("N, SE, right, left …"))

        self.buttons = ok_and_cancel(self)
        chooser = row(self.layers, button(tr("Add a file…"), self._browse))
        chooser.layout().setStretch(0, 1)
        layout = QVBoxLayout(self)
        for widget in (chooser, self._hint, scrolling(table), self.options, self.buttons):
            layout.addWidget(widget)
        self.resize(640, 640)
        self.layers.layerChanged.connect(self._offer_columns)
        self._offer_columns(self.layers.currentLayer())

    @property
    def rules(self) -> ImportRules:
        return ImportRules(
            {k: box.currentData() for k, box in self.columns.items() if box.currentIndex() > 0},
            {k: line.text().strip() for k, line in self.defaults.items() if line.text().strip()},
            self.options.texts[UNUSABLE.name] or UNUSABLE.default,
            attributes=self.options.texts[ATTRIBUTES.name],
        )

    def _browse(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr("Line layer"))[0]
        if path:
            layer = QgsVectorLayer(path, Path(path).stem, "ogr")
            if layer.isValid():
                self.layers.setLayer(QgsProject.instance().addMapLayer(layer))
            if self.layers.currentLayer() is not layer:
                self._hint.setText(tr("The layer has no lines. Faults need a line layer."))

    def _offer_columns(self, layer: Any) -> None:
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(layer is not None)
        if layer is None:
            self._hint.setText(tr("The project has no line layer. Add a file."))
        else:
            self._hint.setText(tr("Features to import: {count:,}.", count=layer.featureCount()))
        names = [name for name in layer.fields().names() if name != "fid"] if layer else []
        for name, guesses in guess_columns(names).items():
            box = self.columns[name]
            box.clear()
            box.addItem(" / ".join(guesses), None)
            if guesses:
                box.addItem(tr("(no column)"), "")
            for column in names:
                box.addItem(column, column)
