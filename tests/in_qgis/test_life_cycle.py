import sys

import pytest
import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QMessageBox

from ikata_hazard_plugin import api
from ikata_hazard_plugin.gui import profile
from ikata_hazard_plugin.gui.task import Task


def traces(user):
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    window = user.iface.mainWindow()
    return {
        "docks": [
            x.objectName() for x in window.findChildren(QDockWidget) if "Ikata" in x.objectName()
        ],
        "actions": [x.text() for x in window.findChildren(QAction) if "Ikata" in x.text()],
        "providers": [
            x for x in QgsApplication.processingRegistry().providers() if "ikata" in x.id()
        ],
        "marks": len(user.canvas.scene().items()),
        "tasks": QgsApplication.taskManager().countActiveTasks(),
    }


def start_a_long_run(user, folder):
    api.example("iyonada", folder / "s.gpkg")
    user.dock.open_study(folder / "s.gpkg")
    user.dock.study.set_setting("exact", "yes")
    user.press(user.dock.buttons["run"])
    user.qtbot.waitUntil(lambda: "the map" in user.dock.status.bar.format(), timeout=30_000)


def test_unloading_in_a_run_leaves_nothing(user, tmp_path):
    plugin = qgis.utils.plugins["ikata_hazard_plugin"]
    plugin.unload()
    before = traces(user)
    assert (before["docks"], before["actions"], before["providers"]) == ([], [], [])
    plugin.initGui()
    user.dock = plugin.show_dock()
    user.qtbot.wait(100)
    start_a_long_run(user, tmp_path)
    user.press(user.dock.buttons["live"])
    plugin.unload()
    user.qtbot.waitUntil(lambda: traces(user) == before, timeout=10_000)
    assert not list(tmp_path.rglob("manifest.json"))
    plugin.initGui()
    assert plugin.dock.study.path == tmp_path / "s.gpkg"


def test_quitting_in_a_run_cancels_it(user, tmp_path):
    def agree():
        if question := QgsApplication.activeModalWidget():
            question.button(QMessageBox.StandardButton.Yes).click()
        else:
            QTimer.singleShot(300, agree)

    start_a_long_run(user, tmp_path)
    QTimer.singleShot(300, agree)
    user.iface.actionExit().trigger()
    user.wait_for_job()
    assert user.dock.status.message.text().startswith("Cancelled")
    assert not list(tmp_path.rglob("manifest.json"))
    assert QgsProject.instance().mapLayers()


def test_the_dock_tells_of_a_crash_in_numba(user):
    notice = user.dock.speed
    assert not notice.isVisible()
    profile.home().mkdir(exist_ok=True)
    (profile.home() / "loading-numba-1").write_text("1")
    notice.refresh()
    assert "stopped" in notice.text.text()
    user.press(notice.retry_button)
    assert not notice.isVisible()


def test_an_install_that_finds_no_numba_changes_nothing(user, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", "")
    (notice := user.dock.speed).refresh()
    user.qtbot.wait(50)
    user.screenshot("no_numba")
    user.press(notice.install_button)
    user.press(notice.question.button(QMessageBox.StandardButton.Ok))
    user.wait_for_job()
    assert "nothing has changed" in user.dock.status.problems[0].message
    assert not list(profile.home().glob("*python*")) + list(profile.home().glob(".partial*"))


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_a_task_is_queued_only_once_the_last_is_cleared_away(qtbot, is_cancelled):
    def follow(_):
        second.start()
        known.extend(task.description() for task in QgsApplication.taskManager().tasks())
        if is_cancelled:
            second.cancel()

    first, second, known = Task("first", lambda _: 1), Task("second", lambda _: 2), []
    first.succeeded.connect(follow)
    with qtbot.waitSignal(second.cancelled if is_cancelled else second.succeeded):
        first.start()
    assert "first" in known
    assert "second" not in known
