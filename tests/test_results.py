"""What a run writes, and what it leaves alone."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from osgeo import gdal, osr

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.hazard.probe import Probe
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.sites import Place
from support import (
    column_of,
    contents,
    fault,
    manifest_of,
    raster,
    rows_of,
    site,
    value_at,
    write_study,
    zone,
)

REGION = "132.2,33.4,132.4,33.6"
PGV = "PGV_level_2pct_50y.tif"
CELL = (132.3109375, 33.490625)


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "s.json", [fault()], [zone()], [site(*CELL)], region=REGION)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "結果 1"


@pytest.mark.parametrize(
    ("mesh", "seconds"),
    [("250m", (11.25, 7.5)), ("500m", (22.5, 15)), ("1km", (45, 30)), ("0.01", (36, 36))],
)
def test_rasters_lie_on_the_mesh(study, out, mesh, seconds):
    api.run(study, out, mesh=mesh, region="132.2013,33.4007,132.39,33.58")
    dataset = gdal.Open(str(out / PGV))
    west, width, _, north, _, height = dataset.GetGeoTransform()
    assert (3600 * width, -3600 * height) == pytest.approx(seconds)
    assert (west / width, north / height) == pytest.approx(
        np.round([west / width, north / height]), abs=1e-6
    )
    assert west <= 132.2013 < west + width
    band = dataset.GetRasterBand(1)
    assert (band.GetUnitType(), band.GetDescription()) == ("cm/s", "PGV (cm/s), 2 % in 50 years")
    assert np.isnan(band.GetNoDataValue())
    assert dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert (out / PGV).with_suffix(".qml").exists()


def test_map_site_table_and_click_agree(study, out):
    api.run(study, out, by_source=True, picture=True)
    header = "site,lon,lat,imt,unit,years,statistic,level,probability,annual_rate"
    assert list(rows_of(out / "curves.csv")[0]) == header.split(",")
    levels, curve = (
        column_of(out / "curves.csv", key, imt="PGV") for key in ("level", "probability")
    )
    on_curve = np.exp(
        np.interp(-np.log(0.02), -np.log(curve[curve > 0]), np.log(levels[curve > 0]))
    )
    assert value_at(out / PGV, *CELL) == pytest.approx(on_curve, rel=0.01)
    assert column_of(out / "site_values.csv", PGV[:-4]) == pytest.approx(on_curve, rel=1e-4)
    six_lower = column_of(out / "curves.csv", "probability", imt="JMA", level="5.5")
    assert value_at(out / "JMA_probability_6-lower_50y.tif", *CELL) == pytest.approx(
        six_lower[0], rel=0.02
    )

    parts = [
        column_of(out / "curves_by_source.csv", "probability", imt="PGV", source=s) for s in "FZ"
    ]
    assert 1 - (1 - parts[0]) * (1 - parts[1]) == pytest.approx(curve, rel=1e-4, abs=1e-9)
    clicked = Probe(out, Progress()).at(Place("", 132.31, 33.49), Progress()).curves[0]
    assert (clicked.lon, clicked.lat) == pytest.approx(CELL)
    assert clicked.probabilities == pytest.approx(curve, rel=1e-4, abs=1e-9)
    assert (out / "map.png").read_bytes().startswith(b"\x89PNG")


def test_the_manifest_accounts_for_the_run(study, out):
    result = api.run(study, out)
    manifest = manifest_of(out)
    assert {*manifest["files"], "manifest.json"} == {path.name for path in out.iterdir()}
    assert set(result.files) == set(out.iterdir())
    assert list(manifest["inputs"]) == [str(study)]
    assert manifest["settings"]["truncation"] == "3"
    assert all(model["citation"] and model["standing"] for model in manifest["models"])
    assert manifest["warnings"] == list(result.warnings)


def test_the_snapshot_repeats_the_run(study, out, tmp_path):
    api.run(study, out, truncation=2, years=[30, 50])
    api.run(out / "study_snapshot.json", tmp_path / "again")
    assert (out / "curves.csv").read_bytes() == (tmp_path / "again/curves.csv").read_bytes()


def test_a_level_off_the_curve_is_flagged_not_clipped(study, out):
    result = api.run(study, out, imt="PGV", levels="1, 1.5, 2", probabilities="2%, 90%")
    assert np.isnan(raster(out / PGV)[0]).all()
    assert (raster(out / "PGV_level_2pct_50y_off_curve.tif")[0] == 2).all()
    assert (raster(out / "PGV_level_90pct_50y_off_curve.tif")[0] == 1).all()
    assert list(rows_of(out / "site_values.csv")[0].values())[3:] == [">2", "<1"]
    assert "Add higher levels" in " ".join(result.warnings)


def test_cells_outside_a_polygon_are_no_data(study, out):
    api.run(study, out, region="POLYGON((132.2 33.4, 132.4 33.4, 132.2 33.6, 132.2 33.4))")
    assert value_at(out / PGV, 132.25, 33.45) > 0
    assert np.isnan(value_at(out / PGV, 132.35, 33.55))
    assert np.isnan(raster(out / PGV)[0]).mean() == pytest.approx(0.5, abs=0.01)


def test_acceleration_units(study, out):
    api.run(study, out, imt="PGA", levels="0.1, 0.5", region="none")
    in_g = column_of(out / "curves.csv", "probability")
    api.run(
        study, out, imt="PGA", levels="98.0665, 490.3325", region="none", acceleration_unit="gal"
    )
    assert column_of(out / "curves.csv", "probability", unit="cm/s2") == pytest.approx(in_g)


def test_a_projected_vs30_raster_and_its_no_data(study, out, tmp_path):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32653)
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "v.tif"), 3, 1, 1, gdal.GDT_Int16)
    dataset.SetGeoTransform(
        (230_000, 14_000, 0, 3_750_000, 0, -90_000)
    )  # steps near 132.245, 132.395 E
    dataset.SetSpatialRef(crs)
    dataset.GetRasterBand(1).WriteArray(np.array([[-9999, 200, 800]]))
    dataset.GetRasterBand(1).SetNoDataValue(-9999)
    del dataset
    api.run(study, tmp_path / "plain")
    api.run(study, out, vs30=tmp_path / "v.tif")
    assert np.isnan(value_at(out / PGV, 132.21, 33.49))
    amplified = value_at(out / PGV, *CELL) / value_at(tmp_path / "plain" / PGV, *CELL)
    assert amplified == pytest.approx(2**0.852, rel=0.01)


def test_amplification_tiles_multiply_bedrock_pgv(study, out, tmp_path):
    tile = tmp_path / "Z-V3-JAPAN-AMP-VS400_M250-5032.csv"
    tile.write_text(
        "# VER. = 1.0\n# CODE, JCODE, AVS, ARV\n5032128444,9,250.0, 1.6\n5032128443, 0,0.0, 0.0\n"
    )
    api.run(study, tmp_path / "plain")
    api.run(study, out, vs30=tmp_path)
    assert np.isfinite(raster(out / PGV)[0]).sum() == 1
    amplified = value_at(out / PGV, *CELL) / value_at(tmp_path / "plain" / PGV, *CELL)
    assert amplified == pytest.approx(1.6, rel=0.01)


@pytest.mark.parametrize("stage", ["Tabulating", "Computing the map", "Writing the curves"])
def test_a_failed_run_leaves_the_study_and_earlier_results_untouched(study, out, tmp_path, stage):
    def fail(_, text):
        if text.startswith(stage):
            raise OSError("No space left on device")

    api.run(study, out)
    before = contents(tmp_path)
    for folder in (out, tmp_path / "new"):
        with pytest.raises(OSError, match="No space"):
            api.run(study, folder, progress=fail, years=30)
    assert contents(tmp_path) == before


def test_ctrl_c_leaves_earlier_results_untouched(study, out, tmp_path):
    api.run(study, out)
    before = contents(tmp_path)
    command = [
        sys.executable,
        "-m",
        "ikata_hazard_plugin.cli",
        "run",
        study,
        "--out",
        out,
        "--exact",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Computing the map"))
        process.send_signal(signal.SIGINT)
        assert "Cancelled" in process.stderr.read()
    assert process.returncode == 130
    assert contents(tmp_path) == before


def test_a_run_replaces_only_an_earlier_runs_files(study, out):
    api.run(study, out)
    (out / "notes.txt").write_text("mine")
    api.run(study, out, years=30)
    assert not (out / PGV).exists()
    assert (out / "notes.txt").read_text() == "mine"
    (out / PGV).write_text("mine")
    with pytest.raises(api.InputError, match="would overwrite"):
        api.run(study, out)


def test_western_longitudes_and_the_180th_meridian(tmp_path):
    def mapped(west):
        trace = [[(west + step + 180) % 360 - 180, -17 + step] for step in (0.1, 0.4)]
        path = write_study(tmp_path / "s.json", [fault(trace)])
        region = f"{west},-17,{(west + 0.5 + 180) % 360 - 180},-16.5"
        assert (
            main(
                [
                    "run",
                    str(path),
                    "--out",
                    str(tmp_path / "o"),
                    "--region",
                    region,
                    "--mesh",
                    "0.01",
                ]
            )
            == 0
        )
        return raster(tmp_path / "o" / PGV)[0]

    assert mapped(179.75) == pytest.approx(mapped(-70.25), rel=0.01)
