"""Catalogues beside the map: read them, pick a zone, see its fit and write it into the zone."""

from __future__ import annotations

from datetime import datetime
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCsException, QgsGeometry
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QTextBrowser

from ..analyses.analysis import Outcome
from ..analyses.catalogue.branches import Catalogue
from ..analyses.catalogue.files import write_counts
from ..analyses.catalogue.fits import Fitter
from ..analyses.catalogue.merging import stamps_of
from ..analyses.catalogue.parameters import FILES, FITTING, READING, SECTION
from ..analyses.catalogue.run import CATALOGUE, account, analyse, draw, settings_of
from ..analyses.catalogue.writing import written
from ..analyses.catalogue.zones import ZoneFit, fit_whole, fit_zone, fit_zones
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..engine.progress import Progress
from ..formats.results import unused
from ..formats.source_records import names_of
from ..formats.study import Study
from . import result_layers
from .forms import ParameterForm
from .map_tools import to_lon_lat
from .open_study import OpenStudy
from .status import Status
from .task import Task
from .widgets import (
    Combo,
    ask_export_path,
    button,
    column,
    figure_canvas,
    problems_html,
    row,
    scrolling,
)


def _basis(study: Study) -> str:
    """All that the events depend on."""
    texts = SECTION.effective(study, {})
    names = "name", "shape", "depth_km"
    plates = [(f.geometry, *map(f.values.get, names)) for f in study.layers["plates"]]
    return repr(([texts[p.name] for p in (FILES, *READING)], plates, stamps_of(texts[FILES.name])))


