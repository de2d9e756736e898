"""Lists the analyses in the toolbox."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..analyses.registry import ANALYSES
from ..engine.installation import ICON
from ..engine.messages import tr
from .algorithm import Algorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ikatahazard"

    def name(self) -> str:
        return tr("Ikata Hazard")

    def icon(self) -> Any:
        return QIcon(str(ICON))

    def loadAlgorithms(self) -> None:
        for analysis in ANALYSES:
            self.addAlgorithm(Algorithm(analysis))
