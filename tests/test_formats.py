import json

import numpy as np
import pytest
from osgeo import gdal

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.formats.fault_layers import ImportRules, import_faults
from ikata_hazard_plugin.formats.gis import Feature
from ikata_hazard_plugin.formats.inputs import EXAMPLES, open_input
from ikata_hazard_plugin.formats.sites import read_sites, with_site_fields
from ikata_hazard_plugin.formats.source_records import names_of
from support import (
    REGIONAL,
    TRACE,
    column_of,
    fault,
    manifest_of,
    raster,
    value_at,
    write_study,
    zone,
)


def test_the_text_form_survives_the_geopackage(tmp_path):
    api.example("iyonada", tmp_path / "伊予灘 1.gpkg")
    api.import_study(tmp_path / "伊予灘 1.gpkg", tmp_path / "back.json")
    assert json.loads((tmp_path / "back.json").read_text()) == json.loads(
        EXAMPLES["iyonada"].read_text()
    )


def test_a_users_own_fields_and_every_digit_are_kept(tmp_path):
    trace = [[132.12345678901234, 33.1], [132.3, 33.55555555555556]]
    write_study(tmp_path / "a.json", [fault(trace, name="断層", trench_count=3, offset_m=1.25)])
    api.import_study(tmp_path / "a.json", tmp_path / "b.gpkg")
    (feature,) = open_input(str(tmp_path / "b.gpkg")).layers["faults"]
    assert feature.geometry["coordinates"] == [trace]
    assert [feature.values[key] for key in ("name", "trench_count", "offset_m")] == [
        "断層",
        3,
        1.25,
    ]


def test_a_study_is_not_overwritten_unasked(tmp_path):
    api.example("iyonada", tmp_path / "a.gpkg")
    with pytest.raises(api.InputError, match="exists already"):
        api.example("iyonada", tmp_path / "a.gpkg")


def test_an_imported_job_gives_the_jobs_results(tmp_path):
    api.import_study(REGIONAL / "job.ini", tmp_path / "s.gpkg")
    api.run(REGIONAL / "job.ini", tmp_path / "a")
    api.run(tmp_path / "s.gpkg", tmp_path / "b")
    assert (tmp_path / "a/curves.csv").read_bytes() == (tmp_path / "b/curves.csv").read_bytes()


def test_names_are_unique_across_layers_and_unsaved_features(tmp_path):
    study = open_input(str(write_study(tmp_path / "s.json", [fault()] * 3, [zone(name="F #1")])))
    study.layers["faults"][0].id = -5
    names = names_of("faults", study.layers["faults"])
    assert len({*names, *names_of("zones", study.layers["zones"], names)}) == 4


def test_a_projected_shapefile_with_mapping_and_defaults(tmp_path):
    feature = {"type": "Feature", "properties": {"ID": "A", "ANGLE": 40, "SLIP": 1.5, "WHO": "x"}}
    feature["geometry"] = {"type": "LineString", "coordinates": TRACE}
    gdal.VectorTranslate(
        str(tmp_path / "f.shp"), json.dumps(feature), dstSRS="EPSG:6672", reproject=True
    )
    result = api.import_study(
        tmp_path / "f.shp",
        tmp_path / "s.gpkg",
        columns="name=ID, dip=ANGLE, slip_rate_mm_yr=SLIP",
        defaults="dip_direction=left, bottom_km=12",
    )
    (found,) = open_input(str(tmp_path / "s.gpkg")).layers["faults"]
    assert np.array(found.geometry["coordinates"][0]) == pytest.approx(np.array(TRACE), abs=1e-8)
    expected = {"name": "A", "dip": "40", "slip_rate_mm_yr": "1.5", "bottom_km": "12"}
    assert found.values.items() >= (expected | {"dip_direction": "336"}).items()
    assert "Columns not used: WHO" in " ".join(result.warnings)
    assert "top_km is missing for 1 faults; 2 is used" in " ".join(result.warnings)


