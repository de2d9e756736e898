"""Any name is shown as typed and found again, and a full disk is said in plain words."""

import io
import json
import os
import resource
import subprocess
import sys

import matplotlib
import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.stored_tables import StoredTables
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats import results
from ikata_hazard_plugin.formats.disk import size_text
from ikata_hazard_plugin.formats.sites import read_sites, told_apart
from ikata_hazard_plugin.formats.vectors import as_cell, from_cell, write_table
from ikata_hazard_plugin.plots.figures import new_figure
from ikata_hazard_plugin.plots.hazard_curves import literal
from support import SQUARE, fault, rows_of, site, write_study, zone

QUICK = {"imt": "PGV", "exact": "yes"}


def report_of(folder, *runs, **options):
    result = api.report([folder / run for run in runs], folder / "report", **options)
    return (folder / "report/report.html").read_text(encoding="utf-8"), result.warnings


def test_a_figure_shows_dollars_whether_or_not_a_plot_thought_of_them():
    figure = new_figure(4, 3)
    axes = figure.subplots()
    axes.semilogy([1, 1e6], label=literal("_a $x^$"))
    axes.set(title="b $x^$", xlabel=literal(r"c \$ $"))
    axes.legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(io.BytesIO())  # a second drawing must not escape them again
        figure.savefig(svg := io.StringIO(), format="svg")
    assert all(f"{text}</text>" in svg.getvalue() for text in ("_a $x^$", "b $x^$", r"c \$ $"))
    assert "mathdefault{10^{2}}$</text>" not in svg.getvalue()


def test_a_map_s_legend_takes_any_name(tmp_path):
    study = write_study(tmp_path / "s.json", [fault(name="_$x^$")], imt="PGV")
    api.disaggregate(study, tmp_path / "o", region="132.1,33.4,132.2,33.5", picture=True)
    assert (tmp_path / "o/map.png").exists()


@pytest.mark.parametrize("text", ["=1+1", "'=1+1", "''@a", "'a", "-5", "'-5", "-x", "", "'"])
def test_a_cell_comes_back_as_typed(text):
    assert from_cell(as_cell(text)) == text


def test_a_site_named_like_a_formula_is_found_again(tmp_path):
    sites = [site(name="=1+1"), site(132.4, name="a;b")]
    study = write_study(tmp_path / "s.json", [fault()], sites=sites, **QUICK)
    for name, vs30 in (("a", 400), ("b", 600)):
        api.run(study, tmp_path / name, vs30=vs30)
    api.compare(tmp_path / "a", tmp_path / "b", tmp_path / "c")
    assert rows_of(tmp_path / "c/curve_ratios.csv")[0]["site"] == "'=1+1"
    html = report_of(tmp_path, "a", "c", site="=1+1")[0]
    assert (">=1+1<" in html, ">&#x27;=1+1" in html) == (True, False)
    assert html.count("<figcaption>=1+1: ") == 2
    assert "<figcaption>a;b: " in report_of(tmp_path, "a", site="a;b")[0]
    assert read_sites(str(tmp_path / "a/site_values.csv"))[0].names == ["=1+1", "a;b"]

    write_table(tmp_path / "t.csv", "site,lon,lat", [("=1+1", 1, 2)], Progress())
    tables = StoredTables(tmp_path, ["t.csv"])
    places = tables.places_in("t.csv")
    assert places[0].name == "=1+1"
    tables.export_rows(tmp_path / "copy.csv", "t.csv", places)
    assert (tmp_path / "copy.csv").read_text() == (tmp_path / "t.csv").read_text()


