"""The models against their authors' curves, fdhpy, and values worked out apart from this code."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from ikata_hazard_plugin.engine.displacement.catalogue import DISTRIBUTED, PRINCIPAL
from ikata_hazard_plugin.engine.displacement.evaluation import Exact
from ikata_hazard_plugin.engine.displacement.model import Earthquake, Situation
from ikata_hazard_plugin.engine.displacement.placement import along_fault
from ikata_hazard_plugin.engine.displacement.site_evidence import Offsets
from ikata_hazard_plugin.engine.displacement.surface_rupture import SURFACE_RUPTURE
from ikata_hazard_plugin.engine.displacement.visini2025 import principal_throw_m
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.magnitudes import Exponential, Scale
from support import rows_of

SIX_LEVELS = np.array([0.01, 0.1, 0.3, 1, 3, 10])
# The IAEA benchmark: length, magnitude, annual rate and the site's nominal u.
KUMAMOTO = {
    "uto": (22, 6.5, 1.89e-4, 0.23),
    "futagawa_uto": (46, 6.9, 1.28e-5, 0.37),
    "uto_uhn": (54, 7.0, 3.53e-5, 0.10),
    "futagawa_uto_uhn": (78, 7.2, 1.28e-5, 0.37),
    "suizenji": (5.4, 5.8, 2.33e-4, 0.39),
}
FOUR = list(KUMAMOTO)[:4]
R_KM = {"base": 5.22, "sens1": 0.6, "sens4": 10}


def breaks(rule, mw, style="strike_slip"):
    return SURFACE_RUPTURE[rule].probability(mw, style) if isinstance(rule, str) else rule


def principal(name, mw, x, levels, style="strike_slip", length_km=40):
    quake = Earthquake(mw, style, length_km)
    return PRINCIPAL[name].exceedance(quake, np.array([x]), np.array(levels, float))[0]


def terms(name, mw, r_km, hanging=True, style="strike_slip", footprint_m=100, **extras):
    extras = {key: np.array([value]) for key, value in extras.items()}
    at = Situation(np.array([float(r_km)]), np.array([hanging]), np.array([0.5]), **extras)
    return DISTRIBUTED[name].terms(Earthquake(mw, style, 40, 60, 1.9), at, footprint_m)


def distributed(name, mw, r_km, levels, **options):
    evaluate = Exact(np.array(levels, float), Progress())
    each = [evaluate.total([term])[0] for term in terms(name, mw, r_km, **options)]
    return -np.expm1(np.log1p(-np.array(each)).sum(axis=0))


def kumamoto(case, sources, rule, names, levels, offset=0.0):
    total = 0
    for length_km, mw, rate, u in map(KUMAMOTO.get, sources):
        if case in R_KM:
            chance = distributed(names[1], mw + offset, R_KM[case], levels)
        else:
            chance = principal(names[0], mw + offset, u, levels, length_km=length_km)
        total += rate * breaks(rule, mw + offset) * chance
    return total


def floating(name, mw, length_km, fault_km, site_km, levels, step_km=1):
    evaluate, quake = Exact(np.array(levels), Progress()), Earthquake(mw, "strike_slip", length_km)
    return along_fault(evaluate, PRINCIPAL[name], quake, fault_km, np.array([site_km]), step_km)[0]


@pytest.fixture(scope="module")
def sheet(shared):
    return shared / "reference/displacement"


def curve(path, value="annual_rate", **where):
    rows = [row for row in rows_of(path) if all(row[k] == v for k, v in where.items())]
    assert len(rows) >= 5
    return np.array([[row["d_m"], row[value]] for row in rows], float).T


def test_spot_values():
    near = pytest.approx
    assert (breaks("wells1993", 6.5), breaks("takao2013", 6.5)) == near((0.6973, 0.4551), abs=1e-4)
    names = ("petersen2011", "takao2014", "youngs2003_form1", "youngs2003_form2")
    occurrences = [terms(name, 6.5, 1)[0].occurrence[0] for name in names]
    assert occurrences == near([0.01192, 0.001667, 0.07044, 0.04248], rel=5e-4)
    names = ("petersen2011", "takao2013", "takao2014", "youngs2003")
    given_rupture = [
        distributed(n, 6.5, 1, [0.1])[0] / terms(n, 6.5, 1)[0].occurrence[0] for n in names
    ]
    assert given_rupture == near([0.1530, 0.8706, 0.7725, 0.5812], abs=1e-4)
    cases = (("takao2013", 20), ("takao2013", 5), ("takao2013_md", 20))
    on_break = [PRINCIPAL[n].on_break(7, km, np.array([0.3]), np.ones(1))[0, 0] for n, km in cases]
    assert on_break == near([0.432, 0.389, 0.514], abs=6e-4)
    assert [principal("petersen2011", 7, u, [1])[0] for u in (0.1, 0.4)] == near(
        [0.129, 0.442], abs=6e-4
    )
    assert principal("moss2011_md", 7, 0.25, [3]) == near(0.097, abs=6e-4)


def test_takaos_chance_that_the_break_covers_the_site():
    assert principal("takao2013", 6.5, 5.06 / 22, [1e-9], length_km=22) == pytest.approx(
        0.4805, abs=1e-4
    )
    assert PRINCIPAL["takao2013"].rupture_length_km(6.8) == pytest.approx(21.38, abs=0.005)
    # The paper's worked example prints 0.784 and 0.751.
    assert breaks("takao2013", 6.8) == pytest.approx(0.784, abs=5e-4)
    assert floating("takao2013_grid", 6.8, 21, 22, 11.0, [1e-9]) == pytest.approx(0.7505, abs=1e-4)


def test_petersens_hand_check():
    rate = breaks("wells1993", 7) / 140 * principal("petersen2011", 7, 0.5, [1.289])[0]
    assert -np.expm1(-50 * rate) == pytest.approx(0.1, rel=1e-3)


def test_visinis_example():
    assert principal_throw_m(Earthquake(7, "normal", 40, 60), 0.5) == pytest.approx(1.42, abs=0.005)
    in_slice = 1 / (1 + np.exp(5.863104 - 0.950792 * 7 + 0.000891 * 2000))
    (term,) = terms("visini2025", 7, 2, style="normal")
    assert term.occurrence[0] / in_slice == pytest.approx(0.0466, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "hanging", "extras", "occurrence"),
    [
        ("ferrario2021", True, {}, 1 / (1 + np.exp(2.254) * 2**1.175)),
        ("ferrario2021_conservative", False, {}, 1 / (1 + np.exp(2.505) * 2**1.181)),
        ("moss2022", True, {}, np.exp(-3.9)),
        ("moss2022", False, {}, np.exp(-4.4)),
        (
            "nishizaka2026",
            True,
            {"plane_km": 5, "mapped_km": 1},
            1 / (1 + np.exp(-5.05) * 12.66**3.32 * 1.0022**0.569),
        ),
    ],
)
def test_occurrence_at_2_km_from_the_printed_equations(name, hanging, extras, occurrence):
    (term,) = terms(name, 7, 2, hanging, **extras)
    assert term.occurrence[0] == pytest.approx(occurrence, rel=1e-4)


def test_nishizaka_and_moss_scale_their_displacements_as_published():
    extras = {"plane_km": 5, "mapped_km": 1}
    given_rupture = distributed("nishizaka2026", 7, 5, [1e-9, 0.2], **extras)
    assert given_rupture[1] / given_rupture[0] == pytest.approx(
        np.exp(-0.2 / (1.9 * 0.808 / 2.3 * np.exp(-1.26)))
    )
    expected = np.exp(-3.9) * principal(
        "moss2022_md", 7, 0.5, SIX_LEVELS[:4] / (0.43 * np.exp(-0.8))
    )
    assert distributed("moss2022", 7, 2, SIX_LEVELS[:4]) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "expected_cm"), [("moss2011", (70, 102)), ("wells1993", (96, 133))]
)
def test_moss_and_ross_los_osos(rule, expected_cm):
    """The paper has 55, 105, 95 and 142 cm. These are what two other implementations find."""
    magnitudes, scale = Exponential(5, 7, 0.8), Scale(1.5, 9.05)
    mw, share = magnitudes.bins(0.01, scale)
    mw += 0.05 / 1.5  # back from this project's moment constant to the paper's
    levels = np.geomspace(0.3, 3, 200)
    rates = 0.01151 * sum(
        p * breaks(rule, m) * principal("moss2011", m, 0.25, levels) for m, p in zip(mw, share)
    )
    found = np.interp(np.log1p(-np.array([0.02, 0.01])) / 50, -rates, 100 * levels)
    assert found == pytest.approx(expected_cm, abs=1)


FDHPY = {
    ("youngs2003", "d/ad"): "youngs2003_all",
    ("youngs2003", "d/md"): "youngs2003_all_md",
    ("petersen2011", "elliptical"): "petersen2011_elliptical",
    ("petersen2011", "quadratic"): "petersen2011_quadratic",
    ("mossross2011", "d/ad"): "moss2011",
    ("mossross2011", "d/md linear"): "moss2011_md",
    ("moss2024", "d/ad table complete"): "moss2024",
    ("moss2024", "d/md table complete"): "moss2024_md",
    ("moss2024", "d/ad regression all"): "moss2022_all",
    ("moss2024", "d/md regression all"): "moss2022_all_md",
    ("chiou2025", "model7"): "chiou2025",
    **{("chiou2025", f"model8.{k}"): f"chiou2025_8.{k}" for k in (1, 2, 3)},
    ("lavrentiadis2023", "aggregate"): "lavrentiadis2023",
    ("lavrentiadis2023", "sum-of-principal"): "lavrentiadis2023_principal",
    ("kuehn2024", "mean"): "kuehn2024_mean",
    ("kuehn2024", "median"): "kuehn2024_median",
}


@pytest.mark.parametrize(
    ("name", "style", "mw", "x", "expected"),
    [
        ("youngs2003_all", "normal", 6.8, 0.35, 0.392541),
        ("petersen2011_elliptical", "strike_slip", 6.8, 0.35, 0.335479),
        ("moss2011", "reverse", 6.8, 0.35, 0.446165),
        ("moss2024", "reverse", 6.8, 0.35, 0.386119),
        ("chiou2025", "strike_slip", 6.8, 0.35, 0.34511),
        ("lavrentiadis2023", "reverse", 6.8, 0.35, 0.53317),
        ("lavrentiadis2023_principal", "normal", 6.8, 0.35, 0.294619),
        ("kuehn2024_mean", "strike_slip", 6.8, 0.35, 0.475198),
    ],
)
def test_fdhpy_check_values_at_1_m(name, style, mw, x, expected):
    assert principal(name, mw, x, [1], style) == pytest.approx(expected, rel=1e-3)


def test_every_row_of_fdhpy(sheet):
    rows = rows_of(sheet / "ref_principal_fdhpy.csv")
    assert len(rows) == 390
    for row in rows:
        name, style = FDHPY[row["model"], row["variant"]], row["style"].replace("-", "_")
        found = principal(name, float(row["mag"]), float(row["x_over_L"]), SIX_LEVELS, style)
        expected = np.array([value or "nan" for value in list(row.values())[5:]], float)
        tolerance = {"d/ad": 1e-3, "d/md": 0.02}.get(row["variant"][:4], 1e-4)
        # fdhpy cuts its integral at 6 sigma, which shows below 1e-5.
        tolerances = np.where((expected < 1e-5) & (tolerance == 1e-3), 0.01, tolerance)
        assert (np.abs(found / expected - 1) <= tolerances)[np.isfinite(expected)].all(), row


TEAMS = {
    "P11": ("wells1993", ("petersen2011", "petersen2011")),
    "T13": ("takao2013", ("takao2013", "takao2014")),
    "C24": ("wells1993", ("chiou2025",)),
    "L23": (0.85, ("lavrentiadis2023_principal",)),
    "K24": (1.0, ("kuehn2024",)),
    "K24mean": (1.0, ("kuehn2024_mean",)),
}


def team_curve(case, sources, team, levels):
    rule, names = TEAMS[team]
    if sources == "floating":
        name, length_km = ("takao2013_grid", 22) if team == "T13" else (names[0], 20)
        return 6.42e-4 * breaks(rule, 6.5) * floating(name, 6.5, length_km, 78, 29.0, levels)
    if sources == "tree":
        either = sum(team_curve(case, source, team, levels) for source in ("uto", "floating"))
        return either / 2 + kumamoto(case, FOUR[1:], rule, names, levels)
    return kumamoto(case, FOUR if sources == "four_sources" else [sources], rule, names, levels)


@pytest.mark.parametrize(
    ("case", "sources", "team", "tolerance", "up_to_m"),
    [
        ("base", "uto", "P11", 0.01, 10),
        ("base", "uto", "T13", 0.03, 10),
        ("sens1", "suizenji", "P11", 0.05, 10),
        ("sens1", "suizenji", "T13", 0.05, 10),
        ("sens4", "four_sources", "P11", 0.04, 10),
        ("sens4", "four_sources", "T13", 0.04, 10),
        ("sens2", "uto", "P11", 0.06, 10),
        ("sens2", "uto", "T13", 0.05, 10),
        ("sens2", "uto", "C24", 0.05, 1),
        ("sens2", "uto", "L23", 0.07, 1),
        *(("sens2", sources, "K24", 0.005, 10) for sources in ("uto", "floating", "tree")),
        *(("sens2", sources, "K24mean", 0.005, 10) for sources in (*FOUR, "floating", "tree")),
        *(("sens3", "suizenji", team, 0.005, 10) for team in ("K24", "K24mean")),
    ],
)
def test_the_teams_of_the_iaea_benchmark(sheet, case, sources, team, tolerance, up_to_m):
    levels, expected = curve(
        sheet / "kumamoto_published.csv", case=case, sources=sources, team=team
    )
    found, some = team_curve(case, sources, team, levels), levels <= up_to_m * 1.01
    assert found[some] == pytest.approx(expected[some], rel=tolerance, abs=0)


@pytest.mark.parametrize(("team", "rule", "known"), [("T13", 1, 0.021), ("L23", 0.85, 0.16)])
def test_two_floating_cases_miss_by_as_much_as_another_implementation(sheet, team, rule, known):
    """These teams' choices are undocumented. L23 is low even if every event breaks the surface."""
    where = {"case": "sens2", "sources": "floating", "team": team}
    levels, expected = curve(sheet / "kumamoto_published.csv", **where)
    misfits = np.abs(team_curve("sens2", "floating", team, levels) / rule / expected - 1)
    assert misfits[levels <= 1].max() == pytest.approx(known, abs=0.005)


