"""A partial national model is no result, and the layouts of the editions from 2020."""

import re
import shutil

import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import main
from national_files import FILES, HEAD, cloud, write_folder
from support import column_of, manifest_of

SMALL = {"region": "503212", "imt": "PGV", "years": 30, "probabilities": "3%"}
# Nankai's patterns and their weights in GEM's conversion of the 2014 edition.
NANKAI = {
    **dict.fromkeys(("10", "11", "12", "13", "30", "31"), 0.0125),
    **{"20": 0.1625, "21": 0.1625, "40": 0.025, "41": 0.025, "50": 0.05},
    **{"60 70": 0.05, "80 70": 0.325, "60 90": 0.025, "80 90": 0.1},
}


def asked_for(source, **options):
    with pytest.raises(api.InputError, match="partial national model") as caught:
        api.check(source, **SMALL | options)
    return str(caught.value).rpartition("leave_out: ")[2].splitlines()[0].split(", ")


def in_patterns(folder, weights="AN001,0.25\nAN002,0.5\nAN003,0.25\n"):
    write_folder(folder, PLE_AINVT_EN=None)
    west, east = f"-8.0, 20.0, 48, 1\n{cloud(132)}", f"-8.3, 20.0, 48, 2\n{cloud(132.4)}"
    for number, events in enumerate(([west], [east, west], [east]), 1):
        text = f"{HEAD}PLE_AINVT,AN{number:03}, {len(events)}\n"
        text += "".join(f"{k},{event}" for k, event in enumerate(events, 1))
        (folder / f"P-Y2017-PRM-SHP_TYPE2_PLE_AINVT_AN{number:03}.csv").write_text(text)
    (folder / "pattern_weights.csv").write_text(f"pattern,weight\n{weights}")
    return folder


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({"PLE_AINVT_EN": None}, ["PLE_AINVT"]),
        ({"TYPE1_LND_A98F_EN": None}, ["LND_A98F"]),
        ({"CGR5_CRUST_CV_SM": None}, ["LND_CGR5"]),
        ({"CPHL_INTRA_CV_SM": None}, ["PSE_CPHL_INTRA"]),
        ({"EQTHR_EN": None}, ["EQTHR"]),
        ({"PME_MTTL_EN": None}, ["ACT_PME_MTTL"]),
        ({"PME_MTTL_EN": ("BPT", "NEW")}, ["P-Y2017-PRM-ACT_AVR_PME_MTTL_EN.csv"]),
        ({"ACT_AVR_LND_A98F_EN": ("F3,", "F4,")}, ["F3", "F4"]),
        ({"FORMULA": ("PSE_BINVT,2,4,1,1\n", "")}, ["P-Y2017-PRM-SHP_TYPE3_PSE_BINVT.csv"]),
        ({"FORMULA": ("CGR5,1,1", "CGR5,1,5")}, ["P-Y2017-PRM-ACT_LND_CGR5_CRUST_CV_SM.csv"]),
        ({"CRUST_CV_SM": ("0.0004", "0")}, ["P-Y2017-PRM-ACT_LND_CGR5_CRUST_CV_SM.csv"]),
        ({"AINVT_EN": (", 2\n", ",AN001, 2\n")}, ["P-Y2017-PRM-SHP_TYPE2_PLE_AINVT_EN.csv"]),
    ],
)
def test_a_gap_stops_the_run_until_it_is_named(tmp_path, changes, names):
    folder = write_folder(tmp_path / "jshis", **changes)
    assert asked_for(folder) == names
    said = api.check(folder, leave_out=names, **SMALL).warnings
    in_words = [name + " (major active fault zones)" * ("A98F" in name) for name in names]
    assert any(line.endswith(f"too low. Left out: {', '.join(in_words)}.") for line in said)


def test_unknown_files_stop_it_only_if_they_may_hold_sources(tmp_path):
    folder = write_folder(tmp_path / "jshis")
    for name in ("PLATE_SHP_PSE_CPCF", "RATIO_INTER_INTRA", "ACT_LND_CGR5_CRUST_FR_MM_EXCAF"):
        (folder / f"P-Y2017-PRM-{name}.csv").write_text(HEAD)
    assert (
        api.check(folder, **SMALL).warnings
        == api.check(write_folder(tmp_path / "b"), **SMALL).warnings
    )
    (folder / "sites.csv").write_text("name,lon,lat\n")
    assert "not read: sites.csv" in " ".join(api.check(folder, **SMALL).warnings)
    (folder / "more.csv").write_text(FILES["-SHP_TYPE3_PSE_BINVT"])
    (folder / "P-Y2017-PRM-SHP_TYPE5_PSE_BNEW.csv").write_text("PSE_BNEW, 1")
    assert asked_for(folder) == ["P-Y2017-PRM-SHP_TYPE5_PSE_BNEW.csv", "more.csv"]
    assert asked_for(folder, leave_out="more.csv") == ["P-Y2017-PRM-SHP_TYPE5_PSE_BNEW.csv"]


