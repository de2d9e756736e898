import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin.engine.geometry import polygon, sphere
from ikata_hazard_plugin.engine.geometry.fault_plane import FaultPlane
from ikata_hazard_plugin.engine.geometry.mesh import JIS_MESHES, MESH_250M, cells_of_codes
from support import TRACE, rows_of

DEGREE_KM = 111.19493


def distance_km(plane, lon, lat, metric="rrup"):
    x, y = sphere.to_local_km(plane.frame, sphere.unit_vectors([lon], [lat]))
    return plane.whole().distances_km(metric, x, y)[0, 0]


@pytest.mark.parametrize(
    ("east_km", "top_edge", "expected_km"),
    [
        (0, False, 8**0.5),
        (-8, False, np.hypot(10, 2)),  # footwall: to the top edge
        (10, False, 50**0.5),  # hanging wall: square to the plane
        (60, False, np.hypot(45, 15)),  # beyond it: to the bottom edge
        (0, True, 2),
    ],
)
def test_distance_to_a_plane_dipping_east(east_km, top_edge, expected_km):
    plane = FaultPlane(np.array([[0, -0.2], [0, 0.2]]), 45, 90, 2, 15, top_edge)
    # The expected values are those of a flat Earth.
    assert distance_km(plane, east_km / DEGREE_KM, 0) == pytest.approx(expected_km, rel=3e-4)


@pytest.mark.parametrize("depth_km", [5, 100, 500])
def test_distance_to_a_deep_fault_is_the_chord_through_the_earth(depth_km):
    plane = FaultPlane(np.array([[0, -0.2], [0, 0.2]]), 90, 0, depth_km, depth_km + 0.01, True)
    radius_km = 6371 - depth_km
    chord_km = np.sqrt(6371**2 + radius_km**2 - 2 * 6371 * radius_km * np.cos(np.radians(2)))
    assert distance_km(plane, 2, 0) == pytest.approx(chord_km, rel=1e-4)


@given(st.floats(15, 90), st.sampled_from([0, 180]), st.floats(131.8, 132.8), st.floats(33.2, 33.9))
def test_distances_to_a_bent_fault_match_a_dense_mesh(dip, towards, lon, lat):
    plane = FaultPlane(np.array(TRACE), dip, towards, 3, 15)
    u, v = (axis.reshape(-1, 1) for axis in np.meshgrid(*[(np.arange(200) + 0.5) / 200] * 2))
    points, areas = [], []
    for a, b, _, d in plane.whole().corners_km():
        points.append(a + u * (b - a) + v * (d - a))
        areas.append(np.full(len(u), np.linalg.norm(np.cross(b - a, d - a))))
    x, y = sphere.to_local_km(plane.frame, sphere.unit_vectors([lon], [lat]))
    meshed = np.linalg.norm(np.vstack(points) - [x[0], y[0], 0], axis=1)
    assert meshed.min() - 0.2 <= distance_km(plane, lon, lat) <= meshed.min() + 1e-9
    xeq = np.average(meshed**-2, weights=np.concatenate(areas)) ** -0.5
    assert distance_km(plane, lon, lat, "xeq") == pytest.approx(xeq, rel=2e-3)


@given(st.floats(10, 89), st.floats(-0.5, 0.5), st.floats(-0.5, 0.5))
def test_neither_drawing_order_nor_the_180th_meridian_matters(dip, east, north):
    def found(trace, lon):
        return distance_km(FaultPlane(trace, dip, 0, 2, 15), lon + east, 33.5 + north)

    trace = np.array(TRACE)
    across = trace + np.array([47.7, 0])
    across[:, 0] = (across[:, 0] + 180) % 360 - 180
    assert found(trace[::-1], 132.3) == pytest.approx(found(trace, 132.3), abs=1e-8)
    assert found(across, 180.0) == pytest.approx(found(trace, 132.3), abs=1e-7)


def test_a_zone_keeps_its_area_and_its_hole():
    def square(half):
        return half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]], float)

    points, areas_km2 = polygon.spread_points([square(1), square(0.5)], 5)
    assert areas_km2.sum() == pytest.approx(3 * DEGREE_KM**2, rel=5e-3)
    assert np.abs(sphere.lon_lat(points)).max(axis=1).min() > 0.49


@pytest.mark.parametrize(
    ("code", "centre"),
    [(5032128444, (132.3109375, 33.490625)), (5339461132, (139.7671875, 35.68020833))],
)
def test_mesh_codes_of_ikata_and_tokyo(code, centre):
    column, row, valid = cells_of_codes(np.array([code]))
    assert valid[0]
    assert np.ravel(MESH_250M.centre(column, row)) == pytest.approx(centre, abs=1e-8)


def test_mesh_check_points(shared):
    for point in rows_of(shared / "reference/mesh_check_points.csv"):
        column, row, _ = cells_of_codes(np.array([int(point["mesh_250m_exact"])]))
        assert MESH_250M.cell(float(point["lon"]), float(point["lat"])) == (column, row), point


@given(
    st.sampled_from(list(JIS_MESHES)), st.floats(125, 145), st.floats(25, 45), st.floats(0.001, 3)
)
def test_tiles_cover_a_grid_exactly_once(mesh, west, south, size):
    grid = JIS_MESHES[mesh].covering(west, south, west + size, south + size)
    covered = np.zeros((grid.rows, grid.columns), int)
    for part in grid.tiles():
        covered[grid.window(part)] += 1
    assert (covered == 1).all()