def test_the_five_cases_and_the_tree_as_computed_apart(sheet):
    chains = {
        "petersen": TEAMS["P11"],
        "takao": TEAMS["T13"],
        "mossross": ("moss2011", ("moss2011",)),
    }
    chains["youngs"] = ("wells1993", ("youngs2003", "youngs2003"))
    for row in rows_of(sheet / "kumamoto_computed.csv"):
        case, chain, *expected = row.values()
        branches = (
            [(-0.2, 0.2 * 19 / 15), (0, 0.6 * 19 / 15), (0.2, 0.2 * 19 / 15)]
            if "tree" in case
            else [(0, 1)]
        )
        sources = ["suizenji"] if case in ("sens1", "sens3") else FOUR
        found = sum(
            w * kumamoto(case.split("_")[0], sources, *chains[chain], SIX_LEVELS, m)
            for m, w in branches
        )
        assert found == pytest.approx(np.array(expected, float), rel=2e-3, abs=0), row


@pytest.mark.parametrize("mw", [6.6, 6.8, 7.0])
def test_takaos_figure_11a(sheet, mw):
    levels, expected = curve(sheet / "takao2013_fig11.csv", curve=f"M{mw}")
    length_km = min(PRINCIPAL["takao2013_grid"].rupture_length_km(mw), 22)
    found = (
        breaks("takao2013", mw)
        / 30_000
        * floating("takao2013_grid", mw, length_km, 22, 11.0, levels)
    )
    assert found == pytest.approx(expected, rel=0.06, abs=0)


