"""The sum itself, against closed forms, PEER and OpenQuake."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import truncnorm

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.ground_motion.model import GroundMotionModel, mean_and_sigma
from ikata_hazard_plugin.engine.hazard.exact import ExactHazard
from ikata_hazard_plugin.engine.hazard.fast import FastHazard
from ikata_hazard_plugin.engine.hazard.request import Measure, Request
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation
from ikata_hazard_plugin.engine.sources.scaling import ScalingLaw
from ikata_hazard_plugin.engine.sources.zone import Zone
from support import (
    REGIONAL,
    column_of,
    engine_fault,
    fault,
    rows_of,
    site,
    site_rates,
    write_study,
    zone,
)

both_paths = pytest.mark.parametrize("exact", [True, False], ids=["exact", "fast"])


def chance_of_pgv(level, mw, depth_km, distance_km):
    """Si & Midorikawa (1999) as printed, on Vs 600 m/s."""
    lg = 0.58 * mw + 0.0038 * depth_km - 1.29 - 0.002 * distance_km
    lg -= np.log10(distance_km + 0.0028 * 10 ** (0.5 * mw))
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


@dataclass(frozen=True)
class SadighUpTo65(GroundMotionModel):
    """Rock PGA by Sadigh et al. (1997) for M <= 6.5, which is all that the PEER cases need."""

    tabulated = ("PGA",)

    def _predict(self, imt, s):
        mean = -0.624 + s.mw - 2.1 * np.log(s.distance_km + np.exp(1.29649 + 0.25 * s.mw))
        return mean_and_sigma(mean, 1.39 - 0.14 * s.mw)

    def _site_term(self, imt, ground):
        return np.zeros(len(ground.vs30_m_s))


@pytest.mark.parametrize(("case", "truncation"), [("1.8a", 99), ("1.8c", 3), ("1.10", 99)])
@both_paths
def test_peer_cases(shared, case, truncation, exact):
    folder = shared / "reference/peer-psha"
    rows = rows_of(folder / f"expected/case_{case}.csv")
    table = np.array([list(row.values()) for row in rows], float)
    model = SadighUpTo65("sadigh", "", "", "", "", (4, 6.5), 100, (750, 2000))
    levels = tuple(map(float, list(rows[0])[3:]))
    wanted = Request((Measure("PGA", levels),), {"crustal": ((model, 1.0),)}, truncation, 300)
    if case == "1.10":
        ring = np.array(
            [[r["lon"], r["lat"]] for r in rows_of(folder / "area1_polygon.csv")], float
        )
        spec = Zone("A", (np.vstack([ring, ring[:1]]),), 0.0395, 0.9, 5, 6.5, ((5, 1),))
    else:
        spec = engine_fault(
            [[-122, 38], [-122, 38.2248]],
            top_km=0,
            bottom_km=12,
            model="floating",
            magnitude=6,
            annual_rate=0.016042517,
            aspect_ratio=2,
            scaling_law=ScalingLaw("PEER", "area", "Mw", None, lambda mw, _: 10 ** (mw - 4)),
        )
    sources = spec.sources(Discretisation(0.05, 0.1, 1))
    arguments = (sources, wanted, Progress()) if exact else (sources, wanted, None, Progress())
    calculator = (ExactHazard if exact else FastHazard)(*arguments)
    rates = site_rates(calculator, wanted, table[:, 1], table[:, 2], years=1)[:, 0]
    # PEER's band is 5 %. The fast path promises nothing below a rate of 1e-5.
    compared = table[:, 3:] > (0 if exact else 1e-7)
    assert -np.expm1(-rates)[compared] == pytest.approx(table[:, 3:][compared], rel=0.05, abs=0)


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
