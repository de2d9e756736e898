"""The fields of the layers that hold the national model."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date

from ...engine.ground_motion import japan
from ...engine.messages import tr
from .. import common_fields as common
from ..common_fields import DEPTH, MAGNITUDE, NAME, NOTE
from ..parameters import Choice, Named, Number, Numbers, Parameter, Several, Weighted, plain

# Not translated: they name files.
CATEGORIES = {"PLE": "I great subduction", "PSE": "II other subduction", "LND": "III shallow"}
UNREAD = "unread"  # the process of a row that stands for what the import could not read
WITH = " with "  # in printed_for, before the linked ruptures that took a share


def iso_date(text: str) -> date:
    try:
        year, month, day = map(int, re.split(r"[-/.]", plain(text)))
        return date(year if year > 999 else 0, month, day)
    except ValueError:
        raise ValueError(tr("'{text}' is no date. Write it like 2024-01-31.", text=text)) from None


def _earthquake_code(text: str) -> str:
    if not re.fullmatch(r"(PLE|PSE|LND)_\w+", text):
        raise ValueError(
            tr("'{text}' is no earthquake code. Begin it with PLE_, PSE_ or LND_.", text=text)
        )
    return text


_CODE = Parameter("code", tr("Code"), str, tr("By which others refer to it."))
_INCLUDE = replace(common.INCLUDE, help=tr("With no, runs list it as left out."))
_MAGNITUDE_TYPE = replace(common.MAGNITUDE_TYPE, help=tr("Of its magnitudes."))
_ABOUT = (
    Parameter(
        "earthquake_code",
        tr("Earthquake code"),
        _earthquake_code,
        tr("NIED's. PLE, PSE or LND is the category, which picks the scatter and the intensity."),
        required=True,
        suggested="LND_A98F",
        advanced=True,
    ),
    Parameter(
        "reported_as",
        tr("Reported as"),
        str,
        tr("The fault zone or group whose curve it is part of. Blank: its name."),
        advanced=True,
    ),
    replace(common.TECTONIC_TYPE, help=tr("For the median of ground motion."), advanced=True),
    replace(common.MJ_CONVERSION, default="takemura1990"),
    Parameter(
        "anomaly",
        tr("Anomalous intensity"),
        Choice(
            {
                japan.PACIFIC: tr("Pacific plate: the north-east term"),
                japan.KYUSHU: tr("Philippine Sea plate: the south-west term"),
                japan.SHIKOKU: tr("Philippine Sea plate: no term"),
            }
        ),
        tr("For ruptures deeper than 30 km."),
        advanced=True,
    ),
    Parameter(
        "rake",
        tr("Rake"),
        Number(-180, 180),
        tr("Not in NIED's files, and not used by the national map's models."),
        "90",
        "°",
        advanced=True,
    ),
    replace(NOTE, advanced=False),
)
_TIMED = "process", ("poisson", "bpt", "mixed", "none")
_RENEWS = "process", ("bpt", "mixed")
_EACH = tr("One value, or one for each line.")
SOURCE_FIELDS = (
    NAME,
    _INCLUDE,
    Parameter(
        "process",
        tr("Occurrence"),
        Choice(
            {
                "poisson": tr("Poisson"),
                "bpt": tr("BPT renewal"),
                "mixed": tr("The mean of both"),
                "linked": tr("Linked: a share of its segments' probabilities"),
                "joined": tr("Joined: both segments break, and together"),
                "rates": tr("A rate for each magnitude"),
                "none": tr("Events with faint traces only"),
                UNREAD: tr("Missing or unreadable in J-SHIS's files"),
            }
        ),
        tr("But for Poisson and rates, there is at most one event in the window."),
        "poisson",
    ),
    Parameter(
        "interval_years",
        tr("Mean interval"),
        Number(1, 1e8),
        tr("Of a segment, whether it breaks alone or not."),
        unit=tr("years"),
        applies_if=_TIMED,
    ),
    Parameter(
        "elapsed_years",
        tr("Since the last event"),
        Number(0, 1e7),
        tr("At the epoch."),
        unit=tr("years"),
        applies_if=_RENEWS,
    ),
    Parameter(
        "aperiodicity", tr("Aperiodicity"), Number(0.01, 5), tr("Of BPT."), applies_if=_RENEWS
    ),
    Parameter(
        "segments",
        tr("Segments"),
        Several(str),
        tr("Their codes, with commas."),
        applies_if=("process", ("linked", "joined")),
    ),
    Parameter(
        "link_probability",
        tr("Chance of linking"),
        Number(0, 1),
        tr("If both segments break in the window."),
        applies_if=("process", ("joined",)),
    ),
    Parameter(
        "magnitudes",
        tr("Magnitudes"),
        Weighted(MAGNITUDE),
        tr("One, or several with their chances: 6.8 (0.5), 8 (0.5). Blank for point clouds."),
        applies_if=("planes", ("together", "any")),
    ),
    Parameter(
        "line_magnitudes",
        tr("Magnitudes"),
        Numbers(MAGNITUDE),
        _EACH,
        applies_if=("planes", ("models",)),
    ),
    replace(common.MAGNITUDE_RATES, applies_if=("process", ("rates",))),
    _MAGNITUDE_TYPE,
    Parameter(
        "planes",
        tr("Its planes are"),
        Choice(
            {
                "together": tr("Broken all together"),
                "any": tr("Places, all equally likely"),
                "models": tr("Alternative models, weighted by magnitude"),
            }
        ),
        tr("Each piece of a line is the top edge of a plane."),
        "together",
    ),
    Parameter("top_km", tr("Top"), Numbers(DEPTH), _EACH, unit="km"),
    Parameter("width_km", tr("Width"), Numbers(Number(0.01, 2000)), _EACH, unit="km"),
    Parameter("dip", tr("Dip"), Numbers(Number(0, 90)), _EACH, unit="°"),
    Parameter(
        "dip_direction",
        tr("Dip direction"),
        Numbers(Number(0, 360)),
        tr("An azimuth, which only picks the side.") + " " + _EACH,
        unit="°",
    ),
    Parameter(
        "patterns",
        tr("Patterns"),
        Weighted(str),
        tr("Which of its clouds break, by code: A (0.4), B+C (0.6). Blank: one, by magnitude."),
        advanced=True,
    ),
    Parameter(
        "largest_past_magnitude",
        tr("Largest past magnitude"),
        MAGNITUDE,
        tr("Where alternatives are weighted by magnitude, larger ones get 1/50 of their weight."),
        advanced=True,
    ),
    Parameter(
        "faint_magnitudes",
        tr("Faint traces: Mj"),
        Numbers(MAGNITUDE, 2),
        tr("The smallest and largest of further Poisson events, which break all its planes."),
        advanced=True,
    ),
    Parameter(
        "faint_share",
        tr("Faint traces: number"),
        Number(0, 100, above_low=True),
        tr("In one mean interval."),
        "0.5",
        advanced=True,
    ),
    replace(common.B_VALUE, name="faint_b_value", label=tr("Faint traces: b"), advanced=True),
    replace(_CODE, advanced=True),
    Parameter("epoch", tr("Epoch"), iso_date, tr("To which elapsed_years count."), advanced=True),
    Parameter(
        "printed",
        tr("Printed probabilities"),
        Named(Number(0, 1), "30: 0.1; 50: 0.2", Number(0, 1e5)),
        tr("NIED's, by window. They hold until the timing or the date is changed."),
        advanced=True,
    ),
    Parameter(
        "printed_for",
        tr("Printed for"),
        str,
        tr("The timing for which they were printed. Leave it as it is."),
        advanced=True,
    ),
    *_ABOUT,
)
CLOUD_FIELDS = (
    NAME,
    _CODE,
    Parameter(
        "source", tr("Source"), str, tr("The code of the source that it serves."), required=True
    ),
    Parameter(
        "magnitude", tr("Magnitude"), MAGNITUDE, tr("On that source's scale."), required=True
    ),
    Parameter(
        "depth_km",
        tr("Representative depth"),
        DEPTH,
        tr("For the ground-motion models. Each point's own depth is its Z."),
        unit="km",
        required=True,
    ),
    NOTE,
)
_BY_CELL = tr("One value, or one for each cell, whose depth is its Z.")
GRID_FIELDS = (
    NAME,
    _INCLUDE,
    Parameter(
        "max_magnitude",
        tr("Largest magnitude"),
        MAGNITUDE,
        tr("Magnitudes are a tenth apart, both ends included."),
        required=True,
    ),
    replace(common.MIN_MAGNITUDE, help=tr("The first of them.")),
    common.B_VALUE,
    _MAGNITUDE_TYPE,
    Parameter(
        "rupture",
        tr("Ruptures are"),
        Choice({"point": tr("Points"), "disc": tr("Discs of 10^(M - 4) km²")}),
        tr("Centred on the cell."),
        "point",
    ),
    Parameter(
        "rate_factor",
        tr("Factor on the rates"),
        Number(0, 1e3, above_low=True),
        tr("Of all cells."),
        "1",
    ),
    Parameter(
        "annual_rates",
        tr("Annual rates"),
        Numbers(Number(0, 1e3)),
        tr("Of all its magnitudes together.") + " " + _BY_CELL,
        required=True,
        advanced=True,
    ),
    Parameter("strike", tr("Strike"), Numbers(Number(-720, 720)), _BY_CELL, "0", advanced=True),
    Parameter("dip", tr("Dip"), Numbers(Number(0, 180)), _BY_CELL, "0", advanced=True),
    *_ABOUT,
)
NATIONAL_FIELDS = {
    "national_sources": SOURCE_FIELDS,
    "national_clouds": CLOUD_FIELDS,
    "national_grids": GRID_FIELDS,
    "national_zones": (NAME, NOTE),
}


def timing_text(values: dict[str, object]) -> str:
    """What printed probabilities rest on, from parsed values."""
    names = ("process", "epoch", "interval_years", "elapsed_years", "aperiodicity")
    parts = [values.get(name) for name in names] + list(values.get("segments") or ())  # type: ignore[call-overload]
    return " ".join(f"{x:.10g}" if isinstance(x, float) else str(x) for x in parts if x is not None)
