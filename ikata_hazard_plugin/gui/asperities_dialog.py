"""A fault's plane with its asperities and hypocentre, to drag or to type."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QTextBrowser

from ..analyses.settings import CHOSEN_ANALYSIS
from ..analyses.simulate.method import VELOCITY_MODEL
from ..analyses.simulate.parameters import SECTION, SOURCE
from ..analyses.simulate.probe import draw_source
from ..analyses.simulate.run import SIMULATE
from ..analyses.simulate.source import FaultModel, fault_model
from ..engine.messages import tr
from ..engine.problems import InputError
from ..engine.simulation.recipe import Characterised
from ..formats.number_rows import typed
from ..formats.study import Study
from .forms import ParameterForm
from .widgets import (
    button,
    column,
    figure_canvas,
    note,
    ok_and_cancel,
    problems_html,
    row,
    scrolling,
)

_GRIP_PIXELS, _SMALLEST_KM = 12, 0.3
_HEADINGS = tr("Area (km²)"), tr("Moment (N m)"), tr("Slip (m)"), tr("Stress (MPa)"), tr("Rise (s)")


def _table(source: Characterised) -> str:
    names = [*map(str, range(1, len(source.regions))), tr("Background")]
    rows = [["", *_HEADINGS]] + [
        [n, *(f"{x:.3g}" for x in r)] for n, r in zip(names, source.regions)
    ]
    cells = ("".join(f'<td align="right">{cell}</td>' for cell in each) for each in rows)
    return (
        '<table cellspacing="0" cellpadding="2" width="100%">'
        + "".join(f"<tr>{c}</tr>" for c in cells)
        + "</table>"
    )


class AsperitiesDialog(QDialog):
    def __init__(self, parent: Any, study: Study, names: Sequence[str], chosen: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Characterised source"))
        self._study, self.form = study, ParameterForm([*SOURCE, VELOCITY_MODEL])
        texts = SECTION.own(study.settings)
        self._fault = texts.get("fault", "")
        self.form.set_texts(texts | {"fault": chosen or self._fault or "".join(names[:1])})
        self.form.offer("fault", names)
        self.model: FaultModel | None = None
        self.axes: Any = None
        self._held: tuple[int, bool, np.ndarray] | None = (
            None  # what, whether its corner, and where
        )
        self.plot, self.text, self.buttons = (
            figure_canvas(7, 3.6),
            QTextBrowser(),
            ok_and_cancel(self),
        )
        self.reset = button(tr("By the recipe"), self._reset)
        hint = note(tr("Drag an asperity, its marked corner, or the star."))
        side = scrolling(column(self.form, None))
        side.setFixedWidth(400)
        main = column(self.plot, hint, self.text, row(self.reset, None, self.buttons))
        main.layout().setStretch(0, 1)
        self.text.setFixedHeight(190)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(main, 1)
        self.resize(1180, 600)

        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)
        self.form.typed.connect(lambda: self._timer.start(0 if self._held else 150))
        self.form.entered.connect(lambda *_: self._follow_fault())
        for event, slot in (
            ("button_press", self._press),
            ("motion_notify", self._move),
            ("button_release", self._release),
        ):
            self.plot.mpl_connect(f"{event}_event", slot)
        self._follow_fault()
        self._refresh()

    @property
    def settings(self) -> dict[str, str]:
        """Those that changed, as a study stores them."""
        texts = SECTION.stored(self.form.texts) | {CHOSEN_ANALYSIS: SIMULATE.name}
        return {k: text for k, text in texts.items() if text != self._study.settings.get(k, "")}

    def _follow_fault(self) -> None:
        """One fault's asperities are no other's."""
        before, self._fault = self._fault, self.form.texts["fault"]
        if before not in ("", self._fault):
            self._reset()

    def _reset(self) -> None:
        for name in ("asperities", "hypocentre_km"):
            self.form.enter(name, "")

    def _refresh(self) -> None:
        texts = SECTION.with_absolute_paths(self.form.texts, self._study.folder)
        settings, problems = SECTION.read(SECTION.effective(self._study, texts))
        self.model, source = None, None
        try:
            self.model = model = fault_model(self._study, settings, problems)[1]
            source = (cells := model.cells()).source
            notes = problems_html(list(model.cautions(cells)))
            self.text.setHtml(f"<p>{escape(model.describe(cells))}</p>{_table(source)}{notes}")
        except InputError as error:
            self.text.setHtml(problems_html(error.problems))
        self.plot.figure.clear()
        self.axes = draw_source(self.plot.figure, self.model, source) if self.model else None
        self.plot.draw()

    def _km(self, event: Any) -> np.ndarray:
        return self.axes.transData.inverted().transform((event.x, event.y))

    def _press(self, event: Any) -> None:
        if not self.model:
            return
        (_, patches, start_km), km = self.model.layout(), self._km(event)
        grips = self.axes.transData.transform(
            [*((p.end_km, p.bottom_km) for p in patches), start_km]
        )
        pixels = np.hypot(*(grips - [event.x, event.y]).T)
        under = [k for k, patch in enumerate(patches) if patch.holds(*km)]
        if pixels.min() < _GRIP_PIXELS:
            self._held = int(pixels.argmin()), True, np.zeros(2)
        elif under:
            self._held = under[-1], False, km - patches[under[-1]][::2]

    def _move(self, event: Any) -> None:
        if not (self._held and self.model):
            return
        (k, is_grip, offset), patches = self._held, np.array(self.model.layout()[1]).round(2)
        room = np.floor(100 * self.model.earthquake.sides_km) / 100
        km = np.clip((self._km(event) - offset).round(1), 0, room)
        if k == len(patches):
            self.form.enter("hypocentre_km", typed([km.tolist()]))
            return
        first, last = patches[k].reshape(2, 2).T
        if is_grip:
            last[:] = np.maximum(km, first + _SMALLEST_KM)
        else:
            patches[k] += np.repeat(np.minimum(km - first, room - last), 2)
        self.form.enter("asperities", typed(patches.round(2).tolist()))

    def _release(self, event: Any) -> None:
        self._held = None
