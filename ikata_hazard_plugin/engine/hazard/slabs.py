"""Many small tables in a few large blocks, which go back to the system when they are freed."""

from __future__ import annotations

import threading

import numpy as np

_SLAB_VALUES = 10_000_000  # over 32 MB, under which malloc may keep what is freed


class Slabs:
    def __init__(self) -> None:
        self._spare, self._lock = np.zeros(0, np.float32), threading.Lock()

    def zeros(self, rows: int, columns: int) -> np.ndarray:
        size = rows * columns
        with self._lock:
            if len(self._spare) < size:
                self._spare = np.zeros(max(size, _SLAB_VALUES), np.float32)
            taken, self._spare = self._spare[:size], self._spare[size:]
        return taken.reshape(rows, columns)
