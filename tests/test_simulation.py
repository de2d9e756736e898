import numpy as np
import pytest
from scipy.special import ndtr

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.simulate.probe import Probe
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.simulation import response
from ikata_hazard_plugin.formats.sites import Place
from support import (
    column_of,
    fault,
    manifest_of,
    rows_of,
    site,
    surface,
    value_at,
    write_study,
)

TRACE = [[132.2, 33.55], [132.36, 33.55]]
QUICK = {"periods": "0.1, 1", "fmax_hz": 7}


def study_of(folder, *faults, **more):
    faults = faults or [fault(TRACE, top_km=3)]
    return write_study(folder / "s.json", faults, **{"sites": [site(name="A")]} | more)


def waves(folder):
    names = ("fault_normal_cm_s2", "fault_parallel_cm_s2")
    return np.array([column_of(folder / "waveforms.csv", name) for name in names])


def test_the_map_the_site_the_click_and_the_record_agree(tmp_path):
    study = study_of(tmp_path, sites=[site(132.305, 33.495, name="A")])
    options = {"region": "132.28,33.47,132.33,33.52", "mesh": 0.01, "imt": "PGV, SA(1)"}
    api.simulate(study, tmp_path / "o", picture=True, **options, **QUICK)
    record, table = waves(tmp_path / "o"), tmp_path / "o/peaks.csv"
    assert np.abs(record).max(axis=1) / 980.665 == pytest.approx(
        column_of(table, "value", imt="PGA"), rel=1e-5
    )
    spectra = response.spectra(record, 0.01, [1])[:, 0] / 980.665
    assert spectra == pytest.approx(column_of(table, "value", imt="SA(1.0)"), rel=1e-4)
    for imt, name in (("PGV", "PGV"), ("SA(1.0)", "SA1.0")):
        mean = np.sqrt(column_of(table, "value", imt=imt).prod())
        assert value_at(tmp_path / f"o/{name}.tif", 132.305, 33.495) == pytest.approx(
            mean, rel=1e-4
        )
    clicked = Probe(tmp_path / "o", Progress()).at(Place("", 132.302, 33.492), Progress())
    assert clicked.acceleration_cm_s2[0] == pytest.approx(record, abs=1e-2)
    # Nothing much comes before the P wave, from 15 km deep and 7 km aside.
    is_early = column_of(tmp_path / "o/waveforms.csv", "time_s") < 1.5
    assert np.abs(record[:, is_early]).max() < 0.02 * np.abs(record).max()
    api.simulate(tmp_path / "o/study_snapshot.json", tmp_path / "again", threads=1)
    assert (waves(tmp_path / "again") == record).all()


def test_the_way_a_fault_is_drawn_changes_nothing(tmp_path):
    plane, found = {"dip": 60, "dip_direction": "N", "rake": 70, "top_km": 3}, []
    aside = 15 / np.tan(np.radians(60)) / 111.195
    edges = [[[x, y + aside * km / 15, km] for x, y in TRACE] for km in (3, 15)]
    for layers in (
        {"faults": [fault(TRACE, **plane)]},
        {"faults": [fault(TRACE[::-1], **plane)]},
        {"surfaces": [surface(*edges, rake=70)]},
    ):
        study = write_study(tmp_path / "s.json", sites=[site()], **layers)
        api.simulate(study, tmp_path / "o", magnitude=6.3, hypocentre_km="2, 10", **QUICK)
        found.append(waves(tmp_path / "o"))
    assert found[1] == pytest.approx(found[0], abs=1e-3 * np.abs(found[0]).max())
    # The edges are typed to some tens of metres, which shifts the shortest waves.
    drawn, _, edged = response.velocity(np.array(found), 0.01)
    assert edged == pytest.approx(drawn, abs=0.05 * np.abs(drawn).max())


def test_a_rupture_sends_its_pulse_ahead_and_across_the_fault(tmp_path):
    study = study_of(
        tmp_path, sites=[site(132.42, 33.55, name="East"), site(132.14, 33.55, name="West")]
    )
    api.simulate(study, tmp_path, hypocentre_km="0, 8", periods=2, fmax_hz=7, fill_sag=False)
    (normal, parallel), (behind, _) = column_of(
        tmp_path / "peaks.csv", "value", imt="SA(2.0)"
    ).reshape(2, 2)
    assert normal > 2 * max(parallel, behind)


def test_spectra_are_those_of_records_on_rock(tmp_path):
    """Within a factor of 2 of Noda et al., whose motions are on seismic bedrock too."""
    sites = [site(132.28 + x, 33.55 + y) for x, y in ((0, 0.05), (0.2, 0.1), (-0.1, -0.3))]
    study = study_of(tmp_path, sites=sites)
    api.simulate(study, tmp_path / "a", realisations=10, periods="0.02, 0.3, 1, 3")
    api.scenario(
        study,
        tmp_path / "b",
        imt="SA(0.02), SA(0.3), SA(1), SA(3)",
        percentiles=50,
        crustal_models="noda2002_inland",
    )
    for imt in ("SA(0.02)", "SA(0.3)", "SA(1.0)", "SA(3.0)"):
        ours = column_of(tmp_path / "a/site_model.csv", "median", imt=imt)
        assert np.abs(
            np.log(ours / column_of(tmp_path / "b/scenario.csv", "value", imt=imt))
        ).max() < np.log(2)


