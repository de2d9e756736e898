"""The sum itself, against closed forms and OpenQuake."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import truncnorm

from ikata_hazard_plugin import api
from support import (
    REGIONAL,
    column_of,
    fault,
    lg_pgv,
    rows_of,
    site,
    write_study,
    zone,
)

both_paths = pytest.mark.parametrize("exact", [True, False], ids=["exact", "fast"])


def chance_of_pgv(level, mw, depth_km, distance_km):
    lg = lg_pgv(mw, depth_km, distance_km)
    return truncnorm.sf((np.log10(level) - lg) / 0.23, -3, 3)


def run_at_a_site(tmp_path, exact, **study):
    settings = {"imt": "PGV", "levels": "5, 20, 60", "vs30": 600, "crustal_models": "si1999"}
    path = write_study(tmp_path / "s.json", sites=[site(0, 0)], **settings | study)
    api.run(path, tmp_path / "out", exact=exact)
    return column_of(tmp_path / "out/curves.csv", "probability")


@both_paths
@pytest.mark.parametrize("bpt", [False, True], ids=["poisson", "bpt"])
def test_one_fault_in_closed_form(tmp_path, exact, bpt):
    renewal = {"occurrence": "bpt", "recurrence_years": 3100, "elapsed_years": 4300}
    source = fault([[0.1, -0.2], [0.1, 0.2]], magnitude=7, **renewal if bpt else {})
    chance = chance_of_pgv(
        np.array([5, 20, 60]), 7, 8.5, np.hypot(11.119493 * (1 - 2 / 6371) ** 0.5, 2)
    )
    expected = 0.09168443793 * chance if bpt else -np.expm1(-50 / 1250 * chance)
    found = run_at_a_site(tmp_path, exact, faults=[source])
    assert found == pytest.approx(expected, rel=1e-5 if exact else 1e-3)


@both_paths
def test_a_round_zone_against_quadrature(tmp_path, exact):
    turn = np.radians(np.arange(361) % 360)
    ring = (50 / 111.19493 * np.column_stack([np.cos(turn), np.sin(turn)])).tolist()
    source = zone(ring, min_magnitude=6.499, max_magnitude=6.501, scaling_law="point")
    expected = [
        quad(lambda r, y: 2 * r / 50**2 * chance_of_pgv(y, 6.5, 10, np.hypot(r, 10)), 0, 50, (y,))[
            0
        ]
        for y in (5, 20, 60)
    ]
    found = run_at_a_site(tmp_path, exact, zones=[source], zone_spacing_km=1)
    assert -np.log1p(-found) == pytest.approx(50 * 0.02 * np.array(expected), rel=3e-3)


@both_paths
def test_the_mean_over_models_is_one_of_probabilities(tmp_path, exact):
    study = {"faults": [fault([[0.1, -0.2], [0.1, 0.2]], recurrence_years=20)]}
    one, other, both = (
        run_at_a_site(tmp_path, exact, crustal_models=models, **study)
        for models in ("si1999", "morikawa2013", "si1999 (0.3), morikawa2013 (0.7)")
    )
    assert both == pytest.approx(0.3 * one + 0.7 * other, rel=1e-4)


@pytest.mark.parametrize("kernels", ["auto", "numpy"])
def test_the_regional_model_is_as_close_to_openquakes_fine_run_as_its_coarse_one(tmp_path, kernels):
    api.run(REGIONAL / "job.ini", tmp_path, kernels=kernels)
    values = tmp_path / "site_values.csv"
    ours = np.column_stack([column_of(values, "lon"), column_of(values, "lat")])

    def expected(name):
        table = np.array(
            [list(row.values()) for row in rows_of(REGIONAL / "expected" / name)], float
        )
        return table[[np.abs(table[:, :2] - place).sum(axis=1).argmin() for place in ours]]

    misfits = []
    for column, (imt, stem) in enumerate({"PGA": "PGA", "SA(1.0)": "SA1.0"}.items(), 2):
        for percent, period in ((10, 475), (2, 2475)):
            theirs = expected(f"hazard_map-mean-{period}y.csv")[:, column]
            found = column_of(values, f"{stem}_level_{percent}pct_50y")
            assert found == pytest.approx(theirs, rel=0.019)
        theirs = expected(f"hazard_curve-mean-{imt}.csv")[:, 3:].ravel()
        found = column_of(tmp_path / "curves.csv", "probability", imt=imt)
        misfits += list(np.abs(found[theirs > 1e-3] / theirs[theirs > 1e-3] - 1))
    assert len(misfits) > 2000
    assert max(misfits) < 0.07
    assert np.percentile(misfits, 95) < 0.02
