"""The fields of a study's layers."""

from __future__ import annotations

from dataclasses import replace

from ..engine.displacement.petersen2011 import MAPPING_SIGMA_M
from ..engine.ground_motion.model import VS30_LIMITS_M_S
from ..engine.messages import tr
from ..engine.sources.scaling import SCALING_LAWS
from .angles import COMPASS, DIP, STYLES, azimuth, mechanism, rake
from .parameters import Choice, Number, Parameter, Weighted, yes_or_no

_DEPTH = Number(0, 700)
_MAGNITUDE = Number(3, 10)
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
}
_LAWS = {name: _LAW_LABELS[name] for name in SCALING_LAWS}

_NAME = Parameter("name", tr("Name"), str, tr("Shown in messages, legends and tables."))
_INCLUDE = Parameter(
    "include",
    tr("Include in runs"),
    yes_or_no,
    tr("With no, it makes no earthquakes, and runs list it as left out. Siting counts it still."),
    "yes",
)
_NOTE = Parameter("note", tr("Note"), str, tr("Free text."), advanced=True)
_TECTONIC_TYPE = Parameter(
    "tectonic_type",
    tr("Tectonic type"),
    Choice(
        {"crustal": tr("Crustal"), "interface": tr("Plate interface"), "slab": tr("Intraslab")},
        {"interplate": "interface", "intraslab": "slab", "inslab": "slab"},
    ),
    tr("Picks the ground-motion models."),
    "crustal",
)
_MAGNITUDE_TYPE = Parameter(
    "magnitude_type",
    tr("Magnitude scale"),
    Choice({"Mw": tr("Mw (moment)"), "Mj": tr("Mj (JMA)")}, {"mjma": "Mj"}),
    tr("The scale of this source's magnitudes and b-value."),
    "Mw",
)
_MJ_CONVERSION = Parameter(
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
_MIN_MAGNITUDE = Parameter(
    "min_magnitude", tr("Smallest magnitude"), _MAGNITUDE, tr("Lower edge of the first bin."), "5"
)
_B_VALUE = Parameter(
    "b_value", tr("b-value"), Number(0.1, 3), tr("Gutenberg-Richter slope."), "0.9"
)
_ASPECT_RATIO = Parameter(
    "aspect_ratio",
    tr("Aspect ratio"),
    Number(0.1, 20),
    tr("Length over width of a rupture, until it fills the depth range."),
    "1.5",
    advanced=True,
)
_ACCURACY_LABELS = {
    "accurate": tr("Accurately located"),
    "approximate": tr("Approximately located"),
    "concealed": tr("Concealed"),
    "concealed_simple": tr("Concealed, simple"),
    "concealed_complex": tr("Concealed, complex"),
    "inferred": tr("Inferred"),
    "inferred_simple": tr("Inferred, simple"),
    "inferred_complex": tr("Inferred, complex"),
    "unknown": tr("Unknown"),
}
_ACCURACIES = {k: f"{_ACCURACY_LABELS[k]} (±{m:.0f} m)" for k, m in MAPPING_SIGMA_M.items()}
_DISTRIBUTED = ("model", ("gutenberg_richter", "youngs_coppersmith"))
_BPT = ("occurrence", ("bpt",))

FAULT_FIELDS = (
    _NAME,
    Parameter(
        "dip",
        tr("Dip"),
        DIP,
        tr("Angle from the horizontal; 90 is vertical."),
        unit="°",
        required=True,
        suggested="90",
    ),
    Parameter(
        "dip_direction",
        tr("Dips towards"),
        azimuth,
        tr("Compass letters or an azimuth, to pick the side. Needed unless the dip is 90."),
        offers=tuple(COMPASS[::2]),
    ),
    Parameter(
        "rake",
        tr("Rake"),
        rake,
        tr("Degrees, or reverse (90), normal (-90), dextral (180), sinistral (0)."),
        "0",
        "°",
        offers=("reverse", "normal", "dextral", "sinistral"),
        assumed=True,
    ),
    Parameter("top_km", tr("Top"), _DEPTH, tr("Depth of the top edge."), "2", "km", assumed=True),
    Parameter(
        "bottom_km", tr("Bottom"), _DEPTH, tr("Depth of the bottom edge."), "18", "km", assumed=True
    ),
    Parameter(
        "model",
        tr("Earthquakes"),
        Choice(
            {
                "characteristic": tr("Characteristic: the whole fault"),
                "floating": tr("Floating: one magnitude, anywhere"),
                "gutenberg_richter": tr("Truncated Gutenberg-Richter"),
                "youngs_coppersmith": tr("Youngs & Coppersmith"),
            }
        ),
        tr("All but characteristic float ruptures of the scaling law's size over the fault."),
        "characteristic",
    ),
    Parameter(
        "magnitude",
        tr("Magnitude"),
        _MAGNITUDE,
        tr(
            "The characteristic magnitude, or the largest for gutenberg_richter. "
            "Blank: from the scaling law and the whole fault."
        ),
    ),
    _MAGNITUDE_TYPE,
    Parameter(
        "scaling_law",
        tr("Scaling law"),
        Choice(_LAWS),
        tr("Between rupture size and magnitude."),
        "three_stage",
    ),
    replace(_MIN_MAGNITUDE, applies_if=_DISTRIBUTED),
    replace(_B_VALUE, applies_if=_DISTRIBUTED),
    Parameter(
        "recurrence_years",
        tr("Mean recurrence"),
        Number(0.01, 1e9),
        tr("Of the characteristic event; for gutenberg_richter, of all its events."),
        unit=tr("years"),
    ),
    Parameter(
        "slip_rate_mm_yr",
        tr("Slip rate"),
        Number(0, 300),
        tr("Gives the rate where recurrence_years and annual_rate are blank."),
        unit=tr("mm/yr"),
    ),
    Parameter(
        "annual_rate",
        tr("Annual rate"),
        Number(0, 100),
        tr("One over the mean recurrence; give either."),
        unit=tr("per year"),
    ),
    Parameter(
        "occurrence",
        tr("Occurrence"),
        Choice({"poisson": tr("Poisson"), "bpt": tr("BPT renewal")}),
        tr("With youngs_coppersmith, bpt governs the characteristic events alone."),
        "poisson",
    ),
    Parameter(
        "elapsed_years",
        tr("Since the last event"),
        Number(0, 1e7),
        tr("Counted to the start of the time window. Needed for bpt."),
        unit=tr("years"),
        applies_if=_BPT,
    ),
    Parameter(
        "aperiodicity",
        tr("Aperiodicity"),
        Number(0.01, 2),
        tr("Coefficient of variation of the intervals."),
        "0.24",
        applies_if=_BPT,
    ),
    Parameter(
        "rank",
        tr("Rank"),
        Choice(
            {"primary": tr("Primary"), "secondary": tr("Secondary")},
            {"principal": "primary", "unclassified": ""},
        ),
        tr("For siting, where blank counts as primary. A secondary fault needs no rate."),
    ),
    Parameter(
        "mapping_accuracy",
        tr("Mapping accuracy"),
        Choice(
            _ACCURACIES, {"accurately_located": "accurate", "approximately_located": "approximate"}
        ),
        tr("How far the next surface rupture may be from the line (Petersen et al. 2011)."),
    ),
    Parameter(
        "capable",
        tr("Capable"),
        yes_or_no,
        tr("Whether it can displace the surface. It has no effect on shaking."),
        "yes",
    ),
    _INCLUDE,
    replace(_TECTONIC_TYPE, advanced=True),
    Parameter(
        "trace_is",
        tr("The line is"),
        Choice(
            {"surface": tr("Where the plane meets the surface"), "top_edge": tr("The top edge")}
        ),
        tr("surface prolongs the plane upward to the line; top_edge puts the top right under it."),
        "surface",
        advanced=True,
    ),
    Parameter(
        "slip_method",
        tr("Rate from slip by"),
        Choice(
            {
                "moment": tr("Moment balance"),
                "matsuda1975": tr("Matsuda 1975: D = 0.0794 L"),
                "matsuda1980": tr("Matsuda 1980: D = 0.1 L (recalled)"),
            }
        ),
        tr("The Matsuda relations give the slip of one whole-fault event from the length."),
        "moment",
        advanced=True,
    ),
    Parameter(
        "rigidity_gpa",
        tr("Rigidity"),
        Number(1, 200),
        tr("For the moment balance."),
        "30",
        "GPa",
        advanced=True,
    ),
    _ASPECT_RATIO,
    _MJ_CONVERSION,
    Parameter(
        "rupture_length_km",
        tr("Rupture length"),
        Number(0.1, 3000),
        tr("Of a floating rupture. Blank: from the scaling law."),
        unit="km",
        advanced=True,
    ),
    _NOTE,
)

ZONE_FIELDS = (
    _NAME,
    _TECTONIC_TYPE,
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
    replace(_B_VALUE, assumed=True),
    _MIN_MAGNITUDE,
    Parameter(
        "max_magnitude",
        tr("Largest magnitude"),
        _MAGNITUDE,
        tr("Upper edge of the last bin."),
        required=True,
        suggested="6.8",
    ),
    _MAGNITUDE_TYPE,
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
        Choice({"point": tr("Points"), **_LAWS}),
        tr("Ruptures are rectangles of this law's size about the hypocentre, or points."),
        "three_stage",
    ),
    Parameter("top_km", tr("Top"), _DEPTH, tr("No rupture reaches above this."), "0", "km"),
    Parameter(
        "bottom_km",
        tr("Bottom"),
        _DEPTH,
        tr("No rupture reaches below this. Blank: no limit."),
        unit="km",
    ),
    _INCLUDE,
    _ASPECT_RATIO,
    _MJ_CONVERSION,
    _NOTE,
)

STATUS = Choice({"new": tr("New"), "existing": tr("Existing")})
_STATUS = Parameter("status", tr("Status"), STATUS, tr("For siting. Blank: as the run says."))
SITE_FIELDS = (
    _NAME,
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
    _NOTE,
)
SITE_AREA_FIELDS = (_NAME, _STATUS, _NOTE)

FIELDS = {
    "faults": FAULT_FIELDS,
    "zones": ZONE_FIELDS,
    "sites": SITE_FIELDS,
    "site_areas": SITE_AREA_FIELDS,
}
