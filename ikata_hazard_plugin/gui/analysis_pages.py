"""The Models and Run pages of every analysis, and the choice among them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QStackedWidget

from ..analyses.analysis import Computation
from ..analyses.computations import COMPUTATIONS
from ..analyses.settings import CHOSEN_ANALYSIS, Section
from ..engine.sources.fault import Fault
from .models_tab import ModelsTab
from .run_tab import RunTab
from .status import Status
from .widgets import Combo


class AnalysisPages(QObject):
    entered = pyqtSignal(str, str)  # a setting under its stored name, and its text

    def __init__(self, iface: Any, status: Status) -> None:
        super().__init__()
        self.chooser, self.model_stack, self.run_stack = Combo(), QStackedWidget(), QStackedWidget()
        self._pages = [(ModelsTab(c), RunTab(iface, status, c.section.run)) for c in COMPUTATIONS]
        for computation, (models, run) in zip(COMPUTATIONS, self._pages):
            self.chooser.addItem(computation.title, computation.name)
            self.model_stack.addWidget(models)
            self.run_stack.addWidget(run)
            for signal in (models.entered, run.entered):
                signal.connect(partial(self._enter, computation.section))
        self.chooser.activated.connect(
            lambda _: self.entered.emit(CHOSEN_ANALYSIS, self.computation.name)
        )

    @property
    def computation(self) -> Computation:
        return COMPUTATIONS[self.chooser.currentIndex()]

    @property
    def models(self) -> ModelsTab:
        return self._pages[self.chooser.currentIndex()][0]

    @property
    def run(self) -> RunTab:
        return self._pages[self.chooser.currentIndex()][1]

    def _enter(self, section: Section, name: str, text: str) -> None:
        self.entered.emit(*section.stored({name: text}).popitem())

    def show_settings(
        self, settings: Mapping[str, str], folder: Path, faults: Sequence[Fault]
    ) -> None:
        index = max(self.chooser.findData(settings.get(CHOSEN_ANALYSIS, "")), 0)
        for widget in (self.chooser, self.model_stack, self.run_stack):
            widget.setCurrentIndex(index)
        texts = self.computation.section.own(settings)
        self.models.set_texts(texts, folder, faults)
        self.run.offer("fault", [fault.name for fault in faults])
        for _, page in self._pages:
            page.set_texts(texts if page is self.run else {})

    def finish_typing(self) -> None:
        self.models.finish_typing()
        self.run.finish_typing()

    def shut_down(self) -> None:
        for _, page in self._pages:
            page.shut_down()
