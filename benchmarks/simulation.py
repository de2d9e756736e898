"""The buried-rupture study, a simulated map, and the summation kernels beside their twins."""

from __future__ import annotations

import csv
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from ikata_hazard_plugin.engine.simulation import kernels_numba, kernels_numpy
from measuring import OURS, REPOSITORY, measure

EXAMPLE = REPOSITORY / "resources/examples/buried.json"
STUDY = ["buried", EXAMPLE, "--total", "none"]
CASES: dict[str, list[str | Path]] = {
    "Buried ruptures: 9,240 simulations, both routes": STUDY,
    "The same, numpy fallback": [*STUDY, "--kernels", "numpy"],
    "The empirical route alone": [*STUDY, "--routes", "empirical"],
    "A fault of Mw 6.6: 1,920 cells, 20 realisations": ["simulate", EXAMPLE],
}


def kernels() -> None:
    """Sized as for Mj 6.8, 60 s and 1.3 Hz."""
    rng, decay = np.random.default_rng(0), 0.008 * np.linspace(0.8, 50, 3073) ** 0.31
    table = rng.normal(size=(34, 240, 5, 160)).astype(np.float32)
    points = rng.integers(34, size=1292), rng.uniform(50, 120, 1292), rng.random((1292, 2, 5))
    arguments = {
        "sum_short": (rng.uniform(10, 40, 323), rng.uniform(5, 20, 323), decay, 0.1),
        "sum_long": (table, *points, rng.uniform(5, 20, 1292), 0.1 * np.arange(80) - 0.05j),
    }
    print("| Kernel | numba (ms) | numpy (ms) | Ratio |\n|---|--:|--:|--:|")
    for name, given in arguments.items():
        fast, slow = (
            1000 * min(timeit.repeat(partial(getattr(module, name), *given), number=1, repeat=20))
            for module in (kernels_numba, kernels_numpy)
        )
        print(f"| `{name}` | {fast:.2f} | {slow:.1f} | {slow / fast:.0f} |")


def levels(folder: Path) -> str:
    with open(folder / "out/buried_spectra.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["period_s"] == "0.02"]
    return ", ".join(f"{float(row['level']):.0f}" for row in rows)


def main(folder: Path) -> None:
    measure([OURS, "simulate", EXAMPLE, "--region", "none", "--out", "out"], folder)  # compiles
    print("\n| Case | CPU (s) | Wall (s) | Peak (MB) |\n|---|--:|--:|--:|")
    for name, command in CASES.items():
        cost = measure([OURS, *command, "--out", "out"], folder)
        print(f"| {name} | {cost.cpu_s:.0f} | {cost.wall_s:.0f} | {cost.peak_mb:.0f} |", flush=True)
    for seed in "123":
        measure([OURS, *STUDY, "--periods", "0.02", "--seed", seed, "--out", "out"], folder)
        print(f"At 0.02 s with seed {seed}, hybrid then empirical: {levels(folder)}")


if __name__ == "__main__":
    kernels()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
