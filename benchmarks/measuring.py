"""The cost of a whole process."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

REPOSITORY = Path(__file__).resolve().parents[1]
OURS = Path(sys.executable).with_name("ikata-hazard")


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float


def measure(command: list[str | Path], folder: Path, **environment: str | Path) -> Cost:
    with open(folder / "log.txt", "w") as log:
        started = time.perf_counter()
        variables = os.environ | {key: str(value) for key, value in environment.items()}
        variables.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
        process = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "log.txt").read_text())
    wall_s = time.perf_counter() - started
    return Cost(usage.ru_utime + usage.ru_stime, wall_s, usage.ru_maxrss / 1024)


def write_sites(path: Path, count: int, box: tuple[float, ...]) -> None:
    points = np.random.default_rng(0).uniform(box[:2], box[2:], (count, 2))
    np.savetxt(path, points, "%.5f", ",", header="lon,lat", comments="")
