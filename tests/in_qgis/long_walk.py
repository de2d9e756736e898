"""For `make walk`: the results of every other analysis on a laptop's display, with pictures."""

import pytest
from qgis.PyQt.QtWidgets import QWizard

from test_catalogues import EAST, WEST, blank_zone, opened, shown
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
        ("tohoku", "tsunami", {}, (0, 1, -1)),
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


def test_a_fitted_catalogue(user, shared, tmp_path):
    dialog = opened(user, tmp_path, blank_zone(WEST, "West"), blank_zone(EAST, "East"))
    file = shared / "data/catalogues/jma_1926_2007_m45.csv"
    user.fill(dialog.reading, files=file, time_zone="JST", magnitude_scale="Mj")
    user.fill(dialog.fitting, completeness="1926: 5.0; 1965: 4.5")
    user.press(dialog.buttons["read"])
    user.wait_for_job()
    shown(user, dialog)
    user.choose(dialog.zones, 2)
    assert shown(user, dialog).startswith("East")
    look(user, "catalogue_fit", dialog)
    dialog.close()
    look(user, "catalogue_events")


def test_a_comparison(user):
    dock = user.dock
    user.press(dock.examples["iyonada"])
    user.fill(user.tab(dock.pages.run).form, mesh="1km")
    first = user.run()
    user.fill(user.tab(dock.pages.models).form, vs30=300)
    user.run()
    dock.results.compare(first)
    user.wait_for_job()
    assert dock.results.folder.name.endswith("_compared")
    look(user, "comparison")


def test_the_trellis_and_the_branches(user):
    dock = user.dock
    user.press(dock.examples["ikata"])
    models = user.tab(dock.pages.models)
    user.press(models.compare_button)
    assert models.trellis.shown.models
    look(user, "trellis", models.trellis)
    models.trellis.close()
    sources = user.tab(dock.sources)
    sources.digitizing.edit("fault_zones", 1)
    dialog = sources.digitizing.dialog
    look(user, "fault_zone", dialog)
    for field in ("scaling_law", "dip"):
        user.press(dialog.form.branch_buttons[field])
        look(user, f"branches_{field}", dialog.form.branches_dialog)
        dialog.form.branches_dialog.reject()
    dialog.reject()
    user.press(sources.buttons["logic"])
    look(user, "tree", sources.dialog)
    sources.dialog.reject()


def test_the_steps_of_the_guide(user):
    user.press(user.dock.examples["tohoku"])
    user.press(user.dock.guide_button)
    wizard = user.dock.wizard
    for step in range(2, 6):
        user.press(wizard.button(QWizard.WizardButton.NextButton))
        look(user, f"guide_{step}", wizard)
    wizard.reject()
