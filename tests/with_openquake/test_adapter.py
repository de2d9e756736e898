"""Where the import or export swaps a model of ours for OpenQuake's, the two are the same."""

import numpy as np
import pytest
from openquake.hazardlib import mfd

from ikata_hazard_plugin.engine.ground_motion import MODELS, openquake
from ikata_hazard_plugin.engine.ground_motion.model import Ground, Scenario
from ikata_hazard_plugin.engine.sources.scaling import SCALING_LAWS as OUR_LAWS
from ikata_hazard_plugin.formats.openquake.distributions import fields_of
from ikata_hazard_plugin.formats.openquake.ground_motion import EQUALS
from ikata_hazard_plugin.formats.openquake.sources import SCALING_LAWS
from ikata_hazard_plugin.formats.openquake.xml_tree import Node
from ikata_hazard_plugin.formats.parameters import split_weights


@pytest.mark.parametrize("imt", ["PGA", "SA(0.2)", "SA(1.0)"])
@pytest.mark.parametrize("name", EQUALS)
def test_models(name, imt):
    ours, kind = EQUALS[name]
    draw = np.random.default_rng(0).uniform
    mw, rake = draw(5, 8.4, 200).round(1), draw(-180, 180, 200)
    depth_km, km = draw(2, 120 if kind == "slab" else 45, 200), draw(1, 250, 200)
    more = {"ztor_km": depth_km - 1, "hypo_lon": 0 * km + 133, "hypo_lat": 0 * km + 33}
    extra = {"z1pt4": draw(0, 2000, 200), "lon": 0 * km + 132, "lat": 0 * km + 33}
    ground = Ground(draw(760 if "Sadigh" in name else 160, 1400, 200), None, None, extra)
    scenario = Scenario(kind, mw, depth_km, rake, km, more, "", ground)
    found = MODELS[ours].predict(imt, scenario) + [[1], [0]] * MODELS[ours].site_term(imt, ground)
    assert found == pytest.approx(openquake.model(name, name).predict(imt, scenario), abs=1e-5)


@pytest.mark.parametrize("name", SCALING_LAWS)
def test_scaling_laws(name):
    for mw, rake in np.random.default_rng(0).uniform((5, -180), (8.5, 180), (50, 2)):
        theirs_km2 = openquake.median_area_km2(name)(mw, rake)
        assert OUR_LAWS[SCALING_LAWS[name]].size_of(mw, rake) == pytest.approx(theirs_km2)


@pytest.mark.parametrize("width", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("top", [6.2, 6.5, 6.95, 7.0, 7.3])
def test_magnitude_distributions_where_a_limit_falls_on_half_a_bin(width, top):
    cases = {
        "YoungsCoppersmithMFD": (
            {"characteristicMag": top, "characteristicRate": 0.004, "binWidth": width},
            mfd.YoungsCoppersmith1985MFD.from_characteristic_rate(5, 1, top, 0.004, width),
        ),
        "truncGutenbergRichterMFD": (
            {"aValue": 3, "maxMag": top},
            mfd.TruncatedGRMFD(5, top, width, 3, 1),
        ),
    }
    for tag, (given, theirs) in cases.items():
        node = Node(
            tag,
            "",
            {key: str(value) for key, value in (given | {"minMag": 5, "bValue": 1}).items()},
        )
        found = fields_of(node, width)
        total = found.get("annual_rate") or sum(
            float(r) for _, r in split_weights(found["magnitude_rates"])
        )
        assert total == pytest.approx(sum(rate for _, rate in theirs.get_annual_occurrence_rates()))
