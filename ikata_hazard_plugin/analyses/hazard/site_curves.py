"""Computes the curves and map values of a run's sites."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...engine.ground_motion.model import Ground
from ...engine.hazard import curves
from ...engine.hazard.places import Batch, site_batches
from ...engine.hazard.terms import mean_curves
from ...engine.hazard.total import HazardSum
from ...engine.messages import tr
from ...engine.progress import Progress, for_each
from ...engine.sources.ruptures import Source, members_by_name
from ...formats import site_tables
from ...formats.site_tables import Curve
from ..outputs import off_curve_warnings
from .maps import map_values, raster_of
from .model import Model
from .plan import Plan


def write_sites(plan: Plan, calculator: HazardSum, folder: Path, progress: Progress) -> None:
    model, sites, request = plan.model, plan.sites, plan.model.request
    windows, passes = model.settings["years"], model.passes(plan.sources)
    with_curves = model.settings["curves"]
    values = np.full((len(sites), len(model.maps)), np.nan)
    shape = (len(sites) * with_curves, len(windows), len(model.scales), request.most_levels)
    annual_rates = np.full(shape, np.nan)

    def compute(batch: Batch) -> None:
        if not with_curves:
            values[batch.index] = map_values(plan, calculator, batch).T
            return
        for served in passes:
            rates = calculator.rates(batch, served[0])
            for years in served:
                mean = curves.mean_rates(request, rates, years)
                annual_rates[batch.index, windows.index(years)] = mean
                for column, map_ in enumerate(model.maps):
                    if map_.product.years == years:
                        value = curves.map_value(request, mean, map_.product)
                        values[batch.index, column] = value * map_.per_engine_unit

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
    if model.settings["by_source"]:
        count = len(sites) * len(windows) * len(model.scales) * (len(plan.sources) + 1)
        progress.begin(tr("Computing curves by source"), count)
        parts = (
            curve
            for index, place in enumerate(places())
            if not np.isnan(plan.site_ground.vs30_m_s[index])
            for curve in curves_at(
                model, plan.sources, calculator, place, plan.site_ground[index : index + 1]
            )
        )
        site_tables.write_curves(folder / site_tables.CURVES_BY_SOURCE, parts, progress, "source")


def curves_at(
    model: Model,
    sources: Sequence[Source],
    calculator: HazardSum,
    place: tuple[str, float, float],
    ground: Ground,
) -> Iterator[Curve]:
    """The total, and the curve of each fault or zone that adds anything, as if it were alone."""
    members = {"": list(range(len(sources)))} | members_by_name(sources)
    for served in model.passes(sources):
        terms = calculator.terms_at(*place[1:], ground, served[0])
        for years in served:
            for name, some in members.items():
                mean = mean_curves(model.request, [terms[k] for k in some], years)
                for scale, row in zip(model.scales, mean):
                    if row.any() or not name:
                        levels = scale.levels
                        yield Curve(
                            *place, scale.imt, scale.unit, years, levels, row[: len(levels)], name
                        )
