import pytest
from qgis.core import QgsApplication, QgsLayoutExporter, QgsLayoutItemMap, QgsProject
from qgis.PyQt.QtCore import QEvent

from support import column_of


def settled(user):
    user.qtbot.wait(100)
    user.qtbot.waitUntil(lambda: user.dock.live.task is None, timeout=60_000)
    return user.dock.live


def judged(user):
    line = user.dock.results.freshness
    user.qtbot.wait(100)
    user.qtbot.waitUntil(lambda: not line.timer.isActive() and line.task is None, timeout=20_000)
    return line.text()


def test_the_curve_follows_the_edits(user):
    user.press(user.dock.examples["iyonada"])
    user.press(user.dock.buttons["live"])
    live, study = settled(user), user.dock.study
    first, faults = live.now.curves[0].annual_rates, study.layers["faults"]
    one = next(faults.getFeatures())
    vertex = one.geometry().vertexAt(0)
    study.start_editing("faults").moveVertex(vertex.x(), vertex.y() + 0.2, one.id(), 0)
    assert (settled(user).now.computed, list(live.before.curves[0].annual_rates)) == (
        1,
        list(first),
    )
    study.update("faults", one.id(), {"dip": "steep"})
    assert settled(user).now is None
    assert "steep" in live.message.text()
    faults.undoStack().undo()
    study.set_setting("vs30", "250")
    second = settled(user).now.curves[0].annual_rates
    assert (second >= first).all()

    live.wants_map.setChecked(True)
    user.qtbot.waitUntil(lambda: bool(live.preview.layer_id), timeout=90_000)
    user.screenshot("live")
    live.wants_map.setChecked(False)
    assert not any(
        x.name().startswith("Preview") for x in QgsProject.instance().mapLayers().values()
    )
    name = live.places.currentText()
    user.press(live.pin_button)
    user.click_map(132.6, 33.3)
    assert (settled(user).before, round(live.now.curves[0].lon, 1)) == (None, 132.6)
    study.set_setting("region", "none")
    settled(user)
    curves = user.run() / "curves.csv"
    years = f"{live.now.curves[0].years:g}"
    run = column_of(curves, "annual_rate", site=name, imt=live.now.curves[0].imt, years=years)
    assert second[run > 1e-5] == pytest.approx(run[run > 1e-5], rel=0.02)


def test_a_result_goes_out_of_date_and_into_a_report(user, tmp_path):
    user.press(user.dock.examples["iyonada"])
    study, results = user.dock.study, user.dock.results
    study.set_setting("mesh", "1km")
    user.look_at(131.4, 32.9, 133.4, 34.3)
    user.confirm(user.draw("sites", [(132.4, 33.4)]))
    user.analysis("siting")
    user.run()
    user.analysis("run")
    user.run()
    assert judged(user) == ""
    user.press(user.dock.buttons["save"])
    assert judged(user) == ""
    one = next(study.layers["faults"].getFeatures())
    study.update("faults", one.id(), {"bottom_km": "19"})
    assert one["name"] in judged(user)
    user.screenshot("out_of_date")
    study.layers["faults"].undoStack().undo()
    assert judged(user) == ""

    results.report_actions["report"].trigger()
    results.dialog.shows.setChecked(False)
    user.screenshot("report_dialog", results.dialog)
    user.confirm(results.dialog)
    user.wait_for_job()
    assert (results.dialog.out / "report.pdf").exists(), user.dock.status.problems
    assert "Verdicts" in (results.dialog.out / "report.html").read_text(encoding="utf-8")

    results.report_actions["layout"].trigger()
    (designer,) = user.iface.openLayoutDesigners()
    layout = designer.layout()
    (map_,) = (item for item in layout.items() if isinstance(item, QgsLayoutItemMap))
    assert any(layer.name() == designer.masterLayout().name() for layer in map_.layers())
    page = QgsLayoutExporter(layout).renderPageToImage(0, dpi=100)
    user.keep_picture("layout", page)
    assert page.pixelColor(450, 400).saturation() > 30
    designer.close()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the main loop would

    results.report_actions["repeat"].trigger()
    user.wait_for_job()
    assert "identical" in user.dock.status.message.text()
