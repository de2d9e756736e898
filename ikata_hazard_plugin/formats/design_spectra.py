"""A design spectrum, typed or in a CSV file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..engine.ground_motion.measures import G_CM_S2
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from .parameters import Number, keyword, plain
from .tables import read_table

_LEVEL_COLUMNS = ("sa_g", "sa_cm_s2", "psv_cm_s")
_HIGHEST_G, _LOWEST_PEAK_G = 50, 0.02


def period(text: str) -> float:
    """In seconds, with 0 for PGA."""
    return 0.0 if keyword(text) == "pga" else Number(0, 100)(text)


class DesignSpectrum(NamedTuple):
    periods_s: tuple[float, ...]  # rising; 0 is PGA
    levels: tuple[float, ...]

    def at(self, period_s: float) -> float | None:
        """Straight between its points on logarithmic axes, and never prolonged."""
        if period_s in self.periods_s:
            return self.levels[self.periods_s.index(period_s)]
        periods, levels = np.array(self)[:, np.array(self.periods_s) > 0]
        if not len(periods) or not periods[0] < period_s < periods[-1]:
            return None
        return float(np.exp(np.interp(np.log(period_s), np.log(periods), np.log(levels))))

    def scaled(self, factor: float) -> DesignSpectrum:
        return self._replace(levels=tuple(factor * level for level in self.levels))


def typed_spectrum(text: str) -> DesignSpectrum | None:
    """`0.02: 450, 0.1: 1200`; None for what looks like a path."""
    if not re.match(r"(?i)(pga|[\d.]+)\s*:", plain(text)):
        return None
    pairs = [part.partition(":") for part in re.split("[,;]", plain(text)) if part.strip()]
    positive = Number(0, 1e5, above_low=True)
    points = sorted((period(first), positive(level)) for first, _, level in pairs)
    if len(dict(points)) < len(points):
        raise ValueError(tr("A period is there twice. Keep one."))
    return DesignSpectrum(*zip(*points))


def read_spectrum(path: Path) -> tuple[DesignSpectrum, list[Problem]]:
    """In g. The unit is in the column's name, so that none is ever guessed."""
    table = read_table(path, ("period_s", *_LEVEL_COLUMNS))
    first, second = table.column(["period_s"]), table.column(_LEVEL_COLUMNS)
    if first is None or second is None or not table.rows:
        message = tr("A design spectrum needs rows under period_s and one of {names}.")
        raise InputError(message.format(names=", ".join(_LEVEL_COLUMNS)), str(path))
    name = table.header[second]
    periods, levels = table.numbers(first, "period_s"), table.numbers(second, name)
    if name == "psv_cm_s":
        levels = 2 * np.pi * levels / np.where(periods > 0, periods, np.nan)
    levels_g = levels / (1 if name == "sa_g" else G_CM_S2)
    for row in np.flatnonzero((periods < 0) | ~((levels_g > 0) & (levels_g < _HIGHEST_G)))[:1]:
        message = tr("The period or {name} is out of range. Check it, and the unit.", name=name)
        raise InputError(message, table.where(row))
    order = np.argsort(periods, kind="stable")
    for k in np.flatnonzero(np.diff(periods[order]) == 0)[:1]:
        raise InputError(tr("A period is there twice. Keep one."), table.where(order[k + 1]))
    return DesignSpectrum(*(tuple(x[order].tolist()) for x in (periods, levels_g))), table.notes


def spectrum_of(
    setting: DesignSpectrum | str | None, per_g: float
) -> tuple[DesignSpectrum | None, list[Path], list[Problem]]:
    """In the run's unit, with the file that it is from, if any."""
    files, notes = [], list[Problem]()
    if isinstance(setting, str):
        files = [Path(setting)]
        in_g, notes = read_spectrum(files[0])
        setting = in_g.scaled(per_g)
    if setting and (peak_g := max(setting.levels) / per_g) < _LOWEST_PEAK_G:
        message = tr("The design spectrum peaks at only {peak:.2g} g. Check its unit.", peak=peak_g)
        notes = [*notes, warning(message)]
    return setting, files, notes
