from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr

from ikata_hazard_plugin import api, cli
from ikata_hazard_plugin.engine.catalogue.events import Events
from ikata_hazard_plugin.formats.inputs import open_input
from support import SQUARE, column_of, fault, manifest_of, raster, rows_of, site, write_study, zone
from synthetic_catalogue import events_of, write_csv

BOX = (130.5, 31.5, 134.5, 35.5)
SPAN = {"period": "2000 to 2019", "decluster": "none"}
RING = [[131.5, 32.5], [133.5, 32.5], [133.5, 34.5], [131.5, 34.5], [131.5, 32.5]]


@pytest.fixture
def even(tmp_path):
    """400 events a year of Mj 2.95 or more with b = 1, a quarter of them in RING."""
    return write_csv(tmp_path / "even.csv", events_of(8000, box=BOX, clustered=0))


def study_of(path, *zones, **more):
    zones = zones or [
        zone(RING, annual_rate=None, b_value=None, magnitude_type="Mj", scaling_law="point")
    ]
    return write_study(
        path, zones=zones, sites=[site(132.5, 33.5)], imt="PGV", levels="5, 20", **more
    )


def rates(study, out):
    api.run(study, out)
    return column_of(out / "curves.csv", "annual_rate")


def test_paper_001s_inland_events(shared, tmp_path):
    data = shared / "data"
    options = {"period": "1926 to 2002", "decluster": "none", "mc": 5, "time_zone": "JST"}
    everywhere = [[127, 26], [146, 26], [146, 46], [127, 46], [127, 26]]
    study = write_study(tmp_path / "s.json", zones=[zone(everywhere)])
    options |= {"study": study, "crust_km": 24.999, "magnitude_scale": "Mj"}
    for region, count, b in (
        (data / "outline/japan_prefectures.geojson", 399, 0.939),
        ("", 2353, 0.913),
    ):
        api.catalogue(
            data / "catalogues/jma_1926_2007_m45.csv", tmp_path / "o", region=region, **options
        )
        fit = rows_of(tmp_path / "o/fits.csv")[1]
        assert (int(fit["events"]), round(float(fit["b_value"]), 3)) == (count, b)
        assert float(fit["annual_rate"]) == pytest.approx(count / 77, rel=1e-4)
    assert rows_of(tmp_path / "o/events.csv")[1]["depth_km"] == "24"


def test_the_command_needs_no_option_and_lists_every_row(even, tmp_path, capsys):
    with open(even, "a") as file:
        file.write("2001-01-01T00:00:00Z,132,33,10,\n" + even.read_text().splitlines()[1] + "\n")
    assert cli.main(["catalogue", str(even), "--out", str(tmp_path / "o"), "--picture"]) == 0
    assert "even.csv, line 8002: Rows without a magnitude" in capsys.readouterr().err
    rows = rows_of(tmp_path / "o/events.csv")
    assert list(rows[0])[:7] == "time_utc,lon,lat,depth_km,magnitude,magnitude_type,kept".split(",")  # noqa: SIM905
    assert {row["reason"] for row in rows} == {"", "dependent", "repeated", "no_magnitude"}
    layers = ogr.Open(str(tmp_path / "o/events.gpkg"))
    assert len(rows) == layers.GetLayer().GetFeatureCount() == 8002
    total = raster(tmp_path / "o/smoothed_rate.tif")[0].sum()
    assert total == pytest.approx(column_of(tmp_path / "o/fits.csv", "annual_rate")[0], rel=1e-3)
    assert (tmp_path / "o/fit_0.png").stat().st_size > 10_000


@pytest.mark.parametrize("method", ["utsu", "utsu_binned", "weichert"])
def test_the_errors_cover_the_truth(tmp_path, method):
    misses = []
    for seed in range(12):
        events = events_of(3000, seed, clustered=0, b=0.9)
        listed = events.take((events.magnitude > 3.95) | (events.days > 10_957 + 3653))
        options = SPAN | {
            "completeness": "2000: 4.0, 2010: 3.0",
            "method": method,
            "cell_degrees": 1,
        }
        api.catalogue(write_csv(tmp_path / "a.csv", listed), tmp_path / "o", **options)
        x = {
            key: float(text) for key, text in list(rows_of(tmp_path / "o/fits.csv")[0].items())[8:]
        }
        a = np.log10(150) + 0.9 * 2.95
        misses.append([(x["b_value"] - 0.9) / x["b_error"], (x["a_value"] - a) / x["a_error"]])
    assert np.abs(np.mean(misses, axis=0)).max() < 0.9
    assert np.std(misses, axis=0) == pytest.approx(1, abs=0.5)


