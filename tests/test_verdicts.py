"""A verdict names the faults in range that it leaves out, and no cure leaves one out."""

import ast
import json
import re

import pytest
from pyproj import Geod

from ikata_hazard_plugin import api
from national_files import write_folder
from support import REPOSITORY, fault, rows_of, segment, site, surface, write_study

HERE = (132.31, 33.49)
GEOD = Geod(ellps="WGS84")
JUDGED = {"permissible_m": 0.1, "return_periods": 1e5, "picture": False}


def line(north_km):
    lon, lat, _ = GEOD.fwd(*HERE, 0, 1000 * north_km)
    return [list(GEOD.fwd(lon, lat, azimuth, 15e3)[:2]) for azimuth in (270, 90)]


def edges():
    return [[[*end, depth] for end in line(km)] for km, depth in ((2, 1), (6, 15))]


def sentence_with(words, findings):
    (found,) = (x for text in findings for x in re.split(r"(?<=\.) ", text) if words in x)
    return found


FAR = fault(line(9), name="Far")


@pytest.mark.parametrize(
    ("layers", "reason"),
    [
        ({"faults": [FAR, fault(line(2), name="X", capable="no")]}, "marked as not capable"),
        ({"faults": [FAR, fault(line(2), name="X", include="no")]}, "switched off"),
        (
            {"faults": [FAR, fault(line(2), name="X", rank="secondary", recurrence_years="")]},
            "secondary, with no earthquakes",
        ),
        ({"faults": [FAR, fault(line(2), name="X", tectonic_type="interface")]}, "not crustal"),
        ({"surfaces": [surface(*edges(), name="X")]}, "a surface, with no trace"),
        (
            {
                "faults": [FAR, fault(line(2), name="X")],
                "sites": [site(*HERE, only_faults="Far")],
            },
            "not in only_faults",
        ),
        (
            {
                "segments": [segment(1, name="X") | {"geometry": fault(line(2))["geometry"]}],
                "fault_zones": [fault(name="Z", include="no")["properties"]],
            },
            "a segment of a fault zone",
        ),
    ],
)
def test_displacement_names_what_it_leaves_out(tmp_path, layers, reason):
    layers = {"faults": [FAR], "sites": [site(*HERE)]} | layers
    layers["faults"] = [*layers["faults"], fault(line(26), name="Beyond", capable="no")]
    result = api.displacement(write_study(tmp_path / "s.json", **layers), tmp_path / "o", **JUDGED)
    verdict = sentence_with("within the permissible", result.findings)
    assert verdict.endswith(f"left out: X ({reason}, at 2.000 km).")
    assert {row["left_out"] for row in rows_of(tmp_path / "o/permissible.csv")} == {"X"}


def test_marking_a_fault_as_not_capable_shows_in_both_verdicts_and_the_report(tmp_path):
    found = {}
    for capable in ("yes", "no"):
        faults = [FAR, fault(line(0), name="Under", capable=capable)]
        study = write_study(tmp_path / "s.json", faults, sites=[site(*HERE, name="P")])
        found[capable] = [
            *api.siting(study, tmp_path / "runs/a", buffers_km="none").findings,
            *api.displacement(study, tmp_path / "runs/b", **JUDGED).findings,
        ]
    assert sentence_with("Exclusionary", found["yes"]) == "P: Exclusionary, case 1."
    assert sentence_with("permissible", found["yes"]).endswith("above the permissible.")
    api.report(tmp_path / "runs", tmp_path / "report")
    page = next((tmp_path / "report").glob("*.html")).read_text(encoding="utf-8")
    for words in ("Discretionary", "within the permissible"):
        verdict = sentence_with(words, found["no"])
        assert "Under (marked as not capable, at 0.000 km)" in verdict and verdict in page


def test_siting_names_surfaces_and_all_else_also_when_the_sites_are_many(tmp_path):
    dead = [fault(line(3 + k / 2), name=f"D{k}", capable="no") for k in range(7)]
    sites = [site(HERE[0] + k / 1e4, HERE[1]) for k in range(21)]
    surfaces = [surface(*edges(), name="X")]
    study = write_study(tmp_path / "s.json", [FAR, *dead], sites=sites, surfaces=surfaces)
    names = ["X", *(f"D{k}" for k in range(7))]
    (summary,) = api.siting(study, tmp_path / "a", buffers_km="none").findings
    assert summary == f"Discretionary: 21, with these faults in range left out: {', '.join(names)}."
    row = rows_of(tmp_path / "a/siting.csv")[0]
    assert row["left_out"] == "; ".join(names)
    assert "X (a surface, with no trace, at 2.000 km)" in row["reason"]
    (summary,) = api.displacement(study, tmp_path / "b", **JUDGED).findings
    assert summary == f"At 21 sites, faults in range are left out: {', '.join(names)}."


def test_siting_names_the_national_models_faults(tmp_path):
    api.import_study(write_folder(tmp_path / "jshis"), study := tmp_path / "s.json")
    document = json.loads(study.read_text(encoding="utf-8")) | {"faults": [FAR | {"id": 1}]}
    study.write_text(json.dumps(document | {"sites": [site(*HERE) | {"id": 1}]}), encoding="utf-8")
    (finding,) = api.siting(study, tmp_path / "a", buffers_km="none").findings
    assert "Twin fault zone (East) (a plane of the national model, at 1.1" in finding


def test_a_verdict_says_that_an_aggregate_model_has_nothing_off_the_trace(tmp_path):
    study = write_study(tmp_path / "s.json", [fault(line(0.2))], sites=[site(*HERE)])
    result = api.displacement(study, tmp_path / "o", principal="lavrentiadis2023", **JUDGED)
    assert "no displacement off the trace" in sentence_with("permissible", result.findings)


def test_no_message_offers_to_drop_a_source_as_a_cure():
    cures = re.compile(r"(capable|include) to no|or (delete|remove) (it|the)|or leave out", re.I)
    texts = [
        node.args[0].value
        for path in (REPOSITORY / "ikata_hazard_plugin").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
        if isinstance(node.args[0], ast.Constant)
    ]
    harmless = ("is no setting", "no branch with a weight", "quotation mark")
    assert not [x for x in texts if cures.search(x) and not any(h in x for h in harmless)]


@pytest.mark.parametrize(
    ("options", "left_out", "words"),
    [
        ({"distributed": "none"}, "distributed displacement", "no displacement off the trace"),
        ({"principal": "none"}, "principal displacement", "no principal displacement"),
        ({"surface_rupture": 0}, "surface rupture", "no rupture to reach the surface"),
    ],
)
def test_the_table_has_the_caveat_of_the_verdict(tmp_path, options, left_out, words):
    study = write_study(tmp_path / "s.json", [fault(magnitude=7)], sites=[site()], region="none")
    result = api.displacement(study, tmp_path / "out", permissible_m=0.1, **options)
    assert words in result.findings[0]
    assert {row["left_out"] for row in rows_of(tmp_path / "out/permissible.csv")} == {left_out}
