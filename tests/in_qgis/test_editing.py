import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QDialogButtonBox

from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.inputs import open_input
from support import REGIONAL, fault, raster, write_study

TRACE = [(132.1, 33.5), (132.5, 33.6)]


@pytest.fixture
def dock(user, tmp_path):
    user.dock.new_study(tmp_path / "s.gpkg")
    user.look_at(131.9, 33.2, 132.8, 33.9)
    return user.dock


def test_a_drawn_fault_is_one_step_to_undo_and_cancel_leaves_none(user, dock):
    layer = dock.study.layers["faults"]
    user.confirm(user.draw("faults", TRACE), QDialogButtonBox.StandardButton.Cancel)
    assert layer.featureCount() == 0
    dialog = user.draw("faults", TRACE)
    user.fill(dialog.form, dip=45, dip_direction="S", slip_rate_mm_yr=1, model="youngs_coppersmith")
    user.fill(dialog.form, occurrence="bpt", elapsed_years=900)
    user.screenshot("fault_dialog_long", dialog)
    user.confirm(dialog)
    (planes,) = QgsProject.instance().mapLayersByName("Fault planes")
    assert next(planes.getFeatures()).geometry().centroid().asPoint().y() < 33.5
    layer.undoStack().undo()
    user.qtbot.wait(100)
    assert (layer.featureCount(), planes.featureCount()) == (0, 0)
    layer.undoStack().redo()
    user.qtbot.wait(100)
    assert dock.sources.digitizing.dialog is None
    assert [feature["dip"] for feature in layer.getFeatures()] == ["45"]


def test_draw_edit_reshape_and_save(user, dock):
    dialog = user.draw("zones", [(132, 33.3), (132.7, 33.3), (132.7, 33.8), (132, 33.8)])
    user.fill(dialog.form, annual_rate=0.01, depths_km="8 (0.4), 12 (0.6)")
    user.screenshot("zone_dialog", dialog)
    user.confirm(dialog)
    dialog = user.draw("sites", [(132.31, 33.49)])
    user.fill(dialog.form, name="Ikata", vs30=1200)
    user.screenshot("site_dialog", dialog)
    user.confirm(dialog)
    user.confirm(user.draw("faults", TRACE))

    tree = dock.sources.tree
    assert tree.topLevelItem(0).child(0).text(1) == "unfinished"
    user.double_click(tree, tree.topLevelItem(0).child(0))
    user.fill(dock.sources.digitizing.dialog.form, recurrence_years=3000)
    user.confirm(dock.sources.digitizing.dialog)
    assert "3,000 years" in tree.topLevelItem(0).child(0).text(1)
    user.press(dock.sources.buttons["reshape"])
    user.hover(*TRACE[1])
    user.qtbot.wait(500)  # the vertex tool indexes the layer in the background
    user.click_map(*TRACE[1])
    user.click_map(132.6, 33.7)

    weights = user.tab(dock.pages.models).weights["crustal_models"]
    user.press(weights.add_button)
    user.choose(weights.rows[1][0], "morikawa2013")
    user.type(weights.rows[0][1], "0.7")
    assert "add up to 1.2" in weights.error.text()
    user.screenshot("models_tab")
    user.type(weights.rows[1][1], "0.3")
    user.qtbot.wait(100)
    assert open_input(str(dock.study.path)).layers["faults"] == []
    user.press(dock.buttons["save"])
    assert not dock.buttons["save"].isEnabled()

    saved = open_input(str(dock.study.path))
    assert saved.settings["crustal_models"] == "si1999_nied (0.7), morikawa2013 (0.3)"
    assert saved.layers["sites"][0].values["vs30"] == "1200"
    assert saved.layers["zones"][0].values["depths_km"] == "8 (0.4), 12 (0.6)"
    end = saved.layers["faults"][0].geometry["coordinates"][0][1]
    assert end == pytest.approx([132.6, 33.7], abs=0.003)
    assert api.check(dock.study.path).summary.startswith("Ready")


def test_a_drawn_polygon_bounds_the_map(user, dock):
    dialog = user.draw("faults", TRACE)
    user.fill(dialog.form, recurrence_years=200)
    user.confirm(dialog)
    user.look_at(131.9, 33.2, 132.8, 33.9, crs="EPSG:3857")
    user.press(user.tab(dock.pages.run).buttons["polygon"])
    user.click_out([(132, 33.3), (132.6, 33.3), (132, 33.8)])
    values, (west, *_) = raster(user.run() / "PGV_level_2pct_50y.tif")
    assert np.isnan(values).mean() == pytest.approx(0.5, abs=0.02)
    assert west == pytest.approx(132, abs=0.01)


def test_problems_come_all_at_once_and_lead_to_the_feature(user, dock, tmp_path):
    dialog = user.draw("faults", TRACE)
    user.fill(dialog.form, dip=45, top_km=20, recurrence_years=1000)
    user.screenshot("fault_dialog_bad", dialog)
    user.confirm(dialog)
    dialog = user.draw("zones", [(132.5, 33.3), (132.7, 33.4), (132.7, 33.3), (132.5, 33.4)])
    user.fill(dialog.form, annual_rate=0.01)
    user.confirm(dialog)
    user.press(dock.buttons["run"])
    user.wait_for_job()
    fatal = [problem.where for problem in dock.status.problems if problem.fatal]
    assert fatal == ["Fault 'Fault 1'", "Fault 'Fault 1'", "Zone 'Zone 1'"]
    assert not (tmp_path / "s_results").exists()
    dock.status.list.scrollToItem(dock.status.list.item(2))
    user.double_click(dock.status.list, dock.status.list.item(2))
    assert tuple(user.canvas.center()) == pytest.approx((132.6, 33.35), abs=0.01)
    user.screenshot("problems")


def test_a_filter_cannot_silently_drop_sources(user, tmp_path):
    api.import_study(
        write_study(tmp_path / "s.json", [fault(), fault(name="G")]), tmp_path / "s.gpkg"
    )
    user.dock.open_study(tmp_path / "s.gpkg")
    user.dock.study.layers["faults"].setSubsetString("name = 'G'")
    user.press(user.dock.buttons["run"])
    assert "A filter hides" in user.dock.status.problems[0].message


def test_open_a_job_and_refuse_what_is_no_study(user, tmp_path):
    (tmp_path / "bad.gpkg").write_text("not a database")
    user.dock.open_study(tmp_path / "bad.gpkg")
    assert user.dock.study is None
    assert user.dock.status.problems[0].where.endswith("bad.gpkg")
    user.dock.convert(REGIONAL / "job.ini", tmp_path / "job.gpkg")
    user.wait_for_job()
    assert user.dock.study.layers["faults"].featureCount() == 38
    assert [
        combo.currentData() for combo, _ in user.dock.pages.models.weights["crustal_models"].rows
    ] == ["morikawa2013", "zhao2006"]
    assert not user.dock.study.is_modified
    user.run()
    user.press(user.dock.results.sites_button)
    assert "Too many sites" in user.curves().message.text()


def test_closing_the_project_stops_a_run(user, tmp_path):
    api.example("iyonada", tmp_path / "s.gpkg")
    user.dock.open_study(tmp_path / "s.gpkg")
    user.dock.pages.run.form.enter("exact", "yes")
    user.press(user.dock.buttons["run"])
    task = user.dock.status.task
    user.qtbot.waitUntil(lambda: "Computing" in user.dock.status.bar.format(), timeout=30_000)
    with user.qtbot.waitSignal(task.taskTerminated, timeout=30_000):
        user.iface.newProject(False)
    assert list(tmp_path.glob("s_results/*")) == []
