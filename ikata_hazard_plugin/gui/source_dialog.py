"""The form of a fault, zone or site, with what its entries imply as they are typed."""

from __future__ import annotations

from dataclasses import replace
from html import escape
from typing import Any

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QGridLayout

from ..analyses.hazard.model_parameters import exclusive_of
from ..analyses.implications import implications
from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..formats.angles import compass_point
from ..formats.fault_records import read_plane
from ..formats.fault_zone_records import Member
from ..formats.fields import FIELDS, SOURCE_LAYERS
from ..formats.gis import Feature
from ..formats.logic_tree import Tree
from ..formats.national.fields import NATIONAL_FIELDS
from ..formats.parameters import as_text
from ..formats.source_records import NOUNS, SourceReader
from ..formats.study import Study
from ..formats.versions import is_included
from . import national
from .descriptions import describe
from .forms import ParameterForm
from .map_tools import Highlight
from .planes import outline_of
from .styles import FAULT_COLOUR
from .widgets import column, figure_canvas, note, ok_and_cancel, problems_html, scrolling


class SourceDialog(QDialog):
    """It lets an unfinished source be kept: a run will name what is missing."""

    def __init__(self, iface: Any, role: str, feature: Feature, study: Study) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(NOUNS[role])
        self._role, self._feature, self._study = role, feature, study
        nodes = Tree(study.layers["tree"]).nodes if role in SOURCE_LAYERS else None
        self.form = ParameterForm(FIELDS[role], nodes)
        self.form.set_texts(feature.values)
        self.implied, self.problems = note(rich=True), note(rich=True)
        self._section = figure_canvas(3.4, 2.4) if role in ("faults", "segments") else None
        self._outline = Highlight(iface.mapCanvas(), FAULT_COLOUR)
        self.finished.connect(lambda _: self._close())

        self.buttons = ok_and_cancel(self)
        side = column(self.implied, *filter(None, [self._section]), self.problems, None)
        layout = QGridLayout(self)
        layout.addWidget(scrolling(column(self.form, None)), 0, 0)
        if role.startswith("site"):
            layout.addWidget(side, 1, 0)
        else:
            side.setFixedWidth(320)
            layout.addWidget(side, 0, 1)
        layout.addWidget(self.buttons, 2, 0, 1, 2)
        height = 520 if role in ("zones", "points", "plates") else 660
        self.resize(*((400, 290) if role.startswith("site") else (860, height)))

        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)
        self.form.typed.connect(
            lambda: self._timer.start(500 if role in ("fault_zones", *NATIONAL_FIELDS) else 80)
        )
        self._refresh()

    @property
    def feature(self) -> Feature:
        return replace(self._feature, values=self._feature.values | self.form.texts)

    @property
    def changes(self) -> dict[str, str]:
        old = self._feature.values
        return {k: text for k, text in self.form.texts.items() if text != as_text(old.get(k))}

    def _close(self) -> None:
        self._timer.stop()
        self._outline.remove()

    def _reader(self) -> tuple[SourceReader, Member]:
        """Of the study as it would be with these entries."""
        feature, layers = self.feature, dict(self._study.layers)
        layers[self._role] = [*(f for f in layers[self._role] if f.id != feature.id), feature]
        if self._role == "fault_zones":
            old, new = (as_text(f.values.get("name")) for f in (self._feature, feature))
            for role in ("segments", "surfaces"):
                layers[role] = [
                    replace(f, values=f.values | {"fault_zone": new})
                    if as_text(f.values.get("fault_zone")) == old != ""
                    else f
                    for f in layers[role]
                ]
        reader = SourceReader(layers, exclusive_of(self._study.settings))
        other = Member(self._role, feature, "")
        return reader, next((m for m in reader.members if m.feature is feature), other)

    def _refresh(self) -> None:
        if self._role in NATIONAL_FIELDS:
            rows, problems = national.implied(self._role, self.feature, self._study.layers)
            self._show_problems(problems)
            self._show_rows(rows)
            return
        reader, member = self._reader()
        plates = [*self._study.layers["plates"], *[member.feature] * (self._role == "plates")]
        _, problems, plane, spec, versions = describe(reader, member, plates)
        if self._role == "faults" and not is_included(self.feature):
            message = tr("It makes no earthquakes. It counts for siting, if it is capable.")
            problems, plane = [warning(message)], read_plane(self.feature)
        self._show_problems(problems)
        known = spec or plane
        rows = implications(known) if known else {}
        if versions > 1:
            rows = {tr("Versions"): tr("{count:,}; the likeliest:", count=versions)} | rows
        if member.is_segment:
            rows[tr("Blank fields")] = tr("as in the fault zone")
        self._show_rows(rows)
        if self._section is not None:
            from ..plots.cross_section import draw_cross_section

            self._section.setVisible(plane is not None)
            if plane:
                draw_cross_section(self._section.figure, plane, compass_point(plane.dip_azimuth))
                self._section.draw()
            self._outline.show(outline_of(plane) if plane else None)

    def _show_rows(self, rows: dict[str, str]) -> None:
        cells = (
            f"<tr><td>{key}&nbsp;&nbsp;</td><td><b>{escape(text)}</b></td></tr>"
            for key, text in rows.items()
        )
        self.implied.setText(f"<table>{''.join(cells)}</table>")

    def _show_problems(self, problems: list[Problem]) -> None:
        self.problems.setText(problems_html([replace(p, where="") for p in problems]))
        ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        ok.setText(tr("Keep unfinished") if any(p.fatal for p in problems) else tr("OK"))
