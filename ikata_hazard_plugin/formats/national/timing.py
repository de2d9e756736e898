"""How often each source of the national model breaks: as printed, or computed anew."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

from ...engine.messages import tr
from ...engine.occurrence.evaluated import Evaluated, Timing
from ...engine.occurrence.rules import Poisson, Renewal
from .fields import WITH, timing_text

Values = dict[str, Any]
_DAYS_PER_YEAR = 365.2425
_DEPARTURE = 0.25  # of a computed probability from the printed one, that is worth a word


def _needed(values: Values, *names: str) -> None:
    if missing := [name for name in names if values[name] is None]:
        raise ValueError(tr("Its process needs {names}. Fill that in.", names=", ".join(missing)))


def _timing(values: Values, today: date | None) -> Timing:
    _needed(values, "interval_years")
    poisson = Poisson(1 / values["interval_years"])
    if values["process"] == "poisson":
        return (poisson,)
    _needed(values, "elapsed_years", "aperiodicity", *["epoch"] * bool(today))
    later = (today - values["epoch"]).days / _DAYS_PER_YEAR if today else 0
    if values["elapsed_years"] + later < 0:
        raise ValueError(tr("Its last event is after the date. Choose a later date."))
    renewal = Renewal(
        values["interval_years"], values["aperiodicity"], values["elapsed_years"] + later
    )
    return (renewal,) if values["process"] == "bpt" else (renewal, poisson)


class Timetable:
    """Over the parsed sources by code. Methods raise ValueError."""

    def __init__(self, sources: Mapping[str, Values], today: date | None, links: bool) -> None:
        self._sources, self._today, self._links = sources, today, links
        self._groups: dict[str, set[str]] = {}  # of segments and their linked ruptures
        for code, values in sources.items():
            if values["process"] == "linked":
                members = {code, *(c for c in values["segments"] or () if c in sources)}
                group = members.union(*(self._groups.get(member, ()) for member in members))
                self._groups |= dict.fromkeys(group, group)

    def segments_of(self, values: Values) -> list[Values]:
        _needed(values, "segments")
        found = [self._sources.get(code) for code in values["segments"]]
        kinds = [each and each["process"] in ("poisson", "bpt", "mixed") for each in found]
        if not all(kinds) or len(found) < 2:
            raise ValueError(tr("segments needs the codes of two or more sources with intervals."))
        return [each for each in found if each]

    def is_off(self, values: Values) -> bool:
        """A linked rupture goes with any of its segments."""
        if values["process"] in ("linked", "joined") and values["include"]:
            is_wanted = self._links or values["process"] == "joined"
            return not (is_wanted and all(each["include"] for each in self.segments_of(values)))
        return not values["include"]

    def _group(self, values: Values) -> list[Values]:
        codes = self._groups.get(values["code"], ())
        return [each for code, each in self._sources.items() if code in codes] or [values]

    def is_edited(self, values: Values) -> bool:
        timing = (values["printed_for"] or "").partition(WITH)[0]
        return bool(values["printed"]) and timing != timing_text(values)

    def _holds_as_printed(self, values: Values) -> bool:
        """Printed shares rest on the whole group, and on none of it being gone or added."""
        group = self._group(values)
        shares = [each for each in group if each["printed"] and not self.is_edited(each)]
        whole = set(str(values["printed_for"]).partition(WITH)[2].split())
        return (
            self._today in (None, values["epoch"])
            and len(shares) == len(group)
            and not any(map(self.is_off, group))
            and whole <= {each["code"] for each in group}
        )

    def rule(self, values: Values) -> Poisson | Evaluated:
        group = [each for each in self._group(values) if not self.is_off(each)]
        if len(group) == 1 and values["process"] == "poisson":
            return Poisson(_timing(values, None)[0].annual_rate)  # type: ignore[union-attr]
        return self.evaluated(values)

    def evaluated(self, values: Values) -> Evaluated:
        group = [each for each in self._group(values) if not self.is_off(each)]
        segments = [each for each in group if each["process"] != "linked"]
        codes = [each["code"] for each in segments]
        runs = [
            tuple(
                sorted(
                    map(
                        codes.index,
                        each["segments"] if each["process"] == "linked" else [each["code"]],
                    )
                )
            )
            for each in group
        ]
        if len(set(runs)) < len(runs):
            raise ValueError(tr("Two linked ruptures of its zone have the same segments."))
        printed = tuple(values["printed"].items()) if self._holds_as_printed(values) else ()
        timings = tuple(_timing(each, self._today) for each in segments)
        return Evaluated(
            timings, tuple(runs), [each is values for each in group].index(True), printed
        )

    def departures(self, but: Collection[str]) -> Iterator[str]:
        """The sources whose printed probabilities do not follow from their own parameters."""
        then = Timetable(self._sources, None, True)
        for values in self._sources.values():
            if values["printed"] and values["code"] not in but and not then.is_off(values):
                rule = then.evaluated(values)
                for years, printed in rule.printed[:1]:
                    computed = rule.computed(years)
                    if abs(computed - printed) > max(_DEPARTURE * printed, 1e-3):
                        yield f"{values['name']} ({printed:.2g} → {computed:.2g})"
