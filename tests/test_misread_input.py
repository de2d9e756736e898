"""Input that looks sound but would be misread, or have no effect, is refused or named."""

import json
import shutil
import sqlite3

import numpy as np
import pytest
from osgeo import gdal

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.catalogues.columns import Conventions
from ikata_hazard_plugin.formats.catalogues.reading import read_catalogue
from ikata_hazard_plugin.formats.design_spectra import read_spectrum
from ikata_hazard_plugin.formats.fault_layers import ImportRules
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.plates import import_plate
from ikata_hazard_plugin.formats.sites import read_sites
from ikata_hazard_plugin.formats.slip_models import read_slip
from national_files import write_folder
from support import fault, segment, site, tif, write_study, zone
from tsunami_study import thrust

ENDS, TRACE = "lon1,lat1,lon2,lat2", "132.1,33.4,132.5,33.6"
SUBFAULT = "lon,lat,depth_km,strike,dip,rake,length_km,width_km"
TABULATED = zone(
    magnitude_rates="4.5 (0.1), 6 (0.01)", min_magnitude=5, annual_rate=None, max_magnitude=None
)
READERS = {
    "sites": lambda path: read_sites(str(path)),
    "faults": lambda path: open_input(str(path)),
    "events": lambda path: read_catalogue(str(path), Conventions(), Progress()),
    "slip": read_slip,
    "spectrum": read_spectrum,
}


def saved(folder, text):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return folder / "a.csv"


def layer(folder, feature):
    rows = [feature | {"type": "Feature"}]
    (folder / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return str(folder / "a.geojson")


def linked(each=(), **values):
    whole = fault(name="Z", **values)["properties"]
    return {"fault_zones": [whole], "segments": [segment(k, **dict(each)) for k in (1, 2)]}


def said(folder, command=api.check, **study):
    path = write_study(folder / "s.json", **{"faults": [fault()], "sites": [site()]} | study)
    return " ".join(
        (command(path) if command is api.check else command(path, folder / "o")).warnings
    )


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"faults": [fault(quiet_years=1500)]}, "quiet_years is not used. Set occurrence to bpt"),
        ({"faults": [fault(b_value=1)]}, "b_value is not used. Set model to"),
        ({"faults": [fault(Magnitude=7.7)]}, "Magnitude is not used. Is magnitude meant?"),
        ({"sites": [site(z1pt0=800)]}, "z1pt0 is not used. Write it in parameters"),
        ({"sites": [site(parameters="d1400_m=1500")]}, "reads the site parameters d1400_m"),
        ({"site_parameters": "z1.0=800"}, "reads the site parameters z1.0"),
        ({"site_parameters": "z1pt0=0.8"}, "z1pt0 is in metres"),
        ({"imt": "PGV", "map_levels": "PGA: 0.3"}, "levels for PGA are not used"),
        ({"zones": [zone(rake=90)]}, "In zones, rake is not used: that field is another"),
        ({"zones": [zone(interplate_max_magnitude=8)]}, "Give interplate_ratio too"),
        (linked(link_probability=0.9), "link_probability is not used. Set linkage to nucl"),
        (linked(each={"magnitude": 7}), "1+2 is Mw 6.67 by its size, less than one"),
        (
            linked({"recurrence_years": 100}, linkage="historical", patterns="1-2 (1)"),
            "'S1': Its own recurrence is not used",
        ),
        ({"plates": [fault(name="P")]}, "Plate 'P', feature 1: It has no Z or depth_km"),
        ({"plates": [fault(name="", depth_km=10)]}, "belongs to no plate"),
        ({"faults": [fault(small_b_value=0.8)]}, "small_b_value is not used. Give small_max"),
        (linked(small_min_magnitude=6), "'Z': small_min_magnitude is not used"),
        ({"zones": [TABULATED]}, "min_magnitude does not cut magnitude_rates"),
        ({"site_areas": [{"geometry": zone()["geometry"], "properties": {}}]}, "siting only"),
        ({"years": "2,475"}, "'2,475' is read as two numbers"),
    ],
)
def test_what_has_no_effect_is_named(tmp_path, study, words):
    assert words in said(tmp_path, **study)


def test_a_scenario_names_the_settings_that_it_sets_aside(tmp_path):
    small = fault(small_max_magnitude=6.5, small_b_value=0.8)
    words = said(tmp_path, api.scenario, faults=[small], aftershocks="japan", min_mw=6)
    assert "does not use aftershocks, min_mw." in words
    assert "small_b_value" not in words


def test_sound_input_earns_none_of_that(tmp_path):
    sound = {"faults": [fault(mapped_by="GSJ")], "imt": "PGV", "site_parameters": "z1pt0=800"}
    assert said(tmp_path, **sound) == said(tmp_path)


