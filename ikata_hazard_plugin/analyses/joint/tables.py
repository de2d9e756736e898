"""The files that `joint` adds to those of `tsunami`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.progress import Progress
from ...engine.tsunami.joint import Surface
from ...formats.sites import Place
from ...formats.vectors import write_table
from ..hazard.model import Model
from .dominant import Dominant

SURFACE, DOMINANT, WAVEFORMS = (
    "joint_surface.csv",
    "dominant_sources.csv",
    "consistent_waveforms.csv",
)


def _texts(*values: float) -> list[str]:
    return [f"{value + 0:.6g}" if np.isfinite(value) else "" for value in values]


def _surface_rows(
    model: Model, heights_m: np.ndarray, place: Place, surface: Surface
) -> Iterator[Sequence[Any]]:
    (years,) = model.settings["years"]
    for k, scale in enumerate(model.scales):
        # A level of 0 is exceeded by every event, so those edges are the two hazard curves.
        rates = np.full((len(heights_m) + 1, len(scale.levels) + 1), np.nan)
        rates[1:, 1:] = surface.joint[:, k, : len(scale.levels)]
        rates[0, 1:], rates[1:, 0] = surface.shaking[k, : len(scale.levels)], surface.tsunami
        shaking, tsunami = np.broadcast_arrays(
            np.nan_to_num(rates[:1], nan=np.inf), np.nan_to_num(rates[:, :1], nan=np.inf)
        )
        apart = np.expm1(-years * shaking) * np.expm1(-years * tsunami)
        given = (
            rates / np.where((each > 0) & np.isfinite(each), each, np.nan)
            for each in (shaking, tsunami)
        )
        columns = np.stack([-np.expm1(-years * rates), rates, apart, *given], axis=-1)
        for h, y in list(np.ndindex(rates.shape))[1:]:
            levels = years, (0, *scale.levels)[y], (0, *heights_m)[h]
            yield *place[:3], scale.imt, scale.unit, *_texts(*levels, *columns[h, y])


def write_surfaces(
    draft: Path,
    model: Model,
    heights_m: np.ndarray,
    surfaces: Sequence[tuple[Place, Surface]],
    progress: Progress,
) -> None:
    header = "site,lon,lat,imt,unit,years,level,height_m,probability,annual_rate,if_independent"
    rows = (row for pair in surfaces for row in _surface_rows(model, heights_m, *pair))
    write_table(draft / SURFACE, f"{header},height_given_level,level_given_height", rows, progress)


def write_dominant(draft: Path, found: Sequence[Dominant], progress: Progress) -> None:
    rows = (
        (
            d.place.name,
            d.scale.imt,
            d.scale.unit,
            *_texts(d.level),
            c.source,
            *_texts(c.share, c.mw, c.distance_km, c.azimuth),
            int(d.is_dominant),
            d.plane,
            *_texts(d.factor),
        )
        for d in found
        for c in [d.contribution]
    )
    header = "site,imt,unit,level,source,share,mw,rrup_km,azimuth,dominant,plane,scale_factor"
    write_table(draft / DOMINANT, header, rows, progress)
    waves = (
        (
            d.place.name,
            d.scale.imt,
            d.contribution.source,
            f"{second:.2f}",
            f"{normal:.5g}",
            f"{parallel:.5g}",
        )
        for d in found
        if d.motion
        for second, normal, parallel in np.vstack(
            [d.motion.seconds, d.motion.acceleration_cm_s2[0]]
        ).T.tolist()
    )
    if any(d.motion for d in found):
        write_table(
            draft / WAVEFORMS,
            "site,imt,source,time_s,fault_normal_cm_s2,fault_parallel_cm_s2",
            waves,
            progress,
        )
