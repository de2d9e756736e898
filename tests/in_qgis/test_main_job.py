import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from scipy.stats import truncnorm

import ikata_hazard_plugin
from ikata_hazard_plugin import api
from support import column_of, contents, lg_pgv, manifest_of, raster, value_at


def test_the_plugin_is_the_one_from_the_zip():
    assert ikata_hazard_plugin.__file__.startswith(QgsApplication.qgisSettingsDirPath())


def test_draw_a_fault_run_and_click_for_its_curve(user, tmp_path):
    dock = user.dock
    user.screenshot("empty")
    dock.new_study(tmp_path / "伊方 1.gpkg")
    user.look_at(132.0, 33.3, 132.7, 33.8, crs="EPSG:6672")
    clicked = [(132.1, 33.55), (132.4, 33.55), (132.55, 33.65)]
    dialog = user.draw("faults", clicked)
    assert "no rate" in dialog.problems.text()
    user.fill(dialog.form, name="Drawn", dip=60, dip_direction="N", rake="reverse", bottom_km=15)
    user.fill(dialog.form, magnitude=7, recurrence_years=2000)
    assert dialog.problems.text() == ""
    assert all(text in dialog.implied.text() for text in ("15.0 km", "Mw 7.00", "2,000", "1.49 %"))
    user.screenshot("fault_dialog", dialog)
    user.confirm(dialog)
    (fault,) = dock.study.snapshot().layers["faults"]
    trace = np.array(fault.geometry["coordinates"][0])
    assert trace == pytest.approx(np.array(clicked), abs=0.002)

    user.press(user.tab(dock.pages.run).buttons["box"])
    user.drag((132.05, 33.4), (132.6, 33.75))
    user.screenshot("run_tab")
    folder = user.run()

    # South of the first leg, on the footwall, the nearest point is on the top edge.
    lon, lat = 132.2515625, 33.490625
    strike = np.arctan2(*(trace[2] - trace[0]) * [np.cos(np.radians(33.6)), 1])
    south_km = 111.195 * (np.interp(lon, *trace.T) - lat) + 2 / np.tan(np.pi / 3) * np.sin(strike)
    distance_km = np.hypot(south_km, 2)
    lg = lg_pgv(7, 8.5, distance_km) + np.log10(1.41)

    def probability(pgv_cm_s):
        return -np.expm1(-50 / 2000 * truncnorm.sf((np.log10(pgv_cm_s) - lg) / 0.23, -3, 3))

    at_2_percent = 10 ** (lg + 0.23 * truncnorm.isf(-np.log(0.98) * 2000 / 50, -3, 3))
    assert value_at(folder / "PGV_level_2pct_50y.tif", lon, lat) == pytest.approx(
        at_2_percent, rel=0.01
    )
    six_lower = value_at(folder / "JMA_probability_6-lower_50y.tif", lon, lat)
    assert six_lower == pytest.approx(probability(34.45), rel=0.01)
    user.screenshot("drawn_result")

    user.click_map(lon, lat)
    panel = user.curves()
    total, by_source = (line.get_xydata().T for line in panel.plot.figure.axes[0].lines[:3:2])
    shown = probability(total[0]) > 5e-4
    assert total[1][shown] == pytest.approx(probability(total[0])[shown], rel=0.02)
    assert by_source == pytest.approx(total)
    assert panel.sites.itemText(0) == "132.2516, 33.4906 (5032128033)"


