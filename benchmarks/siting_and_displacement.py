"""Siting against the number of sites, and displacement maps against the exact path.

The argument is a line layer of faults; without one, the AIST segments of the reference data.
"""

from __future__ import annotations

import csv
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal

from measuring import OURS, REPOSITORY, measure, write_sites

KUMAMOTO = REPOSITORY / "resources/examples/kumamoto.json"
MILLION_CELLS = ["--region", "130.71,32.72,130.81,32.8241666", "--mesh", "10m"]
SAMPLED_CELLS = 600
CASES = {
    "The example: three models, three magnitudes": [],
    "The same, with trace location uncertain": ["--trace-location", "uncertain"],
    "Petersen alone, which is in closed form": ["--principal", "auto", "--distributed", "auto"],
}


def siting(folder: Path, faults: Path) -> None:
    print("| Sites | CPU (s) | Peak (MB) |\n|---|--:|--:|")
    for count, buffers in (
        (1, "none"),
        (25_000, "none"),
        (100_000, "none"),
        (400_000, "none"),
        (100_000, "1,5"),
    ):
        write_sites(folder / "sites.csv", count, (130, 31, 142, 42))
        options = ["--sites", "sites.csv", "--buffers-km", buffers, "--out", "siting"]
        cost = measure([OURS, "siting", faults, *options], folder)
        name = f"{count:,}" + ", with buffers at 1 and 5 km" * (buffers != "none")
        print(f"| {name} | {cost.cpu_s:.1f} | {cost.peak_mb:.0f} |")


def displacement(folder: Path, name: str, options: list[str]) -> None:
    run = [OURS, "displacement", KUMAMOTO, "--threads", "1", *options]
    fast = measure([*run, *MILLION_CELLS, "--out", "map"], folder)
    # Marginal, over a coarser mesh of the same region, which leaves its start-up out.
    meshes = ("0.05", "0.001" if "auto" in options else "0.004")
    exact = [
        measure([*run, *MILLION_CELLS, "--exact", "--mesh", m, "--out", m], folder) for m in meshes
    ]
    few, many, cells = (
        gdal.Open(str(folder / f / "rate_0.1m.tif")).ReadAsArray().size for f in (*meshes, "map")
    )
    exact_s = (exact[1].cpu_s - exact[0].cpu_s) / (many - few)

    dataset = gdal.Open(str(folder / "map/rate_0.1m.tif"))
    west, width, _, north, _, height = dataset.GetGeoTransform()
    rates, rng = dataset.ReadAsArray().ravel(), np.random.default_rng(0)
    on_traces = rng.choice(np.argsort(rates)[-cells // 30 :], SAMPLED_CELLS // 2)
    sample = np.append(on_traces, rng.integers(cells, size=SAMPLED_CELLS // 2))
    row, column = np.divmod(sample, dataset.RasterXSize)
    centres = np.column_stack([west + (column + 0.5) * width, north + (row + 0.5) * height])
    np.savetxt(folder / "cells.csv", centres, "%.10f", ",", header="lon,lat", comments="")
    measure([*run, "--sites", "cells.csv", "--exact", "--out", "cells"], folder)
    with open(folder / "cells/site_values.csv", encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    worst = {}
    for key in list(table[0])[3:]:
        true = np.array(["nan" if each[key][0] in "<>" else each[key] for each in table], float)
        found = gdal.Open(str(folder / f"map/{key}.tif")).ReadAsArray().ravel()[sample]
        if (np.isnan(found) != np.isnan(true)).any():
            sys.exit(f"{key}: the paths disagree on which cells are off the curve")
        worst[key] = np.nanmax(np.abs(found / true - 1))
    of_rate = worst.pop("rate_0.1m")
    print(
        f"| {name} | {fast.cpu_s:.1f} | {fast.peak_mb:.0f} | {exact_s * cells / fast.cpu_s:,.0f} "
        f"| {of_rate:.3%} | {max(worst.values()):.3%} |"
    )


if __name__ == "__main__":
    reference = REPOSITORY / os.environ.get("IKATA_REFERENCE_DATA", "../shared")
    layer = (
        Path(sys.argv[1]) if sys.argv[1:] else reference / "data/faults/aist_segments_japan.geojson"
    )
    with tempfile.TemporaryDirectory() as scratch:
        siting(Path(scratch), layer.resolve())
        print("\n| Case | CPU (s) | Peak (MB) | Times less than exact | Worst rate | Worst level |")
        print("|---|--:|--:|--:|--:|--:|")
        for case in CASES.items():
            displacement(Path(scratch), *case)
