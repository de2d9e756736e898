"""Whole logic trees against a map without branches, on all cores."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

from measuring import OURS, REPOSITORY, measure

IKATA = REPOSITORY / "resources/examples/ikata.json"


def twenty_faults(path: Path, recurrence_years: str) -> Path:
    values = {"dip": 90, "rake": 180, "top_km": 2, "bottom_km": 15}
    faults = [
        {
            "id": k + 1,
            "properties": values | {"name": f"F{k}", "recurrence_years": recurrence_years},
            "geometry": {
                "type": "MultiLineString",
                "coordinates": [[[132.1, 33.2 + k / 30], [132.5, 33.3 + k / 30]]],
            },
        }
        for k in range(20)
    ]
    ikata = json.loads(IKATA.read_text(encoding="utf-8"))
    study = {key: ikata[key] for key in ("format", "format_version", "sites")}
    study |= {"settings": {"region": ikata["settings"]["region"]}, "faults": faults}
    path.write_text(json.dumps(study), encoding="utf-8")
    return path


def main(folder: Path) -> None:
    plain = twenty_faults(folder / "plain.json", "2000")
    branched = twenty_faults(folder / "branched.json", "500 (0.2), 2000 (0.5), 9000 (0.3)")
    header = "ncols 4\nnrows 4\nxllcorner 131.7\nyllcorner 32.9\ncellsize 0.3\n"
    (ground := folder / "vs30.asc").write_text(header + "150 250 500 900\n" * 4)
    cases: dict[str, list[str | Path]] = {
        "20 faults without branches: map": ["run", plain],
        "20 faults of 3 branches each: map": ["run", branched],
        "The same: a site's fractiles and variance": ["uncertainty", branched],
        "Ikata: the site's fractiles and variance": ["uncertainty", IKATA, "--periods", "none"],
        "The same, with six periods": ["uncertainty", IKATA],
        "Ikata: map": ["run", IKATA],
        "The same, on ground of four site classes": ["run", IKATA, "--vs30", ground],
    }
    for study in (plain, IKATA):  # compiles
        measure([OURS, "run", study, "--mesh", "1km", "--out", "out"], folder)
    print(
        "| Case | CPU (s) | Wall (s) | Peak (MB) | CPU against the first |\n|---|--:|--:|--:|--:|"
    )
    costs = [measure([OURS, *command, "--out", "out"], folder) for command in cases.values()]
    for name, (cpu_s, wall_s, peak_mb) in zip(cases, costs):
        ratio = cpu_s / costs[0].cpu_s
        print(f"| {name} | {cpu_s:.1f} | {wall_s:.1f} | {peak_mb:.0f} | {ratio:.1f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
