"""The accuracy contract: map values within 1 %, probabilities within 2 % down to a rate of 1e-5."""

from dataclasses import replace

import numpy as np
import pytest

from contract import misfit
from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.geometry.mesh import JIS_MESHES, Mesh
from ikata_hazard_plugin.engine.ground_motion import MODELS
from ikata_hazard_plugin.engine.ground_motion.model import Ground
from ikata_hazard_plugin.engine.hazard.exact import ExactHazard
from ikata_hazard_plugin.engine.hazard.fast import FastHazard
from ikata_hazard_plugin.engine.hazard.routing import Means
from ikata_hazard_plugin.engine.hazard.total import HazardSum
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.ruptures import Discretisation, Setting
from ikata_hazard_plugin.engine.sources.scaling import SCALING_LAWS
from ikata_hazard_plugin.engine.sources.zone import Mechanism, Zone
from support import (
    SQUARE,
    engine_fault,
    fault,
    manifest_of,
    raster,
    request,
    site_rates,
    write_study,
    zone,
)

# Four tiles meet at 132.0 E, 33.6 N, and the traces cross their edges.
BOUNDS = (131.75, 33.4, 132.3, 33.8)
TRACE = [[131.85, 33.5], [132.0, 33.6], [132.2, 33.63]]


def engine_zone(**values):
    usual = {"annual_rate": 0.05, "b_value": 0.9, "min_magnitude": 5.5, "max_magnitude": 6.8}
    return Zone("Z", (np.array(SQUARE),), **usual | {"depths_km": ((8, 1),)} | values)


