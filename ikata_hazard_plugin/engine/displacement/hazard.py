"""The displacement hazard sum: over faults, their earthquakes and the branches of the tree."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry import ellipsoid, sphere
from ..progress import checked
from ..siting.survey import FaultMap, MappedFault
from ..sources.fault import Fault
from ..sources.magnitudes import MW
from ..sources.scaling import faulting_style
from .evaluation import Exact, Sum
from .model import Earthquake, Model
from .placement import Placement
from .trace import Bearings, Trace
from .tree import KINDS, Tree

_MAGNITUDE_BIN = 0.1
_NEAR_SECONDARY_KM = 2.0  # no model looks farther for one


@dataclass(frozen=True)
class SurfaceFault:
    fault: Fault
    sigma_map_m: float = 0.0

    @cached_property
    def trace(self) -> Trace:
        return Trace(self.fault.plane)

    @property
    def style(self) -> str:
        return faulting_style(self.fault.rake)


class Event(NamedTuple):
    branch: int  # of magnitude
    quake: Earthquake
    rates: np.ndarray  # of surface ruptures: (rate branches, surface-rupture branches)


@dataclass(frozen=True)
class Setup:
    faults: Sequence[SurfaceFault]
    mapped: Sequence[MappedFault]  # every capable fault, be it a source or not
    tree: Tree
    footprint_m: float = 100.0
    years: float = 50.0  # over which a renewal source's rate is taken
    max_distance_km: float = 25.0
    step_km: float | None = None

    def events(self, source: SurfaceFault, model: Model) -> list[Event]:
        tree, style, events = self.tree, source.style, []
        for branch, (offset, _) in enumerate(tree.magnitude):
            varied = [varied_fault(source.fault, offset, factor) for factor, _ in tree.rate]
            for alike in zip(*(fault.populations(_MAGNITUDE_BIN) for fault in varied)):
                rates = [p.occurrence.exceedance_rate(np.ones(1), self.years)[0] for p in alike]
                for mw, share in zip(alike[0].mw.tolist(), alike[0].share):
                    breaks = [
                        rule if isinstance(rule, float) else rule.probability(mw, style)
                        for rule in tree.surface_ruptures(model)
                    ]
                    quake = _earthquake(source, model, mw)
                    events.append(Event(branch, quake, share * np.outer(rates, breaks)))
        return events


def varied_fault(fault: Fault, offset: float, factor: float) -> Fault:
    """A rate that comes from the slip rate follows the magnitude; one that was given does not."""
    return replace(
        fault,
        magnitude=fault.main_magnitude + offset,
        annual_rate=fault.annual_rate and factor * fault.annual_rate,
        slip_rate_mm_yr=factor * fault.slip_rate_mm_yr,
    )


def _earthquake(source: SurfaceFault, model: Model, mw: float) -> Earthquake:
    fault, whole_km = source.fault, source.trace.length_km
    length_km, width_km = fault.rupture_size_km(mw)
    slip_m = MW.moment_nm(mw) / (fault.rigidity_gpa * 1e9 * length_km * width_km * 1e6)
    if fault.model != "characteristic" and not fault.rupture_length_km:
        length_km = model.rupture_length_km(mw) or length_km
    # The plane's length is on the sphere, and differs a little from the trace's.
    is_whole = length_km >= min(fault.plane.length_km, whole_km)
    return Earthquake(
        mw, source.style, whole_km if is_whole else length_km, fault.plane.dip, slip_m
    )


class DisplacementHazard:
    """Annual rates of exceeding the evaluator's levels."""

    def __init__(self, setup: Setup, evaluate: Exact) -> None:
        self.setup, self.evaluate = setup, evaluate
        self._events: dict[tuple[int, Model], list[Event]] = {}
        styles = {source.style for source in setup.faults}
        models = [
            model for style in styles for *_, model in setup.tree.models("distributed", style)
        ]
        self._needs = {name for model in models for name in model.needs}
        secondary = [fault for fault in setup.mapped if fault.rank == "secondary"]
        self._maps = {
            name: (FaultMap(faults), within_km)
            for name, faults, within_km in (
                ("mapped_km", setup.mapped, np.inf),
                ("secondary_km", secondary, _NEAR_SECONDARY_KM),
            )
            if faults and name in self._needs
        }

    def mean_rates(
        self, lon: np.ndarray, lat: np.ndarray, only: Collection[str] = ()
    ) -> np.ndarray:
        """Of both kinds together: (places, levels). `only` names the faults to count."""
        total = Sum(self.evaluate, len(lon))
        magnitude, rate, surface = map(self.setup.tree.weights, range(3))
        for source, placement in self._placements(lon, lat, only):
            for kind, _, weight, model, events in self._models(source):
                quakes = [
                    (weight * magnitude[e.branch] * (rate @ e.rates @ surface), e.quake)
                    for e in events
                ]
                getattr(placement, kind)(total, model, quakes)
        return total.result()

    def path_rates(
        self, lon: np.ndarray, lat: np.ndarray, only: Collection[str] = ()
    ) -> dict[str, np.ndarray]:
        """By kind: (places, an axis for each node, levels)."""
        tree, levels = self.setup.tree, len(self.evaluate.levels_m)
        shared = (len(lon), *map(len, tree[:3]))
        rates = {kind: np.zeros((*shared, len(getattr(tree, kind)), levels)) for kind in KINDS}
        for source, placement in self._placements(lon, lat, only):
            for kind, index, _, model, events in self._models(source):
                for event in events:
                    chance, near = Sum(self.evaluate, len(lon)), placement.index
                    getattr(placement, kind)(chance, model, [(1, event.quake)])
                    target = rates[kind][:, event.branch, :, :, index]
                    target[near] += event.rates[:, :, None] * chance.result()[near, None, None]
        return {kind: np.expand_dims(rates[kind], axis) for kind, axis in zip(KINDS, (5, 4))}

    def _models(self, source: SurfaceFault) -> Iterator[tuple]:
        for kind in KINDS:
            for index, weight, model in self.setup.tree.models(kind, source.style):
                key = (id(source), model)
                if key not in self._events:
                    self._events[key] = self.setup.events(source, model)
                yield kind, index, weight, model, self._events[key]

    def _placements(
        self, lon: np.ndarray, lat: np.ndarray, only: Collection[str]
    ) -> Iterator[tuple[SurfaceFault, Placement]]:
        setup, positions_km = self.setup, ellipsoid.positions_km(lon, lat)
        to_maps = {name: m.nearest(positions_km, km)[0] for name, (m, km) in self._maps.items()}
        for source, near, bearings in within_reach(setup, positions_km, only):
            self.evaluate.progress.check()
            plane, extras = source.fault.plane, {name: km[near] for name, km in to_maps.items()}
            if "plane_km" in self._needs:
                local_km = sphere.to_local_km(
                    plane.frame, sphere.unit_vectors(lon[near], lat[near])
                )
                extras["plane_km"] = plane.whole().distances_km("rrup", *local_km)[:, 0]
            how = (source.sigma_map_m / 1000, setup.footprint_m, setup.step_km)
            yield source, Placement(source.trace, plane.dip == 90, *how, near, bearings, extras)


def within_reach(
    setup: Setup, positions_km: np.ndarray, only: Collection[str] = ()
) -> Iterator[tuple[SurfaceFault, np.ndarray, Bearings]]:
    """Each fault that has places within the cut-off: which they are, and how they lie."""
    centre = positions_km.mean(axis=0)
    spread_km = np.linalg.norm(positions_km - centre, axis=1).max()
    for source in checked(setup.faults):
        trace = source.trace
        reach_km = 1.01 * (trace.radius_km + setup.max_distance_km)
        if only and source.fault.name not in only:
            continue
        if np.linalg.norm(trace.frame.origin_km - centre) > reach_km + spread_km:
            continue
        near = np.flatnonzero(
            np.linalg.norm(positions_km - trace.frame.origin_km, axis=1) <= reach_km
        )
        bearings = trace.bearings(positions_km[near])
        inside = np.flatnonzero(bearings.distance_km <= setup.max_distance_km)
        if len(inside):
            yield source, near[inside], bearings.take(inside)
