"""The sea of a run: its grid and time step, the cells that are watched, and what is amiss."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.problems import InputError, Problem, raise_if_fatal, warning
from ...engine.progress import Progress
from ...engine.tsunami.hazard import Tsunamigenic
from ...engine.tsunami.sea import G_M_S2, Sea
from ...engine.tsunami.waves import SHALLOWEST_LINEAR_M
from ...formats.bathymetry import idealised_sea, read_sea
from ...formats.regions import Region, read_region
from ...formats.sites import Sites
from ..wording import listed

_COURANT, _MOST_COAST = 0.7, 5000
_ENOUGH_CELLS, _FEWEST_CELLS = 20, 6  # to a wavelength


@dataclass(frozen=True)
class Basin:
    sea: Sea
    step_s: float
    site_cells: np.ndarray
    coast_cells: np.ndarray
    files: list[Path]
    findings: list[str]

    @property
    def cells(self) -> np.ndarray:
        return np.append(self.site_cells, self.coast_cells)


def _site_cells(
    sea: Sea, sites: Sites, offshore_km: float, findings: list[str], problems: list[Problem]
) -> np.ndarray:
    cells = sea.cell_of(sites.lon, sites.lat)
    for k, name in enumerate(sites.names):
        where = tr("Site '{name}'", name=name)
        if cells[k] < 0:
            problems.append(
                Problem(tr("It lies off the bathymetry. Move it, or widen the domain."), where)
            )
        elif not sea.is_sea.flat[cells[k]]:
            height_m, (cells[k], km) = (
                sea.bed_m.flat[cells[k]],
                sea.nearest_coast(sites.lon[k], sites.lat[k]),
            )
            (lon,), (lat,) = sea.centres(cells[[k]])
            about = {
                "km": km,
                "lon": lon,
                "lat": lat,
                "m": height_m,
                "depth": sea.depth_m.flat[cells[k]],
                "name": name,
            }
            if km > offshore_km:
                message = tr(
                    "It lies on land, at {m:.0f} m. The nearest sea is {km:.1f} km away, at "
                    "{lon:.4f}, "
                    "{lat:.4f}. Move it there, or raise offshore_km."
                )
                problems.append(Problem(message.format(**about), where))
            message = tr(
                "{name}: waves are read {km:.1f} km away, at {lon:.4f}, {lat:.4f}, in "
                "{depth:.0f} m of water."
            )
            findings.append(message.format(**about))
    return cells


def _coast_cells(sea: Sea, coast: Any) -> np.ndarray:
    if coast == "none":
        return np.zeros(0, int)
    cells = sea.coast()
    if coast != "auto":
        cells = cells[
            (coast if isinstance(coast, Region) else read_region(coast)).holds(*sea.centres(cells))
        ]
    if not 0 < len(cells) <= _MOST_COAST:
        message = tr("It holds {count:,} cells of coast. Draw it around 1 to {most:,}.")
        raise InputError(message.format(count=len(cells), most=_MOST_COAST), "coast")
    return cells


def _of_sources(
    sea: Sea, sources: Sequence[Tsunamigenic], cells: np.ndarray, names: Sequence[str]
) -> Iterator[Problem]:
    coarse, depth_m = dict[str, float](), np.maximum(sea.depth_m.ravel(), SHALLOWEST_LINEAR_M)
    for source, slips in (
        each
        for each in {(s.source.name, s.slips): s for s in sources}.values()
        if len(each.slips.moving)
    ):
        s, where = slips.subfaults, tr("Fault '{name}'", name=source.name)
        under, moment = sea.cell_of(s.lon, s.lat), slips.slip_m.sum(axis=0) * s.area_km2
        count = 2 * slips.narrowest_km / sea.cell_km
        if (share := moment[under < 0].sum() / moment.sum()) > 0.01:
            message = tr(
                "{share:.0%} of it lies off the bathymetry. Widen that, or give its height in "
                "other_sources."
            )
            yield Problem(message.format(share=share), where)
        elif not (is_wet := sea.is_sea.ravel()[under]).any():
            yield warning(tr("It lies under land. Check bathymetry_is."), where)
        elif count < _ENOUGH_CELLS:
            message = tr(
                "The grid is too coarse for its wave, which spans {count:.0f} cells and needs "
                "{enough}. "
                "Lower cell_arcmin, or use a finer bathymetry."
            )
            yield Problem(
                message.format(count=count, enough=_ENOUGH_CELLS), where, count < _FEWEST_CELLS
            )
        else:
            there = count * np.sqrt(depth_m[cells] / depth_m[under[is_wet]].mean())  # waves shorten
            coarse |= {
                n: min(x, coarse.get(n, x)) for n, x in zip(names, there) if x < _ENOUGH_CELLS
            }
    if coarse:
        message = tr(
            "The grid is too coarse for the waves at {names}: they span as few as "
            "{count:.0f} cells "
            "there, and need {enough}. Use a finer bathymetry, or deeper water."
        )
        yield warning(
            message.format(names=listed(coarse), count=min(coarse.values()), enough=_ENOUGH_CELLS)
        )


def _step_s(sea: Sea, sources: Sequence[Tsunamigenic], settings: Mapping[str, Any]) -> float:
    limit_s = sea.longest_step_s()
    if settings["waves"] == "nonlinear":
        # No face lets through more than a quarter of a cell's water in a step.
        flow = math.sqrt(G_M_S2 * max(each.slips.slip_m.max() for each in sources))
        limit_s = min(sea.longest_step_s(flow), 0.3 * sea.dx_m * sea.cosines[0].min() / flow)
    if (step_s := settings["step_s"] or _COURANT * limit_s) > limit_s:
        message = tr(
            "A step of {step:g} s is unstable here. Clear step_s, or give less than {most:.3g}."
        )
        raise InputError(message.format(step=step_s, most=_COURANT * limit_s), tr("Settings"))
    return step_s


def basin_of(
    settings: Mapping[str, Any],
    sources: Sequence[Tsunamigenic],
    sites: Sites,
    problems: list[Problem],
    progress: Progress,
) -> Basin:
    given, shape = settings["bathymetry"], (settings["domain"], settings["cell_arcmin"])
    if not given:
        raise InputError(
            tr("Waves need a bathymetry. Give a raster, such as GEBCO's."), tr("Settings")
        )
    files = [Path(name) for name in given.split(";")] if isinstance(given, str) else []
    reading = settings["bathymetry_is"] == "depth", settings["no_data"] == "land"
    sea, notes = read_sea(files, *shape, *reading, progress) if files else idealised_sea(*shape)
    problems += notes
    findings = list[str]()
    cells = _site_cells(sea, sites, settings["offshore_km"], findings, problems)
    raise_if_fatal(problems)
    coast = _coast_cells(sea, settings["coast"])
    names = [*sites.names, *[tr("the coast")] * len(coast)]
    problems += _of_sources(sea, sources, np.append(cells, coast), names)
    raise_if_fatal(problems)
    return Basin(sea, _step_s(sea, sources, settings), cells, coast, files, findings)