def test_the_choice_goes_with_the_study_into_its_results(tmp_path):
    folder, study = write_folder(tmp_path / "jshis", PLE_AINVT_EN=None), tmp_path / "s.gpkg"
    assert main(["import", str(folder), str(study)]) == 2 and not study.exists()
    assert main(["import", str(folder), str(study), "--leave-out", "PLE_AINVT"]) == 0
    for source, options in ((study, {}), (folder, {"leave_out": "PLE_AINVT"})):
        api.run(source, out := tmp_path / "out", **SMALL | options)
        assert manifest_of(out)["findings"][0].endswith("too low. Left out: PLE_AINVT.")
        assert "PLE_AINVT" in [each["name"] for each in manifest_of(out)["left_out"]]
    assert "partial" in api.repeat(out, tmp_path / "again").findings[1]
    written = api.to_jshis(out, tmp_path / "files", cells="50321284", maps=False)
    assert "partial" in written.warnings[0]


def test_a_gap_survives_a_copy_of_the_study(tmp_path):
    (depths := tmp_path / "d.csv").write_text("lon,lat,depth\n132,33,9\n133,33,9\n132,34,40\n")
    folder = write_folder(tmp_path / "jshis", PLE_AINVT_EN=None)
    api.add_plate(folder, tmp_path / "s.json", depths, name="P")
    assert asked_for(tmp_path / "s.json") == ["PLE_AINVT"]


@pytest.mark.parametrize(
    ("weights", "lost", "words"),
    [
        ("AN001,0.5\nAN003,0.5\n", "AN002", "patterns AN002 are missing"),
        ("AN001,0.25\nAN002,0.5\nAN003,0.25\n", "AN003", "patterns AN003 are missing"),
        ("AN001,0.5\nAN002,0.5\n", "", "do not weight the patterns AN003"),
        ("AN001,0.25\nAN002,0.5\nAN003,0.2\n", "", "add up to 0.95"),
    ],
)
def test_patterns_need_every_file_and_weight(tmp_path, weights, lost, words):
    folder = in_patterns(tmp_path / "jshis", weights)
    (folder / f"P-Y2017-PRM-SHP_TYPE2_PLE_AINVT_{lost}.csv").unlink(missing_ok=True)
    with pytest.raises(api.InputError, match=f"PLE_AINVT: .*{words}"):
        api.check(folder, **SMALL)


def test_a_pattern_exceeds_if_any_of_its_earthquakes_does(tmp_path):
    (sites := tmp_path / "sites.csv").write_text("name,lon,lat\nA,132.3,33.2\n")

    def chance(folder):
        api.run(
            folder,
            tmp_path / "o",
            sites=sites,
            by_source=True,
            levels=40,
            **SMALL | {"region": "none"},
        )
        return column_of(tmp_path / "o/curves_by_source.csv", "probability", source="Trough")[0]

    alone, folder = [], write_folder(tmp_path / "a")
    for weights in ("T1,1\nT2,0", "T1,0\nT2,1"):
        (folder / "pattern_weights.csv").write_text(f"pattern,weight\n{weights}")
        alone.append(chance(folder) / 0.52)
    both = 1 - (1 - alone[0]) * (1 - alone[1])
    assert 0.05 < alone[0] < alone[1] < 0.95
    expected = 0.52 * (0.25 * sum(alone) + 0.5 * both)
    assert chance(in_patterns(tmp_path / "b")) == pytest.approx(expected, rel=1e-3)


def as_2024(model, folder):
    """The 2017 model under the names of 2024, with a file for each of Nankai's patterns."""
    folder.mkdir()
    for path in model.iterdir():
        name = path.name.replace("Y2017", "Y2024").replace("_EN.", ".").replace("PRM_", "PRM-")
        shutil.copyfile(path, folder / name)
    whole = folder / "P-Y2024-PRM-SHP_TYPE2_PLE_ANNKI.csv"
    found = re.findall(r"^ANN(\d\d),(.*),.*\n((?:[ \d].*\n?)+)", whole.read_text(), re.MULTILINE)
    events = {code: f"{head}, {code}\n{points.rstrip()}\n" for code, head, points in found}
    whole.unlink()
    for number, codes in enumerate(map(str.split, NANKAI), 1):
        text = f"{HEAD}PLE_ANNKI,AN{number:03}, {len(codes)}\n"
        text += "".join(f"{k:4},{events[code]}" for k, code in enumerate(codes, 1))
        whole.with_name(f"{whole.stem}_AN{number:03}.csv").write_text(text)
    return folder


def test_kochi_keeps_nankai_under_the_names_of_2024(shared, tmp_path):
    folder = as_2024(shared / "data/jshis/model_2017", tmp_path / "jshis")
    assert asked_for(folder) == ["PLE_ANNKI"]
    rows = (f"AN{number:03},{weight}" for number, weight in enumerate(NANKAI.values(), 1))
    (folder / "pattern_weights.csv").write_text("\n".join(["pattern,weight", *rows]))
    check = shared / "data/jshis/independent_check.csv"
    lon, lat = (column_of(check, name, site="Kochi")[0] for name in ("lon", "lat"))
    (sites := tmp_path / "sites.csv").write_text(f"name,lon,lat\nKochi,{lon},{lat}\n")
    api.run(folder, tmp_path / "o", sites=sites, imt="PGV", levels="10,20,50,100")
    found = column_of(tmp_path / "o/curves.csv", "probability")
    assert found == pytest.approx(column_of(check, "total", site="Kochi"), rel=0.01)
