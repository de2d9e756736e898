"""The fast path against the exact one on whole models; too slow for every test run.

An argument picks models by a regular expression.
"""

import re
import sys
from functools import partial

from contract import misfit_of_national, misfit_of_study
from ikata_hazard_plugin.formats.inputs import EXAMPLES
from support import REGIONAL, SHARED

CASES = {
    "Regional benchmark": (REGIONAL / "job.ini", (131.5, 32.6, 134.5, 34.6), 25, False),
    "Regional benchmark, random Vs30": (REGIONAL / "job.ini", (132.1, 33.1, 133.5, 34.1), 25, True),
    "Iyo-nada example": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, False),
    "Iyo-nada example, random Vs30": (EXAMPLES["iyonada"], (131.5, 33.1, 133.2, 34.1), 15, True),
    "Ikata logic tree": (EXAMPLES["ikata"], (132.0, 33.07, 132.8, 33.94), 8, False),
    "Ikata logic tree, random Vs30": (EXAMPLES["ikata"], (132.1, 33.2, 132.7, 33.6), 8, True),
}

NATIONAL = SHARED / "data/jshis/model_2017"
# Ikata, Matsumoto, Tokyo, Kushiro, Kumamoto, Shizuoka, Sendai and Naha.
PLACES = [(132.3, 33.5), (138, 36.2), (139.7, 35.4), (144.3, 43), (130.8, 32.7), (138.3, 34.9)]
PLACES += [(140.9, 38.3), (127.7, 26.2)]
MEASURES = {name: partial(misfit_of_study, *case) for name, case in CASES.items()}
MEASURES["National model"] = partial(misfit_of_national, NATIONAL, PLACES, 4, False)
MEASURES["National model, random Vs30"] = partial(
    misfit_of_national, NATIONAL, PLACES[::-1], 4, True
)

if __name__ == "__main__":
    print("| Model | Probabilities | Worst probability | Worst map value |\n|---|--:|--:|--:|")
    holds = []
    for name, measure in MEASURES.items():
        if re.search("".join(sys.argv[1:]), name):
            found = measure()
            worst = f"{found.probability:.2%} | {found.level:.2%}".replace("%", " %")
            print(f"| {name} | {found.compared:,} | {worst} |", flush=True)
            holds.append(found.holds)
    sys.exit(not all(holds) if holds else "No model has such a name.")
