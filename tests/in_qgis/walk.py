"""Every screen on a laptop's display, in the language that QGIS was started in."""

import os
import re

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent
from qgis.PyQt.QtWidgets import QAbstractButton, QScrollArea, QToolButton

from ikata_hazard_plugin.engine.messages import language

HEIGHT = 700  # what is left of 768 beside a title bar and a task bar


def look(user, name, widget=None):
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the main loop would
    user.qtbot.wait(30)
    window = widget or user.iface.mainWindow()
    assert window.width() <= 1366, name
    assert (widget.height() if widget else window.minimumSizeHint().height()) <= HEIGHT, name
    shown = widget or user.dock
    cut = [
        button.text()
        for button in shown.findChildren(QAbstractButton)
        if button.isVisible()
        and not isinstance(button, QToolButton)
        and button.width() < button.sizeHint().width() - 8
    ]
    assert cut == [], name
    sideways = [a for a in shown.findChildren(QScrollArea) if a.horizontalScrollBar().isVisible()]
    assert sideways == [], name
    user.screenshot(f"{language()}_{name}", widget)


def test_the_language_is_that_of_qgis(user):
    assert language() == os.environ["IKATA_LANGUAGE"]
    title = QgsApplication.processingRegistry().algorithmById("ikatahazard:run").displayName()
    assert bool(re.search("[\u3040-\u9fff]", title)) == (language() == "ja")


def test_draw_map_and_check_a_site(user, tmp_path):
    dock = user.dock
    look(user, "welcome")
    dock.new_study(tmp_path / "伊方 1.gpkg")
    user.look_at(132.0, 33.3, 132.7, 33.8)
    dialog = user.draw("faults", [(132.1, 33.5), (132.55, 33.65)])
    user.fill(
        dialog.form, dip=60, dip_direction="N", rake="reverse", bottom_km=15, recurrence_years=2000
    )
    look(user, "fault", dialog)
    user.confirm(dialog)
    dialog = user.draw("zones", [(132.1, 33.35), (132.6, 33.35), (132.4, 33.55)])
    user.fill(dialog.form, annual_rate=0.01, max_magnitude=6.5)
    look(user, "zone", dialog)
    user.confirm(dialog)
    user.confirm(user.draw("sites", [(132.31, 33.54)]))
    look(user, "sources")
    user.press(dock.buttons["live"])
    user.qtbot.waitUntil(lambda: dock.live.now is not None, timeout=30_000)
    look(user, "live")
    dock.live.close()
    user.fill(user.tab(dock.pages.run).form, region="132.1,33.35,132.6,33.7")
    dock.study.set_setting("kernels", "numpy")  # each new profile would compile them again
    user.run()
    user.press(dock.results.sites_button)
    assert user.curves().entries
    look(user, "map")
    user.analysis("siting")
    user.run()
    look(user, "siting")
    dock.results.report_actions["report"].trigger()
    dock.results.dialog.shows.setChecked(False)
    look(user, "report", dock.results.dialog)
    user.confirm(dock.results.dialog)
    user.wait_for_job()
    assert f'lang="{language()}"' in (dock.results.dialog.out / "report.html").read_text("utf-8")


def test_every_form_fits(user):
    dock = user.dock
    user.press(dock.examples["buried"])
    for name in map(dock.pages.chooser.itemData, range(dock.pages.chooser.count())):
        user.analysis(name)
        for index, tab in ((1, "models"), (2, "run")):
            dock.tabs.setCurrentIndex(index)
            look(user, f"{name}_{tab}")
    user.analysis("joint")
    user.press(dock.guide_button)
    look(user, "guide", dock.wizard)
    dock.wizard.reject()
    sources = user.tab(dock.sources)
    sources.tree.setCurrentItem(sources.tree.groups["faults"].child(0))
    for name in ("asperities", "logic", "import", "catalogue", "ruptures"):
        user.press(sources.buttons[name])
        user.qtbot.wait(200)
        others = {"import": sources.import_dialog, "catalogue": sources.catalogue}
        dialog = (others | {"ruptures": sources.ruptures}).get(name, sources.dialog)
        look(user, name, dialog)
        dialog.close()
