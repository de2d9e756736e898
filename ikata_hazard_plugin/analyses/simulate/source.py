"""The chosen fault of a study as a characterised source."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.curved import Solid
from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.simulation import recipe
from ...engine.simulation.cells import Cells, cells_of, usual_cell_km
from ...engine.simulation.hybrid import Survey
from ...engine.simulation.medium import Medium
from ...engine.simulation.recipe import Characterised, Outer, Patch
from ...engine.sources.earthquake import Earthquake
from ...engine.sources.fault import Fault
from ...engine.sources.magnitudes import MW
from ...formats.source_records import SourceReader
from ...formats.study import Study
from ..scenario import choice

_MOST_CELLS, _SHALLOW_KM, _SLACK_KM = 20_000, 1.0, 0.006


@dataclass(frozen=True)
class FaultModel:
    earthquake: Earthquake
    settings: Mapping[str, Any]

    @property
    def where(self) -> str:
        return tr("Fault '{name}'", name=self.earthquake.name)

    @property
    def outer(self) -> Outer:
        quake, medium = self.earthquake, Medium.of(self.settings["velocity_model"])
        (length_km, width_km), middle = quake.sides_km.tolist(), quake.sides_km[:, None] / 2
        layer = medium.layer_at(quake.locate(*middle).position_km[0, 2])
        rock = medium.vs_km_s[layer], medium.density[layer], quake.tectonic_type == "crustal"
        return Outer(length_km, width_km, length_km * width_km, MW.moment_nm(quake.mw), *rock)

    def layout(self) -> tuple[list[float], tuple[Patch, ...], tuple[float, float]]:
        """The asperities' areas and places, and the hypocentre."""
        s, outer = self.settings, self.outer
        patches = tuple(Patch(*row) for row in s["asperities"] or ())
        areas_km2 = [patch.area_km2 for patch in patches] or recipe.asperity_areas_km2(
            s["recipe"], outer, s["stress_class"], s["asperity_count"]
        )
        start_km = s["hypocentre_km"] or (outer.length_km / 2, outer.width_km)
        return areas_km2, patches or recipe.laid_out(outer, areas_km2), start_km

    def _characterised(self, rng: np.random.Generator | None) -> Characterised:
        s, outer, (areas_km2, patches, start_km) = self.settings, self.outer, self.layout()
        corners = np.array([start_km, *((patch.end_km, patch.bottom_km) for patch in patches)])
        if (corners > self.earthquake.sides_km + _SLACK_KM).any():
            message = tr(
                "An asperity or the hypocentre lies off the rupture, which is {length:.2f} by "
                "{width:.2f} km. Move it."
            )
            raise ValueError(message.format(length=outer.length_km, width=outer.width_km))
        if (s["rupture_km_s"] or 0) > outer.vs_km_s:
            raise ValueError(tr("The rupture outruns its S waves. Lower rupture_km_s."))
        if rng and "asperities" in s["vary"]:
            patches = recipe.laid_out(outer, areas_km2, rng)
        if rng and "hypocentre" in s["vary"]:
            start_km = rng.uniform(0, outer.length_km), rng.uniform(0.5, 1) * outer.width_km
        rest = s["rupture_km_s"], s["stress_factor"]
        return recipe.characterise(s["recipe"], outer, areas_km2, patches, start_km, *rest)

    def cells(self, realisation: int = 0) -> Cells:
        rng, quake = np.random.default_rng([self.settings["seed"], realisation]), self.earthquake
        cell_km = self.settings["cell_km"] or usual_cell_km(self.outer)
        try:
            if self.outer.area_km2 / cell_km**2 > _MOST_CELLS:
                raise ValueError(tr("It would have over 20,000 cells. Raise cell_km."))
            source = self._characterised(rng if realisation else None)
            return cells_of(source, quake.locate, quake.rake, cell_km, rng)
        except ValueError as error:
            raise InputError(str(error), self.where) from None

    def survey(self, lon: np.ndarray, lat: np.ndarray, realisation: int = 0) -> Survey:
        x_km, y_km = sphere.to_local_km(self.earthquake.plane.frame, sphere.unit_vectors(lon, lat))
        return Survey(self.cells(realisation), x_km, y_km, (self.settings["seed"], realisation, 1))

    def outline(self, patch: Patch) -> np.ndarray:
        """Longitude, latitude and depth around a part of the rupture."""
        along_km = np.linspace(patch.start_km, patch.end_km, 12)
        down_km = np.repeat([patch.top_km, patch.bottom_km, patch.top_km], [12, 12, 1])
        return self.degrees(np.concatenate([along_km, along_km[::-1], along_km[:1]]), down_km)

    def degrees(self, along_km: np.ndarray, down_km: np.ndarray) -> np.ndarray:
        x, y, depth_km = self.earthquake.locate(along_km, down_km).position_km.T
        lon, lat = sphere.lon_lat(sphere.from_local_km(self.earthquake.plane.frame, x, y)).T
        lon += 360 * np.round((self.earthquake.outline[0, 0] - lon) / 360)
        return np.column_stack([lon, lat, depth_km])

    def cautions(self, cells: Cells) -> Iterator[Problem]:
        s, quake, messages = self.settings, self.earthquake, []
        if s["magnitude"]:
            yield from choice.size_cautions(quake)
        if quake.hypocentre and not s["hypocentre_km"]:
            messages.append(tr("Its field hypocentre is not used here. Set hypocentre_km."))
        if cells.points_km[:, 2].min() < _SHALLOW_KM:
            messages.append(
                tr(
                    "Its top kilometre radiates as deeper rock does, which overstates the motion "
                    "beside it. Put its top at that of the seismogenic layer."
                )
            )
        if quake.tectonic_type != "crustal":
            messages.append(
                tr(
                    "The recipe, the layers and Q are those of the crust. Check them, and "
                    "stress_factor: intraslab earthquakes radiate several times more."
                )
            )
        elif s["recipe"] == recipe.MOTOHASHI and quake.mw > 7.05:
            messages.append(tr("Motohashi et al. stop at Mw 6.9. Choose the other recipe."))
        yield from (warning(message, self.where) for message in messages)

    def describe(self, cells: Cells) -> str:
        source, outer = cells.source, cells.source.outer
        return tr(
            "{name}: Mw {mw:.2f}, {length:.1f} by {width:.1f} km, strike {strike:.0f}°, mean slip "
            "{slip:.2f} m. Asperities: {share:.0%} of it, at {mpa:.1f} MPa. Short-period level "
            "{level:.3g} N m/s².",
            name=self.earthquake.name,
            mw=self.earthquake.mw,
            length=outer.length_km,
            width=outer.width_km,
            strike=math.degrees(cells.strike) % 360,
            slip=outer.slip_m,
            share=1 - source.regions[-1].area_km2 / outer.area_km2,
            mpa=source.regions[0].stress_mpa,
            level=source.short_period_level,
        )


def fault_model(
    study: Study, settings: Mapping[str, Any], problems: list[Problem]
) -> tuple[Study, FaultModel]:
    """With the study of that fault alone. Adds to `problems`, and raises if any is fatal."""
    raise_if_fatal(problems)
    study = choice.only_fault(study, settings["fault"] or "")
    entries, found = SourceReader(study.layers).read_all(Progress())
    problems += study.notes + found
    raise_if_fatal(problems)
    (entry,) = entries
    where = tr("Fault '{name}'", name=entry.name)
    if not isinstance(fault := entry.spec, Fault):
        raise InputError(tr("It is switched off. Set include to yes."), where)
    if isinstance(fault.plane, Solid):
        message = tr("Asperities need one sheet. Draw it as a fault, or as a surface of edges.")
        raise InputError(message, where)
    earthquake = choice.earthquake_of(fault, settings["magnitude"], settings["position"])
    return study, FaultModel(earthquake, settings)
