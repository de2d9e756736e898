"""The fields of faults, and of faults given as surfaces in three dimensions."""

from __future__ import annotations

from dataclasses import replace

from ..engine.displacement.petersen2011 import MAPPING_SIGMA_M
from ..engine.ground_motion import openquake
from ..engine.messages import tr
from .angles import COMPASS, DIP, azimuth, rake
from .common_fields import (
    ASPECT_RATIO,
    B_VALUE,
    DEPTH,
    INCLUDE,
    LAWS,
    MAGNITUDE,
    MAGNITUDE_RATES,
    MAGNITUDE_TYPE,
    MIN_MAGNITUDE,
    MJ_CONVERSION,
    NAME,
    NOTE,
    PLATE_SURFACE,
    SETTING,
    TECTONIC_TYPE,
)
from .parameters import Choice, File, Number, Numbers, Parameter, yes_or_no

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
_RANGED = ("model", (*_DISTRIBUTED[1], "normal"))
_NORMAL = ("model", ("normal",))
_COUNTS = ("occurrence", ("counts",))
_BPT = ("occurrence", ("bpt",))

TSUNAMI_FIELDS = (
    Parameter(
        "tsunami",
        tr("Tsunami"),
        Choice(
            {
                "none": tr("None"),
                "uniform": tr("Uniform slip"),
                "characterised": tr("Characterised slip"),
                "imported": tr("Imported slip"),
            }
        ),
        tr("How it slips, if it makes waves. Characterised slip has a zone of twice the mean."),
        "none",
        advanced=True,
    ),
    Parameter(
        "slip_file",
        tr("Slip file"),
        File(),
        tr("A table of subfaults, or a UCSB model. A relative path starts at the study's folder."),
        advanced=True,
        applies_if=("tsunami", ("imported",)),
    ),
    Parameter(
        "shakes",
        tr("Shakes the ground"),
        yes_or_no,
        tr("With no, it is a far source that only makes waves."),
        "yes",
        advanced=True,
    ),
)
SMALL_EVENT_FIELDS = (
    Parameter(
        "small_max_magnitude",
        tr("Smaller events up to"),
        MAGNITUDE,
        tr("Adds floating events, of which the largest come as often as the characteristic one."),
        advanced=True,
    ),
    replace(
        MIN_MAGNITUDE, name="small_min_magnitude", label=tr("Smaller events from"), advanced=True
    ),
    replace(B_VALUE, name="small_b_value", label=tr("Their b-value"), default="1", advanced=True),
)
FAULT_FIELDS = (
    NAME,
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
    Parameter("top_km", tr("Top"), DEPTH, tr("Depth of the top edge."), "2", "km", assumed=True),
    Parameter(
        "bottom_km", tr("Bottom"), DEPTH, tr("Depth of the bottom edge."), "18", "km", assumed=True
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
                "normal": tr("Truncated normal"),
                "tabulated": tr("A table of magnitudes and rates"),
            }
        ),
        tr("All but characteristic float ruptures of the scaling law's size over the fault."),
        "characteristic",
    ),
    Parameter(
        "magnitude",
        tr("Magnitude"),
        MAGNITUDE,
        tr(
            "The characteristic magnitude, or the largest for gutenberg_richter. "
            "Blank: from the scaling law and the whole fault."
        ),
    ),
    MAGNITUDE_TYPE,
    Parameter(
        "scaling_law",
        tr("Scaling law"),
        Choice(LAWS, prefixes=(openquake.PREFIX,)),
        tr("Between rupture size and magnitude."),
        "three_stage",
    ),
    replace(MAGNITUDE_RATES, applies_if=("model", ("tabulated",))),
    Parameter(
        "magnitude_sigma",
        tr("Deviation of magnitude"),
        Number(0.01, 2),
        tr("Of the normal model, whose mean is the magnitude."),
        "0.25",
        applies_if=_NORMAL,
    ),
    Parameter(
        "max_magnitude",
        tr("Largest magnitude"),
        MAGNITUDE,
        tr("Where the normal model is cut. Blank: two deviations above the mean."),
        applies_if=_NORMAL,
    ),
    replace(MIN_MAGNITUDE, applies_if=_RANGED),
    replace(B_VALUE, applies_if=_DISTRIBUTED),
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
        "event_years",
        tr("Years of past events"),
        Numbers(Number(-1e7, 1e4)),
        tr(
            "Such as 1707.8, 1855, 1946. They give the recurrence, and any aperiodicity left blank."
        ),
    ),
    Parameter(
        "occurrence",
        tr("Occurrence"),
        Choice({"poisson": tr("Poisson"), "bpt": tr("BPT renewal"), "counts": tr("Given counts")}),
        tr("With youngs_coppersmith, bpt governs the characteristic events alone."),
        "poisson",
    ),
    Parameter(
        "elapsed_years",
        tr("Since the last event"),
        Number(0, 1e7),
        tr("Counted to the start of the time window. For bpt, give this or quiet_years."),
        unit=tr("years"),
        applies_if=_BPT,
    ),
    Parameter(
        "quiet_years",
        tr("Or at least"),
        Number(0, 1e7),
        tr(
            "If the last event is unknown: for how long there has been none, or 0 (Field & Jordan)."
        ),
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
        "count_probabilities",
        tr("Chances of 0, 1, 2 … events"),
        Numbers(Number(0, 1)),
        tr("They add up to 1, and replace the rate."),
        applies_if=_COUNTS,
    ),
    Parameter(
        "count_years",
        tr("Counted over"),
        Number(0, 100_000, above_low=True),
        tr("The only time window for which the counts hold."),
        unit=tr("years"),
        applies_if=_COUNTS,
    ),
    *SMALL_EVENT_FIELDS,
    Parameter(
        "area_top_km",
        tr("Area counts from"),
        DEPTH,
        tr("For the scaling law, if the rupture reaches above what radiates. Blank: the top."),
        unit="km",
        advanced=True,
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
    INCLUDE,
    replace(TECTONIC_TYPE, advanced=True),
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
    ASPECT_RATIO,
    MJ_CONVERSION,
    Parameter(
        "rupture_length_km",
        tr("Rupture length"),
        Number(0.1, 3000),
        tr("Of a floating rupture. Blank: from the scaling law."),
        unit="km",
        advanced=True,
    ),
    Parameter(
        "breaks_whole",
        tr("Always breaks whole"),
        yes_or_no,
        tr("Every magnitude breaks all of it, and nothing floats."),
        "no",
        advanced=True,
    ),
    Parameter(
        "area_sigma",
        tr("Scatter of rupture area"),
        Number(0, 1),
        tr("Deviation of log10 of a floating rupture's area, cut at two deviations."),
        "0",
        advanced=True,
    ),
    Parameter(
        "centre_depths_km",
        tr("Depths of rupture centres"),
        Numbers(DEPTH, 3),
        tr("Top, peak and bottom of a triangle that weights floating ruptures. Blank: uniform."),
        unit="km",
        advanced=True,
    ),
    Parameter(
        "hypocentre",
        tr("Hypocentre"),
        Numbers(Number(-360, 700), 3),
        tr("Longitude, latitude and depth in km, for a whole rupture. Blank: its centre."),
        advanced=True,
    ),
    *TSUNAMI_FIELDS,
    *SETTING,
    NOTE,
)

