"""What is reported of one site: its curves, their spread, and what drives the spread."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry import ellipsoid
from .hazard import DisplacementHazard, within_reach
from .tree import NONE, Paths, Tree

_PROFILE_STEPS = 200  # on each side


class Swing(NamedTuple):
    """The mean rate of exceeding the reference level if one branch were certain."""

    node: str
    branch: str
    weight: float
    annual_rate: float


class Profile(NamedTuple):
    fault: str
    offset_km: np.ndarray  # positive on the side that the fault dips to
    site_km: float
    lon_lat: np.ndarray
    annual_rates: np.ndarray  # (offsets, levels)


@dataclass
class SiteHazard:
    name: str
    lon: float
    lat: float
    curves: dict[tuple[str, str], np.ndarray]  # by principal, distributed or total, and statistic
    by_model: dict[
        tuple[str, str], np.ndarray
    ]  # by kind and model, at the likeliest other branches
    tornado: list[Swing]
    profile: Profile | None = None


def _label(node: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return {"magnitude": "{:+g}", "rate": "× {:.3g}"}.get(node, "{:g}").format(value)


def summarise(
    place: tuple[str, float, float],
    tree: Tree,
    rates: dict[str, np.ndarray],
    fractions: tuple[float, ...],
    reference: int,
) -> SiteHazard:
    """`rates` holds each kind's paths; `reference` is the index of the tornado's level."""
    paths = {kind: Paths(tree, values) for kind, values in rates.items()}
    total = paths.setdefault("total", Paths(tree, sum(rates.values(), np.zeros(1))))
    site = SiteHazard(*place, {}, {}, [])
    likeliest = {node: int(tree.weights(k).argmax()) for k, node in enumerate(tree._fields[:3])}
    for kind, of_kind in paths.items():
        branches = getattr(tree, kind, ())
        if branches and all(name == NONE for name, _ in branches):
            continue
        site.curves[kind, "mean"] = of_kind.mean()
        if tree.path_weights.size > 1 and fractions:
            for fraction, curve in zip(fractions, of_kind.fractiles(fractions)):
                site.curves[kind, f"{fraction:g}"] = curve
        for index, (name, _) in enumerate(branches):
            if name != NONE:
                site.by_model[kind, name] = of_kind.given(**likeliest, **{kind: index})
    for node, branches in tree._asdict().items():
        for index, (value, weight) in enumerate(branches if len(branches) > 1 else ()):
            rate = float(total.given(**{node: index})[reference])
            site.tornado.append(Swing(node, _label(node, value), weight, rate))
    return site


def profile_through(
    hazard: DisplacementHazard, lon: float, lat: float, half_km: float, only: Collection[str]
) -> Profile | None:
    """Square to the nearest fault, reaching `half_km` beyond both it and the site."""
    near = within_reach(
        hazard.setup, ellipsoid.positions_km(np.array([lon]), np.array([lat])), only
    )
    nearest = min(near, key=lambda found: found[2].distance_km[0], default=None)
    if nearest is None:
        return None
    source, _, site = nearest
    site_km, direction = float(site.across_km[0]), source.trace.towards_dip(site.along_km[0])
    # Denser near the trace, where the hazard changes within metres.
    steps = np.linspace(0, 1, _PROFILE_STEPS + 1)[1:] ** 2
    sides = (min(site_km, 0) - half_km) * steps[::-1], [0], (max(site_km, 0) + half_km) * steps
    offset_km = np.concatenate(sides)
    lon_lat = source.trace.frame.lift(site.xy_km + direction[:, None] * (offset_km - site_km))
    rates = hazard.mean_rates(lon_lat[:, 0], lon_lat[:, 1], only)
    return Profile(source.fault.name, offset_km, site_km, lon_lat, rates)
