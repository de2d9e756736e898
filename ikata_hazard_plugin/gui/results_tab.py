"""The runs in the project: their maps, what they rest on, and the tool for curves."""

from __future__ import annotations

from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QListWidget, QMenu, QTextBrowser, QVBoxLayout, QWidget

from ..analyses.analysis import Outcome
from ..analyses.comparison import COMPARE
from ..analyses.computations import PROBES
from ..analyses.jshis.reading import FROM_JSHIS
from ..analyses.jshis.writing import TO_JSHIS
from ..analyses.provenance import REPEAT
from ..analyses.report.run import REPORT
from ..analyses.wording import audit_of, models_of
from ..engine.messages import tr
from ..engine.problems import InputError
from ..formats.mesh_codes import code_at
from ..formats.results import read_manifest, unused
from . import result_layers
from .curve_panel import CurvePanel
from .freshness import Freshness
from .map_tools import lon_lat_of
from .open_study import OpenStudy
from .print_layout import make_layout
from .report_dialog import ReportDialog
from .status import Status
from .widgets import Combo, add_below_map, button, remove_panel, row

_COUNTED = {
    "events": tr("Events"),
    "ruptures": tr("Ruptures"),
    "faults": tr("Faults"),
    "cells": tr("Cells"),
    "sites": tr("Sites"),
}


def _account(manifest: dict[str, Any]) -> str:
    numbers = {title: manifest["counts"].get(key) for key, title in _COUNTED.items()}
    counts = " ".join(f"{title}: {count:,}." for title, count in numbers.items() if count)
    sections = {
        "": [*manifest["findings"], *audit_of(manifest), *filter(None, [counts])],
        tr("Models"): models_of(manifest),
        tr("Not checked against a publication"): manifest.get("recalled"),
        tr("Warnings"): manifest["warnings"],
        tr("Credits"): manifest.get("credits"),
    }
    return "".join(
        f"<h4>{title}</h4>" * bool(title)
        + "".join(f'<p style="margin: 3px 0">{escape(x)}</p>' for x in lines)
        for title, lines in sections.items()
        if lines
    )


