"""Holds this version to what every release in tests/released wrote and offered."""

import json
import re
import runpy
import shutil
import sqlite3
from contextlib import closing

import pytest

from ikata_hazard_plugin import api
from ikata_hazard_plugin.cli import build_parser
from support import REPOSITORY, column_of, manifest_of, raster, rows_of

HOME = REPOSITORY / "tests/released"
RELEASES = [path.parent.name for path in HOME.glob("*/interface.txt")]
assert RELEASES


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    return shutil.copytree(HOME / request.param, tmp_path / "release")


def test_nothing_public_has_gone(release):
    promised = (release / "interface.txt").read_text().splitlines()
    assert set(promised) - set(runpy.run_path(str(HOME / "write.py"))["interface"]()) == set()
    (commands,) = (x.choices for x in build_parser()._actions if isinstance(x.choices, dict))
    for _, command, name, *_ in (line.split() for line in promised if line.startswith("option")):
        (action,) = (x for x in commands[command]._actions if x.dest == name)
        assert action.option_strings[:1] in ([], ["--" + name.replace("_", "-")])


def test_its_studies_and_results_open_whole_and_give_the_same(release, tmp_path):
    for name in ("shaking", "siting"):
        assert api.status(release / name).findings == ()
        api.repeat(release / name, tmp_path / name)
        for file in manifest_of(release / name)["files"]:
            old, new = release / name / file, tmp_path / name / file
            if file.endswith(".csv"):
                columns = [list(rows_of(path)[0]) for path in (old, new)]
                assert columns[1][: len(columns[0])] == columns[0]
            elif file.endswith(".tif"):
                assert raster(new)[0] == pytest.approx(raster(old)[0], rel=0.01, nan_ok=True)
    old, new = (column_of(x / "shaking/curves.csv", "probability") for x in (release, tmp_path))
    assert new == pytest.approx(old, rel=0.02, abs=1e-5)  # the fast path's contract
    old, new = (rows_of(x / "siting/siting.csv") for x in (release, tmp_path))
    assert [row["verdict"] for row in new] == [row["verdict"] for row in old]
    assert not api.report([release / "shaking", release / "siting"], tmp_path / "report").warnings

    api.run(release / "tree.json", tmp_path / "tree", region="none")
    for name in list(rows_of(release / "tree_values.csv")[0])[3:]:
        found = column_of(tmp_path / "tree/site_values.csv", name)
        assert found == pytest.approx(column_of(release / "tree_values.csv", name), rel=0.01)


def test_a_newer_format_is_refused(release):
    with closing(sqlite3.connect(release / "study.gpkg")) as file, file:
        file.execute("UPDATE ikata_hazard SET value = '99' WHERE key = 'format_version'")
    for path in (release / "tree.json", release / "shaking/manifest.json"):
        path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"format_version": 99}))
    for name in ("study.gpkg", "tree.json"):
        with pytest.raises(api.InputError, match=r"format version 99.*Update Ikata Hazard"):
            api.check(release / name)
    with pytest.raises(api.InputError, match="A newer Ikata Hazard"):
        api.status(release / "shaking")


def test_the_python_example_of_the_docs_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (REPOSITORY / "docs/commands.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "Finished" in capsys.readouterr().out
    assert rows_of(tmp_path / "results/curves.csv")
