import json

import numpy as np
import pytest
from scipy.stats import truncnorm

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.geometry import sphere
from support import column_of, fault, rows_of, site, value_at, write_study, zone

FRAME = sphere.frames_at(sphere.unit_vectors(132.0, 0.0))


def at_km(x, y):
    return sphere.lon_lat(
        sphere.from_local_km(FRAME, np.array(x, float), np.array(y, float))
    ).tolist()


def run(tmp_path, faults, places, **options):
    study = write_study(tmp_path / "s.json", faults, [zone()], [site(*p) for p in places])
    return api.scenario(study, tmp_path / "out", **options), tmp_path / "out/scenario.csv"


def motohashi(tmp_path, x_km, y_km, sense):
    """The buried Mj 6.5 rupture of Motohashi et al., Figure 8, with the slips of their Table 3."""
    trace = at_km([-7, 7], [1, 1])[::sense]
    buried = fault(trace, top_km=3, bottom_km=16, magnitude=6.5, magnitude_type="Mj")
    options = {"crustal_models": "noda2002_inland", "imt": "SA(0.02)", "percentiles": 50}
    options |= {"asperities": f"8, 13, 0, 6, {113 / 38}; 2, 5, 0, 4, {74 / 38}"}
    return run(tmp_path, [buried], at_km(x_km, y_km), acceleration_unit="cm/s2", **options)


def test_noda_against_a_published_value_and_with_its_caution(tmp_path):
    result, table = motohashi(tmp_path, [-40], [20], 1)
    assert column_of(table, "value") == pytest.approx([27.2], rel=0.005)
    assert any("unverified beyond 0.02 s" in text for text in result.warnings)


@pytest.mark.parametrize("sense", [1, -1])
def test_noda_against_the_whole_published_grid(shared, tmp_path, sense):
    grid = shared / "reference/ground-motion/values/noda2002_figure8.csv"
    _, table = motohashi(tmp_path, column_of(grid, "x_km"), column_of(grid, "y_km"), sense)
    assert column_of(table, "xeq_km") == pytest.approx(column_of(grid, "xeq_km"), rel=1e-5)
    assert column_of(table, "value") == pytest.approx(column_of(grid, "computed_cm_s2"), rel=1e-5)
    assert column_of(table, "value") == pytest.approx(column_of(grid, "published_cm_s2"), rel=0.005)


def test_median_percentile_and_probability_by_hand(tmp_path):
    """Si & Midorikawa give 45.899 cm/s for M 7 at 10 km, 10 km deep. No rate is needed."""
    plane = fault(at_km([-20, 20], [0, 0]), top_km=0, bottom_km=20, recurrence_years="")
    options = {
        "magnitude": 7,
        "map_levels": "PGV: 60",
        "region": "131.9, 0, 132.1, 0.2",
        "mesh": "0.001",
    }
    _, table = run(tmp_path, [plane], at_km([0], [10]), **options)
    sigma = 0.23 * np.log(10)
    high = 45.899 * np.exp(sigma * truncnorm.ppf(0.84, -3, 3))
    expected = [45.899, high, truncnorm.sf(np.log(60 / 45.899) / sigma, -3, 3)]
    assert column_of(table, "value", imt="PGV") == pytest.approx(expected, rel=2e-3)
    lg = np.log10(45.899)
    intensity = 2.002 + 2.603 * lg - 0.213 * lg**2
    assert column_of(table, "value", imt="JMA")[0] == pytest.approx(intensity, abs=2e-3)
    mapped = value_at(table.with_name("PGV_percentile_50.tif"), *at_km(0, 10))
    assert mapped == pytest.approx(45.899, rel=5e-3)


def test_a_percentile_of_several_models_is_that_of_their_mixture(tmp_path):
    options = {"crustal_models": "si1999_nied (0.3), morikawa2013 (0.7)", "imt": "JMA"}
    _, table = run(tmp_path, [fault()], [[132.3, 33.3]], percentiles=84, **options)
    level = column_of(table, "value", model="all")[0]
    _, table = run(tmp_path, [fault()], [[132.3, 33.3]], map_levels=level, **options)
    chances = [float(row["value"]) for row in rows_of(table) if row["unit"] == "probability"]
    assert chances[0] == pytest.approx(0.16, rel=1e-4)
    assert np.dot([0.3, 0.7], chances[1:]) == pytest.approx(0.16, rel=1e-4)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_part_of_a_fault_lies_where_it_is_put(tmp_path, sense):
    long = fault(at_km([-50, 50], [0, 0])[::sense], scaling_law="peer2018", aspect_ratio=1)
    _, table = run(tmp_path, [long], at_km([-30, 0], [0, 0]), magnitude=6, position="0.2, 0")
    assert column_of(table, "rjb_km")[[0, -1]] == pytest.approx([0, 25], abs=0.2)
    (rupture,) = json.loads(table.with_name("rupture.geojson").read_text())["features"]
    assert rupture["properties"]["bottom_km"] == pytest.approx(12, abs=0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Set fault to one of: F, G"),
        ({"fault": "H"}, "Fault 'H': Set fault to one of"),
        ({"fault": "G", "asperities": "90, 95, 0, 5, 2"}, "holds no cell"),
        ({"fault": "G", "imt": "SA(1.0)"}, "does not predict"),
    ],
)
def test_bad_choices(tmp_path, options, words):
    with pytest.raises(api.InputError, match=words):
        run(tmp_path, [fault(), fault(name="G")], [[132.3, 33.3]], **options)
