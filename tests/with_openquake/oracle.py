"""OpenQuake's own mean curves for a job. Runs in .venv-openquake, through `make compare`."""

import hashlib
import json
import logging
import os
import pickle
from pathlib import Path
from typing import NamedTuple

import numpy as np

CACHE = Path(os.environ["HOME"]) / "curves"


class Curves(NamedTuple):
    lon: np.ndarray
    lat: np.ndarray
    years: float
    by_imt: dict  # levels, and probabilities as (sites, levels)


def run(job, **overrides):
    from openquake.calculators.base import run_calc

    logging.disable(logging.CRITICAL)
    # The engine writes its own reports only after the curves, and some need the network.
    quiet = {"postproc_func": "dummy.main", "concurrent_tasks": "0"}
    quiet["mean_hazard_curves" if "mean_hazard_curves" in job.read_text() else "mean"] = "true"
    store = run_calc(str(job), **quiet | {k: str(v) for k, v in overrides.items()}).datastore
    settings, sites = store["oqparam"], store["sitecol"]
    mean = store.sel("hcurves-stats", stat="mean")[:, 0]
    by_imt = {
        imt: (np.array(levels), mean[:, k].astype(float))
        for k, (imt, levels) in enumerate(settings.imtls.items())
    }
    return Curves(sites.lons, sites.lats, settings.investigation_time, by_imt)


def cached(job, **overrides):
    """For the jobs that ship with OpenQuake, which never change."""
    key = hashlib.sha256(json.dumps([job.parts[-2:], overrides], sort_keys=True).encode())
    path = CACHE / f"{job.parent.name}-{key.hexdigest()[:8]}.pickle"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(tuple(run(job, **overrides))))
    return Curves(*pickle.loads(path.read_bytes()))
