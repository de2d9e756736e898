"""The settings of a disaggregation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.messages import tr
from ...formats.parameters import Choice, Number, Parameter, Several, or_none, probability
from ..hazard.parameters import HOW_TO_SUM, ONE_WINDOW, RUN_SETTINGS, Levels, section_of
from ..hazard.plan import Recipe
from ..settings import MESH, REGION, SITES

DISTANCES = {
    "rrup": "Rrup",
    "rjb": "Rjb",
    "xeq": "Xeq",
    "rhypo": "Rhypo",
    "repi": "Repi",
}


def _bin(name: str, label: str, limits: Number, default: str, unit: str = "") -> Parameter:
    return Parameter(
        name, label, limits, tr("Width of the results' bins."), default, unit, advanced=True
    )


_RUN = (
    replace(RUN_SETTINGS["imt"], default="PGV"),
    ONE_WINDOW,
    replace(
        RUN_SETTINGS["probabilities"],
        parse=or_none(Several(probability)),
        label=tr("At probabilities"),
        help=tr("The level that has each of these probabilities is taken apart. Or none."),
    ),
    Parameter(
        "levels",
        tr("At levels"),
        Levels(),
        tr("Levels to take apart as well, as in PGV: 50; JMA: 6-lower."),
    ),
    Parameter(
        "shares",
        tr("Shares by"),
        Choice({"rate": tr("Annual rate"), "probability": tr("Probability, as the national map")}),
        tr("What is compared between sources. The two differ where a probability is high."),
        "rate",
    ),
    Parameter(
        "distance",
        tr("Distance"),
        Choice(DISTANCES),
        tr("For the bins and the hazard-consistent distance."),
        "rrup",
    ),
    replace(REGION, help=tr("For maps of the dominant source.") + " " + REGION.help),
    MESH,
    SITES,
    _bin("magnitude_step", tr("Magnitude step"), Number(0.01, 3), "0.25"),
    _bin("distance_step_km", tr("Distance step"), Number(0.1, 500), "10", "km"),
    _bin("epsilon_step", tr("Epsilon step"), Number(0.1, 4), "1"),
    _bin("location_step", tr("Location step"), Number(0.01, 5), "0.1", "°"),
    replace(RUN_SETTINGS["levels"], name="curve_levels"),
    RUN_SETTINGS["acceleration_unit"],
    replace(
        RUN_SETTINGS["picture"],
        label=tr("Write PNG plots"),
        help=tr("Draw the first raster as map.png, and the first site as disaggregation.png."),
    ),
    *HOW_TO_SUM,
)
SECTION = section_of("disaggregate.", _RUN)


def _complete(settings: dict[str, Any]) -> dict[str, Any]:
    levels = {"map_levels": settings["levels"] or {}, "levels": settings["curve_levels"]}
    return settings | levels | {"years": (settings["years"],)}


RECIPE = Recipe(SECTION, _complete)
