import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin.engine.occurrence.rules import Renewal, probability_of_event
from ikata_hazard_plugin.engine.sources.magnitudes import MJ_SCALES, Scale
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation
from ikata_hazard_plugin.engine.sources.scaling import SCALING_LAWS
from support import engine_fault, rows_of

INLAND = MJ_SCALES["takemura1990"]


@pytest.mark.parametrize(
    ("law", "length_km", "width_km", "mw"),
    [
        ("three_stage", 10, 10, 5.9184),
        ("three_stage", 54, 15, 6.9748),
        ("three_stage", 400, 20, 7.8687),
        ("wells1994", 54, 15, 6.9467),  # OpenQuake
        ("leonard2014", 54, 15, 6.8985),  # OpenQuake
        ("wells1994_surface_length_all", 100, 15, 7.40),
        ("matsuda1975", 10**1.3, 15, 0.78 * 7 + 1.08),  # 20 km is Mj 7
    ],
)
def test_scaling_check_values(law, length_km, width_km, mw):
    assert SCALING_LAWS[law].mw(length_km, width_km, 180, INLAND) == pytest.approx(mw, abs=1e-4)


def test_scaling_table(shared):
    laws = {"three_stage": "three_stage", "wells_coppersmith_area_strike_slip": "wells1994"}
    laws["leonard2014_interplate_strike_slip"] = "leonard2014"
    laws |= {"allen_hayes_bilinear": "allen2017_bilinear", "allen_hayes_linear": "allen2017"}
    rows = rows_of(shared / "reference/sources/scaling_check.csv")
    each = (SCALING_LAWS[laws.get(row["law"], row["law"])] for row in rows)
    found = [law.mw(float(row["area_km2"]), 1, 0, INLAND) for law, row in zip(each, rows)]
    assert found == pytest.approx([float(row["Mw"]) for row in rows], abs=1e-4)


def test_mj_is_converted_and_mw_is_not():
    def mw(scale):
        (source,) = engine_fault(magnitude=7.3, magnitude_type=scale).sources(Discretisation())
        return source.ruptures.mw[0]

    assert (mw("Mj"), mw("Mw")) == pytest.approx((0.78 * 7.3 + 1.08, 7.3))


@pytest.mark.parametrize(
    ("model", "magnitude", "annual_rate"),
    [
        ("characteristic", 6.5, 0.0028528077),
        ("floating", 6.0, 0.016042517),
        ("gutenberg_richter", 6.5, 0.040681),
        ("youngs_coppersmith", 6.2, 0.011660),
    ],
)
def test_rates_from_slip_are_those_of_the_peer_cases(model, magnitude, annual_rate):
    fault = engine_fault(
        [[-122, 38], [-122, 38.2248]],
        top_km=0,
        bottom_km=12,
        model=model,
        magnitude=magnitude,
        annual_rate=None,
        slip_rate_mm_yr=2,
        magnitude_type="Mj",
        mj_scale=Scale(1.5, 9.05),  # PEER's moment constant
    )
    total = sum(source.occurrence.annual_rate for source in fault.sources(Discretisation()))
    assert total == pytest.approx(annual_rate, rel=3e-4)


@given(st.sampled_from(list(SCALING_LAWS)), st.floats(5, 7.5), st.floats(20, 90))
def test_floating_ruptures_stay_on_the_fault(law, magnitude, dip):
    fault = engine_fault(
        dip=dip, model="floating", magnitude=magnitude, scaling_law=SCALING_LAWS[law]
    )
    ruptures = fault.sources(Discretisation())[0].ruptures
    corners, whole = ruptures.surfaces.corners_km(), fault.plane.whole().corners_km()
    assert ruptures.weight.sum() == pytest.approx(1)
    assert (corners.min(axis=(0, 1)) >= whole.min(axis=(0, 1)) - 1e-9).all()
    assert (corners.max(axis=(0, 1)) <= whole.max(axis=(0, 1)) + 1e-9).all()


@pytest.mark.parametrize(
    ("renewal", "years", "published"),
    [
        ((88.2, 0.22, 71), 30, 0.713),
        ((3100, 0.24, 4300), 50, 0.0917),
        ((1e4, 0.24, 6200), 30, 1.42e-3),
    ],
)
def test_bpt_gives_the_national_maps_probabilities(renewal, years, published):
    assert float(f"{probability_of_event(Renewal(*renewal), years):.3g}") == published


def test_bpt_table(shared):
    for row in rows_of(shared / "reference/sources/bpt_check.csv"):
        *renewal, years = (float(row[k]) for k in ("mean_yr", "alpha", "elapsed_yr", "window_yr"))
        expected = pytest.approx(float(row["probability"]), rel=1e-6, abs=0)
        assert probability_of_event(Renewal(*renewal), years) == expected, row


def test_repeated_bpt_events_match_a_simulation():
    mean, aperiodicity, elapsed, years, chance = 40.0, 0.3, 25.0, 100.0, 0.2
    times = np.random.default_rng(1).wald(mean, mean / aperiodicity**2, (400_000, 9)).cumsum(axis=1)
    events = (times[times[:, 0] > elapsed] <= elapsed + years).sum(axis=1)
    rate = Renewal(mean, aperiodicity, elapsed).exceedance_rate(np.array([chance]), years)[0]
    assert np.exp(-rate * years) == pytest.approx(np.mean((1 - chance) ** events), rel=1e-3)
