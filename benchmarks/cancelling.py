"""The longest time in which each analysis, on a large input, would not notice a cancel.

Arguments choose cases by name. Each runs to its end in a process of its own, on one thread, where
no worker's checks can hide another's silence. Times are of CPU, which a busy machine changes least.
Compiled kernels watch the flag without a check, so a case with a long gap is run again, and
cancelled in that gap.
"""

from __future__ import annotations

import multiprocessing
import os
import sys
import tempfile
import threading
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import Any, Callable, NamedTuple

from catalogues import invented, swarm
from ikata_hazard_plugin.analyses.registry import ANALYSES
from ikata_hazard_plugin.engine.progress import Cancelled, Progress
from many_faults import scattered
from measuring import REPOSITORY, write_sites

EXAMPLES = {path.stem: path for path in (REPOSITORY / "resources/examples").glob("*.json")}
DATA = (REPOSITORY / os.environ.get("IKATA_REFERENCE_DATA", "../shared")).resolve() / "data"
NATIONAL = DATA / "jshis/model_2017"
LIMIT_S, WORTH_NAMING_S = 1.0, 0.5
BOX = "131.5,32.6,134.5,34.6"


class Gap(NamedTuple):
    seconds: float
    stage: str
    where: str


class Watch:
    """Notes the time between the checks of a run, and samples what it does in a long gap."""

    def __init__(self, cancel_in: str) -> None:
        self.cancelled_at, self._cancel_in = 0.0, cancel_in
        self.progress, self.gaps = Progress(self._report), list[Gap]()
        self._stage, self._last, self._seen = "", time.process_time(), Counter[str]()
        self._most = 0.0

    def _report(self, _: float, stage: str) -> None:
        self._stage = stage

    def note(self) -> None:
        seconds, self._last = (now := time.process_time()) - self._last, now
        if seconds > min(self._most, WORTH_NAMING_S):
            self._most = max(self._most, seconds)
            where = max(self._seen, key=self._seen.__getitem__, default="")
            self.gaps.append(Gap(seconds, self._stage, where))
        self._seen = Counter()

    def sample(self) -> None:
        while not time.sleep(0.1):
            for frame in sys._current_frames().values():
                stack = [each for each, _ in traceback.walk_stack(frame)]
                own = [f for f in stack if "ikata_hazard_plugin" in f.f_code.co_filename]
                if own and own[0].f_code.co_name not in ("drain", "beat"):
                    names = (f"{Path(f.f_code.co_filename).stem}.{f.f_code.co_name}" for f in own)
                    self._saw(" > ".join([name for name in names if "<" not in name][::-1]))

    def _saw(self, where: str) -> None:
        self._seen[where] += 1
        if where == self._cancel_in and self._seen[where] > 2 and not self.cancelled_at:
            self.cancelled_at = time.process_time()
            self.progress.cancel()


def watched(command: str, texts: dict[str, Any], cancel_in: str) -> tuple[float, list[Gap]]:
    """The time of the whole run, or from the cancel to its end; and the longest gaps."""
    (analysis,) = (each for each in ANALYSES if each.name == command)
    watch, started = Watch(cancel_in), time.process_time()

    def check(progress: Progress, original: Any = Progress.check) -> None:
        if progress.stop is watch.progress.stop:  # any other would not hear of a cancel
            watch.note()
        original(progress)

    Progress.check = check
    threading.Thread(target=watch.sample, daemon=True).start()
    try:
        analysis.execute({"threads": 1, "out": "out"} | texts, watch.progress)
    except Cancelled:
        started = watch.cancelled_at
    except Exception as error:
        raise RuntimeError(str(error)) from None  # ours do not pickle
    watch.note()
    return time.process_time() - started, sorted(watch.gaps, reverse=True)


def faults(count: int = 5000, **values: Any) -> Path:
    return scattered(Path("faults.json"), count, **values)


def sites(count: int, box: tuple[float, ...] = (131.5, 32.6, 134.5, 34.6)) -> Path:
    write_sites(Path("sites.csv"), count, box)
    return Path("sites.csv")


def results(folder: str, command: str = "run", **texts: Any) -> str:
    """An earlier case may have left them."""
    if not Path(folder).exists():
        in_a_process(command, texts | {"out": folder})
    return folder


def big_map() -> str:
    return results("map", input=EXAMPLES["iyonada"], region=BOX, mesh="125m")


def many_curves() -> str:
    return results("curves", input=EXAMPLES["iyonada"], sites=sites(10_000))


def national_map() -> str:
    return results("national", input=NATIONAL, region="132,33,134,34.5")


