"""The chance of exceedance at a place, over where a rupture and its trace may lie."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .evaluation import Exact, Sum
from .model import DistributedModel, Earthquake, PrincipalModel, Situation, folded
from .trace import Bearings, Trace

_OFFSETS_SIGMA = np.linspace(-4, 4, 41)
_OFFSET_WEIGHTS = np.exp(-0.5 * _OFFSETS_SIGMA**2) / np.exp(-0.5 * _OFFSETS_SIGMA**2).sum()

Weighted = Sequence[tuple[float, Earthquake]]


def _gauss(count: int) -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return list(zip((nodes + 1) / 2, weights / 2))


_COVERING, _SHORT_OF = _gauss(4), _gauss(8)


def along_fault(
    evaluate: Exact,
    model: PrincipalModel,
    quake: Earthquake,
    fault_km: float,
    site_km: np.ndarray,
    step_km: float | None = None,
) -> np.ndarray:
    """On the trace. A shorter rupture starts anywhere, or at multiples of a step."""
    length_km, slack_km = quake.length_km, fault_km - quake.length_km
    if slack_km < 1e-6:
        return evaluate.profile(model, quake, np.clip(site_km / fault_km, 0, 1))
    if step_km is None:
        ends = (np.clip(km / length_km, 0, 1) for km in (site_km - slack_km, site_km))
        low, high = (evaluate.profile_integral(model, quake, x) for x in ends)
        return np.maximum(high - low, 0) * length_km / slack_km
    starts_km = np.arange(0, slack_km + 1e-6, step_km)
    total = np.zeros((len(site_km), len(evaluate.levels_m)))
    for start_km in starts_km:
        x = (site_km - start_km) / length_km
        spans = (x > (-1e-9 if model.whole_km else 1e-9)) & (x < 1 - 1e-9)
        total[spans] += evaluate.profile(model, quake, np.maximum(x[spans], 0))
    return total / len(starts_km)


@dataclass(frozen=True)
class Placement:
    """One fault and the places near it."""

    trace: Trace
    is_vertical: bool  # then neither wall is the footwall, and both get the higher hazard
    sigma_km: float  # of the next rupture about the mapped trace; 0 takes the trace as mapped
    footprint_m: float
    step_km: float | None
    index: np.ndarray  # of each place in the sum
    places: Bearings
    extras: Mapping[str, np.ndarray]  # the optional fields of a Situation

    def principal(self, total: Sum, model: PrincipalModel, quakes: Weighted) -> None:
        """Adds the weighted sum over the earthquakes."""
        half_km, places = self.footprint_m / 2000, self.places
        if self.sigma_km:
            gap_km = np.abs(places.across_km)
            near = np.flatnonzero(
                (gap_km < half_km + 8 * self.sigma_km) & (places.beyond_km <= half_km)
            )
            edges = [ndtr((side * half_km - gap_km[near]) / self.sigma_km) for side in (1, -1)]
            crossed = edges[0] - edges[1]
        else:
            near = np.flatnonzero(places.distance_km <= half_km)
            crossed = np.ones(len(near))
        where = (self.trace.length_km, places.along_km[near], self.step_km)
        if len(near):
            chance = sum(
                w * along_fault(total.evaluate, model, quake, *where) for w, quake in quakes
            )
            total.rates[self.index[near]] += crossed[:, None] * chance

    def distributed(self, total: Sum, model: DistributedModel, quakes: Weighted) -> None:
        """Adds the weighted sum over the earthquakes."""
        reach_km = 4 * self.sigma_km + self.footprint_m / 1000 if self.sigma_km else 0
        is_near = self.places.distance_km < reach_km
        far, near = np.flatnonzero(~is_near), np.flatnonzero(is_near)
        self._add(total, self.index[far], far, np.zeros(1), model, quakes)
        if len(near):  # each of these is repeated for every offset of the trace
            repeated = np.repeat(near, len(_OFFSETS_SIGMA))
            each, shift_km = Sum(total.evaluate, len(repeated)), np.tile(_OFFSETS_SIGMA, len(near))
            self._add(
                each, np.arange(len(repeated)), repeated, self.sigma_km * shift_km, model, quakes
            )
            by_offset = each.result().reshape(len(near), len(_OFFSETS_SIGMA), -1)
            total.rates[self.index[near]] += np.einsum("o,pol->pl", _OFFSET_WEIGHTS, by_offset)

    def _add(
        self,
        total: Sum,
        rows: np.ndarray,
        which: np.ndarray,
        shift_km: np.ndarray,
        model: DistributedModel,
        quakes: Weighted,
    ) -> None:
        places = self.places.take(which)
        across_km = places.across_km - shift_km
        hanging = (across_km >= 0) | self.is_vertical
        extras = {name: values[which] for name, values in self.extras.items()}
        for weight, quake in quakes:
            for chance, beyond_km, x in self._positions(places, quake.length_km):
                total.evaluate.progress.check()
                at = Situation(np.sqrt(across_km**2 + beyond_km**2), hanging, folded(x), **extras)
                if "plane_km" in extras:
                    farther = np.maximum(beyond_km**2 - places.beyond_km**2, 0)
                    at = at._replace(plane_km=np.sqrt(extras["plane_km"] ** 2 + farther))
                total.add(rows, weight * chance, model.terms(quake, at, self.footprint_m))

    def _positions(
        self, places: Bearings, length_km: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """A quadrature over the rupture's start: weight, how far it stops short, and x."""
        site_km, slack_km = places.along_km, self.trace.length_km - length_km
        if slack_km < 1e-6:
            yield (
                np.ones(len(site_km)),
                places.beyond_km,
                np.clip(site_km / self.trace.length_km, 0, 1),
            )
            return
        first_km, last_km = np.maximum(site_km - length_km, 0), np.minimum(site_km, slack_km)
        for node, weight in _COVERING:
            x = np.clip((site_km - first_km - node * (last_km - first_km)) / length_km, 0, 1)
            yield weight * np.maximum(last_km - first_km, 0) / slack_km, places.beyond_km, x
        # Hazard falls off over about the distance to the trace, so the nodes are graded by that.
        scale_km = places.distance_km + 0.1
        for sign, room_km in ((-1, site_km - length_km), (1, slack_km - site_km)):
            reach = np.arcsinh(np.maximum(room_km, 0) / scale_km)
            for node, weight in _SHORT_OF if reach.any() else ():
                end = self.trace.at(site_km + sign * scale_km * np.sinh(node * reach))
                squared = ((end - places.xy_km) ** 2).sum(axis=0) - places.across_km**2
                chance = weight * reach * scale_km * np.cosh(node * reach) / slack_km
                yield chance, np.sqrt(np.maximum(squared, 0)), np.zeros(len(site_km))
