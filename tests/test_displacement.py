"""Whole displacement runs: geometry, the tree, maps and bad input."""

import itertools

import numpy as np
import pytest
from pyproj import Geod
from scipy.stats import norm

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.displacement.model import read_model
from ikata_hazard_plugin.analyses.displacement.parameters import SECTION
from ikata_hazard_plugin.cli import main
from ikata_hazard_plugin.engine.displacement.catalogue import DISTRIBUTED, PRINCIPAL
from ikata_hazard_plugin.engine.displacement.model import Earthquake
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.inputs import EXAMPLES, open_input
from support import column_of, fault, manifest_of, raster, rows_of, site, value_at, write_study

GEOD = Geod(ellps="WGS84")
LEVELS = np.array([0.01, 0.1, 1])


def at(along_km, east_km=0.0):
    """Beside a fault that runs north."""
    return list(GEOD.fwd(*GEOD.fwd(132.3, 33.3, 0, 1000 * along_km)[:2], 90, 1000 * east_km)[:2])


def straight(length_km=40, **values):
    return fault([at(0), at(length_km)], **{"magnitude": 7, "recurrence_years": 1000} | values)


def rates(tmp_path, faults, places, imt="total", statistic="mean", **options):
    study = write_study(tmp_path / "s.json", faults, sites=[site(*place) for place in places])
    api.displacement(
        study, tmp_path / "out", **{"levels": list(LEVELS), "surface_rupture": 1} | options
    )
    found = column_of(tmp_path / "out/curves.csv", "annual_rate", imt=imt, statistic=statistic)
    return found.reshape(len(places), -1)


def petersen_principal(mw, u):
    mean = np.minimum(1.7969 * mw + 8.5206 * u - 10.2855, 1.7658 * mw - 7.8962)
    sigma = np.where(u < (2.3893 - 0.0311 * mw) / 8.5206, 1.2906, 0.9624)
    return norm.sf(np.log(100 * LEVELS), mean, sigma)


def petersen_distributed(mw, r_m):
    occurs = np.where(
        r_m > 200,
        np.exp(2.5572) * np.maximum(r_m, 1) ** -1.0114,
        np.interp(r_m, (0, 100, 200), (0.90173, 0.18523, 0.066354)),
    )
    return occurs * norm.sf(
        np.log(100 * LEVELS), 1.4016 * mw - 0.1671 * np.log(np.maximum(r_m, 50)) - 6.7991, 1.1193
    )


def test_principal_needs_the_trace_in_the_footprint(tmp_path):
    places = [at(4), at(36, 0.049), at(20, -0.051), at(40.2)]
    found = rates(tmp_path, [straight()], places, "principal")
    assert found == pytest.approx(
        1e-3 * np.outer([1, 1, 0, 0], petersen_principal(7, 0.1)), rel=1e-4
    )


def test_distributed_is_by_distance_to_the_trace_or_its_tip(tmp_path):
    found = rates(
        tmp_path, [straight()], [at(20, 2), at(20, -2), at(43, 4), at(20, 26)], "distributed"
    )
    expected = 1e-3 * petersen_distributed(7, np.array([[2000], [2000], [5000], [np.inf]]))
    assert found == pytest.approx(expected, rel=2e-4, abs=0)


def test_the_hanging_wall_follows_the_dip_direction_not_the_drawing(tmp_path):
    def walls(trace, towards, **values):
        faults = [
            fault(
                trace,
                rake="normal",
                magnitude=6.5,
                recurrence_years=1,
                dip=60,
                dip_direction=towards,
                **values,
            )
        ]
        return rates(
            tmp_path, faults, [at(10, 1), at(10, -1)], distributed="youngs2003_form1", levels=1e-5
        )[:, 0]

    hanging, foot = walls([at(0), at(20)], "E")
    assert hanging == pytest.approx(0.07044, rel=1e-3)
    assert foot < hanging / 2
    assert walls([at(20), at(0)], "E") == pytest.approx([hanging, foot], rel=1e-5)
    assert walls([at(0), at(20)], "W") == pytest.approx([foot, hanging], rel=1e-5)
    top_edge = [at(0, 2 / 3**0.5), at(20, 2 / 3**0.5)]
    assert walls(top_edge, "E", trace_is="top_edge") == pytest.approx([hanging, foot], rel=1e-3)


