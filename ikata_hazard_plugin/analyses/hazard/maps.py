"""Computes the rasters of a run, tile by tile, and styles them."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...engine.geometry.mesh import Grid
from ...engine.hazard.places import Batch, cell_batch
from ...engine.messages import tr
from ...engine.problems import warning
from ...engine.progress import Progress, for_each
from ...engine.sources.fault import Fault
from ...formats.gis import RasterReader
from ...formats.rasters import MapRaster, write_style
from ...plots import legends
from ..analysis import MapLayer
from .model import Calculator
from .plan import PICTURE, Plan
from .wishes import Map


def map_values(plan: Plan, calculator: Calculator, batch: Batch) -> np.ndarray:
    """In the user's units: (maps, places)."""
    maps = plan.model.maps
    values = np.empty((len(maps), len(batch)), np.float32)
    for windows in plan.model.passes(plan.sources):
        rows = [row for row, map_ in enumerate(maps) if map_.product.years in windows]
        products = [maps[row].product for row in rows]
        for row, column in zip(rows, calculator.maps(batch, windows[0], products).T):
            np.multiply(column, maps[row].per_engine_unit, out=values[row], casting="same_kind")
    return values


def warn_off_curve(plan: Plan, map_: Map, below: int, above: int, where: str) -> None:
    scale = map_.scale
    if below:
        message = tr(
            "At {count:,} {places} even the lowest level, {level}, is less likely than that. "
            "They are flagged, and have no value.",
            count=below,
            places=where,
            level=scale.text(scale.levels[0]),
        )
        plan.warnings.append(warning(message, map_.title))
    if above:
        message = tr(
            "At {count:,} {places} the value is above the highest level, {level}. They are "
            "flagged, and have no value. Add higher levels.",
            count=above,
            places=where,
            level=scale.text(scale.levels[-1]),
        )
        plan.warnings.append(warning(message, map_.title))


def write_rasters(
    plan: Plan, grid: Grid, calculator: Calculator, folder: Path, progress: Progress
) -> list[MapLayer]:
    maps = plan.model.maps
    with ExitStack() as files:
        rasters = []
        for map_ in maps:
            rasters.append(MapRaster(folder / f"{map_.name}.tif", grid, map_.title, map_.unit))
            files.callback(rasters[-1].close)

        def compute(part: Grid) -> None:
            batch = cell_batch(part, plan.ground_of(part))
            values = np.full((len(maps), part.size), np.nan, np.float32)
            if len(batch):
                for cells, computed in zip(values, map_values(plan, calculator, batch)):
                    cells[batch.index] = computed
            for raster, cells in zip(rasters, values):
                raster.write(part, cells.reshape(part.rows, part.columns))

        progress.begin(tr("Computing the map"), plan.cells * len(plan.model.passes(plan.sources)))
        for_each(compute, grid.tiles(), plan.model.threads, progress)

    layers = []
    for map_, raster in zip(maps, rasters):
        classes = _classes(map_, raster)
        styled = [(raster.values.path, classes)]
        write_style(raster.values.path, classes)
        layers.append(MapLayer(raster.values.path, map_.title))
        if raster.below + raster.above:
            ends = (map_.scale.text(map_.scale.levels[end]) for end in (0, -1))
            classes = legends.off_curve_classes(*ends)
            styled.append((raster.flags.path, classes))
            write_style(raster.flags.path, classes, exact=True)
            layers.append(MapLayer(raster.flags.path, tr("{map}: off the curve", map=map_.title)))
            warn_off_curve(plan, map_, raster.below, raster.above, tr("cells"))
        if plan.model.settings["picture"] and raster is rasters[0]:
            _draw(plan, grid, map_.title, styled, folder / PICTURE)
    return layers


def _classes(map_: Map, raster: MapRaster) -> list[legends.ColourClass]:
    if not map_.is_level:
        return legends.probability_classes()
    if map_.scale.imt == "JMA":
        return legends.intensity_classes()
    return legends.level_classes(raster.least, raster.most, map_.unit)


def _draw(
    plan: Plan,
    grid: Grid,
    title: str,
    styled: list[tuple[Path, list[legends.ColourClass]]],
    path: Path,
) -> None:
    from ...plots.hazard_map import Layer, hazard_map  # matplotlib takes long to import

    layers = [Layer(RasterReader(file).overview(1500), classes) for file, classes in styled]
    traces = [spec.plane.trace for spec in plan.model.specs if isinstance(spec, Fault)]
    sites = np.column_stack([plan.sites.lon, plan.sites.lat])
    hazard_map(title, grid.bounds, layers, traces, sites).savefig(path, bbox_inches="tight")
