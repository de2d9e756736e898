"""A study read and checked for displacement hazard, and its results at sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.displacement.evaluation import Exact, Tabulated
from ...engine.displacement.hazard import DisplacementHazard, Setup, SurfaceFault, varied_fault
from ...engine.displacement.petersen2011 import MAPPING_SIGMA_M
from ...engine.displacement.site_evidence import Offsets
from ...engine.displacement.summary import SiteHazard, summarise
from ...engine.displacement.tree import NONE, Tree
from ...engine.ground_motion.measures import DECADE
from ...engine.hazard.curves import invert
from ...engine.messages import tr
from ...engine.problems import Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.siting.survey import MappedFault
from ...engine.sources.fault import Fault
from ...engine.sources.linked import Linked
from ...engine.sources.magnitudes import CHARACTERISTIC_HALF_WIDTH
from ...formats.fault_records import renewal_problems
from ...formats.fields import FAULT_FIELDS
from ...formats.mapped_faults import national_left_out, read_mapped_faults
from ...formats.parameters import parse_all
from ...formats.sites import Place
from ...formats.source_records import Entry, SourceReader, located
from ...formats.study import Study
from ...formats.versions import is_included
from .. import omissions
from ..hazard.model_parameters import exclusive_of
from ..omissions import Omission, Omitted
from ..wording import listed
from .cautions import model_problems, tree_of

_DENSE_M = tuple(m for p in range(-3, 2) for k in DECADE if (m := round(k * 10.0**p, 9)) <= 30)
_USUAL_REFERENCE_M = 0.1
_EVIDENCE = (
    "recurrence_years",
    "slip_rate_mm_yr",
    "offset_m",
    "offset_variation",
    "offset_position",
)
_FIELDS = [p for p in FAULT_FIELDS if p.name in ("capable", "mapping_accuracy")]


@dataclass(frozen=True)
class Model:
    settings: dict[str, Any]
    setup: Setup
    left_out: list[str]
    omissions: list[Omission]

    @property
    def is_from_faults(self) -> bool:
        return self.settings["approach"] == "earthquake"

    @cached_property
    def curve_m(self) -> tuple[float, ...]:
        return tuple(sorted(self.settings["levels"] or _DENSE_M))

    @property
    def reference_m(self) -> float:
        """The level of the tornado and the profile."""
        return (
            self.settings["permissible_m"] or (*self.settings["map_levels"], _USUAL_REFERENCE_M)[0]
        )

    @cached_property
    def levels_m(self) -> tuple[float, ...]:
        """The curve's, then any others that are reported."""
        return tuple(dict.fromkeys((*self.curve_m, *self.settings["map_levels"], self.reference_m)))

    def hazard(self, exact: bool, progress: Progress) -> DisplacementHazard:
        evaluate = (Exact if exact else Tabulated)(np.array(self.levels_m), progress)
        return DisplacementHazard(self.setup, evaluate)

    def map_values(self, rates: np.ndarray) -> np.ndarray:
        """The displacement at each return period, then each rate of exceedance: (maps, places)."""
        axis = np.log(self.curve_m)
        values = [invert(axis, True, rates, 1 / years) for years in self.settings["return_periods"]]
        values += [rates[:, self.levels_m.index(level)] for level in self.settings["map_levels"]]
        return np.reshape(values, (len(values), len(rates)))

    def at_sites(self, hazard: DisplacementHazard, places: Sequence[Place]) -> Iterator[SiteHazard]:
        """They must all count the same faults."""
        if self.is_from_faults:
            lon, lat = np.array([place[1:3] for place in places]).T
            rates = hazard.path_rates(lon, lat, places[0].only_faults)
        else:
            rates = {"total": np.repeat(self._from_evidence()[None], len(places), axis=0)}
        reference = self.levels_m.index(self.reference_m)
        for index, (name, lon, lat, *_) in enumerate(places):
            paths = {kind: values[index] for kind, values in rates.items()}
            yield summarise(
                (name, lon, lat), self.setup.tree, paths, self.settings["fractiles"], reference
            )

    def omitted_at(self, places: Sequence[Place], progress: Progress) -> list[list[Omitted]]:
        """For each place, the faults within the cut-off that add nothing to its hazard."""
        if not self.is_from_faults:
            return [[] for _ in places]
        unchosen, candidates = tr("not in only_faults"), list(self.omissions)
        if any(place.only_faults for place in places):
            faults = (source.fault for source in self.setup.faults)
            candidates += [Omission(f.name, (f.plane.trace,), unchosen) for f in faults]
        lon, lat = np.array([(place.lon, place.lat) for place in places]).T
        near = omissions.in_range(candidates, lon, lat, [], self.setup.max_distance_km, progress)
        return [
            [
                each
                for each in near[index]
                if each.reason != unchosen
                or (place.only_faults and each.name not in place.only_faults)
            ]
            for index, place in enumerate(places)
        ]

    def _from_evidence(self) -> np.ndarray:
        s = self.settings
        offsets = Offsets(
            *(s[f"offset_{key}"] for key in ("distribution", "m", "variation", "position"))
        )
        years = s["recurrence_years"] or 1000 * offsets.mean_m / s["slip_rate_mm_yr"]
        factors = np.array([factor for factor, _ in self.setup.tree.rate]).reshape(
            1, -1, 1, 1, 1, 1
        )
        return factors / years * offsets.exceedance(np.array(self.levels_m))


