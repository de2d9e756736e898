"""Work in the background, with the engine's progress and cancelling tied to QGIS's."""

from __future__ import annotations

import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QTimer, pyqtSignal

from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.progress import Cancelled, Progress

_running: set[Task] = set()  # QGIS silently drops a task that Python no longer holds


class Task(QgsTask):
    """`work` gets plain data only. Exactly one of the last three signals ends it."""

    advanced = pyqtSignal(float, str)
    announced = pyqtSignal(str, list)
    succeeded = pyqtSignal(object)
    failed = pyqtSignal(list)
    cancelled = pyqtSignal()

    def __init__(self, title: str, work: Callable[[Progress], Any]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self._progress = Progress(self._report, self.announced.emit)
        self._shown = (-1, "")
        self._result: Any = None
        self._problems: list[Problem] = []
        self._has_result = self._is_added = self._is_ending = False

    def start(self) -> None:
        """Once QGIS has cleared away the tasks that are ending.

        It withdraws an ended task from its queue by an address that is free by then. A new task
        that got the same address would be withdrawn instead, and would wait for ever.
        """
        _running.add(self)
        if any(task._is_ending for task in _running):
            QTimer.singleShot(1, self.start)
        else:
            self._is_added = True
            QgsApplication.taskManager().addTask(self)

    def _report(self, fraction: float, stage: str) -> None:
        if self._shown != (int(100 * fraction), stage):
            self._shown = (int(100 * fraction), stage)
            self.setProgress(100 * fraction)
            self.advanced.emit(fraction, stage)

    def cancel(self) -> None:
        self._progress.cancel()
        if self._is_added:  # or QGIS would never end it
            super().cancel()

    def abandon(self) -> None:
        """Cancels, and tells no one how it ended."""
        for signal in (self.advanced, self.announced, self.succeeded, self.failed, self.cancelled):
            if self.receivers(signal):
                signal.disconnect()
        self.cancel()

    def run(self) -> bool:
        try:
            self._progress.check()
            with self._progress.watching():
                self._result, self._has_result = self._work(self._progress), True
        except Cancelled:
            return False
        except InputError as error:
            self._problems = error.problems
        except (OSError, MemoryError) as error:
            self._problems = [Problem(tr("Stopped, with nothing written: {error}", error=error))]
        except Exception as error:  # a bug, which QGIS would swallow
            level = Qgis.MessageLevel.Critical
            QgsMessageLog.logMessage(traceback.format_exc(), "Ikata Hazard", level)
            message = tr(
                "Stopped by an error in Ikata Hazard, with nothing written: {error}. The Log "
                "Messages panel has the details to report.",
                error=repr(error),
            )
            self._problems = [Problem(message)]
        finally:
            self._is_ending = True
        return True  # or QGIS would add a notice of its own

    def finished(self, _: bool) -> None:
        self._is_ending = True
        if self._has_result:
            self.succeeded.emit(self._result)
        elif self._problems:
            self.failed.emit(self._problems)
        else:
            self.cancelled.emit()
        _running.discard(self)
