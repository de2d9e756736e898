"""A saved study is whole in its one file, and is saved, or asked about, as one."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ikata_hazard_plugin import api

Button = QMessageBox.StandardButton


@pytest.fixture
def study(user, tmp_path):
    api.example("iyonada", tmp_path / "s.gpkg")
    user.dock.open_study(tmp_path / "s.gpkg")
    user.qtbot.wait(150)
    return user.dock.study


def edit(user, text):
    """In three layers."""
    study = user.dock.study
    study.set_setting("years", text)
    for role in ("faults", "sites"):
        study.update(role, 1, {"name": text})
    user.qtbot.wait(50)


def mailed(path):
    """What a copy of the file alone holds. Another process copies, or QGIS would lose its locks."""
    copy = path.with_name("copy.gpkg")
    subprocess.run([shutil.which("cp"), path, copy], check=True)
    with closing(sqlite3.connect(copy)) as file:
        parts = ("value FROM settings WHERE key = 'years'", "name FROM faults", "name FROM sites")
        return [(file.execute(f"SELECT {part}").fetchone() or [""])[0] for part in parts]


@contextmanager
def answering(user, button):
    """Gives the questions that were asked."""

    def answer():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            if box is not seen[-1]:  # not in the instant that it appears
                seen.append(box)
                return
            if "temporary layers" in box.text():  # as tests work in the temporary folder
                box.button(Button.Yes).click()
                return
            asked.append(box.text())
            user.keep_picture("save_question", box.grab())
            (box.button(button) or box.escapeButton()).click()

    asked, seen, timer = [], [None], QTimer()
    timer.timeout.connect(answer)
    timer.start(30)
    try:
        yield asked
    finally:
        timer.stop()


def test_every_way_to_save_reaches_the_file(user, study, tmp_path):
    edit(user, "31")
    user.press(user.dock.buttons["save"])
    assert mailed(study.path) == ["31"] * 3

    edit(user, "32")
    user.iface.setActiveLayer(study.layers["faults"])
    user.iface.actionSaveActiveLayerEdits().trigger()
    user.qtbot.wait(50)
    assert mailed(study.path) == ["31", "32", "31"]

    QgsProject.instance().setFileName(str(tmp_path / "p.qgz"))
    user.iface.actionSaveProject().trigger()
    assert mailed(study.path) == ["32"] * 3
    user.qtbot.wait(50)
    assert (study.is_modified, QgsProject.instance().isDirty()) == (False, False)
    assert not user.dock.status.problems


def test_saving_works_after_a_run_and_a_visit_from_the_command_line(user, study):
    study.set_setting("mesh", "1km")
    user.run()
    command = [
        sys.executable,
        "-c",
        "import sqlite3, sys; d = sqlite3.connect(sys.argv[1]); "
        "d.execute('SELECT * FROM faults').fetchall(); d.close()",
        study.path,
    ]
    subprocess.run(command, check=True)
    assert study.path.with_name("s.gpkg-wal").exists()  # it would go if QGIS had lost its lock
    edit(user, "31")
    user.dock.save()
    assert mailed(study.path) == ["31"] * 3
    with pytest.raises(api.InputError, match="open in QGIS"):
        api.example("ikata", study.path, overwrite=True)


def test_a_reader_that_holds_up_the_file_is_told_of_and_waited_for(user, study):
    edit(user, "31")
    with closing(sqlite3.connect(study.path)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM faults").fetchall()
        user.dock.save()
        assert "a copy of this file alone" in user.dock.status.problems[0].message
    user.qtbot.waitUntil(lambda: not user.dock.status.problems)
    assert mailed(study.path) == ["31"] * 3


@pytest.mark.parametrize("button", [Button.Save, Button.Discard])
def test_closing_the_project_asks_once(user, study, tmp_path, button):
    QgsProject.instance().write(str(tmp_path / "p.qgz"))
    before = mailed(study.path)
    edit(user, "31")
    with answering(user, button) as asked:
        user.iface.newProject(True)
    assert asked == [
        "Do you want to save the changes to the study s.gpkg? They are in: Faults, Settings, Sites."
    ]
    assert not QgsProject.instance().mapLayers()
    assert mailed(study.path) == (["31"] * 3 if button == Button.Save else before)


def test_quitting_asks_about_the_study_and_can_be_cancelled(user, study):
    edit(user, "31")
    with answering(user, Button.Cancel) as asked:
        user.iface.actionExit().trigger()
    assert ["the study s.gpkg" in text for text in asked] == [True]
    assert sum(layer.isModified() for layer in study.layers.values()) == 3
