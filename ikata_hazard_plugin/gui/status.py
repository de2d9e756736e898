"""The foot of the dock: the one job that is running, and the problems of the last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Callable

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QStyledItemDelegate,
    QVBoxLayout,
    QWidget,
)

from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.progress import Progress
from .task import Task
from .widgets import button, literal_tip, note, problem_icon, row


class _Roomy(QStyledItemDelegate):
    """Qt rounds a wrapped text's height down, and then drops its last line if it has Japanese."""

    def sizeHint(self, option: Any, index: Any) -> Any:
        return super().sizeHint(option, index) + QSize(0, 4)


class Status(QWidget):
    busy_changed = pyqtSignal()
    problem_chosen = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.task: Task | None = None
        self.problems: list[Problem] = []
        self.message, self.bar = note(), QProgressBar()
        self.cancel_button = button(tr("Cancel"), self.cancel, "mTaskCancel")
        self._progress_row = row(self.bar, self.cancel_button)
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setItemDelegate(_Roomy(self))
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setAlternatingRowColors(True)
        self.list.setMinimumHeight(45)
        self.list.setMaximumHeight(min(170, self.screen().geometry().height() // 8))
        self.list.itemDoubleClicked.connect(
            lambda item: self.problem_chosen.emit(self.problems[self.list.row(item)])
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._progress_row, self.message, self.list):
            layout.addWidget(widget)
        self._progress_row.hide()
        self.say("")

    def say(self, text: str, problems: Sequence[Problem] = ()) -> None:
        self.message.setText(text)
        self.problems = sorted(problems, key=lambda problem: not problem.fatal)
        self.list.clear()
        for problem in self.problems:
            item = QListWidgetItem(problem_icon(problem.fatal), str(problem), self.list)
            hint = "\n" + tr("Double-click to go to it.") if problem.layer else ""
            item.setToolTip(literal_tip(f"{problem}{hint}"))
        self.list.setVisible(bool(problems))

    def refuse(self, problems: list[Problem]) -> None:
        self.say(tr("Problems to mend: {count}.", count=sum(p.fatal for p in problems)), problems)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Shows bad input here, where QGIS would show a traceback."""
        try:
            yield
        except InputError as error:
            self.refuse(error.problems)
        except OSError as error:
            self.refuse([Problem(str(error))])

    def start(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], None]
    ) -> None:
        def succeed(result: Any) -> None:
            with self.reporting():
                done(result)

        if self.task is not None:
            self.message.setText(tr("Wait for the running job, or cancel it."))
            return
        task = Task(title, work)
        task.advanced.connect(self._advance)
        task.announced.connect(self.say)
        for signal in (task.succeeded, task.failed, task.cancelled):
            signal.connect(lambda *_: self._set_task(None))
        task.succeeded.connect(succeed)
        task.failed.connect(self.refuse)
        task.cancelled.connect(
            lambda: self.say(
                tr("Cancelled. No result was written. A shaking map can go on with Resume.")
            )
        )
        self.say("")
        self._advance(0, title)
        self._set_task(task)
        task.start()

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def abandon(self) -> None:
        if self.task is not None:
            self.task.abandon()
            self._set_task(None)
        self.say("")

    def _set_task(self, task: Task | None) -> None:
        self.task = task
        self._progress_row.setVisible(task is not None)
        self.busy_changed.emit()

    def _advance(self, fraction: float, stage: str) -> None:
        self.bar.setValue(int(100 * fraction))
        self.bar.setFormat(f"{stage}: %p %" if fraction else stage)
