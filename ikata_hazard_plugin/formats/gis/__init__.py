"""Vector and raster files. The only package that imports GDAL."""

from .crs import equidistant_transforms, missing_crs
from .geometries import (
    Feature,
    Geometry,
    geometry_from_wkt,
    geometry_to_wkt,
    is_valid_polygon,
    ogr_geometry,
)
from .grids import BLOCK_CELLS, RasterReader, RasterWriter
from .reading import (
    LAYER_SUFFIXES,
    MOST_FEATURES,
    feature_ids,
    in_wgs84,
    layer_names,
    read_layer,
    read_sheets,
    split_layer,
)
from .writing import table_as_points, write_geopackage

__all__ = [
    "BLOCK_CELLS",
    "LAYER_SUFFIXES",
    "MOST_FEATURES",
    "Feature",
    "Geometry",
    "RasterReader",
    "RasterWriter",
    "equidistant_transforms",
    "feature_ids",
    "geometry_from_wkt",
    "geometry_to_wkt",
    "in_wgs84",
    "is_valid_polygon",
    "layer_names",
    "missing_crs",
    "ogr_geometry",
    "read_layer",
    "read_sheets",
    "split_layer",
    "table_as_points",
    "write_geopackage",
]
