"""Computes the rasters of a run, tile by tile."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...engine.geometry.mesh import Grid
from ...engine.hazard.places import Batch, cell_batch
from ...engine.hazard.total import HazardSum
from ...engine.messages import tr
from ...engine.progress import Progress
from ...plots import legends
from ..outputs import Job, Raster, Styled, draw_map
from .plan import PICTURE, Plan
from .wishes import Map


def map_values(plan: Plan, calculator: HazardSum, batch: Batch) -> np.ndarray:
    """In the user's units: (maps, places)."""
    maps = plan.model.maps
    values = np.empty((len(maps), len(batch)), np.float32)
    for windows in plan.model.passes(plan.sources):
        rows = [row for row, map_ in enumerate(maps) if map_.product.years in windows]
        products = [maps[row].product for row in rows]
        for row, column in zip(rows, calculator.maps(batch, windows[0], products).T):
            np.multiply(column, maps[row].per_engine_unit, out=values[row], casting="same_kind")
    return values


def raster_of(map_: Map) -> Raster:
    def classes(least: float, most: float) -> list[legends.ColourClass]:
        if not map_.is_level:
            return legends.probability_classes()
        if map_.scale.imt == "JMA":
            return legends.intensity_classes()
        return legends.level_classes(least, most, map_.unit)

    ends = map_.scale.text(map_.scale.levels[0]), map_.scale.text(map_.scale.levels[-1])
    return Raster(map_.name, map_.title, map_.unit, classes, ends)


def write_rasters(
    plan: Plan, job: Job, grid: Grid, calculator: HazardSum, folder: Path, progress: Progress
) -> None:
    def compute(part: Grid) -> np.ndarray:
        batch = cell_batch(part, plan.ground_of(part))
        values = np.full((len(maps), part.size), np.nan, np.float32)
        if len(batch):
            for cells, computed in zip(values, map_values(plan, calculator, batch)):
                cells[batch.index] = computed
        return values

    maps = plan.model.maps
    progress.begin(tr("Computing the map"), plan.cells * len(plan.model.passes(plan.sources)))
    first = job.write_rasters(grid, list(map(raster_of, maps)), compute, folder, progress)
    if plan.model.settings["picture"]:
        draw_picture(plan, maps[0].title, grid, first, folder)


def draw_picture(plan: Plan, title: str, grid: Grid, styled: Styled, folder: Path) -> None:
    sites = np.column_stack([plan.sites.lon, plan.sites.lat])
    draw_map(title, grid, styled, plan.model.traces, sites, folder / PICTURE)
