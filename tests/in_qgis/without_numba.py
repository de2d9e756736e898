"""For a QGIS that has no numba. `make test-packages` runs it."""

import numpy as np
import pytest
from qgis.PyQt.QtWidgets import QMessageBox

from ikata_hazard_plugin.gui import profile
from support import manifest_of, raster


def test_it_runs_says_that_it_is_slower_and_installs_numba(user):
    user.press(user.dock.examples["iyonada"])
    user.dock.study.set_setting("region", "132.2,33.4,132.4,33.6")
    folders, notice = [user.run()], user.dock.speed
    user.press(notice.install_button)
    user.press(notice.question.button(QMessageBox.StandardButton.Ok))
    user.wait_for_job()
    assert not notice.isVisible(), user.dock.status.problems
    assert {path.name[:5] for path in profile.numba_folder().iterdir()} == {"numba", "llvml"}
    folders.append(user.run())
    assert [manifest_of(folder)["kernels"] for folder in folders] == ["numpy", "numba"]
    slow, fast = (raster(x / manifest_of(x)["layers"][0]["file"])[0] for x in folders)
    assert np.nan_to_num(fast) == pytest.approx(np.nan_to_num(slow), rel=0.01)
