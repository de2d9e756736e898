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
    SETTING,
    TECTONIC_TYPE,
)
from .fault_fields import FAULT_FIELDS, SURFACE_FIELDS
from .parameters import Choice, Number, Parameter, Weighted
from .site_parameters import site_parameters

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

FIELDS = {
    "faults": FAULT_FIELDS,
    "surfaces": SURFACE_FIELDS,
    "zones": ZONE_FIELDS,
    "points": ZONE_FIELDS,
    "sites": SITE_FIELDS,
    "site_areas": SITE_AREA_FIELDS,
}
