"""The recurrence of some of a catalogue's events, on each of its branches."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...engine.catalogue import recurrence
from ...engine.catalogue.exposure import Exposure, within
from ...engine.catalogue.recurrence import Counts, Line, bins_of
from ...engine.messages import tr
from ...engine.problems import InputError
from ...formats.common_fields import SLOPE
from .branches import Branch, Catalogue

_UNBOUNDED = 2.0  # magnitude units above the largest event, where nothing sets a limit
_DRIFT_RATIO, _DRIFT_SIGMAS = 1.4, 3.5


@dataclass
class Fit:
    name: str  # of its branch
    weight: float
    branch: Branch
    exposure: Exposure
    rows: np.ndarray  # of the catalogue: the kept events of any size
    mc: float = math.nan
    method: str = ""
    counts: Counts | None = None
    line: Line | None = None
    cautions: list[str] = field(default_factory=list)


class Fitter:
    def __init__(self, catalogue: Catalogue, settings: dict[str, Any]) -> None:
        self.catalogue, self.settings, self.width = catalogue, settings, settings["magnitude_bin"]
        self.steps = settings["completeness"] or ()
        lowest = min((magnitude for _, magnitude in self.steps), default=None)
        self._mcs = settings["mc"] or ((lowest, 1.0),)
        self._check(lowest)
        self.centres = bins_of(np.nan_to_num(catalogue.events.magnitude), self.width) * self.width

    def _check(self, lowest: float | None) -> None:
        mcs = [mc for mc, _ in self._mcs if mc is not None]
        if any(abs(mc / self.width - round(mc / self.width)) > 1e-6 for mc in mcs):
            message = tr(
                "Mc is the centre of a bin. Give a multiple of {width:g}.", width=self.width
            )
        elif len({*mcs}) < len(mcs) or (lowest is not None and min(mcs) < lowest):
            message = tr("Give each Mc once, and none below the lowest magnitude in completeness.")
        elif abs(360 / self.settings["cell_degrees"] % 1 - 0.5) < 0.499:
            message = tr("cell_degrees must divide 360. Give 0.05, 0.1, 0.25 or the like.")
        else:
            return
        raise InputError(message, tr("Settings"))

    def fits(self, is_chosen: np.ndarray, top: float | None = None) -> list[Fit]:
        """`top` is the largest magnitude that the source allows."""
        branches, found = self.catalogue.branches, []
        for branch in branches:
            rows = np.flatnonzero(is_chosen & (branch.reason == 0))
            exposure = Exposure(branch.span, self.steps, self.catalogue.gaps)
            for mc, weight in self._mcs:
                parts = [branch.name] * (len(branches) > 1) + [f"Mc {mc or 0:g}"] * (
                    len(self._mcs) > 1
                )
                found.append(Fit(" ".join(parts), branch.weight * weight, branch, exposure, rows))
                self._fit(found[-1], mc, top)
        return found

    def counted(self, fit: Fit, rows: np.ndarray) -> np.ndarray:
        """Those of the rows that are large and late enough."""
        rows = rows[self.centres[rows] > fit.mc - self.width / 2]
        return rows[fit.exposure.covers(self.catalogue.events.days[rows], self.centres[rows])]

    def _fit(self, fit: Fit, mc: float | None, top: float | None) -> None:
        magnitudes, fewest = (
            self.catalogue.events.magnitude[fit.rows],
            self.settings["fewest_events"],
        )
        if not len(magnitudes):
            fit.cautions.append(tr("It holds no events, and gets no fit."))
            return
        estimate = recurrence.completeness_magnitude(magnitudes, self.width)
        fit.mc, fit.method = estimate if mc is None else mc, self.settings["method"]
        if fit.method.startswith("utsu"):
            start = float(fit.exposure.first_day(np.array(fit.mc)))
            fit.exposure = Exposure(fit.exposure.span, ((start, fit.mc),), fit.exposure.gaps)
        rows = self.counted(fit, fit.rows)
        if len(rows):
            fit.counts = self._counts(fit, rows, top)
        if len(rows) < fewest or not fit.counts:
            message = tr(
                "Only {count} events of M {mc:g} or more, and a fit needs {fewest}. Enlarge it, or "
                "lower Mc if the catalogue allows."
            )
            fit.cautions.append(message.format(count=len(rows), mc=fit.mc, fewest=fewest))
        elif fit.counts.years[0] * 365 < 1:
            fit.cautions.append(tr("Mc is complete for less than a day, so there is no rate."))
        else:
            self._draw_line(fit, fit.counts)
        if fit.line and fit.counts:
            fit.cautions += self._cautions(fit, fit.counts, rows, estimate, top)

    def _counts(self, fit: Fit, rows: np.ndarray, top: float | None) -> Counts:
        numbers = bins_of(self.centres[rows] - fit.mc, self.width)
        top = self.centres[rows].max() + _UNBOUNDED if top is None else top
        events = np.bincount(
            numbers, minlength=max(math.ceil((top - fit.mc) / self.width + 0.499), 0)
        )
        centres = fit.mc + self.width * np.arange(len(events))
        years = fit.exposure.years(centres)
        if removal := fit.branch.removal:
            # The removed time is lost to that share of the rate which lies in the removed region.
            others = rows[~within(self.catalogue.events.days[rows], removal)]
            share = np.sum(self.catalogue.in_removal_region[others]) / max(len(others), 1)
            years += share * (fit.exposure.years(centres, removal) - years)
        return Counts(centres, events, years, self.width)

    def _draw_line(self, fit: Fit, counts: Counts) -> None:
        if fit.method == "auto":
            fit.method = "weichert" if np.ptp(counts.years) > 1e-9 else "utsu"
        if b_value := self.settings["fixed_b_value"]:
            fit.method, fit.line = "fixed_b_value", recurrence.with_slope(counts, b_value)
        elif np.count_nonzero(counts.events) > 1:
            is_weichert, for_bins = fit.method == "weichert", fit.method == "utsu_binned"
            line = recurrence.weichert(counts) if is_weichert else recurrence.utsu(counts, for_bins)
            fit.line = line if SLOPE.low <= line.b_value <= SLOPE.high else None
        if not fit.line:
            fit.cautions.append(tr("Its magnitudes follow no Gutenberg-Richter line. Check Mc."))

    def _cautions(
        self, fit: Fit, counts: Counts, rows: np.ndarray, estimate: float, top: float | None
    ) -> Iterator[str]:
        fullest, largest = estimate - recurrence.CURVATURE_CORRECTION, self.centres[rows].max()
        numbers = np.flatnonzero(counts.events)
        if np.gcd.reduce(numbers - numbers[0]) > 1:
            yield tr("Its magnitudes are rounded more coarsely than magnitude_bin. Widen that.")
        elif (
            not self.steps
            and counts.events[0] + 2 * np.sqrt(counts.events.max()) < counts.events.max()
        ):
            yield tr(
                "Events get fewer below M {m:.1f}, so Mc {mc:g} seems too low.",
                m=fullest,
                mc=fit.mc,
            )
        if top is not None and largest - self.width / 2 > top:
            yield tr("It holds an event of M {m:.1f}, above its max_magnitude.", m=largest)
        # Each event's place in its own complete period: evenly spread, if that is complete.
        days, centres = self.catalogue.events.days[rows], self.centres[rows]
        early = np.sum(days < (fit.exposure.first_day(centres) + fit.exposure.span[1]) / 2)
        few, many = sorted((early, len(rows) - early))
        if many > _DRIFT_RATIO * few and many - few > _DRIFT_SIGMAS * math.sqrt(len(rows)):
            yield tr(
                "The first half of the period has {early:,} events and the second {late:,}. Check "
                "completeness and declustering.",
                early=early,
                late=len(rows) - early,
            )
