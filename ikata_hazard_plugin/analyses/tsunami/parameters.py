"""The settings of `tsunami`, which `joint` has too."""

from __future__ import annotations

from dataclasses import replace

from ...engine.messages import tr
from ...formats.bathymetry import IDEALISED
from ...formats.level_tables import LevelsOrTable
from ...formats.parameters import (
    Choice,
    File,
    Named,
    Number,
    Numbers,
    Parameter,
    Several,
    Weighted,
    keyword,
    or_none,
    yes_or_no,
)
from ...formats.regions import Region, typed_region
from ..hazard.model_parameters import MODEL_SETTINGS
from ..hazard.parameters import ONE_WINDOW, RUN_SETTINGS
from ..settings import SITES, THREADS, Section

_HEIGHT = Number(0, 200, above_low=True)
_COMPUTED = ("waves", ("linear", "nonlinear"))
_NONLINEAR = ("waves", ("nonlinear",))


def _domain(text: str) -> tuple[float, float, float, float]:
    if not isinstance(region := typed_region(text), Region):
        raise ValueError(tr("Give west, south, east and north in degrees."))
    return region.bounds


def _height_and_rate(text: str) -> tuple[float, float]:
    height_m, rate = Numbers(Number(), 2)(text)
    return _HEIGHT(str(height_m)), Number(0, 10, above_low=True)(str(rate))


