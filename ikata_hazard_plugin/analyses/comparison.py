"""The `compare` analysis: two finished runs as curves side by side, and as maps of their ratio."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..engine.geometry.mesh import Grid
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from ..engine.progress import Progress, checked
from ..formats import gis, results, site_tables
from ..formats.parameters import File, Parameter
from ..formats.sites import Place
from ..formats.study import Study, read_text_study
from ..formats.tables import read_table
from ..formats.vectors import from_cell, write_table
from ..plots import legends
from .analysis import OUT, Analysis, Outcome
from .differences import unlike_features, unlike_settings
from .hazard import probe as shaking
from .outputs import RASTER_ENDINGS, Job, Raster, save_figure
from .settings import MESH, Section
from .wording import listed

_TABLE, _PICTURE = "curve_ratios.csv", "curves.png"
_KEYS = ("site", "lon", "lat", "imt", "unit", "years", "statistic", "level")
_RUNS = ("first", "second")
Key = tuple[str, ...]


def _curves(folder: Path) -> dict[Key, float]:
    if not (folder / site_tables.CURVES).exists():
        return {}
    table = read_table(folder / site_tables.CURVES, ["site"])
    if lost := [name for name in (*_KEYS, "probability") if name not in table.header]:
        message = tr("It has lost the columns {names}. Restore it, or run again.")
        raise InputError(message.format(names=", ".join(lost)), str(table.path))
    for name in ("years", "level"):  # matched as texts, but drawn as numbers
        table.numbers(table.header.index(name), name)
    keys = zip(*(map(from_cell, table.texts(table.header.index(name))) for name in _KEYS))
    values = table.numbers(table.header.index("probability"), "probability", True)
    return dict(checked(zip(keys, values.tolist())))


def _write_ratios(
    path: Path, first: dict[Key, float], second: dict[Key, float], progress: Progress
) -> None:
    def rows() -> Iterator[Sequence[str]]:
        for key in chain(first, (key for key in checked(second) if key not in first)):
            a, b = (each.get(key, np.nan) for each in (first, second))
            yield (
                *key,
                *(f"{x:.6e}" if np.isfinite(x) else "" for x in (a, b, a / b if b else np.nan)),
            )

    write_table(path, ",".join([*_KEYS, *_RUNS, "ratio"]), rows(), progress)


def _draw(figure: Any, key: Key, names: Sequence[str], both: Sequence[dict[Key, float]]) -> None:
    """The curve of each run that has the key's site, measure and window."""
    from ..plots.hazard_curves import (  # matplotlib is slow to import
        SITE_COLOURS,
        Line,
        draw_curves,
        literal,
    )

    keys = [k for k in checked(both[0]) if k[:-1] == key[:-1] and k in both[1]]
    lines = [
        Line(name, np.nan_to_num([each[k] for k in keys]), colour)
        for name, each, colour in zip(names, both, SITE_COLOURS[1:])
    ]
    draw_curves(figure, key[3], key[4], float(key[5]), [float(k[-1]) for k in keys], lines)
    figure.suptitle(literal(key[0]), fontsize="medium")


def _maps(manifest: dict[str, Any]) -> dict[tuple[str, str], str]:
    """Titles by file and unit, of what has a ratio."""
    layers = (each for each in manifest.get("layers", ()) if each["file"].endswith(".tif"))
    return {
        (e["file"], e["unit"]): e["title"] for e in layers if e["unit"] not in ("flag", "source")
    }


def _grid(manifests: Sequence[dict[str, Any]]) -> Grid | None:
    """The cells that both have."""
    if not all(manifest.get("bounds") for manifest in manifests):
        return None
    first, second = (MESH.parse(m["settings"]["mesh"]).covering(*m["bounds"]) for m in manifests)
    if first.mesh != second.mesh or not first.overlap(second).size:
        raise InputError(tr("The maps share no cells. Run both with the same mesh and region."))
    return first.overlap(second)


