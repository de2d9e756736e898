"""Computes the curves and map values of a run's sites."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from pathlib import Path

import numpy as np

from ...engine.ground_motion.model import Ground
from ...engine.hazard import curves
from ...engine.hazard.places import Batch, site_batches
from ...engine.hazard.terms import mean_curves
from ...engine.hazard.whole import Hazard
from ...engine.messages import tr
from ...engine.progress import Progress, for_each
from ...engine.sources.ruptures import Source
from ...formats import site_tables
from ...formats.site_tables import Curve
from ..outputs import off_curve_warnings
from .mapper import factor
from .maps import raster_of
from .model import Model
from .plan import Plan


def write_sites(plan: Plan, calculator: Hazard, folder: Path, progress: Progress) -> np.ndarray:
    """Returns the values of the maps: (sites, maps)."""
    model, sites, request = plan.model, plan.sites, plan.model.request
    windows, passes = model.settings["years"], model.passes(plan.sources)
    with_curves = model.settings["curves"]
    values = np.full((len(sites), len(model.maps)), np.nan)
    shape = (len(sites) * with_curves, len(windows), len(model.scales), request.most_levels)
    annual_rates = np.full(shape, np.nan)

    def compute(batch: Batch) -> None:
        if not with_curves:
            values[batch.index] = plan.order(plan.site_means).values({"": calculator}, batch).T
            return
        for served in passes:
            rates = calculator.rates(batch, served[0])
            for years in served:
                mean = curves.mean_rates(request, rates, years)
                annual_rates[batch.index, windows.index(years)] = mean
                for column, map_ in enumerate(model.maps):
                    if map_.product.years == years:
                        value = curves.map_value(request, mean, map_.product)
                        values[batch.index, column] = value * factor(request, map_, batch.ground)

    if with_curves or model.maps:
        progress.begin(tr("Computing the sites"), plan.known_sites * len(passes))
        batches = site_batches(sites.lon, sites.lat, plan.site_ground)
        for_each(compute, batches, model.threads, progress)
    if model.maps:
        ends = [(map_.scale.levels[0], map_.scale.levels[-1]) for map_ in model.maps]
        headings = [map_.name for map_ in model.maps]
        site_tables.write_site_values(
            folder / site_tables.SITE_VALUES, sites, headings, values, ends
        )
        for map_, column in zip(model.maps, values.T):
            below, above = (np.count_nonzero(column == end) for end in (-np.inf, np.inf))
            plan.warnings += off_curve_warnings(raster_of(map_), below, above, tr("sites"))

    def places() -> Iterator[tuple[str, float, float]]:
        return zip(sites.names, sites.lon.tolist(), sites.lat.tolist())

    if with_curves:
        progress.begin(tr("Writing the curves"), len(sites) * len(windows) * len(model.scales))
        totals = (
            Curve(*place, scale.imt, scale.unit, years, scale.levels, rates[: len(scale.levels)])
            for place, of_site in zip(places(), annual_rates)
            for scale, of_scale in zip(model.scales, of_site.swapaxes(0, 1))
            for years, rates in zip(windows, of_scale)
        )
        site_tables.write_curves(folder / site_tables.CURVES, totals, progress)
    breakdowns = {"by_source": (site_tables.CURVES_BY_SOURCE, "source")}
    breakdowns["by_category"] = site_tables.CURVES_BY_TYPE, "type"
    for file, column_name in (each for key, each in breakdowns.items() if model.settings[key]):
        groups = groups_of(plan.sources, "name" if column_name == "source" else "category")
        count = len(sites) * len(windows) * len(model.scales) * (len(groups) + 1)
        progress.begin(tr("Computing curves by source"), count)
        parts = (
            curve
            for index, place in enumerate(places())
            if not np.isnan(plan.site_ground.vs30_m_s[index])
            for curve in curves_at(
                model, plan.sources, calculator, place, plan.site_ground[index : index + 1], groups
            )
        )
        site_tables.write_curves(folder / file, parts, progress, column_name)
    return values


def groups_of(sources: Sequence[Source], key: str) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for index, source in enumerate(sources):
        groups[attrgetter(key)(source)].append(index)
    return groups


def curves_at(
    model: Model,
    sources: Sequence[Source],
    calculator: Hazard,
    place: tuple[str, float, float],
    ground: Ground,
    groups: Mapping[str, Sequence[int]],
) -> Iterator[Curve]:
    """The total, and the curve of each group that adds anything, as if it were alone."""
    members = {"": range(len(sources)), **groups}
    for served in model.passes(sources):
        terms = calculator.terms_at(*place[1:], ground, served[0])
        for years in served:
            for name, some in members.items():
                if name and not any(terms[k].rates.any() for k in some):
                    continue
                mean = mean_curves(model.request, [terms[k] for k in some], years)
                for scale, row in zip(model.scales, mean):
                    if row.any() or not name:
                        levels = scale.levels
                        yield Curve(
                            *place, scale.imt, scale.unit, years, levels, row[: len(levels)], name
                        )