@pytest.mark.parametrize("east_m", [0, 80, 250])
def test_mapping_accuracy_spreads_the_trace(tmp_path, east_m):
    faults, places = [straight(mapping_accuracy="inferred")], [at(20, east_m / 1000)]
    crossed = norm.cdf(east_m + 50, scale=72.69) - norm.cdf(east_m - 50, scale=72.69)
    assert rates(tmp_path, faults, places, "principal")[0] == pytest.approx(
        1e-3 * crossed * petersen_principal(7, 0.5), rel=1e-3
    )
    r_m = np.abs(east_m - norm.ppf((np.arange(20_000) + 0.5) / 20_000, scale=72.69))[:, None]
    assert rates(tmp_path, faults, places, "distributed")[0] == pytest.approx(
        1e-3 * petersen_distributed(7, r_m).mean(axis=0), rel=0.01
    )


@pytest.mark.parametrize(("along_km", "east_km"), [(3, 0), (20, 0), (31, 0.4), (10, -6), (44, 1)])
def test_floating_ruptures_against_a_fine_sum(tmp_path, along_km, east_km):
    faults = [straight(model="floating", magnitude=6.5, rupture_length_km=12)]
    x = (along_km - 28 * (np.arange(50_000)[:, None] + 0.5) / 50_000) / 12
    on_trace = ((x > 0) & (x < 1) & (east_km == 0)) * petersen_principal(6.5, np.minimum(x, 1 - x))
    r_m = 1000 * np.hypot(east_km, 12 * (x - np.clip(x, 0, 1)))
    for imt, each in (("principal", on_trace), ("distributed", petersen_distributed(6.5, r_m))):
        found = rates(tmp_path, faults, [at(along_km, east_km)], imt)[0]
        assert found == pytest.approx(1e-3 * each.mean(axis=0), rel=0.01, abs=0)


def test_the_tree_against_a_list_of_its_paths(tmp_path):
    nodes = [((-0.2, 0.3), (0.2, 0.7)), ((0.5, 0.2), (1, 0.5), (4, 0.3)), ((0.4, 0.5), (1, 0.5))]
    texts = [", ".join(f"{value} ({weight})" for value, weight in node) for node in nodes]
    options = dict(zip(("magnitude_offsets", "rate_factors", "surface_rupture"), texts))
    paths = sorted(
        (
            1e-3 * factor * breaks * float(petersen_distributed(7 + offset, 900.0)[1]),
            a * b * c,
            factor,
        )
        for (offset, a), (factor, b), (breaks, c) in itertools.product(*nodes)
    )
    values, weights, factors = np.array(paths).T
    for statistic in ("mean", "0.05", "0.5", "0.95"):
        found = rates(tmp_path, [straight()], [at(20, 0.9)], "total", statistic, **options)[0, 1]
        expected = (
            weights @ values
            if statistic == "mean"
            else values[np.argmax(weights.cumsum() >= float(statistic))]
        )
        assert found == pytest.approx(expected, rel=1e-4)
    swing = column_of(tmp_path / "out/tornado.csv", "annual_rate", node="rate")
    assert swing == pytest.approx(
        [np.average(values, weights=weights * (factors == f)) for f in (0.5, 1, 4)], rel=1e-4
    )


def test_a_rate_from_slip_follows_the_magnitude_branch(tmp_path):
    def plateau(offset):
        faults = [straight(recurrence_years="", slip_rate_mm_yr=1)]
        return rates(
            tmp_path, faults, [at(20)], "principal", magnitude_offsets=offset, levels=1e-5
        )[0, 0]

    assert plateau(0.2) / plateau(0) == pytest.approx(10**-0.3, rel=1e-5)


