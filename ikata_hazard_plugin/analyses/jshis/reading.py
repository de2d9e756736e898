"""The `from_jshis` analysis: J-SHIS's maps and curves as a results folder, to view and compare."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry.mesh import MESH_250M, TILE_CELLS, Grid
from ...engine.messages import tr
from ...engine.problems import InputError, warning
from ...engine.progress import Progress
from ...formats import mesh_codes, results, site_tables
from ...formats.national import layouts
from ...formats.national.fields import CATEGORIES
from ...formats.national.importing import SETTINGS
from ...formats.parameters import File, Parameter
from ...formats.study import Study
from ..analysis import OUT, Analysis, Outcome
from ..hazard import wishes
from ..hazard.maps import raster_of
from ..hazard.model import UNASKED
from ..hazard.parameters import SECTION
from ..outputs import RASTER_ENDINGS, Job
from ..settings import Section
from ..wording import listed

Tiles = dict[tuple[int, int], list[tuple[np.ndarray, np.ndarray, np.ndarray]]]


def _maps(code: str) -> list[wishes.Map]:
    """As a run names them, in the order of the columns."""
    settings = UNASKED | SECTION.read(SECTION.effective(Study(settings=SETTINGS), {}))[0]
    maps = {m.name: m for m in wishes.maps_of(settings | {"vs30": ""}, wishes.scales_of(settings))}
    category = CATEGORIES.get(code.removesuffix("_MTTL"), code)
    each = (maps[name] for name in layouts.MAP_COLUMNS.values())
    return [map_ if code == layouts.TOTAL else map_.of_category(category) for map_ in each]


def _tiles(paths: Sequence[Path], progress: Progress) -> Tiles:
    tiles: Tiles = defaultdict(list)
    for path in paths:
        for column, row, values in layouts.read_map(path):
            progress.check()
            keys = np.column_stack([column, row]) // TILE_CELLS
            for x, y in np.unique(keys, axis=0).tolist():
                own = (keys == (x, y)).all(axis=1)
                tiles[x, y].append((column[own].astype("i4"), row[own].astype("i4"), values[own]))
        progress.advance()
    return tiles


def _values(tiles: Tiles, part: Grid) -> np.ndarray | None:
    pieces = tiles.get((part.column // TILE_CELLS, part.row // TILE_CELLS))
    if not pieces:
        return None
    column, row, values = map(np.concatenate, zip(*pieces))
    index, first, counts = np.unique(
        (row - part.row) * part.columns + column - part.column,
        return_index=True,
        return_counts=True,
    )
    if counts.max() > 1:
        code = mesh_codes.codes_of_cells(column, row)[first[counts.argmax()]]
        raise InputError(
            tr("The cell {code} is there twice. Read one edition and case.", code=code)
        )
    found = np.full((values.shape[1], part.size), np.nan, np.float32)
    found[:, index] = values[first].T
    return found


def _curves(paths: Sequence[Path]) -> Iterator[site_tables.Curve]:
    for path in paths:
        name, (levels, curves) = layouts.CURVE_NAME.fullmatch(path.stem), layouts.read_curves(path)
        if name is None:
            raise ValueError(path.name)
        try:
            (lon, lat), years = mesh_codes.centre_of(name["cell"]), float(name["years"])
        except ValueError as error:
            raise InputError(str(error), str(path)) from None
        for code, chances in curves.items():
            with np.errstate(divide="ignore"):  # a printed 1 has no finite rate
                rates = -np.log1p(-chances[levels > 0]) / years
            about = "PGV", "cm/s", years, tuple(levels[levels > 0].tolist()), rates
            yield site_tables.Curve(
                name["cell"], lon, lat, *about, "" if code == layouts.TOTAL else code
            )


def _work(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    given, out = [Path(part.strip()) for part in values["files"].split(";")], Path(values["out"])
    for path in (path for path in given if not path.exists()):
        raise InputError(tr("There is no such file. Check the path."), str(path))
    paths = [p for path in given for p in (sorted(path.glob("[!.]*")) if path.is_dir() else [path])]
    others, paths = paths, [p for p in paths if p in given or p.suffix.lower() == ".csv"]
    by_code, of_curves = (
        defaultdict(list),
        [p for p in paths if layouts.CURVE_NAME.fullmatch(p.stem)],
    )
    for path in paths:
        if name := layouts.MAP_NAME.fullmatch(path.stem):
            by_code[name["code"].upper()].append(path)
    known = {*of_curves, *(path for each in by_code.values() for path in each)}
    if not known:
        message = tr(
            "No file is named like P-Y2020-MAP-AVR-TTL_MTTL.csv or "
            "P-Y2020-HZD-AVR-T30-53394611.csv."
        )
        raise InputError(message, values["files"])
    if len(kinds := sorted({"-".join(p.stem.upper().split("-")[1:4:2]) for p in known})) > 1:
        raise InputError(tr("It mixes the editions {names}. Keep one.", names=", ".join(kinds)))
    unknown = listed([path.name for path in others if path not in known and path != out], 50)
    notes = [
        warning(tr("These files are of no known kind, and are not read: {names}.", names=unknown))
    ]
    maps = {code: _maps(code) for code in sorted(by_code, key=lambda code: code != layouts.TOTAL)}
    names = [results.MANIFEST, results.SNAPSHOT, site_tables.CURVES, site_tables.CURVES_BY_SOURCE]
    names += [m.name + ending for each in maps.values() for m in each for ending in RASTER_ENDINGS]
    results.check_folder(out, names, sum(path.stat().st_size for path in known) / 2)
    job = Job(
        FROM_JSHIS.name, Section("", (), ()), Study(), {"mesh": "250m"}, notes * bool(unknown), 1
    )
    job.begin(sorted(known))
    job.findings.append(tr("Read from J-SHIS files of {name}.", name=kinds[0]))
    progress.begin(tr("Reading"), len(known))
    tiles = {code: _tiles(by_code[code], progress) for code in maps}
    cells = [piece for each in tiles.values() for pieces in each.values() for piece in pieces]
    details: dict[str, Any] = {"counts": {}, "bounds": None, "credits": ["NIED J-SHIS"]}
    with results.drafting(out) as draft:
        if cells:
            low, high = (
                [end([end(piece[k]) for piece in cells]) for k in (0, 1)]
                for end in (np.min, np.max)
            )
            grid = Grid(MESH_250M, *map(int, low), *(int(b - a + 1) for a, b in zip(low, high)))
            details["bounds"] = grid.bounds
            progress.begin(tr("Writing the map"))
            for code, own in maps.items():
                rasters = list(map(raster_of, own))
                job.write_rasters(grid, rasters, partial(_values, tiles[code]), draft, progress)
        if curves := list(_curves(of_curves)):
            totals = (curve for curve in curves if not curve.source)
            site_tables.write_curves(draft / site_tables.CURVES, totals, progress.quiet())
            site_tables.write_curves(
                draft / site_tables.CURVES_BY_SOURCE, curves, progress.quiet(), "source"
            )
        return job.publish(draft, out, details, progress)


FROM_JSHIS = Analysis(
    "from_jshis",
    tr("Read J-SHIS files"),
    tr("Makes rasters and curves of J-SHIS's CSV files, named as a run's so that they compare."),
    (
        Parameter(
            "files",
            tr("Files"),
            File(),
            tr("Maps and curves under J-SHIS's names: a folder, or files separated by semicolons."),
            required=True,
        ),
    ),
    (OUT,),
    (),
    _work,
)
