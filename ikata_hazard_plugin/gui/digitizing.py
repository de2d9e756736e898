"""Opens our form after QGIS's own Add Feature tool, and makes the two one step to undo."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsEditFormConfig
from qgis.PyQt.QtCore import QObject, QTimer

from ..engine.messages import tr
from ..formats.fields import FIELDS
from ..formats.parameters import as_text
from ..formats.source_records import NOUNS
from .features import plain_features
from .open_study import OpenStudy
from .source_dialog import SourceDialog
from .status import Status


def _suppress_form(layer: Any, suppress: bool) -> None:
    config, modes = layer.editFormConfig(), QgsEditFormConfig.FeatureFormSuppress
    config.setSuppress(modes.SuppressOn if suppress else modes.SuppressDefault)
    layer.setEditFormConfig(config)


class Digitizing(QObject):
    def __init__(self, iface: Any, study: OpenStudy, status: Status) -> None:
        super().__init__()
        self._iface, self._study, self._status = iface, study, status
        self.dialog: SourceDialog | None = None
        self._added: list[int] = []
        self._connections = []
        for role in FIELDS:
            layer = study.layers[role]
            _suppress_form(layer, True)
            self._connections += [
                (layer.editCommandStarted, self._forget),
                (layer.featureAdded, self._note),
                (layer.editCommandEnded, partial(self._command_ended, role)),
            ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def release(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for role in FIELDS:
            _suppress_form(self._study.layers[role], False)
        if self.dialog is not None:
            self.dialog.reject()

    def draw(self, role: str) -> None:
        self._iface.setActiveLayer(self._study.start_editing(role))
        self._iface.actionAddFeature().trigger()
        hint = tr("Click on the map to add vertices, and right-click to finish.")
        self._status.say(tr("Click on the map.") if role in ("sites", "points") else hint)

    def reshape(self, role: str) -> None:
        self._iface.setActiveLayer(self._study.start_editing(role))
        self._iface.actionVertexToolActiveLayer().trigger()
        self._status.say(tr("Click a vertex, then click where it should go."))

    def edit(self, role: str, feature_id: int) -> None:
        def keep() -> None:
            with self._status.reporting():
                if dialog.changes:
                    self._study.update(role, feature_id, dialog.changes)

        dialog = self._open(SourceDialog(self._iface, role, self._study.feature(role, feature_id)))
        dialog.accepted.connect(keep)

    def _forget(self, _: str) -> None:
        self._added.clear()

    def _note(self, feature_id: int) -> None:
        self._added.append(feature_id)

    def _command_ended(self, role: str) -> None:
        if len(self._added) == 1 and self._iface.actionAddFeature().isChecked():
            values = self._study.feature(role, self._added[0]).values
            # What is pasted or imported has values, and needs no form.
            if not any(as_text(values.get(parameter.name)) for parameter in FIELDS[role]):
                QTimer.singleShot(0, partial(self._complete, role, self._added[0]))
        self._added.clear()

    def _complete(self, role: str, feature_id: int) -> None:
        def finish(accepted: int) -> None:
            layer.undoStack().undo()
            layer.triggerRepaint()
            self._status.say("")
            if accepted:
                with self._status.reporting():
                    feature = dialog.feature
                    feature.values["name"] = feature.values["name"] or name
                    self._study.add(role, [feature], tr("Draw {name}", name=feature.values["name"]))

        layer, feature = self._study.layers[role], self._study.feature(role, feature_id)
        taken = {row.values.get("name") for row in plain_features(layer)}
        names = (f"{NOUNS[role]} {number}" for number in range(1, len(taken) + 2))
        name = next(name for name in names if name not in taken)
        feature.values |= {p.name: p.default if p.assumed else p.suggested for p in FIELDS[role]}
        feature.values["name"] = name
        dialog = self._open(SourceDialog(self._iface, role, feature))
        dialog.finished.connect(finish)

    def _open(self, dialog: SourceDialog) -> SourceDialog:
        def closed(_: int) -> None:
            self.dialog = None
            dialog.deleteLater()

        self.dialog = dialog
        dialog.finished.connect(closed)
        dialog.open()  # modal, so nothing else enters the undo stack meanwhile
        return dialog
