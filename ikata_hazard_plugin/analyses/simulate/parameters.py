"""The settings of `simulate`."""

from __future__ import annotations

from dataclasses import replace

from ...engine.ground_motion import measures
from ...engine.messages import tr
from ...engine.simulation.recipe import IRIKURA, MOTOHASHI
from ...formats.number_rows import Column, Rows, Table
from ...formats.parameters import Choice, Number, Numbers, Parameter, Several, or_none, yes_or_no
from ..hazard.parameters import RUN_SETTINGS
from ..scenario.parameters import SECTION as SCENARIO
from ..settings import MESH, REGION, SITES, THREADS, Section
from .method import METHOD, PERIOD, USUAL_PERIODS

_KM, _OF_SCENARIO = Number(0, 5000), {parameter.name: parameter for parameter in SCENARIO.run}
STRESS_CLASS = Choice({"high": tr("High"), "middle": tr("Middle"), "low": tr("Low")})


def _check_asperities(rows: Table) -> None:
    if any(start >= end or top >= bottom for start, end, top, bottom in rows):
        raise ValueError(tr("Give from, to, top and bottom, as in 8, 13, 0, 6."))


def simulated_measure(text: str) -> str:
    imt = measures.canonical(text)
    if period_s := measures.period_s(imt):
        PERIOD(str(period_s))
    elif imt not in ("PGA", "PGV"):
        raise ValueError(tr("'{text}' is not simulated. Use PGA, PGV or SA(1.0).", text=text))
    return imt


SOURCE = (
    _OF_SCENARIO["fault"],
    _OF_SCENARIO["magnitude"],
    Parameter(
        "recipe",
        tr("Recipe"),
        Choice({IRIKURA: tr("Irikura & Miyake (HERP)"), MOTOHASHI: tr("Motohashi et al.")}),
        tr("What gives the asperities their area, slip and stress."),
        IRIKURA,
    ),
    Parameter(
        "stress_class",
        tr("Stress class"),
        STRESS_CLASS,
        tr("The asperities take 16, 22 or 28 % of the area."),
        "middle",
        applies_if=("recipe", (MOTOHASHI,)),
    ),
    Parameter(
        "asperity_count",
        tr("Number of asperities"),
        Number(1, 3, whole=True),
        tr("Where asperities is blank."),
        "2",
        offers=("1", "2", "3"),
    ),
    Parameter(
        "asperities",
        tr("Asperities"),
        Rows(
            columns=(
                Column("start_km", tr("From (km)"), _KM),
                Column("end_km", tr("To (km)"), _KM),
                Column("top_km", tr("Top (km)"), _KM),
                Column("bottom_km", tr("Bottom (km)"), _KM),
            ),
            check=_check_asperities,
        ),
        tr(
            "From and to along the rupture from its western end, top and bottom down its dip: "
            "8, 13, 0, 6; 2, 5, 0, 4. Smaller ones get more stress. Blank: by the recipe."
        ),
        unit="km",
    ),
    Parameter(
        "hypocentre_km",
        tr("Hypocentre"),
        Numbers(_KM, 2),
        tr("Along the rupture and down its dip. Blank: the middle of its bottom edge."),
        unit="km",
    ),
    Parameter(
        "stress_factor",
        tr("Stress factor"),
        Number(0.2, 10),
        tr("On every stress, and so on the short-period level: 1.5 is a usual sensitivity case."),
        "1",
    ),
    _OF_SCENARIO["position"],
    Parameter(
        "rupture_km_s",
        tr("Rupture speed"),
        Number(0.5, 6),
        tr("Blank: 0.72 Vs by Irikura & Miyake (recalled), 0.77 Vs by Motohashi et al."),
        unit="km/s",
        advanced=True,
    ),
    Parameter(
        "cell_km",
        tr("Cell size"),
        Number(0.05, 50),
        tr("Blank: 1 km, or what gives 100 to 1,600 cells."),
        unit="km",
        advanced=True,
    ),
)
_RUN = (
    *SOURCE[:2],
    REGION,
    replace(MESH, default="1km"),
    Parameter(
        "imt",
        tr("Measures to map"),
        Several(simulated_measure),
        tr("PGA, PGV or SA(period in s), as the geometric mean of the two components."),
        "PGA, PGV",
    ),
    Parameter(
        "realisations",
        tr("Realisations"),
        Number(1, 1000, whole=True),
        tr("At the sites. The first is the source as given. Ten or more can serve as a model."),
        "1",
    ),
    Parameter(
        "vary",
        tr("They vary in"),
        or_none(Several(Choice({"hypocentre": tr("Hypocentre"), "asperities": tr("Asperities")}))),
        tr("Beside their noise: hypocentre, asperities (their places), both, or none."),
        "hypocentre, asperities",
        offers=("hypocentre, asperities", "hypocentre", "asperities", "none"),
    ),
    Parameter(
        "further_sigma",
        tr("Further sigma"),
        Number(0, 2),
        tr("In ln units, for what the realisations leave out. Its square adds to their variance."),
        "0",
        advanced=True,
    ),
    Parameter(
        "periods",
        tr("Periods"),
        Several(PERIOD),
        tr("Of the sites' response spectra."),
        USUAL_PERIODS,
        "s",
        advanced=True,
    ),
    Parameter(
        "waveforms",
        tr("Write waveforms"),
        yes_or_no,
        tr("Of the first realisation, about 0.7 MB for each site."),
        "yes",
        advanced=True,
    ),
    SITES,
    replace(
        RUN_SETTINGS["picture"],
        label=tr("Write PNG pictures"),
        help=tr("Of the map, the source and the first site's waves."),
    ),
    RUN_SETTINGS["acceleration_unit"],
    THREADS,
    RUN_SETTINGS["kernels"],
)
SECTION = Section(
    "simulate.",
    (*SOURCE[2:], *METHOD),
    _RUN,
    inherited=frozenset(("sites", "acceleration_unit", "threads", "kernels")),
)
