import numpy as np
import pytest
from scipy.special import ndtr

from contract import misfit_of_study
from ikata_hazard_plugin import api
from support import (
    column_of,
    rows_of,
    segment,
    site,
    write_study,
    zone,
)
from tsunami_study import ONE, PLANE, SEA, heights, study_of, thrust

LAND = [[140.6, 37.8], [141.6, 37.8], [141.6, 38.8], [140.6, 38.8], [140.6, 37.8]]


def surface_of(folder, name="probability"):
    values = column_of(folder / "joint_surface.csv", name)
    return np.append(np.nan, values).reshape(
        len(set(column_of(folder / "joint_surface.csv", "height_m"))), -1
    )


JOINT = ONE | {
    "imt": "PGA",
    "levels": "1e-6, 0.05, 0.2, 0.5",
    "heights_m": "1e-4, 1, 3, 6",
    "waveforms": False,
    "exact": True,
}
MODELS = {
    "interface_models": "morikawa2013 (0.6), zhao2016 (0.4)",
    "crustal_models": "morikawa2013",
}


@pytest.mark.parametrize(
    "options",
    [{}, {"correlation": 0.6, "aftershocks": "page2016", "kappa": "1.3 (0.5), 1.5 (0.5)"}],
)
def test_the_identities_of_the_joint_surface(tmp_path, options):
    renewing = thrust(occurrence="bpt", elapsed_years=150, aperiodicity="0.2 (0.5), 0.4 (0.5)")
    floating = thrust(name="U", model="floating", magnitude=8, recurrence_years=100)
    far = thrust(name="Far", shakes="no", magnitude=8.6, recurrence_years=900)
    options = JOINT | MODELS | options
    api.joint(study_of(tmp_path, renewing, floating), tmp_path / "near", **options)
    study = study_of(tmp_path, renewing, floating, far, zones=[zone(LAND)])
    api.joint(study, tmp_path / "o", other_sources="Slide: 3, 1e-3", **options)
    every, near = surface_of(tmp_path / "o"), surface_of(tmp_path / "near")
    # Sources of one hazard alone add nothing to both.
    assert every[1:, 1:] == pytest.approx(near[1:, 1:], rel=1e-5)
    assert (near[1, 1:], near[1:, 1]) == (
        pytest.approx(near[0, 1:], rel=1e-4),
        pytest.approx(near[1:, 0], rel=1e-4),
    )
    assert (np.diff(every[:, 1:], axis=0) <= 1e-7).all()
    assert (np.diff(every[1:], axis=1) <= 1e-7).all()
    shaking = {
        key: options[key]
        for key in (*MODELS, "imt", "levels", "exact", "aftershocks")
        if key in options
    }
    api.run(study, tmp_path / "run", **shaking)
    assert every[0, 1:] == pytest.approx(
        column_of(tmp_path / "run/curves.csv", "probability"), rel=1e-4
    )
    waves = {key: options[key] for key in (*ONE, "heights_m")}
    api.tsunami(study, tmp_path / "waves", other_sources="Slide: 3, 1e-3", **waves)
    assert every[1:, 0] == pytest.approx(
        column_of(tmp_path / "waves/curves.csv", "probability", statistic="mean"), rel=1e-5
    )
    assert surface_of(tmp_path / "o", "if_independent")[1:, 1:] == pytest.approx(
        np.outer(every[1:, 0], every[0, 1:]), rel=1e-4
    )


def test_chances_meet_in_each_rupture(tmp_path):
    """A floating source is the same as its ruptures, each as a source of its own."""
    options, rates = JOINT | MODELS | {"interface_models": "zhao2016", "waves": "abe"}, []
    pair = thrust(model="tabulated", magnitude_rates="7.6 (0.02), 8.6 (0.002)", breaks_whole="yes")
    pair["properties"] |= {"magnitude": None, "recurrence_years": None}
    for faults in (
        [pair],
        [thrust(magnitude=7.6, recurrence_years=50)],
        [thrust(magnitude=8.6, recurrence_years=500)],
    ):
        api.joint(study_of(tmp_path, *faults), tmp_path / "o", **options)
        rates.append(surface_of(tmp_path / "o", "annual_rate"))
    assert rates[0][1:] == pytest.approx((rates[1] + rates[2])[1:], rel=1e-4)
    assert rates[2][1:, 1:] == pytest.approx(
        500 * np.outer(rates[2][1:, 0], rates[2][0, 1:]), rel=1e-4
    )
    assert surface_of(tmp_path / "o", "height_given_level")[1:, 2] == pytest.approx(
        500 * rates[2][1:, 0], rel=1e-4
    )


