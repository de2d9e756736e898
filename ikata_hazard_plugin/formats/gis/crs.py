"""Coordinate reference systems."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from osgeo import gdal, osr

from ...engine.messages import tr
from ...engine.problems import InputError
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


def missing_crs(where: str) -> InputError:
    message = tr(
        "The layer has no CRS, and the Tokyo datum alone differs from WGS 84 by 450 m. Assign its "
        "CRS in QGIS and save it, or restore its .prj file."
    )
    return InputError(message, where)


def equidistant_transforms(lon: float, lat: float) -> tuple[Any, Any]:
    """To metres about a point and back. Longitudes come back on that point's side of 180°."""
    # Centred on longitude 0 and then shifted, as PROJ would wrap longitudes at 180°.
    steps = [
        f"+proj=affine +xoff={-lon!r}",
        "+proj=unitconvert +xy_in=deg +xy_out=rad",
        f"+proj=aeqd +ellps=WGS84 +lat_0={lat!r}",
    ]
    transforms = []
    for chain in (steps, [f"+inv {step}" for step in reversed(steps)]):
        options = osr.CoordinateTransformationOptions()
        options.SetOperation(" +step ".join(["+proj=pipeline", *chain]))
        transforms.append(osr.CoordinateTransformation(None, None, options))
    return transforms[0], transforms[1]
