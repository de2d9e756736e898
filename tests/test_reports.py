import json
import re
from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ikata_hazard_plugin import api
from ikata_hazard_plugin.plots import pages
from national_files import write_folder
from support import SQUARE, fault, manifest_of, rows_of, site, write_study, zone
from synthetic_catalogue import events_of, write_csv

SMALL = {"region": "132.2,33.4,132.4,33.6", "mesh": "1km", "kernels": "numpy"}


def study_in(folder, sites=("A <b>$1$",), **values):
    places = [site(132.31 + k / 100, name=name) for k, name in enumerate(sites)]
    settings = {"imt": "PGV", "tree": {"bottom": {"15": 0.3, "18": 0.7}}} | values.pop(
        "settings", {}
    )
    faults = [fault(**values), fault(name="G", bottom_km="@bottom", capable="no")]
    return write_study(folder / "s.json", faults, [zone(max_magnitude=5.5)], places, **settings)


def text_of(folder):
    html = (folder / "report.html").read_text(encoding="utf-8")
    return unescape(re.sub("<[^>]*>", " ", html))


def test_a_report_holds_every_run_and_needs_no_other_file(tmp_path):
    study, runs = study_in(tmp_path), tmp_path / "runs"
    api.run(study, runs / "a", **SMALL)
    api.siting(study, runs / "b")
    api.spectra(study, runs / "c", periods="0.1, 1")
    api.disaggregate(study, runs / "d")
    api.displacement(study, runs / "e", region="none")
    api.scenario(study, runs / "g", fault="G")
    result = api.report(runs, tmp_path / "out")
    assert not result.warnings
    html, text = (
        (tmp_path / "out/report.html").read_text(encoding="utf-8"),
        text_of(tmp_path / "out"),
    )
    assert all(re.match("data:image/png|#", x) for x in re.findall('(?:src|href)="([^"]*)', html))
    assert "<b>" not in html
    assert html.count("<img") >= 10
    wanted = ["Hazard report: A <b>$1$", "Morikawa", "@bottom", "Logic tree", "M-R-ε"]
    wanted += [rows_of(runs / "b/siting.csv")[0][key] for key in ("verdict", "reason")]
    wanted += list(rows_of(runs / "a/site_values.csv")[0].values())[3:]
    for manifest in map(manifest_of, runs.iterdir()):
        wanted += [
            *manifest["warnings"],
            *manifest["inputs"].values(),
            *manifest.get("recalled", ()),
        ]
    assert [each for each in wanted if each not in text] == []
    pdf = (tmp_path / "out/report.pdf").read_bytes()
    assert pdf.count(b"/Subtype /Image") == html.count("<img")

    study_in(tmp_path, magnitude=7)
    api.siting(study, runs / "f")
    said = api.report([runs / "f", runs / "a"], tmp_path / "out").warnings
    assert ["Out of date" in said[0], "not the one listed" in said[1]] == [True, True]
    assert all(line in text_of(tmp_path / "out") for line in said)


def test_sites_are_chosen_by_name(tmp_path):
    api.siting(study_in(tmp_path, [f"Place {k}" for k in range(6)]), tmp_path / "a")
    for options, words in (({}, "6 sites"), ({"site": "Z"}, "No run has the site Z")):
        with pytest.raises(api.InputError, match=words):
            api.report(tmp_path / "a", tmp_path / "out", **options)
    with pytest.raises(api.InputError, match="its own input"):
        api.report(tmp_path / "a", tmp_path / "a")
    with pytest.raises(api.InputError, match="not a finished run"):
        api.report(tmp_path / "nothing", tmp_path / "out")
    api.report(tmp_path / "a", tmp_path / "out", site="Place 1; Place 4")
    assert set(re.findall(r"Place (\d)", text_of(tmp_path / "out"))) == {"1", "4"}


@given(st.text("ab W.断層、", max_size=200), st.floats(3, 40))
def test_wrapping_loses_no_letter(text, room_em):
    lines = pages.wrapped(text, room_em)
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert max(pages._width_em(line.rstrip()) for line in lines) <= room_em + 1e-9


def example(name, folder):
    api.example(name, folder / "s.gpkg")
    return folder / "s.gpkg"


def events(folder):
    return write_csv(folder / "e.csv", events_of(4000, box=(131.5, 32.7, 133, 34.2)))


OTHERS = {
    "buried": lambda at, out: api.buried(
        example("buried", at), out, routes="empirical", total="empirical"
    ),
    "simulate": lambda at, out: api.simulate(example("buried", at), out, realisations=1, mesh=0.1),
    "joint": lambda at, out: api.joint(
        example("tohoku", at),
        out,
        waves="abe",
        coast="none",
        wave_maps="none",
        waveforms="no",
        imt="PGA",
    ),
    "uncertainty": lambda at, out: api.uncertainty(study_in(at), out),
    "national": lambda at, out: api.run(write_folder(at / "jshis"), out, region="503212"),
    "catalogue": lambda at, out: api.catalogue(events(at), out, study=study_in(at)),
}


@pytest.mark.parametrize("name", OTHERS)
def test_every_other_analysis_is_reported_and_repeated(tmp_path, name):
    OTHERS[name](tmp_path, out := tmp_path / "a")
    assert api.status(out).findings == ()
    assert "identical" in api.repeat(out, tmp_path / "b").findings[0]
    assert not api.report(out, tmp_path / "report").warnings
    assert (tmp_path / "report/report.html").read_text(encoding="utf-8").count("<img") >= 2
    manifest, text = manifest_of(out), text_of(tmp_path / "report")
    assert [x for x in (*manifest["findings"], *manifest["warnings"]) if x not in text] == []
    assert ("Entries" in text) == (name != "national")


def test_a_comparison_is_reported_with_a_coastline(tmp_path):
    for name, years in (("a", 1000), ("b", 2000)):
        (tmp_path / name).mkdir()
        api.run(study_in(tmp_path / name, recurrence_years=years), tmp_path / name / "run", **SMALL)
    api.compare(tmp_path / "a/run", tmp_path / "b/run", tmp_path / "ratio")
    (coast := tmp_path / "coast.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": [SQUARE[0], SQUARE[2]]})
    )

    def pictures(**options):
        assert not api.report(tmp_path / "ratio", tmp_path / "report", **options).warnings
        return re.findall("<img[^>]*", (tmp_path / "report/report.html").read_text("utf-8"))

    assert [a == b for a, b in zip(pictures(), pictures(coastline=coast))] == [False, False, True]
