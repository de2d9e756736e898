"""A study is one document in one file, though QGIS sees a dozen layers."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ..engine.messages import tr
from ..engine.problems import Problem, warning
from ..formats.disk import lacks_room, no_room
from ..formats.study import checkpoint
from . import ROLE
from .open_study import path_of

_QGIS_QUESTION = "Do you want to save the changes to layer %1?"
_PATIENCE_S, _RETRY_MS = 2.0, 500


def _edited_layers() -> list[Any]:
    layers = QgsProject.instance().mapLayers().values()
    return [x for x in layers if isinstance(x, QgsVectorLayer) and x.isModified()]


def _commit(layers: list[Any]) -> list[Problem]:
    """They stay in edit mode. One that fails keeps its edits, and does not stop the others."""
    problems = []
    for layer in layers:
        if not layer.commitChanges(False):
            reason, folder = " ".join(layer.commitErrors()), path_of(layer).parent
            if lacks_room(folder, reason):
                reason = no_room(folder)
            message = tr("It could not be saved: {reason}", reason=reason)
            problems.append(Problem(message, layer.name()))
    return problems


class Saving(QObject):
    """Looks after every study in the project, and not only the one that the dock shows."""

    failed = pyqtSignal(list)
    caught_up = pyqtSignal()

    def __init__(self, window: Any) -> None:
        super().__init__()
        self._window = window
        self._behind: set[Path] = set()  # their last edits may be in the log alone
        self._has_warned = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._reach_files)
        project = QgsProject.instance()
        self._watch(list(project.mapLayers().values()))
        project.layersAdded.connect(self._watch)
        window.installEventFilter(self)

    def shut_down(self) -> None:
        self._reach_files()
        self._timer.stop()
        self._window.removeEventFilter(self)
        QgsProject.instance().layersAdded.disconnect(self._watch)
        self.deleteLater()  # which ends its connections to the layers

    def _watch(self, layers: list[Any]) -> None:
        for layer in layers:
            if layer.customProperty(ROLE) and isinstance(layer, QgsVectorLayer):
                layer.afterCommitChanges.connect(self._committed)

    def _committed(self) -> None:
        self._behind.add(path_of(self.sender()))
        self._timer.start(0)

    def save(self, layers: list[Any]) -> None:
        """Those of them that belong to a study."""
        problems = _commit([x for x in _edited_layers() if x in layers and x.customProperty(ROLE)])
        self._reach_files()
        if problems:
            self.failed.emit(problems)

    def _reach_files(self) -> None:
        """Something that is still reading the old rows holds this up, so it is tried again."""
        wait_s = 0 if self._has_warned else _PATIENCE_S
        self._behind = {path for path in self._behind if not checkpoint(path, wait_s)}
        if self._behind:
            self._timer.start(_RETRY_MS)
            if not self._has_warned:
                self.failed.emit(list(map(_not_in_file, sorted(self._behind))))
        elif self._has_warned:
            self.caught_up.emit()
        self._has_warned = bool(self._behind)

    def eventFilter(self, _: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.WindowBlocked:
            QTimer.singleShot(0, self._widen_question)
        return False

    def _widen_question(self) -> None:
        """Makes QGIS's question about one layer of a study a question about them all.

        It asks before it tells any plugin that the project is closing, so there is no earlier
        moment. A question that is not recognised stays as it is, and is asked for each layer.
        """
        box, edited = QApplication.activeModalWidget(), _edited_layers()
        # A box that the system draws, as Qt 6 may on macOS, would go on showing its old text.
        if not isinstance(box, QMessageBox) or box.testAttribute(
            Qt.WidgetAttribute.WA_DontShowOnScreen
        ):
            return
        question = QCoreApplication.translate("QgisApp", _QGIS_QUESTION)
        meant = [layer for layer in edited if question.replace("%1", layer.name()) == box.text()]
        if len(meant) != 1 or not meant[0].customProperty(ROLE):
            return
        path = path_of(meant[0])
        layers = [x for x in edited if x.customProperty(ROLE) and path_of(x) == path]
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(
            tr(
                "Do you want to save the changes to the study {name}? They are in: {names}.",
                name=path.name,
                names=", ".join(sorted(layer.name() for layer in layers)),
            )
        )
        others = [layer for layer in layers if layer is not meant[0]]
        box.buttonClicked.connect(partial(self._answered, box, others))

    def _answered(self, box: Any, others: list[Any], button: Any) -> None:
        """QGIS sees to the layer that it asked about."""
        if box.standardButton(button) == QMessageBox.StandardButton.Save:
            self.save(others)
        elif box.standardButton(button) == QMessageBox.StandardButton.Discard:
            for layer in others:
                layer.rollBack()
                layer.triggerRepaint()


def _not_in_file(path: Path) -> Problem:
    message = tr(
        "The edits are saved in {name}-wal, but a copy of this file alone would lack them. Close "
        "any other program that is reading it, and check that the disk has room.",
        name=path.name,
    )
    return warning(message, str(path))
