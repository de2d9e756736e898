"""What a folder of J-SHIS files lacks or holds unread. A partial national model is no result.

Each gap is a row of the national sources, so that it goes with every copy of the study.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, warning
from ..gis import Feature
from ..parameters import Parameter, Several, as_text, keyword, plain
from ..versions import is_included
from .fields import UNREAD

LAYER = "national_sources"
LEAVE_OUT = Parameter(
    "leave_out",
    tr("Leave out of the national model"),
    Several(str),
    tr(
        "The names of J-SHIS files or sources that are missing or cannot be read, with commas. "
        "The hazard is then too low, and the results say so."
    ),
    advanced=True,
)

# Those whose loss costs most, and whose codes say little to a reader.
_IN_WORDS = {
    "ANNKI": tr("Nankai Trough"),
    "ASGMI": tr("Sagami Trough"),
    "A98F": tr("major active fault zones"),
}


class PartialModel(InputError):
    def __init__(self, problems: list[Problem], reasons: dict[str, str]) -> None:
        super().__init__(problems)
        self.reasons = reasons  # by the name that leaves each out


def as_row(name: str, reason: str) -> Feature:
    return Feature(None, {"name": name.replace(",", ""), "process": UNREAD, "note": reason})


def is_gap(feature: Feature) -> bool:
    return keyword(as_text(feature.values.get("process"))) == UNREAD


def _name(feature: Feature) -> str:
    return as_text(feature.values.get("name"))


def described(name: str) -> str:
    return next((f"{name} ({words})" for code, words in _IN_WORDS.items() if code in name), name)


def _key(name: str) -> str:
    return plain(name).casefold().removesuffix(".csv")


def gaps_of(layers: Mapping[str, list[Feature]], leave_out: Collection[str] = ()) -> list[Feature]:
    """Those that `leave_out` names come switched off."""
    chosen = set(map(_key, leave_out))
    return [
        replace(gap, values=gap.values | {"include": "no"}) if _key(_name(gap)) in chosen else gap
        for gap in filter(is_gap, layers.get(LAYER, []))
    ]


def partial_notice(layers: Mapping[str, list[Feature]]) -> list[str]:
    """For a run that has passed its checks, and so has left out every gap."""
    names = ", ".join(described(_name(gap)) for gap in gaps_of(layers))
    message = tr("The national model is partial, and the hazard too low. Left out: {names}.")
    return [message.format(names=names)] if names else []


def stored_names(settings: Mapping[str, str]) -> list[str]:
    return [name.strip() for name in settings.get(LEAVE_OUT.name, "").split(",") if name.strip()]


def _open(gaps: list[Feature]) -> list[Feature]:
    return list(filter(is_included, gaps))


def problems_of(layers: Mapping[str, list[Feature]], leave_out: Collection[str]) -> list[Problem]:
    gaps = gaps_of(layers, leave_out)
    problems = [
        Problem(
            as_text(gap.values.get("note")), described(_name(gap)), layer=LAYER, feature_id=gap.id
        )
        for gap in _open(gaps)
    ]
    if problems:
        message = tr(
            "A partial national model is no result. Mend the files. Only if you accept a hazard "
            "that is too low, name what to go without in leave_out: {names}"
        )
        problems.append(Problem(message.format(names=", ".join(map(_name, _open(gaps))))))
    else:
        problems += map(warning, partial_notice(layers))
    known = {_key(_name(gap)) for gap in gaps}
    if idle := [name for name in leave_out if _key(name) not in known]:
        message = tr("leave_out has no effect on {names}: it takes only what could not be read.")
        problems.append(warning(message.format(names=", ".join(idle)), tr("Settings")))
    return problems


def settle(layers: dict[str, list[Feature]], leave_out: Collection[str]) -> list[Problem]:
    """Switches off the gaps that are named, and raises if any is left. Returns the warnings."""
    gaps, problems = gaps_of(layers, leave_out), problems_of(layers, leave_out)
    if reasons := {_name(gap): as_text(gap.values.get("note")) for gap in _open(gaps)}:
        raise PartialModel([replace(p, layer="", feature_id=None) for p in problems], reasons)
    settled = iter(gaps)
    layers[LAYER] = [next(settled) if is_gap(row) else row for row in layers[LAYER]]
    return problems
