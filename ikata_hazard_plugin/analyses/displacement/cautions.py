"""What is wrong or doubtful about a choice of displacement models for some faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.displacement.catalogue import PRINCIPAL, PROPOSED
from ...engine.displacement.hazard import Setup, SurfaceFault, within_reach
from ...engine.displacement.model import AGGREGATE, STYLES, DistributedModel
from ...engine.displacement.tree import AUTO, KINDS, NONE, Tree
from ...engine.geometry import ellipsoid
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.sources.fault import Fault
from ...engine.sources.magnitudes import CHARACTERISTIC_HALF_WIDTH
from ...engine.sources.scaling import faulting_style
from ...formats.parameters import parse_all
from ...formats.sites import Sites
from ..wording import listed
from .parameters import SECTION

KIND_TITLES = {
    "principal": tr("Principal"),
    "distributed": tr("Distributed"),
    "surface_rupture": tr("Surface rupture"),
}


class Reach(NamedTuple):
    source: SurfaceFault
    sites: np.ndarray
    distance_km: np.ndarray


_BURIED_KM = 5  # a top above this is just that of the seismogenic layer


def _aggregates(branches: Any) -> list[str]:
    return [
        name for name, _ in branches if name in PRINCIPAL and PRINCIPAL[name].counts == AGGREGATE
    ]


def tree_of(settings: dict[str, Any]) -> Tree:
    names = ("magnitude_offsets", "rate_factors", "surface_rupture", *KINDS)
    tree = Tree(*(settings[name] for name in names))
    if settings["approach"] == "displacement":
        return Tree(rate=tree.rate, principal=((NONE, 1.0),), distributed=((NONE, 1.0),))
    if _aggregates(tree.principal) and tree.distributed == ((AUTO, 1.0),):
        return tree._replace(distributed=((NONE, 1.0),))
    return tree


def _proposals(faults: Sequence[Fault]) -> list[str]:
    styles = [faulting_style(fault.rake) for fault in faults]
    return [
        tr(
            "Proposed for {style} faults ({count}): principal {principal}, distributed "
            "{distributed}.",
            style=title,
            count=styles.count(style),
            **PROPOSED[style],
        )
        for style, title in STYLES.items()
        if style in styles
    ]


def advise(texts: Mapping[str, str], faults: Sequence[Fault]) -> tuple[list[str], list[Problem]]:
    settings, problems = parse_all(SECTION.models, texts)
    if problems or settings["approach"] != "earthquake":
        return [], []
    crustal = [fault for fault in faults if fault.tectonic_type == "crustal"]
    return _proposals(crustal), list(
        model_problems(tree_of(settings), crustal, settings["footprint_m"])
    )


def models_in_use(
    tree: Tree, faults: Sequence[Fault]
) -> dict[tuple[str, str], tuple[Any, list[Fault]]]:
    """By kind and name, with the faults that each serves."""
    used: dict[tuple[str, str], tuple[Any, list[Fault]]] = {}
    for fault in faults:
        for kind in KINDS:
            for _, _, model in tree.models(kind, faulting_style(fault.rake)):
                rules = [
                    ("surface_rupture", r)
                    for r in tree.surface_ruptures(model)
                    if not isinstance(r, float)
                ]
                for role, each in ((kind, model), *rules):
                    used.setdefault((role, each.name), (each, []))[1].append(fault)
    return used


def model_problems(tree: Tree, faults: Sequence[Fault], footprint_m: float) -> Iterator[Problem]:
    has = {kind: any(name != NONE for name, _ in getattr(tree, kind)) for kind in KINDS}
    if not any(has.values()):
        yield Problem(tr("principal and distributed are both none. Choose a model."))
    if aggregates := _aggregates(tree.principal):
        if has["distributed"]:
            message = tr(
                "It predicts the aggregate of principal and distributed displacement, so adding a "
                "distributed model would count that twice. Choose a principal model that is no "
                "aggregate. With distributed = none, the hazard off the trace would be 0."
            )
        else:
            message = tr("It puts all displacement on the trace, so off the trace the hazard is 0.")
        yield Problem(message, listed(aggregates), fatal=has["distributed"])

    if buried := [fault.name for fault in faults if fault.plane.top_km > _BURIED_KM]:
        message = tr("No model reads the depth of a fault, so {names} count as if not buried.")
        yield warning(message.format(names=listed(buried)))

    used, offsets = models_in_use(tree, faults), [offset for offset, _ in tree.magnitude]
    for (kind, name), (model, served) in used.items():
        where = f"{KIND_TITLES[kind]} {name}"
        if unable := [f.name for f in served if not model.can_compute(faulting_style(f.rake))]:
            message = tr(
                "It has no coefficients for the style of {names}. Choose another model.",
                names=listed(unable),
            )
            yield Problem(message, where)
            continue
        stretches, (low, high) = [], model.mw_range
        if names := [f.name for f in served if faulting_style(f.rake) not in model.styles]:
            styles = ", ".join(STYLES[style] for style in model.styles)
            stretches.append(tr("{styles} faults (by {names})", styles=styles, names=listed(names)))
        if names := [f.name for f in served if not _within(f, offsets, low, high)]:
            stretches.append(
                tr("Mw {low:g} to {high:g} (by {names})", low=low, high=high, names=listed(names))
            )
        if stretches:
            yield warning(
                tr("Used beyond its data, which cover {ranges}.", ranges="; ".join(stretches)),
                where,
            )
        if isinstance(model, DistributedModel) and model.cell_m(footprint_m) != footprint_m:
            message = tr(
                "It has no coefficients for {footprint:g} m cells; those for {cell} m are used.",
                footprint=footprint_m,
                cell=model.cell_m(footprint_m),
            )
            yield warning(message, where)

    predictors = [(kind, model) for (kind, _), (model, _) in used.items() if kind in KINDS]
    counts = {model.counts for kind, model in predictors if kind == "principal"}
    if len(counts) > 1 or len({model.component for _, model in predictors}) > 1:
        quantities = defaultdict(list)
        for _, model in predictors:
            quantities[model.quantity].append(model.name)
        texts = "; ".join(f"{quantity} ({listed(names)})" for quantity, names in quantities.items())
        yield warning(
            tr("The models predict different displacements, unconverted: {kinds}.", kinds=texts)
        )


def _within(fault: Fault, offsets: Sequence[float], low: float, high: float) -> bool:
    has_range = fault.model in ("gutenberg_richter", "youngs_coppersmith")
    least = fault.min_magnitude if has_range else fault.main_magnitude + min(offsets)
    most = fault.main_magnitude + max(offsets)
    most += CHARACTERISTIC_HALF_WIDTH * (fault.model == "youngs_coppersmith")
    return low - 1e-6 <= fault.scale.to_mw(least) and fault.scale.to_mw(most) <= high + 1e-6


def within_own_reach(setup: Setup, sites: Sites) -> list[Reach]:
    """Without the faults that a site's only_faults leaves out."""
    chosen = {k: place.only_faults for k, place in enumerate(sites.places()) if place.only_faults}
    found = []
    for source, near, bearings in within_reach(setup, ellipsoid.positions_km(sites.lon, sites.lat)):
        counts = ~np.isin(near, [k for k, only in chosen.items() if source.fault.name not in only])
        found.append(Reach(source, near[counts], bearings.distance_km[counts]))
    return found


def distance_cautions(
    tree: Tree, names: Sequence[str], reaches: Sequence[Reach]
) -> Iterator[Problem]:
    outside: dict[Any, list[str]] = defaultdict(list)
    for source, near, distance_km in reaches:
        for *_, model in tree.models("distributed", source.style):
            beyond = np.clip(distance_km, *model.range_km) != distance_km
            outside[model] += [names[index] for index in near[beyond]]
    for model, places in outside.items():
        if places:
            low, high = model.range_km
            reach = f"{low:g} – {high:g} km" if np.isfinite(high) else f"> {low:g} km"
            message = tr(
                "Used beyond its data, which cover {reach} from a fault (at {names}).",
                reach=reach,
                names=listed(places),
            )
            yield warning(message, f"{KIND_TITLES['distributed']} {model.name}")
