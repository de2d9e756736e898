"""The fast path against the exact one on whole models; too slow for every test run."""

import sys

from contract import misfit
from ikata_hazard_plugin.analyses.hazard.parameters import SECTION
from ikata_hazard_plugin.analyses.hazard.plan import Recipe, make_plan
from ikata_hazard_plugin.engine.progress import Progress
from ikata_hazard_plugin.formats.inputs import EXAMPLES, open_input
from support import REGIONAL

CASES = {
    "Regional benchmark": (REGIONAL / "job.ini", (131.5, 32.6, 134.5, 34.6), 25, False),
    "Regional benchmark, random Vs30": (REGIONAL / "job.ini", (132.1, 33.1, 133.5, 34.1), 25, True),
    "Example": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, False),
    "Example, random Vs30": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, True),
}

if __name__ == "__main__":
    print("| Model | Probabilities | Worst probability | Worst map value |\n|---|--:|--:|--:|")
    holds = True
    for name, (path, bounds, count, varied) in CASES.items():
        model = make_plan(Recipe(SECTION), open_input(str(path)), {}, bool, Progress()).model
        found = misfit(model.specs, model.request, bounds, count, varied, steps=model.steps)
        print(
            f"| {name} | {found.compared:,} | {found.probability:.2%} | {found.level:.2%} |",
            flush=True,
        )
        holds &= found.probability < 0.02 and found.level < 0.01
    sys.exit(not holds)