def _write_maps(
    job: Job,
    grid: Grid,
    folders: Sequence[Path],
    maps: dict[tuple[str, str], str],
    draft: Path,
    progress: Progress,
) -> None:
    def compute(part: Grid) -> np.ndarray:
        lon, lat = (axis.ravel() for axis in np.meshgrid(*part.axes()))
        values = []
        for pair, raster in checked(zip(readers, rasters)):
            a, b = (reader.sample(lon, lat) for reader in pair)
            values.append(a / np.where(b > 0, b, np.nan) if raster.unit == "ratio" else a - b)
        progress.advance(part.size)
        return np.array(values, np.float32)

    readers = [[gis.RasterReader(folder / file) for folder in folders] for file, _ in maps]
    rasters = [
        Raster(
            f"{Path(file).stem}_difference",
            tr("Difference: {map}", map=title),
            unit,
            lambda *_: legends.difference_classes(),
        )
        if unit == "intensity"  # which is a logarithm already
        else Raster(
            f"{Path(file).stem}_ratio",
            tr("Ratio: {map}", map=title),
            "ratio",
            lambda *_: legends.ratio_classes(),
        )
        for (file, unit), title in maps.items()
    ]
    progress.begin(tr("Computing the map"), grid.size)
    job.write_rasters(grid, rasters, compute, draft, progress)
    for raster in rasters:
        if (ends := job.ranges[raster.name])[0] <= ends[1]:
            job.findings.append(tr("{0}: from {1:.3g} to {2:.3g}.").format(raster.title, *ends))


def _what_differs(manifests: Sequence[dict[str, Any]], folders: Sequence[Path]) -> list[str]:
    snapshots = [folder / results.SNAPSHOT for folder in folders]
    if manifests[0]["analysis"] != manifests[1]["analysis"] or not all(map(Path.exists, snapshots)):
        return []
    first, second = (manifest["settings"] for manifest in manifests)
    names = unlike_features(*map(read_text_study, snapshots))
    names += unlike_settings(first, second, dict.fromkeys(first | second, ""))
    return [tr("The studies differ in: {names}.", names=listed(names, 10))] * bool(names)


def _names(manifests: Sequence[dict[str, Any]], folders: Sequence[Path]) -> list[str]:
    studies = [Path(next(iter(m.get("inputs") or [""]))).stem for m in manifests]
    for names in (studies, [folder.name for folder in folders]):
        if all(names) and len(set(names)) == 2:
            return names
    return [tr("First"), tr("Second")]


def _title(key: Key) -> str:
    site, _, _, imt, unit, years = key
    what = f"{site} {imt} ({unit})"
    return tr("{imt}, {years:g} years", imt=what, years=float(years))


def _unmatched(what: str, first: Iterable[str], second: Iterable[str]) -> list[Problem]:
    lone = sorted(set(first) ^ set(second))
    return [warning(what.format(names=listed(lone)))] * bool(lone)


