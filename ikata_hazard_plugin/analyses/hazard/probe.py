"""Curves at any point of a finished run, from the copy of the study that the run kept."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.ground_motion.model import Ground
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats import results
from ...formats.site_tables import Curve, write_curves
from ...formats.sites import Place
from ...formats.study import read_text_study
from ..places import cell_centre, sites_of
from .model import Calculator, read_model
from .parameters import SECTION
from .site_curves import curves_at

_NEIGHBOURHOOD_KM = 100.0  # clicks this near each other share their tables


class SiteCurves(NamedTuple):
    name: str
    lon: float
    lat: float
    curves: list[Curve]


class Probe:
    def __init__(self, folder: Path, progress: Progress) -> None:
        manifest = results.read_manifest(folder)
        self.study = read_text_study(folder / results.SNAPSHOT)
        settings, problems = SECTION.read(SECTION.own(self.study.settings))
        self.model = read_model(self.study, settings, problems, progress)
        for path in self.model.conditions.files:
            if manifest["inputs"].get(str(path)) != results.sha256(path):
                message = tr("These site conditions have changed since the run. Run it again.")
                raise InputError(message, str(path))
        bounds = manifest["bounds"]
        self._grid: Grid | None = settings["mesh"].covering(*bounds) if bounds else None
        self._cached: tuple[np.ndarray, Ground | None, list[Source], Calculator] | None = None

    def sites(self) -> list[Place]:
        return sites_of(self.study, self.model.settings, []).places()

    def at(self, place: Place, progress: Progress) -> SiteCurves:
        model, (name, lon, lat, vs30_m_s, _) = self.model, place
        if not name:
            lon, lat = cell_centre(self._grid, lon, lat)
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
        return SiteCurves(name, lon, lat, curves)

    def plots(self) -> dict[Any, str]:
        plots = {}
        for by_source in (True, False):
            for scale in self.model.scales:
                for years in self.model.settings["years"]:
                    title = tr("{imt}, {years:g} years", imt=scale.imt, years=years)
                    plots[scale.imt, years, by_source] = (
                        tr("{plot}, by source", plot=title) if by_source else title
                    )
        return plots

    def draw(
        self, figure: Any, plot: Any, sites: Sequence[tuple[SiteCurves, str]], chosen: int
    ) -> None:
        from ...plots.hazard_curves import Line, draw_curves  # matplotlib takes long to import

        (imt, years, by_source), totals, sources = plot, [], []
        for index, (site, colour) in enumerate(sites):
            total, *parts = (c for c in site.curves if (c.imt, c.years) == (imt, years))
            totals.append(Line(site.name, total.probabilities, colour))
            if by_source and index == chosen:
                sources = [Line(curve.source, curve.probabilities) for curve in parts]
        marks, heading = self.model.settings["probabilities"], sites[chosen][0].name
        draw_curves(figure, imt, total.unit, years, total.levels, totals, sources, marks, heading)

    def export(self, path: Path, plot: Any, sites: Sequence[SiteCurves]) -> None:
        """Every curve, whichever is plotted."""
        write_curves(path, (curve for site in sites for curve in site.curves), Progress(), "source")
