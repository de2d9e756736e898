"""Distances are held against PROJ's geodesics (Karney 2013), and verdicts against the paper."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import gdal, ogr
from pyproj import Geod

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.siting.survey import MappedFault, survey
from support import column_of, contents, fault, raster, rows_of, site, surface, write_study

GEOD = Geod(ellps="WGS84")
HERE = (132.31, 33.49)


def moved(place, azimuth, km):
    return list(GEOD.fwd(*place, azimuth, 1000 * km)[:2])


def passing(km, azimuth=0, place=HERE, **values):
    """A straight fault whose nearest point is that far in that direction."""
    lon, lat, back = GEOD.fwd(*place, azimuth, 1000 * km)
    return fault([moved((lon, lat), back + turn, 12) for turn in (90, 270)], **values)


def area(west_km, east_km, south_km, north_km, **values):
    corners = [(west_km, south_km), (east_km, south_km), (east_km, north_km), (west_km, north_km)]
    ring = [moved(moved(HERE, 90, x), 0, y) for x, y in (*corners, corners[0])]
    return {"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": values}


def judged(tmp_path, faults, sites=None, site_areas=(), **options):
    sites = [site(*HERE)] if sites is None else sites
    study = write_study(tmp_path / "s.json", faults, sites=sites, site_areas=site_areas)
    api.siting(study, tmp_path / "out", **{"buffers_km": "none"} | options)
    return rows_of(tmp_path / "out/siting.csv")


def brute_force_km(strands, lon, lat):
    best = np.inf
    for start, end in (pair for strand in strands for pair in zip(strand, strand[1:])):
        for _ in range(3):
            points = np.array([start, *GEOD.npts(*start, *end, 100), end])
            metres = GEOD.inv(*points.T, np.full(102, lon), np.full(102, lat))[2]
            start, end = points[max(metres.argmin() - 1, 0)], points[min(metres.argmin() + 1, 101)]
        best = min(best, metres.min() / 1000)
    return best


@given(st.floats(-180, 180), st.floats(-75, 75), st.integers(0, 10**6))
def test_distances_are_geodesic_to_a_decimetre(lon, lat, seed):
    rng = np.random.default_rng(seed)
    strands = [
        np.array([moved((lon, lat), rng.uniform(0, 360), rng.uniform(0, 40)) for _ in range(count)])
        for count in (2, 4)
    ]
    lons, lats = np.array([moved((lon, lat), rng.uniform(0, 360), km) for km in (0.1, 5, 30, 90)]).T
    pairs = survey([MappedFault("F", tuple(strands))], lons, lats, [], 5, Progress())
    expected = [brute_force_km(strands, *place) for place in zip(lons, lats)]
    assert pairs.distance_km == pytest.approx(expected, abs=1e-4)
    assert GEOD.inv(*pairs.ends.reshape(-1, 4).T)[2] / 1000 == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("km", "rank", "case", "ds507", "ssg9", "existing"),
    [
        (0.563, "primary", "1", "exclusionary", "exclusionary", "pfdha_recommended"),
        (0.563, "secondary", "1", "exclusionary", "exclusionary", "pfdha_recommended"),
        (0.565, "secondary", "2", "discretionary", "exclusionary", "pfdha_recommended"),
        (4.999, "primary", "2", "exclusionary", "exclusionary", "pfdha_recommended"),
        (4.999, "", "2", "exclusionary", "exclusionary", "pfdha_recommended"),
        (5.001, "primary", "3", "discretionary", "discretionary", "continued_operation"),
        (200, "primary", "3", "discretionary", "discretionary", "continued_operation"),
    ],
)
def test_table_1(tmp_path, km, rank, case, ds507, ssg9, existing):
    runs = ({}, {"guide": "SSG-9"}, {"status": "existing"}, {"status": "existing", "guide": "ssg9"})
    rows = [judged(tmp_path, [passing(km, 30, rank=rank)], **options)[0] for options in runs]
    assert [row["verdict"] for row in rows] == [ds507, ssg9, existing, existing]
    assert {row["case"] for row in rows} == {case}
    assert float(rows[0]["distance_km"]) == pytest.approx(km, abs=1e-3)
    assert (
        ",".join(rows[0]) == "site,lon,lat,nearest_fault,distance_km,case,verdict,reason,left_out"
    )
    assert ("engineering" in rows[0]["reason"]) == (ds507 == "exclusionary")
    assert ("foundations" in rows[2]["reason"]) == (case != "3")


@pytest.mark.parametrize(
    ("secondary_km", "primary_km", "case", "verdict", "governing"),
    [
        (0.3, 3, "1", "exclusionary", "S"),
        (3, 7, "2", "discretionary", "S"),
        (2, 4, "2", "exclusionary", "P"),
    ],
    ids=["figure 2a", "figure 2b", "the farther fault governs"],
)
def test_two_faults(tmp_path, secondary_km, primary_km, case, verdict, governing):
    faults = [passing(primary_km, name="P"), passing(secondary_km, 200, name="S", rank="secondary")]
    (row,) = judged(tmp_path, [*faults, passing(40, name="Far")])
    assert (row["nearest_fault"], row["case"], row["verdict"]) == ("S", case, verdict)
    assert row["reason"].startswith(governing)
    listed = rows_of(tmp_path / "out/site_faults.csv")
    assert [each["fault"] for each in listed] == ["S", "P"]
    assert [each["fault"] for each in listed if each["governs"] == "yes"] == [governing]


def test_only_capable_decides_whether_a_fault_counts(tmp_path):
    faults = [
        passing(1, name="Dead", capable="no"),
        passing(8, name="Off", include="no", recurrence_years=""),
    ]
    (row,) = judged(tmp_path, faults)
    assert (row["nearest_fault"], row["case"]) == ("Off", "3")
    assert "Dead (marked as not capable, at 1.000 km)" in row["reason"]


def test_area_vicinity_and_status_can_be_changed(tmp_path):
    sites = [site(*HERE), site(*HERE, status="existing")]
    rows = judged(tmp_path, [passing(7)], sites, vicinity_km=8)
    assert [row["verdict"] for row in rows] == ["exclusionary", "pfdha_recommended"]
    assert judged(tmp_path, [passing(1.1)], site_area_km2=4)[0]["case"] == "1"


def test_distance_to_the_plane(tmp_path):
    judged(tmp_path, [passing(8, dip=45, dip_direction="S"), passing(9, name="G", dip="")])
    found = column_of(tmp_path / "out/site_faults.csv", "plane_distance_km")
    assert found == pytest.approx([8 / 2**0.5, np.nan], rel=0.005, nan_ok=True)


@pytest.mark.parametrize(
    ("trace_km", "distance_km", "case"),
    [
        ([(-9, 5.5), (9, 5.5)], 4.5, "2"),  # from the edge, not the centre
        ([(0.3, 1.2), (0.3, 9)], 0.2, "2"),  # a tip facing an edge
        ([(-9, 0), (9, 0)], 0, "1"),
        ([(-0.1, 0), (0.1, 0)], 0, "1"),  # wholly inside
        ([(0.9, 1.05), (1.05, 0.9)], 0, "1"),  # cuts a corner
        ([(4, 5), (9, 9)], 5, "2"),
    ],
)
def test_a_polygon_is_its_own_site_area(tmp_path, trace_km, distance_km, case):
    trace = [moved(moved(HERE, 90, x), 0, y) for x, y in trace_km]
    (row,) = judged(tmp_path, [fault(trace)], [], [area(-1, 1, -1, 1)], vicinity_km=5.01)
    assert (float(row["distance_km"]), row["case"]) == (pytest.approx(distance_km, abs=0.002), case)


def test_a_file_of_points_and_polygons_in_a_plane_crs_keeps_its_order(tmp_path):
    features = [area(-1, 1, -1, 1, name="A"), site(*HERE, name="B"), area(-1, 1, -9, -8, name="C")]
    collection = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", **f} for f in features],
    }
    path = tmp_path / "sites.gpkg"
    gdal.VectorTranslate(str(path), json.dumps(collection), dstSRS="EPSG:6672", reproject=True)
    api.siting(write_study(tmp_path / "s.json", [passing(3)]), tmp_path / "out", sites=path)
    rows = rows_of(tmp_path / "out/siting.csv")
    assert [row["site"] for row in rows] == ["A", "B", "C"]
    assert [float(row["distance_km"]) for row in rows] == pytest.approx([2, 3, 11], abs=1e-3)


@pytest.mark.parametrize("lon", [132.3, 179.99])
def test_buffers_and_the_raster_are_at_true_distances(tmp_path, lon):
    traces = [[[lon - 0.2, 33.4], [lon, 33.5], [lon + 0.3, 33.5]], [[lon, 33.45], [lon, 33.7]]]
    faults = [fault(trace, name=str(k)) for k, trace in enumerate(traces)]
    study, region = write_study(tmp_path / "s.json", faults), f"{lon - 0.1},33.4,{lon + 0.1},33.6"
    api.siting(study, tmp_path, buffers_km="0.5, 5", region=region, mesh="1km")
    assert len(json.loads((tmp_path / "buffers_by_fault.geojson").read_text())["features"]) == 4
    for feature in json.loads((tmp_path / "buffers.geojson").read_text())["features"]:
        ((outline,),) = feature["geometry"]["coordinates"]
        assert ogr.CreateGeometryFromJson(json.dumps(feature["geometry"])).IsValid()
        found = [brute_force_km(traces, *point) for point in outline[::12]]
        assert found == pytest.approx([feature["properties"]["distance_km"]] * len(found), abs=1e-3)
    values, (west, width, _, north, _, height) = raster(tmp_path / "distance_to_fault.tif")
    expected = brute_force_km(traces, west + 3.5 * width, north + 2.5 * height)
    assert values[2, 3] == pytest.approx(expected, abs=1e-4)


def test_the_aist_segments_work_as_they_are(shared, tmp_path):
    path = shared / "data/faults/aist_segments_japan.geojson"
    places = np.vstack([HERE, np.random.default_rng(0).uniform((131, 33), (137, 36), (400, 2))])
    np.savetxt(tmp_path / "sites.csv", places, delimiter=",", header="lon,lat", comments="")
    options = [
        "--sites",
        str(tmp_path / "sites.csv"),
        "--out",
        str(tmp_path / "o"),
        "--buffers-km",
        "5",
    ]
    assert main(["siting", str(path), *options]) == 0
    rows = rows_of(tmp_path / "o/siting.csv")
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    strands = [np.array(s) for f in features for s in f["geometry"]["coordinates"]]
    for row, place in list(zip(rows, places))[:5]:
        gaps = np.array([np.hypot(*(strand - place).T).min() for strand in strands])
        near = [strands[k] for k in np.flatnonzero(gaps < 1.3 * gaps.min() + 0.03)]
        assert float(row["distance_km"]) == pytest.approx(brute_force_km(near, *place), abs=1e-4)
    (feature,) = json.loads((tmp_path / "o/buffers.geojson").read_text())["features"]
    buffer = ogr.CreateGeometryFromJson(json.dumps(feature["geometry"]))
    inside = [
        buffer.Contains(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})")) for x, y in places[:60]
    ]
    assert inside == [row["case"] != "3" for row in rows[:60]]


def test_gem_faults_without_a_rate_still_count(shared, tmp_path):
    path = shared / "data/faults/gem_gaf_2017_japan.geojson"
    (tmp_path / "sites.csv").write_text("lon,lat\n132.31,33.49\n")
    result = api.siting(path, tmp_path / "o", sites=tmp_path / "sites.csv", buffers_km="none")
    assert "Left out" not in " ".join(result.warnings)
    assert json.loads((tmp_path / "o/manifest.json").read_text())["counts"]["faults"] == 559


BOW_TIE = {
    "type": "Polygon",
    "coordinates": [[[132, 33], [132.1, 33.1], [132.1, 33], [132, 33.1], [132, 33]]],
}


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"faults": [fault(capable="no")]}, "no capable fault"),
        ({"faults": [fault(rank="tertiary")]}, "Fault 'F': rank"),
        ({"faults": [fault(capable="maybe")]}, "Fault 'F': capable"),
        ({"faults": [fault([[5e5, 4e6], [6e5, 4e6]])]}, "Fault 'F'.*metres"),
        ({"sites": [site(33.5, 32.3, name="S")]}, "of S. Check that longitude comes first"),
        ({"sites": [site(name="S", status="planned")]}, "Site 'S': status"),
        (
            {"site_areas": [{"geometry": BOW_TIE, "properties": {"name": "A"}}]},
            "Site area 'A'.*bow tie",
        ),
        ({"siting.site_area_km2": 100}, "larger than the vicinity"),
        ({"siting.buffers_km": "none"}, "nothing to do"),
        ({"siting.vicinty_km": 3}, "'siting.vicinty_km' is no setting"),
    ],
)
def test_bad_input(tmp_path, study, words):
    with pytest.raises(api.InputError, match=words):
        api.siting(
            write_study(tmp_path / "s.json", **{"faults": [fault()]} | study), tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


def test_a_failed_run_leaves_the_earlier_one(tmp_path):
    def fail(_, stage):
        if stage.startswith("Drawing"):
            raise OSError("No space left on device")

    judged(tmp_path, [passing(3)])
    before = contents(tmp_path)
    with pytest.raises(OSError, match="No space"):
        api.siting(tmp_path / "s.json", tmp_path / "out", progress=fail)
    assert contents(tmp_path) == before


def test_a_surface_under_the_site_is_not_passed_over_in_silence(tmp_path):
    edges = [[[*moved(HERE, azimuth, 10), km] for azimuth in (270, 90)] for km in (0, 15)]
    below = surface(*edges, name="Below", magnitude=7)
    study = write_study(tmp_path / "s.json", [passing(8)], sites=[site(*HERE)], surfaces=[below])
    warnings = api.siting(study, tmp_path / "out", buffers_km="none").warnings
    assert rows_of(tmp_path / "out/siting.csv")[0]["case"] == "3"
    assert "not counted: Below" in "\n".join(warnings)
