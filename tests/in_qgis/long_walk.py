"""For `make walk`: the results of every other analysis on a laptop's display, with pictures."""

import pytest

from walk import look


def look_at_plots(user, name, *indices):
    panel = user.curves()
    assert panel.entries, panel.message.text()
    for index in indices:
        user.show_plot(panel, index % panel.plots.count())
        axes, size = panel.plot.figure.axes, panel.plot.size()
        look(user, f"{name}_plot_{index}")
        assert sum(a.get_position().width for a in axes) * size.width() > 250, (name, index)


def test_a_national_raster(user, shared, tmp_path):
    dock = user.dock
    dock.convert(shared / "data/jshis/model_2017", tmp_path / "日本.gpkg")
    user.wait_for_job()
    look(user, "national_sources")
    form = user.tab(dock.pages.run).form
    form.enter("region", str(shared / "data/outline/japan_prefectures.geojson"))
    user.fill(form, mesh="1km")
    look(user, "national_run")
    user.run()
    user.curves()
    look(user, "national_map")
    user.click_map(138.0, 36.2)
    look_at_plots(user, "national", 0)


@pytest.mark.parametrize(
    ("example", "analysis", "texts", "plots"),
    [
        ("iyonada", "spectra", {}, (0, -1)),
        ("iyonada", "disaggregate", {"mesh": "1km"}, (0, 1, 2)),
        ("iyonada", "scenario", {"fault": "Beppu Bay"}, ()),
        ("ikata", "uncertainty", {}, (0, 1, -1, -4)),
        ("buried", "simulate", {"realisations": 1, "mesh": 0.02}, (0, -2, -1)),
        ("buried", "buried", {"routes": "empirical", "total": "empirical"}, (0, 1)),
        ("tohoku", "joint", {}, (0, 2, -1, -3)),
        ("kumamoto", "displacement", {}, (0, 2, 3)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_analysis(user, example, analysis, texts, plots):
    user.press(user.dock.examples[example])
    user.analysis(analysis)
    user.fill(user.tab(user.dock.pages.run).form, **texts)
    user.run()
    if plots:
        look_at_plots(user, analysis, *plots)
    else:
        look(user, f"{analysis}_map")
