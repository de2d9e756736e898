"""Starts the real QGIS under Xvfb, installs the zip, and runs tests/in_qgis inside it."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from support import REPOSITORY, raster

QGIS = Path(shutil.which("qgis") or "qgis")


@pytest.fixture(scope="module")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("zip") / "ikata_hazard_plugin.zip"
    subprocess.run([sys.executable, REPOSITORY / "scripts/build_zip.py", path], check=True)
    return path


def environment(**values):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "QT_", "WAYLAND_"))}
    return (
        kept
        | {"PYTHONPATH": sysconfig.get_path("purelib")}
        | {k: str(v) for k, v in values.items()}
    )


def test_inside_qgis(plugin_zip, tmp_path):
    report, verdict = tmp_path / "report.txt", tmp_path / "verdict.txt"
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", "timeout", "-s", "KILL", "800"]
    command += ["qgis", "--nologo", "--profiles-path", tmp_path / "設定 1"]
    command += ["--code", REPOSITORY / "tests/in_qgis/start.py"]
    values = {"IKATA_ZIP": plugin_zip, "IKATA_TESTS": REPOSITORY / "tests/in_qgis"}
    done = subprocess.run(
        command, cwd=tmp_path, env=environment(**values), capture_output=True, text=True
    )
    print(report.read_text(encoding="utf-8") if report.exists() else "", done.stderr[-3000:])
    assert verdict.read_text() == "0"
    assert done.returncode == 0


def test_qgis_process_needs_no_window(plugin_zip, tmp_path):
    plugins = tmp_path / "profiles/default/python/plugins"
    subprocess.run([sys.executable, "-m", "zipfile", "-e", plugin_zip, plugins], check=True)

    def process(*arguments):
        values = {"QGIS_CUSTOM_CONFIG_PATH": tmp_path, "QT_QPA_PLATFORM": "offscreen"}
        # Debian 12's qgis_process wrapper passes an option that the program does not know.
        command = [shutil.which("qgis_process.bin", path=QGIS.parent) or "qgis_process", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment(**values), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    process("plugins", "enable", "ikata_hazard_plugin")
    process("run", "ikatahazard:example", "--", "NAME=iyonada", f"STUDY={tmp_path}/s.gpkg")
    options = (
        f"INPUT={tmp_path}/s.gpkg",
        f"OUT={tmp_path}/out",
        "REGION=132,33,132.1,33.1",
        "MESH=1km",
    )
    results = json.loads(process("--json", "run", "ikatahazard:run", "--", *options))["results"]
    assert raster(results["LAYERS"][0])[0].shape == (12, 8)
