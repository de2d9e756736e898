"""Coordinate reference systems."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from osgeo import gdal, osr

from .access import opened


def lon_first(crs: Any) -> Any:
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def wgs84() -> Any:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    return lon_first(crs)


def is_unknown(crs: Any) -> bool:
    return crs is None or crs.IsLocal() or crs.GetName().startswith("Undefined")


def needs_transform(crs: Any) -> bool:
    same = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
    return not is_unknown(crs) and not crs.IsSame(wgs84(), same)


def transformation(source: Any, target: Any) -> Any:
    """PROJ would leave out the Tokyo datum's 450 m at sea, where its shift is not defined."""
    options = osr.CoordinateTransformationOptions()
    options.SetBallparkAllowed(False)
    with suppress(RuntimeError, TypeError):
        if found := osr.CreateCoordinateTransformation(source, target, options):
            return found
    gdal.ErrorReset()
    return opened(osr.CreateCoordinateTransformation(source, target))
