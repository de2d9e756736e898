"""The fields of segments, and of the fault zones that they make up."""

from __future__ import annotations

from dataclasses import replace

from ..engine.messages import tr
from .common_fields import LAWS, NAME
from .fault_fields import FAULT_FIELDS, MEMBERSHIP, SMALL_EVENT_FIELDS
from .parameters import Choice, Number, Parameter, Several, Weighted

# A segment breaks whole, with one magnitude.
_OF_OTHER_MODELS = ["model", "magnitude_rates", "magnitude_sigma", "max_magnitude", "hypocentre"]
_OF_OTHER_MODELS += ["rupture_length_km", "breaks_whole", "area_sigma", "centre_depths_km"]
_OF_OTHER_MODELS += ["min_magnitude", "b_value"]
# The segments of a zone cannot differ in these.
OF_WHOLE_ZONE: tuple[str, ...] = (
    "include",
    "tectonic_type",
    "plate",
    "model_set",
    "branch",
    "category",
)
OF_WHOLE_ZONE += ("tsunami", "slip_file", "shakes")
_ALL = [field for field in FAULT_FIELDS[1:] if field.name not in _OF_OTHER_MODELS]
_BLANK = {"default": "", "suggested": "", "required": False, "assumed": False, "applies_if": None}
SEGMENT_FIELDS = (
    NAME,
    *MEMBERSHIP,
    *(replace(field, **_BLANK) for field in _ALL if field.name not in OF_WHOLE_ZONE),  # type: ignore[arg-type]
)
LINKAGE_FIELDS = (
    Parameter(
        "linkage",
        tr("Linkage"),
        Choice(
            {
                "allocation": tr("Allocation of probabilities (national map)"),
                "nucleation": tr("Likelihood: ruptures start and spread (reconstructed)"),
                "joining": tr("Likelihood: broken neighbours join (reconstructed)"),
                "historical": tr("Historical patterns"),
            }
        ),
        tr("How segments break together. With nucleation they break more often than they say."),
        "allocation",
    ),
    Parameter(
        "link_probability",
        tr("Chance of linking"),
        Number(0, 1),
        tr("That a rupture crosses a boundary between segments."),
        "0.5",
        applies_if=("linkage", ("nucleation", "joining")),
    ),
    Parameter(
        "links",
        tr("Linked ruptures"),
        Several(str),
        tr("By the segments' order: 1+2, 2+3, 1-3. Blank: every run of neighbours."),
        applies_if=("linkage", ("allocation",)),
    ),
    Parameter(
        "patterns",
        tr("Patterns"),
        Weighted(str),
        tr(
            "What breaks when the zone does, with weights: 1-3 (0.4), 1+2|3 (0.6). How often it "
            "does is the zone's own recurrence."
        ),
        applies_if=("linkage", ("historical",)),
    ),
    Parameter(
        "linked_magnitude",
        tr("Linked magnitude from"),
        Choice({"total_size": tr("The total size"), "summed_moments": tr("The summed moments")}),
        tr("The scaling law applied to all the segments together, or to each."),
        "total_size",
    ),
    Parameter(
        "linked_scaling_law",
        tr("Law for linked ruptures"),
        Choice(LAWS),
        tr("Blank: that of the segments."),
        advanced=True,
    ),
)
_OF_ONE_SEGMENT = ("magnitude", *(field.name for field in SMALL_EVENT_FIELDS))
FAULT_ZONE_FIELDS = (
    NAME,
    *LINKAGE_FIELDS,
    *(replace(field, required=False) for field in _ALL if field.name not in _OF_ONE_SEGMENT),
)
