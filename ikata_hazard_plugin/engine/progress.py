"""Progress, cancelling and the thread pool that honours both."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Callable, TypeVar

import numpy as np

from .problems import Problem

Item = TypeVar("Item")


class Cancelled(Exception):
    """The run was cancelled; it has published nothing."""


class Progress:
    """Calls `report(fraction, stage)` and `announce(estimate, warnings)`, from any thread.

    `cancel` may come from any thread too.
    """

    def __init__(
        self,
        report: Callable[[float, str], None] | None = None,
        announce: Callable[[str, list[Problem]], None] | None = None,
    ) -> None:
        self._report = report
        self.announce = announce or (lambda estimate, warnings: None)
        self._lock = threading.Lock()
        self._stage = ""
        self._done = 0.0
        self._total = 1.0
        self.stop = np.zeros(1, np.uint8)  # an array, so that compiled kernels can watch it

    def cancel(self) -> None:
        self.stop[0] = 1

    def check(self) -> None:
        if self.stop[0]:
            raise Cancelled

    def begin(self, stage: str, total: float = 1.0) -> None:
        self._stage, self._done, self._total = stage, 0.0, max(total, 1.0)
        self.advance(0)

    def advance(self, amount: float = 1.0) -> None:
        self.check()
        with self._lock:
            self._done += amount
            if self._report:
                self._report(min(self._done / self._total, 1.0), self._stage)

    def quiet(self) -> Progress:
        """For work that is counted elsewhere: it stops with this one, and reports nothing."""
        child = Progress()
        child.stop = self.stop
        return child

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Within this, on this thread, `checkpoint` and `checked` stop when it is cancelled."""
        token = _watching.set(self)
        try:
            yield
        finally:
            _watching.reset(token)

    def counted(self, items: Iterable[Item]) -> list[Item]:
        """Gathers them, advancing by one for each."""
        gathered = []
        for item in items:
            gathered.append(item)
            self.advance()
        return gathered


_watching: ContextVar[Progress | None] = ContextVar("watching", default=None)


def checkpoint() -> None:
    """For readers and checks, which have nothing to report and so are handed no `Progress`."""
    if progress := _watching.get():
        progress.check()


def checked(items: Iterable[Item]) -> Iterator[Item]:
    """With a `checkpoint` before each."""
    for item in items:
        checkpoint()
        yield item


def for_each(
    work: Callable[[Item], None], items: Iterable[Item], threads: int, progress: Progress
) -> None:
    """Run `work` on a pool, starting items in order and only a few ahead, so memory stays flat."""

    def watched(item: Item) -> None:
        with progress.watching():
            progress.check()  # it may have waited in the queue
            work(item)

    with ThreadPoolExecutor(threads, thread_name_prefix="ikata-hazard") as pool:
        running: set[Future[None]] = set()

        def drain(limit: int) -> None:
            while len(running) > limit:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    running.remove(future)
                    future.result()

        try:
            for item in items:
                progress.check()
                running.add(pool.submit(watched, item))
                drain(2 * threads)
            drain(0)
        except BaseException:
            progress.cancel()  # or the other workers would finish their tiles first
            raise
