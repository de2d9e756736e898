import shutil

import processing
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)

from support import REGIONAL, REPOSITORY, fault, manifest_of, write_study


@pytest.fixture
def study(user):
    return processing.run("ikatahazard:example", {"NAME": "iyonada", "STUDY": "TEMPORARY_OUTPUT"})[
        "STUDY"
    ]


def test_run_loads_styled_rasters_and_keeps_the_studys_settings(user, study, tmp_path):
    extent = "14720000,14740000,3950000,3970000 [EPSG:3857]"
    options = {
        "INPUT": study,
        "OUT": str(tmp_path),
        "EXTENT": extent,
        "YEARS": 30,
        "BY_SOURCE": "yes",
    }
    results = processing.runAndLoadResults("ikatahazard:run", options)
    manifest = manifest_of(tmp_path)
    assert manifest["settings"]["probabilities"] == "0.5%, 10%"
    assert manifest["bounds"] == pytest.approx([132.232, 33.412, 132.412, 33.562], abs=0.005)
    assert "curves_by_source.csv" in manifest["files"]
    assert results["OUT"] == str(tmp_path)
    (layer,) = QgsProject.instance().mapLayersByName("PGV (cm/s), 10 % in 30 years")
    assert layer.renderer().legendSymbologyItems()[0][0].endswith("cm/s")


def test_import_and_check(user, tmp_path):
    options = {"INPUT": str(REGIONAL / "job.ini"), "STUDY": str(tmp_path / "s.gpkg")}
    study = processing.run("ikatahazard:import", options)["STUDY"]
    assert "Sites: 80" in processing.run("ikatahazard:check", {"INPUT": study})["SUMMARY"]


def test_bad_input_is_a_plain_error(user, tmp_path):
    with pytest.raises(QgsProcessingException, match="Fault 'F': It dips 45"):
        processing.run(
            "ikatahazard:check", {"INPUT": str(write_study(tmp_path / "s.json", [fault(dip=45)]))}
        )


def test_unsaved_edits_are_not_passed_over(user):
    user.press(user.dock.examples["iyonada"])
    user.dock.study.delete("faults", [1])
    with pytest.raises(QgsProcessingException, match="unsaved edits"):
        processing.run("ikatahazard:check", {"INPUT": str(user.dock.study.path)})


def test_cancel(study, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent and feedback.cancel(), 1)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        processing.run(
            "ikatahazard:run", {"INPUT": study, "OUT": str(tmp_path / "out")}, feedback=feedback
        )
    assert not (tmp_path / "out").exists()


def test_every_dialog_opens_and_the_run_dialog_runs(user, study, tmp_path):
    provider = QgsApplication.processingRegistry().providerById("ikatahazard")
    assert {algorithm.name() for algorithm in provider.algorithms()} >= {
        "example",
        "import",
        "check",
        "run",
        "siting",
        "displacement",
    }
    for algorithm in provider.algorithms():
        is_run = algorithm.name() == "run"
        options = {"INPUT": study, "OUT": str(tmp_path), "MESH": "1km"} if is_run else {}
        dialog = processing.createAlgorithmDialog(algorithm.id(), options)
        dialog.show()
        user.screenshot(f"processing_{algorithm.name()}", dialog)
        if is_run:
            with user.qtbot.waitSignal(dialog.algorithmFinished, timeout=120_000):
                user.press(dialog.runButton())
            settings = manifest_of(tmp_path)["settings"]
            assert (settings["exact"], settings["curves"], settings["mesh"]) == ("no", "yes", "1km")
        dialog.close()


def test_every_released_id_and_parameter_is_there():
    registry = QgsApplication.processingRegistry()
    for path in REPOSITORY.glob("tests/released/*/interface.txt"):
        lines = (
            line.split() for line in path.read_text().splitlines() if line.startswith("option")
        )
        for _, command, name, *_ in lines:
            assert registry.algorithmById(f"ikatahazard:{command}").parameterDefinition(
                name.upper()
            )


def test_report_status_and_repeat(tmp_path):
    release = shutil.copytree(REPOSITORY / "tests/released/0.1.0", tmp_path / "old")
    given = {"RESULTS": str(release / "siting")}
    assert "Up to date" in processing.run("ikatahazard:status", given)["SUMMARY"]
    processing.run("ikatahazard:repeat", given | {"OUT": str(release / "again")})
    processing.run("ikatahazard:report", {"RESULTS": str(release), "OUT": str(tmp_path / "out")})
    assert "Verdicts" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
