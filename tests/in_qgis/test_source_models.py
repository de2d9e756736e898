import pytest
from qgis.core import QgsProject

from ikata_hazard_plugin.formats.fault_fields import FAULT_FIELDS
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.logic_tree import Node
from ikata_hazard_plugin.gui.branches_dialog import BranchesDialog, mistake_in
from ikata_hazard_plugin.gui.tree_editor import NAME, RATIONALE, WEIGHT
from support import column_of, value_at


@pytest.fixture
def sources(user, tmp_path):
    user.dock.new_study(tmp_path / "s.gpkg")
    user.look_at(131.9, 33.2, 132.9, 33.9)
    return user.dock.sources


def saved(user):
    user.press(user.dock.buttons["save"])
    return open_input(str(user.dock.study.path)).layers


def menu(user, name):
    user.dock.sources.menu_actions[name].trigger()
    user.qtbot.wait(150)


def select(sources, *names):
    for item in sources.tree.entries.values():
        item.setSelected(item.text(0) in names)


def edit(user, editor, key, column, text):
    editor.view.editItem(editor.items[key], column)
    line = editor.view.indexWidget(editor.view.indexFromItem(editor.items[key], column))
    user.type(line, text)
    editor.view.itemDelegate().commitData.emit(line)
    user.qtbot.wait(50)


def test_draw_split_reorder_and_merge_a_fault_zone(user, sources):
    dialog = user.draw("segments", [(132.0, 33.5), (132.4, 33.6), (132.8, 33.6)])
    user.fill(dialog.form, name="Z", recurrence_years=1000)
    user.confirm(dialog)
    menu(user, "split")
    for point in ((132.2, 33.55), (132.6, 33.6), (132.3, 33.3)):
        user.click_map(*point)
    assert "No segment is there" in str(user.dock.status.problems[0])

    user.press(sources.buttons["ruptures"])
    user.wait_for_job()
    table = sources.ruptures
    assert [row.label for _, row in table.rows][:6] == ["1", "2", "3", "1+2", "2+3", "1-3"]
    table.table.setCurrentItem(table.rows[3][0])
    box = table.highlight.geometry.boundingBox()
    assert (box.xMinimum(), box.xMaximum()) == pytest.approx((132.0, 132.6), abs=0.005)
    user.screenshot("segments")
    table.reject()

    select(sources, "Z 1")
    menu(user, "later")
    assert {f.values["name"]: f.values["order"] for f in saved(user)["segments"]}["Z 1"] == "2"
    select(sources, "Z 1")
    menu(user, "earlier")
    select(sources, "Z 2", "Z 3")
    menu(user, "merge")
    layer = user.dock.study.layers["segments"]
    assert layer.featureCount() == 2
    layer.undoStack().undo()
    user.qtbot.wait(100)
    assert layer.featureCount() == 3

    select(sources, "Z")
    user.press(sources.buttons["edit"])
    user.fill(sources.digitizing.dialog.form, name="Y")
    user.confirm(sources.digitizing.dialog)
    assert {f.values["fault_zone"] for f in saved(user)["segments"]} == {"Y"}
    select(sources, "Y")
    user.press(sources.buttons["delete"])
    assert saved(user)["segments"] == []


def test_build_a_tree_in_the_editor_and_the_forms(user, sources):
    user.press(sources.buttons["logic"])
    editor = sources.dialog
    user.press(editor.actions["node"])
    editor.view.setCurrentItem(editor.items[0, 0])
    user.press(editor.actions["under"])
    for key, text in {
        (0, -1): "process",
        (0, 0): "bpt",
        (0, 1): "poisson",
        (1, -1): "alpha",
    }.items():
        edit(user, editor, key, NAME, text)
    edit(user, editor, (0, 0), WEIGHT, "0.7")
    assert "process" in editor.problems.text()
    assert "add up to 1.2" in editor.problems.text()
    edit(user, editor, (0, 1), WEIGHT, "0.3")
    assert editor.items[1, -1].parent() is editor.items[0, 0]
    user.confirm(editor)

    dialog = user.draw("faults", [(132.1, 33.5), (132.5, 33.6)])
    user.fill(dialog.form, name="F", recurrence_years=1000)

    def branch(field, node, *values):
        user.press(dialog.form.branch_buttons[field])
        branches = dialog.form.branches_dialog
        user.choose(branches.kinds, node)
        for (line, _), value in zip(branches.rows, values):
            user.type(line, value)
        user.screenshot("branches", branches)
        user.confirm(branches)

    branch("occurrence", "process")
    branch("aperiodicity", "alpha", 0.2, 0.4)
    branch("bottom_km", "", 15, 18)
    user.fill(dialog.form, elapsed_years=900)
    assert "6; the likeliest" in dialog.implied.text()
    user.screenshot("fault_with_branches", dialog)
    user.confirm(dialog)

    user.press(sources.buttons["logic"])
    editor = sources.dialog
    edit(user, editor, (2, 0), WEIGHT, "0.25")
    edit(user, editor, (2, 1), WEIGHT, "0.75")
    edit(user, editor, (2, 1), RATIONALE, "Heat flow")
    user.confirm(editor)
    layers = saved(user)
    assert layers["faults"][0].values["bottom_km"] == "15 (0.25), 18 (0.75)"
    assert layers["faults"][0].values["aperiodicity"] == "@alpha: a = 0.2; b = 0.4"
    rows = {(row.values["node"], row.values["branch"]): row.values for row in layers["tree"]}
    assert rows["F / bottom_km", "18"]["rationale"] == "Heat flow"
    assert rows["alpha", "a"]["only_if"] == "process: bpt"


