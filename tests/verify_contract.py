"""The fast path against the exact one on whole models; too slow for every test run."""

import sys

from contract import misfit_of_study
from ikata_hazard_plugin.formats.inputs import EXAMPLES
from support import REGIONAL

CASES = {
    "Regional benchmark": (REGIONAL / "job.ini", (131.5, 32.6, 134.5, 34.6), 25, False),
    "Regional benchmark, random Vs30": (REGIONAL / "job.ini", (132.1, 33.1, 133.5, 34.1), 25, True),
    "Iyo-nada example": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, False),
    "Iyo-nada example, random Vs30": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, True),
    "Ikata logic tree": (EXAMPLES["ikata"], (132.0, 33.07, 132.8, 33.94), 8, False),
    "Ikata logic tree, random Vs30": (EXAMPLES["ikata"], (132.1, 33.2, 132.7, 33.6), 8, True),
}

if __name__ == "__main__":
    print("| Model | Probabilities | Worst probability | Worst map value |\n|---|--:|--:|--:|")
    holds = True
    for name, (path, bounds, count, varied) in CASES.items():
        found = misfit_of_study(path, bounds, count, varied)
        print(
            f"| {name} | {found.compared:,} | {found.probability:.2%} | {found.level:.2%} |",
            flush=True,
        )
        holds &= found.probability < 0.02 and found.level < 0.01
    sys.exit(not holds)
