"""What does not depend on the way to GDAL: features as plain data, limits and messages."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.problems import InputError
from ..text_files import check_size

BLOCK_CELLS = 256
WORKBOOK_OPTIONS = {
    f"OGR_{kind}_{key}": value
    for kind in ("XLSX", "XLS", "ODS")
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
LAYER_SUFFIXES = (
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".sqlite",
    ".zip",
)
MOST_FEATURES = 10**7
Geometry = dict[str, Any]  # GeoJSON, in WGS 84 longitude and latitude


@dataclass
class Feature:
    geometry: Geometry | None
    values: dict[str, Any] = field(default_factory=dict)
    id: int | None = None


def split_layer(text: str) -> tuple[Path, str]:
    """QGIS's way to name one layer of a file: `faults.gpkg|layername=active`."""
    path, _, layer = text.partition("|layername=")
    return Path(path), layer


def lines_of(geometry: Geometry | None) -> list[np.ndarray]:
    """Its lines and rings, or its points as one."""

    def parts(nested: list[Any]) -> list[np.ndarray]:
        if nested and isinstance(nested[0], list) and nested[0] and isinstance(nested[0][0], list):
            return [line for part in nested for line in parts(part)]
        return [np.array(nested, float, ndmin=2)] if np.size(nested) else []

    return parts(geometry.get("coordinates", [])) if geometry else []


def name_for_gdal(path: Path, is_vector: bool) -> str:
    if not path.exists():
        raise InputError(tr("There is no such file. Check the path."), str(path))
    if is_vector and path.is_file():
        check_size(path.stat().st_size, path)
    # Closing a GeoPackage here would drop the locks that QGIS has on it, in this same process.
    if is_vector and path.is_file() and path.suffix.lower() not in (".gpkg", ".sqlite"):
        with (
            suppress(OSError, ValueError, zipfile.BadZipFile, NotImplementedError),
            zipfile.ZipFile(path) as archive,
        ):
            check_size(sum(entry.file_size for entry in archive.infolist()), path)
    return "/vsizip/" * (path.suffix.lower() == ".zip") + str(path)


def pick_layer(types: Mapping[str, str], path: Path, name: str, kind: str) -> str:
    """`types` has the geometry type of each layer, in words."""
    fitting = [each for each in types if each == name or not name]
    if not name and len(types) > 1:
        words = {"LineString": ("Line", "Curve"), "Polygon": ("Polygon", "Surface")}
        wanted = (*words.get(kind, (kind,)), "Unknown")
        fitting = [each for each in types if any(word in types[each] for word in wanted)]
    if len(fitting) != 1:
        message = tr("Name the layer to use, as FILE|layername=NAME. The file has: {names}.")
        raise InputError(message.format(names=", ".join(types)), str(path))
    return fitting[0]


def field_type(values: list[Any]) -> type:
    kinds = {type(value) for value in values if value is not None}
    if kinds and kinds <= {int, bool}:
        return int
    return float if kinds and kinds <= {int, float} else str


def equidistant_pipelines(lon: float, lat: float) -> list[str]:
    """For PROJ: to metres about a point and back, with longitudes on that point's side of 180°."""
    # Centred on longitude 0 and then shifted, as PROJ would wrap longitudes at 180°.
    steps = [
        f"+proj=affine +xoff={-lon!r}",
        "+proj=unitconvert +xy_in=deg +xy_out=rad",
        f"+proj=aeqd +ellps=WGS84 +lat_0={lat!r}",
    ]
    chains = steps, [f"+inv {step}" for step in reversed(steps)]
    return [" +step ".join(["+proj=pipeline", *chain]) for chain in chains]


def check_count(features: int, path: Path) -> None:
    if features > MOST_FEATURES:
        message = tr("It has over {most:,} features. Select fewer.", most=MOST_FEATURES)
        raise InputError(message, str(path))


def unreadable(error: Exception, path: Path) -> InputError:
    message = tr("The file cannot be read. Check it in QGIS. GDAL says: {error}", error=error)
    return InputError(message, str(path))


def not_utf8(path: Path) -> InputError:
    message = tr(
        "It has text that is not UTF-8. Save the layer as UTF-8, or give a shapefile a .cpg file "
        "that names its encoding."
    )
    return InputError(message, str(path))


def outside_crs(feature_id: int, path: Path) -> InputError:
    message = tr("Feature {id} lies outside the layer's CRS. Assign the right CRS.", id=feature_id)
    return InputError(message, str(path))


def not_finite(feature_id: int, path: Path) -> InputError:
    message = tr(
        "Feature {id} has a coordinate that is not a finite number. Correct it.", id=feature_id
    )
    return InputError(message, str(path))


def not_placed(path: Path) -> InputError:
    message = tr("The raster has no position on the map. Georeference it in QGIS.")
    return InputError(message, str(path))


def missing_crs(where: str) -> InputError:
    message = tr(
        "The layer has no CRS, and the Tokyo datum alone differs from WGS 84 by 450 m. Assign its "
        "CRS in QGIS and save it, or restore its .prj file."
    )
    return InputError(message, where)