def test_sites_of_one_name_are_told_apart(tmp_path):
    assert told_apart(["A", "A #1", "A", "B"])[0] == ["A #1 #1", "A #1", "A #3", "B"]
    assert told_apart(["が", "か\u3099", "e\u0301"])[0] == ["が #1", "が #2", "e\u0301"]
    (tmp_path / "sites.csv").write_text("name,lon,lat\nP,132.3,33.55\nP,132.9,33")
    sites = [site(132.3, 33.55, name="P"), site(132.9, 33.0, name="P")]
    study = write_study(tmp_path / "s.json", [fault()], sites=sites, **QUICK)
    for options in ({"sites": tmp_path / "sites.csv"}, {}):
        warnings = api.run(study, tmp_path / "a", **options).warnings
        assert sum("the same name: P." in text for text in warnings) == 1
        assert [row["site"] for row in rows_of(tmp_path / "a/site_values.csv")] == ["P #1", "P #2"]
    html = report_of(tmp_path, "a")[0]
    assert all(text in html for text in ("132.30000", "132.90000", "<figcaption>P #2: "))

    for path in (tmp_path / "a").glob("*.csv"):  # as the first release wrote them
        path.write_text(path.read_text().replace("P #1", "P").replace("P #2", "P"))
    html, (warning,) = report_of(tmp_path, "a")
    assert "under the name P are for 132.30000, 33.55000" in warning
    assert "<figcaption>P #1: " in html


def test_an_area_is_told_from_a_site_of_its_name(tmp_path):
    ring = [[132 + (lon - 132) / 50, 33.2 + (lat - 33.2) / 50] for lon, lat in SQUARE]
    area = zone(ring) | {"properties": {"name": "P"}}
    study = write_study(tmp_path / "s.json", [fault()], sites=[site(name="P")], site_areas=[area])
    api.siting(study, tmp_path / "o")
    assert [row["site"] for row in rows_of(tmp_path / "o/siting.csv")] == ["P #1", "P #2"]


def test_sizes_are_in_fitting_units(tmp_path):
    sizes = {0: "0 kB", 4e4: "40 kB", 999_900: "1.0 MB", 5e7: "50 MB", 2.34e9: "2.3 GB"}
    assert {size: size_text(size) for size in sizes} == sizes
    with pytest.raises(api.InputError, match=r"need about 5,000 TB, and the disk has [1-9]"):
        results.check_folder(tmp_path, [], 5e15)


@pytest.mark.parametrize("way", ["bindings", "wheels"])
@pytest.mark.parametrize(
    "command",
    ["example ikata out/s.gpkg", "scenario s.json --out out --region 131,32.5,134,34.5"],
)
def test_a_file_that_cannot_grow_is_said_in_plain_words(tmp_path, way, command):
    write_study(tmp_path / "s.json", [fault()], imt="PGV")
    done = subprocess.run(
        [sys.executable, "-m", "ikata_hazard_plugin.cli", *command.split()],
        cwd=tmp_path,
        env=os.environ | {"IKATA_GIS": way},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000)),
        capture_output=True,
        text=True,
    )
    last = done.stderr.splitlines()[-1]
    assert (done.returncode, " in out" in last, "another" in last) == (1, True, True), done.stderr
    assert not any(word in done.stderr for word in ("sqlite", "CREATE", "INSERT", "Traceback"))
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("way", ["bindings", "wheels"])
@pytest.mark.parametrize("number", ["inf", "nan"])
def test_a_coordinate_that_is_not_finite_names_its_feature(tmp_path, way, number):
    line = {"type": "LineString", "coordinates": [[132, 33], [float(number), 33.5], [133, 34]]}
    features = [{"type": "Feature", "id": 7, "properties": {}, "geometry": line}]
    layer = {"type": "FeatureCollection", "features": features}
    (tmp_path / "f.geojson").write_text(json.dumps(layer))
    done = subprocess.run(
        [sys.executable, "-m", "ikata_hazard_plugin.cli", "import", "f.geojson", "s.json"],
        cwd=tmp_path,
        env=os.environ | {"IKATA_GIS": way},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2, done.stderr
    assert "f.geojson: Feature 7 has a coordinate that is not a finite number." in done.stderr
