"""The settings of a siting run."""

from __future__ import annotations

from dataclasses import replace

from ...engine.messages import tr
from ...formats.fields import STATUS
from ...formats.parameters import Choice, Number, Parameter, Several, or_none
from ..settings import MESH, REGION, SITES, THREADS, Section

_KM = Number(0, 500, above_low=True)
_GUIDES = {"ds507": tr("DS507 (2021 draft)"), "ssg9": tr("SSG-9 (2010)")}

SECTION = Section(
    "siting.",
    (
        Parameter(
            "guide",
            tr("IAEA guide"),
            Choice(_GUIDES, {"ssg_9": "ssg9", "ds_507": "ds507"}),
            tr("DS507 lets a new site have secondary faults in its vicinity; SSG-9 does not."),
            "ds507",
        ),
        Parameter(
            "status", tr("Sites are"), STATUS, tr("For those with no status of their own."), "new"
        ),
        Parameter(
            "site_area_km2",
            tr("Site area"),
            Number(0, 1000),
            tr("A circle about a point site. A polygon site is its own area."),
            "1",
            "km²",
        ),
        Parameter(
            "vicinity_km",
            tr("Site vicinity"),
            _KM,
            tr("The radius about a point site, or the distance from a polygon's edge."),
            "5",
            "km",
        ),
    ),
    (
        replace(
            REGION,
            help=tr(
                "For a raster of the distance to the nearest capable fault: W,S,E,N in degrees, a "
                "WKT polygon, a polygon file, or auto (around the faults). Blank makes none."
            ),
        ),
        MESH,
        Parameter(
            "buffers_km",
            tr("Buffers at"),
            or_none(Several(_KM)),
            tr("Distances from the capable faults, or none."),
            "1, 5",
            "km",
        ),
        Parameter(
            "range_km",
            tr("List faults within"),
            _KM,
            tr("The vicinity and the nearest capable fault are always listed."),
            "10",
            "km",
        ),
        SITES,
        THREADS,
    ),
)
