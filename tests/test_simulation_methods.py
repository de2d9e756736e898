from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin.engine.geometry.attitude import attitude_of
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.simulation import (
    buried,
    kernels_numba,
    kernels_numpy,
    okada,
    recipe,
    response,
    wavenumber,
)
from ikata_hazard_plugin.engine.simulation.cells import cells_of
from ikata_hazard_plugin.engine.simulation.hybrid import (
    STEP_S,
    Method,
    Simulation,
    Survey,
    long_share,
)
from ikata_hazard_plugin.engine.simulation.long_periods import Layout, LongPeriods
from ikata_hazard_plugin.engine.simulation.medium import Medium
from ikata_hazard_plugin.engine.simulation.stochastic import Element, ShortPeriods
from support import column_of, engine_fault, rows_of

LAYERS = [(0, 5.5, 3.2, 2.65, 400, 200), (3, 6, 3.5, 2.7, 600, 300)]
LAYERS += [(20, 6.6, 3.8, 2.8, 800, 400), (33, 7.8, 4.4, 3.2, 1000, 500)]
MEDIUM = Medium.of(LAYERS)
STUDY = buried.BuriedRuptures(MEDIUM, dict.fromkeys(recipe.STRESS_CLASSES, 1 / 3))


@pytest.fixture
def sheet(shared):
    return shared / "reference/simulation"


def shallow(mj, stress_class):
    return next(s for s in STUDY.scenarios if s[:2] == (mj, stress_class))


def cells(mj=6.5, stress_class="middle"):
    return shallow(mj, stress_class).cells(np.random.default_rng(1))


def motions(method, *surveys, kernels="auto", threads=2):
    found = {}
    simulation = Simulation(method, surveys, kernels)
    simulation.run(lambda *given: found.update({given[:2]: given[2]}), threads, Progress())
    return [found[key] for key in sorted(found)]


def test_tables_2_to_4(sheet):
    for row in rows_of(sheet / "seed001_tables2to4.csv"):
        scenario = shallow(float(row["Mj"]), row["stress_class"])
        source = scenario.cells(np.random.default_rng(1)).source
        outer, (first, second, rest) = source.outer, source.regions
        found = {
            "Mw": (np.log10(outer.moment_nm) - 9.1) / 1.5,
            "M0_dyne_cm": outer.moment_nm * 1e7,
            "top_km": scenario.fault_top_km,
            "bottom_km": scenario.fault_top_km + outer.width_km,
            "S_km2": outer.area_km2,
            "A_dyne_cm_s2": source.short_period_level * 1e7,
            "Sa_km2": first.area_km2 + second.area_km2,
            "rise_s": first.rise_s,
            "D_cm": 100 * outer.slip_m,
        }
        for key, stress, region in zip("12b", ("1", "2", "_b"), (first, second, rest)):
            found |= {f"S{key}_km2": region.area_km2, f"D{key}_cm": 100 * region.slip_m}
            found |= {f"M0{key}_dyne_cm": region.moment_nm * 1e7}
            found |= {f"stress{stress}_bar": 10 * region.stress_mpa}
        for name, value in found.items():
            digits, _, power = row[name].partition("E")
            unit = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
            assert value == pytest.approx(float(row[name]), abs=unit), (row["Mj"], name)
        sides = [km for p in source.patches for km in (p[1] - p[0], p[3] - p[2])]
        whole = [outer.length_km, outer.width_km, *sides, scenario.asperity_top_km]
        names = ("L_km", "W_km", "L1_km", "W1_km", "L2_km", "W2_km", "asp1_top_km")
        assert whole == [int(row[name]) for name in names]
    assert len(STUDY.scenarios) == 40


def test_the_recipe_of_irikura_and_miyake():
    outer = recipe.Outer(30, 16, 480, 1.282e19, 3.4)
    areas = recipe.asperity_areas_km2(recipe.IRIKURA, outer, "", 2)
    source = recipe.characterise(
        recipe.IRIKURA, outer, areas, recipe.laid_out(outer, areas), (0, 0)
    )
    assert (sum(areas), source.regions[0].stress_mpa) == pytest.approx((88.7, 16.07), rel=2e-3)
    outer = recipe.Outer(150, 16, 2400, 2.4e20)
    areas = recipe.asperity_areas_km2(recipe.IRIKURA, outer, "", 3)
    source = recipe.characterise(
        recipe.IRIKURA, outer, areas, recipe.laid_out(outer, areas), (0, 0)
    )
    assert (sum(areas), source.regions[0].stress_mpa) == pytest.approx((528, 14.1), rel=2e-3)


