"""Whether a study's sources, settings, sites and models fit each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.ground_motion.model import Ground, GroundMotionModel
from ...engine.ground_motion.simulated import Simulated
from ...engine.hazard.request import Request
from ...engine.hazard.terms import check_entanglement
from ...engine.messages import tr
from ...engine.occurrence.elimination import Entangled
from ...engine.occurrence.rules import Counted
from ...engine.problems import Problem, warning
from ...engine.progress import checked
from ...engine.sources.fault import Fault
from ...engine.sources.linked import Linked
from ...engine.sources.ruptures import DIRECTIONAL, TECTONIC_TYPES, Source
from ...formats.fault_records import renewal_problems
from ...formats.logic_tree import Tree
from ...formats.site_parameters import USUAL
from ...formats.source_records import Entry, Spec, located
from ..wording import listed

_SHALLOW_M, _ROCK_M_S = 5, 700  # rock so near the surface gives a higher Vs30


def model_set_of(spec: Spec) -> str:
    return spec.setting.model_set or spec.tectonic_type


def of_settings(entries: Sequence[Entry], settings: Mapping[str, Any]) -> Iterator[Problem]:
    exclusive = settings["exclusive"] or {}
    named = settings["model_sets"] or {}
    model_sets = {*TECTONIC_TYPES, *(name for name, imt in named if not imt)}
    mistakes = [
        tr("'{name}' has a branch twice. Rename one.", name=name)
        for name, each in exclusive.items()
        if len(each) > len(dict(each))
    ]
    by_set = [settings[key] or () for key in ("distance_limits", "median_factors", "sigma_factors")]
    mistakes += [
        tr("'{name}' is no tectonic type or model set. Correct it.", name=name)
        for name in {name for name, _ in named}.union(*by_set) - {"", *model_sets}
    ]
    mistakes += [
        tr("Give the models of {name} in {name}_models, not in model_sets.", name=name)
        for name in TECTONIC_TYPES
        if (name, "") in named
    ]
    yield from (Problem(message, tr("Settings")) for message in mistakes)
    types: dict[str, str] = {kind: kind for kind in TECTONIC_TYPES}
    for layer, feature, name, spec in checked(entries):
        if spec:
            found = list(_of_source(spec, model_sets, types, settings["years"]))
            yield from located(found, layer, feature, name)


def of_tree(tree: Tree) -> Iterator[Problem]:
    parents = {parent for node in tree.nodes.values() for parent in node.only_if}
    if unused := [name for name, node in tree.nodes.items() if not (node.uses or name in parents)]:
        yield tree.problem(listed(unused), tr("No source uses it."), fatal=False)


def _of_source(
    spec: Spec,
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
    yield from of_counts(spec, windows)


def of_counts(spec: Spec, windows: Sequence[float]) -> Iterator[Problem]:
    """Whether its events can be counted in these windows."""
    if isinstance(spec, Linked):
        names = [f"{segment.name}: " for segment in spec.chain.segments]
        rules = [*zip(names, spec.linkage.segments), ("", spec.linkage.whole)]
    else:
        rules = [("", spec.main_occurrence)] if isinstance(spec, Fault) else []
    for name, rule in rules:
        yield from (Problem(name + p.message) for p in renewal_problems(rule, max(windows)))
        if isinstance(rule, Counted) and set(windows) != {rule.years}:
            message = tr("Its counts hold for {years:g} years only. Set years to that.")
            yield Problem(message.format(years=rule.years))


def of_sources(request: Request, sources: Sequence[Source]) -> Iterator[Problem]:
    refused = defaultdict(list)
    for source in checked({(s.name, s.kin, s.ruptures.key): s for s in checked(sources)}.values()):
        r, plate = source.ruptures, source.setting.plate
        limits_km = request.limits_km(source, r.mw)
        counted = limits_km >= 0
        for model in request.models_of(source) if counted.any() else ():
            needs = {"mw", "depth_km", *model.needs(plate)}
            if not r.has_shape and needs & {"dip", "width_km", *DIRECTIONAL}:
                reason = tr(
                    "It needs a dip or a top edge, which points lack. Choose another model."
                )
            else:
                bounded = needs & {"mw", "mj", "depth_km", "ztor_km"}
                values = {name: getattr(r, name)[counted] for name in bounded}
                if law := source.setting.aftershocks:
                    values["mw"] = np.append(values["mw"], law.least_mw)
                values["distance_km"] = limits_km
                extremes = {name: (each.min(), each.max()) for name, each in values.items()}
                reason = model.refusal(source.tectonic_type, extremes)
            if reason:
                refused[model.name, reason].append(source.name)
    for (name, reason), names in list(refused.items())[:5]:
        yield Problem(tr("For {names}: {reason}", names=listed(names), reason=reason), name)
    try:
        check_entanglement(request, ((s.setting.when, s.model_set) for s in sources))
    except Entangled as error:
        yield entangled(error)


def entangled(error: Entangled) -> Problem:
    message = tr(
        "Sources tie these nodes together in too many ways for an exact mean: {names}. Merge "
        "those that go together into one node, or let fewer sources share each."
    )
    names = [name for name in error.nodes if not name.startswith("@")]
    return Problem(message.format(names=listed(names, 20)), tr("Logic tree"), layer="tree")


def _of_site_parameters(models: Collection[GroundMotionModel], ground: Ground) -> Iterator[Problem]:
    known = {*USUAL, *(key for model in models for key in model.site_needs)}
    if idle := [key for key in ground.extra if key not in known]:
        message = tr("No model here reads the site parameters {names}. The usual ones are {usual}.")
        yield warning(message.format(names=listed(idle), usual=", ".join(USUAL)))
    for key in ("z1pt0", "z1pt4"):
        depth_m = ground.number(key)
        if np.any((depth_m > 0) & (depth_m < _SHALLOW_M) & (ground.vs30_m_s < _ROCK_M_S)):
            yield warning(
                tr("{name} is in metres, and too shallow for its Vs30. Check it.", name=key)
            )


def of_ground(
    models: Collection[GroundMotionModel], ground: Ground, names: Sequence[str]
) -> Iterator[Problem]:
    """`names` are those of the places."""
    yield from _of_site_parameters(models, ground)
    for model in models:
        if isinstance(model, Simulated) and len(
            lacking := np.flatnonzero(model.place_of(ground) < 0)
        ):
            message = tr(
                "It has no motions for: {places}. Keep to the simulated sites, with region none."
            )
            yield Problem(message.format(places=listed(names[k] for k in lacking)), model.citation)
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