def test_a_bpt_fault_takes_its_rate_over_the_window(tmp_path):
    faults = [straight(occurrence="bpt", recurrence_years=3100, elapsed_years=4300)]
    rates(tmp_path, faults, [at(20)], levels=1e-5)
    assert column_of(tmp_path / "out/curves.csv", "probability", imt="principal") == pytest.approx(
        0.0916844, rel=1e-5
    )


def test_visini_takes_in_a_secondary_fault_that_has_no_rate(tmp_path):
    main_fault = straight(rake="normal", dip=60, dip_direction="E", recurrence_years=1)
    splay = fault([at(18, 2), at(22, 2)], name="S", rank="secondary", recurrence_years="")
    places = [at(20, 2), at(20, 2.5), at(10, 2)]
    under, beside, away = rates(tmp_path, [main_fault, splay], places, distributed="visini2025")[
        :, 1
    ]
    # The paper's Figure 13 has 0.35 with the fault under the site, and 0.0075 with none near.
    assert (under, away) == pytest.approx((0.35, 0.0075), rel=0.25)
    assert away < beside < under / 10


def test_the_permissible_displacement(tmp_path):
    rates(tmp_path, [straight()], [at(20, 2)], permissible_m=0.25, return_periods="1e5, 1e7")
    short, long = rows_of(tmp_path / "out/permissible.csv")
    assert (short["verdict"], long["verdict"]) == ("within", "exceeded")
    expected = (
        1e-3
        * np.exp(2.5572)
        * 2000**-1.0114
        * norm.sf(np.log(25), 1.4016 * 7 - 0.1671 * np.log(2000) - 6.7991, 1.1193)
    )
    assert float(long["annual_rate"]) == pytest.approx(expected, rel=1e-4)


def test_the_profile_crosses_the_fault_through_the_site(tmp_path):
    rates(tmp_path, [straight(dip=70, dip_direction="W")], [at(20, 1.5)])
    offset_km, lon, found = (
        column_of(tmp_path / "out/profiles.csv", k) for k in ("offset_km", "lon", "annual_rate")
    )
    assert (offset_km[0], offset_km[-1]) == pytest.approx((-3.5, 2), abs=1e-4)
    assert lon[0] == pytest.approx(at(20, 3.5)[0], abs=1e-6)
    r_m = 1000 * np.abs(offset_km)[:, None]
    expected = (
        1e-3 * (petersen_distributed(7, r_m) + (r_m <= 50) * petersen_principal(7, 0.5))[:, 1]
    )
    assert found == pytest.approx(expected, rel=2e-3)


def test_the_displacement_approach_needs_no_fault(tmp_path):
    options = {"approach": "displacement", "offset_m": 0.5, "offset_variation": 1}
    for rate in ({"slip_rate_mm_yr": 0.1}, {"recurrence_years": 5000}):
        assert rates(tmp_path, [], [at(0)], **options | rate)[0] == pytest.approx(
            np.exp(-LEVELS / 0.5) / 5000, rel=1e-5
        )


def test_the_kumamoto_example_gives_the_benchmarks_cases(shared, tmp_path):
    """The reference is at the nominal r and u. At the measured ones it is known to move by 8 %."""
    levels = "0.01, 0.1, 0.3, 1, 3, 10"
    command = [
        "displacement",
        str(EXAMPLES["kumamoto"]),
        "--out",
        str(tmp_path),
        "--region",
        "none",
    ]
    assert main([*command, "--levels", levels, "--picture"]) == 0
    assert (tmp_path / "site_1_tornado.png").exists()
    for row in rows_of(shared / "reference/displacement/kumamoto_computed.csv"):
        case, chain, *expected = row.values()
        if chain == "mossross":
            continue
        kind = "principal" if case in ("sens2", "sens3") else "distributed"
        model = {"petersen": "petersen2011", "youngs": "youngs2003"}.get(chain) or (
            "takao2013" if kind == "principal" else "takao2014"
        )
        if case == "base_tree_mean":
            found = column_of(
                tmp_path / "tornado.csv", "annual_rate", site="Base case", node=kind, branch=model
            )
            expected = expected[1:2]
        else:
            name = "Base case" if case == "base" else f"Sensitivity {case[-1]}"
            found = column_of(
                tmp_path / "curves_by_model.csv", "annual_rate", site=name, imt=kind, model=model
            )
        tolerance = 0.08 if case in ("sens1", "sens2") else 0.01
        assert found[:4] == pytest.approx(np.array(expected[:4], float), rel=tolerance, abs=0), row


