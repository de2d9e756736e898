"""Starts the real QGIS under Xvfb, installs the zip, and runs tests/in_qgis inside it."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import warnings
import zipfile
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


def run_inside(plugin_zip, folder, language="en", screen="1600x1000", before=(), **values):
    report, verdict = folder / "report.txt", folder / "verdict.txt"
    # If it is missing at start-up, Python passes it by and takes the editable install for the zip.
    (folder / "設定 1/profiles/default/python/plugins").mkdir(parents=True)
    command = [*before, "xvfb-run", "-a", "-s", f"-screen 0 {screen}x24"]
    command += ["timeout", "-s", "KILL", "800", "qgis", "--nologo", "--lang", language]
    command += [
        "--profiles-path",
        folder / "設定 1",
        "--code",
        REPOSITORY / "tests/in_qgis/start.py",
    ]
    values = {"IKATA_ZIP": plugin_zip, "IKATA_TESTS": REPOSITORY / "tests/in_qgis"} | values
    done = subprocess.run(
        command, cwd=folder, env=environment(**values), capture_output=True, text=True
    )
    print(report.read_text(encoding="utf-8") if report.exists() else "")
    print(done.stdout[-9000:], done.stderr[-3000:])
    assert verdict.read_text() == "0"
    assert done.returncode == 0
    for line in report.read_text(encoding="utf-8").splitlines():
        if "SKIPPED" in line:
            warnings.warn(line, stacklevel=1)


def test_inside_qgis(plugin_zip, tmp_path):
    run_inside(plugin_zip, tmp_path)


@pytest.mark.parametrize("language", ["ja", "en"])
def test_the_walk_on_a_small_screen(plugin_zip, tmp_path, language):
    """With no network, where the machine lets a process do without."""
    offline = ["unshare", "--map-root-user", "--net"]
    can = shutil.which("unshare") and not subprocess.run([*offline, "true"]).returncode
    walk = REPOSITORY / "tests/in_qgis" / os.environ.get("IKATA_WALK", "walk.py")
    run_inside(
        plugin_zip,
        tmp_path,
        language,
        "1366x768",
        offline if can else (),
        IKATA_TESTS=walk,
        IKATA_LANGUAGE=language,
    )


def test_the_zip_meets_the_rules_of_the_plugin_repository(plugin_zip, tmp_path):
    with zipfile.ZipFile(plugin_zip) as archive:
        archive.extractall(tmp_path)
    (top,) = tmp_path.iterdir()
    assert top.name.isidentifier()
    assert {"__init__.py", "metadata.txt", "LICENSE"} <= {path.name for path in top.iterdir()}
    assert plugin_zip.stat().st_size < 25e6
    files = [path for path in top.rglob("*") if path.is_file()]
    assert {path.suffix for path in files} == {"", ".py", ".txt", ".csv", ".json", ".svg", ".mo"}
    assert not [path for path in top.rglob("*") if path.name.startswith((".", "__pycache__"))]
    (parser := configparser.ConfigParser()).read(top / "metadata.txt", encoding="utf-8")
    metadata = parser["general"]
    blank = {key for key, text in metadata.items() if not text}
    assert blank == {"author", "email", "repository", "tracker", "homepage"}
    assert all(name in metadata["about"] for name in ("numpy", "scipy", "numba"))
    assert (top / metadata["icon"]).exists()
    assert (metadata["qgisMinimumVersion"], metadata["qgisMaximumVersion"]) == ("3.22", "4.99")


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
