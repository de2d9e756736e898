"""The settings of `catalogue`: those that decide its events, and those of the fits."""

from __future__ import annotations

import re
from typing import Any

from ...engine.catalogue.exposure import Period
from ...engine.messages import tr
from ...formats.angles import azimuth
from ...formats.catalogues.scales import conversions
from ...formats.common_fields import MAGNITUDE_TYPE, SLOPE
from ...formats.dates import typed_period, zone_hours
from ...formats.parameters import (
    Choice,
    File,
    Named,
    Number,
    Numbers,
    Parameter,
    Several,
    Weighted,
    plain,
)
from ...formats.regions import typed_region
from ..settings import Section

_MAGNITUDE = Number(-2, 9)
_METHODS = Choice(
    {
        "gardner_knopoff": "Gardner-Knopoff",
        "reasenberg": "Reasenberg",
        "national": tr("National 90-day rule"),
        "none": tr("None"),
    },
    {"gk": "gardner_knopoff", "90_day": "national", "90day": "national"},
)


def _period(text: str) -> Period:
    ends = re.split(r"\s+to\s+|\s*[~〜]\s*|(?<=^\d{4})\s*-\s*(?=\d{4}$)", plain(text))
    start, end = typed_period(ends[0])[0], typed_period(ends[-1])[1]
    if len(ends) > 2 or end <= start:
        raise ValueError(tr("'{text}' is no period. Write like 1926 to 2002.", text=text))
    return start, end


def _completeness(text: str) -> tuple[tuple[float, float], ...]:
    named = Named(_MAGNITUDE, "1885: 6.0; 1926: 5.0", lambda start: typed_period(start)[0])
    steps = sorted(named(re.sub(r",(?=[^:,;]*:)", ";", plain(text))).items())
    if any(later[1] > earlier[1] for earlier, later in zip(steps, steps[1:])):
        raise ValueError(tr("A later magnitude is higher. Give such a time in gaps instead."))
    return tuple(steps)


def _zones(text: str) -> list[float | None]:
    return [zone_hours(part) if part.strip() else None for part in re.split("[;,]", plain(text))]


def _motions(text: str) -> dict[str, Any]:
    return Named(azimuth, "Pacific: 292")(text) if ":" in plain(text) else {"": azimuth(text)}


