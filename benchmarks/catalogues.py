"""Invented catalogues of growing size, from CSV to declustered events and a smoothed grid."""

from __future__ import annotations

import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from measuring import OURS, REPOSITORY, measure

sys.path.append(str(REPOSITORY / "tests"))
from synthetic_catalogue import events_of, swarm_of, write_csv

JAPAN = (128, 30, 146, 46)


def invented(folder: Path, count: int) -> Path:
    """As in a real network, more events are smaller ones in the same years."""
    return write_csv(folder / f"{count}.csv", events_of(count, box=JAPAN, mc=8 - math.log10(count)))


def swarm(folder: Path, count: int) -> Path:
    return write_csv(folder / f"swarm{count}.csv", swarm_of(count))


def main(folder: Path) -> None:
    # In a process of its own, as a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1) as pool:
        spread, swarms = (
            list(pool.map(partial(write, folder), (100_000, 1_000_000)))
            for write in (invented, swarm)
        )
    cases = [(method, method, spread) for method in ("gardner_knopoff", "reasenberg", "national")]
    cases.append(("reasenberg, on one swarm", "reasenberg", swarms))
    print("| Declustering | 100,000: CPU (s) | 1,000,000: CPU (s) | Peak (MB) | Ratio |")
    print("|---|--:|--:|--:|--:|")
    for name, method, files in cases:
        small, large = (
            measure([OURS, "catalogue", file, "--decluster", method, "--out", "out"], folder)
            for file in files
        )
        cells = f"{small.cpu_s:.1f} | {large.cpu_s:.1f} | {large.peak_mb:,.0f}"
        print(f"| {name} | {cells} | {large.cpu_s / small.cpu_s:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
