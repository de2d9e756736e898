"""A study read and checked: its sources, the request, and the ground."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Union

import numpy as np

from ...engine.geometry import sphere
from ...engine.ground_motion.model import Ground
from ...engine.hazard.exact import ExactHazard
from ...engine.hazard.fast import LEAST_TRUNCATION, FastHazard
from ...engine.hazard.request import Request
from ...engine.hazard.tables import CONTRACT_RATE
from ...engine.messages import tr
from ...engine.occurrence.rules import Poisson
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.sources.fault import Fault
from ...engine.sources.ruptures import Discretisation, Source
from ...formats.site_conditions import SiteConditions, UniformGround, open_site_conditions
from ...formats.source_records import Entry, Spec, is_included, located, read_sources
from ...formats.study import Study
from ..settings import thread_count
from ..wording import listed
from . import wishes

Calculator = Union[ExactHazard, FastHazard]
_MOST_RUPTURES = 5e6  # on one fault, or epicentres in one zone


@dataclass(frozen=True)
class Model:
    settings: dict[str, Any]
    specs: list[Spec]
    left_out: list[Entry]
    scales: list[wishes.Scale]
    maps: list[wishes.Map]
    request: Request
    conditions: SiteConditions

    @property
    def steps(self) -> Discretisation:
        return _steps(self.settings)

    @property
    def is_exact(self) -> bool:
        return self.settings["exact"] or self.settings["truncation"] < LEAST_TRUNCATION

    @property
    def threads(self) -> int:
        return thread_count(self.settings["threads"])

    @property
    def uniform_ground(self) -> Ground | None:
        if isinstance(self.conditions, UniformGround):
            return self.conditions.at(np.zeros(1), np.zeros(1))
        return None

    @cached_property
    def _circles(self) -> list[tuple[np.ndarray, float]]:
        return [sphere.enclosing_circle(spec.outline) for spec in self.specs]

    def specs_near(self, centres: np.ndarray, radius_km: float) -> list[Spec]:
        """Those that may come within the cut-off of any of these circles."""
        reach_km = radius_km + self.request.max_distance_km
        return [
            spec
            for spec, (centre, size_km) in zip(self.specs, self._circles)
            if sphere.distance_km(centres, centre).min() <= reach_km + 1.01 * size_km
        ]

    def sources_of(self, specs: Sequence[Spec], progress: Progress) -> list[Source]:
        sources = []
        for spec in specs:
            progress.check()
            sources += spec.sources(self.steps)
        return sources

    def passes(self, sources: Sequence[Source]) -> list[tuple[float, ...]]:
        """Time windows that one evaluation serves: Poisson rates suit them all."""
        windows = self.settings["years"]
        if all(isinstance(source.occurrence, Poisson) for source in sources):
            return [windows]
        return [(years,) for years in windows]

    def calculator(
        self,
        sources: Sequence[Source],
        uniform: Ground | None,
        progress: Progress,
        kernels: str = "",
    ) -> Calculator:
        if self.is_exact:
            return ExactHazard(sources, self.request, progress)
        products = [map_.product for map_ in self.maps]
        rates = [-np.log1p(-p.probability) / p.years for p in products if p.probability]
        return FastHazard(
            sources,
            self.request,
            uniform,
            progress,
            threads=self.threads,
            kernels=kernels or self.settings["kernels"],
            floor_rate=min(rates, default=CONTRACT_RATE),
        )


def _steps(settings: Mapping[str, Any]) -> Discretisation:
    names = ("magnitude_bin", "rupture_spacing_km", "zone_spacing_km")
    return Discretisation(*(settings[name] for name in names))


def read_model(
    study: Study, settings: dict[str, Any], problems: list[Problem], progress: Progress
) -> Model:
    """Adds to `problems`, and raises with all of them if any is fatal."""
    settings_are_sound = not any(p.fatal and p.where == tr("Settings") for p in problems)
    entries, found = read_sources(study.layers, progress)
    problems += found
    specs = [entry.spec for entry in entries if entry.spec]
    left_out = [entry for entry in entries if not is_included(entry.feature)]
    if len(left_out) == len(entries):
        problems.append(
            Problem(tr("The study has no source to run. Draw or include a fault or zone."))
        )
    elif left_out:
        message = tr(
            "Left out, with include = no or as secondary with no rate ({count}): {names}.",
            count=len(left_out),
            names=listed([entry.name for entry in left_out]),
        )
        problems.append(warning(message))
    if not settings_are_sound:
        raise InputError(problems)

    for entry in entries:
        if entry.spec:
            too_many = _too_many(entry.spec, _steps(settings))
            problems += located(too_many, entry.layer, entry.feature, entry.name)
    scales = wishes.scales_of(settings)
    request = wishes.request_of(settings, scales, {spec.tectonic_type for spec in specs})
    problems += wishes.problems_of(settings, scales, request)
    try:
        conditions = open_site_conditions(settings["vs30"], settings["d1400_m"])
    except InputError as error:
        problems += error.problems
    raise_if_fatal(problems)
    maps = wishes.maps_of(settings, scales)
    return Model(settings, specs, left_out, scales, maps, request, conditions)


def _too_many(spec: Spec, steps: Discretisation) -> list[Problem]:
    if isinstance(spec, Fault):
        count, setting = spec.rupture_count(steps), "rupture_spacing_km"
    else:
        count, setting = spec.area_km2 / steps.zone_spacing_km**2, "zone_spacing_km"
    message = tr("It has too many ruptures to hold in memory. Raise {setting}.", setting=setting)
    return [Problem(message)] if count > _MOST_RUPTURES else []