@given(
    st.sampled_from([recipe.IRIKURA, recipe.MOTOHASHI]),
    st.floats(4, 400),
    st.floats(4, 100),
    st.floats(0.3, 3),
    st.integers(1, 3),
)
def test_any_source_keeps_its_moment_and_its_asperities_inside(name, length, width, factor, count):
    outer = recipe.Outer(length, width, length * width, factor * 1e15 * (length * width) ** 1.5)
    areas = recipe.asperity_areas_km2(name, outer, "low", count)
    patches = recipe.laid_out(outer, areas, np.random.default_rng(count))
    source = recipe.characterise(name, outer, areas, patches, (0, 0))
    assert sum(region.moment_nm for region in source.regions) == pytest.approx(outer.moment_nm)
    assert [patch.area_km2 for patch in patches] == pytest.approx(areas)
    assert (np.diff([0, *np.array(sorted(patches))[:, :2].ravel(), length]) > 0).all()
    assert all(0 <= patch.top_km < patch.bottom_km <= width for patch in patches)


def test_okadas_own_case():
    found = [
        okada.displacement(np.array(2.0), np.array(3.0), 4, 70, 3, 2, rake) for rake in (0, 90)
    ]
    expected = [-8.689e-3, -4.298e-3, -2.747e-3, -4.682e-3, -3.527e-2, -3.564e-2]
    assert np.ravel(found) == pytest.approx(expected, rel=2e-4)


def test_okada_is_that_of_cutde(sheet):
    for row in rows_of(sheet / "okada_check.csv"):
        x, y, *fault, _, dip_slip, ux, uy, uz = map(float, list(row.values())[1:])
        found = okada.displacement(np.array(x), np.array(y), *fault, 90 * dip_slip)
        assert found == pytest.approx([ux, uy, uz], rel=1e-5, abs=1e-8)


def test_surface_breaking_and_the_buried_rate(sheet):
    column = partial(column_of, sheet / "surface_breaking_reconstruction.csv")
    for found, name in zip(STUDY.breaking, recipe.STRESS_CLASSES):
        assert found[13:] == pytest.approx(column(f"p_{name}")[:11], abs=0.004)
    rates = STUDY.all_rates * STUDY.buried_shares.sum(axis=0)
    assert rates[13:] == pytest.approx(column("buried_rate_per_yr_per_314km2")[:11], rel=0.01)


def test_response_spectra_are_those_of_eqsig(sheet):
    record, column = (
        column_of(sheet / "record.csv", "acc_cm_s2"),
        partial(column_of, sheet / "record_spectra.csv"),
    )
    for name, is_absolute in (("psa", False), ("sa_absolute", True)):
        found = response.spectra(record, 0.01, column("period_s").tolist(), is_absolute)
        assert found == pytest.approx(column(f"{name}_piecewise_linear"), rel=2e-5)


def test_an_oscillator_at_resonance_gains_tenfold():
    wave = np.sin(2 * np.pi * np.arange(6000) / 100)
    assert response.spectra(wave, 0.01, [0, 1]) == pytest.approx([1, 10], rel=1e-3)


