"""The faults, zones and sites of the open study."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, NamedTuple

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QGridLayout, QTreeWidget, QTreeWidgetItem, QWidget

from ..analyses.implications import summary
from ..engine.geometry.fault_plane import FaultPlane
from ..engine.messages import tr
from ..engine.problems import Problem
from ..engine.sources.fault import Fault
from ..formats.fault_layers import import_faults
from ..formats.fault_records import read_plane
from ..formats.fields import FIELDS
from ..formats.gis import Feature
from ..formats.site_areas import read_site
from ..formats.source_records import Spec, is_included, names_of, read_source
from .digitizing import Digitizing
from .features import plain_features
from .import_dialog import ImportDialog
from .map_tools import zoom_to
from .open_study import TITLES, OpenStudy
from .planes import show_planes
from .status import Status
from .widgets import button, problem_icon

_KEY = Qt.ItemDataRole.UserRole
_RARE = ("surfaces", "points")  # mostly imported; drawn with QGIS's own Add Feature
_MOST_POINTS = 300


class Description(NamedTuple):
    text: str
    problems: list[Problem]
    plane: FaultPlane | None = None
    spec: Spec | None = None


def _describe(role: str, feature: Feature, name: str) -> Description:
    if role.startswith("site"):
        sites, problems = read_site(role, feature)
        return Description(f"{sites.lon[0]:.4f}, {sites.lat[0]:.4f}" if sites else "", problems)
    if not is_included(feature):
        return Description(tr("no earthquakes"), [])
    spec, problems = read_source(role, feature, name)
    plane = read_plane(feature) if role == "faults" else None
    return Description(summary(spec) if spec else tr("unfinished"), problems, plane, spec)


class SourcesTab(QWidget):
    def __init__(self, iface: Any, status: Status) -> None:
        super().__init__()
        self._iface, self._status = iface, status
        self._study: OpenStudy | None = None
        self.digitizing: Digitizing | None = None
        self.import_dialog: ImportDialog | None = None
        self._described: dict[str, Description] = {}  # so that one edit rereads one feature

        self.tree = QTreeWidget()
        self.tree.setHeaderLabels([tr("Name"), tr("Magnitude, recurrence")])
        self.tree.setColumnWidth(0, 165)
        self.tree.setIndentation(12)
        self.tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.tree.itemDoubleClicked.connect(lambda *_: self._act("edit"))
        self._branches = {role: QTreeWidgetItem(self.tree) for role in FIELDS}
        self.tree.expandAll()

        captions = {
            "faults": (tr("Draw fault"), "mActionCaptureLine"),
            "zones": (tr("Draw zone"), "mActionCapturePolygon"),
            "sites": (tr("Add site"), "mActionCapturePoint"),
            "site_areas": (tr("Draw site area"), "mActionCapturePolygon"),
            "import": (tr("Import faults…"), "mActionAddOgrLayer"),
            "edit": (tr("Parameters…"), "mActionFormView"),
            "reshape": (tr("Move vertices"), "mActionVertexToolActiveLayer"),
            "zoom": (tr("Zoom to"), "mActionZoomToSelected"),
            "delete": (tr("Delete"), "mActionDeleteSelected"),
        }
        self.buttons = {
            name: button(text, self._action(name), icon) for name, (text, icon) in captions.items()
        }
        layout = QGridLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        widgets = list(self.buttons.values())
        for index, widget in enumerate(widgets[:4]):
            layout.addWidget(widget, *divmod(index, 2))
        layout.addWidget(self.tree, 2, 0, 1, 2)
        layout.addWidget(widgets[4], 5, 0, 1, 2)
        for index, widget in enumerate(widgets[5:], 6):
            layout.addWidget(widget, *divmod(index, 2))

    @property
    def faults(self) -> list[Fault]:
        """Those that are sound sources."""
        return [each.spec for each in self._described.values() if isinstance(each.spec, Fault)]

    def set_study(self, study: OpenStudy | None) -> None:
        if self.digitizing is not None:
            self.digitizing.release()
        self._study = study
        self.digitizing = Digitizing(self._iface, study, self._status) if study else None
        self.refresh()

    def refresh(self) -> None:
        chosen, before, self._described = self._chosen(), self._described, {}
        planes = []
        for role, branch in self._branches.items():
            features = plain_features(self._study.layers[role]) if self._study else []
            branch.takeChildren()
            branch.setText(0, f"{TITLES[role]} ({len(features)})")
            branch.setHidden(role in _RARE and not features)
            named = list(zip(features, names_of(role, features)))
            if role == "points" and len(named) > _MOST_POINTS:
                named = named[:_MOST_POINTS]
                QTreeWidgetItem(branch, ["…", tr("The attribute table lists them all")])
            for feature, name in named:
                key = repr((name, feature))
                self._described[key] = before.get(key) or _describe(role, feature, name)
                text, problems, plane, _ = self._described[key]
                planes += [plane] if plane else []
                item = QTreeWidgetItem(branch, [name, text])
                item.setData(0, _KEY, (role, feature.id))
                item.setSelected((role, feature.id) in chosen)
                if problems:
                    item.setIcon(1, problem_icon(any(problem.fatal for problem in problems)))
                    item.setToolTip(1, "\n".join(problem.message for problem in problems))
        if self._study:
            show_planes(self._study, planes)

    def go_to(self, role: str, feature_id: int) -> None:
        if self._study is None:
            return
        layer, branch = self._study.layers[role], self._branches[role]
        for item in map(branch.child, range(branch.childCount())):
            if item.data(0, _KEY) == (role, feature_id):
                self.tree.setCurrentItem(item)
        layer.selectByIds([feature_id])
        geometry = layer.getFeature(feature_id).geometry()
        if not geometry.isEmpty():
            zoom_to(self._iface.mapCanvas(), geometry.boundingBox())

    def _chosen(self) -> list[tuple[str, int]]:
        return list(filter(None, (item.data(0, _KEY) for item in self.tree.selectedItems())))

    def _action(self, name: str) -> Callable[[], None]:
        return lambda: self._act(name)

    def _act(self, name: str) -> None:
        if self._study is None or self.digitizing is None:
            return
        chosen = self._chosen()
        with self._status.reporting():
            if name in FIELDS:
                self.digitizing.draw(name)
            elif name == "import":
                self._ask_to_import(self._study)
            elif name == "reshape":
                self.digitizing.reshape(chosen[0][0] if chosen else "faults")
            elif not chosen:
                self._status.message.setText(tr("Select a fault, zone or site in the list first."))
            elif name == "edit":
                self.digitizing.edit(*chosen[0])
            elif name == "zoom":
                self.go_to(*chosen[0])
            else:
                for role in dict(chosen):
                    self._study.delete(role, [key for layer, key in chosen if layer == role])
                    self._iface.setActiveLayer(self._study.layers[role])  # for Undo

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
            with self._status.reporting():
                layer, rules = dialog.layers.currentLayer(), dialog.rules
                features, name = plain_features(layer), layer.name()
                self._status.start(title, lambda _: import_faults(features, rules, name), add)

        title = tr("Import faults")
        dialog = self.import_dialog = ImportDialog(self._iface.mainWindow(), study.layers["faults"])
        dialog.accepted.connect(start)
        dialog.finished.connect(lambda _: dialog.deleteLater())
        dialog.open()
