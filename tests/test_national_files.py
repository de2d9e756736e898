"""The import, its switches and J-SHIS's layouts, on invented rows."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contract import misfit_of_national
from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.sources.national import alternative_weights
from ikata_hazard_plugin.engine.sources.scattered import nearest_km
from ikata_hazard_plugin.formats import mesh_codes
from national_files import write_folder
from support import column_of, fault, lg_pgv, manifest_of, raster, rows_of


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lon,lat\nA,132.1,33.51\nB,132.59,33.3\n")
    return write_folder(tmp_path / "jshis")


def chances(source, level=1e-4, years=30, site="A", **options):
    """By source. At the default level, those of their occurring."""
    out, given = source.parent / "out", {"imt": "PGV", "levels": level, "probabilities": "none"}
    result = api.run(
        source,
        out,
        sites=source.parent / "sites.csv",
        by_source=True,
        years=years,
        **given | options,
    )
    rows = [row for row in rows_of(out / "curves_by_source.csv") if row["site"] == site]
    return {row["source"]: float(row["probability"]) for row in rows} | {
        "said": str(result.warnings)
    }


def edited(folder, layer, code, **values):
    path = folder.parent / "study.json"
    if not path.exists():
        api.import_study(folder, path)
    study = json.loads(path.read_text())
    next(r for r in study[layer] if code in r["properties"].values())["properties"] |= values
    path.write_text(json.dumps(study))
    return path


def poisson(rate, years=30):
    return pytest.approx(-math.expm1(-rate * years), rel=1e-4)


def test_each_kind_of_file_gives_its_probability(folder):
    found = chances(folder)
    assert found["Twin fault zone"] == pytest.approx(1 - 0.91 * 0.989 * 0.9963, rel=1e-4)
    assert found["Trough"] == pytest.approx(0.52, rel=1e-4)
    assert found["Lone fault"] == poisson(1 / 4000)
    assert found["Lone fault, faint traces"] == poisson(1 / 8000)
    assert found["Domain"] == poisson(1 / 200)
    assert found["Crustal background"] == poisson(48 * 4e-4)
    assert found["Philippine Sea plate background, intraplate"] == poisson(48 * 6e-4 + 0.003)


def test_a_study_in_either_form_runs_as_the_folder_does(folder, tmp_path):
    unsaid = {"said": ""}  # what the files earn is said when they are imported
    expected = chances(folder, 30) | unsaid
    api.import_study(folder, tmp_path / "s.gpkg")
    api.import_study(tmp_path / "s.gpkg", tmp_path / "s.json")
    for name in ("s.gpkg", "s.json"):
        assert chances(tmp_path / name, 30) | unsaid == expected
    assert any("max_magnitude" in line for line in manifest_of(tmp_path / "out")["recalled"])


def test_si_and_midorikawa_by_hand_beside_a_plane_that_leans_left(folder, tmp_path):
    """The east segment: Mj 7.0, its top 2 km deep, and dipping north at 60°."""
    (tmp_path / "sites.csv").write_text(f"name,lon,lat\nA,132.32,{33.5 + 10 / 111.195}\n")
    study = edited(folder, "national_sources", "F2", reported_as="East")
    mw, depth_km, x_km = (
        0.78 * 7 + 1.08,
        2 + 7 * math.sin(math.pi / 3),
        10 * math.sin(math.pi / 3) + 1,
    )
    lg = lg_pgv(mw, depth_km, x_km)
    assert chances(study, 1.41 * 10**lg)["East"] == pytest.approx(0.011 / 2, rel=0.01)


def test_an_edit_or_a_date_replaces_the_printed_probability(folder):
    later = chances(folder, date="2047-01-01")["Trough"]
    study = edited(folder, "national_sources", "AINVT", elapsed_years="100")
    found = chances(study)
    assert found["Trough"] == pytest.approx(later, rel=1e-3)
    assert later > 0.75
    assert "timing is edited" in found["said"]


def test_linked_ruptures_take_their_share_and_give_it_back(folder):
    for code in ("F1", "F2", "FA"):
        study = edited(folder, "national_sources", code, reported_as=code)
    whole = -math.expm1(-30 / 2000)
    assert chances(study, linked_segments=False)["F2"] == pytest.approx(whole, rel=1e-4)
    found = chances(study, date="2020-01-01")
    assert [found["F2"], found["FA"]] == pytest.approx([0.75 * whole, 0.25 * whole], rel=1e-4)
    document = json.loads(study.read_text())
    document["national_sources"] = [
        r for r in document["national_sources"] if r["properties"]["code"] != "FA"
    ]
    study.write_text(json.dumps(document))
    assert chances(study)["F2"] == pytest.approx(whole, rel=1e-4)


def test_faint_traces_down_to_6_5_extend_the_same_line(folder):
    line = 10 ** (-0.9 * np.arange(-3, 5) / 10)
    found = chances(folder, faint_min_mj=6.5)["Lone fault, faint traces"]
    assert found == poisson(line.sum() / line[3:].sum() / 8000)


def test_tops_at_the_surface_raise_the_hazard_on_the_footwall_as_a_ratio_map(folder, tmp_path):
    options = {
        "region": "132.5,33.25,132.65,33.35",
        "imt": "PGV",
        "probabilities": "0.1%",
        "years": 30,
    }
    api.run(folder, tmp_path / "a", fault_tops="surface", **options)
    api.run(folder, tmp_path / "b", **options)
    api.compare(tmp_path / "a", tmp_path / "b", tmp_path / "ratio")
    ratio = raster(tmp_path / "ratio/PGV_level_0.1pct_30y_ratio.tif")[0]
    assert ratio.max() > 1.03
    assert ratio.argmax() % ratio.shape[1] == pytest.approx((0.1 - 3 / 93) * 320, abs=2)


def test_alternative_models_follow_gutenberg_richter(folder):
    weights = alternative_weights([8.0, 8.0, 8.2, 8.4], 8.3)
    assert weights / weights[0] == pytest.approx([1, 1, 2 * 10**-0.18, 2 * 10**-0.36 / 50])
    by_magnitude = chances(folder, 80)["Trough"]
    study = edited(folder, "national_sources", "AINVT", patterns="T1+T2 (0.5), T1 (0.5)")
    assert chances(study, 80)["Trough"] > 1.1 * by_magnitude
    assert chances(study, 80, alternative_weights="magnitude")["Trough"] == pytest.approx(
        by_magnitude, rel=1e-4
    )


@pytest.mark.parametrize(
    ("varied_ground", "options"),
    [
        (True, {}),
        (False, {"kernels": "numpy", "mesh": "1km"}),
        (True, {"max_distance_km": "40", "truncation": "2", "probabilities": "0.05%, 2%"}),
        (
            True,
            {
                "imt": "SA(1.0)",
                **{
                    f"{k}_models": "morikawa2013_nied (0.5), kanno2006 (0.5)"
                    for k in ("crustal", "interface", "slab")
                },
            },
        ),
    ],
)
def test_the_fast_path_keeps_its_contract(folder, varied_ground, options):
    found = misfit_of_national(folder, [(132.3, 33.5), (132.3, 33.0)], 30, varied_ground, **options)
    assert found.compared > 2000
    assert found.holds, found


def test_a_drawn_fault_with_branches_adds_to_it(folder, tmp_path):
    study = edited(folder, "national_sources", "F3")
    before, document = chances(study, 50), json.loads(study.read_text())
    study.write_text(
        json.dumps(document | {"faults": [fault(dip="90 (0.5), 80 (0.5)", dip_direction="N")]})
    )
    found = chances(study, 50)
    assert 1 - found[""] == pytest.approx((1 - before[""]) * (1 - found["F"]), rel=1e-5)
    assert column_of(tmp_path / "out/curves.csv", "probability")[0] == pytest.approx(
        found[""], 2e-3
    )


def test_spectra_by_model_and_disaggregation(folder, tmp_path):
    models = {
        f"{k}_models": "morikawa2013_nied (0.5), zhao2016 (0.5)"
        for k in ("crustal", "interface", "slab")
    }
    api.spectra(folder, tmp_path / "s", sites=tmp_path / "sites.csv", periods="0.2, 1", **models)
    rows = rows_of(tmp_path / "s/spectra.csv")
    assert {(r["model"], r["status"]) for r in rows} == {
        (m, "ok") for m in ("mean", "morikawa2013_nied", "zhao2016")
    }
    found = api.disaggregate(folder, tmp_path / "d", sites=tmp_path / "sites.csv", imt="PGV")
    assert "Twin fault zone" in " ".join(found.findings)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"FORMULA": None}, ["ATTENUATION_FORMULA", "Unzip"]),
        ({"FORMULA": ("LND_CGR5,1,1,2,0\n", "")}, ["CGR5_CRUST", "one row for LND_CGR5"]),
        ({"ACT_AVR_LND_A98F_EN": ("PSI", "ABC")}, ["A98F_EN.csv, line 7", "'ABC' is unknown"]),
        ({"ACT_AVR_LND_A98F_EN": ("F2,", "F1,")}, ["line 7", "twice"]),
        ({"ACT_AVR_LND_A98F_EN": ("# EPOCH", "#")}, ["EPOCH"]),
        ({"ACT_AVR_LND_A98F_EN": ("1200", "-")}, ["Twin fault zone", "needs elapsed_years"]),
        ({"TYPE1_LND_A98F_EN": ("LND_A98F, 4", "LND_A98F, 5")}, ["4 of the 5"]),
        ({"TYPE1_LND_A98F_EN": ("-6.9, 1", "-6.9, 2")}, ["ends within a block"]),
        ({"TYPE1_LND_A98F_EN": ("30, 12", "30, x")}, ["line 13", "'x' is not a number"]),
        ({"BINVT": ("1, 2, 1\n", "1, 2, 3\n")}, ["Successive"]),
        ({"BINVT": ("0.75", "0.5")}, ["add up to 0.75"]),
        ({"INTRA_04": ("0.001", "0.004")}, ["rates rise"]),
    ],
)
def test_bad_files(tmp_path, changes, words):
    with pytest.raises(api.InputError) as caught:
        api.check(write_folder(tmp_path / "jshis", **changes), region="503212")
    assert [word for word in words if word not in str(caught.value)] == []


def test_the_layouts_of_j_shis_go_out_and_come_back(folder, tmp_path):
    run, files, back = tmp_path / "run", tmp_path / "files", tmp_path / "back"
    api.run(folder, run, region="132.3,33.3,132.35,33.36", vs30=250, by_category=True)
    api.to_jshis(run, files, cells="5032128443")
    lines = (files / "P-Y2017-MAP-AVR-TTL_MTTL-5032.csv").read_text().splitlines()
    heading, first = [line for line in lines if line[0] == "#"][-1], lines[-1].split(", ")
    assert heading.startswith("# CODE, T30_I45_PS, T30_I50_PS, T30_I55_PS, T30_I60_PS, T30_P03_SI,")
    assert len(first) == 23
    assert float(first[7]) / float(first[6]) == pytest.approx((400 / 250) ** 0.852, rel=1e-4)
    assert "# EPOCH = 2017-01-01" in lines

    api.from_jshis(files, back)
    for name in ("PGV_bedrock_level_3pct_30y", "JMA_probability_6-lower_30y_III_shallow"):
        ours, theirs = (raster(each / f"{name}.tif") for each in (run, back))
        assert theirs[0] == pytest.approx(ours[0], rel=1e-5)
        assert theirs[1] == pytest.approx(ours[1])
    api.compare(run, back, tmp_path / "ratio")
    assert raster(tmp_path / "ratio/PGV_level_2pct_50y_ratio.tif")[0] == pytest.approx(1, rel=1e-5)
    total, *parts = (
        column_of(
            back / "curves_by_source.csv", "probability", source=code, years="30", site="50321284"
        )
        for code in ("", "PLE_MTTL", "PSE_MTTL", "LND_MTTL")
    )
    assert len(total) == 45
    assert 1 - np.prod(1 - np.array(parts), axis=0) == pytest.approx(total, abs=1e-6)
    (tmp_path / "sites.csv").write_text("name,mesh_code\nA,50321284\n")
    assert chances(folder, 20)[""] == pytest.approx(total[9], rel=1e-3)


def test_the_tokyo_datum_is_refused(shared, tmp_path):
    text = (shared / "data/jshis/published_values/hazard_map_layout_one_row.csv").read_text()
    (path := tmp_path / "P-Y2009-MAP-AVR-TTL_MTTL-5339.csv").write_text(text)
    with pytest.raises(api.InputError, match=r"line 10.*Tokyo datum"):
        api.from_jshis(path, tmp_path / "out")
    path.write_text(text.replace("11N", "11"))
    api.from_jshis(path, tmp_path / "out")
    assert raster(tmp_path / "out/PGV_bedrock_level_2pct_50y.tif")[0] == pytest.approx(103.4413)


@given(st.floats(122, 154), st.floats(20, 46), st.sampled_from([4, 6, 8, 9, 10]))
def test_a_code_names_the_cell_that_holds_its_point(lon, lat, digits):
    west, south, east, north = mesh_codes.cell_of(mesh_codes.code_at(lon, lat)[:digits]).bounds
    assert west - 1e-9 <= lon < east
    assert south - 1e-9 <= lat < north


@given(st.integers(0, 1000))
def test_pruning_a_cloud_never_loses_its_nearest_point(seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform([-90, -90, 5], [90, 90, 40], (400, 3)).T
    x, y = np.cumsum(rng.normal(size=(2, 600)), axis=1) + rng.uniform(-150, 150, (2, 1))
    expected = np.linalg.norm(points.T[:, None] - np.column_stack([x, y, 0 * x]), axis=2).min(0)
    assert nearest_km(points, x, y) == pytest.approx(expected, rel=1e-12)


def test_the_other_analyses_take_it_or_say_that_they_do_not(folder, tmp_path):
    sites = {"sites": tmp_path / "sites.csv"}
    api.uncertainty(folder, tmp_path / "u", median_factors="0.8 (0.5), 1.25 (0.5)", **sites)
    assert len({row["type"] for row in rows_of(tmp_path / "u/curves_by_type.csv")} - {""}) == 3
    for analysis in (api.siting, api.displacement):
        with pytest.raises(api.InputError) as caught:
            analysis(folder, tmp_path / "out", **sites)
        assert "no mapped traces" in " ".join(map(str, caught.value.problems))
    with pytest.raises(api.InputError, match="OpenQuake has no form"):
        api.export(folder, tmp_path / "job")


def test_a_drawn_fault_makes_a_scenario_whatever_the_date_of_the_national_model(folder, tmp_path):
    api.import_study(folder, path := tmp_path / "study.json")
    study = json.loads(path.read_text()) | {"faults": [fault()]}
    study["settings"]["date"] = "2027-01-01"
    path.write_text(json.dumps(study))
    result = api.scenario(path, tmp_path / "out", sites=tmp_path / "sites.csv")
    assert result.findings[0].startswith("F: Mw")
