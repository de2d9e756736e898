"""Hazard curves at clicked points and at the sites of a run."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QListWidget, QListWidgetItem

from ..analyses.hazard.probe import Place, Probe
from ..engine.messages import tr
from ..engine.problems import Problem
from ..engine.progress import Progress
from ..formats.site_tables import Curve, write_curves
from ..plots.hazard_curves import SITE_COLOURS, Line, draw_curves
from .map_tools import Highlight
from .task import Task
from .widgets import Combo, button, column, figure_canvas, note, row

_MOST_SITES = 20  # of a run's own; more would make the plot unreadable


@dataclass
class Entry:
    place: Place
    colour: str
    marker: Highlight
    curves: list[Curve] = field(default_factory=list)


class CurvePanel(QgsDockWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__(tr("Hazard curves"))
        self.setObjectName("IkataHazardCurves")
        self._canvas = canvas
        self._folder: Path | None = None
        self._probe: Probe | None = None
        self._waiting: list[Place | None] = []  # None stands for the run's sites
        self.task: Task | None = None
        self.entries: list[Entry] = []

        self.measure, self.sites, self.message = Combo(), QListWidget(), note()
        self.by_source = QCheckBox(tr("By source, at the selected site"))
        self.by_source.setChecked(True)
        self.plot = figure_canvas(7, 2.9)
        self.measure.activated.connect(lambda _: self._draw())
        self.by_source.clicked.connect(lambda _: self._draw())
        self.sites.currentRowChanged.connect(lambda _: self._draw())
        buttons = row(
            button(tr("Remove"), lambda: self._remove(self.sites.currentRow())),
            button(tr("Clear"), self.clear),
            button(tr("Export…"), self._ask_to_export),
        )
        controls = column(self.measure, self.sites, self.by_source, self.message, buttons)
        controls.setFixedWidth(260)
        self.setWidget(row(controls, self.plot))

    def set_folder(self, folder: Path | None) -> None:
        """Another run keeps the places, and gives them its own curves."""
        if folder != self._folder:
            places = [entry.place for entry in self.entries] + self._waiting
            self.clear()
            self._folder, self._probe = folder, None
            self.measure.clear()
            self._waiting = places if folder else []
            self._next()

    def add_point(self, lon: float, lat: float) -> None:
        self._waiting.append(Place("", lon, lat))
        self._next()

    def add_sites(self) -> None:
        self._waiting.append(None)
        self._next()

    def clear(self) -> None:
        if self.task is not None:
            self.task.abandon()
        self.task, self._waiting = None, []
        self.message.clear()
        while self.entries:
            self._remove(0)

    def shut_down(self) -> None:
        self.clear()

    def _next(self) -> None:
        if self.task is not None or not self._waiting or self._folder is None:
            return
        folder, known, wanted = self._folder, self._probe, self._waiting[0]

        def work(progress: Progress) -> tuple[Probe, Place | None, list[Curve]]:
            probe = known or Probe(folder, progress)
            return probe, wanted, probe.curves(wanted, progress) if wanted else []

        self.message.setText(tr("Computing…"))
        self.task = Task(tr("Hazard curves"), work)
        self.task.succeeded.connect(self._arrived)
        self.task.failed.connect(self._failed)
        self.task.cancelled.connect(lambda: self._failed([]))
        self.task.start()

    def _failed(self, problems: list[Problem]) -> None:
        self.task = None
        del self._waiting[0]
        self._next()
        self.message.setText("\n".join(str(problem) for problem in problems if problem.fatal))

    def _arrived(self, result: tuple[Probe, Place | None, list[Curve]]) -> None:
        self._probe, place, curves = result
        self.task = None
        del self._waiting[0]
        self.message.clear()
        if place:
            self._add(place, curves)
        else:
            sites = self._probe.sites()
            if 0 < len(sites) <= _MOST_SITES:
                self._waiting[:0] = sites
            elif sites:
                self.message.setText(tr("Too many sites to plot. Click them, or see curves.csv."))
            else:
                self.message.setText(tr("The run has no sites. Click the map instead."))
        self._next()

    def _add(self, place: Place, curves: list[Curve]) -> None:
        first = curves[0]
        for index, entry in enumerate(self.entries):
            if entry.curves[0][:3] == first[:3]:
                self.sites.setCurrentRow(index)
                return
        used = [entry.colour for entry in self.entries]
        colour = min(SITE_COLOURS, key=used.count)
        marker = Highlight(self._canvas, colour, 3)
        marker.show(QgsGeometry.fromPointXY(QgsPointXY(first.lon, first.lat)))
        self.entries.append(Entry(place, colour, marker, curves))
        if not self.measure.count():
            for curve in (curve for curve in curves if not curve.source):
                text = tr("{imt}, {years:g} years", imt=curve.imt, years=curve.years)
                self.measure.addItem(text, (curve.imt, curve.years))
        swatch = QPixmap(12, 12)
        swatch.fill(QColor(colour))
        self.sites.setCurrentItem(QListWidgetItem(QIcon(swatch), first.site, self.sites))

    def _remove(self, index: int) -> None:
        if index >= 0:
            self.entries.pop(index).marker.remove()
            self.sites.blockSignals(True)
            self.sites.takeItem(index)
            self.sites.blockSignals(False)
            self._draw()

    def _draw(self) -> None:
        self.plot.figure.clear()
        if self.entries and self._probe:
            imt, years = self.measure.currentData()
            totals, sources, heading = [], [], ""
            for index, entry in enumerate(self.entries):
                total, *parts = (c for c in entry.curves if (c.imt, c.years) == (imt, years))
                totals.append(Line(total.site, total.probabilities, entry.colour))
                if self.by_source.isChecked() and index == self.sites.currentRow():
                    sources = [Line(curve.source, curve.probabilities) for curve in parts]
                    heading = total.site
            marks = self._probe.model.settings["probabilities"]
            axes = (imt, total.unit, years, total.levels)
            draw_curves(self.plot.figure, *axes, totals, sources, marks, heading)
        self.plot.draw()

    def _ask_to_export(self) -> None:
        if not self.entries:
            self.message.setText(tr("There is no curve yet. Click the map."))
            return
        kinds = {f"{suffix[1:].upper()} (*{suffix})": suffix for suffix in (".png", ".svg", ".csv")}
        name, kind = QFileDialog.getSaveFileName(self, tr("Export curves"), "", ";;".join(kinds))
        if name:
            has_suffix = Path(name).suffix.lower() in kinds.values()
            self.export(Path(name if has_suffix else name + kinds[kind]))

    def export(self, path: Path) -> None:
        """The plot, or as CSV every curve of every listed site."""
        try:
            if path.suffix.lower() == ".csv":
                curves = [curve for entry in self.entries for curve in entry.curves]
                write_curves(path, curves, Progress(), by_source=True)
            else:
                self.plot.figure.savefig(path, dpi=200)
            self.message.setText(tr("Wrote {name}.", name=path.name))
        except OSError as error:
            self.message.setText(str(error))