@pytest.mark.parametrize(
    ("reader", "text", "words"),
    [
        ("sites", "lon,lat,z1pt0 (km)\n132.3,33.5,0.8", r"z1pt0 \(km\) is not in m\."),
        ("sites", "lon,lat,Vs30 (ft/s)\n132.3,33.5,1312", "not in m/s"),
        ("sites", "lon (°W),lat\n70.5,33.5\n-70.5,33.5", "lon in one column"),
        ("faults", f"{ENDS},annual_rate (1e-3/yr)\n{TRACE},0.05", "not in 1/yr"),
        ("faults", f"{ENDS},rake (rad)\n{TRACE},1.57", "not in deg"),
        ("slip", f"{SUBFAULT},slip_m (cm)\n143,38,20,195,15,90,20,20,150", r"not in m\."),
        ("spectrum", "period_s,sa_g (m/s2)\n0.1,15", "not in g"),
        ("events", "time,lat_deg,lat_min,lon,mag\n2001-03-24,34,7.9,132.7,6", "lat in one column"),
        ("events", "time,lat,NS,lon,mag\n2001-03-24,34.1,S,72.7,6", "lat in one column"),
    ],
)
def test_another_unit_or_a_split_position_is_refused(tmp_path, reader, text, words):
    with pytest.raises(api.InputError, match=words):
        READERS[reader](saved(tmp_path, text))


def test_a_remark_in_brackets_is_no_unit(tmp_path):
    sites, notes = read_sites(str(saved(tmp_path, "lon,lat,Vs30 (measured)\n132.3,33.5,900")))
    assert sites.vs30_m_s.tolist() == [900]
    assert [note.message for note in notes] == ["Vs30 (measured) is taken to be in m/s."]


@pytest.mark.parametrize("heading", ["lon (°W)", "Longitude (deg W)", "lon [West]"])
@pytest.mark.parametrize("cell", ["70.5", "-70.5", "70.5W"])
def test_west_in_a_heading_counts_once(tmp_path, heading, cell):
    assert read_sites(str(saved(tmp_path, f"{heading},lat\n{cell},33.5")))[0].lon == [-70.5]


def test_a_row_that_may_be_a_comment_is_named(tmp_path):
    text = "name,lon,lat\n# surveyed, 3 May\n#1,132.32,33.49\n#2,132°18′,33°29′"
    sites, (skipped, used) = read_sites(str(saved(tmp_path, text)))
    assert sites.names == ["#1"]
    assert used.where.endswith("line 3") and "are used" in used.message
    assert skipped.where.endswith("line 4") and "is skipped" in skipped.message


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,NS (gal),EW (gal),NS (kine),EW (kine)\n132,33,saturated,98,10,9",
        "lon,lat,xmin,ymin\n132,33,131.5,33",
        "lon,lat,lon_min,lon_max\n132,33,131.5,133",
        "lon,lat,Vs30 (Matsuoka)\n132,33,500",
        "lon lat\n# sites east of 133° follow\n132 33",
    ],
)
def test_what_only_resembles_that_is_read(tmp_path, text):
    assert read_sites(str(saved(tmp_path, text)))[0].lon.tolist() == [132]


def test_the_fields_of_a_site_layer(tmp_path):
    sites, (note,) = read_sites(layer(tmp_path, site(vs30=400, avs30=500, Vs_30=1500, owner=None)))
    assert sites.vs30_m_s.tolist() == [400]
    assert note.message == "Columns not used: avs30, Vs_30."
    with pytest.raises(api.InputError, match=r"not in m\."):
        read_sites(layer(tmp_path, site(**{"z1pt0 (km)": 0.8})))


def test_a_joined_table_overrules_the_layer_under_any_name(tmp_path):
    table = saved(tmp_path, "name,Mw,平均活動間隔\nF,7.6,500")
    study = open_input(layer(tmp_path, fault(magnitude=7)), ImportRules(attributes=str(table)))
    values = study.layers["faults"][0].values
    assert (values["magnitude"], values["recurrence_years"]) == ("7.6", "500")


@pytest.mark.parametrize(
    ("values", "columns", "scale", "words"),
    [
        ({"Mj": 7.7}, {"magnitude": "Mj"}, "Mj", "from Mj are taken as Mj"),
        ({"mag": None, "mag_type": "Mj", "Mw": 7.1}, {}, "Mw", "from Mw are taken as Mw"),
        ({"マグニチュード": 7.7}, {}, "", "If it is Mj, set magnitude_type"),
    ],
)
def test_a_magnitude_keeps_the_scale_of_its_column(tmp_path, values, columns, scale, words):
    study = open_input(layer(tmp_path, fault(**values)), ImportRules(columns))
    assert study.layers["faults"][0].values["magnitude_type"] == scale
    assert any(words in note.message for note in study.notes)


@pytest.mark.parametrize("command", [api.siting, api.displacement])
def test_a_sites_file_that_an_analysis_does_not_share_is_named(tmp_path, command):
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()])
    document = json.loads(study.read_text()) | {"settings": {"sites": "other.csv"}}
    study.write_text(json.dumps(document))
    assert any("sites file is not used" in x for x in command(study, tmp_path / "o").warnings)


