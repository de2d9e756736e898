import numpy as np
import processing
import pytest
from qgis.core import QgsDistanceArea, QgsPointXY, QgsProject

from support import column_of, fault, manifest_of, rows_of, site, write_study


def layer_named(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def legend_of(layer):
    return [category.label() for category in layer.renderer().categories()]


def test_place_a_site_get_its_verdict_and_buffers_and_open_its_curve(user, tmp_path):
    dock = user.dock
    dock.new_study(tmp_path / "s.gpkg")
    user.look_at(132.15, 33.38, 132.55, 33.66, crs="EPSG:6672")
    dialog = user.draw("faults", [(132.2, 33.52), (132.5, 33.52)])
    user.fill(dialog.form, name="Main", magnitude=7, recurrence_years=2000, rank="primary")
    user.fill(dialog.form, mapping_accuracy="approximate")
    user.confirm(dialog)
    dialog = user.draw("faults", [(132.3, 33.5), (132.36, 33.495)])
    user.fill(dialog.form, name="Splay", rank="secondary")
    assert "no earthquakes" in dialog.problems.text()
    user.confirm(dialog)
    dialog = user.draw("sites", [(132.33, 33.485)])
    user.fill(dialog.form, name="Plant")
    user.confirm(dialog)
    dialog = user.draw(
        "site_areas", [(132.42, 33.6), (132.45, 33.6), (132.45, 33.62), (132.42, 33.62)]
    )
    user.fill(dialog.form, name="Depot", status="existing")
    user.screenshot("site_area_dialog", dialog)
    user.confirm(dialog)

    user.analysis("siting")
    user.tab(dock.pages.models)
    user.screenshot("siting_models")
    user.tab(dock.pages.run)
    user.screenshot("siting_run")
    folder = user.run()
    plant, depot = rows_of(folder / "siting.csv")
    assert [plant[key] for key in ("nearest_fault", "case", "verdict")] == [
        "Splay",
        "2",
        "exclusionary",
    ]
    assert plant["reason"].startswith("Main (primary) is in the site vicinity")
    assert (depot["case"], depot["verdict"]) == ("3", "continued_operation")
    assert "Plant: Exclusionary" in dock.results.account.toPlainText()
    assert legend_of(layer_named("Buffers")) == ["Within 1 km", "Within 5 km"]
    assert "Exclusionary" in legend_of(layer_named("Verdicts"))
    here = QgsPointXY(float(plant["lon"]), float(plant["lat"]))
    assert [
        f["distance_km"]
        for f in layer_named("Buffers").getFeatures()
        if f.geometry().contains(here)
    ] == [5]
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(
        layer_named("Shortest lines").crs(), QgsProject.instance().transformContext()
    )
    ruler.setEllipsoid("EPSG:7030")
    lines = list(layer_named("Shortest lines").getFeatures())
    assert [ruler.measureLength(f.geometry()) for f in lines] == pytest.approx(
        [1000 * f["distance_km"] for f in lines], abs=0.1
    )
    user.screenshot("siting")

    user.analysis("displacement")
    models = user.tab(dock.pages.models)
    assert "strike-slip faults (1): principal petersen2011" in models.advice.text()
    user.choose(models.weights["principal"].rows[0][0], "kuehn2024")
    user.choose(models.weights["distributed"].rows[0][0], "petersen2011")
    user.qtbot.waitUntil(lambda: "count that twice" in models.advice.text())
    user.screenshot("displacement_models")
    user.press(dock.buttons["run"])
    user.wait_for_job()
    assert dock.status.problems[0].where == "kuehn2024"
    user.choose(models.weights["principal"].rows[0][0], "petersen2011")
    user.fill(user.tab(dock.pages.run).form, permissible_m=0.1)
    user.screenshot("displacement_run")
    user.run()
    panel = user.curves()
    levels, rates = panel.plot.figure.axes[0].lines[0].get_xydata().T
    r_m = next(f["distance_km"] for f in lines if f["fault"] == "Main") * 1000
    breaks, occurs = 1 / (1 + np.exp(12.51 - 2.053 * 7)), np.exp(2.5572) * r_m**-1.0114
    median_m = np.exp(1.4016 * 7 - 6.7991) * r_m**-0.1671 / 100
    assert np.interp(median_m, levels, rates) == pytest.approx(breaks * occurs / 2000 / 2, rel=0.01)
    user.screenshot("displacement_drawn")


def test_kumamoto_is_two_clicks(user, tmp_path):
    user.screenshot("empty")
    user.press(user.dock.examples["kumamoto"])
    folder = user.run()
    panel = user.curves()
    assert [entry.result.name for entry in panel.entries] == [
        "Base case",
        *(f"Sensitivity {n}" for n in range(1, 5)),
    ]
    user.look_at(130.65, 32.69, 130.87, 32.86)
    for plot, file in {
        "curves": "curves",
        "models": "curves_by_model",
        "tornado": "tornado",
        "profile": "profiles",
    }.items():
        user.choose(panel.plots, plot)
        assert panel.plot.figure.axes[0].lines
        user.screenshot(f"kumamoto_{plot}")
        panel.export(tmp_path / "plot.csv")
        exported, written = (
            column_of(path, "annual_rate")
            for path in (tmp_path / "plot.csv", folder / f"{file}.csv")
        )
        assert exported == pytest.approx(written, rel=1e-5, abs=0)
    user.click_map(130.8, 32.72)
    assert len(user.curves().entries) == 6


def test_both_run_from_processing(user, tmp_path):
    study = str(
        write_study(tmp_path / "s.json", [fault(rank="secondary")], sites=[site(132.3, 33.53)])
    )
    options = {"INPUT": study, "OUT": str(tmp_path / "a"), "GUIDE": "ssg9", "REGION": "auto"}
    processing.runAndLoadResults("ikatahazard:siting", options)
    assert rows_of(tmp_path / "a/siting.csv")[0]["verdict"] == "exclusionary"
    assert legend_of(layer_named("Buffers")) == ["Within 1 km", "Within 5 km"]
    user.look_at(131.95, 33.33, 132.65, 33.72)
    user.screenshot("siting_distance")
    options = {"INPUT": study, "OUT": str(tmp_path / "b"), "DISTRIBUTED": "takao2014"}
    assert (
        "different displacements" in processing.run("ikatahazard:displacement", options)["WARNINGS"]
    )
    assert "takao2014" in [model["name"] for model in manifest_of(tmp_path / "b")["models"]]