def _evidence_problems(settings: dict[str, Any]) -> Iterator[Problem]:
    if settings["approach"] == "earthquake":
        if given := [name for name in _EVIDENCE if settings[name] is not None]:
            message = tr("Not used, as approach is earthquake: {names}.", names=listed(given))
            yield warning(message, tr("Settings"))
        return
    if (settings["recurrence_years"] is None) == (settings["slip_rate_mm_yr"] is None):
        yield Problem(tr("Give either recurrence_years or slip_rate_mm_yr."), tr("Settings"))
    has_variation = settings["offset_distribution"] in ("gamma", "lognormal")
    for name in ("offset_m", "offset_variation" if has_variation else "offset_position"):
        if settings[name] is None:
            message = tr("The displacement approach needs {name}. Fill it in.", name=name)
            yield Problem(message, tr("Settings"))


def _surface_faults(
    entries: list[Entry], settings: dict[str, Any], tree: Tree, problems: list[Problem]
) -> tuple[list[SurfaceFault], list[str]]:
    faults, left_out, unplaced = [], [], []
    lowest = min(offset for offset, _ in tree.magnitude)
    for entry in entries:
        values, fault = parse_all(_FIELDS, entry.feature.values)[0], entry.spec
        if isinstance(fault, Linked) and values["capable"]:
            message = tr(
                "Linked segments serve shaking only. For displacement, draw their ruptures as "
                "faults, each with its rate, in a copy of the study."
            )
            problems += located([Problem(message)], *entry[:3])
        if (
            not isinstance(fault, Fault)
            or fault.tectonic_type != "crustal"
            or not values["capable"]
        ):
            if fault is not None or not is_included(entry.feature):
                left_out.append(entry.name)
            continue
        for_shaking = {
            f"model = {fault.model}": fault.model in ("normal", "tabulated"),
            "occurrence = counts": fault.counted,
            tr("A branch"): fault.setting.when,
            "breaks_whole": fault.breaks_whole,
            "area_sigma": fault.area_sigma,
            "centre_depths_km": fault.centre_depths_km,
        }
        if given := [name for name, value in for_shaking.items() if value]:
            message = tr(
                "{name} serves shaking only. For displacement, give the fault a plain model in a "
                "copy of the study, with any branches in magnitude_offsets and rate_factors.",
                name=given[0],
            )
            problems += located([Problem(message)], "faults", entry.feature, entry.name)
        elif fault.model not in ("characteristic", "floating") and (
            fault.main_magnitude
            + lowest
            - CHARACTERISTIC_HALF_WIDTH * (fault.model == "youngs_coppersmith")
            <= fault.min_magnitude
        ):
            message = tr("The lowest magnitude branch falls below min_magnitude. Lower that.")
            problems += located([Problem(message)], "faults", entry.feature, entry.name)
        elif fault.aperiodicity:
            fastest = max(factor for factor, _ in tree.rate)
            each = (varied_fault(fault, offset, fastest) for offset, _ in tree.magnitude)
            rule = max(each, key=lambda varied: varied.main_annual_rate).main_occurrence
            problems += located(list(renewal_problems(rule, settings["years"])), *entry[:3])
        accuracy = values["mapping_accuracy"] if settings["trace_location"] == "uncertain" else ""
        if accuracy is None:
            unplaced.append(entry.name)
        faults.append(SurfaceFault(fault, MAPPING_SIGMA_M.get(accuracy, 0.0)))
    if left_out:
        message = tr(
            "No source of displacement, being switched off, not capable, not crustal, or secondary "
            "with no rate ({count}): {names}.",
            count=len(left_out),
            names=listed(left_out),
        )
        problems.append(warning(message))
    if unplaced and any(name != NONE for name, _ in tree.principal):
        message = tr(
            "With no mapping_accuracy, principal displacement counts only where the line as drawn "
            "crosses the footprint: {names}.",
            names=listed(unplaced),
        )
        problems.append(warning(message))
    return faults, left_out


