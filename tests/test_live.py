import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.hazard import live
from ikata_hazard_plugin.analyses.hazard.live import LiveHazard
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.inputs import EXAMPLES, open_input
from ikata_hazard_plugin.formats.memo import Memo
from ikata_hazard_plugin.formats.sites import Place
from ikata_hazard_plugin.formats.study import read_text_study
from national_files import write_folder
from support import column_of, fault, points, segment, site, write_study, zone

PLACE = Place("A", 132.31, 33.49)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    linked = {"name": "L", "dip": 90, "rake": 180, "top_km": 2, "bottom_km": "@bottom"}
    linked |= {"recurrence_years": "900 (0.5), 3000 (0.5)", "small_max_magnitude": 6}
    return write_study(
        tmp_path_factory.mktemp("live") / "s.json",
        [fault(bottom_km="@bottom"), fault(name="G", magnitude="6.8 (0.4), 7.2 (0.6)")],
        [zone(max_magnitude=5.5)],
        [site(name="A")],
        points=[
            points([132.2, 33.3], annual_rate=rate, max_magnitude=5.5) for rate in (0.01, 0.02)
        ],
        segments=[segment(k, fault_zone="L") for k in (1, 2)],
        fault_zones=[linked],
        tree={"bottom": {"15": 0.3, "18": 0.7}},
        zone_spacing_km=20,
        rupture_spacing_km=8,
        exact="yes",
        imt="PGV",
        years=50,
        map_levels="none",
    )


def changed(layer, index, **values):
    return lambda study: study.layers[layer][index].values.update(values)


def moved(layer, index):
    def move(study):
        study.layers[layer][index].geometry["coordinates"][0][1] += 0.02

    return move


def weighted(first):
    def weigh(study):
        for row, weight in zip(study.layers["tree"], (first, 1 - first)):
            row.values["weight"] = weight

    return weigh


EDITS = [
    moved("faults", 0),
    moved("segments", 1),
    moved("points", 1),
    changed("faults", 1, magnitude="6.8 (0.9), 7.2 (0.1)"),
    changed("faults", 1, include="no"),
    changed("faults", 1, tectonic_type="slab"),
    changed("fault_zones", 0, linkage="nucleation"),
    changed("segments", 0, recurrence_years=200),
    changed("zones", 0, annual_rate=0.5),
    changed("tree", 0, branch="12"),
    weighted(0.0),
    weighted(0.5),
    lambda study: study.settings.update(vs30="250"),
    lambda study: study.layers["points"].reverse(),
]


def rates(hazard, study, place=PLACE):
    return hazard.at(study, place, Progress()).curves[0].annual_rates


@settings(max_examples=12)
@given(st.permutations(EDITS))
def test_after_any_edits_it_gives_the_curve_of_a_fresh_start(file, edits):
    study, hazard = replace(read_text_study(file), memo=Memo()), LiveHazard()
    original = copy.deepcopy(study.layers)
    for edit in (lambda _: None, *edits[:4], lambda s: s.layers.update(original)):
        edit(study)
        fresh = rates(LiveHazard(), replace(study, memo=None))
        assert rates(hazard, study) == pytest.approx(fresh, rel=1e-9, abs=0)


def test_it_gives_the_curve_of_a_run_and_computes_only_what_changed(file, tmp_path):
    study, hazard = replace(read_text_study(file), memo=Memo()), LiveHazard()
    api.run(file, tmp_path)
    first = rates(hazard, study)
    assert first == pytest.approx(column_of(tmp_path / "curves.csv", "annual_rate"), rel=1e-5)
    for edit, count in ((weighted(0.5), 0), (moved("faults", 0), 2), (moved("faults", 1), 2)):
        edit(study)
        found = hazard.at(study, PLACE, Progress())
        assert found.computed == count
        assert not np.array_equal(found.curves[0].annual_rates, first)
    assert rates(hazard, study, Place("B", 132.0, 33.0))[30] < first[30] / 2


