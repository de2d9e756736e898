"""The dock: opens a study, holds the tabs, and starts runs."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRectangle
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QLabel, QMenu, QSizePolicy, QTabWidget

from ..analyses.analysis import Outcome
from ..analyses.export import EXPORT, export
from ..analyses.hazard.commands import SHAKING
from ..analyses.hazard.parameters import RUN_SETTINGS
from ..analyses.joint.run import JOINT
from ..analyses.studies import EXAMPLE, EXAMPLE_TITLES, IMPORT
from ..analyses.tsunami.run import TSUNAMI
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.progress import Progress
from ..formats.finished_tiles import has_tiles
from ..formats.national.gaps import PartialModel
from ..formats.parameters import parse_all
from ..formats.results import clear_dead_runs, unused
from ..formats.study import Study, is_geopackage_study, write_study
from . import profile, styles
from .analysis_pages import AnalysisPages
from .gaps_dialog import GapsDialog
from .joint_wizard import JointWizard
from .map_tools import zoom_to
from .open_study import OpenStudy
from .results_tab import ResultsTab
from .run_tab import region_geometry
from .saving import Saving
from .sources_tab import SourcesTab
from .speed_notice import SpeedNotice
from .status import Status
from .widgets import add_below_map, button, column, literal_tip, note, remove_panel, row, scrolling

_JAPAN = QgsRectangle(128, 30, 146, 46)
_LONGEST_WAIT_MS = 600


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Ikata Hazard"))
        self.setObjectName("IkataHazard")
        self._iface = iface
        self.study: OpenStudy | None = None
        self.status = Status()
        self.sources, self.results = SourcesTab(iface, self.status), ResultsTab(iface, self.status)
        self.pages = AnalysisPages(iface, self.status)
        self.examples = {
            name: button(title, partial(self.open_example, name))
            for name, title in EXAMPLE_TITLES.items()
        }
        self.national_button = button(
            tr("The national model, from J-SHIS files…"), self._ask_national
        )
        self._welcome = column(
            note(tr("Make or open a study, or start from an example:")),
            *self.examples.values(),
            self.national_button,
            None,
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(column(self._welcome, self.sources)), tr("Sources"))
        self.tabs.addTab(self.pages.model_stack, tr("Models"))
        self.tabs.addTab(self.pages.run_stack, tr("Run"))
        self.tabs.addTab(self.results, tr("Results"))
        self.title = QLabel()
        self.title.setTextFormat(Qt.TextFormat.PlainText)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons = {
            "new": button(tr("New…"), self._ask_new, "mActionFileNew"),
            "open": button(
                tr("Open…"), self._ask_open, "mActionFileOpen", tr("A study, or a job.ini")
            ),
            "example": button(tr("Open example"), lambda: None),
            "save": button(tr("Save"), self.save, "mActionFileSave"),
            "export": button(tr("Export…"), self._ask_export, tip=EXPORT.title),
            "live": button(
                tr("Live curve"), self.go_live, tip=tr("A site's curve that follows every edit")
            ),
            "check": button(
                tr("Check"), self.check, tip=tr("List the problems, and estimate the run")
            ),
            "run": button(tr("Run"), self.run, "mActionStart"),
        }
        new, open_, example, save, to_job, live, check, run = self.buttons.values()
        self.live: Any = None
        self.speed = SpeedNotice(self.status)
        example.setMenu(QMenu(example))
        for name, title in EXAMPLE_TITLES.items():
            example.menu().addAction(title, partial(self.open_example, name))
        example.menu().addAction(self.national_button.text(), self._ask_national)
        self.wizard: JointWizard | None = None
        self.guide_button = button(tr("Guide…"), self.guide, tip=tr("The five steps, one by one"))
        chooser = row(QLabel(tr("Analysis")), self.pages.chooser, self.guide_button)
        chooser.layout().setStretch(1, 1)
        heading = row(self.title, save, to_job)
        heading.layout().setStretch(0, 1)
        body = column(
            row(new, open_, example),
            heading,
            chooser,
            self.tabs,
            row(live, check, run),
            self.speed,
            self.status,
        )
        body.layout().setContentsMargins(4, 4, 4, 4)
        body.layout().setStretchFactor(self.tabs, 1)
        body.setMinimumWidth(390)
        self.setWidget(body)

        self._refresh_timer = QTimer(self)
        self._refresh_timer.setSingleShot(True)
        self._refresh_timer.timeout.connect(self._refresh)
        self.speed.refresh()
        self.status.busy_changed.connect(self.speed.refresh)
        self.status.busy_changed.connect(self._enable)
        self.status.problem_chosen.connect(self._go_to)
        self.pages.entered.connect(self._set_setting)
        self._saving = Saving(iface.mainWindow())
        self._connections = (
            (self._saving.failed, self._not_saved),
            (self._saving.caught_up, lambda: self.status.say(tr("The study is saved."))),
            (QgsProject.instance().projectSaved, self._save_with_project),
            (QgsProject.instance().layersWillBeRemoved, self._layers_leaving),
            (QgsProject.instance().cleared, self.status.abandon),
            (iface.projectRead, self._resume),
        )
        for signal, slot in self._connections:
            signal.connect(slot)
        self._resume()

    def shut_down(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._saving.shut_down()
        self._set_study(None)
        self.pages.shut_down()
        self.results.shut_down()

    def new_study(self, path: Path) -> None:
        with self.status.reporting():
            write_study(Study(settings={"region": "auto", "displacement.region": "auto"}), path)
            self._load(path)
            self.status.say(tr("Draw a fault or a zone, or import faults."))

    def open_study(self, path: Path) -> None:
        with self.status.reporting():
            self._load(path)

    def convert(self, source: Path, path: Path, leave_out: str = "") -> None:
        def work(progress: Progress) -> Outcome | PartialModel:
            texts = {"input": source, "study": path, "leave_out": leave_out}
            try:
                return IMPORT.execute(texts, progress)
            except PartialModel as error:
                return error

        def done(outcome: Outcome | PartialModel) -> None:
            if isinstance(outcome, PartialModel):
                self.status.refuse(outcome.problems)
                self.gaps_dialog = dialog = GapsDialog(self, outcome.reasons)
                dialog.accepted.connect(lambda: self.convert(source, path, dialog.leave_out))
                dialog.open()
            else:
                self._load(path)
                self._tell(outcome)

        self.status.start(IMPORT.title, work, done)

    def open_example(self, name: str = "ikata") -> None:
        """A fresh copy each time, as an earlier one may have become someone's work."""
        path = unused(profile.home() / f"{name}.gpkg")
        with self.status.reporting():
            EXAMPLE.execute({"name": name, "study": path}, Progress())
            self._load(path)
            self.status.say(tr("An example is no assessment. Press Run."))

    def save(self) -> None:
        if self.study is not None:
            self.pages.finish_typing()
            self._saving.save(list(self.study.layers.values()))

    def _save_with_project(self) -> None:
        if self.study is not None:
            self.pages.finish_typing()
        self._saving.save(list(QgsProject.instance().mapLayers().values()))

    def _not_saved(self, problems: list[Problem]) -> None:
        self.status.say(tr("The study's file is not up to date."), problems)
        self.setUserVisible(True)

    def export(self, folder: Path) -> None:
        with self.status.reporting():
            work = partial(export, self._finished_study().snapshot(), {}, folder)
            self.status.start(EXPORT.title, work, self._tell)

    def _tell(self, outcome: Outcome) -> None:
        self.status.say(outcome.summary, outcome.warnings)

    def _ask_export(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("A folder for the job")):
            self.export(Path(folder))

    def guide(self) -> None:
        with self.status.reporting():
            self.wizard = wizard = JointWizard(
                self._iface.mainWindow(), self._finished_study(), self.status
            )
            wizard.accepted.connect(lambda: QTimer.singleShot(0, self.run))
            wizard.finished.connect(lambda _: wizard.deleteLater())
            wizard.open()

    def go_live(self) -> None:
        from .live_panel import LivePanel

        with self.status.reporting():
            if self.live is None:
                self.live = LivePanel(self._iface, self._finished_study())
                self.live.settled.connect(self._catch_up)
                add_below_map(self._iface, self.live)
            self.live.setUserVisible(True)

    def check(self) -> None:
        with self.status.reporting():
            study = self._finished_study().snapshot()
            work = partial(self.pages.computation.check, study, {})
            self.status.start(tr("Checking"), work, self._tell)

    def run(self) -> None:
        def work(progress: Progress) -> Outcome:
            clear_dead_runs(home)
            return computation.run(study, {}, folder, progress)

        def done(outcome: Outcome) -> None:
            self.results.add(folder)
            self.tabs.setCurrentWidget(self.results)
            self.results.pick()
            has_sites = computation.shows_sites or (outcome.findings and computation is not SHAKING)
            if has_sites and self.results.sites_button.isEnabled():
                self.results.show_sites()
            nearby = str(folder.relative_to(study.folder))
            self.status.say(outcome.summary.replace(str(folder), nearby), outcome.warnings)

        with self.status.reporting():
            study = self._finished_study().snapshot()
            # A new folder for each run: QGIS holds the earlier rasters open.
            home = study.folder / f"{study.files[0].stem}_results"
            folder = unused(home / datetime.now().strftime("%Y-%m-%d_%H%M%S"))
            computation = self.pages.computation
            if (
                computation is SHAKING
                and parse_all([RUN_SETTINGS["resume"]], study.settings)[0]["resume"]
            ):
                folder = max(filter(has_tiles, home.glob("*")), default=folder)
            self.status.start(computation.title, work, done)

    def _finished_study(self) -> OpenStudy:
        """With the entry that is still being typed: on macOS a button takes no focus."""
        if self.study is None:
            raise InputError(tr("No study is open"))
        self.pages.finish_typing()
        return self.study

    def _ask_where(self, suggestion: str = "") -> Path | None:
        name = QFileDialog.getSaveFileName(
            self,
            tr("New study"),
            suggestion,
            tr("Study (*.gpkg)"),
            options=QFileDialog.Option.DontConfirmOverwrite,  # a study is never overwritten
        )[0]
        return Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg") if name else None

    def _ask_new(self) -> None:
        if path := self._ask_where():
            self.new_study(path)

    def _ask_open(self) -> None:
        kinds = tr("Studies and OpenQuake jobs (*.gpkg *.json *.ini);;All files (*)")
        name = QFileDialog.getOpenFileName(self, tr("Open a study"), "", kinds)[0]
        if not name:
            return
        with self.status.reporting():
            if is_geopackage_study(Path(name)):
                self._load(Path(name))
            elif path := self._ask_where(str(unused(Path(name).with_suffix(".gpkg")))):
                self.convert(Path(name), path)

    def _ask_national(self) -> None:
        name = QFileDialog.getExistingDirectory(self, tr("The folder of J-SHIS parameter files"))
        if name and (path := self._ask_where(str(unused(Path(name).parent / "national.gpkg")))):
            self.convert(Path(name), path)

    def _load(self, path: Path) -> None:
        project = QgsProject.instance()
        was_empty = not project.mapLayers()
        study = OpenStudy.load(path)
        if was_empty and (coast := styles.coastline()):
            study.group.addLayer(project.addMapLayer(coast, False))
        self._set_study(study)
        self.tabs.setCurrentIndex(0)
        region = region_geometry(self.pages.run.form.texts.get("region", ""))
        boxes = [x.extent() for x in study.layers.values() if x.isSpatial() and x.featureCount()]
        for other in boxes[1:]:
            boxes[0].combineExtentWith(other)
        if region or boxes or was_empty:
            is_japan = not boxes or "national_sources" in study.layers
            box = region.boundingBox() if region else _JAPAN if is_japan else boxes[0]
            # QGIS zooms to the first layers of a project itself, a moment from now.
            QTimer.singleShot(50, lambda: zoom_to(self._iface.mapCanvas(), box))

    def _resume(self) -> None:
        self._set_study(OpenStudy.from_project())

    def _layers_leaving(self, leaving: list[str]) -> None:
        if self.study and any(layer.id() in leaving for layer in self.study.layers.values()):
            self._set_study(None)

    def _set_study(self, study: OpenStudy | None) -> None:
        self.status.abandon()
        if self.live is not None:
            remove_panel(self._iface, self.live)
            self.live = None
        if self.study is not None:
            self.study.changed.disconnect(self._edited)
            self._refresh_timer.stop()
            self.study.release()
        self.study = study
        self.sources.set_study(study)
        self.results.set_study(study)
        if study is not None:
            study.changed.connect(self._edited)
        self._show_settings()

    def _edited(self) -> None:
        """A live curve comes before the list of sources, which would hold it up."""
        if self.live is not None:
            self.live.follow()
        if self.live is not None and self.live.task is not None:
            self._refresh_timer.start(_LONGEST_WAIT_MS)
        else:
            self._refresh()

    def _catch_up(self) -> None:
        if self._refresh_timer.isActive():
            self._refresh_timer.start(0)

    def _refresh(self) -> None:
        with self.status.reporting():
            self.sources.refresh()
            self._show_settings()

    def _show_settings(self) -> None:
        study = self.study
        texts = study.settings() if study else {}
        self.pages.show_settings(texts, study.path.parent if study else Path(), self.sources.faults)
        self.title.setText(
            study.path.name + " *" * study.is_modified if study else tr("No study is open")
        )
        self.title.setToolTip(literal_tip(str(study.path)) if study else "")
        self._enable()

    def _enable(self) -> None:
        is_open, is_idle = self.study is not None, self.status.task is None
        self._welcome.setVisible(not is_open)
        self.guide_button.setVisible(is_open and self.pages.computation in (TSUNAMI, JOINT))
        self.guide_button.setEnabled(is_idle)
        self.sources.setVisible(is_open)
        for widget in (self.pages.chooser, self.pages.model_stack, self.pages.run_stack):
            widget.setEnabled(is_open)
        for name in ("new", "open", "example"):
            self.buttons[name].setEnabled(is_idle)
        for name in ("export", "check", "run"):
            self.buttons[name].setEnabled(is_open and is_idle)
        self.buttons["live"].setEnabled(is_open)
        self.buttons["save"].setEnabled(bool(self.study and self.study.is_modified))

    def _set_setting(self, name: str, text: str) -> None:
        if self.study is not None:
            with self.status.reporting():
                self.study.set_setting(name, text)

    def _go_to(self, problem: Problem) -> None:
        if problem.layer and problem.feature_id is not None:
            self.tabs.setCurrentIndex(0)
            self.sources.go_to(problem.layer, problem.feature_id)
        elif problem.layer == "tree":
            self.sources.buttons["logic"].click()
        elif problem.where == tr("Region"):
            self.tabs.setCurrentWidget(self.pages.run_stack)