def test_a_shapefile_in_shift_jis_is_read_with_or_without_its_encoding_named(tmp_path):
    feature = {"type": "Feature", **fault(name="伊予灘")}
    options = {"layerCreationOptions": ["ENCODING=CP932"]}
    gdal.VectorTranslate(str(tmp_path / "f.shp"), json.dumps(feature), **options)
    assert open_input(str(tmp_path / "f.shp")).layers["faults"][0].values["name"] == "伊予灘"
    (tmp_path / "f.cpg").unlink()
    assert open_input(str(tmp_path / "f.shp")).layers["faults"][0].values["name"] == "伊予灘"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,lon,lat,vs30\n伊方,132.31,33.49,600\n", "utf-8"),
        ("name,lon,lat,vs30\r\n伊方,132.31,33.49,600\r\n,,,\r\n", "utf-8-sig"),
        ("Name\tLatitude\tLongitude (°E)\tVs30\n伊方\t33.49\t132.31\t600\n", "utf-16"),
        ("名称,経度,緯度,AVS30\n伊方,１３２.31,33.49,600\n", "cp932"),
        ("Survey 2026\n\nname;lon;lat;vs30\n伊方;132,31;33,49;600\n", "utf-8"),
    ],
)
def test_site_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "s.csv").write_bytes(text.encode(encoding))
    sites, _ = read_sites(str(tmp_path / "s.csv"))
    assert (sites.names, *sites.lon, *sites.lat, *sites.vs30_m_s) == (["伊方"], 132.31, 33.49, 600)


@pytest.mark.parametrize(
    ("row", "words"),
    [("132.3,north", "not a number"), ("33.4,132.3", "swap"), ("132,3,33,4", "more cells")],
)
def test_a_bad_site_is_reported_by_line(tmp_path, row, words):
    (tmp_path / "s.csv").write_text(f"lon,lat\n132,33\n{row}\n")
    with pytest.raises(api.InputError, match=rf"s\.csv, line 3: .*{words}"):
        read_sites(str(tmp_path / "s.csv"))


def test_gem_faults_and_jshis_tiles_give_an_intensity_map_of_ikata(shared, tmp_path, capsys):
    faults, tiles = (
        shared / "data/faults/gem_gaf_2017_japan.geojson",
        shared / "data/jshis/amplification",
    )
    common = ["run", str(faults), "--vs30", str(tiles), "--imt", "JMA"]
    assert main([*common, "--out", str(tmp_path), "--region", "132,33.2,132.8,33.9"]) == 0
    manifest, reported = manifest_of(tmp_path), capsys.readouterr().err
    assert manifest["path"] == "fast"
    assert 132 <= len(manifest["left_out"]) == reported.count("Left out.") < 200
    assert all(entry["note"] for entry in manifest["left_out"])

    intensity = tmp_path / "JMA_level_2pct_50y.tif"
    assert np.isnan(value_at(intensity, 132.2, 33.7))  # the sea
    assert np.isfinite(raster(intensity)[0]).sum() == manifest["counts"]["cells"]
    (tmp_path / "ikata.csv").write_text("lon,lat\n132.3109375,33.490625\n")
    options = ["--sites", str(tmp_path / "ikata.csv"), "--exact"]
    assert main([*common, "--out", str(tmp_path / "exact"), *options]) == 0
    (exact,) = column_of(tmp_path / "exact/site_values.csv", intensity.stem)
    assert value_at(intensity, 132.31, 33.49) == pytest.approx(exact, abs=0.01)


def imported(**values):
    return import_faults([Feature(fault()["geometry"], values)], ImportRules(), "")[0][0].values


def test_a_subduction_thrust_is_an_interface_under_a_heading_in_capitals():
    assert imported(SLIP_TYPE="Subduction_Thrust")["tectonic_type"] == "interface"


def test_names_that_a_shapefile_has_cut_fill_their_own_fields():
    values = imported(magnitude_="Mj")
    assert [name for name, text in values.items() if text == "Mj"] == ["magnitude_type"]
    assert with_site_fields([site := Feature(None, {"vs30measur": 1})], "") == []
    assert site.values["parameters"] == "vs30measured=1"


def test_categories_that_would_share_their_rasters_are_refused(tmp_path):
    faults = [fault(category="M7+"), fault(name="G", category="M7-")]
    study = write_study(tmp_path / "s.json", faults, region="132.2,33.4,132.3,33.5")
    with pytest.raises(api.InputError, match="same files"):
        api.check(study, by_category=True)
