"""For `make bench-qgis`: how QGIS feels with the map of all Japan. It asserts no times."""

import time

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer

CITIES = ((139.77, 35.68), (135.5, 34.69), (141.35, 43.06), (130.4, 33.55), (138.0, 36.2))


def test_all_of_japan(user, shared, tmp_path):
    def timed(title, action):
        beats[:], started = [time.perf_counter()], time.perf_counter()
        action()
        gaps = np.diff([*beats, time.perf_counter()])
        print(f"\n{title}: {time.perf_counter() - started:.2f} s; longest pause {gaps.max():.2f} s")

    def open_model():
        dock.convert(shared / "data/jshis/model_2017", tmp_path / "japan.gpkg")
        user.wait_for_job()

    def click(place):
        user.click_map(*place)
        assert user.curves().entries

    dock, beats, heart = user.dock, [], QTimer()
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start(20)
    timed("Import and open", open_model)
    outline = str(shared / "data/outline/japan_prefectures.geojson")
    timed("A setting", lambda: (dock.pages.run.form.enter("region", outline), user.qtbot.wait(200)))
    timed("Run", user.run)
    timed("Ready for clicks", user.curves)
    for name in ("Fault planes", "National sources"):
        (layer,) = QgsProject.instance().mapLayersByName(name)
        QgsProject.instance().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    user.iface.messageBar().clearWidgets()
    user.look_at(128.5, 30, 146.5, 46)
    user.screenshot("japan")
    for place in CITIES:
        timed("Click", lambda place=place: click(place))
    heart.stop()
    user.screenshot("japan_curves")
