"""The settings of a run of spectra."""

from __future__ import annotations

import math
from typing import Any

from ...engine.ground_motion import measures
from ...engine.messages import tr
from ...engine.problems import InputError
from ...formats import design_spectra
from ...formats.parameters import File, Number, Parameter, Several, yes_or_no
from ..hazard.parameters import HOW_TO_SUM, ONE_WINDOW, RUN_SETTINGS, section_of
from ..hazard.plan import Recipe
from ..settings import SITES

_RUN = (
    Parameter(
        "periods",
        tr("Periods"),
        Several(design_spectra.period),
        tr("Of 5 % damped acceleration, with commas. PGA may be among them."),
        "PGA, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 4, 5",
        "s",
    ),
    Parameter(
        "return_periods",
        tr("Return periods"),
        Several(Number(0, 1e10, above_low=True)),
        tr("One spectrum for each: the inverse of the annual rate of exceedance."),
        "1000, 10000, 100000",
        tr("years"),
    ),
    ONE_WINDOW,
    Parameter(
        "design_spectrum",
        tr("Design spectrum"),
        File(inline=design_spectra.typed_spectrum),
        tr(
            "Periods with levels in the unit of acceleration, as in 0.02: 0.45, 0.1: 1.2, 5: 0.03. "
            "Or a CSV file with period_s and one of sa_g, sa_cm_s2 and psv_cm_s."
        ),
    ),
    RUN_SETTINGS["acceleration_unit"],
    SITES,
    RUN_SETTINGS["levels"],
    Parameter(
        "picture",
        tr("Write a PNG plot"),
        yes_or_no,
        tr("Draw the first site's spectra as spectra.png."),
        "no",
        advanced=True,
    ),
    *HOW_TO_SUM,
)
SECTION = section_of("spectra.", _RUN, own_default_model="morikawa2013")


def _complete(settings: dict[str, Any]) -> dict[str, Any]:
    periods, years = sorted(settings["periods"]), settings["years"]
    imts = tuple(f"SA({period})" if period else "PGA" for period in periods)
    per_g = measures.per_engine_unit(settings["acceleration_unit"])
    design, files, notes = design_spectra.spectrum_of(settings["design_spectrum"], per_g)
    found = {imt: design.at(period) for imt, period in zip(imts, periods)} if design else {}
    if design and not any(found.values()):
        raise InputError(tr("The design spectrum covers none of the periods. Change either."))
    chances = [-math.expm1(-years / each) for each in settings["return_periods"]]
    if max(chances) > 1 - 1e-6:
        raise InputError(tr("A return period is far shorter than the time window. Lower years."))
    return settings | {
        "imt": imts,
        "periods": periods,
        "is_wide": True,
        "years": (years,),
        "probabilities": tuple(chances),
        "map_levels": {imt: (level,) for imt, level in found.items() if level},
        "design_spectrum": design,
        "files": files,
        "notes": notes,
    }


RECIPE = Recipe(SECTION, _complete, allows_gaps=True)
