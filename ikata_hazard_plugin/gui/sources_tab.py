"""The faults, zones and sites of the open study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from qgis.PyQt.QtWidgets import QDialog, QGridLayout, QMenu, QVBoxLayout, QWidget

from ..analyses.scenario import choice
from ..analyses.studies import PLATE, PLATE_OPTIONS, plate_features
from ..engine.messages import tr
from ..engine.problems import Problem, raise_if_fatal
from ..engine.sources.fault import Fault
from ..formats.fault_layers import import_faults
from ..formats.fields import FIELDS
from ..formats.gis import Feature
from ..formats.parameters import as_text, parse_all
from ..formats.source_records import SourceReader
from ..formats.study import Study
from ..formats.versions import is_included
from . import national
from .asperities_dialog import AsperitiesDialog
from .catalogue_dialog import CatalogueDialog
from .digitizing import Digitizing
from .features import plain_features
from .forms import ParameterForm
from .import_dialog import ImportDialog
from .map_tools import zoom_to
from .open_study import OpenStudy
from .planes import show_planes
from .ruptures_dialog import RupturesDialog
from .segment_tools import SegmentTools
from .source_list import SourceList
from .status import Status
from .tree_editor import TreeEditor
from .widgets import button, ok_and_cancel

_ABOVE = {
    "faults": (tr("Draw fault"), "mActionCaptureLine"),
    "segments": (tr("Draw fault zone"), "mActionCaptureLine"),
    "zones": (tr("Draw zone"), "mActionCapturePolygon"),
    "sites": (tr("Add site"), "mActionCapturePoint"),
    "site_areas": (tr("Draw site area"), "mActionCapturePolygon"),
    "import": (tr("Import faults…"), "mActionAddOgrLayer"),
    "catalogue": (tr("Catalogue…"), "mActionAddDelimitedTextLayer"),
    "asperities": (tr("Asperities…"), "mActionRectangleExtent"),
}
_BELOW = {
    "edit": (tr("Parameters…"), "mActionFormView"),
    "reshape": (tr("Move vertices"), "mActionVertexToolActiveLayer"),
    "zoom": (tr("Zoom to"), "mActionZoomToSelected"),
    "delete": (tr("Delete"), "mActionDeleteSelected"),
    "logic": (tr("Logic tree…"), "mIconTreeView"),
    "ruptures": (tr("Ruptures…"), "mActionOpenTable"),
}
_MENUS = {
    tr("Segments"): {
        "split": tr("Split at a click"),
        "merge": tr("Merge the selected"),
        "earlier": tr("Move earlier"),
        "later": tr("Move later"),
    },
    tr("Subduction"): {"plate": tr("Import a plate…"), "surfaces": tr("Draw a region on it")},
}


class SourcesTab(QWidget):
    def __init__(self, iface: Any, status: Status) -> None:
        super().__init__()
        self._iface, self._status = iface, status
        self._study: OpenStudy | None = None
        self.digitizing: Digitizing | None = None
        self._segments: SegmentTools | None = None
        self.import_dialog: ImportDialog | None = None
        self.dialog: Any = None  # the last of the others that was opened
        self.ruptures: RupturesDialog | None = None
        self.catalogue: CatalogueDialog | None = None

        self._national: tuple[Any, list[Any]] = None, []  # features, and their planes
        self.tree = SourceList()
        self.tree.itemDoubleClicked.connect(lambda *_: self._act("edit"))
        self.tree.setExpandsOnDoubleClick(False)
        self.buttons = {
            name: button(text, self._action(name), icon)
            for name, (text, icon) in (_ABOVE | _BELOW).items()
        }
        above = [self.buttons[name] for name in _ABOVE]
        self.menu_actions: dict[str, Any] = {}
        for title, entries in _MENUS.items():
            above.append(button(title, lambda: None))
            above[-1].setMenu(menu := QMenu(self))
            self.menu_actions |= {k: menu.addAction(x, self._action(k)) for k, x in entries.items()}
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for index, widget in enumerate(above):
            layout.addWidget(widget, *divmod(index, 2))
        layout.addWidget(self.tree, 5, 0, 1, 2)
        for index, name in enumerate(_BELOW, 12):
            layout.addWidget(self.buttons[name], *divmod(index, 2))

    @property
    def faults(self) -> list[Fault]:
        """Those that are sound sources."""
        return [each.spec for each in self.tree.described.values() if isinstance(each.spec, Fault)]

    def set_study(self, study: OpenStudy | None) -> None:
        if self.digitizing and self._segments:
            self.digitizing.release()
            self._segments.release()
        self._close_ruptures()
        if self.catalogue is not None:
            self.catalogue.shut_down()
        self.catalogue = None
        self._study = study
        self.digitizing = Digitizing(self._iface, study, self._status) if study else None
        self._segments = SegmentTools(self._iface, study, self._status) if study else None
        self.refresh()

    def refresh(self) -> None:
        study = self._study.glance() if self._study else Study()
        self.tree.show_study(study)
        if self._national[0] is not (features := study.layers["national_sources"]):
            self._national = (
                features,
                [ring for each in features for ring in national.outlines_of(each)],
            )
        if self._study:
            planes = [each.plane for each in self.tree.described.values() if each.plane]
            show_planes(self._study, planes, self._national[1])

    def go_to(self, role: str, feature_id: int) -> None:
        if self._study is None:
            return
        layer = self._study.layers[role]
        if item := self.tree.entries.get((role, feature_id)):
            self.tree.setCurrentItem(item)
        layer.selectByIds([feature_id])
        geometry = layer.getFeature(feature_id).geometry()
        if not geometry.isEmpty():
            zoom_to(self._iface.mapCanvas(), geometry.boundingBox())

    def _action(self, name: str) -> Callable[[], None]:
        return lambda: self._act(name)

    def _act(self, name: str) -> None:
        study, digitizing, segments = self._study, self.digitizing, self._segments
        if study is None or digitizing is None or segments is None:
            return
        chosen = self.tree.chosen()
        role = chosen[0][0] if chosen else "faults"
        actions: dict[str, Callable[[], None]] = {
            "import": lambda: self._ask_to_import(study),
            "plate": lambda: self._ask_for_plate(study),
            "catalogue": lambda: self._show_catalogue(study),
            "asperities": lambda: self._edit_asperities(study, chosen),
            "logic": lambda: self._edit_tree(study),
            "ruptures": lambda: self._show_ruptures(study),
            "reshape": lambda: digitizing.reshape("segments" if role == "fault_zones" else role),
            "split": segments.split,
            "merge": lambda: segments.merge(chosen),
            "earlier": lambda: segments.move(chosen, -1),
            "later": lambda: segments.move(chosen, 1),
        }
        on_chosen: dict[str, Callable[[], None]] = {
            "edit": lambda: digitizing.edit(*chosen[0]),
            "zoom": lambda: self.go_to(*chosen[0]),
            "delete": lambda: self._delete(study, chosen),
        }
        with self._status.reporting():
            if name in FIELDS:
                digitizing.draw(name)
            elif name in on_chosen and not chosen:
                self._status.message.setText(tr("Select a fault, zone or site in the list first."))
            else:
                (actions | on_chosen)[name]()

    def _delete(self, study: OpenStudy, chosen: list[tuple[str, int]]) -> None:
        """A fault zone with its segments, and a plate with all its contours."""
        layers, gone = study.glance().layers, list(chosen)
        parts = {
            "fault_zones": ("fault_zone", "segments", "surfaces"),
            "plates": ("name", "plates"),
        }
        for role, feature_id in chosen:
            if role in parts and (name := as_text(study.feature(role, feature_id).values["name"])):
                key, *roles = parts[role]
                gone += [
                    (r, f.id or 0)
                    for r in roles
                    for f in layers[r]
                    if as_text(f.values[key]) == name
                ]
        for role in dict(gone):
            study.delete(role, list({key for layer, key in gone if layer == role}))
            self._iface.setActiveLayer(study.layers[role])  # for Undo

    def _open(self, dialog: Any, accepted: Callable[[], None]) -> None:
        def report() -> None:
            with self._status.reporting():
                accepted()

        self.dialog = dialog
        dialog.accepted.connect(report)
        dialog.finished.connect(lambda _: dialog.deleteLater())
        dialog.open()

    def _edit_tree(self, study: OpenStudy) -> None:
        editor = TreeEditor(self._iface.mainWindow(), study)
        self._open(editor, editor.apply)

    def _edit_asperities(self, study: OpenStudy, chosen: list[tuple[str, int]]) -> None:
        def store() -> None:
            for name, text in dialog.settings.items():
                study.set_setting(name, text)
            self._status.say(tr("Press Run to simulate it."))

        seen = study.glance()
        names = {
            (m.layer, m.feature.id): m.name for m in choice.faults_of(SourceReader(seen.layers))
        }
        name = names.get(chosen[0], "") if chosen else ""
        dialog = AsperitiesDialog(self._iface.mainWindow(), seen, list(names.values()), name)
        self._open(dialog, store)

    def _close_ruptures(self) -> None:
        if self.ruptures is not None:
            self.ruptures.reject()
            self.ruptures.deleteLater()
            self.ruptures = None

    def _show_ruptures(self, study: OpenStudy) -> None:
        self._close_ruptures()
        self.ruptures = RupturesDialog(self._iface, study, self._status)
        self.ruptures.compute()

    def _show_catalogue(self, study: OpenStudy) -> None:
        """The same window again, which holds the events that it has read."""
        if self.catalogue is None:
            self.catalogue = CatalogueDialog(self._iface, study, self._status)
        self.catalogue.show()
        self.catalogue.raise_()

    def _ask_for_plate(self, study: OpenStudy) -> None:
        def add(imported: tuple[list[Feature], list[Problem]]) -> None:
            study.add("plates", imported[0], PLATE.title)
            self._status.say(tr("Now draw a region on it, or let a zone follow it."), imported[1])

        def start() -> None:
            (values, problems), seen = parse_all(PLATE_OPTIONS, dialog.form.texts), study.glance()
            raise_if_fatal(problems)
            self._status.start(PLATE.title, lambda _: plate_features(seen, values), add)

        dialog: Any = QDialog(self._iface.mainWindow())
        dialog.setWindowTitle(PLATE.title)
        dialog.form, dialog.buttons = ParameterForm(PLATE_OPTIONS), ok_and_cancel(dialog)
        layout = QVBoxLayout(dialog)
        layout.addWidget(dialog.form)
        layout.addWidget(dialog.buttons)
        dialog.resize(480, 0)
        self._open(dialog, start)

    def _ask_to_import(self, study: OpenStudy) -> None:
        def add(imported: tuple[list[Feature], list[Problem]]) -> None:
            faults, notes = imported
            ids = dict(zip((f.id for f in faults), study.add("faults", faults, title)))
            self._iface.setActiveLayer(study.layers["faults"])
            text = tr(
                "Imported {count} faults, {left_out} of them switched off.",
                count=len(faults),
                left_out=sum(not is_included(fault) for fault in faults),
            )
            self._status.say(text, [replace(n, feature_id=ids.get(n.feature_id)) for n in notes])

        def start() -> None:
            layer, rules = dialog.layers.currentLayer(), dialog.rules
            features, name = plain_features(layer), layer.name()
            self._status.start(title, lambda _: import_faults(features, rules, name), add)

        title = tr("Import faults")
        dialog = self.import_dialog = ImportDialog(self._iface.mainWindow(), study.layers["faults"])
        self._open(dialog, start)
