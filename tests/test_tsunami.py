import numpy as np
import pytest
from osgeo import gdal, osr
from scipy.special import ndtr

import tohoku2011
from contract import misfit_of_study
from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.slip_models import read_slip
from support import (
    column_of,
    fault,
    manifest_of,
    rows_of,
    segment,
    site,
    surface,
    value_at,
    write_study,
    zone,
)

SEA = {"tsunami.bathymetry": "idealised", "tsunami.cell_arcmin": 4, "tsunami.hours": 1.2}
PLANE = {"dip": 15, "dip_direction": "W", "rake": 90, "top_km": 8, "bottom_km": 34}
PLANE |= {"tectonic_type": "interface", "trace_is": "top_edge", "magnitude": 8.4}
ONE = {"kappa": 1.45, "height_truncation": 99, "wave_maps": "none"}
LAND = [[140.6, 37.8], [141.6, 37.8], [141.6, 38.8], [140.6, 38.8], [140.6, 37.8]]


def thrust(**values):
    usual = PLANE | {"name": "T", "tsunami": "uniform", "recurrence_years": 200}
    return fault([[143.4, 37.4], [143.4, 39.2]], **usual | values)


def study_of(folder, *faults, **more):
    usual = SEA | {"sites": [site(141.9, 38.3, name="A")], "rupture_spacing_km": 10}
    return write_study(
        folder / "s.json", faults or [thrust()] * ("surfaces" not in more), **usual | more
    )


def heights(folder):
    return column_of(folder / "tsunami_scenarios.csv", "height_m")


def tif(path, values, bounds=(140, 34.5, 147, 42), no_data=None):
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), *values.shape[::-1], 1, gdal.GDT_Float32
    )
    steps = (bounds[2] - bounds[0]) / values.shape[1], (bounds[1] - bounds[3]) / values.shape[0]
    dataset.SetGeoTransform((bounds[0], steps[0], 0, bounds[3], 0, steps[1]))
    dataset.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    if no_data:
        dataset.GetRasterBand(1).SetNoDataValue(no_data)
    dataset.GetRasterBand(1).WriteArray(values)
    return path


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
    assert found.probability < 0.02
    assert found.level < 0.01


def test_the_slip_of_2011(shared):
    s, slip_m, _ = read_slip(shared / "data/tohoku2011/slip_ucsb_native.txt")
    assert (len(slip_m), slip_m.max(), slip_m.mean()) == pytest.approx(
        (190, 59.84, 12.54), abs=0.005
    )
    assert (s.lon[0], s.length_km[0], s.width_km[0], s.delay_s[0]) == pytest.approx(
        (144.4236, 25, 20, 152.404), abs=1e-3
    )


def test_the_tsunami_of_2011_reaches_the_buoys_on_time(shared, tmp_path):
    """On a grid three times coarser than that of the docs. Its peaks are too high; see there."""
    peak, ours, late = tohoku2011.misfits(tohoku2011.simulated(shared, tmp_path, 3)).T
    assert peak == pytest.approx(
        [5.777, 6.674, 5.681, 6.3, 2.62, 4.021, 0.664, 0.774, 1.873, 0.54], abs=1e-3
    )
    assert np.median(np.abs(late)) < 3
    assert np.corrcoef(np.log(peak), np.log(ours))[0, 1] > 0.9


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
