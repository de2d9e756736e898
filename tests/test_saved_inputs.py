"""Every table and layer, as people really save them, against the clean file."""

import csv
import io
import json
import re
import zipfile
from html import escape

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.hazard.parameters import RUN_SETTINGS
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats import shapes, text_files
from ikata_hazard_plugin.formats.catalogues.columns import Conventions
from ikata_hazard_plugin.formats.catalogues.reading import read_catalogue
from ikata_hazard_plugin.formats.design_spectra import read_spectrum
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.model_files import read_models
from ikata_hazard_plugin.formats.plates import import_plate
from ikata_hazard_plugin.formats.sites import read_sites
from support import fault, from_tokyo_datum, rows_of, site, write_study


def sites(path):
    found = read_sites(str(path))[0]
    return list(zip(found.names, found.lon.tolist(), found.lat.tolist(), found.vs30_m_s.tolist()))


def events(path):
    e = read_catalogue(str(path), Conventions(), Progress())[0]
    return np.column_stack([e.days, e.lon, e.lat, e.depth_km, e.magnitude]).tolist()


def faults(path):
    return [(f.geometry, f.values) for f in open_input(str(path)).layers["faults"]]


def model(path):
    return [*map(tuple, read_models(path)[0][0].tables["PGA"].reshape(2, -1).T)]


def levels(path):
    try:
        return [
            (imt, x) for imt, each in RUN_SETTINGS["levels"].parse(str(path)).items() for x in each
        ]
    except ValueError as error:
        raise api.InputError(str(error)) from None


TABLES = {
    sites: "name,lon,lat,vs30\n伊方,132.31,33.49,400\nB,132.125,33.5,1500\nC,133.5,34.25,760.5",
    events: "time,lon,lat,depth,mag\n2001-03-24 06:27:54,132.69,34.13,46.5,6.8\n"
    "2014-03-13 17:06:50,131.89,33.692,78,6.2\n2016-04-15 16:25:05,130.763,32.755,12.4,7.3",
    faults: "name,lon1,lat1,lon2,lat2,dip,rake,top_km,bottom_km,slip_rate_mm_yr\n"
    "伊予灘,132.1,33.45,132.5,33.6,90,180,2.5,15,1.25\nB,133.1,33.8,133.5,33.9,90,180,0,18,0.5",
    model: "imt,mw,rrup_km,median_g,sigma_ln\nPGA,5.5,1,0.2,0.6\nPGA,5.5,100,0.01,0.65\n"
    "PGA,7,1,0.5,0.55\nPGA,7,100,0.05,0.5",
    levels: "imt,level\nPGA,0.125\nPGA,1.5\nPGV,20",
    lambda path: list(zip(*read_spectrum(path)[0])): "period_s,sa_g\n0.02,0.45\n0.1,1.25\n1,0.5",
    lambda path: import_plate(str(path), "P", "", "km")[0][0].geometry["coordinates"][0]: (
        "lon,lat,depth\n132.5,32,10.5\n134,33.25,20\n132,34,45"
    ),
}
OTHER_NAMES = {
    "lon": ["Longitude", "経度", "Long (°E)", "X"],
    "lat": ["Latitude", "緯度", "Lat (°N)", "Y"],
}
WIDE = str.maketrans("0123456789.", "０１２３４５６７８９．")
NUMBER = re.compile(r"[\d.]+")


def write_xlsx(path, *sheets):
    """By hand, with numbers and dates stored as Excel stores them."""

    def cell(text, at):
        if re.fullmatch(r"\d{4}-.*", text):
            serial = (np.datetime64(text) - np.datetime64("1899-12-30")) / np.timedelta64(1, "D")
            return f'<c r="{at}" s="1"><v>{float(serial)!r}</v></c>'
        if re.fullmatch(r"[0-9.]+", text):
            return f'<c r="{at}"><v>{text}</v></c>'
        return f'<c r="{at}" t="inlineStr"><is><t>{escape(text)}</t></is></c>' * bool(text)

    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    numbers = range(1, len(sheets) + 1)
    with zipfile.ZipFile(path, "w") as book:
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        book.writestr("[Content_Types].xml", f'<Types><Override ContentType="{kind}"/></Types>')
        names = "".join(f'<sheet name="S{k}" sheetId="{k}" r:id="r{k}"/>' for k in numbers)
        book.writestr(
            "xl/workbook.xml", f'<workbook xmlns="{main}"><sheets>{names}</sheets></workbook>'
        )
        links = "".join(
            f'<Relationship Id="r{k}" Type="w/worksheet" Target="worksheets/{k}.xml"/>'
            for k in numbers
        )
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        book.writestr(
            "xl/styles.xml",
            '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
        )
        for k, rows in zip(numbers, sheets):
            body = "".join(
                f'<row r="{r}">'
                + "".join(cell(x, f"{chr(65 + c)}{r}") for c, x in enumerate(row))
                + "</row>"
                for r, row in enumerate(rows, 1)
                if any(row)
            )
            book.writestr(
                f"xl/worksheets/{k}.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>"
            )
    return path


