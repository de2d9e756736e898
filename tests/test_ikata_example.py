"""The figures of Kumamoto et al. (2022) that can be recomputed from what it prints."""

from collections import Counter

import numpy as np
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.occurrence.rules import probability_of_event
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.engine.sources.linked import Linked
from ikata_hazard_plugin.formats.inputs import open_input
from ikata_hazard_plugin.formats.source_records import SourceReader
from support import column_of, rows_of

MTL = "Median Tectonic Line"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("ikata") / "s.gpkg"
    api.example("ikata", path)
    return path


def test_ruptures_and_patterns(study, tmp_path):
    mtl, nankai = api.ruptures(study, tmp_path).findings
    assert ["36 ruptures" in mtl, "5,896" in mtl, "10 ruptures" in nankai, ": 60." in nankai] == [
        True
    ] * 4
    table = tmp_path / "ruptures.csv"
    iyonada = {"kind": "rupture", "names": "Iyo-nada"}
    assert column_of(table, "mw_least", **iyonada) == pytest.approx(6.90, abs=0.01)
    assert column_of(table, "mw_most", **iyonada) == pytest.approx(7.34, abs=0.01)
    assert column_of(table, "mw_most", fault_zone=MTL).max() == pytest.approx(8.1, abs=0.05)
    assert column_of(table, "mw_most").max() == pytest.approx(9.0, abs=0.05)


def test_iyo_nada_s_probability_in_50_years(study):
    entries, _ = SourceReader(open_input(str(study)).layers).read_all(Progress())
    rules = {
        e.spec.linkage.segments[1] for e in entries if isinstance(e.spec, Linked) and e.name == MTL
    }
    chances = sorted(probability_of_event(rule, 50) for rule in rules)
    assert chances[0] < 1e-50
    assert chances[-2:] == pytest.approx([0.034, 0.0488], abs=5e-4)


def test_six_types_add_up_to_the_mean_between_the_fractiles(study, tmp_path):
    api.uncertainty(study, tmp_path, periods="none", imt="PGA", years=1)
    types = {row["type"] for row in rows_of(tmp_path / "curves_by_type.csv")} - {""}
    each = [column_of(tmp_path / "curves_by_type.csv", "annual_rate", type=name) for name in types]
    low, mean, high = (
        column_of(tmp_path / "curves.csv", "annual_rate", statistic=s)
        for s in ("0.05", "mean", "0.95")
    )
    assert len(types) == 6
    assert sum(each) == pytest.approx(mean, rel=0.01)
    assert ((low < mean) & (mean < high))[mean > 1e-5].all()


def shares_by_two_measures(folder, kind):
    """By group of nodes, at an annual rate of 1e-4: of the probability, and of ln rate."""
    bars, branches = (
        [r for r in rows_of(folder / name) if (r["type"], r["annual_rate"]) == (kind, "0.0001")]
        for name in ("variance.csv", "tornado.csv")
    )
    weight_of = {f"{row['node']}: {row['branch']}": float(row["weight"]) for row in branches}
    of_probability, of_ln_rate = Counter(), Counter()
    for bar in (bar for bar in bars if bar["node"] != "interaction"):
        own = [(r["weight"], r["mean_annual_rate"]) for r in branches if r["node"] == bar["node"]]
        weights, rates = np.array(own, float).T
        under = np.prod([weight_of[each] for each in bar["under"].split("; ") if each])
        of_ln_rate[bar["group"]] += under * np.cov(np.log(rates), aweights=weights, ddof=0)
        of_probability[bar["group"]] += float(bar["normalised_share"])
    whole = sum(of_ln_rate.values())
    return {group: (of_probability[group], of_ln_rate[group] / whole) for group in of_ln_rate}


def test_each_measure_of_variance_matches_one_panel_of_figure_9(study, tmp_path):
    """The paper gives ground motion 33 % for the fault zone, and 80 % for Nankai."""
    api.uncertainty(study, tmp_path, periods="none", imt="PGA")
    mtl, nankai = (shares_by_two_measures(tmp_path, kind) for kind in (MTL, "Nankai Trough"))
    assert mtl["occurrence"] == pytest.approx((0.74, 0.97), abs=0.01)
    assert mtl["ground motion"] == pytest.approx((0.25, 0.03), abs=0.01)
    assert nankai["ground motion"] == pytest.approx((0.14, 0.83), abs=0.01)
    assert nankai["geometry"] == pytest.approx((0.84, 0.17), abs=0.01)
