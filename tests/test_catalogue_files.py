import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.catalogues.columns import Conventions
from ikata_hazard_plugin.formats.catalogues.reading import read_catalogue
from ikata_hazard_plugin.formats.dates import iso_texts, typed_period
from support import manifest_of, rows_of

# Invented, in each format's layout.
JMA = (
    b"J2001032415275450 010 340795 020 1324162 030 464612367J   5111  6230"
    b"AKINADA                  40K\n"
    b"U2001032515270000    - 70352    - 700044     45     A5B       219"
    b"   ELSEWHERE                   \n"
)
NDK = """\
PDE  2001/03/24 06:27:54.5  34.13  132.69  46.5 6.4 6.5 INVENTED
C200103240627A   B: 22   24  40 S: 61   84  50 M:  0    0   0 CMT: 1 TRIHD:  0.6
CENTROID:      5.3 0.4  34.07 0.04  132.94 0.05  47.4  1.3 FREE S-20010421120050
26  2.030 0.199 -0.418 0.122 -1.610 0.120  0.889 0.182  0.899 0.128 -0.902 0.077
V10   2.411 73 328   0.020  7 213  -2.429 15 121   2.000 181 57  -67 323 39 -121
"""
QUAKEML = """<?xml version="1.0"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters><event publicID="e"><preferredOriginID>b</preferredOriginID><type>earthquake</type>
<origin publicID="a"><time><value>2000-01-01T00:00:00Z</value></time></origin>
<origin publicID="b"><time><value>2001-03-24T06:27:54.5</value></time>
<longitude><value>132.69</value></longitude><latitude><value>34.13</value></latitude>
<depth><value>46500</value><uncertainty>900</uncertainty></depth></origin>
<magnitude><mag><value>6.8</value></mag><type>Mww</type></magnitude>
<focalMechanism><nodalPlanes><nodalPlane1><strike><value>181</value></strike><dip><value>57</value></dip>
<rake><value>-67</value></rake></nodalPlane1></nodalPlanes></focalMechanism></event>
<event><type>quarry blast</type></event></eventParameters></q:quakeml>
"""
WHEN = "2001-03-24T06:27:54.500Z"


def read(path, **given):
    return read_catalogue(str(path), Conventions(**given), Progress())[0]


def facts(events, k=0):
    numbers = (float(x[k]) for x in (events.lon, events.lat, events.depth_km, events.magnitude))
    return (iso_texts(events.days)[k], *(round(x, 5) for x in numbers), events.magnitude_type[k])


