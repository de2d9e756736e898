"""A coarse map of the study as it stands, which is thrown away at the next edit."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject, QgsRasterLayer

from ..analyses.analysis import Outcome
from ..analyses.hazard.commands import SHAKING
from ..engine.messages import tr
from ..engine.progress import Progress
from ..formats.study import Study
from .task import Task

_CELLS_ACROSS = 40


class MapPreview:
    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self.task: Task | None = None
        self.layer_id = ""
        self._folder: Any = None

    def start(self, study: Study, bounds: tuple[float, float, float, float], below: Any) -> None:
        def work(progress: Progress) -> tuple[Any, Outcome]:
            folder = tempfile.TemporaryDirectory(prefix="ikata-hazard-")
            return folder, SHAKING.run(study, options, Path(folder.name), progress)

        self.clear()
        west, south, east, north = bounds
        options = {
            "region": ", ".join(f"{edge:.4f}" for edge in bounds),
            "mesh": f"{max(east - west, north - south) / _CELLS_ACROSS:.2g}",
        }
        options |= dict.fromkeys(("by_source", "by_category", "resume", "picture"), "no")
        self.task = Task(tr("Map preview"), work)
        self.task.succeeded.connect(partial(self._show, below))
        self.task.failed.connect(lambda problems: self._say(str(problems[-1])))
        self.task.start()

    def _show(self, below: Any, result: tuple[Any, Outcome]) -> None:
        self.task, self._folder, (path, title, _) = None, result[0], result[1].layers[0]
        layer = QgsRasterLayer(str(path), tr("Preview: {map}", map=title))
        self.layer_id = QgsProject.instance().addMapLayer(layer, False).id()
        siblings = below.parent()
        siblings.insertLayer(siblings.children().index(below) + 1, layer)

    def clear(self) -> None:
        if self.task is not None:
            self.task.abandon()
        if QgsProject.instance().mapLayer(self.layer_id):
            QgsProject.instance().removeMapLayer(self.layer_id)
        if self._folder is not None:
            self._folder.cleanup()
        self.task, self.layer_id, self._folder = None, "", None
