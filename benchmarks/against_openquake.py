"""CPU per site beside OpenQuake, both measured now on this machine. See docs/performance.md."""

from __future__ import annotations

import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import national_map
from measuring import OURS, REPOSITORY, Cost, measure, write_sites

THEIRS = REPOSITORY / ".venv-openquake/bin/oq"
BOX = (131.5, 32.6, 134.5, 34.6)
SITES, CELLS, REPEATS = 100_000, 921_600, 5


def openquake_cpu_s_per_site(folder: Path) -> float:
    """Marginal, which leaves its start-up out."""
    environment = {"CI": "1", "OQ_DISTRIBUTE": "no", "HOME": str(folder)}
    measure([THEIRS, "engine", "--upgrade-db", "-y"], folder, **environment)
    command: list[str | Path] = [THEIRS, "run", "job.ini"]
    measure(command, folder, **environment)  # it compiles kernels too
    few = measure(command, folder, **environment)
    write_sites(folder / "many.csv", 2000, BOX)
    job = (folder / "job.ini").read_text().replace("sites.csv", "many.csv")
    (folder / "many.ini").write_text(job)
    many = measure([THEIRS, "run", "many.ini"], folder, **environment)
    per_site = (many.cpu_s - few.cpu_s) / 1920
    print(
        f"OpenQuake: {few.cpu_s:.1f} s for 80 sites, {many.cpu_s:.1f} s and {many.peak_mb:,.0f} MB "
        f"for 2,000: {per_site:.4f} s per site.\n"
    )
    return per_site


def cancel_s(command: list[str | Path], folder: Path, after_s: float) -> float:
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
    time.sleep(after_s)
    process.send_signal(signal.SIGINT)
    started = time.perf_counter()
    process.wait()
    return time.perf_counter() - started


def main(folder: Path) -> None:
    shutil.copytree(REPOSITORY / "benchmarks/regional", folder, dirs_exist_ok=True)
    write_sites(folder / "scattered.csv", SITES, BOX)
    theirs = openquake_cpu_s_per_site(folder)
    run: list[str | Path] = [OURS, "run", "job.ini", "--out", "out", "--threads", "1"]
    mesh = [*run, "--region", ",".join(map(str, BOX))]
    finer = [*mesh, "--mesh", "125m"]
    scattered = [*run, "--sites", "scattered.csv", "--no-curves"]
    fallback = ["--kernels", "numpy"]
    cases = {
        "Mesh, first run (compiles)": (mesh, CELLS, 1),
        "Mesh": (mesh, CELLS, REPEATS),
        "Mesh, two threads": ([*mesh, "--threads", "2"], CELLS, REPEATS),
        "Four times the cells": (finer, 4 * CELLS, REPEATS),
        "Four times the cells, two threads": ([*finer, "--threads", "2"], 4 * CELLS, REPEATS),
        "Scattered": (scattered, SITES, REPEATS),
        "Scattered, writing every curve": ([*scattered, "--curves"], SITES, 1),
        "Mesh, numpy fallback": (mesh + fallback, CELLS, 1),
        "Scattered, numpy fallback": (scattered + fallback, SITES, 1),
    }
    # In turns, so that a machine whose speed drifts treats the cases alike.
    costs: dict[str, list[Cost]] = {name: [] for name in cases}
    for turn in range(REPEATS):
        for name, (command, _, repeats) in cases.items():
            if turn < repeats:
                costs[name].append(measure(command, folder, XDG_CACHE_HOME=folder))
    print("| Case | CPU (s) | Wall (s) | Peak (MB) | Times less CPU |\n|---|--:|--:|--:|--:|")
    for name, (_, places, _) in cases.items():
        cpu_s, wall_s, peak_mb = map(statistics.median, zip(*costs[name]))
        ratio = theirs * places / cpu_s
        print(f"| {name} | {cpu_s:.1f} | {wall_s:.1f} | {peak_mb:.0f} | {ratio:,.0f} |")
    for name in ("Mesh", "Four times the cells"):
        pairs = zip(costs[name], costs[f"{name}, two threads"])
        gains = sorted(one.wall_s / two.wall_s for one, two in pairs)
        spread = f"{gains[0]:.2f} to {gains[-1]:.2f}"
        print(f"{name}: two threads are {statistics.median(gains):.2f} times faster ({spread}).")
    slowest = max(
        cancel_s(command, folder, after_s)
        for command in (mesh, mesh + fallback, [*mesh, "--exact"])
        for after_s in (0.7, 1.2, 2.0)
    )
    print(f"Slowest of nine cancels: {slowest:.2f} s.")
    national_map.main(folder, theirs)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
