"""Displacement hazard at any point of a finished run, and the plots of it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.displacement.summary import SiteHazard, profile_through
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...formats import results
from ...formats.sites import Place
from ...formats.study import read_text_study
from ..places import cell_centre, sites_of
from . import tables
from .cautions import models_in_use
from .model import Model, read_model
from .parameters import SECTION

PLOTS = {
    "curves": tr("Mean and fractiles"),
    "models": tr("By model"),
    "tornado": tr("Tornado"),
    "profile": tr("Profile across the fault"),
}


def quantities(model: Model) -> list[str]:
    """What the models predict, which every plot must say."""
    used = models_in_use(model.setup.tree, [source.fault for source in model.setup.faults])
    return list(
        dict.fromkeys(
            m.component for (kind, _), (m, _) in used.items() if kind != "surface_rupture"
        )
    )


def draw(
    figure: Any, plot: str, model: Model, sites: Sequence[tuple[SiteHazard, str]], chosen: int
) -> None:
    """`sites` come with their colours."""
    from ...plots import displacement  # matplotlib takes long to import

    settings, site = model.settings, sites[chosen][0]
    scale = displacement.Scale(
        model.curve_m,
        " / ".join(quantities(model)),
        settings["return_periods"],
        settings["permissible_m"],
    )
    reference = model.levels_m.index(model.reference_m)
    if plot == "curves":
        displacement.draw_curves(figure, scale, sites, chosen)
    elif plot == "models":
        displacement.draw_models(figure, scale, site)
    elif plot == "tornado":
        displacement.draw_tornado(figure, site, model.reference_m, reference)
    else:
        displacement.draw_profile(figure, site, model.reference_m, reference)


class Probe:
    def __init__(self, folder: Path, progress: Progress) -> None:
        bounds = results.read_manifest(folder)["bounds"]
        self._study = read_text_study(folder / results.SNAPSHOT)
        settings, problems = SECTION.read(SECTION.own(self._study.settings))
        self.model = read_model(self._study, settings, problems, progress)
        self._grid = settings["mesh"].covering(*bounds) if bounds else None
        self._fast = self.model.hazard(False, progress)

    def sites(self) -> list[Place]:
        return sites_of(self._study, self.model.settings, []).places()

    def at(self, place: Place, progress: Progress) -> SiteHazard:
        model = self.model
        if not place.name:
            if not model.is_from_faults:
                raise InputError(tr("The displacement approach holds at its own sites only."))
            lon, lat = cell_centre(self._grid, place.lon, place.lat)
            place = Place(f"{lon:.5f}, {lat:.5f}", lon, lat)
        (site,) = model.at_sites(model.hazard(True, progress), [place])
        if not np.any(site.curves["total", "mean"]):
            raise InputError(
                tr("No fault can offset the ground here, by these models."), place.name
            )
        self._fast.evaluate.progress = progress
        reach_km = model.settings["profile_km"]
        site.profile = profile_through(
            self._fast, place.lon, place.lat, reach_km, place.only_faults
        )
        return site

    def plots(self) -> dict[Any, str]:
        return PLOTS if self.model.is_from_faults else {k: PLOTS[k] for k in ("curves", "tornado")}

    def draw(
        self, figure: Any, plot: str, sites: Sequence[tuple[SiteHazard, str]], chosen: int
    ) -> None:
        draw(figure, plot, self.model, sites, chosen)

    def export(self, path: Path, plot: str, sites: Sequence[SiteHazard]) -> None:
        writers = {
            "tornado": tables.write_tornado,
            "profile": tables.write_profiles,
            "models": tables.write_by_model,
        }
        writers.get(plot, tables.write_site_curves)(path, self.model, sites, Progress())