def test_simulated_motions_replace_the_model_of_their_fault_alone(tmp_path):
    near, far = fault(TRACE, top_km=3), fault([[132.0, 33.2], [132.3, 33.25]], name="G")
    study = study_of(tmp_path, near, far, imt="PGV", levels="3, 10, 30", truncation=99)
    api.simulate(study, tmp_path / "sim", fault="F", realisations=10, further_sigma=0.4, **QUICK)
    median, sigma = (
        column_of(tmp_path / "sim/site_model.csv", k, imt="PGV")[0] for k in ("median", "sigma_ln")
    )
    ln = (
        np.log(column_of(tmp_path / "sim/peaks.csv", "value", imt="PGV"))
        .reshape(10, 2)
        .mean(axis=1)
    )
    assert (np.log(median), sigma) == pytest.approx(
        (ln.mean(), np.hypot(ln.std(ddof=1), 0.4)), rel=1e-4
    )
    rates = []
    for options in ({}, {"simulated": tmp_path / "sim"}):
        api.run(study, tmp_path / "o", by_source=True, **options)
        rates.append(
            [column_of(tmp_path / "o/curves_by_source.csv", "annual_rate", source=n) for n in "FG"]
        )
    assert rates[1][0] == pytest.approx(
        ndtr(np.log(median / np.array([3, 10, 30])) / sigma) / 1250, rel=1e-4
    )
    assert rates[1][1] == pytest.approx(rates[0][1], rel=0.005)
    options = {"simulated": tmp_path / "sim"}
    api.spectra(study, tmp_path / "o", periods="0.1, 0.3, 1", return_periods=5000, **options)
    assert {row["status"] for row in rows_of(tmp_path / "o/spectra.csv")} == {"ok"}
    api.disaggregate(study, tmp_path / "o", imt="PGV", **options)
    with pytest.raises(api.InputError, match="no motions for: the map"):
        api.run(study, tmp_path / "o", region="auto", **options)
    with pytest.raises(api.InputError, match=r"simulated\.1.*no model that equals it"):
        api.export(study, tmp_path / "job", **options)
    with pytest.raises(api.InputError, match="No fault 'F' breaks whole"):
        api.run(study_of(tmp_path, fault(TRACE, top_km=2)), tmp_path / "o", **options)
    branched = study_of(tmp_path, fault(TRACE, top_km="3 (0.5), 2 (0.5)"), imt="PGV")
    assert "1 of its 2 versions" in " ".join(api.run(branched, tmp_path / "o", **options).warnings)


def test_a_velocity_model_from_a_file_is_kept_with_the_results(tmp_path):
    text = (
        "Vs_km_s;top_km;vp_km_s;density_g_cm3;Qp;Qs\n1,2;0;2,6;2,2;200;100\n3,5;0,2;6;2,7;600;300\n"
    )
    (tmp_path / "v.csv").write_text(text)
    found = []
    for options in ({}, {"velocity_model": tmp_path / "v.csv"}):
        api.simulate(study_of(tmp_path), tmp_path / "o", **options, **QUICK)
        found.append(column_of(tmp_path / "o/peaks.csv", "value", imt="SA(0.1)"))
    # The square root of the ratio of impedances is 1.79, less 5 % of damping.
    assert found[1] / found[0] == pytest.approx([1.7, 1.7], rel=0.1)
    assert manifest_of(tmp_path / "o")["settings"]["velocity_model"].startswith("0, 2.6, 1.2, 2.2")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"asperities": "1, 5, 0, 4; 4, 8, 2, 6"}, "Fault 'F': Two asperities overlap"),
        ({"asperities": "10, 25, 0, 4"}, "off the rupture, which is 14.83 by 12.00 km"),
        ({"asperities": "0, 14, 0, 10"}, "background no slip"),
        ({"asperities": "1, 1.2, 0, 4"}, "holds no cell"),
        ({"asperities": "5, 1, 0, 4"}, "asperities: Give from, to"),
        (
            {"velocity_model": "0, 5500, 3200, 2.65, 400, 200"},
            "Row 1: vp_km_s: 5500 is out of range",
        ),
        ({"velocity_model": "0, 3.2, 5.5, 2.65, 400, 200"}, "Vp must be at least"),
        ({"velocity_model": "none.csv"}, "none.csv: The file cannot be read"),
        ({"imt": "JMA"}, "not simulated"),
        ({"rupture_km_s": 5}, "outruns"),
        ({"fault": "X"}, "Set fault to one of: F"),
        ({"region": "140,40,141,41"}, "no cell within 300 km"),
    ],
)
def test_bad_settings_are_refused_by_name(tmp_path, options, words):
    with pytest.raises(api.InputError, match=words):
        api.simulate(study_of(tmp_path), tmp_path / "o", **options)
    assert not (tmp_path / "o").exists()