def test_a_layered_point_source_is_that_of_pyprop8(sheet):
    elastic = replace(MEDIUM, qp=MEDIUM.qp * 1e9, qs=MEDIUM.qs * 1e9)
    sampling, (strike, dip) = wavenumber.Sampling(128, 2, 1e-3), np.radians([30, 60])
    down = [np.cos(dip) * np.cos(strike), -np.cos(dip) * np.sin(strike), np.sin(dip)]
    moment = 100 * wavenumber.tensor(
        np.array([[np.sin(strike), np.cos(strike), 0]]), np.array([down]), 45
    )
    assert moment[0] == pytest.approx([-68.342, 7.105, 57.135, -12.941, -48.296, 61.237], abs=1e-3)
    table = wavenumber.greens(
        elastic, sampling, np.array([6.0]), np.array([5.0, 15, 40]), Progress(), 8
    )
    omega = sampling.omega
    history = np.exp(-2j * omega - (0.4 * omega) ** 2 / 2) / (1j * omega)
    for terms, km, degrees in zip(table[0], (5, 15, 40), (20, 100, 250)):
        azimuth = np.radians([degrees])
        parts = wavenumber.term_weights(moment, azimuth).T * terms * history
        r, t, z = np.add.reduceat(parts, [0, 3, 5])
        sin, cos = np.sin(azimuth), np.cos(azimuth)
        for name, spectrum in {
            "east": r * sin + t * cos,
            "north": r * cos - t * sin,
            "up": -z,
        }.items():
            expected = column_of(sheet / "layered_point_source.csv", f"r{km}_az{degrees}_{name}_mm")
            found = (
                8e3 * np.fft.irfft(spectrum, 1024) * np.exp(sampling.damping * np.arange(1024) / 8)
            )
            assert np.abs(found[: len(expected)] - expected).max() < 0.02 * np.abs(expected).max()


@pytest.mark.parametrize(("dip", "towards", "rake"), [(90, 180, 20), (50, 180, 90), (50, 0, -60)])
def test_a_finite_fault_in_a_half_space_ends_at_okadas_displacement(dip, towards, rake):
    plane = engine_fault([[132.0, 0], [132.1, 0]], dip, towards, 3, 10).plane
    outer = recipe.Outer(plane.length_km, plane.width_km, plane.area_km2, 3e18)
    region = recipe.Region(outer.area_km2 / 2, 1.5e18, outer.slip_m, 5, 1)
    half = recipe.Patch(0, outer.length_km, 0, outer.width_km / 2)
    source = recipe.Characterised(outer, (region, region), (half,), (0, 0), 2.5)
    fault = cells_of(
        source, partial(attitude_of, plane), rake, outer.width_km / 8, np.random.default_rng(0)
    )
    rock = Medium.of([(0, 3.5 * 3**0.5, 3.5, 2.7, 1e9, 1e9)])
    long = LongPeriods(Layout(rock, [fault], 1), 80, (0, 30), Progress())
    spectra = long.acceleration(fault, 4, 7, 8, kernels_numpy) / -(long.omega**2)
    moved = long.in_time(spectra * long_share(long.omega.real / (2 * np.pi), (0.4, 1)), 800)
    normal, parallel = moved[:, 350] - moved[:, 20]
    side, bottom_km = 1 if towards else -1, 10 / np.tan(np.radians(dip))
    x, y = np.array([4 * side + outer.length_km / 2, 7 * side + bottom_km])
    along, left, _ = outer.slip_m * okada.displacement(
        x, y, 10, dip, outer.length_km, outer.width_km, rake
    )
    assert (parallel, -normal) == pytest.approx((along, left), abs=0.03 * np.hypot(along, left))


def test_the_spectrum_of_an_element():
    element, short = Element.of(1, 13.9, 5.706e15, 1, 3.5), ShortPeriods((7,))
    assert element[:2] == pytest.approx((5.706e15, 2.31), rel=1e-3)
    hz = np.array([0.5, 1, 2, 5, 10, 20])
    found = np.abs(element.acceleration(hz)) * short.scale(3.5, 2.7) * short.high_cuts(hz)[0]
    found *= np.exp(-10 * short.decay_per_km(hz, 3.5)) / 10 * MEDIUM.amplification(hz, 10)
    assert 100 * found == pytest.approx([0.3316, 1.1302, 3.0014, 5.0212, 2.6696, 0.6838], rel=1e-3)


def test_far_away_the_sum_has_the_moment_and_the_short_period_level():
    source, hz = cells(), np.fft.rfftfreq(8192, STEP_S)
    lossless = ShortPeriods((1e3,), q_at_1_hz=1e9)
    turns = np.linspace(0, 2 * np.pi, 150)
    survey = Survey(source, 100 * np.cos(turns), 100 * np.sin(turns), (1,), True)
    method = Method(Medium.of([(0, *LAYERS[1][1:])]), lossless, None)
    spectra = np.array([np.fft.rfft(each[0], 8192) for each in motions(method, survey)])
    found = STEP_S * np.sqrt(np.mean(np.abs(spectra) ** 2, axis=(0, 1)))
    found /= 100 * lossless.scale(3.5, 2.7) / 100.5
    assert found[1] / (2 * np.pi * hz[1]) ** 2 == pytest.approx(
        source.source.outer.moment_nm, rel=0.1
    )
    assert found[(hz > 15) & (hz < 40)].mean() == pytest.approx(
        source.source.short_period_level, rel=0.1
    )


