"""Expected values are OpenQuake 3.26.2's, unless a test says otherwise."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import truncnorm

from ikata_hazard_plugin.engine.geometry import sphere
from ikata_hazard_plugin.engine.ground_motion import MODELS, intensity, japan, noda2002
from ikata_hazard_plugin.engine.ground_motion.model import Ground, Scenario, exceedance
from support import rows_of

RAKES = {"R": 90, "N": -90}
PLATES = {"NE": japan.PACIFIC, "SW": japan.PHILIPPINE}


def predict(
    model, imt, kind, mw, depth_km, distance_km, vs30_m_s, rake=0, d1400_m=None, site=None, **more
):
    """`more` may hold the plate, z1pt0, and whatever the model needs."""
    model = MODELS[model] if isinstance(model, str) else model
    imt, plate = imt if imt.isalpha() else f"SA({float(imt)})", more.pop("plate", "")
    more = {name: np.array([float(value)]) for name, value in more.items()}
    mw, depth_km, *rest = (np.array([float(x)]) for x in (mw, depth_km, rake, distance_km))
    ground = Ground(np.array([float(vs30_m_s)]), None, d1400_m, more)
    mean, sigma = model.predict(imt, Scenario(kind, mw, depth_km, *rest, more, plate, ground))[:, 0]
    if plate:
        mean += (model.anomaly_slope(imt, plate, site) * model.anomaly_km(kind, plate, depth_km))[0]
    return mean + model.site_term(imt, ground)[0], sigma


def site_at(line_km, lon=0, lat=0):
    """The tables give the distance to the trench or front as an input."""
    km, lon, lat = (np.array([float(x or 0)]) for x in (line_km, lon, lat))
    return SimpleNamespace(distance_km=lambda _: km, lon=lon, lat=lat)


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
        (("kanno2006", "PGA", "crustal", 6.8, 17.9, 11.5, 336.7), (-1.005394316, 0.842746144)),
        (("kanno2006", "PGA", "slab", 6.2, 105.4, 110.5, 344.4), (-3.267056409, 0.914126282)),
        (("sadigh1997", "PGA", "crustal", 6.5, 10, 9.6, 800, 90), (-0.951939939, 0.48)),
        (("boore2014", "PGA", "crustal", 4.7, 10, 0, 1206.3, -90), (-2.820023042, 0.761294293)),
        (("boore2014_japan", "PGV", "crustal", 5.8, 9, 110.6, 251.7), (0.181339187, 0.614357122)),
    ],
)
def test_check_values(arguments, expected):
    assert predict(*arguments) == pytest.approx(expected, abs=1e-6)


def test_check_values_with_further_inputs():
    soft = predict("zhao2016", "PGA", "crustal", 7.1, 15, 76.5, 150, ztor_km=12.4)
    assert soft == pytest.approx((-2.383263734, 0.679718324), abs=1e-6)
    deep = {"plate": japan.PACIFIC, "rhypo": 199.3, "site": site_at(354.860430403)}
    anomalous = predict("si1999_nied", "PGV", "slab", 7.2, 143.4, 150.3, 400, **deep)
    assert anomalous == pytest.approx((1.604069592, 0.460517019), abs=1e-6)
    sendai_and_akita = japan.Position(sphere.unit_vectors([140.87, 140.10], [38.27, 39.72]))
    assert sendai_and_akita.distance_km("front_ne") == pytest.approx([26, -79], abs=1)


def test_si1999_against_its_printed_equations():
    rrup = 0.58 * 7 + 0.0038 * 10 - 1.29 - np.log10(20 + 0.0028 * 10**3.5) - 0.002 * 20
    xeq = 0.58 * 7 + 0.0031 * 10 - 1.25 - np.log10(20) - 0.002 * 20
    for name, lg_pgv in (("si1999", rrup), ("si1999_xeq", xeq)):
        assert predict(name, "PGV", "crustal", 7, 10, 20, 600)[0] == pytest.approx(
            lg_pgv * np.log(10)
        )


def reference_rows(shared, name):
    """Every row, with what it expects."""
    rows = rows_of(shared / "reference/ground-motion/values" / name)
    assert len(rows) > 100
    pairs = ((float(row["ln_median"]), float(row["sigma"])) for row in rows)
    return [(SimpleNamespace(**r), pytest.approx(pair, abs=1e-6)) for r, pair in zip(rows, pairs)]


def test_si1999_table(shared):
    for r, expected in reference_rows(shared, "sm1999.csv"):
        more = {"plate": PLATES.get(r.correction, ""), "site": site_at(r.xtr or r.xvf)}
        scenario = r.imt, r.type, r.mw, r.depth, r.rrup, 400
        mean, sigma = predict("si1999_nied", *scenario, rhypo=r.rhypo, **more)
        # The rows for Vs 600 m/s lack the national map's factor to engineering bedrock.
        mean -= np.log(1.41) * (r.imt == "PGV" and r.vs == "600")
        assert (mean, sigma) == expected, r


def test_morikawa2013_table(shared):
    for r, expected in reference_rows(shared, "mf2013.csv"):
        name = "morikawa2013" + "_nied" * (r.variant == "nied")
        plate = japan.KYUSHU if r.in_zone45 == "1" else PLATES.get(r.region, "")
        scenario = r.imt, r.type, r.mw, r.depth, r.rrup, r.vs30, 0, float(r.d1400)
        site = site_at(r.xvf, r.site_lon, r.site_lat)
        assert predict(name, *scenario, site, plate=plate) == expected, r


def test_zhao2006_table(shared):
    for r, expected in reference_rows(shared, "zhao2006.csv"):
        scenario = r.imt, r.type, r.mw, r.depth, r.rrup, r.vs30, RAKES.get(r.mechanism, 0)
        assert predict("zhao2006", *scenario) == expected, r


def test_zhao2016_table(shared):
    for r, expected in reference_rows(shared, "zhao2016.csv"):
        site_class = 1 + sum(float(r.vs30) <= limit for limit in (600, 300, 200))

        def by(name, vs30_m_s, r=r):
            model = replace(MODELS[name], volcanic_path_km=float(r.xv))
            scenario = r.imt, r.type, r.mw, 0, r.rrup, vs30_m_s, RAKES.get(r.mechanism, 0)
            return predict(model, *scenario, ztor_km=r.ztor)

        assert by("zhao2016", r.vs30) == expected, r
        assert by(f"zhao2016_class{site_class}", 400) == expected, r
        sigma = by("zhao2016_single_station", r.vs30)[1]
        assert sigma == pytest.approx(float(r.sigma_single_station), abs=1e-6), r


def test_kanno2006_table(shared):
    for r, expected in reference_rows(shared, "kanno2006.csv"):
        assert predict("kanno2006", r.imt, "slab", r.mw, r.depth, r.rrup, r.vs30) == expected, r


def test_sadigh1997_table(shared):
    for r, expected in reference_rows(shared, "sadigh1997_rock.csv"):
        scenario = r.imt, "crustal", r.mw, 10, r.rrup, 800, RAKES.get(r.mechanism, 0)
        assert predict("sadigh1997", *scenario) == expected, r


def test_boore2014_table(shared):
    for r, expected in reference_rows(shared, "bssa2014.csv"):
        model = replace(
            MODELS["boore2014"],
            path_region=r.region.replace("global", ""),
            basin=r.basin.replace("none", ""),
            knows_style=r.mechanism != "U",
        )
        scenario = r.imt, "crustal", r.mw, 10, r.rjb, r.vs30, RAKES.get(r.mechanism, 0)
        assert predict(model, *scenario, z1pt0=1000 * float(r.z1_km or "nan")) == expected, r


def test_line_distance_table(shared):
    rows = rows_of(shared / "reference/ground-motion/values/line_distances.csv")
    assert len(rows) == 42
    for row in rows:
        site = japan.Position(sphere.unit_vectors([float(row["lon"])], [float(row["lat"])]))
        # Shizuoka lies past the end of that line, which OpenQuake prolongs and we do not.
        is_past = (row["site"], row["line"]) == ("Shizuoka", "front_sw_sm1999")
        expected_km = 190.6 if is_past else float(row["distance_km"])
        assert site.distance_km(row["line"])[0] == pytest.approx(expected_km, abs=0.5), row


def noda_cm_s2(name, period, mj, distance_km, kind="crustal"):
    return 980.665 * np.exp(predict(name, period, kind, 0, 10, distance_km, 400, mj=mj)[0])


@pytest.mark.parametrize(
    ("mj", "xeq_km", "expected"),
    [
        (6.5, 15, (197.549, 301.493, 84.312)),
        (7.5, 60, (104.104, 198.366, 74.888)),
        (8.2, 100, (116.707, 255.389, 112.348)),
        (5.5, 30, (31.397, 42.015, 9.439)),
    ],
)
def test_noda2002_against_an_independent_reading_of_its_table(mj, xeq_km, expected):
    found = [noda_cm_s2("noda2002", period, mj, xeq_km) for period in ("0.02", "0.3", "1")]
    assert found == pytest.approx(expected, abs=1e-3)


def test_noda2002_factors_and_disc():
    def factor(variant, period, kind="crustal"):
        plain = noda_cm_s2("noda2002", period, 7, 30, kind)
        return noda_cm_s2(f"noda2002_{variant}", period, 7, 30, kind) / plain

    inland = [factor("inland", period) for period in ("0.02", "0.2", "1", "5")]
    assert inland == pytest.approx([0.6, 0.6, 0.6**0.5, 1])
    assert factor("inland", "0.02", "slab") == 1
    assert [factor("directivity", period) for period in ("0.3", "5")] == pytest.approx([1, 2.5])
    radius_km = 10 ** (0.5 * 7 - 2.28)
    rings_km = (np.arange(10_000) + 0.5) / 10_000 * radius_km
    summed_km = np.average(1 / (30**2 + rings_km**2), weights=rings_km) ** -0.5
    assert noda2002.disc_xeq_km(7, 30) == pytest.approx(summed_km)
    assert noda_cm_s2("noda2002_disc", "1", 7, 30) == pytest.approx(
        noda_cm_s2("noda2002", "1", 7, summed_km)
    )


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
