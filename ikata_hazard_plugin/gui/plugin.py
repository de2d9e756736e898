"""What QGIS loads. Heavy imports wait until the language is known and they are needed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..engine.crash_guard import GUARD
from ..engine.installation import ICON
from ..engine.messages import set_language, tr
from . import ROLE, profile

if TYPE_CHECKING:
    from .dock import Dock


class IkataHazardPlugin:
    def __init__(self, iface: Any) -> None:
        # The first is that of QGIS's own menus, however it was chosen. qgis_process has none.
        set_language(QgsApplication.instance().translation() or QgsApplication.locale())
        self._iface = iface
        self._provider: Any = None
        self.action: Any = None
        self.dock: Dock | None = None

    def initProcessing(self) -> None:
        from ..processing.provider import Provider

        GUARD.folder = profile.home()
        profile.find_numba()
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(QIcon(str(ICON)), tr("Ikata Hazard"), self._iface.mainWindow())
        self.action.triggered.connect(self.show_dock)
        self._iface.addToolBarIcon(self.action)
        self._iface.pluginMenu().addAction(self.action)  # QGIS never frees a submenu
        self._iface.projectRead.connect(self._resume)
        self._resume()

    def show_dock(self) -> Dock:
        from .dock import Dock

        if self.dock is None:
            self.dock = Dock(self._iface)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.setUserVisible(True)
        return self.dock

    def _resume(self) -> None:
        if any(layer.customProperty(ROLE) for layer in QgsProject.instance().mapLayers().values()):
            self.show_dock()

    def unload(self) -> None:
        profile.lose_numba()
        if self.dock is not None:
            self.dock.shut_down()
            self._iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
        if self.action is not None:
            self._iface.projectRead.disconnect(self._resume)
            self._iface.removeToolBarIcon(self.action)
            self._iface.pluginMenu().removeAction(self.action)
            self.action.deleteLater()
            self.action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
