"""The area to map: a box, a drawn polygon, or the polygons of a file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, groupby

import numpy as np

from ..engine.geometry.mesh import Grid
from ..engine.geometry.polygon import grid_inside, many_inside
from ..engine.messages import tr
from ..engine.problems import InputError
from . import gis, mesh_codes, shapes
from .parameters import Number, plain


@dataclass(frozen=True)
class Region:
    bounds: tuple[float, float, float, float]  # west, south, east, north
    # Each is a list of rings, with edges straight in longitude and latitude. None fills the box.
    polygons: tuple[tuple[np.ndarray, ...], ...] = ()

    @classmethod
    def of(cls, polygons: list[tuple[np.ndarray, ...]]) -> Region:
        points = np.vstack([ring for rings in polygons for ring in rings])
        (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        return cls((west, south, east, north), tuple(polygons))

    @cached_property
    def _rings(self) -> tuple[list[tuple[int, np.ndarray]], np.ndarray]:
        """Each with the number of its polygon; and their bounds."""
        rings = [(k, ring) for k, polygon in enumerate(self.polygons) for ring in polygon]
        return rings, np.array([[*ring.min(axis=0), *ring.max(axis=0)] for _, ring in rings])

    def _near(self, grid: Grid) -> list[tuple[int, np.ndarray]]:
        (rings, bounds), box = self._rings, np.array(grid.bounds)
        meets = ((bounds[:, :2] <= box[2:]) & (bounds[:, 2:] >= box[:2])).all(axis=1)
        return list(compress(rings, meets))

    def may_hold(self, grid: Grid) -> bool:
        return not self.polygons or bool(self._near(grid))

    def holds(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        west, south, east, north = self.bounds
        lon = west + (lon - west) % 360 if east > 180 or west < -180 else (lon + 180) % 360 - 180
        if not self.polygons:
            return (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        return np.logical_or.reduce([many_inside(rings, lon, lat) for rings in self.polygons])

    def cells_inside(self, grid: Grid) -> np.ndarray:
        """By their centres, row by row."""
        inside = np.full((grid.rows, grid.columns), not self.polygons)
        for _, rings in groupby(self._near(grid) if self.polygons else (), lambda pair: pair[0]):
            inside |= grid_inside([ring for _, ring in rings], *grid.axes())
        return inside.ravel()


def typed_region(text: str) -> Region | str | None:
    """A box, WKT or a keyword; None for a path."""
    text = plain(text)
    if text.lower() in ("none", "auto"):
        return text.lower()
    if re.match(r"(multi)?polygon\s*(z\s*)?\(", text, re.IGNORECASE):
        return Region.of([shapes.rings_of(gis.geometry_from_wkt(text), short_way_round=False)])
    if not re.fullmatch(r"[-+\d.,;eE\s]+", text):
        return None
    if text.isdigit():
        return Region(mesh_codes.cell_of(text).bounds)
    numbers = [Number()(part) for part in re.split(r"[,;\s]+", text.strip(",; "))]
    if len(numbers) != 4:
        raise ValueError(tr("Give four numbers: west, south, east, north."))
    west, south, east, north = numbers
    shapes.check_degrees(np.array([[west, south], [east, north]]))
    if west - east > 180:
        east += 360  # across the 180th meridian
    if south >= north or not 0 < east - west <= 360:
        raise ValueError(tr("The box is empty. The order is west, south, east, north."))
    return Region((west, south, east, north))


def read_region(text: str) -> Region:
    path, layer = gis.split_layer(text)
    polygons = []
    for feature in gis.read_layer(path, layer, "Polygon"):
        try:
            polygons.append(shapes.rings_of(feature.geometry, short_way_round=False))
        except ValueError as error:
            where = tr("{file}, feature {id}", file=path, id=feature.id)
            raise InputError(str(error), where) from None
    if not polygons:
        raise InputError(tr("The layer is empty. A region needs a polygon."), str(path))
    return Region.of(polygons)