def _omissions(
    reader: SourceReader, mapped: Sequence[MappedFault], counted: Sequence[SurfaceFault]
) -> Iterator[Omission]:
    members = (member for member in reader.members if member.layer in ("faults", "segments"))
    names = {source.fault.name for source in counted}
    for member, fault in zip(members, mapped):
        if not fault.is_capable:
            reason = omissions.NOT_CAPABLE
        elif member.is_segment:
            reason = tr("a segment of a fault zone")
        elif not is_included(member.feature):
            is_secondary = fault.rank == "secondary"
            reason = tr("secondary, with no earthquakes") if is_secondary else tr("switched off")
        elif fault.name not in names:
            reason = tr("not crustal")
        else:
            continue
        yield Omission(fault.name, fault.strands, reason)


def read_model(
    study: Study, settings: dict[str, Any], problems: list[Problem], progress: Progress
) -> Model:
    """Adds to `problems`, and raises with all of them if any is fatal."""
    is_sound = not any(p.fatal and p.where == tr("Settings") for p in problems)
    used = ("faults", "fault_zones", "segments", "tree") * (settings["approach"] != "displacement")
    layers = {name: study.layers[name] for name in used}
    if layers:  # a zone of surfaces has no trace
        traced = {segment.values.get("fault_zone") for segment in layers["segments"]}
        layers["fault_zones"] = [z for z in layers["fault_zones"] if z.values.get("name") in traced]
    reader = SourceReader(layers, exclusive_of(study.settings))
    entries, found = reader.read_all(progress)
    mapped, of_lines = read_mapped_faults(reader, progress)
    problems += dict.fromkeys(found + of_lines + national_left_out(study))
    if not is_sound:
        raise_if_fatal(problems)
    tree = tree_of(settings)
    problems += _evidence_problems(settings)
    faults, left_out = _surface_faults(entries, settings, tree, problems)
    problems[:] = dict.fromkeys(problems)
    if settings["approach"] == "earthquake":
        if len(left_out) == len(entries):
            problems.append(
                Problem(tr("The study has no fault that can offset the ground. Draw one."))
            )
        if any(study.layers[layer] for layer in ("zones", "points", "surfaces")):
            message = tr(
                "Zones, point sources and surfaces have no trace, and add no displacement."
            )
            problems.append(warning(message))
        segments = {member.name for member in reader.members if member.is_segment}
        if capable := [f.name for f in mapped if f.is_capable and f.name in segments]:
            message = tr(
                "These segments are capable, but add no displacement: {names}. Use faults."
            )
            problems += [warning(message.format(names=listed(capable)))] * (
                not any(p.fatal for p in problems)
            )
        problems += model_problems(
            tree, [source.fault for source in faults], settings["footprint_m"]
        )
    raise_if_fatal(problems)
    how = (
        settings[name] for name in ("footprint_m", "years", "max_distance_km", "floating_step_km")
    )
    setup = Setup(faults, [f for f in mapped if f.is_capable], tree, *how)
    omitted = [*_omissions(reader, mapped, faults), *omissions.without_trace(study)]
    return Model(settings, setup, left_out, omitted)
