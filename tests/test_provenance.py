import json
import shutil

import pytest

from ikata_hazard_plugin import api
from support import fault, site, write_study
from test_reports import SMALL, study_in


def test_a_result_knows_what_has_changed(tmp_path):
    (home := tmp_path / "home").mkdir()
    (tmp_path / "sites.csv").write_text("lon,lat\n132.3,33.5")
    api.run(study_in(home), home / "a", sites=tmp_path / "sites.csv", years=30)
    study_in(home, settings={"siting.guide": "ssg9", "threads": "1", "mesh": "250m"})
    assert api.status(home / "a").findings == ()
    shutil.copytree(home, tmp_path / "copy")
    study_in(tmp_path / "copy", dip=89, dip_direction="N", settings={"imt": "PGA"})
    assert api.status(tmp_path / "copy/a").findings == ("Fault 'F'", "Setting 'imt'")
    (tmp_path / "sites.csv").write_text("lon,lat\n132.4,33.5")
    assert api.status(home / "a").findings == (str(tmp_path / "sites.csv"),)
    with pytest.raises(api.InputError, match=r"sites\.csv: This file has changed"):
        api.repeat(home / "a", home / "b")


@pytest.mark.parametrize(("analysis", "options"), [(api.run, SMALL), (api.siting, {})])
def test_a_run_is_repeated_without_its_study(tmp_path, analysis, options):
    api.import_study(study_in(tmp_path), study := tmp_path / "s.gpkg")
    analysis(study, tmp_path / "a", **options)
    assert api.status(tmp_path / "a").findings == ()
    study.unlink()
    assert api.status(tmp_path / "a").findings == (str(study),)
    assert "identical" in api.repeat(tmp_path / "a", tmp_path / "b").findings[0]
    snapshot = json.loads((path := tmp_path / "a/study_snapshot.json").read_text())
    snapshot["faults"][0]["geometry"]["coordinates"][0][1][1] += 0.01
    path.write_text(json.dumps(snapshot))
    assert "differ from the first run" in api.repeat(tmp_path / "a", tmp_path / "b").warnings[0]


def test_a_scenario_minds_its_own_fault_alone(tmp_path):
    for name in "FG":
        api.scenario(study_in(tmp_path), tmp_path / name, fault=name)
    study_in(tmp_path, magnitude=7)
    assert [api.status(tmp_path / name).findings for name in "FG"] == [("Fault 'F'",), ()]


def test_a_run_s_copy_of_the_study_keeps_the_place_of_a_slip_file(tmp_path):
    faults = [fault(tsunami="imported", slip_file="slip.csv")]
    api.run(write_study(tmp_path / "s.json", faults, sites=[site()]), tmp_path / "o", exact=True)
    assert api.status(tmp_path / "o").findings == ()
