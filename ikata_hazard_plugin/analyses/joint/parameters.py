"""The settings of `joint`: those of shaking, those of `tsunami`, and a few of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.messages import tr
from ...formats.parameters import Number, Parameter, Several, yes_or_no
from ..hazard.parameters import RUN_SETTINGS, section_of
from ..hazard.plan import Recipe
from ..simulate.parameters import simulated_measure
from ..tsunami.parameters import SECTION as TSUNAMI

IMT = Parameter(
    "imt",
    tr("Measures"),
    Several(simulated_measure),
    tr(
        "PGA, PGV or SA(period in s). Each gets a joint surface and is disaggregated, so give a "
        "short and a long period."
    ),
    "PGA, SA(2.0)",
)
DOMINANT = (
    Parameter(
        "disaggregate_at",
        tr("Disaggregate at"),
        Number(1, 1e8),
        tr("The return period whose level of each measure is taken apart."),
        "1000",
        tr("years"),
    ),
    Parameter(
        "dominant_share",
        tr("Dominant from"),
        Number(0.01, 1),
        tr("The share of that hazard from which a source counts as dominant."),
        "0.15",
    ),
    Parameter(
        "waveforms",
        tr("Simulate their waves"),
        yes_or_no,
        tr("By the method of Fault-model simulation, and scaled to the level."),
        "yes",
    ),
)
CORRELATION = Parameter(
    "correlation",
    tr("Correlation of residuals"),
    Number(-0.9, 0.9),
    tr("Between the ground motion and the height of one rupture."),
    "0",
)
_OWN = section_of(
    "joint.",
    (
        IMT,
        *DOMINANT,
        CORRELATION,
        *(RUN_SETTINGS[name] for name in ("levels", "acceleration_unit", "exact")),
    ),
    own_default_model="morikawa2013",
)
SECTION = replace(
    _OWN,
    models=(*(p for p in TSUNAMI.models if p.name not in TSUNAMI.shared), *_OWN.models),
    run=(*_OWN.run, *TSUNAMI.run),
    borrowed=TSUNAMI,
)


def _complete(settings: dict[str, Any]) -> dict[str, Any]:
    return settings | {"years": (settings["years"],), "is_wide": True}


RECIPE = Recipe(SECTION, _complete)
