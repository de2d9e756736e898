"""Plate surfaces: the features of a study, and the files that they come from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..engine.geometry.plate import Plate
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from . import gis, shapes
from .fields import PLATE_FIELDS
from .gis import Feature
from .parameters import Number, as_text, keyword, parse_all
from .positions import LAT, LON, read_positions
from .tables import is_table, read_table

_MOST_NODES = 200  # along a side of a raster
_DEEPEST_KM = 700
_RASTERS = (".tif", ".tiff", ".grd", ".nc", ".asc", ".vrt")
_DEPTHS = ("depth_km", "depth", "dep", "z", "elev", "elevation", "contour", "深さ")


@lru_cache(maxsize=8)
def _plate(name: str, lines: tuple[bytes, ...], is_contours: bool) -> Plate:
    """The same object for as long as it is not edited, so that what rests on it is kept too."""
    plate = Plate(name, tuple(np.frombuffer(line).reshape(-1, 3) for line in lines), is_contours)
    plate.depth_km(np.eye(3))
    return plate


def read_plate(features: Sequence[Feature], name: str) -> Plate:
    """Raises ValueError."""
    by_name = defaultdict(list)
    for feature in features:
        by_name[as_text(feature.values.get("name"))].append(feature)
    if name not in by_name:
        message = tr(
            "plate_surface: there is no plate '{name}'. Import it, or use one of: {names}."
        )
        raise ValueError(message.format(name=name, names=", ".join(by_name) or tr("none")))
    lines, kinds = [], set()
    try:
        for feature in by_name[name]:
            values, problems = parse_all(PLATE_FIELDS, feature.values)
            if problems:
                raise ValueError(problems[0].message)
            kinds.add(values["shape"])
            for line in shapes.lines_with_depth(feature.geometry):
                line[:, 2] = line[:, 2] if values["depth_km"] is None else values["depth_km"]
                lines.append(line)
        depths_km = np.vstack(lines)[:, 2]
        if not (depths_km.min() >= 0 and 0 < depths_km.max() <= _DEEPEST_KM):
            raise ValueError(tr("Z must be the depth in km, 0 to 700. Set it, or give depth_km."))
        if len(kinds) > 1:
            raise ValueError(tr("It mixes contours and points. Give each its own name."))
        return _plate(name, tuple(line.tobytes() for line in lines), kinds == {"contours"})
    except RuntimeError:
        reason = tr("Its points lie on one line. Add more.")
    except ValueError as error:
        reason = str(error)
    raise ValueError(tr("Plate '{name}': {reason}", name=name, reason=reason))


def plate_cautions(features: Sequence[Feature]) -> Iterator[Problem]:
    for feature in features:
        name, lines = as_text(feature.values.get("name")), gis.lines_of(feature.geometry)
        is_level = not any(line[:, 2:].any() for line in lines)
        if not name:
            message = tr("It has no name, and so belongs to no plate. Give it one.")
        elif is_level and not as_text(feature.values.get("depth_km")):
            message = tr("It has no Z or depth_km, and is read as 0 km deep. Give depth_km.")
        else:
            continue
        where = tr("Plate '{name}', feature {id}", name=name, id=feature.id)
        yield Problem(message, where, fatal=False, layer="plates", feature_id=feature.id)


def _of_raster(path: Path) -> list[np.ndarray]:
    reader = gis.RasterReader(path)
    lon, lat = reader.centres(_MOST_NODES)
    points = np.column_stack([lon, lat, reader.sample(lon, lat)])
    return [points[~np.isnan(points[:, 2])]]


def _of_table(path: Path, column: str, unit: str, notes: list[Problem]) -> list[np.ndarray]:
    table = read_table(path, LON + LAT)
    table.header = table.header or ["lon", "lat", keyword(column or "depth")]
    keys = LON, LAT, [keyword(column)] if column else _DEPTHS
    found = [table.column(each) for each in keys]
    if None in found or not table.rows:
        raise ValueError(tr("It needs rows of lon, lat and depth. Name another in depth_field."))
    lon, lat, depth = (column or 0 for column in found)
    table.check_unit(depth, f"depth_{unit}")
    points = np.column_stack([*read_positions(table, (lon, lat)), table.numbers(depth, "depth")])
    notes += table.notes
    return [points]


def _of_layer(text: str, column: str, notes: list[Problem]) -> tuple[list[np.ndarray], bool]:
    path, layer = gis.split_layer(text)
    lines, features = [], gis.read_layer(path, layer, with_z=True)
    is_contours = any("Line" in (f.geometry or {}).get("type", "") for f in features)
    guessed: set[str] = set()
    for feature in features:
        values = {keyword(key): as_text(value) for key, value in feature.values.items()}
        key = next((k for k in ([keyword(column)] if column else _DEPTHS) if k in values), "")
        try:
            if column and not key:
                raise ValueError(tr("It has no field {name}.", name=column))
            geometry = feature.geometry
            if not is_contours and len(shapes.points_of(geometry)) and geometry:
                points = np.array(geometry["coordinates"], ndmin=2).tolist()
                geometry = {"type": "MultiLineString", "coordinates": [[p, p] for p in points]}
            for line in shapes.lines_with_depth(geometry):
                rivals = line[:, 2].any() or any(k != key and k[:3] == "dep" for k in values)
                guessed |= {key} if key and rivals and not column else set()
                line[:, 2] = Number()(values[key]) if key else line[:, 2]
                lines.append(line if is_contours else line[:1])
        except ValueError as error:
            raise ValueError(tr("Feature {id}: {error}", id=feature.id, error=error)) from None
    message = tr("Depths are read from the field {name}. Name another in depth_field.")
    notes += (warning(message.format(name=key), text) for key in sorted(guessed))
    return (lines if is_contours or not lines else [np.vstack(lines)]), is_contours


def import_plate(
    source: str, name: str, column: str, unit: str
) -> tuple[list[Feature], list[Problem]]:
    """From contours, points, a table or a raster. Depths may all be negative, as heights."""
    path, notes, is_contours = gis.split_layer(source)[0], list[Problem](), False
    try:
        if path.suffix.lower() in _RASTERS:
            lines = _of_raster(path)
        elif is_table(path) or path.suffix.lower() == ".xyz":
            lines = _of_table(Path(source), column, unit, notes)
        else:
            lines, is_contours = _of_layer(source, column, notes)
        depths = np.concatenate([np.zeros(0), *(line[:, 2] for line in lines)])
        if not depths.any() or depths.min() < 0 < depths.max():
            raise ValueError(tr("It has no depths, or they have both signs. Check depth_field."))
        factor = (-1 if depths.min() < 0 else 1) / (1000 if unit == "m" else 1)
        if not 1 <= (factor * depths).max() <= _DEEPEST_KM:
            raise ValueError(
                tr("It would be {km:.4g} km deep. Check depth_unit.", km=(factor * depths).max())
            )
        notes += [warning(tr("Negative values are read as depths."), source)] * (factor < 0)
        coordinates = [(line * [1, 1, factor]).round(5).tolist() for line in lines]
        values = {"name": name, "shape": "contours" if is_contours else "points", "note": path.name}
        features = [Feature({"type": "MultiLineString", "coordinates": coordinates}, values)]
        read_plate(features, name)
    except ValueError as error:
        raise InputError(str(error), source) from None
    return features, notes
