import numpy as np
import processing
from qgis.PyQt.QtCore import Qt

from national_files import write_folder
from support import manifest_of, raster


def opened(user, folder, path):
    user.dock.convert(folder, path)
    user.wait_for_job()
    assert user.dock.study.path == path
    return user.dock.sources


def test_import_map_click_edit_a_fault_and_see_what_changed(user, shared, tmp_path):
    dock, jshis = user.dock, shared / "data/jshis"
    sources = opened(user, jshis / "model_2017", tmp_path / "japan.gpkg")
    user.screenshot("national_sources")
    user.fill(user.tab(dock.pages.run).form, region="132.2,33.35,132.6,33.66")
    user.tab(dock.pages.models).form.enter("vs30", str(jshis / "amplification"))
    first = user.run()
    assert "maximum case" in dock.results.account.toPlainText()
    assert "Audit: at " in dock.results.account.toPlainText()
    user.look_at(132.1, 33.3, 132.7, 33.7)
    user.curves()
    user.click_map(132.312, 33.485)
    panel = user.curves()
    (entry,) = panel.entries
    assert "(50321284" in entry.result.name
    assert {"Chuo-kozosen fault zone", "Nankai Trough earthquakes"} < {
        c.source for c in entry.result.curves
    }
    user.type(panel.code, "5032128443")
    user.qtbot.keyClick(panel.code, Qt.Key.Key_Return)
    assert user.curves().entries[-1].result.name.endswith("(5032128443)")
    user.screenshot("national_curves")
    dock.results.write_jshis(tmp_path / "files")
    user.wait_for_job()
    assert (tmp_path / "files/P-Y2017-HZD-MAX-T30-50321284.csv").exists()

    user.tab(sources)
    group = sources.tree.groups["national_sources"]
    item = next(
        i
        for i in map(group.child, range(group.childCount()))
        if "Iyonada" in i.text(0).replace("-", "")
    )
    sources.tree.setCurrentItem(item)
    user.press(sources.buttons["edit"])
    dialog = sources.digitizing.dialog
    user.fill(dialog.form, process="poisson", interval_years=200)
    user.qtbot.waitUntil(lambda: "13.9 %" in dialog.implied.text())
    user.screenshot("national_form", dialog)
    user.confirm(dialog)
    second = user.run()
    dock.results.compare(first)
    user.wait_for_job()
    ratio = raster(dock.results.folder / "PGV_level_2pct_50y_ratio.tif")[0]
    assert np.nanmin(ratio) >= 1
    assert np.nanmax(ratio) > 1.3
    assert second != first
    dock.results.read_jshis(tmp_path / "files")
    user.wait_for_job()
    assert dock.results.maps.count() == 22


def test_a_cancelled_map_resumes_from_the_dock(user, tmp_path):
    dock = user.dock
    opened(user, write_folder(tmp_path / "jshis"), tmp_path / "s.gpkg")
    user.fill(user.tab(dock.pages.run).form, region="131,32.3,133.5,34.3", imt="PGV", years="50")
    user.press(dock.buttons["run"])
    user.qtbot.waitUntil(
        lambda: any(tmp_path.glob("s_results/*/.unfinished/*.npz")), timeout=90_000
    )
    user.press(dock.status.cancel_button)
    user.wait_for_job()
    assert dock.results.runs.count() == 0
    dock.pages.run.form.enter("resume", "yes")
    assert "Resumed with" in manifest_of(user.run())["findings"][1]
    assert len(list(tmp_path.glob("s_results/*"))) == 1


def test_a_partial_model_is_imported_only_when_each_gap_is_ticked(user, tmp_path):
    dock, folder = user.dock, write_folder(tmp_path / "jshis", PLE_AINVT_EN=None)
    (folder / "P-Y2017-PRM-SHP_TYPE5_PSE_BNEW.csv").write_text("PSE_BNEW, 1")
    dock.convert(folder, path := tmp_path / "s.gpkg")
    user.wait_for_job()
    dialog = dock.gaps_dialog
    for row in range(2):
        assert not dialog.ok.isEnabled() and not path.exists()
        dialog.list.item(row).setCheckState(Qt.CheckState.Checked)
    user.screenshot("national_gaps", dialog)
    user.press(dialog.ok)
    user.wait_for_job()
    user.fill(user.tab(dock.pages.run).form, region="503212", imt="PGV")
    user.run()
    assert "TYPE5_PSE_BNEW.csv, PLE_AINVT." in dock.results.account.toPlainText()
    options = {"INPUT": str(folder), "REGION": "503212", "OUT": str(tmp_path / "run")}
    processing.run("ikatahazard:run", options | {"LEAVE_OUT": dialog.leave_out})
    assert "model is partial" in manifest_of(tmp_path / "run")["findings"][0]


def test_from_processing(user, tmp_path):
    options = {"INPUT": str(write_folder(tmp_path / "jshis")), "REGION": "503212"}
    run = processing.run("ikatahazard:run", options | {"OUT": str(tmp_path / "run")})["OUT"]
    processing.run("ikatahazard:to_jshis", {"RESULTS": run, "OUT": str(tmp_path / "files")})
    options = {"FILES": str(tmp_path / "files"), "OUT": str(tmp_path / "back")}
    assert len(processing.run("ikatahazard:from_jshis", options)["LAYERS"]) == 22
