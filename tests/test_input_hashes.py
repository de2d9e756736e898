"""An input's hash covers every file that is read through it, and nothing that a viewer adds."""

import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.companions import files_of
from ikata_hazard_plugin.formats.memo import stamp_of
from ikata_hazard_plugin.formats.openquake.ground_motion import files_named_in
from ikata_hazard_plugin.formats.results import sha256
from national_files import write_folder
from support import fault, manifest_of, site, tif, write_study

BOX, MAP = (131, 33, 134, 34), {"region": "131.6,33.2,133.6,33.6", "threads": 1}


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "s.json", [fault()], sites=[site()], imt="PGV")


def layer(path, *features, **options):
    features = [each | {"type": "Feature"} for each in features]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    gdal.VectorTranslate(str(path), text, **options)
    return path


def ground(path, vs30):
    return tif(path, np.full((4, 4), vs30), BOX)


def nested_vrt(folder, vs30=400):
    (folder / "parts").mkdir(parents=True)
    gdal.BuildVRT(str(folder / "parts/inner.vrt"), [str(ground(folder / "parts/a&b.tif", vs30))])
    gdal.BuildVRT(str(folder / "vs30.vrt"), [str(folder / "parts/inner.vrt")])
    return folder / "vs30.vrt"


def changed(folder):
    return [Path(name).name for name in api.status(folder).findings]


@pytest.mark.parametrize(
    ("name", "driver", "options"),
    [
        ("a.tif", "GTiff", ["PROFILE=BASELINE", "TFW=YES"]),
        ("a.asc", "AAIGrid", []),
        ("a.bil", "EHdr", []),
        ("a.dat", "ENVI", []),
        ("a.sdat", "SAGA", []),
        ("a.rst", "RST", []),
        ("a.png", "PNG", ["WORLDFILE=YES"]),
    ],
)
def test_no_file_that_gdal_reads_for_a_raster_is_missed(tmp_path, name, driver, options):
    source, path = str(ground(tmp_path / "source.tif", 200)), tmp_path / name
    gdal.Translate(
        str(path), source, format=driver, creationOptions=options, outputType=gdal.GDT_Byte
    )
    theirs = gdal.Open(str(path)).GetFileList()
    assert len(theirs) > 1
    assert set(map(str, files_of(path))) >= set(theirs)


def test_a_vrt_names_files_in_gdal_s_ways(tmp_path):
    names = ['NETCDF:"{}/a.nc":z', "/vsizip/{}/b.zip/in/b.tif", "GPKG:{}/c.gpkg:t", "{}/v.vrt"]
    sources = (f"<SourceFilename>{name.format(tmp_path)}</SourceFilename>" for name in names)
    (tmp_path / "v.vrt").write_text("".join(sources))
    for name in ("a.nc", "b.zip", "c.gpkg", "other.tif"):
        (tmp_path / name).touch()
    assert [p.name for p in files_of(tmp_path / "v.vrt")] == ["v.vrt", "a.nc", "b.zip", "c.gpkg"]


def test_a_shapefile_s_attributes_count(tmp_path, study):
    values = {"name": "F", "dip": 90, "rake": 180, "top_km": 2, "bottom_km": 15, "recurrence": 1250}
    faults = layer(tmp_path / "f.shp", fault() | {"properties": values})
    sites = layer(tmp_path / "p.shp", site(name="A", vs30=400))
    api.run(faults, tmp_path / "a", sites=sites, imt="PGV", exact=True)
    assert changed(tmp_path / "a") == []
    (table := tmp_path / "f.dbf").write_bytes(table.read_bytes().replace(b"1250", b" 200"))
    assert changed(tmp_path / "a") == ["f.dbf"]
    assert "identical" in api.repeat(tmp_path / "a", tmp_path / "b").findings[0]  # by its snapshot
    (tmp_path / "p.cpg").write_text("CP932")
    with pytest.raises(api.InputError, match=r"p\.cpg: This file has changed"):
        api.repeat(tmp_path / "a", tmp_path / "b")

    # The first release hashed the .shp alone, so the dates of the others have to tell.
    manifest = manifest_of(tmp_path / "a")
    manifest["inputs"] = {name: sha256(Path(name)) for name in manifest.pop("input_parts")}
    (tmp_path / "a/manifest.json").write_text(json.dumps(manifest))
    for path in tmp_path.glob("[fp].*"):
        os.utime(path, (1e9, 1e9))
    assert changed(tmp_path / "a") == []
    os.utime(table, (4e9, 4e9))
    assert changed(tmp_path / "a") == ["f.dbf"]


