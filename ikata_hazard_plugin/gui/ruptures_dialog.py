"""The ruptures of the fault zones as a table, whose chosen row shows on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from ..analyses.ruptures import RUPTURES, YEARS, Row, table_of, write_rows
from ..engine.messages import tr
from ..engine.problems import Problem, raise_if_fatal
from ..formats.parameters import parse_all
from .forms import ParameterForm
from .map_tools import Highlight
from .open_study import OpenStudy
from .status import Status
from .widgets import button, note, row


def _cells(r: Row) -> list[str]:
    names = r.names if len(r.names) < 3 or "+" in r.label else [r.names[0], "…", r.names[-1]]
    return [
        r.label,
        " + ".join(names),
        " – ".join(dict.fromkeys(f"{mw:.2f}" for mw in r.mw)),
        *(f"{chance:.3g}" for chance in r.probability),
    ]


class RupturesDialog(QDialog):
    def __init__(self, iface: Any, study: OpenStudy, status: Status) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(RUPTURES.title)
        self._study, self._status, self._years = study, status, 0.0
        self.rows: list[tuple[Any, Row]] = []
        self.form, self.lines, self.table = ParameterForm([YEARS]), note(), QTreeWidget()
        headers = tr("Segments"), tr("Names"), "Mw", tr("Mean probability"), tr("Least"), tr("Most")
        self.table.setHeaderLabels(headers)
        for column, width in enumerate((100, 270, 95, 125, 80, 80)):
            self.table.setColumnWidth(column, width)
        self.highlight = Highlight(iface.mapCanvas(), "#ff006e", 5)
        self.table.currentItemChanged.connect(self._show_on_map)
        self.form.entered.connect(lambda *_: self.compute())
        self._is_open = True
        self.finished.connect(lambda _: self._close())
        layout = QVBoxLayout(self)
        actions = button(tr("Update"), self.compute), button(tr("Export…"), self._export)
        for widget in (row(self.form, None, *actions), self.table, self.lines):
            layout.addWidget(widget)
        self.resize(810, 430)

    def compute(self) -> None:
        def done(found: tuple[list[Row], list[str], list[Problem]]) -> None:
            self._status.say("", found[2])
            if self._is_open:
                self._years = values["years"]
                self._fill(found[0])
                self.lines.setText("\n".join(found[1]))
                self.show()

        with self._status.reporting():
            values, problems = parse_all([YEARS], self.form.texts)
            raise_if_fatal(problems)
            study = self._study.snapshot()
            self._status.start(RUPTURES.title, lambda p: table_of(study, values["years"], p), done)

    def _fill(self, rows: list[Row]) -> None:
        titles = {
            "rupture": tr("{name}: each rupture, in {years:g} years"),
            "segment": tr("{name}: each segment, alone or linked, in {years:g} years"),
        }
        self.rows, groups = [], {}
        self.table.clear()
        for r in rows:
            if (title := titles[r.kind].format(name=r.zone, years=self._years)) not in groups:
                groups[title] = QTreeWidgetItem(self.table, [title])
                groups[title].setFirstColumnSpanned(True)
            self.rows.append((QTreeWidgetItem(groups[title], _cells(r)), r))
        self.table.expandAll()

    def _show_on_map(self, current: Any, _: Any) -> None:
        lines = [line for item, r in self.rows if item is current for line in r.outlines]
        points = [[QgsPointXY(*point[:2]) for point in line.tolist()] for line in lines]
        self.highlight.show(QgsGeometry.fromMultiPolylineXY(points) if points else None)

    def _export(self) -> None:
        if name := QFileDialog.getSaveFileName(self, tr("Export"), "ruptures.csv", "*.csv")[0]:
            with self._status.reporting():
                write_rows(Path(name), [r for _, r in self.rows], self._years)

    def _close(self) -> None:
        if self._is_open:
            self._is_open = False
            self.highlight.remove()
