"""All the land of Japan at 250 m from NIED's model, and parts of it."""

from __future__ import annotations

import json
import os
from pathlib import Path

import numpy as np

from measuring import OURS, REPOSITORY, measure

DATA = REPOSITORY / os.environ.get("IKATA_REFERENCE_DATA", "../shared") / "data"
MODEL, OUTLINE = DATA / "jshis/model_2017", DATA / "outline/japan_prefectures.geojson"


def prefectures(count: int, path: Path) -> Path:
    """So many, from the middle of Honshu outward."""

    def apart(feature: dict) -> float:
        corner = feature["geometry"]["coordinates"]
        while isinstance(corner[0], list):
            corner = corner[0]
        return float(np.hypot(corner[0] - 137.5, corner[1] - 36))

    layer = json.loads(OUTLINE.read_text(encoding="utf-8"))
    layer["features"] = sorted(layer["features"], key=apart)[:count]
    path.write_text(json.dumps(layer), encoding="utf-8")
    return path


def main(folder: Path, theirs_cpu_s: float) -> None:
    run: list[str | Path] = [OURS, "run", MODEL.resolve(), "--out", "japan", "--region"]
    measure([*run, "503212"], folder, XDG_CACHE_HOME=folder)  # compiles
    print("\n| Prefectures | Cells | CPU (s) | Wall (s) | Peak (MB) | CPU per cell (µs) |", end="")
    print(" Times less CPU |\n|--:|--:|--:|--:|--:|--:|--:|")
    for count, kernels in ((5, "auto"), (23, "auto"), (47, "auto"), (1, "numpy")):
        command = [*run, prefectures(count, folder / "land.geojson"), "--kernels", kernels]
        cpu_s, wall_s, peak_mb = measure(command, folder, XDG_CACHE_HOME=folder)
        cells = json.loads((folder / "japan/manifest.json").read_text())["counts"]["cells"]
        name = str(count) + ", numpy fallback" * (kernels == "numpy")
        each = f"{1e6 * cpu_s / cells:.0f} | {theirs_cpu_s * cells / cpu_s:,.0f}"
        print(f"| {name} | {cells:,} | {cpu_s:.0f} | {wall_s:.0f} | {peak_mb:,.0f} | {each} |")
