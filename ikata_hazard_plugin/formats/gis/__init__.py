"""Vector and raster files. The only package that imports GDAL, by either of two ways."""

import importlib.util
import os
from typing import TYPE_CHECKING

from .common import (
    BLOCK_CELLS,
    LAYER_SUFFIXES,
    MOST_FEATURES,
    Feature,
    Geometry,
    equidistant_pipelines,
    lines_of,
    missing_crs,
    split_layer,
)

if TYPE_CHECKING or (os.environ.get("IKATA_GIS") != "wheels" and importlib.util.find_spec("osgeo")):
    from .bindings.areas import Area
    from .bindings.geometries import geometry_from_wkt, is_valid_polygon
    from .bindings.grids import RasterReader, RasterWriter
    from .bindings.reading import layer_names, read_layer, read_sheets
    from .bindings.writing import table_as_points, write_geopackage
else:
    from .wheels.geometries import Area, geometry_from_wkt, is_valid_polygon
    from .wheels.grids import RasterReader, RasterWriter
    from .wheels.reading import layer_names, read_layer, read_sheets
    from .wheels.writing import table_as_points, write_geopackage

__all__ = [
    "BLOCK_CELLS",
    "LAYER_SUFFIXES",
    "MOST_FEATURES",
    "Area",
    "Feature",
    "Geometry",
    "RasterReader",
    "RasterWriter",
    "equidistant_pipelines",
    "geometry_from_wkt",
    "is_valid_polygon",
    "layer_names",
    "lines_of",
    "missing_crs",
    "read_layer",
    "read_sheets",
    "split_layer",
    "table_as_points",
    "write_geopackage",
]
