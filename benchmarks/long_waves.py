"""Cell updates a second, beside the numpy twin and beside what the memory can feed."""

from __future__ import annotations

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from ikata_hazard_plugin.engine.geometry.mesh import Mesh
from ikata_hazard_plugin.engine.tsunami import idealised, kernels_numba, kernels_numpy
from ikata_hazard_plugin.engine.tsunami.sea import Sea
from ikata_hazard_plugin.engine.tsunami.waves import Linear, Nonlinear
from measuring import OURS, REPOSITORY, measure

THREADS = 2
LINEAR_BYTES = 32  # three floats read and written, and two read


def bytes_a_second() -> float:
    """Adding one array to another, far beyond any cache: two floats read and one written."""
    pairs, best = np.ones((THREADS, 2, 40_000_000), np.float32), 0.0
    with ThreadPoolExecutor(THREADS) as pool:
        for _ in range(10):
            started = time.perf_counter()
            list(pool.map(lambda pair: np.add(pair[0], pair[1], out=pair[0]), pairs))
            best = max(best, 1.5 * pairs.nbytes / (time.perf_counter() - started))
    return best


def updates_a_second(kind: Any, sea: Sea, kernels: Any, steps: int) -> float:
    waves, best = kind(sea, 0.7 * sea.longest_step_s(10), kernels), 0.0
    lon, lat = np.meshgrid(*sea.grid.axes())
    waves.lift(np.sin(5 * lon) * np.sin(5 * lat), 0 * lon)
    with waves.on_threads(THREADS):
        for _ in range(4):
            started = time.perf_counter()
            for _ in range(steps):
                waves.step()
            best = max(best, steps * sea.grid.size / (time.perf_counter() - started))
    return best


def kernels() -> None:
    grid = Mesh(480, 480).covering(*idealised.BOUNDS)
    sea, bound = Sea(grid, idealised.bed_m(*np.meshgrid(*grid.axes()))), bytes_a_second()
    print(f"{grid.size:,} cells; the memory feeds {bound / 1e9:.1f} GB/s to {THREADS} threads.")
    print("| Equations | Million updates a second | numpy | Ratio | Of the memory's bound |")
    print("|---|--:|--:|--:|--:|")
    for kind in (Linear, Nonlinear):
        fast, slow = (
            updates_a_second(kind, sea, *how) for how in ((kernels_numba, 20), (kernels_numpy, 1))
        )
        share = f"{fast * LINEAR_BYTES / bound:.0%}" * (kind is Linear)
        print(
            f"| {kind.__name__} | {fast / 1e6:,.0f} | {slow / 1e6:,.0f} | {fast / slow:.1f} | "
            f"{share} |"
        )


def runs(folder: Path) -> None:
    example = REPOSITORY / "resources/examples/tohoku.json"
    many = ["tsunami", example, "--coast", "none", "--wave-maps", "none", "--scenario-step-km", "5"]
    cases = {
        "The example, joint": ["joint", example],
        "Many scenarios at a site, by reciprocity": many,
        "The same, each run forward": [*many, "--no-reciprocity"],
    }
    measure([OURS, *cases["The example, joint"], "--out", "out"], folder)  # compiles
    print("\n| Case | CPU (s) | Wall (s) | Peak (MB) |\n|---|--:|--:|--:|")
    for name, command in cases.items():
        cost = measure([OURS, *command, "--out", "out"], folder)
        print(f"| {name} | {cost.cpu_s:.0f} | {cost.wall_s:.0f} | {cost.peak_mb:.0f} |")
    print(*(line for line in (folder / "log.txt").read_text().splitlines() if "scenarios" in line))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        runs(Path(scratch))  # first, as a child's peak memory starts from its parent's
    kernels()