def saved(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


@pytest.fixture
def data(shared):
    return shared / "data/catalogues"


@pytest.mark.parametrize(
    ("name", "rows", "large"),
    [("jma_1926_2007_m45.csv", 13_724, 5651), ("comcat_japan_2000_2026_m45.csv", 12_353, 2796)],
)
def test_published_tables(data, name, rows, large):
    events = read(data / name)
    assert (len(events), np.sum(events.magnitude >= 5)) == (rows, large)
    assert events.depth_km.max() >= 100


def test_moment_tensor_catalogues(data):
    table, ndk, fnet = (
        read(data / x)
        for x in ("gcmt_japan_1976_2017.csv", "gcmt_jan15.ndk", "fnet_2011_tohoku.txt")
    )
    assert (len(table), table.magnitude.max(), *table.mechanism[0]) == (3867, 9.08, 237, 16, 116)
    assert (len(ndk), ndk.magnitude[0], *ndk.mechanism[0]) == (210, 4.86, 200, 30, 75)
    assert ndk.moment_nm[0] == pytest.approx(2.42e16)
    assert any(time.endswith("20:17:00.000Z") for time in iso_texts(ndk.days))
    assert facts(fnet) == ("2011-03-11T05:46:18.120Z", 142.861, 38.1035, 23.74, 8.7, "Mw")
    assert (len(fnet), fnet.moment_nm[0], *fnet.mechanism[0]) == (1, 1.07e22, 22, 63, 91)
    assert facts(read(data / "fnet_2011_tohoku.txt", scale="Mj"))[-2:] == (9.0, "Mj")


def test_jma_records(data, tmp_path):
    felt, year = read(data / "jma_felt_hypocentres_1919_1999.dat"), read(data / "i1946.dat")
    counts = (
        np.isfinite(x).sum() for x in (felt.magnitude, felt.magnitude + felt.lon + felt.depth_km)
    )
    assert (len(felt), *counts) == (88_467, 40_895, 40_895)
    # 40,885 have minutes of arc. Ten more are placed by whole degrees, and count all the same.
    assert facts(felt, int(np.argmax((felt.lon == 154) & (felt.magnitude == 7.4))))[2:4] == (47, 60)
    assert (len(year), np.isfinite(year.magnitude).sum()) == (851, 230)
    nankai = ("1946-12-20T19:19:04.100Z", 135.84883, 32.93517, 24, 8.0, "Mj")
    for events in (felt, year):
        assert facts(events, iso_texts(events.days).index(nankai[0])) == nankai
    odd = read(data / "jma_hypocentre_records.txt")
    assert len(odd) == 18
    assert facts(odd, 7) == ("1987-03-06T09:39:54.200Z", -70.07333, -24.20333, 45, 5.7, "mb")
    assert facts(odd, 10) == ("2011-03-11T05:46:18.120Z", 142.861, 38.1035, 23.74, 9.0, "Mw")
    said = " ".join(api.catalogue(data / "i1946.dat", tmp_path / "a").warnings)
    assert "1,947 lines of intensities" in said
    said = " ".join(
        api.catalogue(data / "jma_felt_hypocentres_1919_1999.dat", tmp_path / "b").warnings
    )
    assert "no event from 1965-12" in said
    assert len(rows_of(tmp_path / "b/events.csv")) == 88_467
    assert sum(manifest_of(tmp_path / "b")["branches"][0]["rows"].values()) == 88_467


def test_each_format_gives_the_same_event(tmp_path):
    event = (WHEN, 132.69, 34.13, 46.5, 6.8, "Mw")
    assert facts(read(saved(tmp_path / "a.ndk", NDK))) == (*event[:4], 6.8, "Mw")
    quakeml = read(saved(tmp_path / "a.xml", QUAKEML))
    assert (facts(quakeml), *quakeml.mechanism[0]) == (event, 181, 57, -67)
    assert quakeml.is_earthquake.tolist() == [True, False]
    values = {"time": 985415274500, "mag": 6.8, "magType": "mww", "type": "earthquake"}
    later = values | {"time": 1_985_415_274_500}
    features = [
        {
            "type": "Feature",
            "properties": each,
            "geometry": {"type": "Point", "coordinates": event[1:4]},
        }
        for each in (values, later)
    ]
    layer = json.dumps({"type": "FeatureCollection", "features": features})
    assert facts(read(saved(tmp_path / "a.geojson", layer))) == event
    for content in (JMA, JMA.decode().replace("\n", "\r\n").encode("utf-16")):
        jma = read(saved(tmp_path / "h2001", content))
        assert facts(jma) == (WHEN, 132.69367, 34.1325, 46.46, 6.7, "Mj")
        assert facts(jma, 1)[1:] == (-70.00733, -7.05867, 45, -1.5, "mb")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("time", "2001-03-24T15:27:54.5+09:00"),
        ("time (JST)", "2001/3/24 15:27:54.5"),
        ("Date,Time UTC", "24.03.2001,06:27:54.5"),
        ("date,time", "3/24/2001,6:27:54.5 AM"),
        ("date,time (UTC+9)", "24 Mar 2001,3:27:54.5 pm"),
        ("datetime", '"March 24, 2001 06:27:54.5 UTC"'),
        ("time", "20010324062754.5"),
        ("発生日時(JST)", "平成１３年３月２４日15時27分54.5秒"),
        ("Year,Month,Day,Hour,Minute,Second", "2001,3,24,6,27,54.5"),
        ("yyyy,mm,dd,hh,mm,ss", "2001,3,24,6,27,54.5"),
        ("yr,mo,dy,hr,mn,sec", "2001,3,24,6,27,54.5"),
        ("date,hour,minute,second", "2001-03-24,6,27,54.5"),
        ("time,year,hour", "2001-03-24T06:27:54.5,2001,6"),
        ("year,mo,day,time", "2001,3,24,06:27:54.5"),
        ("year", f"{2001 + (82 + 23274.5 / 86400) / 365!r}"),
    ],
)
def test_the_usual_spellings_of_a_time(tmp_path, headings, cells):
    text = f"{headings},経度,緯度,深さ,Ｍ\n{cells},132°41.4′E,34.13N,46.5 km,6.8\n"
    assert facts(read(saved(tmp_path / "a.csv", text))) == (WHEN, 132.69, 34.13, 46.5, 6.8, "")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("03/04/2001,132,34,10,5", "line 3: '03/04/2001' may have the day or the month first"),
        ("2001-02-30,132,34,10,5", "line 3: There is no such date"),
        ("03/24/01,132,34,10,5", "line 3: '03/24/01' has no century"),
        ("2001-03-24,34,132,10,5", "line 3: Latitude 132 is impossible"),
        ("2001-03-24,34N,132E,10,5", "line 3: lon: '34N' belongs to the other axis"),
        ("2001-03-24,132,34,-45,5", "line 3: The depth would be high in the air"),
        ("2001-03-24,132,34,46500,5", "line 3: The depth is over 800 km"),
        ("2001-03-24,132,34,10,68", "line 3: magnitude is out of range"),
        ("2001-03-24,132,34,10,5,1", "line 3: The row has more cells"),
        (
            '2001-03-24,132,34,10,"5\n2001-03-25,132.1,34,10,5',
            "line 3: A quotation mark is not closed",
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_file_row_and_cause(tmp_path, row, words):
    path = saved(tmp_path / "a.csv", f"date,lon,lat,depth,mag\n2001-01-01,132,34,10,5\n{row}\n")
    with pytest.raises(api.InputError, match=f"a.csv, {words}"):
        read(path)


def test_a_part_of_the_time_under_an_unknown_heading_is_not_left_out(tmp_path):
    path = saved(tmp_path / "a.csv", "year,mes,day,lon,lat,mag\n2001,3,24,132,34,5\n")
    with pytest.raises(api.InputError, match="Add month"):
        read(path)


def test_an_entity_is_refused(tmp_path):
    text = QUAKEML.replace("<q:quakeml", '<!DOCTYPE a [<!ENTITY b "c">]><q:quakeml')
    with pytest.raises(api.InputError, match="DOCTYPE"):
        read(saved(tmp_path / "a.xml", text))


CSV = "time,lon,lat,depth,mag\n" + "".join(
    f"2001-03-2{k}T06:27:54Z,132.{k},34.5,1{k},5.{k}\n" for k in range(4)
)


@pytest.mark.parametrize("content", [JMA * 2, NDK.encode() * 3, QUAKEML.encode(), CSV.encode()])
@given(
    st.floats(0, 1),
    st.integers(0, 6),
    st.one_of(st.binary(max_size=3), st.sampled_from([b'"', b"\n", b",", b"-", b"9"])),
)
def test_a_damaged_file_keeps_its_other_events_or_is_refused(
    tmp_path, content, place, length, junk
):
    whole, at = read(saved(tmp_path / "a", content)), int(place * len(content))
    try:
        events = read(saved(tmp_path / "a", content[:at] + junk + content[at + length :]))
    except api.InputError as error:
        assert all(str(tmp_path) in problem.where for problem in error.problems)
        return
    if at > content.index(b"\n"):  # a header may lose an optional column
        found = [repr(facts(events, k)) for k in range(len(events))]
        lost = [k for k in range(len(whole)) if repr(facts(whole, k)) not in found]
        assert len(lost) <= 1 + (b"\n" in content[at : at + length])
        assert len(events) >= len(whole)


@pytest.mark.parametrize("text", ["2011-03-11 14:46", "2011年3月11日14時46分", "20110311T1446"])
def test_a_typed_moment_does_not_last_a_day(text):
    assert iso_texts(np.array(typed_period(text))) == ["2011-03-11T14:46:00.000Z"] * 2