def test_a_fitted_zone_and_its_grid_give_the_hazard_of_the_true_one(even, tmp_path):
    true = zone(
        RING,
        annual_rate=None,
        a_value=2 + 2.95,
        b_value=1,
        magnitude_type="Mj",
        scaling_law="point",
    )
    expected, found = rates(study_of(tmp_path / "true.json", true), tmp_path / "r"), {}
    for weight in (0, 0.3, 1):
        options = SPAN | {"mc": 3, "fixed_b_value": 1, "grid_weight": weight}
        api.catalogue(even, tmp_path / "o", study=study_of(tmp_path / "s.json"), **options)
        found[weight] = rates(tmp_path / "o/study.gpkg", tmp_path / "r")
    assert found[0] == pytest.approx(expected, rel=0.06)
    assert found[1] == pytest.approx(expected, rel=0.15)
    assert found[0.3] == pytest.approx(0.7 * found[0] + 0.3 * found[1], rel=0.003)


def test_a_zone_in_mw_gets_the_same_earthquakes(even, tmp_path):
    found = []
    for scale, low, high in (("Mj", 5, 7), ("Mw", 4.98, 6.54)):
        own = zone(RING, magnitude_type=scale, min_magnitude=low, max_magnitude=high)
        api.catalogue(even, tmp_path / "o", study=study_of(tmp_path / "s.json", own), **SPAN)
        found.append(rates(tmp_path / "o/study.gpkg", tmp_path / "r"))
    assert found[0] == pytest.approx(found[1], rel=0.01)


def test_branches_are_the_mean_of_their_own_runs_and_a_new_fit_leaves_nothing_behind(tmp_path):
    file, study = (
        write_csv(tmp_path / "a.csv", events_of(6000, box=BOX)),
        study_of(tmp_path / "s.json"),
    )
    mean = 0
    for method, weight in (("reasenberg", 0.4), ("none", 0.6)):
        for mc in (3, 3.5):
            api.catalogue(
                file, tmp_path / "o", study=study, decluster=method, mc=mc, grid_weight=0.5
            )
            mean += weight / 2 * -np.expm1(-50 * rates(tmp_path / "o/study.gpkg", tmp_path / "r"))
    options = {
        "decluster": "reasenberg (0.4), none (0.6)",
        "mc": "3 (0.5), 3.5 (0.5)",
        "grid_weight": 0.5,
    }
    api.catalogue(file, tmp_path / "o", study=study, **options)
    assert -np.expm1(-50 * rates(tmp_path / "o/study.gpkg", tmp_path / "r")) == pytest.approx(
        mean, rel=0.003
    )
    with pytest.raises(api.InputError, match="replace its own input"):
        api.catalogue(file, tmp_path / "o", study=tmp_path / "o/study.gpkg")
    for out, more, counts in (
        ("again", {}, (1, 6)),
        ("plain", {"mc": 3, "decluster": "none", "grid_weight": 0}, (0, 0)),
    ):
        api.catalogue(file, tmp_path / out, study=tmp_path / "o/study.gpkg", **more)
        layers = open_input(str(tmp_path / out / "study.gpkg")).layers
        assert (len(layers["points"]), len(layers["tree"])) == counts
        api.check(tmp_path / out / "study.gpkg")


def test_too_few_events_is_a_warning_and_leaves_the_zone(even, tmp_path):
    result = api.catalogue(
        even, tmp_path / "o", study=study_of(tmp_path / "s.json", zone(SQUARE)), mc=5
    )
    assert any(text.startswith("Zone 'Z': Only") for text in result.warnings)
    assert rows_of(tmp_path / "o/fits.csv")[1]["b_value"] == ""
    assert (
        open_input(str(tmp_path / "o/study.gpkg")).layers["zones"][0].values["annual_rate"]
        == "0.02"
    )


def test_removed_time_does_not_count(tmp_path):
    calm = events_of(8000, box=BOX, clustered=0)
    storm = events_of(5000, 2, years=4.9, box=(130.5, 31.5, 132.4, 35.5), clustered=0)
    file = write_csv(tmp_path / "a.csv", Events.joined([calm, storm]))
    options = {"remove_region": "130,31,132.5,36", "remove_period": "2000 to 2004", "mc": 3}
    options |= SPAN | {"decluster": "national (0.5), none (0.5)", "remove_on": "national"}
    api.catalogue(file, tmp_path / "o", **options)
    assert column_of(tmp_path / "o/fits.csv", "annual_rate") == pytest.approx([400, 650], rel=0.015)
    cells = raster(tmp_path / "o/smoothed_rate.tif")[0]
    west, east = (half.sum() for half in np.array_split(cells, 2, axis=1))
    assert west == pytest.approx(east, rel=0.05)