OTHER_SOURCES = Parameter(
    "other_sources",
    tr("Other sources"),
    Named(_height_and_rate, "Landslide: 4, 1e-4"),
    tr(
        "Each with its median height in m, the same at every place, and annual rate: Landslide: "
        "4, 1e-4; Volcano: 2, 1e-3."
    ),
)
_MODELS = (
    Parameter(
        "waves",
        tr("Waves"),
        Choice(
            {
                "linear": tr("Linear, up to the coast"),
                "nonlinear": tr("Nonlinear, with run-up (slower)"),
                "abe": tr("Abe's formula (screening only)"),
            }
        ),
        tr("Linear waves cost one run for each site, and nonlinear ones one for each scenario."),
        "linear",
    ),
    Parameter(
        "bathymetry",
        tr("Bathymetry"),
        File(inline=lambda text: (IDEALISED,) if keyword(text) == IDEALISED else None),
        tr(
            "A raster in metres, such as GEBCO's, or several with semicolons: the finest first, "
            "and last the one that gives the extent. Or idealised, off Tohoku."
        ),
        applies_if=_COMPUTED,
    ),
    Parameter(
        "bathymetry_is",
        tr("Its values are"),
        Choice(
            {
                "elevation": tr("Elevations: the sea is negative"),
                "depth": tr("Depths: the sea is positive"),
            }
        ),
        tr("GEBCO and ETOPO are elevations."),
        "elevation",
        applies_if=_COMPUTED,
    ),
    Parameter(
        "domain",
        tr("Domain"),
        _domain,
        tr(
            "W,S,E,N of the waves. Its edges reflect a little, so keep them far. Blank: the "
            "raster's."
        ),
        applies_if=_COMPUTED,
    ),
    Parameter(
        "cell_arcmin",
        tr("Cell size"),
        Number(0.002, 60),
        tr("Blank: the last raster's."),
        unit="′",
        applies_if=_COMPUTED,
    ),
    Parameter(
        "hours",
        tr("Duration"),
        Number(0.01, 72),
        tr("For how long the waves are followed."),
        "3",
        "h",
        applies_if=_COMPUTED,
    ),
    Parameter(
        "kappa",
        tr("Aida's κ"),
        Weighted(Number(1.001, 3)),
        tr("The scatter of a height, as branches. The values are recalled, and the weights ours."),
        "1.25 (0.25), 1.35 (0.25), 1.45 (0.25), 1.55 (0.25)",
    ),
    Parameter(
        "height_truncation",
        tr("Its truncation"),
        Weighted(Number(0.5, 99)),
        tr("As branches. 99 leaves it whole."),
        "2.3 (0.5), 99 (0.5)",
        "σ",
    ),
    Parameter(
        "tide_m",
        tr("Tide"),
        Weighted(Number(-10, 10)),
        tr("Added to the scattered height: -0.5 (0.25), 0 (0.5), 0.5 (0.25)."),
        "0",
        "m",
    ),
    OTHER_SOURCES,
    Parameter(
        "tide_is",
        tr("The tides are"),
        Choice({"branches": tr("Branches"), "chance": tr("Chance, anew for each event")}),
        tr("As chance, they widen no fractile."),
        "branches",
        advanced=True,
    ),
    Parameter(
        "datum",
        tr("Heights are above"),
        Choice(
            {"still_water": tr("Still water"), "ground": tr("The level that sinks with the ground")}
        ),
        tr("The second adds the earthquake's subsidence at the place."),
        "still_water",
        advanced=True,
    ),
    Parameter(
        "rigidity_gpa",
        tr("Rigidity"),
        Number(1, 200),
        tr("Blank: 35 above 20 km, 70 below and 50 across (JSCE, recalled)."),
        unit="GPa",
        advanced=True,
    ),
    Parameter(
        "depths_from",
        tr("Faults' depths are from"),
        Choice({"sea_floor": tr("The sea floor"), "sea_level": tr("Sea level")}),
        tr("From sea level, the water's depth is taken off for the uplift."),
        "sea_floor",
        advanced=True,
    ),
    Parameter(
        "corrections",
        tr("Corrections"),
        or_none(Several(Choice({"horizontal": tr("Horizontal"), "kajiura": "Kajiura"}))),
        tr("Of the uplift: horizontal (a slope that moves sideways), kajiura, both, or none."),
        "horizontal, kajiura",
        advanced=True,
    ),
    Parameter(
        "scenario_step_km",
        tr("Scenario spacing"),
        Number(1, 500),
        tr("Floating ruptures of one magnitude this near each other share their waves."),
        "40",
        "km",
        advanced=True,
    ),
    Parameter(
        "tsunami_mw",
        tr("Waves from Mw"),
        Number(4, 10),
        tr("Smaller earthquakes of a source make none."),
        "6.5",
        advanced=True,
    ),
    Parameter(
        "manning",
        tr("Manning's n"),
        Number(0, 0.2),
        tr("Of the bed."),
        "0.025",
        advanced=True,
        applies_if=_NONLINEAR,
    ),
    Parameter(
        "nonlinear_m",
        tr("Nonlinear down to"),
        Number(20, 12_000),
        tr("Deeper water is linear."),
        "200",
        "m",
        advanced=True,
        applies_if=_NONLINEAR,
    ),
    Parameter(
        "step_s",
        tr("Time step"),
        Number(1e-4, 600),
        tr("Blank: 0.7 of the longest that is stable."),
        unit="s",
        advanced=True,
    ),
    Parameter(
        "no_data",
        tr("No-data is"),
        Choice({"error": tr("An error"), "land": tr("Land")}),
        tr("In the bathymetry."),
        "error",
        advanced=True,
    ),
    Parameter(
        "abe_constant",
        tr("Abe's C"),
        Number(-1, 1),
        tr("0 on the Pacific side and 0.2 in the Japan Sea (recalled)."),
        "0",
        advanced=True,
        applies_if=("waves", ("abe",)),
    ),
)
_RUN = (
    Parameter(
        "offshore_km",
        tr("Look offshore up to"),
        Number(0, 100),
        tr("A site on land takes the nearest sea within this. With 0 it is an error."),
        "0",
        "km",
    ),
    Parameter(
        "coast",
        tr("Coast"),
        File(inline=typed_region),
        tr(
            "W,S,E,N or a polygon, for heights along the coast within it. Every scenario is "
            "then run."
        ),
        "none",
    ),
    Parameter(
        "wave_maps",
        tr("Map the waves of"),
        Choice(
            {
                "each": tr("Each source's highest scenario"),
                "highest": tr("The highest scenario"),
                "none": tr("None"),
            }
        ),
        tr("Highest at the first site: its greatest heights, arrival times and gauges."),
        "each",
    ),
    Parameter(
        "return_periods",
        tr("Return periods"),
        Several(Number(1, 1e9)),
        tr("At which heights are read off the curves."),
        "100, 1000, 10000",
        tr("years"),
    ),
    ONE_WINDOW,
    Parameter(
        "heights_m",
        tr("Curve heights"),
        LevelsOrTable.of(Several(_HEIGHT), "m"),
        tr("With commas, or as a table."),
        "0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9, "
        "10, 12, "
        "14, 16, 18, 20, 23, 26, 30, 35, 40, 50, 60, 80",
        "m",
        advanced=True,
    ),
    Parameter(
        "fractiles",
        tr("Fractiles"),
        or_none(Several(Number(0.001, 0.999))),
        tr("At the sites. Or none."),
        "0.05, 0.16, 0.5, 0.84, 0.95",
        advanced=True,
    ),
    Parameter(
        "arrival_m",
        tr("A wave arrives at"),
        Number(0.001, 10),
        tr("The first rise or fall of this much."),
        "0.1",
        "m",
        advanced=True,
    ),
    Parameter(
        "reciprocity",
        tr("Reciprocity"),
        yes_or_no,
        tr("With no, every linear scenario is run forward, which gives the same."),
        "yes",
        advanced=True,
    ),
    SITES,
    replace(
        RUN_SETTINGS["picture"],
        label=tr("Write PNG pictures"),
        help=tr("Of the first site's plots, and the first map."),
    ),
    THREADS,
    RUN_SETTINGS["kernels"],
)
_OF_SOURCES = tuple(
    replace(p, advanced=True)
    for p in MODEL_SETTINGS
    if p.name in ("magnitude_bin", "rupture_spacing_km", "exclusive")
)
SECTION = Section(
    "tsunami.",
    (*_MODELS, *_OF_SOURCES),
    _RUN,
    frozenset(p.name for p in _OF_SOURCES),
    frozenset(("sites", "threads", "kernels")),
)
