import numpy as np
import processing
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt

from exportable import STUDIES, USUAL
from ikata_hazard_plugin import api
from support import column_of, fault, manifest_of, rows_of, site, write_study


def show_every_plot(user, name):
    panel = user.curves()
    assert panel.plots.count()
    for index in range(panel.plots.count()):
        user.show_plot(panel, index)
        assert panel.plot.figure.axes[0].has_data()
        yield panel.plots.currentData()
        user.screenshot(f"{name}_{index}")


def test_spectra(user, tmp_path):
    user.press(user.dock.examples["iyonada"])
    user.analysis("spectra")
    user.screenshot("spectra_models", user.tab(user.dock.pages.models).window())
    user.fill(user.dock.pages.models.form, vs30=700)
    form = user.tab(user.dock.pages.run).form
    user.fill(form, periods="PGA, 0.03, 0.1, 0.2, 0.5, 1, 3", return_periods="1000, 10000")
    user.screenshot("spectra_run")
    settings = user.dock.study.settings()
    assert settings["vs30"] == "700" and "crustal_models" not in settings
    folder = user.run()
    assert any("does not predict SA(0.03)" in str(p) for p in user.dock.status.problems)
    for kind, _ in show_every_plot(user, "spectra"):
        user.curves().export(tmp_path / "plot.csv")
        file, key = (
            ("design_exceedance", "annual_rate") if kind == "design" else ("spectra", "level")
        )
        exported, written = (
            column_of(p, key) for p in (tmp_path / "plot.csv", folder / f"{file}.csv")
        )
        assert exported == pytest.approx(written, rel=2e-3, nan_ok=True)
    user.click_map(132.6, 33.6)
    assert len(user.curves().entries) == 4


def test_disaggregation(user, tmp_path):
    user.press(user.dock.examples["iyonada"])
    user.analysis("disaggregate")
    user.fill(user.tab(user.dock.pages.run).form, probabilities="0.5%", mesh="500m")
    user.screenshot("disaggregation_run")
    folder = user.run()
    (layer,) = QgsProject.instance().mapLayersByName("Dominant source: PGV, 0.5 % in 50 years")
    assert "Nankai Trough" in [label for label, _ in layer.renderer().legendSymbologyItems()]
    assert "Most from Iyo" in user.dock.results.account.toPlainText()
    files = {"bins": "magnitude_distance_epsilon", "sources": "contributions"}
    for kind, _ in show_every_plot(user, "disaggregation"):
        user.curves().export(tmp_path / "plot.csv")
        paths = tmp_path / "plot.csv", folder / f"{files.get(kind, kind)}.csv"
        exported, written = (np.sort(column_of(path, "share"))[-5:] for path in paths)
        assert exported == pytest.approx(written, rel=0.01)


def test_scenario(user):
    user.press(user.dock.examples["iyonada"])
    user.analysis("scenario")
    form = user.tab(user.dock.pages.run).form
    faults = form.editors["fault"].parent()
    faults.setCurrentIndex(faults.findText("Beppu Bay"))
    faults.activated.emit(faults.currentIndex())
    user.fill(form, imt="JMA")
    user.screenshot("scenario_run")
    assert manifest_of(user.run())["findings"][0].startswith("Beppu Bay: Mw")
    assert QgsProject.instance().mapLayersByName("Beppu Bay: JMA intensity, median")
    user.screenshot("scenario")


def test_an_own_model_is_offered_and_the_trellis_follows_the_form(user, tmp_path):
    (tmp_path / "mine.csv").write_text("period_s,a,b,c,sigma_ln\n0.02,.5,.003,0,.5\n2,.8,0,2.4,.6")
    user.dock.new_study(tmp_path / "s.gpkg")
    models = user.tab(user.dock.pages.models)
    user.fill(models.form, model_files="mine.csv")
    user.choose(models.weights["crustal_models"].rows[0][0], "user.mine")
    user.qtbot.wait(200)
    user.screenshot("models")
    user.press(models.compare_button)
    dialog = models.trellis

    def own_line():
        return dialog.plot.figure.axes[0].lines[-1].get_ydata()

    assert dialog.shown.models[0].name == "user.mine"
    before = own_line()[-1]
    user.fill(dialog.form, magnitude=7.5)
    assert own_line()[-1] > 1.2 * before
    (noda,) = dialog.models.findItems(
        "Noda et al. 2002 (unverified beyond 0.02 s)", Qt.MatchExactly
    )
    noda.setCheckState(Qt.Checked)
    user.qtbot.waitUntil(lambda: "unverified" in dialog.problems.text())
    user.screenshot("trellis", dialog)
    dialog.export(tmp_path / "trellis.csv")
    assert len({row["model"] for row in rows_of(tmp_path / "trellis.csv")}) == 5
    user.fill(dialog.form, magnitude="big")
    assert "not a number" in dialog.problems.text() and not dialog.plot.figure.axes
    dialog.close()


def test_a_job_becomes_layers_that_can_be_edited_run_and_exported(user, tmp_path):
    settings = USUAL | STUDIES["edges"] | STUDIES["any strike"]
    api.export(write_study(tmp_path / "s.json", **settings), tmp_path / "job")
    api.run(tmp_path / "job/job.ini", tmp_path / "direct")
    user.dock.convert(tmp_path / "job/job.ini", tmp_path / "s.gpkg")
    user.wait_for_job()
    user.screenshot("imported")
    found, expected = (
        column_of(f / "curves.csv", "annual_rate") for f in (user.run(), tmp_path / "direct")
    )
    assert found == pytest.approx(expected, rel=1e-5)

    sources = user.tab(user.dock.sources)
    sources.digitizing.edit("surfaces", 1)
    user.fill(sources.digitizing.dialog.form, annual_rate=0.004)
    user.screenshot("surface_form", sources.digitizing.dialog)
    user.confirm(sources.digitizing.dialog)
    assert user.dock.buttons["export"].isEnabled()
    user.dock.export(tmp_path / "again")
    user.wait_for_job()
    text = (tmp_path / "again/sources.xml").read_text()
    assert "<occurRates>0.004<" in text and "131.9 33.3 26" in text


@pytest.mark.parametrize(
    ("name", "options", "file"),
    [
        ("spectra", {"PERIODS": "0.2, 1", "DESIGN_SPECTRUM": "0.1: 1, 2: 0.2"}, "spectra.csv"),
        ("disaggregate", {"REGION": "auto", "MESH": "1km"}, "PGV_2pct_50y_dominant_source.tif"),
        ("scenario", {"REGION": "auto", "MAGNITUDE": 7}, "JMA_percentile_84.tif"),
        ("export", {"IMT": "PGV"}, "job.ini"),
        ("trellis", {"MODELS": "zhao2016, boore2014"}, "trellis.svg"),
    ],
)
def test_from_processing(user, tmp_path, name, options, file):
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()])
    options = options | {"OUT": str(tmp_path / "out")} | {"INPUT": str(study)}
    results = processing.runAndLoadResults(f"ikatahazard:{name}", options)
    assert file in manifest_of(tmp_path / "out")["files"]
    assert len(QgsProject.instance().mapLayers()) == len(results["LAYERS"])
    assert results["LAYERS"] or not file.endswith(".tif")
