"""The disaggregations of a site, and their tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.ground_motion.model import Ground
from ...engine.hazard.disaggregation import EPSILON_LIMIT, Bins, Disaggregation, Disaggregator
from ...engine.hazard.request import Measure
from ...engine.messages import tr
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats.site_tables import status_of
from ...formats.vectors import write_table
from ..hazard.model import Model
from ..hazard.wishes import Map

TABLES = {
    "sources": "contributions.csv",
    "bins": "magnitude_distance_epsilon.csv",
    "locations": "locations.csv",
}
_HEAD = "site,lon,lat,target,imt,unit,years,level"


def name_of(target: Map) -> str:
    """PGV_10pct_50y, or PGV_50_50y for a level."""
    return target.name.replace("_level_", "_").replace("_probability_", "_")


def title_of(target: Map) -> str:
    product, scale = target.product, target.scale
    if product.level is not None:
        return f"{scale.imt} ≥ {scale.text(round(product.level * scale.per_engine_unit, 9))}"
    percent, years = 100 * (product.probability or 0), product.years
    return tr("{imt}, {p:.6g} % in {years:g} years", imt=scale.imt, p=percent, years=years)


def bins_of(model: Model) -> Bins:
    names = ("magnitude_step", "distance_step_km", "epsilon_step", "location_step", "distance")
    return Bins(*(model.settings[name] for name in names))


class SiteParts(NamedTuple):
    """With one entry for each of the model's maps, which are the targets."""

    name: str
    lon: float
    lat: float
    levels: np.ndarray  # in the user's unit; infinite where off the curve
    parts: list[Disaggregation | None]  # None where there is nothing to take apart

    def status(self, target: int) -> str:
        level = self.levels[target]
        if np.isnan(level):
            return "no_site_conditions"
        is_unreached = np.isfinite(level) and not self.parts[target]
        return "never_exceeded" if is_unreached else status_of(level)


def disaggregate(
    model: Model,
    sources: Sequence[Source],
    place: tuple[str, float, float],
    ground: Ground,
    map_values: np.ndarray,
    progress: Progress,
) -> SiteParts:
    """`map_values` are the site's, in the engine's units."""
    targets, settings = model.maps, model.settings
    levels = np.array([t.product.level or value for t, value in zip(targets, map_values)], float)
    levels[np.isnan(map_values)] = np.nan
    known = np.flatnonzero(np.isfinite(levels))
    parts: list[Disaggregation | None] = [None] * len(targets)
    if len(known) and sources:
        wanted = tuple(Measure(targets[k].scale.imt, (levels[k],)) for k in known)
        request, by_probability = (
            replace(model.request, measures=wanted),
            settings["shares"] != "rate",
        )
        engine = Disaggregator(
            sources, request, settings["years"][0], bins_of(model), by_probability
        )
        for k, found in zip(known, engine.at(*place[1:], ground, progress)):
            parts[k] = found if found.contributions else None
    return SiteParts(*place, levels * [t.scale.per_engine_unit for t in targets], parts)


def _texts(values: Iterable[float]) -> list[str]:
    return ["" if np.isnan(value) else f"{value + 0:.6g}" for value in values]


def _source_rows(found: Disaggregation, model: Model) -> Iterator[Sequence[Any]]:
    for source, rate, *others in found.contributions:
        probability = -np.expm1(-model.settings["years"][0] * rate)
        yield source, *_texts([probability, rate, *others]), "ok"


def _bin_rows(found: Disaggregation, model: Model) -> Iterator[Sequence[Any]]:
    steps = bins_of(model)
    for mw, km, epsilon, share in found.by_bin:
        low = epsilon if epsilon >= -EPSILON_LIMIT - 1e-6 else -np.inf
        high = (
            epsilon + steps.epsilon if epsilon + steps.epsilon <= EPSILON_LIMIT + 1e-6 else np.inf
        )
        edges = mw, mw + steps.magnitude, km, km + steps.distance_km, low, high
        yield _texts([*np.round(edges, 9), share])


def _location_rows(found: Disaggregation, model: Model) -> Iterator[Sequence[Any]]:
    half = bins_of(model).degrees / 2
    for lon, lat, share in found.by_location:
        yield f"{lon + half:.4f}", f"{lat + half:.4f}", f"{share:.6g}"


def write(
    path: Path, kind: str, model: Model, sites: Sequence[SiteParts], progress: Progress
) -> None:
    km = model.settings["distance"]
    header, rows_of = {
        "sources": (
            f"source,probability,annual_rate,share,mw,{km}_km,epsilon,azimuth,status",
            _source_rows,
        ),
        "bins": (f"mw_from,mw_to,{km}_from_km,{km}_to_km,epsilon_from,epsilon_to,share", _bin_rows),
        "locations": ("cell_lon,cell_lat,share", _location_rows),
    }[kind]

    def rows() -> Iterator[Sequence[Any]]:
        for site in sites:
            for k, (target, found) in enumerate(zip(model.maps, site.parts)):
                level = f"{site.levels[k]:.6g}" if np.isfinite(site.levels[k]) else ""
                scale, years = target.scale, f"{target.product.years:g}"
                head = *site[:3], name_of(target), scale.imt, scale.unit, years, level
                if found:
                    yield from ((*head, *row) for row in rows_of(found, model))
                elif kind == "sources":
                    yield *head, *[""] * 8, site.status(k)

    write_table(path, f"{_HEAD},{header}", rows(), progress)
