import numpy as np
import pytest
from scipy.stats import norm

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.spectra.probe import Probe
from ikata_hazard_plugin.engine.progress import Progress
from support import column_of, fault, rows_of, site, write_study, zone

RATE = 0.01
# By file: median in g and sigma, at each period. They ignore magnitude and distance.
TABLES = {"a": {0.1: (0.4, 0.5), 1.0: (0.1, 0.7)}, "b": {0.1: (0.2, 0.6), 0.5: (0.15, 0.6)}}


@pytest.fixture
def study(tmp_path):
    for name, by_period in TABLES.items():
        rows = [
            f"{period},{mw},{km},{median},{sigma}"
            for period, (median, sigma) in by_period.items()
            for mw in (5, 8)
            for km in (0, 300)
        ]
        (tmp_path / f"{name}.csv").write_text(
            "\n".join(["imt,mw,rrup_km,median_g,sigma_ln", *rows])
        )
    settings = {"model_files": "a.csv;b.csv", "crustal_models": "user.a (0.7), user.b (0.3)"}
    faults = [fault(recurrence_years=1 / RATE)]
    return write_study(
        tmp_path / "s.json", faults, sites=[site(name="Ikata")], truncation=99, **settings
    )


def test_each_models_spectrum_and_the_mean_in_closed_form(study, tmp_path):
    api.spectra(study, tmp_path / "out", periods="0.1", return_periods="500, 20000", years=50)
    table = tmp_path / "out/spectra.csv"
    for name, by_period in TABLES.items():
        median, sigma = by_period[0.1]
        expected = median * np.exp(sigma * norm.isf(1 / RATE / np.array([500, 20_000])))
        assert column_of(table, "level", model=f"user.{name}") == pytest.approx(expected, rel=0.01)
    levels = column_of(table, "level", model="mean")
    chances = [
        -np.expm1(-50 * RATE * norm.sf(np.log(levels / each[0.1][0]) / each[0.1][1]))
        for each in TABLES.values()
    ]
    assert np.dot([0.7, 0.3], chances) == pytest.approx(-np.expm1([-0.1, -0.0025]), rel=0.02)


def test_a_period_that_one_model_lacks_is_reported_and_shifts_no_weight(study, tmp_path):
    result = api.spectra(study, tmp_path / "out", periods="0.1, 1", return_periods=1000)
    (message,) = [text for text in result.warnings if "SA(1.0)" in text]
    assert message.startswith("user.b") and "SA 0.1-0.5 s" in message
    rows = [row for row in rows_of(tmp_path / "out/spectra.csv") if row["period_s"] == "1"]
    found = {row["model"]: (row["status"], bool(row["level"])) for row in rows}
    lacking = ("not_in_user.b", False)
    assert found == {"mean": lacking, "user.a": ("ok", True), "user.b": lacking}
    with pytest.raises(api.InputError, match=r"does not predict SA\(3.0\)"):
        api.spectra(study, tmp_path / "out", periods=3)


def test_a_return_period_beyond_the_curve_is_reported_not_clipped(study, tmp_path):
    options = {"periods": 0.1, "levels": "logscale(0.01, 1, 30)", "return_periods": "50, 300, 1e7"}
    warnings = "\n".join(api.spectra(study, tmp_path / "out", **options).warnings)
    rows = [row for row in rows_of(tmp_path / "out/spectra.csv") if row["model"] == "mean"]
    assert [row["status"] for row in rows] == ["below_curve", "ok", "above_curve"]
    assert [bool(row["level"]) for row in rows] == [False, True, False]
    assert "Return period 10,000,000 years: At Ikata, SA(0.1) lies above" in warnings
    assert "Return period 50 years: At Ikata, even the lowest level" in warnings


@pytest.mark.parametrize(
    ("design", "unit"),
    [
        ("0.05: 0.3, 0.2: 1.2", "g"),
        ("0.05: 294.1995, 0.2: 1176.798", "cm/s2"),
        ("period_s,sa_cm_s2\n0.2,1176.798\n0.05,294.1995", "g"),
        (f"period_s;psv_cm_s\n0,1;{0.6 * 980.665 * 0.1 / 2 / np.pi}".replace(".", ","), "cm/s2"),
    ],
)
def test_the_chance_of_exceeding_a_design_spectrum(study, tmp_path, design, unit):
    """Each is 0.6 g at 0.1 s."""
    if "period_s" in design:
        (tmp_path / "design.csv").write_text(design)
        design = tmp_path / "design.csv"
    options = {"periods": "0.1, 0.5", "design_spectrum": design, "acceleration_unit": unit}
    result = api.spectra(study, tmp_path / "out", **options)
    table = tmp_path / "out/design_exceedance.csv"
    found = column_of(table, "annual_rate", model="user.a")
    assert found[0] == pytest.approx(RATE * norm.sf(np.log(0.6 / 0.4) / 0.5), rel=2e-3)
    assert rows_of(table)[1]["status"] == "not_in_design_spectrum" and np.isnan(found[1])
    assert any("no value for SA(0.5)" in text for text in result.warnings)


@pytest.mark.parametrize("branched", [False, True])
def test_a_model_alone_is_a_run_with_that_model_and_a_click_agrees(tmp_path, branched):
    on = {"branch": "active: yes" * branched}
    slab = zone(tectonic_type="slab", depths_km=50, scaling_law="point", max_magnitude=7.5, **on)
    settings = {"crustal_models": "zhao2016 (0.5), kanno2006 (0.5)", "zone_spacing_km": 10}
    settings |= {"slab_models": "zhao2016 (0.2), morikawa2013 (0.8)"}
    settings |= {"tree": {"active": {"yes": 0.6, "no": 0.4}}}
    study = write_study(tmp_path / "s.json", [fault(**on)], [slab], [site()], **settings)
    api.spectra(study, tmp_path / "all", periods="PGA, 1", return_periods=500)
    alone = {"crustal_models": "zhao2016", "slab_models": "zhao2016", "imt": "PGA, SA(1.0)"}
    api.run(study, tmp_path / "one", probabilities=-np.expm1(-0.1), **alone)
    expected = list(map(float, list(rows_of(tmp_path / "one/site_values.csv")[0].values())[3:]))
    found = column_of(tmp_path / "all/spectra.csv", "level", model="zhao2016")
    assert found == pytest.approx(expected, rel=2e-3)
    probe = Probe(tmp_path / "all", Progress())
    clicked = probe.at(probe.sites()[0], Progress())
    assert clicked.levels.ravel() == pytest.approx(
        column_of(tmp_path / "all/spectra.csv", "level"), rel=1e-3
    )