FILES = Parameter(
    "files",
    tr("Catalogues"),
    File(several=True),
    tr(
        "JMA records, CSV, Excel, NDK, F-net, QuakeML or point layers, or folders of them. "
        "Separate several with semicolons; of an event in two, the first is kept."
    ),
    required=True,
)
READING = (
    Parameter(
        "time_zone",
        tr("Time zone"),
        _zones,
        tr("UTC, JST or +9, for tables that do not say: one for all, or one for each catalogue."),
        offers=("UTC", "JST"),
    ),
    Parameter(
        "magnitude_scale",
        tr("Magnitude scale"),
        MAGNITUDE_TYPE.parse,
        tr("Of the merged catalogue. Blank: Mw with conversions, or else the files' commoner."),
    ),
    Parameter(
        "convert",
        tr("Convert"),
        conversions,
        tr(
            "To that scale, as mb: scordilis2006; Ms: scordilis2006; Mj: takemura1990; "
            "ML: 0.9 M + 0.5; Md: equal. Others are taken as equal, with a warning."
        ),
        offers=("mb: scordilis2006; Ms: scordilis2006", "Mj: takemura1990"),
    ),
    Parameter(
        "decluster",
        tr("Decluster"),
        Weighted(_METHODS),
        tr("gardner_knopoff, reasenberg, national or none. With weights, each is a branch."),
        "gardner_knopoff",
        offers=(*_METHODS.labels, "national (0.5), none (0.5)"),
    ),
    Parameter(
        "period",
        tr("Period"),
        _period,
        tr("Such as 1926 to 2002, or 1997-10-01 to 2016-05-31. Blank: from first to last event."),
    ),
    Parameter(
        "region",
        tr("Region"),
        File(inline=typed_region),
        tr("W,S,E,N, a WKT polygon or a polygon file. It is cut out after declustering."),
        advanced=True,
    ),
    Parameter(
        "gaps",
        tr("Gaps"),
        Several(_period),
        tr("Periods that the catalogue lacks, and that do not count: 1944 to 1945, 1966."),
        advanced=True,
    ),
    Parameter(
        "remove_region",
        tr("Remove in region"),
        File(inline=typed_region),
        tr("With remove_period: the source region of a great earthquake, given as region is."),
        advanced=True,
    ),
    Parameter(
        "remove_period",
        tr("Remove in period"),
        _period,
        tr("Such as 2011-03-11 to 2014-03-10. That time does not count in that region."),
        advanced=True,
    ),
    Parameter(
        "remove_on",
        tr("Remove on branches"),
        Several(_METHODS),
        tr("The methods of decluster with which that removal goes. Blank: all."),
        advanced=True,
    ),
    Parameter(
        "file_weights",
        tr("Weights of catalogues"),
        Numbers(Number(0, 1, above_low=True)),
        tr("One for each makes them alternative branches, and they are not merged."),
        advanced=True,
    ),
    Parameter(
        "duplicates",
        tr("Duplicates within"),
        Numbers(Number(0, 5000, above_low=True), 3),
        tr("Seconds, km and magnitude units within which events of two catalogues are one."),
        "60, 100, 1",
        advanced=True,
    ),
    Parameter(
        "date_order",
        tr("Dates that end in the year"),
        Choice(
            {
                "auto": tr("As the dates show"),
                "day_first": tr("Day first"),
                "month_first": tr("Month first"),
            }
        ),
        tr("How to read 03/04/2011. With auto, a table that leaves it open is refused."),
        "auto",
        advanced=True,
    ),
    Parameter(
        "depth_sign",
        tr("Depths in tables"),
        Choice({"auto": tr("As most are"), "down": tr("Positive down"), "up": tr("Negative down")}),
        tr("Which sign is below the surface."),
        "auto",
        advanced=True,
    ),
    Parameter(
        "foreshock_share",
        tr("Foreshock window"),
        Number(0, 1),
        tr("For Gardner-Knopoff, as a share of the window after an event."),
        "1",
        advanced=True,
    ),
    Parameter(
        "effective_magnitude",
        tr("Effective magnitude"),
        _MAGNITUDE,
        tr("For Reasenberg, where the catalogue is complete. Blank: its fullest bin of 0.1."),
        advanced=True,
    ),
    Parameter(
        "crust_km",
        tr("Crust down to"),
        Number(0, 700),
        tr("The deepest crustal event."),
        "25",
        "km",
        advanced=True,
    ),
    Parameter(
        "plate",
        tr("Plate file"),
        File(),
        tr("Depths in km as contours, points or a raster, beside the plates of the study."),
        advanced=True,
    ),
    Parameter(
        "plate_motion",
        tr("Plate motion"),
        _motions,
        tr("Where it subducts to: 292, or by name as Pacific: 292. Blank: down the dip."),
        advanced=True,
    ),
    Parameter(
        "interface_km",
        tr("Interplate within"),
        Number(0, 100),
        tr("Above or below the plate's top."),
        "10",
        "km",
        advanced=True,
    ),
    Parameter(
        "kagan_angle",
        tr("Largest Kagan angle"),
        Number(0, 120),
        tr("Between an interplate event's mechanism, if it has one, and a thrust on the plate."),
        "30",
        "°",
        advanced=True,
    ),
)
FITTING = (
    Parameter(
        "mc",
        tr("Mc"),
        Weighted(_MAGNITUDE),
        tr(
            "The lowest bin's centre. With weights, each is a branch: 2 (0.5), 3 (0.5). Blank: "
            "the lowest in completeness, or else by maximum curvature."
        ),
    ),
    Parameter(
        "completeness",
        tr("Complete since"),
        _completeness,
        tr("From which year each magnitude is complete: 1885: 6.0; 1926: 5.0. Blank: throughout."),
    ),
    Parameter(
        "method",
        tr("Fit by"),
        Choice(
            {
                "auto": tr("Utsu, or Weichert for unequal periods"),
                "utsu": "Utsu",
                "utsu_binned": tr("Utsu, exact for bins"),
                "weichert": "Weichert",
            }
        ),
        tr("Utsu takes only the period in which Mc is complete."),
        "auto",
    ),
    Parameter(
        "grid_weight",
        tr("Weight of the grid"),
        Number(0, 1),
        tr("Above 0, each zone gets a smoothed grid as its alternative. The papers use 0.5."),
        "0",
        offers=("0", "0.5", "1"),
    ),
    Parameter(
        "fixed_b_value",
        tr("Fixed b-value"),
        SLOPE,
        tr("To fit the rate alone, as the national map does with 0.9."),
        advanced=True,
    ),
    Parameter(
        "magnitude_bin",
        tr("Magnitude bin"),
        Number(0.01, 0.5),
        tr("No finer than the catalogue's rounding."),
        "0.1",
        advanced=True,
    ),
    Parameter(
        "fewest_events",
        tr("Fewest events"),
        Number(2, 10_000, whole=True),
        tr("With fewer, a zone gets a warning and no number."),
        "25",
        advanced=True,
    ),
    Parameter(
        "correlation_km",
        tr("Correlation distance"),
        Number(1, 300),
        tr("Of the smoothing: √2 times its standard deviation."),
        "25",
        "km",
        advanced=True,
    ),
    Parameter(
        "cell_degrees",
        tr("Grid cell"),
        Number(0.01, 2),
        tr("Of the smoothing."),
        "0.1",
        "°",
        advanced=True,
    ),
)
SECTION = Section("catalogue.", FITTING, (FILES, *READING))
