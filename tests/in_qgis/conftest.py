import pytest
import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDockWidget

from user import User


@pytest.fixture
def user(qtbot):
    iface = qgis.utils.iface
    iface.mainWindow().setGeometry(QgsApplication.primaryScreen().geometry())
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.newProject(False)
    iface.messageBar().clearWidgets()
    plugin = qgis.utils.plugins["ikata_hazard_plugin"]
    plugin.action.trigger()
    qtbot.wait(100)
    yield User(qtbot, iface, plugin.dock)
    for widget in QgsApplication.topLevelWidgets():
        if widget.isModal() and widget.isVisible():
            widget.close()
    iface.actionPan().trigger()
    for layer in QgsProject.instance().mapLayers().values():
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            layer.rollBack()  # or QGIS may ask whether to save it
    QgsProject.instance().clear()
    qtbot.waitUntil(lambda: not QgsApplication.taskManager().countActiveTasks(), timeout=30_000)
    # Every test then meets a newly loaded plugin, and unloading is tested with each.
    plugin.unload()
    qtbot.wait(50)
    plugin.initGui()
