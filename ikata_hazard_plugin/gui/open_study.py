"""A study as layers of the QGIS project.

Every change, to settings too, goes through a layer's edit buffer. So undo is QGIS's own, and
so are saving and the question before closing, which `saving` widens to the whole study.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsFeature, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..engine.messages import tr
from ..engine.problems import InputError, warning
from ..formats.fields import FIELDS
from ..formats.gis import Feature, layer_names
from ..formats.gis.bindings.reading import feature_ids
from ..formats.memo import Memo
from ..formats.national.fields import NATIONAL_FIELDS
from ..formats.parameters import as_text
from ..formats.study import SETTINGS_TABLE, Study, check_geopackage, repeated_settings, stray_fields
from . import ROLE, styles
from .features import plain_feature, plain_features, qgis_geometry

TITLES = {
    "sites": tr("Sites"),
    "site_areas": tr("Site areas"),
    "faults": tr("Faults"),
    "segments": tr("Segments"),
    "surfaces": tr("Surfaces"),
    "points": tr("Point sources"),
    "zones": tr("Zones"),
    "plates": tr("Plates"),
    "national_sources": tr("National sources"),
    "national_clouds": tr("Point clouds"),
    "national_zones": tr("Background zones"),
    "national_grids": tr("Background grids"),
    "fault_zones": tr("Fault zones"),
    "tree": tr("Logic tree"),
    SETTINGS_TABLE: tr("Settings"),
}

_HIDDEN = ("national_clouds", "national_grids", "national_zones")  # they would cover the map


def path_of(layer: Any) -> Path:
    return Path(layer.source().partition("|")[0]).resolve()


def _settings_of(rows: list[Feature]) -> dict[str, str]:
    return {as_text(row.values["key"]): as_text(row.values["value"]) for row in rows}


def _roles_in(path: Path) -> list[str]:
    """Only a study of the national model has its layers."""
    is_national = path.exists() and not NATIONAL_FIELDS.keys().isdisjoint(layer_names(path))
    return [role for role in TITLES if is_national or role not in NATIONAL_FIELDS]


def _studies_in_project() -> dict[Path, dict[str, Any]]:
    found: dict[Path, dict[str, Any]] = {}
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is not None and layer.isValid() and layer.customProperty(ROLE) in TITLES:
            found.setdefault(path_of(layer), {}).setdefault(layer.customProperty(ROLE), layer)
    return found


class OpenStudy(QObject):
    changed = pyqtSignal()  # once after any burst of edits

    def __init__(self, path: Path, layers: dict[str, Any]) -> None:
        super().__init__()
        self.path, self.layers = path, layers
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.changed)
        self.memo = Memo()
        self._read: dict[str, list[Feature]] = {}
        self._checked: set[str] = set()
        self._connections = list(self._signals())
        for signal, slot in self._connections:
            signal.connect(slot)
        self._updating: list[Any] = []
        for layer in layers.values():
            layer.editingStarted.connect(self._reconnect)
            layer.subsetStringChanged.connect(self._reconnect)

    @classmethod
    def from_project(cls) -> OpenStudy | None:
        for path, layers in _studies_in_project().items():
            if layers.keys() >= set(_roles_in(path)):
                return cls(path, layers)
        return None

    @classmethod
    def load(cls, path: Path) -> OpenStudy:
        """Adds those of its layers that the project lacks."""
        path, project = path.resolve(), QgsProject.instance()
        check_geopackage(path)
        layers, root = _studies_in_project().get(path, {}), project.layerTreeRoot()
        if layers:
            group = root.findLayer(next(iter(layers.values()))).parent()
        else:
            group = root.insertGroup(0, path.stem)
        for role in _roles_in(path):
            if role not in layers:
                layers[role] = layer = QgsVectorLayer(
                    f"{path}|layername={role}", TITLES[role], "ogr"
                )
                if not layer.isValid():
                    raise InputError(tr("QGIS cannot open its layer {name}.", name=role), str(path))
                layer.setCustomProperty(ROLE, role)
                if role in FIELDS:
                    styles.style_study_layer(layer, role)
                project.addMapLayer(layer, False)
                node = group.addLayer(layer)
                node.setExpanded(False)
                node.setItemVisibilityChecked(role not in _HIDDEN)
        return cls(path, layers)

    def _signals(self) -> Iterator[tuple[Any, Callable[..., None]]]:
        names = ("layerModified", "afterCommitChanges", "afterRollBack", "subsetStringChanged")
        for role, layer in self.layers.items():
            signals = [getattr(layer, name) for name in (*names, "dataChanged")]
            for signal in (*signals, layer.undoStack().indexChanged):
                yield signal, partial(self._touch, role)

    def _touch(self, role: str, *_: Any) -> None:
        self._forget(role)
        self._timer.start(10)

    def _forget(self, role: str) -> None:
        self._read.pop(role, None)
        self._checked.discard(role)

    def _features(self, role: str) -> list[Feature]:
        """The very same list until the layer changes."""
        if role not in self.layers:
            return []
        if role not in self._read:
            self._read[role] = plain_features(self.layers[role])
        return self._read[role]

    def release(self) -> None:
        self._timer.stop()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        for layer in self.layers.values():
            layer.editingStarted.disconnect(self._reconnect)
            layer.subsetStringChanged.disconnect(self._reconnect)
        for layer in self._updating:
            layer.dataProvider().leaveUpdateMode()

    def _reconnect(self) -> None:
        """Editing or filtering a layer turns on WAL, and the others' lock-free reads then fail."""
        if not self._updating:
            self._updating = [x for x in self.layers.values() if x.dataProvider().enterUpdateMode()]
            unchanged = dict(self._read)
            for layer in self._updating:
                layer.dataProvider().reloadData()
                layer.triggerRepaint()
            self._read = unchanged

    @property
    def group(self) -> Any:
        return QgsProject.instance().layerTreeRoot().findLayer(self.layers["faults"]).parent()

    @property
    def is_modified(self) -> bool:
        return any(layer.isModified() for layer in self.layers.values())

    def feature(self, role: str, feature_id: int) -> Feature:
        return plain_feature(self.layers[role], self.layers[role].getFeature(feature_id))

    def settings(self) -> dict[str, str]:
        return _settings_of(plain_features(self.layers[SETTINGS_TABLE]))

    def glance(self) -> Study:
        """Unchecked, for lists and forms."""
        layers = {role: self._features(role) for role in FIELDS}
        return Study(layers, self.settings(), [self.path], memo=self.memo)

    def current(self) -> Study:
        """Checked, and read again only where it has changed."""
        self._refuse_filters()
        for role in self.layers.keys() - self._checked:
            self._check_whole(role)
        layers = {role: self._features(role) for role in FIELDS}
        settings = _settings_of(self._features(SETTINGS_TABLE))
        return Study(layers, settings, [self.path], memo=self.memo)

    def snapshot(self) -> Study:
        """A copy of its own, read afresh. Only the national layers are too large for that."""
        self._forget_small_layers()
        study = replace(self.current(), memo=None)
        study.notes += stray_fields(study.layers, self.path)
        study.notes += repeated_settings(self._features(SETTINGS_TABLE))
        self._forget_small_layers()
        if self.is_modified:
            message = tr("Its unsaved edits are used. The results keep a copy of what was run.")
            study.notes.append(warning(message, self.path.name))
        return study

    def _forget_small_layers(self) -> None:
        self._checked.clear()
        self._read = {role: x for role, x in self._read.items() if role in NATIONAL_FIELDS}

    def _refuse_filters(self) -> None:
        for layer in self.layers.values():
            if layer.subsetString():
                message = tr("A filter hides features from the run. Clear it, and use include.")
                raise InputError(message, layer.name())

    def _check_whole(self, role: str) -> None:
        """Against the file, as QGIS gives fewer features, and no error, when a read fails."""
        layer = self.layers[role]
        expected = feature_ids(self.path, role)
        if edits := layer.editBuffer():
            expected = expected - set(edits.deletedFeatureIds()) | set(edits.addedFeatures())
        if {feature.id for feature in self._features(role)} != expected:
            self._forget(role)
            message = tr("QGIS did not read all of it. Save the study and reopen the project.")
            raise InputError(message, layer.name())
        self._checked.add(role)

    def start_editing(self, role: str) -> Any:
        layer = self.layers[role]
        if not layer.isEditable() and not layer.startEditing():
            message = tr("The study is read-only. Copy it to a folder that can be written.")
            raise InputError(message, str(self.path))
        return layer

    @contextmanager
    def _one_undo_step(self, role: str, title: str) -> Iterator[Any]:
        layer = self.start_editing(role)
        layer.beginEditCommand(title)
        try:
            yield layer
        except BaseException:
            layer.destroyEditCommand()
            raise
        layer.endEditCommand()
        layer.triggerRepaint()

    def _field(self, layer: Any, name: str) -> int:
        index = layer.fields().lookupField(name)
        if index < 0:
            message = tr("The field {name} has been removed. Add it again, as text.", name=name)
            raise InputError(message, layer.name())
        return index

    def _add(self, layer: Any, feature: Feature) -> int:
        row, geometry = QgsFeature(layer.fields()), qgis_geometry(feature.geometry)
        if QgsWkbTypes.isMultiType(layer.wkbType()):
            geometry.convertToMultiType()
        if geometry.type() == layer.geometryType():
            row.setGeometry(geometry)
        for name, value in feature.values.items():
            if value not in (None, ""):
                row[self._field(layer, name)] = value
        if not layer.addFeature(row):
            raise InputError(tr("QGIS refused to add a feature."), layer.name())
        return row.id()

    def add(self, role: str, features: Sequence[Feature], title: str) -> list[int]:
        """Returns their ids."""
        with self._one_undo_step(role, title) as layer:
            return [self._add(layer, feature) for feature in features]

    def rewrite(
        self, role: str, features: Sequence[Feature], before: Sequence[Feature] | None, title: str
    ) -> None:
        """Puts them in the place of `before`, or of the whole layer. One with an id is changed."""
        old = {f.id: f for f in (plain_features(self.layers[role]) if before is None else before)}
        with self._one_undo_step(role, title) as layer:
            layer.deleteFeatures(list(old.keys() - {feature.id for feature in features}))
            for feature in features:
                if feature.id is None:
                    self._add(layer, feature)
                    continue
                if feature.geometry != old[feature.id].geometry:
                    layer.changeGeometry(feature.id, qgis_geometry(feature.geometry))
                for name, value in feature.values.items():
                    if value != old[feature.id].values.get(name):
                        layer.changeAttributeValue(feature.id, self._field(layer, name), value)

    def update(self, role: str, feature_id: int, texts: Mapping[str, str]) -> None:
        with self._one_undo_step(role, tr("Edit parameters")) as layer:
            for name, text in texts.items():
                layer.changeAttributeValue(feature_id, self._field(layer, name), text or None)

    def delete(self, role: str, feature_ids: list[int]) -> None:
        with self._one_undo_step(role, tr("Delete")) as layer:
            layer.deleteFeatures(feature_ids)

    def set_setting(self, name: str, text: str) -> None:
        if self.settings().get(name, "") == text:
            return
        rows = [
            row for row in plain_features(self.layers[SETTINGS_TABLE]) if row.values["key"] == name
        ]
        if rows:
            self.update(SETTINGS_TABLE, rows[-1].id or 0, {"value": text})
        else:
            self.add(SETTINGS_TABLE, [Feature(None, {"key": name, "value": text})], name)
