"""Invented catalogues of growing size, from CSV to declustered events and a smoothed grid."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from measuring import OURS, REPOSITORY, measure

sys.path.append(str(REPOSITORY / "tests"))
from synthetic_catalogue import events_of, write_csv

JAPAN = (128, 30, 146, 46)


def main(folder: Path) -> None:
    # As in a real network, more events are smaller ones in the same years.
    files = [
        write_csv(folder / f"{count}.csv", events_of(count, box=JAPAN, mc=mc))
        for count, mc in ((100_000, 3), (1_000_000, 2))
    ]
    print("| Declustering | 100,000: CPU (s) | 1,000,000: CPU (s) | Peak (MB) | Ratio |")
    print("|---|--:|--:|--:|--:|")
    for method in ("gardner_knopoff", "reasenberg", "national"):
        small, large = (
            measure([OURS, "catalogue", file, "--decluster", method, "--out", "out"], folder)
            for file in files
        )
        cells = f"{small.cpu_s:.1f} | {large.cpu_s:.1f} | {large.peak_mb:,.0f}"
        print(f"| {method} | {cells} | {large.cpu_s / small.cpu_s:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
