"""The plate is a plane that deepens northward by 20 km a degree, from 10 km at 33°N."""

import json

import numpy as np
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.source_records import SourceReader
from support import SQUARE, column_of, fault, points, site, surface, tif, write_study, zone

LON, LAT = np.linspace(131.5, 133, 7), np.linspace(33, 34, 5)
KM = 6371 * np.pi / 180


def depth_km(lat):
    return 10 + 20 * (lat - 33)


def contours(folder):
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": [[x, y] for x in LON]},
            "properties": {"Depth": depth_km(y)},
        }
        for y in LAT
    ]
    (folder / "p.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return folder / "p.geojson", {}


def table(folder):
    (folder / "p.csv").write_text(
        "lon,lat,depth\n" + "".join(f"{x},{y},{depth_km(y)}\n" for x in LON for y in LAT)
    )
    return folder / "p.csv", {}


def heights(folder):
    values = np.tile(-1000 * depth_km(LAT[::-1, None]), 7)
    return tif(folder / "p.tif", values, (131.375, 32.875, 133.125, 34.125)), {"depth_unit": "m"}


def with_plate(folder, depths=contours, **layers):
    path, options = depths(folder)
    bare = write_study(folder / "bare.json", sites=[site()], region="none", **layers)
    api.add_plate(bare, folder / "s.gpkg", path, name="P", overwrite=True, **options)
    return folder / "s.gpkg"


def region(**values):
    usual = {"shape": "on_plate", "plate_surface": "P", "tectonic_type": "interface"}
    return surface([[*p, 0] for p in SQUARE], **usual | {"scaling_law": "murotani2013"} | values)


def curve(study):
    api.run(study, study.parent / "out", exact=True, years=1)
    return column_of(study.parent / "out/curves.csv", "probability")


@pytest.mark.parametrize("depths", [contours, table, heights])
def test_a_region_has_the_area_of_its_part_of_the_plane(tmp_path, depths):
    regions = [region(name="All"), region(name="Central", top_km=16, bottom_km=22)]
    study = open_input(str(with_plate(tmp_path, depths, surfaces=regions)))
    entries, _ = SourceReader(study.layers).read_all(Progress())
    areas = [
        0.6 * KM * np.cos(np.radians(lat)) * degrees * np.hypot(KM, 20)
        for lat, degrees in ((33.5, 0.6), (33.45, 0.3))
    ]
    assert [entry.spec.plane.area_km2 for entry in entries] == pytest.approx(areas, rel=0.01)


def test_a_region_shakes_as_the_same_plane_drawn_by_its_edges(tmp_path):
    edges = ([[x, y, depth_km(y)] for x in (132, 132.6)] for y in (33.2, 33.8))
    plain = surface(*edges, tectonic_type="interface", magnitude=8)
    expected = curve(with_plate(tmp_path, surfaces=[plain]))
    found = curve(with_plate(tmp_path, surfaces=[region(magnitude=8)]))
    assert found == pytest.approx(expected, rel=0.02, abs=2e-6)


def test_points_follow_the_plate_and_split_by_the_interplate_ratio(tmp_path):
    at, common = [132.3, 33.75], {"scaling_law": "point", "tectonic_type": "slab"}
    apart = [
        points(at, name="Within", depths_km=31, annual_rate=0.03, **common),
        points(
            at,
            depths_km=25,
            annual_rate=0.01,
            mechanisms="reverse",
            **common | {"tectonic_type": "interface"},
        ),
    ]
    one = points(
        at, depths_km=6, annual_rate=0.04, plate_surface="P", interplate_ratio="1:3", **common
    )
    expected = curve(with_plate(tmp_path, points=apart))
    assert curve(with_plate(tmp_path, points=[one])) == pytest.approx(expected, rel=0.01, abs=1e-9)


def test_what_lies_off_the_plate_is_refused(tmp_path):
    beyond = zone([[x, y + 0.6] for x, y in SQUARE], plate_surface="P", tectonic_type="slab")
    with pytest.raises(api.InputError, match=r"Zone 'Z'.*plate"):
        curve(with_plate(tmp_path, zones=[beyond]))
    with pytest.raises(api.InputError, match=r"no plate 'Q'.*one of: P"):
        curve(with_plate(tmp_path, surfaces=[region(plate_surface="Q")]))
    with pytest.raises(api.InputError, match=r"p\.tif.*depth_unit"):
        with_plate(tmp_path, lambda folder: (heights(folder)[0], {}), faults=[fault()])
