"""The curve at a pinned place, redrawn beside the previous one at every edit of the study."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsPointXY
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox

from ..analyses.hazard.live import LiveCurves, LiveHazard
from ..analyses.places import sites_of
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..formats.sites import Place
from ..formats.study import Study
from ..plots.live_curves import LivePlot
from .map_preview import MapPreview
from .map_tools import Highlight, lon_lat_of, to_lon_lat
from .open_study import OpenStudy
from .task import Task
from .widgets import Combo, figure_canvas, icon_button, note, plot_under, row


def _are_equal(one: LiveCurves, other: LiveCurves) -> bool:
    return len(one.curves) == len(other.curves) and all(
        (a.imt, a.unit, a.years) == (b.imt, b.unit, b.years)
        and np.array_equal(a.levels, b.levels)
        and np.allclose(a.annual_rates, b.annual_rates, rtol=1e-9, atol=0)
        for a, b in zip(one.curves, other.curves)
    )


class LivePanel(QgsDockWidget):
    settled = pyqtSignal()  # it has drawn all that was due

    def __init__(self, iface: Any, study: OpenStudy) -> None:
        super().__init__(tr("Live hazard"))
        self.setObjectName("IkataHazardLive")
        self._iface, self._canvas, self._study = iface, iface.mapCanvas(), study
        self._hazard, self._clicked = LiveHazard(), list[Place]()
        self.task: Task | None = None
        self._is_due, self._started = False, 0.0
        self.now: LiveCurves | None = None
        self.before: LiveCurves | None = None

        self.places, self.measures, self.message = Combo(), Combo(), note()
        self.keep = QCheckBox(tr("Keep the earlier curve"))
        self.wants_map = QCheckBox(tr("Preview the map in view"))
        self.preview = MapPreview(self.message.setText)
        self.plot = figure_canvas(7, 2.9)
        self._plot = LivePlot(self.plot.figure)
        self._marker = Highlight(self._canvas, "#c1121f", 4)
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self.pin_button = icon_button(
            "mActionCapturePoint", tr("Pin on the map"), lambda: self._canvas.setMapTool(self._tool)
        )
        controls = row(self.places, self.pin_button, self.measures, self.keep, self.wants_map)
        controls.layout().setStretch(0, 1)
        self.setWidget(plot_under(controls, self.plot, self.message))

        self._tool.canvasClicked.connect(self._pin)
        self.places.activated.connect(lambda _: self._start_anew())
        self.measures.activated.connect(lambda _: self._draw())
        self.wants_map.toggled.connect(lambda _: self.follow())
        self.opened.connect(self.follow)
        self.closed.connect(self.preview.clear)
        self.closed.connect(lambda: self._marker.show(None))

    def shut_down(self) -> None:
        if self.task is not None:
            self.task.abandon()
        self.preview.clear()
        self._marker.remove()
        self._canvas.unsetMapTool(self._tool)
        self._tool.deleteLater()

    def _pin(self, point: Any, _: Any) -> None:
        try:
            lon, lat = lon_lat_of(self._canvas, point)
        except InputError as error:
            self.message.setText(str(error))
            return
        self._clicked = [Place(f"{lon:.4f}, {lat:.4f}", lon, lat)]
        self.places.insertItem(0, self._clicked[0].name)
        self.places.setCurrentIndex(0)
        self._iface.actionPan().trigger()
        self._start_anew()

    def _start_anew(self) -> None:
        self.now = self.before = None
        self.follow()

    def _chosen_place(self, study: Study) -> Place:
        sites = sites_of(study, {"sites": None}, []).places()
        places = {place.name: place for place in (*sites, *self._clicked)}
        if not places:
            raise InputError(tr("Add a site, or pin a place on the map."))
        chosen = self.places.currentText()
        self.places.clear()
        self.places.addItems(list(places))
        self.places.setCurrentIndex(max(self.places.findText(chosen), 0))
        if self.places.currentText() != chosen:
            self.now = self.before = None
        return places[self.places.currentText()]

    def follow(self) -> None:
        """Edits that come while it works are taken together, once it has finished."""
        self.preview.clear()
        self._is_due = self.task is not None
        if self._is_due or self.isHidden():
            return
        self._started = time.perf_counter()
        try:
            place = self._chosen_place(study := self._study.current())
        except InputError as error:
            self._failed(error.problems)
            return
        self._marker.show(QgsGeometry.fromPointXY(QgsPointXY(place.lon, place.lat)))
        self.message.setText(tr("Computing…"))
        self.task = Task(
            self.windowTitle(), lambda progress: self._hazard.at(study, place, progress)
        )
        self.task.succeeded.connect(self._arrived)
        self.task.failed.connect(self._failed)
        self.task.cancelled.connect(lambda: self._failed([]))
        self.task.start()

    def _failed(self, problems: list[Problem]) -> None:
        """What is left on the plot is the earlier curve, and is labelled so."""
        self.task = None
        self._replace(None)
        self.message.setText("\n".join([str(problem) for problem in problems if problem.fatal][:2]))
        if self._is_due:
            self.follow()

    def _arrived(self, found: LiveCurves) -> None:
        self.task = None
        if self._is_due:
            self.follow()
            return
        self._replace(found)
        self.message.setText(
            tr(
                "Computed {count:,} of {total:,} source versions in {seconds:.2f} s.",
                count=found.computed,
                total=found.total,
                seconds=time.perf_counter() - self._started,
            )
        )
        if self.wants_map.isChecked():
            self._start_preview()

    def _start_preview(self) -> None:
        try:
            box = to_lon_lat(self._canvas).transformBoundingBox(self._canvas.extent())
            bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            self.preview.start(self._study.snapshot(), bounds, self._study.group)
        except QgsCsException:
            self.message.setText(tr("It lies off the globe. Zoom in."))
        except InputError as error:
            self.message.setText(str(error))

    def _replace(self, found: LiveCurves | None) -> None:
        is_kept = self.keep.isChecked() and self.before
        if self.now and not is_kept and not (found and _are_equal(found, self.now)):
            self.before = self.now
        self.now = found
        if found:
            chosen = self.measures.currentText()
            self.measures.clear()
            self.measures.addItems([curve.imt for curve in found.curves])
            self.measures.setCurrentIndex(max(self.measures.findText(chosen), 0))
        self._draw()
        self.settled.emit()

    def _draw(self) -> None:
        imt = self.measures.currentText()
        now, before = (
            next((curve for curve in each.curves if curve.imt == imt), None) if each else None
            for each in (self.now, self.before)
        )
        self._plot.show(now, before, self.now.marks if self.now else ())