def _work(values: dict[str, Any], _: dict[str, str], progress: Progress) -> Outcome:
    folders, out = [Path(values[name]).resolve() for name in _RUNS], Path(values["out"])
    manifests = list(map(results.read_manifest, folders))
    if out.resolve() in folders:
        raise InputError(tr("That would replace one of the runs. Choose another folder."), str(out))
    (own, other), both, grid = map(_maps, manifests), list(map(_curves, folders)), _grid(manifests)
    maps, shared = (
        {k: v for k, v in own.items() if k in other and grid},
        [k for k in checked(both[0]) if k in both[1]],
    )
    if not (maps or shared):
        raise InputError(
            tr("The runs share no map or curve. Run both with the same places, measures and years.")
        )
    warnings = _unmatched(
        tr("Only one run has the maps {names}."),
        *([f"{file} ({unit})" for file, unit in m] for m in (own, other)),
    )
    warnings += _unmatched(
        tr("Only one run has the curves of {names}."),
        *(map(_title, {key[:6] for key in checked(curves)}) for curves in both),
    )
    names = [results.MANIFEST, results.SNAPSHOT, _TABLE, _PICTURE]
    names += [
        f"{Path(f).stem}_{kind}{end}"
        for f, _ in maps
        for kind in ("ratio", "difference")
        for end in RASTER_ENDINGS
    ]
    results.check_folder(out, names, 4.0 * len(maps) * (grid.size if grid else 0))
    texts, labels = dict(zip(_RUNS, map(str, folders))), _names(manifests, folders)
    # A reader serves one thread.
    job = Job(COMPARE.name, Section("", (), ()), Study(), texts, warnings, threads=1)
    job.begin(folder / results.MANIFEST for folder in folders)
    job.findings.append(tr("Ratios are {0} over {1}.").format(*labels))
    job.findings += _what_differs(manifests, folders)
    with results.drafting(out) as draft:
        if grid and maps:
            _write_maps(job, grid, folders, maps, draft, progress)
        if shared:
            _write_ratios(draft / _TABLE, both[0], both[1], progress)
            save_figure(draft / _PICTURE, lambda figure: _draw(figure, shared[0], labels, both))
        details = {"counts": {"cells": grid.size if grid else 0}, "names": labels}
        return job.publish(draft, out, details, progress)


class Pair(NamedTuple):
    name: str
    lon: float
    lat: float
    curves: list[shaking.SiteCurves]


class Probe:
    """The mean curves of both runs at any point, if both are of shaking hazard."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        manifest, self._probes = results.read_manifest(folder), []
        for each in (Path(manifest["settings"][name]) for name in _RUNS):
            if results.read_manifest(each)["analysis"] != "run":
                raise InputError(
                    tr("Only runs of shaking hazard give curves here. See {file}.", file=_TABLE)
                )
            if (
                results.sha256(each / results.MANIFEST)
                != manifest["inputs"][str(each / results.MANIFEST)]
            ):
                raise InputError(tr("This run has been replaced since. Compare again."), str(each))
            self._probes.append(shaking.Probe(each, progress))
        self._names = manifest["names"]

    def sites(self) -> list[Place]:
        return self._probes[0].sites()

    def at(self, place: Place, progress: Progress) -> Pair:
        first = self._probes[0].at(place, progress)
        there = place._replace(name=first.name, lon=first.lon, lat=first.lat)
        return Pair(first.name, first.lon, first.lat, [first, self._probes[1].at(there, progress)])

    def plots(self) -> dict[Any, str]:
        first, second = (probe.plots() for probe in self._probes)
        return {key: title for key, title in first.items() if key in second and not key[2]}

    def _both(self, sites: Sequence[Pair]) -> list[dict[Key, float]]:
        return [
            {
                (
                    c.site,
                    repr(c.lon),
                    repr(c.lat),
                    c.imt,
                    c.unit,
                    f"{c.years:g}",
                    "mean",
                    f"{level:.9g}",
                ): p
                for site in sites
                for c in site.curves[k].curves
                for level, p in zip(c.levels, c.probabilities.tolist())
                if not c.source
            }
            for k in range(2)
        ]

    def draw(self, figure: Any, plot: Any, sites: Sequence[tuple[Pair, str]], chosen: int) -> None:
        both = self._both([sites[chosen][0]])
        for key in [k for k in both[0] if k in both[1] and (k[3], float(k[5])) == tuple(plot[:2])][
            :1
        ]:
            _draw(figure, key, self._names, both)

    def export(self, path: Path, plot: Any, sites: Sequence[Pair]) -> None:
        first, second = self._both(sites)
        _write_ratios(path, first, second, Progress())


_FOLDER = Parameter(
    "first", tr("First run"), File("input_folder"), tr("A results folder."), required=True
)
COMPARE = Analysis(
    "compare",
    tr("Comparison of two runs"),
    tr("Maps the ratio of the first run to the second, and sets their curves side by side."),
    (_FOLDER, replace(_FOLDER, name="second", label=tr("Second run"))),
    (OUT,),
    (),
    _work,
)
