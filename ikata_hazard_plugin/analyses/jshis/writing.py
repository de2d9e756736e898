"""The `to_jshis` analysis: a finished run in J-SHIS's layouts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ...engine.geometry.mesh import MESH_250M, Grid
from ...engine.installation import version
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress
from ...formats import gis, mesh_codes, results
from ...formats.national import layouts
from ...formats.national.fields import CATEGORIES, iso_date
from ...formats.national.gaps import partial_notice
from ...formats.parameters import File, Parameter, Several, as_text, yes_or_no
from ...formats.sites import Place
from ...formats.study import read_text_study
from ..analysis import OUT, Analysis, Outcome
from ..hazard.probe import FinishedRun
from ..hazard.site_curves import curves_at
from ..hazard.wishes import category_stem
from ..wording import listed

_SQUARE_CELLS = 320
_ANY_MOTION_CM_S = 1e-6  # stands for the level 0


def _one_km(text: str) -> str:
    cell = mesh_codes.cell_of(text)
    if cell.columns > 4:
        raise ValueError(tr("'{text}' is no 1 km cell. Give 8 digits or more.", text=text))
    return str(mesh_codes.codes_of_cells(np.array(cell.column), np.array(cell.row), 8))


class _OnBedrock(FinishedRun):
    overrides = MappingProxyType(
        {
            "imt": "PGV",
            "years": "30, 50",
            "levels": as_text([_ANY_MOTION_CM_S, *layouts.LEVELS_CM_S[1:]]),
            "vs30": "400",
            "probabilities": "none",
            "map_levels": "none",
        }
    )

    @property
    def epoch(self) -> date | None:
        stated = (as_text(f.values.get("epoch")) for f in self.study.layers["national_sources"])
        return self.model.settings["date"] or next(map(iso_date, filter(None, stated)), None)

    def curves(self, cell: str, progress: Progress) -> dict[float, dict[str, np.ndarray]]:
        """By window and column. Sources that were drawn count in the total alone."""
        spot = self.spot(Place(cell, *mesh_codes.centre_of(cell)))
        sources, calculator = self.kept(spot, self.model.calculator, progress)
        groups: dict[str, list[int]] = {f"{prefix}_MTTL": [] for prefix in CATEGORIES}
        for index, source in enumerate(sources):
            for name in (
                (code, f"{code[:3]}_MTTL") if (code := source.setting.earthquake_code) else ()
            ):
                groups.setdefault(name, []).append(index)
        nothing = np.zeros(len(layouts.LEVELS_CM_S))
        found: Any = defaultdict(lambda: dict.fromkeys([layouts.TOTAL, *groups], nothing))
        for curve in curves_at(self.model, sources, calculator, spot.place, spot.ground, groups):
            found[curve.years][curve.source or layouts.TOTAL] = curve.probabilities
        return found


def _rasters(folder: Path, manifest: dict[str, Any], notes: list[Problem]) -> dict[str, list[Path]]:
    """For the columns of a map, by earthquake code."""
    names, settings = list(layouts.MAP_COLUMNS.values()), manifest["settings"]
    if settings["vs30"] == "400":
        names = [name.replace("_bedrock", "") for name in names]
        notes.append(warning(tr("The run had no amplification, so its surface is the bedrock.")))
    missing = [name for name in names if f"{name}.tif" not in manifest["files"]]
    if missing or settings["mesh"] != "250m":
        message = tr(
            "A J-SHIS map needs the 250m mesh and all the maps that the import sets up; missing: "
            "{names}. Run again with those, or turn maps off."
        )
        raise InputError(message.format(names=listed(missing) or "250m"), str(folder))
    endings = {layouts.TOTAL: ""} | {
        f"{k}_MTTL": f"_{category_stem(v)}" for k, v in CATEGORIES.items()
    }
    found = {code: [folder / f"{name}{end}.tif" for name in names] for code, end in endings.items()}
    return {code: paths for code, paths in found.items() if paths[0].name in manifest["files"]}


def _squares(grid: Grid) -> Iterator[Grid]:
    n = _SQUARE_CELLS
    for row in range(grid.row // n * n, grid.row + grid.rows, n):
        for column in range(grid.column // n * n, grid.column + grid.columns, n):
            yield grid.overlap(Grid(grid.mesh, column, row, n, n))


def _write_map(
    paths: Sequence[Path], grid: Grid, stem: Path, epoch: date | None, progress: Progress
) -> int:
    """A file for each 80 km square with values. Returns how many values are undefined."""
    undefined = 0
    for part in _squares(grid):
        progress.advance(part.size)
        top = grid.row + grid.rows - part.row - part.rows
        window = part.column - grid.column, top, part.columns, part.rows

        def read(path: Path, window: tuple[int, ...] = window) -> np.ndarray:
            return gis.RasterReader(path).window(*window)[::-1]  # a reader would keep its blocks

        row, column = np.nonzero(~np.isnan(read(paths[0])))
        if len(row):
            values = np.column_stack([read(path)[row, column] for path in paths])
            codes = mesh_codes.codes_of_cells(part.column + column, part.row + row)
            layouts.write_map(Path(f"{stem}-{codes[0] // 10**6}.csv"), epoch, codes, values)
            undefined += int(np.isnan(values).sum())
    return undefined


def _work(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    progress.begin(tr("Reading"))
    folder, out, notes = Path(values["results"]), Path(values["out"]), list[Problem]()
    manifest = results.read_manifest(folder)
    if manifest["analysis"] != "run" or not manifest["settings"].get("national_model"):
        raise InputError(
            tr("This is no shaking run of the national model. Choose one."), str(folder)
        )
    if out.resolve() == folder.resolve():
        raise InputError(tr("That would replace one of the runs. Choose another folder."), str(out))
    run, (edition, case) = (
        _OnBedrock(folder, progress),
        manifest["settings"]["national_model"].split("-"),
    )
    notes += map(warning, partial_notice(read_text_study(folder / results.SNAPSHOT).layers))
    maps = _rasters(folder, manifest, notes) if values["maps"] and manifest["bounds"] else {}
    cells = values["cells"] or (mesh_codes.code_at(*place[1:3])[:8] for place in run.sites())
    if not (cells := list(filter(None, dict.fromkeys(cells)))) and not maps:
        raise InputError(tr("There is nothing to write. Give cells."), str(folder))
    ours = [path.name for path in out.glob(f"P-{edition}-[MH][AZ][PD]-{case}-*.csv")]
    size_bytes = 280.0 * len(maps) * manifest["counts"]["cells"]
    results.check_folder(out, [results.MANIFEST, *ours], size_bytes)
    with results.drafting(out) as draft:
        grid, undefined = MESH_250M.covering(*manifest["bounds"] or (0, 0, 0, 0)), 0
        progress.begin(tr("Writing the map"), grid.size * len(maps))
        for code, paths in maps.items():
            stem = draft / f"P-{edition}-MAP-{case}-{code}"
            undefined += _write_map(paths, grid, stem, run.epoch, progress)
        if undefined:
            notes.append(
                warning(
                    tr("{count:,} values are off the curve, and written as -.", count=undefined)
                )
            )
        progress.begin(tr("Writing the curves"), len(cells))
        for cell in cells:
            for years, curves in run.curves(cell, progress).items():
                path = draft / f"P-{edition}-HZD-{case}-T{years:g}-{cell}.csv"
                layouts.write_curves(path, run.epoch, curves)
            progress.advance()
        about = {"version": version(), "analysis": TO_JSHIS.name, "warnings": list(map(str, notes))}
        files = results.publish(draft, out, about | {"credits": manifest["credits"]})
    return Outcome(tr("The results are in {folder}", folder=out), notes, files)


TO_JSHIS = Analysis(
    "to_jshis",
    tr("Write J-SHIS files"),
    tr("Writes a run of the national model as J-SHIS's CSV files of maps and curves."),
    (
        Parameter(
            "results", tr("Results"), File("input_folder"), tr("A results folder."), required=True
        ),
    ),
    (
        OUT,
        Parameter(
            "cells",
            tr("Curves at"),
            Several(_one_km),
            tr("Mesh codes, with commas. Curves are for 1 km cells. Blank: those of the sites."),
        ),
        Parameter("maps", tr("Maps"), yes_or_no, tr("One file for each 80 km square."), "yes"),
    ),
    (),
    _work,
)
