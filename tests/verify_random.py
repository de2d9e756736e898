"""The accuracy contract on random studies. Arguments: the first seed, and one past the last.

A breach fails this unless the run itself warned of it.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path

from contract import misfit_of_run
from random_studies import RandomStudy


def measure(seed):
    with tempfile.TemporaryDirectory() as scratch:
        misfit, manifest = misfit_of_run(
            RandomStudy(seed).write(Path(scratch)), Path(scratch), threads=1
        )
    audit = manifest["audit"]  # it may have met a worse cell
    misfit = misfit._replace(
        probability=max(misfit.probability, audit["worst_probability_error"]),
        level=max(misfit.level, audit["worst_level_error"]),
    )
    is_announced = any("fast path" in text for text in manifest["warnings"])
    return seed, misfit, is_announced


if __name__ == "__main__":
    seeds, found = range(*map(int, sys.argv[1:] or (0, 300))), []
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=20) as pool:
        for seed, misfit, is_announced in pool.imap_unordered(measure, seeds):
            found.append((misfit, is_announced))
            if not misfit.holds:
                print(f"Seed {seed}: {misfit}, {'with a' if is_announced else 'WITHOUT'} warning")
    within = [misfit for misfit, _ in found if misfit.holds]
    silent = sum(not misfit.holds and not is_announced for misfit, is_announced in found)
    print(
        f"{len(within)} of {len(found)} studies are within the contract, by at worst "
        f"{max(m.probability for m in within):.2%} in probability and "
        f"{max(m.level for m in within):.2%} in level. {sum(said for _, said in found)} warn. "
        f"Breaches without a warning: {silent}."
    )
    sys.exit(bool(silent))