@given(st.integers(0, 99))
def test_the_kernels_equal_their_twins(seed):
    rng = np.random.default_rng(seed)
    decay = np.cumsum(rng.random(300) * rng.choice([1e-5, 1e-3]))
    short = rng.uniform(1, 200, 40), rng.uniform(0, 50, 40), decay, 0.1
    assert kernels_numba.sum_short(*short) == pytest.approx(
        kernels_numpy.sum_short(*short), abs=1e-7
    )
    table = rng.normal(size=(3, 9, 5, 40)).astype(np.float32)
    points = rng.integers(3, size=30), rng.uniform(0, 8, 30), rng.normal(size=(30, 2, 5))
    long = table, *points, rng.uniform(0, 20, 30), 0.2 * np.arange(20) - 0.1j
    assert kernels_numba.sum_long(*long) == pytest.approx(kernels_numpy.sum_long(*long), abs=1e-4)


def test_a_place_does_not_mind_the_others_nor_the_kernels():
    survey = Survey(cells(6.0), np.array([3.0, 60, 9]), np.array([4.0, 5, -9]), (1,))
    together = motions(Method(MEDIUM), survey)[2]
    one = survey._replace(x_km=survey.x_km[2:], y_km=survey.y_km[2:])
    (alone,) = motions(Method(MEDIUM), one, kernels="numpy", threads=1)
    assert alone == pytest.approx(together, abs=1e-4 * np.abs(together).max())
    assert np.abs(motions(Method(MEDIUM), one._replace(seed=(2,)))[0] - alone).max() > 10


def test_both_bands_have_one_source():
    """Straight above a deep thrust, the long periods are one S wave with a radiation of 1."""
    plane = engine_fault([[132.0, 0], [132.02, 0]], 1e-3, 0, 80, 80.00004).plane
    plane = replace(plane, trace_is_top_edge=True)
    outer = recipe.Outer(plane.length_km, plane.width_km, plane.area_km2, 1e16)
    source = recipe.characterise(recipe.IRIKURA, outer, [1], recipe.laid_out(outer, [1]), (1, 1))
    fault = cells_of(source, partial(attitude_of, plane), 90, 0.5, np.random.default_rng(0))
    rock, hz = Medium.of([(0, 6, 3.5, 2.7, 1e9, 1e9)]), np.fft.rfftfreq(8192, STEP_S)
    short = ShortPeriods((1e3,), radiation=2**0.5, q_at_1_hz=1e9)
    survey, band = Survey(fault, np.zeros(200), np.ones(200), (1,), True), (hz > 0.3) & (hz < 0.6)
    long, stochastic = (
        np.mean([np.abs(np.fft.rfft(m[0, 0], 8192)[band]) ** 2 for m in motions(method, survey)])
        for method in (Method(rock, short), Method(rock, short, None))
    )
    assert np.sqrt(long / stochastic) == pytest.approx(1, abs=0.07)


def test_figure_8_by_the_hybrid_method(sheet):
    survey = Survey(cells(), buried.SITE_X_KM, buried.SITE_Y_KM, (1,), True)
    found = np.array(
        [response.spectra(m[1], STEP_S, [0.02])[:, 0] for m in motions(Method(MEDIUM), survey)]
    )
    for ours, panel in zip(found.T, ("hybrid_fault_normal", "hybrid_fault_parallel")):
        theirs = column_of(sheet / "seed001_pga_grids.csv", "sa002_cm_s2", figure="8", panel=panel)
        assert abs(np.log(ours / theirs).mean()) < np.log(1.5)


def test_the_share_in_the_area_adds_up_to_it():
    km = np.linspace(0, 60, 6001)
    assert np.sum(buried.share_in_area(km) * 2 * np.pi * km) / 100 == pytest.approx(3696, rel=1e-4)