FINITE = {"scaling_law": SCALING_LAWS["wells1994"], "top_km": 1, "bottom_km": 18}
NANKAI = {"tectonic_type": "interface", "magnitude": 8.3, "annual_rate": 1 / 100}
NANKAI |= {"aperiodicity": 0.2, "elapsed_years": 80, "top_km": 8, "bottom_km": 28, "dip": 8}
SCALED = [
    replace(MODELS[name], median_factor=median, sigma_factor=sigma)
    for name in ("morikawa2013", "zhao2016", "kanno2006")
    for median, sigma in ((0.7, 1), (1.4, 1), (1.4, 0.8))
]
MIXED = replace(request(("PGA",)), models={"crustal": tuple((each, 1 / 9) for each in SCALED)})
CASES = {
    "surface fault": ([engine_fault(TRACE, top_km=0)], request(("PGV", "JMA")), {}),
    "dipping and frequent": (
        [engine_fault(TRACE, dip=30), engine_fault(annual_rate=0.02)],
        request(("PGA", "SA(1.0)"), ("zhao2006", "morikawa2013_nied")),
        {},
    ),
    "floating": (
        [engine_fault(TRACE, dip=60, top_km=0, model="youngs_coppersmith", min_magnitude=6)],
        request(),
        {},
    ),
    "renewal, varied ground": (
        [engine_fault(TRACE, aperiodicity=0.24, elapsed_years=700)],
        request(("JMA",), ("si1999_nied", "morikawa2013")),
        {"varied_ground": True},
    ),
    "equivalent distance": (
        [engine_fault(TRACE, dip=45), engine_zone(**FINITE, min_magnitude=6.6)],
        request(crustal=("si1999_xeq",)),
        {"count": 20},
    ),
    "cut-off in the map": ([engine_fault(TRACE), engine_zone()], request(cutoff_km=20), {}),
    "hard truncation": (
        [engine_fault(TRACE, annual_rate=6e-5), engine_fault()],
        request(truncation=2),
        {"varied_ground": True},
    ),
    "shallow points": ([engine_zone(depths_km=((3, 1),))], request(truncation=99), {}),
    "zone with strikes": (
        [
            engine_zone(
                **FINITE, mechanisms=((Mechanism(60, 45, 90), 0.5), (Mechanism(None, 90, 0), 0.5))
            )
        ],
        request(),
        {"count": 30},
    ),
    "three types": (
        [
            engine_fault(TRACE),
            engine_fault([[132, 31.7], [135, 32.4]], **NANKAI),
            engine_zone(tectonic_type="slab", depths_km=((50, 1),)),
        ],
        request(("JMA",), interface=("si1999_nied",), slab=("morikawa2013",)),
        {"varied_ground": True},
    ),
    # The trough's truncation meets a rate near 1e-5 from the fault somewhere on this map.
    "frequent beside rare": (
        [engine_fault(TRACE, annual_rate=3e-5), engine_fault([[132, 31.7], [135, 32.4]], **NANKAI)],
        request(("PGV", "JMA"), interface=("si1999_nied",)),
        {"varied_ground": True, "count": 400},
    ),
    "frequent floating beside rare": (
        [
            engine_fault(TRACE, annual_rate=3e-5, magnitude=7.5),
            engine_fault(TRACE, annual_rate=5e-3, model="floating", magnitude=6.5),
        ],
        request(),
        {"varied_ground": True, "count": 400},
    ),
    "site classes": (
        [engine_fault(TRACE, dip=50), engine_zone(**FINITE, min_magnitude=6.4)],
        request(("SA(0.2)",), ("zhao2016",)),
        {"varied_ground": True, "count": 30},
    ),
    "soft soil and Rjb": (
        [engine_fault(TRACE, dip=35, top_km=0), engine_zone()],
        request(("PGA",), ("boore2014",)),
        {"varied_ground": True, "count": 30, "mesh": JIS_MESHES["500m"]},
    ),
    "linear and nonlinear soil, with scaled branches": (
        [engine_fault(TRACE, dip=50), engine_fault(annual_rate=0.01), engine_zone()],
        MIXED,
        {"varied_ground": True, "count": 30, "mesh": JIS_MESHES["500m"]},
    ),
    "Noda by cells and by disc": (
        [engine_fault(TRACE, dip=60), engine_zone(annual_rate=0.01)],
        request(("SA(0.3)",), ("noda2002_inland", "noda2002_disc")),
        {"count": 30},
    ),
    "anomalous intensity": (
        [
            engine_zone(
                tectonic_type="slab",
                depths_km=((45, 0.5), (90, 0.5)),
                setting=Setting(plate="philippine"),
            )
        ],
        request(slab=("si1999_nied", "morikawa2013")),
        {"count": 30},
    ),
    "branches": (
        [
            engine_fault(TRACE, dip=dip, setting=Setting(when=frozenset({("dip", name)})))
            for name, dip in (("steep", 90), ("gentle", 40))
        ],
        replace(request(), nodes={"dip": {"steep": 0.7, "gentle": 0.3}}),
        {"count": 30},
    ),
    "1 km": ([engine_fault(TRACE), engine_zone()], request(), {"mesh": JIS_MESHES["1km"]}),
    "50 m": ([engine_fault(TRACE, top_km=0)], request(), {"mesh": Mesh(2000, 2000), "count": 8}),
    "numpy": (
        [
            engine_fault(TRACE, dip=50, annual_rate=5e-4),
            engine_fault(annual_rate=0.01),
            engine_zone(),
        ],
        request(),
        {"kernels": "numpy"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_contract(case):
    specs, wanted, options = CASES[case]
    found = misfit(specs, wanted, BOUNDS, **options)
    assert found.compared > 1000
    assert found.holds, found


def test_each_source_and_branch_on_mixed_soil_models():
    specs = [engine_fault(TRACE, dip=50), engine_zone()]
    sources = [source for spec in specs for source in spec.sources(Discretisation())]
    for vs30_m_s in (150.0, 900.0):
        found, expected = (
            np.array(
                [t.rates for t in hazard.terms_at(132.3, 33.5, Ground(np.array([vs30_m_s])), 50)]
            )
            for hazard in (
                HazardSum(sources, MIXED, Means(exact), Progress()) for exact in (False, True)
            )
        )
        assert found[expected > 1e-5] == pytest.approx(expected[expected > 1e-5], rel=0.01)


def test_crowded_sites_meet_the_contract():
    lon, lat = np.random.default_rng(2).uniform(BOUNDS[:2], BOUNDS[2:], (20_000, 2)).T
    specs, wanted = [engine_fault(TRACE, dip=50), engine_zone()], request()
    sources = [source for spec in specs for source in spec.sources(Discretisation())]
    fast = site_rates(FastHazard(sources, wanted, None, Progress()), wanted, lon, lat)[:300]
    exact = site_rates(ExactHazard(sources, wanted, Progress()), wanted, lon[:300], lat[:300])
    assert fast[exact >= 1e-5] == pytest.approx(exact[exact >= 1e-5], rel=0.02)


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("maps")
    faults = [
        fault(TRACE, dip=60, dip_direction="N", model="floating", magnitude=6.5),
        fault(name="G", occurrence="bpt", elapsed_years=800),
    ]
    study = write_study(folder / "s.json", faults, [zone()], region="131.9,33.5,132.2,33.7")

    def run(**options):
        api.run(study, folder / "out", **options)
        names = ("PGV_level_2pct_50y.tif", "JMA_probability_6-lower_50y.tif")
        assert manifest_of(folder / "out")["kernels"] == options.get("kernels", "numba")
        return np.array([raster(folder / "out" / name)[0] for name in names])

    return run


def test_threads_change_no_bit(mapped):
    assert np.array_equal(mapped(threads=1), mapped(threads=3))


def test_the_region_changes_no_bit(mapped):
    assert np.array_equal(mapped()[:, 24:48, 32:64], mapped(region="132.0,33.6,132.1,33.65"))


def test_the_fallback_gives_the_same_maps(mapped):
    assert mapped(kernels="numpy") == pytest.approx(mapped(), rel=1e-4)
