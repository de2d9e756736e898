"""The settings that act on the national model alone."""

from __future__ import annotations

import re

from ...engine.messages import tr
from ...formats.national.fields import iso_date
from ...formats.national.gaps import LEAVE_OUT
from ...formats.parameters import Choice, Number, Parameter, yes_or_no


def _edition(text: str) -> str:
    if not re.fullmatch(r"Y\d{4}-(AVR|MAX)", text):
        raise ValueError(tr("Write it like Y2017-AVR or Y2017-MAX."))
    return text


NATIONAL_SETTINGS = (
    Parameter(
        "date",
        tr("Probabilities as of"),
        iso_date,
        tr("For the national model, such as 2027-01-01. Blank: as NIED prints them."),
    ),
    Parameter(
        "faint_min_mj",
        tr("Faint traces down to Mj"),
        Number(5, 8),
        tr("For the national model: extends the line of such events, as to 6.5, adding to them."),
        offers=("", "6.5"),
    ),
    Parameter(
        "fault_tops",
        tr("Tops of major faults"),
        Choice({"published": tr("As published"), "surface": tr("At 0 km")}),
        tr("For the national model. surface prolongs each plane up its dip."),
        "published",
    ),
    Parameter(
        "linked_segments",
        tr("Segments break together"),
        yes_or_no,
        tr("For the national model's faults. With no, each segment keeps its whole probability."),
        "yes",
    ),
    Parameter(
        "alternative_weights",
        tr("Models of great earthquakes"),
        Choice({"published": tr("By their patterns"), "magnitude": tr("Weighted by magnitude")}),
        tr("For the national model. magnitude takes one cloud at a time, by Gutenberg-Richter."),
        "published",
    ),
    LEAVE_OUT,
    Parameter(
        "national_model",
        tr("Edition and case"),
        _edition,
        tr("The import sets it. It labels results, and changes none."),
        advanced=True,
    ),
)
