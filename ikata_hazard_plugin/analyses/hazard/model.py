"""A study read and checked: its sources, the request, and the ground."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.ground_motion.model import Ground
from ...engine.hazard.fast import LEAST_TRUNCATION
from ...engine.hazard.request import Request
from ...engine.hazard.routing import Means
from ...engine.hazard.whole import Hazard, hazard_of, on_national_path
from ...engine.messages import tr
from ...engine.occurrence.rules import Poisson
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress, checked
from ...engine.sources.fault import Fault
from ...engine.sources.linked import Linked
from ...engine.sources.national import National
from ...engine.sources.ruptures import DIRECTIONAL, Discretisation, Source
from ...engine.sources.zone import Epicentres, Zone
from ...formats.logic_tree import Tree
from ...formats.national.gaps import is_gap
from ...formats.national.records import NationalReader, Switches
from ...formats.site_conditions import SiteConditions, UniformGround, open_site_conditions
from ...formats.site_parameters import with_parameters
from ...formats.source_records import Entry, SourceReader, Spec, located
from ...formats.study import Study
from ...formats.versions import is_included
from ..settings import thread_count
from ..wording import listed
from . import consistency, wishes
from .aftershocks import with_aftershocks
from .library import Library
from .simulated import with_simulations

_MOST_RUPTURES = 5e6  # on one fault, or epicentres in one zone
# For an analysis that does not offer these settings.
UNASKED: dict[str, Any] = {"levels": None, "map_levels": {}, "probabilities": (), "years": (50.0,)}
UNASKED |= {"exact": False, "threads": None, "kernels": "auto", "region": "none", "sites": None}
UNASKED |= {"is_wide": False, "files": (), "notes": ()}  # these are for a recipe to set


@dataclass(frozen=True)
class Model:
    settings: dict[str, Any]
    specs: list[Spec]
    left_out: list[Entry]
    scales: list[wishes.Scale]
    maps: list[wishes.Map]
    request: Request
    conditions: SiteConditions
    files: tuple[Path, ...]  # that it rests on, beside the study
    tree: Tree
    silent: Sequence[Spec] = ()  # sources that only make waves

    @cached_property
    def steps(self) -> Discretisation:
        needs = {name for channel in self.request.channels for name in channel.model.needs("")}
        return _steps(self.settings, not needs.isdisjoint(DIRECTIONAL))

    @property
    def traces(self) -> list[np.ndarray]:
        """Of the faults, for a picture."""
        each = (s.chain.segments if isinstance(s, Linked) else [s] for s in self.specs)
        faults = (fault for some in each for fault in some if isinstance(fault, Fault))
        lines = (getattr(fault.plane, "trace", None) for fault in faults)
        others = (line for s in self.specs if isinstance(s, National) for line in s.traces)
        return list({x.tobytes(): x for x in (*lines, *others) if x is not None}.values())

    @property
    def is_exact(self) -> bool:
        return self.settings["exact"] or self.settings["truncation"] < LEAST_TRUNCATION

    @property
    def threads(self) -> int:
        return thread_count(self.settings["threads"])

    @property
    def uniform_ground(self) -> Ground | None:
        if isinstance(self.conditions, UniformGround) and not self._reads_position:
            return self.ground_at(np.zeros(1), np.zeros(1))
        return None

    def ground_at(self, lon: np.ndarray, lat: np.ndarray) -> Ground:
        return self._completed(self.conditions.at(lon, lat), lon, lat)

    @cached_property
    def _reads_position(self) -> bool:
        return any(
            {"lon", "lat"} & {*channel.model.site_needs} for channel in self.request.channels
        )

    def _completed(
        self, ground: Ground, lon: np.ndarray, lat: np.ndarray, own: Sequence[str] = ()
    ) -> Ground:
        ground = with_parameters(ground, self.settings["site_parameters"] or {}, own)
        position = {"lon": lon, "lat": lat} if self._reads_position else {}
        return replace(ground, extra={**ground.extra, **position})

    def ground_of_sites(
        self, lon: np.ndarray, lat: np.ndarray, vs30_m_s: np.ndarray, parameters: Sequence[str]
    ) -> tuple[Ground, Ground | None]:
        """With what the sites say of themselves; and their one ground, if they share it."""
        ground, own = self.conditions.at(lon, lat), ~np.isnan(vs30_m_s)
        ground.vs30_m_s[own] = vs30_m_s[own]
        if ground.amplification is not None:
            ground.amplification[own] = np.nan
        ground = self._completed(ground, lon, lat, parameters)
        is_one = len(set(parameters)) == 1 and np.ptp(ground.vs30_m_s) == 0
        return ground, ground[:1] if is_one and self.uniform_ground else None

    @cached_property
    def _circles(self) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        """The distinct centres, as versions share outlines; and each spec's centre and radius."""
        circles, which, sizes_km = dict[bytes, tuple[int, np.ndarray, float]](), [], []
        for spec in checked(self.specs):
            if (key := (outline := spec.outline).tobytes()) not in circles:
                circles[key] = len(circles), *sphere.enclosing_circle(outline)
            index, _, size_km = circles[key]
            if self.request.zones_cut_at_rupture and isinstance(spec, (Zone, Epicentres)):
                size_km += spec.overhang_km
            which.append(index)
            sizes_km.append(size_km)
        centres = [centre for _, centre, _ in circles.values()]
        return centres, np.array(which, int), np.array(sizes_km)

    def specs_near(self, centres: np.ndarray, radius_km: float) -> list[Spec]:
        """Those that may come within the cut-off of any of these circles."""
        own, which, sizes_km = self._circles
        nearest_km = np.array([sphere.distance_km(centres, centre).min() for centre in own])
        reach_km = radius_km + 1.06 * self.request.max_distance_km
        return list(compress(self.specs, nearest_km[which] <= reach_km + 1.01 * sizes_km))

    def sources_of(self, specs: Sequence[Spec], progress: Progress) -> list[Source]:
        sources: list[Source] = []
        for spec in specs:
            progress.check()
            sources += (with_aftershocks(s, self.settings) for s in spec.sources(self.steps))
        return sources

    def passes(self, sources: Sequence[Source]) -> list[tuple[float, ...]]:
        """Time windows that one evaluation serves: Poisson rates suit them all."""
        windows = self.settings["years"]
        if all(isinstance(s.occurrence, Poisson) and not s.setting.when for s in sources):
            return [windows]
        return [(years,) for years in windows]

    def map_passes(self, sources: Sequence[Source], means: Means) -> list[tuple[float, ...]]:
        is_national = any(on_national_path(sources, self.request, means))
        return [self.settings["years"]] if is_national else self.passes(sources)

    def means(self, uniform: Ground | None, places: float, kernels: str = "") -> Means:
        products = tuple(map_.product for map_ in self.maps)
        kernels = kernels or self.settings["kernels"]
        return Means(self.is_exact, uniform, places, self.threads, kernels, products)

    def calculator(self, sources: Sequence[Source], means: Means, progress: Progress) -> Hazard:
        return hazard_of(sources, self.request, means, progress)


