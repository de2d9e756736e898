"""The models' probabilities at a set of levels: exactly, or through tables for maps."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Sequence
from typing import Any, Callable

import numpy as np

from ..ground_motion.interpolation import bracket, weighted_rows
from ..progress import Progress
from .distributions import Lognormal, Shape
from .model import Earthquake, PrincipalModel, Term

_AT_ONCE = 64  # positions or sites, each with a quadrature at every level
_CELLS_ALONG = 200
_TERMS_AT_ONCE = 16

_LN_SCALE_STEP = 0.01
_LN_SCALE_RANGE = (-24.0, 8.0)
_PROFILE_TOLERANCE = 1e-3  # in ln P at the middle of an interval, which is then kept as well
_PROFILE_FLOOR = 1e-12


class Exact:
    def __init__(self, levels_m: np.ndarray, progress: Progress) -> None:
        self.levels_m, self.progress = levels_m, progress
        self._kept: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, Any] = {}

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._kept:
                self._kept[key] = make()
        return self._kept[key]

    def _in_parts(
        self, function: Callable[[np.ndarray], np.ndarray], values: np.ndarray
    ) -> np.ndarray:
        result = np.empty((len(values), len(self.levels_m)))
        for start in range(0, len(values), _AT_ONCE):
            self.progress.check()
            result[start : start + _AT_ONCE] = function(values[start : start + _AT_ONCE])
        return result

    def profile(self, model: PrincipalModel, quake: Earthquake, x: np.ndarray) -> np.ndarray:
        """(positions, levels)."""
        return self._in_parts(lambda some: model.exceedance(quake, some, self.levels_m), x)

    def profile_integral(
        self, model: PrincipalModel, quake: Earthquake, x: np.ndarray
    ) -> np.ndarray:
        """From 0 to each x."""

        def integrate() -> np.ndarray:
            middles = (np.arange(_CELLS_ALONG) + 0.5) / _CELLS_ALONG
            sums = Exact.profile(self, model, quake, middles).cumsum(axis=0) / _CELLS_ALONG
            return np.pad(sums, ((1, 0), (0, 0)))

        nodes = np.linspace(0, 1, _CELLS_ALONG + 1)
        return _interpolated(nodes, self._once(("integral", model, quake), integrate), x)

    def total(self, terms: Sequence[Term]) -> np.ndarray:
        """The sum of occurrence times survival over terms of one shape: (places, levels)."""
        ln_levels, shape = np.log(self.levels_m), terms[0].shape
        result = np.zeros((len(terms[0].occurrence), len(ln_levels)))
        for occurrence, ln_scale_m, _ in terms:
            some = occurrence > 0
            survival = self._in_parts(
                lambda s: shape.survival(ln_levels - s[:, None]), ln_scale_m[some]
            )
            result[some] += occurrence[some, None] * survival
        return result


class Tabulated(Exact):
    """Occurrence is still exact. Only the distribution of displacement is interpolated."""

    def profile(self, model: PrincipalModel, quake: Earthquake, x: np.ndarray) -> np.ndarray:
        nodes, logs = self._once((model, quake), lambda: self._refined(model, quake))
        return np.maximum(np.exp(_interpolated(nodes, logs, x)) - _PROFILE_FLOOR * (1 + 1e-9), 0)

    def _refined(self, model: PrincipalModel, quake: Earthquake) -> tuple[np.ndarray, np.ndarray]:
        """Halves intervals until each is straight, which also closes in on any jump."""

        def logs_at(x: np.ndarray) -> np.ndarray:
            return np.log(Exact.profile(self, model, quake, x) + _PROFILE_FLOOR)

        nodes = np.linspace(0, 1, 33)
        logs, rough = logs_at(nodes), np.arange(len(nodes) - 1)
        for _ in range(20):
            middles = (nodes[rough] + nodes[rough + 1]) / 2
            found = logs_at(middles)
            misfit = np.abs(found - (logs[rough] + logs[rough + 1]) / 2)
            # Far down the curve it is steep, and a larger error moves no map value.
            still = (misfit > _PROFILE_TOLERANCE * np.clip(-found, 1, 8)).any(axis=1)
            nodes, logs = np.insert(nodes, rough + 1, middles), np.insert(logs, rough + 1, found, 0)
            left = (rough + np.arange(len(rough)))[still]
            rough = np.column_stack([left, left + 1]).ravel()
        return nodes, logs

    def total(self, terms: Sequence[Term]) -> np.ndarray:
        if isinstance(terms[0].shape, Lognormal) and np.isfinite(terms[0].shape.truncation):
            return super().total(terms)  # a table would blur where it is cut off
        table = self._once(terms[0].shape, lambda: self._by_scale(terms[0].shape))
        low, high = _LN_SCALE_RANGE
        position = (np.clip([term.ln_scale_m for term in terms], low, high) - low) / _LN_SCALE_STEP
        return weighted_rows(table, position.T, np.transpose([term.occurrence for term in terms]))

    def _by_scale(self, shape: Shape) -> np.ndarray:
        low, high = _LN_SCALE_RANGE
        ln_y = (
            np.log(self.levels_m)
            - np.arange(low, high + 2 * _LN_SCALE_STEP, _LN_SCALE_STEP)[:, None]
        )
        ladder = np.arange(ln_y.min(), ln_y.max() + _LN_SCALE_STEP, _LN_SCALE_STEP)
        survival = []
        for some in np.array_split(ladder, 16):
            self.progress.check()
            survival.append(shape.survival(some))
        table = np.interp(ln_y, ladder, np.concatenate(survival))
        return np.where(table < 1e-30, 0, table)  # subnormal products are slow


class Sum:
    """Gathers terms by shape, as tables take many at once more quickly than one by one."""

    def __init__(self, evaluate: Exact, places: int) -> None:
        self.evaluate = evaluate
        self.rates = np.zeros((places, len(evaluate.levels_m)))
        self._waiting: dict[Shape, list[Term]] = {}

    def add(self, rows: np.ndarray, weight: np.ndarray, terms: list[Term]) -> None:
        if len(terms) > 1:
            # Where several ways are open, any one of them will do.
            several = np.count_nonzero([term.occurrence for term in terms], axis=0) > 1
            alone = (Term(t.occurrence[several], t.ln_scale_m[several], t.shape) for t in terms)
            ln_spared = sum(np.log1p(-self.evaluate.total([term])) for term in alone)
            self.rates[rows[several]] -= weight[several, None] * np.expm1(ln_spared)
            weight = weight * ~several
        for occurrence, ln_scale_m, shape in terms:
            padded = np.zeros((2, len(self.rates)))
            padded[0, rows], padded[1, rows] = weight * occurrence, ln_scale_m
            self._waiting.setdefault(shape, []).append(Term(padded[0], padded[1], shape))
            if len(self._waiting[shape]) >= _TERMS_AT_ONCE:
                self.rates += self.evaluate.total(self._waiting.pop(shape))

    def result(self) -> np.ndarray:
        while self._waiting:
            self.rates += self.evaluate.total(self._waiting.popitem()[1])
        return self.rates


def _interpolated(nodes: np.ndarray, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
    k, share = bracket(nodes, x)
    return rows[k] + share[:, None] * (rows[k + 1] - rows[k])
