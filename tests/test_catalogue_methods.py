import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin.engine.catalogue import declustering, kinds, neighbours, recurrence
from ikata_hazard_plugin.engine.catalogue.events import Events
from ikata_hazard_plugin.engine.catalogue.exposure import Exposure
from ikata_hazard_plugin.engine.catalogue.smoothing import frankel
from ikata_hazard_plugin.engine.geometry import polygon, sphere
from ikata_hazard_plugin.engine.geometry.plate import Plate
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.catalogues.columns import Conventions
from ikata_hazard_plugin.formats.catalogues.reading import read_catalogue
from support import column_of, rows_of
from synthetic_catalogue import events_of, swarm_of

METHODS = {
    "gardner_knopoff": lambda events: declustering.gardner_knopoff(events, 1, Progress()),
    "reasenberg": lambda events: declustering.Reasenberg(3.0).mainshocks(events, Progress()),
    "90day": lambda events: declustering.national(events, Progress()),
}


@pytest.fixture
def sheet(shared):
    path = shared / "reference/sources/catalogue_synthetic.csv"
    return path, read_catalogue(str(path), Conventions(), Progress())[0]


@pytest.mark.parametrize(("name", "count"), list(zip(METHODS, (214, 304, 295))))
def test_every_flag_is_that_of_seismostats_and_bruces(sheet, name, count):
    kept = METHODS[name](sheet[1])
    assert kept.sum() == count
    assert kept.tolist() == (column_of(sheet[0], f"keep_{name}") == 1).tolist()


def test_windows():
    km, days = declustering.gardner_knopoff_windows(np.array([4.0, 7.0]))
    assert km == pytest.approx([30, 70], rel=0.02)  # Gardner & Knopoff's own table
    assert days == pytest.approx([42, 915], rel=0.02)
    radii = declustering.national_radius_km(np.array([6.0, 7.0]))
    assert radii == pytest.approx([14.2, 44.8], abs=0.05)


def plain_gardner_knopoff(e):
    is_taken, is_main = np.zeros((2, len(e)), bool)
    for i in np.argsort(-e.magnitude, kind="stable"):
        if not is_taken[i]:
            km, days = declustering.gardner_knopoff_windows(e.magnitude[i])
            is_main[i] = True
            is_taken |= (sphere.distance_km(e.vectors, e.vectors[i]) <= km) & (
                abs(e.days - e.days[i]) <= days
            )
    return is_main


def plain_reasenberg(e):
    label, m, t, xyz = np.arange(len(e)), e.magnitude, e.days, e.hypocentres_km
    crack = 0.011 * 10 ** (0.4 * m)
    for i in range(len(e)):
        so_far = np.flatnonzero(label[: i + 1] == label[i])
        b = so_far[m[so_far].argmax()]
        tau = np.clip(
            -np.log(0.05) * (t[i] - t[b]) / 10 ** (2 * (max(m[b] / 2 - 3, 0) - 1) / 3), 1, 10
        )
        near = np.linalg.norm(xyz - xyz[i], axis=1) < 10 * crack[i]
        near |= (tau > 1) & (np.linalg.norm(xyz - xyz[b], axis=1) < crack[b])
        near &= (np.arange(len(e)) > i) & (t - t[i] < tau)
        label[np.isin(label, label[near])] = label[i]
    return np.array([np.where(label == label[i], m, -9).argmax() == i for i in range(len(e))])


@given(
    st.integers(0, 999),
    st.sampled_from([(131, 32), (179, -20), (20, 84)]),
    st.sampled_from([0.2, 20]),
)
def test_the_index_changes_no_flag_anywhere_on_earth(seed, corner, years):
    events = events_of(300, seed, years, (*corner, corner[0] + 2, corner[1] + 1), b=0.6)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(neighbours, "MOST_PAIRS", 200)
        assert (METHODS["gardner_knopoff"](events) == plain_gardner_knopoff(events)).all()
        assert (METHODS["reasenberg"](events) == plain_reasenberg(events)).all()


@pytest.mark.parametrize("crowd", [0, 10])
@pytest.mark.parametrize(("days", "spread_km"), [(3, 2), (60, 1), (200, 0.3)])
def test_passing_over_linked_events_changes_no_flag_in_a_swarm(monkeypatch, crowd, days, spread_km):
    events = swarm_of(700, days, days, spread_km)
    monkeypatch.setattr(declustering, "_CROWD", crowd)
    monkeypatch.setattr(declustering, "_AT_ONCE", 300)
    expected = plain_reasenberg(events)
    assert 3 < expected.sum() < 600
    assert (METHODS["reasenberg"](events) == expected).all()