def test_the_cell_size_leaves_the_value_at_a_point_unchanged(tmp_path):
    study = write_study(tmp_path / "s.json", [straight(mapping_accuracy="concealed")])
    maps = {}
    for mesh in ("250m", "50m", "10m"):
        api.displacement(
            study, tmp_path / mesh, mesh=mesh, region="132.29375,33.4,132.30625,33.4125"
        )
        maps[mesh] = np.array(
            [
                raster(tmp_path / mesh / name)[0]
                for name in ("rate_0.1m.tif", "displacement_10000000y.tif")
            ]
        )
    assert maps["10m"][:, 12::25, 12::25] == pytest.approx(maps["250m"], rel=1e-6, abs=0)
    assert maps["10m"][:, 2::5, 2::5] == pytest.approx(maps["50m"], rel=1e-6, abs=0)
    centre = (132.3 + 0.5 / 8000, 33.4 + 0.5 / 12000)
    (tmp_path / "sites.csv").write_text("lon,lat\n{},{}\n".format(*centre))
    api.displacement(study, tmp_path / "site", sites=tmp_path / "sites.csv")
    assert manifest_of(tmp_path / "site")["path_at_sites"] == "exact"
    for name in ("rate_0.1m", "displacement_100000y"):
        (exact,) = column_of(tmp_path / "site/site_values.csv", name)
        assert value_at(tmp_path / f"10m/{name}.tif", *centre) == pytest.approx(exact, rel=0.01)


FAMILIES = [
    *(
        (name, "none")
        for name in ("youngs2003_md", "petersen2011", "moss2011", "takao2013", "takao2013_grid")
    ),
    *(
        (name, "none")
        for name in ("moss2024_md", "chiou2025", "lavrentiadis2023_principal", "kuehn2024")
    ),
    *(
        ("none", name)
        for name in ("youngs2003", "petersen2011", "takao2014", "visini2025_c", "ferrario2021")
    ),
    *(("none", name) for name in ("moss2022", "nishizaka2026_split")),
]


@pytest.mark.parametrize(("principal", "distributed"), FAMILIES)
def test_tables_meet_the_contract_down_to_1e_10(tmp_path, principal, distributed):
    common = {"rake": "reverse", "dip": 50, "dip_direction": "E"}
    faults = [
        fault([at(0), at(15, 2), at(30)], magnitude=6.7, **common),
        fault([at(5, 3), at(15, 3)], name="S", rank="secondary", recurrence_years=""),
    ]
    study = open_input(str(write_study(tmp_path / "s.json", faults)))
    options = {
        "principal": principal,
        "distributed": distributed,
        "return_periods": "3e3, 1e4, 1e5, 1e6, 1e8",
    }
    settings, problems = SECTION.read(SECTION.effective(study, options))
    model = read_model(study, settings, problems, Progress())
    rng, trace = np.random.default_rng(3), model.setup.faults[0].trace
    along_km = np.concatenate([rng.uniform(0, 30.3, 80), [0, 0.002, 0.05, trace.length_km]])
    spread_km = rng.choice([0.05, 0.5, 6], 84) if principal == "none" else 0.01
    lon, lat = trace.frame.lift(trace.at(along_km) + rng.normal(size=(2, 84)) * spread_km).T
    exact, fast = (model.hazard(flag, Progress()).mean_rates(lon, lat) for flag in (True, False))
    assert (exact > 1e-10).sum() > 1500
    assert fast[exact > 1e-10] == pytest.approx(exact[exact > 1e-10], rel=0.02, abs=0)
    assert model.map_values(fast)[:5] == pytest.approx(model.map_values(exact)[:5], rel=0.01)


