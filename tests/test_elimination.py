"""Shared nodes are summed out exactly, in a time that follows how entangled they are."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.hazard.spread import Moments
from ikata_hazard_plugin.engine.hazard.terms import Term, mean_curves
from ikata_hazard_plugin.engine.occurrence import branches
from ikata_hazard_plugin.engine.occurrence.elimination import plan_of
from support import column_of, fault, request, site, write_study

YEARS = 50
SITE = {"sites": [site()], "region": "none", "imt": "PGV"}


def tangle(seed, shape):
    """Conditions of any length, with holes and repeats, and rates from rare to certain."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, 6)
    nodes = {f"n{k}": dict(zip("abc", rng.dirichlet([2] * size))) for k, size in enumerate(sizes)}
    whens = [
        frozenset(
            (n, rng.choice([*nodes[n]])) for n in rng.choice([*nodes], rng.integers(4), False)
        )
        for _ in range(rng.integers(1, 40))
    ]
    return nodes, [(when, rng.random(shape) * [1e-12, 1e-3, 30]) for when in whens]


def every_path(nodes):
    for taken in itertools.product(*nodes.values()):
        yield math.prod(nodes[n][b] for n, b in zip(nodes, taken)), set(zip(nodes, taken))


def brute_force(weights, rates):
    weights, rates = np.array(weights), np.array(rates)
    small = -np.log1p(weights @ np.expm1(-YEARS * rates[:, :1]))
    return np.append(small, -logsumexp(-YEARS * rates[:, 1:], 0, weights[:, None])) / YEARS


@given(st.integers(0, 10**6), st.booleans())
def test_the_mean_is_that_of_all_paths(seed, may_grow):
    nodes, parts = tangle(seed, 3)
    weights, paths = zip(*every_path(nodes))
    rates = [sum((r for when, r in parts if when <= path), np.zeros(3)) for path in paths]
    left = branches.summed_out(nodes, parts, YEARS, ("n0", "n1"), may_grow)
    for each in (parts, left):
        found = branches.mean_rate(nodes, each, YEARS)
        assert found == pytest.approx(brute_force(weights, rates), rel=1e-9, abs=0)


@given(st.integers(0, 10**6))
def test_nodes_that_span_model_sets(seed):
    nodes, parts = tangle(seed, (1, 2, 3))
    models = ("si1999_nied", "morikawa2013")
    wanted = request(crustal=models, slab=models)
    measure = wanted.measures[0]._replace(curve_levels=(1, 2, 3))
    wanted = replace(wanted, nodes=nodes, measures=(measure,))
    terms = [Term(*part, ("crustal", "slab")[k % 2]) for k, part in enumerate(parts)]
    weights, rates = [], []
    for (weight, path), taken in itertools.product(every_path(nodes), np.ndindex(2, 2)):
        own = (t.rates[0, taken[t.model_set == "slab"]] for t in terms if t.when <= path)
        weights.append(weight / 4)
        rates.append(sum(own, np.zeros(3)))
    expected = brute_force(weights, rates)
    assert mean_curves(wanted, terms, YEARS)[0] == pytest.approx(expected, rel=1e-9, abs=0)

    halves = dict.fromkeys(("crustal", "slab"), np.full(2, 0.5))
    at_site = [term._replace(rates=term.rates[0]) for term in terms]
    moments = Moments(nodes, at_site, halves, {}, YEARS)
    chances = -np.expm1(-YEARS * np.array(rates))
    variance = weights @ (chances - weights @ chances) ** 2
    assert moments.mean() == pytest.approx(expected, rel=1e-9, abs=0)
    assert moments.variance()[1:] == pytest.approx(variance[1:], abs=1e-12)


def test_a_rate_does_not_stop_where_the_probability_rounds_to_one():
    assert branches.mixed([(0.25, 2.0), (0.75, 5.0)], 50) == pytest.approx(2 + math.log(4) / 50)


def test_a_chain_needs_terms_in_proportion_to_its_length():
    names = [f"n{k}" for k in np.random.default_rng(0).permutation(1001)]
    whens = tuple(
        frozenset(zip(pair, taken))
        for pair in zip(names, names[1:])
        for taken in itertools.product("ab", "ab")
    )
    plan = plan_of(tuple((name, ("a", "b")) for name in names), whens, frozenset(), True)
    assert sum(len(step.made) for step in plan.steps) == 2001


def sharing(path, pairs, types=("crustal",), **values):
    faults = [
        fault(
            name=f"F{k}",
            bottom_km=f"@n{a}: a = 12; b = 18",
            recurrence_years=f"@n{b}: a = 1000; b = 3000",
            tectonic_type=types[k % len(types)],
            magnitude=7,
            **values,
        )
        for k, (a, b) in enumerate(pairs)
    ]
    tree = {f"n{k}": {"a": 0.3, "b": 0.7} for pair in pairs for k in pair}
    return write_study(path, faults, tree=tree, **SITE)


@pytest.mark.parametrize("types", [("crustal",), ("crustal", "interface")])
def test_a_chain_of_48_faults(tmp_path, types):
    """Every earthquake exceeds so low a level, and each fault's rate hangs on one node."""
    study = sharing(tmp_path / "s.json", [(k, k + 1) for k in range(48)], types)
    survival = 0.3 * math.exp(-YEARS / 1000) + 0.7 * math.exp(-YEARS / 3000)
    for analysis in (api.run, api.uncertainty):
        analysis(study, tmp_path / "out", levels="0.001, 10, 1000")
        found = column_of(tmp_path / "out/curves.csv", "probability")[0]
        assert found == pytest.approx(1 - survival**48, rel=1e-5)


def test_nodes_in_every_pairing_are_refused_by_the_check(tmp_path):
    study = sharing(tmp_path / "s.json", list(itertools.combinations(range(20), 2)))
    with pytest.raises(api.InputError, match=r"too many ways .* n0, n1, n10.*Merge"):
        api.check(study)