def test_the_example_is_two_clicks_and_survives_reopening(user, tmp_path):
    dock = user.dock
    user.press(dock.examples["iyonada"])
    user.screenshot("sources_tab")
    folder = user.run()
    assert manifest_of(folder)["kernels"] == "numba"
    user.click_map(132.9, 33.4)
    user.press(dock.results.sites_button)
    panel = user.curves()
    assert [entry.result.name for entry in panel.entries][1:] == [
        "Ikata",
        "Matsuyama",
        "Uwajima",
    ]
    panel.sites.setCurrentIndex(1)
    panel.sites.activated.emit(1)
    user.look_at(131.45, 32.95, 133.3, 34.3)
    user.screenshot("example")
    for name, opening in {"c.png": b"\x89PNG", "c.svg": b"<?xml", "c.csv": b"site,lon"}.items():
        panel.export(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(opening)
    exported = column_of(tmp_path / "c.csv", "probability", site="Ikata", source="")
    assert exported == pytest.approx(
        column_of(folder / "curves.csv", "probability", site="Ikata"), rel=1e-3, abs=1e-9
    )

    project = QgsProject.instance()
    assert project.write(str(tmp_path / "p.qgz"))
    user.iface.newProject(False)
    user.qtbot.wait(100)
    assert (dock.study, dock.results.folder, panel.entries) == (None, None, [])
    user.iface.addProject(str(tmp_path / "p.qgz"))
    user.qtbot.wait(300)
    assert dock.study.layers["faults"].featureCount() == 7
    assert project.mapLayersByName("Fault planes")[0].featureCount() == 4
    assert dock.results.folder == folder
    (layer,) = project.mapLayersByName("JMA intensity, 0.5 % in 50 years")
    assert "Intensity 6-lower" in [label for label, _ in layer.renderer().legendSymbologyItems()]
    user.double_click(user.tab(dock.results).maps, dock.results.maps.item(2))
    assert [shown for shown in user.canvas.layers() if shown.providerType() == "gdal"] == [layer]
    user.press(dock.results.pick_button)
    user.click_map(132.31, 33.49)
    assert len(user.curves().entries) == 1
    user.screenshot("reopened")


def test_the_map_pans_during_a_run_and_cancel_leaves_nothing(user, tmp_path):
    dock = user.dock
    api.example("iyonada", tmp_path / "s.gpkg")
    dock.open_study(tmp_path / "s.gpkg")
    user.fill(user.tab(dock.pages.run).form, region="132.2,33.4,132.3,33.5")
    user.run()
    before = contents(tmp_path)
    dock.pages.run.form.enter("exact", "yes")
    user.fill(dock.pages.run.form, region="131,32,134,35")
    user.press(dock.buttons["run"])
    user.qtbot.waitUntil(lambda: "Computing the map" in dock.status.bar.format(), timeout=30_000)
    assert "Estimate: about" in dock.status.message.text()
    user.iface.actionPan().trigger()
    centre = user.canvas.center()
    user.drag((132.3, 33.5), (132.6, 33.5))
    assert user.canvas.center().x() == pytest.approx(centre.x() - 0.3, abs=0.02)
    user.screenshot("running")
    user.press(dock.status.cancel_button)
    user.wait_for_job()
    assert dock.status.message.text().startswith("Cancelled")
    # SQLite's side files come and go with QGIS's connections.
    after = contents(tmp_path)
    assert {
        path
        for path in {*before, *after}
        if before.get(path) != after.get(path) and "gpkg-" not in path.name
    } == set()
    assert dock.results.runs.count() == 1


def test_gem_faults_and_jshis_tiles_from_the_dock(user, shared, tmp_path):
    dock = user.dock
    faults, tiles = (
        shared / "data/faults/gem_gaf_2017_japan.geojson",
        shared / "data/jshis/amplification",
    )
    dock.new_study(tmp_path / "gem.gpkg")
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(faults), "GEM", "ogr"))
    user.press(dock.sources.buttons["import"])
    user.screenshot("import_dialog", dock.sources.import_dialog)
    user.confirm(dock.sources.import_dialog)
    user.wait_for_job()
    QgsProject.instance().removeMapLayer(layer)
    assert dock.study.layers["faults"].featureCount() == 559
    left_out = [problem for problem in dock.status.problems if problem.feature_id]
    reported = dock.study.feature("faults", left_out[0].feature_id).values
    assert reported["include"] == "no"
    assert reported["note"] in left_out[0].message
    user.screenshot("imported")

    user.fill(user.tab(dock.pages.models).form, vs30=tiles)
    user.fill(
        user.tab(dock.pages.run).form, region="132,33.2,132.8,33.9", imt="JMA", probabilities="2%"
    )
    folder = user.run()
    assert len(manifest_of(folder)["left_out"]) == len(left_out)
    api.run(faults, tmp_path / "cli", region="132,33.2,132.8,33.9", imt="JMA", vs30=tiles)
    ours, theirs = (
        raster(home / "JMA_level_2pct_50y.tif")[0] for home in (folder, tmp_path / "cli")
    )
    assert ours == pytest.approx(theirs, abs=1e-3, nan_ok=True)
    user.look_at(132, 33.2, 132.8, 33.9)
    user.click_map(132.2, 33.7)
    assert "no site conditions" in user.curves().message.text()
    user.click_map(132.56, 33.5)
    assert len(user.curves().entries) == 1
    user.screenshot("gem")