RENEWING = {"occurrence": "bpt", "recurrence_years": 10, "elapsed_years": 0, "aperiodicity": 1}
BRANCHED = {"recurrence_years": "20000 (0.5), 80000 (0.5)"}
# The first word of a name is the command.
CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "import 5,000 faults": lambda: {"input": faults(), "study": "faults.gpkg", "overwrite": True},
    "import the national model": lambda: {
        "input": NATIONAL,
        "study": "national.gpkg",
        "overwrite": True,
    },
    "run 5,000 faults": lambda: {"input": faults(), "by_source": True},
    "run 5,000 faults with branches": lambda: {"input": faults(**BRANCHED)},
    "run 3.7 million cells": lambda: {"input": EXAMPLES["iyonada"], "region": BOX, "mesh": "125m"},
    "run 100,000 sites": lambda: {"input": EXAMPLES["iyonada"], "sites": sites(100_000)},
    "run the exact path": lambda: {"input": EXAMPLES["iyonada"], "exact": True, "mesh": "0.25"},
    "run a logic tree's map": lambda: {"input": EXAMPLES["ikata"], "mesh": "1km"},
    "run 1,000 renewals": lambda: {
        "input": faults(30, **RENEWING),
        "years": 10_000,
        "region": "132,33,132.5,33.5",
        "mesh": "0.025",
    },
    "run the national model": lambda: {"input": NATIONAL, "region": "132,33,134,34.5"},
    "run an OpenQuake job": lambda: {"input": REPOSITORY / "benchmarks/regional/job.ini"},
    "spectra 1,000 sites": lambda: {"input": EXAMPLES["iyonada"], "sites": sites(1000)},
    "disaggregate with a map": lambda: {"input": EXAMPLES["iyonada"]},
    "disaggregate 5,000 faults": lambda: {"input": faults()},
    "uncertainty Ikata": lambda: {"input": EXAMPLES["ikata"]},
    "uncertainty 2,000 nodes": lambda: {"input": faults(2000, **BRANCHED), "periods": "none"},
    "scenario 3.7 million cells": lambda: {
        "input": EXAMPLES["iyonada"],
        "region": BOX,
        "mesh": "125m",
    },
    "simulate a map": lambda: {"input": EXAMPLES["buried"]},
    "simulate one of 5,000 faults": lambda: {"input": faults(), "fault": "F0", "region": "none"},
    "buried the example": lambda: {"input": EXAMPLES["buried"]},
    "tsunami the example": lambda: {"input": EXAMPLES["tohoku"]},
    "joint the example": lambda: {"input": EXAMPLES["tohoku"]},
    "siting 5,000 faults, 50,000 sites": lambda: {
        "input": faults(),
        "sites": sites(50_000),
        "buffers_km": "1, 5",
    },
    "displacement a million cells": lambda: {
        "input": EXAMPLES["kumamoto"],
        "region": "130.71,32.72,130.81,32.8241666",
        "mesh": "10m",
    },
    "displacement 5,000 faults": lambda: {"input": faults()},
    "catalogue a million events": lambda: {"files": invented(Path(), 1_000_000)},
    "catalogue a swarm": lambda: {"files": swarm(Path(), 200_000), "decluster": "reasenberg"},
    "ruptures Ikata": lambda: {"input": EXAMPLES["ikata"]},
    "export 5,000 faults": lambda: {"input": faults(), "imt": "PGA", "crustal_models": "boore2014"},
    "compare maps": lambda: {"first": big_map(), "second": big_map()},
    "compare curves": lambda: {"first": many_curves(), "second": many_curves()},
    "report a map and curves": lambda: {"results": [big_map(), many_curves()], "site": "1"},
    "to_jshis a map": lambda: {"results": national_map()},
    "from_jshis a map": lambda: {"files": results("jshis", "to_jshis", results=national_map())},
}


def in_a_process(
    command: str, texts: dict[str, Any], cancel_in: str = ""
) -> tuple[float, list[Gap]]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(watched, (command, texts, cancel_in))


def main(wanted: list[str]) -> None:
    print("| Case | CPU (s) | Longest gap (s) | Stage | Cancel in it (s) |")
    print("|---|--:|--:|---|--:|")
    for number, (name, texts) in enumerate(CASES.items()):
        if wanted and not any(word in name for word in wanted):
            continue
        if not NATIONAL.is_dir() and ("national" in name or "jshis" in name):
            print(f"| {name} | | | Skipped, without the reference data | |")
            continue
        run = name.split()[0], texts() | {"out": f"out{number}"}
        seconds, gaps = in_a_process(*run)
        longest_s, stage, where = gaps[0]
        heeded = f"{in_a_process(*run, where)[0]:.1f}" if longest_s > LIMIT_S else ""
        print(f"| {name} | {seconds:.0f} | {longest_s:.1f} | {stage} | {heeded} |", flush=True)
        for gap in (gap for gap in gaps[:6] if gap.seconds > WORTH_NAMING_S):
            print(f"  {gap.seconds:.1f} s, {gap.stage}: {gap.where}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        main(sys.argv[1:])