def test_a_larger_follower_stays_under_the_national_rule():
    events = Events.of([0, 1, 2, 93], [132] * 4, [33] * 4, [10] * 4, [6.0, 6.5, 6.2, 5])
    assert METHODS["90day"](events).tolist() == [True, True, False, True]


def test_b_value_is_that_of_seismostats(sheet):
    events = np.bincount(recurrence.bins_of(sheet[1].magnitude - 3, 0.1))
    counts = recurrence.Counts(3 + 0.1 * np.arange(len(events)), events, 20 + 0.0 * events, 0.1)
    line = recurrence.utsu(counts)
    assert (line.b_value, line.b_error) == pytest.approx((0.858324, 0.043831), abs=1e-6)
    assert line.rate_above(2.95) == pytest.approx(393 / 20)
    assert recurrence.utsu(counts, for_bins=True).b_value == pytest.approx(0.861134, abs=1e-6)


def test_weichert_is_that_of_openquake():
    events, years = np.array([62, 21, 15, 4, 3, 0]), np.array([30, 30, 60, 60, 120, 120.0])
    line = recurrence.weichert(recurrence.Counts(np.arange(5.25, 8, 0.5), events, years, 0.5))
    found = line.b_value, line.b_error, line.annual_rate
    assert found == pytest.approx((0.98321, 0.07802, 3.11855), abs=1e-5)
    assert line.rate_above(5) - line.rate_above(8) == pytest.approx(3.11855, abs=1e-5)


def test_years_leave_out_gaps_once():
    exposure = Exposure((0, 3652.5), ((0, 6), (1826.25, 5)), ((1461, 2191.5), (1826.25, 2191.5)))
    assert exposure.years(np.array([4.9, 5, 6.5])) == pytest.approx([0, 4, 8])


def test_frankel_is_that_of_openquake():
    counts = np.zeros((41, 41))
    counts[20, 20] = 100
    correlation_km = 25 * 6371 / 6371.227  # its Earth is that much larger
    n = frankel(counts, 33.5 + 0.1 * np.arange(-20, 21), 0.1, correlation_km, Progress())
    found = n[20, 20], n[20, 21], n[20, 23], n[21, 20], n[23, 20], n.sum()
    assert found == pytest.approx((5.25205, 4.57701, 1.52266, 4.30427, 0.88209, 99.9994), rel=1e-5)


def test_kagan_angles_are_those_of_pyrocko(shared):
    rows = np.array(
        [list(row.values()) for row in rows_of(shared / "reference/sources/kagan_check.csv")], float
    )
    assert kinds.kagan_angle(rows[:, :3], rows[:, 3:6]) == pytest.approx(rows[:, 6], abs=1e-3)


def test_events_are_sorted_by_depth_and_mechanism():
    corners = [
        (x, y, 10 + (143 - x) * 40) for x in (140, 143) for y in (37, 39)
    ]  # dips west at 25°
    plate = Plate("P", (np.array(corners, float),), False)
    thrust, auxiliary, normal, none = (180, 25, 90), (0, 65, 90), (180, 45, -90), (np.nan,) * 3
    cases = [
        (142, 50, thrust, kinds.INTERPLATE),
        (142, 45, auxiliary, kinds.INTERPLATE),
        (142, 50, none, kinds.INTERPLATE),
        (142, 48, normal, kinds.INTRAPLATE),
        (142, 70, thrust, kinds.INTRAPLATE),
        (142, 10, thrust, kinds.CRUSTAL),
        (142.8, 12, normal, kinds.CRUSTAL),
        (141, 40, none, kinds.DEEP),
        (135, 40, thrust, kinds.DEEP),
    ]
    lon, depth_km, mechanism, expected = zip(*cases)
    events = Events.of(range(9), lon, [38] * 9, depth_km, [5] * 9, mechanism=mechanism)
    found = kinds.Sorting([(plate, 270)], 25, 10, 30).of(events, Progress())
    assert found.kind.tolist() == list(expected)
    assert found.kagan_deg[:2].max() < 2
    # A plate that moves north-west drags the slip of the block above it to the south-east.
    oblique = kinds.interface_mechanisms(plate, events.vectors[:1], 315)[0]
    assert oblique[2] == pytest.approx(
        np.degrees(np.arctan(1 / np.cos(np.radians(oblique[1])))), abs=1
    )


@given(st.integers(0, 999))
def test_the_sweep_finds_the_same_points_inside(seed):
    rng = np.random.default_rng(seed)
    ring, (x, y) = rng.random((9, 2)), rng.random((2, 200))
    rings = [np.vstack([ring, ring[:1]])]
    assert (polygon.many_inside(rings, x, y) == polygon.points_inside(rings, x, y)).all()
