import numpy as np
import pytest
from scipy.special import ndtr

import tohoku2011
from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.slip_models import read_slip
from support import (
    column_of,
    manifest_of,
    rows_of,
    site,
    surface,
    tif,
    value_at,
)
from tsunami_study import ONE, heights, study_of, thrust

SLOPE = np.tile(np.clip(np.linspace(1200, -9000, 70), -5000, 300), (75, 1))


def test_the_curve_the_map_the_gauge_and_the_coast_agree(tmp_path):
    study = study_of(tmp_path, sites=[site(141.38, 38.41, name="A")])
    options = ONE | {
        "wave_maps": "each",
        "offshore_km": 15,
        "coast": "141,38,142,39",
        "tide_m": 0.5,
    }
    api.tsunami(study, tmp_path / "o", picture=True, other_sources="Slide: 3, 1e-3", **options)
    out, (height_m,) = tmp_path / "o", heights(tmp_path / "o")
    assert 1 < height_m < 12
    levels, rates = (
        column_of(out / "curves.csv", k, statistic="mean") for k in ("level", "annual_rate")
    )
    chances = [
        ndtr(np.log(m / np.maximum(levels - 0.5, 1e-9)) / np.log(1.45)) for m in (height_m, 3)
    ]
    assert rates == pytest.approx(chances[0] / 200 + chances[1] * 1e-3, rel=1e-3, abs=1e-14)
    seconds, gauge = (column_of(out / "gauges.csv", name) for name in ("time_s", "level_m"))
    lon, lat = (float(x) for x in manifest_of(out)["findings"][-1].split("at ")[1].split(", ")[:2])
    assert (gauge.max(), value_at(out / "height_T.tif", lon, lat)) == pytest.approx(
        [height_m] * 2, rel=1e-4
    )
    assert value_at(out / "arrival_T.tif", lon, lat) == pytest.approx(
        seconds[np.argmax(np.abs(gauge) >= 0.1)] / 60, abs=0.01
    )
    assert np.isnan(value_at(out / "height_T.tif", 140.3, 38))
    (own,) = (
        row
        for row in rows_of(out / "coast.csv")
        if abs(float(row["lon"]) - lon) + abs(float(row["lat"]) - lat) < 1e-3
    )
    means = [row for row in rows_of(out / "heights.csv") if row["statistic"] == "mean"]
    assert own["height_1000y_m"] == means[1]["height_m"]
    api.tsunami(out / "study_snapshot.json", tmp_path / "again", threads=1, kernels="numpy")
    assert heights(tmp_path / "again") == pytest.approx([height_m], rel=1e-4)


def test_reciprocity_serves_every_scenario_with_one_run(tmp_path):
    study, found = (
        study_of(tmp_path, thrust(model="floating", magnitude=8, tsunami="characterised")),
        {},
    )
    for options in ({}, {"reciprocity": False}, {"waves": "nonlinear"}):
        api.tsunami(study, tmp_path / "o", **ONE, **options)
        found[manifest_of(tmp_path / "o")["waves"]] = heights(tmp_path / "o")
    assert len(found["linear, reciprocity"]) >= 6
    assert found["linear, reciprocity"] == pytest.approx(found["linear, forward"], rel=1e-3)
    assert found["nonlinear, forward"] == pytest.approx(found["linear, forward"], rel=0.1)


def test_one_plane_gives_one_wave_however_it_is_given(tmp_path):
    west = 143.4 - 26 / np.tan(np.radians(15)) / 111.195 / np.cos(np.radians(38.3))
    lower = [
        [143.4 - (143.4 - west) * np.cos(np.radians(38.3)) / np.cos(np.radians(y)), y, 34]
        for y in (37.4, 39.2)
    ]
    edges = [[[143.4, y, 8] for y in (37.4, 39.2)], lower]
    u, v = (
        axis.ravel() for axis in np.meshgrid((np.arange(20) + 0.5) / 20, (np.arange(40) + 0.5) / 40)
    )
    cloud = np.column_stack([143.4 + u * (west - 143.4), 37.4 + 1.8 * v, 8 + 26 * u]).tolist()
    common = {"magnitude": 8.4, "tsunami": "uniform"}
    slip_m = 10 ** (1.5 * 8.4 + 9.1) / (5e10 * 200.15e3 * 100.46e3)
    row = f"{(143.4 + west) / 2},38.3,21,180,15,90,200.15,100.46,{slip_m}"
    (tmp_path / "slip.csv").write_text(
        f"lon,lat,depth_km,strike,dip,rake,length_km,width_km,slip_m\n{row}"
    )
    found = []
    for faults, more in (
        ([thrust()], {}),
        ([thrust(tsunami="imported", slip_file="slip.csv")], {}),
        ([], {"surfaces": [surface(*edges, **common)]}),
        ([], {"surfaces": [surface(cloud, shape="points", **common)]}),
    ):
        api.tsunami(study_of(tmp_path, *faults, **more), tmp_path / "o", **ONE)
        found += list(heights(tmp_path / "o"))
    assert found[1:3] == pytest.approx(found[:1] * 2, rel=0.02)
    assert found[3] == pytest.approx(found[0], rel=0.1)


