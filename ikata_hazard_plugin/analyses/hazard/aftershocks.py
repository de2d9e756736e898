"""The settings of aftershocks, and the sources that get them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...engine.messages import tr
from ...engine.occurrence import omori
from ...engine.problems import Problem, warning
from ...engine.sources.ruptures import Source
from ...formats.parameters import Number, Numbers, Parameter, keyword
from ..wording import listed


def _law(text: str) -> str | tuple[float, ...]:
    if keyword(text) in ("none", "page2016", "japan"):
        return keyword(text)
    try:
        a, b, p, c_days = Numbers(Number(), 4)(text)
        return tuple(
            limits(str(value))
            for limits, value in zip(
                (Number(-6, 1), Number(0.3, 2), Number(0.3, 3), Number(1e-4, 10)), (a, b, p, c_days)
            )
        )
    except ValueError as error:
        raise ValueError(f"{error} " + tr("Use none, page2016, japan, or a, b, p, c.")) from None


def _days(text: str) -> tuple[float, ...]:
    first, last = days = Numbers(Number(0, 36_500), 2)(text)
    if last <= first:
        raise ValueError(tr("Give the first day and then the last: 0, 30."))
    return days


AFTERSHOCK_SETTINGS = (
    Parameter(
        "aftershocks",
        tr("Aftershocks"),
        _law,
        tr(
            "Of great earthquakes on faults: none, page2016 (global, by tectonic type), japan (an "
            "older set, recalled), or your own a, b, p and c in days."
        ),
        "none",
        offers=("none", "page2016", "japan"),
    ),
    Parameter(
        "aftershock_days",
        tr("Aftershocks from and to"),
        _days,
        tr("After the mainshock."),
        "0, 30",
        tr("days"),
        advanced=True,
    ),
    Parameter(
        "mainshock_mw",
        tr("Aftershocks follow Mw"),
        Number(5, 10),
        tr("Or more."),
        "8",
        advanced=True,
    ),
    Parameter(
        "aftershock_mw", tr("Smallest aftershock"), Number(3, 9), tr("In Mw."), "6", advanced=True
    ),
)


def with_aftershocks(source: Source, settings: Mapping[str, Any]) -> Source:
    law, least = settings["aftershocks"], settings["mainshock_mw"]
    largest = source.ruptures.mw.max()
    if (
        law == "none"
        or source.ruptures.epicentral
        or largest < max(least, settings["aftershock_mw"]) - 1e-6
    ):
        return source
    usual = omori.ACTIVE_CRUST if source.tectonic_type == "crustal" else omori.SUBDUCTION
    a, b, p, c_days = {"page2016": usual, "japan": omori.JAPAN}.get(law, law)
    found = omori.Aftershocks(
        a, b, p, c_days, settings["aftershock_days"], least, settings["aftershock_mw"]
    )
    return replace(source, setting=replace(source.setting, aftershocks=found))


def cautions(sources: Sequence[Source], settings: Mapping[str, Any]) -> Iterator[Problem]:
    if settings["aftershocks"] == "none":
        return
    mw, sequenced = settings["mainshock_mw"], [s for s in sources if s.setting.aftershocks]
    if not sequenced:
        yield warning(tr("No fault in range reaches Mw {mw:g}, so none has aftershocks.", mw=mw))
    if zones := [s.name for s in sources if s.ruptures.epicentral and s.ruptures.mw.max() >= mw]:
        yield warning(tr("Zones get no aftershocks: {names}.", names=listed(zones)))
    if names := [s.name for s in sequenced if s.model_set in settings.get("simulated_models", ())]:
        yield Problem(
            tr("A simulation has no aftershocks. Clear simulated to keep them."), listed(names)
        )
    if settings["aftershocks"] == "japan":
        yield warning(tr("The Japanese parameters of aftershocks are recalled, and not checked."))