GEOMETRY = ("dip", "dip_direction", "top_km", "bottom_km", "trace_is")
_OF_TRACES = (*GEOMETRY, "area_top_km", "rank", "mapping_accuracy", "capable")
_ON_PLATE = ("shape", ("on_plate",))
MEMBERSHIP = (
    Parameter(
        "fault_zone",
        tr("Fault zone"),
        str,
        tr("The name of the zone that it is a segment of. That fills in what is blank here."),
    ),
    Parameter(
        "order",
        tr("Order"),
        Number(),
        tr("Its place along the fault zone, counted from either end."),
    ),
)
SURFACE_FIELDS = (
    NAME,
    Parameter(
        "shape",
        tr("The lines are"),
        Choice(
            {
                "edges": tr("Edges along strike, from the top one down"),
                "planes": tr("Planes, four corners each"),
                "points": tr("Points on the surface"),
                "on_plate": tr("The outline of a region of a plate"),
            }
        ),
        tr("Corners run along the top and back along the bottom. Only edges let ruptures float."),
        "edges",
    ),
    Parameter(
        "depths_km",
        tr("Depths of the lines"),
        Numbers(DEPTH),
        tr("One for each line. Blank: the Z of each vertex is its depth in km."),
        unit="km",
        applies_if=("shape", ("edges", "planes", "points")),
    ),
    replace(PLATE_SURFACE, applies_if=_ON_PLATE),
    Parameter(
        "top_km",
        tr("Top"),
        DEPTH,
        tr("Shallower parts are left out."),
        unit="km",
        applies_if=_ON_PLATE,
    ),
    Parameter(
        "bottom_km",
        tr("Bottom"),
        DEPTH,
        tr("Deeper parts are left out."),
        unit="km",
        applies_if=_ON_PLATE,
    ),
    *(field for field in FAULT_FIELDS[1:] if field.name not in _OF_TRACES),
    *(replace(field, advanced=True) for field in MEMBERSHIP),
)
