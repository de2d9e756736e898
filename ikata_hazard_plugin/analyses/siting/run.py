"""The `siting` analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import ellipsoid
from ...engine.geometry.mesh import Grid
from ...engine.geometry.traces import Lines
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress, checked
from ...engine.siting.survey import FaultMap, MappedFault
from ...formats import buffers, results, site_areas, vectors
from ...formats.mapped_faults import national_left_out, read_mapped_faults
from ...formats.parameters import as_text
from ...formats.regions import Region
from ...formats.source_records import SourceReader
from ...formats.study import Study
from ...formats.versions import is_included
from ...plots import legends
from .. import omissions, places
from ..analysis import Computation, MapLayer, Outcome, Prepared
from ..outputs import RASTER_ENDINGS, Job, Raster
from ..settings import thread_count
from ..wording import duration, listed
from . import verdicts
from .parameters import SECTION

BUFFERS_BY_FAULT, DISSOLVED = "buffers_by_fault.geojson", "buffers.geojson"
_DISTANCE = Raster(
    "distance_to_fault",
    tr("Distance to the nearest capable fault (km)"),
    "km",
    lambda *_: legends.distance_classes(),
)
_BUFFER_COLOURS = ("#c1121f", "#f77f00", "#d4a900", "#2a9d8f", "#3a86ff", "#8338ec")
_FAR_KM = 500.0
_CITATION = "Valentini et al. (2021), Table 1 and Figure 2, after IAEA SSG-9 and DS507"


@dataclass(frozen=True)
class _Plan:
    job: Job
    settings: dict[str, Any]
    faults: list[MappedFault]
    sites: site_areas.SitesAndAreas
    region: Region | None
    grid: Grid | None

    @property
    def capable(self) -> list[MappedFault]:
        return [fault for fault in self.faults if fault.is_capable]

    def run(self, folder: Path, progress: Progress) -> Outcome:
        job, count = self.job, len(self.sites.sites)
        job.begin()
        with results.drafting(folder) as draft:
            if count:
                untraced = list(omissions.without_trace(job.study))
                assessment = verdicts.Assessment(
                    self.faults, untraced, self.sites, self.settings, progress
                )
                assessment.write(job, draft, progress)
            if self.settings["buffers_km"]:
                self._write_buffers(sorted(self.settings["buffers_km"]), draft, progress)
            if self.region and self.grid:
                self._write_distances(self.region, self.grid, draft, progress)
            counts = {
                "faults": len(self.faults),
                "sites": count,
                "cells": self.grid.size if self.grid else 0,
            }
            details = {
                "criteria": _CITATION,
                "counts": counts,
                "bounds": self.grid and self.grid.bounds,
            }
            return job.publish(draft, folder, details, progress)

    def _write_buffers(
        self, distances_km: Sequence[float], folder: Path, progress: Progress
    ) -> None:
        progress.begin(tr("Drawing the buffers"), len(self.capable))
        each = progress.counted(
            buffers.around(fault.strands, distances_km) for fault in self.capable
        )
        by_fault = (
            (
                buffers.as_geojson(shape),
                {"fault": fault.name, "rank": fault.rank, "distance_km": km},
            )
            for fault, shapes in zip(self.capable, each)
            for km, shape in zip(distances_km, shapes)
        )
        vectors.write_geojson(folder / BUFFERS_BY_FAULT, by_fault, progress)
        dissolved = (
            (buffers.as_geojson(buffers.dissolved(shapes, progress)), {"distance_km": km})
            for km, shapes in zip(distances_km, zip(*each))
        )
        vectors.write_geojson(folder / DISSOLVED, dissolved, progress)
        classes = [
            (
                as_text(km),
                _BUFFER_COLOURS[index % len(_BUFFER_COLOURS)],
                tr("Within {km:g} km", km=km),
            )
            for index, km in enumerate(distances_km)
        ]
        for name, title in (
            (DISSOLVED, tr("Buffers")),
            (BUFFERS_BY_FAULT, tr("Buffers by fault")),
        ):
            vectors.write_style(folder / name, "fill", "distance_km", classes)
            self.job.layers.append(MapLayer(folder / name, title))

    def _write_distances(
        self, region: Region, grid: Grid, folder: Path, progress: Progress
    ) -> None:
        def compute(part: Grid) -> np.ndarray:
            (index, lon, lat), values = (
                places.cells_in(region, part),
                np.full((1, part.size), np.nan, np.float32),
            )
            for some in np.array_split(np.arange(len(index)), 16):
                values[0, index[some]] = traces.nearest(
                    ellipsoid.positions_km(lon[some], lat[some])
                )[0]
                progress.advance(len(some))
            return values

        traces = FaultMap(self.capable)
        progress.begin(tr("Computing the map"), grid.size)
        self.job.write_rasters(grid, [_DISTANCE], compute, folder, progress)


def _read_sites(
    study: Study, file: str | None, problems: list[Problem]
) -> site_areas.SitesAndAreas:
    try:
        if file:
            sites, found = site_areas.read_sites_and_areas(file)
        else:
            sites, found = site_areas.from_features(
                study.layers["sites"], study.layers["site_areas"]
            )
    except InputError as error:
        sites, found = site_areas.from_features([], [])[0], error.problems
    problems += found
    return sites


def _cautions(plan: _Plan) -> list[Problem]:
    """A site that is far from every fault passes, so a slip in its position must not go unseen."""
    found, sites, features = [], plan.sites.sites, plan.job.study.layers["faults"]
    if switched_off := [
        fault.name
        for fault, f in zip(plan.faults, features)
        if fault.is_capable and not is_included(f)
    ]:
        message = tr(
            "Faults that make no earthquakes count here, as they are capable: {names}.",
            names=listed(switched_off),
        )
        found.append(warning(message))
    blank = (not all(as_text(f.values.get(k)) for k in ("top_km", "bottom_km")) for f in features)
    if assumed := [
        fault.name for fault, is_blank in zip(plan.faults, blank) if is_blank and fault.plane
    ]:
        message = tr(
            "Distances to planes take the default depths for {names}.", names=listed(assumed)
        )
        found.append(warning(message))
    landmarks = Lines(
        [
            fault.lines.vertices_km[:: len(fault.lines.vertices_km) // 4 + 1]
            for fault in checked(plan.capable)
        ]
    )
    far = np.flatnonzero(
        landmarks.to_vertices_km(ellipsoid.positions_km(sites.lon, sites.lat)) > _FAR_KM
    )
    if len(far):
        message = tr(
            "No capable fault is within about {km:g} km of {names}. Check that longitude comes "
            "first, and that the fault map covers them.",
            km=_FAR_KM,
            names=listed(sites.names[index] for index in far),
        )
        found.append(Problem(message, tr("Sites"), fatal=len(far) == len(sites)))
    return found


def _prepare(
    study: Study, overrides: Mapping[str, str], folder: Path | None, progress: Progress
) -> Prepared:
    progress.begin(tr("Checking"))
    texts = SECTION.effective(study, overrides)
    settings, problems = SECTION.read(texts)
    if not problems and np.pi * settings["vicinity_km"] ** 2 < settings["site_area_km2"]:
        problems.append(
            Problem(
                tr("The site area is larger than the vicinity. Check it, or raise vicinity_km."),
                tr("Settings"),
            )
        )
    problems = study.notes + problems + places.idle_sites_file(study, settings["sites"])
    sites, wanted = (
        _read_sites(study, settings["sites"], problems),
        places.region_of(settings, problems),
    )
    reader = SourceReader(study.layers)
    faults, found = read_mapped_faults(reader, progress)
    problems += found + national_left_out(study)
    dipping = {m.name for m in reader.members if as_text(m.feature.values.get("dip"))}
    if flat := [fault.name for fault in faults if fault.plane is None and fault.name in dipping]:
        message = tr(
            "The strands, dip or depths of {names} give no plane, so only the trace counts."
        )
        problems.append(warning(message.format(names=listed(flat))))
    if untraced := [member.name for member in reader.members if member.layer == "surfaces"]:
        message = tr(
            "Surfaces have no trace, and are not counted: {names}. Draw a capable one as a fault."
        )
        problems.append(warning(message.format(names=listed(untraced))))
    if not found and not any(fault.is_capable for fault in faults):
        message = tr("The study has no capable fault. Draw or import the faults.")
        if faults:
            message = tr(
                "The study has no capable fault, and so no verdict. Marked as not so: {names}.",
                names=listed(fault.name for fault in faults),
            )
        problems.append(Problem(message))
    raise_if_fatal(problems)

    region = places.resolved(wanted, True, (s for fault in faults for s in fault.strands), 10)
    grid = settings["mesh"].covering(*region.bounds) if region else None
    job = Job("siting", SECTION, study, texts, problems, thread_count(settings["threads"]))
    plan = _Plan(job, settings, faults, sites, region, grid)
    problems += _cautions(plan) + (places.grid_problems(grid, 1) if grid else [])
    count, cells, rings = len(sites.sites), grid.size if grid else 0, len(settings["buffers_km"])
    if not count + cells + rings:
        problems.append(Problem(tr("There is nothing to do. Add a site, buffers or a region.")))
    raise_if_fatal(problems)
    if folder:
        layers = (BUFFERS_BY_FAULT, DISSOLVED, verdicts.VERDICT_LAYER, verdicts.LINES_LAYER)
        names = [results.MANIFEST, results.SNAPSHOT, verdicts.TABLE, verdicts.FAULTS_TABLE, *layers]
        names += [name.replace(".geojson", ".qml") for name in layers]
        names += [_DISTANCE.name + ending for ending in RASTER_ENDINGS]
        results.check_folder(folder, names, 4 * cells + 1500 * count)
    estimate = tr(
        "Faults: {faults:,}. Sites: {sites:,}. Cells: {cells:,}. Estimate: about {time}.",
        faults=len(faults),
        sites=count,
        cells=cells,
        time=duration(8e-5 * count + 1e-5 * cells / job.threads + 5e-3 * rings * len(faults)),
    )
    return Prepared(estimate, problems, plan.run)


SITING = Computation(
    "siting",
    tr("Siting: distance to faults"),
    tr("Applies the IAEA site-fault distance criteria, and draws buffers. It needs geometry only."),
    SECTION,
    _prepare,
    geometry_only=True,
)
