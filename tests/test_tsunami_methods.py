from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from ikata_hazard_plugin.engine.geometry import sphere
from ikata_hazard_plugin.engine.geometry.mesh import Grid, Mesh
from ikata_hazard_plugin.engine.occurrence import omori
from ikata_hazard_plugin.engine.occurrence.rules import Counted, Poisson
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation
from ikata_hazard_plugin.engine.tsunami import (
    hazard,
    joint,
    kernels_numba,
    kernels_numpy,
    uplift,
    waves,
)
from ikata_hazard_plugin.engine.tsunami.propagation import Propagation
from ikata_hazard_plugin.engine.tsunami.sea import Sea
from ikata_hazard_plugin.engine.tsunami.slip import slips_of
from ikata_hazard_plugin.engine.tsunami.waves import Linear, Nonlinear
from support import column_of, engine_fault, rows_of
from tohoku2011 import aida

M_PER_DEGREE = 1000 * sphere.KM_PER_DEGREE
FRICTIONLESS = partial(Nonlinear, manning=0, deep_m=1e9)


def flat(bed_m, cell_m, is_open=False):
    """On the equator, where the sphere is a plane."""
    bed_m = np.tile(bed_m, (2, 1)) if np.ndim(bed_m) == 1 else bed_m
    mesh = Mesh(M_PER_DEGREE / cell_m, M_PER_DEGREE / cell_m)
    return Sea(Grid(mesh, 0, -len(bed_m) // 2, *bed_m.shape[::-1]), bed_m, is_open)


def started(kind, sea, step_s, surface_m, kernels=kernels_numba):
    found = kind(sea, step_s, kernels)
    found.lift(np.broadcast_to(surface_m, sea.bed_m.shape), np.zeros(sea.bed_m.shape))
    return found


def history(water, steps, cells=np.s_[0]):
    found = [water.eta[cells].copy()]
    for _ in range(steps):
        water.step()
        found.append(water.eta[cells].copy())
    return np.array(found)


def rough_sea(seed, is_open):
    rng = np.random.default_rng(seed)
    bed_m = -rng.uniform(5, 400, (24, 30))
    bed_m[8:12, 10:15] = rng.uniform(0, 2, (4, 5))
    return Sea(Grid(Mesh(60, 60), 8400, 2400, 30, 24), bed_m, is_open), rng


@pytest.mark.parametrize("kind", [Linear, Nonlinear])
@given(st.integers(0, 99))
def test_still_water_stays_and_a_basin_keeps_its_volume(kind, seed):
    sea, rng = rough_sea(seed, False)
    step_s = 0.7 * sea.longest_step_s(10)
    still = history(started(kind, sea, step_s, 0.0), 20, np.s_[:])
    assert (still == still[0]).all()
    volumes = (
        history(started(kind, sea, step_s, 3 * rng.random((24, 30))), 100, np.s_[:]).sum(axis=2)
        @ sea.cosines[0]
    )
    assert volumes == pytest.approx(volumes[0], rel=1e-5)


@pytest.mark.parametrize("kind", [Linear, Nonlinear])
@given(st.integers(0, 99))
def test_the_kernels_equal_their_twins_on_any_threads(kind, seed):
    sea, rng = rough_sea(seed, True)
    surface_m, found = 3 * rng.random((24, 30)), []
    for kernels, threads in ((kernels_numba, 1), (kernels_numba, 3), (kernels_numpy, 2)):
        water = started(kind, sea, 0.7 * sea.longest_step_s(10), surface_m, kernels)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(waves, "_CELLS_PER_THREAD", 1)
            with water.on_threads(threads):
                found.append(history(water, 12, np.s_[:]))
    assert (found[0] == found[1]).all()
    assert np.abs(found[2] - found[0]).max() < 2e-3


def test_a_hump_in_a_channel_and_over_a_step():
    x = 1000 * (np.arange(2000) + 0.5)
    hump = np.exp(-(((x - 700e3) / 30e3) ** 2))
    last = history(started(Linear, flat(np.full(2000, -4000.0), 1000), 2, hump), 1000)[-1]
    half = np.exp(-((np.abs(x - 700e3) - 198.091 * 2000) ** 2) / 30e3**2) / 2
    assert last == pytest.approx(half, abs=2e-3)
    last = history(started(Linear, flat(np.where(x < 900e3, -4000.0, -1000), 1000), 2, hump), 900)[
        -1
    ]
    assert (2 * last[900:].max(), 2 * last[600:900].max()) == pytest.approx(
        (4 / 3, 1 / 3), rel=0.01
    )


@pytest.mark.parametrize("kind", [Linear, Nonlinear])
def test_a_wave_leaves_through_an_open_edge(kind):
    bed_m = np.full((4, 400), -4000.0)
    bed_m[[0, -1]] = 50
    water = started(kind, flat(bed_m, 1000, True), 3, np.exp(-(((np.arange(400) - 200) / 20) ** 2)))
    assert np.abs(history(water, 500, np.s_[1])[-1]).max() < 0.01


@pytest.mark.parametrize("kind", [Linear, FRICTIONLESS])
def test_the_period_of_a_seiche(kind):
    mode = 0.01 * np.cos(np.pi * (np.arange(100) + 0.5) / 100)
    found = history(started(kind, flat(np.full(100, -50.0), 100), 2, mode), 1400)[:, 0]
    assert found == pytest.approx(
        mode[0] * np.cos(2 * np.pi * 2 * np.arange(1401) / 903.05), abs=5e-5
    )


def test_a_hump_on_a_plane(shared):
    km = 2 * (np.indices((301, 301)) - 150)
    water = started(
        Linear, flat(np.full((301, 301), -4000.0), 2000), 5, np.exp(-(km**2).sum(axis=0) / 800)
    )
    column = partial(column_of, shared / "reference/tsunami/gaussian_hump_plane.csv")
    found = history(water, 240, (150, [150, 200, 250]))[::2]
    for ours, name in zip(found.T, ("r0", "r100km", "r200km")):
        assert ours == pytest.approx(column(f"eta_{name}_m")[:121], abs=2e-3)


def test_a_hump_on_the_sphere(shared):
    grid = Grid(Mesh(10, 10), -450, 100, 900, 560)
    points = sphere.unit_vectors(*np.meshgrid(*grid.axes()))
    hump = np.exp(-(sphere.distance_km(points, points[280, 450]) ** 2) / 2e4)
    water = started(Linear, Sea(grid, np.full((560, 900), -4000.0)), 15, hump)
    found = history(water, 800, ([380, 180, 480, 80], 450))[::4]
    for ours, degrees in zip(found.T, (10, 10, 20, 20)):
        expected = column_of(
            shared / "reference/tsunami/gaussian_hump_sphere.csv", f"eta_{degrees}deg_m"
        )
        assert ours == pytest.approx(expected[:201], abs=0.0025)


def test_ritters_dam_break():
    x = 0.02 * (np.arange(2000) - 999.5)
    water = FRICTIONLESS(flat(np.full(2000, -1.0), 0.02), 5e-4, kernels_numba)
    water.eta[:, x > 0] = -1
    depth_m = history(water, 5000)[-1] + 1
    speed = np.sqrt(9.81)
    assert depth_m == pytest.approx(
        np.clip(2 * speed - x / 2.5, 0, 3 * speed) ** 2 / (9 * 9.81), abs=0.02
    )
    assert (depth_m[999:1001].mean(), water.x[0, 0, 0, 1000]) == pytest.approx(
        (4 / 9, 2.088), rel=0.01
    )


def test_thackers_parabolic_channel():
    x, omega = 5 * (np.arange(1800) - 899.5), np.sqrt(2 * 9.81 * 10) / 3000
    bed_m = -10 * (1 - (x / 3000) ** 2)

    def exact(t):
        level = -5 * omega / 9.81 * x * np.cos(omega * t) - 25 / (4 * 9.81) * (
            1 + np.cos(2 * omega * t)
        )
        return np.maximum(level, bed_m)

    water = FRICTIONLESS(flat(bed_m, 5), 1345.71 / 12_000, kernels_numba)
    water.eta[:] = np.maximum(exact(0), water.bed)
    for quarter in range(1, 5):
        found = history(water, 3000)[-1]
        assert found == pytest.approx(exact(quarter * 1345.71 / 4), abs=0.1)
    assert x[found - bed_m > 0.01][[0, -1]] == pytest.approx([-4070.88, 1929.12], abs=30)


def test_the_run_up_of_a_solitary_wave():
    x, gamma = 0.02 * (np.arange(5000) + 0.5) - 3, np.sqrt(0.75 * 0.019)
    wave = 0.019 / np.cosh(gamma * (x - 19.85 - np.arccosh(20**0.5) / gamma)) ** 2
    water = FRICTIONLESS(flat(np.maximum(-x / 19.85, -1), 0.02), 0.002, kernels_numba)
    water.eta[:] = np.maximum(water.eta + wave * (x > 0), water.bed)
    water.x[0, 0, :, 1:] = -np.sqrt(9.81) * wave * (x > 0)
    found = history(water, 11_000, np.s_[0, :200])
    assert found[found - water.bed[0, :200] > 1.5e-3].max() == pytest.approx(0.0890, rel=0.05)


def test_friction_slows_a_current_as_manning_says():
    water = Nonlinear(flat(np.full(400, -4.0), 50), 1, kernels_numba, manning=0.03)
    water.x[0, :, :, 1:-1] = np.array([2, 8])[:, None, None]
    history(water, 300)
    assert water.x[0, 0, 0, 200] == pytest.approx(
        1 / (1 / 2 + 9.81 * 0.03**2 * 300 / 4 ** (4 / 3)), rel=1e-4
    )


def thrust(**values):
    """200 by 100 km, dipping west from its top edge on the meridian."""
    half = 100 / sphere.KM_PER_DEGREE
    fault = engine_fault(
        [[0, -half], [0, half]], 15, 270, 5, 5 + 100 * np.sin(np.radians(15)), rake=90, **values
    )
    object.__setattr__(fault.plane, "trace_is_top_edge", True)
    return fault.sources(Discretisation(0.1, 5))[0].ruptures


@pytest.mark.parametrize("is_tiled", [False, True])
def test_the_uplift_of_a_thrust_is_that_of_cutde(shared, is_tiled):
    rows = np.array(
        [list(r.values()) for r in rows_of(shared / "reference/tsunami/thrust_uplift_profile.csv")],
        float,
    )
    slips = slips_of(
        thrust(magnitude=(np.log10(4e10 * 5 * 2e10) - 9.1) / 1.5), False, is_tiled, 25, 6, 4e10
    )
    points, s = sphere.unit_vectors(-rows[:, 0] / sphere.KM_PER_DEGREE, 0), slips.subfaults
    east, _, up = sum(
        m * uplift.displacement_m(s, k, points) for k, m in enumerate(slips.slip_m[0])
    )
    assert np.transpose([east, up]) == pytest.approx(rows[:, 1:3], abs=2e-3)
    km = np.arange(-300, 120) + 0.0
    mesh = Mesh(sphere.KM_PER_DEGREE, sphere.KM_PER_DEGREE)
    sea = Sea(Grid(mesh, -300, -20, 420, 40), np.tile(-(20_000 + 50 * km), (40, 1)))
    surface = uplift.Uplift(sea, slips, uplift.Corrections(kajiura=False), 2, Progress()).of(
        slips.slip_m[0]
    )[0]
    smooth = np.abs(rows[:, 0]) > 5  # the lattice rounds the peak off
    assert np.interp(-rows[:, 0], km + 0.5, surface[20])[smooth] == pytest.approx(
        rows[smooth, 3], abs=0.03
    )


@pytest.mark.parametrize(("ratio", "kept"), [(0.5, 0.2761), (1, 0.5639), (2, 0.8174), (5, 0.9624)])
def test_kajiuras_filter(ratio, kept):
    km = 0.75 * (np.indices((201, 201)) - 100)
    hump = np.exp(-(km**2).sum(axis=0) / (2 * (3 * ratio) ** 2))
    found = uplift.Kajiura(np.full(hump.shape, 3.0), 0.75, 0.75)(hump)
    assert (found.max(), found.sum() / hump.sum()) == pytest.approx((kept, 1), abs=2e-4)


@pytest.mark.parametrize(("mw", "ratios"), [(8.3, (0.571, 2)), (9, (0.286, 4))])
def test_characterised_slip_keeps_the_moment(mw, ratios):
    slips = slips_of(thrust(magnitude=mw), True, False, 25, 6, None)
    s, mean_m = slips.subfaults, 10 ** (1.5 * mw + 9.1) / (5e10 * 2e10)
    assert slips.slip_m @ s.area_km2 / 2e4 == pytest.approx([mean_m] * 3, rel=1e-4)
    assert np.array([slips.slip_m.min(), slips.slip_m.max()]) / mean_m == pytest.approx(
        ratios, abs=1e-3
    )
    assert (slips.slip_m @ s.depth_km / slips.slip_m.sum(axis=1) < s.depth_km.mean()).all()
    assert np.ptp(sphere.lon_lat(slips.centres())[:, 1]) > 0.2


@pytest.mark.parametrize("is_open", [False, True])
def test_reciprocity_agrees_with_forward_runs(is_open):
    rng = np.random.default_rng(0)
    bed_m = -rng.uniform(500, 4000, (90, 100))
    bed_m[40:50, 20:26] = 5
    sea = Sea(Grid(Mesh(30, 30), -60, -40, 100, 90), bed_m, is_open)
    slips = slips_of(thrust(model="floating", magnitude=7.7), True, True, 60, 6, None)
    slips.subfaults.delay_s[::2] = 45
    lifted = uplift.Uplift(sea, slips, uplift.Corrections(), 2, Progress())
    run = Propagation(sea, 0.7 * sea.longest_step_s(), 3000, kernels_numba)
    for cell in (45 * 100 + 26, 88 * 100 + 70):
        (found,) = run.reciprocal([lifted], cell, 1, Progress())
        for k in (0, len(found) - 1):
            (forward,) = run.gauges(lifted, k, np.array([cell]), 1, Progress())
            assert found[k] == pytest.approx(forward, abs=1e-3 * np.abs(forward).max())


def test_aidas_measure_of_the_buoy_check():
    observed, computed = np.array([[2.1, 3.4, 5.0, 1.8, 4.2, 6.5], [2.5, 2.9, 4.1, 2.2, 4.6, 5.0]])
    assert aida(observed, computed) == pytest.approx((1.02598, 1.20493), abs=1e-5)


def test_abes_heights_and_the_scatter():
    assert hazard.abe_height_m(np.array([8, 8, 9]), np.array([100, 20, 300]), 0) == pytest.approx(
        [2.818, 5.012, 9.395], abs=1e-3
    )
    levels = np.array([3, 5, 8, 11, 12.0])
    for truncation, expected in {
        99: [0.915403, 0.5, 0.102947, 0.016919, 0.009232],
        2.3: [0.924508, 0.5, 0.094245, 0.006331, 0],
    }.items():
        found = hazard.Scatter(1.45, truncation, ((0.7, 1),), 1).chances(
            np.array([5.0, 0]), levels + 0.7
        )
        assert found == pytest.approx(np.array([expected, [0] * 5]), abs=1e-6)


def test_the_joint_example(shared):
    for row in rows_of(shared / "reference/tsunami/joint_hazard_example.csv"):
        rho, y, h, *expected, probability = map(float, row.values())
        shaking = np.append(ndtr(np.log(np.array([400, 250]) / y) / 0.53), 0) if y else np.ones(3)
        wave = hazard.Scatter(1.45, 99, ((0, 1),), 1).chances(np.array([7.0, 2, 4]), np.array([h]))
        found = joint.both(shaking, wave[:, 0], rho)
        assert found == pytest.approx(expected, abs=1e-6)
        rules = Counted((0.9, 0.1), 50), Poisson(1 / 100), Poisson(1 / 200)
        rate = sum(rule.exceedance_rate(q, 50) for rule, q in zip(rules, found))
        assert -np.expm1(-50 * rate) == pytest.approx(probability, abs=1e-6)


def test_the_count_of_aftershocks():
    law = omori.Aftershocks(*omori.SUBDUCTION)
    assert (law.at_least(9, 7), law._replace(days=(1, 4)).at_least(9, 7)) == pytest.approx(
        (2.50360, 0.50682), abs=1e-5
    )
    assert law._replace(p=1).at_least(9, 7) == pytest.approx(
        law._replace(p=1 + 1e-7).at_least(9, 7), rel=1e-5
    )
    counts = law.counts_between(np.array([9, 8.2, 7.9]), np.array([7, 8.5, 9]))
    assert counts.sum(axis=1) == pytest.approx(
        [2.5036 * 0.99, 0.025036 * (10**1.2 - 1), 0], rel=1e-4
    )
