"""The command with other libraries than usual, in processes of its own."""

import os
import subprocess
import sys

import numpy as np
import pytest

from ikata_hazard_plugin import api
from support import REPOSITORY, fault, manifest_of, raster, rows_of, site, write_study

SMALL = {"region": "132.2,33.4,132.4,33.6", "mesh": "1km"}


def python(code, folder, **values):
    environment = os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{REPOSITORY}"} | values
    return subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment).returncode


def test_after_a_crash_in_numba_the_next_start_does_without(tmp_path):
    write_study(tmp_path / "s.json", [fault()])
    (tmp_path / "numba.py").write_text("import signal; signal.raise_signal(11)")
    code = f"""
from pathlib import Path
from ikata_hazard_plugin import api
from ikata_hazard_plugin.engine.crash_guard import GUARD
GUARD.folder = Path("profile")
api.run("s.json", "out", **{SMALL})
"""
    assert [python(code, tmp_path) for _ in range(2)] == [-11, 0]
    manifest = manifest_of(tmp_path / "out")
    assert manifest["kernels"] == "numpy"
    assert any("stopped while it last loaded numba" in line for line in manifest["warnings"])


def test_the_wheels_give_what_gdals_bindings_give(tmp_path, monkeypatch):
    text = write_study(tmp_path / "s.json", [fault(name="伊予灘", own=3)], sites=[site(name="A")])
    code = f"""
import sys
sys.modules["osgeo"] = None
from ikata_hazard_plugin import api
api.import_study("s.json", "wheels.gpkg")
api.run("wheels.gpkg", "shaking", kernels="numpy", picture=True, **{SMALL})
api.siting("wheels.gpkg", "siting")
"""
    with monkeypatch.context() as patch:
        for name in ("PROJ_DATA", "PROJ_LIB"):  # they would hide the wheels' own database
            patch.delenv(name, raising=False)
        assert python(code, tmp_path) == 0
    api.import_study(text, tmp_path / "bindings.gpkg")
    for name in ("wheels", "bindings"):
        api.import_study(tmp_path / f"{name}.gpkg", tmp_path / f"{name}.json")
    assert (tmp_path / "wheels.json").read_bytes() == (tmp_path / "bindings.json").read_bytes()
    api.run(text, tmp_path / "a", kernels="numpy", **SMALL)
    theirs, ours = (raster(tmp_path / x / "PGV_level_2pct_50y.tif") for x in ("shaking", "a"))
    assert np.array_equal(theirs[0], ours[0])
    assert theirs[1] == pytest.approx(ours[1], abs=1e-12)
    api.siting(text, tmp_path / "b")
    assert rows_of(tmp_path / "siting/siting.csv") == rows_of(tmp_path / "b/siting.csv")


def test_in_japanese_the_numbers_are_the_same_and_the_plots_have_their_glyphs(tmp_path):
    write_study(tmp_path / "s.json", [fault()], sites=[site(name="A")], kernels="numpy", **SMALL)
    code = """
import warnings
warnings.filterwarnings("error", ".*Glyph.*")
from ikata_hazard_plugin import api
api.run("s.json", "runs/a")
api.spectra("s.json", "runs/b", periods="0.1, 1")
assert not api.report("runs", "report").warnings
"""
    assert python(code, tmp_path, LANGUAGE="ja") == 0
    api.run(tmp_path / "s.json", tmp_path / "a")
    assert rows_of(tmp_path / "a/curves.csv") == rows_of(tmp_path / "runs/a/curves.csv")
    assert "ハザード" in (tmp_path / "report/report.html").read_text(encoding="utf-8")