def test_merging_counts_each_event_once_and_converts_as_told(tmp_path):
    events = events_of(600, years=5, mc=5, clustered=0)
    first = write_csv(tmp_path / "a.csv", events.take(np.arange(400)))
    later = events.take(np.arange(200, 600))
    second = write_csv(
        tmp_path / "b.csv",
        replace(later, days=later.days + 9 / 24 + 1e-4, lat=later.lat + 0.1),
        "mb",
    )
    second.write_text(second.read_text().replace("Z", ""))
    with pytest.raises(api.InputError, match=r"b\.csv: .* clock \+9 hours off"):
        api.catalogue([first, second], tmp_path / "o")
    said = api.catalogue(
        [first, second], tmp_path / "o", time_zone="JST", decluster="none"
    ).warnings
    assert any("taken as Mj unconverted: mb (400)" in text for text in said)
    options = {
        "time_zone": "UTC; JST",
        "convert": "Mj: takemura1990; mb: 0.85 M + 1.03",
        "decluster": "none",
    }
    api.catalogue([first, second], tmp_path / "o", **options)
    expected = np.append(0.78 * events.magnitude[:400] + 1.08, 0.85 * events.magnitude[400:] + 1.03)
    assert column_of(tmp_path / "o/events.csv", "magnitude", kept="1") == pytest.approx(expected)
    api.catalogue([first, second], tmp_path / "o", file_weights="0.7, 0.3", **options)
    branches = manifest_of(tmp_path / "o")["branches"]
    assert [(b["name"], b["weight"], b["rows"]["kept"]) for b in branches] == [
        ("a", 0.7, 400),
        ("b", 0.3, 400),
    ]


def test_mechanisms_lower_the_interplate_share_as_in_paper_002(shared, tmp_path):
    data, ring = shared / "data", [[141, 36.5], [143, 36.5], [143.5, 40], [141.5, 40], [141, 36.5]]
    slab = zone(
        ring, tectonic_type="slab", plate_surface="Pacific", interplate_ratio="1:1", max_magnitude=8
    )
    study = write_study(tmp_path / "s.json", zones=[slab], sites=[site(141, 38)])
    api.add_plate(
        study, tmp_path / "p.json", data / "plates/slab2_pacific_depth.tif", name="Pacific"
    )
    files = [
        data / "catalogues" / name
        for name in ("comcat_japan_2000_2026_m45.csv", "gcmt_japan_1976_2017.csv")
    ]
    api.catalogue(
        files, tmp_path / "o", study=tmp_path / "p.json", plate_motion=292, mc=5.3, decluster="none"
    )
    by_depth, by_mechanism = rows_of(tmp_path / "o/ratios.csv")[2:]
    assert 0.4 < float(by_mechanism["interplate_share"]) < 0.85
    assert float(by_mechanism["error"]) < 0.04
    assert int(by_depth["interplate"]) > int(by_mechanism["interplate"])
    values = open_input(str(tmp_path / "o/study.gpkg")).layers["zones"][0].values
    assert values["interplate_ratio"] == "{interplate}:{intraplate}".format(**by_mechanism)
    api.check(tmp_path / "o/study.gpkg")


def test_the_180th_meridian_changes_nothing(tmp_path):
    found = []
    for shift in (0, 47.5):
        events = events_of(3000, box=BOX)
        file = write_csv(
            tmp_path / "a.csv",
            replace(events, lon=((events.lon + shift + 180) % 360 - 180).round(4)),
        )
        ring = [[(x + shift + 180) % 360 - 180, y] for x, y in RING]
        api.catalogue(
            file, tmp_path / "o", study=study_of(tmp_path / "s.json", zone(ring)), grid_weight=1
        )
        grid = open_input(str(tmp_path / "o/study.gpkg")).layers["points"][0].values
        found.append(
            (grid["a_value"], grid["shares"], raster(tmp_path / "o/smoothed_rate.tif")[0].shape)
        )
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mc": 2.5}, "Mc 2.5 seems too low"),
        ({"period": "1990 to 2019"}, "no event from 1990-01-01"),
        ({"magnitude_bin": 0.05}, "rounded more coarsely"),
        ({"region": "130,31,132.5,36"}, "% of it, so its rate is too low"),
    ],
)
def test_what_would_bias_a_rate_is_said(even, tmp_path, options, words):
    result = api.catalogue(even, tmp_path / "o", study=study_of(tmp_path / "s.json"), **options)
    assert words in " ".join(result.warnings)


def test_an_unnamed_scale_is_not_written_into_a_zone(tmp_path):
    file = write_csv(tmp_path / "a.csv", events_of(900, box=BOX), "mag")
    with pytest.raises(api.InputError, match="Set magnitude_scale"):
        api.catalogue(file, tmp_path / "o", study=study_of(tmp_path / "s.json"))
    assert not (tmp_path / "o").exists()


def test_a_copy_of_a_study_in_another_folder_finds_its_slip_file(even, tmp_path):
    faults = [fault(tsunami="imported", slip_file="slip.csv")]
    study = study_of(tmp_path / "s.json", faults=faults)
    api.catalogue(even, tmp_path / "o", study=study, **SPAN)
    for copy in ("other/s.json", "beside.json"):
        api.import_study(study, tmp_path / copy)
    found = [
        open_input(str(tmp_path / copy)).layers["faults"][0].values["slip_file"]
        for copy in ("o/study.gpkg", "other/s.json", "beside.json")
    ]
    assert found == [str(tmp_path / "slip.csv")] * 2 + ["slip.csv"]
