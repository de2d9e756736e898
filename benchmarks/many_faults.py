"""Time and memory at one site, against the number of faults in range."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from measuring import OURS, REPOSITORY, measure

sys.path.append(str(REPOSITORY / "tests"))
from support import fault, site, write_study

COUNTS = (1, 500, 5000)
CASES: dict[str, tuple[dict[str, str], list[str]]] = {
    "Characteristic": ({}, []),
    "With two branches each": ({"recurrence_years": "20000 (0.5), 80000 (0.5)"}, []),
}


def scattered(path: Path, count: int, **values: Any) -> Path:
    """Each has a size of its own, so that no two share a table."""
    rng, faults = np.random.default_rng(0), []
    for k in range(count):
        start, turn = rng.uniform((131, 32.5), (133.6, 34.5)), rng.uniform(0, 2 * np.pi)
        end = start + rng.uniform(0.1, 0.4) * np.array([np.cos(turn), np.sin(turn)])
        own = {"name": f"F{k}", "recurrence_years": round(rng.uniform(1e4, 1e5))}
        faults.append(fault([start.tolist(), end.tolist()], **own | values))
    return write_study(path, faults, sites=[site()], region="none")


def main(folder: Path) -> None:
    measure([OURS, "run", scattered(folder / "s.json", 1), "--out", "out"], folder)  # compiles
    print("| Faults | 500: CPU (s) | 5,000: CPU (s) | Ratio, less start-up | Peak (MB) |")
    print("|---|--:|--:|--:|--:|")
    for name, (values, options) in CASES.items():
        run = [OURS, "run", "--threads", "1", "--out", "out", *options]
        one, few, many = (
            measure([*run, scattered(folder / "s.json", count, **values)], folder)
            for count in COUNTS
        )
        ratio = (many.cpu_s - one.cpu_s) / (few.cpu_s - one.cpu_s)
        cells = f"{few.cpu_s:.1f} | {many.cpu_s:.1f} | {ratio:.1f} | {many.peak_mb:,.0f}"
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
