"""Sites that may be points or polygons."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engine.geometry import polygon, sphere
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from . import gis, shapes
from .fields import SITE_AREA_FIELDS
from .gis import Feature
from .parameters import parse_all
from .sites import Sites, read_sites, sites_from_features, told_apart, with_site_fields
from .source_records import located
from .tables import is_table

_LARGEST_KM = 100.0


@dataclass(frozen=True)
class SitesAndAreas:
    """The points, then the areas, each of those at its centre."""

    sites: Sites
    rings: list[tuple[np.ndarray, ...]]
    input_order: np.ndarray


def from_features(
    points: list[Feature], areas: list[Feature]
) -> tuple[SitesAndAreas, list[Problem]]:
    sites, problems = sites_from_features(points)
    outlines, centres, names, statuses = [], [], [], []
    for number, feature in enumerate(areas, len(points) + 1):
        values, found = parse_all(SITE_AREA_FIELDS, feature.values)
        name = values["name"] or str(number)
        try:
            rings = shapes.rings_of(feature.geometry)
            if sphere.enclosing_circle(np.vstack(rings))[1] > _LARGEST_KM:
                raise ValueError(tr("It is too large for a site. Check the layer and its CRS."))
            outlines.append(rings)
            centres.append(sphere.lon_lat(polygon.centre(rings)).round(6))
            names.append(name)
            statuses.append(values["status"] or "")
        except ValueError as error:
            found.append(Problem(str(error)))
        problems += located(found, "site_areas", feature, name)
    lon, lat = np.vstack([np.column_stack([sites.lon, sites.lat]), *centres]).T
    no_vs30, blank = np.full(len(lon), np.nan), [""] * len(lon)
    names, notes = told_apart(sites.names + names)
    both = Sites(names, lon, lat, no_vs30, sites.status + statuses, blank, blank)
    return SitesAndAreas(both, outlines, np.arange(len(lon))), problems + notes


def read_site(layer: str, feature: Feature) -> tuple[Sites, list[Problem]]:
    found, problems = from_features(*(([feature], []) if layer == "sites" else ([], [feature])))
    return found.sites, problems


def read_sites_and_areas(text: str) -> tuple[SitesAndAreas, list[Problem]]:
    path, layer = gis.split_layer(text)
    if is_table(path):
        sites, notes = read_sites(text)
        return SitesAndAreas(sites, [], np.arange(len(sites))), notes
    notes = with_site_fields(features := gis.read_layer(path, layer, "Point"), str(path))
    if not features:
        raise InputError(tr("The file has no sites. Add points or polygons."), str(path))
    for number, feature in enumerate(features, 1):
        feature.values["name"] = feature.values["name"] or str(number)
    is_area = np.array(["Polygon" in (f.geometry or {}).get("type", "") for f in features])
    points, areas = ([features[k] for k in np.flatnonzero(some)] for some in (~is_area, is_area))
    found, problems = from_features(points, areas)
    order = np.argsort(np.argsort(is_area, kind="stable"))
    return replace(found, input_order=order), notes + [
        Problem(p.message, f"{path}, {p.where}", p.fatal) for p in problems
    ]
