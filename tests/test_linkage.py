"""Segments A, B, C with chances 0.1, 0.2, 0.3 are the worked example of docs/segments.md."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.occurrence import bpt
from ikata_hazard_plugin.engine.occurrence.linkage import (
    Linkage,
    adjacent_runs,
    allocated,
    pattern_count,
)
from ikata_hazard_plugin.engine.occurrence.rules import Poisson, Renewal, probability_of_event
from ikata_hazard_plugin.formats import segment_edits
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.source_records import SourceReader
from support import column_of, fault, rows_of, segment, site, write_study

GIVEN_RUN = np.array([0.1, 0.5, 0.2, 0.6, 0.65, 0.7])  # A, B, C, AB, BC, ABC
ZONE = {"name": "Z", "dip": 90, "rake": 180, "top_km": 2, "bottom_km": 15, "recurrence_years": 1000}


def poisson(chance):
    return Poisson(-math.log1p(-chance))


def linkage(model, chances=(0.1, 0.2, 0.3), **more):
    return Linkage(model, tuple(map(poisson, chances)), adjacent_runs(len(chances)), **more)


def study(tmp_path, segments=None, **values):
    segments = segments or [segment(k) for k in (1, 2, 3)]
    zones, path = [ZONE | values], tmp_path / "s.json"
    return write_study(path, sites=[site()], fault_zones=zones, segments=segments, region="none")


def test_the_counts_of_kumamoto_2022():
    assert [len(adjacent_runs(n)) for n in (8, 4)] == [36, 10]
    assert [pattern_count(n) for n in range(1, 9)] == [2, 6, 19, 60, 189, 595, 1873, 5896]


@pytest.mark.parametrize(
    ("model", "by_run", "hazard"),
    [
        ("allocation", [0.066667, 0.133333, 0.25, 0.016667, 0.033333, 0.016667], 0.156897),
        ("nucleation", [0.05, 0.05, 0.15, 0.07, 0.11, 0.124], 0.255180),
        ("joining", [0.09, 0.1615, 0.27, 0.0085, 0.0285, 0.0015], 0.164378),
    ],
)
def test_worked_examples(model, by_run, hazard):
    assert linkage(model).run_probabilities(1) == pytest.approx(by_run, abs=1e-6)
    assert linkage(model).probability(GIVEN_RUN, 1) == pytest.approx(hazard, abs=1e-6)


def test_historical_patterns():
    patterns = [((0, 1, 2),), ((0, 1), (2,)), ((0,), (1, 2)), ((0,), (1,), (2,))]
    weighted = tuple(zip(patterns, (0.4, 0.3, 0.2, 0.1)))
    found = linkage("historical", patterns=weighted, whole=poisson(0.3))
    assert found.probability(GIVEN_RUN, 1) == pytest.approx(0.2055)


@pytest.mark.parametrize(
    ("model", "column"), [("nucleation", "p_nucleation_reading"), ("joining", "p_marginal_reading")]
)
def test_the_recursion_is_the_sum_over_listed_patterns(shared, model, column):
    rows = rows_of(shared / "reference/sources/linkage_patterns_3seg.csv")[1:]
    chances = np.random.default_rng(0).random((6, 20))
    q = dict(zip(["A", "B", "C", "AB", "BC", "ABC"], chances))
    expected = sum(
        float(row[column]) * (1 - math.prod(1 - q[run] for run in row["pattern"].split("|")))
        for row in rows
    )
    assert linkage(model).probability(chances, 1) == pytest.approx(expected)


def test_allocation_gives_the_national_map_s_probabilities(shared):
    table = rows_of(shared / "reference/sources/linkage_allocation_check.csv")
    for zone in {row["zone"] for row in table}:
        rows = [row for row in table if row["zone"] == zone]
        codes = [row["segments"] for row in rows if row["process"]]
        runs = [tuple(map(codes.index, row["segments"].split("+"))) for row in rows]
        found = allocated([float(row["segment_p30"]) for row in rows[: len(codes)]], runs)
        for column, tolerance in (("allocated_p30", 1e-5), ("published_p30_nshmj2017", 6e-3)):
            assert found == pytest.approx([float(row[column]) for row in rows], rel=tolerance)


@given(st.lists(st.floats(0, 0.9), min_size=1, max_size=8), st.floats(0, 1))
def test_allocation_and_joining_keep_each_segment_s_probability(chances, link):
    holds = np.array(
        [[k in run for run in adjacent_runs(len(chances))] for k in range(len(chances))]
    )
    for model in ("allocation", "joining"):
        by_run = linkage(model, chances, link_probability=link).run_probabilities(1)
        assert holds @ by_run == pytest.approx(chances, abs=1e-12)


@pytest.mark.parametrize(
    ("mean", "aperiodicity", "quiet", "years", "expected"),
    [
        (1000, 0.24, 0, 30, 0.030000),
        (100, 0.24, 0, 100, 0.905577),
        (1000, 0.24, 400, 30, 0.049994),
        (1000, 0.24, 1000, 30, 0.136064),
        (3060, 0.248, 1300, 50, 0.028398),
    ],
)
def test_an_unknown_last_event_by_its_closed_form(mean, aperiodicity, quiet, years, expected):
    found = probability_of_event(Renewal(mean, aperiodicity, quiet, is_open=True), years)
    assert found == pytest.approx(expected, abs=1e-6)


def test_nankai_s_aperiodicity_since_1361():
    found = bpt.fitted([1361.6, 1498.7, 1605.1, 1707.8, 1855.0, 1946.0])
    assert found == pytest.approx((116.9, 0.183), rel=3e-3)


def test_linked_magnitudes_by_size_and_by_moments(tmp_path):
    for way, rise in (("total_size", math.log10(3)), ("summed_moments", math.log10(3) / 1.5)):
        api.ruptures(
            study(tmp_path, scaling_law="leonard2014", linked_magnitude=way), tmp_path / way
        )
        mw = column_of(tmp_path / way / "ruptures.csv", "mw_most", kind="rupture")
        assert mw[-1] - mw[0] == pytest.approx(rise, abs=1e-3)


def test_a_zone_that_always_breaks_whole_is_one_fault(tmp_path):
    linked = study(tmp_path, linkage="historical", patterns="1-3")
    trace = [[132.2, 33.55], [132.4, 33.55], [132.6, 33.55], [132.8, 33.55]]
    whole = write_study(tmp_path / "f.json", [fault(trace, recurrence_years=1000)], sites=[site()])
    for name, path in (("linked", linked), ("whole", whole)):
        api.run(path, tmp_path / name, years=1, region="none", exact=True)
    found, expected = (
        column_of(tmp_path / n / "curves.csv", "probability") for n in ("linked", "whole")
    )
    assert found == pytest.approx(expected, rel=2e-3, abs=1e-9)


@pytest.mark.parametrize(
    ("values", "segments", "words"),
    [
        ({"links": "1+5"}, None, ["Fault zone 'Z'", "'1+5'", "up to 3"]),
        ({"linkage": "historical"}, None, ["Fault zone 'Z'", "needs patterns"]),
        ({"linkage": "historical", "patterns": "1+2|2"}, None, ["breaks twice"]),
        ({}, [segment(1), segment(2, order=1)], ["Segment 'S2'", "order"]),
        ({}, [segment(1), segment(2, fault_zone="Y")], ["Segment 'S2'", "no fault zone 'Y'"]),
        ({}, [segment(1), segment(2, dip=40)], ["Segment 'S2'", "dip_direction"]),
    ],
)
def test_bad_zones(tmp_path, values, segments, words):
    with pytest.raises(api.InputError) as caught:
        api.ruptures(study(tmp_path, segments, **values), tmp_path / "out")
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize("direction", [1, -1])
def test_splitting_keeps_the_order_along_the_zone_and_merging_undoes_it(tmp_path, direction):
    rows = [segment(1), segment(2, slip_rate_mm_yr=2), segment(3)]
    rows[1]["geometry"]["coordinates"] = rows[1]["geometry"]["coordinates"][::direction]
    reader = SourceReader(open_input(str(study(tmp_path, rows, links="1+2"))).layers)
    zone = reader.fault_zone(reader.members[0])
    parts, notes = segment_edits.split(zone.zone, zone.segments, 1, (132.45, 33.56), ["Z 1"])
    middles = [np.mean(np.reshape(s.feature.geometry["coordinates"], (-1, 2))[:, 0]) for s in parts]
    assert middles == pytest.approx([132.3, 132.425, 132.525, 132.7], abs=1e-3)
    assert [s.feature.values["order"] for s in parts] == ["1", "2", "3", "4"]
    assert max(Counter(s.name for s in parts).values()) == 1
    assert ["slip_rate_mm_yr" in notes[0].message, "links" in notes[1].message] == [True, True]
    merged, _ = segment_edits.merge(zone.zone, parts, [1, 2])
    trace = np.array(merged[1].feature.geometry["coordinates"][0])
    assert sorted(trace[[0, -1], 0]) == pytest.approx([132.4, 132.6])
    with pytest.raises(api.InputError, match="follow one another"):
        segment_edits.merge(zone.zone, parts, [0, 2])


def test_counts_are_tabulated_for_their_own_window_only(tmp_path):
    counts = {"occurrence": "counts", "count_probabilities": "0.9, 0.1", "count_years": 30}
    path = study(tmp_path, [segment(1), segment(2)], recurrence_years="", **counts)
    with pytest.raises(api.InputError, match="hold for 30 years only"):
        api.ruptures(path, tmp_path / "out")
    api.ruptures(path, tmp_path / "out", years=30)
    assert len(rows_of(tmp_path / "out/ruptures.csv")) == 5


def test_a_segment_with_a_repeated_vertex_can_be_split(tmp_path):
    rows = [segment(1)]
    rows[0]["geometry"]["coordinates"].append(rows[0]["geometry"]["coordinates"][-1])
    reader = SourceReader(open_input(str(study(tmp_path, rows))).layers)
    zone = reader.fault_zone(reader.members[0])
    parts, _ = segment_edits.split(zone.zone, zone.segments, 0, (132.25, 33.56), [])
    assert parts[1].feature.geometry["coordinates"][0][0] == pytest.approx([132.25, 33.55], 1e-5)


def test_counts_on_a_later_branch_hold_for_their_window_only(tmp_path):
    def on(poisson, counts):
        return f"@rule: poisson = {poisson}; counts = {counts}"

    zone = ZONE | {"occurrence": "@rule", "recurrence_years": on(1000, "")}
    zone |= {"count_probabilities": on("", "0.9, 0.1"), "count_years": on("", 30)}
    path = write_study(
        tmp_path / "s.json",
        sites=[site()],
        fault_zones=[zone],
        segments=[segment(k) for k in (1, 2)],
        tree={"rule": {"poisson": 0.5, "counts": 0.5}},
        region="none",
        years=50,
    )
    with pytest.raises(api.InputError, match="hold for 30 years only"):
        api.run(path, tmp_path / "out")


def test_a_zone_on_one_branch_can_itself_be_in_doubt(tmp_path):
    def probabilities(name, **values):
        path = write_study(
            tmp_path / f"{name}.json",
            sites=[site()],
            fault_zones=[ZONE | values],
            segments=[segment(k) for k in (1, 2)],
            tree={"model": {"a": 0.4, "b": 0.6}},
            region="none",
        )
        api.run(path, tmp_path / name, exact=True)
        return column_of(tmp_path / name / "curves.csv", "probability")

    found = probabilities("doubted", branch="model: a", include="yes (0.5), no (0.5)")
    assert found == pytest.approx(0.2 * probabilities("certain"), rel=1e-4)


def test_two_zones_share_their_segments_only_as_alternatives(tmp_path):
    def check(*changes):
        zones, tree = [ZONE | each for each in changes], {"n": {"a": 0.5, "b": 0.5}}
        layers = {"fault_zones": zones, "segments": [segment(1), segment(2)], "tree": tree}
        api.check(write_study(tmp_path / "s.json", sites=[site()], **layers))

    check({"branch": "n: a"}, {"branch": "n: b"})
    check({}, {"include": "no"})
    for pair in (({}, {}), ({}, {"branch": "n: a"}), [{"branch": "n: a"}] * 2):
        with pytest.raises(api.InputError, match="Another fault zone has this name"):
            check(*pair)


def test_a_linkage_in_full_width_letters_takes_the_zone_s_recurrence(tmp_path):
    segments = [segment(1, recurrence_years=9000), segment(2)]
    path = study(tmp_path, segments, linkage="ｈｉｓｔｏｒｉｃａｌ", patterns="1-2")
    api.run(path, tmp_path / "out", imt="PGV", levels="0.001", exact=True)
    assert column_of(tmp_path / "out/curves.csv", "annual_rate") == pytest.approx([1e-3])


def test_a_range_of_segments_that_runs_backwards_is_refused(tmp_path):
    with pytest.raises(api.InputError, match=r"'1\+3-2' is no rupture"):
        api.check(study(tmp_path, linkage="historical", patterns="1+3-2"))
