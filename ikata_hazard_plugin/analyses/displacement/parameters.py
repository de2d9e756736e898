"""The settings of a displacement run."""

from __future__ import annotations

import re
from dataclasses import replace

from ...engine.displacement.catalogue import DISTRIBUTED, PRINCIPAL
from ...engine.displacement.model import STYLES, DistributedModel, Model, PrincipalModel
from ...engine.displacement.surface_rupture import SURFACE_RUPTURE, SurfaceRupture
from ...engine.displacement.tree import AUTO, NONE
from ...engine.messages import tr
from ...formats.level_tables import LevelsOrTable
from ...formats.parameters import (
    Choice,
    Number,
    Option,
    Parameter,
    Several,
    Weighted,
    keyword,
    or_none,
    plain,
    probability,
    yes_or_no,
)
from ..settings import EXACT, MESH, REGION, SITES, THREADS, Section

_EARTHQUAKE, _AT_SITE = ("approach", ("earthquake",)), ("approach", ("displacement",))
_METRES = Number(1e-5, 100)
_SYNONYMS = {"mossross2011": "moss2011"}
_OTHERS = (Option(AUTO, tr("By style of faulting")), Option(NONE, tr("None")))


def data_of(model: Model | SurfaceRupture) -> str:
    styles, (low, high) = ", ".join(STYLES[style] for style in model.styles), model.mw_range
    return tr("{styles} faults, Mw {low:g}–{high:g}", styles=styles, low=low, high=high)


def _option(model: PrincipalModel | DistributedModel) -> Option:
    about = tr(
        "{title}. Displacement: {quantity}. Data: {data}. {standing}",
        title=model.title,
        quantity=model.quantity,
        data=data_of(model),
        standing=model.standing,
    )
    return Option(model.name, model.title, about)


def _choice(options: tuple[Option, ...]) -> Choice:
    return Choice({option.name: option.title for option in options if option.name}, _SYNONYMS)


_PRINCIPAL = (*_OTHERS, *map(_option, PRINCIPAL.values()))
_DISTRIBUTED = (*_OTHERS, *map(_option, DISTRIBUTED.values()))
_SURFACE = (
    Option(AUTO, tr("As each displacement model")),
    *(
        Option(k, rule.title, tr("{title}. Data: {data}.", title=rule.title, data=data_of(rule)))
        for k, rule in SURFACE_RUPTURE.items()
    ),
    Option("", tr("A fixed probability…")),
)


def _surface_rupture(text: str) -> str | float:
    return Number(0, 1)(text) if re.match(r"[-+.\d]", plain(text)) else _choice(_SURFACE)(text)


def _distributed(text: str) -> str:
    if keyword(text) == "nurminen2020":
        raise ValueError(tr("Nurminen 2020 has no checkable coefficients. Use visini2025."))
    return _choice(_DISTRIBUTED)(text)


def _factor(text: str) -> float:
    top, slash, bottom = plain(text).partition("/")
    number = Number(0, 1000, above_low=True)
    return number(top) / (number(bottom) if slash else 1)


