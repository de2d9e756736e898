"""A fast map's check of itself: some of its cells are computed again on the exact path."""

from __future__ import annotations

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..engine.geometry.mesh import Grid
from ..engine.hazard.contract import CONTRACT, Errors
from ..engine.messages import tr
from ..engine.problems import warning
from ..engine.progress import Progress
from .outputs import Job
from .wording import error_text

_SHARE_OF_TIME = 0.08  # of the run so far, which leaves room to stay within a tenth
_MOST_PLACES, _FIRST_PLACES = 1000, 2
_MAPS_SEARCHED = 3  # in each tile; other tiles search others
# The order in which kinds of places are taken, over and over.
_TURNS = ("roughest", "random", "lowest", "random", "roughest", "highest")


class Layer(NamedTuple):
    title: str
    floor: float = 0.0  # the contract does not cover smaller values


class Sample(NamedTuple):
    lon: float
    lat: float
    number: int  # of a site; -1 for a cell
    values: np.ndarray  # of each layer


# From longitudes, latitudes, numbers and stored values (layers, places): the errors of each layer.
Check = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], Sequence[Errors]]


class Audit:
    """Keeps a few places of every tile. The draws are seeded, so only their number varies."""

    def __init__(self, layers: Sequence[Layer], tiles: int, contract: Errors = CONTRACT) -> None:
        self._layers, self._contract = layers, contract
        self._each = math.ceil(_MOST_PLACES / len(_TURNS) / max(tiles, 1))
        self._samples: list[tuple[str, tuple[float, ...], Sample]] = []

    def offer_tile(self, part: Grid, values: np.ndarray) -> None:
        """`values` is (layers, cells), row by row, with NaN for no data. From any thread."""
        rng = np.random.default_rng([part.column % 2**32, part.row % 2**32])
        lon, lat = part.axes()
        for kind, rank, cell in self._choose(values, part.rows, rng):
            row, column = divmod(cell, part.columns)
            sample = Sample(float(lon[column]), float(lat[row]), -1, values[:, cell].copy())
            self._samples.append((kind, rank, sample))

    def offer_sites(self, lon: np.ndarray, lat: np.ndarray, values: np.ndarray) -> None:
        for kind, rank, k in self._choose(values, 0, np.random.default_rng(0)):
            self._samples.append((kind, rank, Sample(lon[k], lat[k], k, values[:, k])))

    def _choose(
        self, values: np.ndarray, rows: int, rng: np.random.Generator
    ) -> Iterator[tuple[str, tuple[float, ...], int]]:
        """Kinds of places, each with a rank and its index.

        Interpolation errs most where a map bends or steps, at its peaks, and in the far tail.
        """
        known = np.flatnonzero(~np.isnan(values[0]))
        for k in rng.choice(known, min(2 * self._each, len(known)), replace=False).tolist():
            yield "random", (rng.random() / len(known),), k
        searched = rng.permutation(len(values))[:_MAPS_SEARCHED]
        for layer in searched:
            own, floor = values[layer], max(self._layers[layer].floor, 1e-30)
            logs = np.log(np.maximum(np.where(np.isinf(own), np.nan, own), floor))
            scores = {"highest": logs, "lowest": -logs}
            if rows:
                scores["roughest"] = _bends(logs.reshape(rows, -1)).ravel()
            covered = np.flatnonzero(np.isfinite(own) & (own > floor))
            for kind, score in scores.items():
                count = math.ceil(self._each * _TURNS.count(kind) / len(searched))
                for order, k in enumerate(_among_best(covered, score, count, rng)):
                    yield kind, (order, -score[k] if kind == "roughest" else rng.random()), k

    def _in_order(self) -> list[Sample]:
        queues = defaultdict(list)
        for kind, _, sample in sorted(self._samples, key=lambda each: (each[1], each[2][:3])):
            queues[kind].append(sample)
        waiting = {kind: iter(queues[kind]) for kind in _TURNS}
        turns = itertools.islice(itertools.cycle(_TURNS), len(_TURNS) * _MOST_PLACES)
        taken = filter(None, (next(waiting[kind], None) for kind in turns))
        return list({sample[:3]: sample for sample in taken}.values())[:_MOST_PLACES]

    def run(self, job: Job, prepare: Callable[[], Check], progress: Progress) -> None:
        """Takes as many as its time allows, but never none. Tells the job what it found."""
        if not (samples := self._in_order()):
            return
        allowed_s, started = _SHARE_OF_TIME * job.seconds, time.perf_counter()
        progress.begin(tr("Auditing against the exact path"), 100)
        check, found, done, count = prepare(), [], 0, _FIRST_PLACES
        while some := samples[done : done + count]:
            before = time.perf_counter()
            lon, lat, number, values = map(np.array, zip(*some))
            found.append(np.array(check(lon, lat, number, values.T.astype(float)), float))
            done, now = done + len(some), time.perf_counter()
            progress.advance(100 * (now - before) / allowed_s)
            # Many places to a call are cheaper than few, so the last call's rate is a safe one.
            affordable = (allowed_s - (now - started)) / max(now - before, 1e-6) * len(some)
            count = min(int(affordable), 8 * len(some)) if 2 * affordable >= len(some) else 0
        self._tell(job, samples[:done], np.concatenate(found, axis=2))

    def _tell(self, job: Job, samples: Sequence[Sample], errors: np.ndarray) -> None:
        """`errors` is (layers, level and probability, places). A hole in a map is wholly wrong."""
        errors = np.nan_to_num(errors, nan=1.0)
        level, probability = errors.max(axis=(0, 2)).tolist()
        job.audit = {
            "places": len(samples),
            "worst_level_error": level,
            "worst_probability_error": probability,
        }
        excess = errors / np.array(self._contract)[:, None]
        if excess.max() > 1:
            layer, kind, place = np.unravel_index(excess.argmax(), excess.shape)
            message = tr(
                "The fast path is beyond its accuracy contract at {count:,} of {total:,} audited "
                "places. The worst, at {lon:.5f}, {lat:.5f}, is off by {error} in {what}. Set "
                "exact to yes, and run again where you need the values.",
                count=np.count_nonzero(excess.max(axis=(0, 1)) > 1),
                total=len(samples),
                lon=samples[place].lon,
                lat=samples[place].lat,
                error=error_text(float(errors[layer, kind, place])),
                what=(tr("level"), tr("probability"))[kind],
            )
            job.warnings.insert(0, warning(message, self._layers[layer].title))


def _bends(logs: np.ndarray) -> np.ndarray:
    """The larger second difference; 0 on the edges and beside no data."""
    bends = np.zeros_like(logs)
    bends[1:-1] = np.abs(np.diff(logs, 2, axis=0))
    bends[:, 1:-1] = np.fmax(bends[:, 1:-1], np.abs(np.diff(logs, 2, axis=1)))
    return np.nan_to_num(bends, copy=False)


def _among_best(
    places: np.ndarray, score: np.ndarray, count: int, rng: np.random.Generator
) -> list[int]:
    """Drawn from several times as many, or they would all be neighbours."""
    if len(places) > 8 * count:
        places = places[np.argpartition(score[places], -8 * count)[-8 * count :]]
    return list(rng.permutation(np.sort(places))[:count].tolist())
