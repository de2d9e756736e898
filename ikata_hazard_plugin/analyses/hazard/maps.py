"""Computes the rasters of a run, tile by tile."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

import numpy as np

from ...engine.geometry.mesh import Grid
from ...engine.hazard.places import Batch, cell_batch
from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.finished_tiles import FinishedTiles
from ...plots import legends
from ..audit import Audit
from ..outputs import Job, Raster, Styled, draw_map
from .plan import PICTURE, Plan
from .wishes import Map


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
    plan: Plan,
    job: Job,
    values_of: Callable[[Batch], np.ndarray],
    tiles: FinishedTiles,
    audit: Audit,
    folder: Path,
    progress: Progress,
) -> None:
    def compute(part: Grid) -> np.ndarray | None:
        if not plan.has_cells(part):
            return None
        batch = cell_batch(part, plan.ground_of(part))
        if (found := tiles.read(part, (len(maps), len(batch)))) is None:
            found = values_of(batch)
            progress.check()  # a cancelled kernel leaves its tile half done
            if not job.touched_inputs():  # or the tile may rest on other inputs than it says
                tiles.write(part, found)
        else:
            progress.advance(len(batch) * passes)
        values = np.full((len(maps), part.size), np.nan, np.float32)
        values[:, batch.index] = found
        audit.offer_tile(part, values)
        return values

    if plan.grid is None:
        raise ValueError("the plan has no map")
    maps, passes = plan.all_maps, len(plan.order(plan.map_means).passes)
    progress.begin(tr("Computing the map"), plan.cells * passes)
    first = job.write_rasters(plan.grid, list(map(raster_of, maps)), compute, folder, progress)
    if plan.model.settings["picture"]:
        draw_picture(plan, maps[0].title, plan.grid, first, folder)


def draw_picture(plan: Plan, title: str, grid: Grid, styled: Styled, folder: Path) -> None:
    sites = np.column_stack([plan.sites.lon, plan.sites.lat])
    draw_map(title, grid, styled, plan.model.traces, sites, folder / PICTURE)
