"""The results of tsunami hazard: tables, the coast, and maps of single scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.hazard.curves import invert
from ...engine.messages import tr
from ...engine.problems import warning
from ...engine.progress import Progress
from ...engine.tsunami.slip import Slips
from ...formats.parameters import as_text
from ...formats.site_tables import CURVES, CURVES_BY_SOURCE, Curve
from ...formats.vectors import write_geojson, write_style, write_table
from ...plots import legends
from ..analysis import MapLayer
from ..hazard.run import numba_failed
from ..hazard.wishes import category_stem
from ..outputs import RASTER_ENDINGS, Job, Raster, draw_map
from .basin import Basin
from .model import TsunamiModel

IMT = "tsunami"
HEIGHTS, SCENARIOS, GAUGES = "heights.csv", "tsunami_scenarios.csv", "gauges.csv"
COAST, COAST_LAYER, MAP = "coast.csv", "coast.geojson", "map.png"
_MOST_MAPS = 12


def _stems(model: TsunamiModel) -> dict[str, str]:
    names = dict.fromkeys(each.source.name for each in model.hazard.sources)
    stems = list(map(category_stem, names))
    return {
        n: stem + f"_{k}" * (stems.count(stem) > 1 or not stem)
        for k, (n, stem) in enumerate(zip(names, stems), 1)
    }


def file_names(model: TsunamiModel) -> list[str]:
    maps = (
        f"{kind}_{stem}{end}"
        for stem in _stems(model).values()
        for kind in ("height", "arrival")
        for end in RASTER_ENDINGS
    )
    return [
        CURVES,
        CURVES_BY_SOURCE,
        HEIGHTS,
        SCENARIOS,
        GAUGES,
        COAST,
        COAST_LAYER,
        "coast.qml",
        MAP,
        *maps,
    ]


@dataclass
class Writer:
    model: TsunamiModel
    heights: Mapping[Slips, np.ndarray]
    job: Job
    draft: Path
    progress: Progress

    def heights_at(self, place: int) -> dict[Slips, np.ndarray]:
        return {slips: each[0, :, place] for slips, each in self.heights.items()}

    def _read_off(self, rates: np.ndarray) -> np.ndarray:
        """(curves, return periods), infinite off the curve."""
        axis = np.log(self.model.hazard.levels_m)
        return np.transpose(
            [
                invert(axis, True, rates, 1 / years)
                for years in self.model.settings["return_periods"]
            ]
        )

    def _text(self, height_m: float) -> str:
        lowest, *_, highest = np.repeat(self.model.hazard.levels_m, 2)
        return {-np.inf: f"<{lowest:g}", np.inf: f">{highest:g}"}.get(height_m, f"{height_m:.4g}")

    def curves(self) -> tuple[list[Curve], list[Curve]]:
        """Of the sites: the mean and the fractiles; and by source. Writes their heights."""
        hazard, s, totals, by_source = self.model.hazard, self.model.settings, [], []
        doubted, levels = (
            [n for n in hazard.nodes if n not in (s["exclusive"] or ())],
            tuple(hazard.levels_m.tolist()),
        )
        self.progress.begin(tr("Computing the sites"), len(self.model.sites))
        for k, place in enumerate(self.model.sites.places()):
            parts = hazard.parts(self.heights_at(k))
            mean = Curve(*place[:3], IMT, "m", hazard.years, levels, hazard.mean(parts))
            spread = hazard.fractiles(parts, doubted, s["fractiles"]) if s["fractiles"] else ()
            totals += [
                mean,
                *(
                    mean._replace(annual_rates=r, statistic=as_text(f))
                    for f, r in zip(s["fractiles"], spread)
                ),
            ]
            by_source.append(mean)
            for name in dict.fromkeys(part.name for part in parts):
                own = hazard.mean([part for part in parts if part.name == name])
                by_source.append(mean._replace(annual_rates=own, source=name))
            self.progress.advance()
        found = self._read_off(
            np.reshape([curve.annual_rates for curve in totals], (-1, len(levels)))
        )
        rows = (
            (*curve[:3], curve.statistic, as_text(years), self._text(height_m))
            for curve, row in zip(totals, found)
            for years, height_m in zip(s["return_periods"], row)
        )
        write_table(
            self.draft / HEIGHTS,
            "site,lon,lat,statistic,return_period_years,height_m",
            rows,
            self.progress,
        )
        for curve, row in [pair for pair in zip(totals, found) if pair[0].statistic == "mean"][:10]:
            pairs = (
                tr("{m} m in {years:,.10g} years", m=self._text(round(m, 1)), years=y)
                for m, y in zip(row, s["return_periods"])
            )
            self.job.findings.append(f"{curve.site}: {', '.join(pairs)}.")
        if np.isposinf(found).any():
            self.job.warnings.append(
                warning(tr("Some heights lie above the curves. Extend heights_m."))
            )
        return totals, by_source

    def _scenario_rows(self) -> Iterator[Sequence[Any]]:
        number = 0
        for slips, (source, _) in reversed(self.model.by_slips.items()):
            sunk_m, centres = self.model.subsidence_m(slips), sphere.lon_lat(slips.centres())
            for k in slips.moving:
                head = slips.mw[k], *centres[k], slips.slip_m[k].max()
                number += 1
                for place, site in enumerate(self.model.sites.names):
                    own = *self.heights[slips][:, k, place], sunk_m[k, place]
                    yield (
                        site,
                        number,
                        source.name,
                        *(f"{x:.6g}".replace("nan", "") for x in (*head, *own)),
                    )

    def _coast(self, basin: Basin) -> None:
        hazard, first, years = (
            self.model.hazard,
            len(self.model.sites),
            self.model.settings["return_periods"],
        )
        self.progress.begin(tr("Computing the coast"), len(basin.coast_cells))
        places = range(first, first + len(basin.coast_cells))
        found = self._read_off(
            np.array(
                self.progress.counted(hazard.mean(hazard.parts(self.heights_at(k))) for k in places)
            )
        )
        lon, lat = (axis.round(6).tolist() for axis in basin.sea.centres(basin.coast_cells))
        names, depths_m = (
            [f"height_{each:g}y_m" for each in years],
            basin.sea.depth_m.ravel()[basin.coast_cells],
        )
        rows = (
            (x, y, f"{m:.1f}", *map(self._text, row))
            for x, y, m, row in zip(lon, lat, depths_m, found)
        )
        write_table(self.draft / COAST, ",".join(["lon,lat,depth_m", *names]), rows, self.progress)
        classes = legends.height_classes()
        shown = np.searchsorted(
            [entry.upper for entry in classes], found[:, int(np.argmax(years))]
        ).tolist()
        features = (
            (
                {"type": "Point", "coordinates": [x, y]},
                {"class": k}
                | {n: round(m, 3) if np.isfinite(m) else None for n, m in zip(names, row)},
            )
            for x, y, k, row in zip(lon, lat, shown, found.tolist())
        )
        write_geojson(self.draft / COAST_LAYER, features, self.progress)
        write_style(
            self.draft / COAST_LAYER,
            "marker",
            "class",
            [(str(k), c.colour, c.label) for k, c in enumerate(classes)],
            "2.6",
        )
        title = tr("Height on the coast in {years:,.10g} years", years=max(years))
        self.job.layers.append(MapLayer(self.draft / COAST_LAYER, title))

    def _mapped(self) -> list[tuple[str, Slips, int]]:
        """The highest scenario of each source, the highest first."""
        best, places = dict[str, tuple[float, Slips, int]](), 1 if self.model.sites else None
        for source, slips in (each for each in self.model.hazard.sources if len(each.slips.moving)):
            heights_m = self.heights[slips][0, slips.moving, :places].max(axis=1)
            if heights_m.max() > best.get(source.name, (-1,))[0]:
                best[source.name] = heights_m.max(), slips, slips.moving[heights_m.argmax()]
        names = sorted(best, key=lambda name: -best[name][0])
        count = {"each": _MOST_MAPS, "highest": 1, "none": 0}[self.model.settings["wave_maps"]]
        if len(names) > count > 1:
            self.job.warnings.append(
                warning(tr("Only the {count} highest sources are mapped.", count=count))
            )
        return [(name, *best[name][1:]) for name in names[:count]]

    def _maps(self, basin: Basin) -> Iterator[Sequence[Any]]:
        """Writes them, and gives the rows of their gauges."""
        model, grid, progress = self.model, basin.sea.grid, self.progress
        run, mapped = model.propagation(basin, progress), self._mapped()
        progress.begin(tr("Mapping the waves"), len(mapped))
        for name, slips, k in mapped:
            uplift = model.uplift(basin, slips, progress.quiet())
            field = run.field(
                uplift, k, basin.site_cells, model.settings["arrival_m"], model.threads, progress
            )
            maps, stem = (
                np.reshape([field.highest_m, field.arrival_s / 60], (2, grid.rows, -1)),
                _stems(model)[name],
            )
            about = {"name": name, "mw": slips.mw[k]}
            rasters = [
                Raster(
                    f"height_{stem}",
                    tr("{name}, Mw {mw:.1f}: greatest height", **about),
                    "m",
                    lambda *_: legends.height_classes(),
                ),
                Raster(
                    f"arrival_{stem}",
                    tr("{name}, Mw {mw:.1f}: arrival", **about),
                    "min",
                    lambda _, most: legends.arrival_classes(most),
                ),
            ]
            styled = self.job.write_rasters(
                grid, rasters, partial(_window, maps, grid), self.draft, progress
            )
            if model.settings["picture"] and name == mapped[0][0]:
                sites = np.column_stack([model.sites.lon, model.sites.lat])
                draw_map(rasters[0].title, grid, styled, [], sites, self.draft / MAP)
            for site, levels_m in zip(model.sites.names, field.gauges_m):
                yield from (
                    (site, name, f"{s:.6g}", f"{m:.5f}".replace("nan", ""))
                    for s, m in zip(run.seconds, levels_m)
                )

    def write(self) -> dict[str, Any]:
        """All but the curves. Returns what the manifest says."""
        model, basin, s = self.model, self.model.basin, self.model.settings
        header = "site,scenario,source,mw,lon,lat,largest_slip_m,height_m,peak_s,subsidence_m"
        write_table(self.draft / SCENARIOS, header, self._scenario_rows(), self.progress)
        recalled = [tr("The rigidities.")] * (not s["rigidity_gpa"])
        if any(each.source.setting.tsunami == "characterised" for each in model.hazard.sources):
            recalled.append(tr("The areas and ratios of characterised slip. Its places are ours."))
        details: dict[str, Any] = {"waves": "abe" if s["waves"] == "abe" else "none"}
        if basin:
            self.job.findings += basin.findings[:10]
            if len(basin.coast_cells):
                self._coast(basin)
            write_table(
                self.draft / GAUGES, "site,source,time_s,level_m", self._maps(basin), self.progress
            )
            how = "reciprocity" if model.is_reciprocal else "forward"
            details = {
                "waves": f"{s['waves']}, {how}",
                "step_s": basin.step_s,
                "domain": basin.sea.grid.bounds,
            }
        if model.backend:
            details["kernels"] = model.backend.name
            self.job.warnings += (
                [numba_failed(model.backend.failure)] if model.backend.failure else []
            )
        counts = {
            "ruptures": model.scenario_count,
            "sites": len(model.sites),
            "cells": basin.sea.grid.size if basin else 0,
        }
        return details | {"recalled": recalled, "counts": counts}


def _window(maps: np.ndarray, grid: Any, part: Any) -> np.ndarray:
    return maps[(..., *grid.window(part))]
