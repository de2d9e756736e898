"""PEER's case 2.1 is in test_peer.py."""

import numpy as np
import pytest

from ikata_hazard_plugin import api
from support import column_of, fault, lg_pgv, rows_of, site, value_at, write_study, zone

WEST = [[132.0, 33.3], [132.0, 33.7]]
NORTH = [[132.1, 33.8], [132.6, 33.8]]


def run(tmp_path, faults, zones=(), sites=None, **options):
    sites = [site(132.3, 33.5, name="A")] if sites is None else sites
    study = write_study(
        tmp_path / "s.json",
        faults,
        zones,
        sites,
        zone_spacing_km=10,
        tree={"n": {"y": 0.7, "x": 0.3}},
    )
    return api.disaggregate(study, tmp_path / "out", **options), tmp_path / "out"


def test_one_rupture_is_its_own_disaggregation(tmp_path):
    dipping = fault(WEST, dip=45, dip_direction="E", magnitude=7, top_km=0, bottom_km=20)
    _, out = run(tmp_path, [dipping], probabilities="none", levels=40, crustal_models="si1999")
    east_km = 0.3 * 111.195 * np.cos(np.radians(33.5))
    rrup_km = east_km / 2**0.5
    epsilon = (np.log10(40 / 1.5**0.852) - lg_pgv(7, 10, rrup_km)) / 0.23
    azimuth = 270 + 0.3 * np.sin(np.radians(33.5))  # the meridians converge
    total, own = rows_of(out / "contributions.csv")
    found = [float(own[key]) for key in ("share", "mw", "rrup_km", "epsilon", "azimuth")]
    assert found == pytest.approx([1, 7, rrup_km, epsilon, azimuth], abs=0.1, rel=0)
    assert found[3] == pytest.approx(epsilon, abs=0.005)
    (cell,), (only,) = (
        rows_of(out / "locations.csv"),
        rows_of(out / "magnitude_distance_epsilon.csv"),
    )
    assert (cell["cell_lon"], total["source"]) == ("132.1500", "")  # above the nearest point
    edges = [float(only[key]) for key in ("mw_from", "rrup_from_km", "epsilon_from", "share")]
    assert edges == pytest.approx([7, 10, np.floor(epsilon), 1])


@pytest.mark.parametrize("shares", ["rate", "probability"])
def test_contribution_factors_are_those_of_the_curves_by_source(tmp_path, shares):
    faults = [
        fault(WEST, name="Renewal", recurrence_years=80, occurrence="bpt", elapsed_years=70),
        fault(NORTH, name="Mixed", model="youngs_coppersmith", recurrence_years=200, branch="n: y"),
    ]
    common = {"crustal_models": "si1999 (0.4), kanno2006 (0.6)", "levels": 12, "imt": "PGV"}
    common |= {"probabilities": "none", "exact": True}
    _, out = run(tmp_path, faults, [zone()], shares=shares, **common)
    api.run(tmp_path / "s.json", tmp_path / "curves", by_source=True, **common)
    key, names = shares.replace("rate", "annual_rate"), ("Renewal", "Mixed", "Z")
    own = np.hstack(
        [column_of(tmp_path / "curves/curves_by_source.csv", key, source=n) for n in names]
    )
    found = np.hstack([column_of(out / "contributions.csv", "share", source=n) for n in names])
    assert found == pytest.approx(own / own.sum(), rel=1e-4)
    total = column_of(tmp_path / "curves/curves.csv", "probability")
    assert column_of(out / "contributions.csv", "probability", source="") == pytest.approx(
        total, rel=1e-4
    )
    for table in ("locations.csv", "magnitude_distance_epsilon.csv"):
        assert column_of(out / table, "share").sum() == pytest.approx(1, rel=1e-4)


def test_the_raster_of_the_dominant_source_agrees_with_sites_in_its_cells(tmp_path):
    faults = [fault(WEST, name="West", recurrence_years=300), fault(NORTH, name="North")]
    cells = np.random.default_rng(0).integers((10552, 4000), (10608, 4064), (12, 2))
    places = [*((cells + 0.5) / (80, 120)).tolist(), [132.00625, 33.50417], [132.40625, 33.80417]]
    options = {"region": "131.9, 33.3, 132.7, 33.9", "mesh": "1km", "imt": "JMA"}
    options |= {"probabilities": "2%", "levels": "5-lower"}
    _, out = run(tmp_path, faults, [zone(annual_rate=0.1)], [site(*p) for p in places], **options)
    key = {float(row["number"]): row["source"] for row in rows_of(out / "source_numbers.csv")}
    rows, winners = rows_of(out / "contributions.csv"), set()
    for first in (row for total, row in zip(rows, rows[1:]) if not total["source"]):
        place = float(first["lon"]), float(first["lat"])
        share = value_at(out / f"{first['target']}_dominant_share.tif", *place)
        assert share == pytest.approx(float(first["share"]), abs=0.01)
        if share > 0.51:
            assert (
                key[value_at(out / f"{first['target']}_dominant_source.tif", *place)]
                == first["source"]
            )
            winners.add(first["source"])
    assert winners == {"West", "North", "Z"}
    assert all(name in (out / "JMA_2pct_50y_dominant_source.qml").read_text() for name in winners)


def test_targets_that_cannot_be_taken_apart_are_reported(tmp_path):
    result, out = run(tmp_path, [fault(WEST)], probabilities="50%, 1%", levels=900)
    rows = rows_of(out / "contributions.csv")
    assert [row["status"] for row in rows] == ["below_curve", "ok", "ok", "never_exceeded"]
    assert sum("No disaggregation at A" in text for text in result.warnings) == 2