@pytest.mark.parametrize("name", DISTRIBUTED)
def test_every_distributed_model_runs_and_falls_with_distance(tmp_path, name):
    faults = [
        straight(
            rake="reverse",
            dip=45,
            dip_direction="E",
            model="floating",
            magnitude=6.8,
            mapping_accuracy="accurate",
        )
    ]
    found = rates(
        tmp_path,
        faults,
        [at(20, km) for km in (0.6, 3, 9)],
        principal="none",
        distributed=name,
        levels=0.05,
    )
    assert found[0] > found[1] > found[2] > 0


def test_takao_floats_ruptures_of_his_own_length(tmp_path):
    faults = [straight(60, model="floating", magnitude=6.8)]
    found = rates(tmp_path, faults, [at(30)], "principal", principal="takao2013")[0]
    each = PRINCIPAL["takao2013"].exceedance(
        Earthquake(6.8, "", 21.38), (np.arange(500) + 0.5) / 500, LEVELS
    )
    assert found == pytest.approx(1e-3 * each.mean(axis=0) * 21.38 / (60 - 21.38), rel=1e-3)


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        ({}, {"principal": "kuehn2024", "distributed": "youngs2003"}, "kuehn2024.*twice"),
        ({}, {"principal": "none", "distributed": "none"}, "both none"),
        ({}, {"distributed": "nurminen2020"}, "Use visini2025"),
        ({}, {"distributed": "visini2025"}, "no coefficients for the style of F"),
        ({}, {"surface_rupture": "1.5"}, "surface_rupture.*0 to 1"),
        ({}, {"rate_factors": "1 (0.5), 3 (0.6)"}, "add up to 1.1"),
        ({}, {"region": "140,35,140.1,35.1"}, "Region: No source is within"),
        ({}, {"approach": "displacement", "offset_m": 1}, "recurrence_years or slip_rate_mm_yr"),
        ({}, {"approach": "displacement", "recurrence_years": 100}, "needs offset_variation"),
        ({"sites": [site(140, 35, name="S")]}, {}, "within 25 km of S"),
        ({"sites": [site(*at(5), name="S", only_faults="F; G")]}, {}, "Site 'S'.*no source: G"),
        ({"faults": [straight(dip=45)]}, {}, "Fault 'F'.*dip_direction"),
        ({"faults": [straight(mapping_accuracy="good")]}, {}, "Fault 'F': mapping_accuracy"),
        ({"faults": [straight(capable="no")]}, {}, "no fault that can offset"),
    ],
)
def test_bad_input(tmp_path, study, options, words):
    path = write_study(
        tmp_path / "s.json", **{"faults": [straight()], "sites": [site(*at(5))]} | study
    )
    with pytest.raises(api.InputError, match=words):
        api.displacement(path, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "With no mapping_accuracy"),
        ({"distributed": "youngs2003"}, "those for 500 m are used"),
        ({"principal": "youngs2003"}, "beyond its data, which cover normal faults (by F)"),
        ({"magnitude_offsets": 0.8}, "Mw 6.5 to 7.5 (by F)"),
        ({"principal": "petersen2011 (0.5), chiou2025 (0.5)"}, "predict different displacements"),
        ({"principal": "lavrentiadis2023"}, "off the trace the hazard is 0"),
        ({}, "2.5 km from a fault (at 1)"),
    ],
)
def test_warning(tmp_path, options, words):
    path = write_study(tmp_path / "s.json", [straight()], sites=[site(*at(5, 4))])
    assert words in "\n".join(api.displacement(path, tmp_path / "out", **options).warnings)


def test_warnings_of_distance_count_only_a_sites_own_faults(tmp_path):
    faults = [straight(), fault([at(0, 40), at(40, 40)], name="G", magnitude=7)]
    sites = [
        site(*at(5, 4), name="Cut off", only_faults="G"),
        site(*at(5, 1), name="Near", only_faults="F"),
    ]
    path = write_study(tmp_path / "s.json", faults, sites=sites)
    warnings = "\n".join(api.displacement(path, tmp_path / "out").warnings)
    assert not column_of(tmp_path / "out/curves.csv", "annual_rate", site="Cut off").any()
    assert "within 25 km of Cut off, so the hazard there is zero" in warnings
    assert "from a fault (at" not in warnings
