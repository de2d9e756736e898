"""Each message names the place and the cure, comes before the run, and leaves nothing behind."""

import shutil
from collections import namedtuple

import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.engine.ground_motion import openquake
from support import REGIONAL, fault, site, write_study, zone

BOW_TIE = [[132, 33], [133, 34], [133, 33], [132, 34], [132, 33]]
METRES = [[-110_500, 54_000], [-80_000, 70_000]]


def refusal(capsys, tmp_path, source, *options):
    status = main(["run", str(source), "--out", str(tmp_path / "out"), *options])
    assert status == 2
    assert not (tmp_path / "out").exists()
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"zones": [zone(BOW_TIE)]}, ["Zone 'Z'", "bow tie", "Fix Geometries"]),
        ({"zones": [zone([])]}, ["Zone 'Z'", "Draw it again"]),
        ({"faults": [fault([[132], [33], [132.4], [33.1]])]}, ["Fault 'F'", "not pairs"]),
        ({"faults": [fault() | {"geometry": "LINESTRING (1 2, 3 4)"}]}, ["no geometry"]),
        ({"faults": [fault(dip=45)]}, ["Fault 'F'", "no dip_direction", "N, NE"]),
        ({"faults": [fault(dip=45, dip_direction="ENE")]}, ["Fault 'F'", "along the trace", "NNW"]),
        ({"faults": [fault(top_km=15, bottom_km=2)]}, ["Fault 'F'", "not below", "the larger"]),
        ({"faults": [fault(bottom_km=15000)]}, ["Fault 'F'", "bottom_km", "0 to 700"]),
        ({"faults": [fault(METRES)]}, ["Fault 'F'", "looks like metres", "CRS"]),
        ({"faults": [fault([[33, 132], [34, 133]])]}, ["Fault 'F'", "swap"]),
        ({"faults": [fault(dip="steep")]}, ["Fault 'F'", "dip", "not a number"]),
        ({"faults": [fault(dip="40 (0.5), 60 (0.5)")]}, ["Fault 'F'", "dip: 40", "dip_direction"]),
        ({"faults": [fault(recurrence_years="")]}, ["Fault 'F'", "no rate", "slip_rate_mm_yr"]),
        ({"faults": [fault(recurrence_years="3,000")]}, ["Fault 'F'", "not a number", "1500"]),
        ({"faults": [fault(recurrence_years="10³")]}, ["Fault 'F'", "not a number"]),
        ({"faults": [fault(recurrence_years="1,500 (0.5), 2,400 (0.5)")]}, ["'1' has no weight"]),
        ({"faults": [fault(event_years="-5,300, 1596")]}, ["event_years", "'-5,300'", "thousands"]),
        ({"years": "50, 2,475"}, ["years", "'2,475'", "thousands"]),
        ({"faults": [fault(annual_rate=0.1)]}, ["Fault 'F'", "disagree"]),
        ({"faults": [fault(occurrence="bpt")]}, ["Fault 'F'", "elapsed_years"]),
        ({"faults": [fault(model="floating")]}, ["Fault 'F'", "needs a magnitude"]),
        ({"faults": [fault(include="yes (0), no (1)")]}, ["no source", "Draw"]),
        ({"faults": [fault(rake="(90)")]}, ["Fault 'F'", "rake", "brackets hold a weight"]),
        ({"faults": [fault(include="no")]}, ["no source", "Draw"]),
        ({"zones": [zone(max_magnitude=4)]}, ["Zone 'Z'", "Raise"]),
        ({"zones": [zone(depths_km="5 (0.5), 9 (0.6)")]}, ["Zone 'Z'", "add up to 1.1"]),
        ({"sites": [site(name="S", vs30=0.4)]}, ["Site 'S'", "50 to 5000"]),
        ({"sites": [site(10, 50, name="S")]}, ["within 300 km of S"]),
        ({"region": "10,50,11,51"}, ["Region", "No source is within", "max_distance_km"]),
        ({"region": "133,33,132,34"}, ["region", "west, south, east, north"]),
        ({"region": "500000,3700000,520000,3720000"}, ["region", "metres"]),
        ({"region": "100,0,170,60", "mesh": "0.00001"}, ["1,344 TB", "coarser mesh"]),
        ({"imt": "SA(1.0)"}, ["si1999_nied does not predict SA(1.0)", "zhao2006"]),
        ({"imt": "PGX"}, ["'PGX'", "PGV, PGA"]),
        ({"levels": "10, 20"}, ["no JMA intensity", "PGV: 10, 20"]),
        ({"probabilities": "10"}, ["no probability", "10%"]),
        ({"crustal_models": "unknown1999"}, ["crustal_models", "si1999"]),
        ({"vs30": "missing.tif"}, ["missing.tif", "Check the path"]),
        ({"trunction": "2"}, ["'trunction' is no setting"]),
    ],
)
def test_message(capsys, tmp_path, study, words):
    path = write_study(tmp_path / "s.json", **{"faults": [fault()]} | study)
    message = refusal(capsys, tmp_path, path)
    assert [word for word in words if word not in message] == [], message


