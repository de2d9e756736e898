"""Whether a study's sources, settings, sites and models fit each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.ground_motion.model import Ground, GroundMotionModel
from ...engine.hazard.request import Request
from ...engine.hazard.total import shared_nodes
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.sources.fault import Fault
from ...engine.sources.ruptures import DIRECTIONAL, TECTONIC_TYPES, Source
from ...formats.source_records import Entry, Spec, located
from ..wording import listed

_MOST_PATHS = 2000


def model_set_of(spec: Spec) -> str:
    return spec.setting.model_set or spec.tectonic_type


def of_settings(entries: Sequence[Entry], settings: Mapping[str, Any]) -> Iterator[Problem]:
    branches, exclusive = settings["branches"] or {}, settings["exclusive"] or {}
    nodes = {node: dict(each) for node, each in (branches | exclusive).items()}
    named = settings["model_sets"] or {}
    model_sets = {*TECTONIC_TYPES, *(name for name, imt in named if not imt)}
    mistakes = [
        tr("'{name}' is in both branches and exclusive. Rename one.", name=name)
        for name in branches.keys() & exclusive.keys()
    ]
    mistakes += [
        tr("'{name}' has a branch twice. Rename one.", name=name)
        for name, each in (branches | exclusive).items()
        if len(each) > len(nodes[name])
    ]
    mistakes += [
        tr("'{name}' is no tectonic type or model set. Correct it.", name=name)
        for name in {*(name for name, _ in named), *(settings["distance_limits"] or ())}
        - model_sets
    ]
    mistakes += [
        tr("Give the models of {name} in {name}_models, not in model_sets.", name=name)
        for name in TECTONIC_TYPES
        if (name, "") in named
    ]
    yield from (Problem(message, tr("Settings")) for message in mistakes)
    types: dict[str, str] = {kind: kind for kind in TECTONIC_TYPES}
    for layer, feature, name, spec in entries:
        if spec:
            found = list(_of_source(spec, nodes, model_sets, types, settings["years"]))
            yield from located(found, layer, feature, name)
    used = {node for entry in entries if entry.spec for node, _ in entry.spec.setting.when}
    if unused := [node for node in nodes if node not in used]:
        message = tr("No source names {names} in its field branch.", names=listed(unused))
        yield warning(message, tr("Settings"))


def _of_source(
    spec: Spec,
    nodes: Mapping[str, Mapping[str, float]],
    model_sets: set[str],
    types: dict[str, str],
    windows: Sequence[float],
) -> Iterator[Problem]:
    model_set = model_set_of(spec)
    if model_set not in model_sets:
        yield Problem(tr("model_set '{name}' is unknown. Add it to model_sets.", name=model_set))
    elif types.setdefault(model_set, spec.tectonic_type) != spec.tectonic_type:
        message = tr("The model set '{name}' serves another tectonic type. Give this one its own.")
        yield Problem(message.format(name=model_set))
    for node, branch in sorted(spec.setting.when):
        if branch not in nodes.get(node, ()):
            message = tr("'{node}: {branch}' has no weight. Give it one in branches or exclusive.")
            yield Problem(message.format(node=node, branch=branch))
    if isinstance(spec, Fault) and spec.counted and set(windows) != {spec.counted.years}:
        message = tr("Its counts hold for {years:g} years only. Set years to that.")
        yield Problem(message.format(years=spec.counted.years))


def of_sources(request: Request, sources: Sequence[Source]) -> Iterator[Problem]:
    refused = defaultdict(list)
    for source in sources:
        r, plate = source.ruptures, source.setting.plate
        counted = request.limits_km(source, r.mw) >= 0
        for model in request.models_of(source) if counted.any() else ():
            needs = {"mw", "depth_km", *model.needs(plate)}
            if not r.has_shape and needs & {"dip", "width_km", *DIRECTIONAL}:
                reason = tr(
                    "It needs a dip or a top edge, which points lack. Choose another model."
                )
            else:
                bounded = needs & {"mw", "mj", "depth_km", "ztor_km"}
                values = {name: getattr(r, name)[counted] for name in bounded}
                values["distance_km"] = request.limits_km(source, r.mw)
                extremes = {name: (each.min(), each.max()) for name, each in values.items()}
                reason = model.refusal(source.tectonic_type, extremes)
            if reason:
                refused[model.name, reason].append(source.name)
    for (name, reason), names in list(refused.items())[:5]:
        yield Problem(tr("For {names}: {reason}", names=listed(names), reason=reason), name)
    shared = shared_nodes(sources)
    if math.prod(len(request.nodes[node]) for node in shared) > _MOST_PATHS:
        message = tr("Too many branches span several model sets ({names}). Merge some.")
        yield Problem(message.format(names=listed(sorted(shared))), tr("Settings"))


def of_ground(
    models: Iterable[GroundMotionModel], ground: Ground, names: Sequence[str]
) -> Iterator[Problem]:
    """`names` are those of the places."""
    for model in models:
        for key in model.site_needs:
            values = ground.extra.get(key, np.full(len(names), np.nan))
            lacking = np.flatnonzero(values == "" if values.dtype.kind == "U" else np.isnan(values))
            if len(lacking):
                message = tr(
                    "It needs {key}, which is missing for: {places}. Give it in site_parameters.",
                    key=key,
                    places=listed(names[k] for k in lacking),
                )
                yield Problem(message, model.name)