def test_takaos_figure_11b(sheet):
    faults = dict(
        zip(("fault1", "fault2", "fault3", "fault4"), itertools.product((5, 10), (3e3, 3e4)))
    )
    for name in (*faults, "sum"):
        levels, expected = curve(sheet / "takao2013_fig11.csv", curve=name)
        counted = faults.values() if name == "sum" else [faults[name]]
        found = sum(distributed("takao2013", 6.8, r_km, levels) / years for r_km, years in counted)
        assert breaks("takao2013", 6.8) * found == pytest.approx(expected, rel=0.06, abs=0)


@pytest.mark.parametrize(
    ("combinations", "name", "secondary_km"),
    [("A", "visini2025", np.inf), ("AB", "visini2025", 0.5), ("ABC", "visini2025_c", 0.5)],
)
def test_visinis_figure_13(sheet, combinations, name, secondary_km):
    path = sheet / "visini2025_fig13.csv"
    levels, expected = curve(path, "conditional_probability", combinations=combinations)
    found = distributed(name, 7, 2, levels, style="normal", secondary_km=secondary_km)
    assert found == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize(
    "name", [name for name in PRINCIPAL if name not in ("kuehn2024", "takao2013_grid")]
)
@given(mw=st.floats(5, 8.5), x=st.floats(0, 1))
def test_principal_curves_fall_and_do_not_mind_which_end_is_first(name, mw, x):
    found = principal(name, mw, x, SIX_LEVELS)
    assert ((found >= 0) & (found <= 1 + 1e-9)).all()
    assert (np.diff(found) <= 1e-12).all()
    assert principal(name, mw, 1 - x, SIX_LEVELS) == pytest.approx(found, abs=2e-3)


@given(
    st.sampled_from(["gamma", "lognormal", "youngs2003", "takao2013"]),
    st.floats(0.1, 5),
    st.floats(0.2, 1.5),
    st.floats(0, 1),
)
def test_the_area_under_the_offsets_curve_is_their_mean(
    distribution, typical_m, variation, position
):
    offsets = Offsets(distribution, typical_m, variation, position)
    area_m = quad(lambda level: offsets.exceedance(np.array([level]))[0], 0, np.inf)[0]
    assert area_m == pytest.approx(offsets.mean_m, rel=1e-5)
