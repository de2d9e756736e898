import numpy as np
import processing
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer

from ikata_hazard_plugin.formats.gis import Feature
from ikata_hazard_plugin.formats.study import Study
from ikata_hazard_plugin.gui import catalogue_dialog
from ikata_hazard_plugin.gui.features import plain_feature
from support import from_tokyo_datum, manifest_of, raster, rows_of, write_study, zone
from synthetic_catalogue import events_of, write_csv

WEST = [[130, 32], [133, 32], [133, 35.6], [130, 34.6], [130, 32]]
EAST = [[133, 32], [137, 33.5], [137, 36.5], [133, 35.6], [133, 32]]
SMALL = [[128.5, 35], [129, 35], [129, 35.5], [128.5, 35.5], [128.5, 35]]


def blank_zone(ring, name):
    blank = {"annual_rate": None, "b_value": None, "magnitude_type": "Mj", "scaling_law": "point"}
    return zone(ring, name=name, max_magnitude=7.3, **blank)


def opened(user, tmp_path, *zones):
    text = write_study(tmp_path / "s.json", zones=zones, imt="PGV", mesh="1km")
    processing.run("ikatahazard:import", {"INPUT": str(text), "STUDY": str(tmp_path / "s.gpkg")})
    user.dock.open_study(tmp_path / "s.gpkg")
    sources = user.tab(user.dock.sources)
    user.press(sources.buttons["catalogue"])
    return sources.catalogue


def shown(user, dialog):
    user.qtbot.wait(150)
    user.qtbot.waitUntil(lambda: dialog.task is None, timeout=60_000)
    return dialog.text.toPlainText()


def test_jmas_catalogue_from_file_to_map(user, shared, tmp_path):
    dialog = opened(user, tmp_path, blank_zone(WEST, "West"), blank_zone(EAST, "East"))
    assert "press Read and decluster" in shown(user, dialog)
    file = shared / "data/catalogues/jma_1926_2007_m45.csv"
    user.fill(dialog.reading, files=file, time_zone="JST", magnitude_scale="Mj")
    user.fill(dialog.fitting, completeness="1926: 5.0; 1965: 4.5", grid_weight=0.5)
    user.press(dialog.buttons["read"])
    user.wait_for_job()
    assert "All events: a = " in shown(user, dialog)
    (events,) = QgsProject.instance().mapLayersByName("Events")
    assert events.featureCount() == 13_724
    assert len(events.renderer().legendSymbolItems()) > 2

    user.look_at(128, 30, 139, 38)
    user.press(dialog.buttons["pick"])
    user.click_map(135, 34.5)
    assert "East: a = " in shown(user, dialog)
    line = dialog.shown[1].fits[0].line
    assert 0.6 < line.b_value < 1.1
    user.screenshot("catalogue", dialog)
    user.screenshot("catalogue_events")
    user.press(dialog.buttons["write"])
    user.wait_for_job()
    west, east = user.dock.study.glance().layers["zones"]
    assert not west.values["b_value"]
    assert float(east.values["b_value"]) == pytest.approx(line.b_value, abs=1e-4)
    shown(user, dialog)
    dialog.export(tmp_path / "counts.csv")
    assert rows_of(tmp_path / "counts.csv")[0]["zone"] == "East"
    user.press(dialog.buttons["write_all"])
    user.wait_for_job()
    assert len(user.dock.study.glance().layers["points"]) == 2
    dialog.close()

    user.dock.study.set_setting("region", "132,33.5,136,35.5")
    folder = user.run()
    pgv = raster(folder / "PGV_level_2pct_50y.tif")[0]
    assert np.isfinite(pgv).all()
    assert 10 < np.median(pgv) < 60
    user.screenshot("catalogue_map")


def test_a_zone_of_few_events_and_changed_settings_get_words(user, tmp_path):
    dialog = opened(user, tmp_path, blank_zone(SMALL, "<b>Small"))
    user.fill(dialog.reading, files=tmp_path / "none.csv")
    user.press(dialog.buttons["read"])
    user.wait_for_job()
    assert "none.csv" in dialog.text.toPlainText()
    user.fill(dialog.reading, files=write_csv(tmp_path / "a.csv", events_of(500)))
    user.press(dialog.buttons["read"])
    user.wait_for_job()
    shown(user, dialog)
    user.choose(dialog.zones, 1)
    assert "'<b>Small': It holds no events" in shown(user, dialog)
    assert not dialog.buttons["write"].isEnabled()
    user.fill(dialog.reading, decluster="none")
    assert "have changed" in shown(user, dialog)
    user.fill(dialog.reading, decluster="gardner_knopoff")
    assert "no events" in shown(user, dialog)
    write_csv(tmp_path / "a.csv", events_of(600))
    dialog.refresh()
    assert "have changed" in shown(user, dialog)


def test_processing(user, tmp_path):
    file = write_csv(tmp_path / "a.csv", events_of(900))
    options = {"FILES": str(file), "OUT": str(tmp_path / "o"), "DECLUSTER": "reasenberg"}
    processing.runAndLoadResults("ikatahazard:catalogue", options)
    assert manifest_of(tmp_path / "o")["branches"][0]["name"] == "reasenberg"
    assert QgsProject.instance().mapLayersByName("Events")[0].featureCount() == 900


def test_a_layer_on_the_tokyo_datum_is_shifted_at_sea_too(user):
    layer = QgsVectorLayer("Point?crs=EPSG:4301", "Sea", "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("POINT (143.5 38)"))
    lon, lat = plain_feature(layer, feature).geometry["coordinates"]
    assert (lon, lat) == pytest.approx(from_tokyo_datum(143.5, 38), abs=3e-4)


def test_events_are_sorted_again_when_a_plate_changes_its_shape():
    def basis(shape):
        study = Study()
        study.layers["plates"].append(Feature(None, {"name": "P", "shape": shape}))
        return catalogue_dialog._basis(study)

    assert basis("contours") != basis("points")
