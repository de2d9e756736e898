"""Curves at any point of a finished run, from the copy of the study that the run kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, Callable, NamedTuple

import numpy as np

from ...engine.geometry import sphere
from ...engine.geometry.mesh import Grid
from ...engine.ground_motion.model import Ground
from ...engine.hazard.exact import is_small
from ...engine.hazard.places import Batch, site_batches
from ...engine.hazard.routing import Means, routes
from ...engine.hazard.whole import WithNational, split_national
from ...engine.messages import tr
from ...engine.problems import InputError, raise_if_fatal
from ...engine.progress import Progress
from ...engine.sources.ruptures import Source
from ...formats import results
from ...formats.fingerprints import Fingerprints
from ...formats.mesh_codes import code_at
from ...formats.site_tables import Curve, write_curves
from ...formats.sites import Place
from ...formats.study import read_text_study
from ..places import cell_centre, sites_of
from . import consistency
from .model import Model
from .parameters import SECTION
from .plan import Recipe
from .site_curves import curves_at, groups_of
from .wishes import BEDROCK_VS30_M_S, probabilities_in

_NEIGHBOURHOOD_KM = 100.0  # clicks this near each other share their tables


class SiteCurves(NamedTuple):
    name: str
    lon: float
    lat: float
    curves: list[Curve]


class Spot(NamedTuple):
    """A place that is ready to compute."""

    place: tuple[str, float, float]
    ground: Ground
    means: Means

    @property
    def batch(self) -> Batch:
        _, lon, lat = self.place
        return next(site_batches(np.array([lon]), np.array([lat]), self.ground))


def spot_of(model: Model, place: Place) -> Spot:
    name, lon, lat = place[:3]
    arrays = np.array([[lon], [lat], [place.vs30_m_s]])
    ground, _ = model.ground_of_sites(arrays[0], arrays[1], arrays[2], [place.parameters])
    if np.isnan(ground.vs30_m_s[0]):
        raise InputError(tr("There are no site conditions here, and so no curve."), name)
    raise_if_fatal(list(consistency.of_ground(model.request.all_models, ground, [name])))
    is_usual = np.isnan(place.vs30_m_s) and not place.parameters
    uniform = model.uniform_ground if is_usual else None
    return Spot((name, lon, lat), ground, model.means(uniform, 1, kernels="numpy"))


class FinishedRun:
    """What the probes of shaking share."""

    recipe = Recipe(SECTION)
    overrides: Mapping[str, str] = MappingProxyType({})

    def __init__(self, folder: Path, progress: Progress) -> None:
        manifest = results.read_manifest(folder)
        study = read_text_study(folder / results.SNAPSHOT)
        # Its sites and region may have lain in files that have gone since.
        self._texts = self.recipe.section.own(study.settings)
        texts = (
            self._texts | {"sites": ""} | ({"region": "none"} if "region" in self._texts else {})
        )
        self.study, self.model = (
            study,
            self.recipe.read(study, {**texts, **self.overrides}, progress)[0],
        )
        fingerprints = Fingerprints()
        for path in self.model.files:
            if changed := fingerprints.changed(path, manifest):
                message = tr("This file has changed since the run. Run it again.")
                raise InputError(message, changed[0])
        bounds = manifest["bounds"]
        self._grid: Grid | None = self.model.settings["mesh"].covering(*bounds) if bounds else None
        self._near: tuple[np.ndarray, list[Source]] | None = None
        self._kept: tuple[list[Source], bool, Any, Progress] | None = None

    def sites(self) -> list[Place]:
        return sites_of(self.study, {"sites": self._texts.get("sites")}, []).places()

    def spot(self, place: Place) -> Spot:
        name, lon, lat = place[:3]
        if not name:
            lon, lat = cell_centre(self._grid, lon, lat)
            code = code_at(lon, lat, self._grid.mesh) if self._grid else ""
            name = f"{lon:.4f}, {lat:.4f}" + (code and f" ({code})")
        return spot_of(self.model, place._replace(name=name, lon=lon, lat=lat))

    def sources_near(self, spot: Spot, progress: Progress) -> list[Source]:
        """The very same list for as long as the places stay close."""
        model, point = self.model, sphere.unit_vectors(*spot.place[1:])
        radius_km = np.inf if self.study.is_national else _NEIGHBOURHOOD_KM  # its tables serve all
        if self._near is None or sphere.distance_km(self._near[0], point) > radius_km:
            sources = model.sources_of(model.specs_near(point[None], radius_km), progress)
            raise_if_fatal(list(consistency.of_sources(model.request, sources)))
            self._near = point, sources
        return self._near[1]

    def kept(
        self, spot: Spot, build: Callable[[list[Source], Means, Progress], Any], progress: Progress
    ) -> tuple[list[Source], Any]:
        """The sources, and what `build` made of them, which serves nearby places again."""
        sources, is_uniform = self.sources_near(spot, progress), spot.means.uniform is not None
        # What is kept watches the progress of the call that made it, and stops with that.
        _, others = split_national(sources, self.model.request, spot.means)
        exact = routes(others, self.model.request, spot.means).get(None, ())
        is_slow = not all(is_small(source) for _, source in exact)
        kept = self._kept
        if (
            is_slow
            or not kept
            or kept[0] is not sources
            or kept[1] != is_uniform
            or kept[3].stop[0]
        ):
            built = build(sources, spot.means, progress.quiet())
            kept = self._kept = sources, is_uniform, built, progress.quiet()
        return sources, kept[2]


class Probe(FinishedRun):
    def __init__(self, folder: Path, progress: Progress) -> None:
        super().__init__(folder, progress)
        if self.study.is_national and not self.model.is_exact:  # its tables serve every click
            uniform, ground = self.model.uniform_ground, Ground(np.full(1, BEDROCK_VS30_M_S))
            spot = Spot(("", 0.0, 0.0), ground, self.model.means(uniform, 1, kernels="numpy"))
            calculator = self.kept(spot, self.model.calculator, progress)[1]
            if isinstance(calculator, WithNational):
                calculator.prepare(self.model.settings["years"])

    def at(self, place: Place, progress: Progress) -> SiteCurves:
        spot = self.spot(place)
        sources, calculator = self.kept(spot, self.model.calculator, progress)
        groups = groups_of(sources, "name")
        curves = list(curves_at(self.model, sources, calculator, spot.place, spot.ground, groups))
        if not any(curve.annual_rates.any() for curve in curves):
            raise InputError(
                tr("No source in range reaches even the lowest level here."), spot.place[0]
            )
        return SiteCurves(*spot.place, curves)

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
        marks, heading = probabilities_in(self.model.settings, years), sites[chosen][0].name
        draw_curves(figure, imt, total.unit, years, total.levels, totals, sources, marks, heading)

    def export(self, path: Path, plot: Any, sites: Sequence[SiteCurves]) -> None:
        """Every curve, whichever is plotted."""
        write_curves(path, (curve for site in sites for curve in site.curves), Progress(), "source")
