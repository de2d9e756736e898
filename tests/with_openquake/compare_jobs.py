"""Runs OpenQuake's classical demos and test cases through both engines, and writes the table.

An argument picks jobs by a regular expression, and leaves the page alone.
"""

import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from comparison import Job, entries_of
from ikata_hazard_plugin import api
from support import REPOSITORY

PAGE = REPOSITORY / "docs/openquake_comparison.md"
HOME = REPOSITORY / ".venv-openquake"
GROUPS = {
    "Demos": "demos/hazard/*/job.ini",
    "Test cases": "lib/*/site-packages/openquake/qa_tests_data/classical/case_*/job.ini",
}
# By how much the steps of zones and of faults are shortened, in turn, until the curves match.
LADDER = ((1, 1), (3, 1), (3, 3), (10, 1), (10, 10), (30, 1), (30, 30), (100, 1))
MOST_WORK = 3e7  # ruptures times sites: a minute or two of OpenQuake's
MOST_FLOATING_TIMES = 3  # on complex faults, for which its time grows with the fourth power
MOST_SITES_ON_FINE_FAULTS = 50  # beyond which OpenQuake takes over half an hour
_CONVERGING = (
    "They are in the tail beside the fault. The misfit falls as the mesh is refined, and the next "
    "step is beyond OpenQuake's reach"
)
WHY = {
    "ComplexFaultSourceClassicalPSHA": _CONVERGING,
    "SimpleFaultSourceClassicalPSHA": _CONVERGING,
    "MedianSpectrum": "Too large to refine, so the cause is not established",
    "case_77": "Its scatter is cut at 0.001 sigma, which makes steps of the curves, and its zone "
    "is too large to refine",
    "case_90": "Its ruptures lie within a few km of the 300 km cut-off, so a small difference in "
    "distance puts one in or out",
}
INTRODUCTION = """# Comparison with OpenQuake

Written by `make compare`. Every classical job among OpenQuake 3.26.2's demos and in its
`qa_tests_data/classical` is imported, run here with the [adapter](models.md#openquakes-models), and
run in OpenQuake.

A job **matches** if the mean probabilities agree within 5 % at every site, measure and level where
either engine's annual rate is at least 1e-5, or a tenth of the job's highest if that is less. A
demo's region is sampled every 25 km.

Many jobs use steps so coarse that OpenQuake's answer moves by far more than 5 % when they are
shortened, and the two engines place their ruptures differently. Such a job is run again in both
with shorter steps, and with OpenQuake's shortcuts (collapsed point sources, sampled branches) off.
"""


def percent(misfit):
    return f"{misfit.worst:+.1%}".replace("%", " %") if misfit.worst < 10 else "over tenfold"


def refined(job):
    """The first that matches, or else the last that was within reach."""
    is_slow = any(
        row.values.get("shape") == "edges"
        and row.values.get("model") != "characteristic"
        and row.values.get("breaks_whole") != "yes"
        for row in job.layers["surfaces"]
    )
    tried, best, sites = [], None, len(job.theirs({}).lon)
    for zone_times, fault_times in LADDER:
        steps = job.finer(zone_times, fault_times)
        is_fine = fault_times > MOST_FLOATING_TIMES and steps["complex_fault_mesh_spacing"] < 2
        floats = any(row.values.get("model") != "characteristic" for row in job.layers["faults"])
        is_large = floats and sites > MOST_SITES_ON_FINE_FAULTS and fault_times > 3
        if steps in tried or (is_slow and is_fine) or is_large:
            continue
        tried.append(steps)
        try:
            if job.ruptures(steps) * (10 + sites) > MOST_WORK:
                continue
        except api.InputError:  # too many to hold
            continue
        found = job.compare(steps)
        kinds = {"zones": zone_times * bool(job.layers["zones"])}
        kinds["faults"] = fault_times * bool(job.layers["faults"] or job.layers["surfaces"])
        how = ", ".join(f"{kind} {times} times finer" for kind, times in kinds.items() if times > 1)
        print(f"  {how}: {found}", file=sys.stderr, flush=True)
        if best is None or found.over <= best[0].over:
            best = found, how or "no shortcuts"
        if not found.over:
            break
    return best


def row_of(path):
    """The outcome, the worst misfit as shipped, and a remark."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            job = Job(path, Path(folder))
            job.ruptures({})
            shipped = job.compare({})
        except api.InputError as error:
            messages = (problem.message for problem in error.problems if problem.fatal)
            reasons = (re.split(r" cannot be imported|\. [A-Z]", text)[0] for text in messages)
            return (
                "refused",
                "",
                "; ".join(f"`{text}`" for text in list(dict.fromkeys(reasons))[:2]),
            )
        if not shipped.over:
            return (
                "matches",
                percent(shipped),
                "" if shipped.points else "No hazard in either engine",
            )
        found, how = refined(job) or (shipped, "these steps")
    remark = f"{percent(found)} with {how}"
    if not found.over:
        return "matches when refined", percent(shipped), remark
    remark += f", and {found.over:,} of {found.points:,} values off"
    return "differs", percent(shipped), f"{remark}. {WHY.get(path.parent.name, 'UNEXPLAINED')}"


def main(pattern=""):
    counts, lines = [], []
    for group, files in GROUPS.items():
        outcomes = Counter()
        for path in sorted(HOME.glob(files)):
            name = path.parent.name
            if entries_of(path).get("calculation_mode") == "classical" and re.search(pattern, name):
                row = row_of(path)
                outcomes[row[0]] += 1
                lines.append(f"| {name.removesuffix('ClassicalPSHA')} | {' | '.join(row)} |")
                print(lines[-1], flush=True)
        kinds = ("matches", "matches when refined", "differs", "refused")
        counts.append(f"| {group} | {' | '.join(str(outcomes[kind]) for kind in kinds)} |")
    assert lines, "no job was found"
    summary = [
        "| | Match | Match when refined | Differ | Refused |",
        "|---|--:|--:|--:|--:|",
        *counts,
    ]
    table = ["| Job | Outcome | Worst, as shipped | Remark |", "|---|---|--:|---|", *lines]
    if not pattern:
        PAGE.write_text("\n".join([INTRODUCTION, *summary, "", *table, ""]), encoding="utf-8")
    return any("UNEXPLAINED" in line for line in lines)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
