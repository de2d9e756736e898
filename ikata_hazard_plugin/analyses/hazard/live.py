"""The curve at one place of a study that is being edited. Only what changed is computed again."""

from __future__ import annotations

import gc
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.hazard import pinned
from ...engine.hazard.terms import Term, mean_curves
from ...engine.messages import tr
from ...engine.problems import InputError, raise_if_fatal
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...engine.sources.zone import Epicentres
from ...formats.memo import stamp_of
from ...formats.site_tables import Curve
from ...formats.sites import Place
from ...formats.source_records import Spec
from ...formats.study import Study
from . import consistency
from .aftershocks import AFTERSHOCK_SETTINGS
from .model import Model
from .parameters import SECTION
from .plan import Recipe
from .probe import Spot, spot_of
from .wishes import probabilities_in

# Of one source, beyond which its tables are quicker; and of all whose distances are kept.
_MOST_RUPTURES, _MOST_KEPT = 150_000, 3_000_000


class LiveCurves(NamedTuple):
    curves: list[Curve]  # by measure, for the first time window
    marks: Sequence[float]  # the probabilities that the study maps
    computed: int  # of the versions of sources in range
    total: int


def _identity(spec: Spec) -> Hashable:
    """The study's memo hands out the very same object for as long as its feature is unchanged."""
    return tuple(map(id, spec.members)) if isinstance(spec, Epicentres) else id(spec)


@contextmanager
def _without_collections() -> Iterator[None]:
    """A large tree makes so many objects that Python would sweep all of QGIS's, for 0.15 s."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Kept(dict[Hashable, Any]):
    """Emptied when what its entries rest on changes."""

    _basis: Any = None

    def resting_on(self, *basis: Any) -> None:
        if basis != self._basis:
            self.clear()
        self._basis = basis

    def keep_only(self, keys: Iterable[Hashable]) -> None:
        for key in self.keys() - set(keys):
            del self[key]


class LiveHazard:
    """Not for two threads at once."""

    def __init__(self) -> None:
        self._specs: dict[Hashable, Spec] = {}  # so that their addresses pass to no others
        self._sources, self._terms, self._views = _Kept(), _Kept(), _Kept()

    def _forget(self, model: Model, texts: Mapping[str, str], place: Place) -> None:
        specs, r = {_identity(spec): spec for spec in model.specs}, model.request
        aftershocks = [texts[parameter.name] for parameter in AFTERSHOCK_SETTINGS]
        cutoffs = r.max_distance_km, r.distance_limits, r.min_mw, r.zones_cut_at_rupture
        self._sources.resting_on(model.steps, aftershocks)
        self._terms.resting_on(texts, repr(place), list(r.models), list(map(stamp_of, model.files)))
        self._views.resting_on(place.lon, place.lat, cutoffs)
        for kept in (self._sources, self._terms):
            kept.keep_only(specs)
        self._specs = specs

    def _terms_of(
        self, sources: Sequence[Source], model: Model, spot: Spot, years: float, progress: Progress
    ) -> list[Term]:
        request, point = model.request, sphere.unit_vectors(*spot.place[1:])
        keys, room = {}, _MOST_KEPT - sum(len(view.row) for view in self._views.values())
        for k, source in enumerate(() if model.is_exact else sources):
            progress.check()
            if source.setting.aftershocks:
                continue
            key = pinned.view_key(source)
            if key not in self._views and len(source.ruptures) <= min(_MOST_RUPTURES, room):
                self._views[key] = pinned.View(source, request, point)
                room -= len(self._views[key].row)
            if key in self._views:
                keys[k] = key
        pairs = [(sources[k], self._views[key]) for k, key in keys.items()]
        terms = dict(
            zip(
                keys,
                pinned.terms_of(pairs, request, point, spot.ground, years, model.threads, progress),
            )
        )
        if others := [k for k in range(len(sources)) if k not in terms]:
            calculator = model.calculator(
                [sources[k] for k in others], spot.means, progress.quiet()
            )
            terms |= zip(others, calculator.terms_at(*spot.place[1:], spot.ground, years))
        return [terms[k] for k in range(len(sources))]

    @_without_collections()
    def at(self, study: Study, place: Place, progress: Progress) -> LiveCurves:
        texts = SECTION.effective(study, {}) | {"sites": "", "region": "none"}
        model = Recipe(SECTION).read(replace(study, notes=[]), texts, progress)[0]
        spot, years = spot_of(model, place), model.settings["years"][0]
        self._forget(model, texts, place)

        fresh = {key: spec for key, spec in self._specs.items() if key not in self._terms}
        point = sphere.unit_vectors(place.lon, place.lat)
        near = replace(model, specs=list(fresh.values())).specs_near(point[None], 0)
        for spec in near:
            if _identity(spec) not in self._sources:
                self._sources[_identity(spec)] = model.sources_of([spec], progress)
        owned = [(key, source) for key in map(_identity, near) for source in self._sources[key]]
        sources = [source for _, source in owned]
        raise_if_fatal(list(consistency.of_sources(model.request, sources)))
        self._views.keep_only(pinned.view_key(s) for each in self._sources.values() for s in each)
        found = {key: list[Term]() for key in fresh}
        for (key, _), term in zip(owned, self._terms_of(sources, model, spot, years, progress)):
            found[key].append(term)
        self._terms |= found

        terms = [term for spec in model.specs for term in self._terms[_identity(spec)]]
        mean = mean_curves(model.request, terms, years)
        if not np.any(mean):
            message = tr("No source in range reaches even the lowest level here.")
            raise InputError(message, place.name)
        curves = [
            Curve(*spot.place, s.imt, s.unit, years, s.levels, rates[: len(s.levels)])
            for s, rates in zip(model.scales, mean)
        ]
        return LiveCurves(curves, probabilities_in(model.settings, years), len(sources), len(terms))
