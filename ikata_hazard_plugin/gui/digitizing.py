"""Opens our form after QGIS's own Add Feature tool, and makes the two one step to undo."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import QgsEditFormConfig
from qgis.PyQt.QtCore import QObject, QTimer

from ..engine.messages import tr
from ..formats.fields import FIELDS
from ..formats.gis import Feature
from ..formats.parameters import as_text
from ..formats.source_records import NOUNS
from ..formats.study import GEOMETRY_TYPES
from .features import plain_features
from .open_study import OpenStudy
from .source_dialog import SourceDialog
from .status import Status

_DRAWN = [role for role in FIELDS if GEOMETRY_TYPES[role]]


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
        self._connections, self._drawn = [], [role for role in _DRAWN if role in study.layers]
        for role in self._drawn:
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
        for role in self._drawn:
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
                if role == "fault_zones" and "name" in dialog.changes:
                    self._rename_zone(as_text(feature.values["name"]), dialog.changes["name"])

        feature = self._study.feature(role, feature_id)
        dialog = self._open(SourceDialog(self._iface, role, feature, self._study.glance()))
        dialog.accepted.connect(keep)

    def _rename_zone(self, old: str, new: str) -> None:
        for role in ("segments", "surfaces"):
            features = plain_features(self._study.layers[role])
            if own := [f for f in features if as_text(f.values["fault_zone"]) == old != ""]:
                renamed = [replace(f, values=f.values | {"fault_zone": new}) for f in own]
                self._study.rewrite(role, renamed, own, tr("Edit parameters"))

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

    def _complete(self, drawn: str, feature_id: int) -> None:
        """A line drawn among the segments begins a fault zone, and is its first segment."""

        def first_segment(zone: str) -> Feature:
            values = {"name": f"{zone} 1", "fault_zone": zone, "order": "1"}
            return Feature(shape.geometry, values)

        def finish(accepted: int) -> None:
            layer.undoStack().undo()
            layer.triggerRepaint()
            self._status.say("")
            if accepted:
                with self._status.reporting():
                    feature = dialog.feature
                    given = feature.values["name"] = feature.values["name"] or name
                    self._study.add(role, [feature], tr("Draw {name}", name=given))
                    if role != drawn:
                        self._study.add(
                            drawn, [first_segment(given)], tr("Draw {name}", name=given)
                        )
                        self._status.say(tr("Now split it: Segments, Split at a click."))

        layer, shape = self._study.layers[drawn], self._study.feature(drawn, feature_id)
        role, study = "fault_zones" if drawn == "segments" else drawn, self._study.glance()
        taken = {row.values.get("name") for row in study.layers[role]}
        names = (f"{NOUNS[role]} {number}" for number in range(1, len(taken) + 2))
        name = next(name for name in names if name not in taken)
        values = {p.name: p.default if p.assumed else p.suggested for p in FIELDS[role]}
        values["name"] = name
        if role == "surfaces" and study.layers["plates"]:
            plate = as_text(study.layers["plates"][0].values["name"])
            values |= {"shape": "on_plate", "plate_surface": plate, "tectonic_type": "interface"}
            values |= {"rake": "reverse", "scaling_law": "murotani2013"}
        if role != drawn:
            study.layers[drawn] = [*study.layers[drawn], first_segment(name)]
        feature = replace(shape, values=values) if role == drawn else Feature(None, values)
        dialog = self._open(SourceDialog(self._iface, role, feature, study))
        dialog.finished.connect(finish)

    def _open(self, dialog: SourceDialog) -> SourceDialog:
        def closed(_: int) -> None:
            self.dialog = None
            dialog.deleteLater()

        self.dialog = dialog
        dialog.finished.connect(closed)
        dialog.open()  # modal, so nothing else enters the undo stack meanwhile
        return dialog
