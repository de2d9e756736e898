"""The maps of a report."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats import gis
from ...formats.rasters import read_style
from ...formats.sites import Place
from ...formats.study import Study
from ...plots.document import Block, Paragraph, Picture
from ...plots.legends import ColourClass
from ..siting.run import DISSOLVED

_TRACES = ("faults", "segments", "surfaces", "national_sources")
_AROUND_DEGREES = 0.9


def _lines(features: Iterable[gis.Feature]) -> list[np.ndarray]:
    return [line[:, :2] for feature in features for line in gis.lines_of(feature.geometry)]


def _traces(study: Study) -> list[np.ndarray]:
    return _lines(feature for layer in _TRACES for feature in study.layers[layer])


def _bounds_of(raster: Path) -> tuple[float, float, float, float]:
    reader = gis.RasterReader(raster)
    (west, width, _, north, _, height), (rows, columns) = reader.transform, reader.shape
    return west, north + height * rows, west + width * columns, north


def _around(points: np.ndarray, margin: float) -> tuple[float, float, float, float]:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return west - 1.4 * margin, south - margin, east + 1.4 * margin, north + margin


class Maps:
    def __init__(self, sites: Sequence[Place], coastline: str | None, progress: Progress) -> None:
        self.sites = sites
        self._points = np.reshape([(site.lon, site.lat) for site in sites], (-1, 2))
        features = (
            gis.read_layer(*gis.split_layer(coastline), check=progress.check) if coastline else []
        )
        self._coasts = _lines(features)

    def _picture(
        self, title: str, study: Study, bounds: Any, layers: Any, rings: Any = (), label: str = ""
    ) -> Picture:
        from ...plots.hazard_map import hazard_map  # matplotlib takes long to import

        traces = _traces(study)
        figure = hazard_map("", bounds, layers, traces, self._points, rings, label, self._coasts)
        figure.savefig(png := io.BytesIO(), format="png", bbox_inches="tight")
        return Picture(png.getvalue(), title)

    def of_sources(self, study: Study) -> Iterator[Block]:
        zones = _lines(study.layers["zones"])
        if self.sites:
            bounds = _around(self._points, _AROUND_DEGREES)
        elif drawn := _traces(study) + zones:
            bounds = _around(np.vstack(drawn), 0.1)
        else:
            return
        yield self._picture(tr("Sources and sites"), study, bounds, [], zones, tr("Zone"))

    def of_results(
        self, folder: Path, manifest: dict[str, Any], study: Study, every: bool
    ) -> Iterator[Block]:
        from ...plots.hazard_map import Layer  # matplotlib takes long to import

        if self.sites and DISSOLVED in manifest["files"]:
            rings, bounds = _lines(gis.read_layer(folder / DISSOLVED)), _around(self._points, 0.15)
            label = tr("Buffers") + f": {manifest['settings']['buffers_km']} km"
            yield self._picture(tr("Buffers"), study, bounds, [], rings, label)
        maps = [x for x in manifest["layers"] if x["file"].endswith(".tif") and x["unit"] != "flag"]
        for entry in maps if every else maps[:1]:
            layers, path = [], folder / entry["file"]
            for file in filter(Path.exists, (path, path.with_name(f"{path.stem}_off_curve.tif"))):
                if classes := [ColourClass(*each) for each in read_style(file)]:
                    layers.append(Layer(gis.RasterReader(file).overview(1200), classes))
            if layers:
                yield self._picture(entry["title"], study, _bounds_of(path), layers)
            else:
                message = tr("{name} or its style is missing, so it is not shown.", name=path.name)
                yield Paragraph(message, True)
