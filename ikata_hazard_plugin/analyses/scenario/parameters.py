"""The settings of a scenario."""

from __future__ import annotations

from dataclasses import replace

from ...engine.messages import tr
from ...engine.sources.earthquake import Asperity
from ...formats.common_fields import MAGNITUDE
from ...formats.parameters import Number, Numbers, Parameter, Several, plain
from ..hazard.parameters import RUN_SETTINGS, section_of
from ..settings import MESH, REGION, SITES, THREADS


def _asperities(text: str) -> tuple[Asperity, ...]:
    row = Numbers(Number(0, 5000), 5)
    found = tuple(Asperity(*row(part)) for part in plain(text).split(";") if part.strip())
    if any(a.start_km >= a.end_km or a.top_km >= a.bottom_km or not a.slip_ratio for a in found):
        raise ValueError(tr("Give from, to, top, bottom and slip ratio, as in 8, 13, 0, 6, 3."))
    return found


_RUN = (
    Parameter(
        "fault",
        tr("Fault"),
        str,
        tr("The name of a fault or surface. It needs no rate. Blank: the only one."),
        offers=("",),  # the dock fills in the study's
    ),
    Parameter(
        "magnitude",
        tr("Magnitude"),
        MAGNITUDE,
        tr("On the fault's own scale. Blank: its characteristic or largest one."),
    ),
    RUN_SETTINGS["imt"],
    Parameter(
        "percentiles",
        tr("Percentiles"),
        Several(Number(0.01, 99.99)),
        tr("Of the ground motion, over the scatter of all the models together. 50 is the median."),
        "50, 84",
    ),
    replace(RUN_SETTINGS["map_levels"], default="none"),
    REGION,
    MESH,
    SITES,
    Parameter(
        "position",
        tr("Position"),
        Numbers(Number(0, 1), 2),
        tr(
            "Break only the part that the magnitude needs, centred at these shares of the length "
            "from the western end and of the width from the top: 0.3, 0.5. Blank: the middle, or "
            "the whole of a characteristic fault."
        ),
        advanced=True,
    ),
    Parameter(
        "asperities",
        tr("Asperities"),
        _asperities,
        tr(
            "For Xeq. From and to along the fault from its western end, top and bottom down the "
            "dip, in km, and slip relative to the rest: 8, 13, 0, 6, 3; 2, 5, 0, 4, 2."
        ),
        advanced=True,
    ),
    RUN_SETTINGS["acceleration_unit"],
    RUN_SETTINGS["picture"],
    THREADS,
)
SECTION = section_of("scenario.", _RUN)
