"""Installs numba and llvmlite, and nothing else: a second numpy would break GDAL."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ..engine.messages import tr
from ..engine.problems import InputError
from ..engine.progress import Progress

_TRIAL = (
    "import sys; sys.path.append(sys.argv[1]); import numba, numpy; "
    "sys.exit(int(numba.njit(lambda x: x.sum())(numpy.ones(3))) - 3)"
)


def _python() -> str:
    """On Windows and macOS, `sys.executable` is QGIS itself."""
    prefix, own = Path(sys.prefix), Path(sys.executable)
    release = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    for path in (prefix / "python.exe", prefix / "bin" / release, own.with_name("python")):
        if path.is_file():
            return str(path)
    raise InputError(tr("The Python of QGIS was not found. Install numba as QGIS was installed."))


def _call(arguments: list[str], progress: Progress) -> None:
    process, environment = QProcess(), QProcessEnvironment.systemEnvironment()
    environment.insert("PYTHONIOENCODING", "utf-8")
    process.setProcessEnvironment(environment)
    process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    process.start(_python(), arguments)
    has_started = process.waitForStarted()
    try:
        while process.state() != QProcess.ProcessState.NotRunning:
            process.waitForFinished(100)
            progress.check()
    finally:
        process.kill()
        process.waitForFinished()
    if (
        not has_started
        or process.exitCode()
        or process.exitStatus() != QProcess.ExitStatus.NormalExit
    ):
        lines = bytes(process.readAll()).decode("utf-8", "replace").strip().splitlines()
        message = tr(
            "numba was not installed, and nothing has changed. Check the network and that this "
            "Python has pip, or install numba as QGIS was installed. ({reason})",
            reason=lines[-1] if lines else process.errorString(),
        )
        raise InputError(message)


def install(folder: Path, progress: Progress) -> None:
    """The folder appears once another process has compiled something with it."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
        draft = Path(scratch, "packages")
        progress.begin(tr("Downloading numba"))
        # Naming our numpy makes pip choose a numba that suits it. That copy is then dropped.
        wanted = ["numba>=0.56", f"numpy=={numpy.__version__}"]
        options = [
            "--only-binary=:all:",
            "--no-input",
            "--disable-pip-version-check",
            "--retries=1",
        ]
        _call(["-m", "pip", "install", *options, "--target", str(draft), *wanted], progress)
        for path in draft.iterdir():
            if not path.name.startswith(("numba", "llvmlite")):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
        progress.begin(tr("Trying numba"))
        _call(["-c", _TRIAL, str(draft)], progress)
        shutil.rmtree(folder, ignore_errors=True)
        os.replace(draft, folder)
