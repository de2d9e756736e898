"""The chosen fault of a study, as one earthquake."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

from ...engine.geometry.curved import Solid
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ...engine.sources.earthquake import Earthquake
from ...engine.sources.fault import Fault
from ...formats.fault_fields import SMALL_EVENT_FIELDS
from ...formats.fault_records import RATES
from ...formats.fault_zone_records import Member
from ...formats.fields import FIELDS
from ...formats.national.records import Switches
from ...formats.parameters import as_text, keyword
from ...formats.source_records import SourceReader, located
from ...formats.study import Study
from ..hazard.model import Model
from ..hazard.model_parameters import exclusive_of
from ..wording import listed

_SET_ASIDE = [*RATES, "occurrence", "elapsed_years", "quiet_years", "aperiodicity", "rank"]
_SET_ASIDE += ["count_probabilities", "count_years", "fault_zone", "shakes"]
_SET_ASIDE += [field.name for field in SMALL_EVENT_FIELDS]


def faults_of(reader: SourceReader) -> list[Member]:
    return [each for each in reader.members if each.layer in ("faults", "segments", "surfaces")]


def only_fault(study: Study, name: str) -> Study:
    """With its sites, and no other source. Whether and how often the fault breaks is set aside."""
    reader = SourceReader(study.layers, exclusive_of(study.settings))
    named = faults_of(reader)
    chosen = [member for member in named if name in ("", member.name)]
    if len(chosen) != 1:
        if not named:
            message = tr("A scenario needs a fault. Draw one.")
        elif name and chosen:
            message = tr("Several faults are called '{name}'. Rename the one to use.", name=name)
        else:
            message = tr("Set fault to one of: {names}.", names=listed((m.name for m in named), 12))
        raise InputError(message, tr("Fault '{name}'", name=name) if name else tr("Settings"))
    (member,), notes = chosen, list(study.notes)
    try:
        when, feature = reader.likeliest(member, _SET_ASIDE)
    except ValueError as error:
        raise InputError(located([Problem(str(error))], *member)) from None
    if when:
        branches = "; ".join(f"{node}: {branch}" for node, branch in sorted(when))
        notes.append(
            warning(tr("Its likeliest branches are used: {on}.", on=branches), member.name)
        )
    feature.values["name"] = member.name
    if keyword(as_text(feature.values.get("model"))) != "tabulated":
        feature.values["annual_rate"] = 1e-3
    kept = ("sites", "site_areas", "plates")
    layers = {key: study.layers[key] if key in kept else [] for key in FIELDS}
    return replace(study, layers=layers | {member.read_as: [feature]}, notes=notes)


def complete(settings: dict[str, Any]) -> dict[str, Any]:
    of_motion = {"aftershocks": "none", "min_mw": None, "distance_limits": None, "simulated": None}
    given = [name for name, off in of_motion.items() if settings[name] and settings[name] != off]
    message = tr("A scenario does not use {names}.", names=listed(given))
    notes = [warning(message, tr("Settings"))] * bool(given)
    return settings | dict.fromkeys(("exclusive", *Switches._fields)) | of_motion | {"notes": notes}


def earthquake_of(
    fault: Fault, magnitude: float | None, position: tuple[float, float] | None
) -> Earthquake:
    return Earthquake(
        **{field.name: getattr(fault, field.name) for field in fields(Fault)}
        | {
            "model": "floating",
            "magnitude": magnitude or fault.main_magnitude,
            "breaks_whole": not (fault.floats or position),
            "rupture_length_km": None if magnitude else fault.rupture_length_km,
        },
        position=position or (0.5, 0.5),
    )


def size_cautions(earthquake: Earthquake) -> Iterator[Problem]:
    """For a magnitude that was given."""
    excess = earthquake.mw - earthquake.whole_fault_mw
    if excess > 0.5 or (excess < -0.5 and not earthquake.floats):
        message = tr(
            "Mw {mw:.1f} breaks the whole fault, whose size implies {implied:.1f}. For a part of "
            "it, give a position."
        )
        yield warning(message.format(mw=earthquake.mw, implied=earthquake.whole_fault_mw))


def as_earthquake(model: Model) -> Model:
    (fault,), settings = model.specs, model.settings
    if not isinstance(fault, Fault):
        raise TypeError(fault.name)
    position, asperities = settings["position"], settings["asperities"] or ()
    where = tr("Fault '{name}'", name=fault.name)
    if isinstance(fault.plane, Solid) and (position or asperities):
        raise InputError(
            tr("Its shape can only break whole. Clear position and asperities."), where
        )
    earthquake = earthquake_of(fault, settings["magnitude"], position)
    earthquake = replace(earthquake, asperities=asperities)
    if asperities:
        inside = earthquake.cells()[2]
        if not inside.any(axis=1).all() or inside.sum(axis=0).max() > 1:
            message = tr(
                "An asperity overlaps another, or holds no cell of the rupture. The fault is "
                "{length:.1f} by {width:.1f} km."
            )
            plane = fault.plane
            raise InputError(message.format(length=plane.length_km, width=plane.width_km), where)
    return replace(model, specs=[earthquake])
