"""The five steps to the joint hazard of shaking and tsunami, one page each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QVBoxLayout, QWidget, QWizard, QWizardPage

from ..analyses.hazard.aftershocks import AFTERSHOCK_SETTINGS
from ..analyses.joint.parameters import CORRELATION, DOMINANT, IMT, SECTION
from ..analyses.joint.run import JOINT
from ..analyses.settings import CHOSEN_ANALYSIS
from ..analyses.tsunami.parameters import OTHER_SOURCES
from ..analyses.tsunami.parameters import SECTION as TSUNAMI
from ..engine.messages import tr
from ..formats.fault_fields import TSUNAMI_FIELDS
from ..formats.parameters import Parameter
from ..formats.source_records import SourceReader
from .forms import ParameterForm
from .open_study import OpenStudy
from .status import Status
from .widgets import column, note, scrolling

_BY_NAME = {parameter.name: parameter for parameter in SECTION.parameters}
_MOST_LISTED = 40


def _named(*names: str) -> list[Parameter]:
    return [_BY_NAME[name] for name in names]


_STEPS = (
    (tr("1. Sources"), tr("Say which faults make waves, and how they slip."), [OTHER_SOURCES]),
    (
        tr("2. Shaking"),
        tr("Choose the measures and the ground. The Models tab has the ground-motion models."),
        [IMT, *_named("vs30", "acceleration_unit"), *AFTERSHOCK_SETTINGS],
    ),
    (
        tr("3. Dominant sources"),
        tr("The hazard of each measure is taken apart by source."),
        DOMINANT,
    ),
    (
        tr("4. Tsunami"),
        tr("Give the sea floor, and the scatter of the heights."),
        [*(p for p in TSUNAMI.models if p is not OTHER_SOURCES), *_named("offshore_km", "coast")],
    ),
    (
        tr("5. Joint surface"),
        tr("Both chances are multiplied for each rupture, and then summed."),
        [CORRELATION, *_named("years", "return_periods", "wave_maps")],
    ),
)


class JointWizard(QWizard):
    """Each entry is an edit of the study at once, as in the dock."""

    def __init__(self, parent: Any, study: OpenStudy, status: Status) -> None:
        super().__init__(parent)
        self.setWindowTitle(JOINT.title)
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.setButtonText(QWizard.WizardButton.FinishButton, tr("Run"))
        self.setButtonText(QWizard.WizardButton.BackButton, tr("Back"))
        self.setButtonText(QWizard.WizardButton.NextButton, tr("Next"))
        self.setButtonText(QWizard.WizardButton.CancelButton, tr("Close"))
        self._study, self._status = study, status
        self.sources: dict[str, ParameterForm] = {}
        self.forms = [self._page(*step) for step in _STEPS]
        self.currentIdChanged.connect(lambda _: self.finish_typing())
        self.finished.connect(lambda _: self.finish_typing())
        self._store_as(CHOSEN_ANALYSIS, JOINT.name)
        self.resize(760, 600)

    def _page(self, title: str, text: str, parameters: Sequence[Parameter]) -> ParameterForm:
        page, form = QWizardPage(), ParameterForm(parameters, explains=True)
        page.setTitle(title)
        form.set_texts(SECTION.own(self._study.settings()))
        form.entered.connect(
            lambda name, text: self._store_as(SECTION.prefix_of(name) + name, text)
        )
        faults = [] if self.pageIds() else [self._faults()]
        QVBoxLayout(page).addWidget(scrolling(column(note(text), form, *faults, None)))
        self.addPage(page)
        return form

    def _faults(self) -> Any:
        members = SourceReader(self._study.glance().layers).members
        members = [
            m
            for m in members
            if m.layer in ("faults", "fault_zones", "surfaces") and not m.is_segment
        ]
        members.sort(
            key=lambda m: m.feature.values.get("tectonic_type") not in ("interface", "slab")
        )
        box = QWidget()
        layout = QGridLayout(box)
        layout.setColumnStretch(1, 1)
        for row, member in enumerate(members[:_MOST_LISTED]):
            form = self.sources[member.name] = ParameterForm(
                [replace(p, advanced=False) for p in TSUNAMI_FIELDS]
            )
            form.set_texts(member.feature.values)
            form.entered.connect(partial(self._mark, member.layer, member.feature.id or 0))
            layout.addWidget(note(member.name), row, 0)
            layout.addWidget(form, row, 1)
        if not 0 < len(members) <= _MOST_LISTED:
            more = tr(
                "Draw faults on the Sources tab. The form of each has these fields under Advanced."
            )
            layout.addWidget(note(more), _MOST_LISTED, 0, 1, 2)
        return box

    def _mark(self, role: str, feature_id: int, name: str, text: str) -> None:
        with self._status.reporting():
            self._study.update(role, feature_id, {name: text})

    def _store_as(self, name: str, text: str) -> None:
        with self._status.reporting():
            if self._study.settings().get(name, "") != text:
                self._study.set_setting(name, text)

    def finish_typing(self) -> None:
        for form in (*self.forms, *self.sources.values()):
            form.finish_typing()
