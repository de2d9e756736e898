"""The fields of a study's layers."""

from __future__ import annotations

from dataclasses import replace

from ..engine.ground_motion import openquake
from ..engine.ground_motion.model import VS30_LIMITS_M_S
from ..engine.messages import tr
from .angles import STYLES, mechanism
from .common_fields import (
    ASPECT_RATIO,
    B_VALUE,
    DEPTH,
    INCLUDE,
    LAWS,
    MAGNITUDE,
    MAGNITUDE_RATES,
    MAGNITUDE_TYPE,
    MIN_MAGNITUDE,
    MJ_CONVERSION,
    NAME,
    NOTE,
    PLATE_SURFACE,
    SETTING,
    TECTONIC_TYPE,
)
from .fault_fields import FAULT_FIELDS, SURFACE_FIELDS
from .national.fields import NATIONAL_FIELDS
from .parameters import Choice, Named, Number, Numbers, Parameter, Weighted, plain
from .segment_fields import FAULT_ZONE_FIELDS, SEGMENT_FIELDS
from .site_parameters import site_parameters


def _ratio(text: str) -> float:
    """The first part's share."""
    parts = [Number(0)(part) for part in plain(text).split(":")]
    if len(parts) != 2 or not sum(parts):
        raise ValueError(tr("Write a ratio like 1:3, or 0:1."))
    return parts[0] / sum(parts)


ZONE_FIELDS = (
    NAME,
    TECTONIC_TYPE,
    Parameter(
        "annual_rate",
        tr("Annual rate"),
        Number(0, 1e5, above_low=True),
        tr("Events between the two magnitudes in the whole zone. Give this or a_value."),
        unit=tr("per year"),
    ),
    Parameter(
        "a_value",
        tr("a-value"),
        Number(-10, 15),
        tr("log10 of the annual number of events of magnitude 0 or more in the whole zone."),
    ),
    replace(B_VALUE, assumed=True),
    MIN_MAGNITUDE,
    Parameter(
        "max_magnitude",
        tr("Largest magnitude"),
        MAGNITUDE,
        tr("Upper edge of the last bin."),
        suggested="6.8",
    ),
    MAGNITUDE_TYPE,
    Parameter(
        "depths_km",
        tr("Depths"),
        Weighted(Number(0, 700, above_low=True)),
        tr("Of the hypocentres, with weights: 8 (0.4), 12 (0.6)."),
        unit="km",
        required=True,
        suggested="10",
    ),
    Parameter(
        "mechanisms",
        tr("Mechanisms"),
        Weighted(mechanism),
        tr(
            "strike/dip/rake with weights: 60/90/180 (0.7), reverse (0.3). The words strike_slip, "
            "reverse and normal stand for any/90/0, any/45/90 and any/60/-90."
        ),
        "strike_slip",
        offers=tuple(STYLES),
    ),
    Parameter(
        "scaling_law",
        tr("Rupture size"),
        Choice({"point": tr("Points"), **LAWS}, prefixes=(openquake.PREFIX,)),
        tr("Ruptures are rectangles of this law's size about the hypocentre, or points."),
        "three_stage",
    ),
    Parameter("top_km", tr("Top"), DEPTH, tr("No rupture reaches above this."), "0", "km"),
    Parameter(
        "bottom_km",
        tr("Bottom"),
        DEPTH,
        tr("No rupture reaches below this. Blank: no limit."),
        unit="km",
    ),
    INCLUDE,
    replace(
        PLATE_SURFACE,
        help=PLATE_SURFACE.help + " " + tr("Depths, top and bottom then count from its top."),
        advanced=True,
    ),
    Parameter(
        "interplate_ratio",
        tr("Interplate to intraplate"),
        _ratio,
        tr(
            "Such as 1:3, for a slab zone on a plate surface. That part thrusts on the plate's top."
        ),
        advanced=True,
    ),
    Parameter(
        "interplate_max_magnitude",
        tr("Largest interplate magnitude"),
        MAGNITUDE,
        tr("Blank: as within the plate."),
        advanced=True,
    ),
    ASPECT_RATIO,
    MJ_CONVERSION,
    replace(MAGNITUDE_RATES, advanced=True),
    *SETTING,
    NOTE,
)

STATUS = Choice({"new": tr("New"), "existing": tr("Existing")})
_STATUS = Parameter("status", tr("Status"), STATUS, tr("For siting. Blank: as the run says."))
SITE_FIELDS = (
    NAME,
    Parameter(
        "vs30",
        tr("Vs30"),
        Number(*VS30_LIMITS_M_S),
        tr("Blank: from the run's site conditions."),
        unit="m/s",
    ),
    _STATUS,
    Parameter(
        "only_faults",
        tr("Only these faults"),
        str,
        tr("For displacement: names separated by semicolons, as for a sensitivity case."),
        advanced=True,
    ),
    Parameter(
        "parameters",
        tr("Further parameters"),
        site_parameters,
        tr("For this site, in place of the setting site_parameters: z1pt0=120, z2pt5=0.8."),
        advanced=True,
    ),
    NOTE,
)
SITE_AREA_FIELDS = (NAME, _STATUS, NOTE)

POINT_FIELDS = (
    *ZONE_FIELDS[:-1],
    Parameter(
        "shares",
        tr("Shares of the points"),
        Numbers(Number(0)),
        tr("Their relative rates, one for each point, as of gridded seismicity. Blank: equal."),
        advanced=True,
    ),
    NOTE,
)
PLATE_FIELDS = (
    NAME,
    Parameter(
        "shape",
        tr("The lines are"),
        Choice({"contours": tr("Depth contours"), "points": tr("Points on the plate")}),
        tr("Features with one name make one plate."),
        "contours",
    ),
    Parameter("depth_km", tr("Depth"), DEPTH, tr("Blank: the Z of each vertex."), unit="km"),
    NOTE,
)
TREE_FIELDS = (
    Parameter(
        "node", tr("Node"), str, tr("A source takes its value from it with @NODE."), required=True
    ),
    Parameter("branch", tr("Branch"), str, tr("Its name, which can be a value."), required=True),
    Parameter(
        "weight", tr("Weight"), Number(0, 1), tr("Blank for a node that is typed elsewhere.")
    ),
    Parameter(
        "only_if",
        tr("Only under"),
        Named(str, "process: bpt"),
        tr("The branches under which alone the node exists. Elsewhere its fields are blank."),
    ),
    Parameter("rationale", tr("Rationale"), str, tr("Why the branch has its value and weight.")),
)

FIELDS = {
    "faults": FAULT_FIELDS,
    "fault_zones": FAULT_ZONE_FIELDS,
    "segments": SEGMENT_FIELDS,
    "surfaces": SURFACE_FIELDS,
    "zones": ZONE_FIELDS,
    "points": POINT_FIELDS,
    "plates": PLATE_FIELDS,
    "sites": SITE_FIELDS,
    "site_areas": SITE_AREA_FIELDS,
    "tree": TREE_FIELDS,
    **NATIONAL_FIELDS,
}
SOURCE_LAYERS = ("faults", "fault_zones", "segments", "surfaces", "zones", "points")