def clean(read, folder):
    (folder / "t.csv").write_text(TABLES[read], encoding="utf-8")
    return read(folder / "t.csv")


@pytest.mark.parametrize("read", TABLES, ids=range(len(TABLES)))
@given(st.data())
def test_every_way_to_save_a_table_gives_the_clean_result(tmp_path, read, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    header, *rows = [line.split(",") for line in TABLES[read].splitlines()]
    case, style = (
        pick(str, str.upper, str.title),
        pick(str, lambda x: x.replace(".", ","), lambda x: x.translate(WIDE)),
    )
    header = [case(pick(name, *OTHER_NAMES.get(name, ()))) for name in header]
    rows = [[style(cell) if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]
    order = data.draw(st.permutations(range(len(header))))
    header, *rows = ([row[k] for k in order] for row in (header, *rows))
    blank = [[""] * len(header)] * pick(0, 1)
    table = [
        *[["Survey of 2024, lon and lat"], []] * pick(0, 1),
        header,
        rows[0],
        *blank,
        *rows[1:],
        *blank,
    ]
    if (encoding := pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932", "xlsx")) == "xlsx":
        path = write_xlsx(tmp_path / "t.xlsx", *[[["Notes"]]] * pick(0, 1), table)
    else:
        text, path = io.StringIO(), tmp_path / pick("u.csv", "u.txt")
        csv.writer(
            text, delimiter=pick(*",;\t"), lineterminator=pick("\n", "\r\n", "\r")
        ).writerows(table)
        path.write_bytes(text.getvalue().encode(encoding))
    assert read(path) == clean(read, tmp_path)


@pytest.mark.parametrize("read", TABLES, ids=range(len(TABLES)))
@given(
    st.floats(0, 1),
    st.integers(0, 3),
    st.one_of(st.binary(max_size=2), st.sampled_from([b'"', b"\n", b",", b";", b"#"])),
)
def test_a_damaged_table_keeps_its_other_rows_or_is_refused(tmp_path, read, place, length, junk):
    content, expected = TABLES[read].encode(), clean(read, tmp_path)
    at = int(place * len(content))
    (tmp_path / "t.csv").write_bytes(content[:at] + junk + content[at + length :])
    try:
        found = read(tmp_path / "t.csv")
    except api.InputError as error:
        assert "t.csv" in str(error)
        return
    if at > content.index(b"\n") and junk.isascii():  # else a column is renamed, or names change
        assert sum(row not in found for row in expected) <= 1 + (b"\n" in content[at : at + length])


def test_thousands_are_not_taken_for_decimals(tmp_path):
    for text in (
        'lon,lat,vs30\n132.3,33.5,"1,500"',
        "lon;lat;vs30\n132,3;33,5;1.500",
        "lon;lat;vs30\n132;33;1.500",
    ):
        (tmp_path / "t.csv").write_text(text)
        with pytest.raises(
            api.InputError, match=r"line 2: vs30: '1.500' may be a decimal or thousands"
        ):
            sites(tmp_path / "t.csv")


@pytest.mark.parametrize("mark", ";\t")
def test_a_comma_is_a_decimal_only_where_the_column_or_the_file_shows_it(tmp_path, mark):
    def read(*rows):
        lines = ["lon1 lat1 lon2 lat2 recurrence_years note", *rows]
        (tmp_path / "t.csv").write_text("\n".join(lines).replace(" ", mark))
        return faults(tmp_path / "t.csv")[0]

    for row in ("132 33 133 34 3,000", "132.5 33 133 34 3,000 1,2", "132,312 33 133 34 3,000"):
        with pytest.raises(api.InputError, match=r"t\.csv, line 2: rec.*thousands\. Write"):
            read(row)
    assert read("132,312 33,492 133 34 3000")[0]["coordinates"][0] == [132.312, 33.492]
    for rows in (
        ["132 33,5 133 34 3,125"],
        ["132.5 33 133 34 3,125", "132 33 133 34 0,125"],
    ):
        assert read(*rows)[1]["recurrence_years"] == "3.125"


def test_a_workbook_names_its_sheet_and_row(tmp_path):
    good, bad = [["lon", "lat"], ["132", "33"]], [["Title"], [], ["lon", "lat"], [], ["132", "x"]]
    path = write_xlsx(tmp_path / "t.xlsx", good, bad)
    with pytest.raises(api.InputError, match=r"Name the sheet.* S1, S2"):
        sites(path)
    assert sites(f"{path}|layername=S1")[0][1:3] == (132, 33)
    with pytest.raises(api.InputError, match=r"t\.xlsx, row 5: lat"):
        sites(f"{path}|layername=S2")


def test_levels_from_a_file_in_a_run(tmp_path):
    (tmp_path / "levels.csv").write_text("PGV;SA(1,0)\n5;0,1\n20;\n")
    study = write_study(
        tmp_path / "s.json", [fault()], sites=[site()], levels="levels.csv", imt="PGV, SA(1.0)"
    )
    api.run(study, tmp_path / "o", crustal_models="morikawa2013")
    assert [row["level"] for row in rows_of(tmp_path / "o/curves.csv")] == ["5", "20", "0.1"]


def layer_file(path, features):
    rows = [{"type": "Feature", **feature} for feature in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return path


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.shp", "-t_srs EPSG:6672 -dim XYZ -lco ENCODING=UTF-8"),  # plane zone IV
        ("a.shp", "-t_srs EPSG:2446 -nlt MULTILINESTRING -lco ENCODING=CP932"),
        ("a.shp.zip", "-t_srs EPSG:32653 -lco ENCODING=UTF-8"),
        ("a.geojson", "-t_srs EPSG:30164 -dim XYZ"),  # the same zone on the Tokyo datum
        ("a.gpkg", "-t_srs EPSG:4301"),
        ("a.kml", "-f LIBKML -nlt MULTILINESTRING"),
    ],
)
def test_layers_in_any_crs_and_form(tmp_path, name, options):
    source = layer_file(
        tmp_path / "clean.geojson", [fault(name="伊予灘", dip=60, dip_direction="N")]
    )
    gdal.VectorTranslate(str(tmp_path / name), str(source), options=options)
    if "CP932" in options:
        (tmp_path / "a.cpg").unlink()
    ((line, values),), ((clean_line, clean_values),) = faults(tmp_path / name), faults(source)
    assert values == clean_values
    assert shapes.trace_of(line) == pytest.approx(shapes.trace_of(clean_line), abs=1e-7)


@pytest.mark.parametrize("place", [(139.75, 35.65), (143.5, 38.0), (135.0, 32.0)])
def test_the_tokyo_datum_is_shifted_at_sea_too(tmp_path, place):
    source = layer_file(tmp_path / "a.geojson", [site(*place, vs30=400)])
    gdal.VectorTranslate(str(tmp_path / "a.shp"), str(source), options="-a_srs EPSG:4301")
    expected = from_tokyo_datum(*place)
    assert sites(tmp_path / "a.shp")[0][1:3] == pytest.approx(expected, abs=2e-4)
    (tmp_path / "a.prj").unlink()
    with pytest.raises(api.InputError, match=r"a\.shp: The layer has no CRS"):
        sites(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("gem_gaf_2017_japan", (559, 548, 427, 427)),
        ("gem_gaf_2017_central_italy", (50, 50, 50, 50)),
        ("gem_gaf_myanmar", (407, 326, 21, 0)),
        ("aist_segments_japan", (583, 0, 0, 0)),
    ],
)
def test_the_four_fault_files(shared, name, counts):
    path = shared / f"data/faults/{name}.geojson"
    found = open_input(str(path), geometry_only=True).layers["faults"]
    has = np.array([[bool(f.values[key]) for key in ("dip", "slip_rate_mm_yr")] for f in found])
    assert (len(found), *has.sum(axis=0), has.all(axis=1).sum()) == counts
    slot = 2 if "japan" in name else 0  # where each release has its preferred value
    for mine, theirs in zip(found, json.loads(path.read_text(encoding="utf-8"))["features"]):
        for key, column in (("dip", "average_dip"), ("slip_rate_mm_yr", "net_slip_rate")):
            if mine.values[key]:
                assert float(mine.values[key]) == float(
                    theirs["properties"][column][1:-1].split(",")[slot]
                )


def test_attributes_join_a_layer_and_no_row_is_lost_in_silence(tmp_path):
    lines = layer_file(tmp_path / "a.geojson", [fault(name="A"), fault(name="B")])
    rows = [["Name", "Dip (°)", "傾斜方向"], ["a", "42,5", "北"], ["C", "60", "S"]]
    said = api.import_study(
        lines, tmp_path / "s.json", attributes=write_xlsx(tmp_path / "t.xlsx", rows)
    ).warnings
    assert [values["dip"] for _, values in faults(tmp_path / "s.json")] == ["42.5", "90"]
    assert any("t.xlsx, row 3: No fault has this name" in text for text in said)
    (tmp_path / "t.csv").write_text('name,WKT,top_km (m)\nA,"LINESTRING (132 33, 133 33)",2000')
    with pytest.raises(api.InputError, match="is not in km"):
        faults(tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text("name,recurrence_years (kyr)\nA,3")
    with pytest.raises(api.InputError, match="is not in yr"):
        api.import_study(lines, tmp_path / "kyr.json", attributes=tmp_path / "t.csv")


def test_what_is_too_large_is_refused_unread(tmp_path, monkeypatch):
    with open(tmp_path / "t.csv", "wb") as file:
        file.truncate(text_files.MOST_BYTES + 1)
    for read in (sites, events, faults, levels):
        with pytest.raises(api.InputError, match="the limit is 2 GB"):
            read(tmp_path / "t.csv")
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", " " * 10**5)
    monkeypatch.setattr(text_files, "MOST_BYTES", 10**4)
    with pytest.raises(api.InputError, match="the limit is"):
        sites(tmp_path / "t.xlsx")


def test_a_name_is_never_a_formula(tmp_path):
    names = ['=HYPERLINK("x")', "-1", "@a,b"]
    study = write_study(
        tmp_path / "s.json", [fault(name="+A1")], sites=[site(name=x) for x in names]
    )
    api.run(study, tmp_path / "run")
    api.siting(study, tmp_path / "siting")
    for path in ("run/site_values.csv", "siting/siting.csv"):
        assert [row["site"] for row in rows_of(tmp_path / path)] == [f"'{names[0]}", "-1", "'@a,b"]
    assert rows_of(tmp_path / "siting/siting.csv")[0]["nearest_fault"] == "'+A1"


def test_each_fault_keeps_its_own_order_of_limits(tmp_path):
    line = {"type": "LineString", "coordinates": [[132, 33], [132.3, 33.1]]}
    pairs = [("(,,60)", "(0.5,1.3,0.1)"), ("(45,,)", "(1,0.5,2)"), ("(30,50,40)", "(1,,1.4)")]
    rows = [{"geometry": line, "properties": {"dip": a, "slip_rate_mm_yr": b}} for a, b in pairs]
    rows.append({"geometry": line, "properties": {"dip": "(,,70)"}})
    study = open_input(str(layer_file(tmp_path / "a.geojson", rows)))
    found = [(f.values["dip"], f.values["slip_rate_mm_yr"]) for f in study.layers["faults"]]
    assert found == [("60", "0.1"), ("45", "1"), ("40", "1.4"), ("70", "")]
    assert "1 preferred values lie outside" in " ".join(map(str, study.notes))


def test_a_disaggregation_records_its_table_of_levels(tmp_path):
    (levels := tmp_path / "levels.csv").write_text("level\n5\n20\n")
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()])
    api.disaggregate(study, tmp_path / "o", curve_levels=levels, levels=10, exact=True)
    levels.write_text("level\n5\n50\n")
    assert api.status(tmp_path / "o").findings == (str(levels),)