def test_linked_segments_make_waves_and_shake_together(tmp_path):
    parts = [segment(k) for k in (1, 2)]
    for part, south in zip(parts, (37.4, 38.3)):
        part["geometry"]["coordinates"] = [[143.4, south], [143.4, south + 0.9]]
    whole = {key: value for key, value in PLANE.items() if key != "magnitude"}
    whole |= {
        "name": "Z",
        "tsunami": "uniform",
        "recurrence_years": 200,
        "scaling_law": "strasser2010_interface",
    }
    study = write_study(
        tmp_path / "s.json", sites=[site(141.9, 38.3)], segments=parts, fault_zones=[whole], **SEA
    )
    api.joint(study, tmp_path / "o", **JOINT | {"aftershocks": "page2016"})
    first, second, both = heights(tmp_path / "o")
    assert both > 1.3 * max(first, second)
    found = surface_of(tmp_path / "o")
    assert found[1, 1:] == pytest.approx(found[0, 1:], rel=1e-4)


def test_dominant_sources_get_waveforms_at_the_level(tmp_path):
    study = study_of(tmp_path, zones=[zone(LAND, annual_rate=0.3)], sites=[site(141.3, 38.3)])
    api.joint(
        study, tmp_path, waves="abe", acceleration_unit="cm/s2", dominant_share=0.05, picture=True
    )
    found = [row for row in rows_of(tmp_path / "dominant_sources.csv") if row["dominant"] == "1"]
    assert {(row["source"], row["plane"]) for row in found} == {("T", "own"), ("Z", "equivalent")}
    shares = [
        column_of(tmp_path / "dominant_sources.csv", "share", source="T", imt=imt)
        for imt in ("PGA", "SA(2.0)")
    ]
    assert shares[1] > shares[0]
    for row in (row for row in found if row["imt"] == "PGA"):
        names = ("fault_normal_cm_s2", "fault_parallel_cm_s2")
        peaks = [
            np.abs(
                column_of(tmp_path / "consistent_waveforms.csv", n, imt="PGA", source=row["source"])
            ).max()
            for n in names
        ]
        assert np.sqrt(np.prod(peaks)) == pytest.approx(float(row["level"]), rel=1e-3)


def test_aftershocks_add_what_their_sequence_exceeds(tmp_path):
    """With a motion that is the same for every event, a sequence is in closed form."""
    rows = "".join(f"PGA,{mw},{km},0.1,0.6\n" for mw in (5, 9) for km in (0, 400))
    (tmp_path / "flat.csv").write_text(f"imt,mw,rrup_km,median_g,sigma_ln\n{rows}")
    options = {
        "model_files": tmp_path / "flat.csv",
        "interface_models": "user.flat",
        "truncation": 99,
    }
    options |= {
        "imt": "PGA",
        "levels": "0.1, 0.3, 0.9",
        "aftershocks": "page2016",
        "aftershock_mw": 7,
    }
    api.run(study_of(tmp_path, thrust(magnitude=9)), tmp_path / "o", **options)
    one, count = ndtr(np.log(0.1 / np.array([0.1, 0.3, 0.9])) / 0.6), 2.50360 * 0.99
    expected = (1 - (1 - one) * np.exp(-count * one)) / 200
    assert column_of(tmp_path / "o/curves.csv", "annual_rate") == pytest.approx(expected, rel=1e-4)
    with pytest.raises(api.InputError, match="no aftershocks"):
        api.export(tmp_path / "s.json", tmp_path / "job", aftershocks="page2016")


def test_a_map_with_aftershocks_keeps_the_contract(tmp_path):
    study = study_of(tmp_path, thrust(magnitude=8.8), aftershocks="japan", imt="PGV", mesh="1km")
    found = misfit_of_study(study, (141.8, 38.0, 142.6, 38.6), 10, False)
    assert found.compared > 100
    assert found.holds, found
