"""The fields that every kind of source has."""

from __future__ import annotations

from ..engine.ground_motion import japan
from ..engine.messages import tr
from ..engine.sources.scaling import SCALING_LAWS
from .parameters import Choice, Named, Number, Parameter, split_weights, yes_or_no

DEPTH = Number(0, 700)
MAGNITUDE = Number(3, 10)
SLOPE = Number(0.1, 3)
_LAW_LABELS = {
    "three_stage": tr("Three-stage recipe (area)"),
    "somerville1999": tr("Somerville 1999 (area)"),
    "irikura2001": tr("Irikura & Miyake 2001 (area)"),
    "murotani2015": tr("Murotani 2015 (area)"),
    "matsuda1975": tr("Matsuda 1975 (length, Mj)"),
    "wells1994": tr("Wells & Coppersmith (area)"),
    "wells1994_all": tr("Wells & Coppersmith (area, all styles)"),
    "wells1994_surface_length": tr("Wells & Coppersmith (surface length)"),
    "wells1994_surface_length_all": tr("Wells & Coppersmith (surface length, all styles)"),
    "wells1994_subsurface_length": tr("Wells & Coppersmith (subsurface length)"),
    "wells1994_subsurface_length_all": tr("Wells & Coppersmith (subsurface length, all styles)"),
    "leonard2014": tr("Leonard 2014 (area, active crust)"),
    "leonard2014_stable": tr("Leonard 2014 (area, stable continent)"),
    "strasser2010_interface": tr("Strasser et al. 2010 (area, interface)"),
    "strasser2010_slab": tr("Strasser et al. 2010 (area, slab)"),
    "murotani2008": tr("Murotani et al. 2008 (area, interface; recalled)"),
    "murotani2008_tajima2013": tr("Murotani 2008, then Tajima 2013 (area, interface; recalled)"),
    "murotani2013": tr("Murotani et al. 2013 (area, interface)"),
    "skarlatoudis2016": tr("Skarlatoudis et al. 2016 (area, interface)"),
    "allen2017": tr("Allen & Hayes 2017 (area, interface)"),
    "allen2017_bilinear": tr("Allen & Hayes 2017, bilinear (area, interface)"),
    "allen2017_slab": tr("Allen & Hayes 2017 (area, slab)"),
    "peer2018": tr("PEER verification (area = 10^(M - 4))"),
}
LAWS = {name: _LAW_LABELS[name] for name in SCALING_LAWS}

NAME = Parameter("name", tr("Name"), str, tr("Shown in messages, legends and tables."))
INCLUDE = Parameter(
    "include",
    tr("Include in runs"),
    yes_or_no,
    tr("With no, it makes no earthquakes, and runs list it as left out. Siting counts it still."),
    "yes",
)
NOTE = Parameter("note", tr("Note"), str, tr("Free text."), advanced=True)
TECTONIC_TYPE = Parameter(
    "tectonic_type",
    tr("Tectonic type"),
    Choice(
        {
            "crustal": tr("Crustal"),
            "interface": tr("Plate interface"),
            "slab": tr("Intraslab"),
            "mantle": tr("Upper mantle"),
        },
        {"interplate": "interface", "intraslab": "slab", "inslab": "slab"},
    ),
    tr("Picks the ground-motion models."),
    "crustal",
)
MAGNITUDE_TYPE = Parameter(
    "magnitude_type",
    tr("Magnitude scale"),
    Choice({"Mw": tr("Mw (moment)"), "Mj": tr("Mj (JMA)")}, {"mjma": "Mj"}),
    tr("The scale of this source's magnitudes and b-value."),
    "Mw",
)
MJ_CONVERSION = Parameter(
    "mj_conversion",
    tr("Mj to Mw"),
    Choice(
        {
            "national": tr("As the national map (recalled)"),
            "takemura1990": tr("Takemura 1990, inland"),
            "takemura1990_subduction": tr("Takemura 1990, subduction"),
            "takemura1998": tr("log M0 = 1.2 Mj + 10.7"),
            "equal": tr("Mw = Mj"),
        }
    ),
    tr("national is Mw = 0.78 Mj + 1.08 for crustal sources and Mw = Mj for the others."),
    "national",
    advanced=True,
)
MIN_MAGNITUDE = Parameter(
    "min_magnitude", tr("Smallest magnitude"), MAGNITUDE, tr("Lower edge of the first bin."), "5"
)
B_VALUE = Parameter("b_value", tr("b-value"), SLOPE, tr("Gutenberg-Richter slope."), "0.9")
ASPECT_RATIO = Parameter(
    "aspect_ratio",
    tr("Aspect ratio"),
    Number(0.1, 20),
    tr("Length over width of a rupture, until it fills the depth range."),
    "1.5",
    advanced=True,
)


def _magnitude_rates(text: str) -> tuple[tuple[float, float], ...]:
    parts = split_weights(text)
    if not all(rate for _, rate in parts):
        raise ValueError(tr("Give each magnitude its annual rate: 6.0 (0.01), 6.5 (0.002)."))
    rates = sorted((Number(2, 10)(value), Number(0, 1e5)(rate)) for value, rate in parts)
    if not any(rate for _, rate in rates):
        raise ValueError(tr("Every rate is 0. Give the rates of its earthquakes."))
    return tuple(rates)


MAGNITUDE_RATES = Parameter(
    "magnitude_rates",
    tr("Magnitudes and rates"),
    _magnitude_rates,
    tr("Each magnitude with its own annual rate, not cumulative: 6.0 (0.01), 6.5 (0.002)."),
)
PLATE_SURFACE = Parameter(
    "plate_surface",
    tr("Plate surface"),
    str,
    tr("The name of a feature of the layer plates, which gives the depths."),
)
SETTING = (
    Parameter(
        "plate",
        tr("Plate"),
        Choice({japan.PACIFIC: tr("Pacific"), japan.PHILIPPINE: tr("Philippine Sea")}),
        tr("For a subduction source in Japan: turns on the models' anomalous-intensity terms."),
        advanced=True,
    ),
    Parameter(
        "model_set",
        tr("Model set"),
        str,
        tr("One of the setting model_sets. Blank: the models of its tectonic type."),
        advanced=True,
    ),
    Parameter(
        "branch",
        tr("Only on branch"),
        Named(str, "geometry: steep; rate: high"),
        tr("It exists only on these branches of the logic tree or of exclusive: node: branch."),
        advanced=True,
    ),
    Parameter(
        "category",
        tr("Earthquake type"),
        str,
        tr("What it is reported under in curves by type. Blank: its tectonic type."),
        advanced=True,
    ),
)
