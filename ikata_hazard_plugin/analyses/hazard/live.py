"""The curve at one place of a study that is being edited. Only what changed is computed again."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.hazard.terms import Term, mean_curves
from ...engine.messages import tr
from ...engine.problems import InputError, raise_if_fatal
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...engine.sources.zone import Epicentres
from ...formats.site_tables import Curve
from ...formats.sites import Place
from ...formats.source_records import Spec
from ...formats.study import Study
from . import consistency
from .model import Model
from .parameters import SECTION
from .plan import Recipe
from .probe import spot_of
from .wishes import probabilities_in

_FEW_RUPTURES = 3000  # at one place, these take less time than their tables would


class LiveCurves(NamedTuple):
    curves: list[Curve]  # by measure, for the first time window
    marks: Sequence[float]  # the probabilities that the study maps
    computed: int  # of the versions of sources in range
    total: int


def _identity(spec: Spec) -> Hashable:
    """The study's memo hands out the very same object for as long as its feature is unchanged."""
    return tuple(map(id, spec.members)) if isinstance(spec, Epicentres) else id(spec)


def _stamps(model: Model) -> Iterator[Hashable]:
    for path in model.files:
        status = path.stat()
        yield path, status.st_mtime_ns, status.st_size


class LiveHazard:
    """Not for two threads at once."""

    def __init__(self) -> None:
        self._basis: Any = None
        # With its spec, whose address may not pass to another.
        self._terms: dict[Hashable, tuple[Spec, list[Term]]] = {}

    def at(self, study: Study, place: Place, progress: Progress) -> LiveCurves:
        texts = SECTION.effective(study, {}) | {"sites": "", "region": "none"}
        model = Recipe(SECTION).read(replace(study, notes=[]), texts, progress)[0]
        spot, years = spot_of(model, place), model.settings["years"][0]
        basis = texts, repr(place), list(model.request.models), list(_stamps(model))
        known = self._terms if basis == self._basis else {}
        fresh = [spec for spec in model.specs if _identity(spec) not in known]

        near = replace(model, specs=fresh).specs_near(sphere.unit_vectors(*place[1:3])[None], 0)
        sources: list[Source] = []
        owners: list[Spec] = []
        for spec in near:
            sources += model.sources_of([spec], progress)
            owners += [spec] * (len(sources) - len(owners))
        raise_if_fatal(list(consistency.of_sources(model.request, sources)))
        found = {_identity(spec): (spec, list[Term]()) for spec in fresh}
        for is_few in {len(source.ruptures) <= _FEW_RUPTURES for source in sources}:
            some = [
                k for k, s in enumerate(sources) if (len(s.ruptures) <= _FEW_RUPTURES) == is_few
            ]
            means = replace(spot.means, exact=spot.means.exact or is_few)
            calculator = model.calculator([sources[k] for k in some], means, progress.quiet())
            for k, term in zip(some, calculator.terms_at(*place[1:3], spot.ground, years)):
                found[_identity(owners[k])][1].append(term)
        keys = list(map(_identity, model.specs))
        self._basis, self._terms = basis, {key: found.get(key) or known[key] for key in keys}

        terms = [term for key in keys for term in self._terms[key][1]]
        mean = mean_curves(model.request, terms, years)
        if not np.any(mean):
            message = tr("No source in range reaches even the lowest level here.")
            raise InputError(message, place.name)
        curves = [
            Curve(*spot.place, s.imt, s.unit, years, s.levels, rates[: len(s.levels)])
            for s, rates in zip(model.scales, mean)
        ]
        return LiveCurves(curves, probabilities_in(model.settings, years), len(sources), len(terms))