def test_every_problem_is_listed_at_once_with_its_feature(tmp_path):
    faults = [fault(), fault(name="G", dip=45, top_km=20)]
    with pytest.raises(api.InputError) as caught:
        api.check(write_study(tmp_path / "s.json", faults, [zone(BOW_TIE)], years="soon"))
    places = [(p.layer, p.feature_id) for p in caught.value.problems if p.fatal]
    assert places == [("", None), ("faults", 2), ("faults", 2), ("zones", 1)]


def test_a_grid_too_large_for_the_disk(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(10**6))
    study = write_study(tmp_path / "s.json", [fault()], region="130,32,135,35")
    assert "the disk has" in refusal(capsys, tmp_path, study)


@pytest.mark.parametrize("name", ["empty.gpkg", "empty.json", "empty.ini", "empty.shp"])
@pytest.mark.parametrize("content", [None, b"", b"\x00\xff garbage"])
def test_files_that_are_no_input(capsys, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert name in refusal(capsys, tmp_path, tmp_path / name)


def test_a_newer_study_is_refused(capsys, tmp_path):
    path = write_study(tmp_path / "s.json", [fault()])
    path.write_text(path.read_text().replace('"format_version": 1', '"format_version": 99'))
    assert "Update Ikata Hazard" in refusal(capsys, tmp_path, path)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("job.ini", "= classical", "= event_based", ["job.ini", "event_based"]),
        ("job.ini", "poes", "minimum_distance = 6\npoes", ["job.ini", "minimum_distance"]),
        pytest.param(
            "gmm_tree.xml",
            "ZhaoEtAl2006Asc",
            "ChiouYoungs2014",
            ["oq.ChiouYoungs2014", "needs the openquake package"],
            marks=pytest.mark.skipif(openquake.is_installed(), reason="OpenQuake has that model"),
        ),
        ("sources.xml", "areaSource", "kiteFaultSource", ["line 4", "<kiteFaultSource>"]),
        ("sources.xml", "<nrml", '<!DOCTYPE nrml [<!ENTITY a "b">]><nrml', ["DOCTYPE"]),
        ("sources.xml", "</nrml>", "", ["sources.xml", "XML cannot be read"]),
    ],
)
def test_what_a_job_cannot_carry_over_is_named(capsys, tmp_path, file, old, new, words):
    job = shutil.copytree(REGIONAL, tmp_path / "job")
    (job / file).write_text((job / file).read_text().replace(old, new))
    message = refusal(capsys, tmp_path, job / "job.ini")
    assert [word for word in words if word not in message] == [], message


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"faults": [fault(rake="")]}, "rake is blank; 0 is assumed"),
        ({"faults": [fault(slip_rate_mm_yr=1)]}, "slip rate is not used"),
        ({"faults": [fault(magnitude=8.6)]}, "far from"),
        ({"faults": [fault(), fault(name="G", include="no")]}, "no rate (1): G"),
        ({"zones": [zone()]}, "Used beyond its data"),
        ({"map_levels": "JMA: 7"}, "class-7"),
    ],
)
def test_warning(tmp_path, study, words):
    result = api.check(write_study(tmp_path / "s.json", **{"faults": [fault()]} | study))
    assert words in "\n".join(result.warnings)
