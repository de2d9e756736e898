"""Sends the tiles of a map to a Dask cluster. Its workers need the same engine, and no file."""

from __future__ import annotations

import copy
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.hazard.places import Batch
from ...engine.installation import source_hash
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from .mapper import Order, Report

_CONNECT_S, _ALONE_S = 10, 60  # the wait for the scheduler, and for any worker
_lock = threading.Lock()
_in_hand: dict[str, tuple[Order, Any]] = {}  # on a worker: its latest run


class _Parcel:
    """Dask would search a tuple or a dataclass for tasks, and rebuild it."""

    def __init__(self, order: Order) -> None:
        self.order = order


def _tile(run: str, parcel: _Parcel, wanted_hash: str, batch: Batch) -> tuple[np.ndarray, Report]:
    """Runs on a worker. Also gives what its calculators have to report."""
    if source_hash("engine") != wanted_hash:
        raise RuntimeError("its Ikata Hazard is not the same as this one")
    with _lock:
        if run not in _in_hand:
            _in_hand.clear()
            _in_hand[run] = parcel.order, parcel.order.calculators(Progress())
        order, calculators = _in_hand[run]
    return order.values(calculators, batch), Report.of(calculators.values())


class Cluster:
    def __init__(self, client: Any, order: Order, progress: Progress) -> None:
        self._client, self._progress, self._run = client, progress, uuid.uuid4().hex
        self._passes = len(order.passes)
        # As a task and not as scattered data, so that the scheduler can replace a lost copy.
        parcel = _Parcel(order._replace(means=replace(order.means, threads=1)))
        self._parcel = client.submit(copy.copy, parcel, key=f"ikata-order-{self._run}")
        self.report = Report()

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def values(self, batch: Batch) -> np.ndarray:
        arguments = self._run, self._parcel, source_hash("engine"), batch
        future = self._client.submit(_tile, *arguments, key=f"ikata-tile-{uuid.uuid4().hex}")
        done, last_seen = threading.Event(), time.monotonic()
        future.add_done_callback(lambda _: done.set())
        while not done.wait(0.2):
            self._progress.check()
            if self._client.status != "running":
                raise ConnectionError(tr("The scheduler has gone."))
            if time.monotonic() - last_seen > _ALONE_S / 10 and self.threads:
                last_seen = time.monotonic()
            if time.monotonic() - last_seen > _ALONE_S:
                raise ConnectionError(tr("The cluster has no worker. Start one with dask worker."))
        try:
            values, self.report = future.result()
        except (Exception, CancelledError) as error:
            raise ConnectionError(tr("A worker failed: {reason}", reason=repr(error))) from None
        self._progress.advance(len(batch) * self._passes)
        return values


@contextmanager
def connected(address: str, order: Order, progress: Progress) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        message = tr("scheduler needs Dask. Install it with pip install distributed, or clear it.")
        raise InputError(message, tr("Settings")) from None
    progress.begin(tr("Connecting to the cluster"))
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        message = tr("No Dask scheduler answers. Start one, or correct the address. ({reason})")
        raise InputError(message.format(reason=error), address) from None
    try:
        yield Cluster(client, order, progress)
    finally:
        client.close()