class ResultsTab(QWidget):
    def __init__(self, iface: Any, status: Status) -> None:
        super().__init__()
        self._iface, self._canvas, self._status = iface, iface.mapCanvas(), status
        self._study: OpenStudy | None = None
        self.panel: CurvePanel | None = None
        self._probe: Any = None  # the class that gives the curves of the run in hand
        self.runs, self.maps, self.account = Combo(), QListWidget(), QTextBrowser()
        self.maps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.runs.activated.connect(lambda _: self._choose_run())
        self.maps.itemClicked.connect(lambda item: self._choose_map(self.maps.row(item)))
        self.maps.itemActivated.connect(lambda item: self._choose_map(self.maps.row(item)))
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self._tool.canvasClicked.connect(self._clicked)
        self.pick_button = button(tr("Click the map for curves"), self.pick, "mActionIdentify")
        self.pick_button.setCheckable(True)
        self._tool.setButton(self.pick_button)
        self.sites_button = button(tr("Curves of the sites"), self.show_sites)
        self._folder_button = button(tr("Show the files"), self._show_files, "mIconFolderOpen")
        self.compare_button = button(tr("Compare with"), lambda: None, tip=COMPARE.title)
        self.compare_button.setMenu(QMenu(self))
        jshis = button("J-SHIS", lambda: None)
        jshis.setMenu(menu := QMenu(self))
        menu.addAction(f"{FROM_JSHIS.title}…", partial(self._browse, self.read_jshis))
        self._write_jshis = menu.addAction(
            f"{TO_JSHIS.title}…", partial(self._browse, self.write_jshis)
        )
        self.freshness, self.report_button = Freshness(), button(tr("Report"), lambda: None)
        self.report_button.setMenu(menu := QMenu(self))
        self.report_actions = {
            "report": menu.addAction(f"{REPORT.title}…", self._ask_report),
            "layout": menu.addAction(tr("Print layout"), self._open_layout),
            "repeat": menu.addAction(REPEAT.title, self._repeat),
        }
        self.dialog: Any = None  # the last that was opened
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        for widget in (
            self.runs,
            self.freshness,
            self.maps,
            row(self.pick_button, self.sites_button),
            self.account,
            row(self.report_button, self.compare_button, jshis),
            row(
                button(tr("Open results…"), partial(self._browse, self.add), "mActionFileOpen"),
                self._folder_button,
            ),
        ):
            layout.addWidget(widget)
        for widget in (self.maps, self.account):
            widget.setMinimumHeight(45)
        layout.setStretchFactor(self.maps, 2)
        layout.setStretchFactor(self.account, 3)

        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        root = QgsProject.instance().layerTreeRoot()
        self._tree_signals = (root.addedChildren, root.removedChildren, root.visibilityChanged)
        for signal in self._tree_signals:
            signal.connect(self._tree_changed)
        self.refresh()

    @property
    def folder(self) -> Path | None:
        return Path(self.runs.currentData()) if self.runs.count() else None

    def add(self, folder: Path) -> None:
        result_layers.add_results(folder, self._study.group if self._study else None)
        self.refresh()

    def refresh(self) -> None:
        """The run in hand is the topmost that shows, so curves always belong to the map."""
        groups, before = result_layers.result_groups(), self.folder
        self.runs.clear()
        for group in groups:
            self.runs.addItem(group.name(), str(result_layers.folder_of(group)))
        shown = [index for index, group in enumerate(groups) if group.isVisible()]
        self.runs.setCurrentIndex(shown[0] if shown else max(self.runs.findData(str(before)), 0))
        self.maps.clear()
        for node in groups[self.runs.currentIndex()].children() if groups else ():
            self.maps.addItem(node.name())
            if node.itemVisibilityChecked():
                self.maps.setCurrentRow(self.maps.count() - 1)
        self.maps.setVisible(self.maps.count() > 0)
        self._probe, self._is_national = None, False
        self.account.setPlainText(tr("No results yet. Press Run."))
        if self.folder:
            try:
                manifest = read_manifest(self.folder)
                self._probe = PROBES.get(manifest["analysis"])
                self._is_national = bool(manifest["settings"].get("national_model"))
                self.account.setHtml(_account(manifest))
            except InputError as error:
                self.account.setPlainText(str(error))
        self._write_jshis.setEnabled(self._is_national)
        self._folder_button.setEnabled(bool(groups))
        self.compare_button.setEnabled(bool(groups))
        self.report_button.setEnabled(bool(groups))
        self.freshness.set_run(self.folder)
        menu = self.compare_button.menu()
        menu.clear()
        for group in groups:
            if (other := result_layers.folder_of(group)) != self.folder:
                menu.addAction(group.name(), partial(self.compare, other))
        menu.addAction(tr("A results folder…"), lambda: self._browse(self.compare))
        for widget in (self.pick_button, self.sites_button):
            widget.setEnabled(self._probe is not None)
        if self.panel is not None:
            self.panel.set_run(self.folder if self._probe else None, self._probe)
            self.panel.setVisible(self.panel.isVisible() and self._probe is not None)

    def compare(self, other: Path) -> None:
        def done(outcome: Outcome) -> None:
            self.add(out)
            self.pick()
            self._status.say(" ".join(outcome.findings[:1]), outcome.warnings)

        if self.folder:
            out = unused(self.folder.with_name(f"{self.folder.name}_compared"))
            texts = {"first": self.folder, "second": other, "out": out}
            self._status.start(COMPARE.title, partial(COMPARE.execute, texts), done)

    def set_study(self, study: OpenStudy | None) -> None:
        self._study = study
        self.freshness.set_study(study)

    def _ask_report(self) -> None:
        folders = {
            self.runs.itemText(k): Path(self.runs.itemData(k)) for k in range(self.runs.count())
        }
        with self._status.reporting():
            self.dialog = ReportDialog(self, folders, self._status)
            self.dialog.open()

    def _open_layout(self) -> None:
        with self._status.reporting():
            group = result_layers.result_groups()[self.runs.currentIndex()]
            self._iface.openLayoutDesigner(make_layout(self._canvas, group))

    def _repeat(self) -> None:
        def done(outcome: Outcome) -> None:
            self.add(out)
            self._status.say(" ".join(outcome.findings[:1]), outcome.warnings)

        if self.folder:
            out = unused(self.folder.with_name(f"{self.folder.name}_repeated"))
            work = partial(REPEAT.execute, {"results": self.folder, "out": out})
            self._status.start(REPEAT.title, work, done)

    def pick(self) -> None:
        if self._probe:
            self._canvas.setMapTool(self._tool)
            self.pick_button.setChecked(True)
            if self._is_national:
                self._ready_panel().prepare()
        else:
            self._iface.actionPan().trigger()

    def shut_down(self) -> None:
        self._timer.stop()
        self.freshness.set_run(None)
        for signal in self._tree_signals:
            signal.disconnect(self._tree_changed)
        self._canvas.unsetMapTool(self._tool)
        self._tool.deleteLater()
        if self.panel is not None:
            remove_panel(self._iface, self.panel)

    def _tree_changed(self, *_: Any) -> None:
        self._timer.start(0)

    def _choose_run(self) -> None:
        for index, group in enumerate(result_layers.result_groups()):
            group.setItemVisibilityChecked(index == self.runs.currentIndex())
            group.setExpanded(index == self.runs.currentIndex())

    def _choose_map(self, index: int) -> None:
        result_layers.show_map(result_layers.result_groups()[self.runs.currentIndex()], index)

    def _browse(self, use: Callable[[Path], None]) -> None:
        folder = QFileDialog.getExistingDirectory(self, tr("Choose a folder"))
        if folder:
            with self._status.reporting():
                use(Path(folder))

    def _show_files(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.folder)))

    def _ready_panel(self) -> CurvePanel:
        if self.panel is None:
            self.panel = CurvePanel(self._canvas)
            add_below_map(self._iface, self.panel)
            self.panel.hide()
        self.panel.set_run(self.folder, self._probe)
        return self.panel

    def _shown_panel(self) -> CurvePanel:
        (panel := self._ready_panel()).setUserVisible(True)
        return panel

    def write_jshis(self, out: Path) -> None:
        """With curves at the places that the panel lists."""
        places = [entry.result for entry in self.panel.entries] if self.panel else []
        cells = [code for place in places if (code := code_at(place.lon, place.lat))]
        work = partial(TO_JSHIS.execute, {"results": self.folder, "out": out, "cells": cells})
        self._status.start(TO_JSHIS.title, work, lambda o: self._status.say(o.summary, o.warnings))

    def read_jshis(self, folder: Path) -> None:
        def done(outcome: Outcome) -> None:
            self.add(out)
            self._status.say(outcome.summary, outcome.warnings)

        out = unused(folder.with_name(f"{folder.name}_results"))
        work = partial(FROM_JSHIS.execute, {"files": folder, "out": out})
        self._status.start(FROM_JSHIS.title, work, done)

    def show_sites(self) -> None:
        self._shown_panel().add_sites()

    def _clicked(self, point: Any, _: Any) -> None:
        with self._status.reporting():
            if self._probe:
                place = lon_lat_of(self._canvas, point)
                self._shown_panel().add_point(*place)