def test_a_design_spectrum_in_the_wrong_unit_is_named(tmp_path):
    own = {"spectra.design_spectrum": "0.1: 1.8, 1: 0.6", "spectra.periods": "0.1", "exact": "yes"}
    assert "peaks at only 0.0018 g" in said(tmp_path, api.spectra, acceleration_unit="cm/s2", **own)


def test_what_a_raster_says_of_itself(tmp_path):
    plain = str(tif(tmp_path / "a.tif", np.full((2, 2), 500.0), (132, 33, 133, 34)))
    gdal.Translate(str(tmp_path / "two.tif"), plain, bandList=[1, 1])
    assert "first of its 2 bands" in said(tmp_path, vs30="two.tif")
    (tmp_path / "a.asc").write_text(
        "ncols 1\nnrows 1\nxllcorner 132\nyllcorner 33\ncellsize 1\n500\n"
    )
    assert "no CRS, and is taken to be in WGS 84" in said(tmp_path, vs30="a.asc")
    dataset = gdal.Open(plain, gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("ft/s")
    del dataset
    with pytest.raises(
        api.InputError, match=r"a\.tif: Its values are in ft/s\. Convert them to m/s"
    ):
        said(tmp_path, vs30="a.tif")


WAVES = {"tsunami.waves": "abe", "sites": [site(141.9, 38.3)]}
SHORT = [[132.2, 33.55], [132.3, 33.55]]
SIMULATION = {"simulate.periods": "1", "simulate.fmax_hz": 7}


@pytest.mark.parametrize(
    ("command", "study", "words"),
    [
        (api.tsunami, WAVES | {"faults": [thrust(rigidity_gpa=10)]}, "not the field of T"),
        (
            api.tsunami,
            WAVES | {"faults": [thrust(), thrust(name="U", tsunami="")]},
            "interface sources make no waves: U.",
        ),
        (
            api.simulate,
            SIMULATION | {"faults": [fault(SHORT, hypocentre="132.21, 33.55, 14")]},
            "field hypocentre is not used",
        ),
        (
            api.simulate,
            SIMULATION | {"faults": [fault(SHORT)], "simulate.stress_class": "high"},
            "stress_class is not used. Set recipe to",
        ),
        (api.displacement, {"faults": [fault(top_km=15, bottom_km=28)]}, "as if not buried"),
        (api.displacement, linked({"capable": "yes"}, capable="no"), "no displacement: S1, S2"),
        (api.siting, {"faults": [fault(dip="abc")]}, "of F give no plane"),
    ],
)
def test_what_an_analysis_does_not_read_is_named(tmp_path, command, study, words):
    assert words in said(tmp_path, command, **study)


def test_a_geopackage_with_a_stray_column_and_a_setting_twice(tmp_path):
    api.example("iyonada", study := tmp_path / "s.gpkg")
    with sqlite3.connect(study) as database:
        database.execute("ALTER TABLE faults ADD COLUMN magnitud TEXT DEFAULT '7.4'")
        database.execute(
            "INSERT INTO settings (key, value) VALUES ('mesh', '1km'), ('mesh', '500m')"
        )
    database.close()
    first, second = (note.message for note in open_input(str(study)).notes)
    assert "Is magnitude meant?" in first and "'mesh' is there twice" in second


def test_where_the_depths_of_a_plate_come_from(tmp_path):
    rows = "131 32 10\n134 32 10\n131 35 50\n134 35 50\n"
    (tmp_path / "a.xyz").write_text(rows)
    (plate,), notes = import_plate(str(tmp_path / "a.xyz"), "P", "", "km")
    assert (plate.geometry["coordinates"][0][3], notes) == ([134, 35, 50], [])
    with pytest.raises(api.InputError, match=r"depth \(m\) is not in km"):
        import_plate(
            str(saved(tmp_path, "lon,lat,depth (m)\n" + rows.replace(" ", ","))), "P", "", "km"
        )
    bent = fault([[131, 32], [134, 32], [134, 35]], contour=2, depth_m=10000)
    assert (
        "from the field contour" in import_plate(layer(tmp_path, bent), "P", "", "km")[1][0].message
    )


def test_a_timing_edited_in_nieds_file_is_named(tmp_path):
    def notes(name, **changes):
        return " ".join(map(str, open_input(str(write_folder(tmp_path / name, **changes))).notes))

    assert "Trough (" not in notes("plain")
    assert "Trough (0.52" in notes("edited", MTTL_EN=("100,70", "200,10"))


def test_an_incomplete_download_of_the_2017_model(shared, tmp_path):
    folder = shutil.copytree(shared / "data/jshis/model_2017", tmp_path / "jshis")
    assert open_input(str(folder)).notes == []
    next(folder.glob("*TYPE4_PSE_CPHL_INTRA_03.csv")).unlink()
    next(folder.glob("*CPHL_INTRA_CV_SM.csv")).unlink()
    with pytest.raises(api.InputError) as error:
        api.run(folder, tmp_path / "out", region="503212")
    assert "PSE_CPHL_INTRA: ATTENUATION_FORMULA lists it, but no file" in str(error.value)
    assert "SHP_TYPE4_PSE_CPHL_INTRA: It has 4 of the 5 files" in str(error.value)
