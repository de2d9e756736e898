"""Curves at any point of a finished run, from the copy of the study that the run kept."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.ground_motion.model import Ground
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats import results
from ...formats.site_tables import Curve
from ...formats.sites import read_sites, sites_from_features
from ...formats.study import read_text_study
from .model import Calculator, read_model, read_settings
from .site_curves import curves_at

_NEIGHBOURHOOD_KM = 100.0  # clicks this near each other share their tables


class Place(NamedTuple):
    name: str  # blank for a click, which stands for the map cell under it
    lon: float
    lat: float
    vs30_m_s: float = np.nan


class Probe:
    def __init__(self, folder: Path, progress: Progress) -> None:
        manifest = results.read_manifest(folder)
        self.study = read_text_study(folder / results.SNAPSHOT)
        settings, problems = read_settings(self.study.settings)
        self.model = read_model(self.study, settings, problems, progress)
        for path in self.model.conditions.files:
            if manifest["inputs"].get(str(path)) != results.sha256(path):
                message = tr("These site conditions have changed since the run. Run it again.")
                raise InputError(message, str(path))
        bounds = manifest["bounds"]
        self._grid: Grid | None = settings["mesh"].covering(*bounds) if bounds else None
        self._cached: tuple[np.ndarray, Ground | None, list[Source], Calculator] | None = None

    def sites(self) -> list[Place]:
        file = self.model.settings["sites"]
        sites, _ = read_sites(file) if file else sites_from_features(self.study.layers["sites"])
        columns = (column.tolist() for column in (sites.lon, sites.lat, sites.vs30_m_s))
        return list(map(Place, sites.names, *columns))

    def _cell_centre(self, lon: float, lat: float) -> tuple[float, float]:
        """Of the map cell there, so that the curve is the cell's; off the map, the point itself."""
        if self._grid:
            west, south, east, north = self._grid.bounds
            shifted = west + (lon - west) % 360
            if shifted < east and south <= lat < north:
                cell = self._grid.mesh.cell(np.array(shifted), np.array(lat))
                lon, lat = map(float, self._grid.mesh.centre(*cell))
        return lon, lat

    def curves(self, place: Place, progress: Progress) -> list[Curve]:
        model, (name, lon, lat, vs30_m_s) = self.model, place
        if not name:
            lon, lat = self._cell_centre(lon, lat)
            name = f"{lon:.4f}, {lat:.4f}"
        ground, uniform = (
            model.conditions.at(np.array([lon]), np.array([lat])),
            model.uniform_ground,
        )
        if not np.isnan(vs30_m_s):
            ground, uniform = Ground(np.array([vs30_m_s]), None, ground.d1400_m), None
        if np.isnan(ground.vs30_m_s[0]):
            raise InputError(tr("There are no site conditions here, and so no curve."), name)
        point, cached = sphere.unit_vectors(lon, lat), self._cached
        if (
            cached is None
            or model.is_exact  # it has no tables to keep, and must watch this call's progress
            or sphere.distance_km(cached[0], point) > _NEIGHBOURHOOD_KM
            or (cached[1] is None) != (uniform is None)
        ):
            sources = model.sources_of(model.specs_near(point[None], _NEIGHBOURHOOD_KM), progress)
            calculator = model.calculator(sources, uniform, progress, kernels="numpy")
            cached = self._cached = point, uniform, sources, calculator
        curves = list(curves_at(model, cached[2], cached[3], (name, lon, lat), ground))
        if not any(curve.annual_rates.any() for curve in curves):
            raise InputError(tr("No source in range reaches even the lowest level here."), name)
        return curves