class CatalogueDialog(QDialog):
    def __init__(self, iface: Any, study: OpenStudy, status: Status) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(CATALOGUE.title)
        self._iface, self._study, self._status = iface, study, status
        self._read: tuple[str, Catalogue] | None = None
        self.shown: tuple[Fitter, ZoneFit] | None = None
        self.task: Task | None = None  # of the fit on show
        self.reading, self.fitting = ParameterForm([FILES, *READING]), ParameterForm(FITTING)
        self.zones, self.plot, self.text = Combo(), figure_canvas(8, 4), QTextBrowser()
        self.text.setMaximumHeight(130)
        self.buttons = {
            "read": button(tr("Read and decluster"), self.read, "mActionStart"),
            "pick": button(tr("Pick on the map"), self.pick, "mActionSelect"),
            "write": button(
                tr("Write into this zone"), partial(self.write, False), "mActionSaveEdits"
            ),
            "write_all": button(tr("Write into all zones"), partial(self.write, True)),
            "export": button(tr("Export…"), self._ask_to_export),
        }
        read, pick, write, write_all, export = self.buttons.values()
        side = scrolling(column(self.reading, read, self.fitting, None))
        side.setFixedWidth(410)
        chooser = row(self.zones, pick)
        chooser.layout().setStretch(0, 1)
        main = column(chooser, self.plot, self.text, row(export, None, write_all, write))
        main.layout().setStretch(1, 1)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(main, 1)
        self.resize(1180, 600)

        self._tool = QgsMapToolEmitPoint(iface.mapCanvas())
        self._tool.canvasClicked.connect(self._clicked)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        self.zones.activated.connect(self._choose)
        for form in (self.reading, self.fitting):
            form.entered.connect(self._store)
        self._connections = (study.changed, study.layers["zones"].selectionChanged)
        for signal in self._connections:
            signal.connect(self._refresh_soon)
        self.finished.connect(lambda _: iface.mapCanvas().unsetMapTool(self._tool))

    def shut_down(self) -> None:
        self._stop_fitting()
        self._timer.stop()
        for signal in self._connections:
            signal.disconnect(self._refresh_soon)
        self.reject()
        self._tool.deleteLater()
        self.deleteLater()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _refresh_soon(self, *_: Any) -> None:
        self._timer.start(30)

    def _store(self, name: str, text: str) -> None:
        with self._status.reporting():
            self._study.set_setting(SECTION.prefix + name, text)

    def _snapshot(self) -> Study:
        for form in (self.reading, self.fitting):
            form.finish_typing()
        return self._study.snapshot()

    def read(self) -> None:
        def done(found: tuple[Catalogue, Outcome]) -> None:
            self._read = basis, found[0]
            result_layers.add_results(folder, self._study.group)
            self._status.say(found[1].findings[0], found[1].warnings)
            self.refresh()

        with self._status.reporting():
            study = self._snapshot()
            basis = _basis(study)  # now, as a file may change while it is read
            home = study.folder / f"{study.files[0].stem}_results"
            folder = unused(home / datetime.now().strftime("%Y-%m-%d_%H%M%S_catalogue"))
            self._start(partial(analyse, study, {}, folder), done)

    def _start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """Its problems show here too, as this window may cover the dock."""
        self._status.start(CATALOGUE.title, work, done)
        if self._status.task is not None:
            self._status.task.failed.connect(self._refuse)
            self._status.task.advanced.connect(self._advance)
            self._status.task.cancelled.connect(self._refresh_soon)

    def _advance(self, fraction: float, stage: str) -> None:
        self.text.setPlainText(f"{stage}: {fraction:.0%}")

    def _refuse(self, problems: list[Problem]) -> None:
        self.task = None
        self.text.setHtml(problems_html(sorted(problems, key=lambda problem: not problem.fatal)))

    def _fitter(self, study: Study) -> Callable[[], Fitter]:
        if self._read is None or self._read[0] != _basis(study):
            message = tr("Choose the catalogues, and press Read and decluster.")
            again = tr(
                "The files, settings or plates have changed. Press Read and decluster again."
            )
            raise InputError([warning(again if self._read else message)])
        return partial(Fitter, self._read[1], settings_of(study, {})[1])

    def _chosen(self, study: Study) -> int | None:
        selected = self._study.layers["zones"].selectedFeatureIds()
        return next(
            (k for k, zone in enumerate(study.layers["zones"]) if zone.id in selected), None
        )

    def _choose(self, _: int) -> None:
        self._study.layers["zones"].selectByIds(
            [self.zones.currentData()] * bool(self.zones.currentIndex())
        )

    def pick(self) -> None:
        self._iface.mapCanvas().setMapTool(self._tool)

    def _clicked(self, point: Any, _: Any) -> None:
        """Where zones overlap, each click takes the next."""
        layer = self._study.layers["zones"]
        try:
            place = QgsGeometry.fromPointXY(to_lon_lat(self._iface.mapCanvas()).transform(point))
        except QgsCsException:
            return
        under = [zone.id() for zone in layer.getFeatures() if zone.geometry().contains(place)]
        later = [
            zone for before, zone in zip(under, under[1:]) if before in layer.selectedFeatureIds()
        ]
        layer.selectByIds((later or under)[:1])

    def _stop_fitting(self) -> None:
        if self.task is not None:
            self.task.abandon()
        self.task = self.shown = None

    def refresh(self) -> None:
        def fit(progress: Progress) -> tuple[Fitter, ZoneFit]:
            fitter = make()
            return fitter, fit_whole(fitter) if index is None else fit_zone(
                fitter, study, index, progress
            )

        if not self.isVisible():
            return
        study = self._study.glance()
        study.files, index = [self._study.path], self._chosen(study)
        for form in (self.reading, self.fitting):
            form.set_texts(SECTION.own(study.settings))
        self.zones.clear()
        self.zones.addItem(tr("All events"))
        for zone, name in zip(study.layers["zones"], names_of("zones", study.layers["zones"])):
            self.zones.addItem(name, zone.id)
        self.zones.setCurrentIndex(0 if index is None else index + 1)
        self._stop_fitting()
        for name in ("write", "write_all", "export"):
            self.buttons[name].setEnabled(False)
        self.plot.figure.clear()
        try:
            make = self._fitter(study)
        except InputError as error:
            self._refuse(error.problems)
            self.plot.draw()
            return
        self.task = Task(CATALOGUE.title, fit)
        self.task.succeeded.connect(self._show)
        self.task.failed.connect(self._refuse)
        self.task.failed.connect(lambda _: self.plot.draw())
        self.task.start()

    def _show(self, found: tuple[Fitter, ZoneFit]) -> None:
        self.task, self.shown, (fitter, zone) = None, found, found
        draw(fitter, zone, self.plot.figure)
        self.plot.draw()
        lines = account(zone, fitter.settings["fewest_events"])
        problems = zone.problems + fitter.catalogue.notes * (zone.feature is None)
        self.text.setHtml(
            "".join(f"<p>{escape(line)}</p>" for line in lines) + problems_html(problems)
        )
        self.buttons["write"].setEnabled(bool(zone.feature) and zone.is_fitted)
        self.buttons["write_all"].setEnabled(self.zones.count() > 1)
        self.buttons["export"].setEnabled(True)

    def write(self, every: bool) -> None:
        def work(progress: Progress) -> tuple[list[ZoneFit], Any]:
            fitter = make()
            if every or index is None:
                zones = fit_zones(fitter, study, progress) if every else []
            else:
                zones = [fit_zone(fitter, study, index, progress)]
            return zones, written(fitter, study, zones)

        def done(found: tuple[list[ZoneFit], Any]) -> None:
            zones, (layers, problems) = found
            roles, now = ("tree", "points", "zones"), self._study.glance()
            if any(now.layers[role] != study.layers[role] for role in roles):
                raise InputError(
                    tr("The study changed meanwhile, so nothing was written. Try again.")
                )
            for role in roles:
                if layers[role] != study.layers[role]:
                    self._study.rewrite(role, layers[role], None, CATALOGUE.title)
            self._iface.setActiveLayer(self._study.layers["zones"])  # for Undo
            text = tr(
                "Zones written: {count} of {asked}.",
                count=sum(z.is_fitted for z in zones),
                asked=len(zones),
            )
            self._status.say(
                text, problems + [problem for zone in zones for problem in zone.problems]
            )
            self._refresh_soon()

        with self._status.reporting():
            study = self._snapshot()
            make, index = self._fitter(study), self._chosen(study)
            self._start(work, done)

    def _ask_to_export(self) -> None:
        if path := ask_export_path(self):
            self.export(path)

    def export(self, path: Path) -> None:
        with self._status.reporting():
            if self.shown and path.suffix.lower() == ".csv":
                write_counts(path, [self.shown[1]], Progress())
            else:
                self.plot.figure.savefig(path, dpi=200)
