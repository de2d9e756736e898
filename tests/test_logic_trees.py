"""Trees are held against running each of their paths as a study without branches."""

import itertools
import math

import numpy as np
import pytest

from contract import misfit_of_study
from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses import tree_outline
from ikata_hazard_plugin.engine.hazard.spread import Moments
from ikata_hazard_plugin.engine.hazard.terms import Term
from ikata_hazard_plugin.formats.inputs import open_input
from support import column_of, fault, segment, site, write_study, zone

COMMON = {"sites": [site()], "region": "none", "imt": "PGV"}
LEVELS = "1, 3, 10, 20, 40, 80, 160, 320, 640"
FRACTIONS = (0.05, 0.16, 0.5, 0.84, 0.95)
CHOICES = {
    "bottom": ("14", "18"),
    "process": ("bpt", "poisson"),
    "alpha": ("0.2", "0.5"),
    "include": ("yes", "no"),
    "recurrence": ("150", "900"),
    "linkage": ("allocation", "nucleation"),
    "largest": ("6", "7"),
    "models": ("si1999_nied", "morikawa2013"),
    "median": ("0.7", "1.4"),
    "sigma": ("0.8", "1.2"),
}
SHARED = ("bottom", "process", "alpha")


def write(path, t, tree=None):
    timing = {"occurrence": t["process"], "aperiodicity": t["alpha"], "elapsed_years": 140}
    plane = {"dip": 90, "rake": 180, "top_km": 2, "bottom_km": t["bottom"]}
    return write_study(
        path,
        [fault(include=t["include"], recurrence_years=t["recurrence"], **plane, **timing)],
        [zone(max_magnitude=t["largest"], scaling_law="point")],
        fault_zones=[
            {"name": "L", "recurrence_years": 300, "linkage": t["linkage"], **plane, **timing}
        ],
        segments=[segment(k, fault_zone="L") for k in (1, 2)],
        tree=tree or {},
        crustal_models=t["models"],
        median_factors=t["median"],
        sigma_factors=t["sigma"],
        **COMMON,
    )


def random_tree(seed):
    """Weights by node: five of them uncertain."""
    rng = np.random.default_rng(seed)
    uncertain = rng.choice(list(CHOICES), 5, replace=False)
    weights = {name: round(rng.uniform(0.1, 0.9), 3) for name in uncertain}
    return {
        name: {a: weights[name], b: round(1 - weights[name], 3)} if name in weights else {a: 1}
        for name, (a, b) in CHOICES.items()
    }


def enumerated(folder, nodes):
    curves, weights = [], []
    for path in itertools.product(*(each.items() for each in nodes.values())):
        texts = dict(zip(nodes, (branch for branch, _ in path)))
        api.run(
            write(folder / "path.json", texts), folder / "path", years=50, exact=True, levels=LEVELS
        )
        curves.append(column_of(folder / "path/curves.csv", "probability"))
        weights.append(math.prod(weight for _, weight in path))
    return np.array(curves), np.array(weights)


def fractile(curves, weights, fraction):
    order = curves.argsort(axis=0)
    rows = (weights[order].cumsum(axis=0) < fraction - 1e-9).sum(axis=0)
    return np.take_along_axis(curves, order, 0)[rows.clip(0, len(curves) - 1), range(len(rows))]


@pytest.mark.parametrize("seed", range(4))
def test_mean_and_fractiles_agree_with_every_path(tmp_path, seed):
    nodes = random_tree(seed)
    curves, weights = enumerated(tmp_path, nodes)
    texts = {n: ", ".join(f"{b} ({w})" for b, w in each.items()) for n, each in nodes.items()}
    shared = {"bottom": nodes["bottom"], "process": nodes["process"]}
    shared["alpha under process: bpt"] = nodes["alpha"]
    study = write(tmp_path / "s.json", texts | {name: f"@{name}" for name in SHARED}, shared)
    api.run(study, tmp_path / "mean", years=50, exact=True, levels=LEVELS)
    mean = column_of(tmp_path / "mean/curves.csv", "probability")
    assert mean == pytest.approx(weights @ curves, rel=1e-4, abs=1e-12)

    api.uncertainty(study, tmp_path / "all", years=50, exact=True, levels=LEVELS)
    for fraction in FRACTIONS:
        found = column_of(tmp_path / "all/curves.csv", "probability", statistic=f"{fraction:g}")
        assert found == pytest.approx(fractile(curves, weights, fraction), rel=1e-4, abs=1e-12)


