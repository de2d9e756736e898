"""Coordinate reference systems."""

from __future__ import annotations

from typing import Any

import pyproj


def known(text: str | None) -> Any:
    crs = pyproj.CRS(text) if text else None
    return None if crs is None or crs.is_engineering or crs.name.startswith("Undefined") else crs


def to_wgs84(crs: Any) -> Any:
    """None if it needs none. PROJ would leave out the Tokyo datum's 450 m at sea."""
    if crs is None or crs.equals("EPSG:4326", ignore_axis_order=True):
        return None
    try:
        return pyproj.Transformer.from_crs(crs, 4326, always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError:
        return pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