def test_import_a_plate_and_draw_a_region_on_it(user, sources, tmp_path):
    (tmp_path / "p.csv").write_text("lon,lat,depth\n131,33,10\n134,33,10\n131,34,30\n134,34,30\n")
    menu(user, "plate")
    user.fill(sources.dialog.form, depths=tmp_path / "p.csv", name="P")
    user.confirm(sources.dialog)
    user.wait_for_job()
    menu(user, "surfaces")
    user.click_out([(132.0, 33.3), (132.8, 33.3), (132.8, 33.8), (132.0, 33.8)])
    user.qtbot.waitUntil(lambda: sources.digitizing.dialog is not None)
    user.fill(sources.digitizing.dialog.form, recurrence_years=100)
    assert "Mw 7.4" in sources.digitizing.dialog.implied.text()
    user.confirm(sources.digitizing.dialog)
    assert saved(user)["surfaces"][0].values["plate_surface"] == "P"


def test_the_ikata_example_s_uncertainty_and_its_ratio_to_herp(user):
    dock, folders = user.dock, []
    for name in ("herp", "ikata"):
        dock.open_example(name)
        user.qtbot.wait(300)
        form = user.tab(dock.pages.run).form
        user.fill(form, region="132.25,33.45,132.4,33.55", imt="PGA")
        folders.append(user.run())
    dock.results.compare_button.menu().actions()[0].trigger()
    user.wait_for_job()
    user.press(dock.results.sites_button)
    user.curves()
    user.screenshot("compare")
    name = next(folders[0].glob("*.tif")).stem
    herp, ikata = (value_at(folder / f"{name}.tif", 132.31, 33.49) for folder in folders)
    ratio = value_at(dock.results.folder / f"{name}_ratio.tif", 132.31, 33.49)
    assert ratio == pytest.approx(ikata / herp, rel=1e-5)

    user.tab(dock.sources)
    user.look_at(130.5, 31, 139, 36)
    user.screenshot("ikata")
    assert QgsProject.instance().mapLayersByName("Fault planes")
    user.press(dock.sources.buttons["logic"])
    user.screenshot("tree_editor", dock.sources.dialog)
    user.confirm(dock.sources.dialog)
    assert not dock.study.layers["tree"].isModified()
    user.press(dock.sources.buttons["ruptures"])
    user.wait_for_job()
    user.screenshot("ruptures", dock.sources.ruptures)
    dock.sources.ruptures.reject()

    user.analysis("uncertainty")
    assert column_of(user.run() / "variance.csv", "share").max() <= 1
    panel = user.curves()
    assert panel.plots.count()
    for index in range(panel.plots.count()):
        user.show_plot(panel, index)
        assert panel.plot.figure.axes[0].has_data()
        user.screenshot(f"uncertainty_{index}", panel)


def test_a_shared_node_typed_in_full_width_keeps_its_values(qtbot):
    nodes, text = {"n": Node("n", {"a": "0.5", "b": "0.5"})}, "＠n：a＝80；b＝90"
    dip = next(field for field in FAULT_FIELDS if field.name == "dip")
    qtbot.addWidget(dialog := BranchesDialog(None, dip, text, nodes))
    assert (dialog.text, mistake_in(dip, text, nodes)) == ("@n: a = 80; b = 90", "")