_MODELS = (
    Parameter(
        "approach",
        tr("Approach"),
        Choice(
            {
                "earthquake": tr("Earthquake: from the faults"),
                "displacement": tr("Displacement: from site evidence"),
            }
        ),
        tr("displacement uses offsets seen at the site, and no magnitudes or faults."),
        "earthquake",
    ),
    Parameter(
        "principal",
        tr("Principal displacement"),
        Weighted(_choice(_PRINCIPAL)),
        tr("Models with weights, auto (by each fault's style) or none."),
        AUTO,
        options=_PRINCIPAL,
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "distributed",
        tr("Distributed displacement"),
        Weighted(_distributed),
        tr("Models with weights, auto or none. Beside an aggregate model, auto is none."),
        AUTO,
        options=_DISTRIBUTED,
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "surface_rupture",
        tr("Surface rupture"),
        Weighted(_surface_rupture),
        tr("Models or fixed probabilities with weights, or auto: each displacement model's own."),
        AUTO,
        options=_SURFACE,
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "magnitude_offsets",
        tr("Magnitude branches"),
        Weighted(Number(-1, 1)),
        tr("Added to every fault's magnitude: -0.2 (0.2), 0 (0.6), 0.2 (0.2)."),
        "0",
        offers=("0", "-0.2 (0.2), 0 (0.6), 0.2 (0.2)"),
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "rate_factors",
        tr("Rate branches"),
        Weighted(_factor),
        tr("Factors on every rate: 1/3 (0.2), 1 (0.6), 3 (0.2)."),
        "1",
        offers=("1", "1/3 (0.2), 1 (0.6), 3 (0.2)"),
    ),
    Parameter(
        "footprint_m",
        tr("Footprint"),
        Number(1, 2000),
        tr("The side of the square site. It is not the cell size of the map."),
        "100",
        "m",
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "trace_location",
        tr("The next rupture is"),
        Choice(
            {
                "uncertain": tr("Scattered by mapping accuracy"),
                "as_mapped": tr("On the mapped trace"),
            }
        ),
        tr("uncertain applies to the faults that have a mapping_accuracy."),
        "uncertain",
        applies_if=_EARTHQUAKE,
    ),
    Parameter(
        "recurrence_years",
        tr("Recurrence of offsets"),
        Number(0.01, 1e9),
        tr("For the displacement approach. Give this or slip_rate_mm_yr."),
        unit=tr("years"),
        applies_if=_AT_SITE,
    ),
    Parameter(
        "slip_rate_mm_yr",
        tr("Slip rate at the site"),
        Number(0, 300, above_low=True),
        tr("For the displacement approach."),
        unit=tr("mm/yr"),
        applies_if=_AT_SITE,
    ),
    Parameter(
        "offset_m",
        tr("Offset in one event"),
        _METRES,
        tr("The mean at the site; for youngs2003 and takao2013, the average along the rupture."),
        unit="m",
        applies_if=_AT_SITE,
    ),
    Parameter(
        "offset_distribution",
        tr("Its distribution"),
        Choice(
            {
                "gamma": tr("Gamma"),
                "lognormal": tr("Lognormal"),
                "youngs2003": tr("Youngs 2003, D/AD"),
                "takao2013": tr("Takao 2013, D/AD"),
            }
        ),
        tr("The first two need offset_variation, the others offset_position."),
        "gamma",
        applies_if=_AT_SITE,
    ),
    Parameter(
        "offset_variation",
        tr("Coefficient of variation"),
        Number(0.05, 5),
        tr("Of the offsets at the site. With gamma, 1 is the exponential."),
        applies_if=_AT_SITE,
    ),
    Parameter(
        "offset_position",
        tr("Position, l/L"),
        Number(0, 1),
        tr("Of the site along the rupture."),
        applies_if=_AT_SITE,
    ),
    Parameter(
        "max_distance_km",
        tr("Distance cut-off"),
        Number(0.1, 100),
        tr("From a fault's trace. No model has data beyond 25 km."),
        "25",
        "km",
        advanced=True,
    ),
    Parameter(
        "floating_step_km",
        tr("Floating step"),
        Number(0.05, 20),
        tr("For principal displacement, ruptures start at multiples of this. Blank: anywhere."),
        unit="km",
        advanced=True,
    ),
)
_RUN = (
    REGION,
    replace(MESH, default="50m"),
    Parameter(
        "return_periods",
        tr("Displacement at"),
        or_none(Several(Number(1, 1e12))),
        tr("Return periods to map and to report at sites, or none."),
        "1e5, 1e7",
        tr("years"),
    ),
    Parameter(
        "map_levels",
        tr("Rate of exceeding"),
        or_none(Several(_METRES)),
        tr("Displacements to map and to report at sites, or none."),
        "0.1",
        "m",
    ),
    Parameter(
        "permissible_m",
        tr("Permissible displacement"),
        _METRES,
        tr("Each site is compared with it at the return periods. Tornado and profile use it too."),
        unit="m",
    ),
    SITES,
    Parameter(
        "levels",
        tr("Curve levels"),
        LevelsOrTable.of(Several(_METRES), "m"),
        tr("Or a table. Blank gives a dense set from 1 mm to 30 m. Maps are interpolated in it."),
        unit="m",
        advanced=True,
    ),
    Parameter(
        "fractiles",
        tr("Fractiles"),
        or_none(Several(probability)),
        tr("Of the logic tree, or none."),
        "5%, 50%, 95%",
        advanced=True,
    ),
    Parameter(
        "years",
        tr("Time window"),
        Number(0, 100_000, above_low=True),
        tr("For the probabilities in curves.csv, and for the rate of a BPT fault."),
        "50",
        tr("years"),
        advanced=True,
    ),
    Parameter(
        "profile_km",
        tr("Profile reach"),
        Number(0.05, 50),
        tr("How far a profile goes beyond the fault and beyond the site."),
        "2",
        "km",
        advanced=True,
    ),
    Parameter(
        "picture",
        tr("Write PNG plots"),
        yes_or_no,
        tr("map.png, and for up to 20 sites site_1_curves.png and their other plots."),
        "no",
        advanced=True,
    ),
    EXACT,
    THREADS,
)
SECTION = Section("displacement.", _MODELS, _RUN)