def test_a_vrt_s_rasters_count_and_its_statistics_do_not(tmp_path, study):
    vrt, inner = nested_vrt(tmp_path), tmp_path / "parts/a&b.tif"
    api.run(study, tmp_path / "a", vs30=vrt, exact=True)
    for path in (vrt, inner):
        gdal.Info(str(path), stats=True, reportHistograms=True)
    assert (tmp_path / "parts/a&b.tif.aux.xml").exists()
    assert changed(tmp_path / "a") == []
    stamp = stamp_of(vrt)
    scaled = '<PAMDataset><PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand></PAMDataset>'
    (tmp_path / "parts/a&b.tif.aux.xml").write_text(scaled)
    assert changed(tmp_path / "a") == ["a&b.tif.aux.xml"]
    assert stamp_of(vrt) != stamp
    ground(inner, 200)
    assert changed(tmp_path / "a") == ["a&b.tif"]


def test_resuming_minds_each_of_two_inputs_of_one_name(tmp_path, study):
    def stop(fraction, stage):
        if stage == "Computing the map" and fraction > 0.4:
            raise KeyboardInterrupt

    vrt = nested_vrt(tmp_path / "ground")
    (sites := tmp_path / vrt.name).write_text(
        f"<OGRVRTDataSource><OGRVRTLayer name='p'><SrcDataSource>"
        f"{layer(tmp_path / 'p.shp', site(name='A'))}</SrcDataSource></OGRVRTLayer>"
        "</OGRVRTDataSource>"
    )
    options = MAP | {"vs30": vrt, "sites": sites}
    with pytest.raises(KeyboardInterrupt):
        api.run(study, tmp_path / "a", progress=stop, **options)
    ground(tmp_path / "ground/parts/a&b.tif", 200)
    with pytest.raises(api.InputError, match=r"other inputs: \S*ground.vs30\.vrt\. Restore"):
        api.run(study, tmp_path / "a", resume=True, **options)


def test_a_change_during_the_run_is_said_first(tmp_path, study):
    def meddle(fraction, stage):
        if stage == "Computing the map":
            os.utime(tmp_path / "parts/a&b.tif", (1e9, 1e9))

    result = api.run(study, tmp_path / "a", vs30=nested_vrt(tmp_path), progress=meddle, **MAP)
    assert "a&b.tif changed during the run" in result.warnings[0]


def test_a_geopackage_counts_by_its_rows_wherever_they_are(tmp_path, study):
    api.import_study(study, path := tmp_path / "s.gpkg")
    layer(path, site(name="A", vs30=400), layerName="mine", accessMode="update")
    api.run(path, tmp_path / "a", sites=f"{path}|layername=mine", exact=True)
    assert manifest_of(tmp_path / "a")["inputs"] == {str(path): sha256(path)}
    with closing(sqlite3.connect(path)) as editor:  # as QGIS has it open
        editor.execute("PRAGMA journal_mode = WAL")
        assert changed(tmp_path / "a") == []
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            editor.create_function(name, 1, lambda _: 0)
        with editor:
            editor.execute("UPDATE mine SET vs30 = 200")
        assert (tmp_path / "s.gpkg-wal").stat().st_size
        assert changed(tmp_path / "a") == ["s.gpkg"]


def test_a_new_file_in_a_folder_counts(tmp_path):
    (tmp_path / "sites.csv").write_text("lon,lat\n132.3,33.5")
    folder = write_folder(tmp_path / "jshis")
    api.run(folder, folder / "a", sites=tmp_path / "sites.csv", imt="PGV", years=50, exact=True)
    (folder / "Thumbs.db").touch()
    assert changed(folder / "a") == []
    (folder / "more").mkdir()
    shutil.copy(next(folder.glob("*TYPE1*")), folder / "more/P-Y2017-PRM-SHP_TYPE1_LND_X.csv")
    assert changed(folder / "a") == ["P-Y2017-PRM-SHP_TYPE1_LND_X.csv"]


def test_the_files_behind_an_openquake_job(tmp_path):
    table = tmp_path / "表.hdf5"
    definition = f"[GMPETable]\ngmpe_table = {json.dumps(str(table))}"
    assert files_named_in(json.dumps({"mine": definition})) == [table]
    for name in ("sources.xml", "sources.hdf5"):
        (tmp_path / name).touch()
    assert files_of(tmp_path / "sources.xml")[1:] == [tmp_path / "sources.hdf5"]
