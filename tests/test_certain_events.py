"""An annual rate stays right where its probability has rounded to 1."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import invgauss

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.occurrence.evaluated import Evaluated
from ikata_hazard_plugin.engine.occurrence.linkage import Linkage, adjacent_runs
from ikata_hazard_plugin.engine.occurrence.rules import Poisson, Renewal, ln_no_event
from support import column_of, fault, site, write_study


def ln_longer(years, mean_years, aperiodicity):
    return invgauss.logsf(years, aperiodicity**2, scale=mean_years / aperiodicity**2)


def true_rate(years, mean_years, aperiodicity, chance):
    """Just after an event, the time to the n-th is an inverse Gaussian too."""
    n = np.arange(1, 5000)
    at_most = ln_longer(years, n * mean_years, aperiodicity / np.sqrt(n))
    if chance == 1:
        return -at_most[0] / years
    return -logsumexp(np.log(chance) + at_most + (n - 1) * np.log1p(-chance)) / years


@pytest.mark.parametrize("chance", [0.01, 0.5, 0.9, 0.9999, 1])
@pytest.mark.parametrize(("mean_years", "aperiodicity"), [(1, 0.24), (5, 0.24), (0.5, 0.7)])
def test_renewals_match_the_closed_form(mean_years, aperiodicity, chance):
    found = Renewal(mean_years, aperiodicity, 0).exceedance_rate(np.array([chance], float), 50)
    assert found[0] == pytest.approx(true_rate(50, mean_years, aperiodicity, chance), rel=2e-3)


def test_an_open_interval_goes_on_smoothly_past_certainty():
    rule, windows = Renewal(100, 0.24, 30, is_open=True), np.linspace(100, 900, 17)
    events = np.array([-ln_no_event(rule, years) for years in windows])
    assert events[0] == pytest.approx(-np.log1p(-rule.at_least(100)[0]), rel=1e-6)
    # The hazard of a long overdue fault tends to 1 / (2 mean aperiodicity^2).
    assert np.diff(events)[-1] / 50 == pytest.approx(1 / (2 * 100 * 0.24**2), rel=0.02)


@pytest.mark.parametrize("way", [{"exact": True}, {"kernels": "numpy"}, {"kernels": "auto"}])
@pytest.mark.parametrize("model", ["characteristic", "floating"])
def test_the_rate_of_a_run_does_not_stop(tmp_path, way, model):
    yearly = fault(recurrence_years=1, occurrence="bpt", elapsed_years=0, aperiodicity=0.24)
    yearly["properties"] |= {"model": model, "magnitude": 6.5}
    study = write_study(tmp_path / "s.json", [yearly], sites=[site()], region="none")
    api.run(study, tmp_path / "out", years=50, imt="PGV", levels="0.1, 10, 20, 40", **way)
    rates = column_of(tmp_path / "out/curves.csv", "annual_rate")
    assert rates[0] == pytest.approx(true_rate(50, 1, 0.24, 1), rel=1e-4)
    assert (np.diff(rates) < 0).all()


def test_one_evaluated_event_has_the_rate_of_its_survival():
    rule = Evaluated(((Renewal(100, 0.24, 0),),))
    found = rule.exceedance_rate(np.array([1, 0.5], np.float32), 1000)
    assert found == pytest.approx([-ln_longer(1000, 100, 0.24) / 1000, np.log(2) / 1000], rel=1e-5)


@pytest.mark.parametrize("model", ["allocation", "nucleation", "joining", "historical"])
def test_linked_segments_spare_a_site_as_often_as_they_do_not_strike_it(model):
    rng, runs = np.random.default_rng(0), adjacent_runs(3)
    patterns = ((((0, 1), (2,)), 0.3), (((0, 1, 2),), 0.7))
    segments = tuple(Poisson(rate) for rate in rng.uniform(0.01, 0.012, 3))
    rule = Linkage(model, segments, runs, 0.3, patterns, Poisson(0.02))
    given = rng.random((len(runs), 20))
    assert rule._spared(1 - given, 50) == pytest.approx(1 - rule.probability(given, 50))


def test_linked_segments_that_surely_break_have_the_sum_of_their_rates():
    rule = Linkage("joining", (Poisson(0.5), Poisson(1.0)), adjacent_runs(2))
    assert rule.exceedance_rate(np.ones((3, 1)), 50) == pytest.approx([1.5])
