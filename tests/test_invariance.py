"""What must not change a result."""

import copy
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.geometry import sphere
from ikata_hazard_plugin.engine.sources.magnitudes import MW
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation
from support import TRACE, column_of, engine_fault, fault, points, site, surface, write_study, zone

CENTRE = (132.3, 33.5)
EDGES = (
    [[132.0, 33.1, 10], [132.3, 33.2, 10], [132.7, 33.2, 12]],
    [[132.0, 33.5, 30], [132.7, 33.6, 30]],
)
RING = [[132.1, 33.3], [132.5, 33.3], [132.5, 33.7], [132.1, 33.7], [132.1, 33.3]]
LAYERS = {
    "faults": [
        fault(dip=50, dip_direction="N", model="youngs_coppersmith", min_magnitude=6),
        fault(TRACE[:2], name="G", occurrence="bpt", elapsed_years=900),
    ],
    "surfaces": [surface(*EDGES, model="floating", magnitude=7, tectonic_type="interface")],
    "zones": [zone(RING, min_magnitude=5.5, mechanisms="reverse")],
    "points": [points([132.4, 33.4], [132.2, 33.6], min_magnitude=5.5, annual_rate=0.002)],
    "sites": [site(*CENTRE), site(132.2, 33.62), site(132.9, 33.2)],
}
SETTINGS = {"imt": "PGA", "levels": "logscale(0.02, 1.5, 8)", "magnitude_bin": 0.25}
SETTINGS |= {"crustal_models": "boore2014 (0.5), zhao2016 (0.5)", "interface_models": "kanno2006"}
SETTINGS |= {"probabilities": "none", "rupture_spacing_km": 3}


def changed(change, names=tuple(LAYERS)):
    """`change` takes and gives a line of positions."""

    def each(positions):
        if not isinstance(positions[0], list):
            return change([positions])[0]
        return (
            list(map(each, positions)) if isinstance(positions[0][0], list) else change(positions)
        )

    layers = copy.deepcopy(LAYERS)
    for feature in (feature for name in names for feature in layers[name]):
        feature["geometry"]["coordinates"] = each(list(feature["geometry"]["coordinates"]))
    return layers


def rates(layers, **options):
    with tempfile.TemporaryDirectory() as folder:
        api.run(write_study(Path(folder, "s.json"), **layers, **SETTINGS), folder, **options)
        return column_of(Path(folder, "curves.csv"), "annual_rate")


@pytest.fixture(scope="module")
def at_home():
    return rates(LAYERS, exact=True)


@settings(max_examples=6)
@given(st.floats(-180, 180), st.floats(-80, 80))
@example(180, 33.5)
@example(-70, -35)
@example(20, 80)
@example(-179.9, -80)
def test_a_model_moved_over_the_globe_keeps_its_curves(at_home, lon, lat):
    turn = Rotation.from_euler("zyz", [-CENTRE[0], CENTRE[1] - lat, lon], degrees=True)

    def move(line):
        line = np.array(line)
        line[:, :2] = sphere.lon_lat(turn.apply(sphere.unit_vectors(*line[:, :2].T)))
        return line.tolist()

    layers, counted = changed(move), at_home >= 1e-5
    assert counted.sum() > 15
    assert rates(layers, exact=True)[counted] == pytest.approx(at_home[counted], rel=0.01)
    assert rates(layers)[counted] == pytest.approx(at_home[counted], rel=0.02)


@pytest.mark.parametrize("layer", ["faults", "surfaces", "zones"])
def test_reversing_a_line_changes_nothing(at_home, layer):
    found = rates(changed(lambda line: line[::-1], [layer]), exact=True)
    assert found == pytest.approx(at_home, rel=1e-5)


def rates_by_magnitude(width, **values):
    spec = engine_fault(magnitude=7.1, annual_rate=None, slip_rate_mm_yr=1.5, **values)
    sources = spec.sources(Discretisation(width, 10))
    mw = np.concatenate([source.ruptures.mw for source in sources])
    return spec, mw, np.concatenate([s.occurrence.annual_rate * s.ruptures.weight for s in sources])


MODELS = st.sampled_from(["gutenberg_richter", "youngs_coppersmith", "normal"])


@given(MODELS | st.just("floating"), st.floats(0.01, 1), st.floats(0.5, 1.1))
def test_released_moment_matches_the_slip_rate_for_any_bin_width(model, width, b_value):
    spec, mw, each = rates_by_magnitude(width, model=model, b_value=b_value, min_magnitude=0.0)
    expected_nm = 3e10 * spec.plane.area_km2 * 1e6 * 1.5e-3
    assert each @ MW.moment_nm(mw) == pytest.approx(expected_nm, rel=1e-4)


@given(MODELS, st.integers(46, 63), st.floats(0.5, 1.1))
def test_raising_the_lowest_magnitude_leaves_the_large_events_alone(model, tenths, b_value):
    def above(least):
        _, mw, each = rates_by_magnitude(0.05, model=model, b_value=b_value, min_magnitude=least)
        return [each[mw > limit].sum() for limit in (6.4, 6.7, 7.0)]

    assert above(tenths / 10) == pytest.approx(above(4.5), rel=1e-9)
