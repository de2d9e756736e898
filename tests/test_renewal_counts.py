"""Absurd counts of renewals are refused by name, and every accepted count is right."""

import numpy as np
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.occurrence import bpt
from ikata_hazard_plugin.engine.occurrence.evaluated import Evaluated
from ikata_hazard_plugin.engine.occurrence.rules import Renewal, probability_of_event
from support import column_of, fault, segment, site, write_study
from tsunami_study import study_of, thrust

YEARLY = {"recurrence_years": 1, "occurrence": "bpt", "elapsed_years": 0}
SAID = "It breaks every 1 years, or 100,000 times in 100000 years.*Check the units"


@pytest.mark.parametrize(
    "analysis", ["run", "spectra", "disaggregate", "uncertainty", "displacement", "export"]
)
def test_every_analysis_refuses_them(tmp_path, analysis):
    study = write_study(tmp_path / "s.json", [fault(**YEARLY)], sites=[site()], region="none")
    options = {"return_periods": 100_000} if analysis == "spectra" else {}
    with pytest.raises(api.InputError, match=f"Fault 'F': {SAID}"):
        getattr(api, analysis)(study, tmp_path / "out", years=100_000, **options)


@pytest.mark.parametrize("analysis", [api.tsunami, api.joint])
def test_so_do_those_of_waves(tmp_path, analysis):
    with pytest.raises(api.InputError, match=f"Fault 'T': {SAID}"):
        analysis(study_of(tmp_path, thrust(**YEARLY)), tmp_path / "out", years=100_000)


def test_a_segment_is_named_and_so_is_one_branch_of_a_fault(tmp_path):
    zone = fault(name="Z", **YEARLY | {"recurrence_years": 1000})["properties"]
    segments = [segment(1), segment(2, recurrence_years=1)]
    branched = fault(**YEARLY | {"recurrence_years": "1 (0.1), 1000 (0.9)"})
    layers = {"fault_zones": [zone], "segments": segments, "sites": [site()]}
    study = write_study(tmp_path / "s.json", [branched], **layers)
    with pytest.raises(api.InputError, match=f"Fault zone 'Z': S2: {SAID}"):
        api.ruptures(study, tmp_path / "out", years=100_000)
    with pytest.raises(api.InputError, match=f"Fault 'F': {SAID}"):
        api.check(study, years="50, 100000")


def test_a_rate_from_slip_is_refused_in_any_window(tmp_path):
    values = {"recurrence_years": None, "slip_rate_mm_yr": 300, "magnitude": 3}
    study = write_study(tmp_path / "s.json", [fault(**YEARLY | values)], sites=[site()])
    with pytest.raises(api.InputError, match=r"Fault 'F': .* times in 100 years"):
        api.check(study, years=0.001)


def test_an_export_lists_no_absurd_counts_of_a_poisson_fault(tmp_path):
    source = fault(recurrence_years=1, hypocentre="132.3, 33.55, 10")
    study = write_study(tmp_path / "s.json", [source], sites=[site()], region="none", imt="PGA")
    with pytest.raises(api.InputError, match=r"F.*It breaks 100,000 times"):
        api.export(study, tmp_path / "out", years=100_000, crustal_models="boore2014")


def test_the_rate_factors_of_displacement_count(tmp_path):
    study = write_study(tmp_path / "s.json", [fault(**YEARLY)], sites=[site()])
    with pytest.raises(api.InputError, match="1,500 times in 500 years"):
        api.displacement(study, tmp_path / "out", years=500, rate_factors="1 (0.5), 3 (0.5)")


def test_at_the_limit_poisson_gives_nearly_the_same_probabilities(tmp_path):
    found = []
    for name, values in {"bpt": YEARLY, "poisson": {"recurrence_years": 1}}.items():
        study = write_study(tmp_path / "s.json", [fault(**values)], sites=[site(133, 33)])
        api.run(study, tmp_path / name, years=bpt.MOST_RENEWALS, region="none", imt="PGV")
        found.append(column_of(tmp_path / name / "curves.csv", "probability"))
    assert found[0] == pytest.approx(found[1], rel=0.002)


@pytest.mark.parametrize("aperiodicity", [0.01, 0.24, 2])
@pytest.mark.parametrize("is_open", [False, True])
def test_the_mean_count_in_a_long_window_is_that_of_renewal_theory(aperiodicity, is_open):
    count = bpt.at_least(7000, 7, aperiodicity, 0, is_open).sum()
    assert count == pytest.approx(1000 if is_open else 1000 + (aperiodicity**2 - 1) / 2, abs=0.06)


@pytest.mark.parametrize("is_open", [False, True])
def test_the_chance_of_an_event_needs_no_count(is_open):
    rule = Renewal(100, 0.24, 60, is_open)
    assert probability_of_event(rule, 30) == rule.at_least(30)[0]
    national = Evaluated(((Renewal(1, 0.24, 0, is_open),),))
    assert national.probability(100_000) == pytest.approx(1)
    with pytest.raises(ValueError, match="too many"):
        Renewal(1, 0.24, 0, is_open).exceedance_rate(np.ones(1), 100_000)


@pytest.mark.parametrize(("years", "count"), [(50, 0), (5000, 1)])
def test_linked_segments_warn_of_a_window_that_holds_several_events(tmp_path, years, count):
    zone = {"name": "Z", "linkage": "joining", "dip": 90, "rake": 180, "recurrence_years": 1000}
    zone |= {"top_km": 2, "bottom_km": 15}
    parts = [segment(k, fault_zone="Z") for k in (1, 2)]
    study = write_study(
        tmp_path / "s.json", sites=[site()], region="none", fault_zones=[zone], segments=parts
    )
    warnings = api.run(study, tmp_path / "out", years=years).warnings
    assert sum("at most once" in text for text in warnings) == count
