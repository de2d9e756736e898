import numpy as np
import pytest

from ikata_hazard_plugin import api
from support import (
    column_of,
    rows_of,
    site,
    write_study,
    zone,
)

WIDE = [[131.4, 32.8], [133.2, 32.8], [133.2, 34.2], [131.4, 34.2], [131.4, 32.8]]


def levels_at_002(folder, curve):
    return column_of(folder / "buried_spectra.csv", "level", curve=curve, period_s="0.02")


def test_table_5_by_both_routes(tmp_path):
    api.buried(write_study(tmp_path / "s.json"), tmp_path, periods=0.02, picture=True)
    assert levels_at_002(tmp_path, "hybrid") == pytest.approx([160, 340, 570, 800], rel=0.4)
    assert levels_at_002(tmp_path, "empirical") == pytest.approx([130, 280, 500, 800], rel=0.25)
    rates = column_of(tmp_path / "buried_design.csv", "annual_rate", level="450")
    assert len(rates) == 2
    assert ((rates > 1e-5) & (rates < 1e-4)).all()  # as the paper concludes
    total = column_of(tmp_path / "buried_rates.csv", "buried_rate_per_314_km2").sum() * 3696 / 314
    assert column_of(tmp_path / "buried_curves.csv", "annual_rate", level="0.1") == pytest.approx(
        [total] * 2, rel=1e-4
    )


def test_figure_8_by_the_empirical_route(shared, tmp_path):
    api.buried(write_study(tmp_path / "s.json"), tmp_path, periods=0.02, routes="empirical")
    rows = rows_of(tmp_path / "scenarios.csv")
    number = next(r["scenario"] for r in rows if (r["mj"], r["stress_class"]) == ("6.5", "middle"))
    ours = column_of(tmp_path / "scenario_motions.csv", "sa_0.02_cm_s2", scenario=number)
    grids = shared / "reference/simulation/seed001_pga_grids.csv"
    assert ours == pytest.approx(column_of(grids, "sa002_cm_s2", panel="empirical"), rel=0.005)


def test_rates_scale_the_hazard_and_breaking_ruptures_leave_it(tmp_path):
    study, found = write_study(tmp_path / "s.json"), []
    for options in (
        {"surface_breaking": "5: 0"},
        {"surface_breaking": "5: 0.9", "a_value": 3.248},
        {},
    ):
        api.buried(study, tmp_path / "o", periods="0.02, 1", routes="empirical", **options)
        found.append(column_of(tmp_path / "o/buried_curves.csv", "annual_rate"))
    assert found[1] == pytest.approx(found[0], rel=1e-4)
    assert (found[2] <= found[0]).all()
    api.buried(study, tmp_path / "o", periods=0.02, routes="empirical", top_km=2, bottom_km=15)
    assert column_of(tmp_path / "o/scenarios.csv", "asperity_top_km").min() == 2


def test_a_total_counts_each_earthquake_once(tmp_path):
    """Every earthquake exceeds the lowest level, so there the total is the zone's own rate."""
    area_km2 = 111.195**2 * 1.8 * 1.4 * np.cos(np.radians(33.5))
    rate = area_km2 / 314 * (10 ** (2.248 - 0.9189 * 5) - 10 ** (2.248 - 0.9189 * 7.4))
    crust = zone(WIDE, annual_rate=rate, b_value=0.9189, max_magnitude=7.4, magnitude_type="Mj")
    study = write_study(tmp_path / "s.json", zones=[crust], sites=[site(name="A")], vs30=1500)
    options = {"periods": "0.02, 0.03", "routes": "empirical", "total": "empirical"}
    result = api.buried(study, tmp_path / "o", site_factors="0.02: 2, 5: 2", **options)
    assert "A model lacks the periods 0.03" in " ".join(result.warnings)
    total, others, buried = (
        column_of(tmp_path / "o/buried_curves.csv", "annual_rate", curve=name, period_s="0.02")
        for name in ("total", "other_sources", "empirical")
    )
    assert total[0] == pytest.approx(rate, rel=0.005)
    assert others[0] == pytest.approx(rate - buried[0], rel=0.005)
    levels = column_of(tmp_path / "o/curves.csv", "level", imt="PGA").tolist()
    assert (total - others)[levels.index(200)] == pytest.approx(buried[levels.index(100)], rel=1e-3)
    assert column_of(tmp_path / "o/curves.csv", "annual_rate", imt="PGA") == pytest.approx(
        total, rel=1e-5
    )
    api.buried(tmp_path / "o/study_snapshot.json", tmp_path / "again")
    assert rows_of(tmp_path / "again/curves.csv") == rows_of(tmp_path / "o/curves.csv")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"total": "hybrid"}, "no source to run"),
        ({"total": "hybrid", "routes": "empirical"}, "needs its route"),
        ({"empirical_model": "si1999"}, "spectrum in Mj and Xeq"),
        ({"periods": "0.02, 10"}, "0.02-5 s only"),
        ({"periods": 1}, "covers none of the periods"),
        ({"surface_breaking": "6.5: 0; 7: 30"}, "Row 2: probability"),
        ({"top_km": 8, "bottom_km": 12}, "Too few magnitudes"),
    ],
)
def test_bad_settings_of_buried_are_refused_by_name(tmp_path, options, words):
    with pytest.raises(api.InputError, match=words):
        api.buried(write_study(tmp_path / "s.json"), tmp_path / "o", **options)
