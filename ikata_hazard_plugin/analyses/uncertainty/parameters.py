"""The settings of a run of uncertainty."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.messages import tr
from ...formats import design_spectra
from ...formats.parameters import Number, Parameter, Several, or_none, probability
from ..hazard.parameters import HOW_TO_SUM, ONE_WINDOW, RUN_SETTINGS, section_of
from ..hazard.plan import Recipe
from ..settings import SITES

_RUN = (
    replace(RUN_SETTINGS["imt"], default="PGV"),
    Parameter(
        "periods",
        tr("Spectral periods"),
        or_none(Several(design_spectra.period)),
        tr("For spectra of the mean and the fractiles, with commas. Or none."),
        "none",
        "s",
        offers=("none", "PGA, 0.1, 0.2, 0.5, 1, 2"),
    ),
    ONE_WINDOW,
    Parameter(
        "annual_rates",
        tr("At annual rates"),
        Several(Number(1e-10, 0.1)),
        tr("Where the mean hazard is this, the variance is taken apart and the spectra are read."),
        "1e-3, 1e-4, 1e-5",
    ),
    Parameter(
        "fractiles",
        tr("Fractiles"),
        Several(probability),
        tr("With commas."),
        "5%, 16%, 50%, 84%, 95%",
    ),
    RUN_SETTINGS["acceleration_unit"],
    SITES,
    Parameter(
        "samples",
        tr("Paths"),
        Number(100, 500_000, whole=True),
        tr("A tree with no more is taken whole. From a larger one this many are drawn."),
        "10000",
        advanced=True,
    ),
    Parameter(
        "seed", tr("Seed"), Number(0, 2**31, whole=True), tr("Of that draw."), "1", advanced=True
    ),
    RUN_SETTINGS["levels"],
    replace(
        RUN_SETTINGS["picture"],
        label=tr("Write PNG plots"),
        help=tr("Draw the first site's fractiles, types, variance and tornado."),
    ),
    *HOW_TO_SUM[:2],
)
SECTION = section_of("uncertainty.", _RUN)


def _complete(settings: dict[str, Any]) -> dict[str, Any]:
    periods = sorted(settings["periods"])
    spectral = [f"SA({period})" if period else "PGA" for period in periods]
    return settings | {
        "main_imts": settings["imt"],
        "imt": tuple(dict.fromkeys([*settings["imt"], *spectral])),
        "periods": dict(zip(spectral, periods)),
        "years": (settings["years"],),
        "kernels": "numpy",  # source by source there is no walk to compile
    }


RECIPE = Recipe(SECTION, _complete)