def test_branches_give_the_mean_and_the_fractiles_of_their_own_runs(tmp_path):
    each, options = [], ONE | {"waves": "abe", "fractiles": "0.1, 0.5, 0.9", "heights_m": "2, 5, 9"}
    for mw, share in ((8.2, 0.3), (8.6, 0.7)):
        for kappa in (1.3, 1.5):
            said = api.tsunami(
                study_of(tmp_path, thrust(magnitude=mw)),
                tmp_path / "o",
                **options | {"kappa": kappa},
            )
            each.append(
                (share / 2, column_of(tmp_path / "o/curves.csv", "probability", statistic="mean"))
            )
    assert "screening only" in said.warnings[0]
    assert heights(tmp_path / "o") == pytest.approx([10 ** (8.6 / 2 - 3.3)], rel=1e-5)
    study = study_of(tmp_path, thrust(magnitude="8.2 (0.3), 8.6 (0.7)"))
    api.tsunami(study, tmp_path / "o", **options | {"kappa": "1.3 (0.5), 1.5 (0.5)"})
    mean, low, _, high = column_of(tmp_path / "o/curves.csv", "probability").reshape(4, -1)
    assert mean == pytest.approx(sum(weight * curve for weight, curve in each), rel=1e-5)
    curves = np.array([curve for _, curve in each])
    assert np.array([low, high]) == pytest.approx(
        np.array([curves.min(axis=0), curves.max(axis=0)]), rel=1e-5
    )


def test_the_slip_of_2011(shared):
    s, slip_m, _ = read_slip(shared / "data/tohoku2011/slip_ucsb_native.txt")
    assert (len(slip_m), slip_m.max(), slip_m.mean()) == pytest.approx(
        (190, 59.84, 12.54), abs=0.005
    )
    assert (s.lon[0], s.length_km[0], s.width_km[0], s.delay_s[0]) == pytest.approx(
        (144.4236, 25, 20, 152.404), abs=1e-3
    )


def test_the_tsunami_of_2011_matches_the_buoys(shared, tmp_path):
    """From Satake's slip, on a grid three times coarser than that of the docs."""
    peak, ours, late = tohoku2011.misfits(tohoku2011.simulated(shared, tmp_path, 3)).T
    assert peak == pytest.approx(
        [5.777, 6.674, 5.681, 6.3, 2.62, 4.021, 0.664, 0.774, 1.873, 0.54], abs=1e-3
    )
    assert tohoku2011.aida(peak, ours) == pytest.approx((1.19, 1.13), abs=0.03)
    assert np.sum(np.abs(ours / peak - 1) <= 0.3) >= 8
    assert np.abs(late).max() < 3


def test_ucsb_s_slip_overshoots_as_it_does_in_geoclaw(shared, tmp_path):
    ours = tohoku2011.peaks_as_in_geoclaw(shared, tmp_path)
    assert ours == pytest.approx(tohoku2011.GEOCLAW_M, rel=0.1)


def test_a_raster_of_depths_is_that_of_elevations(tmp_path):
    study, found = study_of(tmp_path), []
    for sign, name in ((1, "elevation"), (-1, "depth")):
        api.tsunami(
            study,
            tmp_path / "o",
            bathymetry=tif(tmp_path / "b.tif", sign * SLOPE),
            bathymetry_is=name,
            **ONE,
        )
        found.append(heights(tmp_path / "o"))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (-SLOPE, {}, r"b\.tif: Read this way .* Reverse bathymetry_is"),
        (SLOPE, {"bathymetry_is": "depth"}, "Reverse bathymetry_is"),
        (SLOPE / 1000, {}, "in metres, not km"),
        (np.where(SLOPE > 0, -32768, SLOPE), {}, "set its no-data value"),
        (np.where(SLOPE > 0, -9999, SLOPE), {}, "exactly 9999 m deep. Declare"),
        (np.where(SLOPE > 0, 9999, SLOPE), {}, r"cells have no data, as at 140\.033"),
        (SLOPE, {"domain": "140,34.5,142.8,42"}, "Fault 'T': .* lies off the bathymetry"),
        (SLOPE, {"domain": "142,34.5,147,42"}, "Site 'A': It lies off the bathymetry"),
        (SLOPE + 2000, {}, "Site 'A': It lies on land, at .* The nearest sea is"),
        (SLOPE, {"cell_arcmin": 30}, "Fault 'T': The grid is too coarse"),
        (SLOPE, {"step_s": 60}, "A step of 60 s is unstable"),
        (SLOPE, {"coast": "145,36,146,37"}, "0 cells of coast"),
        (SLOPE, {"tsunami_mw": 9}, "No source makes waves"),
    ],
)
def test_bad_seas_are_refused_by_name(tmp_path, values, options, words):
    with pytest.raises(api.InputError, match=words):
        api.tsunami(
            study_of(tmp_path),
            tmp_path / "o",
            bathymetry=tif(tmp_path / "b.tif", values, no_data=9999),
            **options,
        )
    assert not (tmp_path / "o").exists()


def test_a_coast_that_the_waves_reach_too_late_is_said(tmp_path):
    options = ONE | {"coast": "141,38,142,39", "hours": 0.6}
    study = study_of(tmp_path, sites=[site(142.9, 38.3, name="A")])
    (said,) = (x for x in api.tsunami(study, tmp_path / "o", **options).warnings if "hours" in x)
    assert "points of the coast" in said


def test_what_would_bias_a_height_is_said(tmp_path):
    study = study_of(tmp_path, sites=[site(141.55, 38.4, name="A")])
    said = " ".join(api.tsunami(study, tmp_path / "o", hours=0.25, **ONE).warnings)
    assert all(
        words in said for words in ("is idealised", "too coarse for the waves at A", "Raise hours")
    )
