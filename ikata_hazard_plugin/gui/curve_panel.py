"""Hazard curves at clicked points and at the sites of a run."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QLineEdit

from ..engine.messages import tr
from ..engine.problems import Problem
from ..engine.progress import Progress
from ..formats import mesh_codes
from ..formats.disk import writing_in
from ..formats.sites import Place
from ..plots.hazard_curves import SITE_COLOURS
from .features import WGS84, transform
from .map_tools import Highlight
from .task import Task
from .widgets import Combo, ask_export_path, figure_canvas, icon_button, note, plot_under, row

_NOWHERE = Place("", 0.0, 999.0)
_MOST_SITES = 20  # of a run's own; more would make the plot unreadable


class Entry(NamedTuple):
    place: Place  # as asked for
    result: Any  # the probe's, with its name, lon and lat
    colour: str
    marker: Highlight


class CurvePanel(QgsDockWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__(tr("Hazard curves"))
        self.setObjectName("IkataHazardCurves")
        self._canvas = canvas
        self._folder: Path | None = None
        self._open: Any = None  # makes the probe from the folder
        self._probe: Any = None
        self._waiting: list[Place | None] = []  # None stands for the run's sites
        self.task: Task | None = None
        self.entries: list[Entry] = []

        self.plots, self.sites, self.message = Combo(), Combo(), note()
        self.plot = figure_canvas(7, 2.9)
        self.plots.activated.connect(lambda _: self._draw())
        self.sites.activated.connect(lambda _: self._draw())
        self.code = QLineEdit()
        self.code.setPlaceholderText(tr("Find a mesh code"))
        self.code.returnPressed.connect(self._find_code)
        controls = row(
            self.plots,
            self.sites,
            icon_button(
                "symbologyRemove", tr("Remove"), lambda: self._remove(self.sites.currentIndex())
            ),
            icon_button("mActionDeleteSelected", tr("Clear"), self.clear),
            self.code,
            icon_button("mActionSharingExport", tr("Export…"), self._ask_to_export),
        )
        for widget, stretch in ((self.plots, 5), (self.sites, 4), (self.code, 3)):
            controls.layout().setStretchFactor(widget, stretch)
        self.setWidget(plot_under(controls, self.plot, self.message))

    def set_run(self, folder: Path | None, open_probe: Any) -> None:
        """Another run keeps the clicked places, and gives them its own curves."""
        if folder != self._folder:
            places = [entry.place for entry in self.entries] + self._waiting
            places = list(
                dict.fromkeys(None if place is None or place.name else place for place in places)
            )
            self.clear()
            self._folder, self._open, self._probe = folder, open_probe, None
            self.plots.clear()
            self._waiting = places if folder else []
            self._next()

    def add_point(self, lon: float, lat: float) -> None:
        self._waiting.append(Place("", lon, lat))
        self._next()

    def _find_code(self) -> None:
        try:
            lon, lat = mesh_codes.centre_of(self.code.text())
        except ValueError as error:
            self.message.setText(str(error))
            return
        self._canvas.setCenter(
            transform(WGS84, self._canvas.mapSettings().destinationCrs()).transform(
                QgsPointXY(lon, lat)
            )
        )
        self._canvas.refresh()
        self.add_point(lon, lat)

    def prepare(self) -> None:
        """Opens the run before the first click needs it."""
        if self._probe is None and not self._waiting:
            self._waiting.append(_NOWHERE)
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
        folder, open_probe, known, wanted = self._folder, self._open, self._probe, self._waiting[0]

        def work(progress: Progress) -> tuple[Any, Place | None, Any]:
            probe = known or open_probe(folder, progress)
            return (
                probe,
                wanted,
                probe.at(wanted, progress) if wanted and wanted != _NOWHERE else None,
            )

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

    def _arrived(self, result: tuple[Any, Place | None, Any]) -> None:
        self._probe, place, found = result
        self.task = None
        del self._waiting[0]
        self.message.clear()
        if place and found:
            self._add(place, found)
        elif place is None:
            sites = self._probe.sites()
            if 0 < len(sites) <= _MOST_SITES:
                self._waiting[:0] = sites
            elif sites:
                self.message.setText(tr("Too many sites to plot. Click them, or see curves.csv."))
            else:
                self.message.setText(tr("The run has no sites. Click the map instead."))
        self._next()

    def _add(self, place: Place, result: Any) -> None:
        for index, entry in enumerate(self.entries):
            if all(
                str(getattr(entry.result, k)) == str(getattr(result, k))
                for k in ("name", "lon", "lat")
            ):
                self.sites.setCurrentIndex(index)
                self._draw()
                return
        used = [entry.colour for entry in self.entries]
        colour = min(SITE_COLOURS, key=used.count)
        marker = Highlight(self._canvas, colour, 3)
        if not math.isnan(result.lon):  # else it holds anywhere
            marker.show(QgsGeometry.fromPointXY(QgsPointXY(result.lon, result.lat)))
        self.entries.append(Entry(place, result, colour, marker))
        if not self.plots.count():
            for key, title in self._probe.plots().items():
                self.plots.addItem(title, key)
        swatch = QPixmap(12, 12)
        swatch.fill(QColor(colour))
        self.sites.addItem(QIcon(swatch), result.name)
        if not place.name:
            self.sites.setCurrentIndex(self.sites.count() - 1)
        self._draw()

    def _remove(self, index: int) -> None:
        if index >= 0:
            self.entries.pop(index).marker.remove()
            self.sites.removeItem(index)
            self._draw()

    def _draw(self) -> None:
        self.plot.figure.clear()
        if self.entries:
            sites = [(entry.result, entry.colour) for entry in self.entries]
            chosen = max(self.sites.currentIndex(), 0)
            self._probe.draw(self.plot.figure, self.plots.currentData(), sites, chosen)
        self.plot.draw()

    def _ask_to_export(self) -> None:
        if not self.entries:
            self.message.setText(tr("There is no curve yet. Click the map."))
            return
        if path := ask_export_path(self):
            self.export(path)

    def export(self, path: Path) -> None:
        """The plot, or as CSV its numbers for every listed site."""
        try:
            with writing_in(path.parent):
                if path.suffix.lower() == ".csv":
                    sites = [entry.result for entry in self.entries]
                    self._probe.export(path, self.plots.currentData(), sites)
                else:
                    self.plot.figure.savefig(path, dpi=200)
            self.message.setText(tr("Wrote {name}.", name=path.name))
        except OSError as error:
            self.message.setText(str(error))
