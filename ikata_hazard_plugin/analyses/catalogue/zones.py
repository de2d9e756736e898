"""What a catalogue says of one zone: its line, its grid and its share of interplate events."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...engine.catalogue import kinds
from ...engine.geometry import polygon, sphere
from ...engine.messages import tr
from ...engine.problems import Problem, warning
from ...engine.progress import Progress
from ...engine.sources.magnitudes import MW, mj_scale
from ...formats import shapes
from ...formats.fields import ZONE_FIELDS
from ...formats.gis import Feature
from ...formats.logic_tree import Tree, slots_of
from ...formats.parameters import as_text, parse_all
from ...formats.regions import Region
from ...formats.source_records import located, names_of
from ...formats.study import Study
from .fits import Fit, Fitter
from .grids import bounds_of, grid_around, smoothed_shares

_ONE_VALUE = ("tectonic_type", "magnitude_type", "mj_conversion")
_READ = [p for p in ZONE_FIELDS if p.name in (*_ONE_VALUE, "max_magnitude", "plate_surface")]
_COVER_DEGREES, _LEAST_COVER = 0.3, 0.9


class Ratio(NamedTuple):
    interplate: int
    intraplate: int

    @property
    def share(self) -> float:
        return self.interplate / sum(self) if sum(self) else math.nan

    @property
    def error(self) -> float:
        return math.sqrt(self.share * (1 - self.share) / sum(self)) if sum(self) else math.nan


_NO_EVENTS = Ratio(0, 0)


@dataclass
class ZoneFit:
    name: str
    feature: Feature | None = None  # None for the whole catalogue
    fits: list[Fit] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    by_depth: Ratio = _NO_EVENTS
    by_mechanism: Ratio = _NO_EVENTS
    # The catalogue's magnitude is slope * the zone's + intercept.
    slope: float = 1.0
    intercept: float = 0.0
    cells: np.ndarray = field(default_factory=lambda: np.zeros((0, 2)))  # longitude and latitude
    shares: list[np.ndarray] = field(default_factory=list)  # of each fit's rate, by cell

    @property
    def is_fitted(self) -> bool:
        return bool(self.fits) and all(fit.line for fit in self.fits)

    @property
    def takes_ratio(self) -> bool:
        return bool(self.feature and as_text(self.feature.values.get("interplate_ratio")))

    def ratio(self, fewest: int) -> Ratio | None:
        return next((r for r in (self.by_mechanism, self.by_depth) if sum(r) >= fewest), None)


def _versions(zone: ZoneFit, feature: Feature, study: Study) -> list[dict[str, Any]]:
    """Of the fields that a fit needs: the rates may well be blank. Raises ValueError."""
    found = []
    for _, texts in Tree(study.layers["tree"]).versions(
        slots_of(_READ, "zones", feature, zone.name)
    ):
        values, problems = parse_all(_READ, {name: text for (_, name), text in texts.items()})
        if problems:
            raise ValueError(problems[0].message)
        found.append(values)
    for name in _ONE_VALUE:
        if len({values[name] for values in found}) != 1:
            raise ValueError(tr("{name} takes no branches. Give one value.", name=name))
    return found


def _of_its_kind(
    fitter: Fitter, zone: ZoneFit, tectonic_type: str, on_plate: np.ndarray
) -> np.ndarray:
    kind, has_plates = fitter.catalogue.kinds.kind, bool(fitter.catalogue.plate_names)
    if tectonic_type == "crustal":
        return kind == kinds.CRUSTAL
    if tectonic_type == "mantle" or (tectonic_type == "slab" and not has_plates):
        return kind == kinds.DEEP
    if not has_plates:
        raise ValueError(tr("Interplate events are told by a plate. Import one, or set plate."))
    wanted = [kinds.INTRAPLATE] * (tectonic_type == "slab")
    return on_plate & np.isin(kind, wanted + [kinds.INTERPLATE] * (zone.takes_ratio or not wanted))


def _count_kinds(fitter: Fitter, zone: ZoneFit, is_chosen: np.ndarray) -> None:
    found, is_chosen = (
        fitter.catalogue.kinds,
        is_chosen & (fitter.catalogue.branches[0].reason == 0),
    )
    for name, each in (
        ("by_depth", found.by_depth[is_chosen]),
        ("by_mechanism", found.kind[is_chosen & ~np.isnan(found.kagan_deg)]),
    ):
        setattr(
            zone,
            name,
            Ratio(*(int(np.sum(each == k)) for k in (kinds.INTERPLATE, kinds.INTRAPLATE))),
        )


def _covered_share(fitter: Fitter, rings: tuple[np.ndarray, ...]) -> float:
    events, is_used = fitter.catalogue.events, fitter.catalogue.merged.reason == 0
    points, areas = polygon.spread_points(rings, sphere.enclosing_circle(np.vstack(rings))[1] / 60)
    bounds = np.array(bounds_of(events.lon[is_used], events.lat[is_used]))
    box = Region(tuple(bounds + _COVER_DEGREES * np.array([-1, -1, 1, 1])))
    regions = filter(None, (box, fitter.catalogue.region))
    is_covered = np.all([region.holds(*sphere.lon_lat(points).T) for region in regions], axis=0)
    return float(areas[is_covered].sum() / areas.sum())


def _smooth(
    fitter: Fitter,
    zone: ZoneFit,
    rings: tuple[np.ndarray, ...],
    is_of_kind: np.ndarray,
    progress: Progress,
) -> None:
    inner = polygon.spread_points(rings, sphere.enclosing_circle(np.vstack(rings))[1] / 30)[0]
    grid = grid_around(fitter, bounds_of(*np.vstack([*rings, sphere.lon_lat(inner)]).T))
    cells = np.column_stack([axis.ravel() for axis in np.meshgrid(*grid.axes())])
    is_inside = polygon.holds(rings, sphere.unit_vectors(*cells.T))
    shares = [
        smoothed_shares(fitter, fit, is_of_kind, grid, progress).ravel()[is_inside]
        for fit in zone.fits
    ]
    if not all(each.any() for each in shares):
        raise ValueError(tr("It holds no cell of the grid. Lower cell_degrees, or enlarge it."))
    is_used = np.any(shares, axis=0)
    zone.cells, zone.shares = cells[is_inside][is_used], [each[is_used] for each in shares]


def _fit(
    fitter: Fitter, zone: ZoneFit, feature: Feature, study: Study, progress: Progress
) -> list[str]:
    """Returns cautions, and raises ValueError."""
    catalogue, cautions = fitter.catalogue, []
    rings, versions = shapes.rings_of(feature.geometry), _versions(zone, feature, study)
    tectonic_type, magnitude_type, conversion = (versions[0][name] for name in _ONE_VALUE)
    scales = {"Mw": MW, "Mj": mj_scale(conversion, tectonic_type)}
    own, theirs = scales[magnitude_type], scales[catalogue.merged.scale or magnitude_type]
    zone.slope, zone.intercept = (
        own.slope / theirs.slope,
        (own.intercept - theirs.intercept) / theirs.slope,
    )
    names = {values["plate_surface"] for values in versions} - {None}
    plates = [k for k, name in enumerate(catalogue.plate_names) if name in names or not names]
    is_inside, on_plate = (
        polygon.holds(rings, catalogue.events.vectors),
        np.isin(catalogue.kinds.plate, plates),
    )
    _count_kinds(fitter, zone, is_inside & on_plate)
    is_of_kind = _of_its_kind(fitter, zone, tectonic_type, on_plate)
    tops = [values["max_magnitude"] for values in versions if values["max_magnitude"]]
    zone.fits = fitter.fits(
        is_inside & is_of_kind, zone.slope * max(tops) + zone.intercept if tops else None
    )
    if (share := _covered_share(fitter, rings)) < _LEAST_COVER and zone.is_fitted:
        message = tr(
            "The catalogue covers {share:.0%} of it, so its rate is too low. Use a catalogue and "
            "a region that cover all of it."
        )
        cautions.append(message.format(share=share))
    if tectonic_type == "slab" and catalogue.plate_names:
        is_kept = is_inside & (catalogue.branches[0].reason == 0)
        if count := np.sum(is_kept & (catalogue.kinds.kind == kinds.DEEP)):
            cautions.append(
                tr("Deep events above or beside the plate are not counted: {count:,}.", count=count)
            )
    if zone.is_fitted and fitter.settings["grid_weight"]:
        _smooth(fitter, zone, rings, is_of_kind, progress.quiet())
    return cautions


def _of_fits(fits: list[Fit]) -> list[str]:
    return [f"{fit.name}: " * bool(fit.name) + text for fit in fits for text in fit.cautions]


def fit_zone(fitter: Fitter, study: Study, index: int, progress: Progress) -> ZoneFit:
    feature = study.layers["zones"][index]
    zone = ZoneFit(names_of("zones", study.layers["zones"])[index], feature)
    try:
        cautions = _fit(fitter, zone, feature, study, progress)
    except ValueError as error:
        zone.fits, cautions = [], [tr("It gets no fit. {reason}", reason=error)]
    zone.problems = located(
        list(map(warning, _of_fits(zone.fits) + cautions)), "zones", feature, zone.name
    )
    return zone


def fit_zones(fitter: Fitter, study: Study, progress: Progress) -> list[ZoneFit]:
    count = len(study.layers["zones"])
    progress.begin(tr("Fitting the zones"), count)
    return progress.counted(fit_zone(fitter, study, index, progress) for index in range(count))


def fit_whole(fitter: Fitter) -> ZoneFit:
    every = np.ones(len(fitter.catalogue.events), bool)
    whole = ZoneFit(tr("All events"), fits=fitter.fits(every))
    _count_kinds(fitter, whole, every)
    whole.problems = [warning(text, whole.name) for text in _of_fits(whole.fits)]
    return whole
