"""From an edit of the Ikata example to its redrawn curve."""

import statistics
import time


def test_edits(user):
    def seconds(edit):
        def note():
            live.plot.repaint()
            drawn.append(time.perf_counter())

        shown, drawn, started = live.now, [], time.perf_counter()
        with user.qtbot.waitSignal(live.settled, timeout=60_000):
            live.settled.connect(note)
            edit()
        live.settled.disconnect(note)
        assert live.now and live.now is not shown, live.message.text()
        return drawn[0] - started

    def named(role, name):
        return next(f for f in study.layers[role].getFeatures() if f["name"] == name)

    def move(role, name):
        feature = named(role, name)
        vertex = feature.geometry().vertexAt(1)
        study.start_editing(role).moveVertex(vertex.x(), vertex.y() + 0.004, feature.id(), 1)

    def change(role, name, **texts):
        study.update(role, named(role, name).id(), texts)

    user.press(user.dock.examples["ikata"])
    study, started = user.dock.study, time.perf_counter()
    user.press(user.dock.buttons["live"])
    live, zone = user.dock.live, "Median Tectonic Line"
    user.qtbot.waitUntil(lambda: live.now is not None, timeout=60_000)
    print(f"| The first curve | {time.perf_counter() - started:.2f} | |")
    edits = {
        "A fault's vertex": lambda k: move("faults", "Gotanda"),
        "A fault's depth": lambda k: change("faults", "Gotanda", top_km=f"{1 + k / 10}"),
        "A vertex of the segment Iyo-nada": lambda k: move("segments", "Iyo-nada"),
        "The elapsed time of its fault zone": lambda k: change(
            "fault_zones", zone, elapsed_years=f"{500 + k}"
        ),
        "A vertex of a Nankai region": lambda k: move("surfaces", "Hyuga-nada"),
        "A zone's vertex": lambda k: move("zones", "Outer zone"),
        "A zone's b-value": lambda k: change("zones", "Outer zone", b_value=f"{0.8 + k / 100}"),
        "Vs30": lambda k: study.set_setting("vs30", f"{700 + k}"),
        "The weights of the models": lambda k: study.set_setting(
            "crustal_models", f"morikawa2013_nied (0.{k + 1}), zhao2016_single_station (0.{9 - k})"
        ),
        "The cut-off": lambda k: study.set_setting("max_distance_km", f"{301 + k}"),
        "The spacing of ruptures": lambda k: study.set_setting("rupture_spacing_km", f"4.0{k + 1}"),
    }
    for title, edit in edits.items():
        times = []
        for k in range(5):
            user.qtbot.wait(400)
            times.append(seconds(lambda: edit(k)))  # noqa: B023
        print(f"| {title} | {statistics.median(times):.2f} | {max(times):.2f} |")
