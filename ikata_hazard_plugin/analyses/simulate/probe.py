"""Waves at any point of a finished simulation, and their plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.ground_motion import measures
from ...engine.messages import tr
from ...engine.problems import InputError
from ...engine.progress import Progress
from ...engine.simulation import response
from ...engine.simulation.hybrid import STEP_S, Simulation
from ...engine.simulation.recipe import Characterised
from ...formats import results
from ...formats.sites import Place
from ...formats.study import read_text_study
from ..places import cell_centre, sites_of
from ..settings import thread_count
from .method import fmax_weights, method_of
from .motions import Gauge, SiteMotion
from .parameters import SECTION
from .source import FaultModel, fault_model

FARTHEST_KM = 300


def simulate_sites(
    model: FaultModel, places: Sequence[Place], realisations: int, keep: bool, progress: Progress
) -> tuple[list[SiteMotion], Simulation]:
    """`keep` says whether to keep the records."""

    def take(realisation: int, place: int, motion: np.ndarray) -> None:
        peaks[place, realisation] = gauge.read(motion)
        if not realisation and (keep or not place):
            records[place] = motion.astype(np.float32)

    settings, gauge = model.settings, Gauge.for_sites(model.settings)
    lon, lat = np.array([place[1:3] for place in places]).T
    surveys = progress.quiet().counted(model.survey(lon, lat, k) for k in range(realisations))
    peaks = np.zeros((len(lon), realisations, len(settings["fmax_hz"]), 2, len(gauge.imts)))
    records = [np.zeros(0)] * len(lon)
    simulation = Simulation(method_of(settings, surveys[0].cells), surveys, settings["kernels"])
    simulation.run(take, thread_count(settings["threads"]), progress)
    start_s = -simulation.method.lead_s
    return [
        SiteMotion(*p[:3], a, b, start_s) for p, a, b in zip(places, peaks, records)
    ], simulation


def draw_source(figure: Any, model: FaultModel, source: Characterised | None) -> Any:
    from ...plots.waveforms import draw_plane  # matplotlib takes long to import

    (length_km, width_km), (_, patches, start_km) = model.earthquake.sides_km, model.layout()
    depths_km = model.degrees(np.full(2, length_km / 2), np.array([0, width_km]))[:, 2]
    return draw_plane(figure, (length_km, width_km), depths_km.tolist(), patches, start_km, source)


def draw_motions(
    figure: Any, gauge: Gauge, plot: Any, sites: Sequence[tuple[SiteMotion, str]], chosen: int
) -> None:
    from ...plots.spectra import Spectrum, draw_spectra  # matplotlib takes long to import
    from ...plots.waveforms import COMPONENT_TITLES, Record, draw_records

    kind, branch = plot
    title = f"fmax {gauge.settings['fmax_hz'][branch][0]:g} Hz"
    if kind == "spectra":
        periods = [measures.period_s(imt) or 0 for imt in gauge.imts[2:]]
        spectra = [
            Spectrum(f"{site.name}, {name}", periods, values[2:], {"c": colour, "ls": dashes})
            for site, colour in sites
            for name, values, dashes in zip(COMPONENT_TITLES, site.peaks[0, branch], ("-", "--"))
        ]
        draw_spectra(figure, spectra, title, f"SA ({gauge.units[0]})")
        return
    records = []
    for site, colour in (*sites[:chosen], *sites[chosen + 1 :], sites[chosen]):
        values = site.acceleration_cm_s2[branch]
        values = response.velocity(values, STEP_S) if kind == "velocity" else values
        records.append(Record(site.name, site.seconds, values, colour))
    draw_records(figure, records, title, "cm/s" if kind == "velocity" else "cm/s²")


class Probe:
    def __init__(self, folder: Path, progress: Progress) -> None:
        bounds = results.read_manifest(folder)["bounds"]
        study = read_text_study(folder / results.SNAPSHOT)
        settings, problems = SECTION.read(SECTION.effective(study, {}))
        self.study, self.model = fault_model(study, settings, problems)
        self._gauge, self._grid = (
            Gauge.for_sites(settings),
            bounds and settings["mesh"].covering(*bounds),
        )

    def sites(self) -> list[Place]:
        return sites_of(self.study, dict(self.model.settings), []).places()

    def at(self, place: Place, progress: Progress) -> SiteMotion:
        if not place.name:
            lon, lat = cell_centre(self._grid, place.lon, place.lat)
            place = Place(f"{lon:.4f}, {lat:.4f}", lon, lat)
        if self.model.earthquake.rupture.rrup_km(*np.array([place[1:3]]).T).max() > FARTHEST_KM:
            raise InputError(tr("It is over {km} km from the fault.", km=FARTHEST_KM), place.name)
        return simulate_sites(self.model, [place], 1, True, progress)[0][0]

    def plots(self) -> dict[Any, str]:
        kinds = {
            "acceleration": tr("Acceleration"),
            "velocity": tr("Velocity"),
            "spectra": tr("Response spectra"),
        }
        settings = self.model.settings
        return {
            (kind, k): f"{title}, fmax {settings['fmax_hz'][k][0]:g} Hz"
            for k in np.argsort(-fmax_weights(settings), kind="stable").tolist()
            for kind, title in kinds.items()
        } | {("plane", 0): tr("Fault plane")}

    def draw(
        self, figure: Any, plot: Any, sites: Sequence[tuple[SiteMotion, str]], chosen: int
    ) -> None:
        if plot[0] == "plane":
            draw_source(figure, self.model, self.model.cells().source)
        else:
            draw_motions(figure, self._gauge, plot, sites, chosen)

    def export(self, path: Path, plot: Any, sites: Sequence[SiteMotion]) -> None:
        write = self._gauge.write_peaks if plot[0] == "spectra" else self._gauge.write_waveforms
        write(path, sites, Progress())