def _steps(settings: Mapping[str, Any], directional: bool = False) -> Discretisation:
    bin_width, *spacings_km = (
        settings[name] for name in ("magnitude_bin", "rupture_spacing_km", "zone_spacing_km")
    )
    return Discretisation(bin_width, spacings_km[0], spacings_km[1], directional)


def left_out_warning(entries: Sequence[Entry]) -> list[Problem]:
    # A gap in the national model has a warning of its own.
    names = [e.name for e in entries if not is_included(e.feature) and not is_gap(e.feature)]
    message = tr("Left out, with include = no or with no rate ({count}): {names}.")
    return [warning(message.format(count=len(names), names=listed(names)))] if names else []


def read_model(
    study: Study,
    settings: dict[str, Any],
    problems: list[Problem],
    progress: Progress,
    allow_gaps: bool = False,
) -> Model:
    """Adds to `problems`, and raises with all of them if any is fatal."""
    settings_are_sound = not any(p.fatal and p.where == tr("Settings") for p in problems)
    reader = SourceReader(study.layers, settings["exclusive"], study.memo)
    entries, found = reader.read_all(progress)
    switches = Switches.of(settings)
    if study.is_national:
        more = NationalReader(study.layers, switches).read_all(progress)
        entries, found = entries + more[0], found + more[1]
    elif switches != Switches():
        names = listed(k for k, a, b in zip(Switches._fields, switches, Switches()) if a != b)
        message = tr(
            "{names} act on the national model, which this study lacks. Clear that.", names=names
        )
        found.append(Problem(message, tr("Settings")))
    problems += found
    if settings_are_sound:
        entries, settings = with_simulations(entries, settings, problems)
    specs = [entry.spec for entry in entries if entry.spec and entry.spec.setting.shakes]
    silent = [entry.spec for entry in entries if entry.spec and not entry.spec.setting.shakes]
    left_out = [entry for entry in entries if not is_included(entry.feature)]
    if len(left_out) == len(entries) or not (specs or silent or any(p.fatal for p in found)):
        problems.append(
            Problem(tr("The study has no source to run. Draw or include a fault or zone."))
        )
    elif silent and not specs:
        problems.append(Problem(tr("No source shakes the ground. Set shakes to yes for one.")))
    else:
        problems += left_out_warning(left_out)
    if not settings_are_sound:
        raise InputError(problems)

    for entry in entries:
        if entry.spec:
            too_many = _too_many(entry.spec, _steps(settings))
            problems += located(too_many, entry.layer, entry.feature, entry.name)
    scales = wishes.scales_of(settings)
    problems += consistency.of_settings(entries, settings)
    if not any(problem.fatal for problem in found):
        problems += consistency.of_tree(reader.tree)
    problems[:] = dict.fromkeys(problems)  # versions of a source repeat each other
    of_levels = list(wishes.problems_of(settings, scales))
    problems += of_levels
    try:
        conditions = open_site_conditions(settings["vs30"], settings["d1400_m"])
        problems += conditions.notes
    except InputError as error:
        problems += error.problems
    try:
        library = Library(settings)
        types = {consistency.model_set_of(spec): spec.tectonic_type for spec in specs}
        nodes = {} if any(problem.fatal for problem in found) else reader.tree.weights()
        request = wishes.request_of(settings, scales, library, types, nodes)
        problems += library.notes
        if not allow_gaps and not any(problem.fatal for problem in of_levels):
            problems += wishes.gaps(request)
    except InputError as error:
        problems += error.problems
    raise_if_fatal(problems)
    problems += settings["notes"]
    maps = wishes.maps_of(settings, scales)
    raise_if_fatal(problems + list(wishes.bedrock_problems(request, maps)))
    files = (*conditions.files, *library.files, *settings["files"])
    return Model(
        settings, specs, left_out, scales, maps, request, conditions, files, reader.tree, silent
    )


def _too_many(spec: Spec, steps: Discretisation) -> list[Problem]:
    count, setting = 0.0, "zone_spacing_km"
    if isinstance(spec, Fault):
        count, setting = spec.rupture_count(steps), "rupture_spacing_km"
    elif isinstance(spec, Zone):
        count = spec.area_km2 / steps.zone_spacing_km**2
    message = tr("It has too many ruptures to hold in memory. Raise {setting}.", setting=setting)
    return [Problem(message)] if count > _MOST_RUPTURES else []