SETTINGS = [
    {"vs30": "250"},
    {"max_distance_km": "25"},
    {"min_mw": "5.3"},
    {"zone_spacing_km": "8"},
    {"truncation": "2"},
    {"aftershocks": "page2016", "mainshock_mw": "7"},
    {"imt": "JMA", "crustal_models": "morikawa2013_nied"},
    {"median_factors": "0.7 (0.5), 1.4 (0.5)", "sigma_factors": "0.8 (0.5), 1.2 (0.5)"},
]


def assert_near_exact(hazard, study, place=PLACE):
    exact = replace(study, settings=study.settings | {"exact": "yes"}, memo=None)
    found, expected = rates(hazard, study, place), rates(LiveHazard(), exact, place)
    assert np.count_nonzero(counted := expected > 1e-6) > 10
    assert found[counted] == pytest.approx(expected[counted], rel=0.005)


@settings(max_examples=6)
@given(st.permutations(SETTINGS))
def test_what_it_keeps_follows_the_settings_and_the_place(file, changes):
    study, hazard = replace(read_text_study(file), memo=Memo()), LiveHazard()
    study.settings |= {"exact": "no", "zone_spacing_km": "10"}
    for change in ({}, *changes[:4]):
        study.settings |= change
        assert_near_exact(hazard, study)
    assert_near_exact(hazard, study, Place("B", 132.4, 33.6))


@pytest.mark.parametrize("vs30", ["1500", "200"])
def test_the_ikata_example_against_the_exact_path(vs30):
    study = read_text_study(EXAMPLES["ikata"])
    study.settings["vs30"] = vs30
    assert_near_exact(LiveHazard(), study)


def test_a_source_too_large_to_keep_takes_the_tables(file, monkeypatch):
    monkeypatch.setattr(live, "_MOST_RUPTURES", 50)
    study, hazard = read_text_study(file), LiveHazard()
    study.settings["exact"] = "no"
    assert_near_exact(hazard, study)
    sizes = [len(source.ruptures) for each in hazard._sources.values() for source in each]
    assert max(sizes) > 50 >= max(len(view.row) for view in hazard._views.values())


def test_a_clash_between_two_sources_comes_and_goes(tmp_path):
    twins = [points([132.2, y], max_magnitude="6 (0.5), 6.5 (0.5)") for y in (33.3, 33.4)]
    study = read_text_study(write_study(tmp_path / "s.json", points=twins))
    study.memo, hazard = Memo(), LiveHazard()
    first = rates(hazard, study)
    changed("points", 0, max_magnitude="6 (0.1), 6.5 (0.9)")(study)
    changed("points", 1, note="edited")(study)
    with pytest.raises(api.InputError, match="another source of this name"):
        rates(hazard, study)
    changed("points", 0, max_magnitude="6 (0.5), 6.5 (0.5)")(study)
    assert rates(hazard, study) == pytest.approx(first, rel=1e-12)


@pytest.mark.parametrize("spread", [{"truncation": 2}, {"sigma_factors": 0.2}])
def test_a_point_source_keeps_a_sharp_end(tmp_path, spread):
    source = points([132.2, 33.3], annual_rate=0.05)
    study = read_text_study(write_study(tmp_path / "s.json", points=[source], **spread))
    assert_near_exact(LiveHazard(), study)


def test_a_national_grid_follows_its_conversion_of_magnitudes(tmp_path):
    study, hazard = open_input(str(write_folder(tmp_path / "jshis"))), LiveHazard()
    study.settings |= {"imt": "PGA", "map_levels": "none", "levels": "", "bedrock_maps": "no"}
    study.settings |= {
        f"{kind}_models": "noda2002_disc" for kind in ("crustal", "interface", "slab")
    }
    for conversion in ("takemura1990", "equal"):
        for grid in study.layers["national_grids"]:
            grid.values |= {"magnitude_type": "Mw", "mj_conversion": conversion}
        assert rates(hazard, study) == pytest.approx(rates(LiveHazard(), study), rel=1e-9)
