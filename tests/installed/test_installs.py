"""Installs that need the package index: into empty environments, and numba from the dock."""

import subprocess
import sys

import pytest

from support import REPOSITORY, manifest_of, raster
from test_qgis_application import plugin_zip, run_inside  # noqa: F401


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_example_runs_without_qgis(tmp_path, source):
    def call(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)

    call(sys.executable, "-m", "venv", "empty")
    pip, program = (tmp_path / "empty/bin" / name for name in ("pip", "ikata-hazard"))
    if source == "wheel":
        call(pip, "wheel", "--no-deps", REPOSITORY)
    wanted = next(tmp_path.glob("*.whl"), f"git+{REPOSITORY.as_uri()}")
    call(pip, "install", "--no-compile", wanted)
    assert "osgeo" not in call(pip, "list").stdout.lower().replace("gdal", "osgeo")
    call(program, "example", "iyonada", "s.gpkg")
    call(program, "run", "s.gpkg", "--out", "out", "--mesh", "1km")
    manifest = manifest_of(tmp_path / "out")
    assert manifest["kernels"] == "numpy"
    assert (raster(tmp_path / "out" / manifest["layers"][0]["file"])[0] > 0).any()
    call("env", "LANGUAGE=ja", program, "report", "out", "--out", "report")
    assert "ハザード" in (tmp_path / "report/report.html").read_text(encoding="utf-8")


def test_the_dock_installs_numba(plugin_zip, tmp_path):  # noqa: F811
    tools = tmp_path / "tools"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--target", tools, "pytest-qt", "pip"], check=True
    )
    scene = REPOSITORY / "tests/in_qgis/without_numba.py"
    run_inside(
        plugin_zip,
        tmp_path,
        IKATA_TESTS=scene,
        PYTHONPATH=tools,
        IKATA_PYTEST="--confcutdir " + str(scene.parent),
    )
