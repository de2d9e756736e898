"""The maps of a report."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...formats import gis
from ...formats.rasters import read_style
from ...formats.sites import Place
from ...formats.study import Study
from ...plots.document import Block, Paragraph, Picture
from ...plots.legends import ColourClass
from ..siting.run import DISSOLVED

_TRACES = ("faults", "segments", "surfaces", "national_sources")
_AROUND_DEGREES = 0.9


def _lines(study: Study, layers: Sequence[str]) -> list[np.ndarray]:
    features = (feature for layer in layers for feature in study.layers[layer])
    return [line[:, :2] for feature in features for line in gis.lines_of(feature.geometry)]


def _around(points: np.ndarray, margin: float) -> tuple[float, float, float, float]:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return west - 1.4 * margin, south - margin, east + 1.4 * margin, north + margin


def _picture(
    title: str, study: Study, sites: Sequence[Place], bounds: Any, layers: Any, *outlines: Any
) -> Picture:
    from ...plots.hazard_map import hazard_map  # matplotlib takes long to import

    points = np.reshape([(site.lon, site.lat) for site in sites], (-1, 2))
    figure = hazard_map("", bounds, layers, _lines(study, _TRACES), points, *outlines)
    figure.savefig(png := io.BytesIO(), format="png", bbox_inches="tight")
    return Picture(png.getvalue(), title)


def source_map(study: Study, sites: Sequence[Place]) -> Iterator[Block]:
    zones, own = _lines(study, ["zones"]), [np.array([site[1:3]]) for site in sites]
    if shown := own or [*_lines(study, _TRACES), *zones]:
        bounds = _around(np.vstack(shown), _AROUND_DEGREES if own else 0.1)
        yield _picture(tr("Sources and sites"), study, sites, bounds, [], zones, tr("Zone"))


def result_maps(
    folder: Path, manifest: dict[str, Any], study: Study, sites: Sequence[Place], every: bool
) -> Iterator[Block]:
    from ...plots.hazard_map import Layer  # matplotlib takes long to import

    if sites and DISSOLVED in manifest["files"]:
        rings = [x for f in gis.read_layer(folder / DISSOLVED) for x in gis.lines_of(f.geometry)]
        bounds = _around(np.array([site[1:3] for site in sites]), 0.15)
        label = tr("Buffers") + f": {manifest['settings']['buffers_km']} km"
        yield _picture(tr("Buffers"), study, sites, bounds, [], rings, label)
    maps = [x for x in manifest["layers"] if x["file"].endswith(".tif") and x["unit"] != "flag"]
    for entry in maps if every else maps[:1]:
        layers, path = [], folder / entry["file"]
        for file in filter(Path.exists, (path, path.with_name(f"{path.stem}_off_curve.tif"))):
            if classes := [ColourClass(*each) for each in read_style(file)]:
                layers.append(Layer(gis.RasterReader(file).overview(1200), classes))
        if not layers:
            yield Paragraph(
                tr("{name} or its style is missing, so it is not shown.", name=path.name), True
            )
            continue
        (west, width, _, north, _, height), shape = (
            (reader := gis.RasterReader(path)).transform,
            reader.shape,
        )
        bounds = west, north + height * shape[0], west + width * shape[1], north
        yield _picture(entry["title"], study, sites, bounds, layers)
