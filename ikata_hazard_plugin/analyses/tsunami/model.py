"""A tsunami run, read and checked; and the height of every scenario at every place."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.geometry import sphere
from ...engine.hazard.backend import Backend, uses_numba
from ...engine.messages import tr
from ...engine.occurrence.branches import Nodes, conditions_left
from ...engine.occurrence.elimination import Entangled
from ...engine.problems import InputError, Problem, warning
from ...engine.progress import Progress, for_each
from ...engine.sources.ruptures import Source
from ...engine.tsunami.hazard import Other, Scatter, Tsunamigenic, TsunamiHazard, abe_height_m
from ...engine.tsunami.propagation import Propagation
from ...engine.tsunami.slip import Slips
from ...engine.tsunami.uplift import Corrections, Uplift, displacement_m, under_sea
from ...engine.tsunami.waves import load_kernels
from ...formats.sites import Sites
from ..hazard.consistency import entangled
from ..settings import thread_count
from ..wording import duration, listed
from .basin import Basin, basin_of
from .sources import tsunamigenic

_SUBFAULTS_AT_ONCE, _LATE_SHARE, _CALM_M = 1500, 0.9, 1e-3
_SECONDS_PER_UPDATE, _SECONDS_PER_SUBFAULT, _NONLINEAR_SLOWDOWN, _NUMPY_SLOWDOWN = 8e-10, 0.03, 8, 8


def _scatters(settings: Mapping[str, Any]) -> list[Scatter]:
    tides = settings["tide_m"]
    seas = (
        [(tides, 1.0)] if settings["tide_is"] == "chance" else [(((m, 1.0),), w) for m, w in tides]
    )
    every = product(settings["kappa"], settings["height_truncation"], seas)
    return [Scatter(kappa, cut, sea, a * b * c) for (kappa, a), (cut, b), (sea, c) in every]


@dataclass
class TsunamiModel:
    settings: Mapping[str, Any]
    hazard: TsunamiHazard
    sites: Sites
    basin: Basin | None  # None where no wave is computed
    warnings: list[Problem]
    backend: Backend | None = None

    @classmethod
    def of(
        cls,
        pairs: Sequence[tuple[Any, Source]],
        nodes: Nodes,
        sites: Sites,
        settings: Mapping[str, Any],
        problems: list[Problem],
        progress: Progress,
    ) -> TsunamiModel:
        """`pairs` are the tsunamigenic sources with their specs."""
        try:
            conditions_left(nodes, [source.setting.when for _, source in pairs])
        except Entangled as error:
            raise InputError([*problems, entangled(error)]) from None
        sources, basin = tsunamigenic(pairs, settings, problems, progress), None
        if settings["waves"] == "abe":
            message = tr(
                "Abe's formula is for screening only: it is a mean over a coast, and knows no "
                "bathymetry."
            )
            problems.append(warning(message))
        elif any(len(each.slips.moving) for each in sources):
            basin = basin_of(settings, sources, sites, problems, progress)
        if not basin and settings["coast"] != "none":
            raise InputError(tr("A coast needs computed waves. Set coast to none."), tr("Settings"))
        if not sites and settings["coast"] == "none":
            raise InputError(tr("There is nowhere to compute. Add a site, or give a coast."))
        others = [
            Other(name, *values) for name, values in (settings["other_sources"] or {}).items()
        ]
        levels_m, (years,) = np.sort(settings["heights_m"]), np.ravel(settings["years"]).tolist()
        return cls(
            settings,
            TsunamiHazard(sources, others, _scatters(settings), levels_m, nodes, years),
            sites,
            basin,
            problems,
        )

    @property
    def threads(self) -> int:
        return thread_count(self.settings["threads"])

    @property
    def files(self) -> list[Path]:
        slips = {each.source.setting.slip_file for each in self.hazard.sources} - {""}
        return [*map(Path, sorted(slips)), *(self.basin.files if self.basin else ())]

    @cached_property
    def by_slips(self) -> dict[Slips, Tsunamigenic]:
        """The first source that has each."""
        return {each.slips: each for each in reversed(self.hazard.sources)}

    @property
    def _moving(self) -> list[Slips]:
        return [slips for slips in reversed(self.by_slips) if len(slips.moving)]

    @property
    def scenario_count(self) -> int:
        return sum(len(slips.moving) for slips in self.by_slips)

    @property
    def is_reciprocal(self) -> bool:
        is_possible = self.settings["waves"] == "linear" and self.settings["reciprocity"]
        return bool(is_possible and self.basin and 2 * len(self.basin.cells) < self.scenario_count)

    def describe(self) -> str:
        s, runs, seconds = self.settings, 0, 2.0
        if self.basin:
            runs = len(self.basin.cells) if self.is_reciprocal else self.scenario_count
            runs += {
                "each": len({each.source.name for each in self.hazard.sources}),
                "highest": 1,
            }.get(s["wave_maps"], 0)
            work = runs * self.basin.sea.grid.size * 3600 * s["hours"] / self.basin.step_s
            work *= _SECONDS_PER_UPDATE * (_NONLINEAR_SLOWDOWN if s["waves"] == "nonlinear" else 1)
            work *= 1 if uses_numba(s["kernels"]) else _NUMPY_SLOWDOWN
            subfaults = sum(len(slips.subfaults.lon) for slips in self._moving)
            seconds += (work + 2 * _SECONDS_PER_SUBFAULT * subfaults) / self.threads
        return tr(
            "Tsunami scenarios: {count:,}. Runs of the waves: {runs:,}, on {cells:,} cells. "
            "Estimate: about {time}.",
            count=self.scenario_count,
            runs=runs,
            cells=self.basin.sea.grid.size if self.basin else 0,
            time=duration(seconds),
        )

    def propagation(self, basin: Basin, progress: Progress) -> Propagation:
        s, self.backend = self.settings, load_kernels(self.settings["kernels"], progress)
        shallows = (s["manning"], s["nonlinear_m"]) if s["waves"] == "nonlinear" else None
        return Propagation(basin.sea, basin.step_s, 3600 * s["hours"], self.backend.code, shallows)

    @property
    def _corrections(self) -> Corrections:
        chosen = self.settings["corrections"]
        return Corrections(
            "horizontal" in chosen, "kajiura" in chosen, self.settings["depths_from"] == "sea_level"
        )

    def uplift(self, basin: Basin, slips: Slips, progress: Progress) -> Uplift:
        return Uplift(basin.sea, slips, self._corrections, self.threads, progress)

    def subsidence_m(self, slips: Slips) -> np.ndarray:
        """(scenarios, places), at the sites themselves and on the coast."""
        lon, lat, s = self.sites.lon, self.sites.lat, slips.subfaults
        if basin := self.basin:
            lon, lat = np.hstack([[lon, lat], basin.sea.centres(basin.coast_cells)])
            s = under_sea(basin.sea, s, self._corrections)
        points = sphere.unit_vectors(lon, lat)
        return -slips.slip_m @ [displacement_m(s, k, points)[2] for k in range(len(s.lon))]

    def _batches(self) -> Iterator[list[Slips]]:
        """As many as the memory holds the uplift of."""
        batch = list[Slips]()
        for slips in self._moving:
            if batch and sum(len(s.subfaults.lon) for s in (*batch, slips)) > _SUBFAULTS_AT_ONCE:
                yield batch
                batch = []
            batch.append(slips)
        yield batch

    def _computed(self, basin: Basin, progress: Progress) -> dict[Slips, np.ndarray]:
        """The highest level and its time, stacked."""

        def keep(into: np.ndarray, series: np.ndarray) -> None:
            series = np.nan_to_num(series, nan=-np.inf)  # where it lies dry
            into[0], into[1] = np.maximum(series.max(axis=1), 0), run.seconds[series.argmax(axis=1)]

        def from_site(uplifts: Sequence[Uplift], threads: int, place: int) -> None:
            for uplift, series in zip(
                uplifts, run.reciprocal(uplifts, cells[place], threads, progress)
            ):
                keep(found[uplift.slips][:, :, place], series)

        def forward(threads: int, job: tuple[Uplift, int]) -> None:
            keep(found[job[0].slips][:, job[1]], run.gauges(*job, cells, threads, progress))

        run, cells = self.propagation(basin, progress), basin.cells
        found = {slips: np.zeros((2, len(slips.mw), len(cells))) for slips in self.by_slips}
        for batch in self._batches():
            progress.begin(
                tr("Lifting the sea"), sum(slips.slip_m.any(axis=0).sum() for slips in batch)
            )
            uplifts = [self.uplift(basin, slips, progress) for slips in batch]
            jobs: Sequence[Any] = (
                range(len(cells))
                if self.is_reciprocal
                else [(u, k) for u in uplifts for k in u.slips.moving]
            )
            progress.begin(tr("Running the waves"), len(jobs))
            outer = self.threads if len(jobs) >= self.threads else 1
            work = partial(from_site, uplifts) if self.is_reciprocal else forward
            for_each(partial(work, self.threads // outer), jobs, outer, progress)
        return found

    def _check_duration(self, found: Mapping[Slips, np.ndarray]) -> None:
        late, sites, is_cut = [], len(self.sites), np.zeros(1, bool)
        for slips in self._moving:
            height_m, peak_s = found[slips][:, slips.moving]
            is_late = (peak_s > _LATE_SHARE * 3600 * self.settings["hours"]) | (height_m < _CALM_M)
            by_place = (is_late & (height_m >= 0.5 * height_m.max(axis=0))).any(axis=0)
            late += [self.by_slips[slips].source.name] * bool(by_place[:sites].any())
            is_cut = is_cut | by_place[sites:]
        if late:
            message = tr(
                "The waves of {names} have not come, or are highest near the end. Raise hours."
            )
            self.warnings.append(warning(message.format(names=listed(late)), tr("Settings")))
        if is_cut.any():
            message = tr(
                "At {count:,} of {total:,} points of the coast, some waves have not come, or are "
                "highest near the end. Raise hours.",
                count=is_cut.sum(),
                total=len(is_cut),
            )
            self.warnings.append(warning(message, tr("Settings")))

    def heights(self, progress: Progress) -> dict[Slips, np.ndarray]:
        """Metres, and seconds to the peak: (2, scenarios, the sites and then the coast)."""
        if self.basin:
            self._check_duration(found := self._computed(self.basin, progress))
        else:
            found, points = {}, sphere.unit_vectors(self.sites.lon, self.sites.lat)
            for slips in self.by_slips:
                km = sphere.distance_km(slips.centres()[:, None], points)
                height_m = abe_height_m(slips.mw[:, None], km, self.settings["abe_constant"])
                found[slips] = np.array([height_m * slips.slip_m.any(axis=1)[:, None], np.nan * km])
        for slips, each in found.items() if self.settings["datum"] == "ground" else ():
            each[0] = np.maximum(each[0] + self.subsidence_m(slips), 0)
        return found
