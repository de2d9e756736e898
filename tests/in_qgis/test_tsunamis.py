import processing
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QWizard

from support import manifest_of, rows_of


def test_the_five_steps(user, tmp_path):
    user.press(user.dock.examples["tohoku"])
    user.press(user.dock.guide_button)
    wizard, buttons = user.dock.wizard, QWizard.WizardButton
    user.fill(wizard.sources["Tohoku type"], tsunami="uniform")
    entries = [
        {},
        {"imt": "PGA"},
        {"disaggregate_at": 2000},
        {"cell_arcmin": 2.5},
        {"correlation": 0.3},
    ]
    for step, (form, texts) in enumerate(zip(wizard.forms, entries), 1):
        user.fill(form, **texts)
        user.screenshot(f"joint_step_{step}", wizard)
        user.press(wizard.button(buttons.NextButton if step < 5 else buttons.FinishButton))
    user.wait_for_job()
    folder = user.dock.results.folder
    assert folder, user.dock.status.problems
    settings = manifest_of(folder)["settings"]
    assert [settings[name] for name in ("imt", "cell_arcmin", "correlation")] == [
        "PGA",
        "2.5",
        "0.3",
    ]
    assert [row["source"] for row in rows_of(folder / "tsunami_scenarios.csv")].count(
        "Tohoku type"
    ) == 1
    user.look_at(140, 35.5, 146.5, 41)
    user.click_map(142, 39)
    panel = user.curves()
    assert [entry.result.name for entry in panel.entries] == ["Coastal site"]
    for index in reversed(range(panel.plots.count())):
        user.show_plot(panel, index)
        user.screenshot(f"joint_{index}")
    panel.export(tmp_path / "surface.csv")
    assert rows_of(tmp_path / "surface.csv") == rows_of(folder / "joint_surface.csv")
    user.analysis("tsunami")
    assert user.tab(user.dock.pages.models).form.texts["cell_arcmin"] == "2.5"
    user.screenshot("tsunami_models")


def test_processing(user, tmp_path):
    study = processing.run("ikatahazard:example", {"NAME": "tohoku", "STUDY": "TEMPORARY_OUTPUT"})[
        "STUDY"
    ]
    options = {"INPUT": study, "OUT": str(tmp_path / "a"), "CELL_ARCMIN": 4, "OFFSHORE_KM": 15}
    processing.runAndLoadResults("ikatahazard:tsunami", options | {"WAVE_MAPS": "highest"})
    assert QgsProject.instance().mapLayersByName("Tohoku type, Mw 9.0: arrival")
    processing.run(
        "ikatahazard:joint", options | {"WAVES": "abe", "COAST": "none", "WAVEFORMS": "no"}
    )
    assert rows_of(tmp_path / "a/joint_surface.csv")
