"""Run by QGIS at start-up. Writes report.txt and verdict.txt, then quits."""

import contextlib
import faulthandler
import os
import shlex
import traceback
from pathlib import Path

import pyplugin_installer
import pytest
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QThreadPool, QTimer
from qgis.utils import iface


def run_tests():
    folder = Path.cwd()
    with open("report.txt", "w", encoding="utf-8", buffering=1) as report:
        faulthandler.enable(report)
        try:
            pyplugin_installer.instance().installFromZipFile(os.environ["IKATA_ZIP"])
            options = ["-v", "--tb=short", "--capture=sys", "-p", "no:cacheprovider"]
            options += ["-p", "no:faulthandler", "--basetemp", str(folder / "tmp")]
            options += shlex.split(os.environ.get("IKATA_PYTEST", ""))
            with contextlib.redirect_stdout(report), contextlib.redirect_stderr(report):
                status = pytest.main([os.environ["IKATA_TESTS"], *options])
            (folder / "verdict.txt").write_text(str(int(status)))
        except BaseException:
            traceback.print_exc(file=report)
        faulthandler.disable()
    QgsProject.instance().clear()
    QgsProject.instance().setDirty(False)
    # QGIS 3.40 frees its authentication database before the threads that have opened it.
    manager = QgsApplication.taskManager()
    for pool in (QThreadPool.globalInstance(), *manager.findChildren(QThreadPool)):
        pool.waitForDone(10_000)
    iface.actionExit().trigger()


QTimer.singleShot(0, run_tests)
