import processing
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QTableWidgetItem

from support import column_of, manifest_of, rows_of
from user import LEFT


def drag(user, dialog, start_km, end_km):
    def pixel(km):
        x, y = dialog.axes.transData.transform(km) / dialog.plot.devicePixelRatioF()
        return QPoint(round(x), dialog.plot.height() - round(y))

    user.qtbot.mousePress(dialog.plot, LEFT, pos=pixel(start_km))
    user.move_mouse(dialog.plot, end := pixel(end_km), LEFT)
    user.qtbot.mouseRelease(dialog.plot, LEFT, pos=end)
    user.qtbot.wait(300)


def test_asperities_are_dragged_and_simulated(user, tmp_path):
    user.press(user.dock.examples["buried"])
    sources = user.tab(user.dock.sources)
    user.press(sources.buttons["asperities"])
    dialog = sources.dialog
    user.qtbot.wait(300)
    first, second = dialog.model.layout()[1]
    drag(user, dialog, (first.start_km + 1, first.top_km + 1), (3, 2))
    drag(user, dialog, (second.end_km, second.bottom_km), (26, 11))
    drag(user, dialog, dialog.model.layout()[2], (4, 13))
    _, (first, second), hypocentre = dialog.model.layout()
    assert (first.start_km, first.top_km, second.end_km, *hypocentre) == pytest.approx(
        (2, 1, 26, 4, 13), abs=0.15
    )
    user.screenshot("asperities", dialog)
    layers = dialog.form.edit_rows("velocity_model")
    layers.table.setItem(0, 2, QTableWidgetItem("30"))
    user.confirm(layers)
    assert "Row 1: vs_km_s" in layers.error.text()
    user.screenshot("velocity_model", layers)
    layers.table.setItem(0, 2, QTableWidgetItem("2,800"))
    user.confirm(layers)
    assert "Row 1: vs_km_s: '2,800' is not a number" in layers.error.text()
    layers.table.setItem(0, 2, QTableWidgetItem("2,8"))
    user.confirm(layers)
    user.confirm(dialog)

    assert user.dock.pages.computation.name == "simulate"
    user.fill(user.tab(user.dock.pages.run).form, realisations=2, mesh=0.02)
    user.screenshot("simulate_run")
    folder = user.run()
    assert manifest_of(folder)["earthquake"]["top_vs_m_s"] == 2800
    assert column_of(folder / "source.csv", "start_km")[0] == first.start_km
    user.look_at(132.0, 33.25, 132.7, 33.75)
    user.click_map(132.47, 33.65)
    panel = user.curves()
    assert [entry.result.name for entry in panel.entries] == ["Site", "132.4700, 33.6500"]
    for index in range(panel.plots.count()):
        user.show_plot(panel, index)
        if index < 3:
            user.screenshot(f"simulate_{index}")
    user.show_plot(panel, 0)
    panel.export(tmp_path / "waves.csv")
    own = rows_of(folder / "waveforms.csv")
    assert rows_of(tmp_path / "waves.csv")[: len(own)] == own


def test_buried_ruptures_can_be_cancelled_and_plotted(user, tmp_path):
    user.press(user.dock.examples["buried"])
    user.tab(user.dock.pages.models)
    user.screenshot("buried_models")
    user.press(user.dock.buttons["run"])
    user.qtbot.waitUntil(lambda: user.dock.status.bar.value() > 0, timeout=120_000)
    user.dock.status.task.cancel()
    user.wait_for_job()
    assert user.dock.status.message.text().startswith("Cancelled")
    assert user.dock.results.folder is None
    user.fill(user.tab(user.dock.pages.run).form, routes="empirical", total="empirical")
    user.run()
    panel = user.curves()
    for index in (1, panel.plots.count() - 2, panel.plots.count() - 1, 0):
        user.show_plot(panel, index)
        user.screenshot(f"buried_{index}")
    panel.export(tmp_path / "spectra.csv")
    assert {row["curve"] for row in rows_of(tmp_path / "spectra.csv")} == {
        "empirical",
        "total",
        "other_sources",
    }
    user.fill(user.tab(user.dock.pages.run).form, total="none")
    user.run()
    assert [entry.result.name for entry in user.curves().entries] == ["Any site"]


def test_processing(user, tmp_path):
    study = processing.run("ikatahazard:example", {"NAME": "buried", "STUDY": "TEMPORARY_OUTPUT"})[
        "STUDY"
    ]
    options = {"INPUT": study, "OUT": str(tmp_path / "a"), "ROUTES": "empirical", "TOTAL": "none"}
    processing.run("ikatahazard:buried", options)
    assert len(rows_of(tmp_path / "a/scenarios.csv")) == 40
    options = {"INPUT": study, "OUT": str(tmp_path / "b"), "MESH": "0.1", "REALISATIONS": 1}
    processing.runAndLoadResults("ikatahazard:simulate", options)
    assert QgsProject.instance().mapLayersByName("Near fault: PGV (cm/s)")
