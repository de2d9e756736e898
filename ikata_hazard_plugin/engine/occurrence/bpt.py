"""The Brownian passage time distribution (Matthews, Ellsworth & Reasenberg 2002)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx, logsumexp, ndtr

from ..progress import checked, checkpoint

MOST_RENEWALS = 1000  # mean intervals in a window; each is a term at every place and level


def ln_survival(
    years: np.ndarray, mean_years: float | np.ndarray, aperiodicity: float | np.ndarray
) -> np.ndarray:
    """ln P(interval > years), in a form that neither overflows nor cancels when overdue."""
    root = np.sqrt(np.maximum(years, 1e-12 * mean_years) / mean_years)
    u1, u2 = (root - 1 / root) / aperiodicity, (root + 1 / root) / aperiodicity
    mirrored = erfcx(u2 / np.sqrt(2))
    with np.errstate(divide="ignore", invalid="ignore"):  # only in the branch not taken
        early = np.log1p(-(ndtr(u1) + 0.5 * np.exp(-0.5 * u1**2) * mirrored))
        late = -0.5 * u1**2 + np.log(0.5 * (erfcx(np.abs(u1) / np.sqrt(2)) - mirrored))
    return np.where(u1 <= 0, early, late)


def is_too_many(years: float, mean_years: float) -> bool:
    return years > MOST_RENEWALS * mean_years * (1 + 1e-9)


def fitted(event_years: Sequence[float]) -> tuple[float, float]:
    """The mean interval and the aperiodicity, by maximum likelihood."""
    intervals = np.diff(np.sort(event_years))
    mean_years = float(intervals.mean())
    return mean_years, max(mean_years * float(np.mean(1 / intervals)) - 1, 0) ** 0.5


def _edges(years: float, mean_years: float, aperiodicity: float) -> np.ndarray:
    steps = int(np.clip(50 * years / (mean_years * aperiodicity), 500, 20000))
    return np.linspace(0, years, steps + 1)


def _waits(edges: np.ndarray, mean_years: float, aperiodicity: float) -> np.ndarray:
    """The edges, and on until no wait is left."""
    tail_years = mean_years * np.geomspace(1e-7, 1 + 100 * (aperiodicity + aperiodicity**2), 20_000)
    return np.concatenate([edges, edges[-1] + tail_years])


def _first_by_if_unknown(
    edges: np.ndarray, mean_years: float, aperiodicity: float, quiet_years: float
) -> np.ndarray:
    """Field & Jordan (2015): the last event lies anywhere before the quiet years.

    The density of the wait is then the survival function itself, from those years on.
    """
    waits = _waits(edges, mean_years, aperiodicity)
    survival = ln_survival(quiet_years + waits, mean_years, aperiodicity)
    density = np.exp(survival - survival[0])
    reached = np.cumsum(np.append(0, np.diff(waits) * (density[1:] + density[:-1])))
    return reached[: len(edges)] / reached[-1]


def first_event(
    years: float, mean_years: float, aperiodicity: float, elapsed_years: float, is_open: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Times across the window, and the probability of an event by each."""
    edges = _edges(years, mean_years, aperiodicity)
    if is_open:
        return edges, _first_by_if_unknown(edges, mean_years, aperiodicity, elapsed_years)
    survival = ln_survival(elapsed_years + edges, mean_years, aperiodicity)
    return edges, -np.expm1(survival - survival[0])


def at_least(
    years: float,
    mean_years: float,
    aperiodicity: float,
    elapsed_years: float,
    is_open: bool = False,
) -> np.ndarray:
    """Probabilities of at least 1, 2, 3 ... events in the window, until they stop mattering.

    With `is_open`, the last event is only known to be older than `elapsed_years`.
    """
    if is_too_many(years, mean_years):
        raise ValueError(f"{years / mean_years:g} renewals are too many to count")
    edges, first_by = first_event(years, mean_years, aperiodicity, elapsed_years, is_open)
    if not len(steps := np.flatnonzero(np.diff(first_by))):
        return first_by[-1:]
    first, remaining = np.diff(first_by)[steps], years - (edges[steps] + edges[steps + 1]) / 2

    def within(times: np.ndarray, n: int | np.ndarray) -> np.ndarray:
        """The sum of n intervals is a Brownian passage time as well."""
        return -np.expm1(ln_survival(times, n * mean_years, aperiodicity / np.sqrt(n)))

    # So many more are certain, however late the first comes.
    certain = np.count_nonzero(within(remaining[-1], np.arange(1, years / mean_years)) == 1)
    probabilities = [first_by[-1]] * (1 + certain)
    while True:
        checkpoint()
        probability = np.sum(first * within(remaining, len(probabilities)))
        if probability <= 1e-9 * probabilities[0]:
            return np.array(probabilities)
        probabilities.append(probability)


def ln_no_first_event(
    edges: np.ndarray, mean_years: float, aperiodicity: float, elapsed_years: float, is_open: bool
) -> np.ndarray:
    """ln of one less `first_event`, which keeps its precision where an event is all but certain."""
    if not is_open:
        survival = ln_survival(elapsed_years + edges, mean_years, aperiodicity)
        return survival - survival[0]
    waits = _waits(edges, mean_years, aperiodicity)
    survival = ln_survival(elapsed_years + waits, mean_years, aperiodicity)
    areas = np.log(np.diff(waits) + 1e-300) + np.logaddexp(survival[1:], survival[:-1])
    left = np.logaddexp.accumulate(areas[::-1])[::-1]
    return left[: len(edges)] - left[0]


def ln_at_most(
    count: int,
    years: float,
    mean_years: float,
    aperiodicity: float,
    elapsed_years: float,
    is_open: bool = False,
) -> np.ndarray:
    """ln of the probabilities of at most 0, 1 ... `count` - 1 events in the window."""
    edges = _edges(years, mean_years, aperiodicity)
    none_by = ln_no_first_event(edges, mean_years, aperiodicity, elapsed_years, is_open)
    steps = np.flatnonzero(np.diff(none_by) < 0)
    first = none_by[steps] + np.log(-np.expm1(np.diff(none_by)[steps]))
    remaining = years - (edges[steps] + edges[steps + 1]) / 2
    found = [none_by[-1]]
    for n in checked(range(1, count)):
        no_more = ln_survival(remaining, n * mean_years, aperiodicity / np.sqrt(n))
        found.append(logsumexp(np.append(first + no_more, none_by[-1])))
    return np.minimum(found, 0)
