"""Expected values are OpenQuake 3.26.2's, unless a test says otherwise."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import truncnorm

from ikata_hazard_plugin.engine.ground_motion import MODELS, intensity
from ikata_hazard_plugin.engine.ground_motion.model import Ground, Scenario, exceedance
from support import rows_of


def predict(name, imt, kind, mw, depth_km, distance_km, vs30_m_s, rake=0, d1400_m=None):
    imt = imt if imt.isalpha() else f"SA({float(imt)})"
    scenario = Scenario(kind, *(np.array([float(x)]) for x in (mw, depth_km, rake, distance_km)))
    mean, sigma = MODELS[name].predict(imt, scenario)[:, 0]
    ground = Ground(np.array([float(vs30_m_s)]), None, d1400_m)
    return mean + MODELS[name].site_term(imt, ground)[0], sigma


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("si1999_nied", "PGA", "crustal", 7.7, 7.4, 68.2, 600), (-1.690650609, 0.460517019)),
        (("si1999_nied", "PGA", "interface", 8.3, 28.9, 144.4, 600), (-2.019318378, 0.460517019)),
        (("si1999_nied", "PGV", "crustal", 7.1, 13.5, 3.6, 400), (4.351582058, 0.529594571)),
        (("morikawa2013", "0.4", "crustal", 6.5, 7.2, 20, 167.1, 0, 2085), (0.0427514, 0.9277115)),
        (("morikawa2013", "0.17", "slab", 8.3, 81, 83.2, 677, 0, 285.9), (-0.139037, 0.958336)),
        (
            ("morikawa2013_nied", "PGV", "crustal", 6.8, 12, 1.3, 300.3, 0, 193.5),
            (4.876595803, 0.529594571),
        ),
        (("zhao2006", "PGA", "crustal", 7.9, 15.7, 122.9, 1100), (-2.778625117, 0.675740335)),
        (("zhao2006", "PGA", "interface", 5.6, 8.3, 18.1, 300), (-2.486619517, 0.67799705)),
        (("zhao2006", "0.8", "slab", 6.2, 147.7, 157.5, 1500), (-4.565179471, 0.712748202)),
    ],
)
def test_check_values(arguments, expected):
    assert predict(*arguments) == pytest.approx(expected, abs=1e-6)


def test_si1999_against_its_printed_equations():
    rrup = 0.58 * 7 + 0.0038 * 10 - 1.29 - np.log10(20 + 0.0028 * 10**3.5) - 0.002 * 20
    xeq = 0.58 * 7 + 0.0031 * 10 - 1.25 - np.log10(20) - 0.002 * 20
    for name, lg_pgv in (("si1999", rrup), ("si1999_xeq", xeq)):
        assert predict(name, "PGV", "crustal", 7, 10, 20, 600)[0] == pytest.approx(
            lg_pgv * np.log(10)
        )


def reference_rows(shared, name, **wanted):
    rows = rows_of(shared / "reference/ground-motion/values" / name)
    rows = [row for row in rows if all(row[key] in values for key, values in wanted.items())]
    assert len(rows) > 100
    return [
        (row, [row[key] for key in ("imt", "type", "mw", "depth", "rrup")], expected)
        for row in rows
        for expected in [pytest.approx((float(row["ln_median"]), float(row["sigma"])), abs=1e-6)]
    ]


def test_si1999_table(shared):
    for row, scenario, expected in reference_rows(shared, "sm1999.csv", correction=["none"]):
        mean, sigma = predict("si1999_nied", *scenario, 400)
        # The rows for Vs 600 m/s lack the national map's factor to engineering bedrock.
        mean -= np.log(1.41) * (row["imt"] == "PGV" and row["vs"] == "600")
        assert (mean, sigma) == expected, row


def test_morikawa2013_table(shared):
    for row, scenario, expected in reference_rows(shared, "mf2013.csv", region=["none"]):
        name = "morikawa2013" + "_nied" * (row["variant"] == "nied")
        assert predict(name, *scenario, row["vs30"], 0, float(row["d1400"])) == expected, row


def test_zhao2006_table(shared):
    for row, scenario, expected in reference_rows(shared, "zhao2006.csv"):
        rake = {"R": 90, "N": -90}.get(row["mechanism"], 0)
        assert predict("zhao2006", *scenario, row["vs30"], rake) == expected, row


def test_periods_are_interpolated_in_the_logarithm_and_never_extrapolated():
    short, middle, long = (
        np.array(predict("zhao2006", str(period), "crustal", 7, 10, 20, 400))
        for period in (1.0, 1.25**0.5, 1.25)
    )
    assert middle == pytest.approx((short + long) / 2)
    assert not MODELS["zhao2006"].predicts("SA(6.0)")


@pytest.mark.parametrize(
    ("relation", "pgv_cm_s"),
    [
        ("fujimoto2005", [11.216, 19.380, 34.450, 63.311, 121.082]),
        ("midorikawa1999", [11.432, 22.327, 43.605, 85.159, 166.315]),
    ],
)
def test_published_thresholds_of_the_intensity_classes(relation, pgv_cm_s):
    found = intensity.pgv_cm_s(np.array([4.5, 5, 5.5, 6, 6.5]), relation)
    assert found == pytest.approx(pgv_cm_s, abs=1e-3)
    assert (np.diff(intensity.pgv_cm_s(np.linspace(0, 9, 901), relation)) > 0).all()


@given(st.floats(-6, 6), st.floats(0.5, 5))
def test_exceedance_is_the_truncated_normal(epsilon, truncation):
    expected = truncnorm.sf(epsilon, -truncation, truncation)
    assert exceedance(np.array([epsilon]), truncation)[0] == pytest.approx(expected, abs=1e-12)
