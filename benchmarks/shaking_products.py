"""The other products of shaking against a plain map, on the example, in one thread."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from measuring import OURS, REPOSITORY, measure

EXAMPLE = REPOSITORY / "resources/examples/iyonada.json"


def with_plate(folder: Path) -> Path:
    study = json.loads(EXAMPLE.read_text(encoding="utf-8"))
    for zone in study["zones"]:
        if zone["properties"].get("tectonic_type") == "slab":
            zone["properties"]["plate"] = "philippine"
    (folder / "plate.json").write_text(json.dumps(study), encoding="utf-8")
    return folder / "plate.json"


def main(folder: Path) -> None:
    cases: dict[str, list[str | Path]] = {
        "Hazard map, 336,000 cells": ["run", EXAMPLE],
        "The same, with anomalous intensity": ["run", with_plate(folder)],
        "Spectra: 3 sites, 16 periods, 2 models": ["spectra", EXAMPLE],
        "Disaggregation: 3 sites, 2 probabilities": ["disaggregate", EXAMPLE, "--region", "none"],
        "The same, with the dominant source mapped": ["disaggregate", EXAMPLE],
        "Scenario map": ["scenario", EXAMPLE],
    }
    measure([OURS, "run", EXAMPLE, "--out", "out"], folder)  # compiles
    print("| Case | CPU (s) | Peak (MB) | Against the map |\n|---|--:|--:|--:|")
    costs = [measure([OURS, *c, "--threads", "1", "--out", "out"], folder) for c in cases.values()]
    for name, cost in zip(cases, costs):
        ratio = cost.cpu_s / costs[0].cpu_s
        print(f"| {name} | {cost.cpu_s:.1f} | {cost.peak_mb:.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