def test_shares_of_the_variance_by_hand(tmp_path):
    """One rate is twice as uncertain as the other, so it has four fifths."""
    rates = {"F": "1000 (0.5), 2000 (0.5)", "G": "500 (0.5), 1000 (0.5)"}
    faults = [fault(name=name, recurrence_years=text) for name, text in rates.items()]
    study = write_study(tmp_path / "s.json", faults, **COMMON)
    api.uncertainty(study, tmp_path / "o", years=1, exact=True)
    found = column_of(tmp_path / "o/variance.csv", "share", annual_rate="0.0001")
    assert sorted(found) == pytest.approx([0, 0.2, 0.8], abs=1e-3)


@pytest.mark.parametrize("varied_ground", [False, True])
def test_the_map_of_a_whole_tree_keeps_the_contract(tmp_path, varied_ground):
    texts = {name: f"{a} (0.4), {b} (0.6)" for name, (a, b) in CHOICES.items()}
    study = write(tmp_path / "s.json", texts)
    found = misfit_of_study(study, (132.1, 33.35, 132.6, 33.7), 30, varied_ground)
    assert found.compared > 2000
    assert found.holds, found


def many_faults(tmp_path, count):
    rates = "500 (0.2), 2000 (0.5), 9000 (0.3)"
    traces = ([[132.1, 33.3 + k / 40], [132.5, 33.3 + k / 40]] for k in range(count))
    faults = [fault(t, name=f"F{k}", recurrence_years=rates) for k, t in enumerate(traces)]
    return write_study(tmp_path / "s.json", faults, **COMMON)


def test_sampled_fractiles_repeat_and_their_bounds_hold_the_exact_ones(tmp_path):
    study = many_faults(tmp_path, 8)
    runs = {"exact": (3**8, 1), "a": (2000, 1), "again": (2000, 1), "b": (2000, 2)}
    for name, (samples, seed) in runs.items():
        api.uncertainty(study, tmp_path / name, samples=samples, seed=seed)
    exact, a, again, b = (
        np.array(
            [
                column_of(tmp_path / name / "fractile_errors.csv", c)
                for c in ("low", "annual_rate", "high")
            ]
        )
        for name in runs
    )
    assert (exact[0] == exact[2]).all()
    assert (a == again).all()
    assert (a != b).any()
    assert np.mean([(s[0] <= exact[1]) & (exact[1] <= s[2]) for s in (a, b)]) > 0.9
    assert a[1] == pytest.approx(exact[1], rel=0.15)


def test_the_mean_of_twenty_faults_with_three_branches_each_is_their_product(tmp_path):
    api.run(many_faults(tmp_path, 20), tmp_path / "out", years=50, levels="0.001")
    survival = 0.2 * math.exp(-50 / 500) + 0.5 * math.exp(-50 / 2000) + 0.3 * math.exp(-50 / 9000)
    assert column_of(tmp_path / "out/curves.csv", "probability")[0] == pytest.approx(
        1 - survival**20, 1e-4
    )


def test_the_variance_of_a_product():
    nodes = {"a": {"1": 0.5, "3": 0.5}, "b": {"1": 0.75, "2": 0.25}}
    terms = [
        Term(frozenset({("a", a), ("b", b)}), np.array([[1e-6 * int(a) * int(b)]]), "crustal")
        for a in nodes["a"]
        for b in nodes["b"]
    ]
    moments = Moments(nodes, terms, {"crustal": np.ones(1)}, {"crustal": [("m", 1, 1)]}, 1)
    assert moments.variance() == pytest.approx(2.5e-12, rel=1e-3, abs=0)
    shares = [effect.variance[0] / moments.variance()[0] for effect in moments.effects()]
    assert shares == pytest.approx([0.625, 0.3], rel=1e-3)


def test_small_events_follow_gutenberg_richter_down_from_the_main_rate(tmp_path):
    study = write_study(tmp_path / "s.json", [fault(small_max_magnitude=6.3)], **COMMON)
    api.run(study, tmp_path / "out", years=1, levels="0.001")
    rate = -math.log1p(-column_of(tmp_path / "out/curves.csv", "probability")[0])
    assert rate * 1250 - 1 == pytest.approx(10**1.3, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "tree", "words"),
    [
        ({"dip": "80 (0.5), 90 (0.6)"}, {}, ["Fault 'F'", "dip", "add up to 1.1"]),
        ({"dip": "@steep"}, {}, ["Fault 'F'", "no node 'steep'"]),
        ({"dip": "@d"}, {"d": {"90": 0.5, "80": 0.4}}, ["Node 'd'", "add up to 0.9"]),
        ({"dip": "@d: a = 90"}, {"d": {"a": 0.5, "b": 0.5}}, ["Fault 'F'", "each of: a, b"]),
        ({"dip": "@d"}, {"d under e: x": {"90": 1}}, ["Node 'd'", "does not exist"]),
        ({}, {"a under b: y": {"x": 1}, "b under a: x": {"y": 1}}, ["under itself"]),
        ({"bottom_km": "15 (0.5), 1 (0.5)"}, {}, ["On F / bottom_km: 1", "not below"]),
        (
            {"model": "gutenberg_richter", "max_magnitude": "6.2 (0.5), 6.4 (0.5)"},
            {},
            ["max_magnitude does not suit"],
        ),
        (
            {"model": "@m", "max_magnitude": 6.2},
            {"m": {"gutenberg_richter": 0.5, "youngs_coppersmith": 0.5}},
            ["max_magnitude does not suit"],
        ),
        (
            {"branch": "n: b; m: x"},
            {"n": {"a": 0.5, "b": 0.5}, "m under n: a": {"x": 1}},
            ["Fault 'F'", "never occur together"],
        ),
    ],
)
def test_bad_trees(tmp_path, values, tree, words):
    study = write_study(tmp_path / "s.json", [fault(**values)], tree=tree, **COMMON)
    with pytest.raises(api.InputError) as caught:
        api.run(study, tmp_path / "out")
    assert [word for word in words if word not in str(caught.value)] == []


def test_branches_of_a_field_that_is_not_used_are_reported(tmp_path):
    faults = [fault(elapsed_years="1000 (0.5), 1200 (0.5)")]
    said = api.check(write_study(tmp_path / "s.json", faults, **COMMON)).warnings
    assert any("elapsed_years is not used" in text for text in said)


def test_the_editor_s_outline_loses_nothing(tmp_path):
    api.example("ikata", tmp_path / "s.json")
    study = open_input(str(tmp_path / "s.json"))
    for number, row in enumerate(study.layers["tree"]):
        row.values["reviewed_in"] = f"workshop {number}"
    forks = tree_outline.forks_of(study)

    def content(rows):
        return sorted(sorted((k, str(v)) for k, v in row.values.items() if v) for row in rows)

    assert content(tree_outline.rows_of(forks)) == content(study.layers["tree"])
    assert tree_outline.problems_of(forks) == []
    assert all(fork.users or fork.home for fork in forks)


def test_fractiles_warn_of_levels_that_are_far_apart(tmp_path):
    study = write_study(tmp_path / "s.json", [fault()], sites=[site()])
    result = api.uncertainty(study, tmp_path / "out", levels="1, 10, 100, 1000", exact=True)
    assert any("levels are far apart" in text for text in result.warnings)
